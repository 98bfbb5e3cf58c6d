"""Converting a sensor's raw counts and axes to the model's units and axes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jounce_codegen.emit.code import Code
from jounce_codegen.errors import require
from jounce_codegen.graph.range import INT16_MAX
from jounce_codegen.layout import ChannelLayout, Counts
from jounce_codegen.quantities import ROTATION, Quantity
from jounce_codegen.sampling import Sampling

_FINEST, _COARSEST = 2.0**-14, 2.0**8
"""Bounds on a real sensor's scale, so that a range given in its place is refused."""


def is_mirrored(axes: Sequence[int]) -> bool:
    """Whether the axes form a left-handed system."""
    x, y, z = axes
    return (x * y * z < 0) != ((abs(y) - abs(x)) % 3 == 2)


@dataclass(frozen=True)
class RawCounts:
    """Every sensor of the model is taken to be the same part, mounted the same way."""

    scales: Mapping[Quantity, float]
    """One of the sensor's counts, in the model's counts."""
    axes: tuple[int, ...] = (1, 2, 3)
    """The sensor's axis behind each of the model's, from 1, and negative if it is reversed."""

    def __post_init__(self) -> None:
        for quantity, scale in self.scales.items():
            about = f"{scale:g} {quantity.count_title} a count is no {quantity.instrument}'s scale"
            require(_FINEST <= scale <= _COARSEST, f"{about}. Give one count's worth")

    def channels(self, layout: ChannelLayout) -> list[tuple[int, int, int]]:
        """For each model channel: the raw count's index, a signed gain, and its fraction bits."""
        found: list[tuple[int, int, int]] = []
        for vector in layout.vectors:
            scale = self.scales[vector.quantity]
            bits = math.floor(math.log2(INT16_MAX / scale))
            # Mirrored axes reverse the sign of angular velocity.
            way = -1 if vector.quantity == ROTATION and is_mirrored(self.axes) else 1
            gain, first = way * round(scale * 2**bits), len(found)
            found += [(first + abs(a) - 1, gain if a > 0 else -gain, bits) for a in self.axes]
        return found

    def convert(self, counts: Counts, layout: ChannelLayout) -> Counts:
        """The conversion in NumPy. Both factors have 16 bits, so their product fits 32."""
        places, gains, bits = np.array(self.channels(layout), np.int64).T
        scaled = (counts[:, places] * gains + (1 << bits - 1)) >> bits
        return np.asarray(scaled.clip(-INT16_MAX, INT16_MAX), np.int16)

    def define(self, code: Code, layout: ChannelLayout, is_group: bool = False) -> None:
        """Add `NAME_push_block`."""
        code.define("ops/arithmetic", "multiply")
        code.define("ops/arithmetic", "saturate", bits=32)
        quantities = [vector.quantity for vector in layout.vectors for _ in "xyz"]
        rows = []
        for quantity, (place, gain, bits) in zip(quantities, self.channels(layout), strict=True):
            about = f"{quantity.count_title} a count, in Q{bits}"
            name = code.constant(f"{quantity.name}_gain", abs(gain), about)
            rows.append((place, f"-{name}" if gain < 0 else name, bits))
        code.add("raw", "push_block", rows=rows, is_group=is_group)

    def remarks(self, layout: ChannelLayout) -> list[str]:
        axes = ", ".join(f"{'-' if each < 0 else ''}{'xyz'[abs(each) - 1]}" for each in self.axes)
        scales = (f"{self.scales[each]:.6g} {each.count_title}" for each in layout.quantities)
        return [f"A count is {', or '.join(scales)}. Its {axes} become x, y, z."]

    @staticmethod
    def pushes_per_decision(sampling: Sampling) -> int:
        """The fewest pushes from one decision to the next."""
        return max(1, math.floor(sampling.hop * sampling.step))

"""Cycle detection: a cheap band-pass filter, and a count of its output's swings (half cycles)."""

import math
from collections.abc import Sequence
from functools import cached_property
from operator import mul, sub
from typing import Annotated

import numpy as np
from pydantic import Field

from jounce_codegen.emit.code import Code, Value
from jounce_codegen.errors import require
from jounce_codegen.graph.node import Node, Stage
from jounce_codegen.graph.range import INT16_MAX, Integers, Range
from jounce_codegen.ops.filters import Filter, by_sample

POLE_BITS, LEVEL_BITS = 12, 3
"""The fraction bits of a resonator's feedback, and of its stored outputs."""
WIDEST_INPUT, WIDEST_SWING = INT16_MAX // 2, 1 << (15 - LEVEL_BITS)
SWINGS_MASK = (1 << 14) - 1
_DRIVE_BITS = 4
"""A drive's squared move must reach the peak's squared length, shifted right by so many bits."""
_CARRY_BITS = 6
"""A move, so shifted, serves the next swing too: a fast swing's few samples can miss its own."""


class Resonator(Filter):
    """y = gain (x - x2) + first y1 - second y2. It saturates, so no coefficients can overflow."""

    op, memory_bits = "resonator", 16
    gain: Annotated[int, Field(ge=1, le=INT16_MAX)]
    first: Annotated[int, Field(gt=-2 << POLE_BITS, lt=2 << POLE_BITS)]
    second: Annotated[int, Field(gt=-1 << POLE_BITS, lt=1 << POLE_BITS)]

    @staticmethod
    def tuned(signal: Node, cycles_a_sample: float, sharpness: float) -> "Resonator":
        """A resonator with a gain of 1 at its centre. `sharpness` is Q: centre over bandwidth."""
        turn = 2 * math.pi * cycles_a_sample
        width = math.sin(turn) / (2 * sharpness)
        scale = (1 << POLE_BITS) / (1 + width)
        return Resonator(
            inputs=(signal,),
            gain=round(width * scale * (1 << LEVEL_BITS)),
            first=round(2 * math.cos(turn) * scale),
            second=round((1 - width) * scale),
        )

    def check(self) -> None:
        super().check()
        self.require_inputs(WIDEST_INPUT)

    @cached_property
    def bounds(self) -> Range:
        return Range.within(WIDEST_SWING)

    @property
    def history_samples(self) -> int:
        """The samples until the resonator has almost stopped ringing."""
        return min(256, (8 << POLE_BITS) // ((1 << POLE_BITS) - abs(self.second)))

    def start(self, first: int) -> list[int]:
        return [first, first, 0 * first, 0 * first]

    def filter(self, samples: Integers, memory: list[int]) -> Integers:
        x1, x2, y1, y2 = memory
        half, levels = 1 << (POLE_BITS - 1), []
        least, most = (min, max) if samples.ndim == 1 else (np.minimum, np.maximum)
        for x in by_sample(samples):
            y = (self.gain * (x - x2) + self.first * y1 - self.second * y2 + half) >> POLE_BITS
            x1, x2, y1, y2 = x, x1, most(-INT16_MAX, least(y, INT16_MAX)), y1
            levels.append(y1)
        memory[:] = x1, x2, y1, y2
        return np.array(levels, np.int64) >> LEVEL_BITS

    def c(self, code: Code, *values: Value) -> Value:
        code.define("ops/cycles", "resonate", pole_bits=POLE_BITS, level_bits=LEVEL_BITS)
        name = code.name_of(self)
        gain = code.constant(f"{name}_gain", self.gain, f"in Q{POLE_BITS + LEVEL_BITS}")
        first = code.constant(f"{name}_feedback1", self.first, f"in Q{POLE_BITS}")
        second = code.constant(f"{name}_feedback2", self.second, f"in Q{POLE_BITS}")
        return self.call(code, "resonate", *values, gain, first, second)


class Swings(Filter):
    """How often a signal, or a vector, has swung to the far side of its latest peak.

    A cycle is two swings, in whatever direction it lies. The count wraps at 14 bits. The memory
    holds the count, the peak's squared length as it fades, and the peak. With `driven`, it then
    holds the drive's largest squared move since the latest swing, and the drive at that swing.
    """

    op, takes, memory_bits = "swings", "(s|sss){1,2}", 32
    floor: Annotated[int, Field(ge=0, le=WIDEST_SWING)]
    """The noise floor: smaller samples are ignored."""
    hysteresis: Annotated[int, Field(ge=0, le=8)]
    """A swing must reach the peak, shifted right by so many bits."""
    fading: Annotated[int, Field(ge=1, le=10)]
    """The peak decays with a time constant of about 2**fading samples."""
    driven: bool = False
    """Whether the signal is followed by its drive, which is the same signal before filtering.

    A filter rings on after a movement ends. So a swing counts only if some axis of the drive has
    moved by a quarter of the peak since the swing before.
    """

    @property
    def axes(self) -> int:
        return len(self.inputs) // (1 + self.driven)

    def check(self) -> None:
        require(
            len(self.inputs) in ((2, 6) if self.driven else (1, 3)), "swings has the wrong inputs"
        )
        require(all(n.stage is Stage.SAMPLE for n in self.inputs), "swings work on samples")
        self.require_inputs(WIDEST_INPUT)
        fits = all(n.bounds.magnitude <= WIDEST_SWING for n in self.inputs[: self.axes])
        require(fits, f"the inputs of swings must stay within {WIDEST_SWING}")

    @cached_property
    def bounds(self) -> Range:
        return Range(0, SWINGS_MASK)

    @property
    def memory_length(self) -> int:
        return 2 + self.driven + len(self.inputs)

    def step(
        self, inputs: Sequence[Integers], memory: Integers | None
    ) -> tuple[Integers, Integers]:
        count, level, *rest = [0] * self.memory_length if memory is None else memory.tolist()
        peak, (moved, *anchor) = rest[: self.axes], rest[self.axes :] or [0]
        rows, drives = np.hsplit(np.stack(inputs, axis=1), [self.axes])
        powers, counts = (rows**2).sum(axis=1).tolist(), []
        for row, drive, power in zip(rows.tolist(), drives.tolist(), powers, strict=True):
            level -= level >> self.fading
            for move in map(sub, drive, anchor):
                moved = max(moved, move * move)
            if power >= self.floor**2:
                along = sum(map(mul, row, peak))
                if -along > level >> self.hysteresis:
                    count = (
                        count + (not self.driven or moved >= level >> _DRIVE_BITS)
                    ) & SWINGS_MASK
                    level, peak, moved, anchor = power, row, moved >> _CARRY_BITS, drive
                elif along >= 0 and power > level:
                    level, peak = power, row
            counts.append(count)
        kept = [count, level, *peak, moved, *anchor]
        return np.array(counts, np.int64), np.array(kept[: self.memory_length])

    def c(self, code: Code, *values: Value) -> Value:
        keys = {
            key: getattr(self, key) for key in ("floor", "hysteresis", "fading", "axes", "driven")
        }
        routine = code.numbered("swing", tuple(keys.values()))
        bits = {"drive": _DRIVE_BITS, "carry": _CARRY_BITS}
        code.define("ops/cycles", "swing", routine=routine, mask=SWINGS_MASK, bits=bits, **keys)
        return self.call(code, routine, *values)

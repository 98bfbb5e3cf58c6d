"""Resampling: each input is held for its period, and averaged over each output's period."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from jounce_codegen.emit.code import Code
from jounce_codegen.graph.range import INT16_MAX, Integers
from jounce_codegen.state import Member, Memory

_GAIN_BITS = 17
_MOST_TICKS_UNSHIFTED = 250
"""With more ticks the gain would be too coarse, so the area is shifted down first."""


@dataclass(frozen=True)
class RateConversion:
    """Time is counted in ticks that divide both periods."""

    input_ticks: int
    output_ticks: int

    @staticmethod
    @lru_cache
    def between(input_millihz: int, output_millihz: int) -> "RateConversion":
        """Exact where the ticks fit 16 bits, and otherwise within a few parts in 100,000."""
        slower, faster = sorted((input_millihz, output_millihz))
        shorter, longer = Fraction(slower, faster).limit_denominator(INT16_MAX).as_integer_ratio()
        lowers = input_millihz >= output_millihz
        return RateConversion(shorter, longer) if lowers else RateConversion(longer, shorter)

    @property
    def is_needed(self) -> bool:
        return self.input_ticks != self.output_ticks

    @property
    def raises(self) -> bool:
        return self.input_ticks > self.output_ticks

    @property
    def shift(self) -> int:
        is_long = self.output_ticks > _MOST_TICKS_UNSHIFTED
        return self.output_ticks.bit_length() - 3 if is_long else 0

    @property
    def gain(self) -> int:
        """The factor that turns a shifted area into its mean."""
        return (1 << _GAIN_BITS + self.shift) // self.output_ticks

    def members(self, channels: int) -> list[Member]:
        ticks = self.output_ticks
        members = [
            Member("ticks_left", "int16_t", (), "of the sample being averaged", ticks, True),
            Member("area", "int32_t", (channels,), "its inputs times their ticks", 0, True),
        ]
        return members if self.is_needed else []

    def convert(self, samples: Integers, memory: Memory) -> tuple[Integers, Integers]:
        """The converted samples, and how many inputs had been consumed when each was complete."""
        if not self.is_needed:
            return samples, np.arange(1, len(samples) + 1)
        held, total = self.input_ticks, len(samples) * self.input_ticks
        ends = np.arange(int(memory["ticks_left"]), total + 1, self.output_ticks)
        whole, part = np.divmod(np.append(ends, total), held)
        before = np.pad(np.cumsum(samples, axis=0), ((1, 0), (0, 0)))
        current = samples[np.minimum(whole, len(samples) - 1)]
        integral = memory["area"] + before[whole] * held + current * part[:, None]
        areas = np.diff(integral, axis=0, prepend=0)
        memory["area"] = areas[-1]
        memory["ticks_left"] = memory["ticks_left"] + len(ends) * self.output_ticks - total
        means = ((areas[:-1] >> self.shift) * self.gain + (1 << _GAIN_BITS - 1)) >> _GAIN_BITS
        return means, -(-ends // held)

    def output_in_c(self, code: Code) -> str:
        """`NAME_output`, which ends a converted sample, given a running total of the input."""
        return code.render("rate", "output", conversion=self, bits=_GAIN_BITS)

    def push_in_c(self, code: Code, limits: list[str], in_group: bool = False) -> str:
        """`NAME_push`, which hands each converted sample to `advance`.

        `limits` holds the constant at which each channel saturates.
        """
        code.define("ops/arithmetic", "saturate", bits=16)
        code.define("emit/source", "out_of_line")
        if self.input_ticks > 1:
            code.define("ops/arithmetic", "multiply")
        keys = {"bits": _GAIN_BITS, "limits": limits, "in_group": in_group}
        return code.render("rate", "push", conversion=self, **keys)

"""Scales signals and features to bytes, and those bytes to the float network's inputs."""

from dataclasses import dataclass

import numpy as np

from jounce.training.learning.shape import Singles
from jounce_codegen.classifiers.vectors import Floats
from jounce_codegen.graph.range import Integers
from jounce_codegen.ops.learned import MIDDLE, SIGNED_BYTE
from jounce_codegen.packed import BYTE

_RARE = 0.002
"""The fraction of values that may be clipped at each end."""


@dataclass(frozen=True, eq=False)
class InputScale:
    """A byte is `(value - origin) >> shift`, and the network sees `(byte - zero) * step`."""

    origins: Integers
    shifts: Integers
    zeros: Floats
    steps: Floats
    lowest: int = BYTE.low

    @staticmethod
    def of_features(features: Integers) -> "InputScale":
        low, high = np.quantile(features, [_RARE, 1 - _RARE], axis=0)
        shifts = _shifts(high - low)
        origins = np.rint((low + high) / 2).astype(np.int64) - (MIDDLE << shifts)
        found = np.clip((features - origins) >> shifts, BYTE.low, BYTE.high)
        return InputScale(origins, shifts, found.mean(axis=0), 1 / np.maximum(found.std(axis=0), 1))

    @staticmethod
    def of_signals(signals: list[Integers]) -> "InputScale":
        table = np.array([each.ravel() for each in signals]).T
        low, high = np.quantile(table, [_RARE, 1 - _RARE], axis=0)
        shifts = _shifts(high - low)
        centres = np.rint((low + high) / 2).astype(np.int64)
        origins = centres - (MIDDLE << shifts) - (1 << shifts) // 2
        found = np.clip((table - origins) >> shifts, BYTE.low, BYTE.high)
        steps = 1 / np.maximum(found.std(axis=0), 1)
        return InputScale(origins, shifts, found.mean(axis=0), steps, MIDDLE - SIGNED_BYTE)

    @property
    def centres(self) -> Integers:
        """The values that become the middle of a byte."""
        return self.origins + (MIDDLE << self.shifts) + (1 << self.shifts) // 2

    def seen(self, index: int, values: Integers, rounded: bool) -> Singles:
        """One signal or feature as the network's input. `rounded` quantises it to a byte first."""
        values, shift = values - self.origins[index], int(self.shifts[index])
        if rounded:
            found = np.clip((values >> shift).astype(np.float32), self.lowest, BYTE.high)
        else:
            found = ((values + 0.5) / 2**shift - 0.5).astype(np.float32)
        return np.asarray((found - float(self.zeros[index])) * float(self.steps[index]))


def _shifts(spans: Floats) -> Integers:
    return np.asarray(np.ceil(np.log2(np.maximum(spans / BYTE.high, 1))), np.int64)

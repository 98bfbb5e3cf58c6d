"""Smooth random distortions of windows, which stand for another performer's style."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jounce_codegen.quantities import ACCELERATION, Quantity

_Singles = NDArray[np.float32]
_WARP_S, _WOBBLE_DEGREES, _OFFSET_MG = 0.08, 12, 120
"""The typical size of each distortion at a strength of 1."""
_HALF_CYCLES = (1, 2, 3)
"""The waves over a window of which a distortion is made."""


@dataclass(frozen=True)
class Distortion:
    """For `count` windows of `length` samples. At a strength of 0, no random number is drawn."""

    strength: float
    length: int
    count: int
    random: np.random.Generator

    def warps_s(self) -> _Singles | float:
        """How much later each sample is taken, as [time, window]."""
        return self.strength and self.strength * _WARP_S * self._waves()

    def of(self, x: _Singles, quantity: Quantity) -> _Singles:
        """One vector's windows, as [axis, time, window], with a slow wobble and an offset."""
        if not self.strength:
            return x
        turns = self._waves(3) * np.float32(self.strength * np.radians(_WOBBLE_DEGREES) / 3**0.5)
        # Rodrigues' formula, for small angles.
        across = np.cross(turns, x, axis=0)
        offsets = self.random.standard_normal((3, 1, self.count), np.float32)
        offsets *= self.strength * _OFFSET_MG * (quantity == ACCELERATION)
        return np.asarray(x + across + np.cross(turns, across, axis=0) / 2 + offsets)

    def _waves(self, *shape: int) -> _Singles:
        """Smooth curves with a variance of 1, as [*shape, time, window]."""
        phases = np.outer(np.linspace(0, np.pi, self.length), _HALF_CYCLES)
        waves = np.hstack([np.sin(phases), np.cos(phases)]) / len(_HALF_CYCLES) ** 0.5
        sizes = self.random.standard_normal((*shape, waves.shape[1], self.count), np.float32)
        return np.asarray(waves.astype(np.float32) @ sizes)

"""Quantises a layer's weights and biases to integers."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jounce.training.learning.float_network import Weights
from jounce.training.learning.shape import Singles
from jounce_codegen.classifiers.packed import LARGEST_GAIN
from jounce_codegen.classifiers.vectors import Floats
from jounce_codegen.graph.range import INT16_MAX
from jounce_codegen.heads.shares import LOG2_Q8
from jounce_codegen.ops.learned import MIDDLE
from jounce_codegen.packed import BYTE

_HEADROOM = 1.05
"""Sums start this factor below the 16-bit limit, so weights seldom need shrinking later."""
_RARE = 0.0005
"""The fraction of an output's values that may be clipped."""


@dataclass(frozen=True, eq=False)
class Quantiser:
    """One layer's quantisation scales.

    An input is `(byte - zero) * step`, and one count of an output's integer sum is worth its
    `sum_scales` entry.
    """

    zeros: Floats
    steps: Floats
    sum_scales: Floats
    shift: int
    largest: int
    """The largest integer weight."""
    is_last: bool
    """The last layer gives logits, which are centred on the middle of a byte."""

    @staticmethod
    def of(
        layer: Weights, zeros: Floats, steps: Floats, outputs: Singles, bits: int, is_last: bool
    ) -> "Quantiser":
        """The finest scales at which weights fit `bits`, sums fit 16 bits and outputs a byte."""
        largest, weights = 2 ** (bits - 1) - 1, layer.matrix * steps
        peaks = np.quantile(np.abs(outputs), 1 - _RARE, axis=1)
        least_sum = layer.biases[:, 0] - weights @ zeros + is_last * peaks.max()
        sum_scales = np.maximum(
            np.abs(weights).max(axis=1) / (largest + 0.5),
            _reach(weights, least_sum) * _HEADROOM / INT16_MAX,
        )
        sum_scales = (
            np.maximum(sum_scales, sum_scales.max() if is_last else np.median(sum_scales) / 4)
            + 1e-12
        )
        needs = peaks.max() / (MIDDLE - 1) if is_last else peaks / BYTE.high
        shift = min(14, math.ceil(math.log2(max(1, np.quantile(needs / sum_scales, 0.8)))))
        sum_scales = np.maximum(sum_scales, needs / 2**shift)
        if is_last:
            gain = min(LARGEST_GAIN, math.ceil(sum_scales[0] * 2**shift * LOG2_Q8))
            sum_scales = np.full_like(sum_scales, gain / 2**shift / LOG2_Q8)
        return Quantiser(zeros, steps, sum_scales, shift, largest, is_last)

    @property
    def output_steps(self) -> Floats:
        return np.asarray(self.sum_scales * 2**self.shift)

    @cached_property
    def quanta(self) -> Floats:
        """What one count of each integer weight is worth."""
        return np.asarray(self.sum_scales[:, None] / self.steps)

    @cached_property
    def limits(self) -> Floats:
        return self.quanta * (self.largest + 0.499)

    @property
    def ceilings(self) -> Floats:
        return self.output_steps * BYTE.high

    def rounded(self, layer: Weights) -> Weights:
        """The layer as the device will compute it."""
        matrix = (self._integers(layer)[0] * self.quanta).astype(np.float32)
        return Weights(matrix, layer.biases, self.ceilings[:, None].astype(np.float32))

    def keys(self, layer: Weights) -> dict[str, Any]:
        """The layer as the keyword arguments of a `PackedLayer`."""
        weights, biases = (each.astype(int).tolist() for each in self._integers(layer))
        return {"weights": weights, "biases": biases, "shift": self.shift}

    def _integers(self, layer: Weights) -> tuple[Floats, Floats]:
        """The integer weights and biases. Values beyond their limits are first shrunk in place."""
        np.clip(layer.matrix, -self.limits, self.limits, out=layer.matrix)
        # Half a step more, so that the shift rounds to the nearest.
        start = (MIDDLE * self.is_last + 0.5) * 2**self.shift - 0.5
        while True:
            weights = np.rint(layer.matrix / self.quanta)
            biases = layer.biases[:, 0] / self.sum_scales - weights @ self.zeros
            biases = np.rint(biases + min(start, INT16_MAX))
            too_large = _reach(weights, biases) > INT16_MAX
            if not too_large.any():
                return weights, biases
            layer.matrix[too_large] *= 0.99
            layer.biases[too_large] *= 0.99


def _reach(weights: Floats, biases: Floats) -> Floats:
    """The largest magnitude that each sum can reach, over all input bytes."""
    middle = biases + weights.sum(axis=1) * BYTE.high / 2
    return np.asarray(np.abs(middle) + np.abs(weights).sum(axis=1) * BYTE.high / 2)

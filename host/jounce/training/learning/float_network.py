"""The network in floating point, with the scales of its inputs.

Arrays end in the batch, as [time, channel, window] or [unit, window]. A filter's taps are then one
block of memory, and a convolution is a product of matrices that needs no copy.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from jounce.training.learning.inputs import InputScale
from jounce.training.learning.sampler import SampledWindows
from jounce.training.learning.shape import NetworkShape, Singles
from jounce_codegen.graph.range import Integers


class Weights(NamedTuple):
    """One layer's weights, with a row for each output."""

    matrix: Singles
    biases: Singles
    ceilings: Singles | None = None
    """The upper limit of each output, if it is clipped."""


class Batch(NamedTuple):
    signals: Singles
    features: Singles
    targets: Integers


@dataclass(frozen=True, eq=False)
class FloatNetwork:
    shape: NetworkShape
    layers: Sequence[Weights]
    signals: InputScale
    features: InputScale

    def batch(self, drawn: SampledWindows, rounded: bool = True) -> Batch:
        """The windows as inputs. `rounded` takes them through bytes, as a device does."""
        count = len(drawn.targets)
        signals = [self.signals.seen(i, each, rounded) for i, each in enumerate(drawn.signals)]
        features = [self.features.seen(i, each, rounded) for i, each in enumerate(drawn.features.T)]
        return Batch(
            np.stack(signals, axis=1) if signals else np.empty((0, 0, count), np.float32),
            np.array(features, np.float32).reshape(-1, count),
            drawn.targets,
        )

    def outputs(self, batch: Batch) -> list[Singles]:
        """Each layer's outputs. The last are the logits."""
        shape, found, values = self.shape, [], batch.signals
        for index, (matrix, biases, ceilings) in enumerate(self.layers):
            if index < len(shape.filters):
                values = _im2col(values, shape.filters[index].taps, shape.filters[index].stride)
            elif index == len(shape.filters):
                values = np.vstack([*(_pooled(shape, values) if index else ()), batch.features])
            values = matrix @ values + biases
            if index < len(self.layers) - 1:
                np.clip(values, 0, ceilings, out=values)
            found.append(values)
        return found


def _im2col(values: Singles, taps: int, stride: int) -> Singles:
    (length, channels, batch), (sample, channel, window) = values.shape, values.strides
    spans = (length - taps) // stride + 1
    return as_strided(values, (spans, taps * channels, batch), (stride * sample, channel, window))


def _pooled(shape: NetworkShape, values: Singles) -> list[Singles]:
    means = values.reshape(shape.stretches, -1, *values.shape[1:]).mean(axis=1)
    return [*means, values.max(axis=0)] if shape.maxima else list(means)

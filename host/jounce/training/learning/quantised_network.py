"""A floating-point network with a quantiser for each layer, and the integers that they give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jounce.training.learning.float_network import Batch, FloatNetwork
from jounce.training.learning.quantiser import Quantiser
from jounce_codegen.classifiers.packed import PackedNetwork
from jounce_codegen.classifiers.vectors import Floats
from jounce_codegen.graph.node import Node
from jounce_codegen.heads.shares import LOG2_Q8
from jounce_codegen.ops.learned import Convolution, FilterBank
from jounce_codegen.packed import PackedLayer
from jounce_codegen.vocabulary.learned import signed_byte


@dataclass(frozen=True, eq=False)
class QuantisedNetwork:
    exact: FloatNetwork
    quantisers: Sequence[Quantiser]
    pooled_shifts: Sequence[int]

    def rounded(self) -> FloatNetwork:
        """The network as the device will compute it. Weights whose sums could overflow shrink."""
        return replace(
            self.exact, layers=list(map(Quantiser.rounded, self.quantisers, self.exact.layers))
        )

    def bank(self, signals: Sequence[Node]) -> FilterBank:
        scale, parts = self.exact.signals, (self.quantisers, self.exact.layers)
        layers = tuple(
            Convolution(**quantiser.keys(layer), taps=each.taps, stride=each.stride)
            for each, quantiser, layer in zip(self.exact.shape.filters, *parts, strict=False)
        )
        inputs = map(signed_byte, signals, scale.centres.tolist(), scale.shifts.tolist())
        return FilterBank(inputs=tuple(inputs), layers=layers, name="learned_filters")

    def classifier(self) -> PackedNetwork:
        features, filters = self.exact.features, len(self.exact.shape.filters)
        pairs = list(zip(self.quantisers, self.exact.layers, strict=True))[filters:]
        return PackedNetwork(
            origins=(*(0 for _ in self.pooled_shifts), *features.origins.tolist()),
            shifts=(*self.pooled_shifts, *features.shifts.tolist()),
            layers=tuple(PackedLayer(**quantiser.keys(layer)) for quantiser, layer in pairs),
            gain=round(self.quantisers[-1].output_steps[0] * LOG2_Q8),
        )


def quantise(network: FloatNetwork, batch: Batch, bits: Sequence[int]) -> QuantisedNetwork:
    """Choose each layer's scales, from its weights and from its outputs for the batch."""
    filters, outputs = network.shape.filters, network.outputs(batch)
    zeros, steps = network.signals.zeros, network.signals.steps
    quantisers, shifts = [], list[int]()
    for index, (layer, gave) in enumerate(zip(network.layers, outputs, strict=True)):
        if index < len(filters):
            zeros, steps = (np.tile(each, filters[index].taps) for each in (zeros, steps))
            gave = gave.swapaxes(0, 1).reshape(len(layer.matrix), -1)
        elif index == len(filters) > 0:
            shifts, zeros, steps = _beside_features(network, steps, len(outputs[index - 1]))
        is_last = index == len(outputs) - 1
        quantisers.append(Quantiser.of(layer, zeros, steps, gave, bits[index], is_last))
        zeros, steps = np.zeros(len(gave)), quantisers[-1].output_steps
    return QuantisedNetwork(network, quantisers, shifts)


def _beside_features(
    network: FloatNetwork, steps: Floats, firings: int
) -> tuple[list[int], Floats, Floats]:
    """The pooled inputs' shifts, and all the classifier's zeros and steps, from the filters'."""
    shape, features = network.shape, network.features
    summed = firings // shape.stretches
    shift, means = math.ceil(math.log2(summed)), len(steps) * shape.stretches
    shifts = [shift] * means + [0] * len(steps) * shape.maxima
    dropped = (1 - 0.5 ** np.array(shifts)) / 2
    pooled = [*[steps * 2**shift / summed] * shape.stretches, *[steps] * shape.maxima]
    return shifts, np.append(-dropped, features.zeros), np.concatenate([*pooled, features.steps])

"""Specifies a network's inputs, and trains its learned filters and packed classifier."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jounce.training.learning.float_network import FloatNetwork, Weights
from jounce.training.learning.quantised_network import QuantisedNetwork
from jounce.training.learning.sampler import SampledWindows, WindowSource
from jounce.training.learning.shape import Filters, NetworkShape
from jounce.training.learning.trainer import Trainer, TrainingConfig
from jounce_codegen import limits
from jounce_codegen.classifiers.packed import PackedNetwork
from jounce_codegen.errors import require
from jounce_codegen.frontend import Feature, Frontend
from jounce_codegen.graph.node import Node
from jounce_codegen.ops.learned import Convolution, FilterBank
from jounce_codegen.sampling import Sampling
from jounce_codegen.vocabulary.learned import pooled_features, signed_byte
from jounce_codegen.vocabulary.lowering import Keys, channels_of


class Start(NamedTuple):
    """A trained network, and its ordinary features."""

    network: FloatNetwork
    features: Sequence[Node]

    def carried_to(self, other: FloatNetwork, features: Sequence[Node]) -> Sequence[Weights]:
        """Its weights for a network that may have other features. A new feature starts unused."""
        if replace(self.network.shape, features=len(features)) != other.shape:
            return ()
        layers, first = list(self.network.layers), len(other.shape.filters)
        pooled, ordinary = np.hsplit(
            layers[first].matrix, [layers[first].matrix.shape[1] - len(self.features)]
        )
        own = dict(zip(self.features, ordinary.T, strict=True))
        columns = (own.get(node, np.zeros(len(pooled), np.float32)) for node in features)
        layers[first] = layers[first]._replace(matrix=np.column_stack([pooled, *columns]))
        return layers


@dataclass(frozen=True, eq=False)
class NetworkSpec:
    """A network's inputs: learned filters over some signals, ordinary features, or both."""

    sampling: Sampling
    signals: Mapping[str, Keys]
    filters: Filters | None
    features: Sequence[Feature]
    outliers: bool = False
    """Whether the network has an output for outliers."""

    @cached_property
    def channels(self) -> list[Node]:
        """The input channels of the learned filters."""
        found = channels_of(self.sampling, self.signals, self.filters.of if self.filters else ())
        most = limits.FILTER_INPUTS
        require(len(found) <= most, f"filters.of: {len(found)} channels are over {most}")
        return found

    def blank(self) -> Sequence[Feature]:
        """The filters' features with placeholder weights. They cost the same as trained ones."""
        if not (filters := self.filters):
            return ()
        shape = NetworkShape(filters.layers, 1, False, len(self.channels), 0, ())
        layers = (
            Convolution(
                weights=((2 ** (filters.bits - 1) - 1, *(0,) * (inputs - 1)),) * outputs,
                biases=(0,) * outputs,
                shift=0,
                taps=each.taps,
                stride=each.stride,
            )
            for each, (outputs, inputs) in zip(filters.layers, shape.matrices, strict=True)
        )
        inputs = tuple(signed_byte(each, 0, 4) for each in self.channels)
        return self._pooled(FilterBank(inputs=inputs, layers=tuple(layers)), filters)

    def trainer(self, source: WindowSource, config: TrainingConfig, seed: int) -> Trainer:
        length = self.filters.samples_seen(self.sampling.window) if self.filters else 0

        def draw(count: int, random: np.random.Generator, outliers: float) -> SampledWindows:
            return source.draw(count, random, self.features, self.channels, length, outliers)

        return Trainer(draw, self.filters, config, len(source.names), seed, self.outliers)

    def fit(
        self, source: WindowSource, config: TrainingConfig, seed: int, start: Start | None = None
    ) -> tuple[QuantisedNetwork, Start]:
        """Train, and go on from an earlier network of the same size if one is given."""
        trainer, nodes = self.trainer(source, config, seed), [each.node for each in self.features]
        network = trainer.fit(start.carried_to(trainer.untrained, nodes) if start else ())
        layers = [Weights(each.matrix.copy(), each.biases.copy()) for each in network.exact.layers]
        return network, Start(replace(network.exact, layers=layers), nodes)

    def learn(
        self, source: WindowSource, config: TrainingConfig, seed: int
    ) -> tuple[Frontend, PackedNetwork]:
        # Build the front end first, so that an invalid one fails before the training.
        Frontend(self.sampling, (*self.blank(), *self.features))
        return self.in_integers(self.trainer(source, config, seed).fit())

    def in_integers(self, network: QuantisedNetwork) -> tuple[Frontend, PackedNetwork]:
        filters = self.filters
        pooled = self._pooled(network.bank(self.channels), filters) if filters else ()
        return Frontend(self.sampling, (*pooled, *self.features)), network.classifier()

    def _pooled(self, bank: FilterBank, filters: Filters) -> Sequence[Feature]:
        return pooled_features(bank, self.sampling, filters.stretches, filters.maxima)

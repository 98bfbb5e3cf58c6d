"""Trains filters and classifier together: in floating point, then quantisation-aware."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from jounce.progress import stage
from jounce.training.learning.descent import BATCH, LANES, Descent, table_of
from jounce.training.learning.float_network import FloatNetwork, Weights
from jounce.training.learning.inputs import InputScale
from jounce.training.learning.quantised_network import QuantisedNetwork, quantise
from jounce.training.learning.sampler import OUTLIERS, SampledWindows
from jounce.training.learning.shape import Bits, Filters, NetworkShape
from jounce_codegen.frozen import Frozen

Draw = Callable[[int, np.random.Generator, float], SampledWindows]
"""Draws so many windows, of which the given share are outliers."""
_FOR_SCALES, _MOST_KEPT = 2048, 32_768
"""Scales are chosen from so many windows, and so many are in memory at a time."""
_UNROUNDED = 0.6
"""The fraction of the updates made before quantisation-aware training starts."""
_BETWEEN_CHECKS = 64
"""After so many updates, weights whose sums could overflow are shrunk."""


class TrainingConfig(Frozen):
    units: Annotated[int, Field(ge=0, le=256)] = 24
    """Units in the hidden layer; 0 means no hidden layer."""
    bits: Bits = 8
    """Bits per weight in the hidden layer."""
    decay: Annotated[float, Field(ge=0, le=10)] = 0.1
    updates: Annotated[int, Field(ge=1, le=1_000_000)] = 2500
    reuse: Annotated[int, Field(ge=1, le=100)] = 1
    """How often each sampled window is learnt from. Sampling it takes longer than that."""

    @property
    def layer_bits(self) -> tuple[Bits, ...]:
        """Bits per weight in each layer. The output layer has one shared scale, so it needs 8."""
        return (self.bits, 8) if self.units else (8,)


class Trainer:
    """Trains a network on windows from `draw`. With `outliers`, it has an output for them."""

    def __init__(
        self,
        draw: Draw,
        filters: Filters | None,
        config: TrainingConfig,
        classes: int,
        seed: int,
        outliers: bool = False,
    ) -> None:
        self._draw, self._config, self._random = draw, config, np.random.default_rng(seed)
        # Scales are chosen without outliers, which may saturate.
        self._sample = sample = draw(_FOR_SCALES, self._random, 0)
        features = InputScale.of_features(sample.features)
        signals = InputScale.of_signals(sample.signals) if filters else features
        pooling = (filters.layers, filters.stretches, filters.maxima) if filters else ((), 1, False)
        units = (config.units, classes + outliers) if config.units else (classes + outliers,)
        inputs = len(sample.signals), sample.features.shape[1]
        shape = NetworkShape(*pooling, *inputs, units, outliers)
        self._bits = [*(filters.bits for _ in pooling[0] if filters), *config.layer_bits]
        layers = [self._random_layer(*each) for each in shape.matrices]
        self.untrained = FloatNetwork(shape, layers, signals, features)

    def fit(self, start: Sequence[Weights] = (), rounded: bool = True) -> QuantisedNetwork:
        """Train from the weights `start`, or from random ones.

        Without `rounded`, training knows nothing of integers, and only `exact` is of use.
        """
        config, network, sample = self._config, self.untrained, self._sample
        length = len(sample.signals[0]) if sample.signals else 0
        descent = Descent(
            network.shape, start or network.layers, length, config.updates, config.decay
        )
        network = replace(network, layers=descent.layers)
        exact = int(_UNROUNDED * config.updates) if rounded else config.updates
        self._groups = np.empty((0, BATCH // LANES), np.int64)
        with stage("", config.updates) as reached:
            while descent.done < exact:
                self._descend(descent, exact, rounded)
                reached(descent.done)
            quantised = quantise(network, network.batch(sample), self._bits)
            descent.round_as(quantised.quantisers)
            while descent.done < config.updates:
                quantised.rounded()
                self._descend(descent, config.updates, rounded)
                reached(descent.done)
        return quantised

    def _descend(self, descent: Descent, until: int, rounded: bool) -> None:
        """Make a few updates, on new windows if the last are used up."""
        config, random = self._config, self._random
        if not len(self._groups):
            wanted = math.ceil((config.updates - descent.done) / config.reuse) * BATCH
            outliers = OUTLIERS if self.untrained.shape.has_outliers else 0
            drawn = self._draw(min(wanted, _MOST_KEPT), random, outliers)
            self._table = table_of(self.untrained.batch(drawn, rounded))
            passes = [random.permutation(len(self._table)) for _ in range(config.reuse)]
            updates = math.ceil(len(self._table) * config.reuse * LANES / BATCH)
            self._groups = np.resize(passes, (updates, BATCH // LANES))
        now, self._groups = np.split(self._groups, [min(_BETWEEN_CHECKS, until - descent.done)])
        descent.run(self._table, now)

    def _random_layer(self, outputs: int, inputs: int) -> Weights:
        matrix = self._random.normal(0, (2 / inputs) ** 0.5, (outputs, inputs))
        return Weights(matrix.astype(np.float32), np.zeros((outputs, 1), np.float32))

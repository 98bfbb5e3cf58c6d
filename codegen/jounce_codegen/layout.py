"""The order of channels in a recording, and in the samples that are pushed to a model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jounce_codegen.graph.range import INT16_MAX, Integers
from jounce_codegen.quantities import ACCELERATION, Quantity

Counts = NDArray[np.int16]
"""Samples as the integers that are pushed to a model, one row each."""


class Vector(NamedTuple):
    """The x, y and z of one quantity of one sensor."""

    sensor: str
    quantity: Quantity
    first: int

    @property
    def columns(self) -> slice:
        return slice(self.first, self.first + 3)

    @property
    def names(self) -> list[str]:
        return [f"{self.sensor}.{each}" if self.sensor else each for each in self.quantity.columns]


@dataclass(frozen=True)
class ChannelLayout:
    """Each sensor in turn, with x, y and z of each of its quantities.

    A sensor is one unit on the body: its vectors share their axes, and rotate together.
    """

    sensors: tuple[str, ...] = ("",)
    """A lone sensor may have the empty name."""
    quantities: tuple[Quantity, ...] = (ACCELERATION,)

    @property
    def channels(self) -> int:
        return 3 * len(self.sensors) * len(self.quantities)

    @property
    def vectors(self) -> list[Vector]:
        pairs = ((sensor, quantity) for sensor in self.sensors for quantity in self.quantities)
        return [Vector(*pair, 3 * index) for index, pair in enumerate(pairs)]

    @property
    def names(self) -> list[str]:
        """The columns of a recording, such as `x` or `thigh.gx`."""
        return [name for vector in self.vectors for name in vector.names]

    @property
    def counts_per_unit(self) -> NDArray[np.float32]:
        scales = {each: each.counts_per_unit for each in self.quantities}
        return self.per_channel(scales).astype(np.float32)

    def per_channel(self, values: Mapping[Quantity, int]) -> Integers:
        """Each channel's value, given one for each quantity."""
        return np.repeat([values[vector.quantity] for vector in self.vectors], 3)

    def vectors_of(self, quantity: Quantity) -> list[Vector]:
        return [vector for vector in self.vectors if vector.quantity == quantity]

    def vectors_at(self, sensor: str) -> list[Vector]:
        return [vector for vector in self.vectors if vector.sensor == sensor]

    def columns_of(self, part: "ChannelLayout") -> list[int]:
        """Where the channels of a layout with fewer sensors or quantities lie in this one."""
        first = {(each.sensor, each.quantity): each.first for each in self.vectors}
        return [first[v.sensor, v.quantity] + axis for v in part.vectors for axis in range(3)]

    @property
    def acceleration_columns(self) -> list[int]:
        """Each sensor's x, y and z in turn, without its gyroscope."""
        return self.columns_of(ChannelLayout(self.sensors))

    def quantised(self, samples: NDArray[np.floating[Any]]) -> Counts:
        """The samples of a recording as counts."""
        scaled = np.rint(samples.astype(np.float32, copy=False) * self.counts_per_unit)
        return np.asarray(np.clip(scaled, -INT16_MAX, INT16_MAX, out=scaled), np.int16)

    def in_units(self, counts: NDArray[np.integer[Any]]) -> NDArray[np.float64]:
        return np.asarray(counts / self.counts_per_unit.astype(np.float64))

"""A network quantised to bytes, which takes under half of `Network`'s cycles for each weight."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.classifiers.base import Classifier
from jounce_codegen.classifiers.vectors import Shift
from jounce_codegen.emit.code import Code
from jounce_codegen.errors import require
from jounce_codegen.graph.range import Int32, Integers, Range
from jounce_codegen.packed import BYTE, PackedLayer

LARGEST_GAIN = 128


def as_bytes(features: Integers, origins: Sequence[int], shifts: Sequence[int]) -> Integers:
    return np.asarray(np.clip((features - np.array(origins)) >> shifts, BYTE.low, BYTE.high))


def byte_ranges(
    features: Sequence[Range], origins: Sequence[int], shifts: Sequence[int]
) -> list[Range]:
    ends = np.array([(each.low, each.high) for each in features]).T
    return [Range(*each) for each in as_bytes(ends, origins, shifts).T.tolist()]


class PackedNetwork(Classifier):
    """Each feature, less its origin and shifted right, is clipped to a byte."""

    kind: Literal["packed"] = "packed"
    origins: tuple[Int32, ...]
    shifts: tuple[Shift, ...]
    layers: Annotated[tuple[PackedLayer, ...], Field(min_length=1, max_length=limits.LAYERS)]
    gain: Annotated[int, Field(ge=1, le=LARGEST_GAIN)]
    """The factor from the last layer's bytes to scores."""

    @property
    def title(self) -> str:
        return "packed network"

    def check(self, features: Sequence[Range], classes: int) -> None:
        fits = len(self.origins) == len(self.shifts) == len(features)
        require(fits, "the origins and shifts do not match the features")
        for bounds, origin in zip(features, self.origins, strict=True):
            require((bounds - Range(origin, origin)).bits <= 32, "centring could overflow")
        ranges = byte_ranges(features, self.origins, self.shifts)
        for layer in self.layers:
            ranges = layer.ranges(ranges)
        require(len(ranges) == classes, "the last layer does not match the classes")

    def scores(self, features: Integers, classes: int) -> Integers:
        values = as_bytes(features, self.origins, self.shifts)
        for layer in self.layers:
            values = layer.apply(values)
        return values * self.gain

    def define(self, code: Code, classes: int, lazy: bool) -> None:
        self.define_as(code, "")

    def define_as(self, code: Code, member: str, features: Sequence[int] = ()) -> None:
        """Add `score`, or the function of an ensemble's `member`, which reads some `features`."""
        stem = f"{member}_" if member else ""
        calls = [
            e.define(code, code.unique(f"{stem}layer_{i}")) for i, e in enumerate(self.layers, 1)
        ]
        code.define(
            "classifiers/packed", "score", network=self, calls=calls, stem=stem, read=features
        )

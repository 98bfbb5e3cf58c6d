"""An ensemble of packed networks. Each reads its own features, and their scores are averaged."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.classifiers.base import Classifier
from jounce_codegen.classifiers.packed import PackedNetwork
from jounce_codegen.emit.code import Code
from jounce_codegen.errors import require
from jounce_codegen.frozen import Stored
from jounce_codegen.graph.range import Integers, Range


class Voter(Stored):
    features: Annotated[
        tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1, max_length=limits.FEATURES)
    ]
    """The indices of the features that the network reads, in its own order."""
    network: PackedNetwork


class Ensemble(Classifier):
    kind: Literal["ensemble"] = "ensemble"
    members: Annotated[tuple[Voter, ...], Field(min_length=2, max_length=limits.MEMBERS)]

    @property
    def title(self) -> str:
        return f"ensemble of {len(self.members)} packed networks"

    @property
    def shift(self) -> int:
        return len(self.members).bit_length() - 1

    def check(self, features: Sequence[Range], classes: int) -> None:
        require(len(self.members).bit_count() == 1, "an ensemble's size is a power of two")
        for each in self.members:
            require(
                max(each.features) < len(features), "a member names a feature that is not there"
            )
            each.network.check([features[index] for index in each.features], classes)

    def scores(self, features: Integers, classes: int) -> Integers:
        total = sum(e.network.scores(features[:, e.features], classes) for e in self.members)
        return np.asarray(total >> self.shift)

    def define(self, code: Code, classes: int, lazy: bool) -> None:
        names = [code.unique(f"member{number}") for number in range(1, len(self.members) + 1)]
        for name, each in zip(names, self.members, strict=True):
            each.network.define_as(code, name, each.features)
        code.define("classifiers/packed", "ensemble", members=names, shift=self.shift)

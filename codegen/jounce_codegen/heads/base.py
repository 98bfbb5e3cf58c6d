"""What every head provides."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.emit.code import Code
from jounce_codegen.errors import require
from jounce_codegen.frozen import Stored
from jounce_codegen.graph.node import Node
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads.shares import WHOLE_SHARE
from jounce_codegen.heads.streak import STREAK
from jounce_codegen.state import Member, Memory, initial_memory
from jounce_codegen.usage import Usage


class Head(Stored):
    """Chooses a class from the scores of this window and of earlier ones.

    Its memory either fades within `forgets_after` decisions, or is part of the checkpoint.
    """

    in_windows: ClassVar[Mapping[str, float]] = {"unknown_below": 1}
    """The keys that a recipe gives in windows and a model stores in shares, with their maxima."""
    choices: ClassVar[tuple[Mapping[str, float], ...]]
    """The recipe keys of each variant that the search tries."""
    slower_choices: ClassVar[tuple[Mapping[str, float], ...]] = ()
    """Further variants that the search tries where a longer delay is allowed."""
    inputs: ClassVar[int] = 0
    """How many of the last features the head reads. They follow the scores that it is given."""

    unknown_below: Annotated[int, Field(ge=0, le=255)] = 0
    """With less confidence than this, the answer is "unknown"."""
    streak: Annotated[int, Field(ge=1, le=limits.SMOOTHING)] = STREAK
    """This many windows in a row with one winner overrule the smoothing, to bound its delay."""

    @classmethod
    def from_recipe(cls, keys: Mapping[str, Any]) -> Self:
        scaled = dict(keys)
        for key in keys.keys() & cls.in_windows:
            most = cls.in_windows[key]
            is_within = isinstance(keys[key], int | float) and 0 <= keys[key] <= most
            require(is_within, f"{key}: give a number from 0 to {most:g}")
            scaled[key] = round(WHOLE_SHARE * keys[key])
        return cls.model_validate(scaled)

    def check(self, features: Sequence[Node]) -> None:
        """Refuse keys that do not go together, or with the model's features."""

    @property
    def title(self) -> str:
        """A few words for a table."""
        raise NotImplementedError

    @property
    def span(self) -> int:
        """About how many windows affect a decision."""
        raise NotImplementedError

    @property
    def forgets_after(self) -> int:
        """How many decisions may differ from the device's when the PC joins a stream midway."""
        return 0

    @property
    def reads_every_share(self) -> bool:
        """Whether the head's C calls `to_shares`, and not the cheaper `winners_share`."""
        return True

    def members(self, classes: int) -> list[Member]:
        """The members that the head adds to the model's state."""
        raise NotImplementedError

    def usage(self, classes: int, decisions_per_s: float) -> Usage:
        raise NotImplementedError

    def choose(
        self, scores: Integers, full_score: int | None, memory: Memory
    ) -> tuple[Integers, Integers]:
        """Each window's class and confidence. Updates `memory`."""
        raise NotImplementedError

    def define(self, code: Code) -> None:
        """Add the C of `choose(state, scores)`, which also sets `state->confidence`."""
        raise NotImplementedError

    def decide(
        self, scores: Integers, full_score: int | None, memory: Memory | None = None
    ) -> tuple[Integers, Integers]:
        """Each window's answer and confidence. An answer equal to the class count is "unknown"."""
        classes = scores.shape[1] - self.inputs
        if not len(scores):
            return np.empty(0, np.int64), np.empty(0, np.int64)
        memory = initial_memory(self.members(classes)) if memory is None else memory
        chosen, confidences = self.choose(scores, full_score, memory)
        return np.where(confidences < self.unknown_below, classes, chosen), confidences

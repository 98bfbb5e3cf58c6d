"""Event detection in two stages: only a window that is centred on a movement is classified."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.emit.code import Code
from jounce_codegen.errors import require
from jounce_codegen.graph.node import Node
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads.detector import Detector
from jounce_codegen.heads.shares import WHOLE_SHARE, shares
from jounce_codegen.ops.balance import Balance
from jounce_codegen.state import Member, Memory, initial_memory
from jounce_codegen.usage import Usage


class Candidates(Detector):
    """A window is a candidate if its `Balance`, the last feature, has just stopped being positive.

    A candidate's leading event is announced if its share reaches the threshold. The C runs the
    classifier for candidates alone.
    """

    inputs, full_level = 1, WHOLE_SHARE

    kind: Literal["candidates"] = "candidates"
    threshold: Annotated[int, Field(ge=1, le=WHOLE_SHARE + 1)] = WHOLE_SHARE // 2
    spacing: Annotated[int, Field(ge=2, le=limits.OVERLAPPING_WINDOWS)]
    """The fewest hops from one candidate to the next, which bounds the cost on any signal."""

    def check(self, features: Sequence[Node]) -> None:
        super().check(features)
        is_last = len(features) > 1 and isinstance(features[-1], Balance)
        require(is_last, "candidates need a balance, after the classifier's features")

    @property
    def span(self) -> int:
        return 1

    def members(self, classes: int) -> list[Member]:
        return [
            Member("rising", "uint8_t", (), "whether the last balance was positive", 0, True),
            Member("resting", "uint8_t", (), "windows until one may be a candidate", 0, True),
            self.scored,
        ]

    def usage(self, classes: int, decisions_per_s: float) -> Usage:
        """Priced as the Viterbi head, whose code is about as long."""
        shares_per_s = classes * decisions_per_s / self.spacing
        return Usage(flash={"viterbi": 1, "streak": 1}, cycles={"share": shares_per_s})

    def picked(self, balances: Integers, memory: Memory | None = None) -> NDArray[np.bool_]:
        """Which of these consecutive windows are candidates. Without `memory`, a stream begins."""
        memory = initial_memory(self.members(0)) if memory is None else memory
        rising = np.append(bool(memory["rising"]), balances > 0)
        picked, free = np.zeros(len(balances), bool), int(memory["resting"])
        for window in np.flatnonzero(rising[:-1] & ~rising[1:]).tolist():
            if window >= free:
                picked[window], free = True, window + self.spacing
        memory["rising"] = np.array(int(rising[-1]))
        memory["resting"] = np.array(max(0, free - len(balances)))
        return picked

    def levels(
        self, evidence: Integers, full_score: int | None, memory: Memory | None = None
    ) -> tuple[Integers, Integers]:
        own = shares(evidence[:, :-1], full_score)[:, :-1]
        return own.argmax(axis=1), own.max(axis=1) * self.picked(evidence[:, -1], memory)

    def announcements(self, leaders: Integers, levels: Integers) -> tuple[Integers, Integers]:
        windows = np.flatnonzero(levels >= self.threshold)
        return windows, leaders[windows]

    def choose(
        self, scores: Integers, full_score: int | None, memory: Memory
    ) -> tuple[Integers, Integers]:
        leaders, levels = self.levels(scores, full_score, memory)
        is_event, background = levels >= self.threshold, scores.shape[1] - 1 - self.inputs
        return np.where(is_event, leaders, background), levels * is_event

    def define(self, code: Code) -> None:
        code.define("heads/candidates", "announce", head=self)

"""Viterbi smoothing: the answer is the last class of the best sequence of classes so far.

A sequence earns each window's share of its class, and pays one penalty for each change. Shares
scored as well as their logarithms, and mean the same for every kind of classifier.
"""

import operator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.emit.code import Code
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads.base import Head
from jounce_codegen.heads.shares import WHOLE_SHARE, shares
from jounce_codegen.heads.streak import define_streak, on_a_streak, streak_members
from jounce_codegen.state import Member, Memory
from jounce_codegen.usage import Usage


class Viterbi(Head):
    """The confidence is the answer's share of the latest window."""

    in_windows = {**Head.in_windows, "penalty": limits.SMOOTHING}
    choices = tuple({"penalty": windows} for windows in (0.25, 0.5, 1, 1.6, 2.5))
    slower_choices = tuple({"penalty": windows} for windows in (4, 7, 12))

    kind: Literal["viterbi"] = "viterbi"
    penalty: Annotated[int, Field(ge=1, le=limits.SMOOTHING * WHOLE_SHARE)] = WHOLE_SHARE
    """The penalty for a change of class, in shares."""

    @property
    def title(self) -> str:
        return f"Viterbi {self.penalty / WHOLE_SHARE:.2g}"

    @property
    def span(self) -> int:
        return self.streak + self.penalty // WHOLE_SHARE

    def members(self, classes: int) -> list[Member]:
        # A tie can preserve an old lead indefinitely, so the leads must be in the checkpoint.
        about = "each class's best sequence against the best of all, from -penalty to 0"
        return [
            *streak_members(in_checkpoint=True),
            Member("leads", "int16_t", (classes,), about, 0, True),
        ]

    def usage(self, classes: int, decisions_per_s: float) -> Usage:
        steps = classes * decisions_per_s
        return Usage(
            flash={"viterbi": 1, "streak": 1},
            ram={"byte": 2 * classes},
            cycles={"share": steps, "viterbi step": steps},
        )

    def choose(
        self, scores: Integers, full_score: int | None, memory: Memory
    ) -> tuple[Integers, Integers]:
        latest = shares(scores, full_score)
        leads, winners, least = memory["leads"].tolist(), latest.argmax(axis=1), -self.penalty
        path_ends, settled = winners.tolist(), -1
        for index, winner in enumerate(path_ends):
            # Once all others trail a class by the whole penalty, its wins change nothing.
            if winner != settled:
                totals = list(map(operator.add, leads, latest[index].tolist()))
                best = max(totals)
                path_ends[index] = totals.index(best)
                leads = [total - best if total - best > least else least for total in totals]
                settled = path_ends[index] if leads.count(least) == len(leads) - 1 else -1
        memory["leads"] = np.array(leads)
        chosen = np.where(on_a_streak(winners, memory, self.streak), winners, path_ends)
        return chosen, latest[np.arange(len(latest)), chosen]

    def define(self, code: Code) -> None:
        define_streak(code, self.streak)
        code.define("heads/viterbi", "viterbi", penalty=self.penalty)

"""From scores to an answer: each class's share, causal smoothing, and "unknown"."""

from typing import Annotated

import numpy as np
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.graph.node import Frozen, Integers
from jounce_codegen.ops.elementary import decay, ratio

SHARE_BITS = 22


def share_gain(full_score: int) -> int:
    return (255 << SHARE_BITS) // full_score


def shares(scores: Integers, full_score: int | None) -> Integers:
    """Out of 255: of a unanimous vote, or the softmax of scores that are log2 of odds in Q8."""
    if full_score is not None:
        return (scores * share_gain(full_score) + (1 << (SHARE_BITS - 1))) >> SHARE_BITS
    odds = decay(scores.max(axis=1, keepdims=True) - scores)
    return np.minimum(ratio(odds, odds.sum(axis=1, keepdims=True), 8), 255)


class Decision(Frozen):
    smoothing: Annotated[int, Field(ge=1, le=limits.SMOOTHING)] = 1
    """Shares are averaged over this many decisions, which delays a change by half as many."""
    unknown_below: Annotated[int, Field(ge=0, le=255)] = 0
    """With less confidence than this, the answer is "unknown"."""

    @property
    def averaging_gain(self) -> int:
        return -(-65536 // self.smoothing)


class Decider:
    """The smoother's memory is finite, so one that joins late soon agrees exactly."""

    def __init__(self, decision: Decision, full_score: int | None) -> None:
        self._decision = decision
        self._full_score = full_score
        self._recent: Integers | None = None

    def decide(self, scores: Integers) -> tuple[Integers, Integers]:
        """Each window's answer, where the number of classes means unknown, and its confidence."""
        span, totals = self._decision.smoothing, shares(scores, self._full_score)
        if span > 1 and len(scores):
            # Until there is a history, the first decision stands in for it.
            earlier = np.tile(totals[0], (span, 1)) if self._recent is None else self._recent
            history = np.vstack([earlier, totals])
            self._recent, running = history[-span:], np.cumsum(history, axis=0)
            totals = running[span:] - running[:-span]
        winners = (totals if span > 1 else scores).argmax(axis=1)
        confidences = totals.max(axis=1) * self._decision.averaging_gain >> 16
        unsure = confidences < self._decision.unknown_below
        return np.where(unsure, scores.shape[1], winners), confidences

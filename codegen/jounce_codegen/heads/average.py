"""Moving-average smoothing: the class with the largest share over the latest windows."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.emit.code import Code
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads.base import Head
from jounce_codegen.heads.shares import shares
from jounce_codegen.heads.streak import define_streak, on_a_streak, streak_members
from jounce_codegen.state import Member, Memory
from jounce_codegen.usage import Usage

_GAIN_BITS = 16


class Average(Head):
    """The confidence is the answer's mean share."""

    always_stored = ("smoothing", "unknown_below")
    choices = tuple({"smoothing": span} for span in (1, 2, 3, 5, 7))
    slower_choices = tuple({"smoothing": span} for span in (11, 17, 25))

    kind: Literal["average"] = "average"
    smoothing: Annotated[int, Field(ge=1, le=limits.SMOOTHING)] = 1
    """Shares are averaged over this many decisions."""

    @property
    def title(self) -> str:
        return f"mean of {self.smoothing}" if self.smoothing > 1 else "none"

    @property
    def span(self) -> int:
        return self.smoothing

    @property
    def forgets_after(self) -> int:
        return self.smoothing - 1

    @property
    def reads_every_share(self) -> bool:
        return self.smoothing > 1

    @property
    def tracks_streaks(self) -> bool:
        """Whether streaks are tracked. An average no longer than a streak follows one anyway."""
        return self.smoothing > self.streak

    @property
    def gain(self) -> int:
        return -(-(1 << _GAIN_BITS) // self.smoothing)

    def members(self, classes: int) -> list[Member]:
        history = [
            Member("newest", "uint8_t", about="counts from 1, and is 0 before the first decision"),
            Member("shares", "uint8_t", (classes * self.smoothing,), "of the latest windows"),
        ]
        streak = streak_members(in_checkpoint=False) if self.tracks_streaks else []
        return [*streak, *history] if self.smoothing > 1 else []

    def usage(self, classes: int, decisions_per_s: float) -> Usage:
        kept = self.smoothing * classes if self.smoothing > 1 else 0
        return Usage(
            flash={"average": self.smoothing > 1, "streak": self.tracks_streaks},
            ram={"byte": kept},
            cycles={"share": classes * decisions_per_s, "kept share": kept * decisions_per_s},
        )

    def choose(
        self, scores: Integers, full_score: int | None, memory: Memory
    ) -> tuple[Integers, Integers]:
        span, latest = self.smoothing, shares(scores, full_score)
        totals, chosen = latest, scores.argmax(axis=1)
        if span > 1:
            # Until there is a history, the first window stands in for it.
            earlier = memory["shares"].reshape(span, -1)
            earlier = earlier if memory["newest"] else np.tile(latest[0], (span, 1))
            history = np.vstack([earlier, latest])
            memory["shares"], memory["newest"] = history[-span:].ravel(), np.array(span)
            running = np.cumsum(history, axis=0)
            totals = running[span:] - running[:-span]
            chosen = totals.argmax(axis=1)
        if self.tracks_streaks:
            winners = latest.argmax(axis=1)
            chosen = np.where(on_a_streak(winners, memory, self.streak), winners, chosen)
        return chosen, totals[np.arange(len(totals)), chosen] * self.gain >> _GAIN_BITS

    def define(self, code: Code) -> None:
        if self.tracks_streaks:
            define_streak(code, self.streak)
        macro = "average" if self.smoothing > 1 else "latest"
        code.define("heads/average", macro, head=self, bits=_GAIN_BITS)

"""One interface to the three kinds of answer: states, events and counts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jounce_codegen.graph.range import Integers


@dataclass(frozen=True)
class AnswerKind:
    """What a model's decisions mean. A pipeline has one, and so do a node and a log.

    Every window gets a decision. It may be news, it may last until the next, and it may add an
    amount to its class's total.
    """

    events: tuple[str, ...] = ()
    """The event classes, which come first. The class after them is the background."""
    counted: tuple[str, ...] = ()
    """The classes whose cycles are counted."""

    @property
    def title(self) -> str:
        return "events" if self.events else "counts" if self.counted else "states"

    @property
    def lasts(self) -> bool:
        """Whether an answer holds until the next, so that answers form bouts and take up time."""
        return not self.events

    @property
    def totalled(self) -> tuple[str, ...]:
        """The classes that have a total: of events, or of cycles."""
        return self.events or self.counted

    def is_news(self, decisions: Integers) -> NDArray[np.bool_]:
        """Which decisions a user is told of: all but the background between events."""
        return np.asarray(decisions < len(self.events)) | self.lasts

    def amounts(self, decisions: Integers, cycles: Integers) -> Integers:
        """What each decision adds to its class's total: its cycles, or 1 for an event."""
        return cycles if self.lasts else self.is_news(decisions).astype(np.int64)

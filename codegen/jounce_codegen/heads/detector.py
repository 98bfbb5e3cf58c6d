"""What the heads of event detectors have in common."""

from collections.abc import Sequence
from typing import ClassVar

from jounce_codegen.errors import require
from jounce_codegen.graph.node import Node
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads.base import Head
from jounce_codegen.state import Member


class Detector(Head):
    """The last class is the background, which is the answer of a window that announces nothing.

    `levels` does not depend on the threshold, so one run of a model can be scored at any.
    """

    choices = ()
    full_level: ClassVar[int]
    """The level of a certain event."""
    scored: ClassVar[Member] = Member("scored", "uint8_t", (), "windows so far")

    threshold: int

    def check(self, features: Sequence[Node]) -> None:
        require(not self.unknown_below, "an event is never unknown: raise the threshold")

    @property
    def title(self) -> str:
        return f"events over {self.threshold / self.full_level:.0%}"

    def levels(self, evidence: Integers, full_score: int | None) -> tuple[Integers, Integers]:
        """The leading event of each window of a stream, and its level."""
        raise NotImplementedError

    def announcements(self, leaders: Integers, levels: Integers) -> tuple[Integers, Integers]:
        """The windows of that stream that announce an event, and their events."""
        raise NotImplementedError

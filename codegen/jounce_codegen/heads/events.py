"""Event detection in one stage: each event is announced once, at the peak of its evidence.

Stored models have this head. Training makes `Candidates`.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.emit.code import Code
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads.detector import Detector
from jounce_codegen.heads.shares import WHOLE_SHARE, shares
from jounce_codegen.state import Member, Memory
from jounce_codegen.usage import Usage

EVIDENCE_BITS = 1
EVIDENCE_WINDOWS = 1 << EVIDENCE_BITS
FULL_EVIDENCE = EVIDENCE_WINDOWS * WHOLE_SHARE


def _evidence_of(
    scores: Integers, full_score: int | None, earlier: Integers
) -> tuple[Integers, Integers, Integers]:
    """Each window's leading event and its evidence, and the last window's shares."""
    history = np.vstack([earlier, shares(scores, full_score)[:, :-1]])
    evidence = history[1:] + history[:-1]
    return evidence.argmax(axis=1), evidence.max(axis=1), history[-1]


class Events(Detector):
    """A class's evidence is the sum of its shares of this window and the one before.

    The leading event is announced when its evidence has reached the threshold and stopped rising.
    """

    full_level = FULL_EVIDENCE

    kind: Literal["events"] = "events"
    threshold: Annotated[int, Field(ge=1, le=FULL_EVIDENCE + 1)] = FULL_EVIDENCE // 2
    rest: Annotated[int, Field(ge=1, le=limits.OVERLAPPING_WINDOWS)] = 1
    """The refractory period in windows. It also lasts until the evidence is below the threshold."""

    @property
    def span(self) -> int:
        return EVIDENCE_WINDOWS + 1

    def members(self, classes: int) -> list[Member]:
        return [
            Member("leader", "int16_t", (), "the event with most evidence, a window ago", 0, True),
            Member("peak", "int16_t", (), "its evidence", 0, True),
            Member("resting", "uint8_t", (), "windows until another may be announced", 0, True),
            Member("earlier", "uint8_t", (classes - 1,), "shares of the window before", 0, True),
            self.scored,
        ]

    def usage(self, classes: int, decisions_per_s: float) -> Usage:
        """Priced as the Viterbi head, whose steps are similar."""
        steps = classes * decisions_per_s
        return Usage(
            flash={"viterbi": 1, "streak": 1},
            ram={"byte": classes},
            cycles={"share": steps, "viterbi step": steps},
        )

    def levels(self, evidence: Integers, full_score: int | None) -> tuple[Integers, Integers]:
        return _evidence_of(evidence, full_score, np.zeros(evidence.shape[1] - 1, np.int64))[:2]

    def announcements(self, leaders: Integers, levels: Integers) -> tuple[Integers, Integers]:
        windows = np.array(self._announced([0, *levels.tolist()], 0)[0], np.int64)
        return windows, leaders[windows - 1]

    def choose(
        self, scores: Integers, full_score: int | None, memory: Memory
    ) -> tuple[Integers, Integers]:
        leaders, levels, memory["earlier"] = _evidence_of(scores, full_score, memory["earlier"])
        leaders, levels = np.append(memory["leader"], leaders), np.append(memory["peak"], levels)
        announced, resting = self._announced(levels.tolist(), int(memory["resting"]))
        memory["resting"] = np.array(resting)
        memory["leader"], memory["peak"] = leaders[-1], levels[-1]
        answers, confidences = np.full(len(scores), scores.shape[1] - 1), np.zeros_like(levels[1:])
        answers[announced] = leaders[announced]
        confidences[announced] = levels[announced] >> EVIDENCE_BITS
        return answers, confidences

    def _announced(self, levels: list[int], resting: int) -> tuple[list[int], int]:
        """The windows that announce an event, and the rest still due after the last window.

        `levels` holds the leading evidence before the first window and after each window.
        """
        announced, threshold = [], self.threshold
        for window, level in enumerate(levels[1:]):
            if resting:
                if resting > 1 or level < threshold:
                    resting -= 1
            elif level <= levels[window] >= threshold:
                announced.append(window)
                resting = self.rest
        return announced, resting

    def define(self, code: Code) -> None:
        code.define("heads/events", "announce", head=self, full=FULL_EVIDENCE, bits=EVIDENCE_BITS)

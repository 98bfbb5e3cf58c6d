"""Sends clips to a board, or to the generated C on the PC, and notes how each recording fared."""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field

import numpy as np

from jounce.acceptance.cases import Case
from jounce.errors import JounceError
from jounce.link.port import PortLostError
from jounce.link.session import NoAnswerError, Session
from jounce.link.verify.inject import (
    AnswersDamagedError,
    BoardResetError,
    BoardSilentError,
    check_by_injection,
)
from jounce.link.verify.run import holds_window
from jounce.link.verify.tally import Tally
from jounce.model.native import NativeProgram, NativeStream
from jounce.progress import stage
from jounce.sim.errors import FirmwareError
from jounce.training.clips import Clip
from jounce.wording import counted
from jounce_codegen import Outputs, Pipeline
from jounce_codegen.layout import Counts

Check = Callable[[Counts, Tally], Outputs]
"""Runs samples from a fresh state, and compares the answers with NumPy's."""


_CAUSES: dict[type[JounceError], str] = {
    BoardResetError: "reset",
    BoardSilentError: "silent",
    NoAnswerError: "silent",
    PortLostError: "unplugged",
    FirmwareError: "crashed",
    AnswersDamagedError: "damaged",
}


def on_a_board(session: Session, pipeline: Pipeline) -> Check:
    return lambda samples, tally: check_by_injection(session, pipeline, samples, tally)[0]


def on_the_pc(pipeline: Pipeline) -> Check:
    program = NativeProgram(pipeline)

    def check(samples: Counts, tally: Tally) -> Outputs:
        found, expected = NativeStream(program, details=True).push(samples), pipeline.run(samples)
        tally.windows += len(expected.ends)
        if not all(map(np.array_equal, astuple(found), astuple(expected))):
            tally.mismatch("the generated C and NumPy differ on this PC")
        return found

    return check


@dataclass
class _Outcome:
    tallies: list[Tally] = field(default_factory=list)
    fault: JounceError | None = None
    is_left_out: bool = False
    seconds: float = 0


class Replayer:
    """A `Device` that continues after a reset or damaged answers, and stops after other faults."""

    def __init__(self, pipeline: Pipeline, check: Check, names: Sequence[str]) -> None:
        self._pipeline, self._check = pipeline, check
        self._outcomes = {name: _Outcome() for name in names}
        self._answers: dict[tuple[str, bytes], Outputs] = {}
        self._begun: set[str] = set()
        self._is_lost = self._has_asked = False
        self.streamed: set[str] = set()
        """The recordings that were cut tight, and so went as a part of a stream."""

    @property
    def is_whole(self) -> bool:
        """Whether every answer came, so that the scores mean something."""
        return not any(outcome.fault or outcome.is_left_out for outcome in self._outcomes.values())

    def __call__(self, clip: Clip) -> Outputs:
        """A clip that is scored twice, for its states and for its count, is sent once."""
        key = clip.name, hashlib.sha256(clip.samples.tobytes()).digest()
        if key not in self._answers:
            names = list({e.recording: None for e in clip.events}) if clip.rest_s else [clip.name]
            self.streamed.update(names if clip.rest_s else ())
            self._answers[key] = self._replay(clip, names)
        return self._answers[key]

    def require_a_window(self) -> None:
        if not self._has_asked:
            raise JounceError(
                "No recording is as long as the model's window. Give longer ones.", code="too_short"
            )

    def cases(self) -> list[Case]:
        return [_case(name, outcome) for name, outcome in self._outcomes.items()]

    def _replay(self, clip: Clip, names: Sequence[str]) -> Outputs:
        fates = [self._outcomes[name] for name in names]
        self._begun.update(names)
        answers, began_s = self._pipeline.run(clip.samples[:0]), time.perf_counter()
        tally, fault, is_left_out = Tally(), None, self._is_lost
        if holds_window(self._pipeline, clip.samples) and not is_left_out:
            try:
                answers, tally = self._ask(clip)
            except tuple(_CAUSES) as error:
                fault = error
                self._is_lost = not isinstance(error, BoardResetError | AnswersDamagedError)
        for outcome in fates:
            outcome.tallies.append(tally)
            outcome.fault, outcome.is_left_out = (
                outcome.fault or fault,
                outcome.is_left_out or is_left_out,
            )
            outcome.seconds += (time.perf_counter() - began_s) / len(fates)
        return answers

    def _ask(self, clip: Clip) -> tuple[Outputs, Tally]:
        self._has_asked, tally = True, Tally()
        name = f"{len(self._begun)} of {len(self._outcomes)}: {clip.name}"
        with stage(name, weight=len(clip.samples)):
            return self._check(clip.samples, tally), tally


def _case(name: str, outcome: _Outcome) -> Case:
    windows = sum(tally.windows for tally in outcome.tallies)
    mismatches = sum(tally.mismatches for tally in outcome.tallies)
    examples = tuple(f"{e[0].upper()}{e[1:]}." for tally in outcome.tallies for e in tally.examples)
    if outcome.fault:
        cause = next(_CAUSES[kind] for kind in _CAUSES if isinstance(outcome.fault, kind))
        return Case(
            "recording", name, "failed", str(outcome.fault), examples, cause, outcome.seconds
        )
    if mismatches:
        message = f"The board and the PC differ in {mismatches:,} of {counted(windows, 'window')}."
        message += f" {examples[0]}"
        return Case("recording", name, "failed", message, examples[1:], "mismatch", outcome.seconds)
    if outcome.is_left_out:
        return Case("recording", name, "skipped", "The board had stopped answering.")
    if not windows:
        return Case("recording", name, "skipped", "It gives the model no window to score.")
    message = f"{counted(windows, 'window agrees', 'windows agree')}."
    return Case("recording", name, "passed", message, seconds=outcome.seconds)

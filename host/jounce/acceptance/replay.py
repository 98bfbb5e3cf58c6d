"""Sends clips to a board, or to the generated C on the PC, and notes how each recording fared."""

import hashlib
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field

import numpy as np

from jounce.acceptance.cases import Case
from jounce.acceptance.on_pc import PcProgram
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
from jounce.progress import stage
from jounce.sim.errors import FirmwareError
from jounce.training.clips import Clip, Device
from jounce.wording import counted
from jounce_codegen import Group, Outputs
from jounce_codegen.layout import Counts

Check = Callable[[Counts, Tally], list[Outputs]]
"""Runs samples from a fresh state, and compares each model's answers with NumPy's."""


_CAUSES: dict[type[JounceError], str] = {
    BoardResetError: "reset",
    BoardSilentError: "silent",
    NoAnswerError: "silent",
    PortLostError: "unplugged",
    FirmwareError: "crashed",
    AnswersDamagedError: "damaged",
}


def on_a_board(session: Session, group: Group) -> Check:
    return lambda samples, tally: check_by_injection(session, group, samples, tally)


def on_the_pc(group: Group) -> Check:
    program = PcProgram(group)

    def check(samples: Counts, tally: Tally) -> list[Outputs]:
        found = program.run(samples)
        for name, own, expected in zip(group.names, found, group.run(samples), strict=True):
            tally.windows += len(expected.ends)
            if not all(map(np.array_equal, astuple(own), astuple(expected))):
                whose = f" for {name}" if len(group) > 1 else ""
                tally.mismatch(f"the generated C and NumPy differ{whose} on this PC")
        return found

    return check


@dataclass
class _Outcome:
    tallies: list[Tally] = field(default_factory=list)
    fault: JounceError | None = None
    is_left_out: bool = False
    seconds: float = 0
    windows: Counter[str] = field(default_factory=Counter)
    """With several models: how many each one answered, by its name."""


class Replayer:
    """It continues after a reset or damaged answers, and stops after other faults."""

    def __init__(self, group: Group, check: Check, names: Sequence[str]) -> None:
        self._group, self._check = group, check
        self._outcomes = {name: _Outcome() for name in names}
        self._answers: dict[tuple[int, str, bytes], Outputs] = {}
        self._begun: set[str] = set()
        self._is_lost = self._has_asked = False
        self.streamed: set[str] = set()
        """The recordings that were cut tight, and so went as a part of a stream."""

    @property
    def is_whole(self) -> bool:
        """Whether every answer came, so that the scores mean something."""
        return not any(outcome.fault or outcome.is_left_out for outcome in self._outcomes.values())

    def device(self, index: int) -> Device:
        """What scores the model of this index on its own answers, while all the models run."""
        columns = self._group.columns_of(self._group.pipelines[index])

        def answer(clip: Clip) -> Outputs:
            if (key := _key(index, clip.name, clip.samples)) not in self._answers:
                samples = np.zeros((len(clip.samples), self._group.channels), np.int16)
                samples[:, columns] = clip.samples
                self.send(clip, samples)
            return self._answers[key]

        return answer

    def send(self, clip: Clip, samples: Counts) -> None:
        """`samples` has every model's channels. A clip that is scored again is sent only once."""
        keys = [
            _key(index, clip.name, samples[:, self._group.columns_of(each)])
            for index, each in enumerate(self._group)
        ]
        if not all(key in self._answers for key in keys):
            names = list({e.recording: None for e in clip.events}) if clip.rest_s else [clip.name]
            self.streamed.update(names if clip.rest_s else ())
            answers = self._replay(clip.name, samples, names)
            self._answers |= dict(zip(keys, answers, strict=True))

    def require_a_window(self) -> None:
        if not self._has_asked:
            raise JounceError(
                "No recording is as long as the model's window. Give longer ones.", code="too_short"
            )

    def cases(self) -> list[Case]:
        cases = [_case(name, outcome) for name, outcome in self._outcomes.items()]
        if len(self._group) > 1 and self.is_whole:
            answered = sum((each.windows for each in self._outcomes.values()), Counter[str]())
            message = "The recordings give it no window to score, so it is not compared."
            idle = (name for name in self._group.names if name not in answered)
            cases += [Case("data", "windows", "skipped", message, model=name) for name in idle]
        return cases

    def _replay(self, title: str, samples: Counts, names: Sequence[str]) -> list[Outputs]:
        fates = [self._outcomes[name] for name in names]
        self._begun.update(names)
        answers, began_s = self._group.run(samples[:0]), time.perf_counter()
        tally, fault, is_left_out = Tally(), None, self._is_lost
        if any(holds_window(each, samples) for each in self._group) and not is_left_out:
            try:
                answers, tally = self._ask(title, samples)
            except tuple(_CAUSES) as error:
                fault = error
                self._is_lost = not isinstance(error, BoardResetError | AnswersDamagedError)
        for outcome in fates:
            outcome.tallies.append(tally)
            if len(self._group) > 1:
                by_name = zip(self._group.names, answers, strict=True)
                outcome.windows.update({name: len(each.ends) for name, each in by_name})
            outcome.fault, outcome.is_left_out = (
                outcome.fault or fault,
                outcome.is_left_out or is_left_out,
            )
            outcome.seconds += (time.perf_counter() - began_s) / len(fates)
        return answers

    def _ask(self, title: str, samples: Counts) -> tuple[list[Outputs], Tally]:
        self._has_asked, tally = True, Tally()
        name = f"{len(self._begun)} of {len(self._outcomes)}: {title}"
        with stage(name, weight=len(samples)):
            return self._check(samples, tally), tally


def _key(model: int, name: str, samples: Counts) -> tuple[int, str, bytes]:
    return model, name, hashlib.sha256(samples.tobytes()).digest()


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
    shares = ", ".join(f"{count:,} of {model}" for model, count in outcome.windows.items())
    message = f"{counted(windows, 'window agrees', 'windows agree')}{shares and ': '}{shares}."
    return Case("recording", name, "passed", message, seconds=outcome.seconds)

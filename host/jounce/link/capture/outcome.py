"""Summing up a capture: its figures, and what it lacks."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path
from typing import Any

from jounce.errors import CheckError, JounceError, Note
from jounce.link.capture.answers import Answers
from jounce.link.capture.given import GivenModel
from jounce.link.capture.listener import Listener
from jounce.link.capture.options import CaptureOptions
from jounce.link.capture.recorder import Recorder
from jounce.results import Result
from jounce.wording import counted, listed
from jounce_codegen.quantities import ROTATION


@dataclass(frozen=True)
class Captured(Result):
    samples: int
    samples_lost: int
    decisions: int
    windows: int
    """Decisions of the nodes that were compared with the host's."""
    windows_skipped: int
    mismatches: int
    bad_frames: int
    nodes: Mapping[int, Mapping[str, float]]
    problem: str | None
    """Why a check against the model failed."""
    events: Sequence[Mapping[str, Any]] = ()
    """Each one's `label`, `node`, `end` in the recording, `time` by the clock, and `confidence`.

    An event of one of several models has its `model` too.
    """
    counts: Mapping[str, int] = field(default_factory=dict)
    """The cycles that a lone model counted, by class."""
    events_lost: int = 0
    """The events that nodes announced, and that never came."""
    path: Path | None = None
    """Where it was recorded. A file is created only with its first row."""
    events_path: Path | None = None
    """Where the events were kept, if it only watched."""
    models: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """With several: each one's `decisions`, `windows`, `mismatches`, `counts` and `events`."""

    def _json(self) -> dict[str, Any]:
        return {key: each for key, each in super()._json().items() if each or key != "models"}

    def require_passed(self) -> None:
        if self.problem:
            raise CheckError(
                self.problem + (" The recording is kept." if self.path else ""),
                code="capture_failed",
            )


@dataclass(frozen=True)
class Outcome:
    listener: Listener
    recorder: Recorder | None
    given: Sequence[GivenModel]
    options: CaptureOptions

    def require_recorded(self, port: str, notices: Collection[Note]) -> None:
        if self.recorder is None and not self.listener.awaits_events:
            remedy = " ".join(notices) or self._remedy
            raise JounceError(f"Nothing was recorded from {port}. {remedy}", "nothing_recorded")
        if self.recorder and self.recorder.failure:
            raise JounceError(self.recorder.failure, "cannot_write")

    def remarks(self) -> Iterator[Note]:
        has_samples = any(state.samples for state in self.listener.states.values())
        if self.recorder and not (self.recorder.answers.events or has_samples):
            text = "Only decisions came. For samples too, build the node with --send raw."
            yield Note(text, "no_samples")

    def shortfalls(self) -> Iterator[Note]:
        """What was asked for, and is not in the files."""
        states = self.listener.states
        for node, state in states.items():
            if state.events_lost:
                text = f"{counted(state.events_lost, 'event')} of node {node} never came."
                yield Note(text, "events_lost")
            if self.options.get("gyroscope") and ROTATION not in state.layout.quantities:
                text = f"Node {node} sends no gyroscope. Flash it with --gyroscope."
                yield Note(text, "no_gyroscope")
        for node in self.options.get("nodes") or ():
            if node not in states:
                text = f"Node {node} was never heard. The others are in their own files."
                yield Note(text, "node_not_heard")
        for host in self.recorder.host_models if self.recorder else ():
            if not (host.has_run or any(each.running(host.given) for each in states.values())):
                text = f"Neither a node nor this PC ran {host.given.title.lower()}."
                yield Note(text, "model_not_run")

    def figures(self) -> Captured:
        states, tally = self.listener.states, self.listener.tally
        answers = self.recorder.answers if self.recorder else Answers(None)
        on_nodes = [each.name for state in states.values() for each in state.models]
        keys = ("samples", "samples_lost", "rate_hz", "restarts")
        return Captured(
            samples=sum(state.samples for state in states.values()),
            samples_lost=sum(state.samples_lost for state in states.values()),
            decisions=sum(each.decisions for each in answers.by_model.values()),
            windows=tally.windows,
            windows_skipped=tally.windows_skipped,
            mismatches=tally.mismatches,
            bad_frames=self.listener.bad_frames,
            nodes={
                node: {key: getattr(each, key) for key in keys} for node, each in states.items()
            },
            problem=self._problem,
            events=sorted(answers.events, key=itemgetter("end")),
            counts=dict(answers.of("").counts),
            events_lost=sum(state.events_lost for state in states.values()),
            models={
                name: {
                    "decisions": answers.of(name).decisions,
                    **tally.of_model(name),
                    "counts": dict(answers.of(name).counts),
                    "events": dict(answers.of(name).events),
                }
                for name in filter(None, [*on_nodes, *self._on_host, *answers.by_model])
            },
        )

    @property
    def _on_host(self) -> list[str]:
        hosts = self.recorder.host_models if self.recorder else ()
        return [each.state.name for each in hosts if each.has_run]

    @property
    def _problem(self) -> str | None:
        if (tally := self.listener.tally).mismatches:
            return f"The board disagrees with the host: {tally.examples[0]}."
        feeds = self.listener.feeds.values()
        missing = [e.name for e in self.given if any(e in feed.models_not_run for feed in feeds)]
        if any(missing):
            return f"A node does not run {listed(missing)}. Flash it with these models."
        if missing:
            return "A node runs another model. Flash it with this one."
        return "The capture is not complete." if any(self.shortfalls()) else None

    @property
    def _remedy(self) -> str:
        if self.listener.hears_base:
            return (
                "The base station hears no node. Flash both with this jounce, and with the same "
                "key, --channel and --group."
            )
        return (
            "Check the port and --baud, and that the board runs jounce's firmware or prints "
            "lines with x, y and z."
        )

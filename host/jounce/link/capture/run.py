"""A capture from start to end."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple, Self, Unpack, cast

from jounce.data.clean.rate import check_rate
from jounce.data.options import ReadOptions
from jounce.errors import CheckError, JounceError, Note, collecting_warnings, warn
from jounce.files import PathLike
from jounce.link.capture.destination import reserved
from jounce.link.capture.feed import Answer, Batch
from jounce.link.capture.kept_events import KeptEvents
from jounce.link.capture.listener import Listener
from jounce.link.capture.live_check import LiveCheck
from jounce.link.capture.options import CaptureOptions
from jounce.link.capture.prompts import Prompt, Script
from jounce.link.capture.recorder import Labels, Recorder
from jounce.link.capture.text import TextFeed
from jounce.link.opening import open_port
from jounce.link.port import BAUD, Port, PortLostError
from jounce.model import Model, ModelLike, as_model
from jounce.options import checked
from jounce.progress import Cancelled, heartbeat, stage
from jounce.results import Result
from jounce.wording import counted, listed
from jounce_codegen.quantities import ROTATION

_FIRST_WORD_S = 25
"""How long to wait for a first message. A node that sends only labels names itself every 16 s."""
_DISCOVERY_S = 5
"""How long to listen for more nodes. A node that sends samples names itself every 4 s."""
_SAMPLES_S = 1
_MOST_KEYS = 9
_FIRST_OWN_ID = 10_000
"""An id of this size or more comes from a chip, so its order among the ids means nothing."""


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
    """Each one's `label`, `node`, `end` in the recording, `time` by the clock, and `confidence`."""
    counts: Mapping[str, int] = field(default_factory=dict)
    """The cycles that were counted, by class."""
    events_lost: int = 0
    """The events that nodes announced, and that never came."""
    path: Path | None = None
    """Where it was recorded. A file is created only with its first row."""
    events_path: Path | None = None
    """Where the events were kept, if it only watched."""

    def require_passed(self) -> None:
        if self.problem:
            raise CheckError(
                self.problem + (" The recording is kept." if self.path else ""),
                code="capture_failed",
            )


class Update(NamedTuple):
    """What arrived in one poll of the port, which takes about 50 ms. Both may be empty."""

    batches: list[Batch]
    answers: list[Answer]


def capture(
    port: str,
    path: PathLike | None = None,
    *,
    baud: int = BAUD,
    model: ModelLike | None = None,
    **options: Unpack[CaptureOptions],
) -> Captured:
    """Record until `seconds` have passed, or until Ctrl-C or a cancel."""
    with open_capture(port, path, baud=baud, model=model, **options) as live:
        return live.run()


def open_capture(
    port: str,
    path: PathLike | None = None,
    *,
    baud: int = BAUD,
    model: ModelLike | None = None,
    real_time: bool = False,
    **options: Unpack[CaptureOptions],
) -> "Capture":
    """Begin a capture, to iterate over in a `with` block. With no path, nothing is recorded.

    `real_time` slows a virtual board down to the clock, for a person to watch.
    """
    options = cast(CaptureOptions, checked(CaptureOptions, options))
    loaded, file = None if model is None else as_model(model), None if path is None else Path(path)
    pipeline, gyroscope = loaded.pipeline if loaded else None, options.get("gyroscope", False)
    if file and options.get("watch"):
        raise JounceError(
            "--watch records nothing. Leave out either it or the recording's name.",
            code="conflicting_options",
            option="watch",
        )
    with ExitStack() as resources, collecting_warnings() as notes:
        if file:
            resources.enter_context(reserved(file, options.get("force", False)))
        opened = resources.enter_context(open_port(port, pipeline, baud, gyroscope))
        live = Capture(opened, file, loaded, real_time, **options)
        live._resources, live._opening_warnings = resources.pop_all(), notes
    return live


class Capture:
    """A capture under way. Iterating polls the port, and gives an `Update` each time.

    However it ends, all that was received is written. Another thread may set labels and stop it.
    """

    def __init__(
        self,
        port: Port,
        path: Path | None,
        model: Model | None = None,
        real_time: bool = False,
        **options: Unpack[CaptureOptions],
    ) -> None:
        self._seconds, rate_hz = options.get("seconds"), options.get("rate")
        if self._seconds is not None and not 0 < self._seconds < math.inf:
            raise JounceError(
                f"--seconds cannot be {self._seconds:g}. Give a positive number.",
                code="bad_value",
                option="seconds",
            )
        if rate_hz is not None:
            check_rate(rate_hz, "--rate")
        self.port, self.path, self.model = port, path, model
        self.pipeline = model.pipeline if model else None
        self.labels = Labels(options.get("label", ""))
        events = options.get("events") or (model.events if model else ())
        classes = model.classes if model and not model.events else ()
        states = options.get("keys") or [*filter(None, [self.labels.current]), *classes]
        self.keys = list(dict.fromkeys([*events, *states]))[:_MOST_KEYS]
        """The labels of the keys 1 to 9."""
        self.events = tuple(events) or ("event",)
        self.script = Script(
            states, options.get("prompt_seconds"), events, options.get("prompt_repeats")
        )
        self._seconds = min(filter(None, [self._seconds, self.script.seconds]), default=None)
        self.prompt: Prompt | None = None
        """What the wearer must be asked to do now."""
        self.kept_events = KeptEvents() if options.get("watch") else None
        self.notices: dict[Note, None] = {}
        self._is_stopping = self._is_finished = False
        self.recorder: Recorder | None = None
        self._wants_gyroscope = options.get("gyroscope", False)
        reading = cast(ReadOptions, options)
        lines = TextFeed(port.name, model.reading(reading) if model else reading, self._notice)
        self.listener = Listener(port, self.pipeline, lines, self._notice)
        self._subject, self._nodes = options.get("subject", ""), self._ordered(options.get("nodes"))
        self._may_acknowledge = True
        self._opened_s = port.time_s
        self._began_s: float | None = None
        self._waiting: list[Batch | Answer] = []
        self.real_time = real_time
        self._lead_s = port.time_s - time.perf_counter()
        self._resources, self._opening_warnings = ExitStack(), list[Note]()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Update]:
        while not self._is_over:
            heartbeat()
            update = self._poll()
            self._follow_script()
            yield update
            if not self.path:
                self._acknowledge()  # The caller has now dealt with the events.
        if any(last := self._finish()):
            yield last

    def set_label(self, label: str) -> None:
        """The true label of the samples from now on. An empty one leaves them unlabelled."""
        self.labels.set(label, self.port.time_s)

    def mark(self, label: str) -> None:
        """Label this moment alone, as an event."""
        self.labels.mark(label, self.port.time_s)

    def press(self, label: str) -> None:
        """What a label's key does: it marks an event, and sets any other label.

        A new label gets the next key. While prompts give the labels, it does nothing.
        """
        if self.script.prompts:
            return
        if label in self.events:
            self.mark(label)
        else:
            self.set_label(label)
            if label and label not in self.keys and len(self.keys) < _MOST_KEYS:
                self.keys.append(label)
        self.port.act_out(label, once=label in self.events)

    def stop(self) -> None:
        """End the iteration after the current poll."""
        self._is_stopping = True

    def close(self) -> None:
        """Finish the files, and release them and the port."""
        with self._resources:
            self._finish()

    def result(self) -> Captured:
        """Close the capture, and sum it up. It raises if nothing came, or a file failed."""
        self.close()
        with collecting_warnings() as notes:
            return self._outcome().with_warnings([*self._opening_warnings, *notes])

    @property
    def elapsed_s(self) -> float:
        """Seconds since the first sample or answer, or since a node of events was first heard."""
        return 0 if self._began_s is None else self.port.time_s - self._began_s

    def run(self, between_polls: Callable[[], None] = lambda: None) -> Captured:
        """Poll until the end. Ctrl-C and a cancel are ordinary endings, once anything has come."""
        try:
            with stage("Recording", self._seconds) as reached:
                for _ in self:
                    reached(self.elapsed_s)
                    between_polls()
        except KeyboardInterrupt as error:
            if isinstance(error, Cancelled) and self._began_s is None:
                raise
        finally:
            self._finish()
        return self.result()

    @property
    def _is_over(self) -> bool:
        if self._began_s is None and self.port.time_s > self._opened_s + _FIRST_WORD_S:
            return True
        is_late = self.elapsed_s >= (self._seconds or math.inf)
        return self._is_stopping or self._is_finished or is_late

    def _poll(self) -> Update:
        if self.real_time:
            time.sleep(max(0, self.port.time_s - self._lead_s - time.perf_counter()))
        else:
            self._lead_s = self.port.time_s - time.perf_counter()
        try:
            return self._take(self.listener.poll())
        except KeyboardInterrupt:
            self._may_acknowledge = False  # An event may have been taken, and not yet stored.
            raise
        except JounceError as error:
            self._finish()
            self._warn()  # No later capture can know that events were lost.
            if isinstance(error, PortLostError) and self.path and self._began_s is not None:
                raise error.reworded(f"{error} All that came before is in {self.path}.") from error
            raise

    def _follow_script(self) -> None:
        prompt = None if self._began_s is None else self.script.at(self.elapsed_s)
        if prompt and prompt is not self.prompt:
            self.set_label(prompt.true_label)
            is_background = prompt.kind == "background"
            self.port.act_out(
                None if is_background else prompt.true_label, prompt.kind == "gesture"
            )
        self.prompt = prompt

    def _warn(self) -> None:
        if self._began_s is not None:
            for notice in (*self.notices, *self._shortfalls()):
                warn(notice)

    def _ordered(self, nodes: Mapping[int, str] | None) -> Mapping[int, str] | None:
        wanted = self.pipeline.sensors if self.pipeline else ()
        if nodes and len(set(nodes.values())) < len(nodes):
            raise JounceError(
                "--nodes gives two nodes one name. Give each its own.",
                code="bad_value",
                option="nodes",
            )
        if not nodes or len(wanted) < 2:
            return nodes
        if set(nodes.values()) != set(wanted):
            raise JounceError(
                f"--nodes must name the model's sensors: {listed(wanted)}.",
                code="bad_value",
                option="nodes",
            )
        return dict(sorted(nodes.items(), key=lambda item: wanted.index(item[1])))

    def _notice(self, note: Note) -> None:
        self.notices[note] = None

    def _take(self, items: Iterable[Batch | Answer], ending: bool = False) -> Update:
        update = Update([], [])
        for item in items:
            state = self.listener.states[item.node or 0]
            if isinstance(item, Batch):
                state.count(item)
                update.batches.append(item)
            else:
                state.answer = item
                update.answers.append(item)
            self._waiting.append(item)
            self._began_s = self.port.time_s if self._began_s is None else self._began_s
        if self.kept_events:
            self.kept_events.store(update.answers)
        if self._began_s is None and self._awaits_events:
            self._began_s = self.port.time_s
        is_due = self.recorder is None and self._waiting and (ending or not self._awaits_samples)
        if is_due and (sensors := self._sensors(ending)):
            self._waiting.sort(key=lambda item: isinstance(item, Answer))
            name = self.path.name if self.path else self.port.name
            self.recorder = Recorder(
                self.path,
                sensors,
                self.listener.states,
                self._subject,
                self.labels,
                self.pipeline,
                self._notice,
                lambda: self.port.time_s,
                LiveCheck(self.model, name, self._notice) if self.model else None,
            )
        if self.recorder:
            while self._waiting:
                update.answers.extend(self.recorder.take(self._waiting.pop(0)))
            if self.path:
                self._acknowledge()
            self._is_stopping |= bool(self.recorder.failure)
        return update

    def _acknowledge(self) -> None:
        """A node forgets an event that is acknowledged, so it must be stored first."""
        is_owed = self._may_acknowledge and self.listener.unacknowledged
        if is_owed and self.recorder and self.recorder.has_stored_answers():
            self.listener.acknowledge()

    @property
    def _awaits_samples(self) -> bool:
        """Times count from the first sample, and an event that has waited may come before it."""
        is_sent = any(feed.sends_samples for feed in self.listener.feeds.values())
        is_early = self.elapsed_s < _SAMPLES_S and (is_sent or not self.listener.hears_base)
        return is_early and all(isinstance(each, Answer) for each in self._waiting)

    @property
    def _awaits_events(self) -> bool:
        """Whether a node is well, and has nothing to say until something happens."""
        return any(feed.awaits_events for feed in self.listener.feeds.values())

    def _sensors(self, ending: bool) -> Mapping[int, str] | None:
        """The main file's nodes, once they are known."""
        if self._nodes:
            return self._nodes
        states = self.listener.states
        heard = sorted(node for node in states if states[node].samples) or sorted(states)
        wanted = self.pipeline.sensors if self.pipeline else ()
        by_id = {f"node{node}": node for node in heard}
        if set(wanted) == set(by_id):
            return {by_id[name]: name for name in wanted}
        is_numbered_by_user = all(node < _FIRST_OWN_ID for node in heard)
        if len(heard) == len(wanted) > 1 and is_numbered_by_user:
            nodes = dict(zip(heard, wanted, strict=True))
            pairs = ",".join(f"{node}={name}" for node, name in nodes.items())
            self._notice(
                Note(
                    f"Taking the nodes for {pairs}. If that is wrong, give --nodes.",
                    "nodes_assumed",
                    "nodes",
                )
            )
            return nodes
        # Events wait on their nodes until they are stored, and need no columns.
        has_only_events = bool(self.listener.unacknowledged) and all(
            feed.is_known and not feed.sends_samples for feed in self.listener.feeds.values()
        )
        is_settled = self.listener.is_direct or has_only_events or self.elapsed_s > _DISCOVERY_S
        if not (is_settled or ending):
            return None
        if len(wanted) > 1:
            self._notice(
                Note(
                    f"The model takes {listed(wanted)}, and the nodes are "
                    f"{', '.join(map(str, heard))}. Say which is which with --nodes.",
                    "nodes_unnamed",
                    "nodes",
                )
            )
        return {node: f"node{node}" if len(heard) > 1 else "" for node in heard}

    def _finish(self) -> Update:
        """Take what the listener still holds, and close the files. Only the first call does."""
        last = Update([], [])
        if self._is_finished:
            return last
        self._is_finished = True
        try:
            with suppress(PortLostError):  # An event that is not acknowledged stays on its node.
                last = self._take(self.listener.finish(), ending=True)
        finally:
            if self.recorder:
                self.recorder.close()
            if self.kept_events:
                self.kept_events.close()
        return last

    @property
    def _remedy(self) -> str:
        if self.notices:
            return " ".join(self.notices)
        if self.listener.hears_base:
            return (
                "The base station hears no node. Flash both with this jounce, and with the same "
                "key, --channel and --group."
            )
        return (
            "Check the port and --baud, and that the board runs jounce's firmware or prints "
            "lines with x, y and z."
        )

    def _shortfalls(self) -> Iterator[Note]:
        """What was asked for, and is not in the files."""
        states = self.listener.states
        for node, state in states.items():
            if state.events_lost:
                yield Note(
                    f"{counted(state.events_lost, 'event')} of node {node} never came.",
                    "events_lost",
                )
            if self._wants_gyroscope and ROTATION not in state.layout.quantities:
                yield Note(
                    f"Node {node} sends no gyroscope. Flash it with --gyroscope.",
                    "no_gyroscope",
                    "",
                )
        for node in self._nodes or ():
            if node not in states:
                yield Note(
                    f"Node {node} was never heard. The others are in their own files.",
                    "node_not_heard",
                )
        is_run = self.recorder is None or self.recorder.has_run_model
        if self.pipeline and not (is_run or any(each.runs_model for each in states.values())):
            yield Note("Neither a node nor this PC ran the model.", "model_not_run")

    def _outcome(self) -> Captured:
        states, tally = self.listener.states, self.listener.tally
        recorder, kept = self.recorder, self.kept_events.table if self.kept_events else None
        if recorder is None and not self._awaits_events:
            raise JounceError(
                f"Nothing was recorded from {self.port.name}. {self._remedy}",
                code="nothing_recorded",
            )
        if recorder and recorder.failure:
            raise JounceError(recorder.failure, code="cannot_write")
        if recorder and not (recorder.events or any(state.samples for state in states.values())):
            self._notice(
                Note(
                    "Only decisions came. For samples too, build the node with --send raw.",
                    "no_samples",
                    "",
                )
            )
        self._warn()
        problem = "The capture is not complete." if any(self._shortfalls()) else None
        if tally.mismatches:
            problem = f"The board disagrees with the host: {tally.examples[0]}."
        elif any(feed.runs_another_model for feed in self.listener.feeds.values()):
            problem = "A node runs another model. Flash it with this one."
        keys = ("samples", "samples_lost", "rate_hz", "restarts")
        return Captured(
            samples=sum(state.samples for state in states.values()),
            samples_lost=sum(state.samples_lost for state in states.values()),
            decisions=recorder.decisions if recorder else 0,
            windows=tally.windows,
            windows_skipped=tally.windows_skipped,
            mismatches=tally.mismatches,
            bad_frames=self.listener.bad_frames,
            nodes={
                node: {key: getattr(each, key) for key in keys} for node, each in states.items()
            },
            problem=problem,
            events=sorted(recorder.events, key=itemgetter("end")) if recorder else [],
            counts=dict(recorder.counts) if recorder else {},
            events_lost=sum(state.events_lost for state in states.values()),
            path=self.path,
            events_path=kept.path if kept else None,
        )

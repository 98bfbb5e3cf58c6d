"""A capture under way: polling the port, and passing on what comes."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self, Unpack, cast

from jounce.data.clean.rate import check_rate
from jounce.data.options import ReadOptions
from jounce.errors import JounceError, Note, collecting_warnings, warn
from jounce.link.capture.answers import Answers
from jounce.link.capture.feed import Answer, Batch, ModelState
from jounce.link.capture.given import given_models
from jounce.link.capture.kept_events import KeptEvents
from jounce.link.capture.labels import Labels, classes_to_label
from jounce.link.capture.listener import Listener
from jounce.link.capture.options import CaptureOptions
from jounce.link.capture.outcome import Captured, Outcome
from jounce.link.capture.prompts import Prompt, Script
from jounce.link.capture.recorder import Recorder
from jounce.link.capture.sensor_names import SensorNames
from jounce.link.capture.text import TextFeed
from jounce.link.port import Port, PortLostError
from jounce.model.group import ModelGroup, ModelsLike, as_group
from jounce.progress import Cancelled, heartbeat, stage

_FIRST_WORD_S = 25
"""How long to wait for a first message. A node that sends only labels names itself every 16 s."""
_SAMPLES_S = 1
_MOST_KEYS = 9


class Update(NamedTuple):
    """What arrived in one poll of the port, which takes about 50 ms. Both may be empty."""

    batches: list[Batch]
    answers: list[Answer]


class Capture:
    """A capture under way. Iterating polls the port, and gives an `Update` each time.

    However it ends, all that was received is written. Another thread may set labels and stop it.
    """

    def __init__(
        self,
        port: Port,
        path: Path | None,
        model: ModelsLike | ModelGroup | None = None,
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
        self.port, self.path, self._options = port, path, options
        group = None if model is None else as_group(model)
        self.given = given_models(group)
        self.labels = Labels(options.get("label", ""))
        own_events, classes = classes_to_label(self.given)
        events = options.get("events") or own_events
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
        reading = cast(ReadOptions, options)
        lines = TextFeed(port.name, group.reading(reading) if group else reading, self._notice)
        self.listener = Listener(port, self.given, lines, self._notice)
        wanted = group.pipelines.sensors if group else ()
        self._sensor_names = SensorNames(options.get("nodes"), wanted, self._notice)
        self._may_acknowledge = True
        self._opened_s = port.time_s
        self._began_s: float | None = None
        self._waiting: list[Batch | Answer] = []
        self.real_time = real_time
        self._lead_s = port.time_s - time.perf_counter()
        self._resources, self._opening_warnings = ExitStack(), list[Note]()

    def take_over(self, resources: ExitStack, warnings: list[Note]) -> None:
        """It will close the resources, and its result will have the warnings of their opening."""
        self._resources, self._opening_warnings = resources, warnings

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
            outcome = self._summing_up
            outcome.require_recorded(self.port.name, self.notices)
            self.notices |= dict.fromkeys(outcome.remarks())
            self._warn()
            kept = self.kept_events.path if self.kept_events else None
            result = replace(outcome.figures(), path=self.path, events_path=kept)
            return result.with_warnings([*self._opening_warnings, *notes])

    @property
    def answers(self) -> Answers:
        return self.recorder.answers if self.recorder else Answers(None)

    @property
    def host_models(self) -> list[ModelState]:
        """The models that the PC has run."""
        hosts = self.recorder.host_models if self.recorder else ()
        return [each.state for each in hosts if each.has_run]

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
            for notice in (*self.notices, *self._summing_up.shortfalls()):
                warn(notice)

    @property
    def _summing_up(self) -> Outcome:
        return Outcome(self.listener, self.recorder, self.given, self._options)

    def _notice(self, note: Note) -> None:
        self.notices[note] = None

    def _take(self, items: Iterable[Batch | Answer], ending: bool = False) -> Update:
        update = Update([], [])
        for item in items:
            if isinstance(item, Batch):
                self.listener.states[item.node].count(item)
                update.batches.append(item)
            else:
                update.answers.append(item)
            self._waiting.append(item)
            self._began_s = self.port.time_s if self._began_s is None else self._began_s
        if self.kept_events:
            self.kept_events.store(update.answers)
        if self._began_s is None and self.listener.awaits_events:
            self._began_s = self.port.time_s
        is_due = self.recorder is None and self._waiting and (ending or not self._awaits_samples)
        if is_due and (sensors := self._sensor_names.of(self.listener, self.elapsed_s, ending)):
            self._waiting.sort(key=lambda item: isinstance(item, Answer))
            self.recorder = Recorder(
                self.path,
                sensors,
                self.listener.states,
                self._options.get("subject", ""),
                self.labels,
                self.given,
                self._notice,
                self.port,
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

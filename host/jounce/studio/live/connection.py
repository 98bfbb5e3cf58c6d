"""The board that the user has chosen. One activity at a time has its port."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jounce
from jounce.errors import JounceError
from jounce.link.capture.options import CaptureOptions
from jounce.progress import uncancellable
from jounce.studio.live.activity import Activity
from jounce.studio.live.monitor import Monitor
from jounce.studio.live.ports import Offered
from jounce.studio.live.take import Take
from jounce.studio.project import command_line, flags_of

_UNSEEN_S = 4
"""Watching ends, and frees the port, once no page has asked for this long. Recording goes on."""


@dataclass(frozen=True)
class Choice:
    port: Offered
    models: Mapping[str, str] = field(default_factory=dict)
    """By its name on the page: each one's file, or its name if it is built in."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Those of `capture` that say how to read the port."""


class Connection:
    def __init__(self) -> None:
        self.choice: Choice | None = None
        self.take: Take | None = None
        self.monitor: tuple[Activity, Monitor] | None = None
        self.watching: Activity | None = None
        self.task: Activity | None = None
        """The latest activity other than watching. Its outcome stays until the next."""
        self.is_closing = False
        self._seen_s, self._lock = 0.0, threading.RLock()

    def choose(self, choice: Choice | None) -> None:
        with self._lock:
            self._free_port()
            if not (choice and self.choice and choice.port == self.choice.port):
                self.task = None
            self.choice = choice

    def chosen(self) -> Choice:
        if not (choice := self.choice):
            raise JounceError("Choose a board first.", "no_board")
        return choice

    def start(self, kind: str, command: str, work: Callable[[Activity], None]) -> None:
        with self._lock:
            self._free_port()
            self.task = Activity(kind, command, work)

    def record(self, take: Take, options: Mapping[str, Any], done: Callable[[], None]) -> None:
        choice = self.chosen()

        def work(activity: Activity) -> None:
            try:
                self._capture(activity, choice, take, options)
            finally:
                with uncancellable():
                    activity.outcome.lines += take.close(may_wait=not self.is_closing)
                activity.outcome.recording = take.path.stem if take.path.exists() else None
                has_only_events = "events" in options and "keys" not in options
                activity.outcome.next_step = "train_events" if has_only_events else "train"
                done()

        with self._lock:
            self.start("record", _capture_command(choice, options, "-o", take.shown), work)
            self.take = take

    def keep_watching(self) -> None:
        """A page is looking. A port that has failed stays shut until it is chosen again."""
        self._seen_s = time.monotonic()
        with self._lock:
            choice, last = self.choice, self.watching
            is_taken = self._is_busy or (last and (last.is_running or last.outcome.problem))
            if choice and not (is_taken or self.is_closing or choice.port.is_blank):
                options = {"watch": True}
                self.watching = Activity(
                    "watch",
                    _capture_command(choice, options),
                    lambda activity: self._capture(activity, choice, None, options),
                )

    def close(self) -> None:
        with self._lock:
            self.is_closing = True
            for activity in filter(None, (self.task, self.watching)):
                activity.stop()

    @property
    def _is_busy(self) -> bool:
        return bool(self.task and self.task.is_running)

    def _free_port(self) -> None:
        if self.task and self._is_busy:
            doing = "The recording is" if self.task.kind == "record" else "The board's task is"
            raise JounceError(f"{doing} still under way. Stop it first.", "board_busy")
        if self.watching:
            self.watching.stop()
        self.watching = None

    def _capture(
        self, activity: Activity, choice: Choice, take: Take | None, options: Mapping[str, Any]
    ) -> None:
        from jounce.report.capture_view import captured_lines

        path, given = take.path if take else None, {**choice.options, **options}
        capture = jounce.open_capture(
            choice.port.name, path, model=[*choice.models.values()] or None, real_time=True, **given
        )
        is_stopped = False
        try:
            # It is stopped between two polls, so that no write is cut short.
            with capture, uncancellable():
                self.monitor = activity, (monitor := Monitor(capture))
                for update in capture:
                    monitor.add(update)
                    if take:
                        take.clock.observe(capture)
                    is_unseen = not take and time.monotonic() > self._seen_s + _UNSEEN_S
                    if is_stopped := activity.cancel.is_set() or is_unseen:
                        capture.stop()
        finally:
            self.monitor = None
            if take and take.path.exists():
                take.exempt_from_settings(max(e.rate_hz for e in capture.listener.states.values()))
        if take or not is_stopped:
            result = capture.result()
            activity.outcome.lines = captured_lines(result, Path(path.name) if path else None)
            result.require_passed()


def _capture_command(choice: Choice, options: Mapping[str, Any], *output: str) -> str:
    given = {**options, **choice.options}
    words = [word for each in choice.models.values() for word in ("--model", each)]
    words += ["--baud", baud] if (baud := given.pop("baud", None)) else []
    flags = flags_of(CaptureOptions, given)
    return command_line("capture", "--port", choice.port.name, *output, *flags, *words)

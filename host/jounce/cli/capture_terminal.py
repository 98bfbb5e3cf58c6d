"""Running a capture before a person: the live screen and its keys, or else plain lines."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from prompt_toolkit.input import create_input
from rich.live import Live

from jounce.cli.output import console
from jounce.link.capture.run import Capture
from jounce.report.capture_view import event_lines, prompt_line, screen, status_line

_FRAME_S, _LINE_S = 0.1, 5.0
_CTRL_C, _ESCAPE, _ERASERS = "\x03", "\x1b", ("\x7f", "\b")


class Keys:
    """A digit sets the true label. `n` begins a new one, which gets the next digit.

    The first digits mark the events, if there are any, and `m` marks the first of those.
    """

    def __init__(self, capture: Capture) -> None:
        self.typing: str | None = None
        self._capture = capture

    def press(self, key: str) -> None:
        if key == _CTRL_C or (key == "q" and self.typing is None):
            self._capture.stop()
        elif self.typing is not None:
            self._type(self.typing, key)
        elif key == "n":
            self.typing = ""
        elif key == "m":
            self._capture.press(self._capture.events[0])
        elif key in ("0", " "):
            self._capture.press("")
        elif key in [str(number + 1) for number in range(len(self._capture.keys))]:
            self._capture.press(self._capture.keys[int(key) - 1])

    def _type(self, text: str, key: str) -> None:
        if key in ("\r", "\n"):
            self.typing = None
            self._capture.press(text.strip())
        elif key == _ESCAPE:
            self.typing = None
        elif key in _ERASERS:
            self.typing = text[:-1]
        elif key.isprintable():
            self.typing = text + key


@contextmanager
def stopping_on_signals(capture: Capture) -> Iterator[None]:
    """Let a signal stop the capture between two polls, so that no write is cut short."""

    def stop(*_details: object) -> None:
        capture.stop()

    before = {each: signal.signal(each, stop) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def show_as_lines(capture: Capture) -> None:
    due_s, noticed, shown, prompt = _LINE_S, 0, 0, None
    for _ in capture:
        if capture.prompt is not prompt and (prompt := capture.prompt):
            print(prompt_line(capture, prompt), file=sys.stderr, flush=True)
        for line in event_lines(capture, shown):
            print(line, file=sys.stderr, flush=True)
            shown += 1
        if capture.elapsed_s >= due_s or len(capture.notices) > noticed:
            lines = [*[*capture.notices][noticed:], status_line(capture)]
            print("\n".join(lines), file=sys.stderr, flush=True)
            due_s, noticed = capture.elapsed_s + _LINE_S, len(capture.notices)


def show_on_screen(capture: Capture, keys: Keys) -> None:
    keyboard, terminal, drawn_s = create_input(), console(), 0.0
    with keyboard.raw_mode(), Live(console=terminal, auto_refresh=False, transient=True) as live:
        for _ in capture:
            for key in keyboard.read_keys() or keyboard.flush_keys():
                keys.press(key.data)
            if time.monotonic() - drawn_s > _FRAME_S:
                drawn_s = time.monotonic()
                live.update(screen(capture, keys.typing, terminal.width), refresh=True)

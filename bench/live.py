"""The Live screen's delay, and how well the PC's camera is in step, in headless Chromium.

    python bench/live.py [delay] [camera]

The board is a virtual micro:bit behind a pseudo-terminal, which keeps to the clock. The camera is
Chromium's fake one, which reads each frame from a file that is rewritten as it films. So a real
USB bridge's delay, a real camera's, and the screen's own are not measured.
"""

import json
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import av
import numpy as np
import pandas as pd
from playwright.sync_api import Page

import jounce
from jounce.link.messages import Decision
from jounce.link.reader import MessageReader
from jounce.link.virtual_port import open_virtual_port
from measuring import print_table
from studio import browser_page, serving
from support.cables import PluggedNode

DELAY_S, TAKES_S = 40, (*[5] * 8, 40)
WIDTH, HEIGHT = 320, 180

WATCH = """() => {
  window.seen = { x: [], answers: [] };
  const last = {};
  const note = (what, value) => {
    if (what in last && last[what] !== value) {
      requestAnimationFrame(() => seen[what].push(Date.now() / 1000));
    }
    last[what] = value;
  };
  const { fillText } = CanvasRenderingContext2D.prototype;
  CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
    if (text.startsWith("x ")) note("x", Number(text.slice(1)) > 0.5);
    fillText.call(this, text, ...place);
  };
  const checked = document.querySelector(".figures p:last-child strong");
  new MutationObserver(() => note("answers", checked.textContent))
    .observe(checked, { subtree: true, characterData: true });
}"""
"""A change counts as shown at the start of the frame after the one that drew it."""


class Switched(PluggedNode):
    """Its x goes between 0 and 1 g at random moments. It notes when it sends each decision."""

    def __init__(self, url: str) -> None:
        super().__init__(open_virtual_port(url).board)
        self.switches_s = self.began_s + np.random.default_rng(0).uniform(0.7, 1, 1000).cumsum()
        self.decisions_s: list[float] = []
        self._reader = MessageReader()
        self.node.sensor.motion = lambda seconds: (self.is_on(self.began_s + seconds), 0, 1)

    def is_on(self, time_s: float) -> int:
        return int(np.searchsorted(self.switches_s, time_s)) % 2

    def send(self, data: bytes) -> int:
        messages = self._reader.feed(data)
        self.decisions_s += [time.time() for _, each in messages if isinstance(each, Decision)]
        return super().send(data)


@contextmanager
def watching(folder: Path, board: Switched, *flags: str) -> Iterator[Page]:
    with board, serving(folder, "--port", board.port) as server, browser_page(*flags) as page:
        page.goto(f"{server.address}#live")
        page.get_by_role("button", name=board.port).click()
        page.wait_for_selector("canvas")
        yield page


def delay(folder: Path) -> None:
    rows = []
    board = Switched("sim://microbit-v2?model=starter")
    with watching(folder, board) as page:
        page.wait_for_selector("text=answers agree")
        page.get_by_role("button", name="Start recording").click()
        page.wait_for_selector("text=Stop recording")
        page.wait_for_selector("text=answers agree")
        page.evaluate(WATCH)
        page.wait_for_timeout(1000 * DELAY_S)
        seen = page.evaluate("seen")
    rate_hz = jounce.load_model("starter").rate_hz
    for name, causes_s, shown_s in (
        (f"A movement, at {rate_hz:g} Hz, to its trace", board.switches_s, seen["x"]),
        ("An answer, from the cable to the page", np.array(board.decisions_s), seen["answers"]),
    ):
        delays_ms = 1000 * (shown_s - causes_s[np.searchsorted(causes_s, shown_s) - 1])
        rows.append((name, len(delays_ms), *np.percentile(delays_ms, [50, 95, 100])))
    print_table(("While recording", "Cases", "Median ms", "95th percentile", "At worst"), rows)


def camera(folder: Path) -> None:
    """A lamp is lit whenever x is high. Each change is then found in the video and the samples."""
    board, rows = Switched("sim://microbit-v2?clock_ppm=300"), []
    with (
        lamp(board) as file,
        watching(folder, board, f"--use-file-for-fake-video-capture={file}") as page,
    ):
        page.get_by_role("button", name="Film with").click()
        page.wait_for_selector("video")
        for seconds in TAKES_S:
            page.get_by_role("button", name="Start recording").click()
            page.wait_for_selector("text=Filming")
            page.wait_for_timeout(1000 * seconds)
            page.keyboard.press("q")
            page.wait_for_selector("text=Filmed")
    for path in sorted(folder.glob("*.webm"), key=os.path.getmtime):
        (link,) = json.loads(path.with_suffix(".labels.json").read_text())["videos"]
        samples = pd.read_csv(path.with_suffix(".csv"))
        felt_s = changes_s(samples.time.to_numpy(), samples.x.to_numpy() > 0.5)
        with av.open(path) as video:
            frames = [(e.time, e.to_ndarray(format="gray").mean()) for e in video.decode(video=0)]
        times_s, greys = np.array(frames).T
        filmed_s = changes_s(times_s - times_s[0], greys > 128)
        placed_s = link["offset_s"] + filmed_s * (1 + link["drift_ppm"] / 1e6)
        placed_s = placed_s[(placed_s > felt_s[0] - 0.3) & (placed_s < felt_s[-1] + 0.3)]
        errors_ms = 1000 * (placed_s - felt_s[np.abs(placed_s[:, None] - felt_s).argmin(axis=1)])
        rate = (len(times_s) - 1) / np.ptp(times_s)
        rows.append((round(np.ptp(times_s)), rate, len(errors_ms), errors_ms.mean()))
    print_table(("Seconds filmed", "Frames a second", "Changes", "The video is late by, ms"), rows)


def changes_s(times_s: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Each lies midway between two frames, or two samples."""
    return ((times_s[1:] + times_s[:-1]) / 2)[states[1:] != states[:-1]]


@contextmanager
def lamp(board: Switched) -> Iterator[str]:
    header, size = f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F30:1 Ip C420jpeg\nFRAME\n", WIDTH * HEIGHT
    ended = threading.Event()
    with tempfile.NamedTemporaryFile(suffix=".y4m", buffering=0) as file:
        file.write(header.encode() + bytes(size) + b"\x80" * (size // 2))

        def shine() -> None:
            for time_s in board.switches_s:
                if ended.wait(time_s - time.time()):
                    return
                grey = 235 if board.is_on(time_s + 0.01) else 16
                os.pwrite(file.fileno(), bytes([grey]) * size, len(header))

        (thread := threading.Thread(target=shine)).start()
        try:
            yield file.name
        finally:
            ended.set()
            thread.join()


if __name__ == "__main__":
    parts = {each.__name__: each for each in (delay, camera)}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as data, tempfile.TemporaryDirectory() as state:
            os.environ["JOUNCE_STATE"] = state
            parts[part](Path(data))

"""Running `jounce studio` on synthetic recordings, and a real browser on its page."""

import csv
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import requests

BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--use-fake-device-for-media-stream",
    "--use-fake-ui-for-media-stream",
]


class Server:
    def __init__(self, data, *flags):
        self.arguments = [str(each) for each in (data, *flags)]
        command = [sys.executable, "-m", "jounce", "studio", "--no-browser", *self.arguments]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.root, _, self.token = self.address.partition("/?token=")
        self.port = int(self.root.rpartition(":")[2])
        self.http = requests.Session()
        self.http.trust_env = False
        self.http.get(self.address).raise_for_status()

    def request(self, method, route, **fields):
        """It waits for work that is under way, as the page does."""
        arguments = {"params" if method == "GET" else "json": fields}
        while True:
            answer = self.http.request(method, f"{self.root}/api/{route}", **arguments)
            if answer.status_code != 202:
                return answer

    def get(self, route, **fields):
        return _content(self.request("GET", route, **fields))

    def post(self, route, **fields):
        return _content(self.request("POST", route, **fields))

    def study(self):
        """Once everything has been read, with its rows by name."""
        study = eventually(lambda: not (found := self.get("study"))["progress"] and found)
        return study | {"rows": {e["name"]: e for e in study["rows"] if e["state"] != "gone"}}

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


def _content(answer):
    assert answer.status_code == 200, answer.text
    return answer.json() if answer.headers["content-type"] == "application/json" else answer.content


def eventually(check, patience_s=60):
    """What `check` returns, once that is true."""
    deadline = time.monotonic() + patience_s
    while not (found := check()):
        assert time.monotonic() < deadline, "It never came true."
        time.sleep(0.03)
    return found


def samples(seconds=60, rate_hz=50, seed=0):
    """Still, and in every other ten seconds shaking at 2 Hz."""
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    wave = np.sin(4 * np.pi * times) * (times // 10 % 2)
    noise = np.random.default_rng(seed).normal(0, 0.01, (len(times), 3))
    return times, (noise + np.outer(wave, [0.2, 0.1, 0.5]) + [0, 0, 1]).round(3)


def write_recording(path, *, start_s=0, has_times=True, **shape):
    times, values = samples(**shape)
    path.parent.mkdir(parents=True, exist_ok=True)
    table = np.c_[times + start_s, values] if has_times else values
    np.savetxt(path, table, "%.3f", ",", header="time," * has_times + "x,y,z", comments="")
    return path


def saved(path, columns=("label", "start", "end")):
    """A label file's rows, read with the csv module alone. None until it exists."""
    if not Path(path).exists():
        return None
    with Path(path).open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [tuple(float(e[k]) if k in ("start", "end") else e[k] for k in columns) for e in rows]


def mark(label, start, end, **more):
    return {"label": label, "start": start, "end": end, **more}


def go_to(page, time_text):
    page.keyboard.press("g")
    page.keyboard.type(f"{time_text}\n")


def shown_frame(page, camera=0):
    """The number in the stripes of the frame on the screen, once no seek is under way."""
    return page.evaluate(_SHOWN_FRAME, camera)


_SHOWN_FRAME = """async (camera) => {
  const frame = () => new Promise(requestAnimationFrame);
  const find = () => document.querySelectorAll("video")[camera];
  const isStill = () => find()?.readyState >= 2 && !find().seeking;
  for (let still = 0; still < 3; still = isStill() ? still + 1 : 0) await frame();
  const pen = new OffscreenCanvas(16, 4).getContext("2d");
  pen.drawImage(find(), 0, 0, 16, 4);
  const row = pen.getImageData(0, 0, 16, 1).data;
  return [0, 1, 2, 3, 4, 5, 6, 7].reduce((sum, bit) => sum + ((row[8 * bit + 4] > 128) << bit), 0);
}"""

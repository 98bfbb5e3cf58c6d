"""The real command, with a pty for its port and another for its screen."""

import os
import re
import select
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import jounce
from support.cables import Sketch, counts_in

pty = pytest.importorskip("pty")
pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


@pytest.fixture
def sketch():
    with Sketch() as printing:
        yield printing


def launch(port, path, *more, **streams):
    command = [sys.executable, "-m", "jounce", "capture", "--port", port, "-o", path, *more]
    return subprocess.Popen(
        command, env={**os.environ, "TERM": "xterm", "COLUMNS": "90"}, **streams
    )


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("It never happened.")


@pytest.mark.exhaustive
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL, "unplugged"])
def test_text_lines_are_on_disk_however_it_ends(ending, sketch, tmp_path):
    path = tmp_path / "a.csv"
    with launch(sketch.port, path, "--label", "rest", stdout=-1, stderr=-1, text=True) as process:
        wait_until(lambda: len(counts_in(path)) > 150)
        sketch.stop()
        wait_until(lambda: counts_in(path)[-1] == sketch.sent - 1)
        os.close(sketch.board) if ending == "unplugged" else process.send_signal(ending)
        out, err = process.communicate()
    assert process.returncode == {signal.SIGINT: 0, "unplugged": 2}.get(ending, -signal.SIGKILL)
    assert "\x1b" not in out + err
    assert "Traceback" not in err
    assert (np.diff(counts_in(path)) == 1).all()
    recording = jounce.load_recording(path)
    assert recording.classes == ("rest",)
    assert recording.segments[0].samples[0, 2] == pytest.approx(1, abs=0.001)


def test_keys_set_the_label_on_the_live_screen(tmp_path):
    keyboard, terminal = pty.openpty()
    streams, shown = dict.fromkeys(("stdin", "stdout", "stderr"), terminal), []

    def screen_shows(pattern):
        while select.select([keyboard], [], [], 0)[0]:
            shown.append(os.read(keyboard, 1 << 16))
        plain = re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", b"".join(shown).decode(errors="replace"))
        return re.search(pattern, plain)

    path = tmp_path / "a.csv"
    with launch("sim://telosb", path, "--keys", "sit,walk", **streams) as process:
        try:
            wait_until(
                lambda: screen_shows(
                    r"50\.0 Hz, \d+ samples, 0 lost(?s:.*)z  \+[01]\.\d\d g {7}[▁-█]"
                )
            )
            for keys, label in ((b"2", "walk"), (b"n[b]jogx\x7f\r", "[b]jog")):
                os.write(keyboard, keys)
                wait_until(lambda label=label: screen_shows(re.escape(f"True label:  {label} ")))
                wait_until(
                    lambda label=label: screen_shows("") and f",{label}," in path.read_text()
                )
            os.write(keyboard, b"q")
            wait_until(lambda: screen_shows(r"Wrote \d+ samples"))
            assert process.wait() == 0
        finally:
            process.kill()
    assert jounce.load_recording(path).classes == ("[b]jog", "walk")

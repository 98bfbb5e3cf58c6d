"""Recordings that label themselves, and watching a board without recording it."""

import errno
import os

import numpy as np
import pandas as pd
import pytest

import jounce
from jounce.link.capture.run import Capture
from jounce.link.virtual_port import VirtualPort
from support.images import start
from support.models import jolt_model

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


def bouts(path):
    """Each run of one label, with its length and its greatest departure from 1 g."""
    table = pd.read_csv(path, keep_default_na=False)
    table["size"] = np.abs(np.linalg.norm(table[["x", "y", "z"]], axis=1) - 1)
    runs = table.groupby((table.label != table.label.shift()).cumsum())
    return [(e.label.iloc[0], len(e) / 50, e["size"].max()) for _, e in runs]


def test_each_activity_is_asked_for_in_turn_and_labelled(cli, tmp_path):
    flags = "--keys", "still,running", "--prompt-seconds", 6
    result = cli("capture", "--port", "sim://telosb", "-o", tmp_path / "a.csv", *flags)
    said = [line.split("  ")[0] for line in result.err.splitlines() if " of 2" in line]
    assert said == ["Get ready: still", "Now: still", "Get ready: running", "Now: running"]
    labels, seconds, sizes = zip(*bouts(tmp_path / "a.csv"), strict=True)
    assert labels == ("", "still", "", "running")
    assert seconds == pytest.approx([5, 6, 5, 6], abs=0.2)
    assert max(sizes[:3]) < 0.3 < sizes[3]


def test_gestures_come_in_rounds_and_then_a_minute_of_other_movement(tmp_path):
    options = {"events": ["flick", "tap"], "prompt_repeats": 2}
    with jounce.open_capture("sim://microbit-v2", tmp_path / "a.csv", **options) as capture:
        for _ in capture:
            capture.press("flick")  # A stray key must not spoil the labels.
    *rounds, rest = bouts(tmp_path / "a.csv")
    assert [label for label, _, _ in rounds] == ["", "flick", "", "tap"] * 2
    assert [size > 0.2 for _, _, size in rounds] == [False, True] * 4
    assert (rest[0], round(rest[1]), rest[2] > 0.5) == ("", 60, True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "a.csv", "--prompt-seconds", "5"], "with --keys"),
        (["-o", "a.csv", "--prompt-repeats", "5"], "with --events"),
        (["-o", "a.csv", "--keys", "a", "--prompt-seconds", "0"], "from 1 to"),
        (["-o", "a.csv", "--watch"], "records nothing"),
        ([], "Name the recording"),
    ],
)
def test_what_cannot_be_done_is_refused(flags, cause, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("capture", "--port", "loop://", *flags)
    assert (result.status, cause in result.err, [*tmp_path.iterdir()]) == (2, True, [])


def test_watching_keeps_the_events_that_waited_on_a_node(monkeypatch):
    def motion(seconds):
        return [0, seconds % 1 / 50, 1.9 if 4 <= seconds < 7 and seconds % 1 < 0.1 else 1]

    def fail(_file):
        raise OSError(errno.EIO, "Input/output error")

    node = start("microbit-v2", jolt_model().pipeline, virtual={"motion": motion})
    node.run(10)
    node.uart_read()
    with monkeypatch.context() as disk, pytest.raises(jounce.JounceError, match="Cannot write"):
        disk.setattr(os, "fsync", fail)
        Capture(VirtualPort(node), None, watch=True, seconds=5).run()
    result = Capture(VirtualPort(node), None, watch=True, seconds=5).run()
    kept = pd.read_csv(result.events_path)
    assert (kept.label.tolist(), kept.id.nunique()) == (["jolt"] * 3, 3)
    assert Capture(VirtualPort(node), None, watch=True, seconds=3).run().events == []

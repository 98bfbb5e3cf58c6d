"""Captures from virtual boards, in simulated time."""

import errno
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import jounce
from jounce.deploy.firmware.compile import compile_firmware
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.link.capture import files
from jounce.link.capture.run import Capture
from jounce.link.port import PortLostError
from jounce.link.virtual_port import VirtualPort
from support.images import on_the_air, start
from support.models import small_model

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


def at(port, **actions):
    """Each keyword is an action, given as its time and a function, to be done once."""
    due = sorted(actions.values(), key=lambda action: action[0])

    def between_polls():
        while due and port.time_s >= due[0][0]:
            due.pop(0)[1]()

    return between_polls


def test_one_labelled_capture_is_enough_to_train_on(tmp_path, cli):
    port = VirtualPort(start("microbit-v1", small_model().pipeline, send="labels"))
    capture = Capture(port, tmp_path / "a.csv", seconds=89, subject="=ann", model=small_model())
    names = ("still", "walk", 'a"b,c')
    changes = {
        f"at{n}": (10 * n, lambda n=n: capture.labels.set(names[n % 3], 10 * n)) for n in range(9)
    }
    result = capture.run(at(port, **changes))
    assert (result.samples_lost, result.mismatches, result.problem) == (0, 0, None)
    assert result.windows > 130
    (recording,) = jounce.load_data(tmp_path)
    assert (recording.subject, set(recording.classes)) == ("=ann", set(names))
    assert recording.rate_hz == pytest.approx(50, abs=0.01)
    assert jounce.evaluate(tmp_path / "a.csv", "basic").accuracy > 0.95
    described = json.loads((tmp_path / "a.json").read_text())
    assert (described["format"], described["device"], described["gaps"]) == (1, "microbit-v1", [])
    said = pd.read_csv(tmp_path / "a.decisions.csv")
    assert np.allclose(said.end - said.start, 1.28)
    assert said.label[(said.start > 11) & (said.end < 19)].unique().tolist() == ["walking"]


def test_junk_a_reboot_and_an_unplugged_cable_cost_nothing_that_came(tmp_path):
    node = start("telosb", small_model().pipeline)
    node.run(3.013)
    del node.cable.to_pc[:-7]
    port = VirtualPort(node)
    capture = Capture(port, tmp_path / "a.csv", model=small_model())

    def fail(*_arguments):
        raise PortLostError("Lost the port.")

    def unplug():
        port.read = fail

    def junk():
        node.cable.to_pc.extend(np.random.default_rng(0).bytes(3000))

    with pytest.raises(PortLostError, match="All that came before"):
        capture.run(at(port, a=(3, junk), b=(8, junk), c=(14, node.reset), d=(25, unplug)))
    state = capture.listener.states[1]
    assert (state.restarts, capture.listener.tally.mismatches) == (1, 0)
    assert len(pd.read_csv(tmp_path / "a.csv")) == state.samples > 1000
    segments = jounce.load_recording(tmp_path / "a.csv").segments
    assert len(segments) == len(json.loads((tmp_path / "a.json").read_text())["gaps"]) + 1 > 1


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch):
    class Small(io.FileIO):
        def write(self, data):
            if isinstance(self.name, int):
                return super().write(data)
            if self.tell() >= 5000:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[: 5000 - self.tell()])

    monkeypatch.setattr(files.io, "FileIO", Small)
    monkeypatch.setattr(files.tempfile, "tempdir", str(tmp_path))
    capture = Capture(VirtualPort(start("telosb")), tmp_path / "a.csv")
    with pytest.raises(jounce.JounceError, match="No space left") as error:
        capture.run()
    rescued = re.search(r"last ones are in (.+?\.csv)", str(error.value))[1]
    rows = pd.concat(map(pd.read_csv, (tmp_path / "a.csv", rescued)))
    assert len(rows) == capture.listener.states[1].samples
    assert np.allclose(np.diff(rows.time), 0.02, atol=0.001)


def test_a_recording_is_not_overwritten_unasked(cli, tmp_path):
    (tmp_path / "a.csv").write_text("precious")
    command = "capture", "-o", tmp_path / "a.csv", "--seconds", 2, "--port"
    assert "--force" in cli(*command, "sim://telosb").err
    silent = cli(*command, "sim://telosb?fitted=none", "--force")
    assert (silent.status, (tmp_path / "a.csv").read_text()) == (2, "precious")
    assert "finds no sensor" in silent.err
    assert cli(*command, "sim://telosb", "--force", "--json").json["samples"] > 95


def test_a_node_with_another_model_fails_the_check_and_is_still_recorded(tmp_path):
    port = VirtualPort(start("telosb", small_model(range_g=4).pipeline))
    result = Capture(port, tmp_path / "a.csv", seconds=3, model=small_model()).run()
    assert "another model" in result.problem
    files = tmp_path / "a.decisions.csv", tmp_path / "a.models/host.decisions.csv"
    assert [set(pd.read_csv(each).node) for each in files] == [{1}, {"host"}]
    assert len(pd.read_csv(tmp_path / "a.csv")) == result.samples


def test_labels_alone_by_radio(tmp_path):
    port = "sim://microbit-v1?link=radio&send=labels"
    result = jounce.capture(port, tmp_path / "a.csv", seconds=30, model=small_model())
    assert set(pd.read_csv(tmp_path / "a.decisions.csv").label) == set(small_model().classes)
    assert result.samples == 0


@pytest.mark.slow
def test_every_lost_sample_is_accounted_for(tmp_path):
    nodes = [
        start("telosb", small_model().pipeline, link="radio", ack=False, node_id=n) for n in (1, 2)
    ]
    port = on_the_air("telosb", nodes, loss=0.01, repeat=0.02, corrupt=0.01)
    result = Capture(port, tmp_path / "a.csv", seconds=40, model=small_model()).run()
    assert result.mismatches == 0 < result.windows
    for node, figures in result.nodes.items():
        times = pd.read_csv(tmp_path / "a.nodes" / f"{node}.csv").time
        gaps = json.loads((tmp_path / "a.nodes" / f"{node}.json").read_text())["gaps"]
        missing = sum(round((gap["end"] - gap["start"]) * 50) - 1 for gap in gaps)
        assert len(times) + missing == round(times.iloc[-1] * 50) + 1
        assert 0 < missing <= figures["samples_lost"] <= missing + 12
    assert jounce.load_data(tmp_path).sensors == ("node1", "node2")


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("board", "clock", "seconds"),
    [
        ("microbit-v1", "sensor_clock_error", 8),
        ("microbit-v1", "sensor_clock_error", 40),
        ("telosb", "clock_error", 40),
    ],
)
def test_three_nodes_stay_aligned_and_run_one_model(board, clock, seconds, tmp_path):
    def triangle(seconds):
        return abs(seconds % 4 - 2) - 1, 0, 1

    nodes = [
        start(
            board,
            link="radio",
            node_id=n,
            range=2,
            virtual={"motion": triangle, clock: error, "seed": n},
        )
        for n, error in ((1, -0.01), (2, 0), (3, 0.01))
    ]
    names = {3: "ankle", 1: "torso", 2: "thigh"}
    port = on_the_air(board, nodes, loss=0.1)
    result = Capture(
        port, tmp_path / "a.csv", seconds=seconds, model=small_model(3), nodes=names
    ).run()
    rows = pd.read_csv(tmp_path / "a.csv").dropna(subset="thigh.x")
    for other in ("torso.x", "ankle.x"):
        # It moves by 1 g a second, so a difference in g is one in seconds.
        assert (rows[other] - rows["thigh.x"]).abs().max() < 1 / 50
    assert result.decisions >= 0.95 * (seconds - 1.28) / 0.64 - 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--port", "sim://telosb?link=radio", "--nodes", "1=a,2=b"], "Node 2 was never heard"),
        (["--port", "sim://telosb?gyroscope=no", "--gyroscope"], "sends no gyroscope"),
        (["--port", "sim://telosb?elf={elf}", "--model", "starter"], "ran the model"),
    ],
)
def test_a_capture_that_lacks_what_was_asked_for_fails_and_keeps_the_rest(
    flags, cause, cli, tmp_path
):
    elf = compile_firmware(None, FirmwareOptions("telosb", rate=20), tmp_path / "build").elf
    flags = [each.format(elf=elf) for each in flags]
    done = cli("capture", *flags, "-o", tmp_path / "a.csv", "--seconds", 2, "--json")
    assert (done.status, cause in " ".join(done.json["warnings"])) == (1, True)
    assert sum(len(pd.read_csv(path)) for path in tmp_path.rglob("*.csv")) == done.json["samples"]


def test_a_node_that_comes_back_with_other_channels_ends_the_capture(tmp_path):
    port = VirtualPort(node := start("microbit-v2", sensor="mpu6050"))
    options = FirmwareOptions("microbit-v2", sensor="mpu6050", gyroscope=True)
    elf = compile_firmware(None, options, tmp_path / "build").elf
    with pytest.raises(jounce.JounceError, match="other channels"):
        Capture(port, tmp_path / "a.csv", seconds=9).run(at(port, a=(2, lambda: node.load(elf))))
    assert len(pd.read_csv(tmp_path / "a.csv")) > 70

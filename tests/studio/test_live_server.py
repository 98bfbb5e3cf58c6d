"""The Live screen's routes, with boards behind pseudo-terminals and virtual ones."""

import base64
import json
import shlex
import signal
import time
from types import SimpleNamespace

import numpy as np
import pytest
from serial.tools import list_ports

import jounce
from jounce.studio.live.film import RecordingClock
from jounce.studio.live.ports import offered_ports
from jounce.studio.project import Project
from jounce.video.probe import frame_times
from support.cables import Sketch, counts_in
from support.studio import eventually, saved
from support.videos import numbered, write_video

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


@pytest.fixture
def sketch():
    with Sketch() as printing:
        yield printing


@pytest.fixture
def connected(folder, serve, sketch):
    server = serve(folder, "--port", sketch.port)
    server.post("connect", port=sketch.port, models=[], options={})
    return server


def record(server, name="a", **labelling):
    server.post("record", name=name, labelling=labelling)
    state = eventually(lambda: (s := server.get("live"))["capture"] and s["capture"]["nodes"] and s)
    return state["task"]


def ended(server):
    return eventually(lambda: "progress" not in (task := server.get("live")["task"]) and task)


def stopped(server, task):
    server.post("stop", task=task["id"])
    return ended(server)


def refusal(server, route, **fields):
    return server.request("POST", route, **fields).json()["code"]


def test_ports_are_listed_with_the_board_that_each_seems_to_be(folder, monkeypatch):
    def port(device, vid, pid, number):
        ids = {"vid": vid, "pid": pid, "serial_number": number}
        return SimpleNamespace(device=device, description="n/a", **ids)

    found = [port("b", 0x0D28, 0x0204, "9904aa"), port("a", 0x0403, 0x6001, None)]
    monkeypatch.setattr(list_ports, "comports", lambda: [*found, port("c", None, None, None)])
    offered = offered_ports(Project(str(folder), {}, ["d"]))
    real = [(e.name, e.board, e.is_built_in) for e in offered if not e.is_virtual]
    assert real == [
        ("a", "telosb", False),
        ("b", "microbit-v2", False),
        ("c", None, True),
        ("d", None, False),
    ]
    assert {e.board for e in offered if e.is_blank} == {"telosb", "microbit-v1", "microbit-v2"}


def test_a_request_can_name_no_port_file_or_option_of_its_own(connected, folder, sketch):
    for port in (Sketch().port, "loop://", "sim://telosb"):
        assert refusal(connected, "connect", port=port, models=[], options={}) == "no_such_port"
    own = {"port": sketch.port, "models": []}
    assert refusal(connected, "connect", **own, options={"force": True}) == "unknown_option"
    assert (
        refusal(connected, "connect", **own | {"models": ["../m"]}, options={}) == "no_such_model"
    )
    flash = {"models": [], "board": "telosb"}
    for options in ({"image": "a.hex"}, {"port": "loop://"}):
        assert refusal(connected, "flash", **flash, options=options) == "usage"
    forced = connected.request("POST", "record", name="a", labelling={"force": True})
    assert forced.status_code == 400
    assert stopped(connected, record(connected, "../up.csv"))["recording"] == "up"
    assert sorted(each.name for each in folder.parent.iterdir()) == ["study"]


@pytest.mark.exhaustive
@pytest.mark.parametrize("ending", ["unplugged", signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_every_sample_is_on_the_disk_however_it_ends(ending, connected, folder, sketch):
    path = folder / "a.csv"
    record(connected)
    eventually(lambda: len(counts_in(path)) > 150)
    sketch.stop()
    eventually(lambda: counts_in(path)[-1] == sketch.sent - 1)
    if ending == "unplugged":
        sketch.unplug()
        task = ended(connected)
        assert (task["problem"]["code"], task["recording"]) == ("port_lost", "a")
        assert connected.study()["rows"]["a"]["state"] == "ready"
        problem = eventually(lambda: (connected.get("live")["watching"] or {}).get("problem"))
        assert problem["code"] == "cannot_open_port"
    else:
        connected.process.send_signal(ending)
        assert connected.process.wait() == (-ending if ending == signal.SIGKILL else 0)
    assert (np.diff(counts_in(path)) == 1).all()
    assert jounce.load_recording(path).segments


def test_a_recording_replaces_nothing_and_holds_the_port(connected, folder, sketch):
    (folder / "walk-2.mp4").write_text("Whatever has that stem is kept.")
    (folder / "jounce.toml").write_text('unit = "mg"\nrate = 25\ncolumns = "x=2,y=3,z=4"\n')
    before = {each: each.read_bytes() for each in folder.glob("walk*")}
    task = record(connected, "Walk", keys=["sit"])
    connected.post("press", label="=sit")
    for route, fields in {"disconnect": {}, "calibrate": {"quick": True}}.items():
        assert refusal(connected, route, **fields) == "board_busy"
    eventually(lambda: "=sit" in (folder / "Walk-3.csv").read_text())
    connected.post("rescan")
    assert (list((study := connected.study())["rows"]), study["passed_over"]) == (["walk"], [])
    assert stopped(connected, task)["recording"] == "Walk-3"
    assert {each: each.read_bytes() for each in before} == before
    recording = jounce.load_recording(folder / "Walk-3.csv")
    assert (recording.classes, recording.rate_hz > 30) == (("=sit",), True)
    assert recording.segments[0].samples[0, 2] == pytest.approx(1, abs=0.001)


@pytest.mark.exhaustive
@pytest.mark.parametrize("is_killed", [True, False])
def test_a_video_that_is_cut_off_is_linked_and_the_labels_stay(
    is_killed, connected, folder, serve, tmp_path
):
    write_video(tmp_path / "camera.webm", numbered(60), np.arange(60) / 30, "libvpx")
    stream = (tmp_path / "camera.webm").read_bytes()
    asked_s = time.perf_counter()
    task = record(connected)
    connected.post("press", label="sit")
    eventually(lambda: "sit" in (folder / "a.csv").read_text())
    parts = stream[: len(stream) // 2], stream[len(stream) // 2 : len(stream) * 9 // 10]
    for number in (0, 0, 1):
        data = base64.b64encode(parts[number]).decode()
        film = {"task": task["id"], "film": "f", "format": "webm", "is_last": False}
        connected.post("film", **film, number=number, age_s=100, data=data)
    latest_s = time.perf_counter() - asked_s
    if is_killed:
        connected.kill()
        connected = serve(folder)
    else:
        assert "Filmed a.webm" in stopped(connected, task)["lines"][-1]
    assert connected.study()["rows"]["a"]["videos"] == 1
    (link,) = json.loads((folder / "a.labels.json").read_text())["videos"]
    assert -100 < link["offset_s"] < latest_s - 100
    assert [label for label, _, _ in saved(folder / "a.labels.csv")] == ["sit"]
    times_s = frame_times(folder / "a.webm")
    assert len(times_s) > 30
    assert times_s == pytest.approx(np.arange(len(times_s)) / 30, abs=0.002)
    assert not list(folder.glob(".*.filming"))


def test_a_video_follows_a_board_whose_clock_runs_fast(monkeypatch):
    clock, late_s = RecordingClock(), np.random.default_rng(0).exponential(0.002, 2000)
    for host_s, delay_s in zip(np.linspace(1000, 1600, 2000), late_s, strict=True):
        monkeypatch.setattr(time, "perf_counter", lambda now_s=host_s: now_s + 0.04)
        recorder = SimpleNamespace(latest_s=((host_s - 1000) * 1.005, host_s + delay_s))
        clock.observe(
            SimpleNamespace(recorder=recorder, port=SimpleNamespace(time_s=host_s + 0.04))
        )
    offset_s, drift_ppm = clock.timing(1100, 1500)
    assert (offset_s, drift_ppm) == (pytest.approx(100.5, abs=0.005), pytest.approx(5000, abs=5))


@pytest.mark.slow
def test_each_task_has_its_commands_guards_and_its_command_repeats_it(folder, serve, cli):
    def run(route, **fields):
        server.post(route, **fields)
        return ended(server)

    def repeated(task):
        server.post("disconnect")
        result = cli(*shlex.split(task["command"])[1:])
        server.post("connect", port=port, models=["starter"], options={})
        return result

    server = serve(folder)
    port = next(e["name"] for e in server.get("ports")["ports"] if "microbit-v2?" in e["name"])
    server.post("connect", port=port, models=[], options={})
    flash = {
        "models": ["starter"],
        "board": "microbit-v2",
        "options": {"axes": "-y,x,z", "leds": False},
    }
    for route, fields in {"flash": flash, "calibrate": {"quick": True}, "verify": {}}.items():
        task = run(route, **fields)
        assert (task["problem"], repeated(task).out.splitlines()[-1]) == (None, task["lines"][-1])
    labelling = {"subject": "$(id) o'x", "keys": ['a,"b"', "-c"], "prompt_seconds": "10"}
    flash["options"] = {"log": "labels", "link": "serial"}
    assert run("flash", **flash)["problem"] is None
    record(server, **labelling)
    server.post("hurry", is_on=True)
    task = ended(server)
    first = jounce.load_recording(folder / "synthetic-a.csv")
    assert "a.csv exists" in repeated(task).err
    for each in folder.glob("synthetic-a.*"):
        each.unlink()
    assert repeated(task).status == 0
    for each in (first, jounce.load_recording(folder / "synthetic-a.csv")):
        assert (each.subject, set(each.classes)) == ("$(id) o'x", {'a,"b"', "-c"})
    assert run("flash", **flash)["problem"]["code"] == "flash_would_lose_data"
    task = run("download", name="log", erase=False)
    assert (task["problem"], repeated(task).status) == (None, 0)
    assert (folder / "log/bouts.csv").read_text().count("\n") > 2
    assert "Calibration: restored" in " ".join(run("flash", **flash)["lines"])
    assert {row["state"] for row in server.study()["rows"].values()} == {"ready"}

"""The sketch that `export --sensor` writes, on this PC against the virtual sensors."""

import ctypes
import warnings
from itertools import groupby

import numpy as np
import pytest

import jounce
from jounce.exports.node import keeps_up, setup_for
from jounce.hardware.sensors import SENSORS
from jounce.link.capture.run import Capture
from jounce.link.messages import Mode
from jounce.link.session import Session
from jounce.link.verify.live import LiveCheck
from jounce.link.verify.run import verify_port
from jounce.sim.synthetic import synthetic_samples
from jounce_codegen import Group
from support.models import (
    SMALL_RECIPE,
    jolt_model,
    learned_model,
    small_model,
    synthetic_data,
    synthetic_recording,
)
from support.needs import need_tool
from support.sketches import Sketch, for_an_uno, for_the_pc

ON_I2C = [name for name, each in SENSORS.items() if each.bus in ("i2c", "built in")]


@pytest.fixture
def start(pc_core, tmp_path):
    def start(model, sensor, axes=None, on_a_xiao=False, **virtual):
        jounce.export(model, tmp_path / "walk", "walk", "arduino", sensor=sensor, axes=axes)
        code = for_the_pc(tmp_path / "walk", pc_core, on_a_xiao)
        return Sketch(code, sensor, on_a_xiao, **virtual)

    return start


def played(sketch, model, seconds=8):
    """The tally of its decisions, and of its samples against what the sensor felt."""
    converted = model.with_input_rate(Session(sketch).hello().rate_millihz / 1000)
    with Session(sketch) as session:
        session.hello()
        session.set_mode(Mode.RAW)
        session.hello()
        check = LiveCheck(session, converted.pipeline)
        samples = synthetic_samples(converted.pipeline)[::7][: 50 * seconds]
        check.replay(sketch.sensor, samples)
    return check.tally


@pytest.mark.exhaustive("adxl345", "mpu6050")
@pytest.mark.parametrize("sensor", ON_I2C)
def test_it_classifies_records_and_answers_verify(sensor, start, tmp_path):
    number, turns = ON_I2C.index(sensor), sensor in ("mpu6050", "lsm6ds3tr-c")
    model = small_model(gyroscope=True, penalty=1) if turns else small_model()
    axes = ("x,y,z", "y,-x,z", "-z,y,-x")[number % 3]
    sketch = start(model, sensor, axes, clock_error=(-0.03, 0, 0.03)[number % 3])
    sketch.sensor.address = sketch.sensor.addresses[number % 2 - 1]
    said = sketch.read(12).decode().splitlines()
    assert len(said) > 12
    assert {*said} <= {*model.classes}

    result = Capture(sketch, tmp_path / "a.csv", seconds=5, model=model, gyroscope=turns).run()
    assert (result.samples_lost, result.mismatches, result.problem) == (0, 0, None)
    recording = jounce.load_recording(tmp_path / "a.csv", gyroscope=turns)
    assert np.linalg.norm(recording.segments[0].samples[:, :3].mean(0)) == pytest.approx(1, 0.05)

    tally = played(sketch, model)
    assert (tally.examples, tally.samples_lost) == ([], 0)
    assert tally.windows > 5
    verified = verify_port(model, None, sketch, seconds=3)
    assert verified.passed
    assert verified.reported.windows


def test_on_a_xiao_it_powers_the_sensor_and_uses_its_bus(start):
    sketch = start(jounce.load_model("starter"), "lsm6ds3tr-c", on_a_xiao=True)
    said = sketch.read(30).decode().split()
    assert [label for label, _ in groupby(said)] == ["still", "walking", "running"]


def test_it_outlives_a_lost_sensor_a_busy_loop_and_the_wrap_of_micros(start, tmp_path):
    sketch = start(small_model(), "lis3dh", start_s=2**32 / 1e6 - 12)
    sketch.sensor.absent = True
    assert b"does not answer" in sketch.read(4)
    sketch.sensor.absent, stalls = False, {}
    began_s, capture = (
        sketch.time_s,
        Capture(sketch, tmp_path / "a.csv", seconds=20, model=small_model()),
    )

    def be_busy():
        for at_s, seconds in ((6, 0.05), (13, 0.5)):
            if sketch.time_s > began_s + at_s and at_s not in stalls:
                sketch.stall(stalls.setdefault(at_s, seconds))

    result = capture.run(be_busy)
    assert result.mismatches == 0
    assert result.windows > 15
    assert 25 <= result.samples_lost <= 27


def test_it_counts_and_capture_is_not_put_off_by_the_figures(start, tmp_path):
    steps = jounce.load_model("steps")
    sketch = start(steps, "adxl345")
    sketch.sensor.motion = lambda s: (0, 0.1 * np.sin(5.65 * s), 1 + 0.3 * np.sin(11.3 * s))
    assert int(sketch.read(30).split()[-1]) == pytest.approx(54, abs=6)
    result = Capture(sketch, tmp_path / "a.csv", seconds=15, model=steps).run()
    assert (result.mismatches, result.problem) == (0, None)
    assert verify_port(steps, None, sketch).passed


def test_it_announces_each_event_once(start):
    model = jolt_model()
    sketch = start(model, "mma8452")
    sketch.sensor.motion = lambda s: (0, 0, 1.9 if s % 3 > 2.8 else 1)
    assert sketch.read(10).split() == [b"jolt"] * 3
    assert verify_port(model, None, sketch).passed


@pytest.mark.slow
def test_built_for_an_uno_it_runs_in_simavr_within_the_ram_that_was_allowed_for(tmp_path):
    model, export = learned_model(), tmp_path / "libraries" / "walk"
    jounce.export(model, export, "walk", "arduino", sensor="lis3dh", board="atmega328p")
    code, image = for_an_uno(export)
    uno = Sketch(code, "lis3dh")
    assert {*uno.read(3).decode().split()} == {"still"}
    result = Capture(uno, tmp_path / "a.csv", seconds=4, model=model).run()
    assert (result.samples_lost, result.mismatches, result.problem) == (0, 0, None)
    assert verify_port(model, synthetic_recording(6), uno).passed
    used = image.ram_bytes + 0x8FF - ctypes.c_int.in_dll(code, "lowest_sp").value
    own = jounce.profile(model, synthetic_recording(6), "atmega328p").ram_bytes
    assert 900 < used - own - 4 * len(model.feature_names) <= 985


@pytest.mark.parametrize(
    ("model", "clock", "cause"),
    [("steps", "16MHz", "bytes of RAM"), ("starter", "1MHz", "would miss samples")],
)
def test_export_refuses_a_sketch_that_would_overrun_its_ram_or_miss_samples(
    model, clock, cause, cli, tmp_path
):
    need_tool("avr-gcc")
    command = "export", model, "--board", "atmega328p", "--clock", clock, "-o", tmp_path / "a"
    finished = cli(*command, "--format", "arduino", "--sensor", "lis3dh")
    assert finished.status == 2
    assert cause in finished.err
    assert not (tmp_path / "a").exists()


def test_a_node_that_no_one_asked_for_does_not_stop_the_export(tmp_path):
    with pytest.warns(jounce.JounceWarning, match="read no sensor.*would miss samples"):
        jounce.export(small_model(), tmp_path, format="cmake", board="rp2040", clock="32kHz")
    assert "mpu6050" not in (tmp_path / "example" / "jounce_node.c").read_text()


def test_that_refusal_begins_where_a_decision_outlasts_the_next_sample_too(tmp_path):
    model = jounce.train(synthetic_data(), SMALL_RECIPE | {"classifier": {"kind": "knn"}})
    assert model.pipeline.head.span == 1
    asked = {"format": "arduino", "sensor": "lis3dh", "board": "rp2040"}
    costs = jounce.profile(model, synthetic_recording(6), "rp2040")
    one_push_a_sample_hz = 50 * costs.worst_push_cycles
    with pytest.raises(jounce.JounceError, match="would miss samples"):
        jounce.export(model, tmp_path / "a", clock=f"{0.45 * one_push_a_sample_hz:.0f}Hz", **asked)
    with warnings.catch_warnings(action="error", category=jounce.JounceWarning):
        jounce.export(model, tmp_path / "b", clock=f"{0.75 * one_push_a_sample_hz:.0f}Hz", **asked)


def test_pushes_that_are_each_a_little_too_long_add_up():
    _, setup = setup_for(Group.of(small_model().pipeline), SENSORS["lis3dh"])
    assert keeps_up(np.array([0.021, 0.001] * 50), setup)
    assert not keeps_up(np.full(100, 0.021), setup)

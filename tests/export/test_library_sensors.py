"""Sketches that read a board's own sensor through its maker's library, on this PC with mocks."""

import ctypes
import json
from configparser import ConfigParser
from typing import NamedTuple

import numpy as np
import pytest

import jounce
from jounce.link.capture.run import Capture
from jounce.link.verify.run import verify_port
from support.models import SMALL_RECIPE, small_model, synthetic_data
from support.sketches import LibrarySketch, for_the_pc

NANO = "ARDUINO_ARDUINO_NANO33BLE", "TARGET_ARDUINO_NANO33BLE"
SH200Q, MPU6886, BMI270 = 2, 4, 6
SPY = """
int16_t pushed[4096][WALK_CHANNELS];
int pushes;
int walk_push(walk_state *state, const int16_t sample[WALK_CHANNELS]) {
    for (int i = 0; i < WALK_CHANNELS; i++) pushed[pushes % 4096][i] = sample[i];
    pushes++;
    return real_push(state, sample);
}
"""
# Synthetic. No two rows are alike, so a sample that is repeated or skipped shows.
ROWS = np.random.default_rng(0).uniform(-1, 1, (4000, 6)) * [0.9, 0.9, 0.9, 200, 200, 200]
COUNTS = ROWS * [1000, 1000, 1000, 10, 10, 10]


class Device(NamedTuple):
    sensor: str
    rate_hz: int
    macros: tuple = ()
    place: tuple = ()
    m5_imu_type: int = 0


DEVICES = {
    "rev1": Device("lsm9ds1", 119, NANO, (1, 0x6B)),
    "rev2": Device("bmi270", 100, NANO, (1, 0x68)),
    "bmi270 elsewhere": Device("bmi270", 100, (), (0, 0x68)),
    "core2": Device("m5stack", 100, m5_imu_type=MPU6886),
    "cores3": Device("m5stack", 100, m5_imu_type=BMI270),
}


@pytest.fixture
def start(pc_core, tmp_path):
    def start(model, device, example, clock_error=0.0, **options):
        """The sketch, and a function that gives all the samples that it has pushed."""
        jounce.export(model, folder := tmp_path / "walk", "walk", "arduino", **options)
        source = folder / "src" / "walk.c"
        source.write_text(source.read_text().replace("int walk_push(", "int real_push(") + SPY)
        code = for_the_pc(folder, pc_core, example=example, macros=device.macros)
        table = (ctypes.c_int16 * model.pipeline.channels * 4096).in_dll(code, "pushed")
        sketch = LibrarySketch(code, ROWS, device.place, clock_error, device.m5_imu_type)
        return sketch, lambda: np.array(table)[: ctypes.c_int.in_dll(code, "pushes").value]

    return lambda model, device, *more, **named: start(
        model, device, *more, sensor=device.sensor, **named
    )


def turn_of(pushed):
    """The rotation that takes consecutive rows of the movement to the samples, in counts."""
    turns, firsts = [], []
    for columns in (slice(0, 3), slice(3, 6))[: pushed.shape[1] // 3]:
        lengths = np.linalg.norm(COUNTS[:, columns], axis=1)
        windows = np.lib.stride_tricks.sliding_window_view(lengths, 20)
        first = np.abs(windows - np.linalg.norm(pushed[:20, columns], axis=1)).sum(1).argmin()
        firsts.append(first)
        felt = COUNTS[first : first + len(pushed), columns]
        turns.append(np.linalg.lstsq(felt, pushed[:, columns], rcond=None)[0].round())
        np.testing.assert_allclose(pushed[:, columns], felt @ turns[-1], atol=1.3)
    assert firsts[0] == firsts[-1]
    np.testing.assert_array_equal(turns[0], turns[-1])
    return turns[0]


@pytest.mark.exhaustive("rev1", "cores3")
@pytest.mark.parametrize("name", DEVICES)
def test_classify_pushes_each_sample_once_in_our_units_and_prints_the_pcs_answers(name, start):
    device, model = DEVICES[name], small_model(gyroscope=True, penalty=1)
    sketch, pushed = start(model, device, "Classify")
    said = sketch.read(10).decode().splitlines()
    assert len(pushed()) == pytest.approx(10 * device.rate_hz, abs=3)
    assert np.linalg.det(turn_of(pushed())) == 1
    converted = model.with_input_rate(device.rate_hz).pipeline
    expected = [converted.labels[each] for each in converted.run(pushed()).decisions]
    assert len(said) > 10
    assert said in (expected, expected[:-1])


@pytest.mark.exhaustive("rev2", "core2")
@pytest.mark.parametrize("name", DEVICES)
def test_node_records_each_sample_once_and_passes_verify(name, start, tmp_path):
    device, number = DEVICES[name], list(DEVICES).index(name)
    turns = name != "core2"
    model = small_model(gyroscope=True, penalty=1) if turns else small_model()
    sketch, pushed = start(model, device, "Node", (-0.1, 0.02, -0.02)[number % 3], axes="y,-x,z")
    assert {*sketch.read(3).decode().splitlines()} <= {*model.classes}
    result = Capture(sketch, tmp_path / "a.csv", seconds=5, model=model, gyroscope=turns).run()
    assert (result.samples_lost, result.mismatches, result.problem) == (0, 0, None)
    assert result.windows
    assert np.linalg.det(turn_of(pushed())) == 1
    verified = verify_port(model, None, sketch, seconds=3)
    assert verified.passed
    assert verified.reported.windows


@pytest.mark.exhaustive("rev1")
@pytest.mark.parametrize("example", ["Classify", "Node"])
@pytest.mark.parametrize("name", ["rev1", "rev2", "core2"])
def test_a_sensor_that_stops_answering_gives_no_samples_until_it_is_back(name, example, start):
    sketch, pushed = start(small_model(), DEVICES[name], example)
    sketch.read(1)
    sketch.is_absent.value, before = True, len(pushed())
    assert b"answer" in sketch.read(6)
    assert len(pushed()) == before
    sketch.is_absent.value = False
    assert sketch.read(6).split()[-1].decode() in small_model().classes


def test_an_m5stack_whose_imu_cannot_keep_the_rate_classifies_nothing(start):
    sketch, pushed = start(small_model(), Device("m5stack", 100, m5_imu_type=SH200Q), "Node")
    assert b"can use no other IMU" in sketch.read(5)
    assert not len(pushed())


def test_the_library_is_a_dependency_and_the_board_suits_the_chip(tmp_path):
    jounce.export("starter", tmp_path / "a", format="arduino", sensor="Nano 33 BLE Sense Rev2")
    assert "\ndepends=Arduino_BMI270_BMM150 (" in (tmp_path / "a/library.properties").read_text()
    assert jounce.load_model(tmp_path / "a/model.json").pipeline.input_rate_millihz == 100_000
    jounce.export("starter", tmp_path, format="platformio", sensor="M5StickC", board="esp32s3")
    assert (
        "m5stack/M5Unified" in json.loads((tmp_path / "library.json").read_text())["dependencies"]
    )
    (project := ConfigParser()).read(tmp_path / "examples/node/platformio.ini")
    settings = project["env:esp32-s3-devkitc-1"]
    assert settings["platform"] == "espressif32"
    assert "ARDUINO_USB_CDC_ON_BOOT=1" in settings["build_flags"]
    assert settings["lib_deps"].split()[1].startswith("m5stack/M5Unified@")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sensor": "nano33ble"}, "lsm9ds1, or bmi270 for a Rev2"),
        ({"sensor": "bmi270", "format": "cmake"}, "--format arduino"),
        ({"sensor": "m5stack", "board": "nano33ble"}, "--board esp32"),
        ({"board": "m5stack"}, "give its chip"),
    ],
)
def test_refusals(options, cause, tmp_path):
    with pytest.raises(jounce.JounceError, match=cause):
        jounce.export("starter", tmp_path / "a", **{"format": "arduino", **options})
    assert not (tmp_path / "a").exists()


def test_a_range_beyond_the_librarys_is_refused_and_training_keeps_to_it(tmp_path):
    wide = jounce.train(synthetic_data(), SMALL_RECIPE, range=8)
    with pytest.raises(jounce.JounceError, match="measures up to 4 g"):
        jounce.export(wide, tmp_path, format="arduino", sensor="lsm9ds1")
    model = jounce.train(synthetic_data(), SMALL_RECIPE, sensor="nano33ble-rev1")
    assert model.pipeline.input_rate_millihz == 119_000

"""The Classify sketch, on this PC."""

import ctypes

import numpy as np
import pytest

import jounce
from support.models import small_model
from support.sketches import Sketch, for_the_pc

SPY = """
int16_t pushed[WALK_CHANNELS];
int walk_push(walk_state *state, const int16_t sample[WALK_CHANNELS]) {
    for (int i = 0; i < WALK_CHANNELS; i++) pushed[i] = sample[i];
    return real_push(state, sample);
}
"""


@pytest.fixture
def start(pc_core, tmp_path):
    def start(model, macros=(), **options):
        """The sketch, and the latest sample that it pushed."""
        jounce.export(model, tmp_path, "walk", "arduino", **options)
        source = tmp_path / "src" / "walk.c"
        source.write_text(source.read_text().replace("int walk_push(", "int real_push(") + SPY)
        code = for_the_pc(tmp_path, pc_core, example="Classify", macros=macros)
        pushed = (ctypes.c_int16 * model.pipeline.channels).in_dll(code, "pushed")
        return Sketch(code, "mpu6050"), pushed

    return start


def test_each_analog_sensor_has_its_own_pins_and_is_turned_by_axes(start):
    sketch, pushed = start(small_model(sensors=2), axes="y,-x,z")
    sketch.set_pins([512 + 51 * half_g for half_g in (1, 2, 3, -1, -2, -3)])
    assert b"lost" not in sketch.read(1)
    assert list(pushed) == [1000, -500, 1500, -1000, 500, -1500]
    sketch.stall(0.2)
    assert sketch.read(1).count(b"Samples were lost") == 1


# From Espressif's tables of pins: those with a converter that serve no flash, USB or strapping.
@pytest.mark.exhaustive("ESP32")
@pytest.mark.parametrize(
    ("chip", "sensors", "usable"),
    [
        ("ESP32", 3, {4, 13, 14, 25, 26, 27, 32, 33, 34, 35, 36, 39}),
        ("ESP32S3", 3, {1, 2, *range(4, 19)}),
        ("ESP32C3", 1, {0, 1, 3, 4}),
    ],
)
def test_on_an_esp32_it_reads_millivolts_from_pins_that_are_free(chip, sensors, usable, start):
    macros = "ARDUINO_ARCH_ESP32", f"CONFIG_IDF_TARGET_{chip}"
    sketch, pushed = start(small_model(sensors=sensors), macros)
    sketch.set_pins([1650 + 33 * pin for pin in range(49)])  # Each pin gives its number, in 0.1 g.
    sketch.read(0.1)
    assert len({value / 100 for value in pushed} & usable) == 3 * sensors


def test_an_mpu6050_that_is_absent_or_has_lost_power_gives_no_decision(start):
    model = small_model(gyroscope=True, penalty=1)
    sketch, pushed = start(model, axes="y,x,z", input_rate=100)
    sketch.sensor.motion = lambda _: (0.25, -0.5, 1, 10, 20, 30)
    assert {*sketch.read(3).decode().split()} < {*model.classes}
    np.testing.assert_allclose(pushed, [-500, 250, 1000, -200, -100, -300], atol=1)
    assert sketch.sensor.bandwidth_hz == 44
    sketch.sensor.absent = True
    assert {*sketch.read(5).splitlines()} == {b"The sensor does not answer. Check its wires."}
    sketch.sensor.absent = False
    assert sketch.read(5).split()[-1].decode() in model.classes
    sketch.sensor.power_on()
    sketch.stall(0.11)
    assert b"does not answer" in sketch.read(1)
    assert sketch.read(5).split()[-1].decode() in model.classes

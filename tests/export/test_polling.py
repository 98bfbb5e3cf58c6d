"""The exported node polls its sensor, also on frameworks whose clocks and loops are coarse."""

import ctypes
import shutil
from functools import cache

import numpy as np
import pytest

import jounce
from jounce.exports.node import keeps_up, setup_for
from jounce.hardware.sensors import SENSORS
from jounce.link.node_stream import Block
from jounce_codegen import Group
from support.logs import Numbering
from support.models import small_model
from support.nodes import events
from support.sketches import Sketch, for_the_pc
from support.tiers import slow

TIMINGS = {
    "an Uno": {},
    "ESP-IDF": {"loop_tick_us": 1000},
    "Seeed's nRF52 core": {"clock_step_us": 1e6 / 1024},
}
FASTEST = [("lis3dh", 400), ("mpu6050", 250)]
OTHERS = [("adxl345", 400), ("mma8452", 400), ("lsm6ds3tr-c", 208), ("lis3dh", 50)]


@pytest.fixture(scope="module")
def start(tmp_path_factory, pc_core):
    @cache
    def build(sensor, rate_hz):
        folder = tmp_path_factory.mktemp("export")
        model = small_model().with_input_rate(rate_hz)
        jounce.export(model, folder, "walk", "arduino", sensor=sensor)
        for_the_pc(folder, pc_core)
        return folder / "sketch.so"

    def start(sensor, rate_hz, timing, error):
        """From a copy, so that its variables are fresh."""
        copy = shutil.copy(build(sensor, rate_hz), tmp_path_factory.mktemp("sketch"))
        sketch = Sketch(ctypes.CDLL(copy), sensor, clock_error=error)
        sketch.keep_time(**TIMINGS[timing])
        sketch.sensor.motion = Numbering()
        sketch.stall(1)  # The part had not booted when the sketch first looked for it.
        return sketch

    return start


def losses(sketch, seconds):
    """How many samples it truly skipped, and how many it reported as lost."""
    blocks = events(sketch, seconds, Block)[5:]
    numbers = Numbering.numbers(np.vstack([each.rows for each in blocks]))
    assert len(numbers) > 0.6 * seconds * sketch.sensor.rate_hz
    return (np.diff(numbers) - 1).sum(), sum(each.lost_before for each in blocks[1:])


@pytest.mark.parametrize("error", [-0.02, 0.02, *slow(-0.1, 0, 0.1)])
@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.parametrize(("sensor", "rate_hz"), [*FASTEST, *slow(*OTHERS)])
def test_no_sample_is_lost_or_said_to_be(start, sensor, rate_hz, timing, error):
    assert losses(start(sensor, rate_hz, timing, error), 2) == (0, 0)


@pytest.mark.parametrize("error", [0.02, *slow(-0.02)])
@pytest.mark.parametrize("timing", TIMINGS)
def test_a_busy_loop_loses_nothing_within_a_period_and_tells_of_more(start, timing, error):
    sketch = start("lis3dh", 400, timing, error)
    sketch.keep_time(busy_us=1400)
    assert losses(sketch, 2) == (0, 0)
    sketch.keep_time(busy_us=11_000)
    skipped, told = losses(sketch, 2)
    assert skipped > 40
    # A stall that ends just as a conversion is due may be counted one out.
    assert told == pytest.approx(skipped, rel=0.15)


def test_with_no_pc_it_prints_that_samples_were_lost(start):
    sketch = start("lis3dh", 400, "an Uno", 0)
    assert b"lost" not in sketch.read(2.5)
    sketch.stall(0.02)
    assert sketch.read(4).count(b"Samples were lost") == 1


def slow_down_decisions(sketch, seconds):
    """Every sixteenth sample holds up the sketch, as the push that decides does."""
    read_byte, sensor = sketch.sensor.read_byte, sketch.sensor

    def read_and_stall():
        was_ready, value = sensor.ready, read_byte()
        if was_ready and not sensor.ready and len(sensor.motion.times_s) % 16 == 0:
            sketch.stall(seconds)
        return value

    sensor.read_byte = read_and_stall


@pytest.mark.parametrize("timing", ["ESP-IDF", *slow("an Uno", "Seeed's nRF52 core")])
@pytest.mark.parametrize("rate_hz", [400, *slow(50, 200)])
def test_the_longest_decision_that_export_allows_loses_nothing(start, rate_hz, timing):
    _, setup = setup_for(
        Group.of(small_model().with_input_rate(rate_hz).pipeline), SENSORS["lis3dh"]
    )
    tried_s = np.linspace(0, 4 / rate_hz, 200)
    longest_s = max(each for each in tried_s if keeps_up(np.array([0, each, 0]), setup))
    assert longest_s > 1.7 / rate_hz - 0.003
    allowed, longer = (start("lis3dh", rate_hz, timing, 0.05) for _ in range(2))
    slow_down_decisions(allowed, longest_s)
    slow_down_decisions(longer, 1.2 * longest_s + 0.003)
    assert losses(allowed, 2) == (0, 0)
    assert min(losses(longer, 2)) > 0

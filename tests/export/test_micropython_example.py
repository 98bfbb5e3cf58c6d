"""The example, in MicroPython. Its I2C bus and its clock lead to a virtual sensor."""

import ast
import math
import subprocess
from pkgutil import resolve_name

import numpy as np
import pytest

import jounce
from jounce.exports.micropython.registers import BY_DRIVER
from jounce.hardware.sensors import SENSORS
from jounce.model import as_group
from jounce.sim.cpu.core import Machine
from jounce.sim.parts.i2c import I2cBus
from jounce.sim.parts.pins import Pins
from jounce.sim.parts.scheduler import Scheduler
from support.micropythons import checkouts, on_the_pc
from support.models import small_model

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
_ON_I2C = [n for n, each in SENSORS.items() if each.source in BY_DRIVER and each.bus != "spi"]
_BYTE_S = 9 / 400_000

# The calls are those of MicroPython's `machine.I2C` and `time`, and of the micro:bit's `i2c`.
_MOCKS = """
import sys, model
def ask(*question):
    print(question)
    answer = eval(sys.stdin.readline())
    if answer is ...:
        sys.exit()
    if answer is False:
        raise OSError(5)
    return answer
class time:
    sleep_us = lambda us: ask("sleep", us / 1e6)
    sleep_ms = lambda ms: ask("sleep", ms / 1e3)
    ticks_us = lambda: (ask("micros") - 1_000_000) % (1 << 30)
    ticks_add = lambda ticks, more: (ticks + more) % (1 << 30)
    ticks_diff = lambda a, b: (a - b + (1 << 29)) % (1 << 30) - (1 << 29)
class machine:
    Pin = int
    class I2C:
        def __init__(self, id, *, sda=None, scl=None, freq=0): pass
        def scan(self): return ask("scan")
        def writeto_mem(self, address, register, data):
            ask("write", address, [register] + list(data), False)
        def readfrom_mem_into(self, address, register, into):
            ask("write", address, [register], True)
            into[:] = ask("read", address, len(into))
class microbit:
    class i2c:
        scan = lambda: ask("scan")
        write = lambda address, data, repeat=False: ask("write", address, list(data), repeat)
        read = lambda address, count: ask("read", address, count)
class Spy:
    def __getattr__(self, name): return getattr(model, name)
    def push(self, *sample):
        ask("pushed", sample)
        return model.push(*sample)
sys.modules.update(time=time, machine=machine, microbit=microbit)
import model_example
model_example.model = Spy()
"""


def swaying(seconds):
    """Slow, so that no filter changes it, and different on each axis."""
    sway = math.sin(2 * seconds) / 10
    return 0.3 + sway, -0.6, 1.2 - sway, 100, -50 + 50 * sway, 20


class Bench:
    """Each method answers a question of the mocks."""

    def __init__(self, sensor="mpu6050", clock_error=0.0, push_s=0.001):
        self.machine, self.push_s = Machine(), push_s
        self._scheduler = Scheduler(self.machine)
        part = resolve_name(SENSORS[sensor].simulator)
        self.sensor = part(self._scheduler, lambda _level: None, clock_error)
        self.sensor.motion, self.sensor.address = swaying, self.sensor.addresses[-1]
        self._bus = I2cBus(Pins(2, 0), 1, 2)
        self._bus.devices.append(self.sensor)
        self.times, self.samples, self.lines = [], [], []

    def run(self, folder, seconds, call="run()"):
        command = [on_the_pc(), "-c", f"{_MOCKS}model_example.{call}"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, cwd=folder, text=True, bufsize=1, **pipes) as child:
            for line in child.stdout:
                if not line.startswith("('"):
                    self.lines.append(line.strip())
                    continue
                question, *arguments = ast.literal_eval(line)
                is_over = self.machine.time_s > seconds
                answer = ... if is_over else getattr(self, question)(*arguments)
                print(repr(answer), file=child.stdin)
        return self

    def sleep(self, seconds):
        self.machine.time_s += seconds
        self._scheduler.run_due_alarms()

    def micros(self):
        return int(1e6 * self.machine.time_s)

    def scan(self):
        found = [each for each in range(8, 120) if self._bus.start(each << 1)]
        self._bus.stop()
        return found

    def write(self, address, data, keeps_the_bus):
        self.sleep(_BYTE_S * (1 + len(data)))
        if not (self._bus.start(address << 1) and all(map(self._bus.write, data))):
            return False
        return None if keeps_the_bus else self._bus.stop()

    def read(self, address, count):
        self._bus.start(address << 1 | 1)
        data = bytes(self._bus.read() for _ in range(count))
        self._bus.stop()
        self.sleep(_BYTE_S * (1 + count))
        return data

    def pushed(self, sample):
        self.times.append(self.machine.time_s)
        self.samples.append(sample)
        self.sleep(self.push_s)

    def check(self, pipeline, rate_hz, turned=lambda values: values):
        samples, width = np.int16(self.samples), pipeline.layout.channels
        felt = turned(np.array([*map(swaying, self.times)]))[:, :width]
        np.testing.assert_allclose(
            samples[5:], felt[5:] * np.repeat([1000, 10], 3)[:width], atol=35
        )
        np.testing.assert_allclose(np.diff(self.times), 1 / rate_hz, rtol=0.15)
        assert np.diff(self.times).mean() == pytest.approx(1 / rate_hz, rel=0.003)
        expected = pipeline.run(samples)
        pairs = zip(expected.decisions, expected.confidences, strict=True)
        assert self.lines == [f"{pipeline.answers[each]} {sure}" for each, sure in pairs] != []
        assert self.sensor.hazards == []


def export(model, folder, **options):
    options = {"board": "pc", "micropython": checkouts()["newest"], **options}
    jounce.export(model, folder, format="micropython", **options)
    converted = folder / "model.json"
    return (jounce.load_model(converted) if converted.exists() else model).pipeline


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usual")
    export(small_model(), folder)
    return folder


def test_by_default_it_reads_an_mpu6050_by_the_sensors_own_clock(usual):
    Bench(clock_error=0.04).run(usual, 4).check(small_model().pipeline, 52)


@pytest.mark.slow
@pytest.mark.parametrize("sensor", _ON_I2C)
def test_each_sensor(sensor, tmp_path):
    range_g, rate_hz = ((8, 25), (4, 50))[_ON_I2C.index(sensor) % 2]
    pipeline = export(small_model(rate_hz=rate_hz, range_g=range_g), tmp_path, sensor=sensor)
    bench = Bench(sensor).run(tmp_path, 4)
    bench.check(pipeline, pipeline.input_rate_millihz / 1000)
    assert bench.sensor.range_g == pytest.approx(range_g, rel=0.05)


@pytest.mark.exhaustive
@pytest.mark.parametrize("sensor", ["lsm6ds3tr-c", "mpu6050"])
def test_a_gyroscope_along_mirrored_axes(sensor, tmp_path):
    pipeline = export(small_model(gyroscope=True), tmp_path, sensor=sensor, axes="y,x,z")
    bench, rate_hz = Bench(sensor).run(tmp_path, 4), pipeline.input_rate_millihz / 1000
    bench.check(pipeline, rate_hz, lambda felt: felt[:, [1, 0, 2, 4, 3, 5]] * [1, 1, 1, -1, -1, -1])


def test_on_a_microbit_it_uses_that_ports_own_bus(usual, tmp_path):
    export(small_model(), tmp_path, board="microbit-v2")
    assert "machine" not in (tmp_path / "model_example.py").read_text()
    (tmp_path / "model.mpy").write_bytes((usual / "model.mpy").read_bytes())
    Bench().run(tmp_path, 4).check(small_model().pipeline, 50)


def test_it_reports_a_slow_loop_and_a_sensor_that_is_missing_or_stalled(usual):
    assert "Samples were lost. The loop is too slow." in Bench(push_s=0.045).run(usual, 1).lines
    for fault, message in (("absent", "No MPU-6050 answers"), ("stalled", "has stopped")):
        bench = Bench()
        setattr(bench.sensor, fault, True)
        assert message in bench.run(usual, 3).lines[-1]


def test_for_several_sensors_it_paces_the_users_own_reading(tmp_path):
    export(small_model(sensors=2), tmp_path)
    bench = Bench(push_s=0.007).run(tmp_path, 4, "run(lambda: (0, 0, 1000) * 2)")
    np.testing.assert_allclose(bench.times, np.arange(len(bench.times)) / 50, atol=1e-5)
    assert {line.split()[0] for line in bench.lines} == {"still"}


def test_it_tells_several_models_apart(tmp_path):
    options = {"board": "pc", "micropython": checkouts()["newest"]}
    jounce.export(["starter", "steps"], tmp_path, format="micropython", **options)
    bench, group = Bench().run(tmp_path, 5), as_group(["starter", "steps"]).pipelines
    for (name, pipeline), own in zip(group.named.items(), group.run(bench.samples), strict=True):
        printed = [line.split()[1:] for line in bench.lines if line.startswith(name)]
        assert [each[0] for each in printed] == [pipeline.answers[e] for e in own.decisions] != []
        assert {len(each) for each in printed} == {3 if pipeline.counter else 2}

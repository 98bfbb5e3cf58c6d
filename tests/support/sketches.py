"""An exported sketch with a virtual sensor on its I2C bus: on this PC, or on an Uno in simavr."""

import ctypes
from pathlib import Path
from pkgutil import resolve_name

from jounce.deploy.image import read_image
from jounce.hardware.sensors import find_sensor
from jounce.link.port import Port
from jounce.sim.cpu.core import Machine
from jounce.sim.motion import exercising
from jounce.sim.parts.i2c import I2cBus
from jounce.sim.parts.pins import Pins
from jounce.sim.parts.scheduler import Scheduler
from support.agreement import run
from support.needs import need_path, need_tool

API = Path(__file__).with_name("arduino")
_POWER_PIN, _HIGH_DRIVE_OUTPUT = 15, 0x301
_OnBus = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_int)
_FLAGS = ["-O1", "-fPIC", "-Wall", "-Wextra", "-Werror", f"-I{API}"]


def build_core(folder):
    run([need_tool("g++"), *_FLAGS, "-c", API / "core.cpp"], folder)
    return folder / "core.o"


def for_the_pc(export, core, on_a_xiao=False, example="Node", macros=()):
    node = export / "examples" / example
    flags = [*_FLAGS, "-Isrc", *["-DTARGET_SEEED_XIAO_NRF52840_SENSE"] * on_a_xiao]
    flags += [f"-D{each}" for each in macros]
    run(["gcc", *flags, "-c", *export.glob("src/*.c"), *node.glob("*.c")], export)
    linked = ["-xc++", node / f"{example}.ino", "-xnone", *export.glob("*.o"), core]
    run(["g++", *flags, "-shared", "-Wl,-Bsymbolic", *linked, "-o", "sketch.so"], export)
    return ctypes.CDLL(str(export / "sketch.so"))


def for_an_uno(export):
    """Built as the Arduino IDE builds it, with the export's parent as the folder of libraries."""
    need_path("/usr/include/simavr", "libsimavr-dev")
    (built := export.parent.with_name("built")).mkdir()
    places = ["-hardware=/usr/share/arduino/hardware", "-hardware=/usr/share/arduino-builder"]
    places += ["-tools=/usr/bin", f"-libraries={export.parent}", f"-build-path={built}"]
    # Debian's avr-gcc lacks a constant that its core uses.
    choices = ["-fqbn=arduino:avr:uno", "-prefs=compiler.cpp.extra_flags=-DDECIMAL_DIG=9"]
    run([need_tool("arduino-builder"), *places, *choices, "examples/Node/Node.ino"], export)
    run(["gcc", "-O2", "-shared", "-fPIC", API / "uno.c", "-lsimavr", "-o", "uno.so"], built)
    code = ctypes.CDLL(str(built / "uno.so"))
    code.load(bytes(built / "Node.ino.elf"))
    return code, read_image(built / "Node.ino.elf")


class RunningSketch(Port):
    """A compiled sketch behind its serial port. `_on_bus` answers for what is on its I2C buses."""

    name = "the sketch"

    def __init__(self, code, start_s=0.0):
        self._code, self._errors = code, []
        self._now_us = ctypes.c_double.in_dll(self._code, "now_us")
        self._now_us.value = 1e6 * start_s
        self._callback = _OnBus(self._on_bus)
        address = ctypes.cast(self._callback, ctypes.c_void_p).value
        ctypes.c_void_p.in_dll(self._code, "on_bus").value = address
        self.read(0)

    @property
    def time_s(self):
        return self._now_us.value / 1e6

    def keep_time(self, **settings):
        """By the variables of core.cpp, such as `clock_step_us`."""
        for name, value in settings.items():
            ctypes.c_double.in_dll(self._code, name).value = value

    def set_pins(self, levels):
        (ctypes.c_int * len(levels)).in_dll(self._code, "pin_levels")[:] = levels

    def stall(self, seconds):
        """As if its loop had been busy."""
        self._now_us.value += 1e6 * seconds

    def read(self, seconds):
        self._code.run_until(ctypes.c_double(self._now_us.value + 1e6 * seconds))
        assert not self._errors
        return bytes(iter(self._code.from_sketch, -1))

    def write(self, data):
        self._code.to_sketch(data, len(data))


class LibrarySketch(RunningSketch):
    """A sketch with a mock library, whose chip plays `rows` and has this bus and address."""

    def __init__(self, code, rows, place, clock_error=0.0, m5_imu_type=0):
        self._rows, self._place = rows, place
        self.is_absent = ctypes.c_int.in_dll(code, "imu_is_absent")
        ctypes.c_void_p.in_dll(code, "imu_rows").value = rows.ctypes.data
        ctypes.c_int.in_dll(code, "imu_row_count").value = len(rows)
        ctypes.c_double.in_dll(code, "imu_clock_error").value = clock_error
        if m5_imu_type:
            ctypes.c_int.in_dll(code, "m5_imu_type").value = m5_imu_type
        super().__init__(code)

    def _on_bus(self, bus, kind, value):
        return not self.is_absent.value and (kind > 0 or (bus, value >> 1) == self._place)


class Sketch(RunningSketch):
    """On a XIAO nRF52840 Sense the sensor is on the second bus, and works only when powered."""

    def __init__(self, code, sensor, on_a_xiao=False, clock_error=0.0, start_s=0.0):
        self._scheduler = Scheduler(Machine(time_s=start_s))
        part = resolve_name(find_sensor(sensor).simulator)
        self.sensor = part(self._scheduler, lambda _level: None, clock_error)
        self.sensor.motion, self._on_a_xiao = exercising(0), on_a_xiao
        self._bus = I2cBus(Pins(2, 0), 1, 2)
        self._bus.devices.append(self.sensor)
        super().__init__(code, start_s)

    def _on_bus(self, bus, kind, value):
        if bus != self._on_a_xiao or (self._on_a_xiao and not self._powers_the_sensor):
            return 0
        try:
            self._scheduler.machine.time_s = self.time_s
            self._scheduler.run_due_alarms()
            steps = self._bus.start, self._bus.write, self._bus.read, self._bus.stop
            return steps[kind](*[value][: kind < 2]) or 0
        except Exception as error:  # ctypes would swallow it.
            self._errors.append(error)
            return 0

    @property
    def _powers_the_sensor(self):
        level = (ctypes.c_int * 64).in_dll(self._code, "pin_levels")[_POWER_PIN]
        setting = (ctypes.c_uint32 * 32).in_dll(self._code, "p1_pin_cnf")[8]
        return level and setting == _HIGH_DRIVE_OUTPUT

"""What every virtual board does: run, reset, and talk to the PC."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from pkgutil import resolve_name

import numpy as np
from numpy.typing import NDArray

from jounce.deploy.image import check_image, read_image
from jounce.errors import JounceError
from jounce.files import PathLike
from jounce.hardware.boards import Board
from jounce.hardware.sensors import Sensor
from jounce.sim.cpu.core import ASLEEP, Core
from jounce.sim.errors import FirmwareError
from jounce.sim.parts.antenna import Antenna
from jounce.sim.parts.cable import Cable
from jounce.sim.parts.chip import Chip, Reset
from jounce.sim.parts.current import Current
from jounce.sim.parts.flash import FlashCells
from jounce.sim.parts.i2c import I2cBus
from jounce.sim.parts.pins import Pins
from jounce.sim.parts.scheduler import PowerLog, Scheduler
from jounce.sim.parts.spi import BitBangedSpi, SpiPins
from jounce.sim.sensors.digital import DigitalSensor
from jounce.sim.sensors.sensor import VirtualSensor


class VirtualBoard(ABC):
    """A board with nothing fitted. `open_board` adds a sensor and an image, and powers it."""

    currents: Mapping[str, Current]
    """The typical current in each of `power_states`. States that are not listed draw nothing."""
    battery_mah: float
    """The capacity of the cells that it usually runs on."""
    antenna: Antenna

    def __init__(self, kind: Board, core: Core, pins: Pins, clock_error: float, seed: int) -> None:
        self.kind, self.core, self.pins, self.clock_error = kind, core, pins, clock_error
        self.scheduler = Scheduler(core.machine)
        self.cable = Cable(self.scheduler)
        self.power = PowerLog(self.scheduler)
        self.sensors: list[VirtualSensor] = []
        self.i2c_buses: list[I2cBus] = []
        self.resets: list[str] = []
        """The cause of each start: power, pin, watchdog or software."""
        self.start_unix_s = time.time()
        """The time of day at which its simulated time began."""
        self.is_plugged_in = self.was_unplugged = False
        self._random = np.random.default_rng(seed)
        self.noise = np.random.default_rng([seed, 1])
        """The noise that the random number generator and the receiver pick up."""
        self.flash = FlashCells(core, self._random)
        self._hazards: dict[str, None] = {}
        self.chip = Chip(core, self.scheduler, self.power, self._hazards, {})

    @abstractmethod
    def fit(self, sensor: Sensor, clock_error: float) -> None:
        """Wire up a sensor, as the manual's table says."""

    @property
    @abstractmethod
    def leds(self) -> frozenset[Hashable]:
        """The LEDs that are lit."""

    @abstractmethod
    def _add_peripherals(self, cause: str) -> None:
        """Give a fresh `chip` its registers."""

    @abstractmethod
    def _registers_kept_over(self, cause: str) -> dict[str, int]:
        """The registers that do not take their reset values at this kind of reset."""

    @abstractmethod
    def _present_hazards(self) -> list[str]:
        """The hazards of the state that the board is now in."""

    def _sense_usb(self, plugged: bool) -> None:  # noqa: B027
        """Signal to the chip that the USB cable has been plugged in or unplugged."""

    @property
    def hazards(self) -> list[str]:
        """What the firmware has done that would go wrong on some real boards, or some of the time.

        Unlike a FirmwareError, these do not stop it, so that images from any release still run.
        """
        of_sensors = [text for sensor in self.sensors for text in sensor.hazards]
        return [*self._hazards, *self._present_hazards(), *of_sensors]

    @property
    def sensor(self) -> VirtualSensor:
        if not self.sensors:
            raise JounceError(
                "This virtual board has no sensor. Name one when you open it.", code="no_sensor"
            )
        return self.sensors[-1]

    @property
    def memories(self) -> dict[str, NDArray[np.uint8]]:
        """Each flash memory, as an array that can be written."""
        return {"flash": self.core.view(self.kind.flash.start, len(self.kind.flash))}

    @property
    def time_s(self) -> float:
        return self.core.machine.time_s

    @property
    def cycles(self) -> int:
        return self.core.machine.cycles

    @property
    def peak_stack_bytes(self) -> int:
        return self.core.ram.stop - self.core.machine.lowest_sp

    def power_states(self) -> dict[str, float]:
        """Seconds spent so far in each state of the CPU, the radio and the clocks."""
        light_s, deep_s = self.core.machine.light_sleep_s, self.core.machine.deep_sleep_s
        active_s = self.time_s - light_s - deep_s
        cpu = {"cpu active": active_s, "cpu sleep": light_s, "cpu deep sleep": deep_s}
        return cpu | {"board": self.time_s} | self.power.totals()

    def run(self, seconds: float) -> None:
        self.run_until(self.time_s + seconds)

    def run_until(self, time_s: float) -> None:
        machine, scheduler, run = self.core.machine, self.scheduler, self.core.run
        scheduler.limit_s = time_s
        while machine.time_s < scheduler.limit_s:
            try:
                due_s = scheduler.run_due_alarms()
                machine.deadline_s = due_s if due_s < scheduler.limit_s else scheduler.limit_s
                run()
            except Reset as reset:
                self._restart(reset.cause)
            except FirmwareError as error:
                raise self._explain(error) from None

    def next_activity_s(self) -> float:
        asleep = self.core.machine.status == ASLEEP
        return max(self.time_s, self.scheduler.next_s()) if asleep else self.time_s

    def plug_in(self) -> None:
        if not self.is_plugged_in:
            self.is_plugged_in = True
            self._sense_usb(True)

    def unplug(self) -> None:
        """Run on the battery, as at the start. Writing to the UART plugs the cable in again."""
        self.is_plugged_in, self.was_unplugged = False, True
        self._sense_usb(False)

    def uart_write(self, data: bytes) -> None:
        self.plug_in()
        self.cable.send_to_board(data)

    def uart_read(self) -> bytes:
        data = bytes(self.cable.to_pc)
        self.cable.to_pc.clear()
        return data

    def read_memory(self, address: int, size: int) -> bytes:
        return self.core.view(address, size).tobytes()

    def write_memory(self, address: int, data: bytes) -> None:
        self.core.write(address, data)

    def load(self, path: PathLike) -> None:
        """Flash an image as a bootloader does, erasing everything first, and start it."""
        image = read_image(path)
        check_image(image, self.kind)
        self.image = image
        self._hazards.clear()
        self._erase()
        for address, data in image.segments:
            self.core.write(address, data)
        self.core.machine.lowest_sp = self.core.ram.stop
        self.core.machine.stack_limit = image.variables_end or self.core.ram.start
        self._restart("pin" if self.resets else "power")

    def _erase(self) -> None:
        self.core.erase()

    def reset(self) -> None:
        """Pulse the reset pin. RAM and the parts around the chip keep their state."""
        self._restart("pin")

    def power_cycle(self) -> None:
        self._restart("power")

    def cut_power_during_flash(self, operation: int) -> None:
        """Leave a coming write or erase half done, 1 being the next, and power up again."""
        self.flash.operations_to_power_cut = operation

    def hang_i2c(self) -> None:
        for bus in self.i2c_buses:
            if bus.devices:
                bus.hang()

    def _count_leds_on(self, wires: Iterable[int]) -> None:
        """Charge for the LEDs on these pins: one state for each that is lit."""

        def count() -> None:
            self.power.enter("LED", "lit", len(self.leds))

        self.pins.watch_driving(sum(wires), count)

    def _fit_on_i2c(
        self, kind: Sensor, bus: I2cBus, set_pin: Callable[[int | None], None], clock_error: float
    ) -> None:
        """Wire up a sensor, with its address pin tied so that it clashes with no other part."""
        sensor: DigitalSensor = resolve_name(kind.simulator)(self.scheduler, set_pin, clock_error)
        taken = [each.address for each in bus.devices if isinstance(each, DigitalSensor)]
        sensor.address = next(each for each in sensor.addresses if each not in taken)
        bus.devices.append(sensor)
        self.sensors.append(sensor)

    def _fit_on_spi(self, kind: Sensor, wires: SpiPins, ready: int, clock_error: float) -> None:
        set_pin = partial(self.pins.hold, ready)
        sensor = resolve_name(kind.simulator)(self.scheduler, set_pin, clock_error)
        BitBangedSpi(self.pins, wires, sensor)
        self.sensors.append(sensor)

    def _restart(self, cause: str) -> None:
        self.resets.append(cause)
        kept = self._registers_kept_over(cause)
        self.chip.stop()
        self.pins.drive(high=0, low=0)
        if cause == "power":
            self.core.write(self.core.ram.start, self._random.bytes(len(self.core.ram)))
            for bus in self.i2c_buses:
                bus.release()
            for sensor in self.sensors:
                sensor.power_on()
        self.chip = Chip(self.core, self.scheduler, self.power, self._hazards, kept)
        self._add_peripherals(cause)
        self.core.reset()

    def _explain(self, error: FirmwareError) -> FirmwareError:
        pc = self.core.machine.pc
        place = f"{self.image.function_at(pc) or 'code'} at {pc:#x}"
        return FirmwareError(
            f"The firmware failed on the virtual {self.kind.title} "
            f"after {self.time_s:.6f} s, in {place}: {error}."
        )

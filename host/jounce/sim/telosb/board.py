"""The TelosB: how its parts are wired, and what they draw."""

import random
from collections.abc import Hashable
from functools import partial
from pkgutil import resolve_name

import numpy as np
from numpy.typing import NDArray

from jounce.hardware.boards import Board
from jounce.hardware.sensors import Sensor
from jounce.sim.cpu.msp430 import Msp430
from jounce.sim.errors import FirmwareError
from jounce.sim.parts.antenna import Antenna
from jounce.sim.parts.i2c import I2cBus
from jounce.sim.parts.pins import Pins
from jounce.sim.parts.spi import SpiPins
from jounce.sim.sensors.analog import AnalogSensor
from jounce.sim.telosb import cc2420
from jounce.sim.telosb.adc import Adc
from jounce.sim.telosb.cc2420_modem import TURNAROUND_S
from jounce.sim.telosb.clocks import CRYSTAL_HZ, Clocks, WatchdogTimer
from jounce.sim.telosb.currents import CURRENTS
from jounce.sim.telosb.ds2411 import Ds2411
from jounce.sim.telosb.flash_controller import FlashController
from jounce.sim.telosb.m25p80 import M25p80
from jounce.sim.telosb.ports import Ports, pin
from jounce.sim.telosb.timers import TimerA, TimerModule
from jounce.sim.telosb.usart import Spi, UsartAsUart
from jounce.sim.virtual_board import VirtualBoard

_G_SELECTS = pin(6, 3), pin(2, 6)
_SPI_WIRES = SpiPins(clock=pin(6, 6), mosi=pin(6, 7), miso=pin(6, 3), select=pin(2, 6))
_DATA_READY = pin(2, 3)
_LEDS = {"red": pin(5, 4), "green": pin(5, 5), "blue": pin(5, 6)}
_SENSOR_PORT = sum(pin(6, bit) for bit in range(8))
_BUTTON = pin(2, 7)
_STORAGE_SELECT, _STORAGE_HOLD, _STORAGE_POWER = pin(4, 4), pin(4, 7), pin(4, 3)
_USB_POWER, _SERIAL_NUMBER = pin(1, 2), pin(2, 4)
# Lines with a level of their own: the bootloader's pair, USB power and the radio's SFD.
_HELD_BY_THE_BOARD = pin(1, 1) | _USB_POWER | pin(2, 2) | pin(4, 1)
_CRYSTAL_START_S = 0.1
# From the family guide's tables. A watchdog or a wrong key gives only a PUC, and not a POR.
_KEPT_OVER_ANY_RESET = r"P\dOUT|P\dIES|U\d(MCTL|BR\d)"
_KEPT_OVER_A_PUC = rf"{_KEPT_OVER_ANY_RESET}|T[AB](CTL|R|CCTL\d|CCR\d)|ADC12M?CTL\d+|BCSCTL2"
_WATCHDOG_FLAG = 0x01


class TelosB(VirtualBoard):
    core: Msp430
    battery_mah = 2500  # Two AA cells.

    def __init__(self, kind: Board, clock_error: float, seed: int) -> None:
        super().__init__(kind, Msp430(), Pins(port_width=8, first_port=1), clock_error, seed)
        self.currents = CURRENTS
        self.antenna = Antenna(self.scheduler, quickest_s=TURNAROUND_S)
        self._radio = cc2420.Cc2420(self.pins, self.antenna, self.power, self.noise)
        Ds2411(self.scheduler, self.pins, _SERIAL_NUMBER, random.Random(seed).getrandbits(48))
        self.storage = M25p80(self.scheduler, self.power, self.flash)
        self._count_leds_on(_LEDS.values())
        self._crystal_ready_s = 0.0
        self._spi: Spi | None = None
        self.pins.pull_up(_BUTTON)
        self.pins.pull_down(_HELD_BY_THE_BOARD)
        self.pins.watch("selects", cc2420.SELECT | _STORAGE_SELECT, self._on_select)

    def fit(self, sensor: Sensor, clock_error: float) -> None:
        if sensor.bus == "analog":
            part: AnalogSensor = resolve_name(sensor.simulator)()
            part.wire(self.pins, _G_SELECTS)
            self.sensors.append(part)
        elif sensor.bus == "i2c":
            self.i2c_buses.append(I2cBus(self.pins, scl=pin(6, 6), sda=pin(6, 7)))
            set_pin = partial(self.pins.hold, _DATA_READY)
            self._fit_on_i2c(sensor, self.i2c_buses[0], set_pin, clock_error)
        else:
            self._fit_on_spi(sensor, _SPI_WIRES, _DATA_READY, clock_error)

    @property
    def memories(self) -> dict[str, NDArray[np.uint8]]:
        own = {"information": self.core.view(0x1000, 256), "storage": self.storage.memory}
        return super().memories | own

    @property
    def leds(self) -> frozenset[Hashable]:
        return frozenset(colour for colour, wire in _LEDS.items() if self.pins.chip_low & wire)

    def _sense_usb(self, plugged: bool) -> None:
        self.pins.hold(_USB_POWER, 1 if plugged else None)

    def _registers_kept_over(self, cause: str) -> dict[str, int]:
        if cause == "power":
            return {f"P{port}OUT": int(self._random.integers(256)) for port in range(1, 7)}
        return self.chip.values_of(_KEPT_OVER_ANY_RESET if cause == "pin" else _KEPT_OVER_A_PUC)

    def _present_hazards(self) -> list[str]:
        floating = ", ".join(self.pins.names(self._ports.floating_inputs))
        drawing = [f"it leaves {floating} floating, which draws current"] if floating else []
        return [*self.core.hazards, *drawing]

    def _add_peripherals(self, cause: str) -> None:
        chip = self.chip
        if cause == "power":
            self._crystal_ready_s = self.time_s + _CRYSTAL_START_S
            self.storage.power_on()
            self.pins.charge(int(self._random.integers(1 << 48)) & _SENSOR_PORT)
        clocks = Clocks(chip, CRYSTAL_HZ * (1 + self.clock_error), self._crystal_ready_s)
        ports = self._ports = Ports(chip, self.pins)
        WatchdogTimer(chip, clocks)
        TimerA(chip, clocks)
        TimerModule(chip, clocks, "TB", 0x180)
        UsartAsUart(chip, clocks, ports, self.cable)
        self._spi = Spi(chip, clocks, ports, self._exchange)
        if cause == "watchdog":
            self._spi.flags.value |= _WATCHDOG_FLAG  # The watchdog and the SPI share IFG1.
        Adc(chip, ports, next((s for s in self.sensors if isinstance(s, AnalogSensor)), None))
        FlashController(chip, self.core, clocks, self.flash)

    def _on_select(self, changed: int) -> None:
        if self._spi and self._spi.busy:
            raise FirmwareError("it changed a chip select while a byte was still shifting out")
        if changed & _STORAGE_SELECT:
            self.storage.select(not self.pins.levels & _STORAGE_SELECT)

    def _exchange(self, byte: int) -> int:
        """The radio shares its SPI with the M25P80 flash chip."""
        high = self.pins.chip_high
        if not high & _STORAGE_HOLD or not high & (cc2420.SELECT | _STORAGE_SELECT):
            raise FirmwareError("it used SPI without driving HOLD and the other chip select high")
        if not high & _STORAGE_POWER:
            self.chip.hazard("it used SPI with P4.3 low, which feeds the flash through its inputs")
        if not high & cc2420.SELECT:
            return self._radio.exchange(byte)
        return 0xFF if high & _STORAGE_SELECT else self.storage.exchange(byte)

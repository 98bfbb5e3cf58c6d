"""The description of a board. Firmware, a flasher and a simulator are all optional."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from jounce.errors import JounceError
from jounce.hardware.cpus import Cpu
from jounce.hardware.sensors import SENSORS, Sensor

Part = TypeVar("Part")
USUAL_CLOCK_PPM = 250


@dataclass(frozen=True)
class Storage:
    """The flash that a log is kept in: the `storage` of the board's firmware."""

    block_bytes: int
    erase_s: float
    """The longest that erasing a block takes."""
    own_bytes: int = 0
    """The size of a separate flash chip. With 0, the log takes the flash that the image leaves."""
    stall_s: float = 0
    """The longest that an erase keeps the CPU from reading its sensor."""


@dataclass(frozen=True)
class BoardFirmware:
    """What jounce's firmware for a board is made from, and what can be wired to it."""

    id: int
    """The board's id on the link: BOARD_ID in its wiring.h."""
    folders: tuple[str, ...]
    """The folders under firmware/boards. All their sources are built."""
    drivers: tuple[str, ...]
    """The files under firmware/drivers that its buses and its radio need."""
    buses: Mapping[str, str | None]
    """The name of the C `sensor_bus` for each kind of bus, and for each built-in sensor."""
    probed: tuple[str, ...]
    """What `--sensor auto` looks for, in order. The last is the board's usual sensor."""
    channels: range
    default_channel: int
    stack_bytes: int
    """The firmware's own stack: beneath the model's functions, and in interrupts above them."""
    taken_addresses: tuple[int, ...] = ()
    """The I2C addresses that the board's own chips may take on the bus for wired sensors."""
    alarm_pins: Mapping[str, int] = field(default_factory=dict)
    """The pins that may signal an event: each one's name, and its number for `pin_output`."""
    ready_pin: str = ""
    """The alarm pin that a wired sensor takes for its data-ready signal."""
    clock_folders: tuple[str, str] | None = None
    """One more folder for a build that stays awake, and one for a build that sleeps."""
    storage: Storage | None = None
    clock_ppm: int = USUAL_CLOCK_PPM
    """The tolerance of the clock that runs while the board sleeps."""
    advertises: bool = False
    """Whether its radio can send Bluetooth LE advertisements."""

    @property
    def sensors(self) -> list[Sensor]:
        """The sensors that the board supports, the usual one first."""
        able = [each for each in SENSORS.values() if {each.name, each.bus} & self.buses.keys()]
        return sorted(able, key=lambda each: each.name != self.probed[-1])

    def bus_of(self, sensor: Sensor) -> str | None:
        return self.buses[sensor.name if sensor.name in self.buses else sensor.bus]

    def addresses_of(self, sensor: Sensor) -> list[int]:
        taken = () if sensor.name in self.buses else self.taken_addresses
        return [address for address in sensor.addresses if address not in taken]


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    cpu: Cpu
    clock_hz: int
    flash: range
    ram: range
    sensor_range_g: int
    """The widest range of the sensor that the board uses unless told otherwise."""
    usual_cycles_per_second: int
    """The search's budget for each accelerometer or gyroscope, unless one is given."""
    usual_flash_bytes: int = 8192
    usual_ram_bytes: int = 2048
    """The search's other budgets."""
    reserved_flash_bytes: int = 0
    """Flash that code cannot use: for vectors, a bootloader or the calibration."""
    firmware: BoardFirmware | None = field(default=None, hash=False)
    flasher: str | None = None
    """The `module:name` of a function that finds the board on a port."""
    simulator: str | None = None
    """The `module:name` of the board's `VirtualBoard`."""
    has_limits: bool = True
    """False for a PC, where nothing is measured."""

    @property
    def flash_bytes(self) -> int:
        return len(self.flash) - self.reserved_flash_bytes

    @property
    def ram_bytes(self) -> int:
        return len(self.ram)

    @property
    def caveat(self) -> str:
        """What must be said with any figure for a chip whose CPU has a stand-in, or else ""."""
        if not self.cpu.stands_in_for:
            return ""
        return (
            f"For the {self.title}, sizes and cycles are both estimates. They are measured on "
            f"RISC-V, because jounce has no compiler for its {self.cpu.stands_in_for} CPU."
        )

    def require_part(self, part: Part | None, what: str) -> Part:
        """Return an optional part, or else raise an error that says what can be done without it."""
        if part is None:
            raise JounceError(
                f"jounce has no {what} for the {self.title}. It can `train`, `profile`, `test` "
                "and `export` for it: build the exported C into firmware of your own.",
                "board_unsupported",
                "board",
            )
        return part

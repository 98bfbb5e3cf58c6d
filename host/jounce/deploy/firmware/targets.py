"""What the firmware of each board is made from, and what can be wired to it."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    id: int
    """What the link calls the board: BOARD_ID in its wiring.h."""
    folders: tuple[str, ...]
    """Under firmware/boards. All their sources are built."""
    drivers: tuple[str, ...]
    """Under firmware/drivers."""
    buses: Mapping[str, str | None]
    """The sensors that it takes, and the `sensor_bus` of each."""
    probed: tuple[str, ...]
    """What `--sensor auto` looks for, in order. The last is the board's usual sensor."""
    channels: range
    default_channel: int
    stack_bytes: int
    """What the firmware needs beneath the model's own functions, and in interrupts above them."""


_DIGITAL_DRIVERS = ("sensor.c", "adxl345.c", "mma8x5x.c", "soft_spi.c")
_ADXL345 = {"adxl345": "external_i2c", "adxl345-spi": "external_spi"}

TARGETS = {
    "telosb": Target(
        id=1,
        folders=("telosb",),
        drivers=(*_DIGITAL_DRIVERS, "analog.c", "soft_i2c.c", "cc2420.c"),
        buses={
            **dict.fromkeys(("mma7260q", "adxl335", "adxl330")),
            **_ADXL345,
            **dict.fromkeys(("mma8451", "mma8452"), "external_i2c"),
        },
        probed=("adxl345", "mma8451", "mma8452", "mma7260q"),
        channels=range(11, 27),
        default_channel=26,
        stack_bytes=512,
    ),
    "microbit-v1": Target(
        id=2,
        folders=("microbit_v1", "nrf"),
        drivers=(*_DIGITAL_DRIVERS, "lsm303agr.c"),
        buses={"mma8653": "onboard_i2c", "lsm303agr": "onboard_i2c", **_ADXL345},
        probed=("lsm303agr", "mma8653"),
        channels=range(84),
        default_channel=7,
        stack_bytes=768,
    ),
    "microbit-v2": Target(
        id=3,
        folders=("microbit_v2", "nrf"),
        drivers=(*_DIGITAL_DRIVERS, "lsm303agr.c"),
        buses={"lsm303agr": "onboard_i2c", **_ADXL345},
        probed=("lsm303agr",),
        channels=range(84),
        default_channel=7,
        stack_bytes=768,
    ),
}


def board_with_id(board_id: int) -> str | None:
    return next((name for name, target in TARGETS.items() if target.id == board_id), None)

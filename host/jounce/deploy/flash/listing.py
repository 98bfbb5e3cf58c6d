"""The serial ports of this PC, and which board each seems to be. None of them is opened."""

from typing import NamedTuple

from serial.tools import list_ports

from jounce.deploy.flash.microbit import BOARD_IDS, DAPLINK
from jounce.deploy.flash.telosb import FT232


class ListedPort(NamedTuple):
    name: str
    description: str
    board: str | None
    """A guess from its USB ids. Other boards have the same USB chip as a TelosB."""
    is_built_in: bool
    """Whether it is not on USB, and so is there even if nothing is plugged in."""


def serial_ports() -> list[ListedPort]:
    found = []
    for port in sorted(list_ports.comports(), key=lambda each: each.device):
        number, ids = port.serial_number or "", (port.vid, port.pid)
        microbit = next((name for name in BOARD_IDS if number.startswith(BOARD_IDS[name])), None)
        board = microbit if ids == DAPLINK else "telosb" if ids == FT232 else None
        description = "" if port.description == "n/a" else port.description
        found.append(ListedPort(port.device, description, board, port.vid is None))
    return found

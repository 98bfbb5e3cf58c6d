"""Flashing a micro:bit by copying to its drive, or else through pyOCD."""

import os
import re
import string
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import serial

from jounce.deploy.flash.plugged import PluggedBoard, only, same_number, serial_number_of, usb_ports
from jounce.deploy.flash.probe import list_probes, write_through_probe
from jounce.deploy.image import Image
from jounce.errors import JounceError
from jounce.hardware.boards import Board

DAPLINK = 0x0D28, 0x0204
_MOUNT_PATTERNS = "media/*", "media/*/*", "run/media/*/*", "mnt/*", "Volumes/*"
BOARD_IDS = {"microbit-v1": ("9900", "9901"), "microbit-v2": ("9903", "9904", "9905", "9906")}
_FAULT_VECTORS = 0x10
_REMOUNT_WAIT_S = 20.0


def find_microbit(board: Board, port: str | None) -> PluggedBoard:
    """`port` is its drive, its serial port, or `pyocd`. One serial number links all three."""
    ports = usb_ports(DAPLINK)
    write: Callable[[Image], bool]
    if port and port.partition(":")[0] == "pyocd":
        number: str | None = port.partition(":")[2] or None
        place = f"pyocd:{number}" if number else only(list_probes(), "debug probe", "Plug it in.")
        number = place.partition(":")[2]
        write = partial(write_through_probe, board, number)
    else:
        drive = _choose_drive(port, ports)
        place, number, write = str(drive), _serial_number(drive), partial(_copy, board, drive)
    for name, ids in BOARD_IDS.items():
        if number and number.startswith(ids) and name != board.name:
            raise JounceError(
                f"{place} is not a {board.title}. Use `--board {name}`.",
                code="wrong_board",
                option="board",
            )
    serial_port = next((name for name in ports if same_number(ports[name], number)), None)
    restart = partial(_restart, serial_port) if serial_port else None
    is_plain_folder = not (number or _exists(Path(place, "MICROBIT.HTM")))
    return PluggedBoard(place, serial_port, number, write, restart, is_plain_folder)


def _restart(port: str) -> None:
    """DAPLink resets the board at a break. Some drivers report an error for a break that worked."""
    with suppress(OSError), serial.Serial(port) as opened:
        opened.send_break()


def mounted_folders() -> list[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    return [path for pattern in _MOUNT_PATTERNS for path in Path("/").glob(pattern)]


def _choose_drive(port: str | None, ports: dict[str, str | None]) -> Path:
    if port and os.path.isdir(port):  # noqa: PTH112 (never raises)
        return Path(port)
    drives = [path for path in mounted_folders() if _exists(path / "MICROBIT.HTM")]
    if port:
        number = serial_number_of(port, ports)
        if number is None:
            raise JounceError(
                f"{port} is neither a folder nor a micro:bit's serial port. "
                "Name the MICROBIT drive, or leave --port out.",
                code="bad_value",
                option="port",
            )
        drives = [drive for drive in drives if same_number(_serial_number(drive), number)]
    remedy = "Plug it in with a data cable and mount it, or use `--port pyocd`."
    return Path(only([str(drive) for drive in drives], "MICROBIT drive", remedy))


def _serial_number(drive: Path) -> str | None:
    found = re.search(r"^Unique ID: *(\w+)", _read(drive / "DETAILS.TXT"), re.MULTILINE)
    return found[1] if found else None


def _copy(board: Board, drive: Path, image: Image) -> bool:
    """The drive is not a real disk: it flashes sectors as they come, so there is no renaming."""
    details, copy = drive / "DETAILS.TXT", drive / "firmware.hex"
    if "Daplink Mode: Bootloader" in _read(details):
        raise JounceError(
            f"{drive} is in maintenance mode. Plug it in without holding reset.",
            code="maintenance_mode",
        )
    is_microbit = _exists(details)
    if board.name == "microbit-v2" and not image.word_at(_FAULT_VECTORS, 12):
        raise JounceError(
            "A micro:bit v2 would take this image for a v1's, and refuse it. Build it again.",
            code="bad_image",
        )
    try:
        with open(copy, "wb", opener=partial(os.open, mode=0o600)) as file:  # It may hold the key.
            file.write(image.to_hex().encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise JounceError(
            f"Cannot write to {drive}: {error.strerror}. Plug the micro:bit in again, and retry.",
            code="flash_failed",
        ) from error
    if not is_microbit:
        return False
    has_come_back = _wait_for(lambda: not _exists(copy) and _exists(details))
    if _exists(copy) and _exists(details):
        raise JounceError(
            f"{drive} did not take the image. Plug the micro:bit in again, and retry.",
            code="flash_failed",
        )
    if failure := " ".join(_read(drive / "FAIL.TXT").split()):
        raise JounceError(
            f"The micro:bit refused the image: {failure!r}. Flash it again.", code="flash_failed"
        )
    return has_come_back


def _wait_for(condition: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + _REMOUNT_WAIT_S
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


def _exists(path: Path) -> bool:
    """Other users' mounts, and a drive that is just going away, raise errors."""
    try:
        return path.exists()
    except OSError:
        return False


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="ascii", errors="replace")
    except OSError:
        return ""

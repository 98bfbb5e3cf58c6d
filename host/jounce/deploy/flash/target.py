"""A board that is plugged in, and finding the serial ports of such boards."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports

from jounce.deploy.image import Image
from jounce.errors import JounceError


@dataclass(frozen=True)
class Target:
    place: str
    """The port, drive or probe that it is written through."""
    serial_port: str | None
    """Where its firmware can be spoken to, if that is known."""
    serial_number: str | None
    write: Callable[[Image], None]
    restart: Callable[[], None] | None = None
    """For a board that may listen to its cable only just after a reset."""


def usb_ports(vendor: int, product: int) -> dict[str, str | None]:
    """The serial ports of one kind of USB device, with their serial numbers."""
    ports = list_ports.comports()
    return {p.device: p.serial_number for p in ports if (p.vid, p.pid) == (vendor, product)}


def serial_number_of(port: str, ports: dict[str, str | None]) -> str | None:
    """A port may be named by a link, such as those in /dev/serial/by-id."""
    return ports.get(port) or ports.get(str(Path(port).resolve()))


def only(found: Sequence[str], what: str, remedy: str) -> str:
    if not found:
        raise JounceError(f"Found no {what}. {remedy}")
    if len(found) > 1:
        raise JounceError(
            f"Found more than one {what}: {', '.join(sorted(found))}. Choose one with --port."
        )
    return found[0]

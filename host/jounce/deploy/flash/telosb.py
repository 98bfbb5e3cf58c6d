"""Flashing a TelosB through the MSP430's serial bootloader."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from msp430.bsl.bsl import BSLException
from msp430.bsl.target.telosb import TelosBTarget

from jounce.deploy.flash.plugged import PluggedBoard, only, serial_number_of, usb_ports
from jounce.deploy.image import Image
from jounce.errors import CheckError, JounceError
from jounce.hardware.boards import Board

FT232 = 0x0403, 0x6001
_MSP430F16X = 0xF16C
_ERASED_PASSWORD = b"\xff" * 32
_FAST_BAUD = 38_400
_ERASE_WAIT_S = 6
_SWITCH_DELAY_S = 0.01

# The library logs each retry. What matters of that is in our errors.
logging.getLogger("BSL").addHandler(logging.NullHandler())


def find_telosb(_board: Board, port: str | None) -> PluggedBoard:
    ports = usb_ports(FT232)
    port = port or only(list(ports), "TelosB", "Plug it in, or name its serial port with --port.")
    number = serial_number_of(port, ports)
    return PluggedBoard(port, port, number, partial(_write, port), partial(_restart, port))


def _write(port: str, image: Image) -> bool:
    with _connected(port) as loader:
        loader.start_bsl()
        _erase(loader)
        _program(loader, image)
        loader.reset()
    return True


def _restart(port: str) -> None:
    with _connected(port) as loader:
        loader.reset()


@contextmanager
def _connected(port: str) -> Iterator[TelosBTarget]:
    loader = TelosBTarget()
    loader.control_delay = _SWITCH_DELAY_S
    try:
        loader.open(port)
        loader.serial.exclusive = True  # Or a capture on the same port would eat the answers.
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise JounceError(
            f"Cannot open {port}: {error}. Check the name, close other programs that use the "
            "port, and on Linux join the group that owns it.",
            code="cannot_open_port",
            option="port",
        ) from error
    try:
        yield loader
    except (BSLException, OSError) as error:
        raise JounceError(
            f"The bootloader on {port} failed: {error}. Check that this is a TelosB and that its "
            "cable is firm, then flash again. The bootloader itself cannot be damaged.",
            code="flash_failed",
        ) from error
    finally:
        loader.close()


def _erase(loader: TelosBTarget) -> None:
    """Only a mass erase needs no password, which is the vector table of the old image."""
    loader.extra_timeout = _ERASE_WAIT_S
    loader.mass_erase()
    loader.extra_timeout = None
    loader.password(_ERASED_PASSWORD)
    loader.check_extended()
    if loader.device_id != _MSP430F16X:
        raise BSLException(f"the chip is of the family {loader.device_id:04X}, not an MSP430F1611")
    loader.set_baudrate(_FAST_BAUD)


def _program(loader: TelosBTarget, image: Image) -> None:
    """The reset vector goes last, so that a half-written image is never started."""
    for address, data in _whole_words(image):
        loader.memory_write(address, data)
        if loader.memory_read(address, len(data)) != data:
            raise CheckError(
                f"The flash from {address:#x} on does not hold what was written. "
                "Take out the batteries, use another USB socket, and flash again.",
                code="flash_differs",
            )


def _whole_words(image: Image) -> list[tuple[int, bytes]]:
    """The bootloader takes even addresses and lengths only."""
    flash = bytearray(b"\xff" * 0x10000)
    spans: list[list[int]] = []
    for address, data in image.segments:
        flash[address : address + len(data)] = data
        start, end = address & ~1, address + len(data) + 1 & ~1
        if spans and start <= spans[-1][1]:
            spans[-1][1] = end
        else:
            spans.append([start, end])
    return [(start, bytes(flash[start:end])) for start, end in spans]

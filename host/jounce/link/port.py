"""Where the bytes come from: a serial device, a pyserial URL, or a virtual board."""

import time
from abc import ABC, abstractmethod
from typing import Self

import serial

from jounce.errors import JounceError

BAUD = 115_200
_WRITE_TIMEOUT_S = 5
_READ_TIMEOUT_S = 0.004
"""Set once and polled, because changing a port's timeout on Windows can corrupt bytes."""
_LARGEST_READ = 1 << 16


class PortLostError(JounceError):
    """The port worked, and has stopped."""

    code = "port_lost"


class Port(ABC):
    name: str

    @property
    @abstractmethod
    def time_s(self) -> float:
        """The clock that all waiting goes by. On a virtual board it is simulated time."""

    @property
    def unix_s(self) -> float:
        """The time of day that a node is told, in seconds since 1970."""
        return time.time()

    @abstractmethod
    def read(self, seconds: float) -> bytes:
        """The bytes that arrive within `seconds`. It may return sooner if some have."""

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    def act_out(self, label: str | None, once: bool = False) -> None:  # noqa: B027
        """Move a virtual board as its wearer would: `once` for a gesture.

        An empty label is rest, and None is any movement.
        """

    def close(self) -> None:  # noqa: B027
        pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()


class SerialPort(Port):
    def __init__(self, name: str, baud: int = BAUD) -> None:
        self.name = name
        try:
            self._serial = serial.serial_for_url(
                name, baud, timeout=_READ_TIMEOUT_S, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
            )
        except (OSError, ValueError, TypeError, KeyError, NotImplementedError) as error:
            raise JounceError(
                f"Cannot open the port {name}: {error}. Check the cable, the name, that you may "
                "use serial ports, and that no other program holds it.",
                code="cannot_open_port",
                option="port",
            ) from error

    @property
    def time_s(self) -> float:
        return time.perf_counter()  # On Windows, `monotonic` moves in steps of 16 ms.

    def read(self, seconds: float) -> bytes:
        deadline_s = self.time_s + seconds
        try:
            while not (data := self._serial.read(1)) and self.time_s < deadline_s:
                pass
        except OSError as error:
            raise self._lost(error) from error
        try:
            while data and len(data) < _LARGEST_READ and (waiting := self._serial.in_waiting):
                data += self._serial.read(waiting)
        except OSError:
            pass  # Hand over what came before it. The next read meets the same error.
        return data

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._lost(error) from error

    def close(self) -> None:
        self._serial.close()

    def _lost(self, error: OSError) -> PortLostError:
        return PortLostError(f"Lost the port {self.name}: {error}. Check the cable.")

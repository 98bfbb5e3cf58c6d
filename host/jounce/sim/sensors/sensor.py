"""What all accelerometers share: the motion that they feel, and their ways of failing."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

Motion = Callable[[float], Iterable[float]]
"""From seconds to g along the chip's own x, y and z. It is called once for each sample taken."""


def lying_still(_seconds: float) -> tuple[float, float, float]:
    return 0.0, 0.0, 1.0


class Sensor(ABC):
    def __init__(self) -> None:
        self.motion: Motion = lying_still
        self.absent = False
        """It is unplugged."""
        self.stuck = False
        """It gives its last sample again and again."""
        self.stalled = False
        """It answers, but takes no more samples."""
        self._last_g = [0.0, 0.0, 1.0]

    @property
    @abstractmethod
    def range_g(self) -> float: ...

    @property
    @abstractmethod
    def step_g(self) -> float:
        """One count, in the range now set."""

    @property
    @abstractmethod
    def current_ma(self) -> float:
        """Typical, as it is now set up."""

    @abstractmethod
    def power_on(self) -> None: ...

    def measure(self, time_s: float) -> list[float]:
        g = [float(value) for value in self.motion(time_s)]
        if not (self.stuck or self.stalled):
            self._last_g = g
        return self._last_g

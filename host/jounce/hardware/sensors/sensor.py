"""The description of a sensor."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

_LARGEST_STRIDE = 255

TO_8_G, TO_16_G = (2000, 4000, 8000), (2000, 4000, 8000, 16000)
TO_2000_DPS = (2500, 5000, 10000, 20000)
FROM_50_HZ = (50_000, 100_000, 200_000, 400_000)


@dataclass(frozen=True)
class ArduinoLibrary:
    owner: str
    """Its publisher in PlatformIO's registry."""
    name: str
    """Also the name of its header."""
    version: str
    """The oldest that the sketches may use."""
    chips: tuple[str, ...]
    """The chips of the boards that carry the sensor, the commonest first."""


@dataclass(frozen=True)
class Sensor:
    name: str
    id: int
    """The sensor's id on the link and in the calibration record. An id is never reused."""
    title: str
    bus: Literal["analog", "i2c", "spi", "built in", "library"]
    source: str
    """The file of its driver, under firmware/drivers, or for a library under firmware/portable."""
    driver: str
    """The `sensor_driver` in that file."""
    simulator: str
    """The `module:name` of the sensor's `VirtualSensor`."""
    ranges: Mapping[str, tuple[int, ...]] = field(hash=False)
    """The ranges in counts of each quantity that it measures, by the quantity's name."""
    rates_millihz: tuple[int, ...] = ()
    """Empty for an analog part, which runs at any rate."""
    addresses: tuple[int, ...] = (0,)
    extra_current_ma: Mapping[str, float] = field(default_factory=dict, hash=False)
    """What each quantity besides acceleration adds to its typical current."""
    has_fifo: bool = False
    """Whether its driver can read it in bursts."""
    oversamples: bool = False
    """Whether each sample is a mean over its period, so that a low rate brings no aliases."""
    library: ArduinoLibrary | None = None

    def multiple_of(self, millihz: int) -> int | None:
        """The slowest of the sensor's rates that can be decimated to this one."""
        rates = self.rates_millihz or (millihz,)
        # A library's filter suits only its own rate, so skipping samples would bring aliases.
        largest_stride = 1 if self.library else _LARGEST_STRIDE
        able = (r for r in rates if r % millihz == 0 and r // millihz <= largest_stride)
        return next(able, None)

    def rate_near(self, millihz: int, at_least: int = 0) -> int:
        """`millihz` if the sensor can give it, or else the nearest rate, not below `at_least`.

        If no rate is that fast, the fastest.
        """
        if self.multiple_of(millihz):
            return millihz
        enough = [r for r in self.rates_millihz if r >= at_least] or self.rates_millihz[-1:]
        return min(enough, key=lambda rate: abs(math.log(rate / millihz)))

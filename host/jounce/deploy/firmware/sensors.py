"""The accelerometers that have a driver, and how each can serve a range and a rate."""

from dataclasses import dataclass

from jounce.errors import JounceError

SLOWEST_MILLIHZ, FASTEST_MILLIHZ = 1_000, 400_000
_LARGEST_STRIDE = 255


@dataclass(frozen=True)
class Sensor:
    name: str
    id: int
    """What the link and the calibration record call it. Never reused."""
    title: str
    driver: str
    """A `sensor_driver` in firmware/drivers."""
    ranges_mg: tuple[int, ...]
    rates_millihz: tuple[int, ...] = ()
    """None for an analog part, which runs at any rate."""
    addresses: tuple[int, ...] = (0,)


@dataclass(frozen=True)
class SensorSetup:
    sensor: Sensor
    range_mg: int
    rate_millihz: int
    stride: int


_TO_8_G, _TO_16_G = (2000, 4000, 8000), (2000, 4000, 8000, 16000)
_FROM_50_HZ = (50_000, 100_000, 200_000, 400_000)
_ADXL_RATES = (6_250, 12_500, 25_000, *_FROM_50_HZ)
_MMA_RATES = (6_250, 12_500, *_FROM_50_HZ)
_LSM_RATES = (1_000, 10_000, 25_000, *_FROM_50_HZ)

SENSORS = {
    sensor.name: sensor
    for sensor in (
        Sensor("mma7260q", 1, "MMA7260Q", "mma7260q_driver", (1500, 2000, 4000, 6000)),
        Sensor("adxl335", 2, "ADXL335", "adxl33x_driver", (3000,)),
        Sensor("adxl330", 3, "ADXL330", "adxl33x_driver", (3000,)),
        Sensor("adxl345", 4, "ADXL345", "adxl345_driver", _TO_16_G, _ADXL_RATES, (0x53, 0x1D)),
        Sensor("adxl345-spi", 5, "ADXL345 on SPI", "adxl345_driver", _TO_16_G, _ADXL_RATES),
        Sensor("mma8451", 6, "MMA8451Q", "mma8451_driver", _TO_8_G, _MMA_RATES, (0x1C, 0x1D)),
        Sensor("mma8452", 7, "MMA8452Q", "mma8452_driver", _TO_8_G, _MMA_RATES, (0x1C, 0x1D)),
        Sensor("mma8653", 8, "MMA8653FC", "mma8653_driver", _TO_8_G, _MMA_RATES, (0x1D,)),
        Sensor("lsm303agr", 9, "LSM303AGR", "lsm303agr_driver", _TO_16_G, _LSM_RATES, (0x19,)),
    )
}


def sensor_with_id(sensor_id: int) -> Sensor | None:
    return next((sensor for sensor in SENSORS.values() if sensor.id == sensor_id), None)


def set_up(sensor: Sensor, range_mg: int, rate_millihz: int) -> SensorSetup:
    """The narrowest range that is wide enough, and the slowest whole multiple of the rate."""
    ranges = [each for each in sensor.ranges_mg if each >= range_mg]
    if not ranges:
        raise JounceError(
            f"The {sensor.title} measures up to {max(sensor.ranges_mg) / 1000:g} g, "
            f"and {range_mg / 1000:g} g is needed."
        )
    rates = [
        each
        for each in sensor.rates_millihz or (rate_millihz,)
        if each % rate_millihz == 0 and each // rate_millihz <= _LARGEST_STRIDE
    ]
    if not rates:
        raise JounceError(
            f"The {sensor.title} runs at "
            f"{', '.join(f'{each / 1000:g}' for each in sensor.rates_millihz)} Hz, "
            f"and none of these is a whole multiple of {rate_millihz / 1000:g} Hz."
        )
    return SensorSetup(sensor, ranges[0], rates[0], rates[0] // rate_millihz)

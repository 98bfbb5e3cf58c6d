"""The sensors that have a driver, or that sketches read through a library."""

import re

from jounce.errors import JounceError
from jounce.hardware.names import NANO_33_BLE, bare
from jounce.hardware.sensors import adxl345, analog, libraries, lis3dh, lsm6ds3, mma8x5x, mpu6050
from jounce.hardware.sensors.sensor import Sensor

__all__ = ["SENSORS", "Sensor", "find_sensor", "sensor_with_id"]

_FAMILIES = (analog, adxl345, mma8x5x, lis3dh, lsm6ds3, mpu6050, libraries)
SENSORS: dict[str, Sensor] = {part.name: part for family in _FAMILIES for part in family.PARTS}


def find_sensor(name: str) -> Sensor:
    """Case and hyphens make no difference. A board's name gives its own sensor."""
    if nano := re.fullmatch(NANO_33_BLE, bare(name)):
        if not nano[1]:
            text = "The Nano 33 BLE has two sensors. Give --sensor lsm9ds1, or bmi270 for a Rev2."
            raise JounceError(text, "sensor_unknown", "sensor")
        return SENSORS["lsm9ds1" if nano[1] == "1" else "bmi270"]
    if bare(name).startswith("m5") or bare(name) == "mpu6886":
        return SENSORS["m5stack"]
    for sensor in SENSORS.values():
        if bare(name) == bare(sensor.name):
            return sensor
    text = f"--sensor cannot be {name!r}. Choose one of: {', '.join(SENSORS)}."
    raise JounceError(text, "sensor_unknown", "sensor")


def sensor_with_id(link_id: int) -> Sensor | None:
    return next((sensor for sensor in SENSORS.values() if sensor.id == link_id), None)

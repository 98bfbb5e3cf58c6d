"""The sensors on Arduino boards, which the exported sketches read through their makers' libraries.

Each library sets one rate and one range. exports/templates/sensors/ has the code that calls it.
"""

from jounce.hardware.sensors.sensor import ArduinoLibrary, Sensor


def _part(
    name: str, id: int, title: str, rate_hz: int, range_g: int, library: ArduinoLibrary
) -> Sensor:
    return Sensor(
        name=name,
        id=id,
        title=title,
        bus="library",
        source="library.c",
        driver="library_driver",
        simulator="",
        ranges={"acceleration": (1000 * range_g,), "rotation": (20_000,)},
        rates_millihz=(1000 * rate_hz,),
        library=library,
    )


_NANO, _M5 = ("nrf52840",), ("esp32", "esp32-s3", "esp32-c3")
_LSM9DS1 = ArduinoLibrary("arduino-libraries", "Arduino_LSM9DS1", "1.1.0", _NANO)
_BMI270 = ArduinoLibrary("arduino-libraries", "Arduino_BMI270_BMM150", "1.2.0", _NANO)

PARTS = (
    _part("lsm9ds1", 14, "LSM9DS1", 119, 4, _LSM9DS1),
    _part("bmi270", 15, "BMI270", 100, 4, _BMI270),
    _part(
        "m5stack", 16, "M5Stack IMU", 100, 8, ArduinoLibrary("m5stack", "M5Unified", "0.2.10", _M5)
    ),
)

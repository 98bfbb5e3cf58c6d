"""The sensor that an export's example reads."""

from jounce.deploy.firmware.plan import SensorSetup
from jounce.errors import JounceError, Note, warn
from jounce.exports.node import find_shortfall, setup_for, usual_setup
from jounce.exports.request import Request
from jounce.hardware.boards import CHIPS, Board
from jounce.hardware.sensors import Sensor


def with_sensor(
    request: Request, or_usual: bool = False, for_arduino: bool = False
) -> tuple[Request, SensorSetup | None]:
    """The request at a rate that its sensor has, and how the portable node runs that sensor.

    If no sensor is named, `or_usual` looks for one that suits the model as it is.
    """
    group, named, setup = request.group, request.options.sensor, None
    if named:
        _require_library_can_run(named, request.chip, for_arduino)
        converted, setup = setup_for(group, named)
        if converted.hash != group.hash:
            request = request.at_rate(converted.input_rate_millihz / 1000)
    elif or_usual and not (setup := usual_setup(group)) and len(group.sensors) == 1:
        text = "No part suits the model as it is, so the examples read none. Name a --sensor."
        warn(Note(text, "no_sensor_suits", "sensor"))
    if not (setup and (chip := target_chip(request))):
        return request, setup
    shortfall = find_shortfall(request.group, setup, chip, request.optimize)
    if shortfall and named:
        text = f"{shortfall} Or leave out --sensor, and read the sensor yourself."
        raise JounceError(text, "example_too_heavy", "sensor")
    if shortfall:
        warn(Note(f"The examples read no sensor. {shortfall}", "example_too_heavy"))
    return request, None if shortfall else setup


def target_chip(request: Request) -> Board | None:
    """The chip that is named, or else the usual one beside a board's own sensor."""
    library = request.options.sensor.library if request.options.sensor else None
    return request.chip or (CHIPS[library.chips[0]] if library else None)


def _require_library_can_run(sensor: Sensor, chip: Board | None, for_arduino: bool) -> None:
    if sensor.library and not for_arduino:
        raise JounceError(
            f"The {sensor.title} is read through the Arduino library {sensor.library.name}. "
            "Give --format arduino or platformio.",
            "sensor_unsuitable",
            "format",
        )
    if sensor.library and chip and chip.name not in sensor.library.chips:
        raise JounceError(
            f"--sensor {sensor.name} is for boards with another chip than the {chip.title}. "
            f"Give --board {' or '.join(sensor.library.chips)}, or leave it out.",
            "sensor_unsuitable",
            "board",
        )

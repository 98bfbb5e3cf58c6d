"""The sensor that an export's example reads."""

from jounce.deploy.firmware.plan import SensorSetup
from jounce.errors import JounceError, Note, warn
from jounce.exports.node import find_shortfall, setup_for, usual_setup
from jounce.exports.request import Request


def with_sensor(request: Request, or_usual: bool = False) -> tuple[Request, SensorSetup | None]:
    """The request at a rate that its sensor has, and how the portable node runs that sensor.

    If no sensor is named, `or_usual` looks for one that suits the model as it is.
    """
    pipeline, named, setup = request.model.pipeline, request.options.sensor, None
    if named:
        converted, setup = setup_for(pipeline, named)
        if converted.hash != pipeline.hash:
            request = request.at_rate(converted.input_rate_millihz / 1000)
    elif or_usual and not (setup := usual_setup(pipeline)) and len(pipeline.sensors) == 1:
        text = "No part suits the model as it is, so the examples read none. Name a --sensor."
        warn(Note(text, "no_sensor_suits", "sensor"))
    if not (setup and request.chip):
        return request, setup
    shortfall = find_shortfall(request.model.pipeline, setup, request.chip, request.optimize)
    if shortfall and named:
        text = f"{shortfall} Or leave out --sensor, and read the sensor yourself."
        raise JounceError(text, "example_too_heavy", "sensor")
    if shortfall:
        warn(Note(f"The examples read no sensor. {shortfall}", "example_too_heavy"))
    return request, None if shortfall else setup

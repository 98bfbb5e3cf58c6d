"""The options of `export` that describe the sensor and the tools."""

import re
from dataclasses import dataclass
from typing import Annotated

from jounce.data.axes import parse_axes
from jounce.errors import JounceError
from jounce.hardware.sensors import SENSORS, Sensor, find_sensor
from jounce.hardware.tuning import Tuning
from jounce.options import Option, Parser, looked_up, text


def _scale(units: dict[str, float], examples: str) -> Parser:
    """Data sheets give a count's worth, or the counts in a unit. A bare number could be either."""

    def parse(value: object) -> float:
        spelt = re.sub(r"\s|/(lsb|digit)$|(lsb|counts)(?=/)", "", str(value).lower())
        match = re.fullmatch(r"(\d*\.?\d+(?:e-?\d)?)(/?)([a-z]+)", spelt)
        if not (match and match[3] in units and float(match[1])):
            raise ValueError(f"a count's worth or the counts in a unit, as in {examples}")
        return units[match[3]] * float(match[1]) ** (-1 if match[2] else 1)

    return parse


@dataclass(frozen=True)
class ExportOptions(Tuning):
    sensor: Annotated[
        Sensor | None,
        Option("NAME", "Add an example that reads this part.", looked_up(find_sensor, SENSORS)),
    ] = None
    scale: Annotated[
        float | None,
        Option(
            "SCALE",
            "Add a call that takes raw counts, as in 16384/g or 0.061mg.",
            _scale({"g": 1000, "mg": 1}, "0.061mg or 16384/g"),
        ),
    ] = None
    gyro_scale: Annotated[
        float | None,
        Option(
            "SCALE",
            "The gyroscope's, as in 131/dps or 8.75mdps.",
            _scale({"dps": 10, "mdps": 0.01}, "8.75mdps or 131/dps"),
        ),
    ] = None
    axes: Annotated[
        str | None,
        Option("AXES", "The sensor's axis behind the model's x, y, z, as in y,-x,z.", str),
    ] = None
    micropython: Annotated[
        str | None, Option("DIR", "MicroPython's source, to build a native .mpy with.", text)
    ] = None

    def require_format(self, format: str) -> None:
        if self.micropython is not None and format != "micropython":
            advice = "--micropython is for --format micropython. Give both, or neither."
            raise JounceError(advice, "conflicting_options", "micropython")

    @property
    def tuning(self) -> Tuning:
        return Tuning(self.clock, self.cc, self.cflags)

    @property
    def sources_of_axes(self) -> tuple[int, ...]:
        return parse_axes(self.axes or "x,y,z")

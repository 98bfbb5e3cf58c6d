"""Tests whether a gyroscope, or another extra instrument, improves accuracy enough to be used."""

from dataclasses import asdict, dataclass
from typing import Any

from jounce.hardware.sensors import SENSORS, Sensor
from jounce.training.search.plan import first_trial
from jounce.training.search.race import Race
from jounce.training.search.study import Study
from jounce_codegen.quantities import Quantity

LEAST_GAIN = 0.01
"""The gain in timeline macro F1 that an instrument needs. Less is within seed noise."""


@dataclass(frozen=True)
class Comparison:
    """The outcome of the same first trial, with the instrument and without it."""

    used: bool
    gain: float
    f1_with: float
    f1_without: float
    current_ma: dict[str, float]
    """The instrument's estimated extra current, for each sensor that has it."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def note(self, quantity: Quantity) -> str:
        scores = f"{self.f1_without:.3f} without it to {self.f1_with:.3f} with it"
        currents = " or ".join(
            f"{ma:g} mA on the {SENSORS[name].title}" for name, ma in self.current_ma.items()
        )
        outcome = "is used" if self.used else "does not pay, and is left out"
        return (
            f"The {quantity.instrument} {outcome}: it gained {self.gain:+.3f} in timeline macro "
            f"F1, from {scores}, in one trial each."
        ) + (f" Its current is an estimated {currents}." if currents else "")


def compare_instrument(
    quantity: Quantity, having: Study, lacking: Study, race: Race, sensor: Sensor | None
) -> Comparison:
    scores = race.compare([(each, first_trial(each)) for each in (having, lacking)])
    f1_with, f1_without = (round(each, 4) for each in scores)
    parts = [sensor] if sensor else SENSORS.values()
    currents = {
        part.name: part.extra_current_ma[quantity.name]
        for part in parts
        if quantity.name in part.extra_current_ma
    }
    gain = round(f1_with - f1_without, 4)
    return Comparison(gain >= LEAST_GAIN, gain, f1_with, f1_without, currents)

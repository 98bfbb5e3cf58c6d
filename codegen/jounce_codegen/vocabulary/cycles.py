"""A counter's input: the swings (half cycles) of one frequency band of a sensor's movement."""

import math
from typing import Annotated, Literal

from pydantic import Field

from jounce_codegen.frontend import Feature
from jounce_codegen.frozen import Frozen
from jounce_codegen.ops.cycles import WIDEST_SWING, Swings
from jounce_codegen.ops.window import Latest
from jounce_codegen.sampling import Sampling
from jounce_codegen.vocabulary.lowering import Keys, build_signals
from jounce_codegen.vocabulary.signals import Positive

_FADING_CYCLES = 2


class CycleBand(Frozen):
    of: Literal["raw", "length"]
    """The signal to filter. Neither choice depends on the sensor's orientation."""
    centre_hz: Positive
    sharpness: Positive
    stages: Literal[1, 2]
    hysteresis: int
    floor_mg: Annotated[int, Field(ge=0, le=WIDEST_SWING)]
    sensor: str = ""

    @property
    def title(self) -> str:
        signal = ".".join(filter(None, (self.sensor, self.of)))
        return f"{signal} near {self.centre_hz:.2g} Hz"

    def swings(self, sampling: Sampling) -> Feature:
        """The running count at each window's end."""
        band = {"op": "bandpass", "centre_hz": self.centre_hz, "sharpness": self.sharpness}
        signals: dict[str, Keys] = {"length": {"op": "length"}}
        for stage in range(1, self.stages + 1):
            signals[f"band{stage}"] = band | {"of": self.of if stage == 1 else "band1"}
        built = build_signals(sampling, signals, self.sensor)
        drive = (resonator.inputs[0] for resonator in built["band1"].nodes)
        nodes = (*built[f"band{self.stages}"].nodes, *drive)
        fading = round(math.log2(_FADING_CYCLES * sampling.rate_hz / self.centre_hz))
        keys = {"floor": self.floor_mg, "hysteresis": self.hysteresis, "fading": min(fading, 10)}
        swings = Swings.model_validate({"inputs": nodes, "driven": True, **keys})
        latest = Latest(
            inputs=(swings.named("swings_so_far"),), samples=sampling.window, name="swings_by_end"
        )
        return Feature(f"swings of {self.title}", latest, 1)

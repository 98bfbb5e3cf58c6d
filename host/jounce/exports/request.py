"""What an export is asked for, and the steps that every format takes from there."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from jounce.deploy.own_compiler import MissingCompilerError
from jounce.errors import JounceError, Note, refusing, warn
from jounce.exports.options import ExportOptions
from jounce.hardware.boards import CHIPS, Board, find_board
from jounce.hardware.cpus import CPUS
from jounce.model import ModelGroup
from jounce.options import INPUT_RATE, parsed
from jounce.sim.bare import TooLargeError
from jounce.sim.footprint import measure_footprint
from jounce.version import __version__
from jounce_codegen import Family, Footprint, Group, Optimize, generate_c
from jounce_codegen.quantities import ACCELERATION, ROTATION
from jounce_codegen.raw import RawCounts

_USUAL_CHIP = CHIPS["rp2040"]


@dataclass(frozen=True)
class Request:
    models: ModelGroup
    name: str
    optimize: Optimize
    board: str | None
    adapter: bool
    force: bool
    options: ExportOptions

    @property
    def group(self) -> Group:
        return self.models.pipelines

    @property
    def has_gravity(self) -> bool:
        """Whether the models take a sensor's own samples, which hold gravity."""
        return all(each.training.gravity is not False for each in self.models)

    def at_rate(self, rate_hz: float) -> Self:
        """The same request, with the models converted to take that many samples a second."""
        given = self.models.given
        for name, model in zip(self.models.names, given, strict=True):
            if not self.force and (loss := model.loss_at(parsed(INPUT_RATE, rate_hz))):
                which = f"{name}: " if len(given) > 1 else ""
                text = f"{which}{loss} If it scores well enough, give --force."
                raise JounceError(text, "input_rate_too_slow", "force")
        converted = tuple(each.with_input_rate(rate_hz) for each in given)
        return replace(self, models=replace(self.models, models=converted))

    @cached_property
    def chip(self) -> Board | None:
        tuning = self.options.tuning
        return None if self.board is None else tuning.applied_to(find_board(self.board))

    @property
    def family(self) -> Family:
        return self.chip.cpu.family if self.chip else "any"

    @cached_property
    def sources(self) -> dict[str, str]:
        """The header and the source, by file name."""
        remarks, raw, footprint = self._remarks(), self.raw_counts, self.footprint
        with refusing("Cannot export"):
            return generate_c(
                self.group, self.name, self.optimize, remarks, self.family, raw, footprint
            )

    @cached_property
    def raw_counts(self) -> RawCounts | None:
        """With --axes alone, counts are taken to be in the model's units already."""
        asked = self.options
        has_gyroscope = ROTATION in self.group.layout.quantities
        if asked.gyro_scale and not has_gyroscope:
            text = "This model takes no gyroscope. Leave out --gyro-scale."
            raise JounceError(text, "gyro_scale_unused", "gyro_scale")
        if has_gyroscope and bool(asked.scale) != bool(asked.gyro_scale):
            text = "This model takes a gyroscope. Give both --scale and --gyro-scale."
            raise JounceError(text, "scale_missing", "gyro_scale" if asked.scale else "scale")
        if not (asked.scale or (asked.axes and not asked.sensor)):
            return None
        scales = {ACCELERATION: asked.scale or 1, ROTATION: asked.gyro_scale or 1}
        with refusing("Cannot export"):
            return RawCounts(scales, asked.sources_of_axes)

    @cached_property
    def footprint(self) -> Footprint | None:
        """A model that cannot be measured is still exported, unless the user's choice is why."""
        chip = self.chip
        try:
            return measure_footprint(self.group, chip or _USUAL_CHIP, self.optimize)
        except (TooLargeError, MissingCompilerError) as error:
            if chip and (isinstance(error, TooLargeError) or chip.cpu not in CPUS.values()):
                raise
            text = f"The header does not say what the model needs. {error}"
            warn(Note(text, "footprint_unknown"))
            return None

    def _remarks(self) -> list[str]:
        named, is_lone = self.models.named, len(self.models) == 1
        hashes = ", ".join(f"{name} ({model.hash})" for name, model in named.items())
        origin = f"the model {self.models.hash}" if is_lone else f"the models {hashes}"
        remarks = [f"Exported by jounce {__version__} from {origin}. Do not edit it."]
        if not self.has_gravity:
            remarks.append("Its data had gravity removed. Remove it from what you push, too.")
        trained_on = [
            f"The model {'' if is_lone else f'{name} '}was trained on {' and on '.join(sources)}."
            for name, model in named.items()
            if (sources := model.training.credits)
        ]
        if not trained_on:
            return [*remarks, "This file carries no conditions."]
        return [*remarks, *trained_on, "Keep that credit with it. jounce adds no conditions."]

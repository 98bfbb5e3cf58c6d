"""`ModelGroup`: the models that a board or a library runs together. A lone model is a group too."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from jounce.built_in import built_in_model, model_path
from jounce.data.options import ReadOptions
from jounce.data.recording import Recording
from jounce.data.resample import note_on_raising
from jounce.errors import JounceError, refusing, warn
from jounce.files.kinds import content_of
from jounce.model.inputs import matched, with_instruments
from jounce.model.model import Model, ModelLike, as_model
from jounce.model.storage import CONVERTED_MODEL
from jounce.wording import listed
from jounce_codegen import Group, limits
from jounce_codegen.emit.text import without_accents
from jounce_codegen.layout import Counts

ModelsLike = ModelLike | Sequence[ModelLike] | Mapping[str, ModelLike]
"""One model, several, or several under names of the caller's choice."""


@dataclass(frozen=True)
class ModelGroup:
    """The models all take one input rate."""

    models: tuple[Model, ...]
    names: tuple[str, ...]
    given: tuple[Model, ...]
    """The models before any was converted to another input rate."""

    def __iter__(self) -> Iterator[Model]:
        return iter(self.models)

    def __len__(self) -> int:
        return len(self.models)

    @cached_property
    def pipelines(self) -> Group:
        rates = tuple(each.pipeline.input_rate_millihz for each in self.given)
        return Group(tuple(each.pipeline for each in self), self.names, rates)

    @property
    def named(self) -> dict[str, Model]:
        return dict(zip(self.names, self.models, strict=True))

    @property
    def converted(self) -> dict[str, Model]:
        """The models that have been converted to another rate, and so have new hashes."""
        pairs = zip(self.named.items(), self.given, strict=True)
        return {name: model for (name, model), given in pairs if model.hash != given.hash}

    @property
    def hash(self) -> str:
        return f"{self.pipelines.hash:08x}"

    @property
    def rate_hz(self) -> float:
        return self.models[0].rate_hz

    def with_input_rate(self, rate_hz: float) -> "ModelGroup":
        models = tuple(e if e.rate_hz == rate_hz else e.with_input_rate(rate_hz) for e in self)
        return replace(self, models=models)

    def reading(self, options: ReadOptions) -> ReadOptions:
        return with_instruments(options, self.pipelines.layout)

    def matched(self, recording: Recording) -> Recording:
        """The recording with the channels and the rate that the group takes."""
        signal_hz = self.pipelines.signal_rate_millihz / 1000
        for note in note_on_raising(recording.rate_hz, self.rate_hz, signal_hz):
            warn(note)
        return matched(recording, self.pipelines.layout, self.rate_hz, self.gravity)

    def inputs(self, recording: Recording) -> list[tuple[float, Counts]]:
        """Each segment's start in seconds, and its samples as the integers that are pushed."""
        quantised = self.pipelines.layout.quantised
        return [
            (each.start_s, quantised(each.samples)) for each in self.matched(recording).segments
        ]

    @property
    def gravity(self) -> bool | None:
        return next((e.training.gravity for e in self if e.training.gravity is not None), None)


def as_group(given: ModelsLike | ModelGroup) -> ModelGroup:
    """Load the models, name them, and convert them to the fastest of their input rates."""
    if isinstance(given, ModelGroup):
        return given
    if isinstance(given, Mapping):
        sources, names = list(given.values()), list(map(str, given))
    else:
        is_list = isinstance(given, Sequence) and not isinstance(given, str | bytes)
        sources, names = list(given) if is_list else [given], []  # type: ignore[arg-type, list-item]
    if not 1 <= len(sources) <= limits.MODELS:
        text = f"Give one to {limits.MODELS} models, and not {len(sources)}."
        raise JounceError(text, "too_many_models", "model")
    models = tuple(map(as_model, sources))
    names = ["model"] if len(models) == 1 else names or _names_of(sources, models)
    require_same_gravity(
        {repr(name): each.training.gravity for name, each in zip(names, models, strict=True)}
    )
    group = ModelGroup(models, tuple(names), models)
    group = group.with_input_rate(max(each.rate_hz for each in models))
    with refusing(f"The models {listed(names)} cannot run together"):
        _ = group.pipelines
    return group


def require_same_gravity(gravities: Mapping[str, bool | None], option: str = "model") -> None:
    """`gravities` says whether each model's data had gravity, under the words for that model."""
    named = {gravity: name for name, gravity in gravities.items()}
    if True in named and False in named:
        raise JounceError(
            f"The data of {named[False]} had gravity removed, and that of {named[True]} did not, "
            "so they cannot share a sensor. Train both on data of one kind.",
            code="mixed_gravity",
            option=option,
        )


def outdated_in(folder: Path, models: Mapping[str, Model]) -> dict[str, Model]:
    """The models whose NAME.json in the folder is a conversion that no longer gives their answers.

    Each is marked as converted, so that the file that is written for it may be replaced in turn.
    """

    def is_outdated(path: Path, model: Model) -> bool:
        return CONVERTED_MODEL.recognises(path) and model.hash.encode() not in content_of(path, 64)

    return {
        name: model.with_input_rate(model.rate_hz)
        for name, model in models.items()
        if is_outdated(folder / f"{name}.json", model)
    }


def listed_models(text: str, folder: Path | None = None) -> list[str | Path]:
    """The models in a port's URL or a platformio.ini, with commas or line breaks between them."""
    base = folder or Path()
    parts = [text] if (base / text).is_file() else re.split(r"\s*[,\n]\s*", text.strip())
    return [base / each if (base / each).is_file() else each for each in parts if each]


def _names_of(sources: Sequence[ModelLike], models: Sequence[Model]) -> list[str]:
    """Each file's name, or its folder's where files share a name, or else the kind of model.

    A built-in model has no folder, and keeps its name.
    """
    files = (None if isinstance(each, Model) else model_path(each) for each in sources)
    paths = [each and Path(os.path.abspath(each)) for each in files]  # noqa: PTH100
    stems = [plain_name(path.stem) if path else "" for path in paths]
    places = {stem: {p for p, s in zip(paths, stems, strict=True) if s == stem} for stem in stems}
    names: list[str] = []
    for path, stem, model in zip(paths, stems, models, strict=True):
        is_ambiguous = stem and len(places[stem]) > 1 and path != built_in_model(stem)
        own = plain_name(path.parent.name) if path and is_ambiguous else stem
        name = own = own or model.pipeline.answer_kind.title
        while name in names:
            name = f"{own[: limits.NAME - 2].rstrip('_')}_{len(names) + 1 + (name != own)}"
        names.append(name)
    return names


def plain_name(text: str) -> str:
    """The text as a name that suits C, files and tables. It is empty if no letter is left."""
    words = "_".join(re.findall("[a-z0-9]+", without_accents(text).lower()))
    return words.lstrip("0123456789_")[: limits.NAME].rstrip("_")

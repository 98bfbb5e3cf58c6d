"""`Model`: a trained pipeline, and the methods that apply it to recordings."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Unpack

from jounce.api import public
from jounce.built_in import model_path
from jounce.data.options import ReadOptions
from jounce.data.recording import Dataset, Recording
from jounce.data.resample import resample
from jounce.data.select import with_layout
from jounce.errors import JounceError, Note, refusing, warn
from jounce.files import PathLike, kinds
from jounce.files.guard import claim_output
from jounce.files.writing import write_file
from jounce.model.inputs import layout_to_run, with_instruments
from jounce.model.numbers import numbered_classes, require_same_numbers
from jounce.model.storage import Training, read_model, write_model
from jounce.options import INPUT_RATE, parsed
from jounce.results import Result
from jounce_codegen import Pipeline
from jounce_codegen.layout import Counts

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Model(Result):
    """A trained integer pipeline, from raw samples to labels."""

    pipeline: Pipeline
    training: Training = field(default_factory=Training)

    def __repr__(self) -> str:
        return f"<jounce.Model {self.hash}: {', '.join(self.classes)}>"

    @property
    def classes(self) -> tuple[str, ...]:
        return self.pipeline.labels

    @property
    def events(self) -> tuple[str, ...]:
        """The event classes that the model detects; empty for a model of states."""
        return self.pipeline.events

    @property
    def counted(self) -> tuple[str, ...]:
        """The classes whose cycles the model counts."""
        return self.pipeline.counted

    @property
    def feature_names(self) -> tuple[str, ...]:
        return self.pipeline.feature_names

    @property
    def rate_hz(self) -> float:
        """The input rate: samples per second that the firmware must push to the model."""
        return self.pipeline.input_rate_millihz / 1000

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels of each input sample, such as x, y, z, gx, gy and gz."""
        return tuple(self.pipeline.layout.names)

    @property
    def hash(self) -> str:
        return f"{self.pipeline.hash:08x}"

    def _json(self) -> dict[str, Any]:
        sampling = self.pipeline.frontend.sampling
        return {
            "hash": self.hash,
            "recipe": self.training.recipe,
            "classes": list(self.classes),
            "events": list(self.events),
            "counted": list(self.counted),
            "sensors": list(sampling.sensors),
            "channels": list(self.channels),
            "rate_hz": self.rate_hz,
            "range_g": sampling.range_mg / 1000,
            "clipped_share": self.training.clipped_share,
            "window_s": sampling.window_s,
            "hop_s": sampling.hop_s,
            "features": list(self.feature_names),
            "classifier": self.pipeline.classifier.title,
            "head": self.pipeline.head.title,
            "answers_unknown": self.pipeline.answers_unknown,
            "notes": list(self.training.notes),
            "search": self.training.search,
            "verdict": self.training.verdict and self.training.verdict.to_json(),
        }

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves out the warnings, which may name people and files."""
        return {key: value for key, value in vars(self).items() if key != "warnings"}

    @public
    def save(self, path: PathLike, force: bool = False) -> None:
        """Write the model file.

        `force` overwrites other data, or a model with other class numbers.
        """
        claim_output(path, kinds.MODEL, force=force)
        if not force:
            remedy = f"Train with order_of={os.fspath(path)!r}"
            require_same_numbers(path, numbered_classes(self.pipeline), remedy)
        write_file(path, write_model(self.pipeline, self.training))

    @public
    def with_input_rate(self, rate_hz: float) -> "Model":
        """A copy of the model that takes another input rate, without retraining."""
        rate_hz = parsed(INPUT_RATE, rate_hz)
        with refusing(f"The model cannot take {rate_hz:g} Hz"):
            pipeline = self.pipeline.with_input_rate(round(1000 * rate_hz))
        if loss := self.loss_at(rate_hz):
            warn(Note(loss, "input_rate_too_low", "input_rate"))
        origin = {"converted_from": self.training.converted_from or self.hash}
        return Model(pipeline, self.training.model_copy(update=origin))

    def loss_at(self, rate_hz: float) -> str:
        """A warning if this input rate is too low for the model; otherwise empty."""
        needed_hz = min(self.rate_hz, self.pipeline.frontend.sampling.rate_hz)
        if rate_hz >= 0.95 * needed_hz:
            return ""
        return (
            f"The model works at {needed_hz:g} Hz, and samples at {rate_hz:g} Hz lack its faster "
            f"movement. Train one with --input-rate {rate_hz:g}, or check this one with "
            f"`evaluate --model --input-rate {rate_hz:g}`."
        )

    def reading(self, options: ReadOptions) -> ReadOptions:
        """`options`, plus the reading options for the model's other instruments (a gyroscope)."""
        return with_instruments(options, self.pipeline.layout)

    def matched(self, recording: Recording) -> Recording:
        """The recording with this model's channels and rate."""
        layout = layout_to_run(recording, self.pipeline.frontend.sampling, self.training.gravity)
        return resample(with_layout(recording, layout), self.rate_hz)

    def inputs(self, recording: Recording) -> list[tuple[float, Counts]]:
        """Each segment's start in seconds, and its samples as the integers that the model takes."""
        quantised = self.pipeline.layout.quantised
        return [
            (each.start_s, quantised(each.samples)) for each in self.matched(recording).segments
        ]

    @public
    def predict(
        self,
        recording: Recording | Dataset | PathLike,
        *,
        clock: bool = False,
        **options: Unpack[ReadOptions],
    ) -> "pd.DataFrame":
        """One row per decision: `start`, `end`, `label` and `confidence`.

        A model of events gives a row for each event, and one that counts adds `count`.
        `clock` adds `start_time` and `end_time`, in ISO 8601. A file may be larger than memory.
        A data set, or a source of several recordings, adds `recording` and `subject` in front.
        """
        import pandas as pd

        from jounce.model.predict import batches_of

        batches = batches_of(self.pipeline, self.training, recording, clock, options)
        return pd.concat(batches, ignore_index=True)

    def bouts(self, decisions: "pd.DataFrame") -> "pd.DataFrame":
        """Merge the rows of `predict` into runs of one label. Events are never merged."""
        from jounce.model.labels import bouts

        hop_s = self.pipeline.frontend.sampling.hop_s
        return bouts(decisions, hop_s) if self.pipeline.answer_kind.lasts else decisions

    def time_per_activity(self, decisions: "pd.DataFrame") -> dict[str, float]:
        """Seconds per label in the rows of `predict`. Each decision counts for one hop."""
        from jounce.model.labels import seconds_per_label

        hop_s = self.pipeline.frontend.sampling.hop_s
        return seconds_per_label(decisions, hop_s) if self.pipeline.answer_kind.lasts else {}

    def counts(self, decisions: "pd.DataFrame") -> dict[str, int]:
        """The total of cycles, or of events, per class in the rows of `predict`."""
        amounts = decisions["count"] if self.counted else decisions["label"].notna()
        return {
            label: int(amounts[decisions["label"] == label].sum())
            for label in self.pipeline.answer_kind.totalled
        }


def load_model(path: PathLike) -> Model:
    """Read a model file. No code in it is run, and its integer ranges are checked again.

    `starter` names the model that comes with jounce: still, walking or running, worn any way round.
    `steps` names the one that counts steps.
    """
    return Model(*read_model(model_path(path)))


ModelLike = Model | PathLike


def as_model(model: ModelLike) -> Model:
    """Every function of the API takes a model, its file's path, or a built-in model's name."""
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | os.PathLike):
        raise JounceError(
            f"Give a model or the path of its file, and not {model!r:.80}.",
            code="bad_value",
            option="model",
        )
    return load_model(model)

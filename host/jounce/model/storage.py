"""The model file: JSON, with a format version and a hash of what affects the answers."""

import json
import re
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from jounce.built_in import recipe_names
from jounce.errors import JounceError, refusing
from jounce.files import PathLike
from jounce.files.kinds import Kind, holding
from jounce.files.reading import read_text
from jounce.model.suitability.reference import Reference
from jounce.model.verdict import Verdict
from jounce_codegen import Pipeline
from jounce_codegen.errors import require

FORMAT = 3
LARGEST_FILE = 32 << 20
PRINT_DIGITS = 14
_TREES = "(DecisionTree|RandomForest|ExtraTrees)Classifier"
_NOTE_ON_COPIES = re.compile(r"Left out [\d,]+ recording")
"""Models of 0.3.0 and before hold this note, which lists recordings by their paths."""
CONVERTED_MODEL = Kind("holds a converted model", holding(rb'"converted_from":"', LARGEST_FILE))
"""A model converted to another rate can be remade from its original, so export may replace it."""

Seconds = tuple[tuple[Annotated[int, Field(ge=0, lt=1 << 40)], ...], ...]
"""A confusion matrix in seconds. Rows are the true classes; a last, extra column is "unknown"."""


class Training(BaseModel):
    """A model's provenance. None of it affects the answers.

    Models get shared, so no field may hold a subject's name or a path. Any other key in a file,
    such as the `subjects` of older models, is dropped on reading.
    """

    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)

    jounce_version: str = ""
    """The version that trained the model. Empty for 0.1.0, which did not record it."""
    recipe: str = ""
    seed: int = 0
    recordings: tuple[str, ...] = ()
    """Short hashes of the first samples of those training recordings that have no `prints`."""
    gravity: bool | None = None
    merges: dict[str, tuple[str, ...]] = {}
    """Patterns for the labels that each class stands for."""
    clipped_share: float = 0
    credits: tuple[str, ...] = ()
    """Credits for the public data sets used in training. Exports repeat them."""
    converted_from: str = ""
    """If this model was converted to another input rate, the hash of the original."""
    notes: tuple[str, ...] = ()
    search: dict[str, Any] | None = None
    validation: tuple[Seconds, ...] = ()
    """For each subject, how the same training did when that subject was left out of it."""
    verdict: Verdict | None = None
    references: tuple[Reference, ...] = ()
    """For each sensor, what the training data was like, to notice a recording that is not."""
    prints: Annotated[str, Field(pattern=f"^([0-9a-f]{{{PRINT_DIGITS}}})*$")] = ""
    """Hashes of short runs of the training samples, to notice when a model is scored on them."""

    def shareable(self) -> "Training":
        """A copy without private text: a custom recipe's file name, and notes that name files."""
        own = [*recipe_names(), "starter", "steps", "(Nu)?SVC", _TREES, ""]
        recipe = self.recipe if re.fullmatch("|".join(own), self.recipe) else "custom"
        notes = tuple(each for each in self.notes if not _NOTE_ON_COPIES.match(each))
        return self.model_copy(update={"recipe": recipe, "notes": notes})


def write_model(pipeline: Pipeline, training: Training) -> str:
    sections = {
        "format": FORMAT,
        "hash": f"{pipeline.hash:08x}",
        **pipeline.to_json(),
        "training": training.shareable().model_dump(mode="json", exclude_defaults=True),
    }
    lines = (f' "{key}": {_compact(value)}' for key, value in sections.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _compact(value: object) -> str:
    """Compact JSON, but with one list item per line, so that diffs stay readable."""
    if isinstance(value, list) and isinstance(value[0], dict):
        return "[\n" + ",\n".join(f"  {_compact(item)}" for item in value) + "\n ]"
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def read_model(path: PathLike) -> tuple[Pipeline, Training]:
    damaged = f"{path} is damaged or is not a jounce model"
    try:
        stored = json.loads(read_text(path, "model", LARGEST_FILE))
    except (ValueError, RecursionError) as error:
        raise JounceError(
            f"{damaged}: it is not valid JSON. Train or copy it again.", code="damaged_model"
        ) from error
    version = stored.pop("format", None) if isinstance(stored, dict) else None
    if type(version) is not int or version < 1:
        raise JounceError(f"{damaged}: it has no format version.", code="damaged_model")
    if version > FORMAT:
        raise JounceError(
            f"{path} is in model format {version}, and this jounce reads up to format {FORMAT}. "
            "Upgrade jounce.",
            code="newer_format",
        )
    stated = stored.pop("hash", None)
    with refusing(damaged):
        training = Training.model_validate(stored.pop("training", {}))
        pipeline = Pipeline.from_json(stored)
        classes = len(pipeline.labels)
        rows = ([len(row) for row in each] for each in training.validation)
        fits = all(each == [classes + 1] * classes for each in rows)
        require(fits, "training.validation does not match the classes")
        fits = len(training.references) in (0, len(pipeline.sensors))
        require(fits, "training.references does not match the sensors")
    if stated != f"{pipeline.hash:08x}":
        raise JounceError(
            f"{damaged}: its contents do not match its hash. Train or copy it again.",
            code="damaged_model",
        )
    return pipeline, training.shareable()

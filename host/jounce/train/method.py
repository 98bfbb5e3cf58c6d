"""A way to get from training data to a pipeline: a written recipe, or the search."""

from dataclasses import dataclass, replace

from jounce.data.recording import Dataset
from jounce.data.select import listed
from jounce.errors import JounceError
from jounce.train.augment import Augment
from jounce.train.clips import Corpus, gravity_of, merged, nearest_sensor_rate
from jounce.train.fit import Trained, fit
from jounce.train.recipe import Recipe, RecipeSource, load_recipe
from jounce.train.search.run import search
from jounce.train.settings import Settings


@dataclass(frozen=True)
class Method:
    recipe: Recipe | None
    """None for the search."""
    settings: Settings

    @staticmethod
    def of(source: RecipeSource, settings: Settings) -> "Method":
        if source == "auto":
            return Method(None, settings)
        recipe = load_recipe(source)
        asked = {"smoothing": settings.smoothing, "unknown_below": settings.unknown_below}
        decision = recipe.decision.model_copy(
            update={k: v for k, v in asked.items() if v is not None}
        )
        turned = Augment(copies=max(4, recipe.augment.copies), rotate_degrees=180, speed=0)
        augment = turned if settings.any_orientation else recipe.augment
        return Method(
            recipe.model_copy(update={"decision": decision, "augment": augment}), settings
        )

    @property
    def name(self) -> str:
        return self.recipe.name if self.recipe else "auto"

    @property
    def merges(self) -> dict[str, tuple[str, ...]]:
        return self.recipe.classes if self.recipe else {}

    def corpus(self, data: Dataset) -> Corpus:
        """The labelled clips, at the rate at which the device will be pushed samples."""
        recipe = self.recipe
        rate_hz = nearest_sensor_rate(data, at_least=(recipe and recipe.rate_hz) or 0)
        rate_hz = (recipe and recipe.input_rate_hz) or rate_hz
        return Corpus.of(merged(data, self.merges), data.sensors, rate_hz, gravity_of(data))

    def require_labels(self, data: Dataset, corpus: Corpus) -> None:
        if corpus.clips:
            return
        if self.merges and data.classes:
            raise JounceError(
                f"None of the data's classes ({listed(data.classes)}) is one of the recipe's "
                f"({listed(self.merges)}). Match them with --rename."
            )
        raise JounceError("The data has no labels. Add a label column, or give them with --labels.")

    def fit(self, corpus: Corpus, step: str = "") -> Trained:
        settings = self.settings
        if self.recipe:
            settings.progress(f"{step}Training {self.name}")
            return fit(self.recipe, corpus, settings.seed, settings.board)
        return search(
            corpus, replace(settings, progress=lambda text: settings.progress(step + text))
        )

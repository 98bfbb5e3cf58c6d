"""A trial: a window design and a model size, to be filled with features up to a budget."""

from dataclasses import dataclass

from jounce.training.classifiers.base import ClassifierRecipe
from jounce.training.learning.shape import Filters
from jounce.training.recipe import Recipe
from jounce.training.search.study import Design


@dataclass(frozen=True)
class ModelSize:
    classifier: ClassifierRecipe
    filters: Filters | None = None


@dataclass(frozen=True)
class Trial:
    design: Design
    sizes: tuple[ModelSize, ...]
    """The first size is tried. The rest are smaller fallbacks, if it exceeds the budget."""
    most_features: int
    """The most ordinary features that may be selected."""
    share: float = 1
    """The fraction of the budget that the trial may use."""
    written: Recipe | None = None
    """An explicit recipe to fit without feature selection, with each size's classifier."""
    pool_share: float = 1
    """The share of the feature pool, drawn at random, that it may choose from."""
    members: tuple["Trial", ...] = ()
    """For an ensemble, its networks."""

    @property
    def size(self) -> ModelSize:
        return self.sizes[0]

    @property
    def title(self) -> str:
        if self.members:
            return f"ensemble of {len(self.members)}"
        return self.written.name if self.written else self.size.classifier.title

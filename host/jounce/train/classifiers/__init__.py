"""What a recipe's `[classifier]` can say: each kind is fitted, then turned into integers."""

from typing import Annotated

from pydantic import Field

from jounce.train.classifiers.bands import BandsRecipe
from jounce.train.classifiers.neighbours import NeighboursRecipe
from jounce.train.classifiers.network import LinearRecipe, NetworkRecipe
from jounce.train.classifiers.packed import PackedRecipe
from jounce.train.classifiers.svm import SvmRecipe
from jounce.train.classifiers.trees import BoostedRecipe, ForestRecipe, TreeRecipe

AnyClassifierRecipe = Annotated[
    TreeRecipe
    | ForestRecipe
    | BoostedRecipe
    | LinearRecipe
    | NetworkRecipe
    | PackedRecipe
    | SvmRecipe
    | NeighboursRecipe
    | BandsRecipe,
    Field(discriminator="kind"),
]

"""The packed network's recipe. It uses quantisation-aware training."""

from itertools import pairwise
from typing import Literal, Self

import numpy as np

from jounce.training.classifiers.base import Examples, Fitted, WeightedRecipe
from jounce.training.learning.sampler import SampledWindows
from jounce.training.learning.trainer import Trainer, TrainingConfig
from jounce_codegen.packed import layers_usage
from jounce_codegen.usage import Usage


class PackedRecipe(WeightedRecipe, TrainingConfig):
    kind: Literal["packed"]

    @property
    def title(self) -> str:
        return f"packed {self.units}" if self.bits == 8 else f"packed {self.units}, 4 bits"

    def cost_proxy(self) -> Self:
        return self.model_copy(update={"updates": 5})

    def usage(self, features: int, classes: int, decisions_per_s: float) -> Usage:
        widths = [features, self.units, classes] if self.units else [features, classes]
        shapes = [(*e, bits) for e, bits in zip(pairwise(widths), self.layer_bits, strict=True)]
        return layers_usage(shapes, [decisions_per_s] * len(shapes)) + Usage(
            flash={"packed": 1, "narrowed": features},
            ram={"packed": 1, "narrowed": features, "byte": self.units},
            cycles={"narrowed": features * decisions_per_s},
        )

    def fit(self, examples: Examples) -> Fitted:
        """Fit to a fixed table of features. `train` samples new windows for each update instead."""
        features, targets, weights = (
            examples.features,
            examples.targets,
            self.weights(examples.targets),
        )

        def draw(count: int, random: np.random.Generator, _outliers: float) -> SampledWindows:
            rows = random.choice(
                len(targets), count, p=None if weights is None else weights / weights.sum()
            )
            return SampledWindows([], features[rows], targets[rows], rows)

        trainer = Trainer(draw, None, self, int(targets.max()) + 1, examples.seed)
        return Fitted(trainer.fit().classifier())

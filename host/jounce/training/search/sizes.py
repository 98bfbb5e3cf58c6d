"""Each kind of model from large to small, and the sizes that a budget has room for."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import dropwhile
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from jounce.training.classifiers.packed import PackedRecipe
from jounce.training.classifiers.trees import BoostedRecipe, ForestRecipe, TreeRecipe
from jounce.training.learning.shape import Bits, FilterLayer, Filters, Stride
from jounce.training.learning.spec import NetworkSpec
from jounce.training.search.costs import amounts, frontend_usages, priced
from jounce.training.search.pool import pool_signals, signals_to_filter
from jounce.training.search.study import Design, Study
from jounce.training.search.trial import ModelSize
from jounce_codegen.errors import PipelineError
from jounce_codegen.frontend import Feature, Frontend
from jounce_codegen.sampling import Sampling
from jounce_codegen.usage import Usage

FORESTS = (
    *(
        ModelSize(ForestRecipe(kind="forest", trees=trees, leaves=leaves, depth=12))
        for trees, leaves in ((25, 64), (17, 48), (13, 32), (9, 24), (5, 24))
    ),
    *(ModelSize(TreeRecipe(kind="tree", leaves=leaves)) for leaves in (32, 16, 8)),
)
BOOSTED = tuple(
    ModelSize(BoostedRecipe(kind="boosted", rounds=rounds, leaves=leaves))
    for rounds, leaves in ((24, 8), (16, 6), (12, 5), (8, 4), (4, 4))
)
NETWORKS = tuple(
    ModelSize(PackedRecipe(kind="packed", units=units))
    for units in (96, 64, 48, 32, 24, 16, 12, 8, 0)
)
# The filters of the first layer and of the second, and the classifier's units.
WIDTHS = (
    (32, 48, 64),
    (32, 32, 48),
    (24, 32, 48),
    (24, 24, 40),
    (20, 24, 32),
    (16, 24, 32),
    (16, 20, 32),
    (16, 16, 32),
    (12, 16, 32),
    (12, 16, 24),
    (12, 12, 32),
    (12, 12, 24),
    (8, 12, 32),
    (8, 12, 24),
    (8, 12, 16),
    (8, 8, 32),
    (8, 8, 24),
    (8, 8, 16),
    (8, 8, 12),
    (4, 8, 16),
    (4, 8, 12),
    (4, 4, 12),
    (4, 4, 8),
)
_FEWEST_OUTPUTS = 4
"""Strides must leave the last filter layer at least this many outputs per window."""


def with_filters(
    study: Study,
    design: Design,
    outputs: int,
    bits: Bits,
    lean: bool,
    widths: Sequence[tuple[int, int, int]] = WIDTHS,
) -> list[ModelSize]:
    """Networks whose first filter layer gives about `outputs` outputs per window."""
    sampling = study.sampling(design)
    room = math.gcd(sampling.hop, sampling.window // 2 or 1, 16)
    first = cast(Stride, min(room, 8, 2 ** max(0, round(math.log2(sampling.window / outputs)))))
    second: Stride = 2 if room > first and sampling.window >= 2 * first * _FEWEST_OUTPUTS else 1
    # A long window is pooled in more parts, so that the network can tell its middle from the rest.
    is_long = design.is_long and sampling.window % (4 * first * second) == 0
    return [
        ModelSize(
            PackedRecipe(kind="packed", units=units, bits=bits),
            Filters(
                of=signals_to_filter(sampling, design.any_orientation, lean),
                layers=(
                    FilterLayer(filters=early, taps=4 + first, stride=first),
                    FilterLayer(filters=late, taps=3, stride=second),
                ),
                stretches=4 if is_long else 2 - sampling.window % 2,
                bits=bits,
            ),
        )
        for early, late, units in widths
    ]


def fitting(
    study: Study, design: Design, sizes: Sequence[ModelSize], shares: ArrayLike, features: int
) -> tuple[ModelSize, ...]:
    """The sizes, from the first whose estimated cost is within `shares` of the three budgets.

    The estimate includes classifier inputs for `features` ordinary features, but not the cost of
    computing those. The model's fixed costs are subtracted from the budget first.
    """
    sampling, classes, cpu = study.sampling(design), study.outputs, study.board.cpu
    fixed = study.fixed_usages(sampling, study.heads(sampling.hop_s)[-1])
    room = (amounts(study.budget) - sum(priced(each, cpu) for each in fixed)) * np.array(shares)

    def fits(size: ModelSize) -> bool:
        try:
            pooled, usage = _pooled_and_usage(sampling, size.filters)
        except PipelineError:
            return False
        usage += size.classifier.usage(pooled + features, classes, 1 / sampling.hop_s)
        return bool((priced(usage, cpu) <= room).all())

    return tuple(dropwhile(lambda size: not fits(size), sizes))


@lru_cache(maxsize=256)
def blank(sampling: Sampling, filters: Filters | None) -> tuple[Feature, ...]:
    """The filters' features, with placeholder weights."""
    return tuple(NetworkSpec(sampling, pool_signals(sampling), filters, ()).blank())


@lru_cache(maxsize=256)
def _pooled_and_usage(sampling: Sampling, filters: Filters | None) -> tuple[int, Usage]:
    """How many features the filters give, and what they use."""
    pooled = blank(sampling, filters)
    return len(pooled), sum(frontend_usages(Frontend(sampling, pooled)) if pooled else [], Usage())

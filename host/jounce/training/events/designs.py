"""The event detectors that `auto` tries: learned filters, pooled in parts to keep their order."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from jounce.training.augment import ANY_ORIENTATION, Augment
from jounce.training.classifiers import AnyClassifierRecipe
from jounce.training.classifiers.packed import PackedRecipe
from jounce.training.clips import Corpus
from jounce.training.events.first_stage import (
    LONGEST_HOP_S,
    USUAL_DELAY_S,
    FirstStage,
    hops_within,
    reach_s_of,
)
from jounce.training.learning.shape import FilterLayer, Filters, Stride
from jounce.training.learning.spec import NetworkSpec
from jounce.training.options import TrainOptions
from jounce.training.recipe import Recipe, WindowRecipe
from jounce.training.search import sizes
from jounce.training.search.costs import amounts, fixed_usages, frontend_usages, priced
from jounce.training.search.pool import pool_signals, signals_to_filter
from jounce.training.search.run import search_budget
from jounce_codegen.frontend import Frontend
from jounce_codegen.ops.learned import Pooled
from jounce_codegen.sampling import Sampling
from jounce_codegen.usage import Usage

_RATE_HZ, _QUICK_S = 12.5, 1
"""The signal rate. It is doubled for impacts, and for events that last at most `_QUICK_S`."""
_DEGREES, _BALANCE, _DECAY = 15, 0.5, 0.04
_BUDGET_SLACK = 1.1
"""Recipes may exceed the estimated budget by this factor. Measurement decides which fit."""
_PLAIN_FEATURES = ("min", "max", "std")


@dataclass(frozen=True)
class _Design:
    rate_hz: float
    side_s: float
    """How much the window holds on each side of an event's middle."""
    stretches: int
    lean: bool
    """Whether to do without the length of the vector."""
    speed: float
    degrees: float = _DEGREES


def candidate_recipes(corpus: Corpus, options: TrainOptions) -> list[list[Recipe]]:
    """For each trial, the recipes from large to small."""
    fastest_hz = corpus.signal_rate_hz or corpus.rate_hz
    is_quick = np.median([e.length_s for clip in corpus.clips for e in clip.events]) <= _QUICK_S
    usual_hz, quick_hz = (min(fastest_hz, times * _RATE_HZ) for times in (1, 2))
    reach_s = reach_s_of(corpus)
    # A gesture's shape needs more filters. An impact needs its peaks, and what surrounds them.
    shape = _Design(quick_hz if is_quick else usual_hz, reach_s, 4, True, 0.35)
    jolt = _Design(quick_hz, 2 * reach_s, 4, False, 0.2)
    designs = [shape, replace(jolt, degrees=ANY_ORIENTATION), jolt]
    if options.any_orientation:
        designs = [replace(each, degrees=ANY_ORIENTATION) for each in (jolt, shape)]
    return [_recipes_by_size(corpus, options, each) for each in designs]


def may_fit(recipe: Recipe, stage: FirstStage, corpus: Corpus, options: TrainOptions) -> bool:
    """Whether a network's estimated cost, with the most candidates, is about within the budget."""
    if not isinstance(recipe.classifier, PackedRecipe):
        return True
    sampling, classes, head = stage.sampling, len(corpus.classes), stage.head
    pooled = NetworkSpec(sampling, recipe.signals, recipe.filters, ()).blank()
    frontend = Frontend(sampling, (*pooled, stage.feature))
    between = sampling.model_copy(update={"hop": sampling.hop * head.spacing})
    usages = frontend_usages(frontend)
    for index, node in enumerate(frontend.nodes):
        if isinstance(node, Pooled):
            usages[index] = node.usage(between)
    usages += fixed_usages(sampling, classes, head)
    usages.append(recipe.classifier.usage(len(pooled), classes, 1 / between.hop_s))
    board, budget = search_budget(corpus, options)
    return bool((priced(sum(usages, Usage()), board.cpu) <= _BUDGET_SLACK * amounts(budget)).all())


def _recipes_by_size(corpus: Corpus, options: TrainOptions, design: _Design) -> list[Recipe]:
    hop = 2 ** int(np.clip(round(math.log2(LONGEST_HOP_S * design.rate_hz)), 0, 3))
    hop_s, delay_s = hop / design.rate_hz, max(options.max_delay or 0, USUAL_DELAY_S)
    side = min(max(1, round(design.side_s / hop_s)), hops_within(delay_s, hop_s))
    hops = int(max(2, min(2 * side, (options.max_window or np.inf) / hop_s + 1e-9)))
    # The strides multiply to the hop.
    first, second = cast(tuple[Stride, Stride], (max(1, hop // 2), min(2, hop)))
    stretches = min(
        (n for n in range(1, hops + 1) if hops % n == 0), key=lambda n: abs(n - design.stretches - 0.1)
    )
    window = WindowRecipe(samples=hops * hop, hop=hop)
    is_any = design.degrees == ANY_ORIENTATION
    plain = {"length" if is_any else "raw": _PLAIN_FEATURES}
    smallest = Recipe(
        name="auto",
        rate_hz=design.rate_hz,
        window=window,
        features=plain,
        augment=Augment(rotate_degrees=design.degrees, speed=design.speed),
        classifier=cast(AnyClassifierRecipe, sizes.FORESTS[-1].classifier),
    )
    sampling: Sampling = smallest.sampling(corpus, options)
    networks = [
        {
            "features": {},
            "filters": Filters(
                of=signals_to_filter(sampling, is_any, design.lean),
                layers=(
                    FilterLayer(filters=early, taps=4 + first, stride=first),
                    FilterLayer(filters=late, taps=4, stride=second),
                ),
                stretches=stretches,
            ),
            "classifier": PackedRecipe(
                kind="packed", units=units, balance=_BALANCE, decay=_DECAY, reuse=2
            ),
        }
        for early, late, units in sizes.WIDTHS
    ]
    forests = [{"classifier": each.classifier} for each in sizes.FORESTS[-3:]]
    signals = {"signals": pool_signals(sampling)}
    return [smallest.model_copy(update=signals | each) for each in (*networks, *forests)]

"""The event detectors that `auto` tries: learned filters, pooled in parts to keep their order."""

import math
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from jounce.training.augment import ANY_ORIENTATION, Augment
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
from jounce.training.options import TrainOptions
from jounce.training.recipe import Recipe, WindowRecipe
from jounce.training.search import sizes
from jounce.training.search.costs import amounts, fixed_usages, frontend_usages, priced
from jounce.training.search.pool import pool_signals, signals_to_filter
from jounce.training.search.run import search_budget
from jounce_codegen.frontend import Frontend
from jounce_codegen.ops.learned import Pooled
from jounce_codegen.usage import Usage

_RATE_HZ, _QUICK_S = 12.5, 1
"""The signal rate. It is doubled for impacts, and for events that last at most `_QUICK_S`."""
_DEGREES, _MOST_STRETCHES = 18, 8
_UPDATES_AN_EVENT, _FEWEST_UPDATES, _MOST_UPDATES = 12, 600, 4000
_BUDGET_SLACK = 1.1
"""Recipes may exceed the estimated budget by this factor. Measurement decides which fit."""
_PLAIN_FEATURES = ("min", "max", "std")


@dataclass(frozen=True)
class _Design:
    rate_hz: float
    side_s: float
    """How much the window holds on each side of an event's middle."""
    stretches: int
    """About how many parts of the window are pooled apart."""
    maxima: bool
    augment: Augment
    classifier: PackedRecipe
    signals: tuple[str, ...] = ()
    """The signals that the filters take besides the axes, or in their place."""

    def any_way_round(self, *signals: str) -> "_Design":
        augment = self.augment.model_copy(update={"rotate_degrees": ANY_ORIENTATION})
        return replace(self, augment=augment, signals=signals)


def candidate_recipes(corpus: Corpus, options: TrainOptions) -> list[list[Recipe]]:
    """For each trial, the recipes from large to small."""
    lengths_s = [each.length_s for clip in corpus.clips for each in clip.events]
    updates = np.clip(_UPDATES_AN_EVENT * len(lengths_s), _FEWEST_UPDATES, _MOST_UPDATES)
    fastest_hz, reach_s = corpus.signal_rate_hz or corpus.rate_hz, reach_s_of(corpus)
    usual_hz, quick_hz = (min(fastest_hz, times * _RATE_HZ) for times in (1, 2))

    def network(times: int, **keys: Any) -> PackedRecipe:
        count = max(1, int(times * updates * options.effort))
        return PackedRecipe(kind="packed", updates=count, reuse=2 * times + 2, **keys)

    # A gesture is told by its shape, in any performer's style, and that takes long to learn.
    shape = _Design(
        rate_hz=quick_hz if np.median(lengths_s) <= _QUICK_S else usual_hz,
        side_s=reach_s,
        stretches=6,
        maxima=False,
        augment=Augment(rotate_degrees=_DEGREES, speed=0.35, distort=1),
        classifier=network(4, balance=0.5, decay=0.06),
    )
    # An impact is told by its peaks, which distortion would blur, and by what surrounds them.
    jolt = _Design(
        rate_hz=quick_hz,
        side_s=2 * reach_s,
        stretches=4,
        maxima=True,
        augment=Augment(rotate_degrees=_DEGREES, speed=0.2),
        classifier=network(1, balance=0.7, decay=0.15),
        signals=("length", "jerk_length"),
    )
    any_jolt = jolt.any_way_round(*jolt.signals, "vertical")
    designs = [shape, any_jolt, jolt]
    if options.any_orientation:
        designs = [any_jolt, shape.any_way_round("length", "vertical", "horizontal")]
    return [_recipes_by_size(corpus, options, each) for each in designs]


def may_fit(recipe: Recipe, stage: FirstStage, corpus: Corpus, options: TrainOptions) -> bool:
    """Whether a network's estimated cost, with the most candidates, is about within the budget."""
    if not isinstance(recipe.classifier, PackedRecipe):
        return True
    sampling, classes, head = stage.sampling, len(corpus.classes), stage.head
    pooled = sizes.blank(sampling, recipe.filters)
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
    longest_s = options.max_window or np.inf
    doublings = round(math.log2(min(LONGEST_HOP_S, longest_s / 4) * design.rate_hz))
    hop = 2 ** min(max(doublings, 0), 3)
    hop_s, delay_s = hop / design.rate_hz, max(options.max_delay or 0, USUAL_DELAY_S)
    side = min(max(1, round(design.side_s / hop_s)), hops_within(delay_s, hop_s))
    hops = int(max(2, min(2 * side, longest_s / hop_s + 1e-9)))
    divisors = (each for each in range(1, _MOST_STRETCHES + 1) if hops % each == 0)
    stretches = min(divisors, key=lambda each: abs(math.log(each / design.stretches)))
    # The strides multiply to the hop.
    first, second = cast(tuple[Stride, Stride], (max(1, hop // 2), min(2, hop)))
    is_any = design.augment.rotate_degrees == ANY_ORIENTATION
    plain = Recipe(
        name="auto",
        rate_hz=design.rate_hz,
        window=WindowRecipe(samples=hops * hop, hop=hop),
        features={"length" if is_any else "raw": _PLAIN_FEATURES},
        augment=design.augment,
        classifier=design.classifier,
    )
    sampling = plain.sampling(corpus, options)
    others = tuple(quantity.signal for quantity in sampling.layout.quantities[1:])
    of_others = [e for e in signals_to_filter(sampling, is_any, True) if e.startswith(others)]
    networks: list[dict[str, Any]] = [
        {
            "features": {},
            "filters": Filters(
                of=(*(() if is_any else ("raw",)), *design.signals, *of_others),
                layers=(
                    FilterLayer(filters=early, taps=4 + first, stride=first),
                    FilterLayer(filters=late, taps=4, stride=second),
                ),
                stretches=stretches,
                maxima=design.maxima,
            ),
            "classifier": design.classifier.model_copy(update={"units": units}),
        }
        for early, late, units in sizes.WIDTHS
    ]
    forests = [{"classifier": each.classifier} for each in sizes.FORESTS[-3:]]
    signals = {"signals": pool_signals(sampling)}
    return [plain.model_copy(update=signals | each) for each in (*networks, *forests)]

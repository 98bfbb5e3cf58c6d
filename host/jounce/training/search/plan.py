"""Which trials to run. Each round varies one thing about the best design so far."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from jounce.training.augment import ANY_ORIENTATION
from jounce.training.learning.shape import Bits
from jounce.training.recipe import WindowRecipe, load_recipe
from jounce.training.search import sizes
from jounce.training.search.study import USUAL_HOP_S, USUAL_WINDOW_S, Design, Study
from jounce.training.search.trial import ModelSize, Trial

# Rate, window and hop, the likeliest first. A rate above the data's is lowered to it.
_DESIGNS = ((12.5, 2.56, 1.28), (12.5, 2.56, 0.64), (25, 2.56, 1.28))
# Short windows are tried only if some class's bouts last under the given seconds.
_FOR_BRIEF_CLASSES = {(12.5, 1.28, 0.32): 10, (25, 1.28, 0.32): 2.56, (25, 0.64, 0.32): 2.56}
_FASTER_HZ = (25, 50)
"""Higher rates, tried with ordinary features only, which cost less per sample than filters."""
_OTHER_DEGREES = (35, 120, ANY_ORIENTATION)
_LONGEST_WINDOW = 1024
"""The longest window in samples. Longer windows use a lower rate."""

_FINE, _COARSE = 32, 16
"""Outputs per window of the first filter layer. Fewer save cycles, and cost flash."""
# Shares of flash, RAM and cycles. Ordinary features take the rest.
_MOSTLY_FILTERS, _HALF_FILTERS, _CLASSIFIER = (0.8, 0.8, 0.88), (0.6, 0.6, 0.6), (0.5, 0.5, 0.3)
_FEW_FEATURES, _TYPICAL_FEATURES, _MOST_FEATURES = 8, 28, 48
_PARTS_OF_THE_BUDGET = (0.6, 0.35)
_PLAIN_LEAVES = (None, 64, 32, 16, 8)


class Round(NamedTuple):
    title: str
    trials: Callable[[Study, Design], list[Trial]]
    """Its trials, given the best design so far."""
    usual_trials: int
    weight: float
    """Its usual share of the time, for reports of progress."""


def within(rounds: Sequence[Round], most: int | None) -> list[Round]:
    """The rounds, each weighted for the part of it that `most` trials are likely to reach."""
    found, left = [], most or math.inf
    for each in rounds:
        found.append(
            each._replace(weight=each.weight * min(1, max(0.01, left / each.usual_trials)))
        )
        left -= each.usual_trials
    return found


def first_trial(study: Study) -> Trial:
    return _usual(study, designs(study)[0])


def rotation_trials(study: Study, design: Design) -> list[Trial]:
    first, *turned = (_usual(study, replace(design, rotate_degrees=e)) for e in rotations(study))
    return [first, _plain(study), *turned]


def rotations(study: Study) -> tuple[float, ...]:
    return (ANY_ORIENTATION,) if study.any_orientation else (Design.rotate_degrees, *_OTHER_DEGREES)


def window_trials(study: Study, best: Design) -> list[Trial]:
    turned = (replace(each, rotate_degrees=best.rotate_degrees) for each in designs(study))
    return [_usual(study, each) for each in turned]


def kind_trials(study: Study, best: Design) -> list[Trial]:
    """Trials of each kind of model. The last use part of the budget, to show the trade-off."""
    rates = (min(each, study.fastest_hz) for each in _FASTER_HZ if best.window_s <= USUAL_WINDOW_S)
    trials = [
        _filtered(study, best, _FINE, _MOSTLY_FILTERS, _FEW_FEATURES),
        _filtered(study, best, _COARSE, _HALF_FILTERS, _TYPICAL_FEATURES // 2),
        _filtered(study, best, _COARSE, (1, 1, 1), 0),
        _narrow(study, best),
        _unfiltered(study, best, sizes.NETWORKS),
        *(_unfiltered(study, replace(best, rate_hz=each), sizes.NETWORKS) for each in rates),
        _unfiltered(study, best, sizes.FORESTS),
        _unfiltered(study, best, sizes.BOOSTED),
        *(_usual(study, best, share) for share in _PARTS_OF_THE_BUDGET),
    ]
    return [each for each in trials if each]


def designs(study: Study) -> list[Design]:
    bout_s, longest_s = study.shortest_bout_s, study.max_window_s
    shorter = [row for row, brief_s in _FOR_BRIEF_CLASSES.items() if bout_s < brief_s]
    # If no bout is as long as the usual window, try short windows first: the search may stop early.
    rows = [*shorter, *_DESIGNS] if bout_s < USUAL_WINDOW_S else [*_DESIGNS, *shorter]
    slowest_hop_s = max(USUAL_HOP_S, (study.max_delay_s or 0) / 2)
    window_s = longest_s
    while window_s > 1.2 * USUAL_WINDOW_S:
        rate_hz = min(_DESIGNS[0][0], _LONGEST_WINDOW / window_s)
        rows.append((rate_hz, window_s, max(window_s / 32, min(window_s / 2, slowest_hop_s))))
        window_s /= 2
    degrees = ANY_ORIENTATION if study.any_orientation else Design.rotate_degrees
    found = (
        Design(min(hz, study.fastest_hz), min(window, longest_s), min(hop, longest_s / 2), degrees)
        for hz, window, hop in rows
    )
    return list(dict.fromkeys(found))


def _usual(study: Study, design: Design, share: float = 1) -> Trial:
    """The default trial: filters and a few features, or the best simpler model that fits."""
    return (
        _filtered(study, design, _COARSE, _MOSTLY_FILTERS, _FEW_FEATURES, share)
        or _filtered(study, design, _COARSE, (1, 1, 1), 0, share)
        or _unfiltered(study, design, sizes.NETWORKS, share)
        or _unfiltered(study, design, sizes.FORESTS, share)
        or Trial(design, sizes.FORESTS[-1:], _MOST_FEATURES, share)
    )


def _filtered(
    study: Study,
    design: Design,
    outputs: int,
    shares: Sequence[float],
    features: int,
    share: float = 1,
    bits: Bits = 8,
) -> Trial | None:
    offered = sizes.with_filters(study, design, outputs, bits, lean=not features)
    found = sizes.fitting(study, design, offered, [each * share for each in shares], features)
    return Trial(design, found, min(_MOST_FEATURES, 2 * features), share) if found else None


def _narrow(study: Study, design: Design) -> Trial | None:
    """A trial with 4-bit weights, if the flash that they save allows a larger network."""
    wide, narrow = (
        _filtered(study, design, _COARSE, _MOSTLY_FILTERS, _FEW_FEATURES, bits=bits)
        for bits in (8, 4)
    )
    return narrow if narrow and (not wide or len(narrow.sizes) > len(wide.sizes)) else None


def _unfiltered(
    study: Study, design: Design, offered: Sequence[ModelSize], share: float = 1
) -> Trial | None:
    shares, features = [each * share for each in _CLASSIFIER], round(_TYPICAL_FEATURES * share)
    found = sizes.fitting(study, design, offered, shares, features)
    found = found or sizes.fitting(study, design, offered, 0.8 * share, _FEW_FEATURES)[-2:]
    return Trial(design, found, _MOST_FEATURES, share) if found else None


def _plain(study: Study) -> Trial:
    """The recipe `basic`. Its trees are cut back only if the budget has no room for them."""
    recipe, window_s = load_recipe("basic"), min(USUAL_WINDOW_S, study.max_window_s)
    design = Design(
        study.fastest_hz, window_s, window_s / 2, ANY_ORIENTATION if study.any_orientation else 0
    )
    sampling = study.sampling(design)
    recipe = recipe.model_copy(
        update={
            "window": WindowRecipe(samples=sampling.window, hop=sampling.hop),
            "features": {
                signal: features
                for signal, features in recipe.features.items()
                if signal == "length" or not study.any_orientation
            },
        }
    )
    for quantity, counts in study.ranges.items():
        recipe = recipe.with_range(quantity, counts)
    forests = (recipe.classifier.model_copy(update={"leaves": each}) for each in _PLAIN_LEAVES)
    return Trial(design, tuple(map(ModelSize, forests)), 0, written=recipe)


ROUNDS = (
    Round("rotation augmentation", rotation_trials, 5, 4),
    Round("rates and windows", window_trials, 2, 1.5),
    Round("filters, features and classifiers", kind_trials, 10, 4),
)

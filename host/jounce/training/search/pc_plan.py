"""Which trials to run for a PC. While designs are compared, one network stands in for the rest."""

from dataclasses import replace

import numpy as np

from jounce.training.classifiers.packed import PackedRecipe
from jounce.training.search import plan, sizes
from jounce.training.search.study import USUAL_WINDOW_S, Design, Study
from jounce.training.search.trial import ModelSize, Trial

WINDOW_S = DELAY_S = 10.24
"""The longest window, and the longest delay by smoothing, unless the user says otherwise."""
_RATE_HZ, _MOST_SAMPLES, _HOP_S = 25, 128, 0.64
_POOL_SHARE = 0.5
"""Each member chooses its features from this share of the pool, so that they err differently."""
_STAND_IN, _LARGE = (12, 16, 48), (24, 32, 64)
_OUTPUTS_A_SECOND = 6.25


def rotation_trials(study: Study, _best: Design) -> list[Trial]:
    first = _designs(study)[0]
    return [_network(study, replace(first, rotate_degrees=e)) for e in plan.rotations(study)]


def window_trials(study: Study, best: Design) -> list[Trial]:
    designs = (replace(each, rotate_degrees=best.rotate_degrees) for each in _designs(study))
    return [_network(study, each) for each in designs]


def ensemble_of(study: Study, design: Design) -> Trial:
    """Ordinary features alone make other mistakes than filters, but blur a long window."""
    filtered = _network(study, design, _LARGE, 16)
    ordinary = Trial(design, (ModelSize(PackedRecipe(kind="packed", units=96)),), 48)
    members = filtered, filtered, filtered if design.is_long else ordinary, ordinary
    return replace(filtered, members=tuple(replace(e, pool_share=_POOL_SHARE) for e in members))


def _designs(study: Study) -> list[Design]:
    """The windows of the usual search, with more samples and decisions, and then longer ones."""
    usual = plan.designs(replace(study, max_window_s=min(USUAL_WINDOW_S, study.max_window_s)))
    rate_hz = min(_RATE_HZ, study.fastest_hz)
    found = [replace(e, rate_hz=rate_hz, hop_s=min(e.hop_s, e.window_s / 4)) for e in usual]
    window_s, longer = study.max_window_s, list[Design]()
    while (design := replace(found[0], window_s=window_s)).is_long:
        own_hz, hop_s = min(rate_hz, _MOST_SAMPLES / window_s), max(_HOP_S, window_s / 16)
        longer.insert(0, replace(design, rate_hz=own_hz, hop_s=hop_s))
        window_s /= 2
    return list(dict.fromkeys([*found, *longer]))


def _network(
    study: Study, design: Design, widths: tuple[int, int, int] = _STAND_IN, features: int = 24
) -> Trial:
    outputs = int(np.clip(_OUTPUTS_A_SECOND * design.window_s, 16, 64))
    offered = sizes.with_filters(study, design, outputs, 8, False, [widths])
    found = sizes.fitting(study, design, offered, 1, features)
    return Trial(design, found or sizes.NETWORKS[:1], features)


ROUNDS = (
    plan.Round("rotation augmentation", rotation_trials, 4, 4),
    plan.Round("rates and windows", window_trials, 2, 4),
)

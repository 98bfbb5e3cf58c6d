"""Which trials to run for a PC. One network stands in for the ensemble while designs are compared."""

from dataclasses import replace

from jounce.training.classifiers.packed import PackedRecipe
from jounce.training.search import plan, sizes
from jounce.training.search.study import USUAL_HOP_S, USUAL_WINDOW_S, Design, Study
from jounce.training.search.trial import ModelSize, Trial

WINDOW_S = DELAY_S = 10.24
"""The longest window, and the longest delay by smoothing, unless the user says otherwise."""
_RATE_HZ = 25
_MEMBERS, _POOL_SHARE = 8, 0.5
"""Each member chooses its features from this share of the pool, so that they err differently."""
_STAND_IN, _LARGE = (12, 16, 48), (24, 32, 64)
_OUTPUTS_A_SECOND = 6.25


def rotation_trials(study: Study) -> list[Trial]:
    first = _designs(study)[0]
    return [_network(study, replace(first, rotate_degrees=e)) for e in plan.rotations(study)]


def window_trials(study: Study, best: Design) -> list[Trial]:
    designs = (replace(each, rotate_degrees=best.rotate_degrees) for each in _designs(study))
    return [_network(study, each) for each in designs]


def ensemble_of(study: Study, design: Design) -> Trial:
    """Half the members have learned filters, and half have only ordinary features."""
    ordinary = Trial(design, (ModelSize(PackedRecipe(kind="packed", units=96)),), 48)
    pair = _network(study, design, _LARGE, 16), ordinary
    members = tuple(replace(each, pool_share=_POOL_SHARE) for each in pair) * (_MEMBERS // 2)
    return replace(pair[0], members=members)


def _designs(study: Study) -> list[Design]:
    """The usual window first. A window much longer than the briefest class's bouts would hide it."""
    usual = plan.designs(replace(study, max_window_s=min(USUAL_WINDOW_S, study.max_window_s)))
    rate_hz = min(_RATE_HZ, study.fastest_hz)
    found = [
        replace(each, rate_hz=rate_hz, hop_s=min(each.hop_s, each.window_s / 4)) for each in usual
    ]
    window_s, longer = study.max_window_s, []
    while window_s > 1.2 * USUAL_WINDOW_S:
        if window_s <= 2 * study.shortest_bout_s:
            own_hz, hop_s = min(rate_hz, 256 / window_s), max(USUAL_HOP_S, window_s / 16)
            longer.append(replace(found[0], rate_hz=own_hz, window_s=window_s, hop_s=hop_s))
        window_s /= 2
    return list(dict.fromkeys([*found, *reversed(longer)]))


def _network(
    study: Study, design: Design, widths: tuple[int, int, int] = _STAND_IN, features: int = 24
) -> Trial:
    outputs = max(16, round(_OUTPUTS_A_SECOND * design.window_s))
    offered = sizes.with_filters(study, design, outputs, 8, False, [widths])
    found = sizes.fitting(study, design, offered, 1, features)
    return Trial(design, found or sizes.NETWORKS[:1], features)

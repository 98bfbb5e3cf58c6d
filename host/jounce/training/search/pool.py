"""The signals and features that the search may choose from."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from jounce_codegen.frontend import Frontend
from jounce_codegen.sampling import Sampling
from jounce_codegen.vocabulary.lowering import build_frontend

_GRAVITY_S, _SMOOTH_S = 0.6, 0.1
"""Time constants of the two low-pass filters."""
_RHYTHM_LAGS_S = (0.04, 0.08, 0.16, 0.28, 0.4, 0.52, 0.64, 1.04)
_BETWEEN_AXES_LAGS_S = (0.04, 0.12, 0.24)
_LEVELS = ["mean", "std", "min", "max"]
_SHAPE = ["skewness", "kurtosis"]


def pool_signals(sampling: Sampling) -> dict[str, dict[str, Any]]:
    def low_pass(of: str, seconds: float) -> dict[str, Any]:
        alpha = max(0.25, round(math.exp(-1 / (seconds * sampling.rate_hz)), 3))
        return {"op": "ema", "of": of, "alpha": alpha}

    signals = {
        "gravity": low_pass("raw", _GRAVITY_S),
        "body": {"op": "subtract", "minus": "gravity"},
        "smooth": low_pass("raw", _SMOOTH_S),
        "jerk": {"op": "jerk"},
        "length": {"op": "length"},
        "length_jerk": {"op": "jerk", "of": "length"},
        "jerk_length": {"op": "length", "of": "jerk"},
        "gravity_length": {"op": "length", "of": "gravity"},
        "vertical": {"op": "vertical", "of": "body", "gravity": "gravity"},
        "vertical_jerk": {"op": "jerk", "of": "vertical"},
        "smooth_vertical": low_pass("vertical", _SMOOTH_S),
        "horizontal": {"op": "horizontal", "of": "body", "gravity": "gravity"},
        "horizontal_jerk": {"op": "jerk", "of": "horizontal"},
    }
    for quantity in sampling.layout.quantities[1:]:
        own = quantity.signal
        signals |= {
            f"{own}_length": {"op": "length", "of": own},
            f"{own}_vertical": {"op": "vertical", "of": own, "gravity": "gravity"},
            f"{own}_horizontal": {"op": "horizontal", "of": own, "gravity": "gravity"},
            f"{own}_slow": low_pass(own, _GRAVITY_S),
            f"{own}_slow_length": {"op": "length", "of": f"{own}_slow"},
        }
    return signals


def signals_to_filter(sampling: Sampling, any_orientation: bool, lean: bool) -> tuple[str, ...]:
    """The inputs of the learned filters. `lean` omits the vector length and its square root."""
    others = [quantity.signal for quantity in sampling.layout.quantities[1:]]
    if not any_orientation:
        return ("raw", *others) if lean else ("raw", "length", *others)
    turning = (f"{own}_{part}" for own in others for part in ("length", "vertical"))
    return ("length", "vertical", "horizontal", *turning)


@lru_cache(maxsize=16)
def feature_pool(sampling: Sampling, any_orientation: bool) -> Frontend:
    """All candidate features.

    There is no FFT: it costs far more than filters, and scored no better.
    """

    def lagged(name: str, lags_s: Sequence[float]) -> list[dict[str, Any]]:
        lags = {max(1, round(each * sampling.rate_hz)) for each in lags_s}
        return [{"name": name, "lag": lag} for lag in sorted(lags) if lag <= sampling.window / 2]

    rhythm = lagged("autocorrelation", _RHYTHM_LAGS_S)
    full: list[Any] = [*_LEVELS, "avc", *_SHAPE, *rhythm]
    invariant: dict[str, list[Any]] = {
        "length": [*full, "range"],
        "vertical": full,
        "horizontal": full,
        "length_jerk": [*_LEVELS[1:], "skewness"],
        "vertical_jerk": [*_LEVELS[1:], *_SHAPE],
        "horizontal_jerk": ["skewness"],
        "smooth_vertical": [*_LEVELS[1:], "skewness"],
        "jerk_length": ["mean", "std"],
        "gravity_length": ["min", "std"],
    }
    along_axes: dict[str, list[Any]] = {
        "raw": [*full, "range", "correlation", *lagged("lagged_correlation", _BETWEEN_AXES_LAGS_S)],
        "gravity": ["mean", "std", "range", "correlation"],
        "body": [*_LEVELS, "correlation"],
        "jerk": [*_LEVELS, *_SHAPE, "correlation"],
        "smooth": [*_LEVELS[1:], "correlation"],
    }
    for quantity in sampling.layout.quantities[1:]:
        own = quantity.signal
        invariant |= {
            f"{own}_length": full,
            f"{own}_vertical": [*_LEVELS, "rms", "avc", "skewness", *rhythm],
            f"{own}_horizontal": [*_LEVELS, "avc", "skewness"],
            f"{own}_slow_length": _LEVELS,
        }
        along_axes |= {own: along_axes["raw"], f"{own}_slow": along_axes["gravity"]}
    features = invariant if any_orientation else along_axes | invariant
    return build_frontend(sampling, pool_signals(sampling), features)

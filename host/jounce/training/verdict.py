"""The verdict on a model, from its errors on the subjects that were left out."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from jounce.model.verdict import FEWEST_SUBJECTS, Verdict
from jounce.training.scores import Confusion

_COVERED = 0.9
_WIDEST = 0.6
"""An interval wider than this tells the user nothing."""
_LEAST_SPREAD = 0.06
"""A few subjects who happen to score alike do not prove that the next will."""


def verdict_of(
    subjects: Sequence[ArrayLike], labels: Sequence[str], curve: Mapping[str, float]
) -> Verdict:
    """`subjects` holds a confusion matrix over the `labels` for each."""
    if not subjects:
        return Verdict(subjects=1)
    whole = Confusion(np.array(subjects).sum(axis=0))
    weakest = int(np.where(whole.support > 0, whole.f1, 2).argmin())
    mistake = int((whole.counts[weakest] * (np.arange(len(labels) + 1) != weakest)).argmax())
    is_mistaken = mistake != weakest and mistake < len(labels) and whole.counts[weakest, mistake]
    facts = {
        "weakest": labels[weakest],
        "weakest_f1": round(float(whole.f1[weakest]), 3),
        "taken_for": labels[mistake] if is_mistaken else None,
    }
    outlook = outlook_of([Confusion(np.array(each)).macro_f1 for each in subjects])
    return Verdict.model_validate(facts | outlook | {"lost_with_half": curve})


def outlook_of(scores: Sequence[float]) -> dict[str, object]:
    """The verdict's fields for a new wearer's score, from each subject's."""
    if len(scores) >= FEWEST_SUBJECTS:
        low, high = prediction_interval(scores)
        if high - low <= _WIDEST:
            figures = {"score": float(np.mean(scores)), "low": low, "high": high}
            return {"subjects": len(scores), **{k: round(v, 3) for k, v in figures.items()}}
    return {"subjects": len(scores)}


def prediction_interval(scores: Sequence[float]) -> tuple[float, float]:
    """Where one more subject's score should lie: by Student's t, on the arcsine scale.

    That scale evens out the spread of scores, which narrows as they come near 1.
    """
    angles, count = np.arcsin(np.sqrt(scores)), len(scores)
    spread = max(_LEAST_SPREAD, angles.std(ddof=1)) * (1 + 1 / count) ** 0.5
    ends = stats.t.interval(_COVERED, count - 1, angles.mean(), spread)
    low, high = np.sin(np.clip(ends, 0, np.pi / 2)) ** 2
    return float(low), float(high)

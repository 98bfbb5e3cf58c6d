"""Where in the recordings the mistakes of a confusion matrix lie."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from jounce.data.recording import UNLABELLED, runs_of
from jounce.training.clips import window_bounds
from jounce.training.scoring import Scored

_MOST_OF_A_CELL = 25


@dataclass(frozen=True)
class Mistake:
    """Consecutive windows that have one label, and that all got the same wrong answer."""

    recording: str
    subject: str
    start_s: float
    end_s: float
    label: str
    answer: str | None
    """None for "unknown"."""
    windows: int


def mistakes_in(scored: Sequence[Scored], classes: Sequence[str]) -> list[Mistake]:
    """Longest first. Their windows add up to the confusion matrix, less its diagonal."""
    found = (mistake for each in scored for mistake in _of_clip(each, classes))
    return sorted(found, key=lambda each: -each.windows)


def longest_of_each_cell(mistakes: Sequence[Mistake]) -> Iterator[Mistake]:
    taken = Counter[tuple[str, str | None]]()
    for each in mistakes:
        taken[each.label, each.answer] += 1
        if taken[each.label, each.answer] <= _MOST_OF_A_CELL:
            yield each


def _of_clip(scored: Scored, classes: Sequence[str]) -> Iterator[Mistake]:
    clip, truth, answers = scored.clip, scored.truth, scored.answers
    is_wrong, names = (truth != UNLABELLED) & (truth != answers), [*classes, None]
    if not is_wrong.any():
        return
    edges, cells = runs_of(np.where(is_wrong, truth * len(names) + answers, -1))
    bounds = np.array(window_bounds(scored.sampling, len(answers)))
    starts_s, ends_s = (clip.start_s + bounds / clip.rate_hz).round(3).tolist()
    for first, stop in np.c_[edges[:-1], edges[1:]][cells >= 0].tolist():
        span_s = starts_s[first], ends_s[stop - 1]
        label, answer = classes[truth[first]], names[answers[first]]
        yield Mistake(clip.name, clip.subject, span_s[0], span_s[1], label, answer, stop - first)

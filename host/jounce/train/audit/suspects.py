"""Intervals in which the left-out model is sure that the label is wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jounce.data.calendar.wall_clock import WallClock
from jounce.data.recording import runs_of
from jounce.train.audit.opinions import Floats, Opinion

_MOST_FOR_THE_LABEL, _LEAST_CONFIDENCE = 0.25, 0.6
_SHORTEST_S = 3
_USUAL_MISTAKE = 0.02
"""A model that makes a mistake as surely for this share of other people's time just errs so."""


@dataclass(frozen=True)
class Suspect:
    recording: str
    subject: str
    start_s: float
    end_s: float
    label: str
    answer: str
    confidence: float
    start_time: str | None
    """The start by the recording's clock, if it has one."""

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s


def suspects_in(opinions: Sequence[Opinion], classes: Sequence[str]) -> list[Suspect]:
    """The longest first."""
    inside = [_interval_of_each_window(each) for each in opinions]
    if not inside:
        return []
    labelled = [(o, own >= 0, o.labels[own]) for o, own in zip(opinions, inside, strict=True)]
    truth = np.concatenate([labels[known] for _, known, labels in labelled])
    shares = np.concatenate([each.shares[known] for each, known, _ in labelled])
    owners = np.repeat(range(len(opinions)), [known.sum() for _, known, _ in labelled])
    wearers = [each.recording.subject or each.recording.name for each in opinions]
    people = np.unique(wearers, return_inverse=True)[1]
    members = {label: np.flatnonzero(truth == label) for label in np.unique(truth).tolist()}
    found = []
    for opinion, intervals, person in zip(opinions, inside, people, strict=True):
        recording, clock = opinion.recording, WallClock.of(opinion.recording)
        for start_s, end_s, label, means in _disagreements(opinion, intervals):
            answer, rows = int(means.argmax()), members[label]
            others = shares[rows[people[owners[rows]] != person], answer]
            is_usual = len(others) and (others >= means[answer]).mean() > _USUAL_MISTAKE
            if means[answer] >= _LEAST_CONFIDENCE and not is_usual:
                found.append(
                    Suspect(
                        recording.name,
                        recording.subject,
                        round(start_s, 2),
                        round(end_s, 2),
                        classes[label],
                        classes[answer],
                        round(float(means[answer]), 3),
                        clock.texts(start_s)[0] if clock else None,
                    )
                )
    return sorted(found, key=lambda each: -each.seconds)


def _interval_of_each_window(opinion: Opinion) -> NDArray[np.intp]:
    """-1 for one that reaches over an edge, or whose class the model never learnt."""
    reach_s = 0.49 * opinion.window_s
    first, last = (opinion.interval_at(opinion.times_s + way * reach_s) for way in (-1, 1))
    is_learnt = ~np.isnan(opinion.shares[np.arange(len(first)), opinion.labels[first]])
    return np.where((first == last) & is_learnt, first, -1)


def _disagreements(
    opinion: Opinion, intervals: NDArray[np.intp]
) -> Iterator[tuple[float, float, int, Floats]]:
    """Each stretch's start, end and label, and the mean share of each class in it."""
    own = opinion.shares[np.arange(len(intervals)), opinion.labels[intervals]]
    is_wrong = np.pad(own <= _MOST_FOR_THE_LABEL, 1)
    # One window in which the model wavers does not end a stretch.
    is_wrong = is_wrong[1:-1] | (is_wrong[:-2] & is_wrong[2:])
    edges, runs = runs_of(np.where(is_wrong, intervals, -1))
    for first, end, interval in zip(edges, edges[1:], runs.tolist(), strict=False):
        if interval < 0 or end - first < 2:
            continue
        start_s, end_s = opinion.times_s[[first, end - 1]] + np.array([-0.5, 0.5]) * opinion.hop_s
        # A stretch that takes in an interval's first or last window runs to its edge.
        if first == 0 or intervals[first - 1] != interval:
            start_s = opinion.intervals_s[interval, 0]
        if end == len(intervals) or intervals[end] != interval:
            end_s = opinion.intervals_s[interval, 1]
        if end_s - start_s >= _SHORTEST_S:
            means = np.nan_to_num(opinion.shares[first:end].mean(axis=0, dtype=np.float64))
            yield float(start_s), float(end_s), int(opinion.labels[interval]), means

"""Finding the unlabelled stretches that are most like an example (query by example)."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jounce.data.recording import Recording
from jounce.data.timeline import Floats
from jounce.errors import JounceError
from jounce.progress import stage, steps
from jounce.suggesting.guesser import Guesser, Points
from jounce.suggesting.options import SHORTEST_S, Example
from jounce.suggesting.seconds import ROWS_AT_ONCE, Seconds, means_over
from jounce.suggesting.stretch import Stretch, file_of
from jounce.summaries.intervals import Intervals
from jounce.wording import listed

_PARTS = 3
"""Stretches are compared part by part, so that standing up is unlike sitting down."""
_FURTHEST = 1.1
_SAME_BOUT = 0.25
"""The time around a match is the same bout, until it is this much further from the example."""


class _Match(NamedTuple):
    distance: float
    recording: int
    start: float


def similar_stretches(
    recordings: Sequence[Recording],
    free: Sequence[Intervals],
    guesser: Guesser,
    example: Example,
    count: int,
    longest_s: float,
) -> list[Stretch]:
    """The most alike first, with one from each bout. `free` is the time that they may lie in."""
    own = _number_of(example, recordings)
    pattern = _Pattern(
        Seconds.of(recordings[own], own, guesser.classes), guesser, example, longest_s
    )
    matches: list[_Match] = []
    with stage("Comparing"):
        for number in steps(range(len(recordings))):
            seconds = Seconds.of(recordings[number], number, guesser.classes)
            wanted = free[number] - Intervals.of([example.start], [example.end * (number == own)])
            for first in range(0, len(seconds), ROWS_AT_ONCE):
                found = pattern.matches(seconds[first : first + ROWS_AT_ONCE], wanted, count)
                matches = heapq.nsmallest(count, [*matches, *found])
    return [
        Stretch.of(recordings[n], a, a + pattern.length_s, None, f"similar: distance {far:.2f}")
        for far, n, a in matches
    ]


def _number_of(example: Example, recordings: Sequence[Recording]) -> int:
    names = [each.name for each in recordings]
    known = next((e for e in (names, [*map(file_of, recordings)]) if example.recording in e), None)
    if not known:
        text = f"There is no recording {example.recording!r:.200}. There are {listed(names, 4)}."
        raise JounceError(text, "no_such_recording", "like")
    return known.index(example.recording)


class _Pattern:
    def __init__(self, seconds: Seconds, guesser: Guesser, example: Example, longest_s: float):
        recorded = Intervals.of(seconds.start, seconds.end) & Intervals.of(
            [example.start], [example.end]
        )
        if recorded.seconds < SHORTEST_S - 1e-6:
            raise JounceError(
                f"{example.recording} has less than {SHORTEST_S} s of samples from "
                f"{example.start:g} to {example.end:g} s. Choose a longer example, within it.",
                "bad_value",
                "like",
            )
        start, end = recorded.starts[0], recorded.ends[-1]
        first, last = seconds.rows_of(np.c_[[start, end]])[:, 0]
        points, self._guesser = guesser.points(seconds[first:last]), guesser
        self.length_s = min(recorded.seconds, longest_s)
        self._lead_s = start - seconds.start[first]
        if recorded.seconds > longest_s + 1:  # A long example stands for its average movement.
            points, self._lead_s = points.mean(axis=0)[None].repeat(round(longest_s), axis=0), 0
        self._edges = np.unique(np.linspace(0, len(points), _PARTS + 1).round().astype(int))
        self._parts = means_over(points, np.array([self._edges[:-1], self._edges[1:]]))

    def matches(self, seconds: Seconds, wanted: Intervals, count: int) -> Iterator[_Match]:
        """The best in some seconds of one recording."""
        distances = self._distances(self._guesser.points(seconds))
        starts = seconds.start[: len(distances)] + self._lead_s
        inside_s = wanted.seconds_before(starts + self.length_s) - wanted.seconds_before(starts)
        left = np.where(inside_s > self.length_s - 1e-4, distances, np.inf)
        for _ in range(count):
            if not len(left) or left[best := left.argmin()] > _FURTHEST:
                return
            yield _Match(float(left[best]), int(seconds.recording[0]), starts[best])
            unlike = np.r_[0, np.flatnonzero(distances > left[best] + _SAME_BOUT), len(left) - 1]
            first, last = starts[[unlike[unlike <= best][-1], unlike[unlike >= best][0]]]
            left[(starts > first - self.length_s) & (starts < last + self.length_s)] = np.inf

    def _distances(self, points: Points) -> Floats:
        """From the stretch that begins at each row."""
        firsts = np.arange(max(0, len(points) - self._edges[-1] + 1))
        squares = [
            ((means_over(points, firsts + np.c_[[a, b]]) - part) ** 2).sum(axis=1)
            for part, (a, b) in zip(self._parts, pairwise(self._edges), strict=True)
        ]
        return np.asarray(np.sqrt(np.mean(squares, axis=0)))

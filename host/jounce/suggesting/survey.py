"""A sample of the data that is small enough to think about: candidates, and labelled examples.

Up to about eight hours, every unlabelled stretch is a candidate. Beyond that, unusual stretches are
the likeliest to be drawn, and weights make up for it (Bachem and others' lightweight coreset).
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jounce.data.recording import Recording
from jounce.data.timeline import Floats, Indices, Spans
from jounce.progress import stage, steps
from jounce.suggesting.options import SHORTEST_S, SuggestOptions
from jounce.suggesting.seconds import ROWS_AT_ONCE, Seconds, means_over, taught_by, times_of
from jounce.summaries.intervals import Intervals

_MOST_CANDIDATES, _MOST_CANDIDATE_S = 3000, 30_000
_EXAMPLE_S, _MOST_EXAMPLE_S = 10, 20_000
_CONTEXT_S = 10
"""A candidate is judged with this much on each side."""


@dataclass(frozen=True, eq=False)
class Survey:
    classes: list[str]
    labelled_s: list[int]
    """For each class."""
    seconds: Seconds
    candidates: Indices
    """The first row and the end of each, in `seconds`."""
    spans: Spans
    weights: Floats
    """The unlabelled seconds that each candidate stands for."""
    examples: Indices
    """The first row and the end of each piece of a label."""
    labelled_wearers: set[str]


def survey(
    recordings: Sequence[Recording], free: Sequence[Intervals], options: SuggestOptions
) -> Survey:
    """`free` is each recording's worn time that has no label."""
    taught, class_s = list(map(taught_by, recordings)), Counter[str]()
    for mark in (mark for marks in taught for mark in marks):
        class_s[mark.label] += int(np.ceil(mark.end_s - mark.start_s))
    classes = sorted(class_s)
    # Each round of labelling sees another sample.
    random = np.random.default_rng([options.seed, class_s.total()])
    cells = [_cells(np.array([e.starts, e.ends]), options.seconds, random)[1] for e in free]
    cells = [each[:, each[1] - each[0] >= SHORTEST_S] for each in cells]
    most = max(2 * options.n + 20, min(_MOST_CANDIDATES, _MOST_CANDIDATE_S / options.seconds))
    share = most / max(1, sum(each.shape[1] for each in cells))
    tables, candidates, spans, weights, examples, count = [], [], [], [], [], 0
    with stage("Computing features"):
        for number in steps(range(len(recordings))):
            seconds = Seconds.of(recordings[number], number, classes)
            own = seconds.rows_of(cells[number])
            chances = _chances(seconds, own, share)
            is_drawn = random.random(len(chances)) < chances
            owners, pieces = _cells(times_of(taught[number]), _EXAMPLE_S, random)
            totals_s = np.array([class_s[each.label] for each in taught[number]])[owners]
            is_example = random.random(len(owners)) * totals_s * len(classes) < _MOST_EXAMPLE_S
            own, known = own[:, is_drawn], seconds.rows_of(pieces[:, is_example])
            wanted = Intervals.of(*np.hstack([own + np.c_[[-_CONTEXT_S, _CONTEXT_S]], known]))
            is_kept = wanted.holds(np.arange(len(seconds), dtype=float))
            new_rows = count + np.r_[0, is_kept.cumsum()]
            count = new_rows[-1]
            tables.append(seconds[is_kept])
            candidates.append(new_rows[own])
            examples.append(new_rows[known])
            spans.append(cells[number][:, is_drawn])
            weights.append(np.diff(spans[-1], axis=0)[0] / chances[is_drawn])
    return Survey(
        classes,
        [class_s[name] for name in classes],
        Seconds.joined(tables),
        np.hstack(candidates),
        np.hstack(spans),
        np.hstack(weights),
        np.hstack(examples),
        {each.wearer for each, marks in zip(recordings, taught, strict=True) if marks},
    )


def _cells(runs: Spans, seconds: float, random: np.random.Generator) -> tuple[Indices, Spans]:
    """As many whole cells as fit in each run, or else the run itself. With each cell's run."""
    lengths = runs[1] - runs[0]
    counts = np.maximum(1, (lengths + 1e-6) // seconds).astype(np.intp)
    slack = np.floor((lengths - counts * seconds).clip(0) * random.random(len(counts)))
    run = np.arange(len(counts)).repeat(counts)
    place = np.arange(len(run)) - (counts.cumsum() - counts)[run]
    starts = (runs[0] + slack)[run] + seconds * place
    return run, np.array([starts, np.minimum(starts + seconds, runs[1, run])])


def _chances(seconds: Seconds, cells: Indices, share: float) -> Floats:
    """Half of the draws are even, and half go by the squared distance from the mean."""
    if share >= 1 or cells.shape[1] < 2:
        return np.full(cells.shape[1], min(1.0, share))
    batches = np.array_split(cells, min(cells.shape[1], 1 + len(seconds) // ROWS_AT_ONCE), axis=1)
    means = np.vstack(
        [means_over(seconds.features[e[0, 0] : e[1, -1]], e - e[0, 0]) for e in batches],
        dtype=np.float32,
    )
    distances = ((means - means.mean(axis=0)) ** 2 / (means.var(axis=0) + 1e-6)).sum(axis=1) + 1e-6
    return np.asarray((share * (1 + distances / distances.mean()) / 2).clip(max=1))

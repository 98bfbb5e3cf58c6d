"""Guesses for all the unlabelled time, as bouts whose edges lie at changes in the signal."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation

from jounce.data.recording import Recording, Span
from jounce.data.timeline import Indices, overlaps
from jounce.labelling.change_points import nearest_change
from jounce.progress import heartbeat, stage, steps
from jounce.suggesting.guesser import NOVEL_DISTANCE, Guesser, familiarity
from jounce.suggesting.seconds import ROWS_AT_ONCE, Flags, Seconds, means_over
from jounce.summaries.intervals import Intervals

_SNAP_REACH_S = 2
_APART_S = 4
"""A transition that is this near to a change of class is that same change."""
_MOST_CONFIDENCE = 0.99
"""Only a label has the confidence 1."""


class Bout(NamedTuple):
    recording: int
    start: float
    end: float
    label: str
    confidence: float


def guessed_bouts(
    recordings: Sequence[Recording],
    free: Sequence[Intervals],
    guesser: Guesser,
    near: Span = (-np.inf, np.inf),
) -> Iterator[Bout]:
    """They cover each recording's `free` time. The guesser may have learnt from other ones.

    Hours that are far from the time `near` may be left out.
    """
    for seconds in _batches(recordings, guesser.classes, near) if guesser.classes else ():
        guess = guesser.guess(seconds)
        labels, is_first = guess.smoothed.argmax(axis=1), seconds.is_first
        begins = is_first | (np.diff(labels, prepend=-1) != 0)
        # A new movement gets a bout of its own, even if the best guess stays the same.
        parts = _runs(
            begins | (guess.is_transition & ~binary_dilation(begins, iterations=_APART_S))
        )
        is_novel = guesser.novelty(means_over(guess.points, parts)) > NOVEL_DISTANCE
        begins[parts[0, 1:]] |= is_novel[1:] != is_novel[:-1]
        firsts = (rows := _runs(begins))[0]
        spans = np.array([seconds.start[rows[0]], seconds.end[rows[1] - 1]])
        owners, reaches = seconds.recording[firsts], (spans[1] - spans[0]) / 2.5
        for bout in np.flatnonzero(~is_first[firsts]):
            heartbeat()
            reach_s = min(_SNAP_REACH_S, *reaches[bout - 1 : bout + 1])
            edge_s = nearest_change(recordings[owners[bout]], spans[0, bout], reach_s)
            spans[0, bout] = spans[1, bout - 1] = edge_s
        # Among known classes the guesser can be sure of a movement that is none of them.
        novelty = guesser.novelty(means_over(guess.points, rows))
        support = means_over(guess.alone[np.arange(len(seconds)), labels], rows)
        confidences = (support * familiarity(novelty)).clip(max=_MOST_CONFIDENCE)
        for number in np.unique(owners).tolist():
            own, wanted = np.flatnonzero(owners == number), free[number]
            whole, pieces = overlaps(spans[:, own], np.array([wanted.starts, wanted.ends]))
            for bout, (start, end) in zip(own[whole], pieces.round(6).T.tolist(), strict=True):
                label, confidence = guesser.classes[labels[firsts[bout]]], float(confidences[bout])
                if end - start > 1e-4:
                    yield Bout(number, start, end, label, round(confidence, 3))


def _runs(begins: Flags) -> Indices:
    firsts = np.flatnonzero(begins)
    return np.array([firsts, np.append(firsts[1:], len(begins))])


def _batches(
    recordings: Sequence[Recording], classes: Sequence[str], near: Span
) -> Iterator[Seconds]:
    """Long recordings are cut up to save memory, and short ones are joined to save time."""
    parts: list[Seconds] = []
    with stage("Guessing"):
        for number in steps(range(len(recordings))):
            whole = Seconds.of(recordings[number], number, classes)
            for first in range(0, len(whole), ROWS_AT_ONCE):
                part = whole[first : first + ROWS_AT_ONCE]
                parts += [part] * bool(part.start[0] <= near[1] and part.end[-1] >= near[0])
                if sum(map(len, parts)) >= ROWS_AT_ONCE:
                    yield Seconds.joined(parts)
                    parts = []
        if parts:
            yield Seconds.joined(parts)

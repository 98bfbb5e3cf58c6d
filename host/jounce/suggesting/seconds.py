"""Recordings as a table, with a row of features for each second."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jounce.data.labels.samples import marks_of_runs, with_marks
from jounce.data.recording import SPOT_CHECK, UNLABELLED, Recording, TimedLabel
from jounce.data.timeline import Floats, Indices, Spans
from jounce.suggesting.features import features_of, second_spans

Flags = NDArray[np.bool_]
ROWS_AT_ONCE = 1 << 15


def taught_by(recording: Recording) -> list[TimedLabel]:
    """The labels to learn from, with no overlap or gap in any. Spot checks must stay unseen."""
    marks = [mark for mark in recording.marks if mark.source != SPOT_CHECK]
    return marks_of_runs(with_marks(recording, marks, ""), 0) if marks else []


@dataclass(frozen=True, eq=False)
class Seconds:
    """In order of recording and time. Some may have been left out."""

    features: NDArray[np.float16]
    recording: Indices
    start: Floats
    end: Floats
    label: Indices
    """An index into the classes, or UNLABELLED."""

    @staticmethod
    def of(recording: Recording, number: int, classes: Sequence[str]) -> "Seconds":
        start, end = second_spans(recording)
        labels = np.full(len(start), UNLABELLED)
        seconds = Seconds(features_of(recording), np.full(len(start), number), start, end, labels)
        marks = taught_by(recording)
        for mark, (first, last) in zip(marks, seconds.rows_of(times_of(marks)).T, strict=True):
            labels[first:last] = classes.index(mark.label)
        return seconds

    @staticmethod
    def joined(parts: Sequence["Seconds"]) -> "Seconds":
        return Seconds(*map(np.concatenate, zip(*(vars(e).values() for e in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Flags | Indices | slice) -> "Seconds":
        return Seconds(*(each[rows] for each in vars(self).values()))

    @property
    def is_first(self) -> Flags:
        """Whether each follows a gap, or begins a recording."""
        return np.append(True, (self.start[1:] != self.end[:-1]) | (np.diff(self.recording) != 0))

    def rows_of(self, spans: Spans) -> Indices:
        """In a table of one recording, each span's first row and end. Each has a row at least."""
        middles = spans.mean(axis=0)
        inner = np.array(
            [np.minimum(spans[0] + 0.499, middles), np.maximum(spans[1] - 0.5, middles)]
        )
        return np.asarray((self.start.searchsorted(inner, "right") - 1).clip(0) + np.c_[[0, 1]])


def times_of(marks: Sequence[TimedLabel]) -> Spans:
    return np.reshape([mark[1:] for mark in marks], (-1, 2)).T.astype(float)


def means_over(values: NDArray[np.floating], rows: Indices) -> Floats:
    """The mean of the values between each first row and end."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=float, out=sums[1:])
    return np.asarray(((sums[rows[1]] - sums[rows[0]]).T / (rows[1] - rows[0])).T)

"""Movement as the rest of jounce sees it: evenly sampled, in known units, with gaps cut out."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jounce.data.levels import Levels, Trace, release
from jounce.errors import JounceError, Note
from jounce.progress import heartbeat
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.quantities import ACCELERATION, Quantity

UNLABELLED = -1
STANDARD_GRAVITY = 9.80665
SPOT_CHECK = "spot_check"
SOURCES = ("person", "accepted", SPOT_CHECK)
"""How a label came about: made by a person, suggested and confirmed, or drawn at random."""

_ROWS_AT_ONCE = 1 << 17

Label = TypeVar("Label", np.int16, np.intp)
Span = tuple[float, float]


def runs_of(labels: NDArray[Label]) -> tuple[NDArray[np.intp], NDArray[Label]]:
    """The edges of each run of one label, with the end last, and each run's label."""
    changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    edges = np.concatenate([[0], changes, [len(labels)]]) if len(labels) else np.zeros(1, np.intp)
    return edges, labels[edges[:-1]]


class Runs(NamedTuple):
    """A segment's labels as intervals of rows. No run is empty, and neighbours differ."""

    edges: NDArray[np.intp]
    labels: NDArray[np.int16]

    @staticmethod
    def of(lengths: ArrayLike, labels: ArrayLike) -> "Runs":
        counts, own = np.atleast_1d(lengths), np.atleast_1d(np.asarray(labels, np.int16))
        changes, kept = runs_of(own[counts > 0])
        return Runs(np.append(0, np.cumsum(counts[counts > 0])).astype(np.intp)[changes], kept)

    @staticmethod
    def joined(parts: Sequence["Runs"]) -> "Runs":
        lengths = np.concatenate([np.diff(each.edges) for each in parts])
        return Runs.of(lengths, np.concatenate([each.labels for each in parts]))


class _Labels:
    """A field that also takes `Runs`, and expands them only when it is read."""

    def __get__(self, segment: "Segment | None", owner: type) -> NDArray[np.int16]:
        if segment is None:
            raise AttributeError("The field has no default.")
        if isinstance(own := vars(segment)["labels"], Runs):
            own = vars(segment)["labels"] = own.labels.repeat(np.diff(own.edges))
        return np.asarray(own)

    def __set__(self, segment: "Segment", labels: NDArray[np.int16] | Runs) -> None:
        vars(segment)["labels"] = labels


@dataclass(frozen=True, eq=False, repr=False)
class Segment:
    """A stretch of a recording with no gap in it."""

    start_s: float
    """Seconds from the recording's first sample."""
    samples: NDArray[np.float32]
    """One row per sample: each sensor's x, y, z in g, and perhaps its gx, gy, gz in deg/s."""
    labels: _Labels = _Labels()
    """Each sample's index into the recording's classes, or UNLABELLED."""

    def __repr__(self) -> str:
        return f"<jounce Segment: {len(self.samples):,} samples from {self.start_s:g} s>"

    @property
    def runs(self) -> Runs:
        """The labels as intervals. Unlike `labels`, they take no memory for each sample."""
        own = vars(self)["labels"]
        return own if isinstance(own, Runs) else Runs(*runs_of(own))


class Piece(NamedTuple):
    """Part of a segment, for work on a recording too long to hold."""

    segment: Segment
    continues: bool
    """Whether it follows the piece before it with no gap."""


class Chunk(NamedTuple):
    """Some rows of a segment, with a margin on each side as far as the segment has one."""

    start_s: float
    samples: NDArray[np.float32]
    own: slice
    """The rows that are not margin. The first of them was taken at `start_s`."""
    continues: bool


def join(pieces: Iterable[Piece]) -> tuple[Segment, ...]:
    groups: list[list[Segment]] = []
    for segment, continues in pieces:
        if not continues:
            groups.append([])
        groups[-1].append(segment)
    return tuple(
        Segment(
            group[0].start_s,
            np.concatenate([part.samples for part in group]),
            np.concatenate([part.labels for part in group]),
        )
        for group in groups
    )


class _Interval(NamedTuple):
    label: str
    start_s: float
    end_s: float


class TimedLabel(_Interval):
    """A label, in seconds from the recording's first sample. It unpacks as (label, start, end).

    A point starts and ends at once. The label of a whole recording runs from -inf to inf.
    """

    track: str = ""
    source: str = SOURCES[0]
    extra: tuple[tuple[str, str], ...] = ()
    """The heading and the cell of each other column that it has in its label file."""

    def __new__(
        cls,
        label: str,
        start_s: float,
        end_s: float,
        track: str = "",
        source: str = SOURCES[0],
        extra: tuple[tuple[str, str], ...] = (),
    ) -> Self:
        mark = super().__new__(cls, label, start_s, end_s)
        if track or extra or source != cls.source:  # Most labels then take no more than a tuple.
            mark.track, mark.source, mark.extra = track, source, extra
        return mark

    def _details(self) -> dict[str, Any]:
        return {"track": self.track, "source": self.source, "extra": self.extra}

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**(self._asdict() | self._details() | changes))

    def __eq__(self, other: object) -> bool:
        differs = isinstance(other, TimedLabel) and self._details() != other._details()
        return not differs and tuple(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


class LabelPlace(NamedTuple):
    """Where a recording's label file is, or would be saved."""

    path: Path
    is_overruled: bool = False
    """Whether the recording has its labels from --labels instead."""


@dataclass(frozen=True)
class Origin:
    """What the source held, before anything was cut out or resampled."""

    format: str
    rows: int
    mean_g: tuple[float, ...]
    """The mean x, y and z of each accelerometer."""
    first_stamp_s: float = 0.0
    """The first sample's time on the source's own clock."""
    tick_s: float = 1.0
    """The unit of that clock. Where there are no time stamps, it counts rows."""
    path: str = ""
    """The file within the folder that was read, without its suffix."""
    columns: tuple[tuple[str, str], ...] = ()
    """Each column of a table, and what it was read as. That is empty if it was not read."""
    row_times: NDArray[np.float64] | None = field(default=None, compare=False, repr=False)
    """Some row numbers, each with its time in the recording. None if the rows are even."""
    file: Path | None = field(default=None, compare=False, repr=False)
    """The file's absolute path, which may lead through a zip."""
    per_g: float = 1.0
    zero: float = 0.0
    """The source's values were read as `(value - zero) / per_g`."""
    axes: str = ""
    """The value of `--axes` that it was read with."""


@dataclass(frozen=True)
class Timekeeping:
    """What it takes, beside the start, to tell the time of each sample."""

    resets: tuple[tuple[float, float], ...] = ()
    """When the source's clock was set, and how long after the start it then said that it was."""
    offsets: tuple[tuple[float, float], ...] = ()
    """Each offset from UTC that the stamps name, after the Unix time from which they do."""
    clock_speed: float = 1.0
    """Seconds on that clock to one of the recording's. Only a stated rate makes them differ."""
    time_of_day_s: float | None = None
    """The first sample's time of day, where the stamps have no date."""
    is_utc_assumed: bool = False
    """Whether the stamps are Unix times, and nothing says in which zone they were taken."""
    date_order: str = ""
    other_start: datetime | None = None
    """The start with day and month the other way round, while that is possible."""


@dataclass(frozen=True, eq=False)
class Recording:
    """One person's samples from one or more sensors."""

    segments: tuple[Segment, ...]
    rate_hz: float
    sensors: tuple[str, ...] = ("",)
    """The sensors' names, in column order. A lone sensor may have the empty name."""
    classes: tuple[str, ...] = ()
    subject: str = ""
    """Empty when the person is not known."""
    name: str = ""
    unit: str = "g"
    """The source's unit of acceleration. The samples are always in g."""
    gravity: bool | None = None
    """Whether the samples include gravity, if that can be told."""
    warnings: tuple[Note, ...] = ()
    origin: Origin | None = None
    quantities: tuple[Quantity, ...] = (ACCELERATION,)
    """What each sensor measures, in column order."""
    marks: tuple[TimedLabel, ...] = ()
    """The labels, whatever their origin, with points and overlaps. Segments follow from them."""
    start_time: datetime | None = None
    """When the first sample was taken, if the source says. It has a zone if one is known."""
    timekeeping: Timekeeping = Timekeeping()
    labels_from: str = ""
    """Where the labels came from, in words."""
    label_offset_s: float = 0.0
    """What has been added to the labels' times."""
    stored: Levels | None = field(default=None, repr=False)
    """The levels that the store keeps of the segments' samples."""
    label_file: LabelPlace | None = field(default=None, repr=False)
    lost_labels: bool = field(default=False, repr=False)
    """Whether some of its time is unlabelled only because that class was left out."""

    def labelled_throughout(self, label: str, source: str) -> "Recording":
        """With one label for all of it. Any points stay, since they label no sample."""
        if not (label and self.segments):
            return self
        points = (mark for mark in self.marks if mark.start_s == mark.end_s)
        marks = (TimedLabel(label, -math.inf, math.inf), *points)
        parts = (Segment(e.start_s, e.samples, Runs.of(len(e.samples), 0)) for e in self.segments)
        return replace(self, segments=(*parts,), classes=(label,), marks=marks, labels_from=source)

    @property
    def tracks(self) -> tuple[str, ...]:
        """The tracks of its labels. The one that has no name is the empty text."""
        return tuple(sorted({mark.track for mark in self.marks}))

    def read(
        self, start_s: float = 0, end_s: float = math.inf, max_points: int | None = 2000
    ) -> Trace:
        """A range in at most `max_points`, with no peak lost. Fewer samples come as they are."""
        if not (max_points is None or max_points >= 1) or not start_s <= end_s:
            raise JounceError(
                "A range needs a start before its end, and at least one point.", code="bad_value"
            )
        starts_s, firsts = self._places
        start_s, end_s = np.clip([start_s, end_s], min(starts_s[0], self.end_s), self.end_s)
        return self.levels.trace(starts_s, firsts, self.rate_hz, (start_s, end_s), max_points)

    def chunks(self, multiple: int = 1, margin: int = 0) -> Iterator[Chunk]:
        """Every row once, in flat memory. Only a segment's last chunk is not a whole `multiple`."""
        at_once = -(-_ROWS_AT_ONCE // multiple) * multiple
        for segment in self.segments:
            for row in range(0, len(segment.samples), at_once):
                heartbeat()
                first, end = max(0, row - margin), min(len(segment.samples), row + at_once)
                samples = segment.samples[first : end + margin]
                own = slice(row - first, end - first)
                yield Chunk(segment.start_s + row / self.rate_hz, samples, own, row > 0)
                release(samples)

    def pieces(self) -> Iterator[Piece]:
        """The chunks as unlabelled pieces."""
        for start_s, samples, _, continues in self.chunks():
            yield Piece(Segment(start_s, samples, Runs.of(len(samples), UNLABELLED)), continues)

    @property
    def levels(self) -> Levels:
        if self.stored and self.is_stored:
            return self.stored
        parts = [each.samples for each in self.segments]
        return Levels(np.concatenate([np.empty((0, self.layout.channels), np.float32), *parts]), ())

    @cached_property
    def is_stored(self) -> bool:
        """Whether the segments still hold the store's own samples."""
        own = [id(each.samples) for each in self.segments]
        return self.stored is not None and own == list(map(id, self.stored.parts))

    @cached_property
    def _places(self) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """Each segment's start in seconds and in rows, and then the number of rows."""
        lengths = [len(each.samples) for each in self.segments] or [0]
        return np.array([each.start_s for each in self.segments] or [0.0]), np.cumsum([0, *lengths])

    @property
    def sample_count(self) -> int:
        return int(self._places[1][-1])

    @property
    def wearer(self) -> str:
        """Its person. A recording that names none counts as a person of its own."""
        return self.subject or self.name

    @property
    def end_s(self) -> float:
        last = self.segments[-1] if self.segments else None
        return last.start_s + len(last.samples) / self.rate_hz if last else 0.0

    @property
    def path(self) -> str:
        """Its file's path, without the suffix. A file may hold several recordings."""
        own = self.origin and self.origin.path
        return own or self.name.removesuffix(f"#{self.subject}")

    @property
    def layout(self) -> ChannelLayout:
        return ChannelLayout(self.sensors, self.quantities)

    @property
    def channels(self) -> tuple[str, ...]:
        """The name of each column of the samples, such as `x` or `thigh.gx`."""
        return tuple(self.layout.names)


class Loss(Note):
    """A warning that part of a recording's file is missing."""

    share: float

    @classmethod
    def of(cls, share: float, text: str) -> "Loss":
        loss = cls(text, "part_missing")
        loss.share = share
        return loss


class PassedOver(NamedTuple):
    """A file in a folder that was not read."""

    file: str
    reason: str
    is_expected: bool = False
    """Whether it is surely no loss, and so is listed without a warning."""
    fault: Literal["", "empty", "unreadable"] = ""
    """Set if the file should have been a recording, and is not some other kind of file."""


@dataclass(frozen=True)
class Finding:
    """A way in which a data set would mislead."""

    kind: str
    text: str
    recordings: tuple[str, ...] = ()
    people: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recordings that all have the same channels and the same `classes`, in the same order."""

    recordings: tuple[Recording, ...]
    name: str = ""
    warnings: tuple[Note, ...] = ()
    """About the set as a whole. Each recording has its own too."""
    passed_over: tuple[PassedOver, ...] = ()
    findings: tuple[Finding, ...] = ()
    """Their texts are among the warnings."""
    settings: tuple[str, ...] = ()
    """The `jounce.toml` files that gave options."""

    @property
    def every_warning(self) -> list[tuple[str, Note]]:
        """Each warning after the name of its recording, which is empty for the set's own."""
        own = ((each.name, text) for each in self.recordings for text in each.warnings)
        return [*(("", text) for text in self.warnings), *own]

    @property
    def lost(self) -> list[PassedOver]:
        """The wanted files that are empty or cannot be read."""
        return [each for each in self.passed_over if each.fault]

    def __iter__(self) -> Iterator[Recording]:
        return iter(self.recordings)

    def __len__(self) -> int:
        return len(self.recordings)

    @property
    def classes(self) -> tuple[str, ...]:
        return self.recordings[0].classes

    @property
    def sensors(self) -> tuple[str, ...]:
        return self.recordings[0].sensors

    @property
    def layout(self) -> ChannelLayout:
        return self.recordings[0].layout

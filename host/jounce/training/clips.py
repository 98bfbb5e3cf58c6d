"""Training data as integer samples at the model's input rate, and its windows of features."""

import fnmatch
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from jounce.data.read.file import natural_order
from jounce.data.recording import UNLABELLED, Dataset, runs_of
from jounce.data.resample import note_on_raising
from jounce.data.select import with_classes
from jounce.errors import JounceError, warn_by_kind
from jounce.model.inputs import matched
from jounce.model.runner import Runner
from jounce.progress import heartbeat
from jounce_codegen import Outputs
from jounce_codegen.frontend import Frontend
from jounce_codegen.graph.range import Integers
from jounce_codegen.layout import ChannelLayout, Counts
from jounce_codegen.quantities import Quantity
from jounce_codegen.sampling import Sampling


@dataclass(frozen=True, eq=False)
class TrueEvent:
    """One labelled event. Positions are sample indices in its clip."""

    label: int
    first: int
    stop: int
    """A detection is correct if its window overlaps the samples from `first` to `stop`."""
    centre: int
    peak: int
    """`centre` is the middle of the event's movement, and `peak` its strongest sample."""
    length_s: float
    recording: str
    time_s: float
    """The time of the peak in the recording."""


@dataclass(frozen=True, eq=False)
class Clip:
    """A gap-free segment of one recording."""

    samples: Counts
    labels: NDArray[np.int16]
    subject: str
    recording: int
    start_s: float = 0
    rate_hz: float = 1
    """The measured sampling rate, which converts sample indices to times."""
    measured: dict[Frontend, Integers] = field(default_factory=dict, repr=False)
    """A cache of computed features, shared by the folds of an evaluation."""
    name: str = ""
    """The recording's name."""
    weight: float = 1
    """The sample weight of the clip's windows in training."""
    events: tuple[TrueEvent, ...] = ()
    is_tight: bool = False
    """Whether the clip is trimmed to one movement, and so needs rest added around it."""
    rest_s: float = 0
    """Seconds of synthetic rest that were added to the clip."""
    cycles: NDArray[np.float64] | None = None
    """The true cycles that fall on each sample, if they are known."""
    number: int = 0
    """Its place in a numbered corpus. It stays when a part of that corpus relabels the clip."""


Device = Callable[[Clip], Outputs]
"""Runs a clip on a board, whose outputs are then scored in place of the host's."""


@dataclass(frozen=True, eq=False)
class Corpus:
    clips: tuple[Clip, ...]
    classes: tuple[str, ...]
    layout: ChannelLayout
    rate_hz: float
    """The model's input rate."""
    signal_rate_hz: float = 0
    """The highest rate at which signals are worth computing; 0 means `rate_hz`."""
    counted: tuple[str, ...] = ()
    """The classes whose cycles are counted."""
    background: tuple[Clip, ...] = ()
    """For a model of states, wear that is none of the classes. It is labelled 0 where usable."""
    unlabelled: tuple[Clip, ...] = ()
    """Time that has no labels, on which the search may learn from its own guesses."""

    @staticmethod
    def of(
        data: Dataset,
        layout: ChannelLayout,
        rate_hz: float,
        gravity: bool | None,
        signal_rate_hz: float = 0,
        keeps_unlabelled: bool = False,
    ) -> "Corpus":
        clips = tuple(
            Clip(
                layout.quantised(each.samples),
                each.labels,
                own.subject,
                number,
                each.start_s,
                own.rate_hz,
                name=own.name,
            )
            for number, own in enumerate(matched(each, layout, rate_hz, gravity) for each in data)
            for each in own.segments
            if keeps_unlabelled or (each.labels != UNLABELLED).any()
        )
        warn_by_kind(
            (each.name, note)
            for each in data
            for note in note_on_raising(each.rate_hz, rate_hz, signal_rate_hz)
        )
        return Corpus(clips, data.classes, layout, rate_hz, signal_rate_hz)

    def with_layout(self, layout: ChannelLayout) -> "Corpus":
        """The same clips with fewer quantities."""
        if layout == self.layout:
            return self
        columns = self.layout.columns_of(layout)
        clips, background, unlabelled = (
            tuple(replace(c, samples=c.samples.take(columns, axis=1), measured={}) for c in each)
            for each in (self.clips, self.background, self.unlabelled)
        )
        return replace(
            self, clips=clips, background=background, unlabelled=unlabelled, layout=layout
        )

    def holding(self, clips: Iterable[Clip]) -> "Corpus":
        return replace(self, clips=tuple(clips))

    def numbered(self) -> "Corpus":
        return self.holding(replace(clip, number=n) for n, clip in enumerate(self.clips))

    @property
    def subjects(self) -> list[str]:
        return sorted({clip.subject for clip in self.clips}, key=natural_order)

    def class_counts(self) -> Integers:
        """The number of samples of each class."""
        counts = [np.bincount(c.labels + 1, minlength=len(self.classes) + 1) for c in self.clips]
        return np.asarray(np.sum(counts, axis=0)[1:])

    def bout_lengths_s(self) -> dict[int, list[float]]:
        """The length of each labelled interval, by class."""
        lengths: dict[int, list[float]] = {}
        for clip in self.clips:
            edges, labels = runs_of(clip.labels)
            for label, count in zip(labels.tolist(), np.diff(edges), strict=True):
                if label != UNLABELLED:
                    lengths.setdefault(label, []).append(float(count / self.rate_hz))
        return lengths

    def share_beyond(self, ranges: Mapping[Quantity, int]) -> float:
        """The share of the samples in which some channel exceeds its quantity's range."""
        limits = np.repeat([ranges.get(each.quantity, np.inf) for each in self.layout.vectors], 3)
        beyond = sum(int((np.abs(c.samples) > limits).any(axis=1).sum()) for c in self.clips)
        return beyond / max(1, sum(len(clip.samples) for clip in self.clips))


def gravity_of(data: Dataset) -> bool | None:
    named = {each.gravity: each.name for each in data if each.gravity is not None}
    if len(named) > 1:
        raise JounceError(
            f"{named[True]} was recorded with gravity, and {named[False]} without. "
            "Use one kind of acceleration throughout.",
            code="mixed_gravity",
        )
    return next(iter(named), None)


def classes_of_labels(labels: Sequence[str], merges: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Maps each label to the first class whose name or patterns it matches."""
    found: dict[str, str] = {}
    for name, patterns in merges.items():
        for label in labels:
            if label == name or any(
                fnmatch.fnmatchcase(label.lower(), p.lower()) for p in patterns
            ):
                found.setdefault(label, name)
    return found


def merged(data: Dataset, merges: Mapping[str, Sequence[str]]) -> Dataset:
    """Rename labels to the classes whose patterns they match, and unlabel the rest."""
    if not merges:
        return data
    renamed = classes_of_labels(data.classes, merges)
    return replace(data, recordings=tuple(with_classes(r, renamed, tuple(merges)) for r in data))


@dataclass(frozen=True, eq=False)
class Windows:
    """Every window of some clips, in order."""

    features: Integers
    clip: Integers
    truth: Integers
    """The class of a window that lies inside one labelled interval, or UNLABELLED."""
    timeline: Integers
    """For each window and class, the number of labelled samples nearest to that window's centre."""

    @property
    def centre_truth(self) -> Integers:
        """The commonest label around the window's centre."""
        return np.where(self.timeline.any(axis=1), self.timeline.argmax(axis=1), UNLABELLED)

    @property
    def rows_by_clip(self) -> list[Integers]:
        """The row numbers of each clip that has a window."""
        return np.split(np.arange(len(self.clip)), np.flatnonzero(np.diff(self.clip)) + 1)


def measure(corpus: Corpus, frontend: Frontend) -> Windows:
    if not corpus.clips:
        nothing = np.empty(0, np.int64)
        features, timeline = (
            nothing.reshape(0, len(n)) for n in (frontend.features, corpus.classes)
        )
        return Windows(features, nothing, nothing, timeline)
    fresh = [clip for clip in corpus.clips if frontend not in clip.measured]
    runner = Runner.of_features(frontend, [len(clip.samples) for clip in fresh])
    for clip in fresh:
        heartbeat()
        clip.measured[frontend] = runner.stream().push(clip.samples).features
    tables = [clip.measured[frontend] for clip in corpus.clips]
    labelled = [
        _label(clip, frontend.sampling, len(table), len(corpus.classes))
        for clip, table in zip(corpus.clips, tables, strict=True)
    ]
    return Windows(
        np.vstack(tables),
        np.repeat(np.arange(len(tables)), [len(table) for table in tables]),
        np.concatenate([truth for truth, _ in labelled]),
        np.vstack([timeline for _, timeline in labelled]),
    )


def window_bounds(sampling: Sampling, count: int) -> tuple[Integers, Integers]:
    """The first input sample of each window, and the one after its last."""
    top, bottom = sampling.step.as_integer_ratio()
    starts = np.arange(count) * sampling.hop
    return starts * top // bottom, -(-(starts + sampling.window) * top // bottom)


def _label(clip: Clip, sampling: Sampling, count: int, classes: int) -> tuple[Integers, Integers]:
    if not count:
        return np.empty(0, np.int64), np.empty((0, classes), np.int64)
    labels = clip.labels.astype(np.int64)
    starts, stops = window_bounds(sampling, count)
    interval = np.cumsum(np.diff(labels, prepend=labels[0]) != 0)
    truth = np.where(interval[starts] == interval[stops - 1], labels[starts], UNLABELLED)
    centres = (starts + stops - 1) / 2
    at = np.flatnonzero(labels != UNLABELLED)
    nearest = np.searchsorted((centres[:-1] + centres[1:]) / 2, at)
    timeline = np.bincount(nearest * classes + labels[at], minlength=count * classes)
    return truth, timeline.reshape(count, classes)

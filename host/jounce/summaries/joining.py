"""One wearer's recordings and downloads, laid out on one axis of seconds."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, takewhile

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jounce.data.calendar.wall_clock import WallClock
from jounce.data.read.downloaded import COUNT, Description, Download, NodeModel
from jounce.data.recording import Chunk, Recording, Segment, TimedLabel, Timekeeping
from jounce.data.timeline import (
    Key,
    Part,
    Spans,
    counted_once,
    cut_to,
    note_on_repeats,
    overlaps,
    spans_of,
)
from jounce.errors import Note
from jounce.model.suitability.check import File
from jounce.model.suitability.notes import Source
from jounce.summaries.intervals import Floats, Intervals

_ALWAYS = np.array([[-1e12], [1e12]])
_LARGEST_DRIFT_S = 0.5
_ZONE_STEP_S = 900

Contents = Mapping[Key, tuple[Recording, Download | None]]
"""What was read of each part, by its key."""


@dataclass(frozen=True, eq=False)
class Log:
    """What a node logged, in the seconds of the timeline."""

    description: Description
    logged: Intervals
    uncertain: Intervals
    bouts: dict[NodeModel, pd.DataFrame]
    covered: dict[NodeModel, Intervals]
    """The part of `logged` for which each model's answers were kept."""
    still: pd.DataFrame
    has_samples: bool


@dataclass(frozen=True, eq=False)
class Placing:
    """Where a part lies on a timeline."""

    key: Key
    kept: Spans
    """The stretches that are used, in the part's own seconds."""
    shifts: Floats
    """What is added to the times of each."""

    def moved(self, marks: Sequence[TimedLabel]) -> list[TimedLabel]:
        """The part's labels in the timeline's seconds."""
        whole = np.array([each[1:] for each in marks]).reshape(-1, 2).T
        numbers, spans = overlaps(whole, self.kept)
        starts, ends = (spans + _shift_at(spans[0], self.kept, self.shifts)).tolist()
        pieces = zip(numbers, starts, ends, strict=True)
        return [marks[n]._replace(start_s=start, end_s=end) for n, start, end in pieces]


@dataclass(frozen=True, eq=False)
class Timeline:
    """No two of its recordings or logs cover the same second."""

    head: Recording
    """Its name, subject and clock."""
    files: list[str]
    recordings: list[Recording] = field(default_factory=list)
    """All the samples, including those of the logs."""
    logs: list[Log] = field(default_factory=list)
    placings: list[Placing] = field(default_factory=list)
    notes: list[tuple[str, Note]] = field(default_factory=list)
    """Each warning, after the name of the file that it concerns."""


def part_of(key: Key, recording: Recording, download: Download | None) -> Part:
    part = Part.of(key, recording)
    if download is None:
        return part
    described = download.description
    spans = np.array([(each.start, each.end) for each in described.spans if each.end > each.start])
    node = " ".join(map(str, [described.node_id, *(each.model for each in described.models)]))
    part = replace(part, spans=spans.T, node=node)
    if recording.segments:
        return part
    # Without samples, logs are compared by their labels, or by how many events they have had.
    model = max(described.models, key=lambda each: each.kind.lasts)
    times, bouts = part.probe_times()[1], download.bouts[model]
    codes = np.append(pd.Index(model.labels).get_indexer(pd.Index(bouts["label"])), -1)
    rows = np.searchsorted(bouts["start"], times)
    readings, tolerance = (codes[rows - 1], 0.1) if model.kind.lasts else (rows, 0.01)
    return replace(
        part, probes=np.c_[times, np.tile(readings, (3, 1)).T, np.full((len(times), 3), tolerance)]
    )


def joined(parts: Sequence[Part], contents: Contents) -> Timeline:
    head, kept, shifts = parts[0].head, {parts[0]: _ALWAYS}, [np.zeros(1)]
    if parts[1:]:
        kept = dict(counted_once(parts))
        shifts, keeping = _laid_out(kept, parts[0].clock_s(np.zeros(1))[0])
        head = replace(head, name=name_of(parts), timekeeping=keeping)
    timeline = Timeline(head, [each.head.name for each in parts])
    for (part, spans), shift in zip(kept.items(), shifts, strict=True):
        recording, download = contents[part.key]
        notes = list(note_on_repeats(part, spans))
        if spans.size:
            timeline.placings.append(Placing(part.key, spans, shift))
            notes += [*recording.warnings, *(download.notes if download else ())]
            moved = recording if spans is _ALWAYS else _moved_samples(recording, spans, shift)
            if moved.segments:
                timeline.recordings.append(moved)
            if download:
                timeline.logs.append(_moved_log(download, moved, spans, shift))
        timeline.notes.extend((part.head.name, note) for note in notes)
    return timeline


def name_of(parts: Sequence[Part]) -> str:
    """What the parts' names share, with * for the rest."""
    if len({each.head.name for each in parts}) == 1:
        return parts[0].head.name
    names = [re.findall(r"\d+|[^\W\d_]+|.", each.head.name, re.DOTALL) for each in parts]

    def shared(lists: Iterable[list[str]]) -> list[str]:
        columns = zip(*lists, strict=False)
        return [each[0] for each in takewhile(lambda each: len(set(each)) == 1, columns)]

    start = shared(names)
    end = shared(each[len(start) :][::-1] for each in names)
    return "".join([*start, "*", *end[::-1]])


@dataclass(frozen=True, eq=False)
class _Continuous(Recording):
    """A recording in which some segments, from other files, continue the one before."""

    seams_s: frozenset[float] = frozenset()

    def chunks(self, multiple: int = 1, margin: int = 0) -> Iterator[Chunk]:
        for each in super().chunks(multiple, margin):
            yield each._replace(continues=each.continues or each.start_s in self.seams_s)


def continuous(recordings: Sequence[Recording]) -> Iterator[Recording]:
    """The same samples in order of time, so that a model runs on from one file into the next."""
    ordered = sorted(((s, r) for r in recordings for s in r.segments), key=lambda e: e[0].start_s)
    groups: list[tuple[Recording, list[Segment], set[float]]] = []
    end_s = drift_s = 0.0
    for segment, own in ordered:
        first, rows = groups[-1][0] if groups else own, len(segment.samples)
        # Each file has its own measured rate, but a model runs at one rate.
        drift_s += rows / first.rate_hz - rows / own.rate_hz
        is_alike = first.layout == own.layout and abs(first.rate_hz / own.rate_hz - 1) < 0.01
        if not (groups and is_alike and abs(drift_s) < _LARGEST_DRIFT_S):
            groups.append((own, [], set()))
            drift_s = 0
        elif recordings[1:] and abs(segment.start_s - end_s) * own.rate_hz < 0.6:
            groups[-1][2].add(segment.start_s)
        groups[-1][1].append(segment)
        end_s = segment.start_s + rows / own.rate_hz
    for first, segments, seams_s in groups:
        own = replace(first, segments=tuple(segments))
        yield _Continuous(**vars(own), seams_s=frozenset(seams_s))


def files_of(recording: Recording, timeline: Timeline) -> list[File]:
    """The files behind one of a timeline's `continuous` recordings."""
    starts_s, files = {each.start_s for each in recording.segments}, []
    for own in timeline.recordings:
        source = Source.of(own)
        if timeline.files[1:]:
            source = replace(source, clock=Source.of(timeline.head).clock, times="joined")
        files += [File(e.start_s, own.name, source) for e in own.segments if e.start_s in starts_s]
    files.sort(key=lambda each: each.start_s)
    return [next(run) for _, run in groupby(files, lambda each: each.name)]


def _laid_out(kept: Mapping[Part, Spans], start_s: float) -> tuple[list[Floats], Timekeeping]:
    """What to add to the times of each kept stretch, and the clock of the result.

    `start_s` is the clock time from which the result's resets count. Where a part's own clock
    went back, its stretches keep their order, and the timeline's clock is set back too.
    """
    firsts = [part.clock_s(spans[0]) for part, spans in kept.items()]
    parts, counts = list(kept), [len(each) for each in firsts]
    order = np.concatenate([np.maximum.accumulate(each) for each in firsts]).argsort(kind="stable")
    owner = np.arange(len(parts)).repeat(counts)[order]
    (starts, ends), clock_s = (
        np.hstack(list(kept.values()))[:, order],
        np.hstack(firsts)[order],
    )
    speed, seconds = parts[0].head.timekeeping.clock_speed, ends - starts
    gaps = np.diff(clock_s) / speed - seconds[:-1]
    # Time stamps are too rough to show a gap of about one sample between two files.
    periods_s = np.array([1 / each.head.rate_hz for each in parts])[owner[1:]]
    gaps[(gaps < 0) | ((np.diff(owner) != 0) & (gaps < 0.9 * periods_s))] = 0
    places = np.append(0, np.cumsum(seconds[:-1] + gaps))
    since_s = clock_s - start_s
    is_reset = np.diff((since_s - places * speed).round(1), prepend=0) != 0
    resets = tuple(zip(places[is_reset].tolist(), since_s[is_reset].tolist(), strict=True))
    shifts = (places - starts)[order.argsort()]
    return np.split(shifts, np.cumsum(counts)[:-1]), Timekeeping(resets, _offsets(parts), speed)


def _offsets(parts: Sequence[Part]) -> tuple[tuple[float, float], ...]:
    """Each change of the offset from UTC, unless one zone accounts for them all."""
    zones = {each.head.start_time.tzinfo for each in parts if each.head.start_time}
    if len(zones) == 1 and not any(each.head.timekeeping.offsets for each in parts):
        return ()
    seen: list[tuple[float, float]] = []
    for part in parts:
        first_s, last_s = np.array(part.extent) // _ZONE_STEP_S * _ZONE_STEP_S
        times = np.arange(first_s, last_s + 1, _ZONE_STEP_S)
        clock = WallClock(part.head.start_time, Timekeeping(offsets=part.head.timekeeping.offsets))
        seen += zip(
            times.tolist(), clock.local(times - part.clock_s(np.zeros(1)))[1].tolist(), strict=True
        )
    seen.sort()
    return tuple(each for n, each in enumerate(seen) if not n or each[1] != seen[n - 1][1])


def _shift_at(times: Floats, kept: Spans, shifts: Floats) -> Floats:
    return np.asarray(shifts[(kept[0].searchsorted(times, "right") - 1).clip(0)])


def _moved_samples(recording: Recording, kept: Spans, shifts: Floats) -> Recording:
    own = cut_to(recording, kept)
    starts = spans_of(own)[0]
    starts += _shift_at(starts + 0.75 / own.rate_hz, kept, shifts)
    pairs = zip(starts.tolist(), own.segments, strict=True)
    return replace(own, segments=tuple(Segment(at, each.samples, each.runs) for at, each in pairs))


def _moved_log(download: Download, recording: Recording, kept: Spans, shifts: Floats) -> Log:
    def moved(table: pd.DataFrame) -> pd.DataFrame:
        whole = table[["start", "end"]].to_numpy(float).T
        row, spans = overlaps(whole, kept)
        start, end = spans + _shift_at(spans[0], kept, shifts)
        table = table.take(row).assign(start=start, end=end)
        if COUNT in table:
            table[COUNT] *= (end - start) / (whole[1] - whole[0])[row].clip(1e-9)
        return table

    def moved_events(table: pd.DataFrame) -> pd.DataFrame:
        """An event is dropped only if another log covers it, and not for lying outside a span."""
        times = table["end"].to_numpy(float)
        repeated = Intervals.of(*spans.T) - Intervals.of(*kept)
        shift = _shift_at(times, kept, shifts)
        table = table.assign(start=table["start"] + shift, end=times + shift)
        return table[~repeated.holds(times - 0.01)]

    def intervals(edges: ArrayLike) -> Intervals:
        own = moved(pd.DataFrame(np.reshape(edges, (-1, 2)), columns=["start", "end"]))
        return Intervals.of(own["start"], own["end"])

    described = download.description
    spans = np.array([(each.start, each.end) for each in described.spans])
    return Log(
        described,
        intervals(spans),
        intervals(spans[[each.uncertain for each in described.spans]]),
        {e: (moved if e.kind.lasts else moved_events)(own) for e, own in download.bouts.items()},
        {e: intervals(spans if e.covered is None else e.covered) for e in described.models},
        moved(download.still),
        bool(recording.segments),
    )

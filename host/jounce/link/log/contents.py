"""All that a log holds, by the real clock."""

import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from jounce.errors import JounceError, Note, warn
from jounce.link.log import records
from jounce.link.log.chunks import BOUT_KINDS, TICKS_PER_UNIT, Chunk, Kind, read_chunks
from jounce.link.log.clock import LogClock, Setting
from jounce.link.log.copy import LogCopy
from jounce.link.log.description import Description, LoggedModel, description_in
from jounce.link.messages import LogState
from jounce.wording import counted

_Record = records.Bout | records.Stillness | records.Samples
_Extent = tuple[int, float, float]
"""A boot, and a start and an end in the log's seconds."""
_LEAST_GAP_S, _OVERLAP_S, _LONGEST_DOWNLOAD_S = 0.2, 1.0, 300.0


class AnotherLogError(JounceError):
    """A copy of a log does not continue the previous copy."""

    code = "another_log"


@dataclass(frozen=True)
class Span:
    """A span of time, in seconds since 1970."""

    start: float
    end: float
    uncertain: bool


@dataclass(frozen=True)
class Bout(Span):
    label: str
    confidence: float
    count: int


@dataclass(frozen=True, eq=False)
class Stretch:
    times: NDArray[np.float64]
    rows: NDArray[np.int16]
    follows: bool


@dataclass(eq=False)
class Answers:
    """What one model logged."""

    model: LoggedModel
    bouts: list[Bout] = field(default_factory=list)
    """The bouts, or for a model of events, the events."""
    covered: list[tuple[float, float]] = field(default_factory=list)
    """Models are written in turn, so a power cut or a wrap takes more of one than of another."""


@dataclass
class Contents:
    description: Description
    drift_ppm: float | None = None
    spans: list[Span] = field(default_factory=list)
    """When the node was logging."""
    answers: list[Answers] = field(default_factory=list)
    """Each model's."""
    still: list[tuple[float, ...]] = field(default_factory=list)
    """A start, an end, and the figures of `Stillness`."""
    samples: list[Stretch] = field(default_factory=list)
    gaps: int = 0
    """The times when the node stopped logging, and began again."""
    disputed_s: float = 0
    """Seconds that are uncertain because a PC had the wrong time, and not because of a reset."""
    stopped: dict[str, float] = field(default_factory=dict)
    """When the `samples` and the `labels` stopped, if the log had no more room for them."""


def read_contents(copy: LogCopy) -> Contents:
    """Decode a copy of a log, including the parts that only its earlier copies hold."""
    contents, seen = Contents(Description()), set[tuple[int, int, bytes]]()
    for each in copy.history:
        chunks = list(read_chunks(each.data, each.block_bytes))
        keyed = [((chunk.kind, chunk.time, chunk.payload), chunk) for chunk in chunks]
        data = [chunk for key, chunk in keyed if chunk.kind >= Kind.BOUTS and key not in seen]
        seen.update(key for key, _ in keyed)
        _describe(contents, description_in(chunks), each, bool(data))
        if data:
            _add_data(contents, data, chunks, each)
            _note_if_full(contents, each.state)
            _warn_of_damage(chunks)
    return contents


def _describe(contents: Contents, found: Description | None, copy: LogCopy, has_data: bool) -> None:
    if found is None:
        if has_data:
            raise JounceError(
                "The part of the log that names its model is damaged.", code="damaged_log"
            )
        return
    found = found.model_copy(update={"node_id": found.node_id or copy.node_id})
    if found != contents.description:
        if contents.spans:
            raise AnotherLogError("The copy holds the logs of different nodes.")
        contents.description, contents.answers = found, list(map(Answers, found.models))


def _add_data(contents: Contents, data: list[Chunk], chunks: list[Chunk], copy: LogCopy) -> None:
    description = contents.description
    boots = [struct.unpack_from(">HHI", each.payload) for each in chunks if each.kind == Kind.BOOT]
    unit_s = TICKS_PER_UNIT / (boots[0][2] if boots else copy.tick_hz)
    found = [(chunk.boot, *each) for chunk in data for each in _records(chunk, contents)]
    timed = [(boot, own, each, *_extent(each, own, unit_s)) for boot, own, each in found]
    extents: dict[int, tuple[float, float]] = {}
    for boot, _, _, start_s, end_s in timed:
        first_s, last_s = extents.get(boot, (start_s, end_s))
        extents[boot] = min(first_s, start_s), max(last_s, end_s)
    eras = {boot: era for boot, era, _ in boots} | {copy.boot: copy.era}
    clock = LogClock([*_settings(chunks, copy, unit_s)], extents, eras, description.clock_ppm)
    if clock.drift_ppm is not None:
        contents.drift_ppm = clock.drift_ppm

    covered, ends = defaultdict[Answers | None, list[_Extent]](list), _ends(contents)
    for boot, own, record, start_s, end_s in timed:
        start, end = clock.unix_s(boot, [start_s, end_s]).tolist()
        if isinstance(record, records.Stillness):
            contents.still.append((start, end, *record.figures))
            continue
        if start < ends.get(own, -np.inf) - _OVERLAP_S - (own.model.window_s if own else 0):
            raise AnotherLogError("The copy holds logs that overlap in time.")
        covered[own].append((boot, start_s, end_s))
        if isinstance(record, records.Samples):
            times = clock.unix_s(boot, record.times * unit_s)
            contents.samples.append(Stretch(times, record.rows, _follows(contents, record, start)))
        elif own:
            _add_bout(own, record, Span(start, end, not clock.is_certain(boot, end_s)))
    _add_spans(contents, covered, clock)


def _ends(contents: Contents) -> dict[Answers | None, float]:
    """How far the earlier copies reach for each model, and under None, for the samples."""
    ends: dict[Answers | None, float] = {e: e.covered[-1][1] for e in contents.answers if e.covered}
    return {**ends, None: contents.samples[-1].times[-1] if contents.samples else -np.inf}


def _note_if_full(contents: Contents, state: int) -> None:
    if state in (LogState.FULL, LogState.SAMPLES_FULL) and contents.samples:
        contents.stopped["samples"] = contents.samples[-1].times[-1]
    if state == LogState.FULL and contents.answers and contents.spans:
        contents.stopped["labels"] = contents.spans[-1].end


def _records(chunk: Chunk, contents: Contents) -> Sequence[tuple[Answers | None, _Record]]:
    """Each record, after the answers that it belongs to."""
    try:
        if chunk.kind == Kind.SAMPLES:
            return [(None, records.read_samples(chunk, len(contents.description.channels)))]
        own = contents.answers[BOUT_KINDS.index(chunk.kind)]
        found = records.read_bouts(chunk, len(own.model.answers), bool(own.model.counted))
        return [(own, each) for each in found]
    except (ValueError, IndexError, StopIteration, RuntimeError, struct.error):
        warn(
            Note(
                "A part of the log makes no sense, although its checksum holds. It is left out.",
                "damaged_log",
            )
        )
        return []


def _extent(record: _Record, own: Answers | None, unit_s: float) -> tuple[float, float]:
    """As in `predict`, a decision counts for the hop around its window's centre."""
    if isinstance(record, records.Samples):
        return record.times[0] * unit_s, record.times[-1] * unit_s
    lag_s = 0.0
    if own and own.model.kind.lasts and isinstance(record, records.Bout):
        lag_s = (own.model.window_s - own.model.hop_s) / 2
    # The log's times are rounded down, so the middle of the unit is the best guess.
    return (record.start + 0.5) * unit_s - lag_s, (record.end + 0.5) * unit_s - lag_s


def _settings(chunks: Sequence[Chunk], copy: LogCopy, unit_s: float) -> Iterator[Setting]:
    """The times at which a PC set or read the node's clock.

    The copy's own reading is left out if its download also set the clock, since two readings so
    close together would give a wild drift.
    """
    at_copy, is_needed = Setting(copy.boot, (copy.time + 0.5) * unit_s, copy.unix_s), True
    for chunk in chunks:
        if chunk.kind == Kind.CLOCK:
            seconds, milliseconds = struct.unpack_from(">IH", chunk.payload)
            yield Setting(chunk.boot, (chunk.time + 0.5) * unit_s, seconds + milliseconds / 1000)
            is_recent = 0 <= (copy.time - chunk.time) * unit_s < _LONGEST_DOWNLOAD_S
            is_needed = not (chunk.boot == copy.boot and is_recent)
    if is_needed or not copy.room_bytes:  # A node of format 1 logged nothing between the two.
        yield at_copy


def _add_bout(answers: Answers, record: records.Bout, span: Span) -> None:
    """The node cuts a bout each time that it writes. Counts stay apart, to keep their times."""
    model, bouts = answers.model, answers.bouts
    label, confidence = model.answers[record.decision], record.confidence / 255
    bout = Bout(span.start, span.end, span.uncertain, label, confidence, record.count)
    if not model.kind.lasts:
        if model.kind.is_news(np.asarray(record.decision)):
            bouts.append(replace(bout, start=span.end - model.window_s))
        return
    last = bouts[-1] if bouts else None
    goes_on = last and (last.label, last.end, last.uncertain) == (label, span.start, span.uncertain)
    if last and goes_on and not last.count + bout.count:
        share = (span.end - span.start) / ((span.end - last.start) or 1)
        mean = last.confidence + share * (confidence - last.confidence)
        bouts[-1] = replace(last, end=span.end, confidence=mean)
    else:
        bouts.append(bout)


def _follows(contents: Contents, record: records.Samples, start: float) -> bool:
    """The chunk before this one may have been lost."""
    period_s = 1 / contents.description.rate_hz
    before = contents.samples[-1].times[-1] if contents.samples else -np.inf
    return record.follows and start - before < max(3 * period_s, _LEAST_GAP_S)


def _add_spans(
    contents: Contents, covered: Mapping[Answers | None, list[_Extent]], clock: LogClock
) -> None:
    least_gap_s = max(_LEAST_GAP_S, 1.5 / contents.description.rate_hz)
    for own in contents.answers:
        for boot, *edges in _joined(covered.get(own, []), least_gap_s):
            start, end = clock.unix_s(boot, edges).tolist()
            own.covered.append((start, end))
    earlier_end = contents.spans[-1].end if contents.spans else -np.inf
    for number, extent in enumerate(_joined(chain(*covered.values()), least_gap_s)):
        spans = list(_by_certainty(*extent, clock))
        if extent[0] in clock.disputed:
            contents.disputed_s += spans[-1].end - spans[0].start
        if contents.spans:
            contents.gaps += bool(number) or spans[0].start - earlier_end >= least_gap_s
        contents.spans += [
            replace(each, start=max(each.start, earlier_end), end=max(each.end, earlier_end))
            for each in spans
        ]


def _joined(covered: Iterable[_Extent], least_gap_s: float) -> list[_Extent]:
    joined: list[_Extent] = []
    for boot, start_s, end_s in sorted(covered):
        if joined and boot == joined[-1][0] and start_s - joined[-1][2] < least_gap_s:
            joined[-1] = boot, joined[-1][1], max(joined[-1][2], end_s)
        else:
            joined.append((boot, start_s, end_s))
    return joined


def _by_certainty(boot: int, start_s: float, end_s: float, clock: LogClock) -> Iterator[Span]:
    """A stretch is cut where the clock was set, unless that would leave a mere sliver."""
    set_s = clock.certain_from(boot)
    is_cut = start_s + _OVERLAP_S < set_s < end_s - _OVERLAP_S
    for edges in pairwise([start_s, set_s, end_s] if is_cut else [start_s, end_s]):
        start, end = clock.unix_s(boot, edges).tolist()
        yield Span(start, end, bool(sum(edges) / 2 < set_s))


def _warn_of_damage(chunks: Sequence[Chunk]) -> None:
    """Warn of damaged places. The half-written chunk that a power cut leaves does not count."""
    places = sum(each.follows_damage and each.kind != Kind.BOOT for each in chunks[1:])
    if places:
        warn(
            Note(
                f"The log is damaged in {counted(places, 'place')}. "
                "Whatever was there is now a gap.",
                "damaged_log",
            )
        )

"""Parsing sources into the store, with units that are inferred from all of them together."""

import ctypes
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from jounce.data.clean.cleaner import Cleaner
from jounce.data.clean.infer_units import InferredUnits, UnitHints, infer_together, infer_units
from jounce.data.options import ReadOptions, for_parsing
from jounce.data.read.devices import SeveralStreamsError, Stream, only_stream, streams_of
from jounce.data.read.file import File
from jounce.data.read.rows import Feed
from jounce.data.recording import Piece, Recording
from jounce.data.store.keeping import kept
from jounce.data.store.layout import Stored, Writer
from jounce.errors import JounceError
from jounce.progress import stage


@dataclass(frozen=True)
class Source:
    """A file or a frame, which can be read more than once."""

    path: str
    open: Callable[[ReadOptions], list[Feed]]
    options: ReadOptions
    files: Sequence[File] = ()
    """The file, and then every other that `open` may read. A frame has none, and is not stored."""


@dataclass(frozen=True)
class Attempt:
    """One recording as it was read in one unit."""

    hints: UnitHints
    units: InferredUnits
    outcome: Recording | JounceError
    """An error waits for the units of the whole set, which may remove its cause."""
    notes_before: int
    """How many of the recording's warnings come before the notes on its units."""
    feed: Feed
    """What the reader said of the source, without its rows."""


Parser = Callable[[Source, Sequence[InferredUnits]], list[Attempt]]
"""`attempt`, or a stand-in that has had the work done in another process."""


def attempt(source: Source, all_units: Sequence[InferredUnits] = ()) -> list[Attempt]:
    """A recording for each stream in a source: in the given units, or else in its own."""
    files, options = source.files, for_parsing(source.options)
    shown = files[0].shown if files else source.path

    def parse(writer: Writer) -> tuple[str, list[Attempt]]:
        def each_of(streams: Sequence[Stream]) -> list[Attempt]:
            given = all_units if len(all_units) == len(streams) else [None] * len(streams)
            writer.clear()
            return [_read(*pair, options, add) for pair in zip(streams, given, strict=True)]

        def add(pieces: Iterable[Piece]) -> None:
            writer.add(reporting(pieces))

        def reporting(pieces: Iterable[Piece]) -> Iterator[Piece]:
            for piece in pieces:
                reached(files[0].share_read() if files else 0)
                yield piece

        with stage(f"Reading {source.path}", 1) as reached:
            try:
                # Most files hold one stream, which need not be in memory all at once.
                feeds = source.open(options)
                found = each_of([Stream(only_stream(feed, options), None) for feed in feeds])
            except SeveralStreamsError:
                feeds = source.open(options)
                found = each_of([each for feed in feeds for each in streams_of(feed, options)])
        _return_freed_memory()
        writer.is_worth_keeping = all(isinstance(each.outcome, Recording) for each in found)
        return shown, found

    key = [each.identity() for each in files], options, [replace(v, notes=()) for v in all_units]
    (first_shown, attempts), stored = kept([each.disk for each in files], key, parse)
    if any(each.feed.is_guessed for each in attempts):
        source.open(options)  # A guess that serves a named file may be refused in a folder.
    samples = iter(stored)
    return [_completed(each, samples, source, (first_shown, shown)) for each in attempts]


def settled(
    sources: Sequence[tuple[Source, list[Attempt]]], parse: Parser = attempt
) -> list[list[Recording] | JounceError]:
    """Each source's recordings in the set's units. It is read again only if its own differ."""
    all_units = iter(infer_together([each.hints for _, attempts in sources for each in attempts]))
    results: list[list[Recording] | JounceError] = []
    for source, attempts in sources:
        final = [next(all_units) for _ in attempts]
        if final != [each.units for each in attempts]:
            attempts = parse(source, final)
        if len(final) != len(attempts):  # A refusal had hidden the file's later streams.
            final = [each.units for each in attempts]
        outcomes = [_with_notes(*pair) for pair in zip(attempts, final, strict=True)]
        errors = [each for each in outcomes if isinstance(each, JounceError)]
        results.append(errors[0] if errors else [e for e in outcomes if isinstance(e, Recording)])
    return results


def recordings_of(source: Source) -> list[Recording]:
    """The recordings of a source that is read by itself. One with nothing usable has no segment."""
    (result,) = settled([(source, attempt(source))])
    if isinstance(result, JounceError):
        raise result
    return result


def _return_freed_memory() -> None:
    """glibc keeps the 100 MB that a long parse has freed, which would add to the next peak."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _read(
    stream: Stream,
    units: InferredUnits | None,
    options: ReadOptions,
    add: Callable[[Iterable[Piece]], None],
) -> Attempt:
    feed = stream.feed
    cleaner = Cleaner(feed, options, stream.device)
    units, notes_before = units or infer_units(cleaner.hints), len(feed.notes)
    outcome: Recording | JounceError
    try:
        pieces = cleaner.pieces(units)
    except JounceError as error:
        outcome = error.with_traceback(None)
    else:
        add(pieces)
        outcome = cleaner.described(units)
        outcome = outcome if stream.person is None else replace(outcome, subject=stream.person)
    said = Feed("", "", is_guessed=feed.is_guessed, part=feed.part)
    said.label, said.label_source = feed.label, feed.label_source
    return Attempt(cleaner.hints, units, outcome, notes_before, said)


def _completed(
    read: Attempt, samples: Iterator[Stored], source: Source, spellings: tuple[str, str]
) -> Attempt:
    """The attempt with its samples and its name, which depends on how the file was reached."""
    recording, feed, path = read.outcome, read.feed, source.path
    if isinstance(recording, Recording) and recording.origin:
        segments, levels = next(samples)
        name = f"{path}#{feed.part}" if feed.part else path
        file = Path(source.files[0].shown).absolute() if source.files else None
        origin = replace(recording.origin, path=path, file=file)
        recording = replace(recording, segments=segments, stored=levels, name=name, origin=origin)
        if not recording.subject and (subject := source.options.get("subject")):
            recording = replace(recording, subject=subject)
        if feed.label and segments and not recording.classes:
            recording = recording.labelled_throughout(feed.label, feed.label_source)
    hints = replace(read.hints, shown=read.hints.shown.replace(*spellings, 1))
    return replace(read, outcome=recording, hints=hints)


def _with_notes(read: Attempt, units: InferredUnits) -> Recording | JounceError:
    if isinstance(read.outcome, JounceError):
        return read.outcome
    own, at = read.outcome.warnings, read.notes_before
    return replace(read.outcome, warnings=(*own[:at], *units.notes, *own[at:]))

"""Loading a recording or a data set from a file, a folder, a zip or a public set's name."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Unpack

from jounce.data.audit.review import reviewed
from jounce.data.axes import axes_text
from jounce.data.calendar.wall_clock import with_date_order
from jounce.data.clean.grid import bridged
from jounce.data.clean.remap import remapped
from jounce.data.find.entries import Entry, lone_entry, lone_place
from jounce.data.find.filters import Choice
from jounce.data.find.locate import locate
from jounce.data.find.settings import Request, request_for
from jounce.data.find.walk import files_in, is_collection, require_readable
from jounce.data.folder import Folder
from jounce.data.labels.assign import assign_labels
from jounce.data.labels.files import is_label_file
from jounce.data.levels import release
from jounce.data.options import ReadOptions
from jounce.data.public.catalog import recognise
from jounce.data.read.file import File, natural_order
from jounce.data.read.rows import Feed
from jounce.data.recording import Dataset, PassedOver, Piece, Recording, Segment, join
from jounce.data.select import assemble
from jounce.data.store.keeping import kept
from jounce.data.store.layout import Writer
from jounce.data.store.parse import Source, recordings_of
from jounce.errors import JounceError, Note, warn_by_kind
from jounce.files import PathLike
from jounce.files.guard import note_input
from jounce.progress import stage
from jounce.wording import listed

_LARGEST_IN_MEMORY = 16 << 20


def load_data(source: PathLike, **options: Unpack[ReadOptions]) -> Dataset:
    """Read a file, a folder, a zip or a public set. `SOURCE:NAME` picks one of its recordings."""
    return in_memory(open_data(source, options))


def open_data(source: PathLike, options: ReadOptions) -> Dataset:
    """As `load_data`, with all the samples left in the store."""
    data = read_data(source, options)
    require_readable(data.passed_over)
    return finish(data)


def in_memory(data: Dataset, most_bytes: float = _LARGEST_IN_MEMORY) -> Dataset:
    """The set with its short recordings copied out of the store, so that they can be changed."""

    def copied(recording: Recording) -> Recording:
        if sum(each.samples.nbytes for each in recording.segments) > most_bytes:
            return recording
        segments = [Segment(e.start_s, e.samples.copy(), e.runs) for e in recording.segments]
        for each in recording.segments[:1]:
            release(each.samples)
        return replace(recording, segments=tuple(segments), stored=None)

    return replace(data, recordings=tuple(map(copied, data)))


def load_recording(source: PathLike, **options: Unpack[ReadOptions]) -> Recording:
    """Read a source that holds one recording."""
    return only_recording(load_data(source, **options))


def read_data(source: PathLike, options: ReadOptions) -> Dataset:
    """All that a source holds, with recordings that have nothing usable, and no warning raised."""
    with list_data(source, options) as listing:
        return listing.read()


@contextmanager
def list_data(source: PathLike, options: ReadOptions) -> Iterator["Listing"]:
    """Find a source's files. Only a public set is parsed."""
    path, picked = locate(source)
    is_folder = path.is_dir() or path.suffix.lower() == ".zip"
    top = (path.absolute() if is_folder else path.absolute().parent).as_posix().removesuffix(".zip")
    # No jounce.toml applies to a public set that is given by its name.
    is_own_data = any(map(os.path.exists, (source, os.fspath(source).rpartition(":")[0])))
    request = request_for(path, options, top, is_own_data)
    if not is_collection(path):
        own = request.recordings.get(lone_place(path), {})
        request = replace(request, stored=request.stored | own)
    _ = request.pattern  # This refuses a bad pattern before the long work.
    public, left = _read_public(path, request), list[PassedOver]()
    has_files = public is None and is_collection(path)
    with files_in(path, left) if has_files else nullcontext(None) as files:
        request = request.with_settings_among(files or ())
        yield Listing(source, path, picked, Folder(request, Choice(request), left), files, public)


@dataclass
class Listing:
    """A source whose files are open, and can be parsed together or one by one."""

    source: PathLike
    path: Path
    picked: str
    folder: Folder
    files: list[File] | None
    """None for a lone file or a public set."""
    public: list[Recording] | None

    @cached_property
    def entries(self) -> list[Entry]:
        return self.folder.entries(self.files or ())

    def read(self) -> Dataset:
        notes: list[Note] = []
        return self.assembled(self.chosen(self.labelled(self.recordings(), notes)), notes)

    def assembled(self, chosen: Sequence[Recording], notes: Sequence[Note]) -> Dataset:
        request = self.folder.request
        name = Path(self.source).name or self.path.absolute().name
        data = assemble(chosen, name, request.options, self.public is not None, request.inherited)
        left = sorted(set(self.folder.passed_over), key=lambda e: (natural_order(e.file), e))
        lost = [
            Note(f"Passed over {each.file!r}: {each.reason}", "passed_over")
            for each in left
            if not each.is_expected
        ]
        data = replace(data, warnings=(*lost, *notes), passed_over=tuple(left))
        return reviewed(replace(data, settings=request.files))

    def recordings(self) -> list[Recording]:
        if self.files is not None:
            return self.folder.recordings(self.entries, str(self.source))
        request = self.folder.request
        found = self.public or recordings_of(lone_source(self.path, request.options))
        return _fitting(found, request, self.folder.passed_over)

    def labelled(self, recordings: Sequence[Recording], notes: list[Note]) -> list[Recording]:
        """The same recordings, in the same order, with their labels, subjects and dates."""
        folder, dated = self.folder, with_one_date_order(recordings)
        labelled = assign_labels(dated, folder.request, notes, self.files, folder.label_files)
        return with_one_date_order(labelled)

    def chosen(self, recordings: Sequence[Recording]) -> list[Recording]:
        """The recordings that --include, --exclude and `SOURCE:NAME` leave."""
        chosen = self.folder.choice.chosen(recordings, self.folder.passed_over)
        if not self.picked:
            return chosen
        self.folder.passed_over.clear()
        named = [each for each in chosen if each.name == self.picked][:1]
        if found := named or [each for each in chosen if each.path == self.picked]:
            return found
        names = listed((each.name for each in chosen), 5)
        text = f"{self.path.name} has no recording {self.picked!r}. It has {names}."
        raise JounceError(text, "not_found")


def lone_source(path: Path, options: ReadOptions) -> Source:
    entry = lone_entry(path, options)
    return Source(str(entry.place), partial(_lone_feeds, entry), options, entry.files(options))


def finish(data: Dataset) -> Dataset:
    """Raise a data set's warnings, and leave out the recordings that have no usable sample."""
    usable = tuple(recording for recording in data if recording.segments)
    if not usable:
        raise nothing_usable(data.recordings[0])
    warn_by_kind(data.every_warning)
    empty = (
        PassedOver(each.name, str(nothing_usable(each)), fault="empty")
        for each in data
        if not each.segments
    )
    return replace(data, recordings=usable, passed_over=(*data.passed_over, *empty))


def nothing_usable(recording: Recording) -> JounceError:
    why = " ".join(recording.warnings)
    return JounceError(f"{recording.name} has no usable sample. {why}", "no_samples")


def only_recording(data: Dataset) -> Recording:
    if len(data) > 1:
        whose = ", of several subjects" if len({each.subject for each in data}) > 1 else ""
        raise JounceError(
            f"{data.name} holds {len(data):,} recordings{whose}, and one is needed. "
            f"Name a file, or pick one as in {data.name}:{data.recordings[0].name}",
            "several_recordings",
        )
    return data.recordings[0]


def require_date_order(recording: Recording) -> None:
    if (start := recording.start_time) and (other := recording.timekeeping.other_start):
        raise JounceError(
            f"{recording.name} may start on {start:%Y-%m-%d} or on {other:%Y-%m-%d}. Say which "
            "with --date-order dmy or mdy.",
            "ambiguous_date",
            "date_order",
        )


def with_one_date_order(recordings: Sequence[Recording]) -> list[Recording]:
    """A file whose dates can be read only one way settles the order for files of its format."""
    orders: dict[str, set[str]] = defaultdict(set)
    known = [orders[each.origin.format if each.origin else ""] for each in recordings]
    pairs = list(zip(recordings, known, strict=True))
    for each, own in pairs:
        if each.timekeeping.date_order and not each.timekeeping.other_start:
            own.add(each.timekeeping.date_order)
    return [with_date_order(each, *own) if len(own) == 1 else each for each, own in pairs]


def _fitting(
    recordings: Sequence[Recording], request: Request, left: list[PassedOver]
) -> list[Recording]:
    """The recordings that fit --pattern, if there is one."""
    if not (pattern := request.pattern):
        return list(recordings)
    fitting = [each for each in recordings if pattern.fields(each.path) is not None]
    if fitting:
        left += [PassedOver(e.name, f"It {pattern.misfit}") for e in recordings if e not in fitting]
        return fitting
    if "pattern" not in request.inherited:
        raise JounceError(f"{recordings[0].name} {pattern.misfit}", "no_match", "pattern")
    return list(recordings)


def _lone_feeds(entry: Entry, options: ReadOptions) -> list[Feed]:
    if not options.get("columns") and is_label_file(entry.file):
        text = "holds labels, not samples. Give it with --labels, beside a recording."
        raise JounceError(f"{entry.file.shown} {text}", "not_a_recording", "labels")
    return entry.feeds(options)


def _read_public(path: Path, request: Request) -> list[Recording] | None:
    if not path.is_dir() and path.suffix.lower() not in (".zip", ".npy"):
        return None
    options = request.options
    gyroscope = bool(options.get("gyroscope"))
    with files_in(path, []) as files:
        if not (public := recognise(files)):
            return None
        disks = list(dict.fromkeys(each.disk for each in files))

    def parse(writer: Writer) -> list[Recording]:
        heads = []
        with files_in(path) as files, stage(f"Reading {public.name}"):
            for each in public.read(files, gyroscope):
                writer.add(Piece(segment, False) for segment in each.segments)
                heads.append(replace(each, segments=()))
        return heads

    for disk in disks:
        note_input(disk, found=disk != path)
    pairs = zip(*kept(disks, (public.name, gyroscope), parse), strict=True)
    recordings = [replace(head, segments=own, stored=levels) for head, (own, levels) in pairs]
    if not any(recording.segments for recording in recordings):
        return None
    if stated := [key for key in ("rate", "unit", "gyro_unit", "columns") if key in request.given]:
        flag = "--" + stated[0].replace("_", "-")
        text = f"The layout of a public set is known. Leave out {flag}."
        raise JounceError(text, "bad_value", stated[0])
    return [_as_asked(each, options) for each in recordings]


def _as_asked(recording: Recording, options: ReadOptions) -> Recording:
    """A public set's recording, with the options that other files get as they are read."""
    notes: list[Note] = []
    if (axes := axes_text(options.get("axes") or "")) and recording.origin:
        pieces = (Piece(segment, False) for segment in recording.segments)
        segments = join(remapped(pieces, axes, recording.layout, recording.rate_hz))
        recording = replace(
            recording, segments=segments, origin=replace(recording.origin, axes=axes)
        )
    if bridge_s := options.get("bridge"):
        pieces = (Piece(segment, False) for segment in recording.segments)
        segments = join(bridged(pieces, recording.rate_hz, bridge_s, notes))
        recording = replace(recording, segments=segments, warnings=tuple(notes))
    gravity = options.get("gravity", recording.gravity)
    return replace(recording, gravity=gravity, labels_from="the set's own labels")

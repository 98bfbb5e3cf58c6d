"""`labels`: a data set's labels, or a model's bouts, as the files of a labelling tool."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

from jounce.data.find.walk import require_readable
from jounce.data.labels.saved import Video, places_for
from jounce.data.labels.tracks import UnresolvedLabels
from jounce.data.load import finish, read_data
from jounce.data.options import ReadOptions, read_options, require_no_reading
from jounce.data.recording import Dataset, Recording, TimedLabel
from jounce.errors import JounceError, Note, warn_by_kind
from jounce.files import PathLike
from jounce.files.guard import claim_output
from jounce.files.kinds import Kind
from jounce.files.writing import replacing
from jounce.labelling.editing import finite_marks
from jounce.labelling.formats.boris import boris
from jounce.labelling.formats.common import Files, Job, Labelled
from jounce.labelling.formats.elan import elan
from jounce.labelling.formats.label_studio import label_studio
from jounce.labelling.formats.text import audacity, label_files
from jounce.labelling.places import home_of, opened_for, read_saved, rebased
from jounce.model.model import Model, ModelLike, as_model
from jounce.model.predict import TooShortError
from jounce.progress import steps
from jounce.results import Result
from jounce.wording import listed

_WRITERS: dict[str, Callable[[Job], Files]] = {
    "audacity": audacity,
    "boris": boris,
    "elan": elan,
    "label-studio": label_studio,
    "csv": label_files,
}
_OVERRULED = Kind("holds labels", Path.is_file, saves_labels=True)
_ABOUT_SAMPLES = ("labels_overlap", "only_points", "several_tracks")
"""Warnings about how labels are put on samples, which does not concern an export."""


@dataclass(frozen=True)
class ExportedLabels(Result):
    files: list[Path]
    recordings: list[str]
    """The names of those that were written."""
    labels: int


def labels(
    data: Recording | Dataset | PathLike,
    folder: PathLike,
    format: str = "csv",
    *,
    model: ModelLike | None = None,
    full_paths: bool = False,
    force: bool = False,
    **reading: Unpack[ReadOptions],
) -> ExportedLabels:
    """Write the labels of every track, or with a `model` its bouts. `--labels` reads them back.

    `full_paths` names videos so that the links survive moving the folder.
    """
    if not (isinstance(format, str) and format in _WRITERS):
        text = f"--format is one of {listed(_WRITERS)}, and not {format!r:.80}."
        raise JounceError(text, "unknown_format", "format")
    chosen, top = None if model is None else as_model(model), Path(folder).absolute()
    if isinstance(data, Recording | Dataset):
        require_no_reading(reading)
        recordings = [data] if isinstance(data, Recording) else list(data)
    else:
        options = ReadOptions(track=["*"]) | read_options(reading)
        recordings = _read(data, chosen.reading(options) if chosen else options)
    job = Job(
        list(_labelled(recordings, chosen, None if full_paths else top)), top, chosen is not None
    )
    _require_distinct(job)
    files = _write(_WRITERS[format](job), Path(folder), force, _overruled(job))
    names = [each.recording.name for each in job.recordings]
    return ExportedLabels(files, names, sum(len(e.marks) for e in job.recordings))


def _read(source: PathLike, options: ReadOptions) -> list[Recording]:
    data = read_data(source, options)
    require_readable(data.passed_over)
    quieter = (
        replace(each, warnings=tuple(w for w in each.warnings if _matters(w))) for each in data
    )
    return list(finish(replace(data, recordings=tuple(quieter))))


def _matters(warning: str) -> bool:
    return getattr(warning, "code", "") not in _ABOUT_SAMPLES


def _labelled(
    recordings: list[Recording], model: Model | None, folder: Path | None
) -> Iterator[Labelled]:
    """The recordings that have something to write."""
    left_out = []
    for each in steps(recordings):
        if not (model or each.marks) and (note := UnresolvedLabels.of(each)):
            raise JounceError(str(note), note.code, note.option)
        try:
            marks = _bouts(model, each) if model else finite_marks(each)
            reason = "The model finds no event." if model else "It has no labels."
        except TooShortError as error:
            marks, reason = [], str(error)
        if not marks:
            left_out.append((each.name, Note(f"{reason} Nothing was written.", "nothing_to_write")))
            continue
        marks.sort(key=lambda mark: (mark.start_s, -mark.end_s))
        yield Labelled(each, marks, _videos(each, folder))
    if len(left_out) == len(recordings):
        advice = "" if model else " Give --labels, or --model for a model's bouts."
        name, first = left_out[0]
        raise JounceError(first.about(name) + advice, "no_labels", "" if model else "labels")
    warn_by_kind(left_out)


def _videos(recording: Recording, folder: Path | None) -> list[Video]:
    """The videos stay linked even if the labels come from --labels or from a model."""
    used = [recording.label_file.path] if recording.label_file else []
    with opened_for(recording) as packed:
        for path in (*used, *places_for(recording)):
            if found := read_saved(path, packed):
                return list(rebased(found[1].sidecar.videos, home_of(path), folder))
    return []


def _bouts(model: Model, recording: Recording) -> list[TimedLabel]:
    bouts = model.bouts(model.predict(recording))
    rows = zip(bouts["label"], bouts["start"], bouts["end"], strict=True)
    return [TimedLabel(str(label), round(start, 4), round(end, 4)) for label, start, end in rows]


def _require_distinct(job: Job) -> None:
    """Some disks do not tell capitals from small letters."""
    first: dict[str, Labelled] = {}
    for each in job.recordings:
        if first.setdefault(each.name.casefold(), each) is not each:
            raise JounceError(
                f"Two recordings are called {each.name!r}, so their labels could not be told "
                "apart. Rename one.",
                "same_name",
            )


def _overruled(job: Job) -> set[Path]:
    """The label files beside the recordings that --labels overruled. --force may replace them."""
    found = set()
    for recording in (each.recording for each in job.recordings):
        used = recording.label_file
        for path in places_for(recording):
            if used and (used.is_overruled or used.path != path) and read_saved(path, {}):
                found |= {path.resolve(), path.with_suffix(".json").resolve()}
    return found


def _write(files: Files, folder: Path, force: bool, overruled: set[Path]) -> list[Path]:
    """No file takes its place until all are written. One that differs may hold corrections."""
    paths = []
    with ExitStack() as stack:
        for name, text in files:
            path, content = folder / name, text.encode() if isinstance(text, str) else text
            scratch = stack.enter_context(replacing(path))
            scratch.write_bytes(content)
            is_replaced = path.resolve() in overruled
            if is_replaced and not force and path.exists() and path.read_bytes() != content:
                text = (
                    f"{path} holds other labels. Write somewhere else, or replace it with --force."
                )
                raise JounceError(text, "output_in_the_way", "force")
            claim_output(
                path, _OVERRULED if is_replaced else _same_as(scratch), named=False, force=force
            )
            paths.append(path)
    return paths


def _same_as(scratch: Path) -> Kind:
    return Kind("holds labels", lambda old: old.read_bytes() == scratch.read_bytes(), True)

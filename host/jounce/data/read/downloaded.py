"""The folder that `jounce download` writes: a node's log, as files."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Protocol, TypeVar

import numpy as np
import pandas as pd
from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from jounce.data.calendar.wall_clock import WallClock
from jounce.data.calendar.zones import in_zone, offset_of, zone_in
from jounce.data.read.documents import read_json
from jounce.data.read.file import File
from jounce.data.read.formats.description import read_description
from jounce.data.read.table.text import chunks
from jounce.data.recording import Timekeeping
from jounce.errors import JounceError, Note, refusing
from jounce.files.spreadsheet import restore_text
from jounce.wording import listed
from jounce_codegen import limits
from jounce_codegen.answers import AnswerKind

FORMAT = 2
"""A download is in format 1 unless its node runs several models."""
DESCRIPTION, BOUTS, STILL = "download.json", "bouts.csv", "still.csv"
RECORDING, RECORDING_DESCRIPTION = "recording.csv", "recording.json"
FILES = (DESCRIPTION, BOUTS, STILL, RECORDING, RECORDING_DESCRIPTION)
COPY, UNFINISHED_COPY = "log.bin", "log.part"
BESIDE_THE_SAMPLES = (DESCRIPTION, BOUTS, STILL, COPY, UNFINISHED_COPY)
EVERY_FILE = (*FILES, COPY, UNFINISHED_COPY)

MODEL, COUNT = "model", "count"
BOUT_COLUMNS = ("start", "end", "label", "confidence", COUNT, "start_time", "end_time", "uncertain")
"""`count` is written only if a model counts. With several models, `model` comes first."""
STILL_FIGURES = ("min", "max", "mean", "sd")
STILL_COLUMNS = ("start", "end", *(f"{axis}_{each}" for axis in "xyz" for each in STILL_FIGURES))
"""The figures are in milli-g. They may be blank for an axis that moved."""

_COPY_BEGINS = b"jounce log"
_OVERLAP_S = 1.0
"""Times are rounded, so one row may begin a little before the last has ended."""
_OUTSIDE_S = 600.0
"""A row may reach beyond the spans by at most one window or block."""
_LONGEST_S = 100 * 366 * 86_400
_HOUR_S = 3600


class _Named(Protocol):
    @property
    def name(self) -> str: ...


_Models = TypeVar("_Models", bound=Sequence[_Named])
_Seconds = Annotated[float, Field(ge=0, le=_LONGEST_S)]


def with_plain_names(models: _Models) -> _Models:
    """Refuse any names that no build gives, since they come from a device or a file."""
    names = [each.name for each in models]
    are_plain = all(re.fullmatch("[a-z][a-z0-9_]*", e) and len(e) <= limits.NAME for e in names)
    if len(names) == 1 and names != [""]:
        raise ValueError("a lone model has no name")
    if len(names) > 1 and not (are_plain and len(set(names)) == len(names) <= limits.MODELS):
        raise ValueError(f"there may be up to {limits.MODELS}, each with a plain name of its own")
    return models


class Span(BaseModel):
    """A stretch in which the node was logging, in seconds from the log's first moment."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    start: _Seconds
    end: _Seconds
    start_time: AwareDatetime
    end_time: AwareDatetime
    uncertain: bool = False
    """Whether its clock time is only a guess: after a reset, or if a PC had the wrong time."""


class DownloadStatus(BaseModel):
    """The state of the whole log. Early releases wrote only `full`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    full: bool = False
    stopped: dict[Literal["samples", "labels"], AwareDatetime] = {}
    disputed_s: float | None = None
    """Seconds that are uncertain because a PC had the wrong time, rather than a reset."""


class NodeModel(BaseModel):
    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)

    name: str = ""
    """Empty for a lone model."""
    model: str | None = None
    labels: Annotated[tuple[str, ...], Field(min_length=1)]
    events: tuple[str, ...] = ()
    counted: tuple[str, ...] = ()
    covered: tuple[tuple[_Seconds, _Seconds], ...] | None = None
    """The parts of the spans for which the log has its answers. A lone model has them all."""

    @property
    def kind(self) -> AnswerKind:
        return AnswerKind(self.events, self.counted)

    @property
    def unknown(self) -> str:
        """The label of a decision that is none of the classes."""
        name = "unknown"
        while name in self.labels:
            name = f"({name})"
        return name


class Description(BaseModel):
    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)

    node_id: str | None = None
    rate_hz: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The input rate to which several models were converted."""
    models: Annotated[tuple[NodeModel, ...], AfterValidator(with_plain_names)]
    spans: tuple[Span, ...]
    timezone: str | None = None
    """The name of the zone, which says when the clocks changed. The offsets alone do not."""
    download: DownloadStatus = DownloadStatus()

    @model_validator(mode="before")
    @classmethod
    def _with_lone_model(cls, fields: Any) -> Any:
        """Format 1 has its model's fields at the top. With no model, it has no labels."""
        if not (isinstance(fields, dict) and fields.get("format") == 1):
            return fields
        return fields | {"models": [] if fields.get("labels") == [] else [fields | {"name": ""}]}


@dataclass(frozen=True)
class Download:
    description: Description
    clock: WallClock
    bouts: dict[NodeModel, pd.DataFrame]
    """In order of time: `start`, `end`, `label`, `start_time`, and `count` if the model counts."""
    still: pd.DataFrame
    """In order of time, with the `STILL_COLUMNS`."""
    notes: tuple[Note, ...]


def is_download(names: Collection[str]) -> bool:
    """Whether a folder with these files is a download, or what is left of one."""
    return DESCRIPTION in names or len({BOUTS, STILL, COPY}.intersection(names)) > 1


def is_copy(file: File) -> bool:
    """Whether it is a download's log.bin. An ActiGraph's file has the same name."""
    return file.path.name == COPY and file.head(len(_COPY_BEGINS)) == _COPY_BEGINS


def read_download(files: Mapping[str, File], zone: tzinfo | None) -> Download:
    """Read everything but the samples. `zone` is where the node was worn, if the user says."""

    def required(name: str) -> File:
        if name not in files:
            shown = Path(next(iter(files.values())).shown).parent
            raise _damaged(f"{shown} is a download without its {name}.")
        return files[name]

    description = _description(required(DESCRIPTION))
    if not description.models:
        required(RECORDING)
    # A node without a model has no bouts, and samples show stillness by themselves.
    bouts = _bouts(required(BOUTS), description) if description.models else {}
    still = pd.DataFrame(columns=list(STILL_COLUMNS), dtype=float)
    if STILL in files or RECORDING not in files:
        still = _still(required(STILL), description)
    beside = files.get(RECORDING_DESCRIPTION)
    named = description.timezone or ((beside and read_description(beside)) or {}).get("timezone")
    zone, notes = zone or zone_in(str(named or "")), [*_notes_on_full_log(description)]
    notes += _notes_on_uncertain_time(description)
    rows = pd.concat(bouts.values()).sort_values("start", kind="stable") if bouts else None
    stamps = pd.Series([] if rows is None else list(rows["start_time"]), dtype=str)
    clock = _clock(description.spans, stamps, zone, notes)
    return Download(description, clock, bouts, still, tuple(notes))


def _notes_on_full_log(description: Description) -> Iterator[Note]:
    if not description.download.full:
        return
    stopped = description.download.stopped or {"labels": description.spans[-1].end_time}
    if "labels" in stopped or not description.models:
        last = max(stopped.values())
        yield Note(
            f"The node's log was full, so it has nothing after {last:%Y-%m-%d %H:%M}.", "log_full"
        )
    if "samples" in stopped and description.models:
        yield Note(
            f"The node's log was full of samples at {stopped['samples']:%Y-%m-%d %H:%M}, so it has "
            "only labels after that.",
            "log_full",
        )


def _notes_on_uncertain_time(description: Description) -> Iterator[Note]:
    uncertain_s = sum(span.end - span.start for span in description.spans if span.uncertain)
    causes = {"The node was reset, or a PC's clock was wrong": uncertain_s}
    if (disputed_s := description.download.disputed_s) is not None:
        reset_s = round(uncertain_s - disputed_s, 1)
        causes = {"The node was reset": reset_s, "A PC's clock was wrong": disputed_s}
    for cause, seconds in causes.items():
        if seconds > 0:
            text = f"{cause}, so the clock time of {seconds / _HOUR_S:.1f} hours is a guess."
            yield Note(text, "uncertain_time")


def _description(file: File) -> Description:
    fields = read_json(file)
    version = fields.get("format") if isinstance(fields, dict) else None
    if type(version) is not int:
        raise _damaged(f"{file.shown} has no format version.")
    if version > FORMAT:
        raise JounceError(
            f"{file.shown} is in download format {version}, and this jounce reads up to "
            f"{FORMAT}. Install a newer jounce.",
            "newer_format",
        )
    with refusing(f"{file.shown} is damaged"):
        description = Description.model_validate(fields)
    for each in description.models:
        if strays := sorted({*each.events, *each.counted} - {*each.labels}):
            raise _damaged(f"{file.shown} does not list {listed(strays)} as a label.")
    spans = description.spans
    edges = [edge for span in spans for edge in (span.start, span.end)]
    if any(later < earlier - _OVERLAP_S for earlier, later in pairwise(edges)):
        raise _damaged(f"The spans in {file.shown} overlap, or are out of order.")
    if not any(span.end > span.start for span in spans):
        raise JounceError(f"{file.shown} says that the node logged nothing.", "no_samples")
    for span in spans:
        seconds, by_clock = span.end - span.start, (span.end_time - span.start_time).total_seconds()
        if abs(by_clock - seconds) > 5 + 0.05 * seconds:
            raise _damaged(
                f"A span in {file.shown} lasts {seconds:.0f} s, but {by_clock:.0f} s by its "
                "clock times."
            )
    return description


def _bouts(file: File, description: Description) -> dict[NodeModel, pd.DataFrame]:
    models = description.models
    names = [each.name for each in models]
    optional = {MODEL: len(models) > 1, COUNT: any(each.counted for each in models)}
    cells = _cells(file, ["start", "end", "label", "start_time", *filter(optional.get, optional)])
    owners = cells.get(MODEL, pd.Series("", cells.index, str)).str.strip().map(restore_text)
    _refuse(~owners.isin(names), file, f"a model that is none of {listed(names)}")
    return {e: _bouts_of(e, cells[owners == e.name], file, description.spans) for e in models}


def _bouts_of(
    model: NodeModel, cells: pd.DataFrame, file: File, spans: Sequence[Span]
) -> pd.DataFrame:
    numeric = ["start", "end", *([COUNT] if model.counted else [])]
    table = _numbers(cells[numeric], file, may_be_blank=())
    table = table.assign(label=cells["label"].map(restore_text), start_time=cells["start_time"])
    known = [*model.labels, model.unknown]
    _refuse(~table["label"].isin(known), file, f"a label that is none of {listed(known)}")
    if model.counted:
        _refuse(table[COUNT] < 0, file, "a count below zero")
    return _in_order(table, file, spans, may_overlap=not model.kind.lasts)


def _still(file: File, description: Description) -> pd.DataFrame:
    table = _numbers(_cells(file, STILL_COLUMNS), file, may_be_blank=STILL_COLUMNS[2:])
    return _in_order(table, file, description.spans, may_overlap=False)


def _cells(file: File, columns: Sequence[str]) -> pd.DataFrame:
    """The given columns as text, indexed by line number."""
    text = b"".join(chunks(file)).decode()
    # A spreadsheet that has saved the file may have chosen another separator.
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = {line: row for line, row in enumerate(reader, 1) if any(map(str.strip, row))}
    except csv.Error as error:
        raise _damaged(f"Cannot read {file.shown}: {error}.") from error
    headings = [each.strip().lower() for each in rows.pop(min(rows))] if rows else []
    if lacking := [name for name in columns if headings.count(name) != 1]:
        names = listed(lacking, 3)
        raise _damaged(f"{file.shown} must begin with its headings, with {names} once among them.")
    widths = pd.Series(map(len, rows.values()), list(rows), int)
    _refuse(widths != len(headings), file, "more or fewer cells than there are headings")
    return pd.DataFrame(list(rows.values()), list(rows), headings, str)[list(columns)]


def _numbers(cells: pd.DataFrame, file: File, may_be_blank: Collection[str]) -> pd.DataFrame:
    table = pd.DataFrame(index=cells.index)
    for name in cells.columns:
        texts = cells[name].str.strip()
        table[name] = pd.to_numeric(texts, errors="coerce").astype(float)
        is_excused = (texts == "") & (name in may_be_blank)
        _refuse(~(table[name].abs().lt(np.inf) | is_excused), file, f"no number for {name}")
    return table


def _in_order(
    table: pd.DataFrame, file: File, spans: Sequence[Span], may_overlap: bool
) -> pd.DataFrame:
    table = table.sort_values(["start", "end"])
    start, end = table["start"], table["end"]
    _refuse(end < start, file, "an end before its start")
    is_outside = (start < spans[0].start - _OUTSIDE_S) | (end > spans[-1].end + _OUTSIDE_S)
    _refuse(is_outside, file, f"a time at which, by {DESCRIPTION}, the node was not logging")
    if not may_overlap:
        _refuse(start < end.shift() - _OVERLAP_S, file, "a time that another row has too")
    return table.reset_index(drop=True)


def _damaged(text: str) -> JounceError:
    remedy = f"`jounce download -o FOLDER`, with no port, writes it again from the folder's {COPY}."
    return JounceError(f"{text} {remedy}", "damaged_file")


def _refuse(is_wrong: "pd.Series[bool]", file: File, what: str) -> None:
    if is_wrong.any():
        raise _damaged(f"Line {is_wrong.idxmax()} of {file.shown} has {what}.")


def _clock(
    spans: Sequence[Span], stamps: "pd.Series[str]", zone: tzinfo | None, notes: list[Note]
) -> WallClock:
    """Each span sets the clock anew. The clock's speed is measured on the longest span."""
    longest = max(spans, key=lambda span: span.end - span.start)
    seconds = longest.end - longest.start
    by_clock = (longest.end_time - longest.start_time).total_seconds()
    speed = by_clock / seconds if seconds > _HOUR_S else 1.0
    first_s = spans[0].start_time.timestamp() - spans[0].start * speed
    resets = tuple((span.start, span.start_time.timestamp() - first_s) for span in spans[1:])
    offsets = () if zone else _changes_of_offset(spans, stamps)
    if offsets:
        text = "The clocks were changed during the log, at an hour that was guessed from its times."
        notes.append(
            Note(f"{text} To be sure of it, give --timezone.", "clocks_changed", "timezone")
        )
    own_zone = zone or spans[0].start_time.tzinfo
    assert own_zone is not None
    return WallClock(in_zone(first_s, own_zone), Timekeeping(resets, offsets, speed))


def _changes_of_offset(
    spans: Sequence[Span], stamps: "pd.Series[str]"
) -> tuple[tuple[float, float], ...]:
    """Each new offset from UTC, from the start of the hour in which it is first seen."""
    times = [time for span in spans for time in (span.start_time, span.end_time)]
    if len({offset_of(time) for time in times}) == 1:
        return ()
    endings = stamps.astype(str).str.extract(r"([-+]\d\d:\d\d)$")[0].dropna()
    firsts = (pd.to_datetime(stamps[n], errors="coerce") for n in endings.drop_duplicates().index)
    times += [each.to_pydatetime() for each in firsts if pd.notna(each)]
    seen = sorted((time.timestamp(), offset_of(time)) for time in times)
    return tuple(
        (max(before_s, utc_s - (utc_s + offset_s) % _HOUR_S), offset_s)
        for (before_s, old_s), (utc_s, offset_s) in pairwise(seen)
        if offset_s != old_s
    )

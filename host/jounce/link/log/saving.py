"""Copying an open log into a folder, and summing up what it holds."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, tzinfo
from typing import Any

import tzlocal

from jounce.errors import CheckError, JounceError, Note, warn
from jounce.link.log.contents import AnotherLogError, Answers, Contents, read_contents
from jounce.link.log.copy import LogCopy
from jounce.link.log.fetching import Fetcher
from jounce.link.log.folder import DownloadFolder
from jounce.link.log.transfer import NodeLog, start_afresh
from jounce.link.messages import LOG_FAULTS, LogState
from jounce.link.port import PortLostError
from jounce.link.session import NoAnswerError
from jounce.progress import stage, uncancellable
from jounce.results import Result


@dataclass(frozen=True)
class ModelTotals:
    """One model's rows of bouts.csv, and its totals by class."""

    hash: str | None
    bouts: int
    seconds: Mapping[str, float]
    counts: Mapping[str, int]
    events: Mapping[str, int]


@dataclass(frozen=True)
class Downloaded(Result):
    """With several models, a class in `seconds`, `counts` and `events` is `MODEL.LABEL`."""

    bouts: int
    """Rows of bouts.csv: for a model of events, the events."""
    samples: int
    gaps: int
    """The times when the node stopped logging, and began again."""
    seconds: Mapping[str, float]
    counts: Mapping[str, int]
    events: Mapping[str, int]
    uncertain_s: float
    disputed_s: float
    """The part of `uncertain_s` that is due to a PC's wrong clock, and not to a reset."""
    drift_ppm: float | None
    """How fast the node's clock ran, if it was away for an hour or more and kept it."""
    full: bool
    """Whether the log had run out of room, for samples or for everything."""
    log_bytes: int
    room_bytes: int
    """The size of the node's log. 0 if only a log.bin of format 1 was read, which lacks it."""
    resumed_bytes: int = 0
    """What an earlier download had already fetched."""
    erased: bool = False
    models: Mapping[str, ModelTotals] = field(default_factory=dict)
    """By name, if the node runs several."""

    def _json(self) -> dict[str, Any]:
        return {key: each for key, each in super()._json().items() if each or key != "models"}


def download_log(log: NodeLog, folder: DownloadFolder, erase: bool, zone: tzinfo) -> Downloaded:
    """Download a log that is already open, and close it if all goes well."""
    with folder.locked():
        _prepare(log)
        fetcher = Fetcher(log, folder, getattr(zone, "key", None) or _offset_name(zone))
        fetcher.fetch()
        copy = fetcher.fetch()  # The node has gone on logging.
        contents = _read(copy, folder)
        folder.write_copy(copy)
        folder.write_tables(contents, zone)
        if erase:
            last = fetcher.fetch(hold=True)
            folder.write_copy(last)
            try:
                with stage("Erasing the log"), uncancellable():
                    _erase(log, last, folder)
            finally:
                # Only now, since a node that is held can keep no samples.
                folder.write_tables(contents := read_contents(last), zone)
            copy = last
        else:
            log.close(is_downloaded=True)
        folder.unfinished_path.unlink()
    return replace(summarise(contents, copy), resumed_bytes=fetcher.resumed_bytes, erased=erase)


def local_zone() -> tzinfo:
    with suppress(LookupError, ValueError, OSError):
        return tzlocal.get_localzone()
    return datetime.now().astimezone().tzinfo or UTC


def _offset_name(zone: tzinfo) -> str:
    return datetime.now(zone).strftime("%z")


def _prepare(log: NodeLog) -> None:
    if log.has_unseen_blocks():
        raise JounceError(
            "The node started on flat batteries, and does not see all of its log. "
            "Press its reset button while it is plugged in, and run this again.",
            code="low_supply",
        )
    state = log.status.state
    if state in LOG_FAULTS:
        warn(Note(f"The node {LOG_FAULTS[state]}.", "log_fault"))
    if state in (LogState.RUNNING, LogState.FULL, LogState.SAMPLES_FULL):
        log.set_clock()


def _read(copy: LogCopy, folder: DownloadFolder) -> Contents:
    """A log that cannot be read is still kept, unless it would spoil an earlier one."""
    try:
        return read_contents(copy)
    except AnotherLogError:
        folder.unfinished_path.unlink()
        raise folder.in_the_way() from None
    except JounceError as error:
        kept = folder.unfinished_path
        if not copy.earlier:
            kept = kept.replace(folder.copy_path)
        raise error.reworded(f"{error} Nothing was erased, and {kept} is a copy.") from None


def _erase(log: NodeLog, copy: LogCopy, folder: DownloadFolder) -> None:
    log.refresh(hold=True)
    if log.status.size != len(copy.data):
        raise CheckError(
            "The node has logged more meanwhile, so nothing was erased. Run this again.",
            code="log_has_grown",
        )
    try:
        start_afresh(log, is_downloaded=True)
    except (PortLostError, NoAnswerError):
        raise
    except JounceError as error:
        raise error.reworded(f"{error} The whole log is safe in {folder.path}.") from error


def summarise(contents: Contents, copy: LogCopy) -> Downloaded:
    if not contents.spans:
        warn(Note("The log holds nothing yet.", "empty_log"))
    models = {each.model.name: _totals(each) for each in contents.answers}

    def by_class(measure: str) -> dict[str, Any]:
        return {
            f"{name}.{label}" if name else label: amount
            for name, own in models.items()
            for label, amount in getattr(own, measure).items()
        }

    return Downloaded(
        bouts=sum(each.bouts for each in models.values()),
        samples=sum(len(each.rows) for each in contents.samples),
        gaps=contents.gaps,
        seconds=by_class("seconds"),
        counts=by_class("counts"),
        events=by_class("events"),
        uncertain_s=round(sum(e.end - e.start for e in contents.spans if e.uncertain), 3),
        disputed_s=round(contents.disputed_s, 3),
        drift_ppm=contents.drift_ppm,
        full=bool(contents.stopped),
        log_bytes=len(copy.data),
        room_bytes=copy.room_bytes,
        models={name: each for name, each in models.items() if name},
    )


def _totals(answers: Answers) -> ModelTotals:
    kind, seconds, counts = answers.model.kind, defaultdict[str, float](float), Counter[str]()
    for bout in answers.bouts if kind.lasts else ():
        seconds[bout.label] += bout.end - bout.start
        counts[bout.label] += bout.count
    rows = Counter(each.label for each in answers.bouts)
    return ModelTotals(
        answers.model.model,
        len(answers.bouts),
        {e: round(seconds[e], 3) for e in sorted(seconds, key=lambda label: -seconds[label])},
        {label: counts[label] for label in kind.counted},
        {label: rows[label] for label in kind.events},
    )

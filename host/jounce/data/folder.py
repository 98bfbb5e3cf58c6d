"""Reading all of a folder. Each file is read, or passed over with the reason."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePosixPath

from jounce.data.find import settings
from jounce.data.find.entries import (
    SUFFIXES,
    USUAL_SUFFIXES,
    Entry,
    entries_in,
    is_beside_a_capture,
)
from jounce.data.find.filters import Choice
from jounce.data.find.settings import Request
from jounce.data.find.walk import other_kind
from jounce.data.labels.files import (
    accompanies_labels,
    is_label_file,
    is_model_output,
    totals_columns,
)
from jounce.data.options import ReadOptions
from jounce.data.read import downloaded
from jounce.data.read.documents import opening
from jounce.data.read.file import DamagedError, File
from jounce.data.read.rows import EmptyError, Feed, GarbledError, NotARecordingError
from jounce.data.recording import PassedOver, Recording
from jounce.data.store.parse import Attempt, Parser, Source, attempt, settled
from jounce.errors import JounceError
from jounce.files.kinds import MODEL_START, SUMMARY_HEADING
from jounce.progress import stage

Refuser = Callable[[Entry, JounceError], object]


@dataclass
class Folder:
    request: Request
    choice: Choice
    passed_over: list[PassedOver]
    label_files: list[File] = field(default_factory=list)
    _refusals: list[str] = field(default_factory=list)
    _guessed: dict[File, bool] = field(default_factory=dict)
    """For each file that could be opened, whether its axes were guessed."""

    def entries(self, files: Sequence[File]) -> list[Entry]:
        """The files that are wanted and may be recordings. Only their first lines are read."""
        downloads = {each.path.parent for each in files if each.path.name == downloaded.STILL}
        downloads &= {each.path.parent for each in files if each.path.name == downloaded.BOUTS}
        candidates = [file for file in files if self._may_be_a_recording(file, downloads)]
        gyroscope = bool(self.request.options.get("gyroscope"))
        return list(filter(self._is_wanted, entries_in(candidates, self.passed_over, gyroscope)))

    def parsed(
        self, entries: Sequence[Entry], refuse: Refuser, parse: Parser = attempt
    ) -> list[tuple[Entry, Recording]]:
        """The entries' recordings, in units that are inferred from them all."""
        tried: dict[int, tuple[Source, list[Attempt]]] = {}
        places: dict[str, File] = {}
        # Of a logger's file and its export under the same name, the export is read.
        queue = sorted(enumerate(entries), key=lambda each: is_unusual(each[1]))
        with stage("", len(queue)) as reached:
            for done, (number, entry) in enumerate(queue):
                reached(done)
                source = self.source_of(entry)
                if is_unusual(entry) and source.path in places:
                    why = f"{places[source.path].path.name} has the same name, and was read."
                    self._leave(entry.file, why)
                    continue
                try:
                    tried[number] = source, parse(source, ())
                    places[source.path] = entry.file
                except JounceError as error:
                    refuse(entry, error)
        order, found = sorted(tried), []
        for number, result in zip(order, settled([tried[n] for n in order], parse), strict=True):
            if isinstance(result, JounceError):
                refuse(entries[number], result)
            else:
                found += [(entries[number], each) for each in result]
        return found

    def recordings(self, entries: Sequence[Entry], shown: str) -> list[Recording]:
        if found := self.parsed(entries, self.refuse):
            return [recording for _, recording in found]
        raise self.holds_none(shown)

    def source_of(self, entry: Entry) -> Source:
        options = self.request.options_in(entry.file.path.parent, entry.place)
        return Source(str(entry.place), partial(self._feeds, entry), options, entry.files(options))

    def holds_none(self, shown: str) -> JounceError:
        return JounceError(f"{shown} holds no recording. {self._why_none()}", code="no_recording")

    def _may_be_a_recording(self, file: File, downloads: Collection[PurePosixPath]) -> bool:
        if file.path.name == settings.NAME:
            return False
        if is_beside_a_capture(file):
            return self._leave(file, "A capture keeps it beside its recording.", is_expected=True)
        if file.path.parent in downloads and file.path.name in downloaded.BESIDE_THE_SAMPLES:
            return self._leave(file, "It is part of a node's log, which `summary` reads.", True)
        if kind := other_kind(file.path):
            return self._leave(file, f"It is {kind}.", is_expected=True)
        if self.choice.excludes(file.path):
            return self._leave(file, "--exclude names it.", is_expected=True)
        try:
            if accompanies_labels(file):
                return self._leave(file, "It goes with a file of labels.", True)
            if totals_columns(opening(file)):
                return self._leave(file, "It holds totals, which --totals reads.", True)
            if re.match(SUMMARY_HEADING, file.head(64)):
                return self._leave(file, "It holds a summary.", True)
            if re.match(MODEL_START, file.head(128)):
                return self._leave(file, "It holds a model, or its record.", True)
            if not is_label_file(file):
                return True
        except JounceError:
            return True  # Reading it will say what is wrong.
        if is_model_output(file):
            return self._leave(file, "It holds a model's labels. Only --labels reads those.", True)
        if self.request.options.get("labels"):
            return self._leave(file, "It holds labels, and --labels says which to use.", True)
        self.label_files.append(file)
        return False

    def _is_wanted(self, entry: Entry) -> bool:
        pattern = self.request.pattern
        if why := self.choice.rules_out(entry.file.path, str(entry.place)):
            return self._leave(entry.file, why, is_expected=True)
        if pattern and pattern.fields(str(entry.place)) is None:
            self._refusals.append(f"{entry.place} {pattern.misfit}")
            return self._leave(entry.file, f"It {pattern.misfit}")
        return True

    def _feeds(self, entry: Entry, options: ReadOptions) -> list[Feed]:
        feeds = entry.feeds(options)
        self._guessed[entry.file] = any(feed.is_guessed for feed in feeds)
        if self._guessed[entry.file] and (is_unusual(entry) or _has_other_headings(feeds[0])):
            raise NotARecordingError(
                f"Nothing in {entry.file.shown} is named like acceleration, or looks like it. "
                "If it is a recording, name its axes with --columns.",
                option="columns",
            )
        return feeds

    def refuse(self, entry: Entry, error: JounceError) -> None:
        """A fault in what is surely a recording stops the folder. Any other file is passed over."""
        file, is_faulty = entry.file, not isinstance(error, NotARecordingError)
        is_sure = file.path.suffix.lower() in SUFFIXES and not self._guessed.get(file)
        stops = is_faulty and is_sure and not isinstance(error, DamagedError)
        if stops and self.choice.includes(file.path, str(entry.place)):
            raise error
        # If no file can be read, a faulty recording's error is the one to show.
        self._refusals.insert(0 if is_faulty else len(self._refusals), str(error))
        why = re.sub(f"^{re.escape(file.shown)}(?!:)", "It", str(error))
        left = PassedOver(str(file.path), why.replace(file.shown, file.path.name))
        is_sure |= self._guessed.get(file) is False or file.path.suffix.lower() == ".bin"
        if isinstance(error, EmptyError) and _is_named_as_data(file.path):
            left = left._replace(fault="empty")
        elif isinstance(error, GarbledError) or (is_faulty and is_sure):
            left = left._replace(fault="unreadable")
        self.passed_over.append(left)

    def _leave(self, file: File, why: str, is_expected: bool = False) -> bool:
        self.passed_over.append(PassedOver(str(file.path), why, is_expected))
        return False

    def _why_none(self) -> str:
        if self._refusals:
            return self._refusals[0]
        if self.label_files:
            return f"{self.label_files[0].path} holds labels. Give those with --labels."
        unread = sorted(self.passed_over, key=lambda each: each.is_expected)
        return " ".join(f"{each.file}: {each.reason}" for each in unread[:1]) or "It is empty."


def is_unusual(entry: Entry) -> bool:
    return entry.file.path.suffix.lower() not in USUAL_SUFFIXES


def _is_named_as_data(path: PurePosixPath) -> bool:
    is_prose = path.stem.lower() in ("readme", "notes", "license", "requirements")
    return path.suffix.lower() in (*SUFFIXES, ".bin", ".xlsx") and not is_prose


def _has_other_headings(feed: Feed) -> bool:
    """Whether a table has no times, and its guessed axes are not named alike, as ch1 to ch3 are."""
    names = {name for name, role in feed.columns if role in ("x", "y", "z")}
    has_header = not all(name.startswith("column ") for name in names)
    return has_header and not feed.timed and len({name[:-1] for name in names}) > 1

"""The page's edits to one recording's labels. Each is on the disk before it is confirmed."""

import hashlib
import os
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, field_validator

from jounce.data.labels.saved import COLUMNS, places_for
from jounce.data.recording import SOURCES, LabelPlace, Recording, TimedLabel
from jounce.errors import JounceError
from jounce.labelling.editing import Labels
from jounce.labelling.places import home_of, opened_for
from jounce.studio.project import Project
from jounce.suggesting.worn import covered_by


class Mark(BaseModel):
    """A label as the page holds it. It has no id: equal marks are the same mark."""

    model_config = ConfigDict(allow_inf_nan=False)

    label: str
    start: float
    end: float
    track: str = ""
    source: str = SOURCES[0]
    extra: dict[str, str] = {}

    @field_validator("extra")
    @classmethod
    def _has_other_columns(cls, extra: dict[str, str]) -> dict[str, str]:
        if {name.strip().lower() for name in extra} & {*COLUMNS, "file", "date"}:
            raise ValueError("it names a column that has another meaning")
        return extra

    def timed(self) -> TimedLabel:
        extra = tuple(self.extra.items())
        return TimedLabel(self.label, self.start, self.end, self.track, self.source, extra)


class Timing(BaseModel):
    offset_s: float
    drift_ppm: float


class Edit(BaseModel):
    """Doing an edit twice does no harm, so the page can send it again when in doubt."""

    remove: list[Mark] = []
    add: list[Mark] = []
    videos: dict[str, Timing | None] = {}
    """By the video's id. None unlinks it."""
    only_unlabelled: bool = False
    """Whether to leave out any label in `add` that would overlap another on its track.

    The page that accepts a guess may not know yet of a label from another tab or program.
    """


class LabelFile:
    """A recording's labels as they are on the disk, whoever changed them last."""

    def __init__(self, recording: Recording, project: Project) -> None:
        self._project, self._lock = project, threading.RLock()
        if place := recording.label_file:  # What was saved comes first, even before --labels.
            path = place.path
            if not (project.is_read_only or project.labels_folder):
                path = _outside_zip(path, recording)
            recording = replace(recording, label_file=LabelPlace(path))
        self._labels = Labels(recording, project.labels_folder)
        self._stamp: object = None
        self._revision = ""

    @property
    def path(self) -> Path | None:
        return self._labels.path

    def current(self) -> tuple[list[TimedLabel], dict[Path, Timing], str]:
        """The labels, the linked videos, and a text that changes whenever they do."""
        with self._lock:
            if (stamp := self._stamp_now()) != self._stamp:
                self._labels.merge()
                self._stamp, self._revision = stamp, ""
            marks, links = list(self._labels), self._links()
            self._revision = self._revision or _digest([*map(_identity, marks), links])
            return marks, links, self._revision

    def apply(self, edits: Sequence[Edit], video_at: Callable[[str], Path]) -> tuple[str, str]:
        """Save the edits, or raise and change nothing. Returns the revisions before and after.

        The one before is empty if a label was left out, so that the page reads them all again.
        """
        if self._project.needs_folder or not self.path:
            raise JounceError("Choose a folder for the labels first.", "labels_read_only")
        with self._lock:
            before = self.current()[2]
            self._labels, kept = self._labels.copy(), self._labels
            try:
                for edit in edits:
                    fitting = self._fitting(edit.add) if edit.only_unlabelled else edit.add
                    before = before if fitting == edit.add else ""
                    self._change(edit.model_copy(update={"add": fitting}), video_at)
                expected = _digest([*map(_identity, self._labels), self._links()])
                was_merged = self._save()
            except BaseException:
                self._labels = kept
                raise
            self._stamp, self._revision = (None, "") if was_merged else (self._stamp, expected)
            return before, expected

    def _fitting(self, marks: Sequence[Mark]) -> list[Mark]:
        covered = {
            track: covered_by(each for each in self._labels if each.track == track)
            for track in {mark.track for mark in marks}
        }
        return [e for e in marks if not (covered[e.track] & covered_by([e.timed()])).seconds]

    def _change(self, edit: Edit, video_at: Callable[[str], Path]) -> None:
        labels, unwanted = self._labels, {_identity(each.timed()) for each in edit.remove}
        starts = {each[1] for each in unwanted}
        gone = [e for e in labels if round(e.start_s, 6) in starts and _identity(e) in unwanted]
        labels.update(remove=gone, add=[each.timed() for each in edit.add])
        for video, timing in edit.videos.items():
            path = video_at(video)
            written = [each.path for each in labels.videos if self._located(each.path) == path]
            if timing:
                name = written[0] if written else os.path.relpath(path, self._folder)
                labels.add_video(name, timing.offset_s, timing.drift_ppm)
            elif written:
                labels.remove_video(written[0])

    def _save(self) -> bool:
        """Returns whether someone else's change had to be merged."""
        try:
            self._labels.save()
        except JounceError as error:
            if error.code == "labels_read_only":
                cause = str(error).partition(" To keep")[0]
                advice = "Unpack or copy the recording to where files can be written."
                raise JounceError(f"{cause} {advice}", error.code) from error
            if error.code != "labels_changed":
                raise
            self._labels.merge()
            self._labels.save()
            return True
        return False

    @property
    def _folder(self) -> Path:
        return home_of(self.path) if self.path else self._project.folder

    def _located(self, written: str) -> Path:
        return Path(os.path.normpath(self._folder / written))

    def _links(self) -> dict[Path, Timing]:
        return {
            self._located(each.path): Timing(offset_s=each.offset_s, drift_ppm=each.drift_ppm)
            for each in self._labels.videos
        }

    def _stamp_now(self) -> object:
        is_kept = self.path and not self._project.needs_folder
        files = [self.path, self.path.with_suffix(".json")] if self.path and is_kept else []
        found = [each.stat() for each in map(self._project.require_inside, files) if each.exists()]
        return [(each.st_ino, each.st_size, each.st_mtime_ns, each.st_ctime_ns) for each in found]


def mark_json(mark: TimedLabel) -> dict[str, Any]:
    label, start, end, track, source, extra = _identity(mark)
    fields = {"label": label, "start": start, "end": end, "track": track, "source": source}
    return fields | {"extra": dict(extra)}


def _outside_zip(path: Path, recording: Recording) -> Path:
    """A new label file for a recording in a zip goes beside the zip."""
    if path.parent.is_dir():
        return path
    with opened_for(recording) as packed:
        places = () if path in packed else places_for(recording)
    return next((each for each in places if each.parent.is_dir()), path)


def _identity(mark: TimedLabel) -> tuple[str, float, float, str, str, tuple[tuple[str, str], ...]]:
    """What stays the same when a label is saved and read again."""
    start, end = round(mark.start_s, 6) + 0.0, round(mark.end_s, 6) + 0.0
    return mark.label, start, end, mark.track, mark.source, tuple(sorted(mark.extra))


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]

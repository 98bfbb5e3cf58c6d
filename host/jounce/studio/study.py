"""The recordings that the studio has open. They load in the background."""

import itertools
import math
import os
import secrets
import threading
import time
import zlib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from jounce.data.labels.marks import UNNAMED_TRACK
from jounce.data.labels.samples import with_marks
from jounce.data.labels.saved import place_in
from jounce.data.options import ReadOptions
from jounce.data.read.file import natural_order
from jounce.data.recording import SPOT_CHECK, Dataset, Recording, TimedLabel
from jounce.errors import JounceError
from jounce.labelling.editing import finite_marks
from jounce.progress import heartbeat
from jounce.studio.editing import LabelFile
from jounce.studio.jobs import BusyError, Jobs, problem_json
from jounce.studio.loading import Loader
from jounce.studio.project import Project
from jounce.studio.rows import Row, empty_row, label_row, signal_row
from jounce.studio.signals import Signal
from jounce.wording import listed
from jounce_codegen.quantities import ROTATION

_CHECKED_SAMPLES = 4096
_QUIET_S = 0.25
"""Loading goes on only once the page has asked for nothing for this long."""


@dataclass
class Opened:
    recording: Recording
    project: Project
    id: str = field(default_factory=lambda: secrets.token_hex(4))
    """It changes when the recording is read again."""
    counted: str = ""
    """The revision of the labels that its row describes."""

    @property
    def first_stamp_s(self) -> float:
        return self.recording.origin.first_stamp_s if self.recording.origin else 0

    @cached_property
    def checksum(self) -> int:
        """Of its wearer, its rate and samples from all through it, so that days take no time."""
        recording = self.recording
        stride = recording.sample_count // _CHECKED_SAMPLES + 1
        crc = zlib.crc32(ascii((recording.subject, f"{recording.rate_hz:.4g}")).encode())
        for each in recording.segments:
            mg = np.rint(1000 * each.samples[::stride, :3]).astype("<i4")
            crc = zlib.crc32(f"{len(each.samples)}".encode() + mg.tobytes(), crc)
        return crc

    @cached_property
    def signal(self) -> Signal:
        return Signal(self.recording)

    @cached_property
    def labels(self) -> LabelFile:
        return LabelFile(self.recording, self.project)


class Study:
    """One reading of the source. A change of settings, or a rescan, makes a new one."""

    def __init__(self, project: Project) -> None:
        self.project, self.id = project, secrets.token_hex(4)
        self.last_used_s = 0.0
        self._stack, self._jobs, self._lock = ExitStack(), Jobs(), threading.Lock()
        self._loader: Loader | None = None
        self._outcomes: dict[str, Opened | JounceError] = {}
        self._gyroscopes: dict[str, Opened | None] = {}
        self._rows: dict[str, Row] = {}
        self._versions = itertools.count(1)
        self._loading = self._jobs.start("load", "", self._load)

    def close(self) -> None:
        self._jobs.close()
        self._stack.close()

    def opened(self, name: str) -> Opened:
        """It raises a `BusyError` until the recording has been read."""
        if name not in self._outcomes and not self._loading.future.done():
            loader = self._loader
            found = loader and self._jobs.result("open", name, lambda: loader.one(name))
            if not found:
                raise BusyError(self._loading.progress)
            self._outcomes.setdefault(name, Opened(found, self.project))
        # Only now, since a request that waits for the loading must not hold it up.
        self.last_used_s = time.monotonic()
        outcome = self._outcomes.get(name)
        if isinstance(outcome, Opened):
            return outcome
        raise outcome or _no_such_recording(name)

    def gyroscope(self, name: str) -> Opened | None:
        """The recording read again with its gyroscope, if it has one that was left out.

        That may begin at another sample, so labels stay with the recording as `train` reads it.
        """

        def read() -> Opened | None:
            with suppress(JounceError):
                loader = self._gyroscope_loader
                found = loader.one(name) if loader.entries else loader.whole.get(name)
                if isinstance(found, Recording) and ROTATION in found.quantities:
                    return Opened(found, self.project)
            return None

        if name not in self._gyroscopes and ROTATION not in self.opened(name).recording.quantities:
            self._gyroscopes[name] = self._jobs.result("gyroscope", name, read)
        return self._gyroscopes.get(name)

    def state_of(self, name: str) -> dict[str, Any] | None:
        """What tells the page that a recording or its labels have changed. It updates the row."""
        if not isinstance(opened := self._outcomes.get(name), Opened):
            return None
        marks, links, revision = opened.labels.current()
        if revision != opened.counted:
            self._update(name, label_row(opened.recording, marks, len(links)))
            opened.counted = revision
        return {"id": opened.id, "revision": revision, "row": self._rows[name]}

    def answer(self, names: Sequence[str], answers: Mapping[str, str]) -> None:
        """Store how to read some recordings. An answer for all of them also serves later files."""
        places = self._places_of(names)
        present = {name for name, row in self._rows.items() if row["state"] != "gone"}
        is_for_all = self.project.has_own_settings and len(names) > 1 and set(names) >= present
        self.project.answer(dict.fromkeys([""] if is_for_all or not names else places, answers))

    def name_wearers(self, wearers: Mapping[str, str]) -> None:
        """Never for the whole folder, since a later file may be of someone else."""
        if self.project.is_read_only:
            text = "This data cannot be changed. Name its wearers with --pattern."
            raise JounceError(text, "no_settings", "pattern")
        pairs = zip(self._places_of(list(wearers)), wearers.values(), strict=True)
        self.project.answer({place: {"subject": wearer} for place, wearer in pairs})

    def require_loaded(self) -> None:
        if not self._loading.future.done():
            raise BusyError(self._loading.progress)

    def require_whole(self) -> None:
        """Call this before the API reads the source, since that would follow any link."""
        self.require_loaded()
        names = [*self.failed, *(self._loader.outside if self._loader else ())]
        if names:
            raise JounceError(
                f"The studio cannot read {listed(names, 3)}. The Recordings screen says why. "
                "Mend that, move the file away, or start the studio with --exclude.",
                "unreadable_recording",
                "exclude",
            )

    @property
    def ready(self) -> dict[str, Opened]:
        """The recordings that have been read."""
        outcomes = ((name, self._outcomes.get(name)) for name in list(self._rows))
        return {name: each for name, each in outcomes if isinstance(each, Opened)}

    def marks(self) -> dict[str, list[TimedLabel]]:
        """Each recording's labels, as they are on the disk now."""
        return {name: each.labels.current()[0] for name, each in self.ready.items()}

    def classes_by_track(self) -> dict[str, dict[str, dict[str, Any]]]:
        """How much each class has to train on: its labels, seconds and subjects."""
        found: dict[str, dict[str, dict[str, Any]]] = {}
        for name, marks in self.marks().items():
            for mark in (each for each in marks if each.source != SPOT_CHECK):
                none = {"labels": 0, "seconds": 0, "subjects": []}
                own = found.setdefault(mark.track, {}).setdefault(mark.label, none)
                own["labels"] += 1
                own["seconds"] += mark.end_s - mark.start_s
                own["subjects"] = [*{*own["subjects"], self._rows[name]["subject"]}]
        return found

    def labelled_near(self, seconds: float) -> str:
        """The recording whose length is nearest to that, of those with labels if there are any."""
        ready = [row for row in list(self._rows.values()) if row["state"] == "ready"]
        if not ready:
            raise JounceError("No recording has been read.", "no_recordings")
        row = min(ready, key=lambda e: (not e["classes"], abs(math.log(e["seconds"] / seconds))))
        return str(row["name"])

    def source_of(self, name: str) -> str:
        """How a command names one recording."""
        place = self.opened(name).recording.origin
        if place and place.file:
            return self.project.shown(Path(place.file))
        return f"{self.project.source}:{name}"

    @property
    def reading(self) -> ReadOptions:
        """What jounce.toml and the flags say together."""
        stored = self._loader.listing.folder.request.stored if self._loader else ReadOptions()
        return stored | self.project.options

    @property
    def would_be_guessed(self) -> bool:
        """Whether a command would take labels from the paths, which the page does not show."""
        return bool(self._loader and self._loader.guess) and not any(self.marks().values())

    @property
    def totals_files(self) -> list[str]:
        """The tables of true counts, by their paths from the folder."""
        files = (self._loader.listing.files or ()) if self._loader else ()
        left = self._loader.listing.folder.passed_over if self._loader else ()
        names = {each.file for each in left if "--totals" in each.reason}
        return [str(e.path) for e in files if str(e.path) in names and e.disk.name == e.path.name]

    def on_track(self, track: str) -> Dataset:
        """Every recording that could be read, with one track of its labels as they are now."""
        recordings = []
        for name in sorted(self._outcomes, key=natural_order):
            if isinstance(opened := self._outcomes[name], Opened):
                marks = (each for each in opened.labels.current()[0] if each.track == track)
                recordings.append(with_marks(opened.recording, marks, opened.recording.labels_from))
        if not recordings:
            raise JounceError("No recording has been read.", "no_recordings")
        return Dataset(tuple(recordings))

    @property
    def tracks(self) -> list[str]:
        with self._lock:
            return sorted({each for row in self._rows.values() for each in row.get("tracks", ())})

    def picking(self, track: str | None = None) -> ReadOptions:
        """The option with which a command reads one of several tracks: by default, the first."""
        tracks = self.tracks
        if len(tracks) < 2 or (track is None and self.reading.get("track")):
            return {}
        return {"track": [(tracks[0] if track is None else track) or UNNAMED_TRACK]}

    @property
    def failed(self) -> list[str]:
        return [name for name, each in self._outcomes.items() if isinstance(each, JounceError)]

    def to_json(self, since: int) -> dict[str, Any]:
        """The study, with the rows that have changed since that version of it."""
        is_loading, loader = not self._loading.future.done(), self._loader
        error = None if is_loading else self._loading.future.exception()
        with self._lock:
            rows = [each for each in self._rows.values() if each["version"] > since]
        found = {
            "id": self.id,
            "version": max([since, *(each["version"] for each in rows)]),
            "rows": sorted(rows, key=lambda each: natural_order(each["name"])),
            "progress": asdict(self._loading.progress) if is_loading else None,
            "problem": problem_json(error) if isinstance(error, Exception) else None,
        }
        if loader and not is_loading:
            left = {each for each in loader.listing.folder.passed_over if not each.is_expected}
            notes = (
                e for e in dict.fromkeys(loader.notes) if getattr(e, "code", "") != "passed_over"
            )
            found["notes"] = [problem_json(each) for each in (*self.project.notes, *notes)]
            found["guess"] = loader.guess if self.project.has_own_settings else None
            found["passed_over"] = [{"file": e.file, "reason": e.reason} for e in sorted(left)]
        return found

    @cached_property
    def _gyroscope_loader(self) -> Loader:
        options: ReadOptions = self.project.options | {"gyroscope": True}
        return Loader(self.project, options, self._stack)

    def _places_of(self, names: Sequence[str]) -> list[str]:
        """How the settings name these recordings."""
        if not (loader := self._loader):
            raise BusyError(self._loading.progress)
        if loader.listing.public:
            raise JounceError("A public set is always read in the same way.", "public_set")
        if unknown := set(names) - self._rows.keys():
            raise _no_such_recording(min(unknown))
        return [loader.place_of(name) for name in names]

    def _load(self) -> None:
        self._loader = loader = Loader(self.project, self.project.options, self._stack)
        for name in loader.entries:
            self._update(name, {})
        outcomes = loader.everything(self._parsed)
        for name in self._rows.keys() - outcomes.keys():
            self._update(name, {"state": "gone"})
        for name, outcome in outcomes.items():
            heartbeat()
            self._update(name, {"settings": loader.settings_of(name)})
            try:
                if isinstance(outcome, JounceError):
                    raise outcome
                self._settle(outcome)
            except JounceError as error:
                self._outcomes[name] = error
                self._update(name, {"state": "failed", "problems": [problem_json(error)]})

    def _parsed(self, recording: Recording) -> None:
        if recording.segments:
            self._update(recording.name, signal_row(recording))
        while time.monotonic() - self.last_used_s < _QUIET_S:
            heartbeat()
            time.sleep(_QUIET_S / 4)

    def _settle(self, recording: Recording) -> None:
        opened, folder = Opened(recording, self.project), self.project.labels_folder
        marks, videos = finite_marks(recording), 0
        beside = [recording.label_file.path] if recording.label_file else []
        if any(map(os.path.exists, [*beside, *([place_in(folder, recording)] if folder else [])])):
            marks, links, _ = opened.labels.current()
            videos = len(links)
        self._outcomes[recording.name] = opened
        row = signal_row(recording) | label_row(recording, marks, videos)
        self._update(recording.name, row | {"state": "ready"})

    def _update(self, name: str, changes: Row) -> None:
        with self._lock:
            old = self._rows.get(name)
            if (new := (old or empty_row(name, "loading")) | changes) != old:
                self._rows[name] = new | {"version": next(self._versions)}


def _no_such_recording(name: str) -> JounceError:
    return JounceError(f"There is no recording {name!r:.200}.", "no_such_recording")

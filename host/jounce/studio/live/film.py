"""Video from the browser's camera, which is written as it comes and linked to its recording.

The browser says how old the video is whenever it sends a part. That places the video on this PC's
clock, and the capture places the samples there. A hidden note keeps the result, so that the next
studio can link a video that was cut off.
"""

import json
import os
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from pydantic import BaseModel

import jounce
from jounce.data.labels.saved import Video
from jounce.errors import JounceError
from jounce.files.writing import write_file, writing_to
from jounce.link.capture.destination import is_being_written
from jounce.link.capture.run import Capture
from jounce.studio.project import Project
from jounce.video.remuxing import remux

_NOTE_SUFFIX = ".filming"
_NOTING_S = 2
_FEWEST_FOR_DRIFT_S, _MOST_PAIRS = 30, 200


class _Note(BaseModel):
    recording: str
    video: Video


class RecordingClock:
    """Where the moments of this PC's clock lie in a recording, whose board has its own."""

    def __init__(self) -> None:
        self._pairs: list[tuple[float, float]] = []
        """A moment by `time.perf_counter`, and how far ahead of that the recording is."""

    def observe(self, capture: Capture) -> None:
        if capture.recorder and (latest := capture.recorder.latest_s):
            recorded_s, port_s = latest
            host_s = time.perf_counter() - (capture.port.time_s - port_s)
            if not self._pairs or host_s > self._pairs[-1][0] + 0.25:
                self._pairs.append((host_s, recorded_s - host_s))

    def timing(self, start_s: float, end_s: float) -> tuple[float, float] | None:
        """The offset and the drift of a video that was filmed between these moments."""
        from scipy.stats import theilslopes

        during = [each for each in self._pairs if start_s <= each[0] <= end_s] or self._pairs[-8:]
        if not during:
            return None
        moments_s, leads_s = np.array(during[:: 1 + len(during) // _MOST_PAIRS]).T
        is_long = np.ptp(moments_s) >= _FEWEST_FOR_DRIFT_S
        drift = theilslopes(leads_s, moments_s).slope if is_long else 0
        offset_s = start_s + np.median(leads_s - drift * (moments_s - start_s))
        return round(float(offset_s), 4), round(1e6 * float(drift), 1)


class Film:
    def __init__(self, path: Path, recording: Path, clock: RecordingClock) -> None:
        with writing_to(path):
            path.touch(exist_ok=False)
        self.path, self._recording, self._clock = path, recording, clock
        self.has_ended = threading.Event()
        self._parts = 0
        self._start_s, self._end_s, self._noted_s = np.inf, -np.inf, -np.inf

    def add(self, number: int, data: bytes, start_s: float, is_last: bool) -> None:
        """`start_s` is when the video began, or a little later. A part may be sent twice."""
        if number > self._parts:
            raise JounceError("A part of the video never came, so it ends there.", "film_broken")
        self._start_s, self._end_s = min(self._start_s, start_s), time.perf_counter()
        if number == self._parts:
            with writing_to(self.path), self.path.open("ab") as file:
                file.write(data)
            self._parts += 1
        if self._end_s > self._noted_s + _NOTING_S:
            self._note()
        if is_last:
            self.has_ended.set()

    def finish(self, project: Project) -> None:
        self._note()
        _finish(project, _note_of(self.path))

    def _note(self) -> None:
        if timing := self._clock.timing(self._start_s, self._end_s):
            video = Video(path=self.path.name, offset_s=timing[0], drift_ppm=timing[1])
            note = _Note(recording=self._recording.name, video=video)
            write_file(_note_of(self.path), json.dumps(note.model_dump()))
            self._noted_s = self._end_s


def interrupted_films(project: Project) -> list[Path]:
    """The notes that a studio left when it was killed."""
    return sorted(project.folder.glob(f".*{_NOTE_SUFFIX}")) if project.path.is_dir() else []


def finish_interrupted(project: Project, notes: Sequence[Path]) -> None:
    for note in notes:
        with suppress(JounceError, OSError, ValueError):  # `sync` can still place the video.
            _finish(project, note)


def _finish(project: Project, path: Path) -> None:
    note = _Note.model_validate(json.loads(project.require_inside(path).read_bytes()))
    video, recording = (
        project.require_inside(path.with_name(name)) for name in (note.video.path, note.recording)
    )
    if is_being_written(recording):
        return
    try:
        remux(video)
        labels = jounce.load_labels(recording, project.labels_folder)
        home = project.require_inside(labels.path or recording).parent
        labels.add_video(os.path.relpath(video, home), note.video.offset_s, note.video.drift_ppm)
        labels.save()
    except JounceError:
        path.unlink()
        raise
    path.unlink()


def _note_of(video: Path) -> Path:
    return video.with_name(f".{video.name}{_NOTE_SUFFIX}")

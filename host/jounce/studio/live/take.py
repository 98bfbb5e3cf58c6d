"""One recording in the project's folder, with the videos that are filmed during it."""

import itertools
import re
import threading
from pathlib import Path

from jounce.errors import JounceError, Note, warn
from jounce.studio.live.film import Film, RecordingClock
from jounce.studio.project import Project
from jounce.studio.toml_files import read_toml

_LAST_PART_S = 3
"""How long to wait for the end of a video, once the recording has ended."""
_OWN_SETTINGS = {
    "rate": "{:.6g}",
    "unit": "g",
    "gyro_unit": "deg/s",
    "columns": "time=time,x=x,y=y,z=z",
}


class Take:
    def __init__(self, project: Project, name: str) -> None:
        if flag := next((key for key in _OWN_SETTINGS if project.options.get(key)), None):
            raise JounceError(
                f"The studio reads every file with --{flag.replace('_', '-')}, which would misread "
                "a new recording. Start it without that flag, and give the answer on its page.",
                "conflicting_options",
                flag,
            )
        self._project = project
        self.path = free_path(project, name, ".csv")
        self.shown = project.shown(self.path)
        self.clock = RecordingClock()
        self.films: dict[str, Film] = {}
        self._is_closed, self._lock = False, threading.Lock()

    def add_film(
        self, film: str, suffix: str, number: int, data: bytes, start_s: float, is_last: bool
    ) -> None:
        with self._lock:
            if self._is_closed:
                raise JounceError("The recording has ended.", "not_recording")
            if film not in self.films:
                path = self.path.with_suffix(suffix)
                if path.exists():
                    path = free_path(self._project, f"{self.path.stem}-video", suffix)
                self.films[film] = Film(path, self.path, self.clock)
            self.films[film].add(number, data, start_s, is_last)

    def exempt_from_settings(self, rate_hz: float) -> None:
        """What jounce.toml says of the folder's other files must not be applied to this one."""
        stored = {key.replace("-", "_") for key in read_toml(self._project.settings_file)}
        own = {key: text.format(rate_hz) for key, text in _OWN_SETTINGS.items() if key in stored}
        if own:
            self._project.answer({self.path.stem: own})

    def close(self, may_wait: bool) -> list[str]:
        """Link the videos, and say so. The capture must have let go of its files."""
        for film in list(self.films.values()) if may_wait else ():
            film.has_ended.wait(_LAST_PART_S)
        with self._lock:
            self._is_closed = True
        lines = []
        for film in self.films.values():
            try:
                film.finish(self._project)
                lines.append(f"Filmed {film.path.name}, which is linked to it, in step.")
            except (JounceError, OSError) as error:
                cause = error if self.path.exists() else "No samples came."
                warn(Note(f"{film.path.name} is not linked. {cause}", "film_not_linked"))
        return lines


def free_path(project: Project, name: str, suffix: str = "") -> Path:
    """A place in the folder, with a number if any file shares its stem: a label file, too."""
    if project.is_read_only or not project.path.is_dir():
        raise JounceError(
            "To keep what a board sends, run `jounce studio` on a folder that you can write to.",
            "needs_folder",
        )
    stem = re.sub(r"\W+", "-", name.removesuffix(".csv")).strip("-")[:60] or "recording"
    folders = filter(None, (project.folder, project.labels_folder))
    taken = {each.name.partition(".")[0].casefold() for top in folders for each in top.iterdir()}
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return project.folder / (next(e for e in stems if e.casefold() not in taken) + suffix)

"""The project's models: plain model files, in a folder named `models`."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal

from jounce.data.read.file import natural_order
from jounce.errors import JounceError
from jounce.files.kinds import MODEL
from jounce.model.model import Model, load_model
from jounce.studio.project import Project

Kind = Literal["states", "events", "counts"]


@dataclass(frozen=True)
class Shelved:
    path: Path
    model: Model

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def kind(self) -> Kind:
        return "events" if self.model.events else "counts" if self.model.counted else "states"


class Shelf:
    def __init__(self, project: Project) -> None:
        self._project = project

    @property
    def folder(self) -> Path | None:
        """It need not exist yet. It is None while read-only data has no folder for its labels."""
        project = self._project
        home = project.labels_folder if project.is_read_only else project.folder
        return home / "models" if home else None

    def listed(self) -> list[Shelved]:
        """The models that can be read, in the order of their names."""
        found = []
        for path in self.folder.glob("*.json") if self.folder else ():
            with suppress(JounceError, OSError):
                if self._project.contains(path) and path.is_file() and MODEL.recognises(path):
                    found.append(Shelved(path, _loaded(path, path.stat().st_mtime_ns)))
        return sorted(found, key=lambda each: natural_order(each.name))

    def named(self, name: str) -> Shelved:
        """The page knows a model by its name, and never gives a path."""
        if found := next((each for each in self.listed() if each.name == name), None):
            return found
        raise JounceError(f"There is no model {name!r:.200}.", "no_such_model")


@lru_cache(maxsize=256)
def _loaded(path: Path, _changed_ns: int) -> Model:
    return load_model(path)

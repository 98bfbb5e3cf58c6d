"""The project's models: plain model files, in a folder named `models`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, count
from pathlib import Path, PureWindowsPath
from typing import Literal, cast

from jounce.built_in import built_in_model
from jounce.data.read.file import natural_order
from jounce.errors import JounceError
from jounce.files.kinds import MODEL, MODEL_RECORD, REPORT
from jounce.files.writing import check_writable
from jounce.model.group import as_group
from jounce.model.model import Model, load_model
from jounce.studio.project import Project

Kind = Literal["states", "events", "counts"]
_BUILT_IN = "starter", "steps"
_RECORD, _REPORT = ".record.json", ".report.html"


@dataclass(frozen=True)
class Shelved:
    path: Path
    model: Model
    is_own: bool = True
    """Whether it is the project's, and not built in."""

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def record_path(self) -> Path:
        return self.path.with_suffix(_RECORD)

    @property
    def report_path(self) -> Path:
        return self.path.with_suffix(_REPORT)

    @property
    def kind(self) -> Kind:
        return cast(Kind, self.model.pipeline.answer_kind.title)

    def to_json(self) -> dict[str, object]:
        return {"name": self.name, "kind": self.kind, "is_own": self.is_own}


class Shelf:
    def __init__(self, project: Project) -> None:
        self._project = project

    @property
    def folder(self) -> Path | None:
        """It need not exist yet. It is None while read-only data has no folder for its labels."""
        return self._project.models_folder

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

    def offered(self) -> list[Shelved]:
        """The project's models, and then the built-in ones that it has no namesake of."""
        own = self.listed()
        names = (name for name in _BUILT_IN if all(each.name != name for each in own))
        return [*own, *(Shelved(e, _loaded(e, 0), False) for e in map(built_in_model, names))]

    def sources(self, names: Sequence[str]) -> dict[str, str]:
        """How a command and the API name each offered model. They must be able to run together."""
        built_in = {each.name for each in self.offered() if not each.is_own}
        shown = self._project.shown
        found = {name: name if name in built_in else shown(self.named(name).path) for name in names}
        if len(found) > 1:
            as_group(list(found.values()))
        return found

    def place_for(self, name: str) -> Path:
        """The path for a new model. It is an error if the name is taken, or unfit for a file."""
        if not self.folder:
            raise JounceError("Choose a folder for the labels and models first.", "no_folder")
        if not re.fullmatch(r"\w([\w -]{0,48}\w)?", name) or PureWindowsPath(name).is_reserved():
            text = "A name has up to 50 letters, digits, spaces and hyphens."
            raise JounceError(text, "bad_value", "name")
        if self.free_name(name) != name:
            raise JounceError(f"There is a model called {name} already.", "name_taken", "name")
        check_writable(path := self._project.require_inside(self.folder / f"{name}.json"))
        return path

    def free_name(self, name: str) -> str:
        """The name, or else the name with the first higher number that no file has."""
        files = self.folder.glob("*") if self.folder else ()
        taken = {each.name.partition(".")[0].casefold() for each in files}
        stem = re.sub(r"-\d+$", "", name)[:44]
        names = chain([name], (f"{stem}-{number}" for number in count(2)))
        return next(each for each in names if each.casefold() not in taken)

    def add(self, name: str, model: Model) -> Shelved:
        """It takes another name if that one was taken during training."""
        model.save(path := self.place_for(self.free_name(name)))
        return Shelved(path, model)

    def remove(self, name: str) -> None:
        found = self.named(name)
        found.path.unlink()
        for path, kind in ((found.record_path, MODEL_RECORD), (found.report_path, REPORT)):
            if kind.recognises(path):
                path.unlink()


@lru_cache(maxsize=256)
def _loaded(path: Path, _changed_ns: int) -> Model:
    return load_model(path)

"""What the user takes away. Each is made in a scratch folder, and downloaded as one file."""

import secrets
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import jounce
from jounce.errors import JounceError, collecting_warnings
from jounce.studio.jobs import summed_up
from jounce.studio.models.record import Record
from jounce.studio.project import command_line
from jounce.studio.workspace import Workspace

What = Literal["c", "arduino", "firmware", "labels", "summary"]
Maker = Callable[[Path], Any]
"""Calls the API to write in a folder, and returns its result."""
_CHOICES = {
    "c": {"name", "format", "board"},
    "arduino": {"name", "sensor", "board"},
    "firmware": {"board", "log"},
    "labels": {"format"},
    "summary": set(),
}
"""The options that the page may give. None of them names a file or a program."""


class Takeaway:
    """The command for one thing, and the call of the API that does the same."""

    def __init__(
        self, studio: Workspace, what: What, names: Sequence[str], choices: dict[str, str]
    ) -> None:
        """Code and firmware may hold several models. The others take one of the project's."""
        if unknown := choices.keys() - _CHOICES[what]:
            raise JounceError(f"The studio cannot set {min(unknown)!r:.40}.", "unknown_option")
        if not names and what != "labels":
            raise JounceError("Choose a model first.", "no_such_model")
        project, source = studio.project, studio.project.source
        given: dict[str, Any] = {key: text.strip() for key, text in choices.items() if text.strip()}
        given |= {"format": what} if what == "arduino" else {}
        self.name = "-".join([*(["models"] if names[1:] else names), what])
        self.reads_data = what in ("labels", "summary")
        flags = [*(word for key in given for word in (f"--{key}", given[key])), "-o", self.name]
        self.make: Maker
        if not self.reads_data:
            verb = "build" if what == "firmware" else "export"
            models = list(studio.shelf.sources(names).values())
            self.command = command_line(verb, *models, *flags)
            self.make = lambda folder: getattr(jounce, verb)(models, folder, **given)
            return
        if names[1:]:
            raise JounceError("Choose one model.", "too_many_models")
        shelved = studio.shelf.named(names[0]) if names else None
        model = shelved.path if shelved else None
        flags = [*(["--model", project.shown(model)] if model else []), *flags]
        more: dict[str, Any] = {}
        if what == "labels":
            flags, given["full_paths"] = [*flags, "--full-paths"], True
        elif shelved and (settings := Record.of(shelved).settings):
            more = {k: v for k, v in settings.reading(studio.study).items() if k == "track"}
        self.command = project.command(what, source, *flags, **more)
        keywords = {**given, **project.options, **more}
        self.make = lambda folder: getattr(jounce, what)(source, folder, model=model, **keywords)


class Downloads:
    """The page knows each zip by an id. They last until the server ends."""

    def __init__(self) -> None:
        self._scratch = TemporaryDirectory(prefix="jounce-")
        self._zips: dict[str, Path] = {}

    def close(self) -> None:
        self._scratch.cleanup()

    def make(self, takeaway: Takeaway) -> dict[str, Any]:
        key = secrets.token_hex(8)
        folder = Path(self._scratch.name, key, takeaway.name)
        with collecting_warnings(silent=True) as notes:
            result = takeaway.make(folder).to_json()
        files = [each.relative_to(folder) for each in sorted(folder.rglob("*")) if each.is_file()]
        self._zips[key] = Path(shutil.make_archive(str(folder), "zip", folder.parent, folder.name))
        shutil.rmtree(folder)
        return {
            "id": key,
            "name": self._zips[key].name,
            "files": [each.as_posix() for each in files if not each.name.startswith(".")],
            "warnings": summed_up(notes),
            "budget": result.get("budget"),
        }

    def path_of(self, key: str) -> Path:
        if key not in self._zips:
            raise JounceError("That download is no longer there. Make it again.", "no_download")
        return self._zips[key]

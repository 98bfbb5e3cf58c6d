"""Where a study's files are: which the studio may touch, and where it keeps what the user says."""

import csv
import hashlib
import io
import json
import os
import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, Literal, cast

from jounce.data.find import settings
from jounce.data.find.locate import locate
from jounce.data.find.walk import other_kind
from jounce.data.options import ReadOptions, read_options
from jounce.errors import JounceError, Note
from jounce.files.writing import check_writable, write_file, writing_to
from jounce.options import options_of
from jounce.state import state_folder, state_root
from jounce.studio.toml_files import editing_toml


class Project:
    def __init__(self, source: str, given: ReadOptions, ports: Sequence[str] = ()) -> None:
        self.ports = ports
        """Those that the Live screen offers, beside the ones that it finds."""
        self.source, self._given = source, read_options(given)
        self.path = Path(os.path.abspath(locate(source)[0]))  # noqa: PTH100 (links stay)
        self.folder = self.path if self.path.is_dir() else self.path.parent
        self._real_folder = _real(self.folder)
        self.id = hashlib.sha256(os.fsencode(self.path.resolve())).hexdigest()[:16]
        is_public = not any(map(os.path.exists, (source, source.rpartition(":")[0])))
        self.is_read_only = (
            is_public or self.path.suffix.lower() == ".zip" or not _can_write_in(self.folder)
        )
        self._remembered: dict[str, Any] = {}
        """Options that cannot be kept beside the data, and so are kept in the state folder."""
        with suppress(OSError, ValueError):
            self._remembered = json.loads((state_root() / "studio" / self.id).read_bytes())

    @property
    def labels_folder(self) -> Path | None:
        """Where the label files are, if they are not beside the recordings."""
        labels = self._flags.get("labels")
        return Path(labels).absolute() if labels and Path(labels).is_dir() else None

    @property
    def models_folder(self) -> Path | None:
        home = self.labels_folder if self.is_read_only else self.folder
        return home / "models" if home else None

    @property
    def options(self) -> ReadOptions:
        """What a command must be given, to read the data as the studio does."""
        files = self.labels_folder.rglob("*.*") if self.labels_folder else ()
        others = (e for e in files if e.suffix != ".json" or e.parent != self.models_folder)
        has_labels = not all(_is_no_data(each.name) for each in others)
        return self._flags | ({"labels": None} if self.labels_folder and not has_labels else {})

    @property
    def notes(self) -> list[Note]:
        if self.labels_folder or not self._flags.get("labels"):
            return []
        text = (
            "--labels overrules label files, so a command with that flag does not see what you "
            "edit here. Put it in jounce.toml as `labels`, where label files come first."
        )
        return [Note(text, "labels_overruled", "labels")]

    @property
    def _flags(self) -> ReadOptions:
        remembered = cast(ReadOptions, dict(self._remembered))
        if not Path(remembered.get("labels") or ".").is_dir():  # It has been moved or deleted.
            del remembered["labels"]
        return remembered | self._given

    @property
    def settings_file(self) -> Path:
        """A new one would hide any that lies above the folder."""
        return settings.nearest(self.folder) or self.folder / settings.NAME

    @property
    def has_own_settings(self) -> bool:
        """Whether a setting for all recordings can be stored without affecting any others."""
        return not self.is_read_only and self.path == self.settings_file.parent

    @property
    def needs_folder(self) -> bool:
        return self.is_read_only and not self.labels_folder

    @property
    def suggested_folder(self) -> Path:
        name = f"{Path(self.source).stem or self.path.name}-labels"
        here = Path.cwd()
        return (here if _can_write_in(here) and here != self.folder else Path.home()) / name

    def contains(self, path: Path) -> bool:
        """Whether the studio may read or write there, once any links are followed."""
        real = _real(path)
        if real.is_relative_to(self._real_folder):
            return True
        return any(real.is_relative_to(_real(e)) for e in (self.path, self.labels_folder) if e)

    def require_inside(self, path: Path) -> Path:
        if not self.contains(path):
            raise JounceError(
                f"{path.name} lies outside {self.folder}, and the studio touches nothing there. "
                "Move it inside, or start the studio on a folder that holds both.",
                "outside_folder",
            )
        return path

    def keep_labels_in(self, typed: str) -> None:
        """The one path that the page may name, and only while labels have nowhere else to go."""
        if not self.needs_folder:
            raise JounceError("The labels already have a folder.", "has_folder")
        if not typed.strip() or "\0" in typed:
            raise JounceError("Name a folder for the labels.", "no_folder")
        folder = Path(typed.strip().strip('"')).expanduser().absolute()
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)
            others = (each for each in folder.iterdir() if each.is_file())
            if other := next((e for e in others if not _is_kept_with_labels(e.name)), None):
                raise JounceError(
                    f"{folder} holds other files, such as {other.name}. Name a new folder.",
                    "folder_in_use",
                )
        check_writable(folder / "probe")
        self._remember({"labels": str(folder)})

    def answer(self, by_place: Mapping[str, Mapping[str, str]]) -> None:
        """Say how to read each recording. The place "" is all, and an empty text takes it back."""
        stored = {place: _as_stored(answers) for place, answers in by_place.items()}
        if self.is_read_only:
            self._remember({key: each[key] for each in stored.values() for key in each})
            return
        file = self.settings_file
        with editing_toml(file if file.parent != self.folder else self.require_inside(file)) as doc:
            for place, values in stored.items():
                name = (self.folder.relative_to(file.parent) / place).as_posix()
                table = doc.setdefault("recordings", {}).setdefault(name, {}) if place else doc
                for key, value in values.items():
                    table.pop(key.replace("_", "-"), None)
                    table.pop(key, None)
                    table.update({} if value is None else {key: value})

    def take_labels_from(self, place: Literal["folder", "name"]) -> None:
        if not self.has_own_settings:
            raise JounceError(f"Start the studio with --labels {place}.", "no_settings", "labels")
        with editing_toml(self.require_inside(self.settings_file)) as document:
            document["labels"] = place

    def command(self, *words: object, **reading: Any) -> str:
        """A command line with the flags that read the data as the studio does, and any others."""
        return command_line(*words, *flags_of(ReadOptions, {**self.options, **reading}))

    def shown(self, path: Path) -> str:
        """A path for a command that is typed where the studio was started."""
        text = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
        return f".{os.sep}{text}" if text.startswith("-") else text

    def _remember(self, values: Mapping[str, Any]) -> None:
        kept = {k: v for k, v in {**self._remembered, **values}.items() if v is not None}
        write_file(state_folder("studio") / self.id, json.dumps(kept))
        self._remembered = kept


def command_line(*words: object) -> str:
    """Quoted for the system's shell, so that no name in it is run or expanded."""
    typed = ["jounce", *map(str, words)]
    return (
        " ".join(map(_quoted_for_windows, typed)) if sys.platform == "win32" else shlex.join(typed)
    )


def flags_of(group: type, given: Mapping[str, Any]) -> list[str]:
    """Keywords of the API, as they are typed on the command line."""
    typed, known = list[str](), options_of(group)
    for key, value in given.items():
        on, _, off = known[key].flag.partition("/")
        if isinstance(value, bool):
            typed += filter(None, [on if value else off])
        elif value is not None:
            typed += [on, _as_typed(value)]
    return typed


def _quoted_for_windows(word: str) -> str:
    """`list2cmdline` quotes only a word with a space, and the shell acts on `&` and others too."""
    if re.fullmatch(r"[\w.:/\\=+-]+", word):
        return word
    escaped = re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'


def _as_stored(answers: Mapping[str, str]) -> dict[str, object]:
    """Checked as flags are. Numbers and switches are stored as such, and the rest as typed."""
    if unknown := answers.keys() - settings.FOR_A_FILE:
        raise JounceError(f"The studio cannot set {min(unknown)!r:.40}.", "unknown_option")
    typed = {key: text.strip() or None for key, text in answers.items()}
    parsed: Mapping[str, Any] = read_options(typed)
    return typed | {key: each for key, each in parsed.items() if isinstance(each, float | bool)}


def _as_typed(value: object) -> str:
    if isinstance(value, Mapping):
        value = [f"{key}={each}".removeprefix("=") for key, each in value.items()]
    if not isinstance(value, list):
        return str(value)
    csv.writer(line := io.StringIO(), lineterminator="").writerow(value)  # A name may hold a comma.
    return line.getvalue()


def _is_no_data(name: str) -> bool:
    return name.startswith(".") or bool(other_kind(PurePosixPath(name)))


def _is_kept_with_labels(name: str) -> bool:
    return _is_no_data(name) or name.endswith((".labels.csv", ".labels.json"))


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _can_write_in(folder: Path) -> bool:
    return os.access(folder, os.W_OK)

"""The options for one reading: those given, over those of the data's `jounce.toml`."""

import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any, cast

from jounce.data.find.pattern import Pattern
from jounce.data.options import ReadOptions, read_options
from jounce.data.read.file import File, single_file
from jounce.data.read.table.text import Decoder, decode
from jounce.errors import JounceError
from jounce.options import options_of

NAME = "jounce.toml"
FORMAT = 1
FOR_A_FILE = {"rate", "unit", "gyro_unit", "gravity", "columns", "timezone", "date_order"}
FOR_A_FILE |= {"axes", "keep_frozen", "bridge", "encoding", "subject"}
"""What may be set for one subfolder or recording, since it can differ within a set."""
ByPath = dict[PurePosixPath, ReadOptions]


@dataclass(frozen=True)
class Request:
    given: ReadOptions
    top: str = ""
    """The absolute path of the folder in which the recordings' names start."""
    stored: ReadOptions = field(default_factory=ReadOptions)
    inherited: frozenset[str] = frozenset()
    """Options from a parent folder's file, which need not match anything that is being read."""
    above: tuple[str, ...] = ()
    """The folders between the settings file and `top`. Paths in that file begin with them."""
    files: tuple[str, ...] = ()
    subfolders: ByPath = field(default_factory=dict)
    """The options in each subfolder's settings file."""
    recordings: ByPath = field(default_factory=dict)
    """What the settings say of single recordings, by their paths from `top`."""

    @cached_property
    def options(self) -> ReadOptions:
        return self.stored | self.given

    @cached_property
    def pattern(self) -> Pattern | None:
        text = self.options.get("pattern")
        return Pattern(text, self.top) if text else None

    def options_in(self, folder: PurePosixPath, recording: PurePosixPath) -> ReadOptions:
        options = self.stored.copy()
        for each in reversed([folder, *folder.parents]):
            own: dict[str, Any] = {**self.subfolders.get(each, {})}
            others = own.keys() - FOR_A_FILE - self.given.keys()
            if unmet := sorted(key for key in others if own[key] != self.stored.get(key)):
                raise JounceError(
                    f"{each / NAME} sets {', '.join(unmet)}, which must be the same for the whole "
                    f"set. Move that to a {NAME} at the top, or give it as a flag.",
                    code="bad_settings",
                )
            options.update(cast(ReadOptions, own))
        return options | self.recordings.get(recording, {}) | self.given

    def with_settings_among(self, files: Sequence[File]) -> "Request":
        """The request with the settings files of subfolders, and of a zip's top folder."""
        request = self
        for file in files:
            if file.path.name != NAME or os.path.abspath(file.shown) in self.files:  # noqa: PTH100
                continue
            (stored, own), folder = _read(file, None), file.path.parent
            recordings = {folder / name: own[name] for name in own} | request.recordings
            request = replace(request, files=(*request.files, file.shown), recordings=recordings)
            if all(each.path.is_relative_to(folder) for each in files):
                if labels := stored.get("labels"):
                    is_a_file = labels not in ("folder", "name")
                    # Label files in a zip are found among the recordings.
                    stored["labels"] = None if is_a_file else labels
                request = replace(request, stored=request.stored | stored)
                continue
            request = replace(request, subfolders=request.subfolders | {folder: stored})
        return request


def request_for(path: Path, options: ReadOptions, top: str, is_own_data: bool) -> Request:
    """The settings are those of the folder itself, or else of the nearest one above."""
    # False means that a flag was not given, except for --no-gravity.
    given = {k: v for k, v in read_options(options).items() if v is not False or k == "gravity"}
    request, place = Request(cast(ReadOptions, given), top), Path(os.path.abspath(path))  # noqa: PTH100
    if not (is_own_data and (file := nearest(place))):
        return request
    stored, own = _read(single_file(file), file.parent)
    inherited = frozenset(() if file.parent == place else stored.keys() - given.keys())
    if not path.is_dir():  # A file that is named is wanted.
        stored |= {"include": None, "exclude": None}
    above = (place if path.is_dir() else place.parent).relative_to(file.parent)
    own = {name.relative_to(above): own[name] for name in own if name.is_relative_to(above)}
    return Request(request.given, top, stored, inherited, above.parts, (str(file),), {}, own)


def nearest(place: Path) -> Path | None:
    """The settings that apply to a path, which must be absolute."""
    files = (folder / NAME for folder in [place, *place.parents])
    return next(filter(os.path.isfile, files), None)


def _read(file: File, folder: Path | None) -> tuple[ReadOptions, ByPath]:
    """The options for the whole folder, and those for single recordings."""
    try:
        table: dict[str, Any] = tomllib.loads(decode(file.read(), Decoder(file.shown)))
    except (ValueError, RecursionError) as error:
        raise JounceError(
            f"{file.shown} is not valid TOML: {error}.", code="bad_settings"
        ) from error
    if (version := table.pop("format", FORMAT)) != FORMAT:
        raise JounceError(
            f"{file.shown} is in settings format {version!r:.20}, and this jounce reads format "
            f"{FORMAT}. Install a newer jounce.",
            code="newer_format",
        )
    tables = table.pop("recordings", {})
    if not isinstance(tables, dict) or not all(isinstance(e, dict) for e in tables.values()):
        text = f'{file.shown}: write a recording\'s settings under [recordings."NAME"].'
        raise JounceError(text, "bad_settings")
    own = {PurePosixPath(name): _options(tables[name], file) for name in tables}
    if unmet := {key for each in own.values() for key in each} - FOR_A_FILE:
        text = f"{file.shown} sets {min(unmet)} for one recording. It must be the same for all."
        raise JounceError(text, "bad_settings")
    options = _options(table, file)
    if folder and (labels := options.get("labels")) and labels not in ("folder", "name"):
        options["labels"] = str(folder / labels)
    return options, own


def _options(table: dict[str, Any], file: File) -> ReadOptions:
    known, table = options_of(ReadOptions), {key.replace("-", "_"): table[key] for key in table}
    for key, value in table.items():
        if key in known and known[key].is_list and isinstance(value, str):
            table[key] = [item.strip() for item in value.split(",")]
    try:
        return read_options(table)
    except JounceError as error:
        raise JounceError(f"{file.shown}: {error}", "bad_settings") from error

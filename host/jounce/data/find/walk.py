"""The files in a folder, an archive or a workbook, read in place.

Nothing is unpacked under a name that an archive chose, so none can write outside its folder.
"""

import os
import shutil
import stat
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache, partial
from itertools import count
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from jounce.data import limits
from jounce.data.read.file import (
    POINTER_BYTES,
    File,
    decompressed,
    explained,
    largest_expansion,
    natural_order,
    open_member,
    opened_zip,
    refuse_pointer,
    single_file,
    too_large,
    watched_file,
)
from jounce.data.read.formats import workbook
from jounce.data.recording import PassedOver
from jounce.errors import JounceError
from jounce.files.guard import note_input
from jounce.files.paths import reason
from jounce.wording import counted

_NO_DATA = {
    "a document": ".md .rst .pdf .doc .docx .odt .rtf .html .ppt .pptx .tex .bib",
    "a picture, a sound or a video": (
        ".png .jpg .jpeg .gif .svg .mp3 .wav .mp4 .mov .avi .mkv .webm"
    ),
    "a program or its settings": ".py .ipynb .m .r .sh .c .h .cpp .ino .toml .yml .yaml .ini .pfsx",
    "a backup": ".bak .orig .old .tmp",
}
_KINDS = {suffix: kind for kind, suffixes in _NO_DATA.items() for suffix in suffixes.split()}
_HIDDEN = ("__MACOSX", "lost+found", "System Volume Information", "$RECYCLE.BIN")


def other_kind(path: PurePath) -> str:
    """What a file is, if its name says that it holds neither samples nor labels."""
    return _KINDS.get(".bak" if path.name.endswith("~") else path.suffix.lower(), "")


def require_readable(passed_over: Iterable[PassedOver]) -> None:
    """Stop at an unreadable file, or a result from part of the data would pass for the whole."""
    if lost := [each for each in passed_over if each.fault == "unreadable"]:
        others = f" So it is with {counted(len(lost) - 1, 'other file')}." if lost[1:] else ""
        raise JounceError(
            f"Cannot use {lost[0].file!r}: {lost[0].reason}{others} "
            "To go on without a recording, name it with --exclude.",
            code="unreadable_recording",
            option="exclude",
        )


def is_collection(path: Path) -> bool:
    is_packed = path.suffix.lower() in (".zip", *workbook.SUFFIXES)
    return is_packed or os.path.isdir(path)  # noqa: PTH112 (never raises)


@contextmanager
def files_in(path: Path, passed_over: list[PassedOver] | None = None) -> Iterator[list[File]]:
    """Every file at or under a path, and in the zips and workbooks there, in natural order.

    What is hidden or cannot be opened is added to `passed_over`. Without that list, a file
    that cannot be opened is an error.
    """
    with ExitStack() as stack:
        walk = _Walk(stack, left := [] if passed_over is None else passed_over)
        with explained(str(path)):
            found = walk.folder(path) if path.is_dir() else walk.unpacked(path, "")
        if passed_over is None:
            require_readable(left)
        yield sorted(found, key=lambda file: natural_order(str(file.path)))


class _Walk:
    def __init__(self, stack: ExitStack, passed_over: list[PassedOver]) -> None:
        self.stack, self._passed_over = stack, passed_over
        self._scratch = cache(lambda: Path(stack.enter_context(tempfile.TemporaryDirectory())))
        self._sheets = count()

    def folder(self, top: Path) -> list[File]:
        found: list[File] = []
        waiting, seen = deque([top]), set()
        while waiting:
            folder = waiting.popleft()
            place = folder.relative_to(top).as_posix()
            real = folder.resolve()
            if real in seen or real in top.resolve().parents:
                self.pass_over(place, "It is a link that leads back into the same folders.")
                continue
            seen.add(real)
            try:
                paths = sorted(folder.iterdir())
            except OSError as error:
                if folder == top:
                    raise
                self.lose(place, f"The folder cannot be read: {reason(error)}.")
                continue
            for path in paths:
                name = path.relative_to(top).as_posix()
                if self.is_hidden(PurePosixPath(name)):
                    continue
                if not os.path.isdir(path):  # noqa: PTH112 (never raises)
                    found += self._found(path, name)
                elif path.is_symlink():
                    waiting.append(path)  # Last, so that a folder goes by its real name.
                else:
                    waiting.appendleft(path)
        return found

    def unpacked(self, path: Path, name: str) -> list[File]:
        file = single_file(path, name)
        if path.suffix.lower() != ".zip":
            return self.sheets(file, is_top=not name)
        note_input(path, found=bool(name))
        inside = PurePosixPath(name).with_suffix("") if name else PurePosixPath()
        return list(_Archive(path, self).files(path, inside, str(path), depth=1))

    def sheets(self, file: File, is_top: bool = False) -> list[File]:
        """A workbook as a text file, or as a folder of them. Any other file stays as it is."""
        if file.path.suffix.lower() not in workbook.SUFFIXES:
            return [file]
        try:
            with file.archive(), file.seekable() as stream:
                titles = workbook.sheet_titles(stream, file.shown)
        except JounceError as error:
            if is_top:
                raise
            self.lose(str(file.path), str(error))
            return []
        if len(titles) < 2:
            return [replace(file, opener=self._sheet(file, title)) for title in titles]
        folder = file.path.with_suffix("")
        return [
            File(folder / f"{t}.xlsx", f"{file.shown} ({t!r})", self._sheet(file, t), file.disk)
            for t in titles
        ]

    def is_hidden(self, name: PurePosixPath) -> bool:
        for depth, part in enumerate(name.parts, 1):
            if (part.startswith((".", "~$")) and part != "..") or part in _HIDDEN:
                self.pass_over("/".join(name.parts[:depth]), "It is hidden.")
                return True
        return False

    def pass_over(self, name: str, why: str) -> None:
        if self._passed_over[-1:] != [entry := PassedOver(name, why, is_expected=True)]:
            self._passed_over.append(entry)

    def lose(self, name: str, why: str) -> None:
        if kind := other_kind(PurePosixPath(name)):
            self.pass_over(name, f"It is {kind}.")
        else:
            self._passed_over.append(PassedOver(name, why, fault="unreadable"))

    def _found(self, path: Path, name: str) -> list[File]:
        try:
            with explained(name):
                if not stat.S_ISREG(path.stat().st_mode):
                    self._passed_over.append(PassedOver(name, "It is a pipe or a device."))
                    return []
                path.open("rb").close()
                return self.unpacked(path, name)
        except JounceError as error:
            self.lose(name, str(error).replace(f"{path} is", "It is"))
            return []

    def _sheet(self, file: File, title: str) -> Callable[[], IO[bytes]]:
        @cache
        def written() -> Path:
            path = self._scratch() / str(next(self._sheets))
            with file.seekable() as stream:
                workbook.write_sheet(stream, title, file.shown, path)
            return path

        return lambda: written().open("rb")


class _Archive:
    """One zip on disk. The zips nested in it share its limits."""

    def __init__(self, path: Path, walk: _Walk) -> None:
        self._path, self._walk, self._stack = path, walk, walk.stack
        self._packed_bytes = path.stat().st_size
        self._bytes_left = largest_expansion(self._packed_bytes)
        self._files_left = limits.ARCHIVE_FILES

    def files(
        self, source: Path | IO[bytes], inside: PurePosixPath, shown: str, depth: int
    ) -> Iterator[File]:
        if depth > limits.ARCHIVE_DEPTH:
            raise JounceError(
                f"{shown} nests zips more than {limits.ARCHIVE_DEPTH} deep. Unpack it first.",
                code="too_large",
            )
        with explained(shown):
            archive = self._stack.enter_context(opened_zip(source))
        members = [member for member in archive.infolist() if not member.filename.endswith("/")]
        self._bytes_left -= sum(member.file_size for member in members)
        self._files_left -= len(members)
        if self._bytes_left < 0 or self._files_left < 0:
            raise too_large(shown)
        for member in members:
            name = PurePosixPath(member.filename.replace("\\", "/").lstrip("/"))
            if not name.name or self._walk.is_hidden(inside / name):
                continue
            if member.flag_bits & 1:
                raise JounceError(
                    f"{shown} needs a password. Unpack it first.", code="needs_password"
                )
            opener, size = partial(open_member, archive, member), member.file_size
            file = watched_file(inside / name, f"{shown}/{name}", opener, self._path, size)
            try:
                if member.file_size < POINTER_BYTES:
                    refuse_pointer(file)
            except JounceError as error:
                self._walk.lose(str(file.path), str(error).replace(f"{file.shown} is", "It is"))
                continue
            if name.suffix.lower() != ".zip":
                yield from self._walk.sheets(decompressed(file, member.compress_size))
                continue
            # A zip is read by seeking, which a compressed member does very slowly.
            copy = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            with file.open() as stream:
                shutil.copyfileobj(stream, copy)
            yield from self.files(copy, file.path.with_suffix(""), file.shown, depth + 1)

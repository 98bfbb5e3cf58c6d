"""The files of one capture: claiming them, holding them against others, and clearing them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from jounce.data.find.entries import DECISIONS_SUFFIX, NODES_SUFFIX
from jounce.errors import JounceError
from jounce.files import kinds
from jounce.files.guard import claim_output
from jounce.files.writing import check_writable, is_stream

MODELS_SUFFIX = ".models"


@contextmanager
def reserved(path: Path, force: bool) -> Iterator[None]:
    """Refuse a destination that is taken, and keep other captures from it until the end."""
    if path.suffix.lower() != ".csv":
        raise JounceError(
            f"Cannot record to {path}. Give a file whose name ends in .csv.", code="cannot_write"
        )
    check_writable(path)
    if is_stream(path):
        raise JounceError(
            f"Cannot record to {path}: it is a pipe or a device. Name a file.", code="cannot_write"
        )
    real = Path(os.path.realpath(path))
    real.parent.mkdir(parents=True, exist_ok=True)
    lock = _lock_of(real)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise JounceError(
            f"Another capture is writing {path}. Name another file.", code="output_locked"
        ) from None
    try:
        _claim(path, force)
        yield
    finally:
        lock.release()
        with suppress(OSError):
            os.unlink(lock.lock_file)  # noqa: PTH108


def is_being_written(path: Path) -> bool:
    """Whether a capture holds the file. One that was killed leaves its lock file, but no lock."""
    if not os.path.exists((lock := _lock_of(path)).lock_file):  # noqa: PTH110 (never raises)
        return False
    try:
        with lock.acquire(blocking=False):
            return False
    except OSError as error:
        return isinstance(error, Timeout)


def _lock_of(path: Path) -> FileLock:
    return FileLock(path.with_name(f".{path.stem[:200]}.lock"))


def _claim(path: Path, force: bool) -> None:
    beside = path.with_suffix(".json")
    # `force` is about an earlier capture. It says nothing of a model that shares its name.
    if beside.exists() and not kinds.DESCRIPTION.recognises(beside):
        raise JounceError(
            f"{beside} is in the way of the description. Name another file.",
            code="output_in_the_way",
        )
    for each in (path, beside, *_other_files(path)):
        if each.exists() and not force:
            raise JounceError(
                f"{each} exists. Name another file, or replace it with --force.",
                code="output_in_the_way",
                option="force",
            )
        claim_output(each, kinds.RECORDING, force=True)


def clear_destination(path: Path) -> None:
    """Remove an earlier capture. Its main file is emptied, and so keeps its mode and links."""
    for each in (path.with_suffix(".json"), *_other_files(path)):
        each.unlink(missing_ok=True)
    if path.exists():
        path.write_bytes(b"")
    for suffix in (NODES_SUFFIX, MODELS_SUFFIX):
        with suppress(OSError):
            path.with_suffix(suffix).rmdir()


def decisions_file(path: Path, model: str) -> Path:
    """Where a model's answers go. Each of several has a file of its own."""
    if model:
        return path.with_suffix(MODELS_SUFFIX) / f"{model}{DECISIONS_SUFFIX}"
    return path.with_suffix(DECISIONS_SUFFIX)


def _other_files(path: Path) -> list[Path]:
    """The answers, and each node's samples. Other files in their folders are the user's."""
    nodes = sorted(path.with_suffix(NODES_SUFFIX).glob("*.*"))
    return [
        decisions_file(path, ""),
        *sorted(path.with_suffix(MODELS_SUFFIX).glob(f"*{DECISIONS_SUFFIX}")),
        *(each for each in nodes if each.stem.isdecimal() and each.suffix in (".csv", ".json")),
    ]

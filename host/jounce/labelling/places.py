"""Finding a recording's label file and videos, which may lie in a zip or in another folder."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from jounce.data.find.walk import files_in
from jounce.data.labels.saved import Saved, Video, ZipMembers, content_at, is_saved_form
from jounce.data.recording import Recording


@contextmanager
def opened_for(recording: Recording) -> Iterator[ZipMembers]:
    """The files of the zip that holds its label file, if one does."""
    parents = recording.label_file.path.parents if recording.label_file else ()
    with ExitStack() as stack:
        archive = next((each for each in parents if each.is_file()), None)
        files = stack.enter_context(files_in(archive, [])) if archive else []
        yield {Path(file.shown): file for file in files}


def read_saved(path: Path, packed: ZipMembers) -> tuple[tuple[bytes, bytes], Saved] | None:
    """The bytes of a label file and its JSON file, and what they hold. None if there is none."""
    # Look before reading: a file that is first saved between the two would seem to be empty.
    if not (path.is_file() or path in packed):
        return None
    content = content_at(path, packed)
    return (content, Saved.parse(*content, path)) if is_saved_form(content[0]) else None


def home_of(label_file: Path) -> Path:
    """Where its videos' relative paths start: its folder, or that of the zip which holds it."""
    parents = label_file.parents
    return next((each.parent for each in parents if each.is_file()), label_file.parent)


def rebased(videos: Iterable[Video], old: Path, new: Path | None) -> Iterator[Video]:
    """The videos as a label file in another folder names them, or with None by full paths."""
    for video in videos:
        path = old / video.path
        if not new:
            path = Path(os.path.abspath(path))  # noqa: PTH100 (links stay)
        elif not Path(video.path).is_absolute() and old.drive == new.drive:
            path = Path(os.path.relpath(path, new))
        yield video.model_copy(update={"path": path.as_posix()})

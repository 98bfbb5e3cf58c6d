"""Reading any kind of label file, and matching what it says to recordings."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from urllib.parse import unquote

from jounce.data.documents import is_json, opening, read_json, read_xml
from jounce.data.labels.documents import elan_marks, json_marks
from jounce.data.labels.marks import Mark, marked
from jounce.data.labels.tables import is_label_table, table_marks
from jounce.data.recording import Recording
from jounce.data.rows import counted
from jounce.data.select import listed
from jounce.data.sources import File
from jounce.data.table.text import decode, is_binary
from jounce.errors import JounceError

_SUFFIX = re.compile(r"(?:\.(?:csv|tsv|txt|log|dat|json|cwa|eaf|zip|gz|cbor|mp4|mov|avi|wav))+$")
_LABELS_WORD = re.compile(r"[-_. ]?(?:labels?|annotations?|events)$")


def is_label_file(file: File) -> bool:
    head = file.head(1 << 15)
    if is_binary(head[:2048]):
        return False
    text = _unix(decode(head)).lstrip()
    if is_json(text):
        keys = "timeserieslabels|annotations|completions|files"
        return re.search(rf'"(?:{keys})"\s*:', text) is not None
    return "<ANNOTATION_DOCUMENT" in text or is_label_table(text)


def read_marks(file: File, track: str = "") -> list[Mark]:
    start = opening(file)
    try:
        if start.startswith("<"):
            marks = list(elan_marks(read_xml(file)))
        elif is_json(start):
            marks = list(json_marks(read_json(file)))
        else:
            marks = table_marks(_unix(decode(file.read())))
    except (ValueError, OverflowError, RecursionError) as error:
        raise JounceError(f"Cannot read {file.shown}: {error}. Correct the file.") from error
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        raise JounceError(
            f"{file.shown} lacks a part that its kind of label file must have. Export it again."
        ) from error
    if not any(mark.label or mark.subject for mark in marks):
        raise JounceError(
            f"{file.shown} holds no labels. Give a file from Audacity, BORIS, ELAN or Label "
            "Studio, or a table with the columns start,end,label or file,label,subject."
        )
    if track and not any(mark.track == track for mark in marks):
        tracks = listed(sorted({mark.track for mark in marks} - {""}))
        raise JounceError(f"{file.shown} has no tier or person {track!r}. It has: {tracks}.")
    return [mark for mark in marks if not track or mark.track == track]


def apply_label_files(
    recordings: Sequence[Recording],
    files: Sequence[tuple[File, list[Mark]]],
    offset_s: float,
    notes: list[str],
) -> list[Recording]:
    index = _Index(recordings)
    assigned: dict[int, list[Mark]] = defaultdict(list)
    for file, marks in files:
        by_target: dict[str, list[Mark]] = defaultdict(list)
        for mark in marks:
            by_target[mark.file].append(mark)
        unmatched = []
        for target, own in by_target.items():
            found = index.find(target) if target else []
            if not found and len(by_target) == 1:
                found = index.find(_LABELS_WORD.sub("", _bare(str(file.path))))
                found = found or [0] * (len(recordings) == len(files) == 1)
            if len({recordings[number].name.partition("#")[0] for number in found}) > 1:
                raise JounceError(
                    f"In {file.shown}, {target or file.path.stem!r} fits several recordings: "
                    f"{listed(recordings[n].name for n in found)}. Give its folder too."
                )
            unmatched += [target or file.path.stem] * (not found)
            for number in found:
                assigned[number] += _for_person(own, recordings[number], file, notes)
        if unmatched:
            notes.append(
                f"{file.shown} has labels for {counted(len(unmatched), 'recording')} not found: "
                f"{listed(unmatched, 3)}."
            )
    if assigned and (bare := [each.name for n, each in enumerate(recordings) if n not in assigned]):
        notes.append(f"No label file covers {counted(len(bare), 'recording')}: {listed(bare, 3)}.")
    return [
        marked(recording, assigned[number], offset_s) if number in assigned else recording
        for number, recording in enumerate(recordings)
    ]


def _for_person(
    marks: list[Mark], recording: Recording, file: File, notes: list[str]
) -> list[Mark]:
    tracks = sorted({mark.track for mark in marks} - {""})
    if len(tracks) < 2:
        return marks
    if recording.subject in tracks:
        return [mark for mark in marks if mark.track == recording.subject]
    notes.append(
        f"{file.shown} has labels for {listed(tracks)}, and all were used. "
        f"Choose one by adding #{tracks[0]} to the file's name in --labels."
    )
    return [replace(mark, subject="") for mark in marks]


def _unix(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _bare(path: str) -> str:
    path = unicodedata.normalize("NFC", unquote(path[-500:]))
    return _SUFFIX.sub("", path.replace("\\", "/").casefold())


def _endings(path: str) -> Iterator[str]:
    """A path, then the same without its first folder, and so on."""
    parts = PurePosixPath(path).parts
    return ("/".join(parts[start:]) for start in range(len(parts)))


class _Index:
    """Finds the recordings whose path ends as a given one does, by the longest such ending."""

    def __init__(self, recordings: Sequence[Recording]) -> None:
        self._numbers: dict[str, list[int]] = defaultdict(list)
        for number, recording in enumerate(recordings):
            name = recording.name.removesuffix(f"#{recording.subject}")
            for ending in _endings(_bare(name)):
                self._numbers[ending].append(number)

    def find(self, target: str) -> list[int]:
        path = _bare(target)
        # Label Studio puts eight hex digits before an upload's name.
        original = re.sub(r"(^|/)[0-9a-f]{8}-(?=[^/]*$)", r"\1", path)
        # An app's export goes by the name of its folder.
        folder = re.sub(r"/(?:totalacceleration|accelerometer|raw data)$", "", original)
        endings = (*_endings(path), *_endings(original), *_endings(folder))
        return next((self._numbers[each] for each in endings if each in self._numbers), [])

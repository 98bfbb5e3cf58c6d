"""Recognising and reading any kind of label file."""

import re
import unicodedata
from dataclasses import dataclass, replace

from jounce.data.labels.documents import SERIES_SUFFIX, elan_marks, json_marks
from jounce.data.labels.marks import UNNAMED_TRACK, Mark, untagged, without_lone_subject
from jounce.data.labels.tables import is_label_table, is_own_output, table_marks
from jounce.data.read.documents import is_json, opening, read_json, read_xml
from jounce.data.read.file import File
from jounce.data.read.formats.parquet import is_parquet, parquet_as_text
from jounce.data.read.table.text import Decoder, decode, glimpse, is_binary
from jounce.data.select import fitting_names
from jounce.errors import JounceError, Note
from jounce.files.kinds import LABEL_FILE_SUFFIX, MODEL_START
from jounce.wording import listed


@dataclass(frozen=True)
class LabelFile:
    file: File
    marks: list[Mark]
    notes: list[Note]
    is_chosen: bool = False
    """Whether the user has said, after `#`, which of its labels are meant."""

    @staticmethod
    def read(file: File, choice: str = "", encoding: str | None = None) -> "LabelFile":
        notes: list[Note] = []
        marks = _marks(file, encoding, notes)
        if is_model_output(file):  # Such a file is read only if the user names it.
            marks = [replace(mark, source="accepted") for mark in marks]
        marks = list(map(untagged, marks))
        chosen = _chosen(marks, file, unicodedata.normalize("NFC", choice))
        return LabelFile(file, chosen, notes, bool(choice))


def is_label_file(file: File) -> bool:
    text = _start(file)
    if file.path.name.endswith(LABEL_FILE_SUFFIX):
        return True
    if re.match(MODEL_START, file.head(128)):
        return False
    if is_json(text):
        keys = "timeserieslabels|annotations|completions|structuredLabels|project_format_version"
        has_files = re.search(r'(?s)"files"\s*:.*"label"\s*:', text)
        return bool(has_files or re.search(rf'"(?:{keys})"\s*:', text))
    return "<ANNOTATION_DOCUMENT" in text or is_label_table(text)


def is_prediction(file: File) -> bool:
    return is_own_output(_start(file))


def is_model_output(file: File) -> bool:
    """Whether it holds a model's labels, which only --labels reads."""
    return file.path.stem.endswith(".predicted") or is_prediction(file)


def accompanies_labels(file: File) -> bool:
    """Whether it is the JSON beside a label file, or Label Studio's series or interface."""
    if file.path.name.endswith(".labels.json"):
        return not is_label_file(file)
    return file.path.name.endswith((SERIES_SUFFIX, "interface.xml", ".predicted.xml"))


def totals_columns(text: str) -> tuple[str, int, int] | None:
    """For a table of totals: its delimiter, and the places of `file` and `count`."""
    for delimiter in ",;\t":
        cells = text.lstrip().partition("\n")[0].split(delimiter)
        names = [each.strip(' "\r').casefold() for each in cells]
        if names.count("file") == names.count("count") == 1:
            return delimiter, names.index("file"), names.index("count")
    return None


def _start(file: File) -> str:
    head = file.head(1 << 15)
    if is_parquet(head):
        return parquet_as_text(file, only_start=True)
    return "" if is_binary(head[:2048]) else glimpse(head).lstrip()


def _marks(file: File, code_page: str | None, notes: list[Note]) -> list[Mark]:
    start = opening(file)
    try:
        if is_parquet(file.head(4)):
            return table_marks(parquet_as_text(file, only_start=False), notes)
        if file.path.suffix.lower() in (".xls", ".ods", ".numbers"):
            raise JounceError(
                f"{file.shown} is not read. Save it as .xlsx or CSV.", "unsupported_format"
            )
        if start.startswith("<"):
            return without_lone_subject(elan_marks(read_xml(file)))
        if is_json(start):
            return list(json_marks(read_json(file, code_page)))
        decoder = Decoder(file.shown, code_page)
        marks = table_marks(decode(file.read(), decoder), notes)
        doubts = decoder.doubts(text for mark in marks for text in (mark.label, mark.subject))
        notes += [Note(each, "encoding_guessed", "encoding") for each in doubts]
        return marks
    except (ValueError, OverflowError, RecursionError) as error:
        raise JounceError(
            f"Cannot read {file.shown}: {error}. Correct the file.", "bad_labels"
        ) from error
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        raise JounceError(
            f"{file.shown} lacks a part that its kind of label file must have. Export it again.",
            "bad_labels",
        ) from error


def _chosen(marks: list[Mark], file: File, choice: str) -> list[Mark]:
    if not any(mark.label or mark.subject for mark in marks):
        raise JounceError(
            f"{file.shown} holds no labels. Give a file from Audacity, BORIS, ELAN or Label "
            "Studio, or a table with the columns start,end,label, or start,duration,label, or "
            "time,label, or file,label,subject.",
            "no_labels",
            "labels",
        )

    def names(mark: Mark) -> set[str]:
        return {mark.subject, mark.group, mark.track or UNNAMED_TRACK} - {""}

    known, wanted = {name for mark in marks for name in names(mark)}, set[str]()
    for name in [choice] if choice in known else (choice or "*").split(","):
        if not (own := fitting_names(name.strip(), known)):
            text = f"{file.shown} has no tier or subject {name!r}. It has: {listed(sorted(known))}."
            raise JounceError(text, "unknown_track", "labels")
        wanted.update(own)
    return [mark for mark in marks if wanted & names(mark)]

"""Telling what a file holds, before something takes its place."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

LABEL_FILE_SUFFIX = ".labels.csv"
_LONGEST_LOOK = 1 << 22
_LOGGERS = (
    rb"\A(?:MD\xfc\x03|PAR1|Device Identity)|kinterval_ms"
    rb'|"(?:interval_ms|seconds_elapsed|ArrayAcc)" ?:|"recordings": ?\[\s*\{\s*"(?i:id)"'
)


@dataclass(frozen=True)
class Kind:
    title: str
    """The words with which a message describes such a file, as in "holds a table"."""
    recognises: Callable[[Path], bool]
    saves_labels: bool = False
    """Whether it may take the name of a recording's label file."""


def content_of(path: Path, most_bytes: int = _LONGEST_LOOK) -> bytes:
    """A file's bytes, whatever its line ends, or nothing if it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(most_bytes).replace(b"\r\n", b"\n")
    except OSError:
        return b""


def holding(pattern: bytes, within: int = 1 << 14) -> Callable[[Path], bool]:
    return lambda path: re.search(pattern, content_of(path, within)) is not None


def _is_table(path: Path) -> bool:
    lines = content_of(path, 1 << 14).replace(b"\0", b"").splitlines()
    number = rb"(?<![^,;\s\"=:(])[-+]?[\d.]+(?:[eE][-+]?\d+)?(?![^,;\s\")])"
    rows = sum(len(re.findall(number, line)) >= 2 for line in lines)
    # A manifest, a diary or a list of totals has columns, and few numbers or none.
    first = [re.sub(rb'"[^"]*"', b"", line) for line in lines if line.strip()][:4]
    counts = ({line.count(delimiter) for line in first} for delimiter in (b",", b";", b"\t"))
    has_columns = len(first) > 1 and any(len(each) == 1 and each != {0} for each in counts)
    return has_columns or rows >= max(2, len(lines) // 2)


MODEL = Kind("holds a model", holding(rb'\A\{\s*"format": ?\d+,\s*"hash":'))
MODEL_RECORD = Kind(
    "describes a model", holding(rb'\A\{\s*"format": ?\d+,\s*"model": ?"\w{8}",\s*"settings":')
)
MODEL_START = rb'\A\{\s*"format": ?\d+,\s*(?:"hash":|"model": ?"\w{8}",\s*"settings":)'
"""The start of a model, or of the record that the studio keeps beside one."""
DESCRIPTION = Kind("describes a recording", holding(rb'(?s)\A\{\s*"format": ?\d+,.*"gaps":'))
RECORDING = Kind(
    "holds a recording", lambda path: DESCRIPTION.recognises(path.with_suffix(".json"))
)
LABELS = Kind(
    "holds a model's labels",
    holding(
        rb"\A(?:recording,subject,)?start,end,label,confidence(?:,count)?(?:,start_time,end_time)?\n"
    ),
)
BOUTS = Kind("holds a model's bouts", LABELS.recognises)
_DAYS_HEADING = rb"\Arecording,subject,date,day,"
_BUDGET_HEADING = rb"\Asubject,label,share,low,high,basis(?:,model|,model,model_name)?\r?\n"
SUMMARY_HEADING = _DAYS_HEADING + b"|" + _BUDGET_HEADING
"""The start of any table that `summary` writes."""
SUMMARY = Kind("holds a summary", holding(_DAYS_HEADING))
BUDGET = Kind("holds a time budget", holding(_BUDGET_HEADING))
GUESSES = Kind("holds guessed labels", holding(rb"\Afile,start,end,label,confidence\n"))
REPORT = Kind("holds a report", holding(rb"(?is)\A<!doctype html>.*<title>.*jounce"))
JUNIT = Kind("holds a test's results", holding(rb"\A(?:<\?xml[^>]*>\s*)?<testsuites"))
PICTURE = Kind("holds a plot", holding(rb"Matplotlib", _LONGEST_LOOK))
LOG = Kind("holds a node's log", holding(rb"\Ajounce log(?: \d+)?\n"))

PRECIOUS = (
    MODEL,
    LOG,
    Kind("holds a key", holding(rb"\A[0-9a-f]{32}\s*\Z")),
    DESCRIPTION,
    Kind("holds a table of data", _is_table),
    Kind("holds a recording", holding(_LOGGERS)),
    Kind("holds labels", holding(rb'<ANNOTATION_DOCUMENT|"timeserieslabels"')),
    Kind("holds a recipe", holding(rb"(?m)^\[(?:features|classifier)\]")),
    Kind("is an archive", holding(rb"\A(?:PK\x03\x04|\x1f\x8b)")),
)
"""The kinds that an output of another kind replaces only with --force."""

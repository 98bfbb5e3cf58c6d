"""Each name, argument and member that docs/reference/python.md lists is there, as it is listed."""

import inspect
import re
from pathlib import Path

import pytest

import jounce
from jounce.acceptance.options import AcceptanceOptions
from jounce.data.options import ReadOptions
from jounce.exports.options import ExportOptions
from jounce.link.capture.options import CaptureOptions
from jounce.options import options_of

MANUAL = (Path(__file__).parents[2] / "docs/reference/python.md").read_text(encoding="utf-8")
NAMES, CLASSES = (
    [row.strip("| ").split(" | ") for row in table.splitlines()[2:]]
    for table in re.findall(r"(?m)(?:^\|.*\n)+", MANUAL)[:2]
)
CALLS = dict(call for calls, _ in NAMES for call in re.findall(r"`(\w+)\((.*?)\)`", calls))
GROUPS = {"export": ExportOptions, "test": AcceptanceOptions, "capture": CaptureOptions}
GROUPS |= {"from_array": ReadOptions}


def test_the_manual_lists_the_whole_api():
    errors = {"JounceError", "CheckError", "JounceWarning", "Cancelled", "Stopped"}
    assert {*CALLS, *(name.strip("`") for name, _ in CLASSES), *errors} == set(jounce.__all__)
    assert issubclass(jounce.CheckError, jounce.JounceError)


@pytest.mark.parametrize("name", CALLS)
def test_arguments(name):
    parameters = inspect.signature(getattr(jounce, name)).parameters
    options = options_of(GROUPS[name]) if name in GROUPS else {}
    for position, argument in enumerate(CALLS[name].split(", ")):
        keyword, is_keyword, default = argument.partition("=")
        if is_keyword:
            assert keyword in parameters or keyword in options
            assert not default or parameters[keyword].default == default.strip('"')
        elif argument.startswith("**"):
            assert list(parameters.values())[-1].kind is inspect.Parameter.VAR_KEYWORD
        elif argument != "...":
            assert list(parameters)[position] == argument
            assert parameters[argument].kind is inspect.Parameter.POSITIONAL_OR_KEYWORD


@pytest.mark.parametrize(("name", "members"), CLASSES, ids=[name for name, _ in CLASSES])
def test_members(name, members):
    kind = getattr(jounce, name.strip("`"))
    outside_brackets = re.sub(r"\(.*?\)|^The \[JSON keys.*?;", "", members)
    listed = set(re.findall(r"`(\w+)`", outside_brackets))
    assert listed
    assert listed - {*dir(kind), *kind.__annotations__} == set()

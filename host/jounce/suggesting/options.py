"""The options of `suggest`. Nothing slow is imported here."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from jounce.options import Option, number, switch, whole

SHORTEST_S = 0.5
"""Less time than this, as between two labels, cannot be judged."""
ADVISED_CHECKS = 100
"""Enough spot checks for a share to within about 10 points, however poor the model."""


class Example(NamedTuple):
    recording: str
    start: float
    end: float


def _example(value: Any) -> Example:
    """From text, or from a name with a start and an end."""
    if isinstance(value, str):
        typed = re.fullmatch(r"(.+):([\d.]+)-([\d.]+)", value, re.DOTALL)
        value = typed.groups() if typed else ()
    with suppress(TypeError, ValueError):
        name, start, end = value
        if 0 <= float(start) < float(end) < math.inf:
            return Example(str(name), float(start), float(end))
    raise ValueError("a recording and a stretch of it in seconds, such as ann/monday:62-70.5")


@dataclass(frozen=True)
class SuggestOptions:
    n: Annotated[int, Option("N", "How many stretches.", whole(1, 2000), "-n")] = 5
    seconds: Annotated[
        float, Option("SECONDS", "The length of a stretch.", number(1, 3600, "seconds"))
    ] = 10
    spot_check: Annotated[
        bool, switch("Draw the stretches at random, to correct a summary's time budgets.")
    ] = False
    like: Annotated[
        Example | None,
        Option("NAME:START-END", "Find the stretches that are most like this one.", _example),
    ] = None
    seed: Annotated[int, Option("N", "Another seed gives another draw.", whole(0, 2**32 - 1))] = 0

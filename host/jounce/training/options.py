"""The options of training, other than the data and the recipe."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from jounce.errors import JounceError
from jounce.hardware.boards import BOARDS, CHIPS, PC, Board, find_board
from jounce.hardware.sensors import SENSORS, Sensor, find_sensor
from jounce.hardware.tuning import CC, CFLAGS, CLOCK, Tuning
from jounce.options import (
    INPUT_RATE,
    Option,
    checked,
    looked_up,
    names,
    number,
    switch,
    text,
    whole,
)

_OF_COUNTS = "totals", "min_bout"
_OF_CHIPS = "flash", "ram", "cpu", "beside", "clock", "cc", "cflags"
UNKNOWN_RATE, _MOST_UNKNOWN = 0.02, 0.25
_COUNTING_UNKNOWN_RATE = 0.001
"""An unusual performer's bout is refused whole, and loses its count. So a counter refuses less."""


def _size(value: object) -> int:
    match = re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?(?:(k|m)i?)?b?", str(value).lower())
    if not match:
        raise ValueError("bytes, as in 8192 or 8k")
    return int(float(match[1]) * {None: 1, "k": 1024, "m": 1024**2}[match[2]])


def _fraction(value: object) -> float:
    """From 1% or 0.01. It is -1 for anything else, and for a bare 1, which may well mean 1%."""
    match = re.fullmatch(r"(\d*\.?\d+(?:e-\d+)?) ?(%)?", str(value))
    if not match or (not match[2] and float(match[1]) == 1):
        return -1
    return float(match[1]) / (100 if match[2] else 1)


def _share(value: object) -> float:
    if not 0 < (share := _fraction(value)) <= 1:
        raise ValueError("a share of the clock, as in 1% or 0.01")
    return share


def unknown_rate_of(value: object) -> float:
    if not 0 <= (share := _fraction(value)) <= _MOST_UNKNOWN:
        raise ValueError(f"a share from 0 to {_MOST_UNKNOWN:.0%}, as in 2% or 0.02")
    return share


def _per_hour(value: object) -> float:
    hours = {"hour": 1, "h": 1, "day": 24, "d": 24, "week": 168, "month": 730, "year": 8766}
    match = re.fullmatch(r"(\d*\.?\d+) ?(?:/|per|an?) ?([a-z]+)", str(value).strip().lower())
    if not (match and match[2] in hours and float(match[1]) > 0):
        raise ValueError("a rate above 0, as in 1/day, 0.5/hour or 2/week")
    return float(match[1]) / hours[match[2]]


def _labels(value: object) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(names(value))


def _sources(value: object) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _totals(value: object) -> object:
    return value if isinstance(value, Mapping) else text(value)


BOARD = Option("NAME", "The board or chip that it must fit.", looked_up(find_board, BOARDS | CHIPS))
_BOARD_OR_PC = Option(
    "NAME",
    "The board or chip that it must fit, or pc.",
    looked_up(lambda name: PC if name == PC.name else find_board(name), [*BOARDS, *CHIPS, PC.name]),
)
FLASH = Option("BYTES", "Its flash budget, as in 8k.", _size)
RAM = Option("BYTES", "Its RAM budget, stack included.", _size)
CPU = Option("SHARE", "Its share of the clock, as 1%.", _share)
TOTALS = Option("FILE", "count: the true totals, as the columns file,count.", _totals)


@dataclass(frozen=True)
class TrainOptions:
    """The keyword arguments of `train` and `evaluate`, and their flags."""

    seed: Annotated[
        int, Option("N", "The same data and seed give the same model.", whole(0, 2**31 - 1))
    ] = 0
    board: Annotated[Board | None, _BOARD_OR_PC] = None
    flash: Annotated[int | None, FLASH] = None
    ram: Annotated[int | None, RAM] = None
    cpu: Annotated[float | None, CPU] = None
    beside: Annotated[
        tuple[Any, ...],
        Option("MODEL", "It will run with this model, in one budget.", _sources, is_list=True),
    ] = ()
    sensor: Annotated[
        Sensor | None,
        Option(
            "NAME", "The part whose rates and ranges it must suit.", looked_up(find_sensor, SENSORS)
        ),
    ] = None
    input_rate: Annotated[float | None, INPUT_RATE] = None
    range: Annotated[
        float | None, Option("G", "Acceleration saturates here.", number(0.1, 16, "g"))
    ] = None
    head: Annotated[
        str | None, Option("average|viterbi", "How earlier windows weigh on an answer.", str)
    ] = None
    smoothing: Annotated[
        int | None, Option("N", "average: over N decisions; 1 is none.", whole(1, 32))
    ] = None
    penalty: Annotated[
        float | None,
        Option("WINDOWS", "viterbi: what a change of class costs.", number(0.01, 32, "windows")),
    ] = None
    unknown_below: Annotated[
        float | None, Option("0..1", "Answer 'unknown' below this confidence.", number(0, 1))
    ] = None
    unknown_rate: Annotated[
        float | None,
        Option(
            "SHARE", "Known movement that may be called 'unknown'; 0 is never.", unknown_rate_of
        ),
    ] = None
    any_orientation: Annotated[bool, switch("The sensor may be worn any way round.")] = False
    time: Annotated[
        float | None, Option("SECONDS", "auto: start no trial after this.", number(0, 10**7))
    ] = None
    trials: Annotated[int | None, Option("N", "auto: the first N trials.", whole(1, 10**4))] = None
    effort: Annotated[
        float, Option("FACTOR", "auto: scales how long each trial trains.", number(0.05, 10))
    ] = 1
    jobs: Annotated[
        int | None, Option("N", "auto: workers; one a core by default.", whole(1, 1024))
    ] = None
    scheduler: Annotated[str | None, Option("ADDRESS", "auto: run on this Dask cluster.")] = None
    max_window: Annotated[
        float | None,
        Option("SECONDS", "auto: the longest window; usually 2.56.", number(0.1, 300, "seconds")),
    ] = None
    max_delay: Annotated[
        float | None,
        Option("SECONDS", "auto: how late a change or event may show.", number(0, 600, "seconds")),
    ] = None
    events: Annotated[
        tuple[str, ...],
        Option("A,B", 'Announce these as events; "*" is every class.', _labels, is_list=True),
    ] = ()
    background: Annotated[
        tuple[Any, ...],
        Option("DATA", "Wear that is none of the classes or events.", _sources, is_list=True),
    ] = ()
    false_alarms: Annotated[
        float | None, Option("N/UNIT", "events: at most so many, as in 1/day.", _per_hour)
    ] = None
    count: Annotated[
        tuple[str, ...],
        Option("A,B", 'Count cycles in these classes; "*" is all.', _labels, is_list=True),
    ] = ()
    totals: Annotated[Any, TOTALS] = None
    min_bout: Annotated[
        float | None,
        Option("SECONDS", "count: a bout counts once it lasts so long.", number(0, 60, "seconds")),
    ] = None
    clock: Annotated[int | None, CLOCK] = None
    cc: Annotated[str | None, CC] = None
    cflags: Annotated[tuple[str, ...] | None, CFLAGS] = None

    def __post_init__(self) -> None:
        for key in _OF_CHIPS if self.board == PC else ():
            if getattr(self, key) not in (None, ()):
                raise JounceError(
                    f"--{key} is for a chip, and --board pc has no budget. Give one.",
                    code="conflicting_options",
                    option=key,
                )
        (tuning := Tuning(self.clock, self.cc, self.cflags)).require(self.board)
        object.__setattr__(self, "board", self.board and tuning.applied_to(self.board))
        if self.smoothing and self.penalty:
            raise JounceError(
                "--smoothing and --penalty belong to different heads. Give one.",
                code="conflicting_options",
                option="smoothing",
            )
        if self.events and self.count:
            raise JounceError(
                "A model has --events or --count, and not both. Train two.",
                code="conflicting_options",
                option="count",
            )
        if self.background and self.unknown_rate == 0 and not self.events:
            raise JounceError(
                "--background teaches a model what is unknown, and --unknown-rate 0 turns that "
                "off. Give one.",
                code="conflicting_options",
                option="background",
            )
        if self.events and (self.head_keys or self.unknown_rate):
            raise JounceError(
                "--head, --smoothing, --penalty, --unknown-below and --unknown-rate are for "
                "states. For fewer events that are false, give --false-alarms.",
                code="conflicting_options",
                option="false_alarms",
            )

    def require_their_kind(self) -> None:
        """Refuse options of events or counts that would do nothing in training."""
        for kind, keys in {"events": ("false_alarms",), "count": _OF_COUNTS}.items():
            for key in keys:
                if getattr(self, key) not in (None, ()) and not getattr(self, kind):
                    raise JounceError(
                        f"--{key.replace('_', '-')} needs --{kind}. Name the classes.",
                        code="conflicting_options",
                        option=kind,
                    )

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        return cls(**checked(cls, given))

    @property
    def usual_unknown_rate(self) -> float:
        """The search's rate, if none is asked for."""
        return _COUNTING_UNKNOWN_RATE if self.count and not self.background else UNKNOWN_RATE

    def unknown_rate_for(self, usual: float) -> float:
        """The rate that was asked for, or else the recipe's. A background needs one."""
        if self.events:
            return 0
        if self.unknown_rate is not None:
            return self.unknown_rate
        return usual or (UNKNOWN_RATE if self.background else 0)

    @property
    def has_limits(self) -> bool:
        return bool(self.beside) or {self.board, self.flash, self.ram, self.cpu} != {None}

    @property
    def head_keys(self) -> dict[str, Any]:
        """The head's options, as the keys of a recipe's `[decision]` table."""
        implied = "viterbi" if self.penalty else "average" if self.smoothing else None
        keys = {key: getattr(self, key) for key in ("smoothing", "penalty", "unknown_below")}
        return {k: v for k, v in {"kind": self.head or implied, **keys}.items() if v is not None}

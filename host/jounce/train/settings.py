"""What a user can ask of training, besides the data and the recipe."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypedDict

from jounce.boards import Board, find_board
from jounce.errors import JounceError

Progress = Callable[[str], None]


class TrainOptions(TypedDict, total=False):
    """The keyword arguments of `train` and `evaluate`. Each matches the flag of its name."""

    seed: int
    board: str | None
    flash: int | str | None
    """Bytes, or as in `8k`."""
    ram: int | str | None
    cpu: float | str | None
    """A share of the board's clock: 0.01, or `1%`."""
    smoothing: int | None
    unknown_below: float | None
    any_orientation: bool
    time: float | None
    trials: int | None
    jobs: int | None
    scheduler: str | None
    progress: Progress | None


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    board: Board | None = None
    flash: int | None = None
    ram: int | None = None
    cpu: float | None = None
    smoothing: int | None = None
    unknown_below: float | None = None
    any_orientation: bool = False
    time: float | None = None
    trials: int | None = None
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = lambda step: None

    @staticmethod
    def of(options: TrainOptions) -> "Settings":
        given = {key: value for key, value in options.items() if value is not None}
        for key, value in given.items():
            if key in _PARSERS:
                given[key] = _PARSERS[key](key, value)
            elif key in _RANGES:
                _check_range(key, value)
        return Settings(**given)  # type: ignore[arg-type]

    @property
    def has_budget(self) -> bool:
        return (self.flash, self.ram, self.cpu) != (None, None, None)


def _size(key: str, value: object) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:(k|m)i?)?b?", str(value).lower())
    if not match:
        raise JounceError(f"--{key} takes bytes, as in 8192 or 8k, and not {value!r}.")
    return int(float(match[1]) * {None: 1, "k": 1024, "m": 1024**2}[match[2]])


def _share(key: str, value: object) -> float:
    match = re.fullmatch(r"(\d*\.?\d+(?:e-\d+)?) ?(%)?", str(value))
    share = float(match[1]) / (100 if match[2] else 1) if match else 0
    # A bare 1 more likely means 1% than the whole clock.
    if not match or not 0 < share <= 1 or (share == 1 and not match[2]):
        raise JounceError(
            f"--{key} takes a share of the clock, as in 1% or 0.01, and not {value!r}."
        )
    return share


def _check_range(key: str, value: object) -> None:
    low, high = _RANGES[key]
    if not isinstance(value, int | float) or not low <= value <= high:
        raise JounceError(f"--{key.replace('_', '-')} takes {low} to {high}, and not {value!r}.")


_PARSERS: dict[str, Callable[[str, object], object]] = {
    "board": lambda key, name: find_board(str(name)),
    "flash": _size,
    "ram": _size,
    "cpu": _share,
}
_RANGES = {
    "seed": (0, 2**31 - 1),
    "smoothing": (1, 32),
    "unknown_below": (0, 1),
    "time": (0, 10**7),
    "trials": (1, 10**4),
    "jobs": (1, 1024),
}

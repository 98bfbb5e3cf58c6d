"""Overrides for a board: the user's own clock and compiler."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any

from jounce.errors import JounceError
from jounce.hardware.boards import Board
from jounce.options import Option, checked, text

_SLOWEST_HZ, _FASTEST_HZ = 32_000, 1_000_000_000


def _hertz(value: object) -> int:
    match = re.fullmatch(r"(\d{1,10}(?:\.\d+)?(?:e\d)?) ?([km]?)(hz)?", str(value).lower())
    if match:
        is_bare_mhz = not (match[2] or match[3]) and float(match[1]) <= 1000
        hertz = float(match[1]) * {"": 1, "k": 1e3, "m": 1e6}["m" if is_bare_mhz else match[2]]
        if _SLOWEST_HZ <= hertz <= _FASTEST_HZ:
            return round(hertz)
    raise ValueError("a rate from 32kHz to 1000MHz, as in 48MHz")


def words_of(value: object) -> tuple[str, ...]:
    """As a shell would split them, but with no escapes, since Windows has backslashes in paths."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(str, value))
    words = shlex.shlex(text(value), posix=True)
    words.whitespace_split, words.escape, words.commenters = True, "", ""
    try:
        return tuple(words)
    except ValueError:
        raise ValueError("words whose quotes are closed") from None


CLOCK = Option("HZ", "The chip's clock, as in 48MHz.", _hertz)
CC = Option("PROGRAM", "Your own GCC or clang for the chip.", text)
CFLAGS = Option("FLAGS", "More for the compiler, as in '-O2 -flto'.", words_of)


@dataclass(frozen=True)
class Tuning:
    clock: Annotated[int | None, CLOCK] = None
    cc: Annotated[str | None, CC] = None
    cflags: Annotated[tuple[str, ...] | None, CFLAGS] = None

    @staticmethod
    def of(**given: Any) -> "Tuning":
        return Tuning(**checked(Tuning, given))

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def applied_to(self, board: Board) -> Board:
        """The board with the overrides.

        It is then a bare chip, since jounce's firmware has its own.
        """
        if not self:
            return board
        if self.cc and board.cpu.stands_in_for:
            raise JounceError(
                f"jounce cannot run code for the {board.title}'s {board.cpu.stands_in_for} CPU, "
                "so leave out --cc. To check what your compiler makes, upload the exported "
                "example, and run `jounce verify` on the board's port.",
                "unsupported_compiler",
                "cc",
            )
        usual = board.cpu.compiler
        compiler = replace(usual, command=self.cc or usual.command, flags=self.cflags or ())
        cpu, clock_hz = replace(board.cpu, compiler=compiler), self.clock or board.clock_hz
        return replace(board, cpu=cpu, clock_hz=clock_hz, simulator=None)

    def require(self, board: object) -> None:
        if self and not board:
            flag = next(name for name, value in vars(self).items() if value)
            raise JounceError(
                f"--{flag} needs --board, to say which chip it is for.", "board_needed", "board"
            )

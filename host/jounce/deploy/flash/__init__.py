"""Putting an image on a real board."""

from collections.abc import Callable

from jounce.boards import Board, find_board
from jounce.deploy.flash.microbit import find_microbit
from jounce.deploy.flash.target import Target
from jounce.deploy.flash.telosb import find_telosb
from jounce.errors import JounceError

__all__ = ["Target", "find_target"]

_FINDERS: dict[str, Callable[[Board, str | None], Target]] = {
    "telosb": find_telosb,
    "microbit-v1": find_microbit,
    "microbit-v2": find_microbit,
}


def find_target(board: str, port: str | None = None) -> Target:
    """The board at `port`, or else the only one of its kind that is plugged in."""
    kind = find_board(board)
    if port and port.startswith("sim://"):
        raise JounceError(
            "A virtual board keeps nothing between commands, so it cannot be flashed. "
            f"Give it an image where you use it: --port 'sim://{board}?elf=FILE'."
        )
    return _FINDERS[board](kind, port)

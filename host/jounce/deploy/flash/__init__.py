"""Putting an image on a real board."""

from pkgutil import resolve_name

from jounce.deploy.flash.plugged import PluggedBoard
from jounce.errors import JounceError
from jounce.hardware.boards import find_board

__all__ = ["PluggedBoard", "find_plugged"]


def find_plugged(board: str, port: str | None = None) -> PluggedBoard:
    """The board at `port`, or else the only one of its kind that is plugged in."""
    kind = find_board(board)
    if port and port.startswith("sim://"):
        raise JounceError(
            "This virtual board keeps nothing between commands, so it cannot be flashed. "
            f"Name one that does, as in --port 'sim://{board}?keep=mine'.",
            code="bad_value",
            option="port",
        )
    found: PluggedBoard = resolve_name(kind.require_part(kind.flasher, "flasher"))(kind, port)
    return found

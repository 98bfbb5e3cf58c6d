"""Putting an image on a real board."""

from collections.abc import Callable

from jounce.boards import Board, find_board
from jounce.deploy.flash.microbit import find_microbit
from jounce.deploy.flash.target import Target
from jounce.deploy.flash.telosb import find_telosb
from jounce.deploy.image import check_image, read_image
from jounce.errors import JounceError
from jounce.files import PathLike

__all__ = ["Target", "find_target", "flash_image"]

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


def flash_image(path: PathLike, board: str, port: str | None = None) -> Target:
    """Erase a board, calibration included, and write an ELF or HEX file to it."""
    image = read_image(path)
    check_image(image, find_board(board))
    target = find_target(board, port)
    target.write(image)
    return target

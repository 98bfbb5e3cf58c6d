"""The boards that jounce has firmware for, and chips for which users write their own."""

from jounce.errors import JounceError
from jounce.hardware.boards.board import Board, BoardFirmware
from jounce.hardware.boards.chips import CHIPS
from jounce.hardware.boards.microbit import MICROBIT_V1, MICROBIT_V2
from jounce.hardware.boards.pc import PC
from jounce.hardware.boards.telosb import TELOSB

__all__ = ["BOARDS", "CHIPS", "PC", "Board", "BoardFirmware", "board_with_id", "find_board"]

BOARDS = {board.name: board for board in (TELOSB, MICROBIT_V1, MICROBIT_V2)}


def find_board(name: str) -> Board:
    known = BOARDS | CHIPS
    if name == PC.name:
        text = (
            "--board pc is only for training. On a PC, run the model with `predict` or `summary`."
        )
        raise JounceError(text, "board_unsupported", "board")
    if name not in known:
        text = f"Unknown board {name!r}. Choose one of: {', '.join(known)}."
        raise JounceError(text, "board_unknown", "board")
    return known[name]


def board_with_id(link_id: int) -> str | None:
    found = (each for each in BOARDS.values() if each.firmware and each.firmware.id == link_id)
    return next((each.name for each in found), None)

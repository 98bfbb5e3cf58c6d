"""The boards that jounce has firmware for, and chips for which users write their own."""

import re

from jounce.errors import JounceError
from jounce.hardware.boards.board import Board, BoardFirmware
from jounce.hardware.boards.chips import CHIPS
from jounce.hardware.boards.microbit import MICROBIT_V1, MICROBIT_V2
from jounce.hardware.boards.pc import PC
from jounce.hardware.boards.telosb import TELOSB
from jounce.hardware.names import NANO_33_BLE, bare

__all__ = ["BOARDS", "CHIPS", "PC", "Board", "BoardFirmware", "board_with_id", "find_board"]

BOARDS = {board.name: board for board in (TELOSB, MICROBIT_V1, MICROBIT_V2)}


def find_board(name: str) -> Board:
    """In a chip's name, case and hyphens make no difference. A Nano 33 BLE is its chip."""
    known = BOARDS | CHIPS
    if name == PC.name:
        text = (
            "--board pc is only for training, and for exporting to MicroPython. On a PC, run the "
            "model with `predict` or `summary`."
        )
        raise JounceError(text, "board_unsupported", "board")
    if re.fullmatch(NANO_33_BLE, bare(name)):
        return CHIPS["nrf52840"]
    for board in known.values():
        # Firmware is built and stored under a board's exact name.
        if name == board.name or (not board.firmware and bare(name) == bare(board.name)):
            return board
    text = f"Unknown board {name!r}. Choose one of: {', '.join(known)}."
    if bare(name).startswith("m5"):
        text = "For an M5Stack device, give its chip as --board: esp32, esp32-s3 or esp32-c3."
    raise JounceError(text, "board_unknown", "board")


def board_with_id(link_id: int) -> str | None:
    found = (each for each in BOARDS.values() if each.firmware and each.firmware.id == link_id)
    return next((each.name for each in found), None)

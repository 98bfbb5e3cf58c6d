"""The boards that jounce builds firmware for."""

from dataclasses import dataclass

from jounce.errors import JounceError


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    cpu: str
    clock_hz: int
    flash_bytes: int
    ram_bytes: int
    sensor_range_g: int
    """The widest range of the sensor that the board uses unless told otherwise."""
    usual_cycles_per_second: int
    """The search's budget for each sensor, unless one is given."""


BOARDS = {
    board.name: board
    for board in (
        Board("telosb", "TelosB", "msp430", 4_194_304, 48 * 1024 - 32, 10 * 1024, 6, 100_000),
        Board(
            "microbit-v1", "micro:bit v1", "cortex-m0", 16_000_000, 256 * 1024, 16 * 1024, 8, 43_000
        ),
        Board(
            "microbit-v2",
            "micro:bit v2",
            "cortex-m4",
            64_000_000,
            512 * 1024,
            128 * 1024,
            16,
            43_000,
        ),
    )
}


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise JounceError(f"Unknown board {name!r}. Choose one of: {', '.join(BOARDS)}.")
    return BOARDS[name]

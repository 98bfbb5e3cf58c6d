"""A PC, for users with no chip. A model is trained for it with no budget, and is never flashed."""

from jounce.hardware.boards.board import Board
from jounce.hardware.cpus import CORTEX_M4

_AMPLE = 1 << 30

PC = Board(
    name="pc",
    title="PC",
    cpu=CORTEX_M4,  # Any prices will do, since no cost comes near a limit.
    clock_hz=_AMPLE,
    flash=range(_AMPLE),
    ram=range(_AMPLE),
    sensor_range_g=16,
    usual_cycles_per_second=_AMPLE,
    usual_flash_bytes=_AMPLE,
    usual_ram_bytes=_AMPLE,
    has_limits=False,
)

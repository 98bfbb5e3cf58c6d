"""Flash cells: programming only clears bits, and the power can fail half-way."""

import numpy as np
from numpy.typing import NDArray

from jounce.sim.cpu.core import Core
from jounce.sim.parts.chip import Reset


class FlashCells:
    def __init__(self, core: Core, random: np.random.Generator) -> None:
        self.operations_to_power_cut = 0
        self._core, self._random = core, random

    def program(self, address: int, value: int, size: int) -> None:
        bits = np.frombuffer((value % 256**size).to_bytes(size, "little"), np.uint8)
        self._change(address, self._core.view(address, size) & bits)

    def erase(self, address: int, page_bytes: int) -> None:
        self._change(address - address % page_bytes, np.full(page_bytes, 0xFF, np.uint8))

    def _change(self, address: int, wanted: NDArray[np.uint8]) -> None:
        cells = self._core.view(address, len(wanted))
        self.operations_to_power_cut -= 1
        if self.operations_to_power_cut == 0:
            cells ^= (cells ^ wanted) & self._random.integers(0, 256, len(wanted), np.uint8)
            raise Reset("power")
        cells[:] = wanted

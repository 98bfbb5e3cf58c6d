"""The MSP430F1611's CPU and memory."""

import numpy as np
from numpy.typing import NDArray

from jounce.hardware.cpus import Cpu
from jounce.sim.cpu.core import Core, outside_memory

INFO_FLASH = range(0x1000, 0x1100)
_RESET_VECTOR = 0xFFFE
_ERRATA_WORD = 22  # In `Msp430` of msp430_bus.h.
_ERRATA = {
    1: "it wrote to the multiplier's result, which can corrupt it (erratum MPY2)",
    2: "it pushed 4 or 8 from the constant generator, which the CPU gets wrong (erratum CPU4)",
}


class Msp430(Core):
    prefix = "msp430"
    register_slots = 0x200
    console = 0x7F, 8
    flash = range(0x4000, 0x10000)
    ram = range(0x1100, 0x3900)

    @classmethod
    def bare(cls, _cpu: Cpu) -> "Msp430":
        """A core with the F1611's memory, which is nearly all that 16 bits can address."""
        return cls()

    def __init__(self) -> None:
        super().__init__(np.full(0x10000, 0xFF, np.uint8))
        self._state = np.zeros(32, np.uint16)
        self.machine.core = self._state.ctypes.data
        self.registers = self._state[:16]

    @property
    def interrupts_enabled(self) -> bool:
        return bool(self.registers[2] & 0x08)

    @property
    def hazards(self) -> list[str]:
        return [text for bit, text in _ERRATA.items() if self._state[_ERRATA_WORD] & bit]

    def erase(self) -> None:
        super().erase()
        self._state[_ERRATA_WORD] = 0
        self.write(INFO_FLASH.start, b"\xff" * len(INFO_FLASH))

    def slot(self, address: int) -> int:
        return address

    def view(self, address: int, size: int) -> NDArray[np.uint8]:
        for area in (self.flash, self.ram, INFO_FLASH):
            if area.start <= address <= address + size <= area.stop:
                return self._memory[address : address + size]
        raise outside_memory(address, size)

    def reset(self) -> None:
        self.start(int.from_bytes(self.view(_RESET_VECTOR, 2).tobytes(), "little"), 0)

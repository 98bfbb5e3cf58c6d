"""An AVR core with its memory. avr.c executes it."""

import numpy as np
from numpy.typing import NDArray

from jounce.hardware.cpus import Cpu
from jounce.sim.cpu.core import Core, outside_memory

_SPACE = 0x10000
_DATA = 0x800000
"""Where an ELF file puts the data space. Registers take its first 256 bytes."""


class Avr(Core):
    prefix = "avr"
    register_slots = 0x100
    console = 0xC6, 8
    has_constants_in_ram = True
    flash = range(_SPACE)
    ram = range(_DATA + 0x100, _DATA + _SPACE // 2)

    @classmethod
    def bare(cls, _cpu: Cpu) -> "Avr":
        """With more memory than the ATmega328P, so that code too large to use can be measured."""
        return cls()

    def __init__(self) -> None:
        super().__init__(np.full(_SPACE + 2, 0xFF, np.uint8))
        self._data = np.zeros(_SPACE, np.uint8)
        self.machine.core = self._data.ctypes.data

    def returned_long(self) -> int:
        return int(self._data[22:26].view("<u4")[0])

    def slot(self, address: int) -> int:
        return address

    def view(self, address: int, size: int) -> NDArray[np.uint8]:
        for area, memory in ((self.ram, self._data), (self.flash, self._memory)):
            if area.start <= address <= address + size <= area.stop:
                return memory[address % _SPACE :][:size]
        raise outside_memory(address, size)

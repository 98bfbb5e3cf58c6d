"""A core whose instructions unicorn executes, hooked up to unicorn.c and to a file of its own."""

import ctypes
import faulthandler
import sys
from abc import abstractmethod
from ctypes import c_uint32, c_uint64, c_void_p
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from unicorn import unicorn_const
from unicorn.unicorn_py3.unicorn import Uc, uclib

from jounce.hardware.cpus import Cpu
from jounce.sim.cpu.core import Core, native_library, outside_memory

PAGE = 0x1000
_RAM = 0x20000000
_RETURN_PAGE = 0x1FFFF000
_BLOCK_WORDS = 3  # `Block` in unicorn.h.
_CODE = unicorn_const.UC_PROT_READ | unicorn_const.UC_PROT_EXEC
_DATA = unicorn_const.UC_PROT_READ | unicorn_const.UC_PROT_WRITE
_UNMAPPED = unicorn_const.UC_HOOK_MEM_READ_UNMAPPED | unicorn_const.UC_HOOK_MEM_WRITE_UNMAPPED


class _Engine(ctypes.Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("uc", "start", "stop", "read", "write", "blocks", "ram")),
        *((name, c_uint32) for name in ("ram_bytes", "is_m4", "refill_cycles")),
        ("private", c_uint32 * (5 + _BLOCK_WORDS)),
    )


class _Window(ctypes.Structure):
    _fields_ = (("machine", c_void_p), ("address", c_uint32), ("slot", c_uint32))


class UnicornCore(Core):
    windows: ClassVar[tuple[tuple[int, int, int], ...]]
    """Where each block of registers begins, its size and its first slot."""
    flash_start: ClassVar[int] = 0
    jump_to_self: ClassVar[bytes]

    @classmethod
    def bare(cls, cpu: Cpu) -> Self:
        """With more memory than most chips, so that code too large to use can be measured."""
        return cls(cpu, 4 << 20, 1 << 20)

    def __init__(self, cpu: Cpu, flash_bytes: int, ram_bytes: int) -> None:
        self.flash = range(self.flash_start, self.flash_start + flash_bytes)
        self.ram = range(_RAM, _RAM + ram_bytes)
        # With a page to spare, since timing a block looks ahead to its literals.
        super().__init__(np.full(self.flash.stop + PAGE, 0xFF, np.uint8))
        self._ram = np.zeros(ram_bytes, np.uint8)
        self._blocks = np.zeros((self.flash.stop // 2, _BLOCK_WORDS), np.uint32)
        self._has_run = False
        self._windows = [_Window(self._address, address, slot) for address, _, slot in self.windows]
        if sys.platform == "win32":
            # unicorn causes and handles access violations there, and each would be printed.
            faulthandler.disable()
        self._uc: Any = self._open_unicorn(cpu)
        self._hook_up()
        calls = (uclib.uc_emu_start, uclib.uc_emu_stop, uclib.uc_reg_read, uclib.uc_reg_write)
        self._engine = _Engine(
            self._uc._uch,
            *(ctypes.cast(call, c_void_p) for call in calls),
            self._blocks.ctypes.data,
            self._ram.ctypes.data,
            ram_bytes,
            cpu.family == "cortex-m4",
            cpu.refill_cycles,
        )
        self.machine.core = ctypes.addressof(self._engine)

    def slot(self, address: int) -> int:
        return next(
            slot + (address - start) // 4
            for start, size, slot in self.windows
            if start <= address < start + size
        )

    def view(self, address: int, size: int) -> NDArray[np.uint8]:
        for area, memory in ((self.ram, self._ram), (self.flash, self._memory[self.flash_start :])):
            if area.start <= address <= address + size <= area.stop:
                return memory[address - area.start :][:size]
        raise outside_memory(address, size)

    def write(self, address: int, data: bytes) -> None:
        super().write(address, data)
        if address in self.flash and self._has_run:
            self._uc.ctl_remove_cache(self.flash.start, self.flash.stop)
            self._blocks[:] = 0

    def start(self, pc: int, sp: int) -> None:
        self._has_run = True
        super().start(pc, sp)

    @abstractmethod
    def _open_unicorn(self, cpu: Cpu) -> Uc:
        """An engine for this CPU, with no memory yet."""

    def _hook_up(self) -> None:
        uc, flash = self._uc, self.flash
        uc.ctl_set_tcg_buffer_size(64 << 20)  # In place of a gigabyte for each board.
        uc.ctl_exits_enabled(True)  # With none set, no address ends a run.
        uc.mem_map_ptr(flash.start, len(flash), _CODE, self._memory.ctypes.data + flash.start)
        uc.mem_map_ptr(_RAM, len(self.ram), _DATA, self._ram.ctypes.data)
        uc.mem_map(_RETURN_PAGE, PAGE, _CODE)
        uc.mem_write(_RETURN_PAGE, self.jump_to_self)
        # unicorn's Python API takes only Python callbacks, so ours go through its C API.
        for name, kind in (
            (f"{self.prefix}_on_block", unicorn_const.UC_HOOK_BLOCK),
            ("on_flash_write", unicorn_const.UC_HOOK_MEM_WRITE_PROT),
            ("on_unmapped", _UNMAPPED),
        ):
            handle, everywhere = ctypes.c_size_t(), (c_uint64(1), c_uint64(0))
            hook = _callback(name), self._address
            uclib.uc_hook_add(uc._uch, ctypes.byref(handle), kind, *hook, *everywhere)
        for window, (address, size, _) in zip(self._windows, self.windows, strict=True):
            reader = _callback("on_read"), ctypes.addressof(window)
            writer = _callback("on_write"), ctypes.addressof(window)
            uclib.uc_mmio_map(uc._uch, address, size, *reader, *writer)


def _callback(name: str) -> c_void_p:
    return ctypes.cast(native_library()[name], c_void_p)

"""An RV32IMC core with its memory. riscv.c keeps its time."""

from typing import Any

from unicorn import riscv_const, unicorn_const
from unicorn.unicorn_py3.unicorn import Uc

from jounce.hardware.cpus import Cpu
from jounce.sim.cpu.unicorn_core import PAGE, UnicornCore


class RiscV(UnicornCore):
    prefix = "riscv"
    register_slots = PAGE // 4
    console = 0x60000000, 32
    windows = ((0x60000000, PAGE, 0),)
    jump_to_self = b"\x01\xa0"
    flash_start = 1 << 18
    """Nearer to zero, the linker would find shorter instructions than it can on a real chip."""

    def _open_unicorn(self, cpu: Cpu) -> Any:
        uc: Any = Uc(unicorn_const.UC_ARCH_RISCV, unicorn_const.UC_MODE_RISCV32)
        uc.ctl_set_cpu_model(riscv_const.UC_CPU_RISCV32_SIFIVE_E31)  # It has no floating point.
        return uc

"""A Cortex-M0, M0+ or M4 with its memory. cortex_m.c keeps its time and its interrupts."""

from typing import Any

from unicorn import arm_const, unicorn_const
from unicorn.unicorn_py3.unicorn import Uc

from jounce.hardware.cpus import CORTEX_M4, Cpu
from jounce.sim.cpu.unicorn_core import PAGE, UnicornCore
from jounce.sim.errors import FirmwareError


class CortexM(UnicornCore):
    prefix = "cortex_m"
    register_slots = 0x9000
    console = 0x40000000, 32
    jump_to_self = b"\xfe\xe7"
    windows = (
        (0x40000000, 0x20000, 0),  # Peripherals.
        (0x50000000, PAGE, 0x8000),  # GPIO.
        (0xE000E000, PAGE, 0x8400),  # The system control space.
        (0x10000000, 2 * PAGE, 0x8800),  # Factory and user information.
    )

    def reset(self) -> None:
        sp, pc = (int(word) for word in self._memory[:8].view("<u4"))
        if not pc & 1 or pc not in self.flash or sp - 1 not in self.ram:
            raise FirmwareError(f"its vector table starts at {pc:#x} with the stack at {sp:#x}")
        self.start(pc, sp)

    def _open_unicorn(self, cpu: Cpu) -> Any:
        # UC_MODE_MCLASS would select a Cortex-M33, whatever the model.
        uc: Any = Uc(unicorn_const.UC_ARCH_ARM, unicorn_const.UC_MODE_THUMB)
        is_m4 = cpu.architecture == CORTEX_M4.architecture
        uc.ctl_set_cpu_model(
            arm_const.UC_CPU_ARM_CORTEX_M4 if is_m4 else arm_const.UC_CPU_ARM_CORTEX_M0
        )
        return uc

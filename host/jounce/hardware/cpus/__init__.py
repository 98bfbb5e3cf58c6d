"""The CPUs that jounce compiles for and counts cycles on."""

from jounce.hardware.cpus.avr import AVR
from jounce.hardware.cpus.cortex_m import CORTEX_M0, CORTEX_M0_PLUS, CORTEX_M4
from jounce.hardware.cpus.cpu import Compiler, Cpu
from jounce.hardware.cpus.msp430 import MSP430
from jounce.hardware.cpus.riscv import RV32IMC
from jounce.hardware.cpus.xtensa import XTENSA

__all__ = [
    "AVR",
    "CORTEX_M0",
    "CORTEX_M0_PLUS",
    "CORTEX_M4",
    "CPUS",
    "MSP430",
    "RV32IMC",
    "XTENSA",
    "Compiler",
    "Cpu",
]

CPUS = {cpu.name: cpu for cpu in (MSP430, CORTEX_M0, CORTEX_M4, CORTEX_M0_PLUS, RV32IMC, AVR)}

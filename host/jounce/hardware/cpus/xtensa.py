"""The Xtensa LX6 and LX7 of the ESP32 and ESP32-S3, for which RISC-V stands in.

The bundled clang has no Xtensa back end. Both CPUs take the same paths through the generated C.
bench/chips.py measures how far their sizes and speeds differ.
"""

from dataclasses import replace

from jounce.hardware.cpus.riscv import RV32IMC

XTENSA = replace(RV32IMC, priced_as=RV32IMC.name, stands_in_for="Xtensa")

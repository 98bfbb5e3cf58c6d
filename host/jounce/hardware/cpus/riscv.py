"""32-bit RISC-V, with multiplication and compressed instructions."""

from jounce.hardware.cpus.cpu import Cpu

_INSTRUCTIONS = ("-march=rv32imc", "-mabi=ilp32")

RV32IMC = Cpu(
    name="rv32imc",
    architecture="rv32imc",
    elf_machine="EM_RISCV",
    target_flags=("--target=riscv32-none-elf", *_INSTRUCTIONS),
    runtime="riscv",
    core="jounce.sim.cpu.riscv:RiscV",
    gcc_flags=_INSTRUCTIONS,
)

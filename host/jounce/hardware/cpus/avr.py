"""The 8-bit AVR with a multiplier. LLVM has no runtime for it, so GCC compiles it."""

from jounce.hardware.cpus.cpu import Compiler, Cpu

_SOURCE = (
    "It comes with the Arduino IDE's AVR boards, with `apt install gcc-avr avr-libc`, and with "
    "`brew install osx-cross/avr/avr-gcc`"
)

AVR = Cpu(
    name="avr",
    architecture="avr5",
    elf_machine="EM_AVR",
    target_flags=(),
    runtime="",
    core="jounce.sim.cpu.avr:Avr",
    gcc_flags=("-mmcu=atmega328p",),
    compiler=Compiler("avr-gcc", source=_SOURCE),
    family="avr",
)

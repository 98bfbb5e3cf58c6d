"""Arm's Cortex-M0, Cortex-M0+ and Cortex-M4."""

from dataclasses import replace

from jounce.hardware.cpus.cpu import Cpu, WordAt


def _starts(word_at: WordAt, flash: range, ram: range) -> bool:
    # The stack begins at the top of RAM, which tells one chip's image from another's.
    stack, entry = word_at(flash.start, 4), word_at(flash.start + 4, 4)
    return stack == ram.stop and entry in flash[1::2]


CORTEX_M0 = Cpu(
    name="cortex-m0",
    architecture="armv6-m",
    elf_machine="EM_ARM",
    target_flags=("--target=thumbv6m-none-eabi", "-mcpu=cortex-m0", "-mfloat-abi=soft"),
    runtime="cortex_m",
    core="jounce.sim.cpu.cortex_m:CortexM",
    starts=_starts,
    gcc_flags=("-mcpu=cortex-m0", "-mthumb"),
    family="cortex-m0",
    float_target=("-target", "thumb-freestanding-eabi", "-mcpu", "cortex_m0"),
)
CORTEX_M0_PLUS = replace(
    CORTEX_M0,
    name="cortex-m0+",
    target_flags=("--target=thumbv6m-none-eabi", "-mcpu=cortex-m0plus", "-mfloat-abi=soft"),
    gcc_flags=("-mcpu=cortex-m0plus", "-mthumb"),
    priced_as=CORTEX_M0.name,
    refill_cycles=1,
)
CORTEX_M4 = replace(
    CORTEX_M0,
    name="cortex-m4",
    architecture="armv7e-m",
    target_flags=("--target=thumbv7em-none-eabi", "-mcpu=cortex-m4", "-mfloat-abi=soft"),
    gcc_flags=("-mcpu=cortex-m4", "-mthumb"),
    family="cortex-m4",
    float_target=("-target", "thumb-freestanding-eabi", "-mcpu", "cortex_m4"),
    float_flags=("-mfloat-abi=softfp", "-mfpu=fpv4-sp-d16"),
)

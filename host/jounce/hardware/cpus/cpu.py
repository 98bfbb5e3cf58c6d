"""What jounce must know of a CPU."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # It would load NumPy, and `--help` reads these records.
    from jounce_codegen import Family

WordAt = Callable[[int, int], int]
"""Reads so many bytes at an address of an image."""


@dataclass(frozen=True)
class Compiler:
    """The default is the clang that comes with jounce."""

    command: str = ""
    flags: tuple[str, ...] = ()
    """They come after ours, and so override them."""
    source: str = ""
    """Where to get it, if jounce itself needs it."""


@dataclass(frozen=True)
class Cpu:
    name: str
    architecture: str
    """The instruction set, by which a core that serves several CPUs tells them apart."""
    elf_machine: str
    target_flags: tuple[str, ...]
    """What clang needs to compile and assemble for it."""
    runtime: str
    """The folder under firmware/runtime with the arithmetic that it lacks. GCC brings its own."""
    core: str
    """The `Core` that simulates it."""
    starts: Callable[[WordAt, range, range], bool] | None = None
    """Whether an image's vectors suit a chip with this flash and this RAM."""
    gcc_flags: tuple[str, ...] = ()
    """What GCC needs to compile for it."""
    compiler: Compiler = Compiler()
    priced_as: str = ""
    """The key of its prices in train/search/prices.json, if that is not its name."""
    refill_cycles: int = 2
    """What a taken branch adds, where a core serves several CPUs."""
    c_flags: tuple[str, ...] = ()
    repair: str | None = None
    """A function that mends the compiler's assembly."""
    family: "Family" = "other"
    """Which of the generated code's special paths it can take."""
    float_target: tuple[str, ...] = ()
    """How zig builds floating-point routines for it, to measure others' code, if it can."""
    float_flags: tuple[str, ...] = ()

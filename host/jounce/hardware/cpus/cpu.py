"""The description of a CPU."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # The import would load NumPy, and `--help` reads these records.
    from jounce_codegen import Family

WordAt = Callable[[int, int], int]
"""Reads a word from an image, given its address and its size in bytes."""


@dataclass(frozen=True)
class Compiler:
    """The default is the clang that comes with jounce."""

    command: str = ""
    flags: tuple[str, ...] = ()
    """Flags that follow jounce's own, and so override them."""
    source: str = ""
    """Where to get the compiler, if jounce itself needs it."""


@dataclass(frozen=True)
class Cpu:
    name: str
    architecture: str
    """The instruction set, by which a simulator that serves several CPUs tells them apart."""
    elf_machine: str
    target_flags: tuple[str, ...]
    """What clang needs to compile and assemble for it."""
    runtime: str
    """The folder under firmware/runtime with arithmetic that the CPU lacks. GCC has its own."""
    core: str
    """The `module:name` of the `Core` that simulates the CPU."""
    starts: Callable[[WordAt, range, range], bool] | None = None
    """Whether an image's vectors suit a chip with this flash and this RAM."""
    gcc_flags: tuple[str, ...] = ()
    """What GCC needs to compile for it."""
    compiler: Compiler = Compiler()
    priced_as: str = ""
    """The key of its prices in training/search/prices.json, if that is not its name."""
    refill_cycles: int = 2
    """The cycles that a taken branch adds, for a simulator that serves several CPUs."""
    c_flags: tuple[str, ...] = ()
    repair: str | None = None
    """The `module:name` of a function that corrects the compiler's assembly."""
    family: "Family" = "other"
    """Which of the generated code's optimised paths the CPU can take."""
    float_target: tuple[str, ...] = ()
    """zig's flags for floating-point routines, used to measure other tools' code. May be empty."""
    float_flags: tuple[str, ...] = ()
    stands_in_for: str = ""
    """The chip's real CPU, if jounce cannot compile for that and measures this one instead."""

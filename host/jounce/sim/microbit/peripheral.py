"""What every nRF peripheral has: tasks, events, and one interrupt."""

from collections.abc import Callable
from typing import Any

from jounce.sim.parts.chip import Chip, Register


class Peripheral:
    def __init__(self, chip: Chip, name: str, base: int) -> None:
        self.chip = chip
        self._name, self._base = name, base
        self._interrupt = base >> 12 & 0x3F
        self._raised = self._enabled = 0

    def register(self, name: str, offset: int, reset: int = 0, **handlers: Any) -> Register:
        return self.chip.register(f"{self._name}.{name}", self._base + offset, reset, **handlers)

    def task(self, name: str, offset: int, action: Callable[[], None]) -> None:
        self.register(f"TASKS_{name}", offset, write=lambda value: action() if value else None)

    def event(self, name: str, offset: int) -> Callable[[], None]:
        """Declare an event, and return the function that raises it."""
        bit = 1 << (offset - 0x100) // 4

        def write(value: int = 1) -> None:
            register.value = value & 1
            self._raised = self._raised | bit if value & 1 else self._raised & ~bit
            if self._enabled & bit:
                self._signal()

        register = self.register(f"EVENTS_{name}", offset, write=write)
        return write

    def add_interrupt(self) -> None:
        def enable(bits: int) -> None:
            self._enabled = setter.value = clearer.value = bits
            self._signal()

        setter = self.register("INTENSET", 0x304, write=lambda bits: enable(self._enabled | bits))
        clearer = self.register("INTENCLR", 0x308, write=lambda bits: enable(self._enabled & ~bits))

    def _signal(self) -> None:
        self.chip.set_line(self._interrupt, self._raised & self._enabled)

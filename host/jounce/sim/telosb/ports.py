"""The six ports. The first two can interrupt."""

from functools import partial

from jounce.sim.parts.chip import Chip
from jounce.sim.parts.pins import Pins

_ADDRESSES = 0x20, 0x28, 0x18, 0x1C, 0x30, 0x34
_VECTORS = 4, 1


def pin(port: int, bit: int) -> int:
    return 1 << 8 * (port - 1) + bit


class Ports:
    def __init__(self, chip: Chip, pins: Pins) -> None:
        self.selected = 0
        """The pins that are given over to peripherals."""
        self.outputs = 0
        self._chip, self._pins = chip, pins
        self._high = 0
        self._settings = []
        self._interrupts = []
        for index, address in enumerate(_ADDRESSES):
            port, changed = f"P{index + 1}", partial(self._drive, index)
            chip.register(f"{port}IN", address, read=partial(self._read, index), read_only=True)
            offsets = {"OUT": 1, "DIR": 2, "SEL": 6 if index < len(_VECTORS) else 3}
            self._settings.append(
                [chip.register(port + n, address + o, changed=changed) for n, o in offsets.items()]
            )
        for index, address in enumerate(_ADDRESSES[: len(_VECTORS)]):
            port, changed = f"P{index + 1}", partial(self._signal, index)
            offsets = {"IFG": 3, "IES": 4, "IE": 5}
            self._interrupts.append(
                [chip.register(port + n, address + o, changed=changed) for n, o in offsets.items()]
            )
        pins.watch("ports", 0xFFFF, self._on_edge)

    def _read(self, index: int) -> int:
        return self._pins.levels >> 8 * index & 0xFF

    def _drive(self, index: int) -> None:
        out, direction, select = self._settings[index]
        shift = 8 * index
        others = ~(0xFF << shift)
        self._high = self._high & others | out.value << shift
        self.outputs = self.outputs & others | direction.value << shift
        self.selected = self.selected & others | select.value << shift
        driven = self.outputs & ~self.selected
        self._pins.drive(driven & self._high, driven & ~self._high)

    def _on_edge(self, changed: int) -> None:
        for index, (flags, falling, _) in enumerate(self._interrupts):
            if edges := (changed & ~self.selected) >> 8 * index & 0xFF:
                flags.value |= edges & (self._read(index) ^ falling.value)
                self._signal(index)

    def _signal(self, index: int) -> None:
        flags, _, enabled = self._interrupts[index]
        self._chip.set_line(_VECTORS[index], flags.value & enabled.value)

"""Virtual chips behind a port. They have no sensor and no clock, and take injected samples."""

from collections.abc import Mapping
from dataclasses import fields
from typing import cast

from jounce.errors import JounceError, Note, warn
from jounce.hardware.boards import Board
from jounce.hardware.tuning import Tuning
from jounce.link.port import Port
from jounce.sim.chip import VirtualChip
from jounce_codegen import Group, Optimize

TUNING = tuple(each.name for each in fields(Tuning))
_OPTIONS = ("model", "optimize", *TUNING)


class ChipPort(Port):
    """The chip answers at once. Time passes only while the host waits in vain."""

    def __init__(self, chip: VirtualChip, name: str) -> None:
        self.chip, self.name, self._time_s = chip, name, 0.0

    @property
    def time_s(self) -> float:
        return self._time_s

    def read(self, seconds: float) -> bytes:
        sent = self.chip.take_sent()
        self._time_s += 0 if sent else seconds
        return sent

    def write(self, data: bytes) -> None:
        self.chip.receive(data)


def open_chip_port(
    url: str, board: Board, texts: Mapping[str, str], group: Group | None
) -> ChipPort:
    for name in (each for each in texts if each not in _OPTIONS):
        raise JounceError(
            f"{url} runs no firmware, so it has no {name}. It takes {_listed()}.",
            code="bad_value",
            option="port",
        )
    if group is None:
        raise JounceError(
            f"{url} has no sensor and no log. It serves `verify` and `test`.",
            code="not_on_this_board",
            option="port",
        )
    kind = Tuning.of(**{name: texts.get(name) for name in TUNING}).applied_to(board)
    optimize = cast(Optimize, texts.get("optimize", "balanced"))
    if real := board.cpu.stands_in_for:
        text = (
            f"{url} runs the model's C as RISC-V code, because jounce has no compiler for {real}."
        )
        warn(Note(f"{text} To check your own compiler's code, use the board's port.", "stand_in"))
    return ChipPort(VirtualChip(group, kind, optimize), url)


def _listed() -> str:
    return f"{', '.join(_OPTIONS[:-1])} and {_OPTIONS[-1]}"

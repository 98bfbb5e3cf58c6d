"""What a model costs on a board's CPU, measured by running its compiled code over a recording."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jounce.data.recording import Recording
from jounce.deploy.own_compiler import compiler_title
from jounce.errors import JounceError
from jounce.hardware.boards import find_board
from jounce.hardware.tuning import Tuning
from jounce.model import Model
from jounce.sim.footprint import blaming_the_model, require_fit
from jounce.sim.replay import BareModel
from jounce_codegen import Optimize


@dataclass(frozen=True)
class Profile:
    """Cycles are estimates from the CPU's timing tables. The sizes are exact."""

    board: str
    flash_bytes: int
    """The generated code, its tables, and every runtime routine that it calls."""
    ram_bytes: int
    """State and peak stack together."""
    state_bytes: int
    stack_bytes: int
    cycles_per_second: int
    """The cycles for each second of signal."""
    worst_push_cycles: int
    cpu_share: float
    """The share of the board's clock, from 0 to 1."""
    cycles_by_function: Mapping[str, int]
    """Per second of signal, largest first. What the compiler inlined counts for its caller."""
    clock_hz: int = 0
    compiler: str = ""


def profile(
    model: Model, recording: Recording, board: str, optimize: Optimize = "balanced", **tuning: Any
) -> Profile:
    """Measure the model alone, without the firmware around it.

    `clock`, `cc` and `cflags` give the chip's clock, and a compiler and flags of your own.
    """
    kind = Tuning.of(**tuning).applied_to(find_board(board))
    segments = [samples for _, samples in model.inputs(recording)]
    with blaming_the_model(kind):
        compiled = BareModel(model.pipeline, kind.cpu, optimize)
        replays = [compiled.replay(samples) for samples in segments]
        if not any(len(replay.outputs.decisions) for replay in replays):
            raise JounceError(
                "The recording has no stretch as long as the model's window, so nothing was "
                "classified. Profile with a longer one."
            )
        require_fit(replays[-1], kind)
    last = replays[-1]
    cycles = np.concatenate([replay.push_cycles for replay in replays])
    seconds = len(cycles) * 1000 / model.pipeline.input_rate_millihz
    return Profile(
        board=kind.name,
        flash_bytes=last.flash_bytes,
        ram_bytes=last.state_bytes + last.stack_bytes,
        state_bytes=last.state_bytes,
        stack_bytes=last.stack_bytes,
        cycles_per_second=round(int(cycles.sum()) / seconds),
        worst_push_cycles=int(cycles.max()),
        cpu_share=int(cycles.sum()) / seconds / kind.clock_hz,
        cycles_by_function={
            name: round(total / seconds) for name, total in last.cycles_by_function.items()
        },
        clock_hz=kind.clock_hz,
        compiler=compiler_title(kind.cpu),
    )

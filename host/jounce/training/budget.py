"""Flash, RAM and CPU budgets, and measuring a model against them."""

import math
from dataclasses import dataclass

import numpy as np

from jounce.hardware.boards import BOARDS, Board
from jounce.sim.replay import replay
from jounce.training.clips import Corpus
from jounce.training.options import TrainOptions
from jounce_codegen import Optimize, Pipeline
from jounce_codegen.layout import Counts

DEFAULT_BOARD = BOARDS["microbit-v1"]


@dataclass(frozen=True)
class Cost:
    flash_bytes: float
    ram_bytes: float
    cycles_per_second: float

    def load(self, budget: "Cost") -> float:
        """The largest fraction of the budget used: of flash, RAM or cycles."""
        return max(
            self.flash_bytes / max(budget.flash_bytes, 1),
            self.ram_bytes / max(budget.ram_bytes, 1),
            self.cycles_per_second / budget.cycles_per_second,
        )

    def as_flags(self, board: Board) -> str:
        """The command-line flags for a budget that this cost fits, rounded up."""
        percent = 100 * self.cycles_per_second / board.clock_hz
        return (
            f"--flash {math.ceil(self.flash_bytes)} --ram {math.ceil(self.ram_bytes)} "
            f"--cpu {math.ceil(percent * 1000) / 1000:g}%"
        )


NO_COST = Cost(0, 0, 0)
"""What a model for a PC is taken to cost."""


def stated_budget(options: TrainOptions, board: Board, otherwise: Cost | None = None) -> Cost:
    """The budget in the options, capped at the board's size.

    Unset limits come from `otherwise`, or else from the board.
    """
    usual = otherwise or Cost(board.flash_bytes, board.ram_bytes, board.clock_hz)
    return Cost(
        min(board.flash_bytes, usual.flash_bytes if options.flash is None else options.flash),
        min(board.ram_bytes, usual.ram_bytes if options.ram is None else options.ram),
        options.cpu * board.clock_hz if options.cpu else usual.cycles_per_second,
    )


def typical_signal(corpus: Corpus, seconds: float = 8) -> Counts:
    """A signal to measure costs on: a sample of each class, at least 32 s in all by default."""
    length = round(seconds * corpus.rate_hz)
    stretches: dict[int, Counts] = {}
    for clip in corpus.clips:
        for label in set(np.unique(clip.labels).tolist()) - set(stretches):
            stretches[label] = clip.samples[clip.labels == label][:length]
    signal = np.vstack([stretches[label] for label in sorted(stretches)][:24])
    return np.tile(signal, (math.ceil(4 * length / len(signal)), 1))


def measure_cost(
    pipeline: Pipeline, signal: Counts, board: Board, optimize: Optimize = "balanced"
) -> Cost:
    """Measure the cost on the board's emulated CPU.

    Cycles are averaged over whole hops, starting at the first decision.
    """
    if not board.has_limits:
        return NO_COST
    sampling = pipeline.frontend.sampling
    first, hop = math.ceil(sampling.window * sampling.step), sampling.hop * sampling.step
    hops = max(4, int((len(signal) - first) / hop))
    samples = np.resize(signal, (math.ceil(first + hops * hop), signal.shape[1]))
    run = replay(pipeline, samples, board.cpu, optimize)
    cycles = float(np.mean(run.push_cycles[first:])) * sampling.input_rate_millihz / 1000
    return Cost(run.flash_bytes, run.state_bytes + run.stack_bytes, math.ceil(cycles))

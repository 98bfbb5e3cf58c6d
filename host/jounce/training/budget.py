"""Flash, RAM and CPU budgets, and measuring a model against them."""

import math
from dataclasses import astuple, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from jounce.errors import CheckError, refusing
from jounce.hardware.boards import BOARDS, Board
from jounce.model import as_group
from jounce.sim.footprint import explaining_too_large
from jounce.sim.replay import replay
from jounce.training.clips import Corpus
from jounce.training.options import TrainOptions
from jounce_codegen import Group, Optimize, Pipeline
from jounce_codegen.layout import ChannelLayout, Counts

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

    def plus(self, other: "Cost", times: int = 1) -> "Cost":
        return Cost(*(a + times * b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def as_flags(self, board: Board) -> str:
        """The command-line flags for a budget that this cost fits, rounded up."""
        whole = self.plus(used_on(board))
        percent = 100 * whole.cycles_per_second / board.clock_hz
        return (
            f"--flash {math.ceil(whole.flash_bytes)} --ram {math.ceil(whole.ram_bytes)} "
            f"--cpu {math.ceil(percent * 1000) / 1000:g}%"
        )


NO_COST = Cost(0, 0, 0)
"""What a model for a PC is taken to cost."""


@dataclass(frozen=True, kw_only=True)
class SharedBoard(Board):
    """A board that runs other models too. A model's cost on it is what it adds to theirs."""

    others: Group = field(compare=False)
    used: Cost


def used_on(board: Board) -> Cost:
    return board.used if isinstance(board, SharedBoard) else NO_COST


def board_of(options: TrainOptions, corpus: Corpus) -> Board:
    """The board to train for, with the models of `--beside` on it."""
    board = options.board or DEFAULT_BOARD
    if not options.beside:
        return board
    others = as_group(options.beside).pipelines
    others = others.with_input_rate(max(others.input_rate_millihz, round(1000 * corpus.rate_hz)))
    signal = typical_signal(corpus) if corpus.clips else np.zeros((1, corpus.layout.channels))
    with explaining_too_large(board):
        used = cost_of(others, as_pushed(others, signal, corpus.layout, corpus.rate_hz), board)
    return SharedBoard(**vars(board), others=others, used=used)


def stated_budget(options: TrainOptions, board: Board, otherwise: Cost | None = None) -> Cost:
    """The budget in the options, capped at the board's size.

    Unset limits come from `otherwise`, or else from the board. On a shared board it is what
    the other models leave.
    """
    capacity = Cost(board.flash_bytes, board.ram_bytes, board.clock_hz)
    usual = otherwise or capacity
    whole = Cost(
        min(board.flash_bytes, usual.flash_bytes if options.flash is None else options.flash),
        min(board.ram_bytes, usual.ram_bytes if options.ram is None else options.ram),
        options.cpu * board.clock_hz if options.cpu else usual.cycles_per_second,
    )
    if used_on(board).load(whole) >= 1:
        left = capacity.plus(used_on(board), -1)
        alone = Cost(*map(min, astuple(whole), astuple(left)))
        raise CheckError(
            f"The models of --beside leave nothing of the budget, which is for all the models "
            f"together. They need {NO_COST.as_flags(board)}. To give the new model what it would "
            f"have alone, train with {alone.as_flags(board)}.",
            code="over_budget",
            option="beside",
        )
    return whole.plus(used_on(board), -1)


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
    if not isinstance(board, SharedBoard):
        return cost_of(Group.of(pipeline), signal, board, optimize)
    with refusing("The model cannot run with those of --beside"):
        group = Group.of({f"model{i}": each for i, each in enumerate([*board.others, pipeline])})
    pushed = as_pushed(group, signal, pipeline.layout, pipeline.input_rate_millihz / 1000)
    return cost_of(group, pushed, board, optimize).plus(board.used, -1)


def as_pushed(group: Group, signal: ArrayLike, layout: ChannelLayout, rate_hz: float) -> Counts:
    """The signal at the group's rate. A channel that it lacks takes another's values."""
    rows, step = np.asarray(signal, np.int16), 1000 * rate_hz / group.input_rate_millihz
    held = rows[np.arange(0, len(rows), step).astype(int).clip(max=len(rows) - 1)]
    first = {(each.sensor, each.quantity): each.first for each in layout.vectors}
    first |= {("", each.quantity): each.first for each in layout.vectors_at(layout.sensors[0])}
    found = (first.get(e[:2], first.get(("", e.quantity), 0)) for e in group.layout.vectors)
    return np.asarray(held[:, [column + axis for column in found for axis in range(3)]])


def cost_of(group: Group, signal: Counts, board: Board, optimize: Optimize = "balanced") -> Cost:
    sampling = max((each.frontend.sampling for each in group), key=lambda each: each.window_s)
    first, hop = math.ceil(sampling.window * sampling.step), sampling.hop * sampling.step
    hops = max(4, int((len(signal) - first) / hop))
    samples = np.resize(signal, (math.ceil(first + hops * hop), signal.shape[1]))
    run = replay(group, samples, board.cpu, optimize)
    cycles = float(np.mean(run.push_cycles[first:])) * sampling.input_rate_millihz / 1000
    return Cost(run.flash_bytes, run.state_bytes + run.stack_bytes, math.ceil(cycles))

"""Whether the models together keep to their budget, measured as training measures it."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import cast

from jounce.acceptance.cases import Case
from jounce.acceptance.options import AcceptanceOptions
from jounce.hardware.boards import Board
from jounce.link.verify.pace import falls_behind
from jounce.sim.bare import TooLargeError
from jounce.sim.synthetic import synthetic_samples
from jounce.training.budget import DEFAULT_BOARD, NO_COST, Cost, as_pushed, cost_of, stated_budget
from jounce.training.evaluation import Evaluation
from jounce.training.footprint import signal_to_measure
from jounce.training.options import TrainOptions
from jounce_codegen import Group, Optimize

_RESOURCES = {
    "flash": ("flash_bytes", "bytes of flash"),
    "ram": ("ram_bytes", "bytes of RAM"),
    "cpu": ("cycles_per_second", "cycles a second (an estimate)"),
}


def budget_cases(
    group: Group,
    evaluations: Sequence[Evaluation],
    target: Board | None,
    options: AcceptanceOptions,
) -> list[Case]:
    """A case for each limit that is given, or for flash, RAM and CPU if --board is.

    The `target` is the port's board. Injected samples wait for a slow model, and a sensor's do
    not, so there is a failed case too if that board, or the one named, could not keep up.
    """
    stated = {name: getattr(options, name) for name in _RESOURCES}
    names = [name for name in stated if stated[name] is not None or options.board]
    if not (names or target):
        return []
    board = options.tuning.applied_to(options.board or target or DEFAULT_BOARD)
    optimize = cast(Optimize, options.optimize or "balanced")
    subject, needs, takes = (
        ("The model is", "it needs", "The model alone takes")
        if len(group) == 1
        else ("The models together are", "they together need", "The models alone take")
    )
    try:
        cost = _cost(group, evaluations, board, optimize) if board.has_limits else NO_COST
    except TooLargeError as error:
        message = f"{subject} too large for the {board.title}. {error}"
        return [Case.judged("budget", name, False, message) for name in names]
    cases, budget = [], stated_budget(TrainOptions(**stated), board)
    for name in names:
        member, unit = _RESOURCES[name]
        needed, allowed = getattr(cost, member), getattr(budget, member)
        message = f"On the {board.title} {needs} {needed:,.0f} {unit}, of {allowed:,.0f}."
        message = f"{message} {board.caveat}".rstrip()
        cases.append(Case.judged("budget", name, needed <= allowed, message))
    share = cost.cycles_per_second / board.clock_hz
    if (target or "cpu" in names) and falls_behind(group, board, optimize, share):
        message = (
            f"The {board.title} would drop samples. {takes} {share:.0%} of its "
            "clock (an estimate). Train with less --cpu."
        )
        cases.append(Case.judged("budget", "keeps up", False, message))
    return cases


def _cost(
    group: Group, evaluations: Sequence[Evaluation], board: Board, optimize: Optimize
) -> Cost:
    """The most that the signal of any one model costs, such as a detector's events."""
    rate_hz = group.input_rate_millihz / 1000
    signals = [
        as_pushed(group, signal_to_measure(each), each.pipelines[0].layout, rate_hz)
        for each in evaluations
    ]
    costs = [cost_of(group, e, board, optimize) for e in signals or [synthetic_samples(group)]]
    return Cost(*map(max, zip(*map(astuple, costs), strict=True)))

"""Whether a model keeps to its budget, measured as training measures it."""

from typing import cast

from jounce.acceptance.cases import Case
from jounce.acceptance.options import AcceptanceOptions
from jounce.hardware.boards import Board
from jounce.link.verify.pace import falls_behind
from jounce.sim.bare import TooLargeError
from jounce.training.budget import DEFAULT_BOARD, measure_cost, stated_budget
from jounce.training.options import TrainOptions
from jounce_codegen import Optimize, Pipeline
from jounce_codegen.layout import Counts

_RESOURCES = {
    "flash": ("flash_bytes", "bytes of flash"),
    "ram": ("ram_bytes", "bytes of RAM"),
    "cpu": ("cycles_per_second", "cycles a second (an estimate)"),
}


def budget_cases(
    pipeline: Pipeline, signal: Counts, target: Board | None, options: AcceptanceOptions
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
    try:
        cost = measure_cost(pipeline, signal, board, optimize)
    except TooLargeError as error:
        message = f"The model is too large for the {board.title}. {error}"
        return [Case.judged("budget", name, False, message) for name in names]
    cases, budget = [], stated_budget(TrainOptions(**stated), board)
    for name in names:
        member, unit = _RESOURCES[name]
        needed, allowed = getattr(cost, member), getattr(budget, member)
        message = f"On the {board.title} it needs {needed:,.0f} {unit}, of {allowed:,.0f}."
        message = f"{message} {board.caveat}".rstrip()
        cases.append(Case.judged("budget", name, needed <= allowed, message))
    share = cost.cycles_per_second / board.clock_hz
    if (target or "cpu" in names) and falls_behind(pipeline, board, optimize, share):
        message = (
            f"The {board.title} would drop samples. The model alone takes {share:.0%} of its "
            "clock (an estimate). Train with less --cpu."
        )
        cases.append(Case.judged("budget", "keeps up", False, message))
    return cases

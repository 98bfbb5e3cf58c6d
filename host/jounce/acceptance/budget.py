"""Whether a model keeps to its budget, measured as training measures it."""

from typing import cast

from jounce.acceptance.cases import Case
from jounce.acceptance.options import AcceptanceOptions
from jounce.hardware.boards import Board
from jounce.sim.bare import TooLargeError
from jounce.train.budget import measure_cost, stated_budget
from jounce.train.options import TrainOptions
from jounce_codegen import Optimize, Pipeline
from jounce_codegen.layout import Counts

_RESOURCES = {
    "flash": ("flash_bytes", "bytes of flash"),
    "ram": ("ram_bytes", "bytes of RAM"),
    "cpu": ("cycles_per_second", "cycles a second (an estimate)"),
}


def budget_cases(
    pipeline: Pipeline, signal: Counts, board: Board, options: AcceptanceOptions
) -> list[Case]:
    """One for each limit that is stated. A board that is named must hold the model in any case."""
    stated = {name: getattr(options, name) for name in _RESOURCES}
    names = [name for name in stated if stated[name] is not None or options.board]
    if not names:
        return []
    try:
        cost = measure_cost(pipeline, signal, board, cast(Optimize, options.optimize or "balanced"))
    except TooLargeError as error:
        message = f"The model is too large for the {board.title}. {error}"
        return [Case.judged("budget", name, False, message) for name in names]
    cases, budget = [], stated_budget(TrainOptions(**stated), board)
    for name in names:
        member, unit = _RESOURCES[name]
        needed, allowed = getattr(cost, member), getattr(budget, member)
        message = f"On the {board.title} it needs {needed:,.0f} {unit}, of {allowed:,.0f}."
        cases.append(Case.judged("budget", name, needed <= allowed, message))
    return cases

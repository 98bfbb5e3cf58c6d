"""Runs the search's rounds, and trains the winner."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from jounce.errors import refusing
from jounce.hardware.boards import Board
from jounce.progress import stage
from jounce.training.budget import Cost, board_of, stated_budget, typical_signal
from jounce.training.clips import Corpus
from jounce.training.device import USUAL_RATES_HZ, input_ranges
from jounce.training.fit import Trained
from jounce.training.options import TrainOptions
from jounce.training.search import pc_plan, plan
from jounce.training.search.bank import forget_banks
from jounce.training.search.instruments import Comparison, compare_instrument
from jounce.training.search.race import Race
from jounce.training.search.study import USUAL_WINDOW_S, Study, sampled
from jounce.training.search.winner import finish
from jounce.training.stopping import Interrupted
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.quantities import Quantity

_CYCLES_KEPT = 0.98
"""Cycles vary a little with the signal, so the search uses only this fraction of the budget."""
_HZ_THAT_DOUBLE_THE_CYCLES = 400
"""Above the standard rates, the default cycle budget grows by 100% per this many Hz."""


def search(corpus: Corpus, options: TrainOptions) -> Trained:
    """If it is stopped once a trial has a score, it raises `Interrupted`."""
    quantities, race = corpus.layout.quantities, Race(options)
    study = study_of(corpus.with_layout(ChannelLayout(corpus.layout.sensors)), options)
    comparisons: dict[Quantity, Comparison] = {}
    planned, last = (plan.ROUNDS, 2) if study.board.has_limits else (pc_plan.ROUNDS, 10)
    # Each weight is a part's usual share of the time.
    rounds = plan.within(planned, options.trials)
    weights = [each.weight for each in rounds]

    def best_so_far(is_stopped: bool = True) -> Trained:
        must_refuse = bool(options.unknown_rate or options.background)
        with _searching(), stage(f"Training the winner for the {study.board.title}", weight=last):
            budget = search_budget(study.corpus, options)[1]
            trained = finish(study, race, budget, must_refuse, is_stopped)
        facts = {quantity.instrument: each.to_json() for quantity, each in comparisons.items()}
        notes = tuple(each.note(quantity) for quantity, each in comparisons.items())
        return replace(trained, notes=notes + trained.notes, search=(trained.search or {}) | facts)

    try:
        with _searching(), stage("", sum(weights) + last + 2 * len(quantities[1:])):
            for quantity in quantities[1:]:
                layout = replace(
                    corpus.layout, quantities=(*study.corpus.layout.quantities, quantity)
                )
                having = study_of(corpus.with_layout(layout), options)
                with stage(f"Trying with the {quantity.instrument}, and without it", weight=2):
                    comparisons[quantity] = compare_instrument(
                        quantity, having, study, race, options.sensor
                    )
                study = having if comparisons[quantity].used else study
            _run_rounds(study, race, rounds)
            return best_so_far(is_stopped=False)
    except KeyboardInterrupt as stop:
        if not race.entries:
            raise
        race.drop_unfinished()
        raise Interrupted(best_so_far, len(race.started), race.ranked(study)[0].score()) from stop


@contextmanager
def _searching() -> Iterator[None]:
    try:
        with refusing("The search cannot use this data"):
            yield
    finally:
        forget_banks()


def _run_rounds(study: Study, race: Race, rounds: Sequence[plan.Round]) -> None:
    for each in rounds:
        with stage("", weight=each.weight):
            if race.is_open:
                searched = (e.trial.design for e in race.ranked(study) if not e.trial.written)
                best = next(searched, None) or plan.designs(study)[0]
                race.run(study, each.trials(study, best), each.title)


def search_budget(corpus: Corpus, options: TrainOptions) -> tuple[Board, Cost]:
    """The board and the budget: from the options, with the board's defaults for the rest."""
    board = board_of(options, corpus)
    pushing = 1 + max(0, corpus.rate_hz - USUAL_RATES_HZ[-1]) / _HZ_THAT_DOUBLE_THE_CYCLES
    cycles = round(board.usual_cycles_per_second * len(corpus.layout.vectors) * pushing)
    usual = Cost(board.usual_flash_bytes, board.usual_ram_bytes, cycles)
    return board, stated_budget(options, board, usual)


def study_of(corpus: Corpus, options: TrainOptions) -> Study:
    board, budget = search_budget(corpus, options)
    is_pc = not board.has_limits
    return Study(
        corpus=sampled(corpus, options.seed).numbered(),
        signal=typical_signal(corpus),
        board=board,
        budget=replace(budget, cycles_per_second=budget.cycles_per_second * _CYCLES_KEPT),
        ranges=input_ranges(corpus, options, {}),
        seed=options.seed,
        any_orientation=options.any_orientation,
        head_keys=options.head_keys,
        max_window_s=options.max_window or (pc_plan.WINDOW_S if is_pc else USUAL_WINDOW_S),
        max_delay_s=pc_plan.DELAY_S if is_pc and options.max_delay is None else options.max_delay,
        effort=options.effort,
        unknown_rate=options.unknown_rate_for(options.usual_unknown_rate),
    )

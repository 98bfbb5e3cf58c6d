"""Runs the search's rounds, and trains the winner."""

from dataclasses import asdict, replace
from typing import NamedTuple

from jounce.errors import CheckError, Note, refusing, warn
from jounce.hardware.boards import Board
from jounce.progress import stage
from jounce.training.budget import DEFAULT_BOARD, Cost, stated_budget, typical_signal
from jounce.training.clips import Corpus
from jounce.training.device import USUAL_RATES_HZ, input_ranges
from jounce.training.fit import Trained
from jounce.training.novelty import validated
from jounce.training.options import UNKNOWN_RATE, TrainOptions
from jounce.training.search import plan, record
from jounce.training.search.bank import bank_of
from jounce.training.search.fitting import FittedTrial
from jounce.training.search.instruments import compare_instrument
from jounce.training.search.jobs import TrialResult, fit_on_all
from jounce.training.search.race import Race
from jounce.training.search.smallest import smallest_model
from jounce.training.search.study import USUAL_WINDOW_S, Design, Study, sampled
from jounce.training.validation import HeldOut
from jounce_codegen.layout import ChannelLayout

_CYCLES_KEPT = 0.98
"""Cycles vary a little with the signal, so the search uses only this fraction of the budget."""
_HZ_THAT_DOUBLE_THE_CYCLES = 400
"""Above the standard rates, the default cycle budget grows by 100% per this many Hz."""


class _Winner(NamedTuple):
    entry: TrialResult
    fit: FittedTrial
    """The trial, fitted to all the data."""
    folds: tuple[HeldOut, ...]


def search(corpus: Corpus, options: TrainOptions) -> Trained:
    quantities = corpus.layout.quantities
    study = study_of(corpus.with_layout(ChannelLayout(corpus.layout.sensors)), options)
    with stage("Measuring the smallest model"):
        smallest, least = smallest_model(study)
    if least.load(search_budget(study.corpus, options)[1]) > 1:
        raise CheckError(
            f"No model fits that budget on the {study.board.title}. The smallest that works is "
            f"{least.as_flags(study.board)}, and it buys little accuracy.",
            code="over_budget",
        )
    race, comparisons = Race(options), {}
    try:
        # The weights are each part's usual share of the time.
        with (
            refusing("The search cannot use this data"),
            stage("", 10 + 2 * len(quantities[1:])),
        ):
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
            _run_rounds(study, race)
            with stage(f"Training the winner for the {study.board.title}", weight=1):
                winner = _winner(study, race)
    finally:
        bank_of.cache_clear()
    if winner is None:
        warn(
            Note(
                "No trial fitted the budget and the data, so this is the smallest model. It "
                'never answers "unknown".',
                "no_trial_fits",
            )
        )
    pipeline, cost = (winner.fit.pipeline, winner.fit.cost) if winner else (smallest, least)
    facts = {
        "board": study.board.name,
        "trials": len(race.started),
        "budget": asdict(search_budget(study.corpus, options)[1]),
        "measured": asdict(cost),
        "rotate_degrees": winner and winner.entry.trial.design.rotate_degrees,
        "trade_off": record.trade_off(study, race, winner.entry, winner.fit) if winner else [],
        "tried": record.tried(race),
        **{quantity.instrument: each.to_json() for quantity, each in comparisons.items()},
    }
    notes = tuple(each.note(quantity) for quantity, each in comparisons.items())
    return Trained(pipeline, notes, facts, winner.folds if winner else ())


def _run_rounds(study: Study, race: Race) -> None:
    def best_design() -> Design:
        searched = (each.trial for each in race.ranked(study) if not each.trial.written)
        return (next(searched, None) or plan.first_trial(study)).design

    with stage("", weight=2):
        race.run(study, plan.rotation_trials(study), "rotation augmentation")
    with stage("", weight=3):
        if race.is_open:
            race.run(study, plan.window_trials(study, best_design()), "rates and windows")
    with stage("", weight=4):
        if race.is_open:
            trials = plan.kind_trials(study, best_design())
            race.run(study, trials, "filters, features and classifiers")


def _winner(study: Study, race: Race) -> _Winner | None:
    for entry in race.ranked(study):
        thresholds, folds = validated(entry.held_out(study), study.unknown_rate)
        if fit := fit_on_all(study, entry, thresholds):
            return _Winner(entry, fit, folds)
    return None


def search_budget(corpus: Corpus, options: TrainOptions) -> tuple[Board, Cost]:
    """The board and the budget: from the options, with the board's defaults for the rest."""
    board = options.board or DEFAULT_BOARD
    pushing = 1 + max(0, corpus.rate_hz - USUAL_RATES_HZ[-1]) / _HZ_THAT_DOUBLE_THE_CYCLES
    cycles = round(board.usual_cycles_per_second * len(corpus.layout.vectors) * pushing)
    usual = Cost(board.usual_flash_bytes, board.usual_ram_bytes, cycles)
    return board, stated_budget(options, board, usual)


def study_of(corpus: Corpus, options: TrainOptions) -> Study:
    board, budget = search_budget(corpus, options)
    return Study(
        corpus=sampled(corpus, options.seed),
        signal=typical_signal(corpus),
        board=board,
        budget=replace(budget, cycles_per_second=budget.cycles_per_second * _CYCLES_KEPT),
        ranges=input_ranges(corpus, options, {}),
        seed=options.seed,
        any_orientation=options.any_orientation,
        head_keys=options.head_keys,
        max_window_s=options.max_window or USUAL_WINDOW_S,
        max_delay_s=options.max_delay,
        effort=options.effort,
        unknown_rate=options.unknown_rate_for(UNKNOWN_RATE),
    )

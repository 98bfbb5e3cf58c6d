"""From a race's results to a model: the winner is trained on all the data, and described."""

import operator
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

from jounce.errors import CheckError, Note, warn
from jounce.progress import stage
from jounce.training.budget import Cost
from jounce.training.fit import Trained
from jounce.training.learning_curve import halves_of, losses_of
from jounce.training.novelty import validated
from jounce.training.search import pc_plan, record
from jounce.training.search.fitting import cost_of
from jounce.training.search.jobs import TrialResult, fit_on_all, validate
from jounce.training.search.race import Race
from jounce.training.search.self_training import self_trained
from jounce.training.search.smallest import smallest_model
from jounce.training.search.study import Study


def finish(study: Study, race: Race, budget: Cost, must_refuse: bool, is_stopped: bool) -> Trained:
    """The best trial that meets the budget. With `must_refuse`, it has to answer "unknown".

    For a PC it grows into an ensemble, unless the user has stopped waiting.
    """
    facts = {"board": study.board.name, "trials": len(race.started), "budget": asdict(budget)}
    for entry in race.ranked(study):
        race.extend(study, [entry], len(study.first_folds))
        best = entry if study.board.has_limits or is_stopped else _ensemble(study, race, entry)
        if trained := _trained(study, race, entry, best, facts):
            return trained
    smallest, least = smallest_model(study)
    if least.load(budget) > 1:
        raise CheckError(
            f"No model fits that budget on the {study.board.title}. The smallest that works is "
            f"{least.as_flags(study.board)}, and it buys little accuracy.",
            code="over_budget",
        )
    if must_refuse:
        raise CheckError(
            'No model that answers "unknown" fits the budget and the data. Raise the budget, or '
            "give --unknown-rate 0 and no --background.",
            code="over_budget",
            option="unknown_rate",
        )
    text = "No trial fitted the budget and the data, so this is the smallest model."
    warn(Note(f'{text} It never answers "unknown".', "no_trial_fits"))
    facts |= {"measured": asdict(least), "rotate_degrees": None, "trade_off": []}
    return Trained(smallest, (), facts | {"tried": record.tried(race)})


def _ensemble(study: Study, race: Race, entry: TrialResult) -> TrialResult:
    trial = pc_plan.ensemble_of(study, entry.trial.design)
    grown = TrialResult(trial, trial, entry.heads, [])
    with stage("an ensemble"):
        race.extend(study, [grown], len(study.first_folds))
    return grown


def _trained(
    study: Study, race: Race, entry: TrialResult, best: TrialResult, facts: dict[str, Any]
) -> Trained | None:
    """`best` is the race's `entry`, or an ensemble of its design."""
    folds = len(study.first_folds)
    taught = self_trained(study, race, best)
    thresholds, held_out = validated(taught.entry.held_out(study), study.unknown_rate)
    rivals = [e for e in race.ranked(study) if e is not best and len(e.folds) >= folds]
    halves = halves_of([learnt for learnt, _ in study.folds[:folds]])
    # One worker trains the winner, and the others describe it meanwhile.
    jobs: list[Callable[[], Any]] = [
        partial(fit_on_all, taught.study, taught.entry, thresholds),
        *(partial(validate, study, entry.trial, fold, part) for _, fold, part in halves),
        *(partial(cost_of, study, each.pipeline) for each in rivals),
    ]
    fit, *results = race.workers.map(operator.call, [(each,) for each in jobs])
    if not fit:
        return None
    head = entry.heads.index(entry.head)
    pairs = [
        (name, entry.folds[fold].confusions[head], result.confusions[head])
        for (name, fold, _), result in zip(halves, results, strict=False)
    ]
    costs = dict(zip(rivals, results[len(halves) :], strict=True))
    facts = facts | {
        "measured": asdict(fit.cost),
        "rotate_degrees": entry.trial.design.rotate_degrees,
        "trade_off": record.trade_off(folds, best, fit, costs),
        "tried": record.tried(race),
        **taught.facts,
    }
    return Trained(fit.pipeline, taught.notes, facts, held_out, losses_of(pairs))

"""From a race's results to a model: the winner is trained on all the data, and described."""

import operator
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

from jounce.errors import CheckError, Note, warn
from jounce.training.budget import Cost
from jounce.training.fit import Trained
from jounce.training.learning_curve import halves_of, losses_of
from jounce.training.novelty import validated
from jounce.training.search import record
from jounce.training.search.fitting import cost_of
from jounce.training.search.jobs import TrialResult, fit_on_all, validate
from jounce.training.search.race import Race
from jounce.training.search.smallest import smallest_model
from jounce.training.search.study import Study


def finish(study: Study, race: Race, budget: Cost, must_refuse: bool) -> Trained:
    """The best trial that meets the budget. With `must_refuse`, it has to answer "unknown"."""
    facts = {"board": study.board.name, "trials": len(race.started), "budget": asdict(budget)}
    for entry in race.ranked(study):
        race.extend(study, [entry], len(study.first_folds))
        if trained := _trained(study, race, entry, facts):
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
        )
    text = "No trial fitted the budget and the data, so this is the smallest model."
    warn(Note(f'{text} It never answers "unknown".', "no_trial_fits"))
    facts |= {"measured": asdict(least), "rotate_degrees": None, "trade_off": []}
    return Trained(smallest, (), facts | {"tried": record.tried(race)})


def _trained(study: Study, race: Race, entry: TrialResult, facts: dict[str, Any]) -> Trained | None:
    folds = len(study.first_folds)
    thresholds, held_out = validated(entry.held_out(study), study.unknown_rate)
    rivals = [e for e in race.ranked(study) if e is not entry and len(e.folds) >= folds]
    halves = halves_of([learnt for learnt, _ in study.folds[:folds]])
    # One worker trains the winner, and the others describe it meanwhile.
    jobs: list[Callable[[], Any]] = [
        partial(fit_on_all, study, entry, thresholds),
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
        "trade_off": record.trade_off(study, race, entry, fit, costs),
        "tried": record.tried(race),
    }
    return Trained(fit.pipeline, (), facts, held_out, losses_of(pairs))

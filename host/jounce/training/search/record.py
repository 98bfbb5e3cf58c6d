"""The record of the search that is stored in the model file."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from jounce.training.budget import Cost
from jounce.training.search.fitting import FittedTrial
from jounce.training.search.jobs import TrialResult
from jounce.training.search.race import Race
from jounce.training.search.trial import Trial

Row = dict[str, Any]


def tried(race: Race) -> list[Row]:
    """A row per trial, in order. A trial with no folds did not fit the budget or the data."""
    rows = []
    for trial in race.started:
        entry = next((each for each in race.entries if each.planned == trial), None)
        rows.append(
            {
                **_described(entry.trial if entry else trial),
                "features": entry and len(entry.pipeline.feature_names),
                "folds": len(entry.folds) if entry else 0,
                "timeline_macro_f1": entry and round(entry.score(), 4),
            }
        )
    return rows


def trade_off(
    folds: int,
    winner: TrialResult,
    fit: FittedTrial,
    costs: Mapping[TrialResult, Cost],
) -> list[Row]:
    """The Pareto front of score, flash and cycles, over the same folds, and the winner."""
    rows = [
        {
            **_described(fit.trial if each is winner else each.trial),
            "features": len((fit if each is winner else each).pipeline.feature_names),
            "smoothing": each.head.forgets_after + 1,
            "head": each.head.title,
            "timeline_macro_f1": round(each.score(folds), 4),
            **asdict(fit.cost if each is winner else costs[each]),
            "chosen": each is winner,
        }
        for each in (winner, *costs)
    ]
    return [row for row in rows if row["chosen"] or not any(_beats(e, row) for e in rows)]


def _beats(one: Row, other: Row) -> bool:
    is_cheaper = all(one[key] <= other[key] for key in ("flash_bytes", "cycles_per_second"))
    return is_cheaper and one["timeline_macro_f1"] > other["timeline_macro_f1"]


def _described(trial: Trial) -> Row:
    filters = trial.size.filters
    return {"classifier": trial.title, "filters": filters and filters.title, **asdict(trial.design)}

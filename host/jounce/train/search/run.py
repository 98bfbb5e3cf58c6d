"""The search from start to end."""

from dataclasses import asdict, replace
from typing import Any

from jounce.errors import CheckError, warn
from jounce.train.budget import DEFAULT_BOARD, Cost, stated_budget, typical_signal
from jounce.train.classifiers.base import ClassifierRecipe
from jounce.train.clips import Corpus
from jounce.train.fit import Trained
from jounce.train.recipe import Answer, fitting_range_g
from jounce.train.search.plan import classifier_trials, design_trials, rotation_trials
from jounce.train.search.smallest import smallest_model
from jounce.train.search.study import Study, sampled, table_of
from jounce.train.search.trial import Outcome, fit_on_all
from jounce.train.search.workers import Workers
from jounce.train.settings import Settings

_SMOOTHINGS = (1, 2, 3, 5, 7)
_CYCLES_KEPT = 0.98
"""Cycles vary a little with the signal, so some are left over for other recordings."""


def search(corpus: Corpus, settings: Settings) -> Trained:
    study = _study(corpus, settings)
    settings.progress("Measuring the smallest model")
    smallest, least = smallest_model(study)
    if least.load(study.budget) > 1:
        raise CheckError(
            f"No model fits that budget on the {study.board.title}. The smallest that works is "
            f"{least.as_flags(study.board)}, and it buys little accuracy."
        )
    limits = replace(study.budget, cycles_per_second=study.budget.cycles_per_second * _CYCLES_KEPT)
    narrowed, designs = replace(study, budget=limits), design_trials(study)
    workers = Workers(narrowed, settings)
    try:
        workers.run(designs, "rates and windows")
        for what, plan in (("augmentations", rotation_trials), ("classifiers", classifier_trials)):
            best = _ranked(workers.outcomes)[0].trial if workers.outcomes else designs[0]
            workers.run(plan(narrowed, best.design), what)
        settings.progress(f"Training the winner, and measuring it on the {study.board.title}")
        for outcome in _ranked(workers.outcomes):
            if fitted := fit_on_all(narrowed, outcome):
                pipeline, cost = fitted
                shown = [replace(o, cost=cost) if o is outcome else o for o in workers.outcomes]
                trade_off = _trade_off(shown, workers.outcomes.index(outcome))
                break
        else:
            warn("No trial fitted the budget and the data, so this is the smallest model.")
            pipeline, cost, trade_off = smallest, least, []
    finally:
        table_of.cache_clear()
    record = {
        "board": study.board.name,
        "trials": workers.count,
        "budget": asdict(study.budget),
        "measured": asdict(cost),
        "trade_off": trade_off,
    }
    return Trained(pipeline, search=record)


def _study(corpus: Corpus, settings: Settings) -> Study:
    board = settings.board or DEFAULT_BOARD
    sensors = len(corpus.sensors)
    usual = Cost(8192, 2048, board.usual_cycles_per_second * sensors)
    smoothings = (settings.smoothing,) if settings.smoothing else _SMOOTHINGS
    unknown_below = settings.unknown_below or 0
    return Study(
        corpus=sampled(corpus, settings.seed),
        signal=typical_signal(corpus),
        board=board,
        budget=stated_budget(settings, board, usual),
        range_mg=1000 * fitting_range_g(corpus, settings.board),
        seed=settings.seed,
        any_orientation=settings.any_orientation,
        decisions=tuple(
            Answer(smoothing=n, unknown_below=unknown_below).decision for n in smoothings
        ),
    )


def _ranked(outcomes: list[Outcome]) -> list[Outcome]:
    """Of equal scores, the smaller model comes first."""
    return sorted(outcomes, key=lambda o: (-round(o.timeline_macro_f1, 3), o.cost.flash_bytes))


def _trade_off(outcomes: list[Outcome], chosen: int) -> list[dict[str, Any]]:
    """The trials that no other beats on score, flash and cycles at once."""

    def beats(one: Outcome, other: Outcome) -> bool:
        return (
            one.timeline_macro_f1 > other.timeline_macro_f1
            and one.cost.flash_bytes <= other.cost.flash_bytes
            and one.cost.cycles_per_second <= other.cost.cycles_per_second
        )

    return [
        {
            **_described(each),
            "timeline_macro_f1": round(each.timeline_macro_f1, 4),
            **asdict(each.cost),
            "chosen": each is outcomes[chosen],
        }
        for each in _ranked(outcomes)
        if each is outcomes[chosen] or not any(beats(other, each) for other in outcomes)
    ]


def _described(outcome: Outcome) -> dict[str, Any]:
    design = outcome.trial.design
    return {
        "classifier": _kind(outcome.trial.classifier),
        "features": len(outcome.features),
        **asdict(design),
        "smoothing": outcome.decision.smoothing,
    }


def _kind(classifier: ClassifierRecipe) -> str:
    keys = classifier.model_dump()
    sizes = [str(keys[key]) for key in ("units", "trees", "rounds", "leaves") if key in keys]
    return f"{keys['kind']} {'x'.join(sizes)}".strip()

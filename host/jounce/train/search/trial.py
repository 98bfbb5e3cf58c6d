"""One trial: a design and a classifier, filled with features up to a budget, and validated."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from jounce.sim.bare import TooLargeError
from jounce.train.budget import Cost, measure_cost
from jounce.train.classifiers.base import ClassifierRecipe, Examples
from jounce.train.scores import Confusion
from jounce.train.search.costs import Tariff, amounts
from jounce.train.search.greedy import choose_features
from jounce.train.search.study import Design, Study, Table, table_of
from jounce_codegen import Pipeline
from jounce_codegen.decision import Decider, Decision
from jounce_codegen.graph.node import Integers

_EXAMPLES_TO_CHOOSE_BY, _EXAMPLES_FOR_TREES = 10_000, 20_000
_OVERDRAW = 1.1
"""Features are chosen beyond the estimated budget, and measurement says how many stay."""


@dataclass(frozen=True)
class Trial:
    design: Design
    classifier: ClassifierRecipe
    most_features: int
    share: float = 1
    """Of the budget that it may use."""


@dataclass(frozen=True)
class Outcome:
    trial: Trial
    features: list[int]
    decision: Decision
    cost: Cost
    timeline_macro_f1: float


def run_trial(study: Study, trial: Trial) -> Outcome | None:
    """None if nothing of this kind fits the budget, or the data is too short for its window."""
    with threadpool_limits(1):
        table = table_of(study, trial.design)
        folds = [k for k in range(len(table.scored)) if _has_two_classes(table, table.folds != k)]
        if not folds:
            return None
        decision, tariff = study.decisions[-1], _tariff(study, table, trial)
        rows = _thinned(table.truth, _EXAMPLES_TO_CHOOSE_BY, study.seed)
        targets = np.unique(table.truth[rows], return_inverse=True)[1]
        room = amounts(study.budget) * trial.share * _OVERDRAW
        order = choose_features(
            table.features[rows], targets, table.people[rows], tariff, room, trial.most_features
        )
        fitting = _fit_within_budget(study, table, trial, order, decision, folds[0])
        if fitting is None:
            return None
        first, features, cost = fitting
        others = [_fit(study, table, trial, features, decision, fold) for fold in folds[1:]]
        confusions = [
            _timeline_confusions(study, table, pipeline, features, fold)
            for pipeline, fold in zip([first, *others], folds, strict=True)
        ]
    pooled = np.sum(confusions, axis=0)
    pooled[:, :, -1] += table.unanswered
    scores = [Confusion(counts).macro_f1 for counts in pooled]
    return Outcome(trial, features, study.decisions[int(np.argmax(scores))], cost, max(scores))


def fit_on_all(study: Study, outcome: Outcome) -> tuple[Pipeline, Cost] | None:
    with threadpool_limits(1):
        trial = replace(outcome.trial, share=1)
        table = table_of(study, trial.design)
        fitting = _fit_within_budget(study, table, trial, outcome.features, outcome.decision, None)
    return fitting and (fitting[0].pruned(), fitting[2])


def _has_two_classes(table: Table, rows: np.ndarray) -> bool:
    return len(np.unique(table.truth[rows])) > 1


def _tariff(study: Study, table: Table, trial: Trial) -> Tariff:
    classes, smoothing = len(study.corpus.classes), study.decisions[-1].smoothing
    return Tariff(table.pool, trial.classifier, classes, smoothing, study.board.cpu)


def _thinned(truth: Integers, most: int, seed: int) -> Integers:
    """Row numbers, drawn so that a class's share goes with the root of its size."""
    if len(truth) <= most:
        return np.arange(len(truth))
    keys = np.random.default_rng(seed).exponential(size=len(truth))
    return np.sort(np.argsort(keys * np.sqrt(np.bincount(truth)[truth]))[:most])


def _fit(
    study: Study,
    table: Table,
    trial: Trial,
    features: list[int],
    decision: Decision,
    left_out: int | None,
) -> Pipeline:
    rows = np.flatnonzero(table.folds != left_out)
    # A network's work does not grow with the examples.
    if not hasattr(trial.classifier, "updates"):
        rows = rows[_thinned(table.truth[rows], _EXAMPLES_FOR_TREES, study.seed)]
    present, targets = np.unique(table.truth[rows], return_inverse=True)
    frontend, values = table.pool.select(features), table.features[:, features][rows]
    examples = Examples(frontend, values.astype(np.int64), targets, study.seed, study.board)
    labels = tuple(study.corpus.classes[index] for index in present)
    return Pipeline(frontend, trial.classifier.fit(examples).classifier, labels, decision)


def _fit_within_budget(
    study: Study,
    table: Table,
    trial: Trial,
    order: list[int],
    decision: Decision,
    left_out: int | None,
) -> tuple[Pipeline, list[int], Cost] | None:
    """Drops the features chosen last, until the compiled model is measured to fit."""
    tariff, room = _tariff(study, table, trial), amounts(study.budget) * trial.share
    features = list(order)
    while features:
        pipeline = _fit(study, table, trial, features, decision, left_out)
        try:
            cost = measure_cost(pipeline.pruned(), study.signal, study.board)
        except TooLargeError:
            features = features[: len(features) // 2]
            continue
        if (amounts(cost) <= room).all():
            return pipeline, features, cost
        error = amounts(cost) - tariff.of(features)
        features.pop()
        while features and (tariff.of(features) + error > 0.99 * room).any():
            features.pop()
    return None


def _timeline_confusions(
    study: Study, table: Table, pipeline: Pipeline, features: list[int], fold: int
) -> Integers:
    """One for each way to smooth."""
    classes, windows = study.corpus.classes, table.scored[fold]
    index = np.array([*map(classes.index, pipeline.labels), len(classes)])
    scores = pipeline.scores(windows.features[:, features])
    clips = np.split(scores, np.flatnonzero(np.diff(windows.clip)) + 1)
    found = []
    for decision in study.decisions:
        answers = [Decider(decision, pipeline.full_score).decide(each)[0] for each in clips]
        found.append(Confusion.of_timeline(windows.timeline, index[np.concatenate(answers)]).counts)
    return np.array(found)

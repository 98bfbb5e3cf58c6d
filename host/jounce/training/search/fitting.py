"""Fits a trial to one fold or to all the data, shrinking it until it meets the budget."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jounce.errors import collecting_warnings
from jounce.sim.bare import TooLargeError
from jounce.training.augment import Augment
from jounce.training.budget import Cost, measure_cost
from jounce.training.classifiers.base import ClassifierRecipe, Examples
from jounce.training.classifiers.packed import PackedRecipe
from jounce.training.clips import Corpus
from jounce.training.fit import TooFewClassesError, fit
from jounce.training.learning.sampler import OUTLIERS, WindowSource
from jounce.training.learning.spec import NetworkSpec
from jounce.training.novelty import Thresholds, with_novelty, with_thresholds
from jounce.training.options import TrainOptions
from jounce.training.search.bank import FoldWindows, bank_of
from jounce.training.search.costs import CostModel, amounts
from jounce.training.search.greedy import choose_features
from jounce.training.search.pool import feature_pool, pool_signals
from jounce.training.search.study import Design, Study
from jounce.training.search.trial import Trial
from jounce_codegen import Pipeline
from jounce_codegen.classifiers.base import Classifier
from jounce_codegen.frontend import Frontend
from jounce_codegen.heads import Head

_WINDOWS_AN_UPDATE = 6
"""Trees learn from this many windows for each update that a network gets."""
_BUDGET_SLACK = 1.1
"""Features may exceed the estimated budget by this factor. Measurement decides which stay."""
_FINAL_UPDATES_FACTOR = 10
_TRIAL_KEYS, _FINAL_KEYS = {"reuse": 6}, {"reuse": 10, "decay": 0.07}
"""Weight decay acts at every update, so the longer training has less."""


class FittedTrial(NamedTuple):
    trial: Trial
    """The trial after any shrinking to meet the budget."""
    pipeline: Pipeline
    cost: Cost


def _corpus_and_seed(study: Study, fold: int | None) -> tuple[Corpus, int]:
    if fold is None:
        return study.corpus, study.seed
    return study.folds[fold][0], (study.seed + 1 + fold) % 2**31


class Fitter:
    """Fits one trial, including its feature selection, on a fold's training data only.

    With `fold=None` it trains on all the data, and for longer.
    """

    def __init__(
        self,
        study: Study,
        trial: Trial,
        fold: int | None,
        head: Head,
        thresholds: Thresholds | None = None,
    ) -> None:
        self._thresholds = thresholds or {}
        self._study, self._fold, self._head = study, fold, head
        self._corpus, self._seed = _corpus_and_seed(study, fold)
        self._room = amounts(study.budget) * trial.share
        self._select_features(trial)

    def fit(self, is_proxy: bool = False) -> Pipeline:
        classifier = self._with_updates(self._trial.size.classifier)
        classifier = classifier.cost_proxy() if is_proxy else classifier
        pipeline = self._written(classifier) if self._trial.written else self._searched(classifier)
        return with_thresholds(pipeline, self._thresholds)

    def within_budget(self, is_proxy: bool = False) -> FittedTrial | None:
        """Fit and shrink until the budget is met. None if even the smallest size is too large."""
        while True:
            pipeline = self.fit(is_proxy)
            try:
                cost = measure_cost(pipeline, self._study.signal, self._study.board)
            except TooLargeError:
                cost = Cost(*(2 * self._room))
            if not self._trial.written: print("EST", self._trial.title, len(self._chosen), np.round(amounts(cost)/self._cost_model.of(self._chosen),3), np.round(amounts(cost)/self._room,3))
            if (amounts(cost) <= self._room).all():
                return FittedTrial(
                    replace(self._trial, most_features=len(self._chosen)), pipeline, cost
                )
            if not self._shrink(cost):
                return None

    def _shrink(self, measured: Cost) -> bool:
        """Drop the features chosen last, or else move to the next smaller size."""
        trial, chosen = self._trial, self._chosen
        if chosen:
            error = amounts(measured) - self._cost_model.of(chosen)
            for count in reversed(range(0 if trial.size.filters else 1, len(chosen))):
                if (self._cost_model.of(chosen[:count]) + error <= 0.995 * self._room).all():
                    del chosen[count:]
                    return True
        if trial.sizes[1:]:
            self._select_features(replace(trial, sizes=trial.sizes[1:]))
        return bool(trial.sizes[1:])

    def _select_features(self, trial: Trial) -> None:
        self._trial, self._chosen = trial, list[int]()
        if trial.written:
            return
        study, size = self._study, trial.size
        sampling, bank = study.sampling(trial.design), bank_of(study, trial.design)
        self._pool = feature_pool(sampling, trial.design.any_orientation)
        windows = FoldWindows(bank, self._corpus)
        # The last, long training is worth windows of its own.
        self._source: WindowSource = bank.sampler if self._fold is None else windows
        sample = windows.to_choose_by()
        self._spec = NetworkSpec(
            sampling, pool_signals(sampling), size.filters, (), bool(study.unknown_rate)
        )
        always, beside = study.fixed_usages(sampling, self._head), self._spec.blank()
        self._cost_model = CostModel(
            self._pool, size.classifier, study.outputs, always, study.board.cpu, beside
        )
        targets = np.unique(sample.targets, return_inverse=True)[1]
        room, most = self._room * _BUDGET_SLACK, trial.most_features
        chosen = choose_features(
            sample.features, targets, sample.people, self._cost_model, room, most
        )
        cheapest = int((self._cost_model.extra([]) / room).max(axis=1).argmin())
        self._chosen = chosen if chosen or beside else [cheapest]

    def _with_updates(self, classifier: ClassifierRecipe) -> ClassifierRecipe:
        if not isinstance(classifier, PackedRecipe):
            return classifier
        updates = self._study.updates
        if self._fold is None:
            longer = updates * _FINAL_UPDATES_FACTOR
            return classifier.model_copy(update={"updates": longer, **_FINAL_KEYS})
        return classifier.model_copy(update={"updates": updates, **_TRIAL_KEYS})

    def _searched(self, classifier: ClassifierRecipe) -> Pipeline:
        source, study, labels = self._source, self._study, self._source.names
        features = tuple(self._pool.features[index] for index in self._chosen)
        fitted: Classifier
        if isinstance(classifier, PackedRecipe):
            spec = replace(self._spec, features=features)
            frontend, fitted = spec.learn(source, classifier, self._seed)
        else:
            frontend = Frontend(self._pool.sampling, features)
            count, random = _WINDOWS_AN_UPDATE * study.updates, np.random.default_rng(self._seed)
            outliers = OUTLIERS if study.unknown_rate else 0
            drawn = source.draw(max(1000, count), random, features, outliers=outliers)
            present, targets = np.unique(drawn.targets, return_inverse=True)
            examples = Examples(frontend, drawn.features, targets, self._seed, study.board)
            fitted = classifier.fit(examples).classifier
            labels = tuple(label for index, label in enumerate(labels) if index in present)
        if not study.unknown_rate:
            return Pipeline(frontend, fitted, labels, self._head).pruned()
        parts = frontend, fitted, labels, self._head
        return with_novelty(*parts, source, study.compared(frontend.sampling), self._seed)

    def _written(self, classifier: ClassifierRecipe) -> Pipeline:
        assert self._trial.written
        rate = self._study.unknown_rate
        changes = {"classifier": classifier, "decision": self._head, "unknown_rate": rate}
        # Copy the clips, so that their cached features are freed afterwards.
        corpus = self._corpus.holding(replace(clip, measured={}) for clip in self._corpus.clips)
        options = TrainOptions(self._seed, self._study.board)
        with collecting_warnings(silent=True):
            return fit(self._trial.written.model_copy(update=changes), corpus, options).pipeline

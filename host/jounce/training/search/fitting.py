"""Fits a trial to a part of the data or to all of it, and shrinks it until it meets the budget."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jounce.errors import collecting_warnings
from jounce.sim.bare import TooLargeError
from jounce.training.budget import Cost, measure_cost
from jounce.training.classifiers.base import ClassifierRecipe, Examples
from jounce.training.classifiers.packed import PackedRecipe
from jounce.training.clips import Corpus
from jounce.training.fit import fit
from jounce.training.learning.sampler import OUTLIERS, WindowSource
from jounce.training.learning.spec import NetworkSpec, Start
from jounce.training.novelty import Thresholds, pipeline_of, with_thresholds
from jounce.training.options import TrainOptions
from jounce.training.search.bank import FoldWindows, bank_of
from jounce.training.search.costs import CostModel, amounts
from jounce.training.search.greedy import choose_features
from jounce.training.search.pool import feature_pool, pool_signals
from jounce.training.search.sizes import blank
from jounce.training.search.study import Study
from jounce.training.search.trial import Trial
from jounce_codegen import Pipeline
from jounce_codegen.classifiers.base import Classifier
from jounce_codegen.classifiers.vectors import Floats
from jounce_codegen.frontend import Frontend
from jounce_codegen.heads import Head

_WINDOWS_AN_UPDATE = 6
"""Trees learn from this many windows for each update that a network would get."""
_FILLED = 0.99
"""Features are added until the estimated cost is this fraction of the budget."""
_MOST_FOR_TREES = 24_000


class _Schedule(NamedTuple):
    times: int
    """The updates, as a multiple of the study's."""
    reuse: int
    decay: float
    """Weight decay acts at every update, so the longer training has less."""


# For a trial, and for the last training. A PC's larger networks learn slower, and are averaged.
_WITHIN_A_BUDGET = _Schedule(1, 6, 0.1), _Schedule(10, 4, 0.07)
_FOR_A_PC = _Schedule(2, 12, 0.1), _Schedule(5, 8, 0.1)


class Fit(NamedTuple):
    pipeline: Pipeline
    start: Start | None = None
    """A network's weights in floating point, from which training can go on."""


class FittedTrial(NamedTuple):
    trial: Trial
    """The trial after any shrinking to meet the budget."""
    pipeline: Pipeline
    cost: Cost


class Fitter:
    """Fits one trial, including its feature selection, on a `part` of the study's data only.

    With no part it trains on all the data, and for longer.
    """

    _chosen: list[int]
    _cost_model: CostModel

    def __init__(
        self, study: Study, trial: Trial, head: Head, part: Corpus | None, seed: int
    ) -> None:
        self._study, self._head, self._part, self._seed = study, head, part, seed % 2**31
        self._room = amounts(study.budget) * trial.share
        self._select_features(trial, _FILLED * self._room)

    @property
    def estimated_load(self) -> float:
        """The largest fraction of the trial's budget that it should take."""
        return float((self._cost_model.of(self._chosen) / self._room).max())

    def fit(self, start: Start | None = None, is_proxy: bool = False) -> Fit:
        classifier = self._with_updates(self._trial.size.classifier)
        classifier = classifier.cost_proxy() if is_proxy else classifier
        return (
            self._written(classifier) if self._trial.written else self._searched(classifier, start)
        )

    def within_budget(
        self, thresholds: Thresholds, start: Start | None = None
    ) -> FittedTrial | None:
        """Fit, measure and shrink until the budget is met. None if no size is small enough."""
        classifier = self._trial.size.classifier
        is_proxy = classifier.cost_proxy() != classifier and self._study.board.has_limits
        is_corrected = bool(self._trial.written)
        while True:
            fitted = self.fit(start, is_proxy)
            pipeline = with_thresholds(fitted.pipeline, thresholds)
            cost, chosen = cost_of(self._study, pipeline), self._chosen
            start = start if is_proxy else fitted.start
            if is_proxy and not is_corrected:
                # Now that the estimate's error is known, the budget can be filled more closely.
                self._select_features(self._trial, 0.998 * self._room - self._error(cost))
                is_corrected = True
                if self._chosen != chosen:
                    continue
            if (amounts(cost) > self._room).any():
                if not self._shrink(cost):
                    return None
            elif is_proxy:
                is_proxy = False
            else:
                return FittedTrial(self._trial, pipeline, cost)

    def _error(self, measured: Cost) -> Floats:
        return amounts(measured) - self._cost_model.of(self._chosen)

    def _shrink(self, measured: Cost) -> bool:
        """Drop the features chosen last, or else move to the next smaller size."""
        trial, chosen = self._trial, self._chosen
        for count in reversed(range(0 if trial.size.filters else 1, len(chosen))):
            expected = self._cost_model.of(chosen[:count]) + self._error(measured)
            if (expected <= 0.995 * self._room).all():
                self._chosen = chosen[:count]
                return True
        if trial.sizes[1:]:
            self._select_features(replace(trial, sizes=trial.sizes[1:]), _FILLED * self._room)
        return bool(trial.sizes[1:])

    def _select_features(self, trial: Trial, room: Floats) -> None:
        self._trial, self._chosen = trial, []
        if trial.written:
            return
        study, size = self._study, trial.size
        sampling, bank = study.sampling(trial.design), bank_of(study, trial.design)
        self._pool = feature_pool(sampling, trial.design.any_orientation)
        windows = FoldWindows(bank, self._part or study.corpus, sampling)
        # The last, long training is worth windows of its own.
        self._source: WindowSource = windows if self._part else bank.sampler.for_hop(sampling)
        self._spec = NetworkSpec(
            sampling, pool_signals(sampling), size.filters, (), bool(study.unknown_rate)
        )
        always, beside = study.fixed_usages(sampling, self._head), blank(sampling, size.filters)
        self._cost_model = CostModel(
            self._pool, size.classifier, study.outputs, always, study.board.cpu, beside
        )
        sample, room = windows.to_choose_by(), room.clip(1)
        chances = np.random.default_rng(self._seed).random(len(self._pool.features))
        chosen = choose_features(
            sample.features,
            sample.targets,
            sample.people,
            self._cost_model,
            room,
            trial.most_features,
            np.flatnonzero(chances > trial.pool_share).tolist(),
        )
        cheapest = int((self._cost_model.extra([]) / room).max(axis=1).argmin())
        self._chosen = chosen if chosen or beside else [cheapest]

    @property
    def _schedule(self) -> _Schedule:
        trial, final = _WITHIN_A_BUDGET if self._study.board.has_limits else _FOR_A_PC
        return trial if self._part else final

    @property
    def _updates(self) -> int:
        return self._study.updates * self._schedule.times

    def _with_updates(self, classifier: ClassifierRecipe) -> ClassifierRecipe:
        if not isinstance(classifier, PackedRecipe):
            return classifier
        _, reuse, decay = self._schedule
        return classifier.model_copy(
            update={"updates": self._updates, "reuse": reuse, "decay": decay}
        )

    def _searched(self, classifier: ClassifierRecipe, start: Start | None) -> Fit:
        source, study, labels = self._source, self._study, self._source.names
        features = tuple(self._pool.features[index] for index in self._chosen)
        fitted: Classifier
        if isinstance(classifier, PackedRecipe):
            spec = replace(self._spec, features=features)
            network, start = spec.fit(source, classifier, self._seed, start)
            frontend, fitted = spec.in_integers(network)
        else:
            frontend, random = (
                Frontend(self._pool.sampling, features),
                np.random.default_rng(self._seed),
            )
            count = int(np.clip(_WINDOWS_AN_UPDATE * self._updates, 2000, _MOST_FOR_TREES))
            drawn = source.draw(count, random, features, outliers=OUTLIERS * self._spec.outliers)
            present, targets = np.unique(drawn.targets, return_inverse=True)
            examples = Examples(frontend, drawn.features, targets, self._seed, study.board)
            fitted = classifier.fit(examples).classifier
            labels = tuple(label for index, label in enumerate(labels) if index in present)
        novel = source if study.unknown_rate else None
        compared = study.compared(frontend.sampling)
        return Fit(
            pipeline_of(frontend, fitted, labels, self._head, novel, self._seed, compared), start
        )

    def _written(self, classifier: ClassifierRecipe) -> Fit:
        assert self._trial.written
        rate, corpus = self._study.unknown_rate, self._part or self._study.corpus
        changes = {"classifier": classifier, "decision": self._head, "unknown_rate": rate}
        # Copy the clips, so that their cached features are freed afterwards.
        corpus = corpus.holding(replace(clip, measured={}) for clip in corpus.clips)
        options = TrainOptions(self._seed, self._study.board)
        with collecting_warnings(silent=True):
            return Fit(
                fit(self._trial.written.model_copy(update=changes), corpus, options).pipeline
            )


def cost_of(study: Study, pipeline: Pipeline) -> Cost:
    """The measured cost. A model too large for the chip is given twice the budget."""
    try:
        return measure_cost(pipeline, study.signal, study.board)
    except TooLargeError:
        return Cost(*(2 * amounts(study.budget)))

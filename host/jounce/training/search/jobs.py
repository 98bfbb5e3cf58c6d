"""The search's jobs, each of which runs in one worker process."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from jounce.training.clips import Corpus
from jounce.training.fit import TooFewClassesError
from jounce.training.novelty import Thresholds
from jounce.training.scores import Confusion
from jounce.training.search.ensembles import fitter_of
from jounce.training.search.fitting import Fit, FittedTrial, Fitter
from jounce.training.search.study import Study
from jounce.training.search.trial import Trial
from jounce.training.validation import HeldOut, confusions_by_head, unanswered
from jounce_codegen import Pipeline
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads import Head

_MOST_LOAD = 1.1
"""A trial is not run if even its fewest features are estimated at this much of its budget."""


class FoldResult(NamedTuple):
    confusions: Integers
    """A confusion matrix per head, before any "unknown"."""
    fit: Fit | None = None
    """None if the fold has too little to learn from."""
    novel_share: float = 0
    """The share of the labelled time that the model took for novel."""


@dataclass(frozen=True, eq=False)
class TrialResult:
    """A trial that fits the budget, and its validation results so far."""

    planned: Trial
    trial: Trial
    """The trial after any shrinking to meet the budget."""
    heads: list[Head]
    folds: list[FoldResult]

    def scores(self, folds: int | None = None) -> list[float]:
        """Each head's timeline macro F1, over the first `folds` folds."""
        pooled = np.sum([each.confusions for each in self.folds[:folds]], axis=0)
        return [Confusion(counts).macro_f1 for counts in pooled]

    def score(self, folds: int | None = None) -> float:
        return max(self.scores(folds))

    @property
    def head(self) -> Head:
        return self.heads[int(np.argmax(self.scores()))]

    @property
    def pipeline(self) -> Pipeline:
        """The first fold's model, with the best head."""
        assert self.folds[0].fit
        return replace(self.folds[0].fit.pipeline, head=self.head)

    def held_out(self, study: Study) -> list[HeldOut]:
        """The models of the first folds, in which each subject is left out once."""
        return [
            HeldOut(replace(fit.pipeline, head=self.head), study.folds[fold][1])
            for fold, (_, fit, _) in zip(study.first_folds, self.folds, strict=False)
            if fit
        ]


def start_trial(study: Study, trial: Trial) -> TrialResult | None:
    """Fit and score a trial on the first fold. None if it is too large, or the data too short.

    Estimates of costs are good to a few percent, so only a written recipe is measured.
    """
    heads = study.heads(study.sampling(trial.design).hop_s)
    with threadpool_limits(1):
        try:
            fitter = Fitter(study, trial, heads[-1], study.folds[0][0], study.seed + 1)
            if trial.written and (fitted := fitter.within_budget({})):
                sized, fit = fitted.trial, Fit(fitted.pipeline)
            elif not trial.written and fitter.estimated_load <= _MOST_LOAD:
                sized, fit = trial, fitter.fit()
            else:
                return None
        except TooFewClassesError:
            return None
        return TrialResult(trial, sized, heads, [_scored(study.folds[0][1], fit, heads)])


def validate(study: Study, trial: Trial, fold: int, part: Corpus | None = None) -> FoldResult:
    """The result on a fold, of learning from its training data or from a `part` of that."""
    heads = study.heads(study.sampling(trial.design).hop_s)
    learnt, scored = study.folds[fold]
    return result_of(study, trial, heads, part or learnt, scored, study.seed + 1 + fold)


def result_of(
    study: Study, trial: Trial, heads: list[Head], learnt: Corpus, scored: Corpus, seed: int
) -> FoldResult:
    with threadpool_limits(1):
        try:
            return _scored(scored, fitter_of(study, trial, heads[-1], learnt, seed).fit(), heads)
        except TooFewClassesError:
            return FoldResult(np.array([unanswered(scored.class_counts())] * len(heads)))


def fit_on_all(study: Study, entry: TrialResult, thresholds: Thresholds) -> FittedTrial | None:
    """The last training, which goes on from the first fold's."""
    with threadpool_limits(1):
        fitter, first = (
            fitter_of(study, entry.trial, entry.head, None, study.seed),
            entry.folds[0].fit,
        )
        return fitter.within_budget(thresholds, first and first.start)


def _scored(corpus: Corpus, fit: Fit, heads: list[Head]) -> FoldResult:
    # Copy the clips, so that their cached features are freed afterwards.
    fresh = corpus.holding(replace(clip, measured={}) for clip in corpus.clips)
    confusions, novel_share = confusions_by_head(fit.pipeline, fresh, heads)
    return FoldResult(confusions, fit, novel_share)

"""Racing, as in successive halving: weak trials stop early, and the best get more folds."""

import math
import time
from collections.abc import Sequence
from statistics import fmean

from jounce.progress import stage
from jounce.training.options import TrainOptions
from jounce.training.search.jobs import TrialResult, start_trial, validate
from jounce.training.search.study import Study
from jounce.training.search.trial import Trial
from jounce.workers import Workers

_MOST_SURVIVORS = 3
_NOVEL_IF_TURNED = 0.2
"""If this much of the validation is novel, the subjects wear the sensor in different ways."""
_NOISE = 0.055
"""The noise in a score difference for one subject. It falls with the square root of subjects."""


class Race:
    """Runs trials in a fixed order, so that the same --trials always gives the same trials."""

    def __init__(self, options: TrainOptions) -> None:
        self.entries: list[TrialResult] = []
        self.started: list[Trial] = []
        self._options, self.workers = options, Workers(options.jobs, options.scheduler)
        self._began_s, self._finished = time.monotonic(), 0

    @property
    def is_open(self) -> bool:
        """Whether another trial may start."""
        limit_s, most = self._options.time, self._options.trials
        late = limit_s is not None and time.monotonic() - self._began_s > limit_s
        return not self.started or not (late or len(self.started) == most)

    def compare(self, rivals: Sequence[tuple[Study, Trial]]) -> list[float]:
        """Score trials from different studies. They do not count toward --trials, and cannot win.

        Each uses the simplest head, because the best of several heads would score optimistically.
        """
        with stage("", 1 + len(rivals)):
            with stage("", weight=1):
                entries = list(self.workers.map(start_trial, [e for e in rivals if e[0].folds]))
            for (study, _), entry in zip(rivals, entries, strict=False):
                with stage("", weight=1):
                    self.extend(study, [entry] if entry else [], len(study.first_folds))
        return [each.scores()[0] if each else 0.0 for each in entries] or [0.0] * len(rivals)

    def run(self, study: Study, trials: Sequence[Trial], what: str) -> None:
        trials = [each for each in trials if study.folds and each not in self.started]
        so_far = f" (best score {self.ranked(study)[0].score():.3f})" if self.entries else ""
        with stage(f"Trying {what}{so_far}", 10):
            with stage("", weight=5):
                jobs = ((study, trial) for trial in trials if self._may_start(trial))
                before = len(self.entries)
                for each in self.workers.map(start_trial, jobs, len(trials)):
                    self.entries += [each] if each else []
                    self._finished += 1
            entered = self.entries[before:]
            survivors = _close(study, [e for e in self.entries if e.trial.share == 1], 1, entered)
            # Trials on part of the budget continue too, so that the trade-off table compares
            # fairly.
            survivors += [each for each in entered if each.trial.share < 1]
            survivors = survivors if study.board.has_limits else entered
            folds = len(study.first_folds)
            with stage("", weight=3):
                self.extend(study, survivors, folds)
            if study.board.has_limits and (finalists := self._finalists(study)):
                with stage("the best, on more folds", weight=2):
                    self.extend(study, finalists, len(study.folds))

    def _finalists(self, study: Study) -> list[TrialResult]:
        """The leader and any trials that would beat it, if their lead held on all the folds."""
        folds = len(study.first_folds)
        validated = [each for each in self.entries if len(each.folds) >= folds]
        if not validated:
            return []
        most = max(len(each.folds) for each in validated)
        leader = self.ranked(study)[0] if most > folds else validated[0]
        least = leader.score(folds) + noise(study, len(study.folds))
        ahead = [each for each in validated if each is not leader and each.score(folds) >= least]
        rivals = sorted(ahead, key=lambda each: -each.score(folds))[: _MOST_SURVIVORS - 1]
        return [leader, *rivals] if rivals else []

    def drop_unfinished(self) -> None:
        del self.started[self._finished :]

    def ranked(self, study: Study) -> list[TrialResult]:
        """All results, best first. A trial validated on more folds ranks above one with fewer."""
        return [
            entry
            for folds in sorted({len(each.folds) for each in self.entries}, reverse=True)
            for entry in _best_first(
                study, [each for each in self.entries if len(each.folds) == folds], folds
            )
        ]

    def extend(self, study: Study, entries: Sequence[TrialResult], folds: int) -> None:
        todo = [(e, fold) for fold in range(folds) for e in entries if fold >= len(e.folds)]
        jobs = [(study, entry.trial, fold) for entry, fold in todo]
        results = self.workers.map(validate, jobs)
        for (entry, _), result in zip(todo, results, strict=True):
            entry.folds.append(result)

    def _may_start(self, trial: Trial) -> bool:
        if not self.is_open or trial in self.started:
            return False
        self.started.append(trial)
        return True


def _close(
    study: Study, field: list[TrialResult], folds: int, eligible: list[TrialResult]
) -> list[TrialResult]:
    """The best few of `eligible`, without any that trail the best of `field` by more than noise."""
    best = max((each.score(folds) for each in field), default=0)
    close = [e for e in field if e in eligible and e.score(folds) >= best - noise(study, folds)]
    return _best_first(study, close, folds)[:_MOST_SURVIVORS]


def _best_first(study: Study, entries: Sequence[TrialResult], folds: int) -> list[TrialResult]:
    """Sort results by score, but let a later trial lead only if it wins by more than noise.

    The most promising trials run first. A trial with more rotation augmentation is more robust, so
    it leads on a tie, but only where a model that answers "unknown" needs that: it has learnt from
    some widely turned windows already, and more would blind it to new postures.
    For a PC no trial is more promising than another, so the best score leads.
    """
    if not entries:
        return []
    leader, margin = entries[0], noise(study, folds) if study.board.has_limits else 0
    for each in entries[1:]:
        gain = each.score(folds) - leader.score(folds)
        degrees = each.trial.design.rotate_degrees
        novel = fmean(result.novel_share for result in leader.folds[:folds])
        is_worn_alike = study.unknown_rate and novel < _NOVEL_IF_TURNED
        turns_more = degrees > leader.trial.design.rotate_degrees and not is_worn_alike
        if gain > margin or (turns_more and round(gain, 3) >= 0):
            leader = each
    return sorted(entries, key=lambda each: (each is not leader, -each.score(folds)))


def noise(study: Study, folds: int) -> float:
    """How far two scores over so many folds may differ by chance."""
    people = max(len(study.corpus.subjects), len(study.first_folds))
    return _NOISE / math.sqrt(people * folds / len(study.first_folds))

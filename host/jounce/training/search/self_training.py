"""Self-training: a trial guesses the unlabelled time, and learns from its surest guesses too."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from threadpoolctl import threadpool_limits

from jounce.data.recording import UNLABELLED
from jounce.progress import stage
from jounce.training.clips import Clip, Corpus, measure, window_bounds
from jounce.training.fit import TooFewClassesError
from jounce.training.search.ensembles import fitter_of
from jounce.training.search.jobs import FoldResult, TrialResult, result_of
from jounce.training.search.race import Race, noise
from jounce.training.search.study import Study
from jounce.wording import duration
from jounce_codegen import Pipeline
from jounce_codegen.classifiers.vectors import Floats
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads.shares import WHOLE_SHARE, shares

_LEAST_UNLABELLED = 0.5
"""With less unlabelled time than this for each labelled second, there is little to gain."""
_SMOOTHING_S, _KEPT = 10, 0.7
"""Guesses are averaged over this long, and this share of each class's is kept."""
_EVENING, _RAREST = 0.7, 0.5
"""A class's shares are divided by their mean to this power, which counts as at least this much of
an even share."""
_LEAST_LABELLED = 0.25
"""The true labels are weighted to be at least this share of the training."""


class SelfTraining(NamedTuple):
    study: Study
    """With the guesses among its clips, if they are used."""
    entry: TrialResult
    """The trial's results with the guesses, if they are used."""
    facts: dict[str, object]
    notes: tuple[str, ...] = ()


def self_trained(study: Study, race: Race, entry: TrialResult) -> SelfTraining:
    """Learn from guesses, unless validation shows that to be worse by more than chance."""
    corpus, folds = study.corpus, len(study.first_folds)
    unlabelled = sum(len(clip.samples) for clip in corpus.unlabelled)
    if unlabelled < _LEAST_UNLABELLED * corpus.class_counts().sum():
        return SelfTraining(study, entry, {})
    with stage("learning from the unlabelled time"):
        jobs = [(study, entry, fold) for fold in study.first_folds]
        guessing = replace(entry, folds=list(race.workers.map(_validate, jobs)))
        before, after = entry.score(folds), guessing.score()
        is_used = bool(guessing.folds[0].fit) and after >= before - noise(study, folds)
        taught = _with_guesses(study, entry, corpus, study.seed) if is_used else study
    seconds = (taught.corpus.class_counts().sum() - corpus.class_counts().sum()) / corpus.rate_hz
    facts = {
        "guessed_s": round(seconds),
        "f1_with": round(after, 4),
        "f1_without": round(before, 4),
    }
    outcome = (
        f"It also learnt from its surest guesses on {duration(seconds / 3600)} without labels"
        if seconds
        else "It did not learn from the unlabelled time"
    )
    note = f"{outcome}. In validation, guesses took the score from {before:.3f} to {after:.3f}."
    return SelfTraining(taught, guessing if seconds else entry, {"self_training": facts}, (note,))


def _validate(study: Study, entry: TrialResult, fold: int) -> FoldResult:
    (learnt, scored), seed = study.folds[fold], study.seed + 1 + fold
    try:
        taught = _with_guesses(study, entry, learnt, seed)
    except TooFewClassesError:
        return entry.folds[fold]
    return result_of(taught, entry.trial, entry.heads, taught.corpus, scored, seed)


def _with_guesses(study: Study, entry: TrialResult, known: Corpus, seed: int) -> Study:
    with threadpool_limits(1):
        teacher = fitter_of(study, entry.trial, entry.head, known, seed).fit().pipeline
        guessed = list(_guessed(teacher, known, min(_SMOOTHING_S, study.shortest_bout_s / 2)))
    more = sum(np.count_nonzero(clip.labels != UNLABELLED) for clip in guessed)
    weight = max(1, more / known.class_counts().sum() * _LEAST_LABELLED / (1 - _LEAST_LABELLED))
    return study.on(known.holding([*(replace(e, weight=weight) for e in known.clips), *guessed]))


def _guessed(teacher: Pipeline, known: Corpus, smoothing_s: float) -> Iterator[Clip]:
    """The unlabelled clips that get any guess. Movement that seems novel gets none."""
    clips, sampling = known.unlabelled, teacher.frontend.sampling
    windows = measure(known.holding(replace(e, measured={}) for e in clips), teacher.frontend)
    if not len(windows.clip):
        return
    evidence, classes = teacher.evidence(windows.features), len(teacher.labels)
    odds = shares(evidence[:, :classes], teacher.full_score) / WHOLE_SHARE
    smoothed = np.hstack([odds, evidence[:, classes:]])
    for rows in windows.rows_by_clip:
        span = round(smoothing_s / sampling.hop_s) | 1
        smoothed[rows] = uniform_filter1d(smoothed[rows], span, axis=0)
    wearers = np.array([each.subject or f"\n{each.recording}" for each in clips])[windows.clip]
    answers = np.full(len(wearers), UNLABELLED)
    for wearer in np.unique(wearers):
        answers[wearers == wearer] = _surest(smoothed[wearers == wearer, :classes])
    answers[(smoothed[:, classes:] > 0).any(axis=1)] = UNLABELLED
    labels = np.array([*map(known.classes.index, teacher.labels), UNLABELLED], np.int16)[answers]
    for rows in windows.rows_by_clip:
        if (labels[rows] != UNLABELLED).any():
            clip = clips[windows.clip[rows[0]]]
            centres = np.mean(window_bounds(sampling, len(rows)), axis=0)
            nearest = np.searchsorted((centres[:-1] + centres[1:]) / 2, range(len(clip.samples)))
            yield replace(clip, labels=labels[rows][nearest], measured={})


def _surest(odds: Floats) -> Integers:
    """One wearer's guesses, after the classes are evened out (distribution alignment).

    A model of few people favours some classes in each new one.
    """
    odds = odds / odds.mean(axis=0).clip(_RAREST / odds.shape[1]) ** _EVENING
    best, sureness = odds.argmax(axis=1), odds.max(axis=1) / odds.sum(axis=1)
    answers = np.full(len(best), UNLABELLED)
    for label in np.unique(best):
        own = best == label
        answers[own & (sureness >= np.quantile(sureness[own], 1 - _KEPT))] = label
    return answers

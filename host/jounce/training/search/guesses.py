"""Confident guesses on unlabelled time, from which a model can then learn (self-training)."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from sklearn.ensemble import ExtraTreesClassifier

from jounce.data.recording import UNLABELLED
from jounce.training.clips import Clip, Corpus, measure, window_bounds
from jounce.training.search.bank import FoldWindows, bank_of
from jounce.training.search.fitting import Fitter
from jounce.training.search.pool import feature_pool
from jounce.training.search.study import Study
from jounce.training.search.trial import Trial
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads import Average
from jounce_codegen.heads.shares import WHOLE_SHARE, shares
from jounce_codegen.sampling import Sampling

P = dict(kept=0.6, smooth=10, trees=0.5, novel=0, rounds=1, own=0.25, first=0.6, prior=0)


def with_guesses(study: Study, trial: Trial, known: Corpus, seed: int) -> Study:
    taught, corpus = study, known
    for round in range(P["rounds"]):
        kept = P["kept"] if round == P["rounds"] - 1 else P["first"]
        guessed = _guessed(taught, trial, corpus, known.unlabelled, seed, kept)
        own, more = known.class_counts().sum(), sum((e.labels != UNLABELLED).sum() for e in guessed)
        weight = max(1, P["own"] / (1 - P["own"]) * more / own)
        corpus = known.holding([*(replace(e, weight=weight) for e in known.clips), *guessed])
        taught = study.on(corpus)
    return taught


def _guessed(study, trial, known, clips, seed, kept) -> list[Clip]:
    pipeline = Fitter(study, trial, Average(), known, seed).fit().pipeline
    sampling = pipeline.frontend.sampling
    bank = FoldWindows(bank_of(study, trial.design), known)
    sample = bank.to_choose_by()
    trees = ExtraTreesClassifier(40, min_samples_leaf=2, random_state=seed % 2**31)
    trees.fit(sample.features, sample.targets)
    blank = known.holding(clips)
    pool = measure(blank, feature_pool(sampling, trial.design.any_orientation))
    evidence = pipeline.evidence(measure(blank.holding(replace(e, measured={}) for e in clips), pipeline.frontend).features)
    count = len(pipeline.labels)
    odds = np.zeros((len(evidence), len(known.classes)))
    odds[:, [*map(known.classes.index, pipeline.labels)]] += (1 - P["trees"]) * shares(evidence[:, :count], pipeline.full_score) / WHOLE_SHARE
    odds[:, [*map(known.classes.index, bank.names)]] += P["trees"] * trees.predict_proba(pool.features)
    novelty = evidence[:, -1].astype(float) if pipeline.novelty else np.full(len(odds), -1e9)
    span = max(1, round(min(P["smooth"], study.shortest_bout_s / 2) / sampling.hop_s)) | 1
    for rows in pool.rows_by_clip:
        odds[rows] = uniform_filter1d(odds[rows], span, 0, mode="reflect")
        novelty[rows] = uniform_filter1d(novelty[rows], span, mode="reflect")
    if P["prior"]:
        odds /= odds.mean(axis=0).clip(1e-6) ** P["prior"]
        odds /= odds.sum(axis=1, keepdims=True)
    best, sure = odds.argmax(axis=1), odds.max(axis=1)
    answers = np.full(len(best), UNLABELLED)
    for label in np.unique(best):
        own = best == label
        answers[own & (sure >= np.quantile(sure[own], 1 - kept)) & (novelty <= P["novel"])] = label
    found = []
    for rows in pool.rows_by_clip:
        clip = clips[pool.clip[rows[0]]]
        found.append(replace(clip, labels=_by_sample(answers[rows], sampling, len(clip.samples)), measured={}))
    return [each for each in found if (each.labels != UNLABELLED).any()]


def _by_sample(answers: Integers, sampling: Sampling, count: int) -> Integers:
    """Each sample takes the answer of the nearest window."""
    centres = np.mean(window_bounds(sampling, len(answers)), axis=0)
    nearest = np.searchsorted((centres[:-1] + centres[1:]) / 2, np.arange(count))
    return answers[nearest].astype(np.int16)

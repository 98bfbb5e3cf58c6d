"""Fits the stage that answers "unknown": the classes' centres, and thresholds from validation."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jounce.training.classifiers.base import Examples
from jounce.training.clips import measure
from jounce.training.learning.sampler import OUTLIERS, WindowSampler, WindowSource
from jounce.training.options import UNKNOWN_RATE
from jounce.training.validation import HeldOut
from jounce_codegen import Pipeline
from jounce_codegen.classifiers.base import Classifier
from jounce_codegen.frontend import Frontend
from jounce_codegen.graph.range import INT16_MAX, Integers
from jounce_codegen.heads import Head, Novelty
from jounce_codegen.heads.novelty import GAIN_BITS
from jounce_codegen.state import initial_memory

_SMOOTHING_S = 5
_MOST_FEATURES, _MOST_CENTRES = 16, 160
"""The distance takes so many features, and fewer where the classes' centres would outgrow this."""
_WINDOWS, _SPREAD = 2048, 8
"""Centres come from so many windows. A feature's spread within a class is about so many steps."""
_FEWEST_DRAWN = 1000
_DISTANCE_WEIGHT = 440
"""The novelty of a distance that nine in ten of a class's training windows are within."""
_Q8, _CAP_STEP = 256, 32
_MOST_RAISED = 512
"""A class whose threshold rose further, for the sake of one odd subject, would refuse nothing."""

Thresholds = Mapping[str, int]
"""By class, the log2 odds in Q8 of being an outlier beyond which a window is novel."""


def compared_features(classes: int) -> int:
    return min(_MOST_FEATURES, _MOST_CENTRES // classes)


def with_outliers(examples: Examples, labels: Sequence[str], sampler: WindowSampler) -> Examples:
    """The examples, and then outliers as one more class.

    As many augmented real windows come too, or the classifier could learn that whatever is
    augmented is an outlier.
    """
    count = max(_FEWEST_DRAWN, len(examples.targets))
    random = np.random.default_rng(examples.seed)
    drawn = sampler.draw(count, random, examples.frontend.features, outliers=0.5)
    own = [labels.index(name) if name in labels else -1 for name in sampler.names]
    targets = np.array([*own, len(labels)])[drawn.targets]
    return replace(
        examples,
        features=np.vstack([examples.features, drawn.features[targets >= 0]]),
        targets=np.append(examples.targets, targets[targets >= 0]),
    )


def pipeline_of(
    frontend: Frontend,
    classifier: Classifier,
    labels: tuple[str, ...],
    head: Head,
    sampler: WindowSource | None,
    seed: int,
    compared: int,
) -> Pipeline:
    """The pipeline. With a `sampler` it answers "unknown", though its thresholds are not yet set.

    The classifier then has an output for outliers, and the distance takes up to `compared` of the
    features that it reads.
    """
    if not sampler:
        return Pipeline(frontend, classifier, labels, head).pruned()
    bits = min(6, max(0, round(math.log2(_SMOOTHING_S / frontend.sampling.hop_s))))
    novelty = Novelty(thresholds=(0,) * len(labels), smoothing_bits=bits)
    pipeline = Pipeline(frontend, classifier, labels, head, novelty=novelty).pruned()
    count = len(pipeline.feature_names)
    if not compared:
        return pipeline
    # Neighbouring features are alike, so take them at even intervals.
    indices = np.unique(np.linspace(0, count - 1, compared).round().astype(int)).tolist()
    chosen = pipeline.frontend.select(indices).features
    # With outliers among them, the real windows are as varied as those that were learnt from.
    drawn = sampler.draw(_WINDOWS, np.random.default_rng(seed), chosen, outliers=OUTLIERS)
    names = np.array([*sampler.names, ""])[drawn.targets]
    own = [names == label for label in labels]
    rows = [drawn.features[each if each.any() else ~each] for each in own]
    means = np.array([each.mean(axis=0) for each in rows])
    spreads = np.sqrt(np.mean([each.var(axis=0) for each in rows], axis=0))
    steps = np.maximum(spreads / _SPREAD, 2 * np.abs(means).max(axis=0) / INT16_MAX)
    is_wide = [each.node.bounds.bits > 16 for each in chosen]
    shifts = np.maximum(np.rint(np.log2(np.maximum(steps, 1))), is_wide).astype(int)
    centres = np.floor(means / 2.0**shifts).astype(int).tolist()
    tables = {"shifts": tuple(shifts.tolist()), "centres": tuple(map(tuple, centres))}
    plain = novelty.model_copy(update={"features": tuple(range(len(indices))), **tables})
    usual = [
        np.quantile(plain.distances(each, np.full(len(each), index)), 0.9)
        for index, each in enumerate(rows)
    ]
    gains = (round((_DISTANCE_WEIGHT << GAIN_BITS) / max(1, each)) for each in usual)
    update = {
        "features": tuple(indices),
        "gains": tuple(gains),
        "thresholds": (_DISTANCE_WEIGHT,) * len(labels),
    }
    return replace(pipeline, novelty=plain.model_copy(update=update))


def with_thresholds(pipeline: Pipeline, thresholds: Thresholds) -> Pipeline:
    """Raise each class's threshold by the given amount."""
    if not (novelty := pipeline.novelty):
        return pipeline
    pairs = zip(pipeline.labels, novelty.thresholds, strict=True)
    raised = tuple(own + thresholds.get(label, 0) for label, own in pairs)
    return replace(pipeline, novelty=novelty.model_copy(update={"thresholds": raised}))


def validated(folds: Sequence[HeldOut], rate: float) -> tuple[Thresholds, tuple[HeldOut, ...]]:
    """Thresholds at which the folds refuse `rate` of the known time, and the folds with them.

    Each class gets its own quantile, within limits. The highest are then lowered for as long as the
    whole stays within the rate.
    """
    scored = [each for fold in folds if fold.pipeline.novelty for each in _scored_clips(fold)]
    if not rate or not scored:
        return {}, tuple(folds)
    winners = np.concatenate([each.winners for each in scored])
    weights = np.concatenate([each.weights for each in scored])

    def levels(thresholds: Thresholds) -> Integers:
        return np.concatenate([each.levels(thresholds) for each in scored])

    # A few subjects cannot show how odd the next will be, so at the usual rate a window must at
    # least be more likely an outlier than not.
    least = round(_Q8 * math.log2(UNKNOWN_RATE / rate))
    plain, quantiles = levels({}), {}
    for label in dict.fromkeys(label for each in folds for label in each.pipeline.labels):
        own = (winners == label) & (weights > 0)
        found = np.quantile(plain[own], 1 - rate, method="higher") if own.any() else 0
        quantiles[label] = int(np.clip(found, least, least + _MOST_RAISED))

    def capped(most: int) -> Thresholds:
        return {label: min(each, most) for label, each in quantiles.items()}

    def is_within(most: int) -> bool:
        return bool(weights[levels(capped(most)) > 0].sum() <= rate * weights.sum())

    caps = range(least, max(quantiles.values()), _CAP_STEP)
    thresholds = capped(least + _CAP_STEP * bisect_left(caps, True, key=is_within))
    return thresholds, tuple(HeldOut(with_thresholds(p, thresholds), test) for p, test in folds)


class _ScoredClip(NamedTuple):
    stage: Novelty
    novelties: Integers
    winners: NDArray[np.str_]
    weights: Integers
    """The labelled samples that each window stands for."""

    def levels(self, thresholds: Thresholds) -> Integers:
        raised = np.array([thresholds.get(each, 0) for each in self.winners.tolist()], np.int64)
        return self.stage.levels(self.novelties - raised, initial_memory(self.stage.members))


def _scored_clips(fold: HeldOut) -> Iterator[_ScoredClip]:
    pipeline, corpus = fold
    assert pipeline.novelty
    windows = measure(corpus, pipeline.frontend)
    evidence = pipeline.evidence(windows.features)
    winners = np.array(pipeline.labels)[evidence[:, :-1].argmax(axis=1)]
    known = [corpus.classes.index(label) for label in pipeline.labels]
    weights = windows.timeline[:, known].sum(axis=1)
    for rows in windows.rows_by_clip:
        yield _ScoredClip(pipeline.novelty, evidence[rows, -1], winners[rows], weights[rows])

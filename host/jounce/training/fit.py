"""Fits one explicit recipe. Both `train` and the search build on this."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from jounce.data.recording import UNLABELLED
from jounce.errors import JounceError, collecting_warnings, refusing
from jounce.hardware.boards import BOARDS
from jounce.model.predict import too_short
from jounce.model.verdict import Verdict
from jounce.progress import steps
from jounce.training.ar_order import with_chosen_orders
from jounce.training.classifiers.base import Examples
from jounce.training.classifiers.packed import PackedRecipe
from jounce.training.clips import Corpus, Windows, measure
from jounce.training.folds import split
from jounce.training.learning.sampler import WindowSampler
from jounce.training.learning.spec import NetworkSpec
from jounce.training.learning_curve import halves_of, losses_of
from jounce.training.novelty import (
    compared_features,
    pipeline_of,
    validated,
    with_outliers,
    with_thresholds,
)
from jounce.training.options import TrainOptions
from jounce.training.recipe import Recipe
from jounce.training.threshold_ranges import require_reach, with_room_for_thresholds
from jounce.training.validation import FOLDS, HeldOut, confusions_by_head
from jounce.wording import listed
from jounce_codegen import Pipeline
from jounce_codegen.classifiers.base import Classifier
from jounce_codegen.errors import require
from jounce_codegen.frontend import Frontend
from jounce_codegen.graph.range import Integers
from jounce_codegen.sampling import Sampling
from jounce_codegen.vocabulary.lowering import build_features

SMALLEST_BOARD = min(BOARDS.values(), key=lambda board: board.flash_bytes)
_FILTER_TRAINING_NETWORK = PackedRecipe(kind="packed", balance=0.5)


class TooFewClassesError(JounceError):
    """Fewer than two classes have a window to learn from."""

    code = "too_few_classes"


@dataclass(frozen=True)
class Trained:
    pipeline: Pipeline
    notes: tuple[str, ...] = ()
    search: dict[str, Any] | None = None
    folds: tuple[HeldOut, ...] = ()
    """The same training on folds of the data, if that was needed to make the model."""
    curve: dict[str, float] = field(default_factory=dict)
    """What those folds' score lost with half the data, for each way of halving it."""
    verdict: Verdict | None = None
    """A detector's. That of a model of states comes from its folds."""


def frontend_of(
    recipe: Recipe, corpus: Corpus, options: TrainOptions
) -> tuple[Frontend, list[str]]:
    """The front end of the recipe's features, without learned filters, and notes for the user."""
    spec, notes = network_spec_of(recipe, corpus, options)
    with refusing(f"The recipe {recipe.name} cannot be built"):
        return Frontend(spec.sampling, tuple(spec.features)), notes


def network_spec_of(
    recipe: Recipe, corpus: Corpus, options: TrainOptions
) -> tuple[NetworkSpec, list[str]]:
    with refusing(f"The recipe {recipe.name} cannot be built"):
        recipe, sampling = recipe.over(corpus.layout.quantities), recipe.sampling(corpus, options)
        features, notes = with_chosen_orders(recipe, sampling, corpus)
        ordinary = build_features(sampling, recipe.signals, features)
        outliers = bool(recipe.unknown_rate)
        return NetworkSpec(sampling, recipe.signals, recipe.filters, ordinary, outliers), notes


def fit(
    recipe: Recipe,
    corpus: Corpus,
    options: TrainOptions,
    only: NDArray[np.bool_] | None = None,
) -> Trained:
    """Fit the recipe to the corpus. `only` is a mask of the windows to learn from."""
    spec, notes = network_spec_of(recipe, corpus, options)
    seed, classifier = options.seed, recipe.classifier
    # One thread, so that sums come out the same on every machine.
    with refusing(f"The recipe {recipe.name} cannot be built"), threadpool_limits(1):
        is_learnt = classifier.needs_data or not recipe.unknown_rate
        require(is_learnt, "unknown_rate: it is learnt from data, and this is a fixed rule")
        if isinstance(classifier, PackedRecipe):
            if recipe.select and spec.features:
                ordinary = Frontend(spec.sampling, tuple(spec.features))
                features, truth = _examples(recipe, corpus, ordinary, seed, None)
                learnable(corpus, spec.sampling, truth)
                kept = recipe.select.choose(ordinary, features, truth, seed)
                spec = replace(spec, features=ordinary.select(kept).features)
            return Trained(_learnt(recipe, corpus, spec, classifier, seed), tuple(notes))
        if recipe.filters:
            # Filters are trained with a network, which the recipe's own classifier then replaces.
            frontend = _learnt(recipe, corpus, spec, _FILTER_TRAINING_NETWORK, seed).frontend
        else:
            frontend = Frontend(spec.sampling, tuple(spec.features))
        if not classifier.needs_data:
            recipe = with_room_for_thresholds(recipe, frontend, options)
            frontend = frontend_of(recipe, corpus, options)[0]
            require_reach(recipe, frontend)
            rule, labels = recipe.classifier.rule(frontend)
            return Trained(Pipeline(frontend, rule, labels, recipe.decision).pruned())
        features, truth = _examples(recipe, corpus, frontend, seed, only)
        labels, targets = learnable(corpus, frontend.sampling, truth)
        if recipe.select:
            kept = recipe.select.choose(frontend, features, targets, seed)
            frontend, features = frontend.select(kept), features[:, kept]
        examples = Examples(frontend, features, targets, seed, options.board or SMALLEST_BOARD)
        sampler = _sampler(recipe, corpus, spec, 0) if recipe.unknown_rate else None
        fitted = classifier.fit(with_outliers(examples, labels, sampler) if sampler else examples)
        pipeline = _pipeline(recipe, frontend, fitted.classifier, labels, sampler, seed)
    return Trained(pipeline, (*notes, *fitted.notes))


def fit_validated(recipe: Recipe, corpus: Corpus, options: TrainOptions) -> Trained:
    """Fit the recipe. If it answers "unknown", set its thresholds by cross-validation."""
    trained = fit(recipe, corpus, options)
    if not trained.pipeline.novelty:
        return trained
    folds = fit_folds(recipe, corpus, options, trained.pipeline.frontend.sampling.window_s)
    thresholds, folds = validated(folds, recipe.unknown_rate)
    return replace(trained, pipeline=with_thresholds(trained.pipeline, thresholds), folds=folds)


def fit_folds(
    recipe: Recipe, corpus: Corpus, options: TrainOptions, window_s: float
) -> tuple[HeldOut, ...]:
    """Fit the recipe to each fold that has enough to learn from."""
    folds = []
    for learn, test in steps(split(corpus, FOLDS, window_s).pairs, "Validating, fold"):
        if learn.clips and test.clips:
            with collecting_warnings(silent=True), suppress(TooFewClassesError):
                folds.append(HeldOut(fit(recipe, learn, options).pipeline, test))
    return tuple(folds)


def learning_curve(
    recipe: Recipe, corpus: Corpus, options: TrainOptions, folds: Sequence[HeldOut]
) -> dict[str, float]:
    """What the folds lose when the recipe is fitted to half of their training data."""
    left_out = [set(each.corpus.subjects) for each in folds]
    learnt = [corpus.holding(e for e in corpus.clips if e.subject not in own) for own in left_out]
    results = []
    for name, fold, part in steps(halves_of(learnt), "Learning curve, fit"):
        whole, scored = folds[fold]
        with collecting_warnings(silent=True), suppress(TooFewClassesError):
            both = whole, fit(recipe, part, options).pipeline
            first, second = (confusions_by_head(e, scored, [e.head])[0][0] for e in both)
            results.append((name, first, second))
    return losses_of(results)


def _learnt(
    recipe: Recipe, corpus: Corpus, spec: NetworkSpec, classifier: PackedRecipe, seed: int
) -> Pipeline:
    sampler = _sampler(recipe, corpus, spec, classifier.balance)
    labels = learnable(corpus, spec.sampling, sampler.classes)[0]
    return _pipeline(recipe, *spec.learn(sampler, classifier, seed), labels, sampler, seed)


def _sampler(recipe: Recipe, corpus: Corpus, spec: NetworkSpec, balance: float) -> WindowSampler:
    whole = recipe.learn_from == "whole"
    return WindowSampler(corpus, spec.sampling, recipe.augment, whole, balance)


def _pipeline(
    recipe: Recipe,
    frontend: Frontend,
    classifier: Classifier,
    labels: tuple[str, ...],
    sampler: WindowSampler | None,
    seed: int,
) -> Pipeline:
    novel, compared = sampler if recipe.unknown_rate else None, compared_features(len(labels))
    return pipeline_of(frontend, classifier, labels, recipe.decision, novel, seed, compared)


def _examples(
    recipe: Recipe, corpus: Corpus, frontend: Frontend, seed: int, only: NDArray[np.bool_] | None
) -> tuple[Integers, Integers]:
    def truth_of(windows: Windows) -> Integers:
        return windows.truth if recipe.learn_from == "whole" else windows.centre_truth

    windows = measure(corpus, frontend)
    features, truth = windows.features, truth_of(windows)
    if only is not None:
        truth = np.where(only, truth, UNLABELLED)
    else:
        times = np.array([round(clip.weight) for clip in corpus.clips])[windows.clip]
        features, truth = features.repeat(times, axis=0), truth.repeat(times)
    if only is None and recipe.augment.copies:
        varied = measure(recipe.augment.copies_of(corpus, seed), frontend)
        features, truth = np.vstack([features, varied.features]), np.append(truth, truth_of(varied))
    return features[truth != UNLABELLED], truth[truth != UNLABELLED]


def learnable(
    corpus: Corpus, sampling: Sampling, truth: Integers
) -> tuple[tuple[str, ...], Integers]:
    """The classes that have examples, and each example's index among those."""
    present, targets = np.unique(truth, return_inverse=True)
    labels = tuple(corpus.classes[index] for index in present)
    seen = {corpus.classes[i] for clip in corpus.clips for i in np.unique(clip.labels) if i >= 0}
    brief = [label for label in corpus.classes if label in seen and label not in labels]
    longest_s = max(len(clip.samples) for clip in corpus.clips) / corpus.rate_hz
    window_s = sampling.window_s
    if longest_s < window_s:
        raise TooFewClassesError(too_short(sampling, longest_s))
    if len(labels) < 2:
        raise TooFewClassesError(
            f"No window of {window_s:.3g} s lies inside {listed(brief)}, which leaves too few "
            "classes. Record for longer, or shorten the window."
            if brief
            else f"The training data has one class only, {listed(labels)}. Add a second."
        )
    return labels, targets

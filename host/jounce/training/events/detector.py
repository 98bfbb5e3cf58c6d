"""Trains an event detector: hard negative mining, cross-validation, then a final fit."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import dropwhile
from typing import Any

import numpy as np

from jounce.errors import CheckError, JounceError, collecting_warnings, refusing
from jounce.progress import stage
from jounce.sim.bare import TooLargeError
from jounce.training.augment import ANY_ORIENTATION
from jounce.training.budget import Cost, measure_cost
from jounce.training.classifiers.packed import PackedRecipe
from jounce.training.clips import Clip, Corpus
from jounce.training.device import input_ranges
from jounce.training.events import threshold
from jounce.training.events.designs import candidate_recipes, may_fit
from jounce.training.events.first_stage import LONGEST_HOP_S, USUAL_DELAY_S, FirstStage
from jounce.training.events.labeller import WindowLabeller
from jounce.training.events.scores import DetectorRun, EventScores, run_detector
from jounce.training.events.streams import split_events
from jounce.training.events.verdict import verdict_on
from jounce.training.fit import Trained, fit
from jounce.training.options import TrainOptions
from jounce.training.recipe import Recipe, WindowRecipe
from jounce.training.search.run import search_budget
from jounce.workers import Workers
from jounce_codegen import Pipeline, limits
from jounce_codegen.errors import require
from jounce_codegen.heads import Candidates
from jounce_codegen.layout import Counts
from jounce_codegen.sampling import Sampling

_FOLDS = 3
_MINING_EFFORT, _FINAL_EFFORT = 0.3, 1.5
"""Training length of the mining model and the final model, relative to the validated models."""
_NOISE = 0.03
"""F1 differences below this are noise, and a design for any orientation wins such ties."""
_DEARER = 1.02
"""Cycles vary a little with the samples' values, so the measured ones are raised by this factor."""
_EVENTS_MEASURED, _CANDIDATES_MEASURED, _FEWEST_COPIES = 12, 12, 3


@dataclass(frozen=True, eq=False)
class _Candidate:
    """One recipe, with its window labeller and its mined hard negatives."""

    recipe: Recipe
    labeller: WindowLabeller
    options: TrainOptions
    mined: Sequence[Clip] = ()
    """Hard negatives: background windows that a first model took for events."""

    def learn(self, corpus: Corpus, effort: float) -> Pipeline:
        recipe, labeller = self.recipe, self.labeller
        if isinstance(recipe.classifier, PackedRecipe):
            updates = max(1, round(effort * recipe.classifier.updates))
            classifier = recipe.classifier.model_copy(update={"updates": updates})
            recipe = recipe.model_copy(update={"classifier": classifier})
        training_corpus = labeller.training_corpus(corpus, self.mined, recipe, self.options.seed)
        with collecting_warnings(silent=True):
            return labeller.stage.before(fit(recipe, training_corpus, self.options).pipeline)


def fit_events(recipe: Recipe | None, corpus: Corpus, options: TrainOptions) -> Trained:
    if sum(len(clip.events) for clip in corpus.clips) < 2:
        raise JounceError(
            "The training data has fewer than two events. Record ten of each.",
            code="too_few_events",
        )
    if recipe and not recipe.classifier.needs_data:
        raise JounceError(
            f"The recipe {recipe.name} is a fixed rule, and cannot learn events.",
            code="unsuitable_recipe",
            option="recipe",
        )
    workers = Workers(options.jobs, options.scheduler)
    with refusing("The search cannot use this data"):
        offered = [[recipe]] if recipe else candidate_recipes(corpus, options)[: options.trials]
    with stage("", 10):
        with stage("Looking for false alarms to learn from", weight=3):
            jobs = [(each, corpus, options, recipe is None) for each in offered]
            candidates, fallbacks = zip(*workers.map(_prepared, jobs), strict=True)
        with stage("Choosing the threshold on held-out data", weight=5):
            scores = _cross_validated(candidates, workers, options.false_alarms)
        is_any_orientation = [
            each.recipe.augment.rotate_degrees == ANY_ORIENTATION for each in candidates
        ]
        merits = np.array([each.f1 for each in scores]) + _NOISE * np.array(is_any_orientation)
        candidate, facts = candidates[best := int(np.argmax(merits))], None
        with stage("Training on all the data", weight=2):
            if recipe:
                pipeline = candidate.learn(candidate.labeller.corpus, 1)
            else:
                pipeline, cost, _ = _within_budget(candidate, fallbacks[best], _FINAL_EFFORT)
                facts = _facts(candidates, scores, best, cost)
    head = pipeline.head.model_copy(update={"threshold": scores[best].threshold})
    notes = threshold.notes_on(scores[best], options.false_alarms, _background_s(corpus))
    hop_s = pipeline.frontend.sampling.hop_s
    if recipe and pipeline.hop < recipe.window.counts(pipeline.frontend.sampling.rate_hz)[1]:
        notes.append(f"The recipe's hop was shortened to {hop_s:.3g} s, to place events in time.")
    return Trained(
        replace(pipeline, head=head), tuple(notes), facts, verdict=verdict_on(scores[best])
    )


def busy_signal(corpus: Corpus, pipeline: Pipeline) -> Counts:
    """The costliest signal: the detector never sleeps, and has as many candidates as it can.

    The strongest part of an event is repeated, at the least spacing of candidates.
    """
    sampling, head = pipeline.frontend.sampling, pipeline.head
    if not isinstance(head, Candidates):
        return _some_events(corpus)
    period = head.spacing * sampling.hop * sampling.step
    count = math.ceil(sampling.window * sampling.step + _CANDIDATES_MEASURED * period)
    samples = _some_events(corpus)
    strongest = int(np.abs(np.diff(samples / 1, axis=0)).sum(axis=1).argmax())
    within = np.arange(count) * period.denominator % period.numerator // period.denominator
    return samples.take(strongest - round(period / 2) + within, 0, mode="wrap")


def _some_events(corpus: Corpus) -> Counts:
    events = [(clip, event) for clip in corpus.clips for event in clip.events]
    reach = round(corpus.rate_hz)
    picked = (events[n] for n in np.linspace(0, len(events) - 1, _EVENTS_MEASURED).astype(int))
    return np.vstack([c.samples[max(0, e.peak - reach) : e.peak + reach] for c, e in picked])


def _prepared(
    recipes: Sequence[Recipe], corpus: Corpus, options: TrainOptions, has_budget: bool
) -> tuple[_Candidate, Sequence[Recipe]]:
    """Pick the largest recipe that fits, and mine its hard negatives.

    Also returns that recipe and the smaller ones, as fallbacks.
    """
    # Choose the input range from the events, which are rare but may have the largest values.
    peaks = corpus.holding(replace(c, samples=_some_events(corpus)) for c in corpus.clips[:1])
    ranges = input_ranges(peaks, options, recipes[0].stated_ranges)
    for quantity, counts in ranges.items():
        recipes = [each.with_range(quantity, counts) for each in recipes]
    with refusing(f"The recipe {recipes[0].name} cannot be built"):
        sampling = recipes[0].sampling(corpus, options)
        recipes = [_for_events(each, sampling, has_budget) for each in recipes]
        sampling = recipes[0].sampling(corpus, options)
        first_stage = FirstStage.of(corpus, sampling, options.max_delay or USUAL_DELAY_S)
    labeller = WindowLabeller(corpus, first_stage)
    candidate = _Candidate(recipes[0], labeller, options)
    if has_budget:
        recipes = list(dropwhile(lambda e: not may_fit(e, first_stage, corpus, options), recipes))
        recipes = _within_budget(candidate, recipes, 0.001)[2]
        candidate = replace(candidate, recipe=recipes[0])
    runs = run_detector(candidate.learn(corpus, _MINING_EFFORT), corpus)
    labeller = replace(labeller, corpus=labeller.relocated(runs))
    return replace(candidate, labeller=labeller, mined=list(labeller.mine(runs))), recipes


def _for_events(recipe: Recipe, sampling: Sampling, keeps_hop: bool) -> Recipe:
    """Adapt a recipe to events, with a hop that is short enough to centre a window on one.

    An event gives only a window or two, so classifiers that do not sample windows get augmented
    copies.
    """
    copies = 0 if isinstance(recipe.classifier, PackedRecipe) else _FEWEST_COPIES
    augment = recipe.augment.model_copy(update={"copies": max(copies, recipe.augment.copies)})
    period = recipe.filters.period if recipe.filters else 1
    longest = min(int(LONGEST_HOP_S * sampling.rate_hz + 1e-9), sampling.window // 4)
    least = max(sampling.window / limits.OVERLAPPING_WINDOWS, float(1 / sampling.step))
    hop = period * max(longest // period, math.ceil(least / period))
    hop = sampling.hop if keeps_hop else min(hop, sampling.hop)
    require(2 * hop <= sampling.window, "window: events need two hops in it: lengthen it")
    window = WindowRecipe(samples=sampling.window, hop=hop)
    return recipe.model_copy(update={"learn_from": "centre", "augment": augment, "window": window})


def _within_budget(
    candidate: _Candidate, recipes: Sequence[Recipe], effort: float
) -> tuple[Pipeline, Cost, Sequence[Recipe]]:
    corpus, needs = candidate.labeller.corpus, ""
    board, budget = search_budget(corpus, candidate.options)
    for index, recipe in enumerate(recipes):
        pipeline = replace(candidate, recipe=recipe).learn(corpus, effort)
        try:
            cost = measure_cost(pipeline, busy_signal(corpus, pipeline), board)
        except TooLargeError:
            continue
        cost = replace(cost, cycles_per_second=math.ceil(_DEARER * cost.cycles_per_second))
        if cost.load(budget) <= 1:
            return pipeline, cost, recipes[index:]
        needs = f" The smallest needs {cost.as_flags(board)}, and buys little accuracy."
    raise CheckError(
        f"No model of events fits that budget on the {board.title}.{needs}", code="over_budget"
    )


def _cross_validated(
    candidates: Sequence[_Candidate], workers: Workers, most_per_hour: float | None
) -> list[EventScores]:
    """Each candidate's cross-validated scores, at its best threshold."""
    folds = [split_events(each.labeller.corpus, _FOLDS).pairs for each in candidates]
    jobs = [
        (candidate, *pair) for candidate, own in zip(candidates, folds, strict=True) for pair in own
    ]
    results, classes = workers.map(_run_fold, jobs), candidates[0].labeller.corpus.classes[:-1]
    runs = iter(list(results))
    pooled = ([each for _ in own for each in next(runs)] for own in folds)
    return [threshold.chosen(EventScores(classes, each), most_per_hour) for each in pooled]


def _run_fold(candidate: _Candidate, training: Corpus, scored: Corpus) -> list[DetectorRun]:
    people = scored.subjects
    mined = [each for each in candidate.mined if each.subject not in people]
    return run_detector(replace(candidate, mined=mined).learn(training, 1), scored)


def _background_s(corpus: Corpus) -> float:
    return sum(
        len(clip.samples) / clip.rate_hz - sum(each.length_s for each in clip.events)
        for clip in corpus.clips
        if not (clip.is_tight and clip.events)
    )


def _facts(
    candidates: Sequence[_Candidate], scores: Sequence[EventScores], best: int, cost: Cost
) -> dict[str, Any]:
    board, budget = search_budget(candidates[0].labeller.corpus, candidates[0].options)
    tried = [
        {
            "classifier": each.recipe.classifier.title,
            "filters": each.recipe.filters and each.recipe.filters.title,
            "rotate_degrees": each.recipe.augment.rotate_degrees,
            "mined": len(each.mined),
            "event_f1": round(own.f1, 4),
        }
        for each, own in zip(candidates, scores, strict=True)
    ]
    return {
        "board": board.name,
        "trials": len(tried),
        "budget": asdict(budget),
        "measured": asdict(cost),
        "rotate_degrees": tried[best]["rotate_degrees"],
        "trade_off": [],
        "tried": tried,
    }

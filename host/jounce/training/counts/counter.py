"""Trains a counting model: a counter, and a classifier of states in the remaining budget."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace

from jounce.errors import JounceError, refusing
from jounce.progress import stage
from jounce.training.budget import Cost, measure_cost, typical_signal
from jounce.training.clips import Corpus
from jounce.training.counts.arm import EXERCISE_HZ
from jounce.training.counts.decoys import with_decoys
from jounce.training.counts.rhythms import CountingRule, KnownCycles, choose_rules
from jounce.training.counts.truth import with_a_second_class
from jounce.training.device import input_ranges
from jounce.training.fit import Trained
from jounce.training.options import TrainOptions
from jounce.training.search.costs import amounts
from jounce.training.search.run import search_budget, study_of
from jounce.training.search.smallest import smallest_model
from jounce_codegen import Pipeline
from jounce_codegen.frontend import Frontend
from jounce_codegen.heads.counter import GAIN_BITS, MOST_WINDOWS, Counter
from jounce_codegen.sampling import Sampling

_RATES_HZ, _SAMPLES_A_CYCLE = (12.5, 25, 50), 4
_GRAIN_S = 0.3
"""While choosing rules, swings are assigned to classes in blocks of this length."""
_MOST_OF_THE_BUDGET = 0.5
_SPARE = Cost(96, 48, 500)
_USUAL_BOUT_S = 2.5
_LAPSE_S = 7.5
"""A long bout survives so long an interruption, such as a walker's look at their watch."""
Learner = Callable[[Corpus, TrainOptions], Trained]


def fit_counts(learn: Learner, is_search: bool, corpus: Corpus, options: TrainOptions) -> Trained:
    """Train a counting model. `learn` trains its classifier of states."""
    corpus = with_a_second_class(corpus, options.seed)
    counted = [index for index, name in enumerate(corpus.classes) if name in corpus.counted]
    known_cycles, rules = KnownCycles(corpus, counted), None
    # Slower cycles may well be arm exercises, which the decoys would contradict.
    if min(known_cycles.cadences_hz) > EXERCISE_HZ:
        corpus = with_decoys(corpus, options.seed)
    if is_search:
        needed_hz = _SAMPLES_A_CYCLE * max(known_cycles.cadences_hz)
        rate_hz = next((each for each in _RATES_HZ if each >= needed_hz), _RATES_HZ[-1])
        rate_hz = min(rate_hz, corpus.signal_rate_hz or corpus.rate_hz)
        corpus = replace(corpus, signal_rate_hz=rate_hz)
        with stage("Choosing the rhythms to count"):
            rules, room = _affordable(known_cycles, corpus, options)
        board, budget = search_budget(corpus, options)
        flash, ram, cycles = (amounts(budget) - room).clip(1)
        left = replace(options, flash=int(flash), ram=int(ram), cpu=cycles / board.clock_hz)
        states = learn(corpus, left)
    else:
        states = learn(corpus, options)
    rate_hz = states.pipeline.frontend.sampling.rate_hz
    if not rules or rate_hz != corpus.signal_rate_hz:
        rules = _rules(known_cycles, corpus, options, rate_hz)
    pipeline = with_counter(states.pipeline, rules, options.min_bout)
    facts = states.search
    if facts:
        used = corpus.with_layout(pipeline.layout)
        cost = measure_cost(pipeline, typical_signal(used), board)
        facts = facts | {"budget": asdict(budget), "measured": asdict(cost)}
    return Trained(pipeline, (*states.notes, *_notes(pipeline, rules)), facts, states.folds)


def with_counter(
    pipeline: Pipeline, rules: Mapping[str, CountingRule], min_bout_s: float | None = None
) -> Pipeline:
    sampling, own = pipeline.frontend.sampling, list(map(rules.get, pipeline.labels))
    rhythms = list(dict.fromkeys(rule.rhythm for rule in own if rule))
    bout_s = min(_USUAL_BOUT_S, MOST_WINDOWS * sampling.hop_s) if min_bout_s is None else min_bout_s
    if bout_s > MOST_WINDOWS * sampling.hop_s:
        raise JounceError(
            f"--min-bout can be up to {MOST_WINDOWS * sampling.hop_s:.3g} s with a decision every "
            f"{sampling.hop_s:.3g} s. Shorten it, or use a recipe with a longer hop.",
            code="bad_value",
            option="min_bout",
        )
    with refusing("The counter cannot be built"):
        counter = Counter(
            gains=tuple(round(e.cycles_in_a_swing * (1 << GAIN_BITS)) if e else 0 for e in own),
            sources=tuple(rhythms.index(each.rhythm) if each else 0 for each in own),
            confirm=max(1, math.ceil(bout_s / sampling.hop_s)),
            lead=min(MOST_WINDOWS, sampling.open_windows),
            patience=min(MOST_WINDOWS, round(_LAPSE_S / sampling.hop_s)),
        )
        features = (*pipeline.frontend.features, *(each.swings(sampling) for each in rhythms))
        return replace(pipeline, frontend=Frontend(sampling, features), counter=counter)


def _rules(
    known_cycles: KnownCycles, corpus: Corpus, options: TrainOptions, rate_hz: float, **most: int
) -> dict[str, CountingRule]:
    grain = max(2, round(_GRAIN_S * rate_hz), math.ceil(rate_hz / corpus.rate_hz))
    with refusing("The counter cannot be built"):
        sampling = Sampling.of(
            corpus.layout.sensors,
            input_ranges(corpus, options, {}),
            input_rate_millihz=round(1000 * corpus.rate_hz),
            rate_millihz=round(1000 * rate_hz),
            window=grain,
            hop=grain,
        )
        rules = choose_rules(known_cycles, sampling, **most)
    return {corpus.classes[i]: rule for i, rule in zip(known_cycles.counted, rules, strict=True)}


def _affordable(
    known_cycles: KnownCycles, corpus: Corpus, options: TrainOptions
) -> tuple[dict[str, CountingRule], Sequence[float]]:
    """Counting rules that use at most half of the budget (or else one rule), and their cost."""
    study = study_of(corpus, options)
    smallest, least = smallest_model(study)
    rules = _rules(known_cycles, corpus, options, corpus.signal_rate_hz)
    while True:
        counting = with_counter(smallest, rules, options.min_bout)
        added = amounts(measure_cost(counting, study.signal, study.board)) - amounts(least)
        count = len(set(rules.values()))
        if count == 1 or Cost(*added).load(study.budget) <= _MOST_OF_THE_BUDGET:
            return rules, (added + amounts(_SPARE)).tolist()
        rules = _rules(known_cycles, corpus, options, corpus.signal_rate_hz, most=count - 1)


def _notes(pipeline: Pipeline, rules: Mapping[str, CountingRule]) -> list[str]:
    notes = [
        f"It counts the swings of {rule.rhythm.title} for "
        + ", ".join(name for name in rules if rules[name] == rule)
        for rule in dict.fromkeys(rules.values())
    ]
    if pipeline.counted == pipeline.labels:
        notes.append(
            "Every class is counted, so nothing has taught it what not to count. Add recordings "
            "of other movement, as a class that --count does not name."
        )
    return notes

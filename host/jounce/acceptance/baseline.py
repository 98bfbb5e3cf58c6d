"""Whether a model does worse than an earlier one, and on which recordings."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jounce.acceptance.cases import Case
from jounce.errors import JounceError
from jounce.model import Model, ModelLike, ModelsLike, as_model
from jounce.model.group import plain_name
from jounce.training.evaluation import Evaluation
from jounce.wording import listed

_NAMED_IN_A_MESSAGE = 5
_KINDS = {"events": "announces events", "counts": "counts", "states": "gives states"}
_OF_COUNTS, _OF_EVENTS = "accuracy of the count", "event F1"


@dataclass(frozen=True)
class Measure:
    """One way to tell which of two evaluations is the better."""

    title: str
    overall: float
    """The overall score, from 0 to 1. Higher is better."""
    fault: str
    """The name of the error that `faults` counts for each recording."""
    faults: dict[str, float]


def baselines_of(models: Mapping[str, Model], given: ModelsLike | None) -> dict[str, Model]:
    """Each baseline, by the name of the model that it is compared with."""
    if given is None:
        return {}
    found: dict[str, Model] = {}
    for names, source in _with_names(given):
        baseline = as_model(source)
        name = _model_of(baseline, names, models, isinstance(given, Mapping))
        if name in found:
            whose = name if len(models) > 1 else "the model"
            text = f"Two baselines are for {whose}. Give one, or run the command once for each."
            raise JounceError(text, "given_twice", "baseline")
        found[name] = baseline
    return found


def _with_names(given: ModelsLike) -> Iterator[tuple[list[str], ModelLike]]:
    """Each baseline, with the names that it may go by: its key, or its file's and its folder's."""
    if isinstance(given, Mapping):
        yield from (([name], each) for name, each in given.items())
        return
    for each in given if isinstance(given, Sequence) and not isinstance(given, str) else [given]:
        path = Path(each).absolute() if isinstance(each, str | os.PathLike) else None
        yield [plain_name(path.stem), plain_name(path.parent.name)] if path else [], each


def _model_of(
    baseline: Model, names: Sequence[str], models: Mapping[str, Model], is_named: bool
) -> str:
    """The model of the baseline's name, or else the only one of its kind."""
    kind = _kind_of(baseline)
    named = list(models) if len(models) == 1 else [each for each in names if each in models]
    if named and (own := _kind_of(models[named[0]])) != kind:
        subject = f"The model {named[0]}" if len(models) > 1 else "The model"
        text = f"{subject} {own}, and the baseline {kind}. Name one of its own kind."
        raise JounceError(text, "wrong_kind_of_model", "baseline")
    if is_named and not named:
        text = f"There is no model {names[0]!r} for a baseline. There are {listed(models)}."
        raise JounceError(text, "bad_value", "baseline")
    suiting = named[:1] or [name for name, each in models.items() if _kind_of(each) == kind]
    if not suiting:
        text = f"A baseline {kind}, and none of the models does."
        raise JounceError(text, "wrong_kind_of_model", "baseline")
    if len(suiting) > 1:
        raise JounceError(
            f"A baseline could be for any of {listed(suiting)}. Name its file after its model, "
            f"as in old/{suiting[0]}.json.",
            code="ambiguous_model",
            option="baseline",
        )
    return suiting[0]


def _kind_of(model: Model) -> str:
    return _KINDS[model.pipeline.answer_kind.title]


def compare(
    new: Evaluation, old: Evaluation, tolerance: float
) -> tuple[list[Case], tuple[str, ...]]:
    """A case for each measure, and the recordings that got worse by any."""
    if old.events and not old.events.total:
        message = "The recordings hold none of the baseline's events. Give some that do."
        return [Case.judged("baseline", _OF_EVENTS, False, message)], ()
    cases, all_worse = [], dict[str, None]()
    measures = {each.title: each for each in _measures(new, old)}
    for before in _measures(old, old):
        now = measures.get(before.title) or Measure(before.title, 0, before.fault, {})
        changes = {name: now.faults[name] - was for name, was in _shared(before, now)}
        worse = sorted((n for n in changes if changes[n] > 0), key=lambda name: -changes[name])
        message = f"It is {now.overall:.4f}, and the baseline's is {before.overall:.4f}."
        if worse:
            names, unnamed = ", ".join(worse[:_NAMED_IN_A_MESSAGE]), worse[_NAMED_IN_A_MESSAGE:]
            more = f" and {len(unnamed)} more" if unnamed else ""
            message += f" These got worse: {names}{more}."
        details = (
            f"{name}: {now.faults[name]:.4g} {now.fault}, from {before.faults[name]:.4g}"
            for name in worse
        )
        passed = now.overall >= before.overall - tolerance
        cases.append(Case.judged("baseline", before.title, passed, message, *details))
        all_worse |= dict.fromkeys(worse)
    if not cases:
        raise JounceError(
            "The recordings hold nothing to score the baseline on. Give others.",
            code="nothing_to_score",
        )
    return [*cases, *_check_counted_classes(new, old)], tuple(all_worse)


def _check_counted_classes(new: Evaluation, old: Evaluation) -> Iterator[Case]:
    """A counter is scored only on the classes that it counts, so a dropped class needs a check."""
    now, before = (each.pipelines[0].counted for each in (new, old))
    if dropped := [label for label in before if label not in now]:
        message = f"The baseline counts {listed(dropped)}, and the model does not."
        yield Case.judged("baseline", "classes counted", False, message)
    if before and not (old.counts and old.counts.mean_error is not None):
        message = "No recording is known to hold a cycle. Give --totals."
        yield Case.judged("baseline", _OF_COUNTS, False, message)


def _shared(before: Measure, now: Measure) -> Iterator[tuple[str, float]]:
    return ((name, was) for name, was in before.faults.items() if name in now.faults)


def _measures(evaluation: Evaluation, old: Evaluation) -> Iterator[Measure]:
    """The measures, over the baseline's classes, so that dropping a hard class gains nothing."""
    if evaluation.scored and old.scored:
        yield _of_states(evaluation, old)
    if evaluation.events and old.events:
        events, names = evaluation.events, evaluation.events.classes
        faults = Counter(dict.fromkeys((w.clip.name for w in events.runs), 0))
        faults.update({e.recording: 0 for w in events.runs for e in w.clip.events})
        faults.update(event.recording for _, event in events.misses)
        faults.update(each.place[0] for each in events.false_alarms)
        true = (e for each in old.events.runs for e in each.clip.events)
        forgotten = [e.recording for e in true if old.events.classes[e.label] not in names]
        faults.update(forgotten)
        chances = events.total + len(forgotten) + len(events.detections)
        yield Measure(
            _OF_EVENTS, 2 * events.found / max(1, chances), "missed or false", dict(faults)
        )
    if evaluation.counts and evaluation.counts.mean_error is not None:
        off = {
            each.recording: abs(each.counted - each.true)
            for each in evaluation.counts.per_recording
        }
        yield Measure(_OF_COUNTS, 1 - evaluation.counts.mean_error, "cycles out", off)
        # That leaves out the recordings that hold no cycle.
        if idle := {
            e.recording: float(e.counted) for e in evaluation.counts.per_recording if not e.true
        }:
            true_cycles = sum(each.true for each in evaluation.counts.per_recording)
            yield Measure("silence at rest", 1 - sum(idle.values()) / true_cycles, "false", idle)


def _of_states(evaluation: Evaluation, old: Evaluation) -> Measure:
    f1 = dict(zip(evaluation.classes, evaluation.pooled("timeline").f1, strict=True))
    held = zip(old.classes, old.pooled("timeline").support, strict=True)
    classes = [label for label, support in held if support]
    right, total = defaultdict[str, float](float), defaultdict[str, float](float)
    for each in old.scored:
        total[each.clip.name] += each.timeline.total / each.clip.rate_hz
    own = [number for number, label in enumerate(evaluation.classes) if label in classes]
    for each in evaluation.scored:
        right[each.clip.name] += each.timeline.counts.diagonal()[own].sum() / each.clip.rate_hz
    wrong_s = {name: max(0.0, round(total[name] - right[name], 1)) for name in total}
    overall = float(np.mean([f1.get(label, 0) for label in classes]))
    return Measure("timeline macro F1", overall, "s wrong", wrong_s)

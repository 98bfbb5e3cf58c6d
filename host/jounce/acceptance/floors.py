"""The scores that a test can hold to a floor or a ceiling."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jounce.acceptance.cases import Case
from jounce.acceptance.options import AcceptanceOptions
from jounce.errors import JounceError
from jounce.model import Model
from jounce.model.numbers import numbered_classes
from jounce.options import keyword_of
from jounce.training.evaluation import Evaluation
from jounce.wording import listed

Scores = dict[str, float | None]
"""A score is None where the data holds nothing to measure it on."""

_SHARES = ("precision", "recall", "f1")
_OF_STATES = ("accuracy", "macro_f1", "timeline_macro_f1", "kappa")
_FAULTS_OF_EVENTS = ("missed", "false", "false_per_hour", "delay_s")
_FAULTS_OF_COUNTS = ("mean_error", "false_per_hour")


@dataclass(frozen=True)
class Limit:
    score: str
    is_floor: bool
    value: float

    @property
    def name(self) -> str:
        return f"{self.score} at {'least' if self.is_floor else 'most'} {self.value:g}"

    def judge(self, scores: Scores, evaluation: Evaluation) -> Case:
        if (found := scores.get(self.score)) is None:
            message = f"The recordings hold nothing to measure {self.score} on."
            return Case.judged("floor", self.name, False, message)
        passed = found >= self.value if self.is_floor else found <= self.value
        shown = f"{found:.4g}" if passed or f"{found:.4g}" != f"{self.value:.4g}" else repr(found)
        message = f"{self.score} is {shown}{_basis(self.score, scores, evaluation)}."
        return Case.judged("floor", self.name, passed, message)


def _basis(score: str, scores: Scores, evaluation: Evaluation) -> str:
    """The data that a score is measured on, where its name suggests more."""
    events, counts = evaluation.events, evaluation.counts
    if score.endswith("false_per_hour"):
        idle_s = sum(each.idle_s for each in counts.per_recording) if counts else 0
        return f", in {60 * events.hours if events else idle_s / 60:,.1f} minutes"
    held = sum(scores.get(f"{label}.f1") is not None for label in evaluation.classes)
    classes = len(events.classes if events else evaluation.classes)
    if score in _OF_STATES and held < classes:
        return f", on {held} of the model's {classes} classes"
    return ""


def limits_of(models: Mapping[str, Model], options: AcceptanceOptions) -> dict[str, list[Limit]]:
    """Each model's limits, by its name. An unknown score is refused before a board is opened."""
    limits: dict[str, list[Limit]] = {name: [] for name in models}
    for is_floor, given in ((True, options.at_least), (False, options.at_most)):
        for name, value in given.items():
            owner, score = _owner_of(name, models, is_floor)
            limits[owner].append(
                Limit(_known_name(score, models[owner], is_floor), is_floor, value)
            )
            in_percent = f"For {value:g}%, write {name}={value:g}%."
            if is_floor and value > 1:
                raise JounceError(
                    f"{name} is at most 1. {in_percent}", code="bad_value", option="at_least"
                )
            if name.endswith("mean_error") and value >= 1:
                raise JounceError(
                    f"Even counting nothing meets {name}={value:g}. {in_percent}",
                    code="bad_value",
                    option="at_most",
                )
    return limits


def _owner_of(name: str, models: Mapping[str, Model], is_floor: bool) -> tuple[str, str]:
    """The model that a limit is for, and the score without that model's name."""
    if len(models) == 1:
        return next(iter(models)), name

    def has(model: str, score: str, is_floor: bool = is_floor) -> bool:
        return not set(_spellings(score)).isdisjoint(_names(models[model], is_floor))

    # A model's name comes before a class of the same name.
    first, _, rest = name.partition(".")
    if first in models and has(first, rest):
        return first, rest
    owners = [each for each in models if has(each, name)]
    flag = "--at-least" if is_floor else "--at-most"
    if len(owners) > 1:
        raise JounceError(
            f"{listed(owners)} each have the score {name}. Say whose it is, as in "
            f"{flag} {owners[0]}.{name}=N.",
            code="ambiguous_model",
            option=keyword_of(flag),
        )
    if not owners and first in models and rest:
        return first, rest
    for owner in owners or (each for each in models if has(each, name, not is_floor)):
        return owner, name
    raise JounceError(
        f"{flag} knows no score {name!r} for {listed(models)}. Write MODEL.SCORE, as in "
        f"{next(iter(models))}.macro_f1, or MODEL.CLASS.SCORE.",
        code="unknown_score",
        option=keyword_of(flag),
    )


def _spellings(name: str) -> tuple[str, ...]:
    """A score may also be named as `evaluate --json` spells it."""
    return name, name.removeprefix("events."), name.removeprefix("counts.")


def _known_name(name: str, model: Model, is_floor: bool) -> str:
    flags = ("--at-least", "--at-most") if is_floor else ("--at-most", "--at-least")
    option = keyword_of(flags[0])
    own, others = _names(model, is_floor), _names(model, not is_floor)
    for each in _spellings(name):
        if each in own:
            return each
        if each in others:
            raise JounceError(
                f"{name} is a score for {flags[1]}, and not for {flags[0]}.",
                code="unknown_score",
                option=option,
            )
    if not own:
        raise JounceError(
            f"A model of states has no score for {flags[0]}. Use {flags[1]}.",
            code="unknown_score",
            option=option,
        )
    plain = [each for each in own if "." not in each]
    of_classes = dict.fromkeys(f"CLASS.{each.rpartition('.')[2]}" for each in own if "." in each)
    raise JounceError(
        f"{flags[0]} knows no score {name!r} for this model. It has "
        f"{', '.join([*plain, *of_classes])}. Its classes: "
        f"{listed(numbered_classes(model.pipeline))}.",
        code="unknown_score",
        option=option,
    )


def _names(model: Model, is_floor: bool) -> list[str]:
    whole: tuple[str, ...]
    own: tuple[str, ...]
    if model.events:
        classes, own = model.events, _SHARES if is_floor else _FAULTS_OF_EVENTS
        whole = (*own, "macro_f1") if is_floor else own
    elif is_floor:
        classes, own, whole = model.classes, _SHARES, _OF_STATES
    else:
        classes, own = model.counted, ("mean_error",)
        whole = _FAULTS_OF_COUNTS if model.counted else ()
    return [*whole, *(f"{label}.{name}" for label in classes for name in own)]


def scores_of(evaluation: Evaluation) -> Scores:
    scores: Scores = {}
    if evaluation.scored:
        pooled = evaluation.pooled()
        scores |= {name: getattr(evaluation, name) for name in _OF_STATES}
        for number, label in enumerate(evaluation.classes):
            for name in _SHARES:
                value = float(getattr(pooled, name)[number])
                scores[f"{label}.{name}"] = value if pooled.support[number] else None
    if evaluation.events:
        events = evaluation.events.to_json()
        scores |= dict(_of_events("", events))
        for label, own in events["per_class"].items():
            scores |= dict(_of_events(f"{label}.", own))
        f1s = [f1 for label in events["per_class"] if (f1 := scores[f"{label}.f1"]) is not None]
        scores["macro_f1"] = float(np.mean(f1s)) if f1s else None
    if evaluation.counts:
        counts = evaluation.counts.to_json()
        scores |= {name: counts[name] for name in _FAULTS_OF_COUNTS}
        scores |= {f"{c}.mean_error": own["mean_error"] for c, own in counts["per_class"].items()}
    return scores


def _of_events(prefix: str, found: Mapping[str, Any]) -> Iterator[tuple[str, float | None]]:
    true, said = found["found"] + found["missed"], found["found"] + found["false"]
    yield f"{prefix}precision", found["found"] / max(1, said) if true or said else None
    yield f"{prefix}recall", found["found_share"]
    yield f"{prefix}f1", found["f1"] if true else None
    for name in _FAULTS_OF_EVENTS:
        yield f"{prefix}{name}", found[name] if true or name != "missed" else None

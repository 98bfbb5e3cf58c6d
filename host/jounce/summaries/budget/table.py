"""Each model's budget, for each wearer and for the whole study."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from jounce.data.audit.review import plain_spelling
from jounce.data.recording import SPOT_CHECK, TimedLabel
from jounce.errors import Note
from jounce.model import Model
from jounce.summaries.answers import Classifier
from jounce.summaries.budget import checks
from jounce.summaries.budget.checks import Checked
from jounce.summaries.budget.estimate import Estimate, shares_of
from jounce.summaries.budget.validation import Validation
from jounce.summaries.states import States
from jounce.summaries.totals import NamedModels, Totals, model_behind
from jounce.training.clips import classes_of_labels
from jounce.wording import listed

SPOT_CHECKS, VALIDATION = "spot_checks", "validation"
STUDY = ""
"""The subject of the whole study's rows. A wearer always has a name."""
_COLUMNS = ["subject", "label", "share", "low", "high", "basis"]

Marks = Mapping[Totals, Sequence[TimedLabel]]
"""Each timeline's labels, in its own seconds. A label that was dropped is empty."""


@dataclass(frozen=True, eq=False)
class Answered:
    """One model's answers on each timeline that has worn time."""

    classifier: Classifier
    model: Model | None
    """None for a node's model that was not given."""
    timelines: dict[Totals, States] = field(default_factory=dict)

    @property
    def wearers(self) -> dict[str, dict[Totals, States]]:
        found: dict[str, dict[Totals, States]] = defaultdict(dict)
        for totals, states in self.timelines.items():
            found[totals.head.wearer][totals] = states
        return found


@dataclass(frozen=True, eq=False)
class Budget:
    answered: Answered
    labels: tuple[str, ...]
    basis: str
    estimates: dict[str, Estimate]
    """By subject, with the study first. Bounds that cannot be given are NaN."""
    checks: dict[str, int]
    """The number of spot checks, by subject."""
    notes: list[Note]

    @property
    def has_intervals(self) -> bool:
        return not np.isnan(self.estimates[STUDY].low).all()

    @property
    def shown(self) -> dict[int, str]:
        """The labels to draw, by number. Unknown is left out if it would round to 0.0% for all."""
        most = np.max([each.share for each in self.estimates.values()], axis=0)
        unknown = self.answered.classifier.unknown
        return {n: each for n, each in enumerate(self.labels) if each != unknown or most[n] > 5e-4}


def answered_by_model(wearers: Sequence[Totals], models: NamedModels) -> list[Answered]:
    """A model that counts is given for its count, so it has a budget only if no other does."""
    found: dict[object, Answered] = {}
    for totals in wearers:
        has_plain = any(not each.classifier.kind.counted for each in totals.states)
        for states in totals.states:
            if states.worn.seconds and not (has_plain and states.classifier.kind.counted):
                name, model = model_behind(states.classifier, models)
                classifier = Classifier.of(model, name) if model else states.classifier
                key = classifier.hash, classifier.labels
                own = found.setdefault(key, Answered(classifier, model)).timelines
                own[totals] = own[totals] | states if totals in own else states
    return list(found.values())


def budget_of(answered: Answered, marks: Marks) -> Budget:
    # Another point, such as a fall or a step, labels no time.
    own = {
        totals: [e for e in marks.get(totals, ()) if e.end_s > e.start_s or e.source == SPOT_CHECK]
        for totals in answered.timelines
    }
    if not any(mark.source == SPOT_CHECK for each in own.values() for mark in each):
        return _from_validation(answered)
    if budget := _from_spot_checks(answered, own):
        return budget
    text = "No spot check lies on worn time that has no other label, so none was used."
    budget = _from_validation(answered)
    return replace(budget, notes=[*budget.notes, Note(text, "spot_checks_unused")])


def as_table(budgets: Sequence[Budget]) -> pd.DataFrame:
    """Several models' rows are told apart by the last columns, their hashes and names."""
    rows = [
        (subject, label, *figures, each.basis, own.hash, own.name)
        for each in budgets
        for own in [each.answered.classifier]
        for subject, estimate in each.estimates.items()
        for label, *figures in zip(each.labels, *_rounded(estimate), strict=True)
    ]
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "model", "model_name"])
    return table if budgets[1:] else table[_COLUMNS]


def _rounded(estimate: Estimate) -> Estimate:
    return Estimate(*np.abs(np.round(estimate, 6)))


def _from_spot_checks(answered: Answered, marks: Marks) -> Budget | None:
    classifier, model = answered.classifier, answered.model
    given = list(dict.fromkeys(mark.label for each in marks.values() for mark in each))
    merges = {e: model.training.merges.get(e, ()) if model else () for e in classifier.labels}
    names = {label: label or classifier.unknown for label in given}
    names |= classes_of_labels(list(filter(None, given)), merges)
    others = sorted(set(names.values()) - set(classifier.labels))
    labels = (*classifier.labels, *others)
    numbers = {name: number for number, name in enumerate(labels)}
    numbers |= {label: numbers[name] for label, name in names.items()}
    usual_s = checks.usual_length_s(marks.values())
    wearers = {
        name: Checked.joined([Checked.of(own[each], marks[each], numbers, usual_s) for each in own])
        for name, own in answered.wearers.items()
    }
    parts = list(wearers.values())
    counts = {name: len(each.checks) for name, each in wearers.items()}
    if not any(counts.values()) and any(each.unlabelled.any() for each in parts):
        return None
    estimates = [checks.of_study(parts), *checks.of_each_wearer(parts)]
    return Budget(
        answered,
        labels,
        SPOT_CHECKS,
        dict(zip([STUDY, *wearers], estimates, strict=True)),
        {STUDY: sum(counts.values()), **counts},
        list(_notes_on_spelling(others, classifier.labels)),
    )


def _notes_on_spelling(labels: Sequence[str], classes: Sequence[str]) -> Iterator[Note]:
    own = {plain_spelling(each): each for each in classes}
    if slips := [each for each in labels if plain_spelling(each) in own]:
        pairs = ",".join(f"{each}={own[plain_spelling(each)]}" for each in slips)
        text = (
            f"The labels have {listed(slips)}, which the model spells differently, so the budget "
            f"has a row for each spelling. Give --rename {pairs!r}."
        )
        yield Note(text, "labels_spelt_differently", "rename")


def _from_validation(answered: Answered) -> Budget:
    classifier, model, wearers = answered.classifier, answered.model, answered.wearers
    subjects = model.training.validation if model else ()
    validation = Validation(subjects) if subjects else None
    own = {name: _validated(list(each.values()), validation) for name, each in wearers.items()}
    seconds = [sum(states.worn.seconds for states in each.values()) for each in wearers.values()]
    estimates = {STUDY: Estimate.pooled(list(own.values()), seconds), **own}
    for name, timelines in {STUDY: answered.timelines, **wearers}.items():
        if not (validation and any(each.is_suited for each in timelines.values())):
            share = estimates[name].share
            estimates[name] = Estimate(share, share * np.nan, share * np.nan)
    labels = (*classifier.labels, classifier.unknown)
    notes = [] if validation else [_note_on_blanks(answered)]
    return Budget(answered, labels, VALIDATION, estimates, dict.fromkeys(estimates, 0), notes)


def _validated(timelines: Sequence[States], validation: Validation | None) -> Estimate:
    """Any class may fill a recording that does not suit the model, or the edges of one."""
    seconds = np.sum([each.seconds for each in timelines], axis=0)
    suited = np.sum([each.seconds_within_edges * each.is_suited for each in timelines], axis=0)
    rest = (seconds - suited).clip(0)
    estimate = validation.estimate if validation else Estimate.unbounded
    parts = [estimate(shares_of(suited)), Estimate.unbounded(shares_of(rest))]
    return Estimate.pooled(parts, [suited.sum(), rest.sum()])


def _note_on_blanks(answered: Answered) -> Note:
    if answered.model is None:
        whose = f" of {answered.classifier.name!r}" if answered.classifier.is_in_group else ""
        text = (
            f"The time budget{whose} has no intervals, since a node's log does not hold its "
            "model's validation. Give that model with --model."
        )
        return Note(text, "no_intervals", "model")
    text = (
        f"The time budget of {answered.classifier.name!r} has no intervals, since the model holds "
        "no validation. Train it again on two subjects or more, or label the stretches that "
        "`jounce suggest --spot-check` draws."
    )
    return Note(text, "no_intervals", "")

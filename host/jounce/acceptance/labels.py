"""Which of a data set's labels each of several models is scored against."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from jounce.data.labels.marks import UNNAMED_TRACK
from jounce.data.labels.samples import label_warnings, with_marks
from jounce.data.labels.tracks import UnresolvedLabels
from jounce.data.recording import Dataset, Recording, TimedLabel
from jounce.data.select import assemble, is_labelled, with_classes
from jounce.errors import JounceError, warn_by_kind
from jounce.model import Model
from jounce.model.group import plain_name
from jounce.model.numbers import numbered_classes
from jounce.training.clips import classes_of_labels
from jounce.training.corpora import point_labels
from jounce.wording import listed


def known_labels(model: Model, labels: Sequence[str]) -> set[str]:
    """The labels that are the model's classes, or that were merged into them in training."""
    merges = model.training.merges
    patterns = {each: merges.get(each, ()) for each in numbered_classes(model.pipeline)}
    return set(classes_of_labels(labels, patterns))


def awaits_track(recording: Recording) -> bool:
    note = UnresolvedLabels.of(recording)
    return note is not None and note.code == "several_tracks"


def without_question(recording: Recording) -> Recording:
    """The recording without the advice to pick a track, since each model picks its own."""
    if not awaits_track(recording):
        return recording
    warnings = (each for each in recording.warnings if not isinstance(each, UnresolvedLabels))
    return replace(recording, warnings=tuple(warnings))


def labels_by_model(
    data: Dataset, models: Mapping[str, Sequence[Model]], in_tracks: Collection[str]
) -> dict[str, Dataset]:
    """The data as each model is scored on it, without the labels that only other models know.

    `models` has each one with its baseline, so that dropping a hard class gains nothing.
    `in_tracks` names the recordings whose labels are in several tracks, of which none was picked.
    """
    labels = labels_in(data)
    known = {
        name: {k for e in own for k in known_labels(e, labels)} for name, own in models.items()
    }
    points = set(point_labels(data))
    # A point that is no model's class marks a cycle, unless it is an event that is misspelt.
    events = tuple(e.casefold() for own in models.values() for e in own[0].events)
    cycles = {e for e in points.difference(*known.values()) if not e.casefold().startswith(events)}
    known |= {name: known[name] | cycles for name, own in models.items() if own[0].counted}
    result = {}
    for name, (model, *_) in models.items():
        others = set[str]().union(*known.values()) - known[name]
        lasts = model.pipeline.answer_kind.lasts
        own = _in_own_tracks(data, name, known[name], lasts, in_tracks)
        # To a model of events, another's interval is background as it is.
        result[name] = _without(own, others if lasts else others & points)
    return result


def labels_in(data: Dataset) -> list[str]:
    return list(dict.fromkeys([*data.classes, *(m.label for each in data for m in each.marks)]))


def _in_own_tracks(
    data: Dataset, name: str, known: Collection[str], lasts: bool, in_tracks: Collection[str]
) -> Dataset:
    marks = [mark for each in data if each.name in in_tracks for mark in each.marks]
    if not marks:
        return data
    named = {_track(mark) for mark in marks if plain_name(mark.track) == name}
    tracks, own = set(named), [mark for mark in marks if mark.label in known]
    # A counter's states and its cycles may lie in a track each.
    for is_point in (False, True):
        holding = {_track(mark) for mark in own if not lasts or _is_point(mark) == is_point}
        if len(holding) > 1 and not holding & named:
            raise JounceError(
                f"The tracks {listed(sorted(holding))} all hold labels of the model {name}. "
                f"Call its track {name!r}, or test it alone with --track.",
                code="several_tracks",
                option="track",
            )
        tracks |= set() if holding & named else holding
    recordings = [_in(each, tracks) if each.name in in_tracks else each for each in data]
    notes = ((e.name, n) for e in recordings if e.name in in_tracks for n in label_warnings(e))
    warn_by_kind(each for each in notes if each[1].code != "only_points")
    return replace(data, recordings=assemble(recordings, data.name, {}, keep_order=True).recordings)


def _in(recording: Recording, tracks: Collection[str]) -> Recording:
    marks = (mark for mark in recording.marks if _track(mark) in tracks)
    return replace(with_marks(recording, marks, ""), labels_from="its tracks")


def _without(data: Dataset, dropped: Collection[str]) -> Dataset:
    """As with --drop, a recording that is left with no label does not count as unlabelled."""
    kept = {label: label for label in labels_in(data) if label not in dropped}
    classes = tuple(label for label in data.classes if label in kept)
    recordings = (
        replace(
            with_classes(each, kept, classes),
            labels_from=each.labels_from or ("its samples" if is_labelled(each) else ""),
        )
        for each in data
    )
    return replace(data, recordings=tuple(recordings))


def _track(mark: TimedLabel) -> str:
    return mark.track or UNNAMED_TRACK


def _is_point(mark: TimedLabel) -> bool:
    return mark.start_s == mark.end_s

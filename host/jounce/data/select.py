"""Choosing classes and sensors, and giving every recording of a data set the same ones."""

from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from jounce.data import limits
from jounce.data.options import ReadOptions
from jounce.data.read.file import natural_order
from jounce.data.read.rows import require_sensors
from jounce.data.recording import UNLABELLED, Dataset, Recording, Runs, Segment
from jounce.errors import JounceError
from jounce.wording import listed
from jounce_codegen.layout import ChannelLayout


def fits_glob(pattern: str, text: str) -> bool:
    """Whether the text fits the pattern's * and ?. Brackets are matched literally."""
    return fnmatchcase(text, pattern.replace("[", "[[]"))


def assemble(
    recordings: Sequence[Recording],
    name: str,
    options: ReadOptions,
    keep_order: bool = False,
    inherited: Container[str] = (),
) -> Dataset:
    """A data set of whole recordings. With `classes`, those with none of them are left out.

    An option that is `inherited` may name classes that these recordings lack.
    """
    found = list(dict.fromkeys(label for each in recordings for label in each.classes))
    # A class of points labels no sample, and is known by its marks alone.
    named = list(dict.fromkeys([*found, *(m.label for each in recordings for m in each.marks)]))
    renamed = class_names(named, options)
    _check_classes(named, options, inherited)
    _require_same_quantities(recordings)
    kept = [renamed[label] for label in found if label in renamed]
    kept = kept if keep_order else sorted(kept, key=natural_order)
    classes = tuple(dict.fromkeys(options.get("classes") or kept))
    if len(classes) > limits.CLASSES:
        raise JounceError(
            f"{name} has more than {limits.CLASSES} classes. "
            "Say where its labels are with --columns or --pattern.",
            "too_many_classes",
            "columns",
        )
    chosen = [with_classes(each, renamed, classes) for each in recordings]
    if options.get("classes"):
        chosen = [e for e in chosen if is_labelled(e)] or chosen * ("classes" in inherited)
        if not chosen:
            raise JounceError(
                f"No sample of {name} has one of those classes. Check --classes.",
                "no_such_class",
                "classes",
            )
    sensors = options.get("sensors") or _shared_sensors(chosen)
    return Dataset(tuple(with_sensors(each, sensors) for each in chosen), name)


def is_labelled(recording: Recording) -> bool:
    return any(part.runs.labels.max(initial=UNLABELLED) > UNLABELLED for part in recording.segments)


def class_names(found: Iterable[str], options: ReadOptions) -> dict[str, str]:
    """The new name of each class that is kept."""
    drop, wanted = options.get("drop") or (), options.get("classes")
    names = _renamed(found, options)
    dropped = {name for each in drop for name in fitting_names(each, {*names, *names.values()})}
    return {
        old: new
        for old, new in names.items()
        if new and not {old, new} & dropped and (not wanted or new in wanted)
    }


def _renamed(found: Iterable[str], options: ReadOptions) -> dict[str, str]:
    """A class's own name comes before any pattern, and an earlier pattern before a later."""
    rename, names = options.get("rename") or {}, {name: name for name in found}
    by_pattern = {
        old: rename[each] for each in reversed(list(rename)) for old in fitting_names(each, names)
    }
    return names | by_pattern | {old: rename[old] for old in names if old in rename}


def fitting_names(pattern: str, names: Collection[str]) -> list[str]:
    """The name that equals the pattern, or else all that match its * and ?."""
    if pattern in names:
        return [pattern]
    return [name for name in names if fits_glob(pattern, name)]


def with_classes(
    recording: Recording, renamed: Mapping[str, str], classes: tuple[str, ...]
) -> Recording:
    index = {name: number for number, name in enumerate(classes)}
    numbers = [index[renamed[old]] if old in renamed else UNLABELLED for old in recording.classes]
    marks = tuple(
        mark if renamed[mark.label] == mark.label else mark._replace(label=renamed[mark.label])
        for mark in recording.marks
        if mark.label in renamed
    )
    if numbers == list(range(len(numbers))):
        return replace(recording, classes=classes, marks=marks)
    table = np.array([*numbers, UNLABELLED], np.int16)
    segments = (
        Segment(
            part.start_s, part.samples, Runs.of(np.diff(part.runs.edges), table[part.runs.labels])
        )
        for part in recording.segments
    )
    dropped = [index for index, number in enumerate(numbers) if number == UNLABELLED]
    is_lost = any(np.isin(part.runs.labels, dropped).any() for part in recording.segments)
    whole = replace(recording, segments=tuple(segments), classes=classes, marks=marks)
    return replace(whole, lost_labels=True) if is_lost else whole


def with_sensors(recording: Recording, sensors: Sequence[str]) -> Recording:
    return with_layout(recording, replace(recording.layout, sensors=tuple(sensors)))


def with_layout(recording: Recording, layout: ChannelLayout) -> Recording:
    """The recording with fewer sensors or quantities, or with its sensors in another order."""
    if layout == recording.layout:
        return recording
    require_sensors(recording.sensors, layout.sensors, recording.name)
    columns = recording.layout.columns_of(layout)
    segments = tuple(
        Segment(e.start_s, e.samples.take(columns, 1), e.runs) for e in recording.segments
    )
    if origin := recording.origin:
        means = ChannelLayout(recording.sensors).columns_of(ChannelLayout(layout.sensors))
        origin = replace(origin, mean_g=tuple(origin.mean_g[column] for column in means))
    return replace(
        recording,
        segments=segments,
        sensors=layout.sensors,
        quantities=layout.quantities,
        origin=origin,
        stored=None,
    )


def _shared_sensors(recordings: Sequence[Recording]) -> tuple[str, ...]:
    first = recordings[0]
    for other in recordings:
        if set(other.sensors) != set(first.sensors):
            raise JounceError(
                f"{first.name} has the sensors {listed(first.sensors)}, but {other.name} has "
                f"{listed(other.sensors)}. Choose those that all have with --sensors.",
                "different_sensors",
                "sensors",
            )
    return first.sensors


def _require_same_quantities(recordings: Sequence[Recording]) -> None:
    for other in recordings:
        for odd in set(other.quantities) ^ set(recordings[0].quantities):
            raise JounceError(
                f"Only one of {recordings[0].name} and {other.name} has a {odd.instrument}. "
                "Read both in the same way.",
                "different_instruments",
            )


def _check_classes(found: Sequence[str], options: ReadOptions, inherited: Container[str]) -> None:
    after = list(dict.fromkeys(_renamed(found, options).values()))
    for key, asked, known in (
        ("rename", options.get("rename") or (), found),
        ("drop", options.get("drop") or (), list(dict.fromkeys([*found, *after]))),
        ("classes", options.get("classes") or (), after),
    ):
        unknown = [name for name in asked if name not in known]
        unknown = [name for name in unknown if key == "classes" or not fitting_names(name, known)]
        if unknown and key not in inherited:
            raise JounceError(
                f"--{key} names {listed(unknown)}, which the data does not have. "
                f"Its classes are: {listed(known)}.",
                "no_such_class",
                key,
            )

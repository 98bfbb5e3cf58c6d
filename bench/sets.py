"""The data sets that accuracy is measured on. The zips are in the folder JOUNCE_DATA."""

import os
from collections.abc import Container
from functools import cache
from pathlib import Path

import numpy as np

import jounce
from jounce.data.read.file import natural_order
from measuring import HAPT_SIX

_FOLDER = Path(os.environ.get("JOUNCE_DATA", "."))
SEVEN = {
    "hapt6": ("hapt", {"classes": HAPT_SIX}),
    "hapt12": ("hapt", {}),
    "motionsense": ("motionsense", {}),
    "watch": ("watch", {}),
    "dsads": ("dsads", {"sensors": ["right_arm"]}),
    "cows": (_FOLDER / "cows.zip", {}),
    "tug": (_FOLDER / "tug.zip", {}),
}
SETS = SEVEN | {
    "tug-gyro": (_FOLDER / "tug.zip", {"gyroscope": True}),
    "sphere": (_FOLDER / "sphere.zip", {}),
}


@cache
def loaded(name: str) -> jounce.Dataset:
    source, options = SETS[name]
    return jounce.load_data(source, **options)


def trained(name: str, recipe: str = "auto", hidden: str = "") -> jounce.Model:
    """A model of the training part of `one_split`, without the class `hidden`.

    If JOUNCE_MODELS names a folder, benchmarks share their models there. Empty it after a change.
    """
    folder = os.environ.get("JOUNCE_MODELS")
    path = (
        Path(folder) / f"{'-'.join(filter(None, (name, recipe, hidden)))}.json" if folder else None
    )
    if path and path.exists():
        return jounce.load_model(path)
    data = one_split(name)[0]
    if hidden:
        source, options = SETS[name]
        kept = [each for each in data.classes if each != hidden]
        subjects = {each.subject for each in data}
        rest = jounce.load_data(source, **{**options, "classes": kept})
        data = jounce.combine([each for each in rest if each.subject in subjects])
    return jounce.train(data, recipe, output=path)


def one_split(name: str, left_out: Container[str] = ()) -> list[jounce.Dataset]:
    """The training and test data. By default, the first subject and every third are held out."""
    data = loaded(name)
    left_out = left_out or sorted({each.subject for each in data}, key=natural_order)[::3]
    return [
        jounce.combine([each for each in data if (each.subject in left_out) == is_scored])
        for is_scored in (False, True)
    ]


def few_labels(
    data: jounce.Dataset, people: int, seconds: float, draw: int, hidden: str = ""
) -> tuple[jounce.Dataset, jounce.Dataset]:
    """Some people, with so many seconds of each class labelled, and the others with no labels.

    The same draw with more people or seconds keeps those of less. `hidden` gets no label at all.
    """
    random, labelled, others = np.random.default_rng(draw), [], []
    subjects = dict.fromkeys(each.subject for each in data)
    own = {subject: [e for e in data if e.subject == subject] for subject in subjects}
    classes = {key: {m.label for each in own[key] for m in each.marks} for key in own}
    order = sorted(random.permutation(list(own)), key=lambda subject: -len(classes[subject]))
    for place, subject in enumerate(order):
        parts = [(each, segment) for each in own[subject] for segment in each.segments]
        labels = np.concatenate([segment.labels for _, segment in parts])
        kept = np.full(len(labels), "", object)
        for index, name in enumerate(data.classes):
            rows = np.flatnonzero(labels == index)
            first = int(random.random() * len(rows) / 2)
            count = round(seconds * own[subject][0].rate_hz) * (place < people and name != hidden)
            kept[rows[max(0, min(first, len(rows) - count)) :][:count]] = name
        edges = np.cumsum([len(segment.labels) for _, segment in parts])[:-1]
        for (each, segment), names in zip(parts, np.split(kept, edges), strict=True):
            keys = {"labels": names.tolist() if any(names) else None, "subject": subject}
            made = jounce.from_array(segment.samples, each.rate_hz, unit="g", **keys)
            (labelled if any(names) else others if place >= people else []).append(made)
    return jounce.combine(labelled), jounce.combine([*labelled, *others])

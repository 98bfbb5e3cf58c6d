"""Counting errors on held-out subjects: python bench/counts.py [PART...]

`wrist`, `idle` and `short` score the built-in `steps` on sets that are none of its training data.
`oxford` trains it again without each of those people. `watch` also cuts each set to a random part.
"""

import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

import jounce
import steps_model
from jounce.data.read.file import natural_order
from jounce.data.recording import runs_of
from steps_model import FOLDER
from steps_synthetic import between_rests, cadence_of

REPETITIONS, SHORT_S = 20, 4
WRIST_TOTALS = {"walk_00": 6605, "walk_01": 2350, "drive_06": 0, "work_10": 66, "housework_14": 958}
IDLE = [
    ("watch", None),
    (FOLDER / "utd_gestures.zip", None),
    (FOLDER / "weda_falls.zip", ["clap", "hit_table", "sit_and_rise", "crouch"]),
    (FOLDER / "sphere.zip", ["p_stand", "p_sit", "p_lie", "p_bent", "p_kneel", "p_squat"]),
    ("hapt", ["sitting", "standing", "lying", "sit_to_stand", "stand_to_sit"]),
]
"""The classes of each set that hold no walking, though a few may hold a step or two."""


def total(model: jounce.Model, recording: jounce.Recording) -> int:
    return int(model.predict(recording)["count"].sum())


def stretches(data: jounce.Dataset) -> list[np.ndarray]:
    """The samples of each labelled interval."""
    found = []
    for segment in (segment for each in data for segment in each.segments):
        edges, labels = runs_of(segment.labels)
        found += [segment.samples[edges[n] : edges[n + 1]] for n in np.flatnonzero(labels >= 0)]
    return found


def wrist(model: jounce.Model) -> None:
    for each in jounce.load_data(FOLDER / "bangle_steps.zip"):
        true, counted = WRIST_TOTALS[each.name.split("/")[-1]], total(model, each)
        out = f", {counted / true - 1:+.1%}" if true else ""
        print(f"{each.name}: {counted} for {true}{out}, in {each.end_s / 3600:.2f} h", flush=True)


def idle(model: jounce.Model) -> None:
    """Each set is played end to end, because a short clip alone could not count a step."""
    for source, classes in IDLE:
        data = jounce.load_data(source, classes=classes)
        whole = jounce.from_array(np.vstack(stretches(data)), data.recordings[0].rate_hz, unit="g")
        hours = whole.end_s / 3600
        print(f"{source}: {total(model, whole) / hours:.0f} an hour, in {hours:.2f} h", flush=True)


def short_errors(
    model: jounce.Model, walks: Sequence[tuple[np.ndarray, float]], rate_hz: float
) -> list[float]:
    """The errors in steps of walks with their true totals, each between synthetic rests."""
    random = np.random.default_rng(0)
    parts = (
        between_rests(walk, round(random.uniform(4, 6) * rate_hz), random) for walk, _ in walks
    )
    counts = (total(model, jounce.from_array(each, rate_hz, unit="g")) for each in parts)
    return [counted - true for counted, (_, true) in zip(counts, walks, strict=True)]


def print_short(name: str, errors: Sequence[float]) -> None:
    off = np.abs(errors)
    found = f"{off.mean():.2f} steps out, {np.mean(off <= 2):.1%} within 2"
    print(f"{name}: {len(off)} walks of {SHORT_S} s, {found}", flush=True)


def short(model: jounce.Model) -> None:
    """The middle of each walk of 10 s or more. Its steps are model-labelled, from its rhythm."""
    data = jounce.load_data("hapt", classes=["walking"])
    rate_hz = data.recordings[0].rate_hz
    count = round(SHORT_S * rate_hz)
    walks = [
        (each[(len(each) - count) // 2 :][:count], SHORT_S * cadence_of(each, rate_hz, 2.5))
        for each in stretches(data)
        if len(each) >= 10 * rate_hz
    ]
    print_short("hapt", short_errors(model, walks, rate_hz))


def oxford() -> None:
    examples, random = steps_model.with_synthetic(steps_model.real()), np.random.default_rng(0)
    data, errors, brief = jounce.load_data(FOLDER / "oxford_steps.zip"), [], []
    for person in sorted({each.subject for each in data}):
        model = steps_model.trained(
            [e for e in examples if e.recording.subject != f"oxford {person}"]
        )
        for each in (each for each in data if each.subject == person):
            times_s = np.array([mark.start_s for mark in each.marks if mark.label == "step"])
            errors.append(total(model, each) / len(times_s) - 1)
            (segment,), walks = each.segments, []
            for start_s in random.uniform(times_s[0], times_s[-1] - SHORT_S, 5):
                first = round((start_s - segment.start_s) * each.rate_hz)
                true = np.count_nonzero((times_s >= start_s) & (times_s < start_s + SHORT_S))
                walks.append((segment.samples[first:][: round(SHORT_S * each.rate_hz)], true))
            brief += short_errors(model, walks, each.rate_hz)
    off = np.abs(errors)
    print(f"oxford_steps: {len(off)} walks, {off.mean():.2%} out, at worst {off.max():.1%}")
    print_short("oxford_steps", brief)


def watch() -> None:
    data, random = jounce.load_data("watch"), np.random.default_rng(0)
    people, whole, cut = sorted({each.subject for each in data}, key=natural_order), [], []
    for fold in range(5):
        train_data = [each for each in data if each.subject not in people[fold::5]]
        totals = {each.name: REPETITIONS for each in train_data}
        model = jounce.train(jounce.combine(train_data), count="*", totals=totals)
        for each in (each for each in data if each.subject in people[fold::5]):
            whole.append(total(model, each) - REPETITIONS)
            # Single repetitions are not marked, so assume that they are spread evenly over the set.
            (segment,), share = each.segments, random.uniform(0.25, 0.9)
            length = round(share * len(segment.samples))
            rows = slice(first := random.integers(len(segment.samples) - length), first + length)
            part = replace(segment, samples=segment.samples[rows], labels=segment.labels[rows])
            cut.append(total(model, replace(each, segments=(part,))) - share * REPETITIONS)
        print(model.training.notes, model.training.search["measured"], flush=True)
    print(f"watch: {np.abs(whole).mean():.2f} out a set, and {np.abs(cut).mean():.2f} when cut")


if __name__ == "__main__":
    warnings.simplefilter("ignore", jounce.JounceWarning)
    steps = jounce.load_model("steps")
    parts = {each.__name__: partial(each, steps) for each in (wrist, idle, short)}
    parts |= {"oxford": oxford, "watch": watch}
    for part in sys.argv[1:] or parts:
        parts[part]()

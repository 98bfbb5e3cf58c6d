"""Rebuild the built-in model that counts steps: `make steps`.

It learns from the Oxford step counter data set (CC BY 4.0), a timed up-and-go test at the wrist
(Matey-Sanz et al., CC BY 4.0), MotionSense (Malekzadeh et al., MIT) and DSADS (Barshan and Altun,
CC BY 4.0), with each of the five sensors as a recording of its own. These have few wrists, and no
arm exercises or gestures, so steps_synthetic.py stands in for them.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import jounce
import jounce.model
import steps_synthetic as synthetic
from jounce.data.labels.samples import with_marks
from jounce.data.recording import UNLABELLED, Segment, TimedLabel
from jounce.data.select import with_classes, with_sensors
from jounce.training.counts.arm import RATE_HZ, arm_movement
from jounce.training.fingerprints import fingerprints_of
from jounce.training.references import references_of

FOLDER = Path(os.environ.get("JOUNCE_DATA", "."))
CREDITS = (
    "the Oxford step counter data set (EMBC 2018, CC BY 4.0)",
    "a timed up-and-go test (Matey-Sanz, Casteleyn and Granell, Data in Brief 2023; CC BY 4.0)",
)
STEPPING, PACES_HZ = ["strolling", "walking", "running"], (1.6, synthetic.RUNNING_HZ)
SHARED = {"*stairs": "walking", "sitting": "other", "standing": "other"}
IDLE = ("lying_*", "lift_standing", "cycling_*", "rowing")
NAMES = {
    "motionsense": SHARED,
    "dsads": {**SHARED, "treadmill_*": "walking", **dict.fromkeys(IDLE, "other")},
}
UP_AND_GO = {
    "turning": "walking",
    **dict.fromkeys(("seated", "sitting_down", "standing_up"), "other"),
}
UP_AND_GO_TIMES = 12
"""The only real short walks at a wrist are few, so they are repeated."""
ON_THE_TRUNK = ("torso", "_neckpouch_", "_armband_", "_bag_", "_hand_")
"""Places that bounce with the trunk, and do not swing."""
RHYTHM = [{"name": "autocorrelation", "lag": lag} for lag in range(2, 19)]
RECIPE = {
    "name": "steps",
    "input_rate_hz": 50,
    "rate_hz": 12.5,
    "range_g": 4,
    "window": {"samples": 32, "hop": 8},
    # Every signal that is read is the same however the sensor is turned.
    "signals": {
        "length": {"op": "length"},
        "jerk": {"op": "jerk"},
        "jerk_length": {"op": "length", "of": "jerk"},
        "down": {"op": "ema", "alpha": 0.9},
        "down_length": {"op": "length", "of": "down"},  # It shrinks while the arm turns.
        "body": {"op": "subtract", "of": "raw", "minus": "down"},
        "sideways": {"op": "horizontal", "of": "body", "gravity": "down"},
    },
    "features": {
        "length": ["mean", "std", "min", "max", "avc", "skewness", *RHYTHM],
        **{signal: ["mean", "std"] for signal in ("jerk_length", "down_length", "sideways")},
    },
    "filters": {
        "of": ["length", "sideways", "jerk_length"],
        "layers": [
            {"filters": 12, "taps": 8, "stride": 2},
            {"filters": 16, "taps": 4, "stride": 2},
        ],
        "stretches": 1,
    },
    "augment": {"rotate_degrees": 180, "speed": 0.08, "scale": 0.25},
    "classifier": {"kind": "packed", "units": 32, "balance": 0.2, "updates": 20_000, "reuse": 3},
    "decision": {"smoothing": 3},
}
OPTIONS = {"count": STEPPING, "min_bout": 1.9}


class Example(NamedTuple):
    recording: jounce.Recording
    cadence_hz: float = 0
    """Steps a second while it is labelled, if they are known."""

    @property
    def steps(self) -> float:
        samples = sum(np.count_nonzero(part.labels >= 0) for part in self.recording.segments)
        return self.cadence_hz * samples / self.recording.rate_hz

    def stretch(self, seconds: float, random: np.random.Generator) -> np.ndarray:
        """So long a part of the walk, at the simulated arm's rate."""
        part = max(self.recording.segments, key=lambda each: len(each.samples))
        rows, count = np.flatnonzero(part.labels >= 0), round(seconds * self.recording.rate_hz)
        first = random.integers(max(1, len(rows) - count))
        samples = part.samples[rows[first : first + count]].astype(float)
        return synthetic.stretched(samples, RATE_HZ / self.recording.rate_hz)


def gait(cadence_hz: float) -> str:
    """Walks are labelled by cadence, so that each cadence gets its own band-pass filter."""
    return STEPPING[np.searchsorted(PACES_HZ, cadence_hz)]


def walk_of(recording: jounce.Recording, cadence_hz: float) -> Example:
    label = gait(cadence_hz)
    return Example(with_classes(recording, dict.fromkeys(STEPPING, label), (label,)), cadence_hz)


def oxford() -> Iterator[Example]:
    """The Oxford walks, each labelled from its first step to its last."""
    for each in jounce.load_data(FOLDER / "oxford_steps.zip"):
        times_s = [mark.start_s for mark in each.marks if mark.label == "step"]
        span = TimedLabel("walking", times_s[0] - 0.25, times_s[-1] + 0.25)
        labelled = replace(with_marks(each, [span], "its steps"), subject=f"oxford {each.subject}")
        labelled = replace(labelled, marks=(), name=f"oxford/{each.name}")
        yield walk_of(labelled, len(times_s) / (span.end_s - span.start_s))


def up_and_go() -> Iterator[Example]:
    for each in jounce.load_data(FOLDER / "tug.zip", rename=UP_AND_GO):
        yield Example(replace(each, name=f"tug/{each.name}", subject=f"tug {each.subject}"))


def public(source: str) -> Iterator[Example]:
    for each in jounce.load_data(source, rename=NAMES[source], classes=[*STEPPING[1:], "other"]):
        is_stepping = each.classes[each.segments[0].labels[0]] != "other"
        cadence_hz = cadence_at_the_torso(each) if is_stepping and each.sensors[1:] else 0
        for sensor in each.sensors:
            one = replace(
                with_sensors(each, [sensor]),
                sensors=("",),
                name=f"{source}/{each.name}/{sensor or 'pocket'}",
                subject=f"{source} {each.subject}",
            )
            yield walk_of(one, cadence_hz) if cadence_hz else Example(one)


def cadence_at_the_torso(recording: jounce.Recording) -> float:
    """Model-labelled: the mean of the strongest rhythm of each 10 s."""
    samples = np.vstack([each.samples for each in recording.segments])
    length = round(10 * recording.rate_hz)
    parts = (
        samples[start : start + length] for start in range(0, len(samples) - length + 1, length)
    )
    return float(np.mean([synthetic.cadence_of(each, recording.rate_hz) for each in parts]))


def made(source: Example, label: str, parts: Sequence[np.ndarray], margin: int = 0) -> Example:
    """A synthetic recording by the source's subject. Each part has unlabelled margins."""
    segments = []
    for number, samples in enumerate(parts):
        labels = np.full(len(samples), UNLABELLED, np.int16)
        labels[margin : len(samples) - margin] = 0
        segments.append(Segment(100 * number, samples.astype(np.float32), labels))
    changes = {"rate_hz": RATE_HZ, "classes": (label,), "marks": (), "name": "synthetic"}
    return Example(replace(source.recording, segments=tuple(segments), **changes))


def at_a_wrist(walk: Example, random: np.random.Generator) -> Example:
    slowing = random.choice([0.85, 0.9, 1, 1, 1.1, 1.2, 1.3])
    trunk = synthetic.stretched(walk.stretch(36, random), slowing)
    cadence_hz = walk.cadence_hz / slowing
    swung = made(walk, gait(cadence_hz), [synthetic.swinging(trunk, cadence_hz, random)])
    return swung._replace(cadence_hz=cadence_hz)


def variants(walk: Example, random: np.random.Generator) -> Iterator[Example]:
    """Brief and altered walks, and movement that is not to be counted."""
    # A window that is two thirds steps is of a walk, so that a short walk has several.
    brief = [
        synthetic.between_rests(walk.stretch(3, random), 2 * RATE_HZ, random) for _ in range(14)
    ]
    yield made(walk, gait(walk.cadence_hz), brief, margin=round(1.2 * RATE_HZ))
    # The Oxford walks are few, and the only ones from a bag, a hand or a back pocket.
    struck = [
        synthetic.harder_or_softer(walk.stretch(15, random), walk.cadence_hz, random)
        for _ in range(24 if walk.recording.name.startswith("oxford/") else 2)
    ]
    yield made(walk, gait(walk.cadence_hz), struck)
    slow = [synthetic.too_slow(walk.stretch(10, random), walk.cadence_hz, random) for _ in range(3)]
    fidgets = [synthetic.fidgeting(walk.stretch(36, random), random) for _ in range(3)]
    arms = [arm_movement(25, random).acceleration_g for _ in range(14)]
    yield made(
        walk, "other", [synthetic.miscalibrated(each, random) for each in slow + fidgets + arms]
    )


def real() -> list[Example]:
    return [*oxford(), *public("motionsense"), *public("dsads"), *up_and_go()]


def with_synthetic(examples: Sequence[Example]) -> list[Example]:
    walks = [each for each in examples if each.cadence_hz]
    few = [each for each in examples if each.recording.name.startswith("tug/")]
    trunks = [each for each in walks if any(at in each.recording.name for at in ON_THE_TRUNK)]
    random = np.random.default_rng(0)
    wrists = [at_a_wrist(each, random) for each in 16 * trunks]
    # The counter's filters are chosen by the known totals, of which half should be real.
    known, unknown = wrists[: len(walks)], [Example(e.recording) for e in wrists[len(walks) :]]
    others = [each for walk in walks + known for each in variants(walk, random)]
    return [*examples, *few * (UP_AND_GO_TIMES - 1), *known, *unknown, *others]


def trained(examples: Sequence[Example]) -> jounce.Model:
    # As one subject's, the data is not validated: its errors would be of synthetic movement.
    data = [replace(each.recording, name=f"{n}", subject="all") for n, each in enumerate(examples)]
    totals = {f"{n}": each.steps for n, each in enumerate(examples) if each.cadence_hz}
    return jounce.train(jounce.combine(data), RECIPE, totals=totals, **OPTIONS)


def main() -> None:
    examples = with_synthetic(recorded := real())
    model = trained(examples)
    # The synthetic recordings exist only here, so the model needs no fingerprints of them.
    facts = fingerprints_of([each.recording for each in recorded], False)
    data = jounce.combine([each.recording for each in examples])
    references = references_of(data, model.pipeline.frontend, is_any_orientation=True)
    credits = (*CREDITS, *model.training.credits)
    training = model.training.model_copy(
        update=facts | {"credits": credits, "references": references}
    )
    replace(model, training=training).save(Path(jounce.model.__file__).with_name("steps.json"))
    print(model, *model.training.notes, sep="\n")


if __name__ == "__main__":
    main()

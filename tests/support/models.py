"""Synthetic recordings, and a model that is quick to train on them."""

from functools import cache

import numpy as np

from jounce.data.recording import Dataset, Recording, Segment
from jounce.train.training import train
from jounce_codegen.quantities import ACCELERATION, ROTATION

CLASSES = ("still", "walking", "running")
SENSORS = ("torso", "thigh", "ankle")
AWKWARD_LABELS = (
    "int",
    "2fast",
    'a"b',
    "*/",
    "gehen_ü",
    "sit-down",
    "sit_down",
    "<b>",
    "=1+1",
    "??/",
)
HAPT_SIX = ["walking", "upstairs", "downstairs", "sitting", "standing", "lying"]
SMALL_RECIPE = {
    "window": {"seconds": 1.28, "hop_seconds": 0.64},
    "signals": {
        "low": {"op": "ema", "of": "raw", "alpha": 0.8},
        "length": {"op": "length", "of": "raw"},
    },
    "features": {"low": ["mean", "std"], "length": ["std", "max"]},
    "classifier": {"kind": "forest", "trees": 5, "depth": 5},
}
LEARNED_RECIPE = {
    "rate_hz": 12.5,
    "window": {"samples": 16, "hop": 8},
    "signals": {"length": {"op": "length"}},
    "features": {"length": ["std"]},
    "filters": {
        "of": ["raw", "length"],
        "layers": [{"filters": 4, "taps": 5}, {"filters": 8, "taps": 3, "stride": 2}],
    },
    "classifier": {"kind": "packed", "units": 8, "updates": 200},
}


def synthetic_recording(
    seconds=30, sensors=1, rate_hz=50, seed=0, subject="1", classes=CLASSES, gyroscope=False
):
    """Equal stretches of each class. Later classes swing, and turn, faster and harder."""
    random = np.random.default_rng(seed)
    time = np.arange(round(seconds * rate_hz)) / rate_hz
    labels = (np.arange(len(time)) * len(classes) // len(time)).astype(np.int16)
    effort = labels[:, None] / max(1, len(classes) - 1)
    phase = 2 * np.pi * (1 + 1.8 * effort) * time[:, None] + random.uniform(0, 6, 3 * sensors)
    swing = effort * random.uniform(0.3, 0.7, 3 * sensors) * np.sin(phase)
    gravity = np.tile([0.1, -0.2, 0.97], sensors)
    samples = gravity + swing + random.normal(0, 0.02, swing.shape)
    if gyroscope:
        turns = 150 * effort * np.cos(phase) + random.normal(0, 1, swing.shape)
        by_sensor = [each.reshape(len(time), sensors, 3) for each in (samples, turns)]
        samples = np.concatenate(by_sensor, axis=2).reshape(len(time), -1)
    return Recording(
        (Segment(0.0, samples.astype(np.float32), labels),),
        rate_hz,
        SENSORS[:sensors] if sensors > 1 else ("",),
        tuple(classes),
        subject,
        f"synthetic {seed}",
        gravity=True,
        quantities=(ACCELERATION, ROTATION) if gyroscope else (ACCELERATION,),
    )


def synthetic_data(people=3, **options):
    return Dataset(
        tuple(
            synthetic_recording(seed=100 + n, subject=str(n + 1), **options) for n in range(people)
        )
    )


@cache
def small_model(sensors=1, rate_hz=50, range_g=2, gyroscope=False, **options):
    data = synthetic_data(sensors=sensors, rate_hz=rate_hz, gyroscope=gyroscope)
    recipe = {**SMALL_RECIPE, "range_g": range_g}
    if gyroscope:
        recipe["features"] = {"low": ["mean"], "length": ["std"], "gyro": ["std", "max"]}
    return train(data, recipe, **options)


@cache
def learned_model():
    return train(synthetic_data(), LEARNED_RECIPE)

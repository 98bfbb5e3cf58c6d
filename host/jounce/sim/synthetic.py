"""A synthetic signal, to verify or to measure with when no recording is given."""

import math

import numpy as np
from numpy.typing import NDArray

from jounce_codegen import Group, Pipeline
from jounce_codegen.quantities import ACCELERATION

_STRETCHES = 16
_AMPLITUDES = (0.002, 0.1, 0.3, 0.02, 0.6, 0.2, 1.2, 0.05)
"""The sizes of the movements as shares of the range, from rest to clipping."""


def samples_per_decisions(pipeline: Pipeline, decisions: int) -> int:
    """How many to push for at least that many decisions, even when joining a running node."""
    hops = pipeline.head.forgets_after + 1 + decisions
    return math.ceil((pipeline.window + hops * pipeline.hop) * pipeline.frontend.sampling.step)


def synthetic_samples(pipelines: Pipeline | Group) -> NDArray[np.int16]:
    """Stretches of noisy oscillation, each with its own tilt, frequency and size. Deterministic."""
    random = np.random.default_rng(0)
    group = Group.of(pipelines)
    length = math.ceil(max(samples_per_decisions(e, 4 * _STRETCHES) for e in group) / _STRETCHES)
    seconds = np.arange(length)[:, None] * 1000 / group.input_rate_millihz
    stretches, ranges = [], group.channel_ranges
    for index in range(_STRETCHES):
        gravity = np.zeros(group.channels)
        for vector in group.layout.vectors_of(ACCELERATION):
            up = random.normal(size=3)
            gravity[vector.columns] = 1000 * up / np.linalg.norm(up)
        cycles = random.uniform(0.5, 4) * seconds + random.random(group.channels)
        swing = np.sin(2 * np.pi * cycles) + random.normal(0, 0.2, cycles.shape)
        stretches.append(gravity + ranges * _AMPLITUDES[index % len(_AMPLITUDES)] * swing)
    return np.asarray(np.rint(np.clip(np.concatenate(stretches), -32768, 32767)), np.int16)

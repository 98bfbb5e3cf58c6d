"""Decoys: synthetic arm movement, which a counter learns to call "unknown" and so not to count."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from jounce.training.clips import Clip, Corpus
from jounce.training.counts.arm import RATE_HZ, arm_movement
from jounce_codegen.layout import Counts
from jounce_codegen.quantities import ACCELERATION, ROTATION

_DECOYS, _DECOY_S = 600, 8
_POSTURE_SPREAD = 0.4
"""A decoy's gravity lies about this many radians from a real sample's."""


def with_decoys(corpus: Corpus, seed: int) -> Corpus:
    """Add decoys to the background. Together they weigh as much as the user's own, if any.

    A few are like the counted movement, but its own windows far outnumber them.
    """
    random, count = np.random.default_rng(seed), round(_DECOY_S * corpus.rate_hz)
    own = sum(int(np.count_nonzero(clip.labels == 0)) for clip in corpus.background)
    weight, labels = own / (_DECOYS * count) or 1, np.zeros(count, np.int16)
    decoys = (
        Clip(_decoy(corpus, count, random), labels, "", n, rate_hz=corpus.rate_hz, weight=weight)
        for n in range(_DECOYS)
    )
    return replace(corpus, background=(*corpus.background, *decoys))


def _decoy(corpus: Corpus, count: int, random: np.random.Generator) -> Counts:
    """A decoy in a posture of the real data. Otherwise its posture alone would give it away."""
    layout, clip = corpus.layout, corpus.clips[random.integers(len(corpus.clips))]
    real = clip.samples[random.integers(len(clip.samples))]
    rows = (np.arange(count) * RATE_HZ / corpus.rate_hz).astype(int)
    samples = np.zeros((count, layout.channels), np.float32)
    for sensor in layout.sensors:
        felt, turning = arm_movement(_DECOY_S + 1, random)
        columns = {each.quantity: each.columns for each in layout.vectors_at(sensor)}
        down = real[columns[ACCELERATION]] / ACCELERATION.counts_per_unit
        down = down + random.normal(0, _POSTURE_SPREAD / 2**0.5, 3)
        spun = Rotation.from_quat(random.normal(size=4))
        worn = Rotation.align_vectors([down], [spun.apply(felt.mean(axis=0))])[0] * spun
        samples[:, columns[ACCELERATION]] = worn.apply(felt[rows])
        if ROTATION in columns:
            samples[:, columns[ROTATION]] = worn.apply(turning[rows])
    return layout.quantised(samples)

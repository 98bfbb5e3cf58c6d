"""Synthetic movement that is none of the events, so that a detector learns to ignore the unlike."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from jounce.data.recording import UNLABELLED
from jounce.training.augment import Augment
from jounce.training.clips import Clip, Corpus
from jounce.training.learning.sampler import WindowSampler
from jounce_codegen.ops.arithmetic import Input
from jounce_codegen.sampling import Sampling

_WINDOWS = 1.75
"""The length of each decoy, which leaves room for augmentation and for filters to settle."""
_BURST_SHARE, _BURST_S, _BURST_GAINS, _MOST_BETWEEN = 0.5, (0.6, 3.5), (1, 3), 0.3


def decoys(labelled: Corpus, sampling: Sampling, augment: Augment, count: int, seed: int) -> Clip:
    """Outliers end to end, made from the labelled windows. Each one's middle is background."""
    random, length = np.random.default_rng(seed), round(_WINDOWS * sampling.window)
    longer = sampling.model_copy(update={"window": length})
    inputs = [Input(channel=n, range_mg=int(e)) for n, e in enumerate(sampling.channel_ranges)]
    sampler = WindowSampler(labelled, longer, augment, False, 1)
    drawn = np.dstack(sampler.draw(count, random, (), inputs, length, outliers=1).signals)
    rows = _some_as_bursts(drawn.swapaxes(0, 1), sampling.rate_hz, random)
    step = float(sampling.step)
    source = (np.arange(int(count * length * step)) / step).astype(int)
    limits = sampling.channel_ranges
    samples = np.rint(rows.reshape(-1, len(inputs)).clip(-limits, limits)).astype(np.int16)[source]
    is_middle = np.abs(source % length - (length - 1) / 2) <= sampling.hop / 2
    labels = np.where(is_middle, len(labelled.classes) - 1, UNLABELLED).astype(np.int16)
    return replace(labelled.clips[0], samples=samples, labels=labels, measured={}, weight=1)


def _some_as_bursts(
    windows: NDArray[np.int64], rate_hz: float, random: np.random.Generator
) -> NDArray[np.float64]:
    """Candidates are centred on a burst of movement, so a burst alone must not pass for an event.

    The windows are [window, time, channel].
    """
    count, length, _ = windows.shape

    def uniform(low: float, high: float) -> NDArray[np.float64]:
        return random.uniform(low, high, (count, 1, 1))

    times_s = (np.arange(length)[:, None] - length / 2) / rate_hz
    burst = uniform(*_BURST_GAINS) / (1 + (2 * times_s / uniform(*_BURST_S)) ** 8)
    envelope = np.maximum(burst, _MOST_BETWEEN * uniform(0, 1) ** 2)
    level = windows.mean(axis=1, keepdims=True)
    return np.asarray(
        level + (windows - level) * np.where(uniform(0, 1) < _BURST_SHARE, envelope, 1)
    )

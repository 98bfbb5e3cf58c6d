"""Synthetic outliers, which teach a classifier's extra output what is unknown (outlier exposure).

Each kind makes one vector's windows, as [axis, time, window], from real ones. They are far enough
from the real windows that they seldom contradict them: nearer kinds cost accuracy, and caught less.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from jounce.training.augment import ANY_ORIENTATION, Augment
from jounce.training.learning.shape import Singles
from jounce_codegen.graph.range import Integers

Random = np.random.Generator
_MOVING_COUNTS = 60
"""Movement much smaller than this is rest, which no change of amplitude makes novel."""


class Parts(NamedTuple):
    """Windows of one vector, in counts."""

    level: Singles
    """Each window's mean, which is gravity for an accelerometer. It is 0 for a gyroscope."""
    movement: Singles
    times_s: Singles


class Kind(NamedTuple):
    make: Callable[[Parts, Random], Singles]
    paces: tuple[float, float] | None = None
    """The real windows are played faster or slower by a factor in this range."""
    needs_movement: bool = False


def rotated(x: Singles, matrices: NDArray[np.float64]) -> Singles:
    """Each window times its own matrix."""
    by_axis = matrices.transpose(1, 2, 0).astype(np.float32, "C")
    return np.asarray(sum(x[axis] * by_axis[axis, :, None] for axis in range(3)))


def far_factors(random: Random, count: int, least: float, most: float) -> Singles:
    """Factors from `least` to `most`, or their inverses."""
    factors = _log_uniform(random, count, least, most)
    return np.where(random.random(count) < 0.5, factors, 1 / factors)


def moving_windows(x: Singles, random: Random) -> Integers:
    """As many of the windows again, drawn mostly from those that hold movement."""
    sizes = np.sqrt(x.var(axis=1).mean(axis=0), dtype=float)
    weights = np.minimum(sizes / _MOVING_COUNTS, 1) ** 2 + 1e-6
    return random.choice(len(weights), len(weights), p=weights / weights.sum())


def with_sensor_flaws(x: Singles, random: Random) -> Singles:
    """The windows as cheap sensors would give them: with a gain, offsets, and noise or steps.

    Coarse steps turn rest into constant values, as a logger's idle sleep does.
    """
    count = x.shape[2]
    x = x * random.normal(1, 0.06, count) + random.normal(0, 45, (3, 1, count))
    noisy = x + random.standard_normal(x.shape, np.float32) * random.uniform(0, 16, count)
    steps = random.uniform(8, 64, count)
    is_coarse = random.random(count) < 0.3
    return np.where(is_coarse, np.rint(x / steps) * steps, noisy).astype(np.float32)


def _unrelated(real: Parts, random: Random) -> Singles:
    """Movement of another size, rotated apart from gravity."""
    gains = np.exp(random.normal(0, 0.5, real.movement.shape[2])).astype(np.float32)
    return np.asarray(_any_way(real.level, random) + _any_way(real.movement, random) * gains)


def _rhythm(real: Parts, random: Random) -> Singles:
    """Random harmonics and noise, or noise alone, about a swaying gravity."""
    count, turns = real.movement.shape[2], np.float32(2 * np.pi) * real.times_s[:, None]

    def uniform(*shape: int) -> Singles:
        return random.random((*shape, count), np.float32)

    def wave(hz: Singles) -> Singles:
        sine, cosine = random.standard_normal((2, 3, 1, count), np.float32)
        return np.asarray(sine * np.sin(hz * turns) + cosine * np.cos(hz * turns))

    hz = _log_uniform(random, count, 0.2, 4)
    movement = np.maximum(uniform() - 0.25, 0) * sum(wave(k * hz) / k for k in (1, 2, 3))
    movement += random.standard_normal(movement.shape, np.float32) * (0.02 + uniform() ** 2)
    movement *= _log_uniform(random, count, 30, 1000) / (movement.std(axis=(0, 1)) + 1e-9)
    length = np.linalg.norm(real.level, axis=0)
    gravity = real.level + length * 0.7 * uniform() ** 2 * wave(0.1 + 0.6 * uniform())
    return np.asarray(gravity * length / (np.linalg.norm(gravity, axis=0) + 1e-9) + movement)


def _rhythm_any_way(real: Parts, random: Random) -> Singles:
    return _rhythm(real._replace(level=_any_way(real.level, random)), random)


def _amplified(real: Parts, random: Random) -> Singles:
    """Much larger or smaller movement in the same posture."""
    return real.level + real.movement * far_factors(random, real.movement.shape[2], 2.5, 5.5)


def _rest(real: Parts, random: Random) -> Singles:
    """No movement, in a posture nearby."""
    count = real.movement.shape[2]
    axes = random.normal(size=(count, 3))
    axes *= random.uniform(0, 60, (count, 1)) / np.linalg.norm(axes, axis=1, keepdims=True)
    noise = random.standard_normal(real.movement.shape, np.float32)
    tilted = rotated(real.level, Rotation.from_rotvec(axes, degrees=True).as_matrix())
    return tilted + noise * _log_uniform(random, count, 1, 20)


def _misscaled(real: Parts, random: Random) -> Singles:
    return (real.level + real.movement) * far_factors(random, real.movement.shape[2], 1.7, 4)


def _any_way(x: Singles, random: Random) -> Singles:
    return rotated(x, Augment(rotate_degrees=ANY_ORIENTATION).rotations(random, x.shape[2]))


def _log_uniform(random: Random, count: int, least: float, most: float) -> Singles:
    return np.asarray(least * (most / least) ** random.random(count, np.float32))


KINDS = (
    Kind(_unrelated, paces=(1.45, 2.5)),
    Kind(_amplified, needs_movement=True),
    *map(Kind, (_rhythm, _rhythm_any_way, _rest, _misscaled)),
)

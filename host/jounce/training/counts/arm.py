"""Synthetic arm exercises and gestures: an arm of two links, with a sensor at its wrist.

A pose is the shoulder's rotation vector, the elbow's bend and the forearm's twist, in radians, and
then the shoulder's position, in metres. At zero, the arm hangs straight down.
"""

from typing import NamedTuple

import numpy as np
from scipy.constants import g
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from jounce_codegen.classifiers.vectors import Floats

Random = np.random.Generator
RATE_HZ = 50
EXERCISE_HZ = 1.1
"""Most of the exercises are slower than this."""
SHOULDER, ELBOW, TWIST, POSITION = slice(3), 3, 4, slice(5, 8)
UP = np.array([0.0, 0.0, 1.0])
_HINGES = {ELBOW: np.array([1.0, 0.0, 0.0]), TWIST: UP}
_UPPER_ARM_M, _FOREARM_M = 0.3, 0.26
_REACH = np.array([1.1, 1.1, 0.7, 1.1, 0.8, 0.15, 0.15, 0.3])
"""How far each part of a pose goes in a large movement."""
_SWAY = np.array([0.6, 0.6, 0.4, 0.5, 0.6, 0.02, 0.02, 0.04])
"""The same for an arm that hangs."""
_JOINTS = len(_REACH)


class Wrist(NamedTuple):
    """What the sensor measures, at `RATE_HZ`."""

    acceleration_g: Floats
    rotation_dps: Floats


def arm_movement(seconds: float, random: Random) -> Wrist:
    """One exercise, or a run of gestures, by someone who stays where they are."""
    times_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    rest = random.normal(0, _REACH * random.uniform(0.1, 1))
    rest[ELBOW] = random.uniform(0, 1.8)
    move = (_exercise, gestures, _swaying)[random.choice(3, p=(0.4, 0.25, 0.35))]
    moves = move(times_s, random)
    # No arm follows its path exactly, and least of all a fast one.
    speed = gaussian_filter1d(np.linalg.norm(np.gradient(moves, axis=0), axis=1), 5) * RATE_HZ
    tremor = smooth_noise(moves.shape, random.uniform(2, 6), random) * _REACH
    tremor *= (0.2 + np.sqrt(speed[:, None])) * _log_uniform(random, 0.001, 0.012)
    felt, turning = at_the_wrist(rest * (0.4 if move is _swaying else 1) + moves + tremor)
    return Wrist(felt + random.normal(0, _log_uniform(random, 0.003, 0.04), felt.shape), turning)


def at_the_wrist(poses: Floats, trunk_g: Floats = UP) -> Wrist:
    """`trunk_g` is what an upright accelerometer on the trunk measures meanwhile."""
    poses = np.pad(poses, [(1, 1), (0, 0)], "reflect", reflect_type="odd")
    upper = Rotation.from_rotvec(poses[:, SHOULDER]).as_matrix()
    bend, twist = (Rotation.from_rotvec(poses[:, [j]] * axis) for j, axis in _HINGES.items())
    lower = upper @ bend.as_matrix() @ twist.as_matrix()
    position = poses[:, POSITION] - _UPPER_ARM_M * upper[..., 2] - _FOREARM_M * lower[..., 2]
    force = np.diff(position, 2, axis=0) * RATE_HZ**2 / g + trunk_g
    to_sensor = lower[1:-1].transpose(0, 2, 1)
    # A rotation's derivative, in its own axes, is the cross product with the angular velocity.
    turning = (to_sensor @ (lower[2:] - lower[:-2]))[:, [2, 0, 1], [1, 2, 0]] * RATE_HZ / 2
    return Wrist((to_sensor @ force[..., None])[..., 0], np.degrees(turning))


def gestures(times_s: Floats, random: Random) -> Floats:
    """Minimum-jerk strokes from pose to pose, with some pauses."""
    usual_s = _log_uniform(random, 0.3, 1)
    lengths_s = usual_s * random.lognormal(0, 0.4, round(3 * times_s[-1] / usual_s) + 9)
    # A quick stroke cannot go far.
    briefer_s = np.minimum(np.append(lengths_s, 1), np.append(1, lengths_s))
    sizes = random.uniform(0.1, 1.2) * np.minimum(1, briefer_s / 0.6)
    poses = _directions(len(sizes), random) * sizes[:, None]
    for index in np.flatnonzero(random.random(len(lengths_s)) < random.uniform(0, 0.5)):
        poses[index + 1] = poses[index]
    place = np.interp(times_s, np.cumsum(np.append(0, lengths_s)), np.arange(len(poses)))
    stroke, part = place.astype(int).clip(max=len(lengths_s) - 1), (place % 1)[:, None]
    eased = part**3 * (10 - 15 * part + 6 * part**2)
    return np.asarray(poses[stroke] + eased * (poses[stroke + 1] - poses[stroke]))


def smooth_noise(shape: tuple[int, ...], samples: float, random: Random) -> Floats:
    """Noise with a spread of 1, which changes over about so many samples."""
    noise = gaussian_filter1d(random.normal(size=shape), samples, axis=0)
    return np.asarray(noise * np.sqrt(2 * np.sqrt(np.pi) * samples))


def _exercise(times_s: Floats, random: Random) -> Floats:
    """To and fro, or round and round. Most are as slow as lifting, and some as fast as waving."""
    hertz = random.uniform(*((0.2, EXERCISE_HZ) if random.random() < 0.8 else (EXERCISE_HZ, 5)))
    phase = _phase(times_s, hertz, random)
    phase += random.uniform(-0.4, 0.4) * np.sin(phase)  # One way is faster than the other.
    dwell, detour = _log_uniform(random, 0.2, 2), random.uniform(0, 0.6)
    paths = [np.tanh(dwell * np.cos(phase)) / np.tanh(dwell), np.sin(phase) * random.random() ** 2]
    # Every repetition has the same small detours, which are harmonics of its pace.
    paths += [detour * np.cos(k * phase + random.uniform(0, 2 * np.pi)) / k**2 for k in range(2, 6)]
    size = min(1.5, 0.7 / hertz**1.5) * random.uniform(0.1, 1)
    return np.asarray(np.column_stack(paths) @ _directions(len(paths), random) * size)


def _swaying(times_s: Floats, random: Random) -> Floats:
    """A hanging arm that swings or circles. It is like a walker's, but with no bounce."""
    phase = _phase(times_s, random.uniform(0.35, 1), random)[:, None]
    harmonics = (
        np.cos(k * phase + random.uniform(0, 2 * np.pi, _JOINTS)) * random.normal(0, _SWAY) / k**2.5
        for k in range(1, 5)
    )
    return np.asarray(random.uniform(0.1, 0.7) * sum(harmonics))


def _phase(times_s: Floats, hertz: float, random: Random) -> Floats:
    """The phase of a rhythm whose pace drifts a little."""
    drift = smooth_noise(times_s.shape, RATE_HZ / hertz / 3, random) * random.uniform(0.02, 0.2)
    return np.asarray(2 * np.pi * hertz * np.cumsum(np.exp(drift)) / RATE_HZ)


def _directions(count: int, random: Random) -> Floats:
    """Changes of pose, in which a few joints do most of the work."""
    shares = random.random(_JOINTS) ** 2
    return np.asarray(random.normal(0, _REACH * shares / shares.max(), (count, _JOINTS)))


def _log_uniform(random: Random, least: float, most: float) -> float:
    return float(least * (most / least) ** random.random())

"""Synthetic movement for the built-in `steps`, whose real data has little from a wrist.

Each function gives samples in g, at the simulated arm's rate.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, hilbert, periodogram, resample_poly, sosfiltfilt
from scipy.spatial.transform import Rotation

from jounce.training.counts import arm
from jounce.training.counts.arm import RATE_HZ

Random = np.random.Generator
RUNNING_HZ = 2.35


def cadence_of(samples: np.ndarray, rate_hz: float, most_hz: float = 3.3) -> float:
    """The strongest rhythm, which on the trunk is the steps'."""
    bins, power = periodogram(np.linalg.norm(samples[:, :3], axis=1), rate_hz, nfft=4096)
    return float(bins[np.argmax(power * (bins > 1.1) * (bins < most_hz))])


def stretched(samples: np.ndarray, factor: float) -> np.ndarray:
    level = samples.mean(axis=0)
    return level + resample_poly(samples - level, round(20 * factor), 20, padtype="edge")


def swinging(trunk: np.ndarray, cadence_hz: float, random: Random) -> np.ndarray:
    """The wrist of a simulated arm that swings once a stride, on the trunk of a real walker."""
    upright = Rotation.align_vectors([arm.UP], [trunk.mean(axis=0)])[0]
    trunk = (Rotation.from_rotvec(random.uniform(0, 2 * np.pi) * arm.UP) * upright).apply(trunk)
    trunk += arm.UP - trunk.mean(axis=0)
    band = butter(2, np.array([0.75, 1.25]) * cadence_hz, "bandpass", fs=RATE_HZ, output="sos")
    phase = np.unwrap(np.angle(hilbert(sosfiltfilt(band, trunk[:, 2])))) / 2
    phase = gaussian_filter1d(np.pad(phase, 40, "reflect", reflect_type="odd"), 8)[40:-40, None]
    # A slow walker hardly swings, and a runner has no time to swing far.
    size = random.uniform(0, 0.55) * min(1, (cadence_hz / 1.9) ** 2, 2.2 / cadence_hz)
    sizes = size * np.exp(0.15 * arm.smooth_noise(phase.shape, 40, random))
    shares, lags = np.zeros(8), random.uniform(0, 2 * np.pi, 8)
    shares[:5] = random.normal(0, [0, 0.25, 0.3, 0, 0.4])
    shares[[0, arm.ELBOW]] = random.uniform([0.4, 0], 1)
    lags[[2, arm.ELBOW]] = lags[0] + random.uniform([-0.8, 0], 0.8)
    poses = sizes * shares * np.cos(phase - lags)
    is_bent = cadence_hz > RUNNING_HZ or random.random() < 0.2
    poses[:, arm.ELBOW] += random.uniform(1, 1.9) if is_bent else random.uniform(0.1, 0.6)
    poses[:, :2] += random.normal(0, 0.1, 2)
    if random.random() < 0.4:  # The hand is busy with something else too.
        slowly_s = np.arange(len(poses)) / RATE_HZ / 2
        busy = gaussian_filter1d(arm.gestures(slowly_s, random), 5, axis=0)
        poses += busy * random.uniform(0, 0.7)
    return miscalibrated(arm.at_the_wrist(poses, trunk).acceleration_g, random)


def miscalibrated(samples: np.ndarray, random: Random) -> np.ndarray:
    """With a cheap sensor's errors of gain and offset."""
    return samples * random.normal(1, 0.04) + random.normal(0, 0.05, 3)


def harder_or_softer(walk: np.ndarray, cadence_hz: float, random: Random) -> np.ndarray:
    """The walk as other shoes, floors and pockets give it: the heel strikes' size is changed."""
    above = butter(2, 1.5 * cadence_hz, "highpass", fs=RATE_HZ, output="sos")
    return walk + sosfiltfilt(above, walk, axis=0) * random.uniform(-1, 2)


def between_rests(walk: np.ndarray, rest: int, random: Random) -> np.ndarray:
    """The walk, with so many samples of standing before and after it."""
    before, after = random.normal(_gravity(walk), random.uniform(0.002, 0.02), (2, rest, 3))
    return np.vstack([before, walk, after])


def too_slow(walk: np.ndarray, cadence_hz: float, random: Random) -> np.ndarray:
    """A real movement's texture, at the pace of an exercise: under one step a second."""
    movement = stretched(walk - walk.mean(axis=0), cadence_hz / random.uniform(0.5, 0.95))
    return walk.mean(axis=0) + movement * random.uniform(0.4, 1.2)


def fidgeting(walk: np.ndarray, random: Random) -> np.ndarray:
    """The movement, with its speed and amplitude varied at random."""
    count = len(walk)

    def wandering(seconds: float, spread: float) -> np.ndarray:
        knots = np.arange(0, count + 1, seconds * RATE_HZ)
        return np.exp(np.interp(np.arange(count), knots, random.normal(0, spread, len(knots))))

    pace = wandering(random.uniform(0.2, 0.6), 0.9) * random.uniform(0.2, 1.2)
    moved = walk[np.cumsum(pace).astype(int) % count] - walk.mean(axis=0)
    vigour = wandering(random.uniform(0.5, 2), 0.6) * np.exp(random.uniform(-2.8, 0))
    return _gravity(walk) + moved * vigour.clip(0, 2)[:, None]


def _gravity(samples: np.ndarray) -> np.ndarray:
    return samples.mean(axis=0) / np.linalg.norm(samples.mean(axis=0))

"""Movements to drive a virtual sensor with."""

import math
import random
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from jounce.data.recording import Recording
from jounce.data.select import with_layout
from jounce.sim.sensors.sensor import Motion

_BOUT_S = 10
_GAITS = ((0.0, 0.0), (1.8, 0.3), (2.8, 0.9))
"""Rest, a walk and a run: steps a second, and their swing in g."""
_NAMES = r"^$|\b(still|rest|sit|stand|lie|lying|sleep)", r"\bwalk", r"\b(run|jog)"
"""The labels that ask for each of those."""


def looped(recording: Recording, sensor: int = 0) -> Motion:
    """One sensor of a recording, without its gaps, again and again."""
    one = replace(recording.layout, sensors=(recording.sensors[sensor % len(recording.sensors)],))
    rows = np.concatenate([each.samples for each in with_layout(recording, one).segments])
    return lambda seconds: rows[int(seconds * recording.rate_hz) % len(rows)]


def exercising(seed: int, skipped_s: float = 0) -> Motion:
    """Synthetic: lying flat, then swinging as in a walk, then as in a run."""
    noise = random.Random(seed)

    def motion(seconds: float) -> list[float]:
        gait = _GAITS[int((seconds + skipped_s) / _BOUT_S) % len(_GAITS)]
        return _swinging(*gait, seconds, noise)

    return motion


def doing(label: str, start_s: float) -> Motion:
    """Synthetic: rest, a walk or a run if the label says so, and else a rhythm of its own."""
    style, noise = random.Random(label), random.Random(f"{label}{start_s}")
    words = label.lower()
    named = [gait for gait, name in zip(_GAITS, _NAMES, strict=True) if re.search(name, words)]
    hertz, swing_g = named[0] if named else (style.uniform(0.6, 3), style.uniform(0.2, 0.9))
    is_flat = re.fullmatch("|still|rest(ing)?|walk(ing)?|run(ning)?", words)
    turn = np.eye(3) if is_flat else _any_turn(style)
    return lambda seconds: (
        np.reshape(_swinging(hertz, swing_g, seconds, noise), (2, 3)) @ turn
    ).ravel()


def gesturing(label: str, start_s: float) -> Motion:
    """Synthetic: one gesture, and then rest. The label gives its shape, and no two are the same."""
    style, noise = random.Random(label), random.Random(f"{label}{start_s}")
    cycles, roundness, axes = style.randint(1, 5), style.random(), _any_turn(style)
    size_g, length_s = (style.uniform(0.9, 1.5) * noise.uniform(0.85, 1.15) for _ in range(2))
    begins_s = start_s + noise.uniform(0.2, 0.5)

    def motion(seconds: float) -> NDArray[np.float64]:
        share = min(max((seconds - begins_s) / length_s, 0), 1)
        angle, envelope_g = 2 * math.pi * cycles * share, size_g * math.sin(math.pi * share)
        felt = envelope_g * (math.sin(angle) * axes[0] + roundness * math.cos(angle) * axes[1])
        return np.asarray(np.r_[felt, 150 * felt[::-1]] + _swinging(0, 0, seconds, noise))

    return motion


def _swinging(hertz: float, swing_g: float, seconds: float, noise: random.Random) -> list[float]:
    wave = swing_g * math.sin(2 * math.pi * hertz * seconds)
    rotation = swing_g * math.cos(2 * math.pi * hertz * seconds)
    felt = [g + noise.gauss(0, 0.008) for g in (0.4 * wave, -0.2 * wave, 1 + wave)]
    return [*felt, 200 * rotation, 80 * wave, -50 * rotation]


def _any_turn(style: random.Random) -> NDArray[np.float64]:
    """Three directions at right angles."""
    return np.asarray(np.linalg.qr([[style.gauss() for _ in range(3)] for _ in range(3)])[0])

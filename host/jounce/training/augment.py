"""Data augmentation: copies of the recordings with the sensor rotated and the speed changed."""

from dataclasses import replace
from fractions import Fraction
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from jounce.data.recording import UNLABELLED
from jounce.training.clips import Clip, Corpus
from jounce_codegen.classifiers.vectors import Floats
from jounce_codegen.frozen import Frozen
from jounce_codegen.layout import ChannelLayout

ANY_ORIENTATION = 180
"""The value of `rotate_degrees` that means a uniformly random orientation."""
PIECE_S = 30
"""Clips are cut into pieces of about this length, each with its own rotation and speed."""


class Augment(Frozen):
    copies: Annotated[int, Field(ge=0, le=20)] = 0
    rotate_degrees: Annotated[float, Field(ge=0, le=180)] = 15
    """The typical rotation angle. At 180, every orientation is equally likely."""
    speed: Annotated[float, Field(ge=0, le=0.5)] = 0.1
    """The largest relative change of speed (time warping)."""
    scale: Annotated[float, Field(ge=0, le=1)] = 0.15
    """The typical relative change of amplitude. Only `WindowSampler` applies it."""
    distort: Annotated[float, Field(ge=0, le=3)] = 0
    """The strength of each window's `Distortion`. Only `WindowSampler` applies it."""

    def copies_of(self, corpus: Corpus, seed: int) -> Corpus:
        random = np.random.default_rng(seed)
        pieces = [piece for clip in corpus.clips for piece in pieces_of(clip, corpus.rate_hz)]
        return corpus.holding(
            self._vary(p, corpus.layout, random) for _ in range(self.copies) for p in pieces
        )

    def _vary(self, clip: Clip, layout: ChannelLayout, random: np.random.Generator) -> Clip:
        speed = Fraction(1 + random.uniform(-self.speed, self.speed)).limit_denominator(16)
        samples = clip.samples.astype(np.float32)
        if speed != 1:
            level = samples.mean(axis=0)
            samples = level + resample_poly(
                samples - level, speed.denominator, speed.numerator, padtype="edge"
            )
        for sensor in layout.sensors:
            rotation = self.rotations(random, 1)[0]
            for vector in layout.vectors_at(sensor):
                gain = float(speed) ** vector.quantity.speed_exponent
                samples[:, vector.columns] = samples[:, vector.columns] @ rotation * gain
        source = np.arange(len(samples)) * speed.numerator // speed.denominator
        return replace(
            clip,
            samples=np.clip(np.rint(samples), -32767, 32767).astype(np.int16),
            labels=clip.labels[np.minimum(source, len(clip.labels) - 1)],
            measured={},
        )

    def rotations(self, random: np.random.Generator, count: int) -> Floats:
        """`count` random rotation matrices."""
        if self.rotate_degrees == ANY_ORIENTATION:
            return np.asarray(Rotation.from_quat(random.normal(size=(count, 4))).as_matrix())
        vectors = random.normal(size=(count, 3)) * self.rotate_degrees / 3**0.5
        return np.asarray(Rotation.from_rotvec(vectors, degrees=True).as_matrix())


def pieces_of(clip: Clip, rate_hz: float) -> list[Clip]:
    count = max(1, round(len(clip.samples) / rate_hz / PIECE_S))
    parts = zip(
        np.array_split(clip.samples, count), np.array_split(clip.labels, count), strict=True
    )
    return [
        replace(clip, samples=samples, labels=labels)
        for samples, labels in parts
        if len(labels) > 1 and (labels != UNLABELLED).any()
    ]

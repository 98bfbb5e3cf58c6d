"""Samples training windows at random offsets, each with its own rotation, speed and scale."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import resample_poly

from jounce.data.recording import UNLABELLED, runs_of
from jounce.training.augment import Augment
from jounce.training.clips import Clip, Corpus
from jounce.training.distortion import Distortion
from jounce.training.learning.outliers import (
    KINDS,
    Kind,
    Parts,
    far_factors,
    moving_windows,
    rotated,
    with_sensor_flaws,
)
from jounce.training.learning.shape import Singles
from jounce_codegen.frontend import Feature, Frontend
from jounce_codegen.graph.node import Node, walk
from jounce_codegen.graph.range import Integers
from jounce_codegen.layout import Counts
from jounce_codegen.ops.filters import Filter
from jounce_codegen.sampling import Sampling
from jounce_codegen.stream import run_batch

_AT_A_TIME = 1024
"""More windows at once would not fit a processor's cache."""
OUTLIERS = 0.25
"""The share of outliers among the windows of a model that answers "unknown"."""
SETTLING_S = 2
"""How long a recursive filter runs before its window."""
_OFFSETS = 4
"""Windows can start at this many offsets within one sample period."""
_UNUSUAL_SHARE, _UNUSUAL = 0.2, {"rotate_degrees": 35, "speed": 0.3, "scale": 0.35}
"""Beside outliers, this share of the real windows is augmented at least so broadly."""


@dataclass(frozen=True, eq=False)
class SampledWindows:
    signals: list[Integers]
    """Each signal as [time, window]."""
    features: Integers
    targets: Integers
    people: Integers


@dataclass(frozen=True, eq=False)
class RawWindows:
    samples: Sequence[Counts]
    """In pieces, each as [channel, time, window]."""
    targets: Integers
    people: Integers
    places: Integers
    """Where the sampler found each window's centre. It is -1 for a window of the background."""

    def first(self, count: int) -> "RawWindows":
        """At least `count` of the windows, if there are so many."""
        pieces = math.ceil(count / _AT_A_TIME)
        facts = (each[: pieces * _AT_A_TIME] for each in (self.targets, self.people, self.places))
        return RawWindows(self.samples[:pieces], *facts)

    def computed(
        self, sampling: Sampling, features: Sequence[Feature], signals: Sequence[Node], length: int
    ) -> tuple[list[Integers], Integers]:
        """`length` samples of each signal, and the features."""
        frontend = Frontend(sampling, tuple(features)) if features else None
        total = samples_needed(sampling, [*signals, *(each.node for each in features)], length)
        found = np.empty((len(signals), length, len(self.targets)), np.int32)
        measured, done = [], 0
        for piece in self.samples:
            own, row = run_batch(piece[:, -total:].astype(np.int64), signals, frontend)
            for signal, values in zip(found, own, strict=True):
                signal[:, done : done + len(row)] = values[len(values) - length :]
            measured.append(row)
            done += len(row)
        return list(found), np.vstack(measured)


class WindowSource(Protocol):
    names: tuple[str, ...]
    """The classes that have a window. Targets are indices into these."""

    def draw(
        self,
        count: int,
        random: np.random.Generator,
        features: Sequence[Feature],
        signals: Sequence[Node] = (),
        length: int = 0,
        outliers: float = 0,
    ) -> SampledWindows:
        """The features of `count` windows, and `length` samples of the signals up to their ends.

        `outliers` is the share that are none of the classes. Their target follows the classes'.
        """


class WindowSampler:
    """Samples each class with probability proportional to `size ** (1 - balance)`."""

    def __init__(
        self, corpus: Corpus, sampling: Sampling, augment: Augment, whole: bool, balance: float
    ) -> None:
        """With `whole`, a window lies inside one label. Otherwise its centre gives its class."""
        self.sampling, self._augment, self._clips = sampling, augment, corpus.clips
        step = float(sampling.step)
        self._denser = math.ceil(_OFFSETS / step)
        self._step = step * self._denser
        subjects, dense, offset = corpus.subjects, [], 0
        bouts: list[tuple[int, ...]] = []
        weights: list[float] = []
        for clip in corpus.clips:
            dense.append(_dense(clip, step, self._denser))
            # With a single subject, its recordings serve as the groups.
            person = subjects.index(clip.subject) if subjects[1:] else clip.recording
            ends = offset, offset + len(dense[-1]) - 1
            bouts += [
                (offset + first * self._denser, count * self._denser, label, person, *ends)
                for first, count, label in _centres(clip, sampling.window * step, whole)
            ]
            offset += len(dense[-1])
            weights += [clip.weight] * (len(bouts) - len(weights))
        self._samples = np.ascontiguousarray(np.vstack(dense).T)
        self._bouts = np.array(bouts, np.int64).reshape(-1, 6)
        _, counts, labels, *_ = self._bouts.T
        self.classes, self._bouts[:, 2] = np.unique(labels, return_inverse=True)
        """The corpus's classes that have a window. Targets are indices into this array."""
        self.names = tuple(corpus.classes[index] for index in self.classes)
        sizes = counts * np.array(weights)
        self._chances = np.cumsum(sizes * np.bincount(labels, sizes)[labels] ** -balance)
        wear = replace(corpus, clips=corpus.background, background=())
        background = WindowSampler(wear, sampling, augment, True, 0) if wear.clips else None
        self._background = background if background and len(background.classes) else None

    def draw(
        self,
        count: int,
        random: np.random.Generator,
        features: Sequence[Feature],
        signals: Sequence[Node] = (),
        length: int = 0,
        outliers: float = 0,
    ) -> SampledWindows:
        total = samples_needed(self.sampling, [*signals, *(e.node for e in features)], length)
        raw = self.raw(count, random, total, outliers)
        found, measured = raw.computed(self.sampling, features, signals, length)
        return SampledWindows(found, measured, raw.targets, raw.people)

    def raw(
        self, count: int, random: np.random.Generator, length: int, outliers: float
    ) -> RawWindows:
        sizes = np.diff([*range(0, count, _AT_A_TIME), count])
        samples, bouts = zip(
            *(self._mixed(e, outliers, length, random) for e in sizes), strict=True
        )
        places, _, targets, people, *_ = np.hstack(bouts)
        return RawWindows(samples, targets, people, places)

    def for_hop(self, sampling: Sampling) -> "WindowSampler":
        """The same windows, for a `sampling` that differs only in its hop."""
        other = copy.copy(self)
        other.sampling = sampling
        return other

    def is_labelled_in(self, part: Corpus, places: Integers) -> NDArray[np.bool_]:
        """Which windows a part of a numbered corpus would give too. All have the background."""
        own = {clip.number: clip.labels != UNLABELLED for clip in part.clips}
        is_labelled = [own.get(e.number, np.zeros(len(e.labels), bool)) for e in self._clips]
        return np.asarray(np.concatenate(is_labelled)[places // self._denser] | (places < 0))

    def _mixed(
        self, count: int, outliers: float, length: int, random: np.random.Generator
    ) -> tuple[Counts, Integers]:
        """Samples at the model's rate as [channel, time, window], and the windows' bouts."""
        unknown = round(outliers * count)
        bouts = self._bouts_drawn(count - unknown, random)
        if not unknown:
            varied = self._varied(bouts, length, random, self._augment)
        else:
            made, sources = zip(*self._outliers(unknown, length, random), strict=True)
            varied = np.dstack([*made, self._broadly_varied(bouts, length, random)])
            bouts, order = np.hstack([*sources, bouts]), random.permutation(count)
            bouts[2, :unknown] = len(self.classes)
            varied, bouts = varied.take(order, 2), bouts[:, order]
        limits = self.sampling.channel_ranges.astype(np.float32)[:, None, None]
        return np.clip(np.rint(varied), -limits, limits).astype(np.int16), bouts

    def _bouts_drawn(self, count: int, random: np.random.Generator) -> Integers:
        """Bouts as columns, each with a window's centre in place of its first."""
        chosen = random.random(count) * self._chances[-1]
        bouts = self._bouts[np.searchsorted(self._chances, chosen)].T
        bouts[0] += random.integers(bouts[1])
        return np.asarray(bouts)

    def _outliers(
        self, count: int, length: int, random: np.random.Generator
    ) -> Iterator[tuple[Singles, Integers]]:
        """Synthetic windows, of each kind alike. Half are real if there is a background."""
        if self._background:
            bouts = self._background._bouts_drawn(count // 2, random)
            yield self._background._broadly_varied(bouts, length, random), np.full_like(bouts, -1)
            count -= count // 2
        counts = random.multinomial(count, [1 / len(KINDS)] * len(KINDS))
        for kind, each in zip(KINDS, counts, strict=True):
            if each:
                bouts = self._bouts_drawn(each, random)
                if kind.needs_movement:
                    plain = self._varied(bouts, self.sampling.window, random, self._augment)
                    bouts = bouts[:, moving_windows(plain, random)]
                yield self._varied(bouts, length, random, self._augment, kind), bouts

    def _broadly_varied(self, bouts: Integers, length: int, random: np.random.Generator) -> Singles:
        """Real windows, some as an unusual wearer with a cheap sensor would give them.

        Otherwise the network would take that wearer for an outlier.
        """
        usual, unusual = np.hsplit(bouts, [round((1 - _UNUSUAL_SHARE) * bouts.shape[1])])
        own = self._augment
        broad = own.model_copy(
            update={key: max(getattr(own, key), least) for key, least in _UNUSUAL.items()}
        )
        flawed = self._varied(unusual, length, random, broad)
        for vector in self.sampling.layout.vectors:
            flawed[vector.columns] = with_sensor_flaws(flawed[vector.columns], random)
        return np.dstack([self._varied(usual, length, random, own), flawed])

    def _varied(
        self,
        bouts: Integers,
        length: int,
        random: np.random.Generator,
        augment: Augment,
        kind: Kind | None = None,
    ) -> Singles:
        """Augmented windows from the bouts, or outliers of some `kind` that are made of them."""
        centres, _, _, _, earliest, latest = bouts
        layout, count = self.sampling.layout, len(centres)
        speed = 1 + random.uniform(-augment.speed, augment.speed, count)
        if kind and kind.paces:
            speed = far_factors(random, count, *kind.paces).astype(float)
        gain = np.exp(random.normal(0, augment.scale, count))
        times = np.arange(length) - length + (self.sampling.window + 1) / 2
        places = centres + (times[:, None] * (self._step * speed) + random.random(count))
        distortion = Distortion(augment.distort, length, count, random)
        places += distortion.warps_s() * (self.sampling.rate_hz * self._step)
        samples = self._samples.take(np.clip(places.astype(np.int64), earliest, latest), axis=1)
        times_s = (times / self.sampling.rate_hz).astype(np.float32)
        varied = np.empty(samples.shape, np.float32)
        for sensor in layout.sensors:
            rotations = augment.rotations(random, count)
            for vector in layout.vectors_at(sensor):
                x = samples[vector.columns].astype(np.float32)
                power = vector.quantity.speed_exponent
                # Scale the movement but not gravity. Angular velocity has no gravity part.
                level = np.zeros_like(x[:, :1]) if power else x.mean(axis=1, keepdims=True)
                movement = (x - level) * (gain * speed**power).astype(np.float32)
                x = kind.make(Parts(level, movement, times_s), random) if kind else level + movement
                varied[vector.columns] = distortion.of(rotated(x, rotations), vector.quantity)
        return varied


def samples_needed(sampling: Sampling, nodes: Sequence[Node], length: int) -> int:
    """A window and the time that filters take to settle before it, and at least `length`."""
    settling = round(SETTLING_S * sampling.rate_hz)
    filters = [node for node in walk(nodes) if isinstance(node, Filter)]
    leads = (settling if node.memory_bits == 32 else node.history_samples for node in filters)
    return max(length, sampling.window + max(leads, default=0))


def _dense(clip: Clip, step: float, denser: int) -> NDArray[np.int16]:
    """The clip filtered as the device's rate conversion would, and upsampled by `denser`."""
    samples = uniform_filter1d(clip.samples, max(1, round(step)), 0, np.float32, "nearest")
    if denser > 1:
        level = samples.mean(axis=0)
        samples = level + resample_poly(samples - level, denser, 1, padtype="edge")
    return np.asarray(np.clip(np.rint(samples), -32767, 32767), np.int16)


def _centres(clip: Clip, window: float, whole: bool) -> list[tuple[int, int, int]]:
    """For each bout: its first possible window centre, the number of centres, and its label."""
    edges, labels = runs_of(clip.labels)
    before = math.ceil(window) // 2
    after = math.ceil(window) - before - 1
    first = np.maximum(edges[:-1] + before * whole, before)
    counts = np.minimum(edges[1:] - after * whole, len(clip.labels) - after) - first
    usable = (counts > 0) & (labels != UNLABELLED)
    return list(zip(*(each[usable].tolist() for each in (first, counts, labels)), strict=True))

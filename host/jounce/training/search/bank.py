"""Training windows that are drawn once, and shared by every trial and fold of one design."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from jounce.training.augment import Augment
from jounce.training.clips import Corpus
from jounce.training.fit import TooFewClassesError
from jounce.training.learning.sampler import (
    OUTLIERS,
    SampledWindows,
    WindowSampler,
    samples_needed,
)
from jounce.training.search.pool import feature_pool
from jounce.training.search.study import Design, Study
from jounce_codegen.frontend import Feature
from jounce_codegen.graph.node import Node
from jounce_codegen.graph.range import Integers
from jounce_codegen.sampling import Sampling

_WINDOWS_AN_UPDATE, _FEWEST_WINDOWS = 20, 4096
_TO_CHOOSE_BY = 7168
"""So many of the windows get every feature of the pool."""
_SPEED, _BALANCE = 0.15, 0.5
_MOST_LEAD = 20
"""No trial's filters look further back than this many samples."""


class WindowBank:
    """A feature or a signal is computed for all the windows when a trial first asks for it."""

    def __init__(self, study: Study, design: Design) -> None:
        sampling = study.sampling(design)
        augment = Augment(rotate_degrees=design.rotate_degrees, speed=_SPEED)
        self.sampler = WindowSampler(study.corpus, sampling, augment, False, _BALANCE)
        if len(self.sampler.classes) < 2:
            raise TooFewClassesError("The recordings are too short for this window.")
        pool = feature_pool(sampling, design.any_orientation)
        length = samples_needed(sampling, pool.nodes, sampling.window + _MOST_LEAD)
        count = max(_FEWEST_WINDOWS, _WINDOWS_AN_UPDATE * study.updates)
        outliers = OUTLIERS if study.unknown_rate else 0
        self.raw = self.sampler.raw(count, np.random.default_rng(study.seed), length, outliers)
        self._length, self._known = length, dict[Node, Integers]()
        self._pool = [each.node for each in pool.features]
        first = self.raw.first(round(_TO_CHOOSE_BY * min(1, study.effort)))
        self.pool_features = first.computed(sampling, pool.features, (), 0)[1]

    def columns(
        self, count: int, sampling: Sampling, features: Sequence[Feature], signals: Sequence[Node]
    ) -> list[Integers]:
        """Each feature and then each signal, for the first `count` windows or more."""
        raw = self.raw.first(count)
        known = self._known if len(raw.targets) == len(self.raw.targets) else dict(self._known)
        if len(raw.targets) <= len(self.pool_features):
            known.update(zip(self._pool, self.pool_features.T, strict=True))
        new = [each for each in features if each.node not in known]
        fresh = [each for each in signals if each not in known]
        if new or fresh:
            found, measured = raw.computed(sampling, new, fresh, self._length * bool(fresh))
            known |= zip(fresh, found, strict=True)
            known |= zip((each.node for each in new), measured.T.astype(np.int32), strict=True)
        return [*(known[each.node] for each in features), *(known[each] for each in signals)]


class FoldWindows:
    """The bank's windows that come from one fold's training data. It is a `WindowSource`."""

    def __init__(self, bank: WindowBank, corpus: Corpus, sampling: Sampling) -> None:
        self._sampling = sampling
        self._bank, raw, names = bank, bank.raw, bank.sampler.names
        self._rows = np.flatnonzero(bank.sampler.is_labelled_in(corpus, raw.places))
        self._real = self._rows[raw.targets[self._rows] < len(names)]
        present = np.unique(raw.targets[self._real])
        if len(present) < 2:
            raise TooFewClassesError("The recordings are too short for this window.")
        self.names = tuple(names[index] for index in present)
        self._targets = np.searchsorted(present, raw.targets)

    def to_choose_by(self) -> SampledWindows:
        """Real windows, with every feature of the pool."""
        features = self._bank.pool_features
        rows = self._real[self._real < len(features)]
        return SampledWindows([], features[rows], self._targets[rows], self._bank.raw.people[rows])

    def draw(
        self,
        count: int,
        random: np.random.Generator,
        features: Sequence[Feature],
        signals: Sequence[Node] = (),
        length: int = 0,
        outliers: float = 0,
    ) -> SampledWindows:
        """There may be fewer than `count`, and any share of outliers means the bank's."""
        rows = (self._rows if outliers else self._real)[:count]
        columns = self._bank.columns(rows[-1] + 1, self._sampling, features, signals)
        measured = np.array([e[rows] for e in columns[: len(features)]], np.int64)
        found = [each[-length:].take(rows, axis=1) for each in columns[len(features) :]]
        table = measured.reshape(-1, len(rows)).T
        return SampledWindows(found, table, self._targets[rows], self._bank.raw.people[rows])


_shared = lru_cache(maxsize=4)(WindowBank)
forget_banks = _shared.cache_clear


def bank_of(study: Study, design: Design) -> WindowBank:
    """Windows start anywhere, so designs that differ only in their hop share a bank."""
    halved = replace(design, hop_s=design.window_s / 2)
    is_alike = study.sampling(halved).window == study.sampling(design).window
    return _shared(study, halved if is_alike else design)

"""The data, budget and settings that all the trials of one search share."""

import math
import uuid
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from jounce.hardware.boards import Board
from jounce.training.augment import ANY_ORIENTATION, pieces_of
from jounce.training.budget import Cost
from jounce.training.clips import Corpus
from jounce.training.folds import split
from jounce.training.heads import Keys, heads_to_try
from jounce.training.novelty import compared_features
from jounce.training.search.costs import amounts, fixed_usages, priced
from jounce.training.validation import FOLDS
from jounce_codegen import limits
from jounce_codegen.heads import Head, Novelty
from jounce_codegen.heads.streak import STREAK
from jounce_codegen.layout import Counts
from jounce_codegen.quantities import Quantity
from jounce_codegen.sampling import Sampling
from jounce_codegen.usage import Usage

USUAL_WINDOW_S, USUAL_HOP_S = 2.56, 1.28
_FURTHER_FOLDS = 4
_FOR_DISTANCE = (0.11, 0.05, 0.04)
"""The most of the flash, RAM and cycles that novelty may take with its distance."""
_FEWEST_UPDATES, _MOST_UPDATES = 400, 1200
_MOST_HOURS = 16
"""The most hours of data that the search uses. Larger data is subsampled."""


@dataclass(frozen=True)
class Design:
    """The hyperparameters that determine a trial's training windows."""

    rate_hz: float
    window_s: float
    hop_s: float
    rotate_degrees: float = 15

    @property
    def is_long(self) -> bool:
        return self.window_s > 1.2 * USUAL_WINDOW_S

    @property
    def any_orientation(self) -> bool:
        """Whether the design uses only rotation-invariant signals."""
        return self.rotate_degrees == ANY_ORIENTATION


@dataclass(frozen=True)
class Study:
    corpus: Corpus = field(compare=False)
    signal: Counts = field(compare=False)
    """The signal on which costs are measured."""
    board: Board
    budget: Cost
    ranges: dict[Quantity, int] = field(compare=False)
    seed: int
    any_orientation: bool
    head_keys: Keys = field(compare=False)
    max_window_s: float = USUAL_WINDOW_S
    max_delay_s: float | None = None
    effort: float = 1
    """Scales each trial's gradient updates and sampled windows."""
    unknown_rate: float = 0
    """The share of known movement that may be answered "unknown". At 0, none ever is."""
    identity: uuid.UUID = field(default_factory=uuid.uuid4)
    """The key under which workers cache this study's feature tables."""

    @property
    def fastest_hz(self) -> float:
        return self.corpus.signal_rate_hz or self.corpus.rate_hz

    @property
    def outputs(self) -> int:
        return len(self.corpus.classes) + bool(self.unknown_rate)

    @cached_property
    def updates(self) -> int:
        """A trial's gradient updates: one for each labelled second, within limits."""
        seconds = self.corpus.class_counts().sum() / self.corpus.rate_hz
        return max(1, int(np.clip(seconds, _FEWEST_UPDATES, _MOST_UPDATES) * self.effort))

    def on(self, corpus: Corpus) -> "Study":
        return replace(self, corpus=corpus.numbered(), identity=uuid.uuid4())

    def compared(self, sampling: Sampling) -> int:
        """How many features novelty's distance takes. A tight budget is better spent otherwise."""
        classes = len(self.corpus.classes)
        usage = Novelty.usage(classes, compared_features(classes), 1 / sampling.hop_s)
        has_room = (priced(usage, self.board.cpu) <= amounts(self.budget) * _FOR_DISTANCE).all()
        return compared_features(classes) if has_room else 0

    def fixed_usages(self, sampling: Sampling, head: Head) -> list[Usage]:
        """The resources that a model uses regardless of its features and classifier."""
        classes, decisions_per_s = len(self.corpus.classes), 1 / sampling.hop_s
        novelty = Novelty.usage(classes, self.compared(sampling), decisions_per_s)
        return [*fixed_usages(sampling, classes, head), novelty if self.unknown_rate else Usage()]

    @cached_property
    def shortest_bout_s(self) -> float:
        """The median length of a class's labelled intervals, for the class where it is least."""
        return min(float(np.median(each)) for each in self.corpus.bout_lengths_s().values())

    @cached_property
    def folds(self) -> list[tuple[Corpus, Corpus]]:
        """The (training, validation) pairs: the first folds, then the extra folds for finalists."""
        return [*self._split(FOLDS), *self._split(_FURTHER_FOLDS)]

    @cached_property
    def first_folds(self) -> range:
        return range(len(self._split(FOLDS)))

    def _split(self, count: int) -> list[tuple[Corpus, Corpus]]:
        # One recording's blocks are kept a window apart, unless that would leave nothing to learn.
        apart_s = min(self.max_window_s, self.shortest_bout_s / 8)
        return [
            (training, scored)
            for training, scored in split(self.corpus, count, apart_s).pairs
            if training.clips and scored.clips and np.count_nonzero(training.class_counts()) > 1
        ]

    def sampling(self, design: Design) -> Sampling:
        # Round down, so that hop and window stay within the design and suit the filters' strides.
        hop = max(1, math.floor(design.hop_s * design.rate_hz + 1e-9))
        hop -= hop % (1 << max(0, hop.bit_length() - 3))
        return Sampling.of(
            self.corpus.layout.sensors,
            self.ranges,
            input_rate_millihz=round(self.corpus.rate_hz * 1000),
            rate_millihz=round(design.rate_hz * 1000),
            window=max(2, hop * math.floor(design.window_s / design.hop_s + 1e-9)),
            hop=hop,
        )

    def heads(self, hop_s: float) -> list[Head]:
        """The heads that may be chosen, the costliest last."""
        streak, classes = STREAK, len(self.corpus.classes)
        if self.max_delay_s is not None:
            streak = min(limits.SMOOTHING, 1 + math.floor(self.max_delay_s / hop_s + 1e-9))
        return sorted(
            heads_to_try(self.head_keys, streak),
            key=lambda head: priced(head.usage(classes, 1), self.board.cpu)[:2].sum(),
        )


def sampled(corpus: Corpus, seed: int) -> Corpus:
    """The corpus, or a subsample of a very large one, weighted to keep the rare classes."""
    most = _MOST_HOURS * 3600 * corpus.rate_hz
    if sum(len(clip.samples) for clip in corpus.clips) <= most:
        return corpus
    pieces = [piece for clip in corpus.clips for piece in pieces_of(clip, corpus.rate_hz)]
    counts = np.array([corpus.holding([piece]).class_counts() for piece in pieces])
    worth = (counts / np.maximum(counts.sum(axis=0), 1)).sum(axis=1)
    order = np.argsort(np.random.default_rng(seed).exponential(size=len(pieces)) / worth)
    kept = order[np.cumsum([len(pieces[index].samples) for index in order]) <= most]
    return corpus.holding(pieces[index] for index in sorted(kept))

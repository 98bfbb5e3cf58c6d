"""Fits a detector's first stage, which finds candidates, to the events' length and size."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jounce.training.clips import Clip, Corpus
from jounce_codegen import Pipeline, limits
from jounce_codegen.frontend import Feature, Frontend
from jounce_codegen.graph.range import INT16_MAX, Integers
from jounce_codegen.heads import Candidates
from jounce_codegen.layout import Counts
from jounce_codegen.ops.window import Sum
from jounce_codegen.quantities import ACCELERATION
from jounce_codegen.sampling import Sampling
from jounce_codegen.state import initial_memory
from jounce_codegen.stream import FeatureStream
from jounce_codegen.vocabulary.balance import balance, movement
from jounce_codegen.wake import Wake

USUAL_DELAY_S = 2.5
LONGEST_HOP_S = 0.32
"""A longer hop could neither centre a window on an event, nor keep close events apart."""
_REACH_SHARE, _LEAST_REACH_S = 0.85, 0.9
"""The reach as a share of a long event. With less, a pause within an event would split it."""
_APART_S = 1.5
"""Events with this long between them stay separate."""
_FAINTEST = 0.02
"""The quantile of the events that stands for the faintest."""
_FLOOR_SHARE = 0.12
_WAKE_SHARE, _LEAST_WAKE_MG, _MOST_WAKE_MG = 0.2, 40, 500
_LINGER_HOPS = 2


def reach_s_of(corpus: Corpus) -> float:
    """How far each side of its middle an event's movement is weighed."""
    events = [each for clip in corpus.clips for each in clip.events]
    lengths_s, labels = np.array([(e.length_s, e.label) for e in events]).T
    shortest_s = min(np.median(lengths_s[labels == each]) for each in np.unique(labels))
    gaps = np.concatenate([np.diff([e.centre for e in clip.events]) for clip in corpus.clips])
    closest_s = np.quantile(gaps, 0.05) / corpus.rate_hz if len(gaps) else np.inf
    # Candidates are a hop more than the reach apart, and each may be a hop off.
    room_s = min(shortest_s + _APART_S, closest_s) - 2 * LONGEST_HOP_S
    return float(max(_LEAST_REACH_S, min(_REACH_SHARE * np.quantile(lengths_s, 0.75), room_s)))


def hops_within(delay_s: float, hop_s: float) -> int:
    """The most hops that a window may go on after an event's middle. Noticing that takes one."""
    return max(1, math.floor(delay_s / hop_s + 1e-9) - 1)


@dataclass(frozen=True, eq=False)
class FirstStage:
    """The wake test, the balance of movement and the head, for one window and hop."""

    sampling: Sampling
    wake: Wake | None
    reach: int
    after: int
    floor: int

    @staticmethod
    def of(corpus: Corpus, sampling: Sampling, delay_s: float) -> "FirstStage":
        half = min(sampling.window // sampling.hop, limits.OVERLAPPING_WINDOWS) // 2
        after = min(half, hops_within(delay_s, sampling.hop_s))
        reach = min(max(1, round(reach_s_of(corpus) / sampling.hop_s)), after)
        spans = [c.samples[max(0, e.first) : e.stop] for c in corpus.clips for e in c.events]
        return FirstStage(sampling, _wake(spans, sampling), reach, after, _floor(spans, sampling))

    @cached_property
    def feature(self) -> Feature:
        return balance(self.sampling, self.reach, self.after, self.floor)

    @property
    def head(self) -> Candidates:
        return Candidates(spacing=self.reach + 1)

    @property
    def lag(self) -> int:
        """Input samples from a movement's middle to the end of its candidate, on average."""
        return round((self.after + 0.5) * self.sampling.hop * self.sampling.step)

    def before(self, pipeline: Pipeline) -> Pipeline:
        """The detector whose second stage is this classifier."""
        sampling = self.sampling.model_copy(update={"wake": self.wake})
        frontend = Frontend(sampling, (*pipeline.frontend.features, self.feature))
        return replace(pipeline, frontend=frontend, head=self.head)

    def candidates(self, samples: Counts) -> Integers:
        """Where each candidate's window ends, in samples that have all passed the wake test."""
        ends, balances = FeatureStream(Frontend(self.sampling, (self.feature,))).push(samples)
        return ends[self.head.picked(balances[:, 0])]

    def awake(self, clip: Clip) -> np.ndarray:
        """A mask of the clip's samples that pass the wake test."""
        awake, sampling = np.ones(len(clip.samples), bool), self.sampling
        if self.wake:
            members = sampling.conversion.members(sampling.channels)
            memory = initial_memory([*members, *self.wake.members(sampling.layout)])
            converted, needed = sampling.conversion.convert(clip.samples.astype(np.int64), memory)
            taken = self.wake.taken(converted, sampling.layout, memory)
            awake[: needed.max(initial=0)] = np.repeat(taken, np.diff(needed, prepend=0))
        return awake


def _wake(spans: list[Counts], sampling: Sampling) -> Wake | None:
    """A wake threshold well below the faintest events; None if it would be in the noise."""
    vectors = sampling.layout.vectors_of(ACCELERATION)
    swings = [max(np.ptp(each[:, v.columns] / 1, 0).max() for v in vectors) for each in spans]
    threshold = min(int(_WAKE_SHARE * np.quantile(swings, _FAINTEST)), _MOST_WAKE_MG)
    linger = sampling.window + _LINGER_HOPS * sampling.hop
    return Wake(threshold_mg=threshold, linger=linger) if threshold >= _LEAST_WAKE_MG else None


def _floor(spans: list[Counts], sampling: Sampling) -> int:
    """A hop's movement that is well below the strongest hop of the faintest events."""
    hop = max(2, sampling.hop)
    by_hop = sampling.model_copy(update={"window": hop})
    total = Feature("movement", Sum(inputs=(movement(by_hop),), samples=hop), 1)
    frontend = Frontend(by_hop, (total,))
    peaks = [FeatureStream(frontend).push(each)[1].max(initial=0) for each in spans]
    return int(_FLOOR_SHARE * min(np.quantile(peaks, _FAINTEST), INT16_MAX) * sampling.hop / hop)

"""Converts events into labels on a detector's candidates, so that any recipe can learn them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jounce.data.recording import UNLABELLED
from jounce.training.classifiers.packed import PackedRecipe
from jounce.training.clips import Clip, Corpus, TrueEvent
from jounce.training.events.decoys import decoys
from jounce.training.events.first_stage import FirstStage
from jounce.training.events.scores import DetectorRun
from jounce.training.events.streams import streamed
from jounce.training.recipe import Recipe
from jounce_codegen.heads import Candidates

_TRAINING_REST_S, _STREAMS = (0.5, 4.0), 3
_SUSPECT_LEVEL = Candidates.full_level // 8
_MINED_SHARE = 0.5
"""The total weight of the hard negatives, relative to all the ordinary background."""
_DECOYS_AN_EVENT, _DECOYS_A_BACKGROUND = 0.08, 0.2
"""The decoys' total weight, for each real window. More would take the network from the events."""
_MOST_DECOYS = 2000


@dataclass(frozen=True, eq=False)
class WindowLabeller:
    """Labels the windows that a first stage picks, and those within a hop of them."""

    corpus: Corpus
    stage: FirstStage

    @property
    def _window(self) -> int:
        return round(self.stage.sampling.window * self.stage.sampling.step)

    @property
    def _hop(self) -> int:
        return max(1, round(self.stage.sampling.hop * self.stage.sampling.step))

    def training_corpus(
        self, corpus: Corpus, mined: Sequence[Clip], recipe: Recipe, seed: int
    ) -> Corpus:
        """The samples that pass the wake test, labelled at window centres, and decoys."""
        tight = corpus.holding(clip for clip in corpus.clips if clip.is_tight)
        streams = [streamed(tight, seed + 1 + n, _TRAINING_REST_S).clips for n in range(_STREAMS)]
        whole = [clip for clip in corpus.clips if not clip.is_tight]
        real = corpus.holding(map(self._labelled, (*whole, *(c for own in streams for c in own))))
        hops = real.class_counts() / self._hop
        if mined:
            each = _MINED_SHARE * hops[-1] / sum(c.weight for c in mined)
            mined = [replace(c, weight=max(1, c.weight * each), measured={}) for c in mined]
        # A classifier that learns from a table takes each window a whole number of times.
        wanted = max(1, round(_DECOYS_AN_EVENT * hops[:-1].sum() + _DECOYS_A_BACKGROUND * hops[-1]))
        is_weighed = isinstance(recipe.classifier, PackedRecipe)
        count = _MOST_DECOYS if is_weighed else min(wanted, _MOST_DECOYS)
        made = decoys(real, self.stage.sampling, recipe.augment, count, seed)
        weight = wanted / count if is_weighed else 1
        return corpus.holding([*real.clips, *mined, replace(made, weight=weight)])

    def mine(self, runs: Iterable[DetectorRun]) -> Iterator[Clip]:
        """Yield hard negatives: candidates far from any event that scored high as one."""
        window, hop = self._window, self._hop
        labels = np.full(2 * window + window // 2, UNLABELLED, np.int16)
        labels[2 * window - window // 2 - hop // 2 :][:hop] = len(self.corpus.classes) - 1
        for own in runs:
            clip, is_suspect = own.clip, own.levels >= _SUSPECT_LEVEL
            for event in clip.events:
                is_suspect &= np.abs(own.ends - self.stage.lag - event.centre) > window
            for end, level in zip(own.ends[is_suspect], own.levels[is_suspect], strict=True):
                samples = clip.samples.take(
                    np.arange(len(labels)) + end - 2 * window, 0, mode="clip"
                )
                yield Clip(samples, labels, clip.subject, clip.recording, weight=int(level))

    def relocated(self, runs: Iterable[DetectorRun]) -> Corpus:
        """Move each loosely labelled event to the candidate in its span that scored highest."""
        moved: dict[int, TrueEvent] = {}
        for own in runs:
            centres = own.ends - self.stage.lag
            for event in own.clip.events:
                levels = own.levels * (own.leaders == event.label)
                levels *= (event.first <= centres) & (centres < event.stop)
                near = np.abs(centres - event.centre) <= self.stage.reach * self._hop
                is_loose = event.stop - event.first > 2 * self._window
                if is_loose and levels.max(initial=0) > 2 * levels[near].max(initial=0):
                    moved[id(event)] = replace(event, centre=int(centres[levels.argmax()]))
        return self.corpus.holding(
            replace(clip, events=tuple(moved.get(id(each), each) for each in clip.events))
            for clip in self.corpus.clips
        )

    def _labelled(self, clip: Clip) -> Clip:
        """The candidate nearest to each event is that event, and all the others are background."""
        stage, hop, margin = self.stage, self._hop, self._window
        awake = stage.awake(clip)
        samples = np.pad(clip.samples[awake], ((margin, margin), (0, 0)), "edge")
        ends, places = stage.candidates(samples), margin + np.cumsum(awake)
        labels = np.full(len(samples), UNLABELLED, np.int16)

        def label(end: int, index: int) -> None:
            labels[max(0, end - margin // 2 - hop) : end - margin // 2 + hop] = index

        for end in ends:
            label(end, len(self.corpus.classes) - 1)
        for event in clip.events:
            ideal = places[event.centre] + stage.lag
            near = ends[np.abs(ends - ideal) <= stage.reach * hop]
            label(near[np.abs(near - ideal).argmin()] if len(near) else ideal, event.label)
        return replace(clip, samples=samples, labels=labels, measured={}, events=())

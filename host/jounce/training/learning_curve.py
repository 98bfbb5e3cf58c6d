"""A learning curve: what the score loses with half the subjects, and with half of each one's time.

Scores grow about evenly with each doubling of the data, so a loss also says what doubling may gain.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from jounce.data.recording import UNLABELLED
from jounce.training.clips import Corpus
from jounce.training.scores import Confusion
from jounce_codegen.graph.range import Integers


def _half_the_people(corpus: Corpus) -> Corpus:
    kept = corpus.subjects[::2]
    return corpus.holding(clip for clip in corpus.clips if clip.subject in kept)


def _half_the_minutes(corpus: Corpus) -> Corpus:
    """The first half of each subject's time in each class."""
    clips = []
    for subject in corpus.subjects:
        own = [clip for clip in corpus.clips if clip.subject == subject]
        labels = np.concatenate([clip.labels for clip in own])
        for label in range(len(corpus.classes)):
            places = np.flatnonzero(labels == label)
            labels[places[(len(places) + 1) // 2 :]] = UNLABELLED
        pieces = np.split(labels, np.cumsum([len(clip.labels) for clip in own])[:-1])
        clips += [replace(clip, labels=each) for clip, each in zip(own, pieces, strict=True)]
    return corpus.holding(clips)


def halves_of(folds: Sequence[Corpus]) -> list[tuple[str, int, Corpus]]:
    """For each fold's training data, both ways to halve it. A fold needs two subjects."""
    return [
        (name, fold, halve(corpus))
        for name, halve in (("people", _half_the_people), ("minutes", _half_the_minutes))
        for fold, corpus in enumerate(folds)
        if corpus.subjects[1:]
    ]


def losses_of(results: Iterable[tuple[str, Integers, Integers]]) -> dict[str, float]:
    """Each halving's loss of macro F1, from its folds' confusions with all the data and half."""
    pooled: dict[str, Integers] = {}
    for name, whole, half in results:
        pooled[name] = pooled.get(name, 0) + np.array([whole, half])
    return {
        name: round(Confusion(whole).macro_f1 - Confusion(half).macro_f1, 4)
        for name, (whole, half) in pooled.items()
    }

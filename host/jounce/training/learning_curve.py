"""A learning curve: what the score loses with half the subjects, and with half of each one's time.

Scores grow about evenly with each doubling of the data, so a loss also says what doubling may gain.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from jounce.data.recording import UNLABELLED, runs_of
from jounce.training.clips import Corpus
from jounce.training.scores import Confusion
from jounce_codegen.graph.range import Integers

_LONG_BOUT_S = 5


def _half_the_people(corpus: Corpus) -> Corpus:
    kept = corpus.subjects[::2]
    return corpus.holding(clip for clip in corpus.clips if clip.subject in kept)


def _half_the_minutes(corpus: Corpus) -> Corpus:
    """The first half of each long bout, and every other brief one.

    Whole recordings may differ in more than their time, as where each is of another wrist.
    """
    clips, seen = [], Counter[tuple[str, int]]()
    for clip in corpus.clips:
        (edges, labels), kept = runs_of(clip.labels), clip.labels.copy()
        for start, stop, label in zip(edges, edges[1:], labels.tolist(), strict=False):
            if stop - start >= _LONG_BOUT_S * corpus.rate_hz:
                kept[(start + stop) // 2 : stop] = UNLABELLED
            else:
                kept[start:stop] = UNLABELLED if seen[clip.subject, label] % 2 else label
                seen[clip.subject, label] += 1
        clips.append(replace(clip, labels=kept))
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

"""Cross-validation splits: by subject, by recording, or in blocks of time."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from jounce.data.audit.review import plain_spelling
from jounce.data.recording import UNLABELLED
from jounce.errors import JounceError
from jounce.training.clips import Clip, Corpus

FOLDS = 5
SAME_SUBJECT = "same subject, optimistic"


@dataclass(frozen=True)
class CrossValidation:
    kind: str
    count: int

    @staticmethod
    def parse(text: str) -> "CrossValidation":
        match = re.fullmatch(r"(subject|shuffled)(?::(\d{1,4}))?|(loso)", text)
        if not match or int(match[2] or FOLDS) < 2:
            raise JounceError(
                f"Unknown --cv {text!r}. Use subject (five folds by subject), loso (leave one "
                "subject out) or shuffled, and a number of folds from 2 up as in shuffled:10.",
                code="bad_value",
                option="cv",
            )
        return (
            CrossValidation("subject", 10**9)
            if match[3]
            else CrossValidation(match[1], int(match[2] or FOLDS))
        )


@dataclass(frozen=True, eq=False)
class Folds:
    description: str
    pairs: list[tuple[Corpus, Corpus]]
    """The training corpus and the test corpus of each fold."""
    optimistic: bool = False
    """Whether a subject is in both the training and the test data."""


def split(corpus: Corpus, count: int, window_s: float) -> Folds:
    """Split by subject. With only one subject, split by recording, or else into blocks."""
    # `P1` and `p1` are likely one subject, who must not be on both sides.
    subjects = list(dict.fromkeys(map(plain_spelling, corpus.subjects)))
    if len(subjects) > 1:
        count = min(count, len(subjects))
        fold = {subject: index % count for index, subject in enumerate(subjects)}
        named = "leave one subject out" if count == len(subjects) else f"{count} folds by subject"
        # A recording that names no subject may be any subject's.
        lent = tuple(clip for clip in corpus.unlabelled if clip.subject)
        corpus = replace(corpus, unlabelled=lent)
        return Folds(named, _by_clip(corpus, count, lambda e: fold.get(plain_spelling(e.subject))))
    count = FOLDS if count > 1000 else count
    amounts: dict[int, NDArray[np.int64]] = {}
    for clip in corpus.clips:
        found = corpus.holding([clip]).class_counts()
        amounts[clip.recording] = amounts.get(clip.recording, 0) + found
    homes = np.count_nonzero(list(amounts.values()), axis=0)
    # A class found in only one recording cannot be in both training and test recordings.
    if np.count_nonzero(homes == 1) >= np.count_nonzero(homes > 1):
        guard = round(window_s * corpus.rate_hz)
        return Folds(
            f"{count} blocks of each class ({SAME_SUBJECT})", _blocks(corpus, count, guard), True
        )
    ordered = sorted(amounts, key=lambda recording: int(amounts[recording].argmax()))
    count = min(count, len(ordered))
    place = {recording: index % count for index, recording in enumerate(ordered)}
    pairs = _by_clip(corpus, count, lambda clip: place.get(clip.recording))
    return Folds(f"{count} folds by recording ({SAME_SUBJECT})", pairs, True)


def _by_clip(
    corpus: Corpus, count: int, fold_of: Callable[[Clip], int | None]
) -> list[tuple[Corpus, Corpus]]:
    """Those who are scored lend none of their unlabelled time to training."""

    def part(fold: int, is_scored: bool) -> Corpus:
        clips, unlabelled = (
            tuple(clip for clip in each if (fold_of(clip) == fold) == is_scored)
            for each in (corpus.clips, corpus.unlabelled)
        )
        return replace(corpus, clips=clips, unlabelled=unlabelled)

    return [(part(fold, False), part(fold, True)) for fold in range(count)]


def _blocks(corpus: Corpus, count: int, guard: int) -> list[tuple[Corpus, Corpus]]:
    """Folds of contiguous blocks of each class.

    Clips stay whole. The test corpus keeps only the block's labels, and the training corpus only
    the labels more than `guard` samples from the block.
    """
    labels = np.concatenate([clip.labels for clip in corpus.clips])
    block = np.full(len(labels), -1)
    for index in range(len(corpus.classes)):
        members = np.flatnonzero(labels == index)
        block[members] = np.arange(len(members)) * count // max(1, len(members))
    edges = np.cumsum([len(clip.labels) for clip in corpus.clips])[:-1]

    def labelled(keep: list[NDArray[np.bool_]]) -> Corpus:
        return corpus.holding(
            replace(clip, labels=np.where(kept, clip.labels, UNLABELLED).astype(np.int16))
            for clip, kept in zip(corpus.clips, keep, strict=True)
        )

    pairs = []
    for fold in range(count):
        scored = np.split(block == fold, edges)
        far = [~maximum_filter1d(inside, 2 * guard + 1) for inside in scored]
        pairs.append((labelled(far), labelled(scored)))
    return pairs

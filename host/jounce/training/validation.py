"""How a way of training did on subjects that were left out. The model keeps it, for intervals."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jounce.data.audit.review import plain_spelling
from jounce.model.storage import Seconds
from jounce.training.clips import Corpus, measure
from jounce.training.scores import Confusion
from jounce.training.scoring import score
from jounce_codegen import Pipeline
from jounce_codegen.classifiers.vectors import Floats
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads import Head

FOLDS = 3
_MOST_SUBJECTS = 60
"""More would only make the model's file larger."""


class HeldOut(NamedTuple):
    """A fold's model, and the data that it was not trained on."""

    pipeline: Pipeline
    corpus: Corpus


def seconds_by_subject(folds: Iterable[HeldOut], labels: Sequence[str]) -> tuple[Seconds, ...]:
    """Each subject's confusion matrix over `labels`. Empty unless there are several subjects."""
    found: dict[str, Floats] = {}
    for pipeline, corpus in folds:
        rows = [corpus.classes.index(label) for label in labels]
        for each in score(pipeline, corpus):
            own = each.timeline.counts[np.ix_(rows, [*rows, -1])] / corpus.rate_hz
            subject = plain_spelling(each.clip.subject)
            found[subject] = found.get(subject, 0) + own
    tables = [np.rint(each).astype(int).tolist() for each in found.values()][:_MOST_SUBJECTS]
    # Sorted by content, so that the order does not say who is who.
    kept = sorted(tuple(map(tuple, each)) for each in tables if np.any(each))
    return tuple(kept) if kept[1:] else ()


def confusions_by_head(
    pipeline: Pipeline, scored: Corpus, heads: Sequence[Head]
) -> tuple[Integers, float]:
    """Each head's timeline confusions before any "unknown", and the share taken for novel."""
    windows = measure(scored, pipeline.frontend)
    index = np.array([*map(scored.classes.index, pipeline.labels), len(scored.classes)])
    evidence, classes = pipeline.evidence(windows.features), len(pipeline.labels)
    clips = [evidence[rows, :classes] for rows in windows.rows_by_clip]
    too_short, found = unanswered(scored.class_counts() - windows.timeline.sum(axis=0)), []
    for head in heads:
        answers = np.concatenate([head.decide(each, pipeline.full_score)[0] for each in clips])
        found.append(Confusion.of_timeline(windows.timeline, index[answers]).counts + too_short)
    novel = windows.timeline[(evidence[:, classes:] > 0).any(axis=1)].sum()
    return np.array(found), novel / max(1, windows.timeline.sum())


def unanswered(samples: Integers) -> Integers:
    """A confusion matrix in which `samples` of each class got no prediction."""
    return np.pad(samples[:, None], ((0, 0), (len(samples), 0)))

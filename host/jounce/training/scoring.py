"""Scores a pipeline on held-out clips."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from jounce.data.recording import UNLABELLED
from jounce.training.clips import Clip, Corpus, Device, measure, window_bounds
from jounce.training.scores import Confusion
from jounce_codegen import Outputs, Pipeline
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads import Average
from jounce_codegen.heads.shares import WHOLE_SHARE, shares
from jounce_codegen.sampling import Sampling


@dataclass(frozen=True, eq=False)
class Scored:
    """One clip's predictions, as indices into the classes. The index after the last is unknown."""

    clip: Clip
    sampling: Sampling
    truth: Integers
    """Each window's class, or UNLABELLED if it is not scored."""
    answers: Integers
    shares: NDArray[np.float32]
    """Normalised class scores per window, before smoothing. NaN for a class the model lacks."""
    windows: Confusion
    timeline: Confusion
    unsmoothed_windows: Confusion
    unsmoothed_timeline: Confusion


def score(
    pipeline: Pipeline,
    corpus: Corpus,
    only: NDArray[np.bool_] | None = None,
    device: Device | None = None,
) -> list[Scored]:
    """Score each clip.

    `only` is a mask of the windows to score. The corpus must have all the pipeline's classes.
    """
    classes = len(corpus.classes)
    index = np.array([*map(corpus.classes.index, pipeline.labels), classes])
    windows = measure(corpus, pipeline.frontend)
    truth, timeline = windows.truth, windows.timeline
    if only is not None:
        truth, timeline = np.where(only, truth, UNLABELLED), timeline * only[:, None]
    evidence = pipeline.evidence(windows.features)
    scores = evidence[:, : len(pipeline.labels)]
    unsmoothed = replace(pipeline, head=Average(unknown_below=pipeline.head.unknown_below))
    each_share = np.full((len(scores), classes), np.nan, np.float32)
    each_share[:, index[:-1]] = shares(scores, pipeline.full_score) / WHOLE_SHARE
    edges = np.searchsorted(windows.clip, np.arange(len(corpus.clips) + 1))
    scored, sampling = [], pipeline.frontend.sampling
    for clip, start, stop in zip(corpus.clips, edges, edges[1:], strict=False):
        rows, matrices, answers = slice(start, stop), [], []
        for each in (pipeline, unsmoothed):
            decisions = each.decide(evidence[rows]).answers
            if device and each is pipeline:
                decisions = _by_window(device(clip), pipeline, stop - start)
            answers.append(index[decisions])
            samples = Confusion.of_timeline(timeline[rows], answers[-1])
            if start == stop and only is None:
                # A clip shorter than a window gets no answer, which counts as wrong.
                samples.counts[:, -1] = np.bincount(clip.labels[clip.labels >= 0], None, classes)
            matrices += [Confusion.of_windows(truth[rows], answers[-1], classes), samples]
        scored.append(Scored(clip, sampling, truth[rows], answers[0], each_share[rows], *matrices))
    return scored


def _by_window(outputs: Outputs, pipeline: Pipeline, windows: int) -> Integers:
    """A board's decision for each window. A window with no decision counts as unknown."""
    said = dict(zip(outputs.ends.tolist(), outputs.decisions.tolist(), strict=True))
    ends = window_bounds(pipeline.frontend.sampling, windows)[1].tolist()
    return np.array([said.get(end, len(pipeline.labels)) for end in ends], np.int64)

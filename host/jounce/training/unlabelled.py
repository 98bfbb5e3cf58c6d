"""The time without labels that the search may learn from."""

import math
from collections.abc import Iterator
from dataclasses import replace

from jounce.data.recording import UNLABELLED, Dataset, Recording, Runs, Segment

_SHORTEST_S, _PIECE_S, _MOST_HOURS = 10, 60, 3


def unlabelled_part(data: Dataset) -> Dataset:
    """The same recordings with only their unlabelled stretches, or an even sample of those.

    Time whose label was dropped is known to be none of the classes, so its recording lends nothing.
    """
    found = [(each, piece) for each in data if not each.lost_labels for piece in _pieces(each)]
    hours = sum(len(piece.samples) / each.rate_hz for each, piece in found) / 3600
    kept: dict[Recording, list[Segment]] = {each: [] for each in data}
    for each, piece in found[:: max(1, math.ceil(hours / _MOST_HOURS))]:
        kept[each].append(piece)
    parts = (replace(each, segments=tuple(kept[each]), stored=None) for each in data)
    return replace(data, recordings=tuple(parts))


def _pieces(recording: Recording) -> Iterator[Segment]:
    rate_hz, step = recording.rate_hz, round(_PIECE_S * recording.rate_hz)
    for segment in recording.segments:
        edges, labels = segment.runs.edges.tolist(), segment.runs.labels
        for start, stop, label in zip(edges, edges[1:], labels, strict=False):
            last = stop - round(_SHORTEST_S * rate_hz) if label == UNLABELLED else -1
            for first in range(start, last + 1, step):
                samples = segment.samples[first : min(stop, first + step)]
                start_s = segment.start_s + first / rate_hz
                yield Segment(start_s, samples, Runs.of(len(samples), UNLABELLED))

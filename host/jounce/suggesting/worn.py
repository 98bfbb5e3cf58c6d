"""The time that a summary counts as worn, on each recording's own clock."""

from collections.abc import Iterable, Sequence

import numpy as np

from jounce.data.recording import Recording, TimedLabel
from jounce.data.timeline import Part, counted_once, cut_to, overlaps, spans_of, timelines
from jounce.errors import JounceError
from jounce.progress import stage, steps
from jounce.summaries.blocks import Blocks, blocks_of_samples
from jounce.summaries.intervals import Intervals
from jounce.summaries.joining import joined
from jounce.summaries.wear import not_worn


def worn_time(recordings: Sequence[Recording]) -> list[Intervals]:
    """Wear is judged across a wearer's files, and time that two of them cover counts once."""
    parts = [Part.of((0, number), each) for number, each in enumerate(recordings)]
    contents = {part.key: (each, None) for part, each in zip(parts, recordings, strict=True)}
    worn = [Intervals.union([])] * len(recordings)
    with stage("Finding the worn time"):
        for timeline in steps(timelines(parts)):
            laid_out = joined(timeline, contents).recordings
            by_sensor = zip(*map(blocks_of_samples, laid_out), strict=True)
            off = Intervals.union(not_worn(Blocks.joined(each)) for each in by_sensor)
            on = Intervals.union(Intervals.of(*spans_of(each)) for each in laid_out) - off
            kept = {
                e.key[1]: cut_to(recordings[e.key[1]], own) for e, own in counted_once(timeline)
            }
            used = [number for number in kept if kept[number].segments]
            for number, moved in zip(used, laid_out, strict=True):
                segment, spans = overlaps(spans_of(moved), np.array([on.starts, on.ends]))
                shifts = spans_of(moved)[0] - spans_of(kept[number])[0]
                worn[number] = Intervals.of(*(spans - shifts[segment]))
    return worn


def require_worn(worn: Sequence[Intervals]) -> None:
    if not any(each.seconds for each in worn):
        text = "The sensor seems never to have been worn, so there is nothing to label."
        raise JounceError(text, "not_worn")


def unlabelled_time(recordings: Sequence[Recording], worn: Sequence[Intervals]) -> list[Intervals]:
    return [own - covered_by(each.marks) for each, own in zip(recordings, worn, strict=True)]


def covered_by(marks: Iterable[TimedLabel], margin_s: float = 0) -> Intervals:
    """The time under some labels, and a margin around it. A point covers none."""
    spans = np.reshape([mark[1:] for mark in marks if mark.end_s > mark.start_s], (-1, 2))
    return Intervals.of(*(spans + np.array([-margin_s, margin_s])).clip(-1e12, 1e12).T)

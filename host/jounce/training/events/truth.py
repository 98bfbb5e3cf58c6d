"""Ground truth for events, from intervals, points or whole files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from jounce.data.labels.samples import marks_of_runs
from jounce.data.recording import UNLABELLED, Dataset, Recording, TimedLabel
from jounce.errors import JounceError
from jounce.training.clips import Clip, Corpus, TrueEvent
from jounce_codegen.layout import ChannelLayout, Counts
from jounce_codegen.quantities import ACCELERATION

POINT_REACH_S = 1
"""An event labelled as a point lies within this many seconds of the point."""
_TIGHT_S = 5
"""A class whose files typically last at most this long has tight clips: one movement each."""
_LONGEST_S = 60
_STRONGEST_S, _AROUND_S, _POSTURE_S = 1, 2.5, 1
_CHANGE_S, _FAINT, _TAIL = 0.08, 0.08, 0.02


def background_name(events: Sequence[str]) -> str:
    name = "background"
    while name in events:
        name = f"({name})"
    return name


def with_events(corpus: Corpus, data: Dataset, events: Sequence[str]) -> Corpus:
    """Add each clip's events to the corpus, and label all other samples as background."""
    tight = _tight_classes(data)
    found = [[each for each in _marks(own) if each.label in events] for own in data]
    clips = []
    for clip in corpus.clips:
        recording, marks = data.recordings[clip.recording], found[clip.recording]
        own = sorted(_placed(clip, recording, marks, events, corpus.layout), key=lambda e: e.centre)
        is_tight = _whole_label(recording) in tight
        labels = np.full(len(clip.samples), len(events), np.int16)
        for each in own:
            labels[each.first : each.stop] = each.label
        clips.append(replace(clip, labels=labels, events=tuple(own), is_tight=is_tight))
    return replace(corpus.holding(clips), classes=(*events, background_name(events)))


def _accelerations(samples: Counts, layout: ChannelLayout) -> Counts:
    return np.hstack([samples[:, each.columns] for each in layout.vectors_of(ACCELERATION)])


def _energy(samples: Counts, layout: ChannelLayout, rate_hz: float) -> NDArray[np.float64]:
    """Each sample's squared distance from the posture around it."""
    rows = _accelerations(samples, layout)
    posture = uniform_filter1d(rows, max(2, round(_POSTURE_S * rate_hz)), 0, float, "nearest")
    return np.asarray(((rows - posture) ** 2).sum(axis=1) + 1e-6)


def _whole_label(recording: Recording) -> str | None:
    labels = {int(each) for part in recording.segments for each in part.runs.labels}
    is_one = len(labels) == 1 and UNLABELLED not in labels
    # Events that touch are several intervals. Gaps alone divide a label column too.
    if is_one and sum(m.start_s < m.end_s for m in recording.marks) <= len(
        marks_of_runs(recording)
    ):
        return recording.classes[labels.pop()]
    return None


def _tight_classes(data: Dataset) -> set[str]:
    lengths_s: dict[str, list[float]] = {}
    for recording in data:
        if label := _whole_label(recording):
            lengths_s.setdefault(label, []).append(recording.end_s)
    return {label for label, each in lengths_s.items() if np.median(each) <= _TIGHT_S}


def _marks(recording: Recording) -> list[TimedLabel]:
    """A recording's events.

    A label file's intervals are preferred, since they keep adjacent events apart. A label on a
    single sample is a point.
    """
    points = [each for each in recording.marks if each.start_s == each.end_s]
    if label := _whole_label(recording):
        is_pointed_at = any(each.label == label for each in points)
        return points if is_pointed_at else [*points, TimedLabel(label, -np.inf, np.inf)]
    has_intervals = len(points) < len(recording.marks)
    marks = recording.marks if has_intervals else (*points, *marks_of_runs(recording))
    period_s = 1.001 / recording.rate_hz
    return [m._replace(end_s=m.start_s) if m.end_s - m.start_s < period_s else m for m in marks]


def _placed(
    clip: Clip,
    recording: Recording,
    marks: Sequence[TimedLabel],
    events: Sequence[str],
    layout: ChannelLayout,
) -> Iterator[TrueEvent]:
    rate_hz, count = clip.rate_hz, len(clip.samples)
    energy = _energy(clip.samples, layout, rate_hz) if marks else np.empty(0)
    starts_s = np.array([each.start_s for each in marks], float)
    for mark in marks:
        is_point, is_file = mark.start_s == mark.end_s, np.isinf(mark.end_s)
        if not is_file and mark.end_s - mark.start_s > _LONGEST_S:
            raise JounceError(
                f"{recording.name}: {mark.label!r} lasts {mark.end_s - mark.start_s:.0f} s, which "
                "is a state and not an event. Leave it out of --events, or mark each event.",
                code="event_too_long",
                option="events",
            )
        times_s = np.array(mark[1:]) + is_point * np.array([-POINT_REACH_S, POINT_REACH_S])
        first, stop = np.clip((times_s - clip.start_s) * rate_hz, 0, count).round().astype(int)
        if first < stop and abs(_home_s(recording, times_s) - clip.start_s) < 1e-6:
            # A point has no length, so its movement may reach up to the neighbouring events.
            apart_s = np.inf if is_file else _apart_s(starts_s, mark.start_s)
            spare = is_point * round(rate_hz * np.clip(apart_s / 2 - POINT_REACH_S, 0, _AROUND_S))
            low, high = _around_strongest(energy, int(first), int(stop), spare, rate_hz)
            early, late = _extent(clip.samples[low:high], layout, rate_hz)
            peak = low + int(energy[low:high].argmax())
            yield TrueEvent(
                events.index(mark.label),
                int(first),
                int(stop),
                low + (early + late) // 2,
                peak,
                (late - early + 1) / rate_hz,
                recording.name,
                clip.start_s + peak / rate_hz,
            )


def _apart_s(starts_s: NDArray[np.float64], own_s: float) -> float:
    return float(np.abs(starts_s[starts_s != own_s] - own_s).min(initial=np.inf))


def _home_s(recording: Recording, times_s: NDArray[np.float64]) -> float:
    """The start of the segment that holds most of a span. An event belongs to that one alone."""
    spans = np.array([(p.start_s, len(p.samples) / recording.rate_hz) for p in recording.segments])
    held = np.diff(np.clip(np.cumsum(spans, axis=1), *times_s), axis=1)
    return float(spans[held.argmax(), 0])


def _around_strongest(
    energy: NDArray[np.float64], first: int, stop: int, spare: int, rate_hz: float
) -> tuple[int, int]:
    """The samples around a span's strongest movement. They may reach `spare` beyond the span."""
    strongest = first + int(
        uniform_filter1d(energy[first:stop], max(1, round(_STRONGEST_S * rate_hz))).argmax()
    )
    reach = round(_AROUND_S * rate_hz)
    return max(0, first - spare, strongest - reach), min(stop + spare, strongest + reach + 1)


def _extent(samples: Counts, layout: ChannelLayout, rate_hz: float) -> tuple[int, int]:
    """The first and last sample of the movement, without faint movement around it."""
    smooth = uniform_filter1d(
        _accelerations(samples, layout), round(_CHANGE_S * rate_hz) or 1, 0, float
    )
    change = np.abs(np.diff(smooth, axis=0, prepend=smooth[:1])).sum(axis=1)
    running = np.cumsum(np.sqrt(np.maximum(change - _FAINT * change.max(), 0)) + 1e-9)
    early, late = np.searchsorted(running, running[-1] * np.array([_TAIL, 1 - _TAIL])).tolist()
    return early, late

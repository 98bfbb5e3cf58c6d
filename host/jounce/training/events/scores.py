"""Matches a detector's detections with the true events, and scores them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.stats import beta, gamma

from jounce.data.read.file import natural_order
from jounce.model.runner import Runner
from jounce.training.clips import Clip, Corpus, Device, TrueEvent
from jounce.training.events.streams import streamed
from jounce_codegen import Pipeline
from jounce_codegen.graph.range import Integers
from jounce_codegen.heads import Detector

_SHARES = (*range(15, 225, 5), *range(225, 256))
"""The thresholds that are tried, out of 255."""
_TAILS = 0.025, 0.975


@dataclass(frozen=True, eq=False)
class DetectorRun:
    """One detector's outputs over one clip, before thresholding."""

    clip: Clip
    head: Detector
    window: int
    """The window's length, in the clip's samples."""
    ends: Integers
    leaders: Integers
    """The leading event of each window, as an index into the corpus's classes."""
    levels: Integers
    by_device: list[tuple[int, int]] | None = None
    """The class and end sample of each event that a board detected, if a board was used."""

    def detections(self, threshold: int | None = None) -> list["Detection"]:
        found, waiting = [], list(self.clip.events)
        for label, end in self._announced(threshold):
            first = end - self.window
            own = [e for e in waiting if e.label == label and e.first < end and first < e.stop]
            event = min(own, key=lambda e: abs(e.centre - (first + end) / 2), default=None)
            waiting = [each for each in waiting if each is not event]
            found.append(Detection(self.clip, label, first, end, event))
        return found

    def _announced(self, threshold: int | None) -> list[tuple[int, int]]:
        if self.by_device is not None and not threshold:
            return self.by_device
        head = self.head.model_copy(update={"threshold": threshold}) if threshold else self.head
        if self.levels.max(initial=0) < head.threshold:
            return []
        windows, events = head.announcements(self.leaders, self.levels)
        return list(zip(events.tolist(), self.ends[windows].tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Detection:
    clip: Clip
    label: int
    first: int
    end: int
    event: TrueEvent | None
    """The true event that was detected, or None for a false alarm."""

    @property
    def place(self) -> tuple[str, float]:
        """The detection's recording and time.

        In joined clips, it is placed by the nearest event.
        """
        clip = self.clip
        if not (clip.rest_s and clip.events):
            return clip.name, clip.start_s + self.end / clip.rate_hz
        near = min(clip.events, key=lambda each: abs(each.centre - (self.first + self.end) / 2))
        return near.recording, near.time_s + (self.end - near.peak) / clip.rate_hz

    @property
    def delay_s(self) -> float:
        """Seconds from the peak of the event's movement to the detection."""
        assert self.event
        return (self.end - self.event.peak) / self.clip.rate_hz


def run_detector(
    pipeline: Pipeline, corpus: Corpus, device: Device | None = None
) -> list[DetectorRun]:
    """Run the detector over each clip from a fresh state. Tight clips are first joined."""
    clips, sampling, head = streamed(corpus).clips, pipeline.frontend.sampling, pipeline.head
    assert isinstance(head, Detector)
    runner = Runner.of_streams(pipeline, [len(clip.samples) for clip in clips])
    index, runs = np.array([corpus.classes.index(each) for each in pipeline.events]), []
    for clip in clips:
        outputs = runner.stream().push(clip.samples)
        evidence = np.hstack([outputs.scores, outputs.features[:, pipeline.classified :]])
        leaders, levels = head.levels(evidence, pipeline.full_score)
        window = round(sampling.window * sampling.step)
        runs.append(DetectorRun(clip, head, window, outputs.ends, index[leaders], levels))
        if device:
            given = device(clip)
            pairs = zip(given.decisions.tolist(), given.ends.tolist(), strict=True)
            said = [(int(index[event]), end) for event, end in pairs if event < len(index)]
            runs[-1] = replace(runs[-1], by_device=said)
    return runs


@dataclass(frozen=True, eq=False)
class EventScores:
    """Event-level scores.

    The 95% intervals assume independent events, so they are too narrow when subjects differ.
    """

    classes: tuple[str, ...]
    runs: Sequence[DetectorRun]
    threshold: int | None = None
    """A threshold that overrides each pipeline's own."""

    @cached_property
    def detections(self) -> list[Detection]:
        return [each for own in self.runs for each in own.detections(self.threshold)]

    @property
    def hours(self) -> float:
        """Hours of recorded signal, without synthetic rest."""
        clips = (each.clip for each in self.runs)
        return sum(len(c.samples) / c.rate_hz - c.rest_s for c in clips) / 3600

    @property
    def false_alarms(self) -> list[Detection]:
        return [each for each in self.detections if not each.event]

    @property
    def misses(self) -> list[tuple[Clip, TrueEvent]]:
        found = {id(each.event) for each in self.detections}
        return [(w.clip, e) for w in self.runs for e in w.clip.events if id(e) not in found]

    @property
    def total(self) -> int:
        return sum(len(each.clip.events) for each in self.runs)

    @property
    def found(self) -> int:
        return len(self.detections) - len(self.false_alarms)

    @property
    def f1(self) -> float:
        return 2 * self.found / max(1, self.total + len(self.detections))

    @property
    def _full_level(self) -> int:
        return self.runs[0].head.full_level

    @cached_property
    def curve(self) -> list["EventScores"]:
        """The scores at each threshold, in ascending order. The last detects nothing."""
        thresholds = (*(each * self._full_level // 255 for each in _SHARES), self._full_level + 1)
        return [replace(self, threshold=each) for each in thresholds]

    def to_json(self) -> dict[str, Any]:
        said, missed, hours = self.detections, self.misses, self.hours
        per_class = {
            name: _summary(
                [each for each in said if each.label == label],
                sum(event.label == label for _, event in missed),
                hours,
            )
            for label, name in enumerate(self.classes)
        }
        per_subject = {
            person: _summary(
                [each for each in said if each.clip.subject == person],
                sum(clip.subject == person for clip, _ in missed),
                replace(self, runs=[w for w in self.runs if w.clip.subject == person]).hours,
            )
            for person in sorted({each.clip.subject for each in self.runs}, key=natural_order)
        }
        return {
            **_summary(said, len(missed), hours),
            "per_class": per_class,
            "per_subject": per_subject,
            "misses": [
                {"recording": e.recording, "time_s": e.time_s, "label": self.classes[e.label]}
                for _, e in missed
            ],
            "false_alarms": [
                {"recording": e.place[0], "time_s": e.place[1], "label": self.classes[e.label]}
                for e in self.false_alarms
            ],
            "curve": [
                {
                    "threshold": (each.threshold or 0) / self._full_level,
                    "found": each.found,
                    "false": len(each.false_alarms),
                }
                for each in self.curve
            ],
        }


def false_per_hour_interval(false: int, hours: float) -> list[float]:
    """The exact Poisson 95% interval of the false alarm rate."""
    low = gamma.ppf(_TAILS[0], false) if false else 0
    return [float(low / hours), float(gamma.ppf(_TAILS[1], false + 1) / hours)]


def _summary(said: Sequence[Detection], missed: int, hours: float) -> dict[str, Any]:
    delays_s = [each.delay_s for each in said if each.event]
    found, false = len(delays_s), len(said) - len(delays_s)
    # Clopper and Pearson's interval.
    low = float(beta.ppf(_TAILS[0], found, missed + 1)) if found else 0.0
    high = float(beta.ppf(_TAILS[1], found + 1, missed)) if missed else 1.0
    return {
        "f1": 2 * found / max(1, 2 * found + missed + false),
        "found": found,
        "missed": missed,
        "false": false,
        "hours": hours,
        "found_share": found / (found + missed) if found + missed else None,
        "found_share_interval": [low, high],
        "false_per_hour": false / hours,
        "false_per_hour_interval": false_per_hour_interval(false, hours),
        "delay_s": float(np.mean(delays_s)) if found else None,
        "delay_range_s": [min(delays_s), max(delays_s)] if found else None,
    }

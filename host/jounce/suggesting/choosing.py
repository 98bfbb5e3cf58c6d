"""Choosing the stretches that would teach the most (active learning, by facility location).

A stretch is worth the doubtful time that it resembles more than any label does. So with no labels
the typical movements come first, a lone oddity is worth little, and no two choices are alike.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from sklearn.metrics import euclidean_distances

from jounce.data.recording import Recording
from jounce.data.timeline import Floats
from jounce.suggesting.guesser import NOVEL_DISTANCE, Guesser, familiarity
from jounce.suggesting.seconds import means_over
from jounce.suggesting.stretch import Stretch
from jounce.suggesting.survey import Survey
from jounce.wording import duration

_REACH = 0.35
"""The distance over which the likeness of two stretches falls to 1/e."""
_ALIKE = np.exp(-NOVEL_DISTANCE / _REACH)
_RARITY = 0.75
"""A class with 16 times the labels counts an eighth as much. One with few may hide another."""
_NEW_WEARER, _AT_TRANSITION = 2, 0.1
"""Factors on a stretch's worth."""
_MOST_WITHOUT_NOVEL = 4
_LEAST_DOUBT, _DOUBTFUL = 0.05, 0.25


def choose(
    recordings: Sequence[Recording], survey: Survey, guesser: Guesser, count: int
) -> list[Stretch]:
    if not survey.candidates.size:
        return []
    candidates = _Candidates(recordings, survey, guesser)
    return list(islice(candidates.best_first(), count))


class _Candidates:
    def __init__(self, recordings: Sequence[Recording], survey: Survey, guesser: Guesser) -> None:
        rows, guess = survey.candidates, guesser.guess(survey.seconds)
        self._survey = survey
        self._recordings = [recordings[each] for each in survey.seconds.recording[rows[0]]]
        self._points = means_over(guess.points, rows)
        self._novelty = guesser.novelty(self._points)
        self._doubt = (1 - familiarity(self._novelty)) / 2
        self._class_s, self._taught_s = np.ones((2, rows.shape[1]))
        if survey.classes:
            alone = means_over(guess.alone, rows)
            self._label = means_over(guess.smoothed, rows).argmax(axis=1)
            self._rival = np.where(np.eye(alone.shape[1])[self._label], -1, alone).argmax(axis=1)
            self._class_s = np.bincount(self._label, survey.weights)[self._label]
            self._taught_s = np.array(survey.labelled_s)[self._label].clip(10)
        if survey.classes[1:]:
            margin = np.diff(np.sort(alone)[:, -2:])[:, 0]
            unsettled = 1 - means_over(guess.smoothed.max(axis=1), rows)
            self._doubt = np.maximum(self._doubt, (1 - margin) / 2 + unsettled)
        # Doubt gathers at transitions, which teach little and are slow to label.
        passed = np.append(0, guess.is_transition.cumsum())
        self._is_steady = passed[rows[1]] == passed[rows[0] + 1]

    def best_first(self) -> Iterator[Stretch]:
        """Lazy greedy selection: a stretch's worth only falls as others are chosen."""
        survey, points = self._survey, self._points.astype(np.float32)
        likeness = np.exp(euclidean_distances(points) / -_REACH)
        covered = np.exp(self._novelty / -_REACH).astype(np.float32)
        steadiness = np.where(self._is_steady, 1, _AT_TRANSITION)
        needs = survey.weights * steadiness * (self._doubt + _LEAST_DOUBT)
        needs = (needs / self._taught_s**_RARITY).astype(np.float32)
        appeal = steadiness * np.sqrt(survey.spans[1] - survey.spans[0])
        appeal[self._holding_points()] *= 1e-6
        seen, since_novel = set(survey.labelled_wearers), 0

        def entry(number: int) -> tuple[float, int]:
            bonus = 1 if self._recordings[number].wearer in seen else _NEW_WEARER
            gain = np.maximum(likeness[number] - covered, 0) @ needs
            return -float(gain * appeal[number] * bonus), number

        queue = sorted(map(entry, range(len(points))))
        while queue:
            is_novel = (covered < _ALIKE) & self._is_steady & bool(survey.classes)
            if since_novel >= _MOST_WITHOUT_NOVEL and is_novel.any():
                # Or a rare behaviour would never outweigh weeks of slightly doubtful time.
                number = min(map(entry, np.flatnonzero(is_novel).tolist()))[1]
                queue = sorted(each for each in queue if each[1] != number)
            else:
                while (fresh := entry(queue[0][1])) > queue[0]:
                    heapq.heapreplace(queue, fresh)
                number = heapq.heappop(queue)[1]
            recording, (start, end) = self._recordings[number], survey.spans[:, number]
            label, reason = self._explained(number, likeness[number], recording.wearer not in seen)
            yield Stretch.of(recording, start, end, label, reason)
            covered = np.maximum(covered, likeness[number])
            since_novel = 0 if is_novel[number] else since_novel + 1
            seen.add(recording.wearer)

    def _holding_points(self) -> list[int]:
        """Someone has seen a stretch that has a point in it, so it comes last."""
        times = {e: np.sort([m.start_s for m in e.marks]) for e in set(self._recordings)}
        insides = self._survey.spans.T + np.array([1e-6, -1e-6])
        pairs = enumerate(zip(self._recordings, insides, strict=True))
        return [number for number, (e, span) in pairs if np.ptp(times[e].searchsorted(span))]

    def _explained(self, number: int, likeness: Floats, is_new: bool) -> tuple[str | None, str]:
        survey, subject = self._survey, self._recordings[number].subject
        alike = duration(survey.weights[likeness > _ALIKE].sum() / 3600)
        typical = f"typical: it resembles {alike} of the data"
        if not survey.classes:
            return None, typical
        if self._novelty[number] > NOVEL_DISTANCE:
            return None, "novel: unlike any label"
        label, rival = (survey.classes[each[number]] for each in (self._label, self._rival))
        if is_new and subject:
            return label, f"new wearer: {subject} has no labels"
        if rival != label and self._doubt[number] > _DOUBTFUL:
            return label, f"doubtful: {label} or {rival}"
        if 2 * self._class_s[number] * len(survey.classes) < survey.weights.sum():
            return label, f"rare: there seems to be little {label}"
        if is_new:
            return label, "new wearer: this recording has no labels"
        return label, typical

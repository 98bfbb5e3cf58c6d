"""Warns once, during a capture, if the samples do not suit the model."""

from collections import deque
from collections.abc import Callable

import numpy as np

from jounce.data.recording import UNLABELLED, Recording, Runs, Segment
from jounce.errors import Note
from jounce.link.capture.feed import Answer, Batch
from jounce.link.capture.given import GivenModel
from jounce.model.suitability.check import SuitabilityCheck, Survey
from jounce.model.suitability.epochs import Epochs
from jounce.model.suitability.notes import Source

_EPOCHS_AT_ONCE, _MOST_EPOCHS, _MOST_ANSWERS = 5, 4096, 1024
_GROWTH, _LONGEST_WAIT_S = 1.2, 300
"""All that has come is judged again when it has grown by this factor, or by this time."""


class LiveCheck:
    """Takes the main file's samples and answers, with times from its first sample."""

    def __init__(self, given: GivenModel, name: str, notice: Callable[[Note], None]) -> None:
        self._given, model = given, given.model
        self._check = SuitabilityCheck(model.pipeline, model.training.references, is_live=True)
        self._layout, self._unknown = model.pipeline.layout, model.pipeline.answers[-1]
        self._name, self._notice = name, notice
        self._is_over = not model.training.references
        self._rows = np.empty((0, self._layout.channels))
        self._answers: deque[tuple[float, float, bool]] = deque(maxlen=_MOST_ANSWERS)
        self._seen: list[Epochs] = []
        self._due_s = 0.0

    def take_answer(self, answer: Answer, origin_s: float) -> None:
        if not self._is_over:
            times_s = answer.start_s - origin_s, answer.end_s - origin_s
            self._answers.append((*times_s, answer.label == self._unknown))

    def take(self, batch: Batch, origin_s: float, rate_hz: float, source: Source) -> None:
        layout = self._layout
        if self._is_over or not (own := batch.taken_by(self._given)):
            return
        rows = np.vstack([self._rows[: None if batch.follows else 0], own.rows])
        # Among several nodes, one's gap is a row of NaN.
        self._rows = rows = rows[np.flatnonzero(np.isnan(rows.sum(axis=1))).max(initial=-1) + 1 :]
        count = _EPOCHS_AT_ONCE * max(1, round(self._check.epoch_s * rate_hz))
        if len(rows) < count:
            return
        start_s = max(0, batch.times_s[-1] - origin_s - (len(rows) - 1) / rate_hz)
        segment = Segment(start_s, rows[:count].astype(np.float32), Runs.of(count, UNLABELLED))
        recording = Recording((segment,), rate_hz, layout.sensors, quantities=layout.quantities)
        self._rows = rows[count:]
        self._add(self._check.survey(recording, layout), source)

    def _add(self, survey: Survey, source: Source) -> None:
        if self._seen:
            survey = Survey(
                [Epochs.joined(e) for e in zip(self._seen, survey.sensors, strict=True)]
            )
        survey.add_answers(*np.reshape(self._answers, (-1, 3)).T)
        self._answers.clear()
        is_full = len(survey.sensors[0]) > _MOST_EPOCHS
        self._seen = [e.thinned(_MOST_EPOCHS // 2) if is_full else e for e in survey.sensors]
        if self._seen[0].seconds < self._due_s:
            return
        seconds = self._seen[0].seconds
        self._due_s = min(_GROWTH * seconds, seconds + _LONGEST_WAIT_S)
        self._check.add(survey, source, self._name)
        for name, note in self._check.take_notes():
            self._notice(note.about(name))
            self._is_over = True

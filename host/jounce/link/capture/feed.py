"""What a source of samples hands to the recorder."""

from collections import deque
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jounce.data.read.units import Scale
from jounce.link.capture.given import GivenModel
from jounce_codegen.answers import AnswerKind
from jounce_codegen.layout import ChannelLayout

Times = NDArray[np.float64]
_RECENT_SAMPLES = 400


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive samples from one node."""

    node: int
    times_s: Times
    """The times by the node's own clock, which is set once to agree with the host's."""
    host_times_s: Times
    """The same moments by the host's clock, which all nodes share."""
    rows: NDArray[np.float64]
    """The samples, in a recording's units."""
    follows: bool
    """Whether this batch follows the previous one without a gap."""
    layout: ChannelLayout = field(default_factory=ChannelLayout)

    def taken_by(self, given: GivenModel) -> "Batch | None":
        """Only the model's own channels. None if the batch has other sensors, or lacks some."""
        if len(self.layout.sensors) != len(given.all_sensors) or given.lacks_in(self.layout):
            return None
        columns = replace(self.layout, sensors=given.all_sensors).columns_of(given.layout)
        return replace(self, rows=self.rows[:, columns], layout=given.layout)


@dataclass(frozen=True)
class Answer:
    node: int | None
    """The node that decided, or None where the host ran the model."""
    start_s: float
    end_s: float
    label: str
    confidence: float
    count: int | None = None
    """The cycles since the answer before, if the model counts."""
    age_s: float | None = None
    """For an event: how long before its arrival it was announced."""
    event_id: int | None = None
    """The event's id. It is the same if the node sends the event again, even to a later capture."""
    model: str = ""
    """The name of the model that decided. It is empty for a model that runs alone."""

    @property
    def is_event(self) -> bool:
        return self.age_s is not None


@dataclass(eq=False)
class ModelState:
    """One model that a node or the host runs."""

    name: str
    """As in its answers."""
    hash: int
    kind: AnswerKind
    given: GivenModel | None = None
    """Which of the user's models it is, if any."""
    answer: Answer | None = None
    """Its latest."""


@dataclass(eq=False)
class NodeState:
    """All that is known of one node so far."""

    nominal_rate_hz: float = 0
    description: dict[str, Any] = field(default_factory=dict)
    layout: ChannelLayout = field(default_factory=ChannelLayout)
    scale: Scale | None = None
    """The unit of a sketch's text lines."""
    models: list[ModelState] = field(default_factory=list)
    """The models that it runs, in its own order."""
    samples: int = 0
    samples_lost: int = 0
    restarts: int = 0
    events_lost: int = 0
    recent: deque[list[float]] = field(default_factory=lambda: deque(maxlen=_RECENT_SAMPLES))
    _steps: int = 0
    _span_s: float = 0
    _last_s: float = 0

    @property
    def rate_hz(self) -> float:
        """The measured rate, over the stretches between gaps."""
        return float(self._steps / self._span_s) if self._span_s else self.nominal_rate_hz

    def running(self, given: GivenModel) -> ModelState | None:
        return next((each for each in self.models if each.given is given), None)

    def count(self, batch: Batch) -> None:
        self.samples += len(batch.rows)
        self._steps += len(batch.rows) - (not batch.follows)
        self._span_s += batch.times_s[-1] - (self._last_s if batch.follows else batch.times_s[0])
        self._last_s = batch.times_s[-1]
        self.recent.extend(batch.rows.tolist())

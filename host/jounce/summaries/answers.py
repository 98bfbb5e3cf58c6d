"""A model's bouts, events and counts, from this PC or from a node, totalled for each epoch."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from jounce.data.read.downloaded import COUNT, NodeModel
from jounce.data.timeline import spans_of
from jounce.errors import Note, collecting_warnings
from jounce.model import Model
from jounce.model.labels import BoutJoiner
from jounce.model.predict import TooShortError, decisions_of
from jounce.model.suitability.check import Checked, SuitabilityCheck
from jounce.summaries.epochs import Epochs
from jounce.summaries.intervals import Floats, Intervals
from jounce.summaries.joining import Log, Timeline, continuous, files_of
from jounce_codegen.answers import AnswerKind

SECONDS, BOUTS, EVENTS, CYCLES = "s", "bouts", "events", "count"
"""The measures of a class, as they end the names of its columns."""
LONE = "node"
"""The name of a node's only model."""
_JOINS_WITHIN_S = 0.5
"""A node cuts a long bout into rows, whose times are rounded."""
_SHORTEST_EVENT_S = 0.01

Tallies = dict[tuple[str, str], Floats]
"""By class and measure, the amount in each epoch."""


@dataclass(frozen=True)
class Classifier:
    """The facts about a model that a summary needs."""

    name: str
    hash: str
    labels: tuple[str, ...]
    unknown: str
    kind: AnswerKind
    is_on_node: bool = False
    is_in_group: bool = False
    """Whether its node ran other models at the same time."""
    rate_hz: float | None = field(default=None, compare=False)
    """The input rate of such a node."""

    @staticmethod
    def of(model: Model, name: str) -> "Classifier":
        pipeline = model.pipeline
        return Classifier(
            name, model.hash, model.classes, pipeline.answers[-1], pipeline.answer_kind
        )

    @staticmethod
    def on_node(own: NodeModel, rate_hz: float | None) -> "Classifier":
        facts = own.name or LONE, own.model or "", own.labels, own.unknown, own.kind
        return Classifier(*facts, is_on_node=True, is_in_group=bool(own.name), rate_hz=rate_hz)

    @property
    def timed(self) -> tuple[str, ...]:
        """The answers that take up time."""
        return (*self.labels, self.unknown) if self.kind.lasts else ()

    @property
    def reported(self) -> tuple[str, ...]:
        """The answers that have columns."""
        return self.timed or self.kind.events


@dataclass(frozen=True, eq=False)
class Answers:
    classifier: Classifier
    covered: Intervals
    """The time that the model saw."""
    bouts: pd.DataFrame
    """`start`, `end` and `label` of each bout or event."""
    cycles: pd.DataFrame
    """The same columns and a `count`, for stretches short enough to spread the count evenly."""
    notes: tuple[Note, ...] = ()
    """The warnings that running the model gave."""
    checked: Sequence[Checked] = ()
    """How well each stretch that the model ran on suits it."""

    def time_in(self, label: str) -> Intervals:
        return Intervals.of(*_times(self.bouts, label))

    @property
    def events(self) -> Intervals:
        own = self.bouts[self.bouts["label"].isin(self.classifier.kind.events)]
        return Intervals.of(own["start"], np.maximum(own["end"], own["start"] + _SHORTEST_EVENT_S))

    def tallies(self, epochs: Epochs, worn: Intervals) -> Tallies:
        """Every event counts. States count only while worn, and a bout counts where it starts."""
        classifier, found = self.classifier, Tallies()
        for label in classifier.kind.events:
            found[label, EVENTS] = epochs.tally(_times(self.bouts, label)[1])
        for label in classifier.timed:
            bouts = self.time_in(label) & worn
            found[label, SECONDS] = epochs.seconds(bouts)
            found[label, BOUTS] = epochs.tally(bouts.starts)
        for label in classifier.kind.counted:
            own = self.cycles[self.cycles["label"] == label]
            shares = epochs.spread(own["start"], own["end"], own[COUNT], worn)
            # Rounding the running total gives whole numbers that still add up.
            found[label, CYCLES] = np.diff(np.cumsum(shares).round(), prepend=0)
        return found


def answers_of_model(model: Model, name: str, timeline: Timeline) -> Answers:
    """The model gets the uncalibrated samples, so it decides just as in `predict`."""
    # A warning that is issued in a worker process would never reach the user.
    with collecting_warnings(silent=True) as notes:
        bouts, cycles, checked = _run(model, timeline)
    covered = Intervals.of(*np.hstack([spans_of(each) for each in timeline.recordings]))
    classifier = Classifier.of(model, name)
    return Answers(classifier, covered, bouts, cycles, tuple(dict.fromkeys(notes)), checked)


def _run(model: Model, timeline: Timeline) -> tuple[pd.DataFrame, pd.DataFrame, list[Checked]]:
    hop_s, columns = model.pipeline.frontend.sampling.hop_s, ["start", "end", "label"]
    check = SuitabilityCheck(model.pipeline, model.training.references)
    bouts, cycles, short, checked = [], [], [], []
    lasts = model.pipeline.answer_kind.lasts
    for recording in continuous(timeline.recordings):
        joiner = BoutJoiner(hop_s)
        try:
            for batch in decisions_of(model.pipeline, model.training, recording, check):
                bouts.append((joiner.ended_by(batch) if lasts else batch)[columns])
                counting = batch[batch[COUNT] > 0] if model.counted else batch[:0]
                centre = (counting["start"] + counting["end"]) / 2
                cycles.append(counting.assign(start=centre - hop_s / 2, end=centre + hop_s / 2))
            checked.append(check.checked.pop()._replace(files=files_of(recording, timeline)))
        except TooShortError as error:
            short.append(error)
        if len(joiner.open):
            bouts.append(joiner.open[columns])
    if not bouts:
        raise short[0]
    return pd.concat(bouts), pd.concat(cycles), checked


def answers_of_node(classifier: Classifier, logs: Sequence[tuple[Log, NodeModel]]) -> Answers:
    """What one model decided on a node, over all the logs that it wrote."""
    covered = Intervals.union(log.covered[own] for log, own in logs)
    rows = pd.concat([log.bouts[own] for log, own in logs]).sort_values("start", ignore_index=True)
    if not classifier.kind.lasts:
        return Answers(classifier, covered, rows, rows[:0])
    follows = rows["start"] - rows["end"].shift() < _JOINS_WITHIN_S
    run = (~follows | (rows["label"] != rows["label"].shift())).cumsum()
    bouts = rows.groupby(run).agg({"start": "first", "end": "last", "label": "first"})
    return Answers(classifier, covered, bouts, rows)


def _times(table: pd.DataFrame, label: str) -> tuple[Floats, Floats]:
    own = table[table["label"] == label]
    return own["start"].to_numpy(np.float64), own["end"].to_numpy(np.float64)

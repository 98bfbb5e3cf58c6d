"""A pipeline: every step from raw sample to label."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, ValidationError

from jounce_codegen import limits
from jounce_codegen.answers import AnswerKind
from jounce_codegen.classifiers import AnyClassifier
from jounce_codegen.classifiers.base import Classifier
from jounce_codegen.errors import PipelineError, first_problem, require
from jounce_codegen.frontend import Feature, Frontend
from jounce_codegen.frozen import Frozen
from jounce_codegen.graph.node import Unit
from jounce_codegen.graph.range import Integers
from jounce_codegen.graph.storage import read_nodes, write_nodes
from jounce_codegen.heads import AnyHead, Average, Counter, Detector, Head, Novelty
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.sampling import Sampling, Text
from jounce_codegen.state import Member, Memory, checkpoint_bytes, initial_memory, read_checkpoint
from jounce_codegen.stream import FeatureStream

WINDOWS_AT_A_TIME = 1024
_CONFIDENCE = Member("confidence", "uint8_t", about="of the latest decision, out of 255")


@dataclass(frozen=True)
class Outputs:
    """One row per decision."""

    ends: Integers
    """How many samples had been pushed."""
    features: Integers
    scores: Integers
    decisions: Integers
    """A class index, or the class count for "unknown". With no event, the background class."""
    confidences: Integers
    """0 to 255, and 0 for novel movement."""
    counts: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    """The cycles that each decision adds to the count. All zero without a counter."""


class Decisions(NamedTuple):
    answers: Integers
    confidences: Integers
    winners: Integers
    """The answers without the head's smoothing."""


@dataclass(frozen=True)
class Pipeline:
    frontend: Frontend
    classifier: Classifier
    labels: tuple[str, ...]
    head: Head = field(default_factory=Average)
    counter: Counter | None = None
    novelty: Novelty | None = None

    def __post_init__(self) -> None:
        count = len(self.labels)
        require(2 <= count <= limits.CLASSES, f"a model has 2 to {limits.CLASSES} classes")
        require(len(set(self.labels)) == count, "two classes have the same name")
        for label in self.labels:
            require(
                0 < len(label) <= limits.TEXT and "\0" not in label,
                f"the label {label[:40]!r} must be 1 to {limits.TEXT} characters of text",
            )
        nodes = [feature.node for feature in self.frontend.features]
        self.head.check(nodes)
        if self.counter:
            require(not self.events, "a model announces events or counts, and not both")
            self.counter.check(nodes, count)
        require(self.events or not self.frontend.sampling.wake, "only events have a wake test")
        bounds = [node.bounds for node in nodes[: self.classified]]
        self.classifier.check(bounds, self.outputs)
        if self.novelty:
            require(not self.events, "an event is never unknown")
            self.novelty.check(bounds, count)

    @property
    def outputs(self) -> int:
        """How many scores the classifier gives. Novelty needs one after the classes'."""
        return len(self.labels) + bool(self.novelty)

    @property
    def answers_unknown(self) -> bool:
        return bool(self.novelty or self.head.unknown_below)

    @property
    def events(self) -> tuple[str, ...]:
        """The event classes, which are all but the last. Empty for a model of states."""
        return self.labels[:-1] if isinstance(self.head, Detector) else ()

    @property
    def counted(self) -> tuple[str, ...]:
        """The classes whose cycles are counted."""
        return tuple(compress(self.labels, self.counter.gains)) if self.counter else ()

    @property
    def answer_kind(self) -> AnswerKind:
        return AnswerKind(self.events, self.counted)

    @property
    def classified(self) -> int:
        """How many of the features the classifier reads. The rest are the counter's or head's."""
        return len(self.frontend.features) - (self.counter or self.head).inputs

    @property
    def sensors(self) -> tuple[str, ...]:
        return self.frontend.sampling.sensors

    @property
    def layout(self) -> ChannelLayout:
        return self.frontend.sampling.layout

    @property
    def channels(self) -> int:
        return self.frontend.sampling.channels

    @property
    def input_rate_millihz(self) -> int:
        return self.frontend.sampling.input_rate_millihz

    @property
    def range_mg(self) -> int:
        return self.frontend.sampling.range_mg

    @property
    def window(self) -> int:
        return self.frontend.sampling.window

    @property
    def hop(self) -> int:
        return self.frontend.sampling.hop

    @property
    def feature_names(self) -> tuple[str, ...]:
        return tuple(feature.name for feature in self.frontend.features)

    @property
    def answers(self) -> tuple[str, ...]:
        """Each decision's name: the labels, then a name for "unknown" that none of them has."""
        unknown = "unknown"
        while unknown in self.labels:
            unknown = f"({unknown})"
        return (*self.labels, unknown)

    @property
    def head_state(self) -> list[Member]:
        counting = self.counter.members if self.counter else []
        novelty = self.novelty.members if self.novelty else []
        return [*self.head.members(len(self.labels)), _CONFIDENCE, *counting, *novelty]

    @property
    def state(self) -> list[Member]:
        if self.head_state != [_CONFIDENCE]:
            return [*self.frontend.state, *self.head_state]
        # A lone confidence byte would be padded to a word, so narrow `warming` to make room.
        left, warming, *others = self.frontend.state
        return [left, replace(warming, type="uint8_t"), _CONFIDENCE, *others]

    @property
    def head_needs_checkpoint(self) -> bool:
        """Whether a PC that joins a stream midway must take the head's memory from a checkpoint."""
        return checkpoint_bytes(self.head_state) > 0

    @property
    def checkpoint_bytes(self) -> int:
        return checkpoint_bytes(self.state)

    @property
    def full_score(self) -> int | None:
        return self.classifier.full_score(self.outputs)

    @cached_property
    def hash(self) -> int:
        """A digest of what affects the answers, and so not of the features' names."""
        meaning = [
            self.frontend.sampling.model_dump(mode="json"),
            [feature.node.digest for feature in self.frontend.features],
            self.classifier.model_dump(mode="json"),
            self.head.model_dump(mode="json"),
            self.labels,
            *self._stored_stages.values(),
        ]
        digest = hashlib.sha256(json.dumps(meaning, sort_keys=True).encode()).digest()
        # Zero is left to mean "no model".
        return int.from_bytes(digest[:4], "big") or 1

    @property
    def _stored_stages(self) -> dict[str, Any]:
        stages = {"counter": self.counter, "novelty": self.novelty}
        return {key: each.model_dump(mode="json") for key, each in stages.items() if each}

    def pruned(self) -> "Pipeline":
        """The pipeline without the features that the classifier never reads."""
        kept = self.classifier.used_features
        if kept is None or (self.novelty and self.novelty.features):
            return self
        frontend = self.frontend.select([*kept, *range(self.classified, len(self.feature_names))])
        return replace(self, frontend=frontend, classifier=self.classifier.renumbered(kept))

    def with_input_rate(self, millihz: int) -> "Pipeline":
        """The same signals, windows and classifier, for a device that pushes at another rate."""
        if millihz == self.input_rate_millihz:
            return self
        sampling = Sampling.model_validate(
            vars(self.frontend.sampling) | {"input_rate_millihz": millihz}
        )
        return replace(self, frontend=replace(self.frontend, sampling=sampling))

    def evidence(self, features: Integers) -> Integers:
        """Each window's scores, followed by its novelty or by the features that the head reads."""
        starts = range(WINDOWS_AT_A_TIME, len(features), WINDOWS_AT_A_TIME)
        pieces = np.split(features[:, : self.classified], starts)
        found = np.vstack([self.classifier.scores(piece, self.outputs) for piece in pieces])
        if self.novelty:
            found[:, -1] = self.novelty.of(features, found, self.full_score)
        return np.hstack([found, features[:, self.classified :][:, : self.head.inputs]])

    def scores(self, features: Integers) -> Integers:
        return self.evidence(features)[:, : len(self.labels)]

    def decide(self, evidence: Integers, memory: Memory | None = None) -> Decisions:
        """The answers for consecutive windows. Without `memory` they begin a stream."""
        memory = initial_memory(self.head_state) if memory is None else memory
        unknown = len(self.labels)
        chosen = self.head.decide(
            evidence[:, : unknown + self.head.inputs], self.full_score, memory
        )
        found = Decisions(*chosen, evidence[:, :unknown].argmax(axis=1))
        if not self.novelty:
            return found
        is_novel = self.novelty.levels(evidence[:, -1], memory) > 0
        return Decisions(
            np.where(is_novel, unknown, found.answers),
            np.where(is_novel, 0, found.confidences),
            np.where(is_novel, unknown, found.winners),
        )

    def stream(self, checkpoint: bytes | None = None) -> "PipelineStream":
        return PipelineStream(self, checkpoint)

    def run(self, samples: ArrayLike) -> Outputs:
        return self.stream().push(samples)

    def to_json(self) -> dict[str, Any]:
        place = {node: index for index, node in enumerate(self.frontend.nodes)}
        return {
            "labels": list(self.labels),
            "sampling": self.frontend.sampling.model_dump(mode="json"),
            "graph": write_nodes(self.frontend.nodes),
            "features": [
                {"name": each.name, "node": place[each.node], "step": each.step, "unit": each.unit}
                for each in self.frontend.features
            ],
            "classifier": self.classifier.model_dump(mode="json"),
            "decision": self.head.model_dump(mode="json"),
            **self._stored_stages,
        }

    @staticmethod
    def from_json(data: object) -> "Pipeline":
        try:
            stored = _StoredPipeline.model_validate(data)
            nodes = read_nodes(stored.graph)
        except ValidationError as error:
            raise PipelineError(first_problem(error)) from error
        require(all(each.node < len(nodes) for each in stored.features), "a feature has no node")
        features = tuple(Feature(f.name, nodes[f.node], f.step, f.unit) for f in stored.features)
        frontend = Frontend(stored.sampling, features)
        stages = stored.decision, stored.counter, stored.novelty
        return Pipeline(frontend, stored.classifier, stored.labels, *stages)


class _StoredFeature(Frozen):
    name: str
    node: Annotated[int, Field(ge=0)]
    step: float
    unit: Unit


class _StoredPipeline(Frozen):
    labels: tuple[Text, ...]
    sampling: Sampling
    graph: list[dict[str, Any]]
    features: list[_StoredFeature]
    classifier: AnyClassifier
    decision: AnyHead
    counter: Counter | None = None
    novelty: Novelty | None = None


class PipelineStream:
    """Runs a pipeline in pieces. From a checkpoint, it gives only the decisions that are exact.

    The windows that span a checkpoint cannot be measured, so the head misses their scores. A head
    whose memory fades soon agrees again. Any other head waits for a later checkpoint: see `follow`.
    """

    def __init__(self, pipeline: Pipeline, checkpoint: bytes | None) -> None:
        memory = None if checkpoint is None else read_checkpoint(pipeline.state, checkpoint)
        self._pipeline = pipeline
        self._features = FeatureStream(pipeline.frontend, memory)
        self._memory = initial_memory(pipeline.head_state)
        self._unsettled = 0 if checkpoint is None else pipeline.head.forgets_after
        self.awaits_checkpoint = checkpoint is not None and pipeline.head_needs_checkpoint
        if checkpoint is not None:
            self.follow(checkpoint)

    def follow(self, checkpoint: bytes) -> None:
        """Take a checkpoint that the device wrote after exactly the samples pushed so far."""
        if self.awaits_checkpoint and self._features.has_caught_up and not self._unsettled:
            memory = read_checkpoint(self._pipeline.state, checkpoint)
            self._memory |= {key: memory[key] for key in self._memory if key in memory}
            self.awaits_checkpoint = False

    def push(self, samples: ArrayLike) -> Outputs:
        pipeline = self._pipeline
        ends, features = self._features.push(samples)
        evidence = pipeline.evidence(features)
        answers, confidences, winners = pipeline.decide(evidence, self._memory)
        counts = np.zeros_like(ends)
        if pipeline.counter and not self.awaits_checkpoint:
            counts = pipeline.counter.count(features, winners, answers, self._memory)
        skipped = len(ends) if self.awaits_checkpoint else self._unsettled
        self._unsettled = max(0, self._unsettled - len(ends))
        columns = ends, features, evidence[:, : len(pipeline.labels)], answers, confidences, counts
        return Outputs(*(column[skipped:] for column in columns))

"""Checks a running node: the host repeats its decisions from the samples that it reports."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from jounce.link.messages import Checkpoint, Decision
from jounce.link.node_stream import Block, Event, Reboot
from jounce.link.running import RunningModel
from jounce.link.verify.tally import Tally
from jounce_codegen import Pipeline, PipelineError
from jounce_codegen.pipeline import PipelineStream

_MOST_WAITING_BLOCKS = 1024
_MOST_CHECKPOINTS = 16


class DecisionChecker:
    """Checks one model, on the events of one NodeStream. A loss is never a mismatch."""

    def __init__(self, model: RunningModel, tally: Tally | None = None) -> None:
        self.tally = tally or Tally()
        self.model, self.pipeline = model, model.pipeline
        self.decisions_unheard = 0
        """How many decisions were due on the samples that came, and did not come themselves."""
        self._checkpoints: dict[int, bytes] = {}
        self._stream: PipelineStream | None = None
        self._origin = self._next = 0
        self._waiting: list[NDArray[np.int16]] = []  # pushed together, which is far quicker
        self._expected: dict[int, tuple[int, ...]] = {}
        self._exact_from: int | None = None

    def feed(self, event: Event) -> bool | None:
        """For a decision that could be compared, whether it agrees. Otherwise None."""
        if isinstance(event, Reboot):
            self._lose_track()
            self._checkpoints.clear()
        elif isinstance(event, Checkpoint):
            self._checkpoints[event.end] = event.state[self.model.checkpoint]
            if len(self._checkpoints) > _MOST_CHECKPOINTS:
                del self._checkpoints[next(iter(self._checkpoints))]
        elif isinstance(event, Block) and not event.uncalibrated:
            self._take(event)
        elif isinstance(event, Decision) and event.model == self.model.member.index:
            return self._compare(event)
        return None

    def finish(self) -> None:
        """A decision on the very last sample may still be on its way. Earlier ones are overdue."""
        self._catch_up()
        self._expected.pop(self._next, None)
        self._forget_expected()

    def _take(self, block: Block) -> None:
        state = self._checkpoints.pop(block.first, None)
        if block.first != self._next or state == b"":
            self._lose_track()
        if self._stream is None and state is not None:
            self._resume(block.first, state)
        elif self._stream and self._stream.awaits_checkpoint and state:
            self._catch_up()
            with self._doubting(block.first):
                self._stream.follow(state)
        if self._stream:
            self._waiting.append(block.rows[:, self.model.columns])
            self._next = block.end
            if len(self._waiting) == _MOST_WAITING_BLOCKS:
                self._catch_up()

    def _resume(self, index: int, state: bytes) -> None:
        with self._doubting(index):
            self._stream = self.pipeline.stream(state or None)
        self._origin = index
        self._exact_from = None if state else index

    @contextmanager
    def _doubting(self, index: int) -> Iterator[None]:
        try:
            yield
        except PipelineError:
            self.tally.mismatch(f"the checkpoint at sample {index} cannot be from this model")

    def _catch_up(self) -> None:
        if not (self._stream and self._waiting):
            return
        outputs = self._stream.push(np.concatenate(self._waiting))
        self._waiting.clear()
        self._forget_expected()
        columns = outputs.ends, outputs.decisions, outputs.confidences, outputs.counts
        for end, *answer in np.column_stack(columns).tolist():
            self._expected[self._origin + end] = tuple(answer)
        if self._exact_from is None and self._expected:
            self._exact_from = min(self._expected)

    def _forget_expected(self) -> None:
        """The node's decisions follow their samples at once, so those still due were lost."""
        self.tally.windows_skipped += len(self._expected)
        self.decisions_unheard += len(self._expected)
        self._expected.clear()

    def _lose_track(self) -> None:
        self._catch_up()
        self._forget_expected()
        self._stream = self._exact_from = None

    def _compare(self, reported: Decision) -> bool | None:
        self._catch_up()
        if self._exact_from is None or not self._exact_from <= reported.end <= self._next:
            self.tally.windows_skipped += 1
            return None
        expected, difference = self._expected.pop(reported.end, None), None
        said = reported.answer, reported.confidence, (reported.counts or (0, 0))[1]
        if expected != said:
            due = describe_decision(self.pipeline, *expected) if expected else "no decision"
            given = describe_decision(self.pipeline, *said)
            difference = f"the board gave {given} and the host {due}"
        self.tally.compared(self.model.name, reported.end, difference)
        return not difference


def describe_decision(pipeline: Pipeline, decision: int, confidence: int, added: int = 0) -> str:
    answers = pipeline.answers
    name = repr(answers[decision]) if decision < len(answers) else f"class {decision}"
    described = f"{name} with confidence {confidence}"
    return f"{described} and {added} counted" if added else described

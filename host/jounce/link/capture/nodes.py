"""One jounce node's messages as timed samples and answers."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from jounce.errors import JounceError, Note
from jounce.hardware.boards import board_with_id
from jounce.hardware.sensors import sensor_with_id
from jounce.link.capture.clock import NodeClock
from jounce.link.capture.feed import Answer, Batch, NodeState
from jounce.link.messages import Decision, EventReport, Identity, SensorState, Status, Trait
from jounce.link.node_stream import Block, Event, NodeStream, Reboot
from jounce.link.running import as_run_by
from jounce.link.session import Arrival
from jounce.link.verify.recompute import DecisionChecker
from jounce.link.verify.tally import Tally
from jounce_codegen import Pipeline
from jounce_codegen.quantities import ROTATION

_PERIODS_IN_A_GAP = 4
_SAMPLING = SensorState.WORKING, SensorState.FROZEN


class NodeFeed:
    """With a pipeline, the node's decisions are checked against it and counted in the tally."""

    def __init__(
        self, node: int, pipeline: Pipeline | None, tally: Tally, notice: Callable[[Note], None]
    ) -> None:
        self.state = NodeState()
        self.runs_another_model = False
        self._node, self._pipeline = node, pipeline
        self._say = notice
        self._stream = NodeStream()
        self._tally = tally
        self._checker: DecisionChecker | None = None
        self._described: Identity | None = None
        self._latest_s = -np.inf
        self._total: int | None = None
        self._begin()

    def _begin(self) -> None:
        self._clock = NodeClock()
        self._offset_s: float | None = None
        self._last: Block | None = None

    def take(self, arrival: Arrival) -> Iterator[Batch | Answer]:
        events = self._stream.feed(arrival.message)
        identity = self._stream.identity
        if events and isinstance(events[0], Reboot):
            self.state.restarts += 1
            self._notice("restarted, which leaves a gap. Check its supply", "node_restarted")
            self._begin()
            self._total = 0
            self._check(events.pop(0))
        if identity is None or not (identity.tick_hz and identity.rate_millihz):
            return
        if self._described and identity.layout != self.state.layout:
            raise JounceError(
                f"Node {self._node} came back with other channels, which this recording cannot "
                "hold. All that came before is kept. Record a new file.",
                code="channels_changed",
            )
        if identity != self._described:
            self._describe(identity)
        self._observe(events, identity, arrival.time_s)
        for event in events:
            self._check(event)
            if isinstance(event, Block) and not event.uncalibrated:
                yield self._batch(event, identity)
            elif isinstance(event, EventReport):
                age_s = (event.now - event.tick) / identity.tick_hz
                event_id = event.queue_id << 16 | event.serial
                yield replace(self._answer(event, identity), age_s=age_s, event_id=event_id)
            elif isinstance(event, Decision) and not identity.has(Trait.EVENTS):
                yield replace(self._answer(event, identity), count=self._counted(event))
            elif isinstance(event, Status):
                for fault in event.faults:
                    self._notice(fault, "board_fault")
                if event.sends_changes:
                    self._notice(
                        "sends only changes, so each label holds until the next row", "changes_only"
                    )
        self.state.samples_lost = self._stream.samples_lost
        if isinstance(arrival.message, EventReport):
            self.state.events_lost = self._stream.events_lost

    def _counted(self, decision: Decision) -> int | None:
        """New cycles, from the running total, so that a lost packet's count is in the next one."""
        if not decision.counts:
            return None
        before, (self._total, added) = self._total, decision.counts
        return added if before is None else self._total - before

    @property
    def is_known(self) -> bool:
        """Whether the node has identified itself. Until then its messages are held back."""
        return self._stream.identity is not None

    @property
    def sends_samples(self) -> bool:
        return bool(self._described and self._described.has(Trait.RAW))

    @property
    def awaits_events(self) -> bool:
        status, identity = self._stream.status, self._described
        is_sampling = status is not None and status.end > 0 and status.sensor_state in _SAMPLING
        return bool(identity and identity.has(Trait.EVENTS) and is_sampling)

    def _notice(self, text: str, code: str) -> None:
        self._say(Note(f"Node {self._node} {text}.", code))

    def _describe(self, identity: Identity) -> None:
        self._described, sensor = identity, sensor_with_id(identity.sensor_id)
        self.state.nominal_rate_hz = identity.rate_millihz / 1000
        self.state.description = {
            "device": board_with_id(identity.board_id),
            "sensor": sensor.name if sensor else None,
            "rate_hz": identity.rate_millihz / 1000,
            "range_g": identity.range_mg / 1000,
            "calibrated": identity.has(Trait.CALIBRATED),
            "axes": [identity.x_from, identity.y_from, identity.z_from],
            "model": f"{identity.model_hash:08x}" if identity.model_hash else None,
        }
        self.state.layout = identity.layout
        if ROTATION in identity.ranges:
            self.state.description["range_dps"] = identity.ranges[ROTATION] / 10
        if identity.has(Trait.WATCHDOG_RESET):
            self._notice("was last reset by its watchdog", "watchdog_reset")
        if self._pipeline and len(self._pipeline.sensors) == 1:
            running = as_run_by(identity, self._stream.members, self._pipeline)
            self.state.runs_model = running is not None
            checked = self._checker and self._checker.pipeline.hash
            if running and checked != running.group.hash:
                self._checker = DecisionChecker(running.models[0], self._tally)
            if identity.model_hash and not self.state.runs_model:
                self.runs_another_model = True
                self._notice(
                    f"runs another model ({identity.model_hash:08x}), and is not checked",
                    "wrong_model",
                )

    def _observe(self, events: list[Event], identity: Identity, arrival_s: float) -> None:
        # Only the last can be fresh: those before it were held back.
        timed = [
            each for each in events if isinstance(each, Block | Decision | Status | EventReport)
        ]
        if timed:
            tick = timed[-1].now if isinstance(timed[-1], Status | EventReport) else timed[-1].tick
            self._clock.observe(tick / identity.tick_hz, arrival_s)

    def _check(self, event: Event) -> None:
        if self._checker and self.state.runs_model:
            self._checker.feed(event)

    def _own_time(self, node_s: float, period_s: float) -> float:
        if self._offset_s is None:
            on_host_s = float(self._clock.on_host(np.array(node_s)))
            self._offset_s = max(on_host_s, self._latest_s + _PERIODS_IN_A_GAP * period_s) - node_s
        return node_s + self._offset_s

    def _batch(self, block: Block, identity: Identity) -> Batch:
        last, count, period_s = self._last, len(block.rows), 1000 / identity.rate_millihz
        if last and block.tick > last.tick:
            period_s = (block.tick - last.tick) / (block.end - last.end) / identity.tick_hz
        node_s = block.tick / identity.tick_hz - period_s * np.arange(count - 1, -1, -1)
        times_s = node_s - node_s[0] + self._own_time(node_s[0], period_s)
        self._last, self._latest_s = block, times_s[-1]
        follows = last is not None and last.end == block.first
        layout, host_times_s = identity.layout, self._clock.on_host(node_s)
        return Batch(
            self._node, times_s, host_times_s, layout.in_units(block.rows), follows, layout
        )

    def _answer(self, decision: Decision | EventReport, identity: Identity) -> Answer:
        period_s = 1000 / identity.rate_millihz
        start_s = decision.tick / identity.tick_hz + period_s - decision.window_ms / 1000
        start_s = self._own_time(start_s, period_s)
        names = self._stream.labels
        if self._pipeline and self.state.runs_model:
            names = dict(enumerate(self._pipeline.answers))
        label = names.get(decision.decision, f"class {decision.decision}")
        end_s = start_s + decision.window_ms / 1000
        return Answer(self._node, start_s, end_s, label, decision.confidence / 255)

"""One jounce node's messages as timed samples and answers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from jounce.errors import JounceError, Note
from jounce.hardware.boards import board_with_id
from jounce.hardware.sensors import sensor_with_id
from jounce.link.capture.clock import NodeClock
from jounce.link.capture.feed import Answer, Batch, NodeState
from jounce.link.capture.given import GivenModel
from jounce.link.capture.node_models import NodeModels
from jounce.link.messages import Decision, EventReport, Identity, Member, SensorState, Status, Trait
from jounce.link.node_stream import Block, Event, NodeStream, Reboot
from jounce.link.session import Arrival
from jounce.link.verify.tally import Tally
from jounce_codegen.quantities import ROTATION

_PERIODS_IN_A_GAP = 4
_SAMPLING = SensorState.WORKING, SensorState.FROZEN


class NodeFeed:
    def __init__(
        self, node: int, given: Sequence[GivenModel], tally: Tally, notice: Callable[[Note], None]
    ) -> None:
        self.state = NodeState()
        self.models_not_run: dict[GivenModel, None] = {}
        """The given models in whose place the node runs, or has run, others."""
        self._node, self._say = node, notice
        self._stream, self._models = NodeStream(), NodeModels(given, tally)
        self._described: Identity | None = None
        self._latest_s = -np.inf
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
            self._models.check(events.pop(0))
        if identity is None or not (identity.tick_hz and identity.rate_millihz):
            return
        if self._described and identity.layout != self.state.layout:
            raise JounceError(
                f"Node {self._node} came back with other channels, which this recording cannot "
                "hold. All that came before is kept. Record a new file.",
                code="channels_changed",
            )
        if identity != self._described or isinstance(arrival.message, Member):
            self._describe(identity)
        self._observe(events, identity, arrival.time_s)
        for event in events:
            self._models.check(event)
            if isinstance(event, Block) and not event.uncalibrated:
                yield self._batch(event, identity)
            elif isinstance(event, Decision | EventReport):
                yield from self._answer(event, identity)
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
        missing = self._models.describe(identity, self._stream.members)
        self.state.models = models = self._models.states
        if len(models) > 1:
            self.state.description["models"] = {each.name: f"{each.hash:08x}" for each in models}
        for given in missing:
            self.models_not_run[given] = None
            held = ", ".join(f"{each.name or 'another model'} ({each.hash:08x})" for each in models)
            text = f"runs {held}, and is not checked"
            self._notice(f"{text} against {given.name}" if given.name else text, "wrong_model")

    def _observe(self, events: list[Event], identity: Identity, arrival_s: float) -> None:
        # Only the last can be fresh: those before it were held back.
        timed = [
            each for each in events if isinstance(each, Block | Decision | Status | EventReport)
        ]
        if timed:
            tick = timed[-1].now if isinstance(timed[-1], Status | EventReport) else timed[-1].tick
            self._clock.observe(tick / identity.tick_hz, arrival_s)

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

    def _answer(self, said: Decision | EventReport, identity: Identity) -> Iterator[Answer]:
        """A model of events reports each one apart, so its decisions serve only to check it."""
        if said.model >= len(self.state.models):
            return
        model = self.state.models[said.model]
        if isinstance(said, Decision) and not model.kind.lasts:
            return
        period_s, window_s = 1000 / identity.rate_millihz, said.window_ms / 1000
        start_s = self._own_time(said.tick / identity.tick_hz + period_s - window_s, period_s)
        label = self._stream.labels.get(said.decision)
        if model.given:
            label = dict(enumerate(model.given.shared.answers)).get(said.answer)
        label = f"class {said.answer}" if label is None else label
        answer = Answer(
            self._node, start_s, start_s + window_s, label, said.confidence / 255, model=model.name
        )
        if isinstance(said, Decision):
            model.answer = replace(answer, count=self._models.counted(said))
        else:
            age_s = (said.now - said.tick) / identity.tick_hz
            model.answer = replace(answer, age_s=age_s, event_id=said.queue_id << 16 | said.serial)
        yield model.answer

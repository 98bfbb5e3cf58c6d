"""Listens to running nodes, and checks their decisions and, if virtual, their sensors."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jounce.errors import Note, warn
from jounce.link.messages import SENSOR_FAULTS, Decision, Identity, SensorState, Status, Trait
from jounce.link.node_stream import Block, Event, NodeStream, Reboot
from jounce.link.running import Running, as_run_by
from jounce.link.session import Session
from jounce.link.verify.playback import Playback
from jounce.link.verify.recompute import DecisionChecker
from jounce.link.verify.tally import Tally
from jounce.model.predict import tabulate, told_apart
from jounce.progress import stage
from jounce.sim.board import VirtualBoard
from jounce.sim.sensors.sensor import VirtualSensor
from jounce.wording import counted
from jounce_codegen import Group, Outputs, Pipeline

_POLL_S = 0.25
_FIRST_WORD_S = 20
"""A node that sends only labels by radio names itself every 16 s."""
_DRAIN_S = 2
_LONGEST_SILENCE_S, _BRIEFEST_SLEEP_S = 5, 1e-3
_TOO_SLOW = "Its model or its link is too slow: see `jounce profile`"


class LiveCheck:
    """Checks a node on its own samples. On a lossy link, only the node's own drops are faults.

    A node that is only a little too slow takes minutes to fill its queue and drop a sample.
    A `virtual` one shows it sooner, by a CPU that no longer sleeps between decisions.
    """

    def __init__(
        self,
        session: Session,
        pipelines: Pipeline | Group,
        is_lossy: bool = False,
        virtual: VirtualBoard | None = None,
    ) -> None:
        self.tally = Tally()
        self._virtual, self._is_saturated = virtual, False
        self._asleep_s = self._last_sleep_s = 0.0
        self._is_lossy, self._bad_frames_before = is_lossy, session.bad_frames
        self._session, self._group = session, Group.of(pipelines)
        self._streams: dict[int, NodeStream] = defaultdict(NodeStream)
        self._checkers: dict[int, list[DecisionChecker]] = {}
        self._running: dict[int, Running | None] = {}
        self._ends: dict[int, int] = {}
        self._playbacks: dict[int, Playback] = {}
        self._sampled_s: dict[int, float] = {}
        self._drop_counters: dict[int, int] = {}
        self._dropped = Counter[int]()
        self._compared: set[int] = set()
        self._frozen: set[int] = set()
        self._heard: dict[int, list[Decision]] = defaultdict(list)

    @property
    def is_too_slow(self) -> bool:
        return self._is_saturated or self.tally.samples_dropped > 0

    @property
    def decisions(self) -> pd.DataFrame:
        """What the nodes said, with `node`. Times count from each one's first sample."""
        tables = [tabulate(self._group.pipelines[0], [], 1).assign(node=0)]
        for node, heard in self._heard.items():
            by_name = {}
            for model in (each.model for each in self._checkers[node]):
                own = [each for each in heard if each.model == model.member.index]
                pipeline, rate_hz = model.pipeline, model.pipeline.input_rate_millihz / 1000
                by_name[model.name] = tabulate(pipeline, _as_stretches(pipeline, own), rate_hz)
            tables.append(told_apart(by_name).assign(node=node))
        return pd.concat(tables[1:] or tables, ignore_index=True)

    def listen(self, seconds: float) -> None:
        if self._await_samples():
            start_s = self._session.port.time_s
            with stage("Listening to the node", seconds) as reached:
                while (elapsed_s := self._session.port.time_s - start_s) < seconds:
                    reached(elapsed_s)
                    self._poll()
            for node, last_s in self._sampled_s.items():
                if (silent_s := self._session.port.time_s - last_s) > _LONGEST_SILENCE_S:
                    self._fault(node, f"sent no sample in the last {silent_s:.0f} s. Check it")
        self._finish()

    def replay(self, sensor: VirtualSensor, samples: NDArray[np.int16]) -> None:
        """`sensor` is that of the node with the lowest id. Any others are only listened to."""
        if self._await_samples():
            self._run_for(_POLL_S if len(self._streams) == 1 else _DRAIN_S)
            node = min(self._ends)
            identity = self._streams[node].identity
            assert identity
            playback = self._playbacks[node] = Playback(sensor, identity, samples, self._ends[node])
            played = -1
            with stage("Replaying through the sensor", len(samples)) as reached:
                while played < playback.played < len(samples):
                    played = playback.played
                    reached(played)
                    self._run_for(_DRAIN_S)
            if not playback.finished:
                self.tally.mismatch(f"the node stopped sampling after {played} samples")
            self._run_for(_DRAIN_S)
            playback.compare(self.tally)
        self._finish()

    def _await_samples(self) -> bool:
        deadline_s = self._session.port.time_s + _FIRST_WORD_S
        while not self._ends and self._session.port.time_s < deadline_s:
            self._poll()
        return bool(self._ends)

    def _run_for(self, seconds: float) -> None:
        deadline_s = self._session.port.time_s + seconds
        while self._session.port.time_s < deadline_s:
            self._poll()

    def _poll(self) -> None:
        for arrival in self._session.poll(_POLL_S):
            stream = self._streams[arrival.node]
            for event in stream.feed(arrival.message):
                # Just after a reboot the model is not known, and the checker must hear of it.
                if not stream.identity or self._can_check(arrival.node, stream.identity):
                    self._take(arrival.node, event)
        if self._virtual:
            self._watch_cpu(self._virtual)

    def _watch_cpu(self, node: VirtualBoard) -> None:
        asleep_s = node.time_s - node.power_states()["cpu active"]
        if asleep_s > self._asleep_s + _BRIEFEST_SLEEP_S or not self._ends:
            self._asleep_s, self._last_sleep_s = asleep_s, node.time_s
        elif node.time_s - self._last_sleep_s > 1 + 2 * self._group.longest_hop_s:
            self._is_saturated = True

    def _can_check(self, node: int, identity: Identity) -> bool:
        if identity.model_hash not in self._running:
            members = self._streams[node].members
            self._running[identity.model_hash] = as_run_by(identity, members, self._group)
        running, checkers = self._running[identity.model_hash], self._checkers.get(node, [])
        if running and [each.model for each in checkers] != list(running):
            self._checkers[node] = [DecisionChecker(each, self.tally) for each in running]
        return running is not None

    def _take(self, node: int, event: Event) -> None:
        if node in self._checkers:
            if {each.feed(event) for each in self._checkers[node]} != {None}:
                self._compared.add(node)
            if isinstance(event, Decision):
                self._heard[node].append(event)
        if isinstance(event, Block):
            self._ends[node], self._sampled_s[node] = event.end, self._session.port.time_s
            if node in self._playbacks:
                self._playbacks[node].hear(event)
        elif isinstance(event, Reboot):
            self._drop_counters.pop(node, None)
            if node in self._ends:
                self._fault(node, "restarted. Check its supply")
        elif isinstance(event, Status):
            self._watch(node, event)

    def _watch(self, node: int, status: Status) -> None:
        if status.sensor_state == SensorState.FROZEN:
            # A coarse sensor at rest looks frozen too, and so does a virtual one with no noise.
            if not self._playbacks:
                self._frozen.add(node)
        elif status.sensor_state in SENSOR_FAULTS:
            self._fault(node, SENSOR_FAULTS[status.sensor_state])
        if node in self._ends:
            before = self._drop_counters.get(node, status.samples_dropped)
            self._dropped[node] += (status.samples_dropped - before) % (1 << 32)
            self._drop_counters[node] = status.samples_dropped

    def _fault(self, node: int, text: str) -> None:
        if (fault := f"Node {node} {text}.") not in self.tally.faults:
            self.tally.faults.append(fault)

    def _finish(self) -> None:
        is_lossy = self._is_lossy or self._session.bad_frames > self._bad_frames_before
        for node in self._ends:
            lost, checkers = self._streams[node].samples_lost, self._checkers[node]
            for checker in checkers:
                checker.finish()
            self.tally.samples_lost += lost
            if dropped := self._dropped[node] if is_lossy else lost:
                self.tally.samples_dropped += dropped
                self._fault(node, f"dropped {counted(dropped, 'sample')}. {_TOO_SLOW}")
            if not is_lossy and (missed := sum(each.decisions_unheard for each in checkers)):
                self.tally.decisions_missed += missed
                self._fault(node, f"missed {counted(missed, 'decision')}. {_TOO_SLOW}")
        if self._is_saturated and not self.tally.samples_dropped:
            self.tally.faults.append(f"The node is falling behind its sensor. {_TOO_SLOW}.")
        for node, stream in self._streams.items():
            if stream.identity and not stream.identity.has(Trait.BASE):
                self._require_checked(node, stream.identity)
        for node in sorted(self._frozen):
            warn(Note(f"Node {node} {SENSOR_FAULTS[SensorState.FROZEN]}.", "sensor_fault"))

    def _require_checked(self, node: int, identity: Identity) -> None:
        """Require that this node was checked too. One node cannot vouch for the others."""
        board = self._session.identity
        if not self._can_check(node, identity):
            self._fault(node, "runs another model. Flash it with this one, or switch it off")
        elif (board is None or board.has(Trait.BASE)) and not identity.has(Trait.RAW):
            self._fault(node, "sends no samples. Build it with --send raw, or switch it off")
        elif self._compared and node not in self._compared:
            self._fault(node, "gave no window to compare. Move it, or listen for longer")


def _as_stretches(pipeline: Pipeline, heard: list[Decision]) -> Iterator[tuple[float, Outputs]]:
    """Make each window a stretch of its own, since a node may restart its windows anywhere."""
    sampling, none = pipeline.frontend.sampling, np.empty((1, 0), np.int64)
    length = math.ceil(sampling.window * sampling.step)
    for each in heard:
        decision, added = min(each.answer, len(pipeline.labels)), (each.counts or (0, 0))[1]
        end, *said = np.array([[length], [decision], [each.confidence], [added]])
        yield (
            (each.end - length) * 1000 / sampling.input_rate_millihz,
            Outputs(end, none, none, *said),
        )

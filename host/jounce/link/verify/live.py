"""Listens to running nodes, and checks their decisions and, if virtual, their sensors."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jounce.errors import warn
from jounce.link.messages import SENSOR_FAULTS, Decision, Identity, SensorState, Status, Trait
from jounce.link.node_stream import Block, Event, NodeStream, Reboot
from jounce.link.running import as_run_by, require_run_by
from jounce.link.session import Session
from jounce.link.verify.playback import Playback
from jounce.link.verify.recompute import DecisionChecker
from jounce.link.verify.tally import Tally
from jounce.model.predict import tabulate
from jounce.sim.sensors.sensor import VirtualSensor
from jounce_codegen import Outputs, Pipeline

_POLL_S = 0.25
_FIRST_WORD_S = 20
"""A node that sends only labels by radio names itself every 16 s."""
_DRAIN_S = 2


class LiveCheck:
    def __init__(self, session: Session, pipeline: Pipeline) -> None:
        self.tally = Tally()
        self._session, self._pipeline = session, pipeline
        self._streams: dict[int, NodeStream] = defaultdict(NodeStream)
        self._checkers: dict[int, DecisionChecker] = {}
        self._running: dict[int, Pipeline | None] = {}
        self._ends: dict[int, int] = {}
        self._playbacks: dict[int, Playback] = {}
        self._dropped: dict[int, int] = {}
        self._notices: dict[str, None] = {}
        self._heard: dict[int, list[Decision]] = defaultdict(list)

    @property
    def decisions(self) -> pd.DataFrame:
        """What the nodes said, with `node`. Times count from each one's first sample."""
        tables = [tabulate(self._pipeline, [], 1).assign(node=0)]
        for node, heard in self._heard.items():
            pipeline = self._checkers[node].pipeline
            rate_hz = pipeline.input_rate_millihz / 1000
            tables.append(tabulate(pipeline, _as_stretches(pipeline, heard), rate_hz))
            tables[-1]["node"] = node
        return pd.concat(tables[1:] or tables, ignore_index=True)

    def listen(self, seconds: float, on_progress: Callable[[float], None]) -> None:
        if self._await_samples():
            start_s = self._session.port.time_s
            while (elapsed_s := self._session.port.time_s - start_s) < seconds:
                on_progress(elapsed_s / seconds)
                self._poll()
        self._finish()

    def replay(
        self,
        sensor: VirtualSensor,
        samples: NDArray[np.int16],
        on_progress: Callable[[float], None],
    ) -> None:
        """`sensor` is that of the node with the lowest id. Any others are only listened to."""
        if self._await_samples():
            self._run_for(_POLL_S if len(self._streams) == 1 else _DRAIN_S)
            node = min(self._ends)
            identity = self._streams[node].identity
            assert identity
            playback = self._playbacks[node] = Playback(sensor, identity, samples, self._ends[node])
            played = -1
            while played < playback.played < len(samples):
                played = playback.played
                on_progress(played / len(samples))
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
        if self._ends:
            return True
        board = self._session.identity
        by_radio = board is None or board.has(Trait.BASE)
        for node, stream in self._streams.items():
            if stream.identity and not stream.identity.has(Trait.BASE):
                require_run_by(stream.identity, self._pipeline, f"Node {node}")
                if by_radio and not stream.identity.has(Trait.RAW):
                    self._notice(node, "sends no samples. Build it with --send raw")
        return False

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
                elif self._ends:
                    self._notice(arrival.node, "runs another model, and was not checked")

    def _can_check(self, node: int, identity: Identity) -> bool:
        if identity.model_hash not in self._running:
            self._running[identity.model_hash] = as_run_by(identity, self._pipeline)
        running, checker = self._running[identity.model_hash], self._checkers.get(node)
        if running and not (checker and checker.pipeline is running):
            self._checkers[node] = DecisionChecker(running, self.tally)
        return running is not None

    def _take(self, node: int, event: Event) -> None:
        if node in self._checkers:
            self._checkers[node].feed(event)
            if isinstance(event, Decision):
                self._heard[node].append(event)
        if isinstance(event, Block):
            self._ends[node] = event.end
            if node in self._playbacks:
                self._playbacks[node].hear(event)
        elif isinstance(event, Reboot):
            self._dropped.pop(node, None)
            self._notice(node, "restarted. Check its supply")
        elif isinstance(event, Status):
            self._watch(node, event)

    def _watch(self, node: int, status: Status) -> None:
        # A virtual sensor has no noise, so a still stretch of a recording looks frozen.
        is_still = status.sensor_state == SensorState.FROZEN and self._playbacks
        if status.sensor_state in SENSOR_FAULTS and not is_still:
            self._notice(node, SENSOR_FAULTS[status.sensor_state])
        dropped = status.samples_dropped
        if node in self._ends and self._dropped.setdefault(node, dropped) != dropped:
            self._notice(node, "dropped samples. Its model or its link may be too slow")

    def _notice(self, node: int, text: str) -> None:
        self._notices[f"Node {node} {text}."] = None

    def _finish(self) -> None:
        self.tally.samples_lost = sum(self._streams[node].samples_lost for node in self._ends)
        for notice in self._notices:
            warn(notice)


def _as_stretches(pipeline: Pipeline, heard: list[Decision]) -> Iterator[tuple[float, Outputs]]:
    """Each window by itself, since a node may have begun them anew at any sample."""
    sampling, none = pipeline.frontend.sampling, np.empty((1, 0), np.int64)
    length = math.ceil(sampling.window * sampling.step)
    for each in heard:
        decision, added = min(each.decision, len(pipeline.labels)), (each.counts or (0, 0))[1]
        end, *said = np.array([[length], [decision], [each.confidence], [added]])
        yield (
            (each.end - length) * 1000 / sampling.input_rate_millihz,
            Outputs(end, none, none, *said),
        )

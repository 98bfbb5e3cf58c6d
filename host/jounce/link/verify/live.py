"""Listens to running nodes, and checks their decisions and, if virtual, their sensors."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from jounce.errors import CheckError, warn
from jounce.link.messages import SENSOR_FAULTS, Identity, SensorState, Status, Trait
from jounce.link.node_stream import Block, Event, NodeStream, Reboot
from jounce.link.session import Session
from jounce.link.verify.playback import Playback
from jounce.link.verify.recompute import DecisionChecker
from jounce.link.verify.tally import Tally
from jounce.sim.sensors.sensor import Sensor
from jounce_codegen import Pipeline

_POLL_S = 0.25
_FIRST_WORD_S = 20
"""A node that sends only labels by radio names itself every 16 s."""
_DRAIN_S = 2


def require_same_model(identity: Identity, pipeline: Pipeline, who: str = "The board") -> None:
    if identity.model_hash != pipeline.hash:
        runs = f"another model ({identity.model_hash:08x})" if identity.model_hash else "no model"
        raise CheckError(
            f"{who} runs {runs}, and this one is {pipeline.hash:08x}. "
            "Flash it with this model, or verify the one that it holds."
        )


class LiveCheck:
    def __init__(self, session: Session, pipeline: Pipeline) -> None:
        self.tally = Tally()
        self._session, self._pipeline = session, pipeline
        self._streams: dict[int, NodeStream] = defaultdict(NodeStream)
        self._checkers: dict[int, DecisionChecker] = {}
        self._ends: dict[int, int] = {}
        self._playbacks: dict[int, Playback] = {}
        self._dropped: dict[int, int] = {}
        self._notices: dict[str, None] = {}

    def listen(self, seconds: float, on_progress: Callable[[float], None]) -> None:
        if self._await_samples():
            start_s = self._session.port.time_s
            while (elapsed_s := self._session.port.time_s - start_s) < seconds:
                on_progress(elapsed_s / seconds)
                self._poll()
        self._finish()

    def replay(
        self, sensor: Sensor, samples: NDArray[np.int16], on_progress: Callable[[float], None]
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
                require_same_model(stream.identity, self._pipeline, f"Node {node}")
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
                if not stream.identity or stream.identity.model_hash == self._pipeline.hash:
                    self._take(arrival.node, event)
                elif self._ends:
                    self._notice(arrival.node, "runs another model, and was not checked")

    def _take(self, node: int, event: Event) -> None:
        if node not in self._checkers:
            self._checkers[node] = DecisionChecker(self._pipeline, self.tally)
        self._checkers[node].feed(event)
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

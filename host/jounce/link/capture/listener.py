"""Finds out what is speaking on a port, and turns what it says into samples and answers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from jounce.errors import JounceError, Note
from jounce.link.capture import text
from jounce.link.capture.feed import Answer, Batch, NodeState
from jounce.link.capture.given import GivenModel
from jounce.link.capture.nodes import NodeFeed
from jounce.link.messages import Acknowledge, EventReport, Hello, Mode, Reply, SetMode
from jounce.link.port import Port
from jounce.link.reader import MessageReader
from jounce.link.session import Arrival, Session
from jounce.link.verify.tally import Tally

_BASE_STATION = 0
_MOST_NODES = 64
_POLL_S, _POLL_AMONG_NODES_S = 0.05, 0.007
_QUIET_S, _ASKING_S, _REMINDING_S = 0.3, 0.5, 3.0


class Listener:
    def __init__(
        self,
        port: Port,
        given: Sequence[GivenModel],
        lines: text.TextFeed,
        notice: Callable[[Note], None],
    ) -> None:
        self.tally = Tally()
        self.states: dict[int, NodeState] = {}
        self.feeds: dict[int, NodeFeed] = {}
        self.is_direct = False
        """Whether the port leads straight to one node, and not to a base station."""
        self.unacknowledged: dict[tuple[int, Acknowledge], None] = {}
        self.hears_base = False
        self._port, self._given, self._lines, self._notice = port, given, lines, notice
        self._reader, self._session = MessageReader(), Session(port)
        self._speaks_link = self._answered = False
        # A sketch may take our bytes for commands, so it gets a moment to show itself first.
        self._ask_s = port.time_s + _QUIET_S

    @property
    def bad_frames(self) -> int:
        return self._reader.bad_frames if self._speaks_link else 0

    @property
    def awaits_events(self) -> bool:
        """Whether a node is well, and has nothing to say until something happens."""
        return any(feed.awaits_events for feed in self.feeds.values())

    def poll(self) -> Iterator[Batch | Answer]:
        data = self._port.read(_POLL_AMONG_NODES_S if len(self.feeds) > 1 else _POLL_S)
        now_s = self._port.time_s
        for node, message in self._reader.feed(data):
            self._speaks_link = True
            yield from self._take(Arrival(node, message, now_s))
        if not self._speaks_link:
            self._lines.hear(data, now_s)
            yield from self._from_text()
        if now_s >= self._ask_s and (self._speaks_link or not self._lines.may_be_speaking(now_s)):
            self._ask_for_samples()

    def acknowledge(self) -> None:
        """Call this once the events are on disk, because their nodes then delete them."""
        for node, acknowledge in self.unacknowledged:
            self._session.send(acknowledge, node)
        self.unacknowledged.clear()

    def finish(self) -> Iterator[Batch | Answer]:
        if not self._speaks_link:
            yield from self._from_text(ending=True)
        elif self.is_direct:
            with suppress(JounceError):
                self._session.send(SetMode(0, Mode.AS_BUILT))

    def _take(self, arrival: Arrival) -> Iterator[Batch | Answer]:
        node = arrival.node
        if isinstance(arrival.message, Reply):
            self._answered, self.is_direct = True, node != _BASE_STATION
            self.hears_base = not self.is_direct
        if node == _BASE_STATION or (node not in self.feeds and len(self.feeds) == _MOST_NODES):
            return
        if node not in self.feeds:
            self.feeds[node] = NodeFeed(node, self._given, self.tally, self._notice)
            self.states[node] = self.feeds[node].state
        yield from self.feeds[node].take(arrival)
        report = arrival.message
        if isinstance(report, EventReport) and self.feeds[node].is_known:
            self.unacknowledged[node, Acknowledge(report.boot, report.serial)] = None

    def _from_text(self, ending: bool = False) -> Iterator[Batch]:
        for batch in self._lines.batches(ending):
            self.is_direct = True
            self.states[text.NODE] = self._lines.state
            yield batch

    def _ask_for_samples(self) -> None:
        """A node forgets the request after ten seconds, or a restart.

        A base station learns from it that a PC is reading.
        """
        self._session.send(SetMode(0, Mode.RAW))
        if not self._answered:
            self._session.send(Hello(0))
        self._ask_s = self._port.time_s + (_REMINDING_S if self._speaks_link else _ASKING_S)

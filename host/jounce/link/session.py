"""A conversation with whatever is on the end of a port: a node, or a base station."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from jounce.errors import JounceError
from jounce.link.calibration_record import CalibrationRecord
from jounce.link.frames import BROADCAST, Packet, encode_frame
from jounce.link.messages import (
    Hello,
    Identity,
    Member,
    Message,
    Mode,
    Outcome,
    ReadCalibration,
    Reply,
    SetMode,
    Trait,
    WriteCalibration,
)
from jounce.link.port import Port
from jounce.link.reader import MessageReader
from jounce.link.running import members_of
from jounce.progress import heartbeat

PATIENCE_S = 5.0
"""Long enough for a board that restarts when its port is opened."""
_REPEAT_S, _POLL_S, _KEEP_ALIVE_S = 0.5, 0.02, 3.0


class NoAnswerError(JounceError):
    """The board did not answer a command."""

    code = "no_answer"


@dataclass(frozen=True)
class Arrival:
    node: int
    message: Message
    time_s: float
    """The time of arrival, by the port's clock."""


class Session:
    """Leaving a `with` block puts the node back in its own mode. The port stays open."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.identity: Identity | None = None
        """The identity of the board on the cable, once it has answered `hello`."""
        self.members: list[Member] = []
        """The models that the board runs."""
        self._reader = MessageReader()
        self._backlog: list[Arrival] = []
        self._mode = Mode.AS_BUILT
        self._token = 0
        self._last_sent_s = port.time_s

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_more: object) -> None:
        if self._mode is Mode.AS_BUILT:
            return
        with suppress(JounceError):
            if error_type:
                self.send(SetMode(0, Mode.AS_BUILT))
            else:
                self.set_mode(Mode.AS_BUILT)

    @property
    def bad_frames(self) -> int:
        return self._reader.bad_frames

    def poll(self, seconds: float) -> list[Arrival]:
        """What came during commands, or else what arrives within this time."""
        if self._node_would_revert() and self.port.time_s - self._last_sent_s > _KEEP_ALIVE_S:
            self.send(SetMode(0, self._mode))
        arrivals, self._backlog = self._backlog or self._read(seconds), []
        return arrivals

    def send(self, message: Message, node: int = BROADCAST) -> None:
        self._last_sent_s = self.port.time_s
        self.port.write(encode_frame(Packet(message.KIND, message.pack(), destination=node)))

    def hello(self, patience_s: float = PATIENCE_S) -> Identity:
        """Ask the board on the cable who it is. What it says also comes through `poll`."""
        deadline_s = self.port.time_s + patience_s
        while True:
            node = self._ask(Hello, deadline_s).node
            said = [arrival.message for arrival in self._backlog if arrival.node == node]
            heard = {each.index: each for each in said if isinstance(each, Member)}
            for identity in [each for each in said if isinstance(each, Identity)][-1:]:
                if (members := members_of(identity, heard)) is not None:
                    self.identity, self.members = identity, members
                    return identity

    def set_mode(self, mode: Mode) -> None:
        self.command(lambda token: SetMode(token, mode), f"enter the mode {mode.name.lower()}")
        self._mode = mode

    def read_calibration(self) -> CalibrationRecord | None:
        record = self.command(ReadCalibration, "report its calibration")
        return CalibrationRecord.unpack(record) if record else None

    def write_calibration(self, record: CalibrationRecord | None) -> None:
        """Store a record on the node. None makes the node forget its calibration."""
        data = record.pack() if record else b""
        self.command(lambda token: WriteCalibration(token, data), "store the calibration")

    def _node_would_revert(self) -> bool:
        if self._mode is not Mode.AS_BUILT:
            return self._mode is not Mode.INJECT  # whose packets keep it alive
        board = self.identity
        if board is None or board.has(Trait.BASE):
            return False
        return board.has(Trait.RADIO) or bool(board.board_id and not board.has(Trait.RAW))

    def _read(self, seconds: float) -> list[Arrival]:
        heartbeat()
        messages = self._reader.feed(self.port.read(seconds))
        return [Arrival(node, message, self.port.time_s) for node, message in messages]

    def ask(self, make: Callable[[int], Message], repeat_s: float = _REPEAT_S) -> Reply:
        """Send what `make` gives for a token, again and again, until the board replies."""
        reply = self._ask(make, self.port.time_s + PATIENCE_S + 2 * repeat_s, repeat_s).message
        assert isinstance(reply, Reply)
        return reply

    def command(
        self, make: Callable[[int], Message], purpose: str, repeat_s: float = _REPEAT_S
    ) -> bytes:
        """The data of the reply, if the board could do it."""
        reply = self.ask(make, repeat_s)
        if reply.outcome == Outcome.FAILED:
            raise JounceError(
                f"The board failed to {purpose}. Check its supply, and try again.",
                code="board_fault",
            )
        if reply.outcome != Outcome.DONE:
            raise JounceError(
                f"The board on {self.port.name} cannot {purpose}. "
                "Connect a node with jounce's firmware by its own cable.",
                code="needs_cable",
                option="port",
            )
        return reply.data

    def _ask(
        self, make: Callable[[int], Message], deadline_s: float, repeat_s: float = _REPEAT_S
    ) -> Arrival:
        self._token = self._token % 255 + 1  # 0 is for commands whose replies nobody awaits
        again_s = self.port.time_s
        while self.port.time_s < deadline_s:
            if self.port.time_s >= again_s:
                self.send(make(self._token))
                again_s = self.port.time_s + repeat_s
                # A node loses bytes while it reads a FIFO, so repeats must not keep step with that.
                repeat_s *= 1.05
            arrivals = self._read(_POLL_S)
            self._backlog += arrivals
            for arrival in arrivals:
                if isinstance(arrival.message, Reply) and arrival.message.token == self._token:
                    return arrival
        raise NoAnswerError(
            f"No jounce firmware answers on {self.port.name}. Check the port, and flash the board "
            "with `jounce flash`. A TelosB built for the radio may listen only after a reset."
        )

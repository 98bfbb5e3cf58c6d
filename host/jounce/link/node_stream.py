"""One node's messages, put in order: full indices and ticks, no repeats, and losses counted."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from jounce.link.messages import (
    Checkpoint,
    Decision,
    EventReport,
    Identity,
    Label,
    Member,
    Message,
    Samples,
    Status,
)
from jounce.link.running import members_of

_MOST_HELD = 2048
_REACH_S = 5
"""How far from a known index and tick the short ones in Samples are trusted."""
_CLOCK_TOLERANCE = 0.15


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive samples."""

    first: int
    rows: NDArray[np.int16]
    tick: int
    """The node's clock at the last row."""
    lost_before: int
    """Samples missing since the block before, of the same boot."""
    uncalibrated: bool

    @property
    def end(self) -> int:
        return self.first + len(self.rows)


@dataclass(frozen=True)
class Reboot:
    """Indices and ticks start again."""


Event = Block | Decision | EventReport | Checkpoint | Status | Reboot
_OfABoot = Identity | Status | Decision | EventReport | Checkpoint


class NodeStream:
    """In the events, `end`, `tick` and `now` never wrap. None comes before the node's identity.

    That is set only once the node's models are known too.
    """

    def __init__(self) -> None:
        self.identity: Identity | None = None
        self.status: Status | None = None
        self.members: list[Member] = []
        """The models that the node runs."""
        self.labels: dict[int, str] = {}
        """Each label, by the `decision` that messages give for it."""
        self._members_heard: dict[int, Member] = {}
        self._lost = self._events_lost = 0
        self._boot: int | None = None
        self._queue_id: int | None = None
        self._serials: set[int] = set()
        self._serial = self._first_serial = 0
        self._begin()

    def _begin(self) -> None:
        self.identity = self.status = None
        self._introduced: Identity | None = None
        self._anchor: tuple[int, int] | None = None  # an end, and its tick
        self._next: int | None = None
        self._decided: dict[int, int] = {}  # each model's latest end
        self._early: deque[Message] = deque(maxlen=_MOST_HELD)
        self._unplaced: deque[Samples] = deque(maxlen=_MOST_HELD)

    @property
    def samples_lost(self) -> int:
        """Since the first one received, up to the last that the node is known to have taken."""
        overdue = self.status.end - self._next if self.status and self._next is not None else 0
        return self._lost + max(0, overdue)

    @property
    def events_lost(self) -> int:
        """The events before the latest that neither came, nor were stored by another program."""
        expected = max(self._serials) + 1 - self._first_serial if self._serials else 0
        return self._events_lost + expected - len(self._serials)

    def feed(self, message: Message) -> list[Event]:
        events: list[Event] = []
        if isinstance(message, _OfABoot):
            if self._boot is not None and self._has_rebooted(message):
                self._lost = self.samples_lost
                doubtful = self._unplaced  # they may well be from the new boot
                self._begin()
                self._early.extend(doubtful)
                events.append(Reboot())
            self._boot = message.boot
        self._early.append(message)
        if isinstance(message, Identity | Member):
            self._introduce(message)
        while self.identity and self._early:
            events += self._take(self._early.popleft(), self.identity)
        return events

    def _introduce(self, message: Identity | Member) -> None:
        if isinstance(message, Identity):
            self._introduced = message
        else:
            self._members_heard[message.index] = message
        said = self._introduced
        if said and (members := members_of(said, self._members_heard)) is not None:
            self.identity, self.members = said, members

    def _has_rebooted(self, message: _OfABoot) -> bool:
        if message.boot != self._boot:
            return True
        # Two boots can draw the same id, but a clock never runs backwards.
        before = self.status
        return bool(
            before and isinstance(message, Status) and _near(before.now, message.now) < before.now
        )

    def _take(self, message: Message, identity: Identity) -> list[Event]:
        if isinstance(message, Label) and message.model_hash == identity.model_hash:
            self.labels[message.decision] = message.text.rstrip(b"\0").decode(errors="replace")
        if isinstance(message, Samples):
            # Once one is held back, so are those after it, to keep them in order.
            blocks = None if self._unplaced else self._place(message, identity)
            if blocks is None:
                self._unplaced.append(message)
            return blocks or []
        if isinstance(message, EventReport):
            return self._unless_repeated(message)
        if not isinstance(message, Status | Decision | Checkpoint):
            return []

        known_end, known_tick = self._anchor or (message.end, None)
        end = _near(known_end, message.end)
        if isinstance(message, Checkpoint):
            return [replace(message, end=end)]
        tick = message.tick if known_tick is None else _near(known_tick, message.tick)
        message = replace(message, end=end, tick=tick)
        if isinstance(message, Status):
            known_now = self.status.now if self.status else tick if end else message.now
            message = self.status = replace(message, now=_near(known_now, message.now))
        elif end <= self._decided.get(message.model, 0):
            return []
        else:
            self._decided[message.model] = end
        if not end:  # no sample yet, so the first comes at about this time
            self._anchor = 0, message.now if isinstance(message, Status) else tick
            return [message]
        self._anchor = end, tick
        held = [self._place(each, identity) or [] for each in self._unplaced]
        self._unplaced.clear()
        return [*(block for blocks in held for block in blocks), message]

    def _unless_repeated(self, report: EventReport) -> list[Event]:
        """The event, unless it is a repeat. Its time is reckoned back from when it was sent."""
        if report.queue_id != self._queue_id:
            self._events_lost, self._queue_id = self.events_lost, report.queue_id
            self._serials.clear()
            self._serial = self._first_serial = report.serial
        self._serial = _near(self._serial, report.serial, bits=16)
        unstored = self._serial - (report.serial - report.first_unstored) % (1 << 16)
        self._first_serial = min(self._first_serial, unstored)
        if self._serial in self._serials:
            return []
        self._serials.add(self._serial)
        now = _near(self._anchor[1], report.now) if self._anchor else report.now
        age = (report.rounds << 32) + (report.now - report.tick) % (1 << 32)
        return [replace(report, now=now, tick=now - age)]

    def _place(self, message: Samples, identity: Identity) -> list[Event] | None:
        """Place samples in the stream. None if index and tick do not fit, as after a reboot."""
        if not self._anchor or not identity.rate_millihz:
            return None
        known_end, known_tick = self._anchor
        period = identity.tick_hz * 1000 / identity.rate_millihz
        end = _near(known_end, message.end, bits=16)
        elapsed = (end - known_end) * period
        tick = _near(known_tick + round(elapsed), message.tick, bits=16)
        slack = _CLOCK_TOLERANCE * abs(elapsed) + 2 * period
        if abs(elapsed) > _REACH_S * identity.tick_hz or abs(tick - known_tick - elapsed) > slack:
            return None

        rows = message.rows
        first = end - len(rows)
        expected = first if self._next is None else self._next
        if first < max(expected, 0) or not len(rows) or rows.shape[1] != identity.layout.channels:
            return []
        self._lost += first - expected
        self._next = end
        self._anchor = max(self._anchor, (end, tick))
        uncalibrated = not message.IS_CALIBRATED
        return [Block(first, rows, tick, first - expected, uncalibrated)]


def _near(known: int, low_bits: int, bits: int = 32) -> int:
    """The number nearest to `known` that ends in these bits."""
    half = 1 << (bits - 1)
    return known + (low_bits - known + half) % (2 * half) - half

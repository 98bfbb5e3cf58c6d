"""What nodes and the host say to each other. docs/internals/link.md explains each field."""

import re
import struct
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from jounce_codegen.layout import ChannelLayout
from jounce_codegen.quantities import ACCELERATION, ROTATION, Quantity

PROTOCOL_VERSION = 2
"""A board speaks version 2 only if it runs several models."""
_DECISION_BITS = 14


class Trait(IntFlag):
    BASE = 1
    RADIO = 2
    MODEL = 4
    RAW = 8
    CALIBRATED = 16
    WATCHDOG_RESET = 32
    EVENTS = 64
    COUNTS = 128


class SensorState(IntEnum):
    WORKING = 0
    ABSENT = 1
    SILENT = 2
    FROZEN = 3


SENSOR_FAULTS: dict[int, str] = {
    SensorState.ABSENT: "finds no sensor. Check the wiring, and --sensor",
    SensorState.SILENT: "gets no samples from its sensor. Check the sensor's supply",
    SensorState.FROZEN: "has read the same values for 5 s. If it was moving, its sensor is stuck",
}


class LogState(IntEnum):
    NONE = 0
    RUNNING = 1
    FULL = 2
    FAILING = 3
    FOREIGN = 4
    SAMPLES_FULL = 5


LOG_FAULTS: dict[int, str] = {
    LogState.FULL: "has filled its log, and stopped logging. `download --erase` starts it again",
    LogState.FAILING: "cannot write its log. Check its supply: a TelosB's memory needs 2.7 V",
    LogState.FOREIGN: "holds a log from other firmware, and adds nothing until `download --erase`",
    LogState.SAMPLES_FULL: (
        "has filled its log's room for samples, and logs only labels. "
        "`download --erase` starts it again"
    ),
}


class Mode(IntEnum):
    AS_BUILT = 0
    RAW = 1
    UNCALIBRATED = 2
    INJECT = 3


class Outcome(IntEnum):
    DONE = 0
    UNSUPPORTED = 1
    INVALID = 2
    FAILED = 3


@dataclass(frozen=True)
class Message:
    """Integer fields packed by LAYOUT. One more field, if there is one, takes the rest as bytes."""

    KIND: ClassVar[int]
    LAYOUT: ClassVar[struct.Struct]
    UNIT: ClassVar[int] = 0
    """The trailing bytes are a multiple of this size; 0 if the message has none."""

    def pack(self) -> bytes:
        values = list(vars(self).values())
        rest = values.pop() if self.UNIT else b""
        return self.LAYOUT.pack(*values) + rest

    @classmethod
    def unpack(cls, payload: bytes) -> Self | None:
        rest = payload[cls.LAYOUT.size :]
        if len(payload) < cls.LAYOUT.size or len(rest) % (cls.UNIT or 1):
            return None
        return cls(*cls.LAYOUT.unpack_from(payload), *([rest] if cls.UNIT else []))


class OfAModel:
    """A message whose `decision` has, above its low bits, the index of the model that made it."""

    decision: int

    @property
    def model(self) -> int:
        return self.decision >> _DECISION_BITS

    @property
    def answer(self) -> int:
        """The index among that model's answers."""
        return self.decision & (1 << _DECISION_BITS) - 1


@dataclass(frozen=True)
class Identity(Message):
    KIND, LAYOUT, UNIT = 0x80, struct.Struct(">BHBBBIHIIbbbHBB"), 1
    version: int
    boot: int
    board_id: int
    sensor_id: int
    traits: int
    rate_millihz: int
    range_mg: int
    model_hash: int
    tick_hz: int
    x_from: int
    y_from: int
    z_from: int
    classes: int
    """In version 2, how many models there are."""
    inject_window: int
    stride: int
    more: bytes = b""
    """The fields that not every node sends."""

    @property
    def ranges(self) -> dict[Quantity, int]:
        """Where the samples of each quantity are clipped, in counts."""
        gyro_range = 100 * self.more[0] if self.more else 0
        return {ACCELERATION: self.range_mg} | ({ROTATION: gyro_range} if gyro_range else {})

    @property
    def layout(self) -> ChannelLayout:
        return ChannelLayout(quantities=tuple(self.ranges))

    def has(self, trait: Trait) -> bool:
        return bool(self.traits & trait)


@dataclass(frozen=True)
class Member(Message):
    """One of a board's models. A board with several sends these after each Identity."""

    KIND, LAYOUT, UNIT = 0x8D, struct.Struct(">IBBIBHH"), 1
    group_hash: int
    channels: int
    """How many channels a sample for the whole group has."""
    index: int
    model_hash: int
    traits: int
    classes: int
    checkpoint_bytes: int
    text: bytes

    @property
    def name(self) -> str:
        """It goes into file names, so a name that jounce would not have given is not used."""
        if not self.text or re.fullmatch(rb"[a-z][a-z0-9_]{0,39}", self.text):
            return self.text.decode()
        return f"model_{self.index + 1}"

    def has(self, trait: Trait) -> bool:
        return bool(self.traits & trait)


@dataclass(frozen=True)
class Status(Message):
    KIND, LAYOUT, UNIT = 0x81, struct.Struct(">HIIIBIHHH"), 1
    boot: int
    end: int
    tick: int
    now: int
    sensor_state: int
    samples_dropped: int
    packets_dropped: int
    bus_recoveries: int
    bad_frames: int
    more: bytes = b""

    @property
    def log_state(self) -> int:
        return self.more[0] & 0x0F if self.more else LogState.NONE

    @property
    def sends_changes(self) -> bool:
        return bool(self.more and self.more[0] & 0x80)

    @property
    def faults(self) -> list[str]:
        """What is wrong with the node, each as the end of a sentence about it."""
        found = SENSOR_FAULTS.get(self.sensor_state), LOG_FAULTS.get(self.log_state)
        return [each for each in found if each]


@dataclass(frozen=True)
class Samples(Message):
    KIND, LAYOUT, UNIT = 0x82, struct.Struct(">HH"), 6
    IS_CALIBRATED: ClassVar[bool] = True
    end: int
    tick: int
    data: bytes

    @property
    def rows(self) -> NDArray[np.int16]:
        return np.frombuffer(self.data, ">i2").astype(np.int16).reshape(-1, self.UNIT // 2)


@dataclass(frozen=True)
class UncalibratedSamples(Samples):
    KIND, IS_CALIBRATED = 0x83, False


@dataclass(frozen=True)
class GyroSamples(Samples):
    KIND, UNIT = 0x8A, 12


@dataclass(frozen=True)
class UncalibratedGyroSamples(GyroSamples):
    KIND, IS_CALIBRATED = 0x8B, False


@dataclass(frozen=True)
class Decision(Message, OfAModel):
    KIND, LAYOUT, UNIT = 0x84, struct.Struct(">HIIHBI"), 1
    boot: int
    end: int
    tick: int
    decision: int
    confidence: int
    window_ms: int
    more: bytes = b""

    @property
    def counts(self) -> tuple[int, int] | None:
        """From a node that counts: its total since the reset, and what this decision added."""
        return struct.unpack_from(">IH", self.more) if len(self.more) >= 6 else None


@dataclass(frozen=True)
class EventReport(Message, OfAModel):
    KIND, LAYOUT, UNIT = 0x8C, struct.Struct(">HIIHBIHIB"), 1
    boot: int
    end: int
    tick: int
    decision: int
    confidence: int
    window_ms: int
    serial: int
    now: int
    rounds: int
    """How many whole rounds of the clock it has waited, beyond what `now` and `tick` show."""
    more: bytes = b""

    @property
    def queue_id(self) -> int:
        """A number that changes whenever the serial numbers start again."""
        return int.from_bytes(self.more[:2]) if len(self.more) >= 4 else self.boot

    @property
    def first_unstored(self) -> int:
        """The first serial number that no PC has acknowledged."""
        return int.from_bytes(self.more[2:4]) if len(self.more) >= 4 else self.serial


@dataclass(frozen=True)
class Checkpoint(Message):
    KIND, LAYOUT, UNIT = 0x85, struct.Struct(">HI"), 1
    boot: int
    end: int
    state: bytes
    """Empty when the model has just been initialised."""


@dataclass(frozen=True)
class Label(Message, OfAModel):
    KIND, LAYOUT, UNIT = 0x86, struct.Struct(">IH"), 1
    model_hash: int
    decision: int
    text: bytes


@dataclass(frozen=True)
class Result(Message, OfAModel):
    KIND, LAYOUT, UNIT = 0x87, struct.Struct(">IHBH"), 4
    end: int
    decision: int
    confidence: int
    feature_count: int
    data: bytes

    @property
    def features(self) -> NDArray[np.int32]:
        return np.frombuffer(self.data, ">i4")[: self.feature_count].astype(np.int32)

    @property
    def scores(self) -> NDArray[np.int32]:
        """A board that counts adds its total after them."""
        return np.frombuffer(self.data, ">i4")[self.feature_count :].astype(np.int32)


@dataclass(frozen=True)
class Injected(Message):
    KIND, LAYOUT = 0x88, struct.Struct(">I")
    position: int


@dataclass(frozen=True)
class Reply(Message):
    KIND, LAYOUT, UNIT = 0x89, struct.Struct(">BB"), 1
    token: int
    outcome: int
    data: bytes = b""


@dataclass(frozen=True)
class Fragment(Message):
    KIND, LAYOUT, UNIT = 0x8F, struct.Struct(">BBBB"), 1
    kind: int
    serial: int
    part: int
    last_part: int
    data: bytes


@dataclass(frozen=True)
class Hello(Message):
    KIND, LAYOUT = 0x90, struct.Struct(">B")
    token: int


@dataclass(frozen=True)
class SetMode(Message):
    KIND, LAYOUT = 0x91, struct.Struct(">BB")
    token: int
    mode: int


@dataclass(frozen=True)
class Inject(Message):
    KIND, LAYOUT, UNIT = 0x92, struct.Struct(">I"), 2
    position: int
    data: bytes


@dataclass(frozen=True)
class ReadCalibration(Message):
    KIND, LAYOUT = 0x93, struct.Struct(">B")
    token: int


@dataclass(frozen=True)
class WriteCalibration(Message):
    KIND, LAYOUT, UNIT = 0x94, struct.Struct(">B"), 1
    token: int
    record: bytes
    """Empty to forget the calibration."""


@dataclass(frozen=True)
class OpenLog(Message):
    KIND, LAYOUT = 0x95, struct.Struct(">BB")
    token: int
    hold: bool = False
    """Whether the node is to add nothing to its log until that is closed."""


@dataclass(frozen=True)
class ReadLog(Message):
    KIND, LAYOUT = 0x96, struct.Struct(">BIH")
    token: int
    offset: int
    length: int


@dataclass(frozen=True)
class CheckLog(ReadLog):
    KIND = 0x97


@dataclass(frozen=True)
class EraseLog(Message):
    KIND, LAYOUT = 0x98, struct.Struct(">B")
    token: int


@dataclass(frozen=True)
class SetClock(Message):
    KIND, LAYOUT = 0x99, struct.Struct(">BIH")
    token: int
    unix_s: int
    milliseconds: int


@dataclass(frozen=True)
class CloseLog(Message):
    KIND, LAYOUT = 0x9A, struct.Struct(">BBI")
    token: int
    is_downloaded: bool = False
    until: int = 0
    """The time on the log's clock up to which it has been downloaded."""


@dataclass(frozen=True)
class Acknowledge(Message):
    KIND, LAYOUT = 0xA0, struct.Struct(">HH")
    boot: int
    serial: int


FROM_NODES = (
    Identity,
    Member,
    Status,
    Samples,
    UncalibratedSamples,
    GyroSamples,
    UncalibratedGyroSamples,
    Decision,
    EventReport,
    Checkpoint,
    Label,
    Result,
    Injected,
    Reply,
    Fragment,
)

"""The choices that make one build of the firmware differ from another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from jounce.data.axes import parse_axes
from jounce.errors import JounceError
from jounce.hardware.boards import BOARDS, BoardFirmware, find_board
from jounce.hardware.sensors import SENSORS, find_sensor
from jounce.options import Option, checked, number, one_of, switch, whole

_DRIVEN = [name for name, each in SENSORS.items() if not each.library]


def _choice(choices: str, help: str) -> Option:
    return Option(choices, help, one_of(choices.split("|")))


def _pin(name: Any) -> str:
    return "P" + str(name).upper().removeprefix("P")


def _sensor(name: Any) -> str:
    return "auto" if name == "auto" else find_sensor(str(name)).name


@dataclass(frozen=True)
class FirmwareOptions:
    """docs/reference/boards.md explains each."""

    board: Annotated[str, Option("BOARD", f"One of: {', '.join(BOARDS)}.")]
    role: Annotated[
        str, _choice("node|base", "A sensor node, or the base station that hears its radio.")
    ] = "node"
    link: Annotated[
        str | None,
        _choice("serial|radio|ble|none", "How a node reports (default serial; none with --log)."),
    ] = None
    send: Annotated[
        str | None,
        _choice("changes|labels|raw", "Labels as they change, all labels, or samples too (raw)."),
    ] = None
    sensor: Annotated[
        str, Option("NAME", f"One of: {', '.join(_DRIVEN)}; or auto, to probe.", _sensor)
    ] = "auto"
    axes: Annotated[
        str, Option("AXES", "The sensor's axis behind the model's x, y, z, as in y,-x,z.", str)
    ] = "x,y,z"
    channel: Annotated[
        int | None,
        Option("N", "TelosB: 11 to 26 (default 26). micro:bit: 0 to 83 (7).", whole(0, 255)),
    ] = None
    group: Annotated[int, Option("N", "Radios hear only their own group.", whole(0, 255))] = 0x22
    node_id: Annotated[
        int | None,
        Option("N", "Tells nodes apart. By radio, each has its own by default.", whole(1, 0xFFFE)),
    ] = None
    ack: Annotated[bool, switch("Retry each packet until acknowledged.", "--ack/--no-ack")] = True
    public: Annotated[
        bool, switch("Send in clear: a beacon for anyone, or radio for a stock TinyOS base.")
    ] = False
    leds: Annotated[
        bool | None,
        switch("Show the class on the LEDs. Off if built to save power.", "--leds/--no-leds", None),
    ] = None
    optimize: Annotated[
        str, _choice("size|speed|balanced", "The answers are the same in each.")
    ] = "balanced"
    rate: Annotated[
        float | None, Option("HZ", "A recorder's rate (default: about 50).", number(1, 400, "Hz"))
    ] = None
    range: Annotated[
        float | None,
        Option("G", "A recorder's range (default 4, or its widest).", number(1, 16, "g")),
    ] = None
    gyroscope: Annotated[bool, switch("A recorder sends its gyroscope's samples too.")] = False
    alarm_pin: Annotated[
        str | None, Option("PIN", "High for 2 s at each event. micro:bit: P0, P1 or P2.", _pin)
    ] = None
    log: Annotated[
        str | None, _choice("labels|raw", "Keep bouts, events and counts in flash, or samples too.")
    ] = None
    wrap: Annotated[bool, switch("A full log overwrites its oldest part, and goes on.")] = False
    full_rate: Annotated[
        bool, switch("Sample at the model's input rate, even if less would save power.")
    ] = False

    def __post_init__(self) -> None:
        self._unless_given("link", "none" if self.log else "serial")
        self._unless_given("send", "raw" if self.link in ("serial", "radio") else "labels")
        self._unless_given("leds", not self.is_low_power)
        self._unless_given("node_id", None if self.link == "radio" else 1)
        title, channels = find_board(self.board).title, self.firmware.channels
        sensors = [each.name for each in self.firmware.sensors]
        if self.sensor not in ("auto", *sensors):
            raise JounceError(
                f"--sensor on the {title} cannot be {self.sensor!r}. "
                f"Choose one of: auto, {', '.join(sensors)}.",
                code="bad_value",
                option="sensor",
            )
        if self.radio_channel not in channels:
            raise JounceError(
                f"--channel on the {title} cannot be {self.channel}. "
                f"Give {channels[0]} to {channels[-1]}.",
                code="bad_value",
                option="channel",
            )
        if self.alarm_pin not in (None, *self.firmware.alarm_pins):
            raise JounceError(
                f"--alarm-pin on the {title} cannot be {self.alarm_pin!r}. "
                f"Choose one of: {', '.join(self.firmware.alarm_pins)}.",
                code="bad_value",
                option="alarm_pin",
            )
        if self.link == "ble" and not self.firmware.advertises:
            raise JounceError(
                f"The {title} has no Bluetooth. Use --link radio, or a micro:bit.",
                code="not_on_this_board",
                option="link",
            )
        if self.public and not self.is_on_air:
            raise JounceError(
                "--public is for the air. Add --link ble or --link radio.",
                code="conflicting_options",
                option="link",
            )
        parse_axes(self.axes)

    def _unless_given(self, name: str, value: object) -> None:
        if getattr(self, name) is None:
            object.__setattr__(self, name, value)

    @property
    def is_on_air(self) -> bool:
        return self.role == "base" or self.link in ("radio", "ble")

    @property
    def encrypts(self) -> bool:
        return self.is_on_air and not self.public

    @property
    def sleeps(self) -> bool:
        """Whether the fast clock and the UART are off until something needs them."""
        return self.role == "node" and self.link != "serial" and self.send != "raw"

    @property
    def is_low_power(self) -> bool:
        """Whether the node is built for a long battery life, and so saves power by default."""
        return self.sleeps and (self.link != "radio" or self.send == "changes" or bool(self.log))

    @property
    def outlets(self) -> tuple[str, ...]:
        """The folders under firmware/app that add an `outlet` of their name to a node."""
        wanted = {"log": self.log, "beacon": self.link == "ble"}
        return tuple(name for name in wanted if wanted[name] and self.role == "node")

    @property
    def folders(self) -> tuple[str, ...]:
        """The board's source folders, under firmware/boards."""
        clocks = self.firmware.clock_folders
        return (*self.firmware.folders, *([clocks[self.sleeps]] if clocks else []))

    @property
    def firmware(self) -> BoardFirmware:
        board = find_board(self.board)
        return board.require_part(board.firmware, "firmware")

    @property
    def radio_channel(self) -> int:
        return self.firmware.default_channel if self.channel is None else self.channel

    @classmethod
    def of(cls, board: str, given: Mapping[str, object]) -> Self:
        """Parse options from keywords, or from a URL or a platformio.ini, where all are text."""
        if "board" in given:
            raise JounceError(
                "The board is already named. Leave out the option `board`.",
                code="given_twice",
                option="board",
            )
        return cls(board, **checked(cls, given))

    def to_text(self) -> dict[str, str]:
        chosen = {name: value for name, value in vars(self).items() if value is not None}
        return {name: "".join(str(chosen[name]).split()) for name in chosen if name != "board"}

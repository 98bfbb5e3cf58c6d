"""The choices that make one build of the firmware differ from another."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from jounce.boards import find_board
from jounce.deploy.firmware.targets import TARGETS, Target
from jounce.errors import JounceError

_AXIS = r"\s*([+-]?)([xyz])\s*"
_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class FirmwareOptions:
    """docs/boards.md explains each. They are checked on creation."""

    board: str
    role: str = "node"
    link: str = "serial"
    send: str = "raw"
    sensor: str = "auto"
    axes: str = "x,y,z"
    channel: int | None = None
    group: int = 0x22
    node_id: int = 1
    ack: bool = True
    leds: bool = True
    optimize: str = "balanced"
    rate_hz: float | None = None
    """For a recorder. A model brings its own rate and range."""
    range_g: float | None = None

    def __post_init__(self) -> None:
        title = find_board(self.board).title
        _require_one_of("role", self.role, ("node", "base"))
        _require_one_of("link", self.link, ("serial", "radio"))
        _require_one_of("send", self.send, ("labels", "raw"))
        _require_one_of("optimize", self.optimize, ("size", "speed", "balanced"))
        _require_one_of(f"sensor on the {title}", self.sensor, ("auto", *self.target.buses))
        _require_within(f"channel on the {title}", self.radio_channel, self.target.channels)
        _require_within("group", self.group, range(256))
        _require_within("node-id", self.node_id, range(1, 0xFFFF))
        parse_axes(self.axes)

    @property
    def target(self) -> Target:
        return TARGETS[self.board]

    @property
    def radio_channel(self) -> int:
        return self.target.default_channel if self.channel is None else self.channel

    @classmethod
    def of(cls, board: str, given: Mapping[str, object]) -> Self:
        """From keywords, or from a URL or a platformio.ini, where every value is text."""
        types = {field.name: field.type for field in fields(cls) if field.name != "board"}
        values: dict[str, Any] = {}
        for name, value in given.items():
            if name not in types:
                raise JounceError(f"Unknown option {name!r}. Choose from: {', '.join(types)}.")
            if value is not None:
                values[name] = _parse(name, str(value), types[name])
        return cls(board, **values)

    def to_text(self) -> dict[str, str]:
        chosen = {name: value for name, value in vars(self).items() if value is not None}
        return {name: "".join(str(chosen[name]).split()) for name in chosen if name != "board"}


def parse_axes(text: str) -> tuple[int, ...]:
    """`y,-x,z` is (2, -1, 3): the sensor's axis behind each of the model's."""
    match = re.fullmatch(",?".join([_AXIS] * 3), text.lower())
    signs, letters = (match.groups()[::2], match.groups()[1::2]) if match else ((), ())
    if len(set(letters)) != 3:
        raise JounceError(
            f"--axes cannot be {text!r}. Name the sensor's axis behind the model's x, y and z, "
            "each once, with a minus where it is reversed: --axes=y,-x,z."
        )
    return tuple(
        int(f"{sign}{'xyz'.index(letter) + 1}") for sign, letter in zip(signs, letters, strict=True)
    )


def _parse(name: str, text: str, kind: object) -> object:
    try:
        if kind is bool:
            return _SWITCHES[text.lower()]
        if kind in (int, int | None):
            return int(text, 16 if text.lower().startswith("0x") else 10)
        return text if kind is str else float(text)
    except (KeyError, ValueError):
        wanted = "true or false" if kind is bool else "a number"
        raise JounceError(f"{name} cannot be {text!r}. Give {wanted}.") from None


def _require_one_of(option: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise JounceError(f"--{option} cannot be {value!r}. Choose one of: {', '.join(choices)}.")


def _require_within(option: str, value: int, choices: range) -> None:
    if not isinstance(value, int) or value not in choices:
        raise JounceError(f"--{option} cannot be {value}. Give {choices[0]} to {choices[-1]}.")

"""The flags that say how to build firmware, shared by every command that builds it."""

import inspect
from dataclasses import Field, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from jounce.boards import BOARDS
from jounce.cli.flag_group import Flag, shared_flags
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.sensors import SENSORS

NodeModel = Annotated[
    Path | None,
    typer.Argument(help="A model file, or `starter`. Without one, a node is a recorder."),
]

_FLAGS = {
    "board": ("--board", "BOARD", f"One of: {', '.join(BOARDS)}."),
    "role": ("--role", "node|base", "A sensor node, or the base station that hears its radio."),
    "link": ("--link", "serial|radio", "How a node reaches the PC."),
    "send": ("--send", "labels|raw", "Labels only, or labels and raw samples."),
    "sensor": ("--sensor", "NAME", f"One of: {', '.join(SENSORS)}; or auto, to probe."),
    "axes": ("--axes", "AXES", "The sensor's axis behind the model's x, y, z, as in y,-x,z."),
    "channel": ("--channel", "N", "TelosB: 11 to 26 (default 26). micro:bit: 0 to 83 (7)."),
    "group": ("--group", "N", "Radios hear only their own group, 0 to 255."),
    "node_id": ("--node-id", "N", "Tells the nodes of one base station apart."),
    "ack": ("--ack/--no-ack", None, "Retry until acknowledged. Off for a stock TinyOS base."),
    "leds": ("--leds/--no-leds", None, "Show the class on the LEDs."),
    "optimize": ("--optimize", "size|speed|balanced", "The answers are the same in each."),
    "rate_hz": ("--rate", "HZ", "A recorder's rate (default 50)."),
    "range_g": ("--range", "G", "A recorder's range (default 4, or the sensor's widest)."),
}


def _flag(field: Field[Any]) -> Flag:
    flag, metavar, text = _FLAGS[field.name]
    kind = str if field.name == "group" else field.type  # TinyOS users write it in hex.
    default = inspect.Parameter.empty if field.name == "board" else field.default
    return field.name, Annotated[kind, typer.Option(flag, metavar=metavar, help=text)], default


def _options(board: str, **values: object) -> FirmwareOptions:
    return FirmwareOptions.of(board, values)


with_firmware_options = shared_flags("options", [*map(_flag, fields(FirmwareOptions))], _options)

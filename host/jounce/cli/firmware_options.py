"""The flags that say how to build firmware, shared by every command that builds it."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any

import typer

from jounce.boards import BOARDS
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.sensors import SENSORS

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


def with_firmware_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show --board and the firmware flags in place of a command's `options` parameter."""
    signature = inspect.signature(command, eval_str=True)
    own = [each for each in signature.parameters.values() if each.name != "options"]
    shared = []
    for field in fields(FirmwareOptions):
        flag, metavar, text = _FLAGS[field.name]
        option = typer.Option(flag, metavar=metavar, help=text)
        annotation: Any = Annotated[field.type, option]
        if field.name == "group":  # TinyOS users write it in hex
            annotation = Annotated[str, option]
        default = inspect.Parameter.empty if field.name == "board" else field.default
        kind = inspect.Parameter.KEYWORD_ONLY
        shared.append(inspect.Parameter(field.name, kind, default=default, annotation=annotation))

    @functools.wraps(command)
    def wrapper(*arguments: Any, **keywords: Any) -> None:
        values = {each.name: keywords.pop(each.name) for each in shared}
        texts = {name: str(value) for name, value in values.items() if value is not None}
        command(
            *arguments, **keywords, options=FirmwareOptions.from_text(texts.pop("board"), texts)
        )

    wrapper.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in own + shared}
    return wrapper

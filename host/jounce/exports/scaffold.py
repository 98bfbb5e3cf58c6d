"""The examples and build files around an export."""

from collections.abc import Mapping
from pathlib import Path

import jinja2

from jounce.deploy.adapter import link_definition
from jounce.deploy.firmware.plan import SensorSetup
from jounce.exports.node import channel_sources, node_ram_bytes
from jounce.exports.request import Request
from jounce.exports.sensing import target_chip
from jounce.version import __version__
from jounce_codegen import Footprint, Group
from jounce_codegen.quantities import ROTATION

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    undefined=jinja2.StrictUndefined,
    keep_trailing_newline=True,
)
_PLATFORMIO = {
    "atmega328p": ("atmelavr", "uno"),
    "esp32": ("espressif32", "esp32dev"),
    "esp32-s3": ("espressif32", "esp32-s3-devkitc-1"),
    "esp32-c3": ("espressif32", "esp32-c3-devkitm-1"),
    "nrf52840": ("nordicnrf52", "nano33ble"),
    "rp2040": ("raspberrypi", "pico"),
    "stm32l4": ("ststm32", "nucleo_l432kc"),
    "microbit-v1": ("nordicnrf51", "bbcmicrobit"),
    "microbit-v2": ("nordicnrf52", "bbcmicrobit_v2"),
}
"""PlatformIO's platform for each chip, and the id of a common board with it."""
_XIAOS_PART = "LSM6DS3TR-C"
_MPU_CORNERS_HZ = {1: 184, 2: 94, 3: 44, 4: 21, 5: 10, 6: 5}
_SERIAL_RAM_BYTES, _WIRE_RAM_BYTES = 260, 240
"""The RAM that Serial and Wire take on an Uno. Serial's includes a small sketch's stack."""


def render(template: str, values: Mapping[str, object]) -> str:
    return _TEMPLATES.get_template(f"{template}.j2").render(values)


def template_values(request: Request, setup: SensorSetup | None) -> dict[str, object]:
    group, name, asked = request.group, request.name, request.options
    footprint, chip = request.footprint, target_chip(request)
    library = setup.sensor.library if setup else None
    platform, board = _PLATFORMIO.get(chip.name if chip else "", _PLATFORMIO["atmega328p"])
    has_gyroscope = ROTATION in group.layout.quantities
    sensor = setup.sensor.title if setup else "none"
    avr_bytes = _ram_on_an_avr(group, footprint, request.family) if footprint else 0
    buses_bytes = _SERIAL_RAM_BYTES + (_WIRE_RAM_BYTES if has_gyroscope else 0)
    half_rate_hz = group.input_rate_millihz / 2000
    mpu_filter = next((code for code, hz in _MPU_CORNERS_HZ.items() if hz <= half_rate_hz), 6)
    members = _members(group, name)
    return {
        "name": name,
        "NAME": name.upper(),
        "origin": f"the models {', '.join(members)}" if members else f"the model {group.hash}",
        "members": members,
        "version": __version__,
        "link_definition": f'#include "{name}.link.h"' if members else link_definition(group, name),
        "sensor": sensor,
        "part": setup and setup.sensor,
        "library": library,
        "platformio_platform": platform,
        "platformio_board": board,
        "idf_target": chip.name.replace("-", "") if chip and platform == "espressif32" else "",
        "is_the_xiaos_part": int(sensor == _XIAOS_PART),
        "has_gyroscope": has_gyroscope,
        "sensors": len(group.sensors),
        "sources": channel_sources(asked.sources_of_axes)[: 6 if has_gyroscope else 3],
        "mpu_filter": mpu_filter,
        "mpu_filter_hz": _MPU_CORNERS_HZ[mpu_filter],
        "node_ram_bytes": node_ram_bytes(group, avr_bytes),
        "classify_ram_bytes": avr_bytes + buses_bytes,
    }


def link_header(request: Request) -> dict[str, str]:
    """The lines that join several models to the adapter. A lone model needs only one macro."""
    group, name = request.group, request.name
    if len(group) == 1:
        return {}
    values = {"name": name, "NAME": name.upper(), "hash": group.hash}
    return {f"{name}.link.h": render("link.h", values | {"lines": link_definition(group, name)})}


def _members(group: Group, name: str) -> dict[str, dict[str, object]]:
    """What the examples need of each of several models, by its name. Empty for a lone model."""
    return {
        title: {"prefix": prefix, "counts": bool(each.answer_kind.counted)}
        for prefix, (title, each) in zip(group.prefixes(name), group.named.items(), strict=True)
        if len(group) > 1
    }


def _ram_on_an_avr(group: Group, footprint: Footprint, family: str) -> int:
    """The models' RAM on an AVR.

    From another CPU's footprint it is an estimate: an AVR has smaller stack frames, and keeps the
    labels in RAM.
    """
    if family == "avr":
        return footprint.state_bytes + footprint.stack_bytes
    labels = (label for each in group for label in (*each.labels, "unknown"))
    labels_bytes = sum(len(label.encode()) + 3 for label in labels)
    return footprint.state_bytes + labels_bytes + 2 * footprint.stack_bytes // 3

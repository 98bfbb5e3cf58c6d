"""The export formats, one to a module."""

from jounce.exports.format import Format
from jounce.exports.formats.arduino import ARDUINO
from jounce.exports.formats.c import PlainC
from jounce.exports.formats.cmake import CMAKE
from jounce.exports.formats.micropython import MicroPython
from jounce.exports.formats.platformio import PLATFORMIO

FORMATS: dict[str, Format] = {
    "c": PlainC(),
    "arduino": ARDUINO,
    "platformio": PLATFORMIO,
    "cmake": CMAKE,
    "micropython": MicroPython(),
}

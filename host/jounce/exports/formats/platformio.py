"""A PlatformIO library, whose examples are the Arduino sketches."""

from jounce.exports.library import Library
from jounce.exports.names import ARDUINO_HEADERS, SDK_HEADERS

PLATFORMIO = Library(
    model_folder="src/",
    adapter_folder="examples/verify/src/",
    templates={
        "library.json": "library.json",
        "examples/classify/platformio.ini": "platformio.ini",
        "examples/classify/src/main.cpp": "classify.ino",
        "examples/verify/platformio.ini": "platformio.ini",
        "examples/verify/src/main.cpp": "verify.ino",
    },
    node_folder="examples/node/src/",
    node_templates={
        "examples/node/platformio.ini": "platformio.ini",
        "examples/node/src/main.cpp": "node.ino",
    },
    framework_headers=ARDUINO_HEADERS + SDK_HEADERS,
    for_arduino=True,
)

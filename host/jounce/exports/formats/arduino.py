"""An Arduino library."""

from jounce.exports.library import Library
from jounce.exports.names import ARDUINO_HEADERS

ARDUINO = Library(
    model_folder="src/",
    adapter_folder="examples/Verify/",
    templates={
        "library.properties": "library.properties",
        "examples/Classify/Classify.ino": "classify.ino",
        "examples/Verify/Verify.ino": "verify.ino",
    },
    node_folder="examples/Node/",
    node_templates={"examples/Node/Node.ino": "node.ino"},
    framework_headers=ARDUINO_HEADERS,
    for_arduino=True,
)

"""How the names that users type for boards and sensors are compared."""

import re

NANO_33_BLE = r"(?:arduino)?nano33ble(?:sense)?(?:(?:rev|r|v)([12]))?"
"""The bare names of the Arduino Nano 33 BLE and BLE Sense. The group is the revision."""


def bare(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())

"""The example that feeds a MicroPython module."""

from jounce.deploy.firmware.plan import SensorSetup
from jounce.exports.micropython.registers import BY_DRIVER
from jounce.exports.node import channel_sources
from jounce.exports.request import Request
from jounce.exports.scaffold import render
from jounce_codegen.quantities import ROTATION

_BUSES = {
    "rp2040": "I2C(0, sda=Pin(4), scl=Pin(5), freq=400_000)",
    "nrf52840": "I2C(0, sda=Pin(26), scl=Pin(27))",
    "stm32l4": "I2C(1, freq=400_000)",
    "esp32": "I2C(0, sda=Pin(21), scl=Pin(22), freq=400_000)",
    "esp32-s3": "I2C(0, sda=Pin(8), scl=Pin(9), freq=400_000)",
    "esp32-c3": "I2C(0, sda=Pin(8), scl=Pin(9), freq=400_000)",
}


def example_script(request: Request, setup: SensorSetup | None, needs: str) -> str:
    """With no setup, it leaves reading to the user. `needs` says where the module comes from."""
    group, board = request.group, request.chip.name if request.chip else ""
    values = {
        "name": request.name,
        "needs": needs,
        "is_group": len(group) > 1,
        "counts": any(each.counter for each in group),
        "lacks_gravity": not request.has_gravity,
    }
    if not setup:
        return render("micropython/paced.py", values)
    registers = BY_DRIVER[setup.sensor.source](setup)
    channels = []
    for source in channel_sources(request.options.sources_of_axes)[: 3 * len(setup.ranges)]:
        is_gyro, axis = divmod(abs(source) - 1, 3)
        channels.append(("-" if source < 0 else "", registers.offsets[is_gyro] + 2 * axis, is_gyro))
    values |= {
        "setup": setup,
        "registers": registers,
        "has_gyroscope": ROTATION in setup.ranges,
        "channels": channels,
        "data_bytes": max(offset for _, offset, _ in channels) + 2,
        "on_a_microbit": board.startswith("microbit"),
        "bus": _BUSES.get(board, _BUSES["rp2040"]),
    }
    return render("micropython/sensor.py", values)

"""The portable node, joined with its sensor's driver into one header and one source."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from jounce.deploy.adapter import NOTICE, joined, most_values
from jounce.deploy.firmware.plan import SensorSetup, converted_for, set_up
from jounce.deploy.own_compiler import MissingCompilerError
from jounce.errors import JounceError
from jounce.hardware.boards import Board
from jounce.hardware.sensors import SENSORS, Sensor
from jounce.sim.bare import TooLargeError
from jounce.sim.replay import replay
from jounce.sim.synthetic import synthetic_samples
from jounce_codegen import Group, Optimize
from jounce_codegen.quantities import ACCELERATION, ROTATION
from jounce_codegen.raw import is_mirrored

_ON_I2C = [each for each in SENSORS.values() if each.bus in ("i2c", "built in")]
_COMMONEST = "mpu6050"
_SKETCH_FLASH_BYTES, _SKETCH_RAM_BYTES = 12_600, 985
"""What the node, Serial and Wire take on an Uno, with their stack."""
_MEMBER_FLASH_BYTES, _MEMBER_RAM_BYTES = 400, 60
"""What each further model adds to those, beside the names."""
_LEAST_QUEUE, _QUEUED_BYTES = 4, 20
"""The samples that may wait in polling.c, and the RAM of each."""
_LINK_BYTES_PER_S, _FRAME_BYTES, _PAYLOAD_BYTES = 11_520, 16, 24
"""At 115200 baud. A frame wraps each piece of a message."""
_READ_S, _COARSEST_TICK_S, _FASTEST_SENSOR_CLOCK = 0.001, 0.001, 1.05
"""Allowances: reading one sample over I2C, ESP-IDF's tick, and an MPU-6050's own oscillator."""
_POLL_SPACING = 1 / 16
"""The time between two polls in polling.c, as a share of the sensor's period."""


def setup_for(group: Group, sensor: Sensor) -> tuple[Group, SensorSetup]:
    """The model at a rate that the sensor has, and how to run the sensor."""
    if not (sensor in _ON_I2C or sensor.library):
        names = ", ".join(name for name, e in SENSORS.items() if e in _ON_I2C or e.library)
        text = f"The examples read over I2C, so --sensor is one of: {names}."
        raise JounceError(text, "sensor_unsuitable", "sensor")
    if len(group.sensors) > 1:
        text = "The examples read one sensor, and this model takes several."
        raise JounceError(text, "sensor_unsuitable", "sensor")
    group = converted_for(group, sensor)
    try:
        return group, set_up(sensor, group.ranges, group.input_rate_millihz)
    except JounceError as error:
        text = f"{error} Name another --sensor, or train with this one."
        raise JounceError(text, "sensor_unsuitable", "sensor") from None


def usual_setup(group: Group) -> SensorSetup | None:
    """The setup of a sensor that suits the model without conversion, if any does."""
    for sensor in sorted(_ON_I2C, key=lambda each: each.name != _COMMONEST):
        with suppress(JounceError):
            converted, setup = setup_for(group, sensor)
            if converted.hash == group.hash:
                return setup
    return None


def find_shortfall(group: Group, setup: SensorSetup, chip: Board, optimize: Optimize) -> str | None:
    """Why the node would not fit this chip, or would miss samples on it."""
    try:
        run = replay(group, synthetic_samples(group), chip.cpu, optimize)
    except MissingCompilerError:
        return None  # The node itself reports the samples that it misses.
    except TooLargeError as error:
        return f"The model is too large for the {chip.title}. {error}"
    ram_bytes = node_ram_bytes(group, run.state_bytes + run.stack_bytes)
    flash_bytes = run.flash_bytes + _SKETCH_FLASH_BYTES + _MEMBER_FLASH_BYTES * (len(group) - 1)
    for memory, needed, there in (
        ("flash", flash_bytes, chip.flash_bytes),
        ("RAM", ram_bytes, chip.ram_bytes),
    ):
        if needed > there:
            return (
                f"The example that reads the sensor needs about {needed:,} bytes of {memory}, and "
                f"the {chip.title} has {there:,}. Train with less --{memory.lower()}."
            )
    pushes_s = run.push_cycles / chip.clock_hz
    if not keeps_up(pushes_s, setup):
        return (
            f"On the {chip.title} the example would miss samples: one comes every "
            f"{1e6 / group.input_rate_millihz:.3g} ms, and the model takes about "
            f"{1000 * pushes_s.mean():.2g} ms for each, and {1000 * pushes_s.max():.3g} ms at "
            "most. Train with less --cpu."
        )
    return None


def node_ram_bytes(group: Group, model_ram_bytes: int) -> int:
    for_the_link = max(4 * most_values(group), group.checkpoint_bytes)
    names = sum(len(name) + 1 for name in group.names) if len(group) > 1 else 0
    more = _MEMBER_RAM_BYTES * (len(group) - 1) + names
    more += _QUEUED_BYTES * (_queue_length(group) - _LEAST_QUEUE)
    return model_ram_bytes + for_the_link + _SKETCH_RAM_BYTES + more


def _queue_length(group: Group) -> int:
    """Room for the samples that come while a node greets a PC.

    It then sends its identity, its status, each model's name and labels, and a checkpoint.
    """
    labels = (6 + len(label.encode()) for each in group for label in each.answers)
    names = [15 + len(name) for name in group.names] if len(group) > 1 else []
    messages = [2, 28, 25, 28, *names, *labels, 6 + group.checkpoint_bytes]
    sent = sum(size + _FRAME_BYTES * math.ceil(size / _PAYLOAD_BYTES) for size in messages)
    waiting = math.ceil(sent / _LINK_BYTES_PER_S * group.input_rate_millihz / 1000)
    return max(_LEAST_QUEUE, 1 << waiting.bit_length())


def keeps_up(pushes_s: NDArray[np.float64], setup: SensorSetup) -> bool:
    """Whether a polling node misses no sample, given the time that each push takes.

    A sample may be read late, since the sensor holds it until its next conversion.
    """
    conversion_s = 1000 / setup.rate_millihz / _FASTEST_SENSOR_CLOCK
    behind_s = np.cumsum(np.r_[0, pushes_s + _READ_S - setup.stride * conversion_s])
    latest_s = (behind_s - np.minimum.accumulate(behind_s)).max()
    # The loop may wait for a poll's turn before a long push, and again after it.
    wait_s = max(_COARSEST_TICK_S, _POLL_SPACING * conversion_s)
    return bool(latest_s + 2 * wait_s <= conversion_s)


def channel_sources(axes: tuple[int, ...]) -> list[int]:
    """The sensor's value behind each of x, y, z, gx, gy and gz, from 1. A minus reverses it."""
    # Mirrored axes reverse the sign of angular velocity.
    return [*axes, *((-1 if (a < 0) != is_mirrored(axes) else 1) * (abs(a) + 3) for a in axes)]


def node_sources(group: Group, setup: SensorSetup | None, axes: tuple[int, ...]) -> dict[str, str]:
    """The node's header and source. With no sensor, the node only takes injected samples."""
    driver = ["drivers/sensor.c", f"drivers/{setup.sensor.source}"] if setup else []
    if setup and setup.sensor.library:
        driver = [f"portable/{setup.sensor.source}"]
    parts = ["portable/board.h", "drivers/sensor.h", *driver, "portable/polling.h"]
    queue = f"#define QUEUE_LENGTH {_queue_length(group)}\n#define MEMBERS {len(group)}\n"
    node = joined(["portable/polling.c", "portable/jounce_node.c"])
    source = "\n".join([joined(parts), _settings(setup, axes), queue, node])
    return {
        "jounce_node.h": NOTICE + joined(["portable/jounce_node.h"], keeping="jounce_adapter.h"),
        "jounce_node.c": f'{NOTICE}#include "jounce_node.h"\n\n{source}',
    }


def _settings(setup: SensorSetup | None, axes: tuple[int, ...]) -> str:
    sources = ", ".join(map(str, channel_sources(axes)))
    lines = [f"const int8_t polled_axes[MOST_CHANNELS] = {{{sources}}};"]
    if setup:
        bus = "0" if setup.sensor.library else ".write = jounce_i2c_write, .read = jounce_i2c_read"
        lines.append(f"static const sensor_bus polled_bus = {{{bus}}};")
    lines.append("const sensor polled_parts[] = {")
    lines += [
        f"    {{.driver = &{setup.sensor.driver}, .bus = &polled_bus, .address = {address:#04x}, "
        f".id = {setup.sensor.id},\n     .rate_millihz = {setup.rate_millihz}, "
        f".stride = {setup.stride}, .range_mg = {setup.ranges[ACCELERATION]}, "
        f".gyro_range = {setup.ranges.get(ROTATION, 0)}}},"
        for setup in filter(None, [setup])
        for address in setup.sensor.addresses
    ]
    return "\n".join([*lines, "    {.driver = 0},", "};", ""])

"""Writes settings.c, which holds all that differs between builds, the model aside."""

from contextlib import suppress
from dataclasses import dataclass

from jounce.deploy.firmware.options import FirmwareOptions, parse_axes
from jounce.deploy.firmware.sensors import (
    FASTEST_MILLIHZ,
    SENSORS,
    SLOWEST_MILLIHZ,
    SensorSetup,
    set_up,
)
from jounce.errors import JounceError
from jounce_codegen import Pipeline

RECORDER_RATE_HZ, RECORDER_RANGE_G = 50, 4
QUEUE_SECONDS = 0.6
"""Samples wait at least this long for a slow push before any is dropped."""
_WIDEST_RANGE_G = 16


@dataclass(frozen=True)
class Sampling:
    rate_millihz: int
    range_mg: int
    setups: tuple[SensorSetup, ...]
    """One for each part that the node looks for."""


def plan_sampling(pipeline: Pipeline | None, options: FirmwareOptions) -> Sampling:
    """Raises unless the sensor that is named, or else the board's usual one, can serve."""
    names = options.target.probed if options.sensor == "auto" else (options.sensor,)
    if pipeline:
        rate_millihz, range_mg = _needs_of_model(pipeline, options)
    else:
        rate_millihz, range_mg = _needs_of_recorder(options, max(SENSORS[names[-1]].ranges_mg))
    if not SLOWEST_MILLIHZ <= rate_millihz <= FASTEST_MILLIHZ:
        raise JounceError(
            f"A node cannot sample at {rate_millihz / 1000:g} Hz. "
            f"Choose a rate from {SLOWEST_MILLIHZ / 1000:g} to {FASTEST_MILLIHZ / 1000:g} Hz."
        )

    able = {}
    for name in options.target.buses:
        with suppress(JounceError):
            able[name] = set_up(SENSORS[name], range_mg, rate_millihz)
    try:
        set_up(SENSORS[names[-1]], range_mg, rate_millihz)
    except JounceError as error:
        remedy = "Train a model that suits it" if pipeline else "Change --range or --rate"
        others = f", or use --sensor {' or '.join(able)}" if able else ""
        raise JounceError(f"{error} {remedy}{others}.") from None
    return Sampling(rate_millihz, range_mg, tuple(able[name] for name in names if name in able))


def _needs_of_model(pipeline: Pipeline, options: FirmwareOptions) -> tuple[int, int]:
    if options.rate_hz is not None or options.range_g is not None:
        raise JounceError(
            "A model brings its own rate and range. Leave out --rate and --range, or the model."
        )
    return pipeline.input_rate_millihz, pipeline.range_mg


def _needs_of_recorder(options: FirmwareOptions, widest_mg: int) -> tuple[int, int]:
    rate_hz = RECORDER_RATE_HZ if options.rate_hz is None else options.rate_hz
    range_g = (
        min(RECORDER_RANGE_G, widest_mg / 1000) if options.range_g is None else options.range_g
    )
    if not 1 <= range_g <= _WIDEST_RANGE_G:
        raise JounceError(f"--range cannot be {range_g:g}. Give 1 to {_WIDEST_RANGE_G}, in g.")
    if not 0 < rate_hz < 1e6:
        raise JounceError(f"--rate cannot be {rate_hz:g}. Give the samples a second, such as 50.")
    return round(rate_hz * 1000), round(range_g * 1000)


def write_settings(pipeline: Pipeline | None, options: FirmwareOptions) -> str:
    lines = ['#include "mac.h"', '#include "settings.h"']
    values: dict[str, object] = {
        "channel": options.radio_channel,
        "group": options.group,
        "use_leds": int(options.leds),
    }
    if options.role == "base":
        if pipeline:
            raise JounceError("A base station holds no model. Leave out the model, or --role base.")
        values["address"] = "BASE_ADDRESS"
    else:
        lines += _define_node(pipeline, options, values)
    members = [f"    .{name} = {value}," for name, value in values.items()]
    return "\n".join([*lines, "const firmware_settings settings = {", *members, "};", ""])


def _define_node(
    pipeline: Pipeline | None, options: FirmwareOptions, values: dict[str, object]
) -> list[str]:
    """The definitions that a node's settings point to. Adds those settings to `values`."""
    if options.send == "labels" and not (pipeline and len(pipeline.sensors) == 1):
        raise JounceError(
            "--send labels needs a model over one sensor, as a node has only its own samples to "
            "classify. Use --send raw."
        )
    sampling = plan_sampling(pipeline, options)
    lines = _define_sensors(sampling, options)
    queue_length = 1 << max(4, int(sampling.rate_millihz / 1000 * QUEUE_SECONDS).bit_length())
    lines.append(f"static volatile reading queue[{queue_length}];")
    values.update(
        sensors="sensors",
        sensor_count="sizeof sensors / sizeof *sensors",
        queue="queue",
        queue_length=queue_length,
        rate_millihz=sampling.rate_millihz,
        range_mg=sampling.range_mg,
        axes="{" + ", ".join(map(str, parse_axes(options.axes))) + "}",
        send_raw=int(options.send == "raw"),
        address=options.node_id,
    )
    if options.link == "radio":
        values.update(send_by_radio="mac_send", acknowledged=int(options.ack))
    if pipeline:
        lines += ['#include "model.h"', "static model_state state;"]
        lines.append("JOUNCE_MODEL(linked_model, model, MODEL, state);")
        values["model"] = "&linked_model"
    return lines


def _define_sensors(sampling: Sampling, options: FirmwareOptions) -> list[str]:
    declarations, entries = [], []
    for setup in sampling.setups:
        sensor, bus = setup.sensor, options.target.buses[setup.sensor.name]
        declarations.append(f"extern const sensor_driver {sensor.driver};")
        if bus:
            declarations.append(f"extern const sensor_bus {bus};")
        entries += [
            f"    {{.driver = &{sensor.driver}, .bus = {f'&{bus}' if bus else 0}, "
            f".rate_millihz = {setup.rate_millihz}, .range_mg = {setup.range_mg}, "
            f".id = {sensor.id}, .address = {address:#04x}, .stride = {setup.stride}}},"
            for address in sensor.addresses
        ]
    return [*dict.fromkeys(declarations), "static const sensor sensors[] = {", *entries, "};"]

"""Writes settings.c, which holds all that differs between builds, the model aside."""

from jounce.data.axes import parse_axes
from jounce.deploy.adapter import link_definition
from jounce.deploy.firmware.log import plan_log, storage_of
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.plan import SensingPlan, plan_sensing
from jounce.deploy.firmware.recognition import SENSOR_NOTE
from jounce.errors import JounceError
from jounce.options import keyword_of
from jounce_codegen import Group, Pipeline
from jounce_codegen.emit.text import string_literal
from jounce_codegen.quantities import ACCELERATION, ROTATION
from jounce_codegen.raw import is_mirrored

QUEUE_SECONDS = 0.6
"""Samples wait at least this long for a slow push before any is dropped."""
_ADVERTISED_BYTES = {True: 13, False: 21}
"""The longest label that a beacon sends whole, by whether it encrypts."""


def plan_build(pipelines: Pipeline | Group | None, options: FirmwareOptions) -> SensingPlan | None:
    """A node's plan, or None for a base station. It refuses options that do not go together."""
    group = Group.of(pipelines) if pipelines else None
    if options.alarm_pin and not any(each.events for each in group or ()):
        raise JounceError(
            "--alarm-pin shows events, so it needs a model trained with --events.",
            code="wrong_kind_of_model",
            option="alarm_pin",
        )
    if options.role == "base":
        if group:
            raise JounceError(
                "A base station holds no model. Leave out the model, or --role base.",
                code="conflicting_options",
                option="role",
            )
        if options.log:
            raise JounceError(
                "A base station keeps no log. Leave out --log, or --role base.",
                code="conflicting_options",
                option="log",
            )
        return None
    _check_destinations(group, options)
    plan, firmware = plan_sensing(group, options), options.firmware
    wired = [each.sensor for each in plan.setups if each.sensor.name not in firmware.buses]
    if wired and options.alarm_pin == firmware.ready_pin:
        raise JounceError(
            f"The {wired[0].title} needs {options.alarm_pin}. Change --alarm-pin.",
            code="pin_in_use",
            option="alarm_pin",
        )
    if options.log:
        plan_log(plan, options)
    for name, pipeline in plan.classifiers.items() if options.link == "ble" else ():
        title = f"the model {name!r}" if len(plan.classifiers) > 1 else "the model"
        _check_advertised_labels(pipeline, title, _ADVERTISED_BYTES[options.encrypts])
    return plan


def _check_advertised_labels(pipeline: Pipeline, title: str, room: int) -> None:
    """Each model is a device of its own, so two models may have the same label."""
    seen: dict[str, str] = {}
    for label in pipeline.answers:
        cut = label.encode()[:room].decode(errors="ignore")
        if seen.setdefault(cut, label) != label:
            raise JounceError(
                f"Bluetooth has room for {room} bytes of a label, so {seen[cut]!r} and {label!r} "
                f"would look the same. Train {title} again with --rename.",
                code="class_names_too_long",
                option="",
            )


def _check_destinations(group: Group | None, options: FirmwareOptions) -> None:
    streams = options.link in ("serial", "radio")
    if options.wrap and not options.log:
        raise JounceError(
            "--wrap is for a log. Add --log labels or --log raw.",
            code="conflicting_options",
            option="log",
        )
    if options.link == "none" and not (options.log or options.alarm_pin or options.leds):
        raise JounceError(
            "With --link none the node would tell nobody anything. Add --log.",
            code="conflicting_options",
            option="log",
        )
    if not streams and options.send != "labels":
        raise JounceError(
            f"--send {options.send} needs --link radio or --link serial.",
            code="conflicting_options",
            option="link",
        )
    if group and len(group.sensors) == 1:
        return
    for asked, flag, remedy in (
        (streams and options.send != "raw", f"--send {options.send}", "--send raw"),
        (options.log == "labels", "--log labels", "--log raw"),
        (options.link == "ble", "--link ble", "another link"),
    ):
        if asked:
            raise JounceError(
                f"{flag} needs a model over one sensor, as a node has only its own samples to "
                f"classify. Use {remedy}.",
                code="wrong_kind_of_model",
                option=keyword_of(flag),
            )


def write_settings(plan: SensingPlan | None, options: FirmwareOptions, key: bytes | None) -> str:
    lines = [
        '#include "outlet.h"',
        '#include "settings.h"',
        '#include "wiring.h"',
    ]
    values: dict[str, object] = {
        "channel": options.radio_channel,
        "group": options.group,
        "use_leds": int(bool(options.leds)),
    }
    if key:
        listed = ", ".join(f"{byte:#04x}" for byte in key)
        lines.append(f"static const uint8_t key[] = {{{listed}}};")
        values["key"] = "key"
    if plan:
        lines += _define_node(plan, options, values)
    else:
        values["base"] = "&public_base" if options.public else "&private_base"
    members = [f"    .{name} = {value}," for name, value in values.items()]
    return "\n".join([*lines, "const firmware_settings settings = {", *members, "};", ""])


def _define_node(
    plan: SensingPlan, options: FirmwareOptions, values: dict[str, object]
) -> list[str]:
    """The definitions that a node's settings point to. Adds those settings to `values`."""
    lines = _define_sensors(plan, options)
    queue_length = _queue_length(plan, options)
    words = 4 + 3 * len(plan.ranges)
    lines.append(f"static volatile int16_t queue[{queue_length} * {words}];")
    # A node that talks over its cable only while a PC asks can spare RAM there.
    lines.append(f"static volatile uint8_t outgoing[{256 if options.link == 'serial' else 128}];")
    values.update(
        transmit_queue="outgoing",
        transmit_bytes="sizeof outgoing",
        sensors="sensors",
        sensor_count="sizeof sensors / sizeof *sensors",
        queue="queue",
        queue_length=queue_length,
        rate_millihz=plan.rate_millihz,
        channels=3 * len(plan.ranges),
        range_mg=plan.ranges[ACCELERATION],
        gyro_range=plan.ranges.get(ROTATION, 0),
        axes="{" + ", ".join(map(str, parse_axes(options.axes))) + "}",
        mirrored=int(is_mirrored(parse_axes(options.axes))),
        send_raw=int(options.send == "raw"),
        send_changes=int(options.send == "changes"),
        send_by_cable=int(options.link == "serial"),
        address=options.node_id or 0,
    )
    lines += _define_outlets(plan, options, values)
    if any(setup.burst > 1 for setup in plan.setups):
        values["start_bursts"] = "bursts_start"
    if options.link == "radio":
        link = "&public_node" if options.public else "&private_node"
        values.update(radio=link, acknowledged=int(options.ack))
    if group := plan.group:
        lines += [
            '#include "model.h"',
            "static model_state state;",
            link_definition(group, "model"),
        ]
        values["model"] = "&linked_model"
        if shown := [index for index, each in enumerate(group) if each.answer_kind.lasts]:
            values["shown"] = f"&linked_model_{shown[0] if len(group) > 1 else 'member'}"
        if options.link == "radio" and options.encrypts:
            values["label_bytes"] = max(len(text.encode()) for e in group for text in e.answers)
    if plan.has_events:
        lines.append('__attribute__((section(".noinit"))) static event_queue events;')
        values["events"] = "&events"
    if options.alarm_pin:
        values.update(has_alarm_pin=1, alarm_pin=options.firmware.alarm_pins[options.alarm_pin])
    return lines


def _queue_length(plan: SensingPlan, options: FirmwareOptions) -> int:
    seconds = QUEUE_SECONDS + (storage_of(options).erase_s if options.wrap else 0)
    burst = max(setup.burst // setup.stride for setup in plan.setups)
    waiting = int(plan.rate_millihz / 1000 * seconds) + burst - 1
    return 1 << max(4, waiting.bit_length())


def _define_outlets(
    plan: SensingPlan, options: FirmwareOptions, values: dict[str, object]
) -> list[str]:
    lines = [f"extern const outlet {name}_outlet;" for name in options.outlets]
    listed = "".join(f"&{name}_outlet, " for name in options.outlets)
    lines.append(f"static const outlet *const outlets[] = {{{listed}0}};")
    values["outlets"] = "outlets"
    if options.link == "ble":
        values["name"] = f'"jounce{options.node_id}"'
    if options.log:
        log = plan_log(plan, options)
        hops_us = [round(1e6 * e.frontend.sampling.hop_s) for e in plan.classifiers.values()]
        hops = ", ".join(f"{each}ULL * TICK_HZ / 1000000" for each in hops_us or [0])
        if hops_us:
            lines += ['#include "bouts.h"', f"static bout_log bouts[{len(hops_us)}];"]
        lines.append(
            f"static const log_settings own_log = {{{string_literal(log.description)}, {log.id}UL, "
            f".hop_ticks = {{{hops}}}, .bouts = {'bouts' if hops_us else 0}, "
            f".keeps_samples = {int(options.log == 'raw')}, .wraps = {int(options.wrap)}}};"
        )
        values["log"] = "&own_log"
    return lines


def _define_sensors(plan: SensingPlan, options: FirmwareOptions) -> list[str]:
    note = f"{SENSOR_NOTE}{plan.expected.name}"
    declarations = [f'__attribute__((section(".signature"), used)) const char note[] = "{note}";']
    entries = []
    for setup in plan.setups:
        sensor, bus = setup.sensor, options.firmware.bus_of(setup.sensor)
        declarations.append(f"extern const sensor_driver {sensor.driver};")
        if bus:
            declarations.append(f"extern const sensor_bus {bus};")
        entries += [
            f"    {{.driver = &{sensor.driver}, .bus = {f'&{bus}' if bus else 0}, "
            f".rate_millihz = {setup.rate_millihz}, .range_mg = {setup.ranges[ACCELERATION]}, "
            f".gyro_range = {setup.ranges.get(ROTATION, 0)}, "
            f".id = {sensor.id}, .address = {address:#04x}, .stride = {setup.stride}, "
            f".averages_pair = {int(setup.averages_pair)}, "
            f".burst_log2 = {setup.burst.bit_length() - 1}}},"
            for address in options.firmware.addresses_of(sensor)
        ]
    return [*dict.fromkeys(declarations), "static const sensor sensors[] = {", *entries, "};"]

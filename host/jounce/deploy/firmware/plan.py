"""Which sensors a node looks for, and at what rate and ranges it runs them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from jounce.deploy.firmware.options import FirmwareOptions
from jounce.errors import JounceError, refusing
from jounce.hardware.sensors import SENSORS, Sensor
from jounce_codegen import Group, Pipeline, PipelineError
from jounce_codegen.quantities import ACCELERATION, ROTATION, Quantity

SLOWEST_MILLIHZ, FASTEST_MILLIHZ = 1_000, 400_000
_RECORDER_MILLIHZ, _RECORDER_RANGE_MG, _RECORDER_ROTATION_RANGE = 50_000, 4000, 20_000
_LONGEST_BURST, _BURST_S, _PROMPT_BURST_S = 16, 1.3, 0.1
"""A burst is at most half a FIFO. A sample waits there this long, or less where delay matters."""

Ranges = Mapping[Quantity, int]
_Models = TypeVar("_Models", Pipeline, Group)


@dataclass(frozen=True)
class SensorSetup:
    sensor: Sensor
    ranges: Ranges
    rate_millihz: int
    stride: int
    averages_pair: bool = False
    """Whether a sample is the mean of two conversions."""
    burst: int = 1
    """How many conversions are read at a time: a power of two."""


@dataclass(frozen=True)
class SensingPlan:
    group: Group | None
    """The models as the node runs them: converted, if the sensor lacks their rate."""
    rate_millihz: int
    ranges: Ranges
    setups: tuple[SensorSetup, ...]
    """A setup for each sensor that the node looks for."""
    expected: Sensor
    """The sensor that the rate was chosen for."""
    is_slowed: bool = False
    """Whether the rate was lowered to save power."""

    @property
    def has_events(self) -> bool:
        return any(each.events for each in self.group or ())

    @property
    def classifiers(self) -> dict[str, Pipeline]:
        """The models that run on the node's own samples, by name. Several sensors' cannot."""
        return self.group.named if self.group and len(self.group.sensors) == 1 else {}


def plan_sensing(pipelines: Pipeline | Group | None, options: FirmwareOptions) -> SensingPlan:
    """Choose the rate and ranges. Raise if the named or expected sensor cannot provide them."""
    group = Group.of(pipelines) if pipelines else None
    candidates, expected = _candidates(group, options)
    if group:
        group = _for_sensor(group, expected, options)
        rate_millihz, ranges = group.input_rate_millihz, group.ranges
    else:
        rate_millihz, ranges = _needs_of_recorder(options, expected)
    if not SLOWEST_MILLIHZ <= rate_millihz <= FASTEST_MILLIHZ:
        raise JounceError(
            f"A node cannot sample at {rate_millihz / 1000:g} Hz. "
            f"Choose a rate from {SLOWEST_MILLIHZ / 1000:g} to {FASTEST_MILLIHZ / 1000:g} Hz.",
            code="unsupported_rate",
            option="rate",
        )
    able = {}
    for sensor in options.firmware.sensors:
        with suppress(JounceError):
            able[sensor] = set_up(sensor, ranges, rate_millihz)
    try:
        set_up(expected, ranges, rate_millihz)
    except JounceError as error:
        remedy = "Train a model that suits it" if group else "Change what the recorder asks for"
        others = [
            s.name for s in options.firmware.sensors if s in able or (group and _reaches(s, ranges))
        ]
        instead = f", or use --sensor {' or '.join(others)}" if others else ""
        raise JounceError(
            f"{error} {remedy}{instead}.", code=error.code, option="sensor" if others else ""
        ) from None
    setups = tuple(able[sensor] for sensor in candidates if sensor in able)
    plan = SensingPlan(group, rate_millihz, ranges, setups, expected)
    if options.is_low_power and options.log != "raw" and not options.full_rate:
        plan = _slowed(plan)
    return replace(plan, setups=tuple(_as_read(each, plan, options) for each in plan.setups))


def _slowed(plan: SensingPlan) -> SensingPlan:
    """The plan at the model's internal rate, or at the nearest rate that avoids aliasing."""
    if plan.group is None:
        return plan
    own, unfiltered = plan.group.signal_rate_millihz, plan.group.unfiltered_rate_millihz
    faster = [each for each in plan.expected.rates_millihz or (unfiltered,) if each >= unfiltered]
    for millihz in (own, *faster):
        if not SLOWEST_MILLIHZ <= millihz < plan.rate_millihz:
            continue
        with suppress(JounceError, PipelineError):
            setups = [set_up(each.sensor, plan.ranges, millihz) for each in plan.setups]
            if millihz < unfiltered:
                setups = [_without_aliases(each, plan.ranges, millihz) for each in setups]
            group = plan.group.with_input_rate(millihz)
            return SensingPlan(group, millihz, plan.ranges, tuple(setups), plan.expected, True)
    return plan


def _without_aliases(setup: SensorSetup, ranges: Ranges, millihz: int) -> SensorSetup:
    if setup.stride == 1 and setup.sensor.oversamples:
        return setup
    doubled = set_up(setup.sensor, ranges, 2 * millihz)
    if doubled.stride != 1:
        raise JounceError(
            f"The {setup.sensor.title} cannot run at {millihz / 500:g} Hz.", code="unsupported_rate"
        )
    return replace(doubled, stride=2)


def _as_read(setup: SensorSetup, plan: SensingPlan, options: FirmwareOptions) -> SensorSetup:
    """Choose how the sensor is read. A FIFO lets the CPU sleep, or stall while it erases flash."""
    setup = replace(setup, averages_pair=options.is_low_power and setup.stride == 2)
    if not (setup.sensor.has_fifo and (options.sleeps or options.log)):
        return setup
    # An event that is only logged has its time from the sample, and can wait like the rest.
    can_alarm = options.link != "none" or options.alarm_pin or options.leds
    is_awaited = not options.sleeps or (can_alarm and plan.has_events)
    waiting = int(setup.rate_millihz / 1000 * (_PROMPT_BURST_S if is_awaited else _BURST_S))
    return replace(setup, burst=min(_LONGEST_BURST, 1 << max(1, waiting.bit_length() - 1)))


def with_able_sensor(group: Group | None, options: FirmwareOptions) -> FirmwareOptions:
    """Choose a virtual board's sensor: `auto` if that suits the model, else the first that does."""
    others = options.firmware.sensors if options.sensor == "auto" else []
    for each in (options, *(replace(options, sensor=sensor.name) for sensor in others)):
        with suppress(JounceError):
            plan_sensing(group, each)
            return each
    return options  # Building will say why it cannot serve.


def _candidates(group: Group | None, options: FirmwareOptions) -> tuple[list[Sensor], Sensor]:
    firmware = options.firmware
    if options.sensor != "auto":
        return [SENSORS[options.sensor]], SENSORS[options.sensor]
    needed = group.layout.quantities if group else tuple(_recorded(options))
    probed = [SENSORS[name] for name in firmware.probed]
    able = [s for s in firmware.sensors if all(each.name in s.ranges for each in needed)]
    if probed[-1] in able or not able:
        return probed, probed[-1]
    # A part that has the rate comes first, since the model then stays as it is.
    millihz = group.input_rate_millihz if group else _asked_millihz(options)
    return able, max(able, key=lambda sensor: bool(sensor.multiple_of(millihz)))


def _for_sensor(group: Group, sensor: Sensor, options: FirmwareOptions) -> Group:
    if options.rate is not None or options.range is not None:
        raise JounceError(
            "A model brings its own rate and range. Leave out --rate and --range, or the model.",
            code="conflicting_options",
            option="rate",
        )
    if options.gyroscope and ROTATION not in group.layout.quantities:
        raise JounceError(
            "This model takes no gyroscope. Leave out --gyroscope, or the model.",
            code="conflicting_options",
            option="gyroscope",
        )
    return converted_for(group, sensor)


def converted_for(group: _Models, sensor: Sensor) -> _Models:
    """The same models if the sensor has their rate, and otherwise at the sensor's nearest."""
    own_millihz = Group.of(group).signal_rate_millihz
    with refusing(f"The model cannot run on the {sensor.title}"):
        return group.with_input_rate(sensor.rate_near(group.input_rate_millihz, own_millihz))


def _recorded(options: FirmwareOptions) -> list[Quantity]:
    return [ACCELERATION, ROTATION] if options.gyroscope else [ACCELERATION]


def _asked_millihz(options: FirmwareOptions) -> int:
    return round(1000 * options.rate) if options.rate else _RECORDER_MILLIHZ


def _needs_of_recorder(options: FirmwareOptions, sensor: Sensor) -> tuple[int, dict[Quantity, int]]:
    usual_mg = min(_RECORDER_RANGE_MG, max(sensor.ranges[ACCELERATION.name]))
    range_mg = round(1000 * options.range) if options.range else usual_mg
    ranges = {ACCELERATION: range_mg, ROTATION: _RECORDER_ROTATION_RANGE}
    millihz = _asked_millihz(options) if options.rate else sensor.rate_near(_RECORDER_MILLIHZ)
    return millihz, {quantity: ranges[quantity] for quantity in _recorded(options)}


def _reaches(sensor: Sensor, ranges: Ranges) -> bool:
    return all(max(sensor.ranges.get(each.name, [0])) >= ranges[each] for each in ranges)


def set_up(sensor: Sensor, ranges: Ranges, rate_millihz: int) -> SensorSetup:
    """The narrowest ranges that are wide enough, and the slowest whole multiple of the rate."""
    chosen = {}
    for quantity, needed in ranges.items():
        if quantity.name not in sensor.ranges:
            raise JounceError(
                f"The {sensor.title} has no {quantity.instrument}.", code="unsuitable_sensor"
            )
        if needed > (widest := max(sensor.ranges[quantity.name])):
            raise JounceError(
                f"The {sensor.title} measures up to {quantity.shown(widest)}, "
                f"and {quantity.shown(needed)} is needed.",
                code="unsuitable_sensor",
            )
        chosen[quantity] = min(each for each in sensor.ranges[quantity.name] if each >= needed)
    multiple = sensor.multiple_of(rate_millihz)
    if multiple is None:
        raise JounceError(
            f"The {sensor.title} runs at "
            f"{', '.join(f'{each / 1000:g}' for each in sensor.rates_millihz)} Hz, "
            f"and none of these is a whole multiple of {rate_millihz / 1000:g} Hz.",
            code="unsupported_rate",
        )
    return SensorSetup(sensor, chosen, multiple, multiple // rate_millihz)

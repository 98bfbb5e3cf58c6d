"""Mean current, battery life and the life of a log, estimated from the firmware's duty cycle."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from jounce.caching import scratch_folder
from jounce.data.recording import Recording
from jounce.deploy.firmware.compile import compile_firmware
from jounce.deploy.firmware.log import days_of_labels
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.plan import plan_sensing, with_able_sensor
from jounce.deploy.key import KEY_BYTES
from jounce.errors import JounceError, Note, warn
from jounce.model import ModelGroup, ModelsLike, as_group
from jounce.progress import steps
from jounce.sim.air import Air
from jounce.sim.board import Motion, VirtualBoard, open_board
from jounce.sim.motion import looped
from jounce.sim.parts.current import Current
from jounce_codegen import Group, Optimize

_START_UP_S, _MEASURED_S = 5, 32
_DAY_S = 86_400
_BUILDS: dict[str, dict[str, object]] = {
    "raw": {"link": "radio", "send": "raw"},
    "labels": {"link": "radio", "send": "labels"},
    "log": {"log": "labels"},
    "ble": {"log": "labels", "link": "ble"},
}


@dataclass(frozen=True)
class BatteryEstimate:
    """From typical currents, with the LEDs off, every packet arriving, and an ideal battery."""

    sensor: str
    mean_current_ma: float
    battery_mah: float
    battery_days: float
    current_ma_by_state: Mapping[str, float]
    """Each state's share of the mean current. `board` is all but chip, memory, radio and sensor."""
    sources: Mapping[str, str]
    """Where the current of each state comes from."""
    rate_hz: float
    """The rate at which the node feeds its model."""
    cpu_share: float
    """The share of the time that the CPU is awake, for the model and the firmware together."""
    log_days: float | None = None
    """Days until the log is full, if labels change as often as in the recording."""
    changes_per_day: float | None = None

    def days_with(self, more_cpu_share: float) -> float:
        """The battery's life with a model that keeps the CPU awake for longer, all else equal."""
        awake_ma = self.current_ma_by_state["cpu active"] / self.cpu_share
        return self.battery_mah / (self.mean_current_ma + awake_ma * more_cpu_share) / 24


def estimate_battery(
    model: ModelsLike | ModelGroup,
    recording: Recording,
    board: str,
    optimize: Optimize = "balanced",
    battery_mah: float | None = None,
    sensor: str = "auto",
) -> dict[str, BatteryEstimate]:
    """For a node that sends `raw` samples by radio and, as far as the model and the board allow,
    for one that sends `labels`, one that keeps a `log` of them, and one that adds `ble` to that.
    """
    models = as_group(model)
    group = models.pipelines
    given = FirmwareOptions.of(board, {"sensor": sensor})
    part = plan_sensing(group, with_able_sensor(group, given)).expected.name
    motion = looped(models.matched(recording))
    able = {"raw": True, "log": given.firmware.storage, "ble": given.firmware.advertises}
    estimates = {}
    names = ["raw"] if len(group.sensors) > 1 else [e for e in _BUILDS if able.get(e, True)]
    for name in steps(names, "Running firmware"):
        options = FirmwareOptions.of(
            board, {"leds": False, "optimize": optimize, "sensor": part, **_BUILDS[name]}
        )
        try:
            node, log_bytes = _start(group, options, part, motion)
        except JounceError as error:
            if not options.log:
                raise
            warn(Note(f"There is no estimate for `{name}`. {error}", "no_battery_estimate"))
            continue
        estimates[name] = _measure(node, group, options, battery_mah or node.battery_mah)
        if log_bytes:
            runs = [len(each.bouts(each.predict(recording))) for each in models]
            changes = [each * _DAY_S / _length_s(recording) for each in runs]
            days = days_of_labels(group, options, log_bytes, changes)
            estimates[name] = replace(estimates[name], log_days=days, changes_per_day=sum(changes))
    return estimates


def _length_s(recording: Recording) -> float:
    return sum(len(each.samples) for each in recording.segments) / recording.rate_hz


def _start(
    group: Group | None, options: FirmwareOptions, sensor: str, motion: Motion | None
) -> tuple[VirtualBoard, int]:
    with scratch_folder() as folder:
        built = compile_firmware(group, options, folder, key=bytes(KEY_BYTES))
        return open_board(options.board, built.elf, sensor=sensor, motion=motion), built.log_bytes


def _measure(
    node: VirtualBoard, group: Group, options: FirmwareOptions, capacity_mah: float
) -> BatteryEstimate:
    run = node.run
    if options.link == "radio":
        base, _ = _start(None, FirmwareOptions(options.board, role="base"), "none", None)
        run = Air([base, node]).run
    run(_START_UP_S)
    before = node.power_states()
    for _ in steps(range(_MEASURED_S)):
        run(1)
    currents = mean_currents(node, before)
    awake_s = node.power_states()["cpu active"] - before["cpu active"]
    by_state = {state: each.ma for state, each in currents.items()}
    return BatteryEstimate(
        sensor=options.sensor,
        mean_current_ma=sum(by_state.values()),
        battery_mah=capacity_mah,
        battery_days=capacity_mah / sum(by_state.values()) / 24,
        current_ma_by_state=by_state,
        sources={state: each.source for state, each in currents.items()},
        rate_hz=plan_sensing(group, options).rate_millihz / 1000,
        cpu_share=awake_s / _MEASURED_S,
    )


def mean_currents(node: VirtualBoard, before: Mapping[str, float]) -> dict[str, Current]:
    """Each state's share of the mean current, since an earlier reading of `power_states`."""
    now = node.power_states()
    shares = {s: (now[s] - before.get(s, 0)) / (now["board"] - before["board"]) for s in now}
    drawn = {
        state: replace(each, ma=each.ma * shares[state])
        for state, each in node.currents.items()
        if state in shares
    }
    of_board = sum(each.ma for each in drawn.values() if each.is_of_board)
    sensors = Current(sum(each.current_ma for each in node.sensors), node.sensor.current_source)
    own = {state: each for state, each in drawn.items() if not each.is_of_board}
    return own | {"sensor": sensors, "board": replace(drawn["board"], ma=of_board)}

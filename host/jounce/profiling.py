"""`profile`: a model's size and speed on a board, whether it keeps up, and the battery's life."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from jounce.data.options import split_reading
from jounce.data.recording import Recording
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.errors import CheckError, JounceError, Note, warn
from jounce.files import PathLike
from jounce.hardware.boards import find_board
from jounce.hardware.tuning import Tuning
from jounce.link.verify.pace import falls_behind
from jounce.model import ModelsLike, as_group
from jounce.results import Result
from jounce.sim.battery import BatteryEstimate, estimate_battery
from jounce.sim.profile import ModelCosts, as_recording, measure_costs
from jounce_codegen import Optimize


@dataclass(frozen=True)
class Profile(ModelCosts, Result):
    keeps_up: bool = True
    """Whether a node would take every sample while it runs the model."""
    battery: Mapping[str, BatteryEstimate] = field(default_factory=dict)
    """For each way of reporting: `raw`, `labels`, `log` and `ble`."""
    trade_off: Sequence[Mapping[str, Any]] = ()
    """The rows of the search's trade-off, with `battery_days` for sending labels by radio."""
    models: Mapping[str, ModelCosts] = field(default_factory=dict)
    """With several models: what each would cost alone, by its name."""

    def require_passed(self) -> None:
        if not self.keeps_up:
            raise CheckError(
                f"The {find_board(self.board).title} is too slow for this model, and would drop "
                "samples. Train with less --cpu.",
                code="too_slow",
                option="cpu",
            )


def profile(
    model: ModelsLike,
    recording: Recording | PathLike,
    board: str,
    optimize: Optimize = "balanced",
    *,
    battery: bool = True,
    battery_mah: float | None = None,
    sensor: str = "auto",
    **options: Any,
) -> Profile:
    """Measure a model on a virtual board. `battery` also runs the firmware, where there is one.

    `model` may be a list, whose joint cost is measured.
    `clock`, `cc` and `cflags` give the chip's clock, and a compiler and flags of your own.
    The other options say how to read the recording.
    """
    reading, tuning = split_reading(options)
    kind = Tuning.of(**tuning).applied_to(find_board(board))
    if kind.firmware or sensor != "auto":
        FirmwareOptions.of(board, {"sensor": sensor})  # It refuses a sensor that does not suit.
    if battery_mah is not None and not 1 <= battery_mah < 1e9:
        raise JounceError(
            f"A battery cannot hold {battery_mah:g} mAh. Two AA cells hold 2500.",
            code="bad_battery_mah",
            option="battery_mah",
        )
    models = as_group(model)
    recording = as_recording(recording, models, reading)
    costs = measure_costs(models, recording, kind, optimize)
    keeps_up = not falls_behind(models.pipelines, kind, optimize, costs.cpu_share)
    estimates = {}
    if battery and keeps_up and kind.simulator:
        try:
            estimates = estimate_battery(models, recording, board, optimize, battery_mah, sensor)
        except JounceError as error:
            warn(Note(f"There is no estimate of battery life. {error}", "no_battery_estimate"))
    found = Profile(**vars(costs), keeps_up=keeps_up, battery=estimates)
    if len(models) > 1:
        alone = (measure_costs(as_group(each), recording, kind, optimize) for each in models.given)
        return replace(found, models=dict(zip(models.names, alone, strict=True)))
    search = models.models[0].training.search or {}
    return replace(found, trade_off=_with_battery(search, costs, estimates.get("labels")))


def _with_battery(
    search: Mapping[str, Any], costs: ModelCosts, radio: BatteryEstimate | None
) -> list[dict[str, Any]]:
    """Only the chosen model ran in firmware. The others' lives are scaled by their cycles.

    That would not hold for a node that keeps a log, which samples only as fast as its model needs.
    """
    if not radio or search.get("board") != costs.board:
        return []
    try:
        rows = search["trade_off"]
        own = sum(row["cycles_per_second"] for row in rows if row["chosen"])
        more = [(row["cycles_per_second"] - own) / costs.clock_hz for row in rows]
        return [e | {"battery_days": radio.days_with(m)} for e, m in zip(rows, more, strict=True)]
    except (KeyError, TypeError, ArithmeticError):  # A model file's search is not checked.
        return []

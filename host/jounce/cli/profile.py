"""`jounce profile`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import jounce
from jounce.cli.data_options import with_data_options
from jounce.cli.flag_group import with_flags
from jounce.cli.output import JsonFlag, console, print_json
from jounce.data.options import ReadOptions
from jounce.hardware.boards import BOARDS, CHIPS, find_board
from jounce.hardware.tuning import Tuning
from jounce.wording import counted

if TYPE_CHECKING:
    from jounce.sim.battery import BatteryEstimate
    from jounce_codegen import Optimize

_BUILDS = {"raw": "Streaming raw", "labels": "Labels only", "log": "Log", "ble": "Log and BLE"}
_WAYS = {"raw": "streaming raw", "labels": "sending labels", "log": "logging", "ble": "with BLE"}
_FUNCTIONS_SHOWN = 5


@with_data_options
@with_flags("tuning", Tuning)
def command(
    model: Annotated[
        list[Path], typer.Argument(help="A model file, or up to four that are to run together.")
    ],
    recording: Annotated[str, typer.Argument(help="The recording to run it over.")],
    board: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(BOARDS | CHIPS)}.")],
    optimize: Annotated[
        str, typer.Option(metavar="GOAL", help="size, speed or balanced.")
    ] = "balanced",
    battery: Annotated[
        bool, typer.Option(help="Estimate current and battery life, for each way of reporting.")
    ] = True,
    battery_mah: Annotated[
        float | None,
        typer.Option(metavar="N", min=1, help="By default 2500 on the TelosB, otherwise 1000."),
    ] = None,
    sensor: Annotated[
        str, typer.Option(metavar="NAME", help="The part that is fitted, as for `build`.")
    ] = "auto",
    detail: Annotated[
        bool, typer.Option("--detail", help="Show the costliest functions, and each current.")
    ] = False,
    as_json: JsonFlag = False,
    *,
    tuning: dict[str, Any],
    reading: ReadOptions,
) -> None:
    """Measure a model's flash, RAM and cycles on a virtual board, and estimate battery life."""
    costs = jounce.profile(
        model,
        recording,
        board,
        cast("Optimize", optimize),
        battery=battery,
        battery_mah=battery_mah,
        sensor=sensor,
        **tuning,
        **reading,
    )
    if as_json:
        print_json(costs.to_json())
    else:
        _show(costs, detail)
    costs.require_passed()


def _show(costs: "jounce.Profile", detail: bool) -> None:
    from rich.table import Table

    board, estimates = find_board(costs.board), dict(costs.battery)
    table = Table.grid("", "", "", padding=(0, 2))
    table.columns[1].justify = "right"
    flash_share = costs.flash_bytes / board.flash_bytes
    table.add_row("Flash", f"{costs.flash_bytes:,} B", f"{flash_share:.1%} of the {board.title}'s")
    ram = f"{costs.state_bytes:,} of state and {costs.stack_bytes:,} of stack"
    table.add_row("RAM", f"{costs.ram_bytes:,} B", ram)
    digits = 2 if costs.cpu_share >= 1e-4 else 3
    clock = f"{costs.cpu_share:.{digits}%} of {costs.clock_hz / 1e6:.3g} MHz"
    table.add_row("Cycles a second", f"{costs.cycles_per_second:,}", clock)
    for name, cycles in list(costs.cycles_by_function.items())[: _FUNCTIONS_SHOWN if detail else 0]:
        table.add_row(f"  {name}", f"{cycles:,}", "", style="dim")
    if estimates:
        busiest = max(each.cpu_share for each in estimates.values())
        table.add_row("With the firmware", "", f"up to {busiest:.2%}")
    worst_ms = 1000 * costs.worst_push_cycles / costs.clock_hz
    table.add_row("Slowest push", f"{costs.worst_push_cycles:,}", f"cycles, or {worst_ms:.2f} ms")
    console().print(table)
    if costs.models:
        _show_apart(costs)
    if estimates:
        (_show_currents if detail else _show_totals)(estimates)
    estimated = "Cycles and currents" if estimates else "Cycles"
    caveat = board.caveat or f"{estimated} are estimates, from simulation."
    console().print(f"Built by {costs.compiler}. {caveat}")


def _show_apart(costs: "jounce.Profile") -> None:
    from jounce.report.tables import table

    keys = "flash_bytes", "ram_bytes", "cycles_per_second"
    rows = {name: [getattr(each, key) for key in keys] for name, each in costs.models.items()}
    rows["Apart, in all"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    rows["Together"] = [getattr(costs, key) for key in keys]
    shown = [(name, *(f"{figure:,}" for figure in figures)) for name, figures in rows.items()]
    console().print(table(("Alone", "Flash", "RAM", "Cycles a second"), shown))


def _show_totals(estimates: dict[str, "BatteryEstimate"]) -> None:
    currents = (f"{1000 * e.mean_current_ma:,.0f} {_WAYS[name]}" for name, e in estimates.items())
    print(f"Current in uA: {', '.join(currents)}. --detail itemises it.")
    days = ", ".join(f"{e.battery_days:,.0f} {_WAYS[name]}" for name, e in estimates.items())
    log_days = estimates["log"].log_days if "log" in estimates else None
    full = f" The log is full in {counted(round(log_days), 'day')}." if log_days else ""
    print(f"Days on {estimates['raw'].battery_mah:,g} mAh: {days}.{full}")


def _show_currents(estimates: dict[str, "BatteryEstimate"]) -> None:
    from jounce.report.tables import table

    builds = list(estimates.values())
    sources = {state: text for each in builds for state, text in each.sources.items()}
    currents = {s: [1000 * e.current_ma_by_state.get(s, 0) for e in builds] for s in sources}
    shown = [state for state in currents if max(currents[state]) >= 0.05 or state == "board"]
    shown.sort(key=lambda state: state in ("sensor", "board"))
    notes = list(dict.fromkeys(sources[state] for state in shown))
    rows = [
        (f"{state} [{notes.index(sources[state]) + 1}]", *(f"{ua:,.1f}" for ua in currents[state]))
        for state in shown
    ]
    life = f"Days on {builds[0].battery_mah:,g} mAh"
    rows += [
        ("In all", *(f"{1000 * each.mean_current_ma:,.1f}" for each in builds)),
        (life, *(f"{each.battery_days:,.0f}" for each in builds)),
        (
            "Days until the log is full",
            *(f"{e.log_days:,.0f}" if e.log_days else "" for e in builds),
        ),
        ("Samples a second", *(f"{each.rate_hz:g}" for each in builds)),
    ]
    headings = f"uA, with the {builds[0].sensor}", *(_BUILDS[name] for name in estimates)
    console().print(table(headings, rows))
    for number, note in enumerate(notes, 1):
        print(f"[{number}] {note}")
    if changes := builds[-1].changes_per_day:
        print(f"The log fills at {counted(round(changes), 'change')} a day, as in this recording.")

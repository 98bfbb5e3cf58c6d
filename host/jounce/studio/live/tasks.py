"""Flashing, verifying, calibrating and downloading. Each calls the function of its command."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import jounce
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.errors import JounceError
from jounce.report import board_text
from jounce.studio.live.activity import Activity
from jounce.studio.live.connection import Connection
from jounce.studio.project import command_line, flags_of

_WAIVERS = {"forget_calibration": "--forget-calibration", "discard_log": "--discard-log"}


def flash(
    connection: Connection,
    models: Mapping[str, str],
    board: str,
    typed: Mapping[str, str | bool],
) -> None:
    choice = connection.chosen()
    built = {name: value for name, value in typed.items() if value != "" and name not in _WAIVERS}
    FirmwareOptions.of(board, built)  # A slip goes back to the form, as does any other keyword.
    waived = {name: True for name in _WAIVERS if typed.get(name) is True}
    options: dict[str, Any] = {"board": board, "port": choice.port.name, **built, **waived}
    words = [*models.values(), "--board", board, "--port", choice.port.name]
    words += [*flags_of(FirmwareOptions, built), *(_WAIVERS[name] for name in waived)]

    def work(activity: Activity) -> None:
        flashed = jounce.flash([*models.values()] or None, **options)
        activity.outcome.lines = board_text.flashed_lines(flashed)
        activity.outcome.next_step = "verify" if models else None
        if built.get("role") != "base":  # A base station's models are those of its nodes.
            connection.choice = replace(choice, models=models)

    connection.start("flash", command_line("flash", *words), work)


def verify(connection: Connection) -> None:
    choice = connection.chosen()
    if not (models := list(choice.models.values())):
        raise JounceError("Choose the model that the board should be running.", "no_model")

    def work(activity: Activity) -> None:
        result = jounce.verify(models, port=choice.port.name)
        activity.outcome.lines = board_text.verified_lines(result)
        activity.outcome.figures = board_text.verified_figures(result)
        result.require_passed()

    connection.start("verify", command_line("verify", *models, "--port", choice.port.name), work)


def calibrate(connection: Connection, quick: bool) -> None:
    port = connection.chosen().port.name

    def work(activity: Activity) -> None:
        activity.outcome.lines = board_text.calibrated_lines(jounce.calibrate(port, quick=quick))

    flags = ["--quick"] if quick else []
    connection.start("calibrate", command_line("calibrate", "--port", port, *flags), work)


def download(connection: Connection, folder: str, erase: bool, done: Callable[[], None]) -> None:
    port = connection.chosen().port.name

    def work(activity: Activity) -> None:
        result = jounce.download(port, folder, erase=erase)
        activity.outcome.lines = board_text.downloaded_lines(result, Path(folder), True)
        activity.outcome.figures = board_text.downloaded_figures(result)
        done()

    flags = ["--erase"] if erase else []
    connection.start(
        "download", command_line("download", "--port", port, "-o", folder, *flags), work
    )

"""`jounce flash`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import jounce
from jounce.cli.firmware_options import NodeModels, with_firmware_options
from jounce.cli.output import JsonFlag, print_json

_PORT_HELP = "Its serial port; for a micro:bit, also its drive or `pyocd`. Found if it is alone."


@with_firmware_options
def command(
    model: NodeModels = None,
    *,
    image: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An ELF or HEX file, in place of a model.")
    ] = None,
    port: Annotated[str | None, typer.Option("--port", metavar="PORT", help=_PORT_HELP)] = None,
    forget_calibration: Annotated[
        bool, typer.Option("--forget-calibration", help="Let it be erased with the rest.")
    ] = False,
    discard_log: Annotated[
        bool, typer.Option("--discard-log", help="Flash even if that may lose a log.")
    ] = False,
    as_json: JsonFlag = False,
    options: dict[str, Any],
) -> None:
    """Build firmware and put it on a board, keeping the board's calibration."""
    from jounce.report.board_text import flashed_lines

    flashed = jounce.flash(
        model or None,
        port=port,
        image=image,
        forget_calibration=forget_calibration,
        discard_log=discard_log,
        **options,
    )
    if as_json:
        print_json(flashed.to_json())
    else:
        print("\n".join(flashed_lines(flashed)))

"""`jounce calibrate`."""

from typing import Annotated

import typer

import jounce
from jounce.cli.output import JsonFlag, PortFlag, print_json


def command(
    port: PortFlag,
    quick: Annotated[
        bool, typer.Option("--quick", help="Offsets only, from 100 samples lying flat.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Calibrate a node's sensor in six positions, and keep the result in its flash."""
    from jounce.report.board_text import calibrated_lines

    found = jounce.calibrate(port, quick=quick)
    if as_json:
        print_json(found.to_json())
    else:
        print("\n".join(calibrated_lines(found)))

"""`jounce download`."""

from pathlib import Path
from typing import Annotated

import typer

import jounce
from jounce.cli.output import ForceFlag, JsonFlag, console, print_json

_PORT_HELP = "The node's own cable. Without it, the files are written again from DIR/log.bin."


def command(
    *,
    port: Annotated[str | None, typer.Option("--port", metavar="PORT", help=_PORT_HELP)] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write the files.")
    ],
    erase: Annotated[
        bool, typer.Option("--erase", help="Empty the log, once its copy has been checked.")
    ] = False,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Where it was worn. By default, this PC's.")
    ] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Fetch a node's log: its bouts, events, counts and samples, with clock times."""
    from jounce.report.board_text import downloaded_figures, downloaded_lines
    from jounce.report.tables import table

    result = jounce.download(port, output, erase=erase, timezone=timezone, force=force)
    if as_json:
        print_json(result.to_json())
        return
    if figures := downloaded_figures(result):
        console().print(table(*figures))
    print("\n".join(downloaded_lines(result, output, from_node=port is not None)))

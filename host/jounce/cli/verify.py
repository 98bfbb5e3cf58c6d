"""`jounce verify`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import jounce
from jounce.cli.commands import split_models
from jounce.cli.data_options import with_data_options
from jounce.cli.flag_group import with_flags
from jounce.cli.output import JsonFlag, PortFlag, console, print_json
from jounce.data.options import ReadOptions
from jounce.hardware.tuning import Tuning

if TYPE_CHECKING:
    from jounce.link.verify.run import Verification


@with_data_options
@with_flags("tuning", Tuning)
def command(
    models_and_recording: Annotated[
        list[str],
        typer.Argument(
            metavar="MODEL... [RECORDING]",
            help="The models that the board should be running, and then what to check with. "
            "Without a recording, a synthetic signal.",
        ),
    ],
    *,
    port: PortFlag,
    seconds: Annotated[
        float | None,
        typer.Option("--seconds", metavar="N", help="Listen this long to a node's own samples."),
    ] = None,
    as_json: JsonFlag = False,
    tuning: dict[str, Any],
    reading: ReadOptions,
) -> None:
    """Check that a board gives exactly the answers that the PC gives."""
    models, recording = split_models(models_and_recording)
    result = jounce.verify(models, recording, port=port, seconds=seconds, **tuning, **reading)
    if as_json:
        print_json(result.to_json())
    else:
        _show(result)
    result.require_passed()


def _show(result: "Verification") -> None:
    from rich.table import Table

    from jounce.report.board_text import verified_figures, verified_lines

    (first, *others), rows = verified_figures(result)
    table = Table(first, box=None, pad_edge=False)
    for heading in others:
        table.add_column(heading, justify="right")
    for row in rows:
        table.add_row(*map(str, row))
    console().print(table)
    for line in verified_lines(result):
        console().print(line, soft_wrap=True)

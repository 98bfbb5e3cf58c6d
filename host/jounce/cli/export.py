"""`jounce export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import jounce
from jounce.cli.flag_group import with_flags
from jounce.cli.output import ForceFlag, JsonFlag, flag, print_json
from jounce.exports.options import ExportOptions
from jounce.options import INPUT_RATE


@with_flags("options", ExportOptions)
def command(
    model: Annotated[
        list[Path], typer.Argument(help="A model file, or up to four that are to run together.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write in.")
    ],
    name: Annotated[
        str, typer.Option("--name", metavar="NAME", help="Begins the C names, as in walk_push.")
    ] = "model",
    format: Annotated[
        str,
        typer.Option(
            metavar="c|arduino|platformio|cmake|micropython",
            help="Two files, a library, or a MicroPython module.",
        ),
    ] = "c",
    optimize: Annotated[
        str, typer.Option(metavar="size|speed|balanced", help="The answers are the same in each.")
    ] = "balanced",
    adapter: Annotated[
        bool, typer.Option("--adapter", help="Add what `jounce verify` needs on your own board.")
    ] = False,
    floating_point: Annotated[
        bool, typer.Option("--float", help="Add m2cgen's floating-point classifier, to compare.")
    ] = False,
    input_rate: Annotated[
        float | None, flag(INPUT_RATE.flag, INPUT_RATE.metavar, INPUT_RATE.help)
    ] = None,
    board: Annotated[
        str | None, flag("--board", "NAME", "Keep only this chip's code, and measure it there.")
    ] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
    *,
    options: dict[str, Any],
) -> None:
    """Write one model or several as integer-only C, for firmware of your own."""

    written = jounce.export(
        model,
        output,
        name,
        format,
        optimize=optimize,
        adapter=adapter,
        floating_point=floating_point,
        force=force,
        input_rate=input_rate,
        board=board,
        **options,
    )
    if as_json:
        print_json(written.to_json())
    else:
        print("\n".join(f"Wrote {path}" for path in written))

"""`jounce suggest`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import jounce
from jounce.cli.data_options import with_data_options
from jounce.cli.flag_group import with_flags
from jounce.cli.output import ForceFlag, JsonFlag, console, print_json
from jounce.data.options import ReadOptions
from jounce.suggesting.options import SuggestOptions


@with_data_options
@with_flags("options", SuggestOptions)
def command(
    data: Annotated[str, typer.Argument(help="A recording, a folder or a zip.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE.csv", help="Write a guess for all the unlabelled time."
        ),
    ] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
    *,
    options: dict[str, Any],
    reading: ReadOptions,
) -> None:
    """Say which stretches to label next, find more like one, or draw spot checks at random."""
    from jounce.suggesting.terminal import advice, advice_on_checks, table_of

    found = jounce.suggest(data, output, force=force, **options, **reading)
    if as_json:
        print_json(found.to_json())
        return
    if found.stretches:
        is_random = options.get("spot_check", False)
        console().print(table_of(found, with_reasons=not is_random))
        print(advice_on_checks(found) if is_random else advice(found))
    if output:
        print(f"Wrote the labels, and guesses for the rest, to {output}.")

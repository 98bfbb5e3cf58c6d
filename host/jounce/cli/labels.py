"""`jounce labels`."""

from pathlib import Path
from typing import Annotated

import typer

import jounce
from jounce.cli.data_options import with_data_options
from jounce.cli.output import ForceFlag, JsonFlag, flag, print_json
from jounce.data.options import ReadOptions
from jounce.wording import counted


@with_data_options
def command(
    data: Annotated[str, typer.Argument(help="A recording, a folder or a zip.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write in.")
    ],
    format: Annotated[
        str, flag("--format", "NAME", "audacity, boris, elan, label-studio or csv.")
    ] = "csv",
    model: Annotated[
        Path | None, flag("--model", "MODEL", "Write this model's bouts, and not the labels.")
    ] = None,
    full_paths: Annotated[
        bool, typer.Option("--full-paths", help="Link videos so that the folder can be moved.")
    ] = False,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
    *,
    reading: ReadOptions,
) -> None:
    """Write labels, or a model's bouts, to correct them in another tool."""
    written = jounce.labels(
        data, output, format, model=model, full_paths=full_paths, force=force, **reading
    )
    if as_json:
        print_json(written.to_json())
        return
    print(
        f"Wrote {counted(written.labels, 'bout' if model else 'label')} of "
        f"{counted(len(written.recordings), 'recording')} to {output}. --labels reads them back."
    )

"""`jounce demo`."""

from pathlib import Path
from typing import Annotated

import typer

from jounce.cli.output import ForceFlag, JsonFlag, console, print_json
from jounce.hardware.boards import find_board

_BOARDS = ("telosb", "microbit-v1")
_COLUMNS = {
    "flash": "flash_bytes",
    "RAM": "ram_bytes",
    "cycles/s": "cycles_per_second",
    "whole image": "image_flash_bytes",
    "windows": "windows",
    "mismatches": "mismatches",
}


def command(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write in.")
    ] = Path("jounce-demo"),
    recordings: Annotated[
        bool, typer.Option("--recordings", help="Only write its recordings, as CSV files.")
    ] = False,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """From real recordings to verified firmware, with no board and no network."""
    if recordings:
        _write_recordings(output, as_json)
        return
    from jounce.demo import run_demo
    from jounce.report.score_tables import headline
    from jounce.report.tables import table

    demo = run_demo(output, _BOARDS, force)
    if as_json:
        print_json(demo.to_json())
    else:
        rows = [
            (find_board(name).title, *(f"{figures[key]:,}" for key in _COLUMNS.values()))
            for name, figures in demo.to_json()["boards"].items()
        ]
        print("\n".join(headline(demo.evaluation, demo.evaluation.to_json())), end="\n\n")
        title = f"Person {demo.person}, left out of training, replayed on each virtual board"
        console().print(table(("board", *_COLUMNS), rows, title))
        print(f"Sizes are in bytes, and cycles are estimates. Data: {demo.credit}.")
        print(f"The model, its C, the firmware and report.html are in {output}")
    demo.require_passed()


def _write_recordings(output: Path, as_json: bool) -> None:
    from jounce.data.public.demo_data import write_demo_data

    paths = write_demo_data(output)
    if as_json:
        print_json({"recordings": list(map(str, paths))})
    else:
        print(f"Wrote {len(paths)} recordings to {output}. {paths[-1].name} has no labels.")

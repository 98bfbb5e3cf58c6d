"""`jounce train`."""

import itertools
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import jounce
from jounce.cli.data_options import with_data_options
from jounce.cli.flag_group import with_flags
from jounce.cli.output import ForceFlag, JsonFlag, console, flag, print_json
from jounce.data.options import ReadOptions
from jounce.files import kinds
from jounce.files.guard import claim_output
from jounce.training.options import TrainOptions
from jounce.wording import counted


@with_data_options
@with_flags("options", TrainOptions)
def command(
    data: Annotated[
        str | None, typer.Argument(help="A file, folder, zip or public set. A rule needs none.")
    ] = None,
    *,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="MODEL", help="The model file.")
    ],
    recipe: Annotated[str, typer.Option(metavar="NAME|FILE", help="How to train.")] = "auto",
    order_of: Annotated[
        Path | None,
        flag("--order-of", "MODEL", "Keep the numbers of this model's classes."),
    ] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
    options: dict[str, Any],
    reading: ReadOptions,
) -> None:
    """Train a model on labelled recordings."""
    claim_output(output, kinds.MODEL, force=force)  # Before the imports, which take seconds.
    if recipe == "auto":
        from jounce.workers import Workers

        asked = TrainOptions.of(options)
        Workers(asked.jobs, asked.scheduler).preload("jounce.training.train")

    from jounce.report.model_summary import print_model_summary

    def show(model: "jounce.Model", path: Path) -> None:
        if as_json:
            print_json(model.to_json())
        else:
            print_model_summary(console(), model)
            print(f"Wrote {path}")

    try:
        keywords: dict[str, Any] = {"output": output, "order_of": order_of, "force": force}
        show(jounce.train(data, recipe, **keywords, **options, **reading), output)
    except jounce.Stopped as stop:
        if path := _place_for(stop, output):
            stop.model.save(path, force=True)  # Training has checked the file and the numbers.
            show(stop.model, path)
        raise


def _place_for(stop: "jounce.Stopped", output: Path) -> Path | None:
    """Where to keep the best model so far. Only a person can let it pass for a finished one."""
    trials = counted(stop.trials, "trial")
    print(f"\nStopped after {trials}. The best so far scores {stop.score:.3f}.", file=sys.stderr)
    if not (sys.stdin and sys.stdin.isatty()):
        paths = (output.with_stem(f"{output.stem}-stopped{n or ''}") for n in itertools.count())
        path = next(each for each in paths if not os.path.lexists(each))
        print(f"Finishing it, as {path}.", file=sys.stderr)
        return path
    with suppress(typer.Abort):
        question = f"Finish it and {'replace' if output.exists() else 'write'} {output}?"
        return output if typer.confirm(question, not output.exists(), err=True) else None
    return None

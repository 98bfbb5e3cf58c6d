"""`jounce test`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import jounce
from jounce.acceptance.junit import recording_errors
from jounce.acceptance.options import AcceptanceOptions
from jounce.cli import commands
from jounce.cli.data_options import with_data_options
from jounce.cli.flag_group import with_flags
from jounce.cli.output import ForceFlag, JsonFlag, console, flag, print_json
from jounce.data.options import ReadOptions
from jounce.files import kinds
from jounce.files.guard import claim_output
from jounce.wording import counted

if TYPE_CHECKING:
    from jounce.acceptance.cases import Verdict

_MOST_RECORDINGS_SHOWN = 10
_STYLES = {"passed": "green", "failed": "bold red", "skipped": "yellow"}


class Command(commands.Command):
    """A mistake on the command line, or a missing file, reaches the JUnit file too."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with recording_errors(None if "--help" in args else _junit_among(args)):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with recording_errors(ctx.params["junit"]):
            return super().invoke(ctx)


def _junit_among(args: list[str]) -> str | None:
    """The path after --junit, even if the other arguments cannot be parsed."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--junit", nargs="?")
    path: str | None = parser.parse_known_args(args)[0].junit
    return path


@with_data_options
@with_flags("options", AcceptanceOptions)
def command(
    model: Annotated[
        list[Path], typer.Argument(help="A model file, or up to four that are to run together.")
    ],
    data: Annotated[str, typer.Argument(help="Labelled recordings: a file, folder, zip or set.")],
    port: Annotated[
        str | None, flag("--port", "PORT", "A serial device, or sim://NAME. By default the PC.")
    ] = None,
    baseline: Annotated[
        list[Path] | None,
        flag("--baseline", "MODEL", "Fail if it scores worse than this one. One for each model."),
    ] = None,
    junit: Annotated[Path | None, flag("--junit", "FILE", "Also write JUnit XML.")] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
    *,
    options: dict[str, Any],
    reading: ReadOptions,
) -> None:
    """Replay labelled recordings through a board, and fail if its answers are not good enough."""
    if junit:
        claim_output(junit, kinds.JUNIT, force=force)

    verdict = jounce.test(
        model,
        data,
        port=port,
        baseline=baseline,
        junit=junit,
        force=force,
        **options,
        **reading,
    )
    if as_json:
        print_json(verdict.to_json())
    else:
        _show(verdict)
    verdict.require_passed()


def _show(verdict: "Verdict") -> None:
    from rich.text import Text

    def show(status: str, text: str) -> None:
        console().print(Text.assemble((f"{status:9}", _STYLES[status]), text), soft_wrap=True)

    recordings = [case for case in verdict.cases if case.group == "recording"]
    if agreeing := sum(case.status == "passed" for case in recordings):
        reference = "NumPy" if verdict.device == "PC" else "the PC"
        of_all = counted(len(recordings), "recording")
        show("passed", f"Answers agree with {reference} in {agreeing:,} of {of_all}.")
    for status in ("failed", "skipped"):
        others = [case for case in recordings if case.status == status]
        for case in others[:_MOST_RECORDINGS_SHOWN]:
            show(status, f"{case.name}: {case.message}")
        if unshown := len(others[_MOST_RECORDINGS_SHOWN:]):
            show(status, f"{counted(unshown, 'more recording')}.")
    for case in verdict.cases:
        if case.group != "recording":
            title = f"{case.group.capitalize()}{case.model and ' of '}{case.model}"
            show(case.status, f"{title}, {case.name}: {case.message}")
    for model in verdict.models or [""]:
        prefix = model and f"{model}."
        own = {k[len(prefix) :]: v for k, v in verdict.scores.items() if k.startswith(prefix)}
        if whole := [f"{k} {v:.3g}" for k, v in own.items() if v is not None and "." not in k]:
            title = f"Scores{model and ' of '}{model} on {verdict.device}"
            console().print(f"{title}: {', '.join(whole)}.", soft_wrap=True)
    if not any(case.group in ("board", "floor", "baseline") for case in verdict.cases):
        print("No score was judged. --at-least, --at-most and --baseline do that.")
    print(f"{verdict.tally}.")

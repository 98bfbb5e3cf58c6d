"""`jounce test`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jounce.acceptance.options import AcceptanceOptions
from jounce.cli.data_options import with_data_options
from jounce.cli.flag_group import with_flags
from jounce.cli.output import ForceFlag, JsonFlag, console, flag, print_json, progress
from jounce.data.options import ReadOptions
from jounce.files import kinds
from jounce.files.guard import claim_output

if TYPE_CHECKING:
    from jounce.acceptance.cases import Verdict

_MOST_RECORDINGS_SHOWN = 10
_STYLES = {"passed": "green", "failed": "bold red", "skipped": "yellow"}


@with_data_options
@with_flags("options", AcceptanceOptions)
def command(
    model: Annotated[Path, typer.Argument(help="The model file.")],
    data: Annotated[str, typer.Argument(help="Labelled recordings: a file, folder, zip or set.")],
    port: Annotated[
        str | None, flag("--port", "PORT", "A serial device, or sim://NAME. By default the PC.")
    ] = None,
    baseline: Annotated[
        Path | None, flag("--baseline", "MODEL", "Fail if it scores worse than this one.")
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

    from jounce.acceptance.run import test
    from jounce.data.load import load_data
    from jounce.model import load_model

    loaded, earlier = load_model(model), load_model(baseline) if baseline else None
    dataset = load_data(data, **loaded.reading(earlier.reading(reading) if earlier else reading))
    with progress() as say:
        verdict = test(
            loaded,
            dataset,
            port=port,
            baseline=earlier,
            junit=junit,
            force=force,
            progress=say,
            **options,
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
        show("passed", f"{agreeing:,} of {len(recordings):,} recordings agree with {reference}.")
    for status in ("failed", "skipped"):
        others = [case for case in recordings if case.status == status]
        for case in others[:_MOST_RECORDINGS_SHOWN]:
            show(status, f"{case.name}: {case.message}")
        if unshown := len(others[_MOST_RECORDINGS_SHOWN:]):
            show(status, f"{unshown:,} more recordings.")
    for case in verdict.cases:
        if case.group != "recording":
            show(case.status, f"{case.group.capitalize()}, {case.name}: {case.message}")
    whole = [f"{k} {v:.3g}" for k, v in verdict.scores.items() if v is not None and "." not in k]
    if whole:
        console().print(f"Scores on {verdict.device}: {', '.join(whole)}.", soft_wrap=True)
    print(f"{verdict.tally}.")

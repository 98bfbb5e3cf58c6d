"""`jounce capture`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import jounce
from jounce.cli.flag_group import with_flags
from jounce.cli.output import JsonFlag, PortFlag, flag, print_json
from jounce.errors import JounceError
from jounce.link.capture.options import CaptureOptions


@with_flags("options", CaptureOptions)
def command(
    port: PortFlag,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.csv", help="The recording.")
    ] = None,
    model: Annotated[
        list[Path] | None,
        flag("--model", "MODEL", "Check the node's decisions, or else run it here. Up to four."),
    ] = None,
    baud: Annotated[
        int, typer.Option(metavar="N", min=300, help="The speed of text lines.")
    ] = 115_200,
    as_json: JsonFlag = False,
    *,
    options: CaptureOptions,
) -> None:
    """Record samples and decisions from a node, a base station, or a sketch that prints x,y,z."""
    from jounce.cli.capture_terminal import Keys, show_as_lines, show_on_screen, stopping_on_signals
    from jounce.report.capture_view import captured_lines

    if not (output or options.get("watch")):
        raise JounceError("Name the recording with -o, or give --watch.", "usage", "output")
    on_screen = sys.stdin.isatty() and sys.stdout.isatty() and not as_json
    capture = jounce.open_capture(
        port, output, baud=baud, model=model or None, real_time=on_screen, **options
    )
    with stopping_on_signals(capture), capture:
        if on_screen:
            show_on_screen(capture, Keys(capture))
        else:
            show_as_lines(capture)
    result = capture.result()
    if as_json:
        print_json(result.to_json())
    else:
        for line in captured_lines(result, output):
            print(line)
    result.require_passed()

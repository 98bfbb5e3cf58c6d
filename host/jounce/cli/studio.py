"""`jounce studio`."""

import sys
from contextlib import suppress
from typing import Annotated

import typer

from jounce.cli.data_options import with_data_options
from jounce.data.options import ReadOptions
from jounce.errors import JounceError


@with_data_options
def command(
    data: Annotated[
        str, typer.Argument(help="A folder, a file, a zip or a public set's name.")
    ] = ".",
    listen: Annotated[
        int | None,
        typer.Option(metavar="PORT", min=0, max=65535, help="The port, on this machine only."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    ports: Annotated[
        list[str] | None,
        typer.Option("--port", metavar="PORT", help="Also offer this port on the Live screen."),
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """In the browser: record from a board, label beside video, train and flash."""
    from jounce.studio.run import serve

    def ready(address: str) -> None:
        print(address, flush=True)
        print("The studio is at that address. Ctrl-C stops it.", file=sys.stderr)

    if number := next((each for each in ports or () if each.isdecimal()), None):
        text = f"--port names a board's serial port. For the studio's own, give --listen {number}."
        raise JounceError(text, "bad_value", "listen")
    with suppress(KeyboardInterrupt):
        serve(data, reading, listen, not no_browser, ready, ports or ())

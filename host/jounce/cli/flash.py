"""`jounce flash`."""

import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from jounce.boards import find_board
from jounce.cli.firmware_options import with_firmware_options
from jounce.cli.output import JsonFlag, console, print_json, progress
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.errors import JounceError
from jounce.files import cache_folder

_PORT_HELP = "Its serial port; for a micro:bit, also its drive or `pyocd`. Found if it is alone."


@with_firmware_options
def command(
    model: Annotated[
        Path | None, typer.Argument(help="A model file. Without one, a node is a recorder.")
    ] = None,
    *,
    image: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An ELF or HEX file, in place of a model.")
    ] = None,
    port: Annotated[str | None, typer.Option("--port", metavar="PORT", help=_PORT_HELP)] = None,
    forget_calibration: Annotated[
        bool, typer.Option("--forget-calibration", help="Let it be erased with the rest.")
    ] = False,
    as_json: JsonFlag = False,
    options: FirmwareOptions,
) -> None:
    """Build firmware and put it on a board, keeping the board's calibration."""
    from jounce.deploy.firmware.compile import compile_firmware
    from jounce.link.reflash import reflash
    from jounce.model import load_model

    board = find_board(options.board)
    if image and (model or options != FirmwareOptions(board.name)):
        raise JounceError(
            "An image is already built, so a model or firmware options cannot change it. "
            "Leave out either --image or those."
        )
    pipeline = load_model(model).pipeline if model else None
    with progress() as say, tempfile.TemporaryDirectory(dir=cache_folder("scratch")) as folder:
        if not image:
            say(f"Building for the {board.title}")
            image = compile_firmware(pipeline, options, Path(folder)).elf
        flashed = reflash(image, board.name, port, not forget_calibration, say)
    if as_json:
        print_json(asdict(flashed))
    else:
        console().print(
            f"Wrote {flashed.flash_bytes:,} bytes to {flashed.place}. "
            f"Calibration: {flashed.calibration}.",
            soft_wrap=True,
        )

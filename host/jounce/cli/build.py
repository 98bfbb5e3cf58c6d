"""`jounce build`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import jounce
from jounce.cli.firmware_options import NodeModels, with_firmware_options
from jounce.cli.output import ForceFlag, JsonFlag, console, print_json
from jounce.hardware.boards import find_board


@with_firmware_options
def command(
    model: NodeModels = None,
    *,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write the files.")
    ],
    force: ForceFlag = False,
    as_json: JsonFlag = False,
    options: dict[str, Any],
) -> None:
    """Build firmware.elf and firmware.hex for a board."""
    firmware = jounce.build(model or None, output, force=force, **options)
    if as_json:
        print_json(firmware.to_json())
        return
    board = find_board(options["board"])
    console().print(
        f"Wrote {firmware.elf} and {firmware.hex}\n"
        f"Flash  {firmware.flash_bytes:>7,} of {board.flash_bytes:,} bytes\n"
        f"RAM    {firmware.ram_bytes:>7,} of {board.ram_bytes:,} bytes, with room for the stack",
        soft_wrap=True,
    )
    if firmware.log_bytes:
        from jounce.report.board_text import log_capacity_lines

        room = log_capacity_lines(firmware.log_samples_s, firmware.log_labels_s)
        print(f"Log  {firmware.log_bytes:>9,} bytes", *room, sep="\n")
    if firmware.sensors:
        print(f"It looks for {' or '.join(firmware.sensors)}, at {firmware.rate_hz:g} Hz")
    if firmware.key:
        print(f"It encrypts with your key {firmware.key}. Anyone who has these files has the key.")
    if firmware.model:
        print(f"Wrote {firmware.model}, the model at that rate")
    for name, path in firmware.models.items():
        print(f"Wrote {path}, {name} at that rate")

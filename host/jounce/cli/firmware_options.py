"""The flags that say how to build firmware, shared by every command that builds it."""

from pathlib import Path
from typing import Annotated

import typer

from jounce.cli.flag_group import with_flags
from jounce.deploy.firmware.options import FirmwareOptions

NodeModels = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[MODEL]...", help="Up to four model files, or `starter`. With none, a recorder."
    ),
]

with_firmware_options = with_flags("options", FirmwareOptions)

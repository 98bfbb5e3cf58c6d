"""From a port's name to an open port: a serial device, or a virtual board."""

import re
import shlex
from urllib.parse import quote

from jounce.hardware.tuning import Tuning
from jounce.link.port import BAUD, Port, SerialPort
from jounce.progress import stage
from jounce_codegen import Group, Pipeline


def open_port(
    name: str, pipelines: Pipeline | Group | None = None, baud: int = BAUD, gyroscope: bool = False
) -> Port:
    """A virtual board is built for `pipelines` and `gyroscope`, unless its URL names an image."""
    with stage(f"Opening {name}"):
        if not name.startswith("sim://"):
            return SerialPort(name, baud)
        from jounce.link.kept_board import open_kept  # The simulators load slowly.
        from jounce.link.virtual_port import open_simulated

        return open_kept(name) if is_kept(name) else open_simulated(name, pipelines, gyroscope)


def is_kept(name: str) -> bool:
    """Whether it names a virtual board that keeps its flash between commands."""
    return bool(re.match(r"sim://.*[?&]keep\b", name))


def with_build_options(name: str, tuning: Tuning, optimize: str | None = None) -> str:
    """A virtual port's URL with these added. A real board has been built already."""
    flags = " ".join(map(shlex.quote, tuning.cflags or ()))
    given = {"clock": tuning.clock, "cc": tuning.cc, "cflags": flags, "optimize": optimize}
    query = "&".join(f"{key}={quote(str(value))}" for key, value in given.items() if value)
    is_built = not (query and name.startswith("sim://"))
    return name if is_built else f"{name}{'&' if '?' in name else '?'}{query}"

"""The two ways to begin a capture: to its end, or to iterate over."""

from contextlib import ExitStack
from pathlib import Path
from typing import Unpack, cast

from jounce.errors import JounceError, collecting_warnings
from jounce.files import PathLike
from jounce.link.capture.destination import reserved
from jounce.link.capture.options import CaptureOptions
from jounce.link.capture.outcome import Captured
from jounce.link.capture.run import Capture
from jounce.link.opening import open_port
from jounce.link.port import BAUD
from jounce.model.group import ModelsLike, as_group
from jounce.options import checked


def capture(
    port: str,
    path: PathLike | None = None,
    *,
    baud: int = BAUD,
    model: ModelsLike | None = None,
    **options: Unpack[CaptureOptions],
) -> Captured:
    """Record until `seconds` have passed, or until Ctrl-C or a cancel."""
    with open_capture(port, path, baud=baud, model=model, **options) as live:
        return live.run()


def open_capture(
    port: str,
    path: PathLike | None = None,
    *,
    baud: int = BAUD,
    model: ModelsLike | None = None,
    real_time: bool = False,
    **options: Unpack[CaptureOptions],
) -> Capture:
    """Begin a capture, to iterate over in a `with` block. With no path, nothing is recorded.

    `real_time` slows a virtual board down to the clock, for a person to watch.
    """
    options = cast(CaptureOptions, checked(CaptureOptions, options))
    loaded, file = None if model is None else as_group(model), None if path is None else Path(path)
    pipelines, gyroscope = loaded.pipelines if loaded else None, options.get("gyroscope", False)
    if file and options.get("watch"):
        raise JounceError(
            "--watch records nothing. Leave out either it or the recording's name.",
            code="conflicting_options",
            option="watch",
        )
    with ExitStack() as resources, collecting_warnings() as notes:
        if file:
            resources.enter_context(reserved(file, options.get("force", False)))
        opened = resources.enter_context(open_port(port, pipelines, baud, gyroscope))
        live = Capture(opened, file, loaded, real_time, **options)
        live.take_over(resources.pop_all(), notes)
    return live

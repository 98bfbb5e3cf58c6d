"""Reading a recording piece by piece."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Unpack

from jounce.data.load import load_recording
from jounce.data.options import ReadOptions
from jounce.data.recording import Recording
from jounce.data.resample import resample
from jounce.files import PathLike


def stream_recording(
    source: PathLike, rate_hz: float, **options: Unpack[ReadOptions]
) -> Iterator[tuple[Recording, bool]]:
    """Yield pieces of one segment each, and whether each continues the one before."""
    recording = resample(load_recording(source, **options), rate_hz)
    for segment in recording.segments:
        yield replace(recording, segments=(segment,)), False

"""Giving a browser's live stream the length and the index that a player needs to seek in it."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from jounce.files.writing import replacing
from jounce.video.decoding import Reader, opened, unreadable


def remux(path: Path) -> None:
    """Rewrite a WebM or MP4 file with the same frames, at the same times. Sound is left out."""
    import av

    with (
        replacing(path) as scratch,
        opened(path) as reader,
        av.open(f"file:{scratch}", "w", "mp4" if reader.kind == "mp4" else "webm") as output,
    ):
        stream, frames, length = output.add_stream_from_template(reader.stream), 0, 1
        packets: Iterator[Any] = chain(_whole_packets(reader), [None])
        for packet, following in pairwise(packets):
            # A camera's rate varies, and a frame that overlaps the next would hide it in a seek.
            length = following.dts - packet.dts if following else length
            packet.stream, packet.duration = stream, length
            output.mux(packet)
            frames += 1
        if not frames:
            raise unreadable(path, "the camera gave no picture")


def _whole_packets(reader: Reader) -> Iterator[Any]:
    """The stream may break off anywhere."""
    import av

    with suppress(av.InvalidDataError, av.EOFError):
        yield from (e for e in reader.packets() if e.dts is not None and not e.is_corrupt)

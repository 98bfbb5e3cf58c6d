"""Parsed public sets, kept as plain arrays and JSON so that they load quickly the next time."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np

from jounce.cache import cache_root
from jounce.data.public import layouts
from jounce.data.recording import Origin, Recording, Segment
from jounce.errors import JounceError
from jounce.files.guard import note_input
from jounce.files.writing import replacing
from jounce_codegen.quantities import QUANTITIES

_PLAIN_FIELDS = ("rate_hz", "sensors", "classes", "subject", "name", "unit", "gravity")


def recall(source: Path, gyroscope: bool) -> list[Recording] | None:
    """What `remember` stored, unless the source or its reader has changed since."""
    try:
        with np.load(_entry(source, gyroscope), allow_pickle=False) as stored:
            index = json.loads(stored["index"].tobytes())
            if index["stamp"] != _stamp(source):
                return None
            samples, labels = stored["samples"], stored["labels"]
        recordings = []
        for fields in index["recordings"]:
            segments = tuple(
                Segment(start_s, samples[first:end], labels[first:end])
                for start_s, first, end in fields["segments"]
            )
            quantities = tuple(QUANTITIES[name] for name in fields["quantities"])
            title, rows, mean_g = fields["origin"]
            plain: dict[str, Any] = {
                k: tuple(v) if isinstance(v := fields[k], list) else v for k in _PLAIN_FIELDS
            }
            origin = Origin(title, rows, tuple(mean_g))
            recordings.append(Recording(segments, **plain, origin=origin, quantities=quantities))
    except JounceError:
        raise
    except Exception:  # Damage shows as nearly any error, from zip's or NumPy's parsers.
        return None
    return recordings


def remember(source: Path, gyroscope: bool, recordings: Sequence[Recording]) -> None:
    described, row = [], 0
    for recording in recordings:
        spans = []
        for segment in recording.segments:
            spans.append((segment.start_s, row, row + len(segment.samples)))
            row += len(segment.samples)
        names = [each.name for each in recording.quantities]
        origin = recording.origin and astuple(recording.origin)[:3]
        fields = {key: getattr(recording, key) for key in _PLAIN_FIELDS}
        described.append(fields | {"segments": spans, "quantities": names, "origin": origin})
    segments = [segment for recording in recordings for segment in recording.segments]
    index = json.dumps({"stamp": _stamp(source), "recordings": described})
    # The cache only saves time, so one that cannot be written is no error.
    with suppress(JounceError), replacing(_entry(source, gyroscope)) as scratch:
        np.savez(
            scratch,
            index=np.frombuffer(index.encode(), np.uint8),
            samples=np.concatenate([segment.samples for segment in segments]),
            labels=np.concatenate([segment.labels for segment in segments]),
        )


def _entry(source: Path, gyroscope: bool) -> Path:
    key = hashlib.sha256(bytes(source.resolve())).hexdigest()[:24]
    return cache_root() / "parsed" / f"{key}{'-gyroscope' * gyroscope}.npz"


def _stamp(source: Path) -> str:
    digest = hashlib.sha256(Path(layouts.__file__).read_bytes() + Path(__file__).read_bytes())
    for path in [source, *filter(Path.is_file, sorted(source.rglob("*")))]:
        status = path.stat()
        note_input(path, found=path != source)
        digest.update(repr((str(path.relative_to(source)), status.st_size)).encode())
        digest.update(repr(status.st_mtime_ns).encode())
    return digest.hexdigest()

"""Acceleration as the rest of jounce sees it: evenly sampled, in g, with gaps cut out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

UNLABELLED = -1


@dataclass(frozen=True, eq=False)
class Segment:
    """A stretch of a recording with no gap in it."""

    start_s: float
    """Seconds from the recording's first sample."""
    samples: NDArray[np.float32]
    """One row per sample, in g: x, y, z of each sensor."""
    labels: NDArray[np.int16]
    """For each sample, an index into the recording's classes, or UNLABELLED."""


@dataclass(frozen=True, eq=False)
class Recording:
    """One person's samples from one or more accelerometers."""

    segments: tuple[Segment, ...]
    rate_hz: float
    sensors: tuple[str, ...] = ("",)
    """The sensors' names, in column order. A lone sensor may have the empty name."""
    classes: tuple[str, ...] = ()
    subject: str = ""
    """Empty when the person is not known."""
    name: str = ""
    unit: str = "g"
    """The unit of the source. The samples are always in g."""
    gravity: bool | None = None
    """Whether the samples include gravity, if that can be told."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recordings that all have the same `sensors` and the same `classes`, in the same order."""

    recordings: tuple[Recording, ...]
    name: str = ""

    def __iter__(self) -> Iterator[Recording]:
        return iter(self.recordings)

    def __len__(self) -> int:
        return len(self.recordings)

    @property
    def classes(self) -> tuple[str, ...]:
        return self.recordings[0].classes

    @property
    def sensors(self) -> tuple[str, ...]:
        return self.recordings[0].sensors

"""Moves a virtual sensor as a recording says, and checks what the driver makes of it."""

import math

import numpy as np
from numpy.typing import NDArray

from jounce.link.messages import Identity
from jounce.link.node_stream import Block
from jounce.link.verify.tally import Tally
from jounce.sim.sensors.sensor import Sensor

_MOST_IN_FLIGHT = 512
"""Samples that a node may have taken, and not yet reported."""


class Playback:
    """Starts at once. `reported_end` is the end of the samples heard from the node so far."""

    def __init__(
        self, sensor: Sensor, identity: Identity, samples: NDArray[np.int16], reported_end: int
    ) -> None:
        self._sensor, self._earliest = sensor, reported_end
        self._stride = max(1, identity.stride)
        self._conversions = 0
        self._blocks: list[Block] = []

        axes = np.array([identity.x_from, identity.y_from, identity.z_from])
        turned_back = (samples * np.sign(axes))[:, np.argsort(np.abs(axes))]
        self._rows_g: list[list[float]] = (turned_back / 1000).tolist()
        # A converter has a power of two of steps, which may end just short of its nominal range.
        steps = 2 ** math.ceil(math.log2(sensor.range_g / sensor.step_g / 1.05))
        self._step_mg = math.ceil(1000 * sensor.step_g)
        felt = np.clip(
            turned_back, -1000 * sensor.step_g * steps, 1000 * sensor.step_g * (steps - 1)
        )
        limit = identity.range_mg
        self._expected = np.clip(felt[:, np.abs(axes) - 1] * np.sign(axes), -limit, limit)
        sensor.motion = self._next_row

    @property
    def played(self) -> int:
        return min(self._conversions // self._stride, len(self._rows_g))

    @property
    def finished(self) -> bool:
        return self.played == len(self._rows_g)

    def _next_row(self, _seconds: float) -> list[float]:
        row = self._rows_g[min(self.played, len(self._rows_g) - 1)]
        self._conversions += 1
        return row

    def hear(self, block: Block) -> None:
        self._blocks.append(block)

    def compare(self, tally: Tally) -> None:
        """Each sample that is more than one step from the recording is a mismatch."""
        if not self._blocks:
            return
        indices = np.concatenate([np.arange(block.first, block.end) for block in self._blocks])
        reported = np.concatenate([block.rows for block in self._blocks])
        # Which sample was the recording's first is not reported, so it is the one that fits best.
        latest = min(
            self._earliest + _MOST_IN_FLIGHT,
            max(self._earliest, indices[-1] + 1 - len(self._expected)),
        )
        wrong = None
        for start in range(self._earliest, latest + 1):
            rows = np.flatnonzero((indices >= start) & (indices < start + len(self._expected)))
            expected = self._expected[indices[rows] - start]
            off = np.flatnonzero(np.abs(reported[rows] - expected).max(axis=1) > self._step_mg)
            if not len(off):
                return
            if wrong is None or len(off) < wrong[0]:
                wrong = len(off), reported[rows[off[0]]], expected[off[0]]
        if wrong:
            count, given, felt = wrong
            tally.mismatch(
                f"{count} samples are over one sensor step ({self._step_mg} mg) from the "
                f"recording, the first {given.tolist()} in place of "
                f"{np.rint(felt).astype(int).tolist()} mg",
                count,
            )

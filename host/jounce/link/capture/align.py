"""Several nodes' samples on one grid of the host's time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jounce.link.capture.feed import Batch, Times

_PATIENCE_S = 0.75
"""A node that falls this far behind the others is taken to be missing."""
_SETTLING_S = 0.5
"""The clocks are watched for this long before the first row."""


class Aligner:
    """Each row is interpolated between a node's two nearest samples, and is NaN in its gaps."""

    def __init__(self, nodes: Sequence[int], rate_hz: float) -> None:
        self._rate_hz = rate_hz
        # Rows of time, x, y and z. A row of NaN stands in each gap.
        self._waiting = {node: np.empty((0, 4)) for node in nodes}
        self._heard_s: dict[int, float] = {}
        self._start_s: float | None = None
        self._count = 0

    def take(self, batch: Batch) -> Batch | None:
        rows = np.column_stack([batch.host_times_s, batch.rows_g])
        if not batch.follows:
            rows = np.vstack([[rows[0, 0] - 1e-6, *[np.nan] * 3], rows])
        self._waiting[batch.node] = np.vstack([self._waiting[batch.node], rows])
        self._heard_s[batch.node] = batch.host_times_s[-1]
        latest_s = max(self._heard_s.values())
        if self._start_s is None:
            if len(self._heard_s) < len(self._waiting):
                self._forget_before(latest_s)
                return None
            self._start_s = latest_s + _SETTLING_S
        ready_s = max(min(self._heard_s.values()), latest_s - _PATIENCE_S)
        count = int(np.ceil((ready_s - self._start_s) * self._rate_hz))
        if count <= self._count:
            return None
        times_s = self._start_s + np.arange(self._count, count) / self._rate_hz
        values = np.hstack([_between(each, times_s) for each in self._waiting.values()])
        follows, self._count = self._count > 0, count
        self._forget_before(times_s[-1])
        return Batch(0, times_s, times_s, values, follows)

    def _forget_before(self, time_s: float) -> None:
        for node, rows in self._waiting.items():
            self._waiting[node] = rows[max(0, int((rows[:, 0] <= time_s).sum()) - 1) :]


def _between(rows: NDArray[np.float64], times_s: Times) -> NDArray[np.float64]:
    if not len(rows):
        return np.full((len(times_s), 3), np.nan)
    taken_s = np.maximum.accumulate(rows[:, 0])
    return np.column_stack([np.interp(times_s, taken_s, a, np.nan, np.nan) for a in rows.T[1:]])

"""Several nodes' samples on one grid of the host's time."""

from collections.abc import Sequence

import numpy as np

from jounce.link.capture.feed import Batch

_PATIENCE_S = 0.75
"""A node that falls this far behind the others is taken to be missing."""
_SETTLING_S = 0.5
"""The clocks are watched for this long before the first row."""


class Aligner:
    """Each row takes every node's nearest sample, unchanged, or NaN where the node has a gap."""

    def __init__(self, nodes: Sequence[int], rate_hz: float) -> None:
        self._rate_hz = rate_hz
        # Each waiting sample's time, how far from it the sample can stand in, and its values.
        self._waiting = {node: np.empty((0, 5)) for node in nodes}
        self._heard_s: dict[int, float] = {}
        self._start_s: float | None = None
        self._count = 0

    def take(self, batch: Batch, node_rate_hz: float) -> Batch | None:
        reach_s = np.full(len(batch.rows_g), 0.9 / node_rate_hz)
        rows = np.column_stack([batch.host_times_s, reach_s, batch.rows_g])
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
        values = np.hstack([_nearest(each, times_s) for each in self._waiting.values()])
        follows, self._count = self._count > 0, count
        self._forget_before(times_s[-1])
        return Batch(0, times_s, times_s, values, follows)

    def _forget_before(self, time_s: float) -> None:
        for node, rows in self._waiting.items():
            self._waiting[node] = rows[rows[:, 0] + rows[:, 1] >= time_s]


def _nearest(rows: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    values = np.full((len(times_s), 3), np.nan)
    if len(rows):
        middles = np.maximum.accumulate((rows[1:, 0] + rows[:-1, 0]) / 2)
        chosen = rows[np.searchsorted(middles, times_s)]
        near = np.abs(chosen[:, 0] - times_s) <= chosen[:, 1]
        values[near] = chosen[near, 2:]
    return values

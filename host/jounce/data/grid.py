"""Putting rows in order of time, and then on an even grid that never bridges a gap."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from jounce.data.clock import GAP_PERIODS, Clock
from jounce.data.recording import Piece, Segment
from jounce.data.rows import Feed, Rows, counted


def on_timeline(blocks: Iterable[Rows], clock: Clock, first: float, feed: Feed) -> Iterator[Rows]:
    """Rows with times in seconds that never go back, and a break at each gap."""
    listed = np.sort(np.asarray(feed.gaps, float))
    previous, latest_s, shift_s = first, -np.inf, 0.0
    gaps = restarts = repeated = 0
    lost_s = 0.0
    for rows in blocks:
        stamps = np.concatenate([[previous], rows.times])
        previous = stamps[-1]
        steps = np.diff(stamps) * clock.tick_s
        gap = clock.gaps(steps)
        if len(listed):
            gap |= np.diff(np.searchsorted(listed, stamps)) > 0
        gaps, lost_s = gaps + int(gap.sum()), lost_s + float(steps[gap].sum())
        times = (rows.times - first) * clock.tick_s + shift_s
        restart = steps < -max(clock.longest_step_s, 0.25)
        if restart.any():
            shifts = np.cumsum(np.where(restart, (GAP_PERIODS + 1) / clock.rate_hz - steps, 0))
            times, shift_s = times + shifts, shift_s + shifts[-1]
            restarts += int(restart.sum())
        rows = replace(rows, times=times, breaks=rows.breaks | gap | restart)
        if clock.bursts is None and (times[0] <= latest_s or (steps[1:] <= 0).any()):
            advances = times > np.maximum.accumulate(np.concatenate([[latest_s], times[:-1]]))
            repeated += len(rows) - int(advances.sum())
            rows = rows.keeping(advances)
        latest_s = max(latest_s, times.max())
        yield rows
    if gaps:
        feed.notes.append(
            f"The recording is split at {counted(gaps, 'gap')}, {lost_s:.6g} s in all."
        )
    if restarts:
        feed.notes.append(
            f"The time stamps go back {counted(restarts, 'time')}; each is taken for a gap."
        )
    if repeated:
        feed.notes.append(
            f"Left out {counted(repeated, 'row')} with repeated or out-of-order time stamps."
        )


def on_grid(blocks: Iterable[Rows], clock: Clock, notes: list[str]) -> Iterator[Piece]:
    """Evenly spaced samples. Rows that are already even pass through untouched."""
    period_s = 1 / clock.rate_hz
    start_s, count = -np.inf, 0
    last: Rows | None = None
    uneven = False
    for block in blocks:
        edges = [0, *(np.flatnonzero(block.breaks[1:]) + 1).tolist(), len(block)]
        for begin, end in pairwise(edges if len(block) else ()):
            rows = block[begin:end]
            if last is None or rows.breaks[0]:
                start_s, count, last = max(rows.times[0], start_s + count * period_s), 0, None
            next_s = float(start_s + count * period_s)
            if clock.bursts or _is_even(rows, last, next_s, period_s):
                segment = Segment(next_s, rows.values, rows.labels)
            else:
                uneven = True
                segment = _interpolated(
                    Rows.joined([last, rows]) if last else rows, next_s, period_s
                )
            if len(segment.samples):
                yield Piece(segment, count > 0)
            count += len(segment.samples)
            last = rows[-1:]
    if clock.bursts:
        notes.append(
            "The samples came in bursts, with close or repeated time stamps. "
            f"They were spaced evenly at {clock.rate_hz:.4g} Hz."
        )
    elif uneven:
        notes.append(f"The time stamps are irregular; resampled evenly at {clock.rate_hz:.4g} Hz.")


def _is_even(rows: Rows, last: Rows | None, next_s: float, period_s: float) -> bool:
    # Stamps are often rounded to a millisecond, and a sensor's clock wanders a little.
    jitter_s = max(0.15 * period_s, min(0.0011, 0.6 * period_s))
    steps = np.diff(rows.times, prepend=last.times if last else rows.times[0] - period_s)
    if steps.max() > period_s + jitter_s or steps.min() < period_s - jitter_s:
        return False
    drift_s = rows.times - (next_s + np.arange(len(rows)) * period_s)
    return bool(np.abs(drift_s).max() <= max(period_s, 0.1))


def _interpolated(rows: Rows, next_s: float, period_s: float) -> Segment:
    count = max(0, int(np.floor((rows.times[-1] - next_s) / period_s + 0.05)) + 1)
    position = np.interp(next_s + np.arange(count) * period_s, rows.times, np.arange(len(rows)))
    before = position.astype(np.intp)
    share = (position - before).astype(np.float32)[:, None]
    values = rows.values.take(before, axis=0)
    values += share * (rows.values.take(before + 1, axis=0, mode="clip") - values)
    return Segment(next_s, values, rows.labels[position.round().astype(np.intp)])

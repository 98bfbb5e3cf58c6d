"""Wearers' totals as tables of days and of hours."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jounce.data.calendar.dates import DAY_S
from jounce.data.calendar.zones import as_datetime
from jounce.files.spreadsheet import protect_text
from jounce.summaries.answers import BOUTS, CYCLES, EVENTS, SECONDS
from jounce.summaries.columns import STEPS, Columns
from jounce.summaries.intervals import Floats, Intervals
from jounce.summaries.totals import WORN, Totals

HOUR_S = 3600
MODEL, MODEL_NAME, VALID = "model", "model_name", "valid"
_TEXTS = ("recording", "subject", "label", MODEL, MODEL_NAME)
_WHOLE = (*(f"_{each}" for each in (BOUTS, EVENTS, CYCLES)), STEPS)


def summed(totals: Totals, columns: Columns, groups: ArrayLike) -> pd.DataFrame:
    """The figures of each group of epochs, in the order of the groups' numbers."""
    keys = np.asarray(groups)
    measured_s = pd.Series(totals.measured_s).groupby(keys).sum()
    sums = totals.intensity.groupby(keys).sum(min_count=1)
    means = sums.div(measured_s.where(measured_s > 0), axis=0).round(2)
    by_epoch = pd.DataFrame(_amounts(totals, columns), totals.seconds.index)
    amounts = by_epoch.groupby(keys).sum(min_count=1)
    seconds = totals.seconds.groupby(keys).sum()
    table = pd.concat([seconds.round(2), means, amounts.round(2)], axis=1)
    # Rounding errors would otherwise show as -0.
    return table.abs().astype({name: "Int64" for name in amounts if str(name).endswith(_WHOLE)})


def overall(totals: Totals, columns: Columns) -> dict[str, Any]:
    """The figures of the whole timeline."""
    (figures,) = summed(totals, columns, np.zeros(len(totals.seconds))).to_dict("records")
    return {str(name): each for name, each in figures.items()}


def days_of(totals: Totals, columns: Columns, valid_hours: float) -> pd.DataFrame:
    days = totals.epochs.days
    table = _rows(totals, np.unique(days), {}, summed(totals, columns, days))
    # Rounding to the second keeps a day that lacks one sample from missing a rule of 24 hours.
    is_valid = (table[WORN].round() >= round(valid_hours * HOUR_S)) & (table[WORN] > 0)
    return table.assign(**{VALID: is_valid})


def hours_of(totals: Totals, columns: Columns) -> pd.DataFrame:
    """The hour that comes twice in autumn has two rows."""
    epochs = totals.epochs
    times_set_back = np.cumsum(np.diff(epochs.local_s, prepend=-np.inf) < -HOUR_S / 2)
    keys = pd.DataFrame({"hour": epochs.local_s // HOUR_S, "offset_s": epochs.offset_s})
    keys["round"] = times_set_back
    groups = keys.groupby(list(keys.columns), sort=False).ngroup()
    hours, offsets_s, _ = keys.drop_duplicates().to_numpy().T
    starts = [_start_time(totals, *pair) for pair in zip(hours * HOUR_S, offsets_s, strict=True)]
    more: dict[str, object] = {"hour": (hours % 24).astype(int), "start_time": starts}
    return _rows(totals, hours // 24, more, summed(totals, columns, groups))


def joined(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """A wearer's cells are blank in the columns that only other wearers have."""
    table = pd.concat(tables, ignore_index=True)
    last = [name for name in (VALID, MODEL) if name in table]
    return table.reindex(columns=[*table.columns.drop(last), *last])


def as_csv(table: pd.DataFrame) -> str:
    texts = {name: table[name].map(protect_text) for name in _TEXTS if name in table}
    safe = table.assign(**texts).rename(columns=protect_text)
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.10g")


def date_of(totals: Totals, day: float) -> str:
    """Empty if the recording has no date."""
    return (
        as_datetime(day * DAY_S).date().isoformat() if totals.clock and totals.clock.start else ""
    )


def _amounts(totals: Totals, columns: Columns) -> dict[str, Floats]:
    """Models share a column only if they saw different time, as two nodes' models do."""
    amounts: dict[str, list[Floats]] = defaultdict(list)
    lasting = (tallies for classifier, tallies in totals.tallies if classifier.kind.lasts)
    counted = Intervals.union([])
    for states, tallies in zip(totals.states, lasting, strict=True):
        # Where two models count the steps of the same time, the first is followed.
        is_repeat = (states.worn & counted).seconds > states.worn.seconds / 2
        if columns.counts_steps(states.classifier) and not is_repeat:
            amounts[STEPS] += [tallies[label, CYCLES] for label in states.classifier.kind.counted]
            counted |= states.worn
    for measure in (SECONDS, BOUTS, EVENTS, CYCLES):
        for classifier, tallies in totals.tallies:
            for (label, own), values in tallies.items():
                if own == measure:
                    amounts[f"{columns.stem(classifier, label)}_{measure}"].append(values)
    return {
        name: np.asarray(pd.DataFrame(np.transpose(own)).sum(axis=1, min_count=1))
        for name, own in amounts.items()
    }


def _rows(
    totals: Totals, days: Sequence[float] | Floats, more: dict[str, object], figures: pd.DataFrame
) -> pd.DataFrame:
    names = {
        "recording": totals.head.name,
        "subject": totals.head.subject,
        "date": [date_of(totals, day) for day in days],
        "day": (np.asarray(days) - min(days) + 1).astype(int),
        **more,
        MODEL: " ".join(dict.fromkeys(classifier.hash for classifier, _ in totals.tallies)),
    }
    return pd.concat([pd.DataFrame(names), figures.reset_index(drop=True)], axis=1)


def _start_time(totals: Totals, local_s: float, offset_s: float) -> str:
    if not (totals.clock and totals.clock.start):
        return ""
    zone = timezone(timedelta(seconds=offset_s)) if totals.clock.has_zone else None
    return as_datetime(local_s).replace(tzinfo=zone).isoformat()

"""A wearer's totals as an actogram: a row for each day, and a column for each five minutes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jounce.data.calendar.dates import DAY_S
from jounce.data.calendar.zones import as_datetime
from jounce.summaries.answers import EVENTS, SECONDS
from jounce.summaries.columns import Columns
from jounce.summaries.epochs import EPOCH_S
from jounce.summaries.intervals import Floats
from jounce.summaries.tables import HOUR_S, date_of
from jounce.summaries.totals import ENMO, ODBA, RECORDED, UNCERTAIN, WORN, Totals

WIDTH = int(DAY_S // EPOCH_S)
HEIGHT = 100
"""The height of each band, in SVG units."""
_SMALLEST_SCALE_MG = 50


@dataclass(frozen=True)
class Day:
    """Each shape is an SVG path. Non-wear is drawn down from a band's top, and the rest upward."""

    title: str
    remark: str
    recorded: str
    not_worn: str
    uncertain: str
    intensity: str
    bands: list[list[tuple[str, str]]]
    """For each model of states, each class and its shape. Later ones are drawn over earlier."""
    events: list[tuple[str, float, str]]
    """Each class, its position in the day from 0 to 1, and its tooltip."""


@dataclass(frozen=True)
class Actogram:
    days: list[Day]
    models: list[str]
    """The name of each band's model."""
    measure: str
    """What the bars show. It is empty if there are no samples."""
    scale_mg: float


def actogram_of(totals: Totals, columns: Columns) -> Actogram:
    epochs = totals.epochs
    days, row = np.unique(epochs.days, return_inverse=True)
    cell = row * WIDTH + (epochs.local_s % DAY_S // EPOCH_S).astype(int)

    def grid(values: Floats) -> Floats:
        sums = np.bincount(cell, np.nan_to_num(values), len(days) * WIDTH)
        return np.asarray(sums, np.float64).reshape(-1, WIDTH)

    recorded, worn, uncertain = (
        grid(totals.seconds[name].to_numpy()) for name in (RECORDED, WORN, UNCERTAIN)
    )
    # Shares are of the recorded time, so bursts show, and an hour that comes twice is averaged.
    whole = np.maximum(recorded, 1e-9)
    measure = next((name for name in (ENMO, ODBA) if totals.intensity[name].notna().any()), "")
    means = grid(totals.intensity[measure or ENMO].to_numpy()) / grid(totals.measured_s).clip(1e-9)
    scale_mg = _scale(means)
    bands, events = [], dict[str, Floats]()
    for classifier, tallies in totals.tallies:
        named = [
            (kind, columns.stem(classifier, label), each)
            for (label, kind), each in tallies.items()
            if np.nansum(each) or label != classifier.unknown
        ]
        events |= {s: grid(each) + events.get(s, 0) for kind, s, each in named if kind == EVENTS}
        shares = {stem: grid(each) / whole for kind, stem, each in named if kind == SECONDS}
        if shares:
            tops = np.cumsum(list(shares.values()), axis=0)
            bands.append(list(zip(shares, tops, strict=True))[::-1])
    drawn = []
    for number, day in enumerate(days):
        date, offsets_s = date_of(totals, day), epochs.offset_s[row == number]
        hours = 24 + (offsets_s[0] - offsets_s[-1]) / HOUR_S
        drawn.append(
            Day(
                f"{as_datetime(day * DAY_S):%a} {date}" if date else f"Day {day - days[0] + 1:.0f}",
                "" if hours == 24 else f"{hours:g} hours",
                _area(recorded[number] > 0),
                _area((recorded[number] - worn[number]) / whole[number], base=0),
                _area(uncertain[number] > 0),
                _area(means[number] / scale_mg),
                [[(stem, _area(top[number])) for stem, top in band] for band in bands],
                [mark for stem, each in events.items() for mark in _marks(stem, each[number])],
            )
        )
    models = [totals.titles[each.classifier] for each in totals.states]
    return Actogram(drawn, models, measure.removesuffix("_mg").upper(), scale_mg)


def _scale(means: Floats) -> float:
    """The top of the scale: a round figure that only the highest few bars exceed."""
    high = np.percentile(means[means > 0], 98) if (means > 0).any() else 0
    return float(max(1, np.ceil(high / _SMALLEST_SCALE_MG)) * _SMALLEST_SCALE_MG)


def _area(shares: ArrayLike, base: int = HEIGHT) -> str:
    edge = np.abs(base - np.rint(HEIGHT * np.asarray(shares, float).clip(0, 1)).astype(int))
    changes = np.flatnonzero(np.diff(edge, prepend=base))
    steps = "".join(f"H{place}V{edge[place]}" for place in changes)
    return steps and f"M0 {base}{steps}H{WIDTH}V{base}Z"


def _marks(stem: str, counts: Floats) -> list[tuple[str, float, str]]:
    return [
        (
            stem,
            (place + 0.5) / WIDTH,
            f"{stem}: {counts[place]:.0f} in the five minutes from "
            f"{as_datetime(float(place * EPOCH_S)):%H:%M}",
        )
        for place in np.flatnonzero(counts).tolist()
    ]

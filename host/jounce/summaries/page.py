"""A summary as one HTML page that needs nothing else: first the result, then each wearer's days."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex

from jounce.report.pictures import UNKNOWN_COLOUR, class_colour
from jounce.report.templates import template
from jounce.summaries import actogram, tables
from jounce.summaries.answers import EVENTS
from jounce.summaries.budget.table import Budget
from jounce.summaries.columns import Columns
from jounce.summaries.figures import budgets, days
from jounce.summaries.figures.drawing import INK, Colours, Drawing
from jounce.summaries.findings import Findings
from jounce.summaries.mean_day import MeanDay
from jounce.summaries.tables import VALID, overall
from jounce.summaries.totals import ENMO, ODBA, Totals

_PALETTE_GREYS = (7, 17)
"""On this page grey means that the sensor was not worn."""


def page_of(found: Findings) -> str:
    colours, columns = _colours(found), found.columns
    timelines = sorted(found.days, key=lambda each: each.head.wearer not in found.doubts)
    wearers = list(dict.fromkeys(each.head.wearer for each in timelines))
    mean_day = MeanDay.of({each: own[VALID].to_numpy() for each, own in found.days.items()})
    return template(Path(__file__).with_name("summary.html.j2")).render(
        found=found,
        wearers=wearers,
        timelines=[_timeline(each, found.days[each], columns, colours) for each in timelines],
        results=[_result(each, wearers, found, colours) for each in found.budgets],
        mean_day=mean_day,
        mean_days=list(_mean_days(mean_day, found, colours)),
        colours=colours,
        worn_colour=days.WORN,
        off_colour=days.NOT_WORN,
        uncertain_colour=days.UNCERTAIN,
        bar_colour=INK,
        has_samples=any(each.calibrations for each in timelines),
        has_steps=any(columns.counts_steps(each) for own in timelines for each, _ in own.tallies),
        events=[e for e in tables.joined(found.days.values()) if str(e).endswith(f"_{EVENTS}")],
        width=actogram.WIDTH,
        height=actogram.HEIGHT,
    )


def _colours(found: Findings) -> Colours:
    """A colour for each class, by its name and by the prefix of its columns."""
    classifiers = [pair for totals in found.days for pair in totals.tallies]
    pairs = [(each, label) for each, tallies in classifiers for label, _ in tallies]
    pairs += [
        (own, e) for each in found.budgets for own in [each.answered.classifier] for e in own.timed
    ]
    names = {found.columns.stem(each, label): label == each.unknown for each, label in pairs}
    for each in found.budgets:  # Spot checks may name classes that the model lacks.
        names |= {
            e: False for e in each.labels if e not in (*names, *each.answered.classifier.timed)
        }
    first = [class_colour(number) for number in range(20) if number not in _PALETTE_GREYS]
    palette = cycle([*map(to_hex, first), *map(to_hex, colormaps["tab20b"](range(0, 20, 2)))])
    return {name: UNKNOWN_COLOUR if names[name] else next(palette) for name in names}


def _colours_of(budget: Budget, found: Findings, colours: Colours) -> Colours:
    """Two models' classes of one name differ in colour, as they do in the actograms."""
    own = budget.answered.classifier
    return {**colours, **{e: colours[found.columns.stem(own, e)] for e in own.reported}}


def _signed(drawing: Drawing, budget: Budget, found: Findings) -> Drawing:
    """A figure may be saved by itself, so it names its model if there are several."""
    if found.has_several_models:
        own = budget.answered.classifier
        drawing.remark(f"Model: {own.name} ({own.hash})")
    return drawing


def _result(
    budget: Budget, wearers: Sequence[str], found: Findings, colours: Colours
) -> dict[str, Any]:
    own = [each for each in wearers if each in budget.estimates]
    colours = _colours_of(budget, found, colours)
    drawings = {"study": budgets.of_study(budget, colours)}
    if own[1:]:
        drawings["each"] = budgets.of_each_wearer(budget, own, found.doubts, colours)
        drawings["side_by_side"] = budgets.side_by_side(budget, own, found.doubts, colours)
    signed = {name: _signed(each, budget, found) for name, each in drawings.items()}
    return {"budget": budget, "each": None, **signed}


def _mean_days(
    mean_day: MeanDay, found: Findings, colours: Colours
) -> Iterator[tuple[str, Drawing]]:
    """Each figure, after the name of its model if it has one."""
    for budget in found.budgets:
        own = budget.answered.classifier
        pairs = zip((*own.labels, own.unknown), 100 * mean_day.shares(budget.answered), strict=True)
        if layers := {label: shares for label, shares in pairs if shares.any()}:
            shades = _colours_of(budget, found, colours)
            drawing = days.mean_day(layers, shades, "Share of worn time (%)", mean_day.clock)
            yield own.name, _signed(drawing, budget, found)
    for measure in (ENMO, ODBA):
        if (means := mean_day.intensity(measure)).any():
            name, height = measure.removesuffix("_mg").upper(), 110 if found.budgets else 220
            unit = f"{name} (mg)"
            yield "", days.mean_day({name: means}, {name: "#1f4e9c"}, unit, mean_day.clock, height)
            return


def _timeline(
    totals: Totals, own_days: pd.DataFrame, columns: Columns, colours: Colours
) -> dict[str, Any]:
    drawn, clock = actogram.actogram_of(totals, columns), _clock_in_words(totals)
    return {
        "totals": totals,
        "overall": overall(totals, columns),
        "clock": clock,
        "classes": _classes(totals, columns),
        "actogram": drawn,
        "figure": days.of_actogram(totals.head.name, drawn, colours, clock),
        "days": own_days.to_dict("records"),
    }


def _classes(totals: Totals, columns: Columns) -> dict[str, dict[str, tuple[str, list[str]]]]:
    """By model and by the prefix of its columns, each class and its measures.

    Unknown is left out if it is unused.
    """
    found: dict[str, dict[str, tuple[str, list[str]]]] = defaultdict(dict)
    titles = totals.titles
    for classifier, tallies in totals.tallies:
        for (label, measure), amounts in tallies.items():
            if label != classifier.unknown or np.nansum(amounts):
                own = found[titles[classifier]].setdefault(
                    columns.stem(classifier, label), (label, [])
                )
                own[1].append(measure)
    return dict(found)


def _clock_in_words(totals: Totals) -> str:
    if totals.clock is None:
        return "Hours from the first sample"
    start = totals.clock.start
    if start is None or start.tzinfo is None or totals.clock.keeping.offsets:
        return "Local time, as recorded"
    return f"Time in {getattr(start.tzinfo, 'key', None) or start.tzname()}"

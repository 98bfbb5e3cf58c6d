"""Figures by time of day: the mean day, and a wearer's actogram."""

from collections.abc import Mapping

import numpy as np

from jounce.summaries import actogram
from jounce.summaries.actogram import Actogram
from jounce.summaries.figures.drawing import (
    GRID,
    INK,
    WIDTH,
    Colours,
    Drawing,
    scale_to,
    width_of,
)
from jounce.summaries.intervals import Floats

WORN, NOT_WORN, UNCERTAIN = "#eaf0f9", "#b9bdc4", "#b3261e"
"""The colours of an actogram, beside those of its classes."""
_HOURS = {hour / 24: f"{hour:02}:00" for hour in range(0, 25, 3)}
_LEFT, _RIGHT, _UNDER_AXIS = 60, 24, 44


def mean_day(
    layers: Mapping[str, Floats], colours: Colours, unit: str, clock: str, height: int = 220
) -> Drawing:
    """Amounts through the day, stacked. Each has the same number of equal steps."""
    drawing, width = Drawing(f"The mean day: {unit}"), WIDTH - _LEFT - _RIGHT
    if not set(layers) <= set(unit.split()):  # The axis may name the only layer.
        drawing.legend({name: colours[name] for name in layers}, _LEFT)
    drawing.y += 6
    tops, bottom = np.cumsum(list(layers.values()), axis=0), drawing.y + height
    end, ticks = scale_to(tops.max().round(3), 4)
    for place, text in ticks.items():
        y = bottom - height * place
        drawing.line(_LEFT - 4, y, _LEFT + width, y, GRID)
        drawing.text(_LEFT - 8, y, text, "end")
    drawing.axis(_LEFT, width, height, _HOURS, clock)
    edges = np.linspace(_LEFT, _LEFT + width, tops.shape[1] + 1)[1:]
    for name, top in reversed(list(zip(layers, tops, strict=True))):
        corners = zip(bottom - height * top / end, edges, strict=True)
        steps = "".join(f"V{y:.1f}H{x:.1f}" for y, x in corners)
        drawing.add("path", name, d=f"M{_LEFT} {bottom:g}{steps}V{bottom:g}Z", fill=colours[name])
    drawing.line(_LEFT, drawing.y, _LEFT, bottom)
    middle = bottom - height / 2
    drawing.text(12, middle, unit, "middle", transform=f"rotate(-90 12 {middle:g})")
    drawing.y = bottom + _UNDER_AXIS
    return drawing


def of_actogram(name: str, own: Actogram, colours: Colours, clock: str) -> Drawing:
    """The page shows these rows in a table, beside each day's figures. This is the file of them."""
    drawing, left = Drawing(f"Actogram of {name}"), width_of(each.title for each in own.days) + 16
    is_named = len(set(own.models)) > 1
    width = WIDTH - left - _RIGHT - (width_of(own.models) if is_named else 0)

    def band(height: int, shapes: list[tuple[str, str]]) -> None:
        scale = f"{width / actogram.WIDTH:.5g} {height / actogram.HEIGHT:.5g}"
        for path, fill in shapes:
            if path:
                place = f"translate({left:g} {drawing.y:g}) scale({scale})"
                drawing.add("path", d=path, fill=fill, transform=place)
        drawing.y += height + 1

    keys = {f"{own.measure}, 0 to {own.scale_mg:g} mg": INK} if own.measure else {}
    keys |= {stem: colours[stem] for each in own.days[0].bands for stem, _ in reversed(each)}
    keys |= {f"▼ {stem}": colours[stem] for day in own.days for stem, _, _ in day.events}
    if any(day.uncertain for day in own.days):
        keys["clock time uncertain"] = UNCERTAIN
    drawing.legend(keys | {"worn": WORN, "not worn": NOT_WORN}, left)
    for day in own.days:
        top, wear = drawing.y, [(day.recorded, WORN), (day.not_worn, NOT_WORN)]
        if own.measure or not day.bands:
            band(30, [*wear, (day.intensity, INK)])
        for model, shapes in zip(own.models, day.bands, strict=True):
            if is_named:
                drawing.text(left + width + 6, drawing.y + 7, model, font_size="11")
            band(14, [*wear, *((path, colours[stem]) for stem, path in shapes)])
        band(3, [(day.uncertain, UNCERTAIN)])
        drawing.text(left - 8, (top + drawing.y) / 2, day.title, "end")
        for stem, place, _ in day.events:
            drawing.text(
                left + width * place, top + 4, "▼", "middle", fill=colours[stem], stroke=INK
            )
    drawing.axis(left, width, 0, _HOURS, clock)
    drawing.y += _UNDER_AXIS
    return drawing

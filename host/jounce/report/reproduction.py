"""A paper's experiment as a table and as a plot, with our figures beside the published ones."""

import numpy as np
from matplotlib.figure import Figure
from rich.console import Console

from jounce.files import PathLike
from jounce.papers.experiment import Reproduction
from jounce.report.pictures import drawing, save_picture
from jounce.report.tables import printable, table


def _axes_of(result: Reproduction) -> tuple[list[str], list[str]]:
    settings = dict.fromkeys(each.setting for each in result.figures)
    return list(settings), list(dict.fromkeys(each.series for each in result.figures))


def print_reproduction(console: Console, result: Reproduction) -> None:
    settings, series = _axes_of(result)
    cells = {
        (each.setting, each.series): f"{each.ours:.3f}"
        + ("" if each.published is None else f" ({each.published:.3f})")
        for each in result.figures
    }
    lines = [result.citation, f"Their data: {result.their_data}", f"Our data: {result.our_data}"]
    lines += ["", f"{result.measure}: our integer models, and in brackets the paper"]
    for line in lines:
        console.print(printable(line), soft_wrap=True)
    for first in range(0, len(series), 3):
        shown = series[first : first + 3]
        rows = [(setting, *(cells[setting, name] for name in shown)) for setting in settings]
        console.print(table(("", *shown), rows))
    for claim in result.claims:
        verdict = "Holds" if claim.holds else "Does not hold"
        console.print(f"{verdict} here. {claim.text}: {claim.evidence}.", soft_wrap=True)


def plot_reproduction(result: Reproduction, path: PathLike) -> None:
    settings, series = _axes_of(result)
    is_sweep, width = settings[0].isdigit(), 0.8 / len(series)
    with drawing():
        figure = Figure(figsize=(9, 5), layout="constrained")
        axes = figure.subplots()
        for number, name in enumerate(series):
            own = [each for each in result.figures if each.series == name]
            ours = [each.ours for each in own]
            published = [np.nan if each.published is None else each.published for each in own]
            places, colour = np.arange(len(own), dtype=float), f"C{number}"
            if is_sweep:
                axes.plot(places, ours, "o-", color=colour, label=name)
            else:
                places += width * (number + 0.5) - 0.4
                axes.bar(places, ours, 0.9 * width, color=colour, alpha=0.6, label=name)
            axes.plot(places, published, "D", color=colour, markeredgecolor="black")
        axes.plot([], [], "D", color="white", markeredgecolor="black", label="published")
        axes.set_xticks(range(len(settings)), [each.replace(" + ", "\n+ ") for each in settings])
        axes.set_title(f"{result.paper}: {result.measure.lower()}", loc="left")
        axes.set_xlabel(printable(f"Ours on {result.our_data}"[:130]))
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
        save_picture(figure, path)

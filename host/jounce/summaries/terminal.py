"""A summary in brief, for the terminal."""

from collections.abc import Iterator

import pandas as pd
from rich.table import Table
from rich.text import Text

from jounce.report.tables import printable, table
from jounce.summaries.answers import CYCLES, EVENTS
from jounce.summaries.budget.estimate import in_percent
from jounce.summaries.budget.table import STUDY
from jounce.summaries.columns import STEPS
from jounce.summaries.run import Summary
from jounce.summaries.tables import MODEL, MODEL_NAME, VALID
from jounce.summaries.totals import ENMO, ODBA, RECORDED, WORN
from jounce.wording import counted

_MOST_DOUBTS = 10


def brief(summary: Summary) -> Iterator[Table | Text]:
    yield _totals(summary)
    valid, rule = summary.days[VALID], f"at least {summary.valid_hours:g} h of wear"
    yield Text(f"Valid days, with {rule}: {valid.sum():,} of {len(valid):,}")
    study = summary.budget[summary.budget["subject"] == STUDY]
    for model, rows in study.groupby(study.get(MODEL, study["subject"]), sort=False):
        cells = [
            (e["label"], in_percent(e["share"], e["low"], e["high"])) for _, e in rows.iterrows()
        ]
        basis = str(rows["basis"].iloc[0]).replace("_", " ")
        interval = f" (95% interval, from {basis})" if rows["low"].notna().any() else ""
        title = "time budget"
        if model:
            title += f" of {rows[MODEL_NAME].iloc[0]} ({model})"
        elif len({each["name"] for each in summary.models}) > 1:
            title += " of " + next(each["name"] for each in summary.models if each["budget"])
        yield table((title, f"% of worn time{interval}"), cells)
    if doubtful := list(summary.doubtful.items()):
        yield Text(f"{counted(len(doubtful), 'doubtful wearer')}:")
    for wearer, (reason, *_) in doubtful[:_MOST_DOUBTS]:
        yield Text(printable(f"  {wearer}: {reason.removeprefix(f'{wearer}: ')}"))
    if doubtful[_MOST_DOUBTS:]:
        yield Text("  The page and --json list the others.")


def _totals(summary: Summary) -> Table:
    """The days of one recording, or the totals of each of several."""
    if summary.recordings[1:]:
        first, rows = "recording", pd.DataFrame(summary.recordings)
    else:
        first, rows = "date" if summary.days["date"].all() else "day", summary.days
    cells = {first: rows[first].astype(str)}
    for name in (RECORDED, WORN):
        minutes = (rows[name] / 60).round().astype(int)
        cells[name.removesuffix("_s")] = minutes.map(lambda m: f"{m // 60}:{m % 60:02}")
    headings = {ENMO: "ENMO, mg", ODBA: "ODBA, mg", STEPS: STEPS}
    stems = (stem for each in summary.models if each[STEPS] for stem in each["columns"].values())
    of_steps = {f"{each}_{CYCLES}" for each in stems}
    totals = (name for name in rows.columns if name.endswith((f"_{EVENTS}", f"_{CYCLES}")))
    headings |= {name: name for name in totals if name not in of_steps}
    for name, heading in headings.items():
        if name in rows and rows[name].notna().any():
            cells[heading] = rows[name].map(lambda each: "" if pd.isna(each) else f"{each:,.0f}")
    return table(list(cells), zip(*cells.values(), strict=True))

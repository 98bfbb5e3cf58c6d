"""`summary`: from a recording or a cohort's folder to days, hours, a time budget and a page."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack, cast

import pandas as pd

from jounce.data.calendar.zones import parse_zone
from jounce.data.options import ReadOptions, read_options
from jounce.data.recording import Dataset, PassedOver, Recording
from jounce.data.timeline import in_zone
from jounce.errors import JounceError, Note, warn_by_kind
from jounce.files import PathLike
from jounce.files.writing import write_files
from jounce.model import Model, ModelsLike, load_model
from jounce.options import checked
from jounce.results import Result
from jounce.summaries import tables
from jounce.summaries.budget.table import answered_by_model, as_table, budget_of
from jounce.summaries.cohort import Cohort, Member, list_cohort
from jounce.summaries.columns import STEPS, Columns
from jounce.summaries.doubts import doubts_of
from jounce.summaries.findings import Findings
from jounce.summaries.marks import marks_of
from jounce.summaries.options import (
    BUDGET,
    DAYS,
    HOURS,
    PAGE,
    VALID_HOURS,
    DayOptions,
    WorkOptions,
    claim_outputs,
)
from jounce.summaries.suitability import with_suitability
from jounce.summaries.totals import NamedModels, Totals
from jounce.summaries.wearers import totals_by_wearer


@dataclass(frozen=True, eq=False)
class Summary(Result):
    days: pd.DataFrame = field(repr=False)
    hours: pd.DataFrame = field(repr=False)
    recordings: list[dict[str, Any]]
    """Each timeline's name, parts and calibration, and its totals under the columns' names."""
    failed: list[PassedOver]
    """The files that may be recordings but were left out, each with the reason."""
    files: list[Path]
    budget: pd.DataFrame = field(repr=False)
    """The rows of budget.csv. The whole study's have an empty subject."""
    doubtful: dict[str, list[str]]
    """The wearers whose figures need a look, each with the reasons."""
    valid_hours: float
    """The wear time that made a day valid."""
    models: list[dict[str, Any]]
    """Each model that answered, with the prefix of each of its classes' `columns`."""

    def _json(self) -> dict[str, Any]:
        budget = self.budget.astype(object).where(self.budget.notna(), None)
        return {
            "days": len(self.days),
            "hours": len(self.hours),
            "valid_hours": self.valid_hours,
            "valid_days": int(self.days[tables.VALID].sum()),
            "budget": budget.to_dict("records"),
            "doubtful": [{"subject": name, "reasons": own} for name, own in self.doubtful.items()],
            "models": self.models,
            "recordings": self.recordings,
            "failed": [{"file": each.file, "reason": each.reason} for each in self.failed],
            "files": [str(each) for each in self.files],
        }


def summary(
    data: PathLike | Dataset | Recording,
    folder: PathLike | None = None,
    *,
    model: ModelsLike | None = None,
    valid_hours: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Callable[[str], None] = lambda _step: None,
    **reading: Unpack[ReadOptions],
) -> Summary:
    """Time budgets, and wear, activities and intensity by day and by hour.

    With a `folder`, the files are written. `model` is one or several. A day is valid if it has
    `valid_hours` of wear, 10 by default. An unreadable file is a warning, unless all are.
    """
    work = checked(WorkOptions, {"jobs": jobs, "scheduler": scheduler})
    rule = checked(DayOptions, {"valid_hours": valid_hours}).get("valid_hours", VALID_HOURS)
    if folder is not None:
        claim_outputs(folder, force)
    models = _named(model)
    found = _findings(
        _cohort(data, reading, models), models, rule, cast(WorkOptions, work), progress
    )
    days = tables.joined(found.days.values())
    hours = tables.joined(tables.hours_of(each, found.columns) for each in found.days)
    budget, files = as_table(found.budgets), []
    if folder is not None:
        from jounce.summaries.page import page_of

        contents = {DAYS: tables.as_csv(days), HOURS: tables.as_csv(hours), PAGE: page_of(found)}
        claim_outputs(folder, force)
        files = write_files(folder, contents | {BUDGET: tables.as_csv(budget)})
    _warn_of(found)
    recordings = [_overall(each, found) for each in found.days]
    doubtful = {wearer: list(map(str, notes)) for wearer, notes in found.doubts.items()}
    failed, used = list(found.failed), _models_in(found)
    return Summary(days, hours, recordings, failed, files, budget, doubtful, rule, used)


def _findings(
    cohort: Cohort,
    models: NamedModels,
    valid_hours: float,
    work: WorkOptions,
    progress: Callable[[str], None],
) -> Findings:
    wearers, failed, notes = totals_by_wearer(cohort, models, work, progress)
    for name, model in models:
        wearers = with_suitability(wearers, name, model)
    columns = Columns(models, wearers)
    days = {each: tables.days_of(each, columns, valid_hours) for each in wearers}
    answered = answered_by_model(wearers, models)
    marks, on_labels = marks_of(cohort, wearers) if answered else ({}, [])
    budgets = [budget_of(each, marks) for each in answered]
    doubts = doubts_of({each: any(own[tables.VALID]) for each, own in days.items()}, answered)
    notes += [*columns.notes, *on_labels]
    return Findings(
        cohort.name or "Summary", days, valid_hours, columns, budgets, doubts, failed, notes
    )


def _warn_of(found: Findings) -> None:
    general = [*found.notes, *(note for each in found.budgets for note in each.notes)]
    doubts = [note for notes in found.doubts.values() for note in notes]
    own = [case for totals in found.days for case in totals.notes]
    warn_by_kind([*(("", note) for note in general), *own, *(("", note) for note in doubts)])
    for each in found.failed:
        warn_by_kind([("", Note(f"Left out {each.file!r}: {each.reason}", "left_out"))])


def _named(given: ModelsLike | None) -> NamedModels:
    """Each model once, under its key in a mapping, its file's name, or else its hash."""
    sources = [given] if isinstance(given, Model | str | os.PathLike) else given or ()
    pairs = sources.items() if isinstance(sources, Mapping) else (("", e) for e in sources)
    named: dict[str, tuple[str, Model]] = {}
    for key, source in pairs:
        model = source if isinstance(source, Model) else load_model(source)
        name = model.hash if isinstance(source, Model) else Path(source).stem
        named.setdefault(model.hash, (str(key) or name, model))
    return list(named.values())


def _cohort(
    data: PathLike | Dataset | Recording, reading: ReadOptions, models: NamedModels
) -> Cohort:
    options = read_options(reading)
    if not isinstance(data, Dataset | Recording):
        for _, model in models:
            options = model.reading(options)
        return list_cohort(data, options)
    if others := sorted(options.keys() - {"timezone"}):
        text = f"The data has been read already. Give {others[0]} when reading it."
        raise JounceError(text, "usage", others[0])
    zone = parse_zone(options["timezone"]) if options.get("timezone") else None
    members = {}
    for number, each in enumerate([data] if isinstance(data, Recording) else data, 1):
        named = replace(
            in_zone(each, zone) if zone else each, name=each.name or f"recording {number}"
        )
        members[number] = Member(named.name, named, named.subject)
    return Cohort(data.name, members)


def _models_in(found: Findings) -> list[dict[str, Any]]:
    budgeted = {e.classifier for own in found.budgets for e in own.answered.timelines.values()}
    return [
        {
            "name": each.name,
            "hash": each.hash,
            "kind": each.kind.title,
            STEPS: found.columns.counts_steps(each),
            "budget": each in budgeted,
            "columns": {label: found.columns.stem(each, label) for label in each.reported},
        }
        for each in dict.fromkeys(each for totals in found.days for each, _ in totals.tallies)
    ]


def _overall(totals: Totals, found: Findings) -> dict[str, Any]:
    figures, days = tables.overall(totals, found.columns), found.days[totals]
    return {
        "recording": totals.head.name,
        "subject": totals.head.subject,
        "parts": totals.files,
        "days": len(days),
        "valid_days": int(days[tables.VALID].sum()),
        **{name: None if pd.isna(each) else each for name, each in figures.items()},
        "calibration": [{"sensor": name, **c.to_json()} for name, c in totals.calibrations.items()],
    }

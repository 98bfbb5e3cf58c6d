"""Writes an evaluation as a self-contained HTML page."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from jounce.files import PathLike, kinds
from jounce.files.guard import claim_output
from jounce.files.writing import write_file
from jounce.hardware.boards import BOARDS, PC, Board, find_board
from jounce.progress import steps
from jounce.report import event_plots, timeline
from jounce.report.data_issues import (
    MOST_OF_A_KIND,
    MOST_SUSPECTS,
    data_issues_of,
    data_warnings,
    described,
)
from jounce.report.event_tables import tables_of
from jounce.report.pictures import AXIS_COLOURS, UNKNOWN_COLOUR, class_colour
from jounce.report.score_tables import as_range, remarks
from jounce.report.templates import template
from jounce.sim.bare import TooLargeError
from jounce.training.budget import DEFAULT_BOARD, Cost, measure_cost
from jounce.training.evaluation import Evaluation
from jounce.training.footprint import signal_to_measure
from jounce.training.search.costs import cost_of_each_feature
from jounce_codegen import Pipeline

_WIDEST_MATRIX = 60
_MOST_LISTED = 300


def write_report(
    evaluation: Evaluation,
    path: PathLike,
    title: str = "",
    force: bool = False,
    board: Board | str | None = None,
) -> None:
    """After cross-validation, the features and footprint are those of the first fold's model.

    The footprint is given on jounce's own boards, and on `board`.
    """
    claim_output(path, kinds.REPORT, force=force)
    result, pipeline = evaluation.to_json(), evaluation.pipelines[0]
    colours = [to_hex(class_colour(n)) for n in range(len(evaluation.classes))]
    page = template(Path(__file__).with_name("page.html.j2")).render(
        title=title or "Evaluation",
        result=result,
        remarks=[*evaluation.notes, *remarks(evaluation, result)],
        as_range=as_range,
        answers=[*evaluation.classes, "unknown"],
        colours=[*colours, UNKNOWN_COLOUR],
        axis_colours=AXIS_COLOURS,
        matrix=_matrix(evaluation) if evaluation.scored else None,
        timelines=_timelines(evaluation, result["per_subject"]) if evaluation.scored else [],
        tables=list(tables_of(result)),
        events=evaluation.events,
        plots=event_plots,
        warnings=data_warnings(evaluation),
        issues=data_issues_of(evaluation),
        more_suspects=list(map(described, evaluation.audit.suspects[MOST_SUSPECTS:_MOST_LISTED])),
        more_shifts=[each.text for each in evaluation.audit.distinct_shifts[MOST_OF_A_KIND:]],
        width=timeline.WIDTH,
        height=timeline.HEIGHT,
        folds=len(evaluation.pipelines),
        sampling=pipeline.frontend.sampling,
        classifier=pipeline.classifier.title.replace("_", " "),
        features=_features(pipeline),
        priced_on=DEFAULT_BOARD.title,
        footprints=_footprints(evaluation, _chip(board)),
    )
    write_file(path, page)


def _matrix(evaluation: Evaluation) -> list[list[int]] | None:
    counts = evaluation.pooled().counts
    counts = counts if counts[:, -1].any() else counts[:, :-1]
    return list(counts.tolist()) if len(counts) <= _WIDEST_MATRIX else None


def _timelines(evaluation: Evaluation, people: dict[str, Any]) -> list[tuple[str, str, Any]]:
    answered = {each.clip.subject for each in evaluation.scored if len(each.answers)}
    ranked = sorted(filter(answered.__contains__, people), key=lambda p: people[p]["macro_f1"])
    picks = {ranked[len(ranked) // 2]: "typical", ranked[0]: "worst", ranked[-1]: "best"}
    return [(p, why, timeline.timeline_of(evaluation, p)) for p, why in picks.items()]


def _features(pipeline: Pipeline) -> list[dict[str, Any]]:
    costs = cost_of_each_feature(pipeline.frontend, DEFAULT_BOARD.cpu)
    return [
        {"name": pipeline.feature_names[index], "flash": costs[index, 0], "cycles": costs[index, 2]}
        for index in np.argsort(-costs[:, 2], kind="stable")
    ]


def _chip(board: Board | str | None) -> Board | None:
    if board in (PC, PC.name):
        return None
    return find_board(board) if isinstance(board, str) else board


def _footprints(evaluation: Evaluation, chosen: Board | None) -> list[tuple[Board, Cost | None]]:
    """The cost on each board, or None where the model is too large even to load."""
    pipeline = evaluation.pipelines[0]
    signal = signal_to_measure(evaluation)
    found: list[tuple[Board, Cost | None]] = []
    boards = BOARDS | {chosen.name: chosen} if chosen else BOARDS
    for board in steps(boards.values(), "Measuring on board"):
        try:
            found.append((board, measure_cost(pipeline, signal, board)))
        except TooLargeError:
            found.append((board, None))
    return found

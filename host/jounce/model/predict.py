"""A model's decisions over recordings of any length, a batch at a time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jounce.data.calendar.wall_clock import WallClock
from jounce.data.load import open_data, require_date_order
from jounce.data.options import ReadOptions
from jounce.data.recording import Dataset, Piece, Recording, Segment
from jounce.data.resample import Resampler
from jounce.data.timeline import without_repeats
from jounce.errors import JounceError, Note, warn_by_kind
from jounce.files import PathLike
from jounce.model.inputs import layout_to_run, with_instruments
from jounce.model.runner import Runner
from jounce.model.storage import Training
from jounce.model.suitability.check import SuitabilityCheck
from jounce.model.suitability.notes import Source
from jounce.progress import stage, steps
from jounce_codegen import Outputs, Pipeline
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.sampling import Sampling

_DECISIONS_AT_ONCE = 1 << 15


class TooShortError(JounceError):
    """No gap-free segment of the recording is as long as a window."""

    code = "too_short"


def batches_of(
    pipeline: Pipeline,
    training: Training,
    data: Recording | Dataset | PathLike,
    clock: bool,
    options: ReadOptions,
) -> Iterator[pd.DataFrame]:
    """The rows of `Model.predict`. Each recording starts the model afresh, with its own times."""
    if not isinstance(data, Recording | Dataset):
        data = open_data(data, with_instruments(options, pipeline.layout))
        data = data if len(data) > 1 else data.recordings[0]
    check = SuitabilityCheck(pipeline, training.references)
    if isinstance(data, Recording):
        yield from decisions_of(pipeline, training, data, check, data.name, clock)
        warn_by_kind(check.take_notes())
        return
    (data, notes), short = without_repeats(data), []
    for number, each in enumerate(steps(data.recordings), 1):
        name = each.name or f"recording {number}"
        try:
            tables = decisions_of(pipeline, training, each, check, name, clock)
            for table in tables if each.segments else ():
                table.insert(0, "recording", name)
                table.insert(1, "subject", each.subject)
                yield table
        except TooShortError as error:
            short.append((name, Note(str(error), error.code)))
    if short and len(short) == sum(bool(each.segments) for each in data):
        raise TooShortError("No recording gives a decision. {}: {}".format(*short[0]))
    warn_by_kind([*notes, *short, *check.take_notes()])


def decisions_of(
    pipeline: Pipeline,
    training: Training,
    recording: Recording,
    check: SuitabilityCheck,
    name: str = "",
    clock: bool = False,
) -> Iterator[pd.DataFrame]:
    """One recording's decisions, in at least one batch. An event model's may be empty.

    After the last batch, the recording is added to the check.
    """
    layout = layout_to_run(recording, pipeline.frontend.sampling, training.gravity)
    survey = check.survey(recording, layout)
    for table in _decisions(pipeline, recording, layout, clock):
        survey.add_answers(table["start"], table["end"], table["label"] == pipeline.answers[-1])
        yield table
    check.add(survey, Source.of(recording), name, recording.subject)


def _decisions(
    pipeline: Pipeline, recording: Recording, layout: ChannelLayout, clock: bool
) -> Iterator[pd.DataFrame]:
    sampling, columns = pipeline.frontend.sampling, recording.layout.columns_of(layout)
    wall_clock = _clock_of(recording) if clock else None
    resampler = Resampler(recording.rate_hz, pipeline.input_rate_millihz / 1000)
    rate_hz = resampler.rate_hz
    runner = Runner(pipeline, round(recording.sample_count * rate_hz / recording.rate_hz))

    def pieces() -> Iterator[Piece]:
        done = 0
        with stage(f"Labelling {recording.name}".strip(), recording.sample_count) as reached:
            for each, continues in recording.pieces():
                samples = each.samples.take(columns, 1)
                yield Piece(Segment(each.start_s, samples, each.runs), continues)
                reached(done := done + len(samples))

    def batch() -> pd.DataFrame:
        table = _table(pipeline, [np.empty((0, 5)), *waiting])
        waiting.clear()
        if wall_clock:
            times = {f"{edge}_time": wall_clock.texts(table[edge]) for edge in ("start", "end")}
            return table.assign(**times)
        return table

    waiting: list[NDArray[np.float64]] = []
    start_s, longest_s, decided, batched = 0.0, 0.0, 0, 0
    for segment, continues in resampler.run(pieces()):
        if not continues:
            stream = runner.stream(details=False)
            start_s, windows = segment.start_s, 0
        outputs = stream.push(sampling.layout.quantised(segment.samples))
        numbers = windows + np.arange(len(outputs.ends))
        waiting.append(_rows(pipeline, outputs, numbers, start_s, rate_hz))
        windows, decided = windows + len(numbers), decided + len(numbers)
        longest_s = max(longest_s, segment.start_s - start_s + len(segment.samples) / rate_hz)
        if decided - batched >= _DECISIONS_AT_ONCE:
            batched = decided
            yield batch()
    if not decided:
        raise TooShortError(too_short(sampling, longest_s))
    if waiting:
        yield batch()


def tabulate(
    pipeline: Pipeline, stretches: Iterable[tuple[float, Outputs]], rate_hz: float
) -> pd.DataFrame:
    """The table of `predict` for a board's outputs, given as (start in seconds, outputs) pairs."""
    sampling, tables = pipeline.frontend.sampling, [np.empty((0, 5))]
    for start_s, outputs in stretches:
        # `ends` counts input samples. Convert it to the model's own rate, then to window numbers.
        top, bottom = sampling.step.as_integer_ratio()
        numbers = (outputs.ends * bottom // top - sampling.window) // sampling.hop
        tables.append(_rows(pipeline, outputs, numbers, start_s, rate_hz))
    return _table(pipeline, tables)


def _table(pipeline: Pipeline, rows: Sequence[NDArray[np.float64]]) -> pd.DataFrame:
    start, end, decision, confidence, count = np.vstack(rows).T
    label = pd.Categorical.from_codes(decision.astype(int), categories=pd.Index(pipeline.answers))
    table = pd.DataFrame({"start": start, "end": end, "label": label, "confidence": confidence})
    return table.assign(count=count.astype(np.int64)) if pipeline.counter else table


def _clock_of(recording: Recording) -> WallClock:
    require_date_order(recording)
    if clock := WallClock.of(recording):
        return clock
    raise JounceError(
        f"{recording.name or 'The recording'} has no clock: its times only count, and nothing "
        "says when it began. Leave out --clock.",
        code="no_clock",
        option="clock",
    )


def too_short(sampling: Sampling, longest_s: float) -> str:
    return (
        f"The recording is shorter than a window: its longest stretch without a gap is "
        f"{longest_s:.3g} s, and a window is {sampling.window_s:.3g} s. "
        "Record for longer, or use a shorter window."
    )


def _rows(
    pipeline: Pipeline, outputs: Outputs, numbers: NDArray[np.int64], start_s: float, rate_hz: float
) -> NDArray[np.float64]:
    sampling = pipeline.frontend.sampling
    # The recording's true rate sets the times, so that they do not drift over a week.
    period_s = float(sampling.step) / rate_hz
    starts = start_s + numbers * sampling.hop * period_s
    if sampling.wake:
        starts = start_s + outputs.ends / rate_hz - sampling.window * period_s
    ends = starts + sampling.window * period_s
    columns = [starts, ends, outputs.decisions, outputs.confidences / 255, outputs.counts]
    rows = np.column_stack(columns)
    return rows[pipeline.answer_kind.is_news(outputs.decisions)]


def told_apart(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The tables of a board's models as one, in the order of their ends.

    It begins with the column `model`, unless the board runs one model, whose name is empty.
    """
    if "" in tables:
        return tables[""]
    joined = pd.concat(tables, names=["model"]).reset_index(level=0)
    joined = joined.astype({"count": "Int64"}) if "count" in joined else joined
    return joined.sort_values("end", kind="stable", ignore_index=True)

"""Decisions over a recording that arrives in pieces."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jounce.data.recording import Recording
from jounce.errors import JounceError
from jounce.model.inputs import milli_g
from jounce.model.native import NativeProgram, NativeStream
from jounce_codegen import Outputs, Pipeline
from jounce_codegen.pipeline import Stream
from jounce_codegen.sampling import Sampling

LONG_PIECE = 50_000
"""From this many samples on, compiling the model pays."""


def pieces_of(recording: Recording) -> Iterator[tuple[Recording, bool]]:
    return ((replace(recording, segments=(each,)), False) for each in recording.segments)


def predict_pieces(pipeline: Pipeline, pieces: Iterable[tuple[Recording, bool]]) -> pd.DataFrame:
    sampling = pipeline.frontend.sampling
    native: NativeProgram | None = None
    stream: Stream | NativeStream = pipeline.stream()
    tables, start_s, longest_s, seen = [], 0.0, 0.0, 0
    for piece, continues in pieces:
        (segment,) = piece.segments
        seen += len(segment.samples)
        if not continues:
            if native is None and seen >= LONG_PIECE:
                native = NativeProgram(pipeline)
            stream = native.stream(details=False) if native else pipeline.stream()
            start_s, windows = segment.start_s, 0
        outputs = stream.push(milli_g(segment.samples))
        numbers = windows + np.arange(len(outputs.ends))
        tables.append(_rows(sampling, outputs, numbers, start_s, piece.rate_hz))
        windows += len(numbers)
        longest_s = max(longest_s, segment.start_s - start_s + len(segment.samples) / piece.rate_hz)
    if not sum(map(len, tables)):
        raise JounceError(too_short(sampling, longest_s))
    start, end, decision, confidence = np.vstack(tables).T
    label = pd.Categorical.from_codes(decision.astype(int), categories=pd.Index(pipeline.answers))
    return pd.DataFrame({"start": start, "end": end, "label": label, "confidence": confidence})


def too_short(sampling: Sampling, longest_s: float) -> str:
    return (
        f"The recording is shorter than a window: its longest stretch without a gap is "
        f"{longest_s:.3g} s, and a window is {sampling.window_s:.3g} s. "
        "Record for longer, or use a shorter window."
    )


def _rows(
    sampling: Sampling, outputs: Outputs, numbers: NDArray[np.int64], start_s: float, rate_hz: float
) -> NDArray[np.float64]:
    # The recording's true rate sets the times, so that they do not drift over a week.
    period_s = float(sampling.step) / rate_hz
    starts = start_s + numbers * sampling.hop * period_s
    ends = starts + sampling.window * period_s
    return np.column_stack([starts, ends, outputs.decisions, outputs.confidences / 255])

"""`predict`: writes a model's decisions and bouts as CSV, in constant memory."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any, Unpack

import pandas as pd

from jounce.data.options import ReadOptions, require_no_reading
from jounce.data.recording import Dataset, Recording
from jounce.files import PathLike, kinds
from jounce.files.guard import claim_output
from jounce.files.writing import replacing
from jounce.model.labels import BoutJoiner, as_csv
from jounce.model.model import ModelLike, as_model
from jounce.model.predict import batches_of
from jounce.results import Result


@dataclass(frozen=True)
class Prediction(Result):
    decisions: int
    bouts_by_label: dict[str, int]
    seconds: dict[str, float]
    events: dict[str, int]
    counts: dict[str, int]

    @property
    def bouts(self) -> int:
        return sum(self.bouts_by_label.values())

    def _json(self) -> dict[str, Any]:
        found = {"decisions": self.decisions, "bouts": self.bouts, "seconds": self.seconds}
        totals = {"events": self.events, "counts": self.counts}
        return found | {key: own for key, own in totals.items() if own}


def predict(
    model: ModelLike,
    recording: Recording | Dataset | PathLike,
    output: PathLike,
    *,
    bouts: PathLike | None = None,
    clock: bool = False,
    force: bool = False,
    **reading: Unpack[ReadOptions],
) -> Prediction:
    """Write the rows of `Model.predict`, and perhaps its bouts, and return their totals."""
    if isinstance(recording, Recording | Dataset):
        require_no_reading(reading)
    model = as_model(model)
    claim_output(output, kinds.LABELS, force=force)
    if bouts is not None:
        claim_output(bouts, kinds.BOUTS, force=force)
    hop_s, lasts = model.pipeline.frontend.sampling.hop_s, model.pipeline.answer_kind.lasts
    joiner, decisions, runs, totals = BoutJoiner(hop_s), *(Counter[str]() for _ in range(3))
    with ExitStack() as stack:
        # No output is replaced until all of them are written and closed.
        scratches = [stack.enter_context(replacing(p)) for p in (output, bouts) if p is not None]
        decision_file, *bout_file = (stack.enter_context(each.open("wb")) for each in scratches)

        def add(table: pd.DataFrame, files: Sequence[IO[bytes]], tally: Counter[str]) -> None:
            tally.update({str(label): n for label, n in table["label"].value_counts().items()})
            for file in files:
                file.write(as_csv(table, header=not file.tell()))

        for batch in batches_of(model.pipeline, model.training, recording, clock, reading):
            add(batch, [decision_file], decisions)
            add(joiner.ended_by(batch) if lasts else batch, bout_file, runs)
            totals.update(model.counts(batch))
        if lasts:
            add(joiner.open, bout_file, runs)
    seconds = {label: round(n * hop_s, 3) for label, n in (+decisions).most_common()}
    if lasts:
        return Prediction(decisions.total(), dict(+runs), seconds, {}, dict(totals))
    return Prediction(decisions.total(), dict(+runs), {}, dict(totals), {})

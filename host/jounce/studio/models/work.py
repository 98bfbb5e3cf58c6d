"""What the child process does: train, measure and score, all on one reading of the labels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, NamedTuple

import jounce
from jounce.data.options import ReadOptions
from jounce.data.recording import UNLABELLED, Recording, Runs, Segment
from jounce.errors import JounceError, collecting_warnings
from jounce.model.model import Model
from jounce.studio.jobs import summed_up

Step = Literal["train", "profile", "evaluate", "report"]
PROFILED_S, _MOST_PROFILED_S = 120, 600


class Outcome(NamedTuple):
    step: Step | Literal["best"]
    """A search that is stopped gives its best model so far."""
    result: Any
    """A `Model`, a result's JSON or a page. It is the error if a step after training failed."""
    warnings: list[str]


@dataclass(frozen=True)
class Work:
    steps: tuple[Step, ...]
    source: str
    reading: ReadOptions
    options: dict[str, Any] | None
    """Those of `train`. With None, the model is scored as it is, and not cross-validated."""
    board: str
    profiled: str
    """The recording on which the model's costs are measured."""
    model: Model | None = None

    def __call__(self) -> Iterator[Outcome]:
        with collecting_warnings(silent=True) as notes:
            try:
                for step, result in self._results():
                    if self.reading.get("drop") == ["*"]:  # Then no guess from the paths is used.
                        notes[:] = (each for each in notes if each.code != "labels_from_paths")
                    yield Outcome(step, result, summed_up(notes))
            except jounce.Stopped as stopped:
                yield Outcome("best", stopped.model, summed_up(notes))
                raise

    def _results(self) -> Iterator[tuple[Step, Any]]:
        model, options = self.model, self.options or {}
        data = jounce.load_data(
            self.source, **(model.reading(self.reading) if model else self.reading)
        )
        if not model:
            yield "train", (model := jounce.train(data, **options))
        if "profile" in self.steps:
            named = next((each for each in data if each.name == self.profiled), data.recordings[0])
            try:
                yield "profile", jounce.profile(model, part_to_profile(named), self.board).to_json()
            except JounceError as error:
                yield "profile", error
        step: Step = "evaluate"
        try:
            evaluation = jounce.evaluate(data, model=None if self.options else model, **options)
            yield step, evaluation.to_json()
            step = "report"
            with TemporaryDirectory(prefix="jounce-") as scratch:
                page = Path(scratch, "report.html")
                jounce.write_report(evaluation, page, data.name, board=options.get("board"))
                yield step, page.read_text(encoding="utf-8")
        except JounceError as error:
            yield step, error


def part_to_profile(recording: Recording) -> Recording:
    """Emulating a chip through days of samples would take long, and add little."""
    if recording.sample_count <= (most := round(_MOST_PROFILED_S * recording.rate_hz)):
        return recording
    longest = max(recording.segments, key=lambda each: len(each.samples))
    samples = longest.samples[:most]
    part = Segment(longest.start_s, samples, Runs.of(len(samples), UNLABELLED))
    return replace(recording, segments=(part,))

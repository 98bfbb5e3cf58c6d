"""A model run on the host, for samples that no node classifies."""

from collections.abc import Callable, Collection, Iterator

import numpy as np

from jounce.errors import Note
from jounce.link.capture.feed import Answer, Batch, ModelState
from jounce.link.capture.given import GivenModel
from jounce_codegen import Pipeline

_RATE_TOLERANCE = 0.05


class HostModel:
    """Runs the model on the PC. As on a node, the model restarts after a gap."""

    def __init__(
        self, given: GivenModel, names_on_nodes: Collection[str], notice: Callable[[Note], None]
    ) -> None:
        """A node may run another model under this one's name, such as an older version."""
        self.given, self._notice = given, notice
        is_taken = given.name in names_on_nodes and len(given.all_sensors) == 1
        name = f"{given.name}_host".lstrip("_") if is_taken else given.name
        self.state = ModelState(name, given.shared.hash, given.shared.answer_kind, given)
        self.has_run = False
        self._restart(given.shared)

    def take(self, batch: Batch, rate_hz: float) -> Iterator[Answer]:
        own = batch.taken_by(self.given)
        if own is None and len(batch.layout.sensors) == len(self.given.all_sensors):
            lacking = self.given.lacks_in(batch.layout)[0]
            self._decline(f"a {lacking.instrument}, and the samples have none.")
        if not (own and (pipeline := self._pipeline_for(rate_hz))):
            return
        self.has_run = True
        whole = ~np.isnan(own.rows.sum(axis=1))
        if not own.follows or pipeline is not self._pipeline:
            self._restart(pipeline)
        for run in np.split(np.arange(len(whole)), np.flatnonzero(np.diff(whole)) + 1):
            if whole[run[0]]:
                yield from self._push(own, run)
            elif self._pushed:
                self._restart(pipeline)

    def _pipeline_for(self, rate_hz: float) -> Pipeline | None:
        for pipeline in (self.given.model.pipeline, self.given.shared):
            if abs(1000 * rate_hz / pipeline.input_rate_millihz - 1) <= _RATE_TOLERANCE:
                return pipeline
        self._decline(
            f"{self.given.model.rate_hz:g} Hz, and the samples come at {rate_hz:.3g} Hz. "
            "Label the file afterwards with `jounce predict`."
        )
        return None

    def _decline(self, wanted: str) -> None:
        self._notice(Note(f"{self.given.title} takes {wanted}", "model_not_run"))

    def _restart(self, pipeline: Pipeline) -> None:
        self._pipeline, self._stream, self._pushed = pipeline, pipeline.stream(), 0

    def _push(self, batch: Batch, run: np.ndarray) -> Iterator[Answer]:
        pipeline, kind, before = self._pipeline, self.state.kind, self._pushed
        outputs = self._stream.push(pipeline.layout.quantised(batch.rows[run]))
        self._pushed += len(run)
        columns = outputs.ends, outputs.decisions, outputs.confidences, outputs.counts
        news = np.column_stack(columns)[kind.is_news(outputs.decisions)]
        for end, decision, confidence, count in news.tolist():
            end_s = batch.times_s[run[end - before - 1]] + 1000 / pipeline.input_rate_millihz
            self.state.answer = Answer(
                None,
                end_s - pipeline.frontend.sampling.window_s,
                end_s,
                pipeline.answers[decision],
                confidence / 255,
                count=count if kind.counted else None,
                age_s=None if kind.lasts else 0,
                model=self.state.name,
            )
            yield self.state.answer

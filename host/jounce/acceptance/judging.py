"""One model's part in a test: what is asked of it, and how its answers fare."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from jounce.acceptance.baseline import compare
from jounce.acceptance.cases import Case, Verdict
from jounce.acceptance.coverage import training_data, unscored_data
from jounce.acceptance.floors import Limit, scores_of
from jounce.acceptance.options import AcceptanceOptions
from jounce.data.recording import Dataset
from jounce.data.select import is_labelled
from jounce.errors import JounceError
from jounce.model import Model
from jounce.training.clips import Device
from jounce.training.evaluate import score_model
from jounce.training.evaluation import Evaluation
from jounce.training.options import TrainOptions
from jounce.wording import listed

_BROKE_OFF = "The board did not answer every recording, so there are no scores."
_NOTHING_TO_SCORE = ("no_class_in_common", "nothing_to_score", "too_short")


@dataclass(frozen=True)
class Judging:
    name: str
    """Empty for a lone model."""
    model: Model
    baseline: Model | None
    limits: Sequence[Limit]
    asked: AcceptanceOptions
    data: Dataset
    """With the labels that this model is scored against."""
    left_to_others: Sequence[str] = ()
    """The data's other labels."""

    @property
    def is_judged(self) -> bool:
        return bool(self.limits or self.baseline)

    def score_baseline(self) -> Evaluation | None:
        with self._naming():
            return self._score(self.baseline, None, "baseline") if self.baseline else None

    def score(self, as_run: Model, device: Device) -> Evaluation | None:
        """None for one of several models that is not judged, if the data says nothing of it."""
        try:
            with self._naming():
                return self._score(as_run, device, "model")
        except JounceError as error:
            if self.is_judged or not self.name or error.code not in _NOTHING_TO_SCORE:
                raise
            return None

    def added_to(
        self, verdict: Verdict, now: Evaluation | None, before: Evaluation | None, is_whole: bool
    ) -> Verdict:
        """The verdict with this model's cases and scores. `is_whole`: whether all answers came."""
        if now is None:
            cases = [
                Case("data", "labels", "skipped", "The recordings hold nothing to score it on.")
            ]
            return verdict.extended(self.name, cases)
        cases = list(self._coverage(now)) if self.is_judged else []
        if not is_whole:
            cases += [Case("floor", limit.name, "skipped", _BROKE_OFF) for limit in self.limits]
            cases += [Case("baseline", "no worse", "skipped", _BROKE_OFF)] if before else []
            return verdict.extended(self.name, cases)
        scores = scores_of(now)
        cases += [limit.judge(scores, now) for limit in self.limits]
        with self._naming():
            compared, worse = compare(now, before, self.asked.tolerance) if before else ([], ())
        return verdict.extended(self.name, cases + compared, scores, worse)

    def _coverage(self, now: Evaluation) -> Iterator[Case]:
        model, data, compares = self.model, self.data, bool(self.baseline)
        yield from unscored_data(model, data, now, self.limits, compares, self.asked.totals)
        if not self.asked.allow_training_data:
            yield from training_data(model, data)
        if self.left_to_others and model.pipeline.answer_kind.lasts:
            bare = [e.name for e in data if e.labels_from and not (e.marks or is_labelled(e))]
            message = f"It is not scored on {listed(self.left_to_others, 8)}."
            message += f" That leaves it no label in {listed(bare, 8)}." if bare else ""
            yield Case("data", "others' labels", "skipped", message, tuple(bare))

    def _score(self, model: Model, device: Device | None, role: str) -> Evaluation:
        scoring = TrainOptions(totals=self.asked.totals)
        return score_model(model, self.data, scoring, device, f"{role} {self.name}".rstrip())

    @contextmanager
    def _naming(self) -> Iterator[None]:
        try:
            yield
        except JounceError as error:
            if not self.name or type(error) is not JounceError:
                raise
            raise error.reworded(f"{self.name}: {error}") from error

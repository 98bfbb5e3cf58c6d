"""The pooled result of an evaluation."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from jounce.data.audit.review import plain_spelling
from jounce.data.read.file import natural_order
from jounce.errors import JounceError
from jounce.results import Result
from jounce.training.audit.review import Audit
from jounce.training.counts.scores import CountScores
from jounce.training.events.scores import EventScores
from jounce.training.intervals import Interval, interval_of
from jounce.training.latency import Latency
from jounce.training.mistakes import Mistake, longest_of_each_cell, mistakes_in
from jounce.training.scores import Confusion
from jounce.training.scoring import Scored
from jounce_codegen import Pipeline


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Result):
    """The integer model's scores, pooled over the folds."""

    classes: tuple[str, ...]
    cv: str
    scored: list[Scored]
    pipelines: list[Pipeline]
    delay: Latency = field(default_factory=Latency)
    notes: tuple[str, ...] = ()
    optimistic: bool = False
    """Whether training and test data shared subjects or overlapping windows."""
    audit: Audit = field(default_factory=Audit)
    events: EventScores | None = None
    """An event detector's scores. A detector has no per-window scores."""
    counts: CountScores | None = None
    unscored: tuple[str, ...] = ()
    """The data's labels that a trained model has no class for."""

    def __repr__(self) -> str:
        if not self.scored:
            figure = f"event F1 {self.events.f1:.3f}" if self.events else "counts alone"
            return f"<jounce.Evaluation: {figure}, {self.cv}>"
        return f"<jounce.Evaluation: macro F1 {self.macro_f1:.3f}, {self.cv}>"

    def pooled(self, matrix: str = "windows", subject: str | None = None) -> Confusion:
        if not self.scored:
            raise JounceError(
                "No states were scored. Use the evaluation's `events` or `counts`.",
                code="wrong_kind_of_model",
            )
        chosen = (each for each in self.scored if subject in (None, each.clip.subject))
        return Confusion(np.sum([getattr(each, matrix).counts for each in chosen], axis=0))

    @property
    def accuracy(self) -> float:
        return self.pooled().accuracy

    @property
    def macro_f1(self) -> float:
        return self.pooled().macro_f1

    @property
    def timeline_macro_f1(self) -> float:
        return self.pooled("timeline").macro_f1

    @property
    def kappa(self) -> float:
        return self.pooled().kappa

    @property
    def unknown_share(self) -> float:
        """The share of the scored time that was answered "unknown"."""
        timeline = self.pooled("timeline")
        return float(timeline.counts[:, -1].sum() / max(timeline.total, 1))

    @cached_property
    def intervals(self) -> dict[str, Interval | None]:
        """The 95% interval of each of the four scores, over subjects. One subject gives None."""
        windows, timeline = self._by_subject("windows"), self._by_subject("timeline")
        return {
            "accuracy": interval_of(lambda each: each.accuracy, windows),
            "macro_f1": interval_of(lambda each: each.macro_f1, windows),
            "timeline_macro_f1": interval_of(lambda each: each.macro_f1, timeline),
            "kappa": interval_of(lambda each: each.kappa, windows, least=-1),
        }

    @cached_property
    def f1_intervals(self) -> dict[str, Interval | None]:
        """The same for each class's F1. A class needs two subjects who did it."""
        subjects = self._by_subject("windows")

        def of_class(number: int) -> Interval | None:
            if sum(each.support[number] > 0 for each in subjects) < 2:
                return None
            own = [each for each in subjects if each.support[number] + each.answered[number]]
            return interval_of(lambda each: float(each.f1[number]), own)

        return {name: of_class(number) for number, name in enumerate(self.classes)}

    @cached_property
    def mistakes(self) -> list[Mistake]:
        """Where the wrong windows of the confusion matrix are, longest stretch first."""
        return mistakes_in(self.scored, self.classes)

    def _by_subject(self, matrix: str) -> list[Confusion]:
        self.pooled()  # This refuses an evaluation that scored no states.
        found: dict[str, Confusion] = {}
        for each in self.scored:
            own, subject = getattr(each, matrix), plain_spelling(each.clip.subject)
            found[subject] = found[subject] + own if subject in found else own
        return [each for each in found.values() if each.total]

    def _json(self) -> dict[str, Any]:
        return {
            **(self._of_states() if self.scored else {}),
            "cv": self.cv,
            "optimistic": self.optimistic,
            "classes": list(self.classes),
            "unscored": list(self.unscored),
            **({"events": self.events.to_json()} if self.events else {}),
            **({"counts": self.counts.to_json()} if self.counts else {}),
            "notes": list(self.notes),
            **self.audit.to_json(),
        }

    def _of_states(self) -> dict[str, Any]:
        pooled = self.pooled()
        columns = zip(pooled.precision, pooled.recall, pooled.f1, pooled.support, strict=True)
        subjects = sorted({each.clip.subject for each in self.scored}, key=natural_order)
        return {
            **self._headline(None),
            "kappa": pooled.kappa,
            "intervals": self.intervals,
            "f1_intervals": self.f1_intervals,
            "unknown_share": self.unknown_share,
            "confusion": pooled.counts[:, :-1].tolist(),
            "unknown": pooled.counts[:, -1].tolist(),
            "mistakes": [asdict(each) for each in longest_of_each_cell(self.mistakes)],
            "per_class": {
                name: {"precision": float(p), "recall": float(r), "f1": float(f), "support": int(n)}
                for name, (p, r, f, n) in zip(self.classes, columns, strict=True)
            },
            "per_subject": {subject: self._headline(subject) for subject in subjects},
            "unsmoothed": {
                "macro_f1": self.pooled("unsmoothed_windows").macro_f1,
                "timeline_macro_f1": self.pooled("unsmoothed_timeline").macro_f1,
            },
            "delay": self.delay.to_json(),
        }

    def _headline(self, subject: str | None) -> dict[str, Any]:
        windows = self.pooled("windows", subject)
        return {
            "accuracy": windows.accuracy,
            "macro_f1": windows.macro_f1,
            "timeline_macro_f1": self.pooled("timeline", subject).macro_f1,
            "windows": windows.total,
        }

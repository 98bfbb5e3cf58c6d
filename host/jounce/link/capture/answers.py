"""What each model has answered in a capture: its file, its totals and its events."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from jounce.files.spreadsheet import protect_text
from jounce.link.capture.destination import decisions_file
from jounce.link.capture.feed import Answer
from jounce.link.capture.files import GrowingTable

_HEADINGS = "start", "end", "label", "confidence", "node"


@dataclass
class ModelAnswers:
    table: GrowingTable | None = None
    decisions: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    """The cycles that it counted, by class."""
    events: Counter[str] = field(default_factory=Counter)
    """How many events of each class it announced."""


class Answers:
    """With no path, nothing is written."""

    def __init__(self, path: Path | None) -> None:
        self.by_model: dict[str, ModelAnswers] = {}
        self.events: list[dict[str, Any]] = []
        """Those of all the models, as they came."""
        self._path = path

    @property
    def tables(self) -> list[GrowingTable]:
        return [each.table for each in self.by_model.values() if each.table]

    def of(self, model: str) -> ModelAnswers:
        return self.by_model.get(model) or ModelAnswers()

    def add(self, answer: Answer, origin_s: float) -> None:
        own = self.by_model.setdefault(answer.model, ModelAnswers())
        time = announced_at(answer) if answer.is_event else None
        if self._path:
            more = {"count": answer.count, "time": time, "id": answer.event_id}
            own.table = own.table or GrowingTable(
                decisions_file(self._path, answer.model),
                [*_HEADINGS, *(name for name in more if more[name] is not None)],
            )
            more["count"] = answer.count or 0
            times = (f"{each - origin_s:z.4f}" for each in (answer.start_s, answer.end_s))
            cells = protect_text(answer.label), f"{answer.confidence:.3f}", answer.node or "host"
            others = (more[each] for each in own.table.headings[len(_HEADINGS) :])
            own.table.append([(*times, *cells, *others)])
        own.decisions += 1
        if answer.count:
            own.counts[answer.label] += answer.count
        if answer.is_event:
            own.events[answer.label] += 1
            self.events.append(
                {
                    **({"model": answer.model} if answer.model else {}),
                    "label": answer.label,
                    "node": answer.node,
                    "end": round(float(answer.end_s - origin_s), 4),
                    "time": time,
                    "confidence": round(answer.confidence, 3),
                }
            )


def announced_at(event: Answer) -> str:
    """The time by the PC's clock."""
    announced = datetime.now(UTC) - timedelta(seconds=event.age_s or 0)
    return announced.astimezone().isoformat(timespec="seconds")

"""What a test found: a case for each thing that it checked."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from jounce.errors import CheckError
from jounce.results import Result

Group = Literal["board", "recording", "data", "floor", "budget", "baseline"]
Status = Literal["passed", "failed", "skipped"]


@dataclass(frozen=True)
class Case:
    group: Group
    name: str
    status: Status
    message: str
    details: tuple[str, ...] = ()
    cause: str = ""
    """A failed recording's: `empty`, `unreadable`, `mismatch`, `reset`, `silent`, `unplugged`,
    `crashed` or `damaged`.
    """
    seconds: float = 0
    model: str = ""
    """Which of several models it is about. Empty if it is about them all, or about a lone one."""

    @staticmethod
    def judged(group: Group, name: str, passed: bool, message: str, *details: str) -> "Case":
        return Case(group, name, "passed" if passed else "failed", message, details)


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    model: str
    """The hash of the model, or of the models together."""
    device: str
    cases: tuple[Case, ...]
    scores: dict[str, float | None] = field(default_factory=dict)
    """The scores of the board's answers, named as in --at-least. Empty if the run broke off."""
    worse: tuple[str, ...] = ()
    """The recordings on which the baseline did better, the greatest loss first."""
    models: dict[str, str] = field(default_factory=dict)
    """With several models: each one's hash, by its name."""

    def extended(
        self,
        model: str,
        cases: Iterable[Case],
        scores: Mapping[str, float | None] | None = None,
        worse: Iterable[str] = (),
    ) -> "Verdict":
        """The verdict with more findings, about the model of that name if one is given."""
        own = {f"{model}.{k}" if model else k: v for k, v in (scores or {}).items()}
        return replace(
            self,
            cases=(*self.cases, *(replace(each, model=each.model or model) for each in cases)),
            scores=self.scores | own,
            worse=tuple(dict.fromkeys([*self.worse, *worse])),
        )

    def __repr__(self) -> str:
        return f"<jounce.Verdict: {self.tally}>"

    @property
    def failures(self) -> list[Case]:
        return [case for case in self.cases if case.status == "failed"]

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def tally(self) -> str:
        counts = Counter(case.status for case in self.cases)
        return ", ".join(f"{counts[status]:,} {status}" for status in sorted(counts))

    def require_passed(self) -> None:
        if self.failures:
            first, *others = self.failures
            more = f" {len(others):,} more failed." if others else ""
            whose = f" of {first.model}" if first.model else ""
            raise CheckError(
                f"The {first.group} check {first.name!r}{whose} failed. {first.message}{more}",
                code="test_failed",
            )

    def _json(self) -> dict[str, Any]:
        found = {"passed": self.passed, **asdict(self)}
        if not self.models:
            del found["models"]
            for case in found["cases"]:
                del case["model"]
        return found

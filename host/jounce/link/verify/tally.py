"""The count of a comparison between a board and the host."""

from dataclasses import dataclass, field

_MOST_EXAMPLES = 5


@dataclass
class Tally:
    windows: int = 0
    """The windows that were compared."""
    windows_skipped: int = 0
    """The windows that only one side has, after a loss or a late start."""
    mismatches: int = 0
    samples_lost: int = 0
    examples: list[str] = field(default_factory=list)
    """The first few mismatches, in words."""
    samples_dropped: int = 0
    """The lost samples that no lossy link explains."""
    decisions_missed: int = 0
    """The decisions that were due and never came, over a link that lost nothing."""
    faults: list[str] = field(default_factory=list)
    """Each failure that is not a mismatch, such as a reset or dropped samples, in words."""

    models: dict[str, dict[str, int]] = field(default_factory=dict)
    """With several models: each one's `windows` and `mismatches`, by its name."""

    def compared(self, model: str, end: int, difference: str | None) -> None:
        """Count a window of a model, whose name is empty if it runs alone."""
        self.windows += 1
        if model:
            own = self.of_model(model)
            own["windows"] += 1
            own["mismatches"] += bool(difference)
        if difference:
            self.mismatch(f"at sample {end}{f' of {model}' if model else ''}, {difference}")

    def of_model(self, name: str) -> dict[str, int]:
        return self.models.setdefault(name, {"windows": 0, "mismatches": 0})

    def mismatch(self, description: str, count: int = 1) -> None:
        self.mismatches += count
        if len(self.examples) < _MOST_EXAMPLES:
            self.examples.append(description)

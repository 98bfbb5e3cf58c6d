"""The count of a comparison between a board and the host."""

from dataclasses import dataclass, field

_MOST_EXAMPLES = 5


@dataclass
class Tally:
    windows: int = 0
    """Compared."""
    windows_skipped: int = 0
    """Known to one side only, after a loss or a late start."""
    mismatches: int = 0
    samples_lost: int = 0
    examples: list[str] = field(default_factory=list)
    """The first few mismatches, in words."""

    def mismatch(self, description: str, count: int = 1) -> None:
        self.mismatches += count
        if len(self.examples) < _MOST_EXAMPLES:
            self.examples.append(description)

"""The true labels of a capture, and the keys that set them."""

from bisect import bisect
from collections.abc import Sequence

from jounce.link.capture.feed import Batch
from jounce.link.capture.given import GivenModel


class Labels:
    """The true label over the host's time. A marked event is the label of one sample."""

    def __init__(self, first: str) -> None:
        self._changes_s: list[float] = []
        self._labels = [first]
        self.marks: list[tuple[float, str]] = []
        self._marked: dict[int | None, int] = {}

    @property
    def current(self) -> str:
        return self._labels[-1]

    def set(self, label: str, time_s: float) -> None:
        self._labels.append(label)  # First, since another thread may be reading.
        self._changes_s.append(time_s)

    def mark(self, label: str, time_s: float) -> None:
        self.marks.append((time_s, label))

    def of(self, batch: Batch, file: int | None) -> list[str]:
        """Each mark goes on the first sample of the file that comes at its time or later."""
        labels, done = [], self._marked.get(file, 0)
        for time_s in batch.host_times_s.tolist():
            is_marked = done < len(self.marks) and self.marks[done][0] <= time_s
            state = self._labels[bisect(self._changes_s, time_s)]
            labels.append(self.marks[done][1] if is_marked else state)
            done += is_marked
        self._marked[file] = done
        return labels


def classes_to_label(given: Sequence[GivenModel]) -> tuple[list[str], list[str]]:
    """The models' events, and one model's states, since a sample has only one true label."""
    kinds = {each: each.shared.answer_kind for each in given}
    lasting = sorted((e for e in kinds if kinds[e].lasts), key=lambda e: bool(kinds[e].totalled))
    events = dict.fromkeys(name for kind in kinds.values() for name in kind.events)
    return list(events), list(lasting[0].model.classes if lasting else ())

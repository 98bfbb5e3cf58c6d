"""Keeping the events of a capture that records no samples."""

from collections.abc import Iterable
from pathlib import Path

from jounce.errors import JounceError
from jounce.files.spreadsheet import protect_text
from jounce.link.capture.answers import announced_at
from jounce.link.capture.destination import decisions_file
from jounce.link.capture.feed import Answer
from jounce.link.capture.files import GrowingTable
from jounce.state import dated_folder

_HEADINGS = "time", "label", "confidence", "node", "id"


class KeptEvents:
    """A node forgets each event that a PC has taken, so one that only watches must store them."""

    def __init__(self) -> None:
        self.path: Path | None = None
        """The file of the events, or their folder once several models have had some."""
        self._folder: Path | None = None
        self._tables: dict[str, GrowingTable] = {}

    def store(self, answers: Iterable[Answer]) -> None:
        """It raises unless the nodes' events are on the disk."""
        for event in (each for each in answers if each.event_id is not None):
            table = self._tables.get(event.model) or self._add_table(event.model)
            cells = protect_text(event.label), f"{event.confidence:.3f}", event.node, event.event_id
            table.append([(announced_at(event), *cells)])
            if not table.sync():
                raise JounceError(str(table.failure), "cannot_write")

    def close(self) -> None:
        for table in self._tables.values():
            table.close()

    def _add_table(self, model: str) -> GrowingTable:
        self._folder = self._folder or dated_folder("events")
        table = GrowingTable(decisions_file(self._folder / "watched.csv", model), _HEADINGS)
        self.path = self._folder if self._tables else table.path
        self._tables[model] = table
        return table

"""Keeping the events of a capture that records no samples."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from jounce.data.find.entries import DECISIONS_SUFFIX
from jounce.errors import JounceError
from jounce.files.spreadsheet import protect_text
from jounce.link.capture.feed import Answer
from jounce.link.capture.files import GrowingTable
from jounce.state import dated_folder


class KeptEvents:
    """A node forgets each event that a PC has taken, so one that only watches must store them."""

    def __init__(self) -> None:
        self.table: GrowingTable | None = None

    def store(self, answers: Iterable[Answer]) -> None:
        """It raises unless the nodes' events are on the disk."""
        for event in (each for each in answers if each.event_id is not None):
            if self.table is None:
                path = dated_folder("events") / f"watched{DECISIONS_SUFFIX}"
                self.table = GrowingTable(path, ("time", "label", "confidence", "node", "id"))
            announced = (datetime.now(UTC) - timedelta(seconds=event.age_s or 0)).astimezone()
            time, label = announced.isoformat(timespec="seconds"), protect_text(event.label)
            self.table.append(
                [(time, label, f"{event.confidence:.3f}", event.node, event.event_id)]
            )
            if not self.table.sync():
                raise JounceError(str(self.table.failure), "cannot_write")

    def close(self) -> None:
        if self.table:
            self.table.close()

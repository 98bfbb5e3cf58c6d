"""One use of a board's port, in a thread of its own: watching, recording, flashing and so on."""

import secrets
import threading
import traceback
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from jounce.errors import JounceError, Note, collecting_warnings
from jounce.progress import Cancelled, Progress, watching
from jounce.studio.jobs import problem_json


@dataclass
class Outcome:
    lines: list[str] = field(default_factory=list)
    figures: tuple[Any, ...] | None = None
    """A table's headings and rows."""
    recording: str | None = None
    """The name of the recording that it made."""
    next_step: Literal["verify", "train", "train_events"] | None = None
    problem: dict[str, str] | None = None


class Activity:
    def __init__(self, kind: str, command: str, work: Callable[["Activity"], None]) -> None:
        """`work` fills in the outcome. What it has put there stays, even if it then raises."""
        self.kind, self.command, self.id = kind, command, secrets.token_hex(4)
        self.outcome, self.cancel = Outcome(), threading.Event()
        self._progress, self._message = Progress("Starting"), ""
        self._notes: list[Note] = []
        self._thread = threading.Thread(target=self._run, args=[work])
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        """Wait until it has let go of the port. Writing to a board is finished first."""
        self.cancel.set()
        self._thread.join()

    def to_json(self) -> dict[str, Any]:
        known = {"id": self.id, "kind": self.kind, "command": self.command}
        if self.is_running:
            return known | {"progress": asdict(self._progress), "message": self._message}
        return known | asdict(self.outcome) | {"notes": list(dict.fromkeys(self._notes))}

    def _run(self, work: Callable[["Activity"], None]) -> None:
        try:
            with collecting_warnings(silent=True) as self._notes, watching(self._hear, self.cancel):
                work(self)
        except Cancelled:
            self.outcome.problem = problem_json(JounceError("It was stopped.", "cancelled"))
        except (JounceError, OSError) as error:
            self.outcome.problem = problem_json(error)
        except Exception:
            traceback.print_exc()
            text = "The studio failed. Its terminal has the details."
            self.outcome.problem = problem_json(JounceError(text, "bug"))

    def _hear(self, progress: Progress) -> None:
        self._progress = (
            progress if progress.stage and not progress.finished else Progress("Working")
        )
        self._message = progress.message or self._message

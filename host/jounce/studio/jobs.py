"""Long work in the background, which the page can follow and cancel."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Generic, TypeVar

from jounce.errors import JounceError, Note, by_kind
from jounce.files.paths import explained
from jounce.progress import Cancelled, Progress, heartbeat, watching

Result = TypeVar("Result")
_PATIENCE_S = 0.5
"""How long a request waits for a job, before it tells the page to ask again."""


class BusyError(Exception):
    """The answer is not ready yet."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress


class Job(Generic[Result]):
    def __init__(self, queue: ThreadPoolExecutor, work: Callable[[], Result]) -> None:
        self.progress = Progress("Waiting")
        self.cancel = threading.Event()
        self.future: Future[Result] = queue.submit(self._run, work)

    def _run(self, work: Callable[[], Result]) -> Result:
        try:
            with watching(lambda progress: setattr(self, "progress", progress), self.cancel):
                heartbeat()
                return work()
        except Cancelled:
            raise JounceError("It was cancelled.", "cancelled") from None


class Jobs:
    """Jobs of one kind run one after another, and those of different kinds side by side."""

    def __init__(self) -> None:
        self._queues: dict[str, ThreadPoolExecutor] = defaultdict(lambda: ThreadPoolExecutor(1))
        self._jobs: dict[tuple[str, str], Job[Any]] = {}
        self._lock = threading.Lock()

    def start(self, kind: str, key: str, work: Callable[[], Result]) -> Job[Result]:
        """Start the work, unless a job with this key is under way or has not been collected."""
        with self._lock:
            if (kind, key) not in self._jobs:
                self._jobs[kind, key] = Job(self._queues[kind], work)
            return self._jobs[kind, key]

    def result(self, kind: str, key: str, work: Callable[[], Result]) -> Result:
        """Call this again until it raises no `BusyError`. The call after that starts afresh."""
        job = self.start(kind, key, work)
        if wait([job.future], _PATIENCE_S).not_done:
            raise BusyError(job.progress)
        with self._lock:
            if self._jobs.get((kind, key)) is job:  # It may have been cancelled and started anew.
                self._jobs.pop((kind, key), None)
        return job.future.result()

    def cancel(self, kind: str, key: str) -> None:
        if job := self._jobs.pop((kind, key), None):
            job.cancel.set()

    def close(self) -> None:
        """Cancel everything, and wait until each job has cleaned up."""
        for kind, key in list(self._jobs):
            self.cancel(kind, key)
        for queue in list(self._queues.values()):
            queue.shutdown()


def summed_up(notes: Iterable[Note]) -> list[str]:
    """One warning of each kind, as the commands print them."""
    return [str(each) for each in by_kind(("", note) for note in notes)]


def problem_json(problem: Exception | str) -> dict[str, str]:
    """An error or a warning, with its code and the option that settles it."""
    text = explained(problem) if isinstance(problem, OSError) else str(problem)
    code, option = (getattr(problem, name, "") for name in ("code", "option"))
    return {"message": text, "code": code, "option": option}

"""Running jobs side by side, on this machine's cores or on a Dask cluster."""

import ctypes
import gc
import importlib
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import joblib
from joblib.externals.loky import get_reusable_executor, process_executor
from joblib.externals.loky.process_executor import TerminatedWorkerError

from jounce.errors import JounceError
from jounce.progress import heartbeat, on_cancel, stage

_CONNECT_S = 10
_MOST_GROWTH_BYTES, _OBJECTS_BETWEEN_COLLECTIONS = 2 << 30, 50_000
_MALLOC_THRESHOLDS = {-1: 256 << 20, -3: 32 << 20}
"""M_TRIM_THRESHOLD and M_MMAP_THRESHOLD."""
_ONE_AT_A_TIME = {
    "return_as": "generator",
    "batch_size": 1,
    "pre_dispatch": "n_jobs",
    "max_nbytes": None,
}
Result = TypeVar("Result")


class _Parallel(joblib.Parallel):  # type: ignore[misc]
    def _wait_retrieval(self) -> Any:
        """joblib calls this while it waits, and kills the workers if it raises."""
        heartbeat()
        return super()._wait_retrieval()


class Workers:
    def __init__(self, jobs: int | None, scheduler: str | None) -> None:
        self._jobs, self._scheduler = jobs, scheduler

    def map(
        self, work: Callable[..., Result], jobs: Iterable[tuple[Any, ...]], count: int | None = None
    ) -> Iterator[Result]:
        """The results in order. A job's arguments are asked for only when a worker is free.

        It is a stage of progress, if `jobs` has a length or `count` gives one.
        """
        total = len(jobs) if isinstance(jobs, Sized) else count
        with (
            self._backend() as workers,
            warnings.catch_warnings(),
            _explaining_deaths(),
            stage("", total) as reached,
        ):
            # joblib replaces a worker that grows very large. No job is lost.
            warnings.filterwarnings("ignore", "A worker stopped while")
            warnings.filterwarnings("ignore", r"\d+ tasks (have been|which were still)")
            results = _Parallel(workers, **_ONE_AT_A_TIME)(
                joblib.delayed(work)(*job) for job in jobs
            )
            for done, result in enumerate(results, 1):
                reached(done)
                yield result

    def preload(self, module: str) -> None:
        """Import a module here, while this machine's workers start and import it too."""
        if self._scheduler is None:
            with self._backend() as workers, _explaining_deaths():
                jobs = [joblib.delayed(_import)(module)] * workers
                others = _Parallel(workers, **_ONE_AT_A_TIME)(jobs)
                _import(module)
                list(others)

    @contextmanager
    def _backend(self) -> Iterator[int]:
        address, jobs = self._scheduler, self._jobs or -1
        if address is None:
            with joblib.parallel_config(
                backend="loky", initializer=_prepare_worker, initargs=_lifeline()[:1]
            ):
                if (workers := min(joblib.effective_n_jobs(jobs), 8)) > 1:
                    on_cancel(_end_idle_workers)
                yield workers
            return
        try:
            from distributed import Client
        except ImportError as error:
            raise JounceError(
                "--scheduler needs Dask. Install jounce's `dask` extra.",
                code="missing_extra",
                option="scheduler",
            ) from error
        try:
            client = Client(address, timeout=_CONNECT_S)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise JounceError(
                f"No Dask scheduler answers at {address}. Check it.",
                code="no_scheduler",
                option="scheduler",
            ) from error
        with client, joblib.parallel_config(backend="dask", client=client):
            yield jobs


def _import(module: str) -> None:
    importlib.import_module(module)


def _end_idle_workers() -> None:
    """Stop the worker processes that joblib keeps between calls."""
    get_reusable_executor(reuse=True).shutdown(kill_workers=True)


@cache
def _lifeline() -> tuple[Connection, Connection]:
    """A pipe that only this process can write to. The system closes it however the process ends."""
    return Pipe(duplex=False)


def _prepare_worker(lifeline: Connection) -> None:
    # loky would take a search's cached windows for a leak, and start another worker without them.
    process_executor._MAX_MEMORY_LEAK_SIZE = _MOST_GROWTH_BYTES
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Otherwise glibc returns each large array to the system, and faults in the pages of the next.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for parameter, size in _MALLOC_THRESHOLDS.items():
            mallopt(parameter, size)
    _end_with_parent(lifeline)


def _end_with_parent(lifeline: Connection) -> None:
    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _explaining_deaths() -> Iterator[None]:
    try:
        yield
    except TerminatedWorkerError as error:
        raise JounceError(
            "The system ended a worker, most likely for want of memory. "
            "Run fewer at once with --jobs.",
            code="no_memory",
            option="jobs",
        ) from error

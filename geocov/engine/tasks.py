"""Running independent tasks with dask, on local threads or on a cluster."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from geocov.checks import Range
from geocov.errors import InputError
from geocov.progress import progress

Result = TypeVar("Result")

_WORKERS = Range(1, 1024)
_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Compute:
    """Where tasks run: on a `dask.distributed` client if there is one, else on local threads."""

    workers: int
    client: Any = None

    def run(
        self,
        tasks: Sequence[Callable[[], Result]],
        deliver: Callable[[int, Result], None],
        label: str,
    ) -> None:
        """Hand each task's number and result to `deliver`, in any order and from any thread.

        No result is kept, so memory does not grow with the number of tasks.
        """
        with progress(label, len(tasks)) as advance:

            def finish(number: int, result: Result) -> None:
                deliver(number, result)
                advance(1)

            if self.client is None:
                self._run_on_threads(tasks, finish)
            else:
                self._run_on_cluster(tasks, finish)

    def _run_on_threads(
        self, tasks: Sequence[Callable[[], Any]], finish: Callable[[int, Any], None]
    ) -> None:
        from dask import threaded

        def run(number: int) -> None:
            finish(number, tasks[number]())

        graph = {("task", number): (partial(run, number),) for number in range(len(tasks))}
        threaded.get(graph, list(graph), num_workers=self.workers)

    def _run_on_cluster(
        self, tasks: Sequence[Callable[[], Any]], finish: Callable[[int, Any], None]
    ) -> None:
        from distributed import as_completed

        pending = {self.client.submit(task, pure=False): n for n, task in enumerate(tasks)}
        try:
            for future in as_completed(list(pending)):  # type: ignore[no-untyped-call]
                finish(pending.pop(future), future.result())
                future.release()
        finally:
            self.client.cancel(list(pending))


@contextmanager
def open_compute(workers: int | None, scheduler: str | None) -> Iterator[Compute]:
    """Connect to `scheduler`, or use the active client unless `workers` asks for threads."""
    if workers is not None:
        if scheduler is not None:
            raise InputError(
                f"workers is {workers}, but a cluster has its own. Give workers or scheduler."
            )
        if _WORKERS.check("workers", workers) % 1:
            raise InputError(f"workers is {workers}, but must be a whole number.")
        yield Compute(int(workers))
    elif scheduler is None:
        yield Compute(_usable_cores(), _active_client())
    else:
        with _connect(scheduler) as client:
            yield Compute(_usable_cores(), client)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _active_client() -> Any:
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].default_client()
    except ValueError:
        return None


def _connect(scheduler: str) -> Any:
    from distributed import Client

    try:
        return Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler is {scheduler!r}, but no dask scheduler answers there ({error}). "
            "Give the address that `dask scheduler` printed."
        ) from None

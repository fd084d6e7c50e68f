"""Running independent tasks with dask, on local threads or on a cluster."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from geocov.checks import Range
from geocov.errors import GeocovError, InputError
from geocov.progress import notice, progress

Result = TypeVar("Result")

_WORKERS = Range(1, 1024)
_CONNECT_TIMEOUT_S = 10
_QUEUED_PER_THREAD = 4
_this_thread = threading.local()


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
        failed: Callable[[int, Exception], None] | None = None,
    ) -> None:
        """Hand each task's number and result to `deliver`, in any order and from any thread.

        No result is kept, so memory does not grow with the number of tasks. The error of a task
        stops them all, unless `failed` takes it.
        """
        with progress(label, len(tasks)) as advance:

            def finish(number: int, outcome: Callable[[], Result]) -> None:
                try:
                    result = outcome()
                except Exception as error:
                    if failed is None:
                        raise
                    failed(number, error)
                else:
                    deliver(number, result)
                advance(1)

            if self.client is None:
                self._run_on_threads(tasks, finish)
            else:
                self._run_on_cluster(tasks, finish)

    def call(self, task: Callable[[], Result]) -> Result:
        """Run one task where the others run."""
        if self.client is None:
            return task()
        result: Result = self._fetch(self.client.submit(task, pure=False))
        return result

    def _run_on_threads(
        self, tasks: Sequence[Callable[[], Any]], finish: Callable[[int, Any], None]
    ) -> None:
        from dask import threaded

        stopping = threading.Event()

        def run(number: int) -> None:
            _this_thread.stopping = stopping
            finish(number, tasks[number])

        graph = {("task", number): (partial(run, number),) for number in range(len(tasks))}
        # Leaving the pool waits for the running tasks, so none delivers after an error.
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                threaded.get(graph, list(graph), pool=pool)
            finally:
                stopping.set()

    def _run_on_cluster(
        self, tasks: Sequence[Callable[[], Any]], finish: Callable[[int, Any], None]
    ) -> None:
        from distributed import as_completed

        waiting = iter(enumerate(tasks))
        pending: dict[Any, int] = {}
        arriving = as_completed(loop=self.client.loop)  # type: ignore[no-untyped-call]

        def top_up() -> None:
            # Results wait on the workers until they are fetched, so only so many are asked for.
            threads = max(sum(self.client.nthreads().values()), self.workers)
            for number, task in islice(
                waiting, max(_QUEUED_PER_THREAD * threads - len(pending), 0)
            ):
                future = self.client.submit(task, pure=False)
                pending[future] = number
                arriving.add(future)  # type: ignore[no-untyped-call]

        try:
            top_up()
            for future in arriving:
                self._check_connection(future)
                finish(pending.pop(future), partial(self._fetch, future))
                future.release()
                top_up()
        except _lost_cluster_errors() as error:
            raise _lost_cluster(error) from None
        finally:
            for future in pending:
                future.release()

    def _check_connection(self, future: Any) -> None:
        if future.cancelled():
            raise _lost_cluster("its tasks were cancelled")

    def _fetch(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            raise GeocovError(
                "A task was lost with its worker again and again, perhaps for lack of memory. "
                "Give the workers more memory or fewer threads."
            ) from None


def _lost_cluster_errors() -> tuple[type[BaseException], ...]:
    from distributed.client import ClosedClientError
    from distributed.comm.core import CommClosedError

    return CancelledError, CommClosedError, ClosedClientError


def _lost_cluster(reason: object) -> GeocovError:
    return GeocovError(f"The dask scheduler stopped answering ({reason}). Start it and run again.")


def stop_if_asked() -> None:
    """Let a long task end early, once nobody waits for its result."""
    if (stopping := getattr(_this_thread, "stopping", None)) and stopping.is_set():
        raise KeyboardInterrupt


def in_order(tasks: Iterable[Callable[[], Result]], workers: int) -> Iterator[Result]:
    """The results of tasks that must run on this machine, with only a few in memory at once."""
    with ThreadPoolExecutor(workers) as pool:
        running: deque[Future[Result]] = deque()
        for task in tasks:
            running.append(pool.submit(task))
            if len(running) > workers:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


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
            if not client.nthreads():
                notice(f"The scheduler at {scheduler} has no workers yet. Waiting for one.")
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

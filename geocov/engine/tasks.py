"""Running independent tasks, on local threads or on a dask cluster."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from geocov.engine.cluster import (
    Task,
    active_client,
    cluster_threads,
    connected,
    in_order_on_cluster,
    is_scheduler_of,
    run_on_cluster,
    running_worker,
)
from geocov.errors import Cancelled, InputError, named
from geocov.inputs.checks import Range
from geocov.progress import abandon_with, progress

Result = TypeVar("Result")

_WORKERS = Range(1, 1024)
_turns: ContextVar[threading.Semaphore | None] = ContextVar("turns", default=None)


@dataclass(frozen=True)
class Executor:
    """Where tasks run: on a `dask.distributed` client if there is one, else on local threads."""

    workers: int
    client: Any = None
    meanwhile: Callable[[], object] | None = None  # what several local threads do as well, first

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
        if not tasks:
            return
        with progress(label, len(tasks)) as advance:

            def finish(number: int, outcome: Callable[[], Result]) -> None:
                try:
                    result = outcome()
                except Exception as error:
                    if failed is None or isinstance(error, Cancelled):
                        raise
                    failed(number, error)
                else:
                    deliver(number, result)
                advance(1)

            if self.client is not None:
                run_on_cluster(self.client, tasks, finish)
            elif self.workers > 1:
                self._run_on_threads(tasks, finish)
            else:
                for number, task in enumerate(tasks):
                    finish(number, task)

    def results(self, tasks: Sequence[Callable[[], Result]], label: str) -> list[Result]:
        """Of all the tasks, in their order."""
        found: dict[int, Result] = {}
        self.run(tasks, found.__setitem__, label)
        return [found[number] for number in range(len(tasks))]

    def map(self, tasks: Iterable[Task]) -> Generator[tuple[Task, Any], None, None]:
        """Each task with its result, in order. Only a few are held at once."""
        if self.client is None:
            yield from in_order((partial(_with_result, task) for task in tasks), self.workers)
        else:
            yield from in_order_on_cluster(self.client, tasks)

    def overlapped(self, steps: Iterable[Callable[[], Result]]) -> Generator[Result, None, None]:
        """The results of steps that each `run` tasks. One gets ready while another runs them.

        Together they run no more tasks at once than there are workers.
        """
        if self.workers == 1 or self.client is not None:
            return (step() for step in steps)
        turns = threading.Semaphore(self.workers)
        return in_order((partial(_taking_turns, turns, step) for step in steps), 2)

    def threads(self) -> int:
        """How many tasks run at once."""
        return self.workers if self.client is None else cluster_threads(self.client)

    def call(self, task: Callable[[], Result]) -> Result:
        """Run one task where the others run."""
        if self.client is None:
            return task()
        results: list[Result] = []
        run_on_cluster(self.client, [task], lambda _, outcome: results.append(outcome()))
        return results[0]

    def _run_on_threads(
        self, tasks: Sequence[Callable[[], Any]], finish: Callable[[int, Any], None]
    ) -> None:
        stopping, context = threading.Event(), copy_context()
        context.run(abandon_with, stopping)
        turns = _turns.get() or nullcontext()
        context.run(_turns.set, None)  # a task that has its turn must not wait for another

        def run(number: int) -> None:
            with turns:
                if not stopping.is_set():
                    context.copy().run(finish, number, tasks[number])

        # Leaving the pool waits for the running tasks, so none delivers after an error.
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                running = (
                    [pool.submit(context.copy().run, self.meanwhile)] if self.meanwhile else []
                )
                running += [pool.submit(run, number) for number in range(len(tasks))]
                for done in as_completed(running):
                    done.result()
            finally:
                stopping.set()


def _taking_turns(turns: threading.Semaphore, step: Callable[[], Result]) -> Result:
    _turns.set(turns)
    return step()


def _with_result(task: Task) -> tuple[Task, Any]:
    return task, task()


def in_order(tasks: Iterable[Callable[[], Result]], workers: int) -> Generator[Result, None, None]:
    """The results of tasks that must run on this machine, with only a few in memory at once."""
    running: deque[Future[Result]] = deque()
    stopping, context = threading.Event(), copy_context()
    context.run(abandon_with, stopping)
    with ThreadPoolExecutor(workers) as pool:
        try:
            for task in tasks:
                running.append(pool.submit(context.copy().run, task))
                if len(running) > workers:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            stopping.set()
            pool.shutdown(cancel_futures=True)


@contextmanager
def behind(most_waiting: int) -> Iterator[Callable[[Callable[[], object]], None]]:
    """Yield a function that hands tasks to one other thread, which runs them in turn.

    All have run when the block ends. An error of theirs is raised on this thread.
    """
    waiting: deque[Future[object]] = deque()
    pool = ThreadPoolExecutor(1)

    def hand_over(task: Callable[[], object]) -> None:
        waiting.append(pool.submit(task))
        if len(waiting) > most_waiting:
            waiting.popleft().result()

    try:
        yield hand_over
        for each in waiting:
            each.result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def open_executor(workers: int | None, scheduler: str | None) -> Iterator[Executor]:
    """Connect to `scheduler`, or use the active client unless `workers` asks for threads."""
    if workers is not None:
        if scheduler is not None:
            raise InputError(
                f"{named('workers')} is {workers}, but a cluster has its own. Give "
                f"{named('workers')} or {named('scheduler')}."
            )
        if _WORKERS.check("workers", workers) % 1:
            raise InputError(f"{named('workers')} is {workers}, but must be a whole number.")
        yield Executor(int(workers))
    elif (worker := running_worker()) and (scheduler is None or is_scheduler_of(worker, scheduler)):
        # A task that waits for other tasks of its own cluster may hold the thread that they need.
        yield Executor(1)
    elif scheduler is None:
        yield Executor(_usable_cores(), active_client())
    else:
        with connected(scheduler) as client:
            yield Executor(_usable_cores(), client)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

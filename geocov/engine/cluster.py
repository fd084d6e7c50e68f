"""Running tasks on a `dask.distributed` cluster."""

import logging
import pickle
import pkgutil
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar
from uuid import uuid4

from geocov import __version__
from geocov.errors import GeocovError, InputError, named
from geocov.progress import say

_CONNECT_TIMEOUT_S = 10
_QUEUED_PER_THREAD = 4
_MOST_UNDER_WAY = 16
# Unlike scattered data, what a task holds itself outlives a worker. dask warns if that is large.
_LARGE_GRAPH = "distributed.admin.large-graph-warning-threshold"

Task = TypeVar("Task", bound=Callable[[], Any])


def running_worker() -> Any:
    """The dask worker whose task this thread is running, if any."""
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].get_worker()
    except ValueError:
        return None


def is_scheduler_of(worker: Any, address: str) -> bool:
    from distributed.comm.addressing import resolve_address

    try:
        return resolve_address(address) == resolve_address(worker.scheduler.address)
    except (OSError, TypeError, ValueError):  # connecting will say what is wrong
        return False


def active_client() -> Any:
    if "distributed" not in sys.modules:
        return None
    try:
        client = sys.modules["distributed"].default_client()
    except ValueError:
        return None
    _check_workers(client)
    return client


@contextmanager
def connected(scheduler: str) -> Iterator[Any]:
    from distributed import Client

    _check_certificates(scheduler)
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"{named('scheduler')} is {scheduler!r}, but no dask scheduler answers there "
            f"({error}). Give the address that `dask scheduler` printed."
        ) from None
    log = logging.getLogger("distributed.client")
    log.addFilter(_has_no_traceback)
    try:
        with client:
            _check_workers(client)
            yield client
    finally:
        log.removeFilter(_has_no_traceback)


def _check_certificates(scheduler: str) -> None:
    from distributed import Security

    try:
        context = Security().get_connection_args("client")["ssl_context"]  # type: ignore[no-untyped-call]
        fault = "none is set" if scheduler.startswith("tls://") and not context else None
    except OSError as error:
        fault = f"it cannot be read ({error})"
    if fault:
        raise InputError(
            f"{named('scheduler')} is {scheduler!r}, and dask needs a certificate, but {fault}. "
            "Name the files in DASK_DISTRIBUTED__COMM__TLS__CA_FILE, and in "
            "DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and __KEY."
        )


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """dask logs a lost connection at length, and geocov reports it in a line."""
    return not record.exc_info


def _check_workers(client: Any) -> None:
    with _answering():
        versions = client.run(pkgutil.resolve_name, "geocov:__version__", on_error="return")
    if not versions:
        say("The dask scheduler has no workers yet. Waiting for one.")
    for address, version in versions.items():
        if version != __version__ and not isinstance(version, OSError):  # or it has just left
            has = f"has geocov {version}" if isinstance(version, str) else "cannot import geocov"
            raise GeocovError(
                f"The dask worker at {address} {has}. Install geocov {__version__} on every worker."
            )


@dataclass(frozen=True)
class _Sealed:
    """A task that runs as it is unpickled, so that only a worker ever opens it.

    The scheduler then needs no geocov, and a worker that joins late with the wrong one fails the
    task. Had dask itself failed to unpickle it, the worker would hang.
    """

    task: Callable[[], Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_as, (__version__, self.task)


def _run_as(version: str, task: Callable[[], Any]) -> Any:
    if version != __version__:
        raise GeocovError(f"A dask worker has geocov {__version__}. Install geocov {version}.")
    return task()


def _submit(client: Any, task: Callable[[], Any]) -> Any:
    from distributed.protocol.pickle import dumps

    key = f"{type(task).__name__}-{uuid4().hex}"  # dask learns durations by the first part
    return client.submit(pickle.loads, dumps(_Sealed(task)), key=key)  # type: ignore[no-untyped-call]


def cluster_threads(client: Any) -> int:
    with _answering():
        return max(int(sum(client.nthreads().values())), 1)


def run_on_cluster(
    client: Any,
    tasks: Sequence[Callable[[], Any]],
    finish: Callable[[int, Callable[[], Any]], None],
) -> None:
    """Give `finish` each task's number, and a function that returns its result or raises."""
    from distributed import as_completed

    waiting = iter(enumerate(tasks))
    pending: dict[Any, int] = {}
    arriving = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]

    def top_up() -> None:
        # Results wait on the workers until they are fetched, so only so many are asked for.
        with _answering():
            room = _QUEUED_PER_THREAD * cluster_threads(client) - len(pending)
            for number, task in islice(waiting, max(room, 0)):
                future = _submit(client, task)
                pending[future] = number
                arriving.add(future)  # type: ignore[no-untyped-call]

    try:
        top_up()
        for future in arriving:
            if future.cancelled():
                raise _lost("its tasks were cancelled")
            if future.status == "error":  # a wrong worker stops the study, and not one station
                _check_workers(client)
            finish(pending.pop(future), partial(_fetch, future))
            future.release()
            top_up()
    finally:
        for future in pending:
            future.release()


def in_order_on_cluster(client: Any, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
    """Each task with its result. They may hold much, so few are under way."""
    import dask

    waiting = iter(tasks)
    sent: deque[tuple[Task, Any]] = deque()
    try:
        while True:
            room = min(2 * cluster_threads(client), _MOST_UNDER_WAY) - len(sent)
            for task in islice(waiting, max(room, 0)):
                with _answering(), dask.config.set({_LARGE_GRAPH: "1TB"}):
                    sent.append((task, _submit(client, task)))
            if not sent:
                return
            yield sent[0][0], _fetch(sent[0][1])
            sent.popleft()[1].release()
    except Exception:
        if sent and sent[0][1].status == "error":
            _check_workers(client)
        raise
    finally:
        for _, future in sent:
            future.release()


def _fetch(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except CancelledError as error:
        raise _lost(error) from None
    except KilledWorker:
        raise GeocovError(
            "A task was lost with its worker again and again, perhaps for lack of memory. "
            "Give the workers more memory or fewer threads."
        ) from None


@contextmanager
def _answering() -> Iterator[None]:
    from distributed import client

    closed = getattr(client, "ClosedClientError", OSError)  # older releases lack it
    try:
        yield
    except (OSError, CancelledError, closed) as error:
        raise _lost(error) from None


def _lost(reason: object) -> GeocovError:
    return GeocovError(f"The dask scheduler stopped answering ({reason}). Start it and run again.")

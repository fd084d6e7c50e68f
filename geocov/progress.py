"""Progress and cancellation, and what geocov says on stderr while it works."""

import json
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from geocov.errors import Cancelled

Advance = Callable[[float], None]
Callback = Callable[[str, float], object]


class _Monitor(NamedTuple):
    callback: Callback | None = None
    cancel: threading.Event | None = None


_BAR_IN_USE = threading.Lock()
_monitor = ContextVar("monitor", default=_Monitor())  # noqa: B039
_in_a_step = ContextVar("in_a_step", default=False)
_abandoned: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())


@contextmanager
def monitor(
    progress: Callback | None = None, cancel: threading.Event | None = None
) -> Iterator[None]:
    """Follow or cancel the studies that this thread runs inside a `with` block.

    Parameters
    ----------
    progress : callable, optional
        Called with the name of the present step and the share of it that is done, from 0 to 1.
        It replaces the progress bar. Calls come from any thread, but one at a time.
    cancel : threading.Event, optional
        Once it is set, the study raises `geocov.Cancelled`. Earlier results stay as they were.

    Examples
    --------
    >>> tx, shares = geocov.Transmitter(36.27917, -84.27167, 40, 100), []
    >>> with geocov.monitor(lambda step, share: shares.append(share)):
    ...     result = geocov.coverage(geocov.sample_dem(), tx, radius_km=2)
    >>> shares[-1]
    1.0
    """
    token = _monitor.set(_Monitor(progress, cancel))
    try:
        yield
    finally:
        _monitor.reset(token)


def stop_if_cancelled() -> None:
    if (cancel := _monitor.get().cancel) and cancel.is_set():
        raise Cancelled("The study was cancelled.")


def abandon_with(event: threading.Event) -> None:
    """In this context, make `stop_if_asked` stop once `event` is set."""
    _abandoned.set((*_abandoned.get(), event))


def stop_if_asked() -> None:
    """Let a long task end early, once it is cancelled or nobody waits for its result."""
    stop_if_cancelled()
    if any(event.is_set() for event in _abandoned.get()):
        raise KeyboardInterrupt


def say(text: str) -> None:
    # One write, so that lines from different threads cannot mix.
    print(f"{text}\n", end="", file=sys.stderr, flush=True)


@contextmanager
def progress(label: str, total: float) -> Iterator[Advance]:
    """Yield a function that advances a step. Of nested steps, only the outermost shows.

    A terminal gets a drawn bar. With GEOCOV_PROGRESS=json, a program gets lines to read.
    """
    stop_if_cancelled()
    callback, shown = _monitor.get().callback, None
    for_program = os.environ.get("GEOCOV_PROGRESS") == "json"
    watched = for_program or (sys.stderr and sys.stderr.isatty())
    with ExitStack() as stack:
        if callback and not _in_a_step.get():
            stack.callback(_in_a_step.reset, _in_a_step.set(True))
            shown = _by_percent(total, lambda percent: callback(label, percent / 100))
        elif watched and not callback and _BAR_IN_USE.acquire(blocking=False):
            stack.callback(_BAR_IN_USE.release)
            shown = _lines(label, total) if for_program else stack.enter_context(_bar(label, total))

        def advance(amount: float) -> None:
            if shown:
                shown(amount)
            stop_if_cancelled()

        yield advance


@contextmanager
def _bar(label: str, total: float) -> Iterator[Advance]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=total)
        yield lambda amount: bar.advance(task, amount)


def _lines(label: str, total: float) -> Advance:
    return _by_percent(
        total, lambda percent: say(f"progress: {json.dumps({'label': label, 'percent': percent})}")
    )


def _by_percent(total: float, report: Callable[[int], object]) -> Advance:
    lock, done, reported = threading.Lock(), 0.0, -1

    def advance(amount: float) -> None:
        nonlocal done, reported
        with lock:
            done += amount
            percent = min(int(100 * done / total), 100) if total else 0
            if percent > reported:
                reported = percent
                report(percent)

    advance(0)
    return advance

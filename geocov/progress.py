"""What geocov says on stderr while it works."""

import json
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[float], None]

_BAR_IN_USE = threading.Lock()


def notice(text: str) -> None:
    # One write, so that lines from different threads cannot mix.
    print(f"{text}\n", end="", file=sys.stderr, flush=True)


@contextmanager
def progress(label: str, total: float) -> Iterator[Advance]:
    """Yield a function that advances a bar. Of nested bars, only the outermost shows.

    A terminal gets a drawn bar. With GEOCOV_PROGRESS=json, a program gets lines to read.
    """
    for_program = os.environ.get("GEOCOV_PROGRESS") == "json"
    watched = for_program or (sys.stderr and sys.stderr.isatty())
    if not (watched and _BAR_IN_USE.acquire(blocking=False)):
        yield lambda amount: None
        return
    try:
        with (_lines if for_program else _bar)(label, total) as advance:
            yield advance
    finally:
        _BAR_IN_USE.release()


@contextmanager
def _bar(label: str, total: float) -> Iterator[Advance]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=total)
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def _lines(label: str, total: float) -> Iterator[Advance]:
    lock, done, reported = threading.Lock(), 0.0, -1

    def advance(amount: float) -> None:
        nonlocal done, reported
        with lock:
            done += amount
            percent = min(int(100 * done / total), 100) if total else 0
            if percent > reported:
                reported = percent
                notice(f"progress: {json.dumps({'label': label, 'percent': percent})}")

    advance(0)
    yield advance

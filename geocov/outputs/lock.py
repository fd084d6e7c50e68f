"""Keeping other runs, and signals, away from a folder while it changes."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from geocov.errors import InputError
from geocov.notices import major, warn

_LOCK = ".geocov-lock"


class FolderBusy(InputError):
    """Another run holds the lock."""


@contextmanager
def lock(folder: Path) -> Iterator[bool]:
    """Yield whether the file system can lock. The system drops the lock of a killed run."""
    path, held = folder.resolve() / _LOCK, True
    with ExitStack() as stack:
        seen = os.fstat(stack.enter_context(path.open("ab")).fileno())
        try:
            stack.enter_context(locket.lock_file(str(path), timeout=0))
            # The last holder removes the file, and a lock on a removed file keeps nobody out.
            if not (path.exists() and os.path.samestat(seen, path.stat())):
                raise locket.LockError
        except locket.LockError:
            raise FolderBusy(
                f"Another run is writing to {folder}. Wait for it, or choose another folder."
            ) from None
        except OSError as error:
            text = f"Cannot lock {folder} ({error.strerror}). Do not start a second run in it."
            warn([major("folder-unlocked", text)])
            held = False
        try:
            yield held
        finally:
            with suppress(OSError):
                path.unlink()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, frame: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in caught:
            signal.raise_signal(received)

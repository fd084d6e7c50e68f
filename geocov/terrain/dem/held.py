"""Keeping what was read from DEM files for as long as one study runs.

Neighbouring stations read much the same terrain, and each of them reads it several times: for its
site, its average terrain and its map. Nothing is kept from one study to the next.
"""

import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from cachetools import LRUCache

BLOCK_CELLS = 256  # each way
MOST_HELD = 256  # blocks of heights, which make 64 MB


class Held:
    """The values that were used last. Threads share it, and may both read a missing one."""

    def __init__(self) -> None:
        self._values: LRUCache[Hashable, Any] = LRUCache(MOST_HELD)
        self._lock = threading.Lock()
        self.shared: object = None  # see `shared_dem_window`

    def get(self, key: Hashable) -> Any:
        """None if it is not held."""
        with self._lock:
            return self._values.get(key)

    def put(self, key: Hashable, value: Any) -> None:
        with self._lock:
            self._values[key] = value


_held: ContextVar[Held | None] = ContextVar("held_terrain", default=None)


def held() -> Held | None:
    return _held.get()


@contextmanager
def holding_terrain() -> Iterator[None]:
    token = _held.set(held() or Held())
    try:
        yield
    finally:
        _held.reset(token)

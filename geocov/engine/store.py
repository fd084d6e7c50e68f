"""The store in which the steps of a project keep their losses, so that none is computed twice.

A shelf is a folder, named by a digest of all that its losses depend on. Its entries hold numbers
and JSON, and never code. An entry that is missing or damaged is computed again.
"""

import copy
import hashlib
import json
import re
import shutil
import threading
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array
from geocov.engine.code_digest import sources_digest
from geocov.engine.losses import packed, unpacked
from geocov.files.replacing import replacing
from geocov.geo.geodesy import Origin
from geocov.methods.bound import BoundMethod
from geocov.terrain.reader import TerrainReader

Key = dict[str, str]  # a digest of each thing that losses depend on, by its name in words
Station = tuple[float, float, float, float]  # latitude, longitude, height and frequency

PLACE, RECEIVERS = "position", "radius, grid or set of receivers"
_OF_THE_LINK = ("freq_mhz", "tx_height_m", "rx_height_m")
_DIGITS = 24
_SHELF = re.compile(f"[0-9a-f]{{{_DIGITS}}}")

_active: ContextVar["LossStore | None"] = ContextVar("store", default=None)


class Entry(NamedTuple):
    notes: Any  # plain data
    arrays: dict[str, Array]


class LossStore:
    """As one step uses it. It remembers which shelves that step needed, and which it filled."""

    def __init__(self, folder: Path, all_code: str | None) -> None:
        """Without the digest of `all_code` it is a scratch store, which ends with this process."""
        self.folder, self._all_code, self.is_scratch = folder, all_code, all_code is None
        self.code = "scratch" if self.is_scratch else sources_digest()
        self.used: dict[str, Key] = {}
        self.swept: dict[Station, Key] = {}
        self.stations: set[Station] = set()
        self.lock = threading.Lock()

    def shelf(
        self,
        terrain: TerrainReader,
        origin: Origin,
        bound: BoundMethod,
        reach_m: float,
        *receivers: object,
    ) -> "Shelf":
        """`receivers` are arrays or plain data, and lie within `reach_m` of the origin."""
        link = bound.inputs
        reach_m = max(reach_m, 1000 * bound.method.reach_km)
        key = {
            PLACE: digest(vars(origin)),
            "height or frequency": digest(*(getattr(link, name) for name in _OF_THE_LINK)),
            "method or option": method_digest(bound),
            "terrain": digest(terrain.quick_fingerprint(origin, reach_m)),
            RECEIVERS: digest(*receivers),
            "version of geocov": self.code[:_DIGITS],
        }
        station = origin.lat, origin.lon, link.tx_height_m, link.freq_mhz
        self.use({(name := digest(key)): key})
        return Shelf(self, self.folder / name, key, station)

    def shelf_of_result(self, key: object) -> "Shelf":
        """It holds no station's losses."""
        self.use({(name := digest(self._all_code, self.code, key)): {}})
        return Shelf(self, self.folder / name, {}, (0, 0, 0, 0))

    def use(self, shelves: Mapping[str, Key]) -> None:
        with self.lock:
            self.used |= shelves

    def note(self, station: Station, swept_for: Key | None = None) -> None:
        """Count a station among those of the step."""
        with self.lock:
            self.stations.add(station)
            if swept_for is not None:
                self.swept.setdefault(station, swept_for)

    @contextmanager
    def watched(self) -> Iterator[Mapping[str, Key]]:
        """The shelves that this thread uses meanwhile."""
        token = _active.set(inner := copy.copy(self))
        inner.used = {}
        try:
            yield inner.used
        finally:
            _active.reset(token)
            self.use(inner.used)


class Shelf(NamedTuple):
    store: LossStore
    folder: Path
    key: Key
    station: Station

    def has(self, name: str) -> bool:
        return (self.folder / name).is_file()

    def get(self, name: str) -> Entry | None:
        with suppress(OSError, ValueError, TypeError, KeyError):
            head, _, body = (content := (self.folder / name).read_bytes())[8:].partition(b"\n")
            if int(content[:8], 16) == zlib.crc32(head):  # the arrays have checks of their own
                notes, layout = json.loads(head)
                arrays, start = {}, 0
                for array, kind, shape, size in layout:
                    arrays[array] = unpacked(body[start : start + size], kind).reshape(shape)
                    start += size
                return Entry(notes, arrays)
        return None

    def put(self, name: str, notes: Any, arrays: Mapping[str, Array]) -> None:
        parts = {array: packed(values) for array, values in arrays.items()}
        layout = [[n, each.dtype.str, each.shape, len(parts[n])] for n, each in arrays.items()]
        head = json.dumps([notes, layout], default=_plain).encode()
        # The store only spares work, so a step goes on if it is full or deleted meanwhile.
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with replacing(self.folder / name) as draft:
                draft.write_bytes(
                    b"".join([b"%08x" % zlib.crc32(head), head, b"\n", *parts.values()])
                )

    def note(self, is_swept: bool) -> None:
        self.store.note(self.station, self.key if is_swept else None)


def active_store() -> LossStore | None:
    """None outside a project, and on the workers of a cluster."""
    return _active.get()


@contextmanager
def storing(folder: Path, all_code: str | None = None) -> Iterator[LossStore]:
    token = _active.set(store := LossStore(folder, all_code))
    try:
        yield store
    finally:
        _active.reset(token)


def keep_only(folder: Path, shelves: Collection[str]) -> None:
    for path in folder.glob("*"):
        if _SHELF.fullmatch(path.name) and path.name not in shelves:
            shutil.rmtree(path, ignore_errors=True)


def method_digest(bound: BoundMethod) -> str:
    """Without the heights and the frequency. What the method prepares follows from the rest."""
    inputs = {k: v for k, v in vars(bound.inputs).items() if k not in (*_OF_THE_LINK, "prepared")}
    switches = bound.from_receiver, bound.ignores_clutter, bound.asks_polarization
    return digest(bound.method.name, inputs, bound.settings, switches)


def digest(*state: object) -> str:
    found = hashlib.sha256()
    for part in state:
        if isinstance(part, np.ndarray):
            found.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        else:
            found.update(json.dumps(part, sort_keys=True, default=_plain).encode() + b"\0")
    return found.hexdigest()[:_DIGITS]


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)

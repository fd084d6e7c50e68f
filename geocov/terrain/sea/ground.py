"""What the DEM holds at the nodes of one block."""

import math
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Codes, Floats, Singles
from geocov.errors import InputError
from geocov.files.cache import cache_folder
from geocov.files.disk import digest, stamp
from geocov.files.file_state import versions_of
from geocov.files.replacing import replacing
from geocov.geo.window import Window
from geocov.progress import stop_if_cancelled
from geocov.terrain.dem.mosaic import Mosaic
from geocov.terrain.dem.sea_floor import DEEPEST_POLDER_M, in_depression
from geocov.terrain.dem.tiles import SeaTile, Tile
from geocov.terrain.sea.blocks import COASTAL_BELOW_M, NODES, Block
from geocov.terrain.sea.level import Level, packed_probes

LEVEL_M = 1e-4  # a file's scale and offset may leave this much of a zero

_MOST_CELLS = 40_000_000  # read whole for a block; of more, only probes are
_PROBES = 600
_FINE_M = 80.0  # smaller cells show more of the shore than the nodes do
_WORTH_KEEPING_CELLS = 2_000_000
_KNOTS = np.linspace(0, NODES - 1, 31)
_FORMAT = 2  # of the cached blocks


class Kind(IntEnum):
    LACKING = 0
    HIGH = 1  # or unreadable
    LOW = 2
    SHALLOW = 3  # raised by `min_height_m`, from where a polder could lie
    SEA_LEVEL = 4  # or raised from deeper


@dataclass(frozen=True)
class Ground:
    """A `Kind` for each node. It is held compressed, as a map may need thousands of blocks."""

    content: bytes
    only: Kind | None  # if all nodes are alike
    blur: int  # how many nodes from these the DEM's own shore may lie
    probes: bytes = b""  # of the first DEM's heights, from which the level of its sea is judged

    @classmethod
    def of(cls, kinds: Codes, blur: int, probes: bytes) -> "Ground":
        if kinds.min() == kinds.max():
            return cls(b"", Kind(kinds[0, 0]), blur, probes)
        return cls(zlib.compress(kinds.tobytes(), 1), None, blur, probes)

    def kinds(self) -> Codes:
        if self.only is not None:
            return np.full((NODES, NODES), self.only, np.uint8)
        return np.frombuffer(zlib.decompress(self.content), np.uint8).reshape(NODES, NODES)


class Part(NamedTuple):
    """Where a block lies on one mosaic."""

    mosaic: Mosaic
    span: Window
    rows: Floats  # of the mosaic, at the block's knots
    columns: Floats

    def tiles(self) -> list[Tile]:
        return self.mosaic.tiles_in(self.span)


def parts_of(block: Block, mosaics: Sequence[Mosaic]) -> list[Part]:
    lat, lon = block.position(*np.meshgrid(_KNOTS, _KNOTS, indexing="ij"))
    parts = []
    for mosaic in mosaics:
        columns, rows = mosaic.cell(lat, lon, (lat.mean(), lon.mean()))
        if span := mosaic.span_around(columns, rows, (1, 1)):
            parts.append(Part(replace(mosaic, floor_m=-math.inf), span, rows, columns))
    return parts


def read_ground(
    block: Block, parts: list[Part], floor_m: float | None, level: Level | None = None
) -> tuple[Ground, list[InputError]]:
    """`level` is that of the first part's sea. Unreadable files are listed, not fatal."""
    faults: list[InputError] = []
    files = [tile for part in parts for tile in part.tiles() if not isinstance(tile, SeaTile)]
    costly = files and sum(part.span.size for part in parts) > _WORTH_KEEPING_CELLS
    if not (costly and all(stamp(tile.path) for tile in files)):
        return _read(block, parts, floor_m, level, faults), faults
    tiles = [(vars(tile), versions_of(tile.path)) for part in parts for tile in part.tiles()]
    path = cache_folder("sea") / digest(repr([_FORMAT, block, floor_m, level, tiles]))
    with suppress(OSError, ValueError, IndexError, zlib.error):
        stored = zlib.decompress(path.read_bytes())
        kinds = np.frombuffer(stored, np.uint8, NODES**2, 1).reshape(NODES, NODES)
        return Ground.of(kinds, stored[0], stored[1 + NODES**2 :]), faults
    ground = _read(block, parts, floor_m, level, faults)
    if not faults:
        with suppress(OSError):  # the cache only saves time
            path.parent.mkdir(parents=True, exist_ok=True)
            stored = bytes([ground.blur]) + ground.kinds().tobytes() + ground.probes
            with replacing(path) as draft:
                draft.write_bytes(zlib.compress(stored))
    return ground, faults


def _read(
    block: Block,
    parts: list[Part],
    floor_m: float | None,
    level: Level | None,
    faults: list[InputError],
) -> Ground:
    if not parts:
        return Ground(b"", Kind.LACKING, 0)
    kinds, blur, probes = np.zeros((NODES, NODES), np.uint8), 0, b""
    for part in parts:
        if (lacking := kinds == Kind.LACKING.value).any():
            heights, apart = _read_part(part, faults)
            found = _kinds(heights, _raised(block, part, floor_m))
            if part is parts[0]:
                probes = packed_probes(heights)
            if level and part is parts[0]:
                found = np.where(abs(heights) < LEVEL_M, Kind.LOW, found)
                found = np.where(level.water(heights), Kind.SEA_LEVEL, found)
            np.copyto(kinds, found, "unsafe", where=lacking)
            blur = max(blur, apart)
    return Ground.of(kinds, blur, probes)


def _raised(block: Block, part: Part, floor_m: float | None) -> Array:
    """Where ground below 0 m is raised to the surface."""
    if floor_m is None and any(tile.has_sea_floor for tile in part.tiles()):
        return ~in_depression(*block.position(np.arange(NODES)[:, None], np.arange(NODES)))
    return np.array(floor_m is not None and floor_m >= 0)


def _read_part(part: Part, faults: list[InputError]) -> tuple[Array, int]:
    """The height of the cell nearest to each node, or one that stands for all; and the `blur`."""
    mosaic, span = part.mosaic, part.span
    height, width = span.shape
    blur = int(mosaic.cell_size_m(span)[1] < _FINE_M)
    knots = part.rows - span.top, part.columns - span.left
    cells = _heights(mosaic, span, faults) if span.size <= _MOST_CELLS else None
    if cells is not None and _on_span(*knots, height, width).all():
        if (lowest_m := cells.min()) >= COASTAL_BELOW_M:
            return np.array(np.inf), blur
        if lowest_m == cells.max():
            return np.array(lowest_m), blur
    places = [_at_nodes(np.where(np.isfinite(k), k, -1e12)) for k in knots]
    inside = _on_span(places[0], places[1], height, width)
    rows, columns = (
        np.clip(place + 0.500001, 0, size - 1).astype(np.int64)
        for place, size in zip(places, (height, width), strict=True)
    )
    if cells is not None:
        heights = np.where(inside, cells.take(rows * width + columns), np.nan)
        return np.broadcast_to(heights, (NODES, NODES)), blur
    rows, columns = np.broadcast_arrays(rows, columns)
    apart = max(math.ceil(math.sqrt(np.count_nonzero(inside) / _PROBES)), 1)
    heights = np.full((NODES, NODES), np.nan, np.float32)
    for top, left in apart * np.argwhere(np.ones((-(-NODES // apart),) * 2)):
        square = np.s_[top : top + apart, left : left + apart]
        if (on := inside[square]).any():
            row = span.top + int(np.median(rows[square][on]))
            column = span.left + int(np.median(columns[square][on]))
            heights[square] = _heights(mosaic, Window(row, column, row + 1, column + 1), faults)
    return np.where(inside, heights, np.nan), apart


def _on_span(rows: Floats, columns: Floats, height: int, width: int) -> Array:
    """With half a cell to spare, which the next tile of a download would have filled."""
    return ((rows > -0.99) & (rows < height)) & ((columns > -0.99) & (columns < width))


def _heights(mosaic: Mosaic, span: Window, faults: list[InputError]) -> Singles:
    """A damaged file that no path crosses must not stop a study, so it counts as high ground."""
    stop_if_cancelled()
    with suppress(InputError):
        return mosaic.read(span)
    heights = np.full(span.shape, np.nan, np.float32)
    for placed in mosaic.placed:
        alone = replace(mosaic, placed=[placed])
        for part in alone.parts(span):
            view = heights[part.within(span)]
            try:
                np.copyto(view, alone.read(part), where=~np.isfinite(view))
            except InputError as error:
                view[np.isnan(view)] = np.inf
                faults.append(error)
    return heights


def _kinds(heights: Array, raised: Array) -> Codes:
    kinds = (~np.isnan(heights)).astype(np.uint8) + (heights < COASTAL_BELOW_M)
    if raised.any():
        kinds = kinds + (raised & (heights < 0)) + (raised & (heights < DEEPEST_POLDER_M))
    return np.where(abs(heights) < LEVEL_M, np.uint8(Kind.SEA_LEVEL), kinds)


def _at_nodes(knots: Floats) -> Floats:
    """Linear between the knots. Where nothing changes along an axis, one entry stands for all."""
    place = np.linspace(0, len(_KNOTS) - 1, NODES)
    before = np.minimum(place.astype(np.int64), len(_KNOTS) - 2)
    for _ in range(2):
        steps = np.diff(knots, axis=0)
        if steps.any():
            knots = knots[before] + (place - before)[:, None] * steps[before]
        knots = (knots if steps.any() else knots[:1]).T
    return knots

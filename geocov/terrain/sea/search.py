"""The zones of points, from blocks that are read when a point first needs them."""

import math
import threading
from itertools import product
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from geocov.arrays import Array, Codes, Floats, Indices
from geocov.errors import GeocovError, InputError, named
from geocov.files.disk import stamp
from geocov.files.fetch import DownloadError
from geocov.geo.geodesy import Origin
from geocov.notices import Notice, major
from geocov.profile_batch import COASTAL, INLAND, SEA
from geocov.terrain.dem.mosaic import Mosaic
from geocov.terrain.dem.sources import Sources
from geocov.terrain.dem.tiles import Tile
from geocov.terrain.sea.blocks import (
    CELLS,
    COARSE,
    COASTAL_BELOW_M,
    COASTAL_REACH_M,
    NODES,
    Block,
    any_in,
    blocks_near,
    by_block,
    in_space,
    neighbours,
    widened,
    within,
)
from geocov.terrain.sea.ground import LEVEL_M, Ground, Kind, Part, parts_of, read_ground
from geocov.terrain.sea.level import REACH, Level, Probes, sea_level
from geocov.terrain.sea.patches import Patches, find_patches, least_sea_km2, sea_nodes

_SHARES_KEPT = 4096
_PATCHES_KEPT = 16
_SMALLEST_CIRCLE_M = 100.0  # it holds a node


class Rules(NamedTuple):
    gaps_are_sea: bool
    floor_m: float | None
    least_km2: float

    def at_sea_level(self, heights_m: Floats) -> Array:
        level: Array = abs(heights_m - max(self.floor_m or 0, 0)) < LEVEL_M
        return level


class SeaShare(NamedTuple):
    """Shares of a circle's area, from 0 to 1."""

    sea: float
    coastal: float


class Known(NamedTuple):
    sea: Array  # the nodes at which any low point is sea
    shore: Array  # those at which a point at sea level is
    near: Array  # the coarse cells within reach of the sea
    unknown: Array  # those for which the search is not finished
    level: Level | None  # of its sea, if that is not 0 m


class _Sea(NamedTuple):
    """The sea of a block that has some. The nodes are packed, eight to a byte."""

    nodes: Codes
    shore: Codes  # also the nodes beside it, where a point at sea level is sea
    sharp: bool  # the DEM is no finer than the nodes, so a point is also sea if its node is
    cells: Array  # the coarse cells that hold some


_ALL_NODES = np.full((NODES, NODES // 8), 255, np.uint8)
_OPEN_SEA = _Sea(_ALL_NODES, _ALL_NODES, True, np.ones((CELLS, CELLS), bool))


class _Coast(NamedTuple):
    """Which coarse cells of a block are near the sea, as far as the search has gone."""

    near: Array
    unsearched: list[tuple[int, int, Array]]  # as `neighbours` gives them


class _First(NamedTuple):
    """A block as the first DEM that reaches it has it, with the sea taken to be at 0 m."""

    tiles: list[Tile]
    ground: Ground
    faults: list[InputError]
    probes: Probes | None  # None for a DEM of the sea floor, which shows no surface


class Search:
    """What has been found so far. The order of the questions does not change any answer."""

    def __init__(
        self, sources: Sources, rules: Rules, fetch: bool, failed: GeocovError | None = None
    ) -> None:
        self.rules, self._fetch = rules, fetch
        self.failed = failed  # a download, after which no other is tried
        self._faults: list[GeocovError] = []
        self._sources, self._lock = sources, threading.RLock()
        self._states: dict[str, object] = {}
        self._grounds: dict[Block, Ground] = {}
        self._firsts: dict[Block, _First | None] = {}
        self._levels: dict[Block, Level | None] = {}
        self._patches: LRUCache[Block, Patches] = LRUCache(_PATCHES_KEPT)
        self._shares: LRUCache[tuple[float, float, float], SeaShare] = LRUCache(_SHARES_KEPT)
        self._seas: dict[Block, _Sea | None] = {}
        self._coasts: dict[Block, _Coast] = {}

    def is_current(self) -> bool:
        """Whether every file could be read, and is still as it was."""
        with self._lock:
            return not self._faults and all(stamp(p) == was for p, was in self._states.items())

    def notices(self) -> list[Notice]:
        if not self._faults:
            return []
        text = (
            "Some terrain could not be searched for the sea, so coastal land may be taken as "
            f"inland. Giving {named('zones')} makes the search unnecessary. The cause: "
            f"{self._faults[0].wording}"
        )
        return [major("sea-search-incomplete", text)]

    def zones(self, lat: Floats, lon: Floats, heights_m: Floats) -> Codes:
        """Zone codes of points with these heights. Only those below 100 m are looked up."""
        zones = np.full(len(lat), INLAND, np.uint8)
        low = np.flatnonzero(heights_m < COASTAL_BELOW_M)
        at_zero = self.rules.at_sea_level(heights_m[low])
        with self._lock:
            for block, points, row, column in by_block(lat[low], lon[low]):
                at_sea = at_zero[points]
                if block.is_polar:
                    zones[low[points[at_sea]]] = SEA
                    continue
                if sea := self._sea(block):
                    if level := self._level(block):
                        at_sea |= level.holds(heights_m[low[points]])
                    at_sea &= _bits(sea.shore, row, column)
                    at_sea |= _bits(sea.nodes, row, column) & sea.sharp
                else:
                    at_sea[:] = False
                cells, wanted = (row // COARSE, column // COARSE), np.zeros((CELLS, CELLS), bool)
                wanted[cells[0][~at_sea], cells[1][~at_sea]] = True
                on_land = np.where(self._near(block, wanted)[cells], COASTAL, INLAND)
                zones[low[points]] = np.where(at_sea, SEA, on_land)
        return zones

    def known(self, block: Block) -> Known:
        """For a block in which `zones` has looked up a point."""
        with self._lock:
            sea, (near, unsearched) = self._sea(block), self._coasts[block]
            unknown = np.any([np.zeros_like(near), *(cells for _, _, cells in unsearched)], axis=0)
            nodes = _unpacked(sea.nodes if sea and sea.sharp else None)
            shore = _unpacked(sea and sea.shore)
            return Known(nodes, shore, near.copy(), unknown & ~near, sea and self._level(block))

    def lowest_sea_m(self, lat: Floats, lon: Floats) -> Floats:
        """The height of the sea around each point's block, if that is below 0 m."""
        lowest_m, steps = np.zeros(len(lat)), [*product(range(-REACH, REACH + 1), repeat=2)]
        with self._lock:
            for block, points, _, _ in by_block(lat, lon):
                levels = [self._level(block.moved(*s)) for s in steps]
                lowest_m[points] = min(0, *(level.low_m if level else 0 for level in levels))
        return lowest_m

    def share(self, origin: Origin, radius_m: float) -> SeaShare:
        """Counted at the nodes. The circle must keep clear of the polar caps."""
        with self._lock:
            circle = origin.lat, origin.lon, radius_m
            if self._fetch or circle not in self._shares:  # a download may change it
                self._shares[circle] = self._counted_share(origin, radius_m)
            return self._shares[circle]

    def _counted_share(self, origin: Origin, radius_m: float) -> SeaShare:
        radius_m, steps = max(radius_m, _SMALLEST_CIRCLE_M), np.arange(NODES)
        blocks, sea_km2, coastal_km2 = [*blocks_near(origin.lat, origin.lon, radius_m)], 0.0, 0.0

        def circle(block: Block) -> Array:
            return within(*block.position(steps[:, None], steps), origin.lat, origin.lon, radius_m)

        for block in blocks:
            is_high = block in self._grounds and self._grounds[block].only == Kind.HIGH
            if is_high or not (inside := circle(block)).any():
                continue
            sea = np.zeros_like(inside)
            kinds = self._ground_for(block, inside).kinds()
            gaps = (kinds == Kind.LACKING.value) & self.rules.gaps_are_sea
            if (inside & (gaps | (kinds >= Kind.SHALLOW.value))).any():
                found = self._sea(block)
                sea = inside & _unpacked(found and found.nodes)
                sea_km2 += _area_km2(block, sea)
            if (low := inside & (kinds >= Kind.LOW.value) & ~sea).any():
                near = self._near(block, any_in(low, COARSE))
                coastal_km2 += _area_km2(block, low & near.repeat(COARSE, 0).repeat(COARSE, 1))
        if not (sea_km2 or coastal_km2):
            return SeaShare(0.0, 0.0)
        whole_km2 = sum(_area_km2(block, circle(block)) for block in blocks)
        return SeaShare(sea_km2 / whole_km2, coastal_km2 / whole_km2)

    def _near(self, block: Block, wanted: Array) -> Array:
        """The coarse cells within reach of the sea. It is certain only for those `wanted`."""
        if block not in self._coasts:
            self._coasts[block] = _Coast(np.zeros((CELLS, CELLS), bool), [*neighbours(block.row)])
        near, unsearched = self._coasts[block]
        for position in reversed(range(1, len(unsearched) + 1)):
            down, across, reached = unsearched[-position]
            if (wanted & reached & ~near).any():
                if sea := self._sea(other := block.moved(down, across)):
                    near |= sea.cells & (other == block)
                    if (far := reached & ~near).any():
                        coast = in_space(other)[_rim(sea.cells)]
                        near[far] = _any_close(in_space(block)[far], coast)
                del unsearched[-position]
        return near

    def _sea(self, block: Block) -> _Sea | None:
        if block not in self._seas:
            sea = None
            ground = self._ground(block)
            is_gap = ground.only == Kind.LACKING
            if ground.only == Kind.SEA_LEVEL or (is_gap and self.rules.gaps_are_sea):
                sea = _OPEN_SEA
            elif ground.only in (None, Kind.SHALLOW):
                nodes = sea_nodes(block, self._patches_of, self.rules.least_km2)
                if nodes.any():
                    shore = np.packbits(widened(nodes, ground.blur), 1)
                    sea = _Sea(np.packbits(nodes, 1), shore, not ground.blur, any_in(nodes, COARSE))
            self._seas[block] = sea
        return self._seas[block]

    def _patches_of(self, block: Block) -> Patches:
        if block not in self._patches:
            self._patches[block] = find_patches(block, self._ground(block), self.rules.gaps_are_sea)
        return self._patches[block]

    def _ground_for(self, block: Block, nodes: Array) -> Ground:
        """Nothing is downloaded if the terrain at hand covers these nodes."""
        if self._fetch and block not in self._grounds:
            ground = self._at_hand(block)
            if not (lacking := ground.kinds() == Kind.LACKING.value).any():
                self._grounds[block] = ground
            if not (nodes & lacking).any():
                return ground
        return self._ground(block)

    def _ground(self, block: Block) -> Ground:
        if block not in self._grounds:
            ground = self._at_hand(block)
            if self._fetch and not block.is_polar and (ground.kinds() == Kind.LACKING.value).any():
                ground = self._downloaded(block) or ground
            self._grounds[block] = ground
        return self._grounds[block]

    def _at_hand(self, block: Block) -> Ground:
        if block.is_polar:
            return Ground(b"", Kind.LACKING, 0)
        try:
            return self._read(block, fetch=False)
        except InputError as error:
            self._faults.append(error)
            return Ground(b"", Kind.HIGH, 0)

    def _downloaded(self, block: Block) -> Ground | None:
        if self.failed is None:
            try:
                return self._read(block, fetch=True)
            except (DownloadError, InputError) as error:
                self.failed = error
        self._faults.append(self.failed)
        return None

    def _read(self, block: Block, fetch: bool) -> Ground:
        parts = self._watched(block, self._sources.stack(lambda _: {block.square}, fetch).mosaics)
        level, first = self._level(block), self._first(block)
        if first and not level and [part.tiles() for part in parts] == [first.tiles]:
            ground, faults = first.ground, first.faults
        else:
            ground, faults = read_ground(block, parts, self.rules.floor_m, level)
        self._faults += faults
        return ground

    def _level(self, block: Block) -> Level | None:
        if block not in self._levels:
            self._levels[block] = level = sea_level(block, self._probes)
            if level and (floor_m := self.rules.floor_m) is not None and floor_m > level.high_m:
                self._levels[block] = None  # it is raised, as sea floor is
        return self._levels[block]

    def _probes(self, block: Block) -> Probes | None:
        return first.probes if (first := self._first(block)) else None

    def _first(self, block: Block) -> _First | None:
        """Downloaded tiles are left out, as they have the sea at 0 m."""
        if block not in self._firsts:
            first, mosaics = None, [] if block.is_polar else self._sources.before_downloads
            for part in self._watched(block, mosaics)[:1]:
                ground, faults = read_ground(block, [part], self.rules.floor_m)
                tiles, probed_km2 = part.tiles(), ground.blur**2 * block.node_areas_km2().mean()
                cell_km2 = max(math.prod(part.mosaic.cell_size_m(part.span)) / 1e6, probed_km2)
                sizes_km2 = cell_km2, least_sea_km2([part.mosaic])
                probes = Probes(
                    ground.probes, part.mosaic.name, tiles[0].is_ellipsoidal, *sizes_km2
                )
                first = _First(tiles, ground, faults, None if tiles[0].has_sea_floor else probes)
            self._firsts[block] = first
        return self._firsts[block]

    def _watched(self, block: Block, mosaics: list[Mosaic]) -> list[Part]:
        """The parts of a block, whose files `is_current` then follows."""
        parts = parts_of(block, mosaics)
        for part in parts:
            for tile in part.tiles():
                if tile.path not in self._states:
                    self._states[tile.path] = stamp(tile.path)
        return parts


def _area_km2(block: Block, nodes: Array) -> float:
    return float((np.count_nonzero(nodes, axis=1) * block.node_areas_km2()).sum())


def _rim(cells: Array) -> Array:
    """Those that are set, and at the block's edge or beside one that is not."""
    outside = np.pad(~cells, 1, constant_values=True)
    rim: Array = cells & widened(outside, 1)[1:-1, 1:-1]
    return rim


def _any_close(points_m: Floats, others_m: Floats) -> Array:
    """At 50 km, a chord is 0.1 m shorter than its arc."""
    ours, theirs = ((each - others_m[0]).astype(np.float32).T for each in (points_m, others_m))
    squares = sum((a[:, None] - b) ** 2 for a, b in zip(ours, theirs, strict=True))
    return np.asarray(np.min(squares, axis=1) <= COASTAL_REACH_M**2)


def _bits(packed: Codes, row: Indices, column: Indices) -> Array:
    return (packed[row, column // 8] >> (7 - column % 8) & 1).astype(bool)


def _unpacked(packed: Codes | None) -> Array:
    return np.zeros((NODES, NODES), bool) if packed is None else np.unpackbits(packed, 1).view(bool)

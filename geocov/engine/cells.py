"""The cells of the map that a sector owns, and values for them from its radials."""

import math
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices, Singles
from geocov.compiled import formula, kernel, routine
from geocov.compiled.maths import arctan2, floor, maximum, minimum, select, sqrt, unsigned
from geocov.engine.fan import STRIDES, Fan
from geocov.geo.warp import Warp, between
from geocov.physics.free_space import slant_free_space_db

# Sectors meet a hair away from the mast, so that a cell exactly on it has one owner.
_APEX_EAST_M, _APEX_NORTH_M = 1.1e-4, 0.7e-4
_ALL_CELLS = np.empty((0, 0), bool)


class Wedge(NamedTuple):
    """A sector, by the unit vectors (east, north) of its first and last radials."""

    first: tuple[float, float]
    last: tuple[float, float]
    radius_m: float
    step_m: float
    points: int
    least_points: int
    radials: int
    radials_per_radian: float
    thinned_within_m: tuple[float, ...]


class Cells(NamedTuple):
    flat: Indices  # into the flattened map
    distance_m: Floats
    radial: Floats  # the azimuth, counted in radials from the sector's first
    sample: Array  # the nearer sample on the radial before the cell, in the flattened sector
    beside: Array  # how far from that one its neighbour on the radial after the cell is
    along: Singles  # the cell's place between the samples, from 0 to 1
    across: Singles


class Spans(NamedTuple):
    """For each radial of a sector, the points between which its cells take values from it."""

    first: Indices
    stop: Indices  # 0 if none does

    def widened(self, stride: int) -> "Spans":
        """Every `stride`-th radial takes the span of those beside it, as it has their warnings."""

        def of_neighbours(values: Indices, choose: np.ufunc) -> Indices:
            between, wider = choose.reduce(values[:-1].reshape(-1, stride), 1), values.copy()
            for whole in wider[:-1:stride], wider[stride::stride]:
                choose(whole, between, out=whole)
            return wider

        return Spans(of_neighbours(self.first, np.minimum), of_neighbours(self.stop, np.maximum))


def _first_ray(fan: Fan, sector: int) -> tuple[float, float]:
    azimuth = math.radians(fan.azimuth_of(sector))
    return math.sin(azimuth), math.cos(azimuth)


def make_wedge(fan: Fan, sector: int, count: int = 1) -> Wedge:
    return Wedge(
        _first_ray(fan, sector),
        _first_ray(fan, sector + count),
        fan.radius_m,
        fan.step_m,
        fan.points,
        fan.least_points,
        count * fan.radials_per_sector,
        fan.radials / math.tau,
        fan.thinned_within_m,
    )


@formula
def _clockwise_of(ray: tuple[float, float], east: float, north: float) -> float:
    return east * ray[1] - north * ray[0]


@routine
def _may_touch(wedge: Wedge, warp: Warp, i: int, j: int) -> bool:
    """Whether the patch between four knots can hold any of the wedge."""
    past_first, before_last, near_enough = False, False, False
    for corner in range(4):
        east = warp.a[i + corner // 2, j + corner % 2] - _APEX_EAST_M
        north = warp.b[i + corner // 2, j + corner % 2] - _APEX_NORTH_M
        if math.isnan(east + north):
            return False
        past_first |= _clockwise_of(wedge.first, east, north) > -1
        before_last |= _clockwise_of(wedge.last, east, north) < 1
        near_enough |= east * wedge.first[0] + north * wedge.first[1] < wedge.radius_m + 1
    return past_first and before_last and near_enough


@formula
def _clip(
    ray: tuple[float, float], keep_past: bool, line: tuple[float, ...], low: float, high: float
) -> tuple[float, float]:
    """Narrow cells `low` to `high` of a row to one side of a ray.

    Neighbouring sectors get the same cut from the same numbers, so every cell has one owner.
    """
    at_zero = _clockwise_of(ray, line[0] - _APEX_EAST_M, line[1] - _APEX_NORTH_M)
    per_cell = _clockwise_of(ray, line[2], line[3])
    if per_cell == 0:
        return (low, high) if (at_zero >= 0) == keep_past else (low, low)
    cut = floor(-at_zero / per_cell) + 1
    return (maximum(low, cut), high) if (per_cell > 0) == keep_past else (low, minimum(high, cut))


@routine
def _list_patch(
    wedge: Wedge,
    warp: Warp,
    shape: tuple[int, int],
    needed: Array,
    patch: tuple[int, int],
    cells: Cells,
    count: int,
) -> int:
    """Append the wedge's cells in one patch, with east and north for distance and radial."""
    i, j = patch
    top, left = warp.y0 + i * warp.spacing, warp.x0 + j * warp.spacing
    start, stop = math.ceil(left), min(math.ceil(warp.x0 + (j + 1) * warp.spacing), shape[1])
    for row in range(math.ceil(top), min(math.ceil(warp.y0 + (i + 1) * warp.spacing), shape[0])):
        down, across = (row - top) / warp.spacing, (start - left) / warp.spacing
        east, north = between(warp.a, i, j, down, across), between(warp.b, i, j, down, across)
        east_step = (between(warp.a, i, j, down, across + 1) - east) / warp.spacing
        north_step = (between(warp.b, i, j, down, across + 1) - north) / warp.spacing
        line = (east, north, east_step, north_step)
        low, high = _clip(wedge.first, True, line, 0.0, float(stop - start))
        low, high = _clip(wedge.last, False, line, low, high)
        if low >= high:
            continue
        if len(cells.flat) == 0 and len(needed) == 0:
            count += int(high - low)
        elif len(cells.flat) == 0:
            for column in range(start + int(low), start + int(high)):
                count += needed[unsigned(row), unsigned(column)]
        else:
            for k in range(int(low), int(high)):
                if len(needed) == 0 or needed[unsigned(row), unsigned(start + k)]:
                    x, y, at = east + k * east_step, north + k * north_step, unsigned(count)
                    cells.flat[at] = row * shape[1] + start + k
                    cells.distance_m[at], cells.radial[at] = x, y
                    count += x * x + y * y <= wedge.radius_m**2
    return count


@routine
def _place_among_samples(wedge: Wedge, points: int, cells: Cells, count: int) -> None:
    """Find each cell's four samples, on the nearest radials that carry losses at its distance."""
    for k in range(count):
        distance_m, stride, per_stride = cells.distance_m[k], 1.0, 1.0
        for level in range(len(STRIDES)):
            wider, crowded = float(STRIDES[level]), distance_m <= wedge.thinned_within_m[level]
            stride, per_stride = (
                select(crowded, wider, stride),
                select(crowded, 1 / wider, per_stride),
            )
        across, along = cells.radial[k] * per_stride, distance_m * (1 / wedge.step_m)
        point = minimum(floor(along), points - 2)
        cells.sample[k] = np.int32(floor(across) * stride * points + point)
        cells.beside[k] = np.int32(stride * points)
        cells.across[k], cells.along[k] = across - floor(across), along - point


@routine
def _find_spans(points: int, cells: Cells, count: int, spans: Spans) -> None:
    for k in range(count):
        for side in range(2):
            sample = cells.sample[k] + side * cells.beside[k]
            radial = int((sample + 0.5) * (1 / points))  # a division takes several times as long
            at, point = unsigned(radial), sample - radial * points
            spans.first[at] = min(spans.first[at], point)
            spans.stop[at] = max(spans.stop[at], point + 2)


@kernel
def find_sectors(
    rays: Floats,
    radius_m: float,
    warp: Warp,
    shape: tuple[int, int],
    needed: Array,
    none: Cells,
    found: Indices,
) -> None:
    """For each sector between two of the rays, count its cells until there are some."""
    for n in range(len(found)):
        first, last = (rays[n, 0], rays[n, 1]), (rays[n + 1, 0], rays[n + 1, 1])
        wedge = Wedge(first, last, radius_m, 0.0, 0, 0, 0, 0.0, (0.0, 0.0, 0.0))
        for i in range(warp.a.shape[0] - 1):
            for j in range(warp.a.shape[1] - 1):
                if found[n] == 0 and _may_touch(wedge, warp, i, j):
                    found[n] = _list_patch(wedge, warp, shape, needed, (i, j), none, 0)


@kernel
def list_cells(
    wedge: Wedge,
    warp: Warp,
    shape: tuple[int, int],
    needed: Array,
    cells: Cells,
    spans: Spans,
    found: Indices,
) -> None:
    """List the wedge's cells; `found` gets their number.

    With empty `cells`, only count how many there can be.
    """
    count = 0
    for i in range(warp.a.shape[0] - 1):
        for j in range(warp.a.shape[1] - 1):
            if _may_touch(wedge, warp, i, j):
                count = _list_patch(wedge, warp, shape, needed, (i, j), cells, count)
    found[0], count = count, min(count, len(cells.flat))
    for k in range(count):
        east, north = cells.distance_m[k], cells.radial[k]
        ahead = east * wedge.first[0] + north * wedge.first[1]
        angle = arctan2(_clockwise_of(wedge.first, east, north), ahead)
        cells.distance_m[k] = sqrt(east**2 + north**2)
        cells.radial[k] = minimum(
            maximum(angle * wedge.radials_per_radian, 0.0), wedge.radials - 1e-9
        )
    points = wedge.least_points
    for k in range(count):
        points = max(points, int(cells.distance_m[k] * (1 / wedge.step_m)) + 2)
    points = min(points, wedge.points)
    _place_among_samples(wedge, points, cells, count)
    _find_spans(points, cells, count, spans)


class Listing(NamedTuple):
    cells: Cells
    spans: Spans  # the samples of `cells` lie on rows as long as the longest, or `least_points`


def _new_cells(room: int) -> Cells:
    kinds = np.int64, np.float64, np.float64, np.int32, np.int32, np.float32, np.float32
    return Cells._make(np.empty(room, kind) for kind in kinds)


_NO_ROOM = _new_cells(0), Spans(*np.empty((2, 1), np.int64))


def sectors_with_cells(
    fan: Fan, warp: Warp, shape: tuple[int, int], needed: Array | None = None
) -> list[int]:
    rays = np.array([_first_ray(fan, sector) for sector in range(fan.sectors + 1)])
    found, needed = np.zeros(fan.sectors, np.int64), _ALL_CELLS if needed is None else needed
    find_sectors(rays, float(fan.radius_m), warp, shape, needed, _NO_ROOM[0], found)
    return [*map(int, np.flatnonzero(found))]


def find_cells(wedge: Wedge, warp: Warp, shape: tuple[int, int], needed: Array | None) -> Listing:
    """All of the wedge's cells, or those of them that are `needed`."""
    found = np.zeros(1, np.int64)
    list_cells(wedge, warp, shape, _ALL_CELLS, *_NO_ROOM, found)
    cells = _new_cells(found[0])
    spans = Spans(np.full(wedge.radials + 1, wedge.points), np.zeros(wedge.radials + 1, np.int64))
    list_cells(wedge, warp, shape, _ALL_CELLS if needed is None else needed, cells, spans, found)
    return Listing(Cells._make(column[: found[0]] for column in cells), spans)


@formula
def _between_samples(cells: Cells, k: int, values: Floats) -> float:
    """Bilinear, in the sector's flattened samples."""
    this, other = cells.sample[k], cells.sample[k] + cells.beside[k]
    first, second = values[unsigned(this)], values[unsigned(other)]
    first += cells.along[k] * (values[unsigned(this + 1)] - first)
    second += cells.along[k] * (values[unsigned(other + 1)] - second)
    return float(first + cells.across[k] * (second - first))


@kernel
def interpolate(cells: Cells, values: Floats, out: Floats) -> None:
    for k in range(len(out)):
        out[k] = _between_samples(cells, k, values)


@kernel
def total_loss(
    cells: Cells,
    ground_m: Floats,
    excess_db: Floats,
    rise_m: float,
    freq_mhz: float,
    scratch: Floats,
    out: Singles,
) -> None:
    """Add free space at each cell's own distance: near the mast it is too curved to interpolate.

    Looking samples up and taking logarithms are separate loops, as only the second vectorises.
    """
    for start in range(0, len(out), scratch.shape[1]):
        part, distance_m = out[start : min(start + scratch.shape[1], len(out))], cells.distance_m
        for k in range(len(part)):
            scratch[0, k] = _between_samples(cells, unsigned(start + k), ground_m)
            scratch[1, k] = _between_samples(cells, unsigned(start + k), excess_db)
        for k in range(len(part)):
            distance_km = distance_m[unsigned(start + k)] / 1000
            part[k] = scratch[1, k] + slant_free_space_db(
                distance_km, scratch[0, k] + rise_m, freq_mhz
            )

"""The parts of the DEM that one job reads."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple, cast

import numpy as np

from geocov.arrays import Array, Floats, Indices, Singles
from geocov.errors import InputError
from geocov.geo.window import Window
from geocov.terrain.dem.held import held
from geocov.terrain.dem.mosaic import Mosaic
from geocov.terrain.dem.sampling import sample_points
from geocov.terrain.dem.voids import LARGEST_VOID_M, small_voids

_MOST_CELLS_AT_ONCE = 4_000_000
_MOST_SHARED_CELLS = 16_000_000
_CHEAP_MARGIN_CELLS = 256
_FINEST_M = 1.0  # in a finer DEM, the largest void shrinks with the cells
_POLE_DEG = 90 - 1e-9  # the pole itself is on the outer edge of a grid


@dataclass(frozen=True)
class DemWindow:
    """A window of a mosaic, with its small voids filled."""

    heights: Singles
    top: int
    left: int
    # The latitude and the longitude of a cell of each filled void.
    void_positions: tuple[Floats, Floats] = np.empty(0), np.empty(0)
    filled: Indices = field(default_factory=lambda: np.empty(0, np.int64))  # in the flat heights

    @cached_property
    def lowest_m(self) -> float:
        return float(np.fmin.reduce(self.heights, axis=None))


class _Shared(NamedTuple):
    mosaic: Mosaic
    serves: Window  # without the margin for voids
    dem: DemWindow | None


def seam_nudges(grids: int) -> tuple[tuple[float, float], ...]:
    """Where to look for a height, in columns and rows from its place.

    Grids that meet without lining up leave slivers between them, and one missing sample would cut
    a radial short. So what is still missing is tried again, half a cell away.
    """
    return ((0.0, 0.0), *(product((-0.5, 0.5), repeat=2) if grids > 1 else ()))


def read_dem_window(
    mosaic: Mosaic, columns: Floats, rows: Floats, others: Sequence[Mosaic], fill: bool = True
) -> DemWindow | None:
    """The window round these cell coordinates. Voids that `others` can fill are left to them."""
    span = mosaic.span_around(columns, rows)
    if span is None:
        return None
    width_m, height_m = mosaic.cell_size_m(span)
    largest = (
        math.ceil(LARGEST_VOID_M / max(height_m, _FINEST_M)),
        math.ceil(LARGEST_VOID_M / max(width_m, height_m / 20, _FINEST_M)),
    )
    if not fill or max(largest) > _CHEAP_MARGIN_CELLS:
        heights = mosaic.read(span)
        if not (fill and np.isnan(heights).any()):
            return DemWindow(heights, span.top, span.left)
    # With this margin a void is seen whole, so its fill does not depend on the window.
    span = mosaic.span_around(columns, rows, largest) or span
    heights = mosaic.read(span)
    voids = small_voids(heights, largest)
    first_cells = voids.cell[np.flatnonzero(np.diff(voids.void, prepend=-1))]
    void_rows, void_columns = np.divmod(first_cells, heights.shape[1])
    lat, lon = mosaic.lattice.position(void_columns + span.left, void_rows + span.top)
    ours = np.isnan(heights_at(others, lat, lon, fill=False)[0])
    chosen = ours[voids.void]
    np.put(heights, voids.cell[chosen], voids.height_m[chosen])
    return DemWindow(heights, span.top, span.left, (lat[ours], lon[ours]), voids.cell[chosen])


def shared_dem_window(mosaic: Mosaic, columns: Floats, rows: Floats) -> DemWindow | None:
    """A window round these coordinates that grows from site to site, until it serves them all."""
    kept, wanted = held(), mosaic.span_around(columns, rows)
    if kept and wanted:
        last = cast(_Shared | None, kept.shared)
        if last and last.mosaic is mosaic:
            if (both := wanted.joined(last.serves)) == last.serves:
                return last.dem
            wanted = both if both.size <= _MOST_SHARED_CELLS else wanted
        if wanted.size <= _MOST_SHARED_CELLS:
            kept.shared = last = None  # so that two are not held at once
            down, across = np.transpose([wanted[:2], np.subtract(wanted[2:], 2)])
            with suppress(InputError):  # the fault may lie in a part that no site needs
                dem = read_dem_window(mosaic, across, down, ())
                kept.shared = _Shared(mosaic, wanted, dem)
                return dem
    return read_dem_window(mosaic, columns, rows, ())


def heights_at(
    mosaics: Sequence[Mosaic], lat: Floats, lon: Floats, fill: bool = True
) -> tuple[Floats, Array]:
    """Heights at any points, NaN where there are none; and which points lie in a filled void."""
    heights, in_void = np.full(len(lat), np.nan), np.zeros(len(lat), bool)
    lat = np.clip(lat, -_POLE_DEG, _POLE_DEG)
    for (across, down), mosaic in product(seam_nudges(len(mosaics)), mosaics):
        open_points = np.flatnonzero(np.isnan(heights))
        if not len(open_points):
            break
        open_lat, open_lon = lat[open_points], lon[open_points]
        columns, rows = np.full((2, len(lat)), np.nan)
        columns[open_points], rows[open_points] = mosaic.cell(
            open_lat, open_lon, (open_lat[0], open_lon[0])
        )
        columns, rows = columns + across, rows + down
        placed = np.flatnonzero(np.isfinite(columns) & np.isfinite(rows))
        others = [other for other in mosaics if other is not mosaic]
        for group in _groups(mosaic, placed, columns, rows):
            if dem := read_dem_window(mosaic, columns[group], rows[group], others, fill):
                column, row = columns[group] - dem.left, rows[group] - dem.top
                sample_points(dem.heights, column, row, found := heights[group])
                cells = np.floor(row + 0.5) * dem.heights.shape[1] + np.floor(column + 0.5)
                heights[group] = found
                in_void[group] = np.isin(cells, dem.filled) & ~np.isnan(found)
    return heights, in_void


def height_at(mosaics: Sequence[Mosaic], lat: float, lon: float, fill: bool = True) -> float | None:
    [height_m], _ = heights_at(mosaics, np.array([lat]), np.array([lon]), fill)
    return None if np.isnan(height_m) else float(height_m)


def _groups(mosaic: Mosaic, points: Indices, columns: Floats, rows: Floats) -> list[Indices]:
    """Split points until each group's window is small, so a long diagonal reads only a strip."""
    if mosaic.span_around(columns[points], rows[points]) is None:
        return []
    width, height = np.ptp(columns[points]) + 1, np.ptp(rows[points]) + 1
    if width * height <= _MOST_CELLS_AT_ONCE:
        return [points]
    along = (columns if width > height else rows)[points]
    lower = along < (along.min() + along.max()) / 2
    return _groups(mosaic, points[lower], columns, rows) + _groups(
        mosaic, points[~lower], columns, rows
    )

"""Rasters that are sampled at the nearest cell, because class codes must never be interpolated."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from geocov.arrays import Array, Floats, Real
from geocov.compiled import kernel
from geocov.compiled.maths import unsigned
from geocov.errors import InputError
from geocov.geo.area import Area
from geocov.geo.band_masks import Band
from geocov.geo.geodesy import format_position, full_turn, near
from geocov.geo.grid import Grid, check_unmoved
from geocov.geo.rasters import open_raster
from geocov.geo.warp import Warp, next_knot, tabulate, warp_at
from geocov.geo.window import Window

Values = NDArray[np.uint16]
Read = Callable[[Window, int], Array]  # every so many cells of a window; masked without data
NO_VALUE = 65535
MOST_CELLS = 50_000_000  # a larger window keeps only every second or third cell, and so on
_CELLS_AT_ONCE = 4_000_000
_AIM_CELLS, _WORST_CELLS = 0.02, 0.25


class Patch(NamedTuple):
    values: Values
    warp: Warp  # from the origin's plane to column and row, counted from the patch's corner


class ClassSource(Protocol):
    def at(self, lat: Floats, lon: Floats) -> Values: ...

    def patch(self, area: Area, step_m: float) -> Patch | None: ...


@dataclass(frozen=True)
class ClassRaster:
    path: str
    grid: Grid
    encode: Callable[[Array], Values]  # from valid stored values
    BLOCK_CELLS: ClassVar[int] = 128  # each way, that are read at once for points

    def _cell(self, lat: Real, lon: Real, near_lon: float) -> tuple[Real, Real]:
        """Column and row from the raster's corner, unbroken round `near_lon`."""
        middle_x = self.grid.middle_x
        near_x = near(near_lon, middle_x) if full_turn(self.grid.crs) == 360 else middle_x
        column, row = self.grid.cell(lat, lon, near_x)
        return column + 0.5, row + 0.5

    @contextmanager
    def _reading(self) -> Iterator[Read]:
        with open_raster(self.path) as raster:
            check_unmoved(raster, self.grid)
            band = Band(raster)
            # Not by GDAL's decimation, which would use overviews, and those may be averaged.
            yield lambda window, every: band.read(window)[::every, ::every]

    @property
    def cell_m(self) -> float:
        return self.grid.cell_size_m(self.grid.columns / 2, self.grid.rows / 2)[1]

    def at(self, lat: Floats, lon: Floats) -> Values:
        return encoded(self.stored_at(lat, lon), self.encode)

    def stored_at(self, lat: Floats, lon: Floats) -> Array:
        """A masked array for any points, which are read a block at a time."""
        columns, rows = np.floor(self._cell(lat, lon, lon[0]))
        inside = np.flatnonzero(
            (rows >= 0) & (rows < self.grid.rows) & (columns >= 0) & (columns < self.grid.columns)
        )
        stored = np.ma.array(np.zeros(len(lat)), mask=True)
        if not len(inside):
            return stored
        side = self.BLOCK_CELLS
        block = columns[inside] // side * self.grid.rows + rows[inside] // side
        order = np.argsort(block, kind="stable")
        with self._reading() as read:
            for points in np.split(inside[order], np.flatnonzero(np.diff(block[order])) + 1):
                row, column = rows[points].astype(int), columns[points].astype(int)
                window = Window(row.min(), column.min(), row.max() + 1, column.max() + 1)
                stored[points] = read(window, 1)[row - window.top, column - window.left]
        return stored

    def patch(self, area: Area, step_m: float) -> Patch | None:
        origin = area.origin
        warp, error = tabulate(
            lambda x, y: self._cell(*origin.from_plane(x, y), origin.lon), area.box, _AIM_CELLS
        )
        top, bottom = _reach(warp.b, self.grid.rows)
        left, right = _reach(warp.a, self.grid.columns)
        if top >= bottom or left >= right:
            return None
        every = math.ceil(math.sqrt((bottom - top) * (right - left) / MOST_CELLS))
        if error > _WORST_CELLS * every:
            raise InputError(
                f"The coordinate system of {self.path} breaks or bends too sharply round "
                f"{format_position(origin.lat, origin.lon)}. Reproject it for that area."
            )
        height = every * max(_CELLS_AT_ONCE // ((right - left) * every), 1)
        with self._reading() as read:
            windows = Window(top, left, bottom, right).strips(height)
            values = np.concatenate([encoded(read(each, every), self.encode) for each in windows])
        shift = (every - 1) / 2  # the cell kept stands in the middle of those that it replaces
        a, b = (warp.a - left + shift) / every, (warp.b - top + shift) / every
        if every > 1:
            values = np.pad(values, (0, 1), "edge")
        return Patch(values, warp._replace(a=a, b=b))


def encoded(stored: Array, encode: Callable[[Array], Values]) -> Values:
    valid = ~np.ma.getmaskarray(stored)
    values = np.full(stored.shape, NO_VALUE, np.uint16)
    values[valid] = encode(np.ma.getdata(stored)[valid])
    return values


def _reach(cells: Floats, size: int) -> tuple[int, int]:
    known = cells[np.isfinite(cells)]
    first, last = math.floor(known.min(initial=size)), math.ceil(known.max(initial=-1))
    return max(first - 1, 0), min(last + 1, size)


@kernel
def sample_nearest(patch: Patch, east: Floats, north: Floats, step_m: float, out: Values) -> None:
    """Fill the entries of `out` that have no value yet, a row for each unit vector."""
    values, warp = patch
    for radial in range(len(east)):
        east_m, north_m, start = east[radial] * step_m, north[radial] * step_m, 0
        while start < out.shape[1]:
            end = next_knot(warp, step_m, start)
            column, row = warp_at(warp, start * east_m, start * north_m)
            next_column, next_row = warp_at(warp, end * east_m, end * north_m)
            across, down = (next_column - column) / (end - start), (next_row - row) / (end - start)
            for k in range(min(end, out.shape[1]) - start):
                j, i = column + k * across, row + k * down
                inside = 0 <= j < values.shape[1] and 0 <= i < values.shape[0]
                if inside and out[radial, unsigned(start + k)] == NO_VALUE:
                    out[radial, unsigned(start + k)] = values[unsigned(int(i)), unsigned(int(j))]
            start = end

"""A window of a grid, for work that goes a block at a time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geocov.geo.cell_areas import warp_cells
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid


class Window(NamedTuple):
    """The first row and column, and those after the last."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def size(self) -> int:
        return (self.bottom - self.top) * (self.right - self.left)

    @property
    def ranges(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """As rasterio takes a window."""
        return (self.top, self.bottom), (self.left, self.right)

    def of(self, grid: Grid) -> Grid:
        return grid.part(self.top, self.left, *self.shape)

    def meet(self, other: "Window") -> "Window | None":
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        return Window(top, left, bottom, right) if top < bottom and left < right else None

    def joined(self, other: "Window") -> "Window":
        """The smallest that holds both."""
        return Window(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def within(self, outer: "Window") -> tuple[slice, slice]:
        """Where it lies in the arrays of `outer`."""
        return (
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )

    def strips(self, rows: int) -> Iterator["Window"]:
        for top in range(self.top, self.bottom, rows):
            yield self._replace(top=top, bottom=min(top + rows, self.bottom))

    def cut(self, side: int) -> Iterator["Window"]:
        for top in range(self.top, self.bottom, side):
            for left in range(self.left, self.right, side):
                yield Window(top, left, min(top + side, self.bottom), min(left + side, self.right))


def window_around(origin: Origin, radius_km: float, grid: Grid) -> Window | None:
    """The window that holds a circle; None if the circle misses the grid."""
    columns, rows = grid.cell(*origin.destination(np.arange(721) / 2, 1000 * radius_km))
    if not np.isfinite(columns + rows).all():
        return None
    first = (math.floor(values.min() + 0.5) for values in (rows, columns))
    stop = (math.ceil(values.max() + 0.5) for values in (rows, columns))
    window = (whole := Window(*first, *stop)).meet(Window(0, 0, *grid.shape))
    if window and window != whole:  # only a corner of it may lie on the grid
        part = window.of(grid)
        if np.hypot(*warp_cells(part.to_plane(origin), part.shape)).min() >= 1000 * radius_km:
            return None
    return window

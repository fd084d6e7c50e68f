"""Tiles whose cells line up, read as one raster so that no seam shows."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from geocov.arrays import Real, Singles
from geocov.errors import InputError
from geocov.limits import MAX_TERRAIN_CELLS
from geocov.terrain.geodesy import full_turn, near, project
from geocov.terrain.lattice import Lattice, apply
from geocov.terrain.tiles import Tile

_ALIGNED_CELLS = 0.01

Span = tuple[int, int, int, int]  # first row, first column, row after the last, column after it


@dataclass
class Mosaic:
    lattice: Lattice
    placed: list[tuple[Tile, int, int]] = field(default_factory=list)  # with first row and column

    def add(self, tile: Tile) -> bool:
        """Take the tile if its cells line up with ours."""
        if tile.lattice.crs != self.lattice.crs:
            return False
        columns, rows = np.array([0, tile.columns, 0]), np.array([0, 0, tile.rows])
        x, y = apply(tile.lattice.transform, columns, rows)
        if turn := full_turn(self.lattice.crs):
            x = x + (near(x[0], self.lattice.transform.c, turn) - x[0])
        our_columns, our_rows = apply(~self.lattice.transform, x, y)
        column, row = round(our_columns[0]), round(our_rows[0])
        if max(*abs(our_columns - columns - column), *abs(our_rows - rows - row)) > _ALIGNED_CELLS:
            return False
        self.placed.append((tile, row, column))
        return True

    def near_x(self, lat: float, lon: float) -> float:
        """The x of a position, on the turn of the earth where the first tile is."""
        x, _ = project(self.lattice.crs, lat, lon)
        tile = self.placed[0][0]
        middle_x, _ = apply(self.lattice.transform, tile.columns / 2, tile.rows / 2)
        turn = full_turn(self.lattice.crs)
        return float(near(x, middle_x, turn) if turn else x)

    def span_round(
        self, columns: Real, rows: Real, margin: tuple[int, int] = (0, 0)
    ) -> Span | None:
        """The cells needed to interpolate at these places, cut to the tiles; None if none are."""
        known = np.isfinite(columns) & np.isfinite(rows)
        if not known.any():
            return None
        wanted = (
            math.floor(rows[known].min()) - margin[0],
            math.floor(columns[known].min()) - margin[1],
            math.floor(rows[known].max()) + 2 + margin[0],
            math.floor(columns[known].max()) + 2 + margin[1],
        )
        parts = np.array([part for _, _, _, part in self._overlaps(wanted)])
        if not len(parts):
            return None
        (top, left), (bottom, right) = parts[:, :2].min(axis=0), parts[:, 2:].max(axis=0)
        return int(top), int(left), int(bottom), int(right)

    def read(self, span: Span) -> Singles:
        """Heights, with NaN where no tile has one. The first tile with data wins."""
        shape = span[2] - span[0], span[3] - span[1]
        if math.prod(shape) > MAX_TERRAIN_CELLS:
            raise InputError(
                f"The area needs {math.prod(shape):,} cells of {self.placed[0][0].path}, and the "
                f"limit is {MAX_TERRAIN_CELLS:,}. Use a smaller radius or a coarser DEM."
            )
        heights = np.full(shape, np.nan, np.float32)
        for tile, row, column, (top, left, bottom, right) in self._overlaps(span):
            part = heights[top - span[0] : bottom - span[0], left - span[1] : right - span[1]]
            values = tile.read(slice(top - row, bottom - row), slice(left - column, right - column))
            np.copyto(part, values, where=np.isnan(part))
        return heights

    def _overlaps(self, span: Span) -> Iterator[tuple[Tile, int, int, Span]]:
        shifts = [0]
        if (turn := full_turn(self.lattice.crs)) and not self.lattice.transform.d:
            columns = turn / abs(self.lattice.transform.a)
            if abs(columns - round(columns)) < _ALIGNED_CELLS:
                shifts += [-round(columns), round(columns)]
        for tile, row, placed_column in self.placed:
            for column in (placed_column + shift for shift in shifts):
                top, bottom = max(span[0], row), min(span[2], row + tile.rows)
                left, right = max(span[1], column), min(span[3], column + tile.columns)
                if top < bottom and left < right:
                    yield tile, row, column, (top, left, bottom, right)


def make_mosaics(sources: Iterable[list[Tile]]) -> list[Mosaic]:
    """Group tiles, never letting one overtake a source that was named before its own."""
    mosaics: list[Mosaic] = []
    for tiles in sources:
        first_open = max(len(mosaics) - 1, 0)
        for tile in tiles:
            if not any(mosaic.add(tile) for mosaic in mosaics[first_open:]):
                mosaics.append(Mosaic(tile.lattice, [(tile, 0, 0)]))
    return mosaics

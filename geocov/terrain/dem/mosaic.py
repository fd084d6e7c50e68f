"""Tiles whose cells line up, read as one raster so that no seam shows."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from affine import Affine

from geocov.arrays import Real, Singles
from geocov.geo.geodesy import near, project, x_period
from geocov.geo.georeference import Georeference, apply
from geocov.geo.window import Window
from geocov.progress import progress
from geocov.terrain.dem.sea_floor import in_depression, near_depression
from geocov.terrain.dem.tiles import Tile

_ALIGNED_CELLS = 0.01
_ALIGNED_ROUND_THE_WORLD_CELLS = 0.1
_CHUNK_CELLS = 4096  # each way


@dataclass
class Mosaic:
    lattice: Georeference
    placed: list[tuple[Tile, int, int]] = field(default_factory=list)  # with first row and column
    floor_m: float | None = None  # lower heights are raised to it; without one, known sea floor is

    @property
    def first(self) -> Tile:
        return self.placed[0][0]

    @property
    def tiles(self) -> list[Tile]:
        return [tile for tile, _, _ in self.placed]

    @property
    def name(self) -> str:
        return self.first.name

    def add(self, tile: Tile) -> bool:
        """Take the tile if its cells line up with ours."""
        grid = tile.grid
        if grid.crs != self.lattice.crs:
            return False
        columns, rows = np.array([0, grid.columns, 0]), np.array([0, 0, grid.rows])
        x, y = apply(grid.transform, columns, rows)
        if turn := x_period(self.lattice.crs):
            x = x + (near(x[0], self.lattice.transform.c, turn) - x[0])
        our_columns, our_rows = apply(~self.lattice.transform, x, y)
        column, row = round(our_columns[0]), round(our_rows[0])
        if max(*abs(our_columns - columns - column), *abs(our_rows - rows - row)) > _ALIGNED_CELLS:
            return False
        self.placed.append((tile, row, column))
        return True

    def cell(self, lat: Real, lon: Real, around: tuple[float, float]) -> tuple[Real, Real]:
        """Columns and rows, unbroken `around` a position, on the first tile's turn of the earth."""
        x, _ = project(self.lattice.crs, *around)
        if (turn := x_period(self.lattice.crs)) and math.isfinite(x):
            x = near(x, self.first.grid.middle_x, turn)
        return self.lattice.cell(lat, lon, float(x))

    def cell_size_m(self, span: Window) -> tuple[float, float]:
        top, left, bottom, right = span
        return self.lattice.cell_size_m((left + right - 1) / 2, (top + bottom - 1) / 2)

    def span_around(
        self, columns: Real, rows: Real, margin: tuple[int, int] = (0, 0)
    ) -> Window | None:
        """The cells needed to interpolate at these places, cut to the tiles; None if none are."""
        known = np.isfinite(columns) & np.isfinite(rows)
        if not known.any():
            return None
        wanted = Window(
            math.floor(rows[known].min()) - margin[0],
            math.floor(columns[known].min()) - margin[1],
            math.floor(rows[known].max()) + 2 + margin[0],
            math.floor(columns[known].max()) + 2 + margin[1],
        )
        parts = self.parts(wanted)
        return reduce(Window.joined, parts) if parts else None

    def parts(self, span: Window) -> list[Window]:
        """The parts of a span that lie on tiles."""
        return [part for _, _, _, part in self._overlaps(span)]

    def tiles_in(self, span: Window) -> list[Tile]:
        return [tile for tile, _, _, _ in self._overlaps(span)]

    def read(self, span: Window) -> Singles:
        """Heights, with NaN where no tile has one. The first tile with data wins."""
        heights = np.full(span.shape, np.nan, np.float32)
        self._paint(heights, span)
        if self.floor_m is not None:
            np.maximum(heights, np.float32(self.floor_m), out=heights)
        return heights

    def _paint(self, heights: Singles, span: Window) -> None:
        for tile, row, column, part in reversed(list(self._overlaps(span))):
            tile.paint(view := heights[part.within(span)], part.top - row, part.left - column)
            if tile.has_sea_floor and self.floor_m is None:
                self._flood(view, part)

    def _flood(self, heights: Singles, span: Window) -> None:
        """Raise sea floor to the surface, but not the great depressions on land."""
        below = heights < 0
        outline = np.meshgrid(np.linspace(*span[1::2], 9), np.linspace(*span[::2], 9))
        if near_depression(*self.lattice.position(outline[0] - 0.5, outline[1] - 0.5)):
            rows, columns = np.nonzero(below)
            lat, lon = self.lattice.position(columns + span.left, rows + span.top)
            below[below] = ~in_depression(lat, lon)
        heights[below] = 0

    def _overlaps(self, span: Window) -> Iterator[tuple[Tile, int, int, Window]]:
        shifts = [0]
        if (turn := x_period(self.lattice.crs)) and not self.lattice.transform.d:
            columns = turn / abs(self.lattice.transform.a)
            if abs(columns - round(columns)) < _ALIGNED_ROUND_THE_WORLD_CELLS:
                shifts += [-round(columns), round(columns)]
        for tile, row, placed_column in self.placed:
            top, bottom = max(span.top, row), min(span.bottom, row + tile.grid.rows)
            for column in [placed_column + shift for shift in shifts] if top < bottom else []:
                left, right = max(span.left, column), min(span.right, column + tile.grid.columns)
                if left < right:
                    yield tile, row, column, Window(top, left, bottom, right)


class Thinned(Mosaic):
    """A mosaic in blocks of `factor` cells each way. Each is its highest cell, so ridges stay."""

    def __init__(self, fine: Mosaic, factor: int) -> None:
        t, self.fine, self.factor = fine.lattice.transform, fine, factor
        transform = Affine(t.a * factor, t.b * factor, t.c, t.d * factor, t.e * factor, t.f)
        super().__init__(Georeference(fine.lattice.crs, transform), fine.placed)

    def parts(self, span: Window) -> list[Window]:
        n = self.factor
        return [
            Window(top // n, left // n, -(-bottom // n), -(-right // n))
            for top, left, bottom, right in self.fine.parts(self._finer(span))
        ]

    def tiles_in(self, span: Window) -> list[Tile]:
        return self.fine.tiles_in(self._finer(span))

    def _finer(self, span: Window) -> Window:
        return Window(*(edge * self.factor for edge in span))

    def _paint(self, heights: Singles, span: Window) -> None:
        n = self.factor
        chunks = list(span.cut(max(_CHUNK_CELLS // n, 1)))
        with progress("Reading terrain", len(chunks)) as advance:
            for part in chunks:
                if self.parts(part):
                    fine = self.fine.read(self._finer(part))
                    rows = np.fmax.reduce(fine.reshape(-1, n, fine.shape[1]), axis=1)
                    out = heights[part.within(span)]
                    for k in range(n):
                        np.fmax(out, rows[:, k::n], out=out)
                advance(1)


def make_mosaics(sources: Iterable[list[Tile]], floor_m: float | None) -> list[Mosaic]:
    """Group tiles, never letting one overtake a source that was named before its own."""
    mosaics: list[Mosaic] = []
    for tiles in sources:
        first_own = len(mosaics)
        for tile in tiles:
            if not any(mosaic.add(tile) for mosaic in mosaics[first_own:] or mosaics[-1:]):
                mosaics.append(Mosaic(tile.grid, [(tile, 0, 0)], floor_m))
    return mosaics

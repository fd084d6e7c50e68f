"""A raster of people, shared out among the cells of a map so that none is lost."""

import math
import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from affine import Affine

from geocov.arrays import Array, Floats, Real
from geocov.compiled import kernel
from geocov.errors import InputError, named
from geocov.geo.band_masks import Band
from geocov.geo.burning import cells_inside
from geocov.geo.cell_areas import cell_areas_km2, warp_cells
from geocov.geo.geodesy import full_turn, near, project
from geocov.geo.georeference import apply
from geocov.geo.grid import Grid, grid_like
from geocov.geo.rasters import open_raster
from geocov.geo.warp import Box, Warp, tabulate, warp_at
from geocov.geo.window import Window
from geocov.notices import Notice, major, minor
from geocov.population import ghs_pop
from geocov.population.blanks import NOTABLE_SHARE, Blanks, Ground, find_blanks
from geocov.population.meaning import UNIT_REMEDY, Meaning, check_one_band, meaning_of

_SHARES_PER_MAP_CELL = 3  # along each side, at least
_PLACED_WITHIN_CELLS = 1e-4  # so that maps of other extents give a share to the same cell
_MOST_SHARES = 50  # along each side of a cell, when counting within a polygon
_CELLS_AT_ONCE = 2_000_000
_PROBES = 100  # each way
_MOST_PEOPLE = 1e9  # in a cell; more is a code for no data
_CROWDED_PER_KM2, _CROWDED_KM2 = 100_000, 25  # no city is so dense over such an area


@kernel
def share_out(
    warp: Warp,
    counts: Floats,
    first: tuple[int, int],
    split: tuple[int, int],
    box: Box,
    corner: tuple[int, int],
    out: Floats,
) -> None:
    """Cut each source cell into equal shares, and give each to the map cell that it lies in.

    `counts` starts at the source's row and column `first`, and `out` at the map's `corner`.
    """
    for i in range(counts.shape[0]):
        for j in range(counts.shape[1]):
            share = counts[i, j] / (split[0] * split[1])
            if share == 0:
                continue
            top, left = first[0] + i - 0.5, first[1] + j - 0.5
            stop_down = min(int((box[3] - top) * split[0]) + 1, split[0])
            stop_across = min(int((box[2] - left) * split[1]) + 1, split[1])
            for down in range(max(int((box[1] - top) * split[0]), 0), stop_down):
                for across in range(max(int((box[0] - left) * split[1]), 0), stop_across):
                    x, y = warp_at(
                        warp, left + (across + 0.5) / split[1], top + (down + 0.5) / split[0]
                    )
                    row, column = y + 0.5 - corner[0], x + 0.5 - corner[1]
                    if 0 <= row < out.shape[0] and 0 <= column < out.shape[1]:
                        out[int(row), int(column)] += share


class PopulationGrid:
    """The people on one grid. Each share has one cell, however the grid is cut into windows."""

    def __init__(
        self, path: str | os.PathLike[str], grid: Grid, ground: Ground | None = None
    ) -> None:
        """`ground` tells water from land that the raster leaves out."""
        self.path, self._grid, self._ground = os.path.expanduser(path), grid, ground
        self._is_fetched = ghs_pop.is_named(path)
        if self._is_fetched:  # it leaves no land out
            self.path, self._ground = ghs_pop.NAME, None
        self._source = source = ghs_pop.GRID if self._is_fetched else grid_like(self.path)
        self._has_negative = self._has_codes = False
        self._whole = Window(0, 0, *grid.shape)
        centre, turn = grid.centre(), full_turn(source.crs)
        self._near_x = float(project(source.crs, centre.lat, centre.lon)[0])
        self._shifts = [0]
        if turn:
            self._near_x = near(
                self._near_x, apply(source.transform, source.columns / 2, 0)[0], turn
            )
            columns = round(turn / abs(source.transform.a))
            self._shifts += [-columns, columns] if source.columns <= columns else []
        self._held = self._share_held(self._whole)
        if not self._held > 0:
            raise InputError(
                f"{named('population')} is {path}, which does not overlap the map. "
                "Give a raster of people per cell for this area."
            )
        box = self._box(self._whole)

        def map_cell(column: Real, row: Real) -> tuple[Real, Real]:
            return grid.cell(*source.position(column, row))

        self._warp = tabulate(map_cell, box, _PLACED_WITHIN_CELLS)[0]
        width_m, height_m = source.cell_size_m((box[0] + box[2]) / 2, (box[1] + box[3]) / 2)
        self._cell_km2 = width_m * height_m / 1e6
        self._per_km2, self._is_stated = Meaning(None)
        if self._is_fetched:  # now, so that a failure comes before the work
            ghs_pop.fetch(self._spans(box).values())
        else:
            with open_raster(self.path) as raster:
                check_one_band(self.path, raster)
                self._per_km2, self._is_stated = meaning_of(self.path, raster, self._cell_km2)
        share_m = grid.finest_cell_m() / _SHARES_PER_MAP_CELL
        self._split = math.ceil(height_m / share_m - 1e-3), math.ceil(width_m / share_m - 1e-3)

    @property
    def notices(self) -> list[Notice]:
        """Complete once the counts have been asked for."""
        notices, raster = [], f"The population raster {self.path}"
        if self._held < 0.999:
            text = (
                f"{raster} covers about {100 * self._held:.3g} % of the map's extent. Nobody is "
                "counted in the rest."
            )
            notices.append(
                major("population-partial", text, subject=self.path, share=1 - self._held)
            )
        if share := self._left_out[2]:
            text = (
                f"{raster} has no data for land in about {100 * share:.0f} % of the map, "
                "as if it were clipped at a border. Nobody is counted there. Unless that land is "
                "empty, give a raster that covers it."
            )
            notices.append(major("population-clipped", text, subject=self.path, share=share))
        if self._has_negative or self._has_codes:
            kind = "negative values" if self._has_negative else "codes for no data"
            text = (
                f"{raster} has {kind} that it does not declare as nodata. Nobody is counted there."
            )
            notices.append(minor("population-negative", text, subject=self.path))
        return notices

    def counts(self, window: Window | None = None) -> Floats:
        """The people in each cell of the grid, or of a window of it."""
        window = window or self._whole
        out, box = np.zeros(window.shape), self._box(window)
        for first, counts in self._strips(box):
            share_out(self._warp, counts, first, self._split, box, window[:2], out)
        return out

    def held(self, window: Window | None = None) -> Array:
        """Whether the raster covers each cell of the grid, or of a window of it."""
        window = window or self._whole
        held, (blanks, land, share) = np.ones(window.shape, bool), self._left_out
        if share or self._share_held(window) < 1 - 1e-9:
            for strip in window.strips(max(_CELLS_AT_ONCE // window.shape[1], 1)):
                part = held[strip.within(window)]
                places = warp_cells(self._to_source, strip.shape, strip.top, strip.left)
                part[...] = self._extends_to(*places)
                if blanks and share:
                    part &= ~land[blanks.blocks_at(*places)]
        return held

    def _share_held(self, window: Window) -> float:
        box = self._box(window, margin=0)
        return sum(_overlap(box, self._source, shift) for shift in self._shifts)

    @cached_property
    def _to_source(self) -> Warp:
        def source_cell(column: Real, row: Real) -> tuple[Real, Real]:
            return self._source.cell(*self._grid.position(column, row), self._near_x)

        box = (-0.5, -0.5, self._grid.columns - 0.5, self._grid.rows - 0.5)
        return tabulate(source_cell, box, 0.05 / max(self._split))[0]

    @cached_property
    def _left_out(self) -> tuple[Blanks | None, Array, float]:
        """The blocks of land without data, and their share of the map if that is notable."""
        nothing = None, np.empty(0, bool), 0.0
        if not (self._ground and (blanks := self._blanks(self._box(self._whole)))):
            return nothing
        probes = np.meshgrid(
            *((np.arange(_PROBES) + 0.5) * size / _PROBES - 0.5 for size in self._grid.shape[::-1])
        )
        places = self._source.cell(*self._grid.position(*probes), self._near_x)
        blocks, inside = blanks.blocks_at(*places), self._extends_to(*places)
        if np.mean(blanks.outside[blocks] & inside) < NOTABLE_SHARE:
            return nothing
        land = blanks.on_land(blanks.outside, self._ground, unknown_is_land=False)
        share = float(np.mean(land[blocks] & inside))
        return (blanks, land, share) if share >= NOTABLE_SHARE else nothing

    def clipped(self, geometries: Sequence[Any]) -> list[bool]:
        """For polygons of WGS 84 degrees, whether a notable part is land that has no data."""
        import shapely

        polygons = self._in_cells(np.array(geometries, object))
        box = tuple(shapely.total_bounds(polygons)) if len(polygons) else (math.nan,)
        if not (self._ground and np.isfinite(box).all() and (blanks := self._blanks(box))):
            return [False] * len(polygons)
        points = shapely.points(*(places.ravel() for places in blanks.centres()))
        which, block = shapely.STRtree(points).query(polygons, "intersects")
        least = np.maximum(NOTABLE_SHARE * np.bincount(which, minlength=len(polygons)), 1)

        def are_notable(blocks: Array) -> Array:
            return np.asarray(np.bincount(which, blocks.flat[block], len(polygons)) >= least)

        among = np.zeros(blanks.outside.shape, bool)
        among.flat[block[are_notable(blanks.outside)[which]]] = True
        # A region is mostly land, so the part of it beyond the terrain is taken as that.
        land = blanks.on_land(among, self._ground, unknown_is_land=True) if among.any() else among
        return [bool(each) for each in are_notable(land)]

    def _blanks(self, box: Box) -> Blanks | None:
        return find_blanks(self._source, box, self._stored(box), 1000 * math.sqrt(self._cell_km2))

    def holds(self, geometry: Any) -> bool:
        """Whether the raster extends over a polygon of WGS 84 degrees, to within half a cell."""
        import shapely

        corners = shapely.get_coordinates(self._in_cells(geometry))
        return bool(self._extends_to(corners[:, 0], corners[:, 1], slack=0.5).all())

    def within(self, geometry: Any) -> float:
        """The people in a polygon of WGS 84 degrees. Few cells are cut into many shares."""
        in_cells, people = self._in_cells(geometry), 0.0
        if not np.isfinite(in_cells.bounds).all():
            return math.nan
        for (top, left), counts in self._strips(in_cells.bounds):
            rows, columns = counts.shape
            split = min(max(math.isqrt(_CELLS_AT_ONCE // counts.size), 1), _MOST_SHARES)
            placed = Affine(1 / split, 0, left - 0.5, 0, 1 / split, top - 0.5)
            held = cells_inside(in_cells, (rows * split, columns * split), placed)
            people += (counts * held.reshape(rows, split, columns, split).mean(axis=(1, 3))).sum()
        return float(people)

    def _in_cells(self, geometry: Any) -> Any:
        import shapely

        def cells(points: Floats) -> Floats:
            return np.column_stack(self._source.cell(points[:, 1], points[:, 0], self._near_x))

        return shapely.transform(geometry, cells)

    def _extends_to(self, column: Floats, row: Floats, slack: float = 0) -> Array:
        def is_inside(index: Floats, count: int) -> Array:
            return abs(index - (count - 1) / 2) <= count / 2 + slack

        across = [is_inside(column - shift, self._source.columns) for shift in self._shifts]
        inside: Array = np.any(across, axis=0) & is_inside(row, self._source.rows)
        return inside

    def _box(self, window: Window, margin: int = 2) -> Box:
        """The source's columns and rows round a window of the grid."""
        outline = np.meshgrid(
            np.linspace(window.left - 0.5 - margin, window.right - 0.5 + margin, 65),
            np.linspace(window.top - 0.5 - margin, window.bottom - 0.5 + margin, 65),
        )
        columns, rows = self._source.cell(*self._grid.position(*outline), self._near_x)
        return columns.min(), rows.min(), columns.max(), rows.max()

    def _strips(self, box: Box) -> Iterator[tuple[tuple[int, int], Floats]]:
        """The counts in `box`, a part at a time, each with its first row and column."""
        for first, values in self._stored(box):
            yield first, self._counts(first, values)

    def _spans(self, box: Box) -> dict[int, Window]:
        """The source's cells in `box`, by the columns that they are shifted round the earth."""
        left, top, right, bottom = (math.floor(edge + 0.5) for edge in box)
        whole = Window(0, 0, *self._source.shape)
        spans = {n: Window(top, left - n, bottom + 1, right + 1 - n) for n in self._shifts}
        return {shift: part for shift, span in spans.items() if (part := whole.meet(span))}

    def _stored(self, box: Box) -> Iterator[tuple[tuple[int, int], Array]]:
        spans = self._spans(box)
        if self._is_fetched:
            ghs_pop.fetch(spans.values())
        for shift, span in spans.items():
            for strip in span.strips(max(_CELLS_AT_ONCE // span.shape[1], 1)):
                yield (strip.top, strip.left + shift), self._read(strip)

    def _read(self, span: Window) -> Array:
        """A masked array of the values, scaled."""
        if self._is_fetched:
            return np.ma.masked_less(ghs_pop.read(span), 0)
        with open_raster(self.path) as raster:
            stored, scale, offset = Band(raster).read(span), raster.scales[0], raster.offsets[0]
        cells, absent = np.ma.getdata(stored), np.ma.getmaskarray(stored)
        with np.errstate(over="ignore", invalid="ignore"):
            values = cells.astype(np.float64) * scale + offset
        negative, codes = (values < 0) & ~absent, values > _MOST_PEOPLE
        if cells.dtype.kind in "iu" and cells.itemsize > 1:
            codes |= cells == np.iinfo(cells.dtype).max
        if negative.any():
            self._has_negative = True
        if (codes & ~absent).any():
            self._has_codes = True
        return np.ma.array(values, mask=absent | negative | codes)

    def _counts(self, first: tuple[int, int], values: Array) -> Floats:
        counts: Floats = np.ma.filled(values, 0.0)
        if self._per_km2:
            return counts * cell_areas_km2(self._source.part(*first, *counts.shape)) / self._per_km2
        crowded = 0 if self._is_stated else np.sum(counts > _CROWDED_PER_KM2 * self._cell_km2)
        if crowded > max(_CROWDED_KM2 / self._cell_km2, 25):
            raise InputError(
                f"{named('population')} is {self.path}, which as people per cell gives over "
                f"{_CROWDED_PER_KM2:,} per km² in a wide area, so it may be a density. "
                f"{UNIT_REMEDY}"
            )
        return counts


def _overlap(box: Box, source: Grid, shift: int) -> float:
    """The share of `box` that the source holds; NaN if the box is not finite."""
    if not np.isfinite(box).all():
        return math.nan
    width = min(box[2] - shift, source.columns - 0.5) - max(box[0] - shift, -0.5)
    height = min(box[3], source.rows - 0.5) - max(box[1], -0.5)
    return max(width, 0) * max(height, 0) / ((box[2] - box[0]) * (box[3] - box[1]))

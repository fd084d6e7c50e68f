"""Reading heights from one DEM file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from geocov.arrays import Array, Singles
from geocov.errors import InputError, named
from geocov.files.disk import file_on_disk, stamp
from geocov.geo.band_masks import Band
from geocov.geo.grid import Grid, check_unmoved
from geocov.geo.rasters import open_raster
from geocov.geo.window import Window
from geocov.terrain.dem.heights import HIGHEST_M, LOWEST_M, Coding, may_have_pits, pits, too_high
from geocov.terrain.dem.held import BLOCK_CELLS, MOST_HELD, held
from geocov.terrain.dem.integrity import check_whole

_AS_FLOATS = {"AAIGRID_DATATYPE": "Float32"}  # or "nan" among whole numbers is read as 0
_CELLS_AT_ONCE = 16_000_000
_HIGH_FOR_METRES = 4000.0  # from here on, look whether the rest of the file is too high
_SAMPLE_WINDOWS, _SAMPLE_CELLS = 12, 16  # each way


class _Block(NamedTuple):
    span: Window
    heights: Singles
    void: Array | None


@dataclass(frozen=True)
class Tile:
    path: str
    grid: Grid
    coding: Coding
    is_surface: bool = False  # known to include trees and buildings
    is_ellipsoidal: bool = False  # its heights are above the ellipsoid, not above sea level
    has_sea_floor: bool = False  # known to give depths where there is sea

    @property
    def name(self) -> str:
        return file_on_disk(self.path)

    @cached_property
    def cell_size_m(self) -> tuple[float, float]:
        return self.grid.cell_size_m((self.grid.columns - 1) / 2, (self.grid.rows - 1) / 2)

    def paint(self, out: Singles, top: int, left: int) -> None:
        """Write the heights from that row and column on into `out`, but leave it alone at voids."""
        rows, columns = out.shape
        span = Window(top, left, top + rows, left + columns)
        if blocks := self._held_blocks(span):
            for block, heights, void in blocks:
                both = cast(Window, block.meet(span))
                known = True if void is None else ~void[both.within(block)]
                np.copyto(out[both.within(span)], heights[both.within(block)], where=known)
            return
        with self._opened() as raster:
            for strip in span.strips(max(_CELLS_AT_ONCE // columns, 1)):
                part = out[strip.within(span)]
                heights, void = self._read(raster, strip)
                beneath = None if void is None else part[void]
                with np.errstate(over="ignore", invalid="ignore"):
                    part[...] = heights
                if void is not None:
                    part[void] = beneath

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with open_raster(self.path, None, **_AS_FLOATS) as raster:
            check_unmoved(raster, self.grid)
            check_whole(raster)
            yield raster

    def _held_blocks(self, span: Window) -> list[_Block]:
        """The whole blocks around a span, or none if it has to be read for itself.

        Single cells are scattered probes. A VRT's blocks could reach into far-off members.
        """
        if not (kept := held()) or span.shape == (1, 1) or self.path.lower().endswith(".vrt"):
            return []
        top, left = (first // BLOCK_CELLS * BLOCK_CELLS for first in span[:2])
        bottom, right = (-(-stop // BLOCK_CELLS) * BLOCK_CELLS for stop in span[2:])
        around = Window(top, left, min(bottom, self.grid.rows), min(right, self.grid.columns))
        spans = list(around.cut(BLOCK_CELLS))
        if 4 * len(spans) > MOST_HELD or (version := stamp(self.path)) is None:
            return []
        file = self.path, version, self.coding
        blocks = {each: kept.get((file, each)) for each in spans}
        if missing := [each for each, block in blocks.items() if block is None]:
            for each, block in zip(missing, self._plain_blocks(missing), strict=True):
                kept.put((file, each), block)
                blocks[each] = block
        return [*blocks.values()] if all(blocks.values()) else []

    def _plain_blocks(self, spans: list[Window]) -> list[_Block | Literal[False]]:
        """False for those with odd heights, since what is made of them depends on the window."""
        around = reduce(Window.joined, spans)
        try:
            with self._opened() as raster:
                heights, void, lowest_m, highest_m = self.decode(raster, around)
        except InputError:  # the fault may lie outside the part that is needed
            return [False] * len(spans)
        if not LOWEST_M <= lowest_m <= highest_m <= _HIGH_FOR_METRES or may_have_pits(lowest_m):
            return [False] * len(spans)
        blocks: list[_Block | Literal[False]] = []
        for span in spans:
            cells = span.within(around)
            gaps = void[cells].copy() if void is not None and void[cells].any() else None
            with np.errstate(over="ignore", invalid="ignore"):
                blocks.append(_Block(span, heights[cells].astype(np.float32), gaps))
        return blocks

    def _read(self, raster: Any, window: Window) -> tuple[Array, Array | None]:
        heights, void, lowest_m, highest_m = self.decode(raster, window)
        if highest_m > _HIGH_FOR_METRES:
            self._check_units(heights if void is None else heights[~void])
        if lowest_m < LOWEST_M or highest_m > HIGHEST_M:
            void = _either(void, (heights < LOWEST_M) | (heights > HIGHEST_M))
        if may_have_pits(lowest_m):
            void = _either(void, pits(heights))
        return heights, void

    def decode(self, raster: Any, window: Window) -> tuple[Array, Array | None, float, float]:
        """Metres; where the file has none; and the least and greatest of the rest."""
        stored = raster.read(1, window=window.ranges)
        void, (low, high) = None, _extremes(stored)
        if np.isnan(low):
            void = np.isnan(stored)
            low, high = _extremes(stored[~void])
        void = _either(void, self.coding.marked(stored, low, high))
        void = _either(void, Band(raster).hidden(window))
        if void is not None:
            low, high = _extremes(stored[~void])
        lowest_m, highest_m = sorted(self.coding.decode(np.array([low, high])))
        return self.coding.decode(stored), void, lowest_m, highest_m

    def _check_units(self, heights: Array) -> None:
        if too_high(heights, whole_file=False) or _is_too_high(self, stamp(self.path)):
            raise InputError(
                f"Much of {self.name} lies above {HIGHEST_M:,.0f} m, so its heights cannot be in "
                f"the unit taken. Say which they are in with {named('units', '')}: m, ft or cm. If "
                "the high values mark voids, declare them as the file's nodata."
            )


@dataclass(frozen=True)
class SeaTile(Tile):
    """A square that a worldwide data set leaves out, as it is all sea."""

    def paint(self, out: Singles, top: int, left: int) -> None:
        out[...] = 0


@lru_cache(maxsize=1024)
def _is_too_high(tile: Tile, _: object) -> bool:
    """Judged by windows spread over the file, so that it does not matter which part is mapped."""

    def starts(size: int) -> list[int]:
        last = max(size - _SAMPLE_CELLS, 0)
        return sorted({round(n * last / (_SAMPLE_WINDOWS - 1)) for n in range(_SAMPLE_WINDOWS)})

    rows, columns = min(tile.grid.rows, _SAMPLE_CELLS), min(tile.grid.columns, _SAMPLE_CELLS)
    samples = []
    with open_raster(tile.path, None, **_AS_FLOATS) as raster:
        if raster.driver == "VRT" or stamp(tile.path) is None:  # it may span the world, far away
            return False
        for top in starts(tile.grid.rows):
            for left in starts(tile.grid.columns):
                window = Window(top, left, top + rows, left + columns)
                heights, void, *_extreme = tile.decode(raster, window)
                samples.append(heights.ravel() if void is None else heights[~void])
    return too_high(np.concatenate(samples), whole_file=True)


def _extremes(values: Array) -> tuple[float, float]:
    return (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)


def _either(first: Array | None, second: Array | None) -> Array | None:
    return second if first is None else first if second is None else first | second

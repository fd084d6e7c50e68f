"""Footprints of buildings as a sheet of clutter heights, drawn only where it is read."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from affine import Affine

from geocov.arrays import Array
from geocov.errors import InputError
from geocov.files.file_state import state_of
from geocov.geo.burning import burn
from geocov.geo.grid import Grid, default_crs
from geocov.geo.window import Window
from geocov.limits import MAX_FOOTPRINTS, MAX_FOOTPRINTS_ACROSS_KM
from geocov.terrain.cover.class_raster import NO_VALUE, ClassRaster, Read, Values
from geocov.terrain.cover.footprint_files import read_footprints
from geocov.terrain.cover.landcover import STEPS_PER_M, Sheet

_MARGIN_M = 200  # of open ground around the outermost buildings


class _Files(NamedTuple):
    sources: tuple[str, ...]
    unit_m: float | None
    version: str


class _Buildings(NamedTuple):
    """From the lowest to the tallest, so that the taller wins where they overlap."""

    crs: str  # in metres
    tree: Any
    heights: Values


@dataclass(frozen=True)
class _Footprints(ClassRaster):
    """Cells of 1 m. It holds no polygons, so it is cheap to send to other processes."""

    files: _Files
    between: int  # the value outside the buildings
    BLOCK_CELLS: ClassVar[int] = 1024

    @contextmanager
    def _reading(self) -> Iterator[Read]:
        yield partial(self._draw, _buildings(self.files))

    def _draw(self, buildings: _Buildings, window: Window, every: int) -> Array:
        import shapely

        rows, columns = (math.ceil(size / every) for size in window.shape)
        west = self.grid.transform.c + window.left + (1 - every) / 2
        north = self.grid.transform.f - window.top - (1 - every) / 2
        box = shapely.box(west, north - every * rows, west + every * columns, north)
        values = np.full((rows, columns), self.between, np.uint16)
        if len(near := np.sort(buildings.tree.query(box))):
            shapes = zip(buildings.tree.geometries[near], buildings.heights[near], strict=True)
            burn(shapes, values, Affine(every, 0, west, 0, -every, north))
        return values


def footprint_sheet(sources: list[str], unit_m: float | None, is_open_between: bool) -> Sheet:
    """All the files as one. Unless the ground between is open, it has no value there."""
    import shapely

    buildings = _buildings(files := _Files(tuple(sources), unit_m, repr(state_of(*sources))))
    west, south, east, north = map(math.floor, shapely.total_bounds(buildings.tree.geometries))
    transform = Affine(1, 0, west - _MARGIN_M, 0, -1, north + _MARGIN_M)
    grid = Grid(
        buildings.crs, transform, north - south + 2 * _MARGIN_M, east - west + 2 * _MARGIN_M
    )
    between = 0 if is_open_between else NO_VALUE
    return Sheet(_Footprints(sources[0], grid, np.asarray, files, between), None, True, [])


@lru_cache(maxsize=2)
def _buildings(files: _Files) -> _Buildings:
    import shapely

    crs, outlines, heights_m = "", [], []
    for source in files.sources:
        polygons, its_heights_m = read_footprints(source, files.unit_m)
        lon, lat = polygons.iloc[:1].to_crs(4326).total_bounds[:2]
        if not (abs(lat) <= 90 and abs(lon) <= 360):
            raise InputError(f"The coordinates of {source} do not fit its system. Assign its own.")
        crs = crs or default_crs(lat, lon)
        outlines += [*polygons.to_crs(crs).to_numpy()]
        heights_m.append(its_heights_m)
        if len(outlines) > MAX_FOOTPRINTS:
            raise InputError(
                f"With {source} there are more footprints than the limit of {MAX_FOOTPRINTS:,}. "
                "Clip them to the map."
            )
    west, south, east, north = shapely.total_bounds(outlines).tolist()
    if not (across_km := max(east - west, north - south) / 1000) <= MAX_FOOTPRINTS_ACROSS_KM:
        raise InputError(
            f"The footprints of {', '.join(files.sources)} lie {across_km:,.0f} km apart, and the "
            f"limit is {MAX_FOOTPRINTS_ACROSS_KM:,} km. Clip them to the map."
        )
    heights = np.rint(np.concatenate(heights_m) * STEPS_PER_M).astype(np.uint16)
    order = np.argsort(heights, kind="stable")
    return _Buildings(crs, shapely.STRtree(np.array(outlines)[order]), heights[order])

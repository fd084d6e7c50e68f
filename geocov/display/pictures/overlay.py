"""A result raster, sampled at a picture's pixels and sorted into the classes of its legend."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from rasterio.windows import Window
from scipy.ndimage import map_coordinates

from geocov.arrays import Array, Floats, Real
from geocov.display.legends import Legend
from geocov.display.map_view import MapView, on_plane
from geocov.files.gdal_text import gdal_path
from geocov.geo.geodesy import Origin
from geocov.geo.warp import Box

NO_VALUE = -1
_KNOTS, _PROBES = 129, 400
_READ_CACHE_BYTES = 64 << 20


class Frame(NamedTuple):
    """A picture's rectangle in some plane, north up, and the way from there to the earth."""

    box: Box
    shape: tuple[int, int]
    position: Callable[[Real, Real], tuple[Real, Real]]  # latitude and longitude of x and y

    def at_pixels(self, function: Callable[[Real, Real], tuple[Real, Real]]) -> list[Array]:
        """A smooth function of latitude and longitude, interpolated from knots."""
        west, south, east, north = self.box
        half_x, half_y = (east - west) / self.shape[1] / 2, (north - south) / self.shape[0] / 2
        x = np.linspace(west + half_x, east - half_x, _KNOTS)
        y = np.linspace(north - half_y, south + half_y, _KNOTS)
        return [
            _stretch(_stretch(np.asarray(knots).T, self.shape[1]).T, self.shape[0])
            for knots in function(*self.position(*np.meshgrid(x, y)))
        ]


def _stretch(knots: Floats, rows: int) -> Floats:
    places = np.linspace(0, len(knots) - 1, rows)
    before = np.minimum(places.astype(int), len(knots) - 2)
    knots = np.where(np.isfinite(knots), knots, np.nan)
    values: Floats = knots[before] + (places - before)[:, None] * np.diff(knots, axis=0)[before]
    return values


class Overlay(NamedTuple):
    legend: Legend
    classes: Array  # for each pixel, a position in the legend's classes, or NO_VALUE

    def rgba(self) -> Array:
        palette = [
            bytes.fromhex(f"{c.colour[1:]}ff" if c.colour else "00" * 4)
            for c in self.legend.classes
        ]
        table = np.frombuffer(b"".join([*palette, bytes(4)]), np.uint8).reshape(-1, 4)
        colours: Array = table[self.classes]
        return colours


def mapped_area(view: MapView) -> tuple[Origin, Box]:
    """A centre, and the rectangle in metres east and north of it that holds every value."""
    grid, circle = view.grid, view.circle
    origin = Origin(circle.lat, circle.lon) if circle else grid.centre()
    reach_m = circle.radius_m if circle else math.inf
    if circle and circle.whole:
        return origin, (-reach_m, -reach_m, reach_m, reach_m)
    steps = np.linspace(0, 1, 33)
    columns, rows = np.meshgrid(steps * grid.columns - 0.5, steps * grid.rows - 0.5)
    east, north = np.clip(origin.to_plane(*grid.position(columns, rows)), -reach_m, reach_m)
    return origin, (np.nanmin(east), np.nanmin(north), np.nanmax(east), np.nanmax(north))


def make_overlay(
    view: MapView, frame: Frame, layer: str | None = None, smooth: bool = False
) -> Overlay:
    """By default, the raster that answers the study's question.

    With `smooth`, levels are interpolated between cells, as they are for contours.
    """
    name, legend, computed_where, usable_from, flagged_by = view.drawing(layer)
    grid, smooth = view.grid, smooth and not legend.categories
    columns, rows = frame.at_pixels(view.grid.cell)

    def sampled(name: str) -> Array:
        return _sample(view.rasters[name], grid.shape, columns, rows, smooth)

    values = sampled(name)
    classes = legend.class_of(values)
    if usable_from:
        classes = np.where(sampled(usable_from[0]) >= usable_from[1], classes, 0)
    if flagged_by:
        classes[sampled(flagged_by) == 1] = len(legend.classes) - 1
    classes[np.isnan(sampled(computed_where) if computed_where else values)] = NO_VALUE
    return Overlay(legend, classes)


def values_on(view: MapView, frame: Frame, raster: str) -> Array:
    """The cell under each pixel."""
    columns, rows = frame.at_pixels(view.grid.cell)
    return _sample(view.rasters[raster], view.grid.shape, columns, rows, False)


def computed_area(view: MapView) -> tuple[Origin, Box]:
    """As `mapped_area`, without the sides on which there is neither a value nor a site."""
    origin, box = mapped_area(view)
    if not view.rasters:
        return origin, box
    known = (
        make_overlay(view, Frame(box, (_PROBES, _PROBES), origin.from_plane)).classes != NO_VALUE
    )
    if not known.any():
        return origin, box
    (west, south, east, north), pad = box, np.array([-1, 2])
    x = west + (east - west) * (np.flatnonzero(known.any(axis=0))[[0, -1]] + pad) / _PROBES
    y = north - (north - south) * (np.flatnonzero(known.any(axis=1))[[0, -1]] + pad) / _PROBES
    site_x, site_y = on_plane(origin, view.marks).T
    on_map = (site_x > west) & (site_x < east) & (site_y > south) & (site_y < north)
    x = np.append(x, site_x[on_map]).clip(west, east)
    y = np.append(y, site_y[on_map]).clip(south, north)
    return origin, (x.min(), y.min(), x.max(), y.max())


def _sample(
    raster: Array | Path, shape: tuple[int, int], columns: Floats, rows: Floats, smooth: bool
) -> Array:
    """The raster at these places. A file is read no more finely than the picture needs."""
    inside = (abs(rows - (shape[0] - 1) / 2) < shape[0] / 2) & (
        abs(columns - (shape[1] - 1) / 2) < shape[1] / 2
    )
    values = np.full(rows.shape, np.nan, np.float32)
    if not inside.any():
        return values
    row, column = (np.floor(cells[inside] + 0.5).astype(np.int64) for cells in (rows, columns))
    top, left = 0, 0
    if isinstance(raster, Path):
        top, left = int(row.min()), int(column.min())
        height, width = int(row.max()) + 1 - top, int(column.max()) + 1 - left
        most = 2 * max(rows.shape)
        size = min(height, most), min(width, most)
        smooth &= size == (height, width)
        with (
            rasterio.Env(GDAL_CACHEMAX=_READ_CACHE_BYTES),
            rasterio.open(gdal_path(raster)) as file,
        ):
            raster = file.read(1, window=Window(left, top, width, height), out_shape=size)
        row, column = (row - top) * size[0] // height, (column - left) * size[1] // width
    cells = np.asarray(raster)
    values[inside] = cells[row, column]
    if smooth and cells.dtype.kind == "f":
        between = map_coordinates(
            cells, [rows[inside] - top, columns[inside] - left], order=1, mode="nearest"
        )
        values[inside] = np.where(np.isnan(between), values[inside], between)
    return values

"""Missing terrain: saying where it is, and doing what the user chose."""

from collections.abc import Iterator, Sequence

import numpy as np

from geocov.arrays import Floats
from geocov.errors import InputError, named
from geocov.geo.area import square_name, squares_at
from geocov.geo.geodesy import format_position, near
from geocov.geo.grid import Grid
from geocov.geo.rasters import WGS84
from geocov.notices import Notice, abbreviate, major
from geocov.terrain.dem.mosaic import Mosaic
from geocov.terrain.dem.window import height_at

MISSING = ("nodata", "sea", "error")
REMEDY = f"Add more DEM files, or give {named('missing', 'sea')} if that is sea."

_MOST_NAMES = 40
_DOUBT_CELLS = 0.1  # radials find an edge no more exactly


def apply_missing(
    missing: str, fault: str, where: str, share: float, warning: str | None = None
) -> Notice:
    """Warn that gaps are taken as sea, or give the `warning` that they stay, or refuse them.

    Without a `warning`, there can be no result with gaps. `TerrainReader.filled` lays the sea.
    """
    if missing == "sea":
        text = f"{fault}, and is taken as sea at 0 m. {where}"
        return major("missing-taken-as-sea", text, share=share)
    if missing == "error" or warning is None:
        raise InputError(f"{fault}. {where} {REMEDY}")
    return major("terrain-missing", f"{warning}. {where} {REMEDY}", share=share)


def lacking(mosaics: Sequence[Mosaic], lat: Floats, lon: Floats) -> str:
    """Name the area of these points, the tiles that would cover them, and files with voids."""
    lon = near(lon, lon[0])
    first, last = format_position(lat.min(), lon.min()), format_position(lat.max(), lon.max())
    text = f"It is lacking at {first}" if first == last else f"It is lacking from {first} to {last}"
    return "; ".join([text, *_causes(mosaics, lat, lon)]) + "."


def _causes(mosaics: Sequence[Mosaic], lat: Floats, lon: Floats) -> Iterator[str]:
    on_file, holed = np.zeros(len(lat), bool), []
    for mosaic in mosaics:
        span = mosaic.span_around(*mosaic.cell(lat, lon, (lat[0], lon[0])))
        for tile in mosaic.tiles_in(span) if span else []:
            inside = _cells_inside(tile.grid, lat, lon)
            on_file |= inside > -_DOUBT_CELLS
            if (inside > _DOUBT_CELLS).any():
                holed.append(tile.name)
    if not on_file.all() and any(_is_square(mosaic.first.grid) for mosaic in mosaics):
        names = [square_name(s) for s in sorted(squares_at(lat[~on_file], lon[~on_file]))]
        yield f"tiles needed: {abbreviate(names, _MOST_NAMES)}"
    if holed:
        yield f"files with voids too large to fill: {abbreviate(list(dict.fromkeys(holed)), 4)}"


def position_hint(mosaics: Sequence[Mosaic], lat: float, lon: float) -> str:
    """For a point without terrain: a slip that would explain it, or else where the DEM lies."""
    signed, swapped = "A sign may be wrong (south and west are negative)", "They may be swapped"
    guesses = [(lon, lat, swapped), (lat, -lon, signed), (-lat, lon, signed), (-lat, -lon, signed)]
    guesses += [(lon, -lat, swapped), (-lon, lat, swapped)]
    for new_lat, new_lon, why in guesses:
        if abs(new_lat) <= 90 and height_at(mosaics, new_lat, new_lon) is not None:
            return (
                f"Positions are LAT,LON. {why}: {format_position(new_lat, new_lon)} is on the DEM."
            )
    corners = [
        grid.position(*np.meshgrid([-0.5, grid.columns - 0.5], [-0.5, grid.rows - 0.5]))
        for grid in (tile.grid for mosaic in mosaics for tile in mosaic.tiles)
    ]
    lats, lons = np.moveaxis(np.array(corners), 1, 0)
    known = np.isfinite(lats + lons)
    where = "; ".join(_causes(mosaics, np.array([lat]), np.array([lon])))
    where = where and f"{where[0].upper()}{where[1:]}."
    if not known.any():
        return where
    return (
        f"The DEM lies between {format_position(lats[known].min(), lons[known].min())} and "
        f"{format_position(lats[known].max(), lons[known].max())}. {where}"
    ).strip()


def _cells_inside(grid: Grid, lat: Floats, lon: Floats) -> Floats:
    """How far the points are from the edge; negative outside."""
    columns, rows = grid.cell(lat, lon)
    across, down = abs(columns - (grid.columns - 1) / 2), abs(rows - (grid.rows - 1) / 2)
    inside: Floats = np.minimum(grid.columns / 2 - across, grid.rows / 2 - down)
    return inside


def _is_square(grid: Grid) -> bool:
    sides = grid.columns * grid.transform.a, grid.rows * grid.transform.e
    return grid.crs == WGS84 and all(abs(abs(side) - 1) < 0.02 for side in sides)

"""The grid of a map."""

import json
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from rasterio._base import DatasetBase
from rasterio.errors import CRSError, RasterioError
from rasterio.io import MemoryFile

from geocov.arrays import Array, Floats, Real
from geocov.errors import InputError, named
from geocov.files.disk import file_on_disk
from geocov.geo.geodesy import (
    DATUM_SPREAD_M,
    Origin,
    format_position,
    full_turn,
    near,
    parse_crs,
    project,
    unproject,
    x_period,
)
from geocov.geo.georeference import Georeference, apply
from geocov.geo.rasters import is_placed, open_raster, own_crs
from geocov.geo.warp import Warp, tabulate
from geocov.limits import MAX_GRID_CELLS, MAX_RECORD_BYTES, RESOLUTION_M, USUAL_GRID_CELLS
from geocov.notices import major, warn
from geocov.records import GridRecord

_EQUATOR_M = 40_075_016.686


@dataclass(frozen=True)
class Grid(Georeference):
    rows: int
    columns: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def middle_x(self) -> float:
        return float(apply(self.transform, self.columns / 2, self.rows / 2)[0])

    def cell(self, lat: Real, lon: Real, near_x: float | None = None) -> tuple[Real, Real]:
        """Column and row, by default on the turn of the earth where the grid's middle is."""
        return super().cell(lat, lon, self.middle_x if near_x is None else near_x)

    def centre(self) -> Origin:
        lat, lon = self.position((self.columns - 1) / 2, (self.rows - 1) / 2)
        return Origin(float(lat), float(lon))

    def finest_cell_m(self) -> float:
        """The shorter side, on the ground, of the cell at the centre."""
        return min(self.cell_size_m((self.columns - 1) / 2, (self.rows - 1) / 2))

    def part(self, top: int, left: int, rows: int, columns: int) -> "Grid":
        t = self.transform
        x, y = t.c + t.a * left + t.b * top, t.f + t.d * left + t.e * top
        return Grid(self.crs, Affine(t.a, t.b, x, t.d, t.e, y), rows, columns)

    def to_plane(self, origin: Origin) -> Warp:
        """The map from column and row to metres east and north of `origin`."""

        def plane(column: Real, row: Real) -> tuple[Real, Real]:
            return origin.to_plane(*self.position(column, row))

        cell_m = self.finest_cell_m()
        box = (-0.5, -0.5, self.columns - 0.5, self.rows - 0.5)
        warp, error_m = tabulate(plane, box, min(0.01 * cell_m, 1.0))
        if error_m > 0.1 * cell_m:
            raise InputError(
                f"The map's grid bends sharply around {format_position(origin.lat, origin.lon)}."
                f" Leave out {named('crs')} and {named('like')}, or choose a grid made for that "
                "area."
            )
        return warp

    def holds(self, lat: Floats, lon: Floats) -> Array:
        columns, rows = self.cell(lat, lon)
        across = np.abs(columns - (self.columns - 1) / 2) <= self.columns / 2
        return np.asarray(across & (np.abs(rows - (self.rows - 1) / 2) <= self.rows / 2))

    def check_size(self) -> "Grid":
        if self.rows * self.columns > MAX_GRID_CELLS:
            raise InputError(
                f"The map would have {self.columns:,} by {self.rows:,} cells, and the limit is "
                f"{MAX_GRID_CELLS:,}. Use a coarser resolution or a smaller radius."
            )
        return self

    @classmethod
    def from_dict(cls, record: GridRecord) -> "Grid":
        rows, columns = record["shape"]
        return cls(record["crs"], Affine(*record["transform"]), rows, columns)

    def to_dict(self) -> GridRecord:
        return {"crs": self.crs, "transform": list(self.transform)[:6], "shape": list(self.shape)}


def default_crs(lat: float, lon: float) -> str:
    """The WGS 84 UTM zone; polar stereographic beyond UTM's latitudes."""
    if not -80 <= lat <= 84:
        return "EPSG:5041" if lat > 0 else "EPSG:5042"
    return f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60}"


def default_cell_m(dem_cell_m: float, radius_km: float) -> float:
    """The DEM's cell, or the least multiple of it that keeps a map to a usual size."""
    times = math.ceil(2000 * radius_km / math.sqrt(USUAL_GRID_CELLS) / dem_cell_m)
    return round(dem_cell_m * times, 6)


def grid_holding(lat: Floats, lon: Floats) -> Grid:
    """A grid with a margin around these positions, for a result that has no raster."""
    lon = near(lon, lon[0])
    centre = Origin((lat.min() + lat.max()) / 2, near((lon.min() + lon.max()) / 2, 0))
    east_m, north_m = map(np.asarray, centre.to_plane(lat, lon))
    side_m = float(max(np.ptp(east_m), np.ptp(north_m), 1000.0))
    crs = f"+proj=aeqd +lat_0={centre.lat:.3f} +lon_0={centre.lon:.3f} +datum=WGS84"
    crs = default_crs(centre.lat, centre.lon) if side_m < 1e6 else crs
    outermost = {int(end(along)) for along in (east_m, north_m) for end in (np.argmin, np.argmax)}
    circles = [(Origin(lat[index], lon[index]), side_m / 15) for index in outermost]
    return grid_around(circles, min(side_m / 1000, RESOLUTION_M.high), crs)


def grid_around(circles: list[tuple[Origin, float]], resolution_m: float, crs: object) -> Grid:
    """The smallest grid, with edges on multiples of the cell size, that holds these circles.

    A circle is its centre and its radius in metres.
    """
    parsed = parse_crs(named("crs"), crs)
    if len(parsed.axis_info) > 2:  # or GIS programs would take the map's values for heights
        parsed = parsed.to_2d()
    name, cell = parsed.to_string(), RESOLUTION_M.check("resolution_m", resolution_m)
    turn = full_turn(name)
    cell *= turn / _EQUATOR_M if turn else 1 / parsed.axis_info[0].unit_conversion_factor
    rims = np.array(
        [origin.destination(np.arange(721) / 2, radius_m) for origin, radius_m in circles]
    )
    try:
        x, y = project(name, rims[:, 0], rims[:, 1])
    except InputError:
        raise InputError(
            f"{named('crs')} is {crs!r:.80}, which cannot be related to WGS 84. Leave it out, or "
            "choose a system like EPSG:32634."
        ) from None
    if (period := x_period(name)) and np.isfinite(x).all():
        x = near(x, x[0, 0], period)
    if not np.isfinite(x + y).all() or np.abs(np.diff(x)).max() > np.ptp(x) / 4:
        raise InputError(
            f"{named('crs')} is {crs!r}, which does not cover the map in one piece. "
            "Leave it out, or choose a system made for that area."
        )
    left, right = math.floor(x.min() / cell), math.ceil(x.max() / cell)
    bottom, top = math.floor(y.min() / cell), math.ceil(y.max() / cell)
    return Grid(
        name, Affine(cell, 0, left * cell, 0, -cell, top * cell), top - bottom, right - left
    )


def raster_grid(raster: Any) -> Grid:
    crs, _ = own_crs(raster)
    if crs is None or not is_placed(raster):
        raise InputError(f"{raster.name} has no coordinate system. Assign it one first.")
    return Grid(crs, raster.transform, raster.height, raster.width)


def check_unmoved(raster: Any, grid: Grid) -> None:
    """By its grid and not by its time, which a copy on another machine does not share."""
    if raster.shape != grid.shape or not np.allclose(raster.transform, grid.transform, 1e-12, 0):
        raise InputError(
            f"{file_on_disk(raster.name)} changed while it was in use, or a "
            "worker has another file of that name. Run again."
        )


def grid_like(path: str | os.PathLike[str]) -> Grid:
    with open_raster(os.fspath(path)) as raster:
        return raster_grid(raster)


def like_name(like: object) -> str | None:
    """What run.json records of the `like` argument."""
    if like is None:
        return None
    if isinstance(like, str | os.PathLike):
        return os.fspath(like)
    if isinstance(like, DatasetBase):
        return str(like.name)
    return f"<{type(like).__name__} result>"


def _grid_of(like: object) -> Grid:
    """The grid of a raster file, a study's folder, a result or a rasterio dataset."""
    if isinstance(like, str | os.PathLike):
        given = Path(like).expanduser()
        record = given if given.name == "run.json" else given / "run.json"
        return _recorded_grid(record) if os.path.isfile(record) else grid_like(like)
    if isinstance(like, DatasetBase):
        return grid_like(like.name) if like.closed else raster_grid(like)
    if isinstance(inputs := getattr(like, "inputs", None), Mapping) and "grid" in inputs:
        return Grid.from_dict(inputs["grid"])
    raise InputError(
        f"{named('like')} is a {type(like).__name__}, but must be the path of a raster or of a "
        "study's folder, the result of a map study, or an open rasterio dataset."
    )


def _recorded_grid(record: Path) -> Grid:
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        if record.stat().st_size <= MAX_RECORD_BYTES:
            grid = Grid.from_dict(json.loads(record.read_bytes())["inputs"]["grid"])
            parse_crs("crs", grid.crs)
            if all(isinstance(n, int) and n > 0 for n in grid.shape) and grid.transform.determinant:
                return grid
    raise InputError(
        f"{named('like')} is {record.parent}, but its run.json holds no grid. Name a raster file."
    )


def _check_system(grid: Grid, site: Origin, given: str) -> None:
    """Refuse a system in which the map would be misplaced, as it is computed or once saved."""
    x, y = project(grid.crs, site.lat, site.lon)

    def misplaces(crs: str) -> bool:
        shift_m = site.towards(*unproject(crs, x, y))[1]
        return not (shift_m <= DATUM_SPREAD_M or shift_m <= grid.finest_cell_m())

    if misplaces(grid.crs):
        raise InputError(
            f"{given}, whose coordinates cannot be turned back into latitude and longitude at "
            f"{format_position(site.lat, site.lon)}. Leave it out, or choose a system made for "
            "that area."
        )
    # GDAL drops or alters what the format cannot hold, without an error.
    stored = _as_geotiff_stores(grid.crs)
    if stored is not None and not misplaces(stored):
        return
    if stored is None or not stored.endswith(f'["EPSG","{grid.crs.removeprefix("EPSG:")}"]]'):
        raise InputError(
            f"{given}, whose coordinate system a GeoTIFF cannot hold. Leave it out, or choose "
            "another system."
        )
    shift_m = site.towards(*unproject(stored, x, y))[1]
    text = (
        f"{given}. The rasters carry that code, but GDAL reads it from a GeoTIFF as a system that "
        f"is {shift_m:,.0f} m off here. Assign the code to the layers, or choose another system."
    )
    warn([major("crs-misread", text)])


@lru_cache(maxsize=8)
def _as_geotiff_stores(crs: str) -> str | None:
    cell = {"width": 1, "height": 1, "count": 1, "dtype": "uint8", "transform": Affine.scale(2, -2)}
    with suppress(RasterioError, CRSError), rasterio.Env(), MemoryFile() as written:
        written.open(driver="GTiff", crs=crs, **cell).close()
        # A copy, since GDAL puts what the format cannot hold into a file beside it.
        with MemoryFile(written.read()) as copy, copy.open() as raster:
            return own_crs(raster)[0]
    return None


def choose_grid(
    circles: list[tuple[Origin, float]],
    default_resolution_m: float,
    resolution_m: float | None,
    crs: object,
    like: object,
) -> tuple[Grid, float | None]:
    """The grid that a study's arguments ask for, and its resolution unless it is another's."""
    if like is not None:
        given = f"{named('like')} is {like_name(like)}"
        if crs is not None or resolution_m is not None:
            raise InputError(f"{given}, which sets the crs and resolution. Leave those out.")
        grid = _grid_of(like)
        _check_system(grid, grid.centre(), given)
        return grid, None
    resolution_m = default_resolution_m if resolution_m is None else resolution_m
    if crs is None:
        lats = [origin.lat for origin, _ in circles]
        lons = near(np.array([origin.lon for origin, _ in circles]), circles[0][0].lon)
        crs = default_crs((min(lats) + max(lats)) / 2, (lons.min() + lons.max()) / 2)
        return grid_around(circles, resolution_m, crs), float(resolution_m)
    grid, given = grid_around(circles, resolution_m, crs), f"{named('crs')} is {crs!r:.80}"
    _check_system(grid, circles[0][0], given)
    return grid, float(resolution_m)

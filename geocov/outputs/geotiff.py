"""Rasters as tiled, compressed GeoTIFFs."""

import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from numpy.typing import DTypeLike
from rasterio import windows
from rasterio._err import CPLE_BaseError
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader, MemoryFile

from geocov.arrays import Array, Floats, Values
from geocov.files.gdal_text import as_utf8, gdal_path
from geocov.geo.grid import Grid

FIELD = ("Field strength", "dB(uV/m)")
OVERVIEWS_FROM_CELLS = 100_000_000
MOST_CELLS_IN_MEMORY = 16_000_000  # of a raster that is written by parts

TILE = 256
_TILES_PER_OPENING = 128  # as GDAL keeps them until the file is closed
# Levels rounded to 1/64 dB have few enough bits to compress well and fast.
STEP_DB = np.float32(1 / 64)

PartWriter = Callable[[Array, int, int], None]  # it takes values, their top row and left column


class Band(NamedTuple):
    description: str
    unit: str
    nodata: float | None = np.nan
    credits: Sequence[str] = ()


def write_geotiff(path: Path, values: Values, grid: Grid, band: Band) -> None:
    """Write floats as rounded float32, and whole numbers as they are."""
    path.write_bytes(geotiff_bytes(values, grid, band))
    _add_overviews(path, grid)


def geotiff_bytes(values: Values, grid: Grid, band: Band) -> bytes:
    file = io.BytesIO()
    with _in_memory(file.write, grid, values.dtype, band) as write:
        for top in range(0, len(values), TILE):
            write(as_stored(values[top : top + TILE]), top, 0)
    return file.getvalue()


@contextmanager
def geotiff_by_parts(path: Path, grid: Grid, dtype: DTypeLike, band: Band) -> Iterator[PartWriter]:
    """Yield a function that writes values `as_stored`.

    A part is made of whole tiles, which GDAL does not keep in memory. The rest has no value.
    """
    if grid.rows * grid.columns <= MOST_CELLS_IN_MEMORY:  # which spares reading it back
        with _writing(path), _in_memory(path.write_bytes, grid, dtype, band) as write:
            yield write
    else:
        with _writing(path), _created(gdal_path(path), grid, dtype, band) as write:
            yield write
        _read_back(path)
    _add_overviews(path, grid)


@contextmanager
def _in_memory(
    keep: Callable[[memoryview], object], grid: Grid, dtype: DTypeLike, band: Band
) -> Iterator[PartWriter]:
    """`keep` gets the whole file. GDAL only logs some writes that fail, and Python raises."""
    with MemoryFile() as memory:
        with _created(memory.name, grid, dtype, band) as write:
            yield write
        keep(memory.getbuffer())


@contextmanager
def _created(file: Path | str, grid: Grid, dtype: DTypeLike, band: Band) -> Iterator[PartWriter]:
    def write(values: Array, top: int, left: int) -> None:
        window = windows.Window(left, top, *values.shape[::-1])
        raster.write(values.astype(stored, copy=False)[None], window=window)

    stored = np.dtype(np.float32 if np.dtype(dtype).kind == "f" else dtype)
    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "bigtiff": "if_safer"}
    # No num_threads: a process that forks after GDAL has started its pool hangs at its next write.
    packing = {"compress": "deflate", "zlevel": 1}
    place = grid.columns, grid.rows, 1, grid.crs, grid.transform, stored, band.nodata
    with rasterio.open(file, "w", "GTiff", *place, **layout, **packing) as raster:
        if band.credits:  # a raster travels without its run.json
            raster.update_tags(TIFFTAG_COPYRIGHT=as_utf8("; ".join(band.credits)))
        raster.set_band_description(1, band.description)
        raster.set_band_unit(1, band.unit)
        yield write


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (RasterioError, CPLE_BaseError) as error:
        raise OSError(f"{path.name} could not be written whole") from error


def _read_back(path: Path, **level: int) -> None:
    """GDAL only logs some writes that fail."""
    with _writing(path):
        with _opened(path, **level) as raster:
            tiles = [*raster.block_windows(1)]
        for first in range(0, len(tiles), _TILES_PER_OPENING):
            with _opened(path, **level) as raster:
                for (row, column), window in tiles[first : first + _TILES_PER_OPENING]:
                    raster.block_size(1, row, column)  # it raises if the tile is absent
                    raster.read(1, window=window)


def _add_overviews(path: Path, grid: Grid) -> None:
    """Their cells are picked and not averaged, so they hold only values that the raster has."""
    if grid.rows * grid.columns <= OVERVIEWS_FROM_CELLS:
        return
    tiles = math.ceil(max(grid.shape) / TILE)
    factors = [2**level for level in range(1, (tiles - 1).bit_length() + 1)]
    with (
        _writing(path),
        rasterio.Env(GDAL_TIFF_OVR_BLOCKSIZE=TILE, ZLEVEL_OVERVIEW=1),
        rasterio.open(gdal_path(path), "r+", driver="GTiff") as raster,
    ):
        raster.build_overviews(factors, Resampling.nearest)
    for level in range(len(factors)):
        _read_back(path, overview_level=level)


@contextmanager
def _opened(path: Path, **level: int) -> Iterator[Any]:
    """Without its coordinate system, which takes longer to look up than the rest of opening."""
    # catch_warnings is not safe in threads. This filter touches only what is opened here.
    warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module=__name__)
    options = {"driver": "GTiff", "GEOREF_SOURCES": "NONE", **level}
    with rasterio.Env(), DatasetReader(str(gdal_path(path)), **options) as raster:
        yield raster


def read_window(path: Path, window: Any = None) -> Array:
    """All or a window of a raster that geocov wrote."""
    with _opened(path) as raster:
        values: Array = raster.read(1, window=window)
    return values


def values_at(raster: Array | Path, grid: Grid, lat: Floats, lon: Floats) -> Floats:
    """The cell under each position, NaN off the grid. Of a file, only the tiles needed are read."""
    columns, rows = np.floor(np.add(grid.cell(lat.ravel(), lon.ravel()), 0.5))
    values = np.full(lat.size, np.nan)
    inside = np.flatnonzero(
        (rows >= 0) & (rows < grid.rows) & (columns >= 0) & (columns < grid.columns)
    )
    row, column = rows[inside].astype(np.int64), columns[inside].astype(np.int64)
    if isinstance(raster, Path):
        order = np.argsort(tiles := row // TILE * grid.columns + column // TILE, kind="stable")
        by_tile = np.split(order, np.flatnonzero(np.diff(tiles[order], prepend=-1)))[1:]
        for first in range(0, len(by_tile), _TILES_PER_OPENING):
            with _opened(raster) as file:
                for here in by_tile[first : first + _TILES_PER_OPENING]:
                    top, left = (TILE * int(n) for n in divmod(tiles[here[0]], grid.columns))
                    cells = file.read(1, window=windows.Window(left, top, TILE, TILE))
                    values[inside[here]] = cells[row[here] - top, column[here] - left]
    else:
        values[inside] = raster[row, column]
    return values.reshape(lat.shape)


def as_stored(values: Array) -> Array:
    """The values as a file holds them."""
    if values.dtype.kind != "f":
        return values
    steps: Array = values * (1 / STEP_DB)
    np.rint(steps, out=steps)
    steps *= STEP_DB
    return steps

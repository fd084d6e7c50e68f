"""Rasters as tiled, compressed GeoTIFFs."""

from pathlib import Path

import numpy as np
from rasterio.io import MemoryFile
from rasterio.windows import Window

from geocov.arrays import Array
from geocov.terrain.grid import Grid

_TILE = 256
# Levels rounded to 1/64 dB have few enough bits to compress well and fast.
_STEPS_PER_DB = np.float32(64)


def write_geotiff(
    path: Path,
    values: Array,
    grid: Grid,
    description: str,
    unit: str,
    nodata: float | None = np.nan,
) -> None:
    """Write floats as rounded float32, and whole numbers as they are."""
    floats = values.dtype.kind == "f"
    # GDAL only logs a write that fails as the file is closed. Python's own write raises.
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=grid.columns,
            height=grid.rows,
            count=1,
            dtype="float32" if floats else values.dtype,
            nodata=nodata,
            crs=grid.crs,
            transform=grid.transform,
            tiled=True,
            blockxsize=_TILE,
            blockysize=_TILE,
            compress="deflate",
            zlevel=1,
            bigtiff="if_safer",
        ) as raster:
            raster.set_band_description(1, description)
            raster.set_band_unit(1, unit)
            for top in range(0, grid.rows, _TILE):
                strip = values[top : top + _TILE]
                if floats:
                    strip = np.rint(strip * _STEPS_PER_DB) / _STEPS_PER_DB
                raster.write(strip[None], window=Window(0, top, grid.columns, len(strip)))
        path.write_bytes(memory.getbuffer())

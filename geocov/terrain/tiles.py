"""Finding DEM files, and reading heights from one."""

import glob
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from geocov.arrays import Singles
from geocov.errors import InputError
from geocov.terrain.lattice import Lattice

_TILE_SUFFIXES = {".tif", ".tiff", ".hgt", ".dt0", ".dt1", ".dt2", ".asc", ".dem", ".bil", ".img"}


@dataclass(frozen=True)
class Tile:
    path: str
    lattice: Lattice
    columns: int
    rows: int

    def read(self, rows: slice, columns: slice) -> Singles:
        """Heights in metres, with NaN for voids."""
        window = Window.from_slices(rows, columns)
        with open_raster(self.path) as raster:
            stored = raster.read(1, window=window)
            heights: Singles = stored.astype(np.float32)
            if MaskFlags.per_dataset in raster.mask_flag_enums[0]:
                heights[raster.read_masks(1, window=window) == 0] = np.nan
            elif raster.nodata is not None:
                heights[stored == raster.nodata] = np.nan
            if (raster.scales[0], raster.offsets[0]) != (1, 0):
                heights = heights * np.float32(raster.scales[0]) + np.float32(raster.offsets[0])
        return heights

    def cell_size_m(self) -> tuple[float, float]:
        return self.lattice.cell_size_m(self.columns / 2 - 1, self.rows / 2 - 1)


@contextmanager
def open_raster(path: str) -> Iterator[Any]:
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            raster = rasterio.open(path)
        with raster:
            yield raster
    except RasterioError as error:
        raise InputError(
            f"Cannot read {path} as a raster: {str(error.__cause__ or error).rstrip('.')}. "
            "Check that the file is whole and in a format that GDAL reads."
        ) from None


def lattice_of(raster: Any) -> Lattice:
    if not raster.crs:
        raise InputError(f"{raster.name} has no coordinate system. Assign it one first.")
    wkt = raster.crs.to_wkt()
    return Lattice("EPSG:4326" if wkt.endswith('["EPSG","4326"]]') else wkt, raster.transform)


def find_tiles(source: str) -> list[Tile]:
    """The tiles of a file, a folder or a glob; the finest first."""
    tiles = []
    for path in _files(source):
        with open_raster(path) as raster:
            tiles.append(Tile(path, lattice_of(raster), raster.width, raster.height))
    return sorted(tiles, key=lambda tile: round(np.log(tile.cell_size_m()[1]) * 10))


def _files(source: str) -> list[str]:
    path = Path(source).expanduser()
    if path.is_dir():
        found = [str(p) for p in path.rglob("*") if p.suffix.lower() in _TILE_SUFFIXES]
        if not found:
            raise InputError(f"The DEM folder {source} holds no raster. Name a folder of tiles.")
    else:
        found = [str(path)] if path.exists() else glob.glob(str(path), recursive=True)
        if not found:
            raise InputError(f"The DEM {source} does not exist. Name a file, a folder or a glob.")
    return sorted(map(os.path.abspath, found))

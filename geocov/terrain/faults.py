"""Faults that GDAL would read as 0 m without a word."""

import os
import re
from typing import Any

import numpy as np
from rasterio.windows import Window

from geocov.arrays import Array
from geocov.terrain.files import check_archive, file_on_disk
from geocov.terrain.rasters import unreadable

_PLACE = re.compile(r'<DstRect xOff="(\S+)" yOff="(\S+)" xSize="(\S+)" ySize="(\S+)"')


def check_whole(raster: Any) -> None:
    check_archive(raster.name)
    path = file_on_disk(raster.name)
    if raster.name.startswith("/vsi") or not os.path.isfile(path):
        return
    if raster.driver in ("ENVI", "netCDF"):
        size = os.path.getsize(path)
        needed = raster.count * raster.width * raster.height * np.dtype(raster.dtypes[0]).itemsize
        with open(path, "rb") as file:
            start = file.read(3)
        if raster.driver == "netCDF":  # its axes are stored too; only the classic kind is unpacked
            needed = (needed + 4 * (raster.width + raster.height)) * (start == b"CDF")
        if size < needed and not start.startswith(b"\x1f\x8b"):
            raise unreadable(path, f"it has {size:,} bytes, and its cells need {needed:,}")


def vrt_holes(raster: Any, window: Window) -> Array | None:
    """The cells of a window that none of a VRT's members covers."""
    places = [_PLACE.search(source) for source in raster.tags(1, ns="vrt_sources").values()]
    if not (places and all(places)):
        return None
    holes = np.ones((window.height, window.width), bool)
    for place in filter(None, places):
        x, y, width, height = map(float, place.groups())
        x, y = x - window.col_off, y - window.row_off
        left, right, top, bottom = (max(round(n), 0) for n in (x, x + width, y, y + height))
        holes[top:bottom, left:right] = False
    return holes if holes.any() else None

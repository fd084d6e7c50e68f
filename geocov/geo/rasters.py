"""Opening a raster, and finding where on the earth it lies."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio._err import CPLE_BaseError
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from geocov.errors import InputError
from geocov.files.disk import (
    file_on_disk,
    name_for_gdal,
    open_bytes,
    stamp,
    without_byte_order_mark,
)
from geocov.files.fetch import timeout_s
from geocov.files.layer_names import choose_layer, split_layer
from geocov.geo.georeference import apply

WGS84 = "EPSG:4326"

_NETCDF_HEADER_BYTES = 32_768


@contextmanager
def open_raster(
    path: str, likely: re.Pattern[str] | None = None, **gdal_options: str
) -> Iterator[Any]:
    """`path` may name a layer. If it does not, one of several is taken by its `likely` name."""
    # catch_warnings is not safe in threads. This filter touches only what is opened here.
    warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module=__name__)
    try:
        with rasterio.Env(**_options(path), **gdal_options), _open_layer(path, likely) as raster:
            yield raster
    except (RasterioError, CRSError, CPLE_BaseError, UnicodeError) as error:
        raise unreadable(path, str(error.__cause__ or error)) from None


def _open_layer(source: str, likely: re.Pattern[str] | None) -> Any:
    path, layer = split_layer(source)
    raster = _open(path)
    if raster.count and layer is None:
        return raster
    with raster:
        listed = raster.tags(ns="SUBDATASETS")
        names = [name for key, name in listed.items() if key.endswith("_NAME")]
        if not names and raster.count:
            own = raster.tags(1).get("NETCDF_VARNAME") or raster.tags().get("IDENTIFIER")
            if own != layer:
                raise InputError(
                    f"{path} has one raster layer, and it is not called "
                    f"{layer!r}. Name the file alone."
                )
            return _open(path)
    layers = {name.rpartition(":")[2].lstrip("/"): name for name in names}
    found = [name for name in layers if likely and likely.fullmatch(name.rpartition("/")[2])]
    layer = found[0] if layer is None and len(found) == 1 else layer
    try:
        chosen = choose_layer(path, layer, list(layers), "raster data")
    except InputError as error:
        others = f" GDAL's names work too, such as {names[0]}." if names else ""
        raise InputError(error.wording + others) from None
    return _open(f'GPKG:"{path}":{chosen}' if raster.driver == "GPKG" else layers[chosen])


def _open(path: str) -> Any:
    try:
        return rasterio.io.DatasetReader(name_for_gdal(path))
    except RasterioError:
        if copy := without_byte_order_mark(path):
            return rasterio.io.DatasetReader(copy)
        raise


def unreadable(path: str, reason: str) -> InputError:
    remedy = "Check that the file is whole and in a format that GDAL reads."
    if path.lower().endswith(".hgt"):
        remedy = (
            "A .hgt file must be named like N45E006.hgt, and be whole: 2,884,802 bytes at 3 "
            "arc-seconds, or 25,934,402 at 1."
        )
    if (stamp(path) or [1])[0] == 0:
        reason = "the file is empty"
    reason = reason.strip().rstrip(".")
    return InputError(f"Cannot read {path} as a raster: {reason}. {remedy}")


def _options(path: str) -> dict[str, Any]:
    options: dict[str, Any] = {
        "GDAL_HTTP_CONNECTTIMEOUT": max(round(timeout_s()), 1),
        "GDAL_HTTP_LOW_SPEED_TIME": max(round(timeout_s()), 1),
        "GDAL_HTTP_LOW_SPEED_LIMIT": 1,
        "GDAL_HTTP_MAX_RETRY": 3,
        "GDAL_HTTP_RETRY_DELAY": 1,
        "CPL_VSIL_GZIP_WRITE_PROPERTIES": False,  # or GDAL leaves a file in the user's folder
        "DTED_VERIFY_CHECKSUM": True,
    }
    if path.lower().endswith(".vrt"):  # or GDAL would not notice that a packed member changed
        options["CPL_VSIL_GZIP_SAVE_INFO"] = False
    if path.startswith("/vsicurl/"):
        options["GDAL_DISABLE_READDIR_ON_OPEN"] = "EMPTY_DIR"
    return options


def is_placed(raster: Any) -> bool:
    return not (raster.transform.is_identity or raster.transform.is_degenerate)


def own_crs(raster: Any) -> tuple[str | None, str | None]:
    """The horizontal system that a raster declares, and the unit of heights if that has one."""
    if raster.crs:
        wkt = raster.crs.to_wkt()
        return (WGS84, None) if wkt.endswith('["EPSG","4326"]]') else split_crs(wkt)
    return (WGS84 if raster.driver == "netCDF" and _has_degree_axes(raster) else None), None


@lru_cache(maxsize=64)
def split_crs(text: str) -> tuple[str | None, str | None]:
    crs = CRS(text)
    unit = next((axis.unit_name for axis in crs.axis_info if axis.direction == "up"), None)
    if len(crs.axis_info) > 2:
        crs = crs.to_2d()
        text = crs.to_wkt()
    if not (crs.is_geographic or crs.is_projected):
        return None, unit
    return WGS84 if crs.equals(WGS84, ignore_axis_order=True) else text, unit


def is_ellipsoidal(crs: Any) -> bool:
    """Whether a system of rasterio's, or its text, has heights above the ellipsoid."""
    text = crs if isinstance(crs, str) else crs.to_wkt() if crs else ""
    return bool(text) and not text.endswith('["EPSG","4326"]]') and _is_ellipsoidal(text)


@lru_cache(maxsize=64)
def _is_ellipsoidal(text: str) -> bool:
    crs = CRS(text)
    names = [axis.name for axis in crs.axis_info if axis.direction == "up"]
    for part in crs.sub_crs_list[1:]:  # lidar tools declare it as a vertical system
        names += [part.name, part.datum.name if part.datum else ""]
    return any("ellipsoid" in name.lower() for name in names)


@lru_cache(maxsize=64)
def maps_in_feet(crs: str) -> bool:
    return crs != WGS84 and 0.3 < CRS(crs).axis_info[0].unit_conversion_factor < 0.31


def _has_degree_axes(raster: Any) -> bool:
    """Whether the axes of a netCDF grid are latitude and longitude, by their units or names."""
    tags = "\n".join(f"{key}={value}" for key, value in raster.tags().items()).lower()
    if "grid_north_pole" in tags or not within_degrees(raster.transform, *raster.shape):
        return False
    if all(re.search(rf"#units=degrees?_?{side}", tags) for side in "ne"):
        return True
    if stamp(raster.name) is None:
        return False
    with open_bytes(file_on_disk(raster.name)) as stream:  # GDAL does not pass on the names
        header = stream.read(_NETCDF_HEADER_BYTES).lower()
    return all(re.search(rb"\b%b\b" % name, header) for name in (b"lat(itude)?", b"lon(gitude)?"))


def within_degrees(transform: Affine, rows: int, columns: int) -> bool:
    """Whether the cell centres could be longitudes and latitudes."""
    x, y = apply(transform, np.array([0.5, columns - 0.5]), np.array([0.5, rows - 0.5]))
    return bool(abs(x).max() <= 360.1 and abs(y).max() <= 90.1)

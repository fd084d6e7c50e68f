"""Opening a raster, and finding where on the earth it lies."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import rasterio
from pyproj import CRS
from rasterio._err import CPLE_BaseError
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from geocov.errors import InputError
from geocov.terrain.fetch import timeout_s, without_secrets
from geocov.terrain.lattice import Lattice

WGS84 = "EPSG:4326"


@contextmanager
def open_raster(path: str) -> Iterator[Any]:
    # catch_warnings is not safe in threads. This filter touches only what is opened here.
    warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module=__name__)
    try:
        with rasterio.Env(**_options(path)), rasterio.io.DatasetReader(path) as raster:
            yield raster
    except (RasterioError, CRSError, CPLE_BaseError, UnicodeError) as error:
        raise unreadable(path, str(error.__cause__ or error)) from None


def unreadable(path: str, reason: str) -> InputError:
    remedy = "Check that the file is whole and in a format that GDAL reads."
    if path.lower().endswith(".hgt"):
        remedy = (
            "A .hgt file must be named like N45E006.hgt, and be whole: 2,884,802 bytes at 3 "
            "arc-seconds, or 25,934,402 at 1."
        )
    shown = without_secrets(path)
    reason = reason.replace(path, shown).strip().rstrip(".")
    return InputError(f"Cannot read {shown} as a raster: {reason}. {remedy}")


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
    return (WGS84 if raster.driver == "netCDF" and _has_degree_axes(raster.tags()) else None), None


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


def _has_degree_axes(tags: dict[str, str]) -> bool:
    lines = "\n".join(f"{key}={value}" for key, value in tags.items()).lower()
    return "grid_north_pole" not in lines and all(
        re.search(rf"^({name}#|.*#units=degrees?_?{side}|.*#standard_name={name}$)", lines, re.M)
        for name, side in (("lat(itude)?", "n"), ("lon(gitude)?", "e"))
    )


def lattice_of(raster: Any) -> Lattice:
    crs, _ = own_crs(raster)
    if crs is None or not is_placed(raster):
        raise InputError(f"{raster.name} has no coordinate system. Assign it one first.")
    return Lattice(crs, raster.transform)

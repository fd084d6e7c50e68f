"""What DEM files say of themselves, completed by what the user says of them."""

import math
import os
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from affine import Affine
from pyproj import CRS
from rasterio.enums import ColorInterp

from geocov.errors import InputError, named
from geocov.files.disk import file_on_disk
from geocov.geo.band_units import MixedUnits, metres_per, sign_of_feet, unit_of
from geocov.geo.georeference import apply
from geocov.geo.grid import Grid
from geocov.geo.rasters import (
    WGS84,
    is_ellipsoidal,
    is_placed,
    open_raster,
    own_crs,
    split_crs,
    within_degrees,
)
from geocov.notices import Notice, abbreviate, major, minor
from geocov.terrain.dem.files import Found
from geocov.terrain.dem.heights import UNITS, Coding
from geocov.terrain.dem.tiles import Tile

_SURFACE_NAME = re.compile(r"(?<![a-z])dsm(?![a-z])|srtm|nasadem|astgtm|cop[39]0|glo-?[39]0", re.I)
_WITH_SEA_FLOOR = re.compile(r"gebco|etopo|bathy|emodnet|srtm_?15|srtm_?30_?plus|gmrt|cudem", re.I)
_DERIVED_NAME = re.compile(r"(hillshade|slope|aspect)\.\w+$", re.I)
_COPERNICUS_NAME = re.compile(r"Copernicus_DSM_(?:COG_)?([13])0_")
_HEIGHT_VARIABLE = re.compile(r"z|dem|band1|topo.*|elev.*|height|alt(itude)?|orog.*|hgt", re.I)
_CONTAINERS = ("netCDF", "HDF5Image", "HDF4Image", "GPKG", "Zarr")
_CRS = named("terrain.crs", "")


@dataclass(frozen=True)
class Header:
    path: str
    crs: str | None
    transform: Affine
    columns: int
    rows: int
    unit: str | None
    coding: Coding  # to that unit
    driver: str
    is_bytes: bool
    members: tuple[str, ...]  # of a VRT
    flaw: str | None  # why it cannot be a DEM
    mixed_units: str | None  # the error for a VRT whose tiles differ in unit
    is_ellipsoidal: bool
    has_sea_floor: bool

    @property
    def copernicus_metres(self) -> int | None:
        match = _COPERNICUS_NAME.match(os.path.basename(self.path))
        return 30 * int(match[1]) if match else None


def read_header(path: str) -> Header:
    with open_raster(path, _HEIGHT_VARIABLE) as raster:
        if raster.driver in _CONTAINERS and raster.name != file_on_disk(raster.name):
            path = raster.name  # of the layer that was chosen
        tags = {key.lower(): value for key, value in raster.tags(1).items()}
        try:
            unit, mixed_units = unit_of(raster), None
        except MixedUnits as error:  # it is no fault if the tiles beside it are read instead
            unit, mixed_units = None, error.wording
        if unit is None and _COPERNICUS_NAME.match(os.path.basename(path)):
            unit = "m"
        sign = -1 if tags.get("positive") == "down" else 1
        is_bytes, flaw = raster.dtypes[0] == "uint8", None
        if not is_placed(raster):
            flaw = "does not say where on the earth it lies"
        elif (is_bytes and raster.count >= 3) or raster.dtypes[0].startswith("complex"):
            flaw = "is a picture"
        elif is_bytes and raster.colorinterp[0] == ColorInterp.palette:
            flaw = "is a picture, or a map of classes"
        titles = [text for key, text in raster.tags().items() if key.lower().endswith("title")]
        labels = [*map(os.path.basename, [path, *raster.files[1:2]]), *titles, *tags.values()]
        return Header(
            path,
            own_crs(raster)[0],
            raster.transform,
            raster.width,
            raster.height,
            unit,
            Coding(sign * raster.scales[0], sign * raster.offsets[0], raster.nodata),
            raster.driver,
            is_bytes,
            tuple(map(os.path.normpath, raster.files[1:])) if raster.driver == "VRT" else (),
            flaw,
            mixed_units,
            is_ellipsoidal(raster.crs),
            any(map(_WITH_SEA_FLOOR.search, labels)),
        )


def read_headers(source: str, found: Found) -> tuple[list[Header], list[Notice]]:
    """The headers of the files that hold heights, and a note about any others."""
    headers = [read_header(path) for path in found.paths]
    if found.named:
        if headers[0].flaw:
            raise InputError(f"The DEM {source} {headers[0].flaw}. Name a raster of heights.")
        return headers, []
    paths, only_bytes = set(found.paths), all(header.is_bytes for header in headers)
    derived = {path for path in paths if _DERIVED_NAME.search(path)}
    kept, strays = [], []
    for header in headers:
        other_unit = header.unit is not None and metres_per(header.unit) is None
        unlike_the_rest = header.is_bytes > only_bytes or (
            header.path in derived and derived != paths
        )
        if header.flaw or other_unit or unlike_the_rest:
            strays.append(os.path.basename(header.path))
        elif paths.isdisjoint(header.members):  # else it only repeats the tiles beside it
            kept.append(header)
    listed = abbreviate(strays, 5)
    if not kept:
        raise InputError(f"{source} has no raster of heights, only {listed}. Name another DEM.")
    message = f"Left out of {source}, as they do not look like heights on a map: {listed}."
    return kept, [minor("dem-strays", message, subject=source)] if strays else []


@dataclass(frozen=True)
class Given:
    """`crs` and `units` serve the files that do not say; if all of them do, they overrule."""

    crs: str | None = None
    units: str | None = None
    overrules_crs: bool = False
    overrules_units: bool = False
    is_ellipsoidal: bool = False  # by `crs`

    @classmethod
    def among(cls, headers: list[Header], crs: str | None, units: str | None) -> "Given":
        return cls(
            crs and split_crs(crs)[0],
            units,
            crs is not None and all(header.crs for header in headers),
            units is not None
            and all(header.unit and metres_per(header.unit) for header in headers),
            is_ellipsoidal(crs),
        )


def make_tile(header: Header, given: Given, messages: dict[str, Notice]) -> Tile:
    """`messages` gets one warning of each kind, however many tiles deserve it."""
    grid = Grid(_crs(header, given, messages), header.transform, header.rows, header.columns)
    metres = _metres(header, grid.crs, given, messages)
    own = header.coding
    is_surface = header.driver == "SRTMHGT" or _SURFACE_NAME.search(os.path.basename(header.path))
    coding = Coding(own.scale * metres, own.offset * metres, own.nodata)
    datum = header if header.crs and not given.overrules_crs else given
    kind = bool(is_surface), datum.is_ellipsoidal, header.has_sea_floor and not datum.is_ellipsoidal
    tile = Tile(header.path, grid, coding, *kind)
    with np.errstate(invalid="ignore", over="ignore"):
        lat, lon = grid.centre().position
        if not (abs(lat) <= 90 and abs(lon) <= 540 and 1e-3 < tile.cell_size_m[1] < math.inf):
            raise InputError(
                f"The coordinates of {tile.path}, from {grid.transform.c:g}, {grid.transform.f:g} "
                f"in steps of {grid.transform.a:g}, do not fit {CRS(grid.crs).name}. Give the "
                f"right coordinate system with {_CRS}."
            )
    return tile


def _crs(header: Header, given: Given, messages: dict[str, Notice]) -> str:
    name = header.path
    if header.crs and not given.overrules_crs:
        return header.crs
    if given.crs is None:
        x, y = apply(header.transform, np.array([0, header.columns]), np.array([0, header.rows]))
        in_degrees = within_degrees(header.transform, header.rows, header.columns)
        hint = f", which look like degrees: try {named('terrain.crs', WGS84)}" if in_degrees else ""
        raise InputError(
            f"{name} has no coordinate system. Give it with {_CRS}. Its x runs from "
            f"{x[0]:.8g} to {x[1]:.8g} and its y from {y[1]:.8g} to {y[0]:.8g}{hint}."
        )
    if header.crs and "crs" not in messages and not _same_crs(header.crs, given.crs):
        messages["crs"] = major(
            "dem-crs-overruled",
            f"{name} says that it is in {CRS(header.crs).name}, but is read as "
            f"{CRS(given.crs).name}, as {_CRS} asks.",
            subject=name,
        )
    return given.crs


def _metres(header: Header, crs: str, given: Given, messages: dict[str, Notice]) -> float:
    name = header.path
    if header.mixed_units:
        if not given.units:
            raise InputError(header.mixed_units)
        text = f"{header.mixed_units} All are read as {given.units}, as {named('units')} asks."
        messages.setdefault("mixed", major("dem-units-overruled", text, subject=name))
    tagged = metres_per(header.unit)
    if tagged and not given.overrules_units:
        return tagged
    if given.units:
        if tagged and not math.isclose(tagged, UNITS[given.units], rel_tol=1e-5):
            text = (
                f"{name} says that its heights are in {header.unit}, but they are read as "
                f"{given.units}, as {named('units')} asks."
            )
            messages.setdefault("units", major("dem-units-overruled", text, subject=name))
        return UNITS[given.units]
    if header.unit:
        raise InputError(
            f"The values of {name} are in {header.unit!r}, which is no unit of height. Name "
            f"another DEM or, if they are heights, give their unit with {named('units', '')}."
        )
    if sign := sign_of_feet(name, crs):
        raise InputError(
            f"{name} has {sign} and no unit for its heights. Say which they are in with "
            f"{named('units', '')}: ft or m."
        )
    return 1.0


@lru_cache(maxsize=64)
def _same_crs(first: str, second: str) -> bool:
    return CRS(first).equals(second, ignore_axis_order=True)

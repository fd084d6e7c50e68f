"""Vector layers, through GDAL."""

import json
import mmap
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import Transformer
from pyproj.exceptions import ProjError

from geocov.arrays import Array
from geocov.errors import InputError
from geocov.files.gdal_text import gdal_source
from geocov.limits import MAX_POINTS, MAX_TABLE_BYTES
from geocov.tables.sheets import POINT_HEADERS, Cell, Row, Sheet, as_cell, listed

_NEVER_TEXT = (".gpkg", ".shp", ".geojson", ".json", ".kml", ".kmz", ".fgb", ".zip", ".gpx")
_GPX_POINTS = {"waypoints": "wpt", "route_points": "rtept", "track_points": "trkpt"}
_MOST_EXTENSIONS = 100
_WIDEST_FOOTPRINT_KM = 1.0  # no one place stands for more, such as a district
_KM_PER_DEG = 111.2
_FAULTS = (DataSourceError, DataLayerError, ValueError, shapely.errors.ShapelyError)


def open_layers(path: str | os.PathLike[str], encoding: str | None) -> list[Sheet]:
    """The layers that can hold a table; none if the file may be plain text."""
    # An absolute path cannot be taken for a URL or a connection string.
    source = gdal_source(os.path.abspath(os.path.expanduser(path)))
    suffix = os.path.splitext(source)[1].lower()
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = pyogrio.list_layers(source).tolist()
    except _FAULTS as error:
        if suffix in _NEVER_TEXT:
            raise _unreadable(path, error) from None
        return []
    is_kml = suffix in (".kml", ".kmz")
    if suffix == ".gpx":  # GDAL gives each track twice: as a line, and as its points
        layers = [(name, geometry) for name, geometry in layers if name in _GPX_POINTS]
    return [
        Sheet(
            name,
            partial(_rows, cache(partial(_read, source, name, encoding))),
            row_word="feature",
            is_folder=is_kml,
        )
        for name, geometry in layers
        if geometry or suffix in _NEVER_TEXT
    ]


def _unreadable(path: str | os.PathLike[str], error: Exception) -> InputError:
    return InputError(f"Cannot read {path} ({error}). Export it again, or as CSV.")


def _rows(read: Callable[[], tuple[list[Cell], list[list[Any]]]]) -> Iterator[Row]:
    header, columns = read()
    yield 0, list(header)
    for number, values in enumerate(zip(*columns, strict=True), 1):
        yield number, [as_cell(value) for value in values]


def _read(source: str, layer: str, encoding: str | None) -> tuple[list[Cell], list[list[Any]]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            about, _, shapes, fields = pyogrio.raw.read(
                source,
                layer=layer,
                encoding=encoding,
                max_features=MAX_POINTS + 1,  # more than any table may have
                datetime_as_string=True,
            )
            geometries = None if shapes is None else shapely.from_wkb(shapes)
    except (*_FAULTS, LookupError) as error:
        raise _unreadable(source, error) from None
    check_features(source)
    named = dict(zip(about["fields"].tolist(), map(listed, fields), strict=True))
    if source.lower().endswith(".gpx"):  # GDAL lists every field that the format may have
        named = {name: cells for name, cells in named.items() if {*map(as_cell, cells)} - {""}}
        extensions = _gpx_extensions(source, layer, len(shapes))
        named |= {name: cells for name, cells in extensions.items() if name not in named}
    header: list[Cell] = [*named]
    columns = [*named.values()]
    if geometries is not None and not shapely.is_missing(geometries).all():
        header += POINT_HEADERS
        columns += positions(f"The layer {layer}", geometries, about["crs"])
    return header, columns


def _gpx_extensions(source: str, layer: str, count: int) -> dict[str, list[Cell]]:
    """Loggers keep their readings there, and GDAL passes over those of a track's points."""
    from xml.etree.ElementTree import ParseError, iterparse

    points = []
    with suppress(ParseError, LookupError, ValueError):  # GDAL has judged the file already
        for _, element in iterparse(source):
            if element.tag.rpartition("}")[2] == _GPX_POINTS[layer]:
                leaves = (each for each in element.iterfind("{*}extensions//*") if not len(each))
                points.append({e.tag.rpartition("}")[2]: (e.text or "").strip() for e in leaves})
                element.clear()
    names = dict.fromkeys(name for point in points for name in point if len(points) == count)
    return {name: [point.get(name, "") for point in points] for name in [*names][:_MOST_EXTENSIONS]}


def has_more_features(source: str, most: int) -> bool:
    """Whether a GeoJSON file has, told from its bytes, since GDAL parses all of it to open it."""
    is_geojson = source.lower().endswith((".geojson", ".geojsonl", ".json"))
    if not (is_geojson and os.path.isfile(source) and os.path.getsize(source) > most):
        return False
    with open(source, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        return any(islice(re.finditer(rb'"type"\s*:\s*"Feature"', text), most, None))


def check_features(source: str) -> None:
    """GDAL passes over a GeoJSON feature of any other type without a word.

    Nobody types a file that is too large for this.
    """
    is_geojson = source.lower().endswith((".geojson", ".json")) and os.path.isfile(source)
    if not is_geojson or os.path.getsize(source) > MAX_TABLE_BYTES:
        return
    kinds = []
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        with open(source, "rb") as file:
            collection = json.load(file)
        if collection["type"].lower() == "featurecollection":
            kinds = [feature.get("type") for feature in collection["features"]]
    for number, kind in enumerate(kinds, 1):
        if kind != "Feature":
            raise InputError(
                f"Feature {number} of {source} has the type {kind!r}, so it would be left out. "
                'Make that "Feature".'
            )


def positions(called: str, geometries: Array, crs: str | None) -> list[list[Cell]]:
    """Latitudes and longitudes. What is no single place gets its kind, for the error to show."""
    try:
        to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    except ProjError:
        raise InputError(
            f"{called} has no coordinate system that can be related to WGS 84. "
            "Assign one; a shapefile needs its .prj file beside it."
        ) from None
    places = np.array(geometries, object)
    areas = np.flatnonzero((shapely.get_dimensions(places) == 2) & ~shapely.is_empty(places))
    bounds = shapely.bounds(places[areas]).T
    (west, south), (east, north) = to_degrees(*bounds[:2]), to_degrees(*bounds[2:])
    with np.errstate(invalid="ignore"):  # what lies outside its projection is infinite
        across_km = _KM_PER_DEG * np.hypot((east - west) * np.cos(np.radians(south)), north - south)
    footprints = areas[across_km <= _WIDEST_FOOTPRINT_KM]
    places[footprints] = _centres(places[footprints])
    single = shapely.get_num_coordinates(places) == 1
    x, y = np.full((2, len(places)), np.nan)
    x[single], y[single] = shapely.get_coordinates(places[single]).T
    lon, lat = (axis.tolist() for axis in to_degrees(x, y))
    for n in np.flatnonzero(~single):
        lat[n] = lon[n] = "" if places[n] is None else f"a {places[n].geom_type}"
    for n in np.setdiff1d(areas, footprints):
        lat[n] = lon[n] = f"an area over {_WIDEST_FOOTPRINT_KM:g} km across, too wide for one place"
    return [lat, lon]


def _centres(footprints: Array) -> Any:
    """The centroid of a house around a yard is not on the house, so another point is taken."""
    centres = shapely.centroid(footprints)
    outside = ~shapely.contains_xy(footprints, shapely.get_x(centres), shapely.get_y(centres))
    centres[outside] = shapely.point_on_surface(footprints[outside])
    return centres

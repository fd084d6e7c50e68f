"""Reading the lines of routes: a vector file, a GPX file, or geometries."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import geopandas
import numpy as np
import pandas
import pyogrio
import shapely
from pyproj import CRS

from geocov.arrays import Array, Floats
from geocov.errors import InputError, named
from geocov.files.gdal_text import gdal_path
from geocov.files.layer_names import choose_layer, split_layer
from geocov.inputs.shapes import as_frame, has_shapes
from geocov.limits import MAX_ROUTE_VERTICES, MAX_ROUTES, MAX_TABLE_BYTES
from geocov.notices import Notice, major
from geocov.tables.columns import cells_of
from geocov.tables.fields import key_of
from geocov.tables.layers import check_features, has_more_features

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_NAME_KEYS = ("name", "routename", "route", "ref", "label", "title", "id")
_JOINED = (".gpx", ".kml", ".kmz")  # their layers are only tracks and routes, or folders
_INDEXED = (".gpkg", ".fgb")  # one layer is read without the rest of the file
_KML_STYLING = ("tessellate", "extrude", "visibility", "altitudeMode", "drawOrder")


class RouteLines(NamedTuple):
    names: list[str]
    index: pandas.Index  # the caller's
    crs: CRS  # likewise
    degrees: Array  # a MultiLineString for each, in WGS 84
    vertices: dict[str, Floats]  # by source: rows of longitude, latitude and the stored height
    extra: dict[str, list[Any]]
    notices: list[Notice]

    @property
    def source(self) -> str:
        return ", ".join(self.vertices)


def read_routes(given: Any) -> RouteLines:
    """Each feature that has a line is one route. Several sources are joined in their order."""
    is_several = isinstance(given, list | tuple) and given and not has_shapes(given)
    parts: list[RouteLines] = []
    for each in given if is_several else [given]:
        parts.append(_read_source(each, sum(len(part.names) for part in parts)))
        _check_size(np.concatenate([part.degrees for part in parts]), named("routes"))
    return _joined(parts) if len(parts) > 1 else parts[0]


def _joined(parts: list[RouteLines]) -> RouteLines:
    vertices = {source: rows for part in parts for source, rows in part.vertices.items()}
    if len(vertices) < len(parts):
        raise InputError(
            f"{named('routes')} lists {', '.join(part.source for part in parts)}. Give each file "
            "once, and join GeoDataFrames with pandas.concat."
        )
    names = [name for part in parts for name in part.names]
    extra = {
        header: [
            cell for part in parts for cell in part.extra.get(header, [None] * len(part.names))
        ]
        for header in dict.fromkeys(header for part in parts for header in part.extra)
    }
    degrees = np.concatenate([part.degrees for part in parts])
    notices = [notice for part in parts for notice in part.notices]
    index = pandas.RangeIndex(len(names))
    return RouteLines(names, index, parts[0].crs, degrees, vertices, extra, notices)


def _read_source(given: Any, routes_before: int) -> RouteLines:
    is_file = isinstance(given, str | os.PathLike)
    source = os.fspath(given) if is_file else "The GeoDataFrame"
    what = f"{named('routes')} is {source}, which" if is_file else named("routes")
    frame = _read_file(source, what) if is_file else as_frame(given, named("routes"))
    if not isinstance(frame, geopandas.GeoDataFrame):
        raise InputError(
            f"{named('routes')} is {given!r:.60}, but must be a file of lines, a GeoDataFrame or a "
            "shapely line."
        )
    _check_size(frame.geometry.to_numpy(), what)
    if frame.crs is None:
        raise InputError(f"{what} has no coordinate system. Assign it one first.")
    degrees = _lines(stored := frame.geometry.to_crs(4326).to_numpy())
    if not (has_line := ~shapely.is_empty(degrees)).any():
        raise InputError(
            f"{what} holds no line. Give roads or tracks, or give places as {named('points')}."
        )
    vertices = shapely.get_coordinates(stored[has_line], include_z=True)
    if not (abs(vertices[:, :2]) <= (360, 90)).all():
        raise InputError(
            f"{what} has places that are not on the earth. Check its coordinate system."
        )
    notices = []
    if count := int((~has_line).sum()):
        text = f"{source}: {count:,} of its features are no lines, and are left out."
        notices.append(major("routes-left-out", text, subject=source))
    frame = frame[has_line]
    extra = {str(n): cells_of(column) for n, column in frame.items() if n != frame.geometry.name}
    names = _names(extra, routes_before + np.flatnonzero(has_line))
    lines = degrees[has_line]
    return RouteLines(names, frame.index, frame.crs, lines, {source: vertices}, extra, notices)


def _read_file(source: str, what: str) -> "GeoDataFrame":
    file, layer = split_layer(os.path.expanduser(source))
    if not os.path.exists(file):
        raise InputError(f"{what} does not exist. Check its name.")
    suffix = os.path.splitext(file)[1].lower()
    if (size := os.path.getsize(file)) > MAX_TABLE_BYTES and suffix not in _INDEXED:
        raise InputError(
            f"{what} has {size / 1e6:,.0f} MB, and the limit is {MAX_TABLE_BYTES / 1e6:g} MB. "
            "Keep only the routes that you need."
        )
    try:
        if has_more_features(file, MAX_ROUTES):
            raise _too_many(what)
        if suffix.endswith("parquet"):
            return geopandas.read_parquet(file)
        with warnings.catch_warnings(action="ignore"):
            path = gdal_path(Path(file))
            names = [n for n, kind in pyogrio.list_layers(path) if _may_be_lines(kind)]
            if layer or suffix not in _JOINED or not names:
                names = [choose_layer(file, layer, names, "lines")]
            parts = [_read_layer(path, name, suffix == ".gpx") for name in names]
    except InputError:
        raise
    except (ImportError, OSError, RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{what} cannot be read: {str(error).rstrip('.')}. Give a file of lines."
        ) from None
    check_features(file)
    frame = pandas.concat([*filter(len, parts)] or parts[:1], ignore_index=True)
    if suffix in _JOINED:  # GDAL lists every field that the format may have
        unused = [
            name for name, column in frame.items() if not column.astype(bool)[column.notna()].any()
        ]
        frame = frame.drop(columns=[*{*unused, *_KML_STYLING} - {"geometry"}], errors="ignore")
    return frame


def _read_layer(path: Path, name: str, is_gpx: bool) -> "GeoDataFrame":
    asked: dict[str, Any] = {"ELE_AS_25D": True} if is_gpx else {}
    frame = geopandas.read_file(path, layer=name, rows=MAX_ROUTES + 1, on_invalid="ignore", **asked)
    if is_gpx and name == "tracks" and frame.geometry.isna().any():
        # Loggers leave segments of one point, for which shapely refuses the whole track.
        points = geopandas.read_file(path, layer="track_points", **asked)
        segments = points.groupby(["track_fid", "track_seg_id"]).geometry
        lines = segments.agg(lambda each: shapely.LineString([*each] if len(each) > 1 else None))
        frame["geometry"] = lines.groupby("track_fid").agg(
            lambda each: shapely.multilinestrings([*each])
        )
    return frame


def _may_be_lines(kind: str | None) -> bool:
    return bool(kind and "Point" not in kind and "Polygon" not in kind)


def _too_many(what: str) -> InputError:
    return InputError(f"{what} has over {MAX_ROUTES:,} lines, which is the limit. Split it.")


def _check_size(geometries: Array, what: str) -> None:
    if len(geometries) > MAX_ROUTES:
        raise _too_many(what)
    if (count := shapely.get_num_coordinates(geometries).sum()) > MAX_ROUTE_VERTICES:
        raise InputError(
            f"{what} has {count:,} vertices, and the limit is {MAX_ROUTE_VERTICES:,}. Simplify it."
        )


def _lines(geometries: Array) -> Array:
    """Parts that meet are joined, so that a gap runs on across them."""
    members, of_member = shapely.get_parts(shapely.force_2d(geometries), return_index=True)
    parts, of_part = shapely.get_parts(members, return_index=True)
    with np.errstate(invalid="ignore"):
        is_line = (shapely.get_dimensions(parts) == 1) & (shapely.length(parts) != 0)
    lines = np.full(len(geometries), shapely.MultiLineString())
    if is_line.any():
        shapely.multilinestrings(parts[is_line], indices=of_member[of_part][is_line], out=lines)
    for number in np.flatnonzero(shapely.get_num_geometries(lines) > 1):
        # The first of equals, since joining may change the order and the direction.
        ways = (shapely.line_merge(lines[number], directed=each) for each in (True, False))
        fewest = min(lines[number], *ways, key=shapely.get_num_geometries)
        lines[number] = shapely.multilinestrings(shapely.get_parts(fewest))
    return lines


def _names(extra: dict[str, list[Any]], numbers: Array) -> list[str]:
    """Each has the first name that its columns give. The column `name` is used up."""
    headers = [header for key in _NAME_KEYS for header in extra if key_of(header) == key]
    columns = [extra.pop(h) if key_of(h) == "name" else extra[h] for h in headers]
    texts = (
        [str(c[row]).strip() for c in columns if c[row] is not None] for row in range(len(numbers))
    )
    return [
        next(filter(None, own), f"Route {number + 1}")
        for own, number in zip(texts, numbers.tolist(), strict=True)
    ]

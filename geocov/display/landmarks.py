"""The user's boundaries, roads and place names, to draw over a map."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import shapely

from geocov.arrays import Array, Floats
from geocov.display.map_view import LANDMARK_LAYERS
from geocov.errors import InputError, named
from geocov.files.gdal_text import gdal_source
from geocov.files.layer_names import choose_layer, split_layer
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.geo.rasters import WGS84
from geocov.geo.warp import Box
from geocov.limits import MAX_OVERLAY_FEATURES
from geocov.outputs.vectors import VectorLayer
from geocov.tables.columns import name_field

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
_LONGEST_EDGE_DEG, _M_PER_DEGREE = 0.05, 111_000


class Landmarks(NamedTuple):
    """In metres east and north of a map's centre."""

    lines: list[Floats]
    places: list[tuple[str, Floats, bool]]  # a name, where it goes, and whether a dot marks that


def read_landmarks(source: str) -> tuple[Array, list[str]]:
    """Geometries in WGS 84, and the name of each, which may be empty."""
    import geopandas
    import pyogrio

    path, layer = split_layer(source)
    what = f"{named('overlay')} is {source}, which"
    if not os.path.exists(path):
        raise InputError(f"{what} does not exist. Name a file of polygons, lines or places.")
    if path.lower().endswith(_TABLES):
        from geocov.stations.points import read_places

        lat, lon, names = read_places(source)
        _check_count(what, len(names))
        return shapely.points(lon, lat), names
    try:
        found = gdal_source(path)
        layers = [name for name, kind in pyogrio.list_layers(found) if kind]
        chosen = layers if layers and not layer else [choose_layer(path, layer, layers, "shapes")]
        sizes = (pyogrio.read_info(found, name, force_feature_count=True) for name in chosen)
        _check_count(what, sum(size["features"] for size in sizes))
        frames = [geopandas.read_file(found, layer=name) for name in chosen]
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{what} cannot be read: {str(error).rstrip('.')}. Give a vector file."
        ) from None
    if any(frame.crs is None for frame in frames):
        raise InputError(f"{what} has no coordinate system. Assign it one first.")
    shapes = np.concatenate([frame.geometry.to_crs(4326).to_numpy() for frame in frames])
    return shapely.force_2d(shapes), [name for frame in frames for name in _names(frame)]


def landmarks_in(sources: Sequence[str], origin: Origin, box: Box) -> Landmarks:
    """Points come before areas, and otherwise the names keep their files' order."""
    lines: list[Floats] = []
    places = []
    for source in sources:
        shapes, names = read_landmarks(source)
        for shape, name in zip(_on_plane(shapes, origin, box), names, strict=True):
            if shape is None or shape.is_empty:
                continue
            parts = shapely.get_parts(shapely.get_parts(shape))
            kinds = shapely.get_dimensions(parts)
            places += [(name, np.array(point.coords[0]), True) for point in parts[kinds == 0]]
            strokes = [*parts[kinds == 1], *shapely.get_rings(parts[kinds == 2])]
            lines += [shapely.get_coordinates(stroke) for stroke in strokes]
            if name and kinds.max() == 2:
                with suppress(shapely.errors.GEOSException):
                    if not (seen := shapely.clip_by_rect(shape, *box)).is_empty:
                        places.append((name, np.array(seen.point_on_surface().coords[0]), False))
    inside = [p for p in places if box[0] < p[1][0] < box[2] and box[1] < p[1][1] < box[3]]
    return Landmarks(lines, sorted(inside, key=lambda place: not place[2]))


def landmark_layers(sources: Sequence[str], grid: Grid) -> Iterator[VectorLayer]:
    """What lies on a map and around it, for the QGIS project, whose layers are in its folder."""
    origin = grid.centre()
    corners = grid.position(np.array([0, grid.columns]), np.array([[0], [grid.rows]]))
    half_m = float(np.max(origin.towards(*corners)[1]))
    found = landmarks_in(sources, origin, (-half_m, -half_m, half_m, half_m))

    def placed(shapes: Array) -> list[Any]:
        def degrees(points: Floats) -> Floats:
            return np.column_stack(origin.from_plane(*points.T)[::-1])

        return list(shapely.transform(shapes, degrees))

    lines, places = LANDMARK_LAYERS
    if found.lines:
        shapes = np.array([*map(shapely.linestrings, found.lines)])
        yield VectorLayer(lines, "LineString", WGS84, placed(shapes), {})
    if found.places:
        names, points, _ = zip(*found.places, strict=True)
        yield VectorLayer(places, "Point", WGS84, placed(shapely.points(points)), {"name": names})


def _on_plane(shapes: Array, origin: Origin, box: Box) -> Array:
    """None for a shape that is far from the box. The far side of the earth would be torn apart."""
    reach_deg = 2 * max(map(abs, box)) / _M_PER_DEGREE + _LONGEST_EDGE_DEG
    across_deg = min(reach_deg / np.cos(np.radians(min(abs(origin.lat) + reach_deg, 90))), 360)
    middles = origin.lon + np.array([-360, 0, 360])
    near = shapely.union_all(
        shapely.box(
            middles - across_deg,
            origin.lat - reach_deg,
            middles + across_deg,
            origin.lat + reach_deg,
        )
    )
    found, placed = shapely.intersects(shapely.envelope(shapes), near), np.full(len(shapes), None)
    cut = shapely.intersection(shapely.make_valid(shapes[found]), near)
    placed[found] = shapely.transform(
        shapely.segmentize(cut, _LONGEST_EDGE_DEG),
        lambda points: np.column_stack(origin.to_plane(points[:, 1], points[:, 0])),
    )
    return shapely.simplify(placed, (box[2] - box[0]) / 4000)  # type: ignore[no-any-return]


def _names(frame: Any) -> list[str]:
    field = name_field(frame.columns)
    return list(frame[field].fillna("").map(str)) if field else [""] * len(frame)


def _check_count(what: str, count: int) -> None:
    if count > MAX_OVERLAY_FEATURES:
        raise InputError(
            f"{what} has {count:,} features, and the limit is {MAX_OVERLAY_FEATURES:,}. Clip it "
            "to the map, or name one of its layers."
        )

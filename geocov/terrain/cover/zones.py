"""Sea, coastal and inland zones, from a raster or from polygons."""

import hashlib
import math
import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from affine import Affine

from geocov.arrays import Array, Floats
from geocov.errors import InputError, named
from geocov.files.gdal_text import gdal_source
from geocov.files.layer_names import choose_layer, split_layer, with_layer
from geocov.geo.area import Area
from geocov.geo.burning import burn
from geocov.geo.geodesy import full_turn, near, project
from geocov.geo.georeference import Georeference
from geocov.geo.grid import grid_like
from geocov.geo.warp import tabulate
from geocov.inputs.checks import as_choice
from geocov.profile_batch import COASTAL, INLAND, SEA, ZONES
from geocov.terrain.cover.class_raster import (
    MOST_CELLS,
    NO_VALUE,
    ClassRaster,
    ClassSource,
    Patch,
    Values,
)
from geocov.terrain.cover.classes import list_codes

_ITU_CODES = {1: SEA, 3: COASTAL, 4: INLAND}
_CODES_TEXT = "1 is sea, 3 coastal and 4 inland, as in ITU-R P.1812"
_LAYERED_RASTERS = (".nc", ".nc4", ".h5", ".hdf", ".tif", ".tiff")
_VECTOR_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".kml", ".gml", ".zip")


class GivenZones:
    """The zones that a user gave."""

    def __init__(self, given: Any) -> None:
        self.path: str | None = None
        if isinstance(given, str | os.PathLike):
            path, layer = split_layer(given)
            if not os.path.exists(path) and "://" not in path:
                raise InputError(
                    f"The zones file {path} does not exist. Give {named('zones')} a raster or a "
                    "polygon layer, or the word auto or inland."
                )
            self.path = os.path.abspath(path) if os.path.exists(path) else path
            self.name = self.path + os.fspath(given)[len(path) :]
            self.source = _open(self.path, layer)
        elif hasattr(given, "geom_type") and hasattr(given, "columns"):
            sheet = _polygons("The GeoDataFrame of zones", given)
            self.name, self.source = f"GeoDataFrame {sheet.digest()}", sheet
        else:
            raise InputError(
                f"{named('zones')} is a {type(given).__name__}, but must be auto, inland, a path "
                "or a GeoDataFrame."
            )


def _open(path: str, layer: str | None) -> ClassSource:
    is_vector = path.lower().endswith(_VECTOR_SUFFIXES)
    if is_vector or (layer is not None and not path.lower().endswith(_LAYERED_RASTERS)):
        try:
            return _read_polygons(path, layer)
        except InputError:
            if path.lower().endswith(".gpkg"):  # it may hold rasters too
                with suppress(InputError):
                    return _read_raster(with_layer(path, layer))
            raise
    return _read_raster(with_layer(path, layer))


def _read_raster(path: str) -> ClassRaster:
    return ClassRaster(path, grid_like(path), _FromCodes(path))


@dataclass(frozen=True)
class _FromCodes:
    path: str

    def __call__(self, stored: Array) -> Values:
        values = np.full(stored.shape, NO_VALUE, np.uint16)
        for code, zone in _ITU_CODES.items():
            values[stored == code] = zone
        if (strange := values == NO_VALUE).any():
            raise InputError(
                f"{self.path} has the zone codes {list_codes(stored[strange])}. "
                f"Reclassify it so that {_CODES_TEXT}."
            )
        return values


@dataclass(frozen=True)
class _PolygonSheet:
    """Where polygons overlap, sea wins over coastal. Outside them all is inland."""

    crs: str
    polygons: Array
    zones: Array

    def digest(self) -> str:
        import shapely

        parts = [self.crs.encode(), bytes(self.zones.tolist()), *shapely.to_wkb(self.polygons)]
        return hashlib.sha256(b"".join(parts)).hexdigest()[:16]

    def _clipped(self, x: Floats, y: Floats) -> list[tuple[Any, int]]:
        """The polygons around these places, in the order in which to paint them."""
        import shapely
        from shapely.affinity import translate

        turn, shapes = full_turn(self.crs), []
        margin = 0.01 * max(np.ptp(x), np.ptp(y)) + 1e-6
        for shift in (0, -turn, turn) if turn else (0,):
            box = (
                np.min(x) - shift - margin,
                np.min(y) - margin,
                np.max(x) - shift + margin,
                np.max(y) + margin,
            )
            parts = shapely.clip_by_rect(self.polygons, *box)
            shapes += [
                (translate(parts[n], shift), int(self.zones[n]))
                for n in np.flatnonzero(~shapely.is_empty(parts))
            ]
        return sorted(shapes, key=lambda shape: shape[1])

    def at(self, lat: Floats, lon: Floats) -> Values:
        import shapely

        x, y = project(self.crs, lat, near(lon, lon[0]))
        values = np.full(len(lat), INLAND, np.uint16)
        for polygon, zone in self._clipped(x, y):
            values[shapely.intersects_xy(polygon, x, y)] = zone
        return values

    def patch(self, area: Area, step_m: float) -> Patch:
        origin, box = area.origin, area.box
        x, y = project(self.crs, *area.mesh(33))
        cells = min(2 * max(box[2] - box[0], box[3] - box[1]) / step_m, math.sqrt(MOST_CELLS))
        size = max(np.ptp(x), np.ptp(y)) / cells
        lattice = Georeference(
            self.crs, Affine(size, 0, x.min() - 2 * size, 0, -size, y.max() + 2 * size)
        )
        values = np.full((int(np.ptp(y) / size) + 5, int(np.ptp(x) / size) + 5), INLAND, np.uint16)
        if shapes := self._clipped(x, y):
            burn(shapes, values, lattice.transform)
        warp, _ = tabulate(
            lambda east, north: lattice.cell(*origin.from_plane(east, north), x.mean()), box, 0.05
        )
        return Patch(values, warp._replace(a=warp.a + 0.5, b=warp.b + 0.5))


def _read_polygons(path: str, layer: str | None) -> _PolygonSheet:
    import geopandas
    import pyogrio

    from geocov.tables.layers import check_features

    try:
        listed = pyogrio.list_layers(found := gdal_source(path))
        check_features(path)
        layers = [name for name, kind in listed if len(listed) == 1 or may_be_polygons(kind)]
        layer = layer or ("zones" if "zones" in layers else None)
        frame = geopandas.read_file(found, layer=choose_layer(path, layer, layers, "polygons"))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"Cannot read {path} as a polygon layer: {error}") from None
    return _polygons(path, frame)


def may_be_polygons(kind: str | None) -> bool:
    return kind is not None and "Point" not in kind and "Line" not in kind


def _polygons(name: str, frame: Any) -> _PolygonSheet:
    fields = [field for field in frame.columns if str(field).strip().lower() == "zone"]
    if len(fields) != 1:
        count = f"{len(fields)} fields" if fields else "no field"
        raise InputError(
            f"{name} has {count} named zone. It needs one that says sea, coastal or inland."
        )
    if getattr(frame, "crs", None) is None:
        raise InputError(f"{name} has no coordinate system. Assign it one first.")
    frame = frame[~frame.geometry.isna()]
    if len(others := frame.geom_type[~frame.geom_type.str.endswith("Polygon")]):
        raise InputError(f"{name} holds a {others.iloc[0]}, but zones must be polygons.")
    zones = [_zone(name, value) for value in frame[fields[0]]]
    return _PolygonSheet(
        frame.crs.to_string(), frame.geometry.make_valid().to_numpy(), np.array(zones)
    )


def _zone(name: str, value: Any) -> int:
    if value in _ITU_CODES:
        return _ITU_CODES[value]
    return ZONES.index(as_choice(f"zone in {name}:", value, ZONES))

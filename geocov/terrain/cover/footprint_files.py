"""Reading the outlines and the heights of buildings from a vector file."""

import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from geocov.arrays import Floats
from geocov.errors import InputError, named
from geocov.files.gdal_text import gdal_path
from geocov.files.layer_names import choose_layer, split_layer
from geocov.geo.rasters import maps_in_feet
from geocov.inputs.units import METRES, NUMBER
from geocov.limits import MAX_FOOTPRINT_BYTES, MAX_FOOTPRINTS
from geocov.notices import abbreviate
from geocov.tables.fields import Field, column_named, combined, stems
from geocov.terrain.cover.classes import CLUTTER_M, HEIGHTS_IN
from geocov.terrain.cover.zones import may_be_polygons

_PARQUET = (".parquet", ".geoparquet")
_VECTORS = (".shp", ".geojson", ".geojsonl", ".json", ".fgb", ".gml", ".kml", ".gdb", *_PARQUET)
_EITHER = (".gpkg", ".zip")  # they may hold rasters
_HEIGHT = Field(
    "height",
    (*combined("- building bldg measured", "height"), *stems("hoehe hohe hauteur altura wysokosc")),
    METRES,
)
_TYPICALLY_BELOW_M = 150


def is_footprints(source: str) -> bool:
    path, layer = split_layer(os.path.expanduser(source))
    if not (path.lower().endswith(_VECTORS + _EITHER) and os.path.exists(path)):
        return False
    if path.lower().endswith(_VECTORS):
        return True
    with suppress(RuntimeError):
        return bool(layers := _polygon_layers(path)) and layer in (None, *layers)
    return False


def read_footprints(source: str, unit_m: float | None) -> tuple[Any, Floats]:
    """A GeoSeries of polygons, and their heights in metres. `unit_m` is the user's word."""
    try:
        with warnings.catch_warnings(action="ignore"):  # what GDAL cannot read is refused below
            frame = _read(source)
    except InputError:
        raise
    except (ImportError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"Cannot read the footprints in {source}: {str(error).rstrip('.')}. Export them as a "
            "GeoPackage."
        ) from None
    if frame.crs is None:
        raise InputError(f"{source} has no coordinate system. Assign it one first.")
    if len(lost := frame.index[frame.geometry.isna()]):
        raise InputError(
            f"Feature {lost[0] + 1} of {source} has no outline that can be read. Mend or remove it."
        )
    frame = frame[frame.geom_type.isin(["Polygon", "MultiPolygon"]) & ~frame.is_empty]
    if not len(frame):
        raise InputError(f"{source} holds no polygon. Give the footprints of buildings.")
    header = _height_field(source, list(frame.columns))
    unit_m = _unit_m(source, header, frame.crs, unit_m)
    heights_m = _heights_m(frame[header], f"{header} in {source}", unit_m)
    if len(bad := np.flatnonzero(~CLUTTER_M.holds(heights_m))):
        raise InputError(
            f"{len(bad):,} of the {len(frame):,} footprints in {source} have no {header} of "
            f"{CLUTTER_M} above the ground. The first is feature {frame.index[bad[0]] + 1}, with "
            f"{frame[header].iloc[bad[0]]}. Fill them in, as with 3 m a storey, or remove them."
        )
    if np.percentile(heights_m, 25) > _TYPICALLY_BELOW_M and len(frame) > 20:
        raise InputError(
            f"The {header} in {source} is typically {np.median(heights_m):.0f} m, which looks like "
            "a height above sea level. Subtract the ground from it."
        )
    return frame.geometry, heights_m


def _polygon_layers(path: str) -> list[str]:
    import pyogrio

    return [
        name for name, kind in pyogrio.list_layers(gdal_path(Path(path))) if may_be_polygons(kind)
    ]


def _read(source: str) -> Any:
    """Only the outlines and the height, and only once the file is known to be within the limits."""
    import geopandas
    import pyogrio

    from geocov.tables.layers import check_features, has_more_features

    path, layer = split_layer(source)
    _check_size(source, os.path.getsize(path), MAX_FOOTPRINT_BYTES, "bytes")
    if has_more_features(path, MAX_FOOTPRINTS):
        raise InputError(
            f"{source} has more footprints than the limit of {MAX_FOOTPRINTS:,}. "
            "Clip it to the map."
        )
    if path.lower().endswith(_PARQUET):
        from pyarrow import parquet

        _check_size(source, parquet.read_metadata(path).num_rows, MAX_FOOTPRINTS, "footprints")
        return geopandas.read_parquet(path).reset_index(drop=True)
    layer = choose_layer(path, layer, _polygon_layers(path), "polygons")
    about = pyogrio.read_info(gdal_path(Path(path)), layer, force_feature_count=True)
    _check_size(source, about["features"], MAX_FOOTPRINTS, "footprints")
    check_features(path)
    header = _height_field(source, about["fields"].tolist())
    return geopandas.read_file(gdal_path(Path(path)), layer=layer, columns=[header])


def _check_size(source: str, count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"{source} has {count:,} {what}, and the limit is {most:,}. Clip it to the map."
        )


def _height_field(source: str, headers: list[str]) -> str:
    found = [header for header in headers if column_named(str(header), [_HEIGHT])]
    found = [header for header in found if header.lower() in ("height", "height_m")] or found
    if len(found) != 1:
        raise InputError(
            f"{source} needs one field with each building's height above the ground, and has "
            f"{abbreviate(found or headers) or 'no fields'}. Call that one height_m or height_ft."
        )
    return found[0]


def _unit_m(source: str, header: str, crs: Any, given_m: float | None) -> float:
    if (column := column_named(header, [_HEIGHT])) and column.unit:
        return METRES.convert(1, column.unit)
    if given_m is None and maps_in_feet(crs.to_wkt()):
        raise InputError(
            f"{source} has coordinates in feet and no unit for its {header}. Say which it is in "
            f"with {named('landcover_table', '')}: {' or '.join(HEIGHTS_IN)}."
        )
    return given_m or 1.0


def _heights_m(cells: Any, name: str, unit_m: float) -> Floats:
    """Text may have a decimal comma or its own unit, as OpenStreetMap's has."""
    import pandas

    def metres(text: str) -> float:
        with suppress(InputError):
            return NUMBER.parse(name, text, may_group=False) * unit_m
        with suppress(InputError):
            return METRES.parse(name, text.replace("'", "ft"), may_group=False)
        return np.nan

    heights_m = pandas.to_numeric(cells, errors="coerce").astype(float) * unit_m
    texts = cells[heights_m.isna()].dropna().astype(str)
    heights_m[texts.index] = texts.map({text: metres(text) for text in texts.unique()}).astype(
        float
    )
    return np.asarray(heights_m, float)

"""Writing a GeoPackage (OGC 12-128, version 1.2).

pyogrio could do this, but importing it, with pandas, takes as long as computing a large map.
"""

import math
import numbers
import sqlite3
import struct
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import shapely
from pyproj import CRS

from geocov.outputs.vectors import Layer

_SCHEMA = """
PRAGMA application_id = 0x47504B47;
PRAGMA user_version = 10200;
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
    description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name), column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
INSERT INTO gpkg_spatial_ref_sys VALUES
    ('Undefined Cartesian', -1, 'NONE', -1, 'undefined', NULL),
    ('Undefined geographic', 0, 'NONE', 0, 'undefined', NULL);
"""
_FIRST_CUSTOM_SRS_ID = 100_000
_LITTLE_ENDIAN, _HAS_ENVELOPE, _EMPTY = 0b1, 0b10, 0b10000


def write_geopackage(path: Path, layers: Iterable[Layer]) -> None:
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript(_SCHEMA)
            _add_crs(database, "EPSG:4326", 0)
            for number, layer in enumerate(layers):
                _add_layer(database, layer, _add_crs(database, layer.crs, number))
    except sqlite3.OperationalError as error:
        raise OSError(str(error)) from error


def _add_crs(database: sqlite3.Connection, name: str, number: int) -> int:
    crs = CRS(name)
    identifier = crs.to_json_dict().get("id", {})
    known = identifier.get("authority") == "EPSG"
    srs_id = int(identifier["code"]) if known else _FIRST_CUSTOM_SRS_ID + number
    definition = crs.to_wkt("WKT1_GDAL") or crs.to_wkt()
    database.execute(
        "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)",
        (crs.name, srs_id, "EPSG" if known else "NONE", srs_id, definition),
    )
    return srs_id


def _add_layer(database: sqlite3.Connection, layer: Layer, srs_id: int) -> None:
    kind, table = layer.geometry_type.upper(), _quoted(layer.name)
    bounds = shapely.GeometryCollection().bounds
    if present := [geometry for geometry in layer.geometries if not geometry.is_empty]:
        bounds = shapely.total_bounds(present).tolist()
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, min_x, min_y, max_x, max_y, "
        "srs_id) VALUES (?, 'features', ?, ?, ?, ?, ?, ?)",
        (layer.name, layer.name, *bounds, srs_id),
    )
    database.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, 0, 0)",
        (layer.name, kind, srs_id),
    )
    columns = [_column(values) for values in layer.fields.values()]
    declared = "".join(
        f", {_quoted(name)} {sql}" for name, (sql, _) in zip(layer.fields, columns, strict=True)
    )
    database.execute(
        f"CREATE TABLE {table} "
        f"(fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom {kind}{declared})"
    )
    blobs = (_blob(geometry, srs_id) for geometry in layer.geometries)
    database.executemany(
        f"INSERT INTO {table} VALUES (NULL, ?{', ?' * len(columns)})",
        zip(blobs, *(values for _, values in columns), strict=True),
    )


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _column(values: Sequence[Any]) -> tuple[str, list[Any]]:
    """The SQL type of a field, and its values as that type."""
    present = [value for value in values if value is not None]
    sql, convert = "TEXT", str
    if present and all(isinstance(value, numbers.Integral) for value in present):
        sql, convert = "INTEGER", int  # type: ignore[assignment]
    elif present and all(isinstance(value, numbers.Real) for value in present):
        sql, convert = "REAL", float  # type: ignore[assignment]
    return sql, [None if value is None else convert(value) for value in values]


def _blob(geometry: Any, srs_id: int) -> bytes:
    wkb: bytes = shapely.to_wkb(geometry, byte_order=1)
    min_x, min_y, max_x, max_y = geometry.bounds
    if math.isnan(min_x):
        return struct.pack("<2sBBi", b"GP", 0, _LITTLE_ENDIAN | _EMPTY, srs_id) + wkb
    flags = _LITTLE_ENDIAN | _HAS_ENVELOPE
    return struct.pack("<2sBBi4d", b"GP", 0, flags, srs_id, min_x, max_x, min_y, max_y) + wkb

"""Writing a GeoPackage (OGC 12-128, version 1.2).

pyogrio could do this, but importing it, with pandas, takes as long as computing a large map.
"""

import math
import numbers
import sqlite3
import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from geocov.geo.gdal_text import as_utf8
from geocov.outputs.vectors import VectorLayer

_SCHEMA = """
PRAGMA application_id = 0x47504B47;
PRAGMA user_version = 10200;
BEGIN;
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
_STYLES = """
CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT, f_table_schema TEXT,
    f_table_name TEXT, f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT, ui TEXT,
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')))
"""
_CONTENTS = "gpkg_contents (table_name, data_type, identifier, srs_id, last_change)"
_TIME = "1980-01-01T00:00:00.000Z"  # fixed, so that equal results have equal checksums
_NUMBER_TYPES: dict[type | None, str] = {float: "REAL", int: "INTEGER", bool: "BOOLEAN"}
_FIRST_CUSTOM_SRS_ID = 100_000
_LITTLE_ENDIAN, _HAS_ENVELOPE, _EMPTY = 0b1, 0b10, 0b10000


class Encoded(NamedTuple):
    """A geometry as the file holds it. A layer may have these, which any worker can make."""

    wkb: bytes
    box: list[float]  # NaN if it is empty


def encoded(geometries: Sequence[Any]) -> Sequence[Encoded]:
    if all(isinstance(each, Encoded) for each in geometries):
        return geometries
    shapes = np.fromiter(geometries, object, len(geometries))
    return [*map(Encoded, shapely.to_wkb(shapes, byte_order=1), shapely.bounds(shapes).tolist())]


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    """One transaction. The file is in a stage, so it need not survive a crash."""
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;")
            yield database
    except sqlite3.OperationalError as error:
        raise OSError(str(error)) from error


def write_geopackage(path: Path, layers: Iterable[VectorLayer]) -> None:
    with opened(path) as database:
        database.executescript(_SCHEMA)
        _add_crs(database, "EPSG:4326", 0)
        for layer in layers:
            _add_rows(database, layer)


def append_features(path: Path, layer: VectorLayer) -> None:
    """Add rows to the layer of that name. Its first rows create it, and fix its fields' types."""
    if not path.exists():
        write_geopackage(path, [])
    with opened(path) as database:
        _add_rows(database, layer)


def feature_tables(database: sqlite3.Connection) -> list[tuple[str, str, str]]:
    """Each layer's name, type of geometry and coordinate system."""
    return database.execute(
        "SELECT table_name, geometry_type_name, definition FROM gpkg_geometry_columns AS layers "
        "JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY layers.rowid"
    ).fetchall()


def distinct_values(database: sqlite3.Connection, table: str, field: str) -> list[Any] | None:
    """A field's values in the order of the rows, or None if there is no such field."""
    if (field,) not in database.execute("SELECT name FROM pragma_table_info(?)", (table,)):
        return None
    rows = database.execute(f"SELECT {_quoted(field)} FROM {_quoted(table)} ORDER BY rowid")
    return list(dict.fromkeys(value for (value,) in rows if value is not None))


def add_default_style(database: sqlite3.Connection, table: str, qml: str) -> None:
    """Store a style in the table from which QGIS takes it when the layer is opened."""
    database.execute(_STYLES)
    database.execute(
        f"INSERT OR IGNORE INTO {_CONTENTS} VALUES (?, 'attributes', ?, 0, ?)",
        ("layer_styles", "layer_styles", _TIME),
    )
    database.execute(
        "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, "
        "f_geometry_column, styleName, styleQML, useAsDefault, update_time) "
        "SELECT '', '', table_name, column_name, 'geocov', ?, 1, ? FROM gpkg_geometry_columns "
        "WHERE table_name = ?",
        (qml, _TIME, table),
    )


def _add_crs(database: sqlite3.Connection, name: str, number: int) -> int:
    crs = CRS(name)
    identifier = crs.to_json_dict().get("id", {})
    known = identifier.get("authority") == "EPSG"
    srs_id = int(identifier["code"]) if known else _FIRST_CUSTOM_SRS_ID + number
    try:
        definition = crs.to_wkt("WKT1_GDAL") or crs.to_wkt()
    except CRSError:  # newer projections have no WKT1, and GDAL reads WKT2 here too
        definition = crs.to_wkt()
    database.execute(
        "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)",
        (crs.name, srs_id, "EPSG" if known else "NONE", srs_id, definition),
    )
    return srs_id


def _add_rows(database: sqlite3.Connection, layer: VectorLayer) -> None:
    types = layer.types or {}
    columns = [_column(values, types.get(name)) for name, values in layer.fields.items()]
    systems = dict(database.execute("SELECT table_name, srs_id FROM gpkg_geometry_columns"))
    srs_id = systems.get(layer.name)
    if srs_id is None:
        srs_id = _add_crs(database, layer.crs, len(systems))
        _create_table(database, layer, [sql for sql, _ in columns], srs_id)
    geometries = encoded(layer.geometries)
    blobs = (_blob(*each, srs_id) for each in geometries)
    database.executemany(
        f"INSERT INTO {_quoted(layer.name)} VALUES (NULL, ?{', ?' * len(columns)})",
        zip(blobs, *(values for _, values in columns), strict=True),
    )
    if len(boxes := np.array([box for _, box in geometries if not math.isnan(box[0])])):
        ends = ("min_x", "min_y", "max_x", "max_y")
        widened = ", ".join(f"{e} = {e[:3]}(coalesce({e}, :{e}), :{e})" for e in ends)
        corners = [*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist()]
        bounds = dict(zip(ends, corners, strict=True))
        database.execute(
            f"UPDATE gpkg_contents SET {widened} WHERE table_name = :name",
            {**bounds, "name": layer.name},
        )


def _create_table(
    database: sqlite3.Connection, layer: VectorLayer, types: list[str], srs_id: int
) -> None:
    kind = layer.geometry_type.upper()
    database.execute(
        f"INSERT INTO {_CONTENTS} VALUES (?, 'features', ?, ?, ?)",
        (layer.name, layer.name, srs_id, _TIME),
    )
    database.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, 0, 0)",
        (layer.name, kind, srs_id),
    )
    names = _distinct(layer.fields)
    declared = "".join(f", {_quoted(name)} {sql}" for name, sql in zip(names, types, strict=True))
    database.execute(
        f"CREATE TABLE {_quoted(layer.name)} "
        f"(fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom {kind}{declared})"
    )


def _distinct(names: Iterable[str]) -> Iterator[str]:
    """SQL ignores case, and fid and geom are taken. A name that clashes gains underscores."""
    taken = {"fid", "geom"}
    for name in map(as_utf8, names):
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        yield name


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _column(values: Sequence[Any], stated: type | None) -> tuple[str, list[Any]]:
    """The SQL type of a field, and its values as that type."""
    if stated in _NUMBER_TYPES:
        return _NUMBER_TYPES[stated], list(values)
    present = set(map(type, values)) - {type(None)}
    sql, convert = "TEXT", _text
    if present and all(issubclass(kind, numbers.Integral) for kind in present):
        sql, convert = "INTEGER", int  # type: ignore[assignment]
    elif present and all(issubclass(kind, numbers.Real) for kind in present):
        sql, convert = "REAL", float  # type: ignore[assignment]
    return sql, [None if value is None else convert(value) for value in values]


def _text(value: object) -> str:
    return as_utf8(str(value))


def _blob(wkb: bytes, box: list[float], srs_id: int) -> bytes:
    min_x, min_y, max_x, max_y = box
    if math.isnan(min_x):
        return struct.pack("<2sBBi", b"GP", 0, _LITTLE_ENDIAN | _EMPTY, srs_id) + wkb
    flags = _LITTLE_ENDIAN | _HAS_ENVELOPE
    return struct.pack("<2sBBi4d", b"GP", 0, flags, srs_id, min_x, max_x, min_y, max_y) + wkb

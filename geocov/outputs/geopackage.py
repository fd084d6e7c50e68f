"""Writing a GeoPackage, with a spatial index and QGIS's styles."""

import numbers
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geocov.arrays import Array
from geocov.files.gdal_text import as_utf8, gdal_path
from geocov.outputs.vectors import VectorLayer
from geocov.records import Row
from geocov.tables.columns import columns_of

_SETTINGS = {
    "OGR_CURRENT_DATE": "1980-01-01T00:00:00.000Z",  # so that equal results have equal checksums
    "OGR_SQLITE_SYNCHRONOUS": "OFF",  # the file is in a stage, so it need not survive a crash
}
_VERSION = {"VERSION": "1.2"}  # older QGIS warns of a later one
_MOST_POINTS_WAITING = 500_000
_NUMBER_TYPES = float, int, bool
_one_at_a_time = threading.Lock()  # GDAL's settings belong to the whole process


def append_features(path: Path, layer: VectorLayer) -> None:
    """Add rows to the layer of that name. Its first rows create it, and fix its fields' types."""
    types = layer.types or {}
    columns = [_column(values, types.get(name)) for name, values in layer.fields.items()]
    _write(
        path,
        shapely.to_wkb(np.fromiter(layer.geometries, object, len(layer.geometries))),
        dict(zip(_distinct(layer.fields), columns, strict=True)),
        layer=layer.name,
        geometry_type=layer.geometry_type,
        crs=layer.crs,
        append=path.exists(),
    )


@contextmanager
def areas_by_parts(path: Path, name: str, crs: str) -> Iterator[Callable[[Any, Row], None]]:
    """Yield a function that adds an area and its row. Opening the file is slow, so they wait."""
    areas: list[Any] = []
    rows: list[Row] = []
    points = 0

    def write() -> None:
        append_features(path, VectorLayer(name, "MultiPolygon", crs, areas, columns_of(rows)))
        del areas[:], rows[:]

    def add(area: Any, row: Row) -> None:
        nonlocal points
        if points > _MOST_POINTS_WAITING:
            write()
            points = 0
        areas.append(area)
        rows.append(row)
        points += shapely.get_num_coordinates(area)

    yield add
    write()


def set_default_styles(path: Path, qml_by_layer: Mapping[str, str]) -> None:
    """Replace the table from which QGIS takes a layer's style when it opens the layer."""
    same = {
        **dict.fromkeys(("f_table_catalog", "f_table_schema"), ""),
        "f_geometry_column": "geom",
        "styleName": "geocov",
        **dict.fromkeys(("styleSLD", "description", "owner", "ui")),
    }
    count = len(qml_by_layer)
    columns = {
        "f_table_name": _column([*qml_by_layer]),
        "styleQML": _column([*qml_by_layer.values()]),
        "useAsDefault": _column([True] * count, bool),
        "update_time": (np.zeros(count, "datetime64[s]"), np.ones(count, bool)),
        **{name: _column([value] * count) for name, value in same.items()},
    }
    _write(path, None, columns, layer="layer_styles", layer_options={"FID": "id"})


def feature_layers(path: Path) -> list[tuple[str, str, str]]:
    """Each layer's name, type of geometry and coordinate system."""
    with _gdal(path) as (pyogrio, file):
        return [
            (name, kind, pyogrio.read_info(file, layer=name)["crs"])
            for name, kind in pyogrio.list_layers(file)
            if kind
        ]


def distinct_values(path: Path, layer: str, field: str) -> list[Any]:
    """A field's values in the order of the rows; none if there is no such field."""
    with _gdal(path) as (pyogrio, file):
        *_, columns = pyogrio.raw.read(file, layer=layer, columns=[field], read_geometry=False)
    values = (value for column in columns for value in column.tolist())
    return [*dict.fromkeys(value for value in values if not _is_missing(value))]


@contextmanager
def _gdal(path: Path) -> Iterator[tuple[Any, str]]:
    """pyogrio, and its name for the file. It brings pandas, so it is imported late."""
    import pyogrio
    from pyogrio._err import CPLE_BaseError
    from pyogrio.errors import DataLayerError, DataSourceError

    with _one_at_a_time:
        before = {name: pyogrio.get_gdal_config_option(name) for name in _SETTINGS}
        pyogrio.set_gdal_config_options(_SETTINGS)
        try:
            yield pyogrio, str(gdal_path(path))
        except (DataLayerError, DataSourceError, CPLE_BaseError) as error:
            raise OSError(f"{path.name} could not be written whole") from error
        finally:
            pyogrio.set_gdal_config_options(before)


def _write(
    path: Path, wkb: Array | None, columns: Mapping[str, tuple[Array, Array]], **options: Any
) -> None:
    values, missing = ([column[part] for column in columns.values()] for part in (0, 1))
    with _gdal(path) as (pyogrio, file):
        pyogrio.raw.write(
            file,
            wkb,
            values,
            [*columns],
            missing,
            driver="GPKG",
            dataset_options=_VERSION,
            **options,
        )


def _distinct(names: Iterable[str]) -> Iterator[str]:
    """SQL ignores case, and fid and geom are taken. A name that clashes gains underscores."""
    taken = {"fid", "geom"}
    for name in map(as_utf8, names):
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        yield name


def _column(values: Sequence[Any], kind: type | None = None) -> tuple[Array, Array]:
    """A field's values as one type, and which of them are missing."""
    if kind not in _NUMBER_TYPES:
        kind, present = str, set(map(type, values)) - {type(None)}
        if present and all(issubclass(each, numbers.Real) for each in present):
            kind = int if all(issubclass(each, numbers.Integral) for each in present) else float
    missing = np.fromiter(map(_is_missing, values), bool, len(values))
    if kind is str:
        return np.array([as_utf8(str(value)) for value in values], object), missing
    return np.where(missing, 0, np.fromiter(values, object, len(values))).astype(kind), missing


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float | np.floating) and value != value)

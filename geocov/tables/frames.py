"""The rows of a pandas DataFrame or a GeoDataFrame, and of a Parquet file."""

import io
import os
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from geocov.errors import InputError
from geocov.inputs.checks import is_missing
from geocov.inputs.shapes import is_instance
from geocov.limits import MAX_TABLE_CELLS
from geocov.tables.columns import as_frame
from geocov.tables.sheets import POINT_HEADERS, Cell, Row, Sheet, as_cell, damaged, listed

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

FRAME = "The DataFrame"  # in messages, in place of a path


def is_frame(value: object) -> bool:
    return is_instance(value, "pandas", "DataFrame")


def frame_sheet(frame: Any) -> Sheet:
    """Its rows are numbered from 0, as `iloc` counts them. A named index counts as a column."""
    _check_size(FRAME, frame.size)
    rows = partial(_rows, *_columns(frame, "The GeoDataFrame"), 0)
    return Sheet(None, rows, row_word="DataFrame row", is_unicode=True)


def as_places(table: Any, index: Any = None) -> "GeoDataFrame":
    """A table with `lat` and `lon`, with a point for each row that has them."""
    import geopandas

    frame = as_frame(table).rename(columns={"geometry": "input_geometry"})
    places = frame.reindex(columns=["lat", "lon"]).astype(float)
    points = geopandas.GeoSeries.from_xy(places.lon, places.lat, crs=4326)
    frame = geopandas.GeoDataFrame(frame, geometry=points.where(places.notna().all(axis=1)))
    return frame if index is None else frame.set_axis(index)


def parquet_sheet(path: str | os.PathLike[str], data: bytes) -> Sheet:
    import geopandas
    import pandas

    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise InputError(
            f"{path} is a Parquet file, which needs pyarrow. Run `pip install pyarrow`, or export "
            "it as a GeoPackage."
        ) from None
    try:
        about = parquet.read_metadata(io.BytesIO(data))
        _check_size(str(path), about.num_rows * about.num_columns)
        library = geopandas if b"geo" in (about.metadata or {}) else pandas
        frame = library.read_parquet(io.BytesIO(data))
    except InputError:
        raise
    except (ArrowException, OSError, ValueError) as error:
        raise damaged(path, error) from None
    rows = partial(_rows, *_columns(frame, str(path)), 1)
    return Sheet(None, rows, row_word="record", is_unicode=True)


def _check_size(name: str, cells: int) -> None:
    if cells > MAX_TABLE_CELLS:
        raise InputError(
            f"{name} has {cells:,} cells, and the limit is {MAX_TABLE_CELLS:,}. "
            "Drop the columns that are not needed, or split it."
        )


def _columns(frame: Any, called: str) -> tuple[list[Cell], list[list[Cell]]]:
    geometry = getattr(frame, "active_geometry_name", None)
    series = [
        (name, frame.index.get_level_values(level))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    series += [(name, values) for name, values in frame.items() if name != geometry or name is None]
    header: list[Cell] = [
        " ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name, _ in series
    ]
    columns = [[_cell(value) for value in listed(values.to_numpy())] for _, values in series]
    if geometry is not None and frame.geometry.notna().any():
        from geocov.tables.layers import positions

        if frame.crs is None:
            raise InputError(f"{called} has no coordinate system. Give it one with set_crs.")
        header += POINT_HEADERS
        columns += positions(called, frame.geometry.to_numpy(), frame.crs)
    return header, columns


def _cell(value: Any) -> Cell:
    return "" if is_missing(value) else as_cell(value)


def _rows(header: list[Cell], columns: list[list[Cell]], first: int) -> Iterator[Row]:
    yield first - 1, list(header)
    yield from enumerate(map(list, zip(*columns, strict=True)), first)

"""A result's table: named columns of equal length, as in a dict of lists or a DataFrame."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from geocov.files.gdal_text import as_utf8
from geocov.records import Row

if TYPE_CHECKING:
    from pandas import DataFrame, Series

Columns = Mapping[str, Sequence[Any]]
Rows = Sequence[Mapping[str, Any]]  # as run.json holds a table

_NAME_FIELDS = ("name", "label", "title", "place", "town", "city")


def columns_of(rows: Iterable[Mapping[str, Any]]) -> dict[str, Sequence[Any]]:
    rows = list(rows)
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def rows_of(table: Columns) -> list[Row]:
    columns = {name: cells_of(column) for name, column in table.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def row_count(table: Columns) -> int:
    return next((len(table[name]) for name in table), 0)


def cells_of(column: "Sequence[Any] | Series", rows: slice = slice(None)) -> list[Any]:
    """Python's own values, with None for what is missing."""
    if hasattr(column, "iloc"):
        return list(column.iloc[rows].to_numpy(object, na_value=None).tolist())
    return list(column[rows])


def name_field(fields: Iterable[Any]) -> Any:
    """The one of a layer's fields that names its features, or None."""
    known = {str(field).casefold(): field for field in fields}
    names = [*_NAME_FIELDS, *(name for name in known if "name" in name)]
    return next((known[name] for name in names if name in known), None)


def as_frame(table: Columns) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(table)


def carry(ours: Any, theirs: Mapping[str, Any], prefix: str = "input_") -> None:
    """Add the user's columns to a table or a row. They gain the prefix where a name is taken."""
    for header, values in theirs.items():
        name = as_utf8(str(header))
        while name in ours:
            name = prefix + name
        ours[name] = values


def with_their_columns(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> Row:
    carry(row := dict(ours), {header: plain(value) for header, value in theirs.items()})
    return row


def user_column(values: Sequence[Any]) -> "Series":
    """The user's cells as numbers if they all are, and otherwise as text."""
    from pandas import Series

    cells = [plain(value) for value in values]
    kinds = set(map(type, cells)) - {type(None)}
    if kinds == {int} and max(abs(cell or 0) for cell in cells) < 2**63:
        return Series(cells, dtype="Int64")
    if kinds in ({bool}, {float}, {int, float}):
        return Series(cells, dtype="boolean" if kinds == {bool} else float)
    return Series([None if cell in (None, "") else str(cell) for cell in cells], dtype=object)


def plain(value: Any) -> Any:
    """A value that JSON, CSV and SQL all take."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value)

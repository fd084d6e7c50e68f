"""A table for a reader: the columns that matter, under headings in words, with rounded figures."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from geocov.display import amounts
from geocov.outputs.privacy import without_folders
from geocov.tables.columns import Columns, cells_of, row_count

MOST_ROWS = 100
_MOST_COLUMNS = 9  # that fit across A4 and Letter
_CUT_SHORT = "* Cut short: the map, the terrain or the population data do not hold all of this."
_WORDS = {"erp": "e.r.p.", "haat": "HAAT", "fcc": "FCC", "rmse": "RMSE", "amsl": "AMSL"}
_WORDS |= {"dbuv": "dB(µV/m)", "population": "people", "freq": "frequency"}
# The headings that all studies share. The others follow from the names of their columns.
_HEADINGS = {
    "lat": "Latitude",
    "lon": "Longitude",
    "height_m": "Height above ground",
    "field_dbuv_m": "Field strength",
}


class Listing(NamedTuple):
    """A table as text. Its first column names the rows."""

    title: str
    headings: Sequence[str]  # none, for rows of a label and a value
    rows: Sequence[Sequence[str]]
    numbers: Sequence[int] = ()  # the columns that hold figures
    notes: Sequence[str] = ()
    keys: int = 1  # the columns that tell the rows apart

    def parts(self) -> list[list[int]]:
        """The columns of each part that fits across a page. Every part repeats the keys."""
        columns, keys = range(len(self.rows[0])), min(self.keys, _MOST_COLUMNS - 3)
        count = -(-(len(columns) - keys) // (_MOST_COLUMNS - keys))
        return [[*columns[:keys], *part] for part in np.array_split(columns[keys:], count or 1)]


def listing(
    title: str,
    table: Columns,
    columns: Mapping[str, str] | None = None,
    *,
    file: str = "",
    most: int = MOST_ROWS,
    least_first: str = "",
    largest_first: str = "",
    last_own: str = "",
) -> Listing:
    """`columns` gives the heading of each column to show, or "" for the usual one. The default is
    all. Those that the table lacks, or that are empty, are left out.

    The user's own columns follow `last_own`. They are never shown, so that none passes for ours.
    """
    names = list(table)
    names = names[: names.index(last_own) + 1] if last_own in names else names
    flags = [name for name in names if name.endswith("cut_short")]
    columns = columns or {name: "" for name in names if name not in flags}
    total, by = row_count(table), least_first or largest_first
    order = np.arange(min(total, most))
    if by in names:
        values = np.array(cells_of(table[by]), float)
        order = np.argsort(values if least_first else -values, kind="stable")[:most]
    cells = {name: _picked(table[name], order) for name in (*columns, *flags) if name in names}
    shown = [name for name in columns if any(c not in (None, "") for c in cells.get(name, ()))]
    rows = [[_text(cells[name][n], name) for name in shown] for n in range(len(order))]
    cut = [row for n, row in enumerate(rows) if any(cells[flag][n] is True for flag in flags)]
    for row in cut:
        row[0] += "\N{NO-BREAK SPACE}*"
    notes = [_CUT_SHORT] if cut else []
    if total > len(rows):
        which = "first" if by not in names else "lowest" if least_first else "largest"
        notes.append(f"These are the {which} {len(rows)} of {total:,} rows{file and ' in '}{file}.")
    numbers = [
        n for n, name in enumerate(shown) if any(type(c) in (int, float) for c in cells[name])
    ]
    return Listing(title, [heading(name, columns[name]) for name in shown], rows, numbers, notes)


def amount_headings(prefix: str, words: str) -> dict[str, str]:
    """The columns of an area and of its people."""
    return {f"{prefix}area_km2": f"Area {words}", f"{prefix}population": f"People {words}"}


def heading(column: str, words: str = "") -> str:
    """With the unit that the column's name ends in."""
    unit = amounts.unit_of(column)
    if not (words := words or _HEADINGS.get(column, "")):
        name = column.removesuffix(amounts.ending_of(column) if unit else "_w")
        parts = name.replace("dbuv_m", "dbuv").split("_")
        words = " ".join(_WORDS.get(part, part) for part in parts)
        words = words[:1].upper() + words[1:]
    return f"{words}, {unit}" if unit else words


def _picked(column: Any, order: Sequence[int] | np.ndarray) -> list[Any]:
    return cells_of(column.iloc[order]) if hasattr(column, "iloc") else [column[n] for n in order]


def _text(cell: Any, column: str) -> str:
    return without_folders(amounts.figure(cell, column))

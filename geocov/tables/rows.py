"""The rows under a header that hold data, without the comments, totals and notes among them."""

import math
import re
from collections import Counter

from geocov.errors import InputError
from geocov.inputs.notation.numbers import looks_numeric
from geocov.limits import MAX_TABLE_CELLS
from geocov.notices import Notice, major, minor
from geocov.tables.cells import SPREADSHEET_ERROR
from geocov.tables.layout import Layout
from geocov.tables.sheets import Cell, Row

_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum):?")
_ROUNDING_DEG = 0.0005
_RULE = "-=:` \u200b"
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # as exporters keep the zeros of 007


def data_rows(layout: Layout, most_rows: int) -> tuple[list[Row], list[Notice]]:
    """Rows at least as wide as the header; and notices."""
    rows: list[Row] = []
    cell_count, width = 0, len(layout.headers)
    for number, cells in layout.sheet.rows():
        if number > layout.last_heading_row and cells != layout.headers and not _is_aside(cells):
            rows.append((number, cells))
        cell_count += max(len(cells), width) if cells else 0
        if len(rows) > most_rows or cell_count > MAX_TABLE_CELLS:
            raise InputError(
                f"It is past the limit of {most_rows:,} rows or {MAX_TABLE_CELLS:,} cells. "
                "Split it."
            )
    messages = []
    if layout.sheet.row_word == "row":
        messages = _drop_footer(rows, layout)
    if layout.sheet.delimiter:
        messages += _ragged(rows, width)
    for _, cells in rows:
        cells[:] = [_unwrapped(c) if isinstance(c, str) and c[:1] == "=" else c for c in cells]
        cells += [""] * (width - len(cells))
    return rows, messages


def _is_aside(cells: list[Cell]) -> bool:
    """Whether a row is empty, a rule or a comment."""
    first = str(cells[0]) if cells else ""
    if first.startswith("#") and not SPREADSHEET_ERROR.fullmatch(first):
        return not any(looks_numeric(str(cell)) for cell in [first[1:], *cells[1:]])
    return not first.strip(_RULE) and not any(str(cell).strip(_RULE) for cell in cells)


def _drop_footer(rows: list[Row], layout: Layout) -> list[Notice]:
    """Remove a row of totals, and the notes that follow an empty row."""
    end = len(rows)
    for position in range(len(rows) - 1, 0, -1):
        filled = [str(cell) for cell in rows[position][1] if cell != ""]
        if len(filled) > 1 or looks_numeric(filled[0]):
            break
        if rows[position][0] > rows[position - 1][0] + 1:
            end = position
    if end > 1:
        last = rows[end - 1][1]
        words = [str(cell) for cell in last if cell != "" and not looks_numeric(str(cell))]
        others = [cells for _, cells in rows[: end - 1]]
        if len(words) == 1 and _TOTAL.fullmatch(words[0]) and not _is_among(last, others, layout):
            end -= 1
    dropped, rows[end:] = rows[end:], []
    return [_left_out(row, layout) for row in dropped]


def _is_among(cells: list[Cell], others: list[list[Cell]], layout: Layout) -> bool:
    """A site may be named Total. Its position is neither the sum nor the mean of the others."""

    def number(row: list[Cell], index: int) -> float:
        try:
            return float(str(row[index]).replace(",", "."))
        except (ValueError, IndexError):
            return math.nan

    place = [column.indices[0] for column in layout.columns if column.field.hemispheres]
    sums = {index: sum(number(row, index) for row in others) for index in place}
    return all(
        any(abs(number(cells, n) - total / count) > _ROUNDING_DEG for n, total in sums.items())
        for count in (1, len(others))
    )


def _left_out(row: Row, layout: Layout) -> Notice:
    number, cells = row
    filled = {index: str(cell) for index, cell in enumerate(cells) if cell != ""}
    text = (
        f"Row {number} ({next(iter(filled.values()))[:40]!r}) is taken for a total or a note, and "
        "left out."
    )
    place = {column.indices[0] for column in layout.columns if column.field.hemispheres}
    could_be_data = len(filled) > 1 and place <= filled.keys()
    return major("table-rows", text) if could_be_data else minor("table-rows", text)


def _ragged(rows: list[Row], width: int) -> list[Notice]:
    """A delimiter too many or too few shifts cells, and may leave each of them valid."""
    lengths = Counter(len(cells) for _, cells in rows)
    usual = width if width in lengths or not rows else lengths.most_common(1)[0][0]
    odd = [(number, len(cells)) for number, cells in rows if len(cells) != usual]
    if not odd:
        return []
    text = (
        f"Row {odd[0][0]} has {odd[0][1]} cells, and others have {usual}. Check that none is "
        f"shifted or cut off{f', there and in {len(odd) - 1} more' if len(odd) > 1 else ''}."
    )
    return [major("table-rows", text)]


def _unwrapped(cell: str) -> str:
    wrapped = _KEPT_AS_TEXT.fullmatch(cell)
    return wrapped[1] if wrapped else cell

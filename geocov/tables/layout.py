"""Finding the sheet, the delimiter, the header row and the columns of a table."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import NamedTuple

from geocov.errors import InputError, named, unknown
from geocov.inputs.notation.numbers import looks_numeric
from geocov.tables.by_azimuth import has_azimuths
from geocov.tables.cells import is_blank
from geocov.tables.fields import IGNORED, Column, Field, match_headers
from geocov.tables.sheets import Cell, Row, Sheet, as_text

_ROWS_SEARCHED = 200
_BY_NUMBER = re.compile(r"[\d+ ]+")


class Layout(NamedTuple):
    sheet: Sheet
    headers: list[str]
    last_heading_row: int
    columns: list[Column]
    rows_alike: int = 0  # how many of the first rows have as many cells as the header

    @property
    def fields(self) -> set[str]:
        return {column.field.name for column in self.columns}

    def columns_for(self, *names: str) -> list[Column]:
        """Those of the fields with these names."""
        return [column for column in self.columns if column.field.name in names]

    @property
    def merit(self) -> tuple[int, int, int, int]:
        """One known header may be chance. The row whose width most rows share is then likelier."""
        known, is_spaced = len(self.fields), self.sheet.delimiter == " "
        if known > 1:
            return known, 0, 0, 0
        filled = sum(map(bool, self.headers))
        alike = self.rows_alike if filled > 1 and (known or not is_spaced) else 0
        return 0, alike, known, 0 if is_spaced else filled


def find_layout(
    sheets: Sequence[Sheet], name: str | None, fields: Sequence[Field], mapped: Mapping[str, str]
) -> tuple[Layout, list[Layout]]:
    """The layout that has the most fields, and the best one of each other named sheet."""
    if name is not None:
        names = [sheet.name for sheet in sheets if sheet.name]
        if not names:
            raise InputError(f"{named('sheet')} is {name!r}, but text has no sheets. Leave it out.")
        if not (sheets := [s for s in sheets if str(s.name).casefold() == str(name).casefold()]):
            raise unknown("sheet", name, names)
    best, errors = [], []
    for sheet in sheets:
        layouts: list[Layout] = []
        try:
            layouts.extend(_layouts(sheet, fields, mapped))
        except InputError as error:
            errors.append(error)
        widths = Counter(len(cells) for _, cells in _first_rows(sheet))
        layouts = [each._replace(rows_alike=widths[len(each.headers)]) for each in layouts]
        best += [max(layouts, key=lambda layout: layout.merit)] if layouts else []
    if errors and not any(layout.fields for layout in best):
        raise errors[0]
    if not best:
        raise InputError("It has no rows. Check that it is the right file.")
    first, *others = sorted(best, key=lambda layout: layout.merit, reverse=True)
    # A blank form, or a KML folder that holds only folders, has nothing that could be left out.
    others = [layout for layout in others if layout.sheet.name and _has_rows(layout)]
    if others and others[0].merit == first.merit and not _has_rows(first):
        first, *others = others
    return _with_row_of_units(first), others


def _has_rows(layout: Layout) -> bool:
    below = (cells for number, cells in layout.sheet.rows() if number > layout.last_heading_row)
    return any(cell != "" for cells in below for cell in cells)


def _first_rows(sheet: Sheet) -> Iterator[Row]:
    if sheet.delimiter:  # only text can be split in several ways
        with suppress(InputError):
            yield from islice(sheet.rows(), _ROWS_SEARCHED)


def _with_row_of_units(layout: Layout) -> Layout:
    """Take in the row under the header, if it holds units and no data."""
    below = (row for row in layout.sheet.rows() if row[0] > layout.last_heading_row)
    number, cells = next(below, (0, []))
    texts = [as_text(cell).strip("()[] ") for cell in cells] + [""] * len(layout.headers)
    units = {}
    for column in layout.columns:
        text, header = texts[column.indices[0]], layout.headers[column.indices[0]]
        if column.field.quantity and not is_blank(text) and text != header:
            unit = column.field.quantity.unit("deg" if text == "°" else text)
            if unit is None or column.unit not in (None, unit):
                return layout
            units[column.indices] = unit
    if not units:
        return layout
    columns = [c._replace(unit=units.get(c.indices, c.unit)) for c in layout.columns]
    return layout._replace(last_heading_row=number, columns=columns)


def _layouts(sheet: Sheet, fields: Sequence[Field], mapped: Mapping[str, str]) -> Iterator[Layout]:
    wanted = [header for header in mapped.values() if header != IGNORED]
    may_lack_header = bool(wanted) and all(_BY_NUMBER.fullmatch(header) for header in wanted)
    above: Row = (-1, [])
    seen = False
    for number, cells in islice(sheet.rows(), _ROWS_SEARCHED):
        texts = [as_text(cell) for cell in cells]
        if sheet.delimiter == " " and texts[:1] == ["#"]:  # a header as numpy writes it
            del texts[0]
        if not any(texts) or (sheet.delimiter == " " and re.search("[,;\t|]", "".join(texts))):
            continue
        is_data = 2 * sum(map(looks_numeric, texts)) >= len(texts)
        # Numbered columns fit any row, so it is their cells that tell data from a heading.
        if may_lack_header and (numbered := match_headers([""] * len(texts), fields, mapped)):
            amounts = [column for column in numbered if column.field.quantity]
            if any(re.search(r"\d", texts[n]) for column in amounts for n in column.indices):
                titles = [as_text(cell) for cell in above[1]]
                headers = titles if len(titles) == len(texts) else [""] * len(texts)
                yield Layout(sheet, headers, number - 1, match_headers(headers, fields, mapped))
                if amounts and not any(" " in texts[column.indices[0]] for column in amounts):
                    return
        elif not (is_data and seen) or has_azimuths(texts):
            yield Layout(sheet, texts, number, match_headers(texts, fields, mapped))
        above, seen = (number, cells), True


def joined(folders: Sequence[Layout]) -> Sheet:
    """A KML file's folders as one table, with a column that names each feature's folder."""
    return Sheet(None, partial(_joined_rows, folders), row_word="feature")


def _joined_rows(folders: Sequence[Layout]) -> Iterator[Row]:
    headers = list(dict.fromkeys(header for folder in folders for header in folder.headers))
    yield 0, [*headers, "folder"]
    count = 0
    for folder in folders:
        for number, cells in folder.sheet.rows():
            if number > folder.last_heading_row:
                count += 1
                own: dict[str, Cell] = dict(zip(folder.headers, cells, strict=True))
                yield count, [*(own.get(header, "") for header in headers), str(folder.sheet.name)]

"""The one reader behind station tables, profiles and CSV patterns."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Floats
from geocov.errors import InputError, named
from geocov.inputs.checks import as_choice
from geocov.inputs.notation.characters import plain
from geocov.inputs.notation.numbers import MARKS, marks_in, readings
from geocov.inputs.units import Quantity
from geocov.notices import Notice, Severity
from geocov.tables.by_azimuth import listed_cells, with_azimuth_columns
from geocov.tables.cells import ColumnReader, is_blank, plain_values
from geocov.tables.fields import IGNORED, Column, Field, case_decides, locate, mapped_column
from geocov.tables.layout import Layout, find_layout, joined
from geocov.tables.rows import data_rows
from geocov.tables.sheets import Cell, Row, Sheet, as_text
from geocov.tables.skipping import SkippedRow
from geocov.tables.text import GARBLED
from geocov.tables.unused import unused_columns

_PROBLEMS_SPELLED_OUT = 50
_HEADERS_LISTED = 20
_NOT_ASKED_FOR = ("position", "effective_height_m")  # they can stand in for the usual columns


class Schema(NamedTuple):
    fields: Sequence[Field]
    required: Sequence[tuple[str, ...]]  # every row needs one field of each group
    most_rows: int
    remedy: str  # for a missing column
    usual: Sequence[tuple[str, ...]] = ()  # as `required`, if the table has a column of the group
    may_map: bool = False  # the user can choose its columns


@dataclass
class Table:
    """`values` has a list for each field that the table has, with None for an empty or bad cell."""

    path: str | os.PathLike[str]
    layout: Layout
    rows: list[Row]
    values: dict[str, list[Any]] = field(default_factory=dict)
    problems: dict[int, list[str]] = field(default_factory=dict)  # by position in `rows`
    notices: list[Notice] = field(default_factory=list)
    dropped: set[int] = field(default_factory=set)  # the columns that were given up
    unsuited: dict[str, str] = field(default_factory=dict)  # their headers, by field

    def note(self, code: str, wording: str, severity: Severity = "minor") -> None:
        self.notices.append(Notice(code, wording, severity, str(self.path)))

    def listed(self, name: str) -> list[Any]:
        """A field's values, which are all None if the table lacks it."""
        return self.values.get(name) or [None] * len(self.rows)

    def numbers(self, name: str) -> Floats:
        """The same as an array, with NaN for None."""
        if name not in self.values:
            return np.full(len(self.rows), np.nan)
        return np.array(self.values[name], float)

    def choose(
        self, name: str, choices: Sequence[str], short: Mapping[str, str] = {}, remedy: str = ""
    ) -> None:
        """Turn the words of a text field into `choices`, which may go by `short` forms."""
        words, faults = self.values.get(name, []), {}
        for position, word in enumerate(words):
            try:
                if word is not None:
                    words[position] = as_choice(name, short.get(word.lower(), word), choices)
            except InputError as error:
                faults[position] = str(error)
        if len(faults) == len(words) - words.count(None):
            if faults and remedy:  # the column is at fault, so no row is skipped for it
                column, fault = self.columns_used()[name], next(iter(faults.values()))
                raise InputError(f"{self.path}, column {column}: {fault}{remedy}")
            if self.drop_tentative(name):
                return
        for position, text in faults.items():
            self.complain(position, name, text + remedy)

    def drop_tentative(self, name: str) -> bool:
        """Give up a field that no cell suits, if its headers may mean something else."""
        own = self.layout.columns_for(name)
        if not all(column.tentative for column in own):
            return False
        for column in own:
            self.dropped.update(column.indices)
            if not all(map(is_blank, self.cells(column))):
                text = (
                    f"column {self.label(column)!r} is not used as {name}: none of its values fits."
                )
                self.note("table-column-unused", f"{self.path}: {text}")
                self.unsuited[name] = self.label(column)
        self.forget(name)
        return True

    def forget(self, name: str) -> None:
        """Treat a field's columns as the user's own."""
        others = [column for column in self.layout.columns if column.field.name != name]
        self.layout = self.layout._replace(columns=others)
        self.values.pop(name, None)

    def carried(self, *also: str) -> dict[str, int]:
        """The columns that no field uses, and those of the fields `also`, by distinct headers."""
        used = {
            column.indices[0]
            for column in self.layout.columns
            if len(column.indices) == 1 and column.field.name not in also
        }
        carried: dict[str, int] = {}
        for index, given in enumerate(self.layout.headers):
            if index not in used and (given or any(cells[index] != "" for _, cells in self.rows)):
                header = self.header(index)
                carried[f"{header} ({index + 1})" if header in carried else header] = index
        return carried

    def header(self, index: int) -> str:
        return self.layout.headers[index] or f"column {index + 1}"

    def label(self, column: Column) -> str:
        if column.field.by_azimuth and len(column.indices) > 1:
            return f"{self.header(column.indices[0])} to {self.header(column.indices[-1])}"
        names = (self.layout.headers[index] or str(index + 1) for index in column.indices)
        return " ".join("+".join(names).split())

    def columns_used(self) -> dict[str, str]:
        """The headers that each field is read from."""
        labels: dict[str, list[str]] = {}
        for column in self.layout.columns:
            labels.setdefault(column.field.name, []).append(self.label(column))
        return {name: ", ".join(each) for name, each in labels.items()}

    def row_name(self, position: int) -> str:
        sheet, number = self.layout.sheet, self.rows[position][0]
        return f"{sheet.row_word} {sheet.row_names[number - 1] if sheet.row_names else number}"

    def complain(self, position: int, about: Column | str | None, text: str) -> None:
        """Note a fault of a column, of the field with this name, or of the whole row."""
        if isinstance(about, str):
            about = self.layout.columns_for(about)[0]
        where = f", column {self.label(about)}" if about else ""
        self.problems.setdefault(position, []).append(f"{self.row_name(position)}{where}: {text}")

    def skip_bad_rows(self) -> tuple[SkippedRow, ...]:
        """Remove the rows that have faults, unless none would be left. They need names."""
        if len(self.problems) == len(self.rows):
            return ()
        skipped = tuple(
            SkippedRow(str(self.path), self.rows[n][0], self.values["name"][n], " ".join(faults))
            for n, faults in sorted(self.problems.items())
        )
        for each in (self.rows, *self.values.values()) if skipped else ():
            each[:] = [item for n, item in enumerate(each) if n not in self.problems]
        self.problems = {}
        return skipped

    def check(self, advice: str = "") -> None:
        """Raise one error for all the faults noted, which ends in `advice`."""
        if not self.problems:
            return
        bad = sorted(self.problems)
        lines = [
            line for position in bad[:_PROBLEMS_SPELLED_OUT] for line in self.problems[position]
        ]
        if rest := [self.rows[position][0] for position in bad[_PROBLEMS_SPELLED_OUT:]]:
            lines.append(f"and {self.layout.sheet.row_word}s {_spans(rest)}.")
        count = f"{len(bad)} bad {self.layout.sheet.row_word}{'s' if len(bad) > 1 else ''}"
        raise InputError("\n  ".join([f"{self.path} has {count}:", *lines]) + advice)

    def cells(self, column: Column) -> list[Cell]:
        """The column's cells; those of numbers in plain characters."""
        first, *others = column.indices
        cells = [row[first] for _, row in self.rows]
        if others:
            cells = [" ".join(as_text(r[n]) for n in column.indices).strip() for _, r in self.rows]
        if column.field.quantity is None:
            return cells
        return [
            plain(cell).strip().lstrip("'") if isinstance(cell, str) else cell for cell in cells
        ]


def read_table(
    path: str | os.PathLike[str],
    sheets: Sequence[Sheet],
    schema: Schema,
    mapped: Mapping[str, str] = {},
    sheet: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Faults of the whole table are raised. Those of rows wait for `Table.check`."""
    decimal = decimal and as_choice("decimal mark", decimal, MARKS)
    asked = [mapped_column(name, schema.fields).field.name for name in mapped]
    try:
        layout, others = find_layout(sheets, sheet, schema.fields, mapped)
        # Another sheet of the same kind has the usual columns that this one has.
        alike = schema._replace(required=_needed(layout, schema))
        rivals = [other for other in others if not _lacking(other, alike)]
        left_out = [other for other in others if _nearly_fits(other, alike)]
        if rivals and layout.sheet.is_folder:
            folders = sorted([layout, *rivals], key=lambda each: sheets.index(each.sheet))
            layout, _ = find_layout([joined(folders)], None, schema.fields, mapped)
        elif rivals:
            names = ", ".join(str(each.sheet.name) for each in [layout, *rivals])
            raise InputError(
                f"Each of {names} has the columns needed. Name one, as in "
                f'"{path}|layername={layout.sheet.name}", '
                f"or for stations with {named('sheet', '')}."
            )
        columns = with_azimuth_columns(layout.columns, layout.headers, schema.fields, asked)
        layout = layout._replace(columns=columns)
        rows, notices = data_rows(layout, schema.most_rows)
        table = Table(path, layout, rows)
        for other in left_out:
            lacking = "; ".join(_lacking(other, alike))
            text = f"{path}: {other.sheet.name!r} is left out: it has no column for {lacking}."
            table.note("table-sheet-left-out", text, "major")
        _drop_unsuited(table, schema, decimal)
        _check_columns(table, schema, mapped)
        _check_letter_case(table, asked)
        notices += unused_columns(
            table.layout, rows, schema.fields, asked, table.dropped, schema.may_map
        )
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    _check_widths(table)
    _read_values(table, decimal)
    _check_required(table, schema)
    for notice in notices:
        table.notices.append(replace(notice.after(f"{path}: "), subject=str(path)))
    return table


def _check_widths(table: Table) -> None:
    """In text, one delimiter too many shifts every cell after it, and garbling may join rows."""
    width, delimiter = len(table.layout.headers), table.layout.sheet.delimiter
    for position, (_, cells) in enumerate(table.rows):
        if delimiter and GARBLED in "".join(map(str, cells)):
            table.complain(position, None, "It has bytes that are no text. Mend it, or drop it.")
        elif delimiter and (any(cells[width:]) or (delimiter == " " and "" in cells)):
            table.complain(
                position,
                None,
                f"Its cells do not fit the table's {width} columns. Put quotes around "
                f"any cell that holds a {delimiter!r}.",
            )


def _needed(layout: Layout, schema: Schema) -> list[tuple[str, ...]]:
    return [*schema.required, *(group for group in schema.usual if layout.fields & {*group})]


def _lacking(layout: Layout, schema: Schema) -> list[str]:
    groups = [group for group in schema.required if not layout.fields & {*group}]
    return [" or ".join(name for name in group if name not in _NOT_ASKED_FOR) for group in groups]


def _nearly_fits(layout: Layout, schema: Schema) -> bool:
    """Whether a sheet that is not read looks as if it was meant to be."""
    lacking = len(_lacking(layout, schema))
    return lacking > 0 and (layout.sheet.is_folder or lacking == 1 < len(layout.fields) - 1)


def _drop_unsuited(table: Table, schema: Schema, decimal: str | None) -> None:
    """A column such as Direction may hold words, and is then only carried."""
    required = {name for group in (*schema.required, *schema.usual) for name in group}
    for column in table.layout.columns:
        if column.tentative and column.field.quantity and column.field.name not in required:
            reader = ColumnReader(column, decimal or "point")
            if not any(map(reader.suits, table.cells(column))):
                table.drop_tentative(column.field.name)


def _check_columns(table: Table, schema: Schema, mapped: Mapping[str, str]) -> None:
    layout = table.layout
    faults = [
        f"It has no column {wanted!r}, which is given for {name}."
        for name, wanted in mapped.items()
        if wanted != IGNORED and not locate(wanted, layout.headers)
    ]
    if lacking := _lacking(layout, schema):
        faults.append(f"It has no column for {'; '.join(lacking)}.")
    for column in layout.columns:
        if column.field.needs_unit and column.field.quantity and not column.unit:
            filled = (as_text(cell) for cell in table.cells(column) if not is_blank(cell))
            if any(found and not unit for found, unit in map(readings, filled)):
                faults.append(_unit_fault(table, column, column.field.quantity))
    if faults:
        raise InputError(f"{' '.join(faults)} {_describe_headers(layout)} {schema.remedy}")
    if not table.rows:
        raise InputError("It has a header but no rows. Check that it was saved whole.")


def _unit_fault(table: Table, column: Column, quantity: Quantity) -> str:
    stem, label = column.field.name.rpartition("_")[0], table.label(column)
    if alike := case_decides(column, label):
        choices = " or ".join(named("columns", f"{stem}_{unit}={label}") for unit in alike)
        return f"Is column {label} in {' or '.join(alike)}? Say which, with {choices}."
    names = (f"{stem}_{unit.lower()}" for unit in quantity.units if len(quantity.alike(unit)) == 1)
    return (
        f"Column {label} states no unit: make it {' or '.join(names)}; or ignore it with "
        f"{named('columns', f'{column.field.name}={IGNORED}')}."
    )


def _describe_headers(layout: Layout) -> str:
    headers = [" ".join(header.split())[:40] for header in layout.headers if header]
    listed = ", ".join(headers[:_HEADERS_LISTED]) + (", ..." if headers[_HEADERS_LISTED:] else "")
    if not layout.fields and 3 * sum(bool(readings(text)[0]) for text in headers) > len(headers):
        return f"It seems to have no header: row {layout.last_heading_row} is {listed}."
    return f"Its columns are: {listed}." if headers else ""


def _read_values(table: Table, decimal: str | None) -> None:
    columns = [(column, table.cells(column)) for column in table.layout.columns]
    quick = [plain_values(column, cells) for column, cells in columns]
    marks = [_marks(*pair, values) for pair, values in zip(columns, quick, strict=True)]
    # Without proof, only a table that commas or spaces divide is sure to have decimal points.
    usual = {"point"} if table.layout.sheet.delimiter in (",", " ") else set()
    shifted = set(table.problems)
    for (column, cells), own, known in zip(columns, marks, quick, strict=True):
        reader = ColumnReader(column, decimal, own, set().union(*marks) or usual)
        # A field's first column starts from the quick values. Any others are compared with it.
        is_first = column.field.name not in table.values
        values = table.values.setdefault(column.field.name, known)
        for position in shifted:
            values[position] = None
        for position, cell in enumerate(cells):
            if (
                (is_first and values[position] is not None)
                or position in shifted
                or cell == ""
                or _is_empty(cell, column.field)
            ):
                continue
            try:
                listed = column.field.by_azimuth and listed_cells(column, table.rows[position][1])
                value = tuple(map(reader.read, listed)) if listed else reader.read(cell)
                if values[position] is None:
                    values[position] = value
                elif not _agree(values[position], value, column.field):
                    raise InputError(f"another column makes it {values[position]}. Keep one")
            except InputError as error:
                table.complain(position, column, f"It is {as_text(cell)[:60]!r}, but {error}.")
        if reader.first_grouped:
            table.note(
                "table-decimal-mark",
                "{}: column {} has {!r}, which is taken as {:.10g}, to match the decimal mark of "
                "the other columns.".format(table.path, table.label(column), *reader.first_grouped),
                "major",
            )


def _is_empty(cell: Cell, of: Field) -> bool:
    if of.by_azimuth and all(map(is_blank, str(cell).split())):
        return True
    return of.name != "name" and is_blank(cell) and str(cell).lower() not in of.words


def _marks(column: Column, cells: list[Cell], quick: list[float | None]) -> set[str]:
    if column.field.quantity is None or column.field.by_azimuth:
        return set()
    texts = [
        c for c, value in zip(cells, quick, strict=True) if value is None and isinstance(c, str)
    ]
    plain_ones = (str(c) for c, value in zip(cells, quick, strict=True) if value is not None)
    texts += islice((text for text in plain_ones if "." in text), 1)
    return marks_in(texts, column.field.may_group)


def _agree(one: Any, other: Any, of: Field) -> bool:
    """Whether two columns give the same value, but for rounding."""
    if of.quantity is None or tuple in (type(one), type(other)):
        return bool(one == other)
    return abs(one - other) < 3e-4 if of.hemispheres else math.isclose(one, other, rel_tol=0.02)


def _check_required(table: Table, schema: Schema) -> None:
    for group in _needed(table.layout, schema):
        columns = table.layout.columns_for(*group)
        lists = [table.values[column.field.name] for column in columns]
        unread = [n for n, value in enumerate(lists[0]) if value is None]
        unread = [n for n in unread if all(values[n] is None for values in lists)]
        cells = [table.cells(column) for column in columns] if unread else []
        for position in unread:
            if all(is_blank(column[position]) for column in cells):
                table.complain(position, columns[0], "It has no value. Fill it, or drop the row.")


def _check_letter_case(table: Table, asked: Sequence[str]) -> None:
    """MW under a header in capitals may be mW, unless a header such as MHz keeps its case."""
    if any("Hz" in header for header in table.layout.headers):
        return
    for column in table.layout.columns:
        label, stem = table.label(column), column.field.name.rpartition("_")[0]
        in_header = column.unit == "MW"
        if (
            label.isupper()
            and case_decides(column, "MW")
            and not (in_header and column.field.name in asked)
            and (in_header or any(as_text(cell).endswith("MW") for cell in table.cells(column)))
        ):
            choice = named("columns", f"{stem}_MW={label}")
            raise InputError(
                f"Is MW in column {label} milliwatts or megawatts? For the first, write mW; for "
                f"the second, give {choice}."
            )


def _spans(numbers: list[int]) -> str:
    """Rising numbers, with each run written as its ends."""
    known = set(numbers)
    starts, ends = ([n for n in numbers if n + step not in known] for step in (-1, 1))
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))

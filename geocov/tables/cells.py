"""From the cells of one column to values in its field's unit."""

import re
import sys
from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from geocov.errors import InputError, named
from geocov.inputs.notation.characters import plain_spaces
from geocov.inputs.notation.coordinates import parse_degrees
from geocov.inputs.notation.numbers import MARKS, Reading, readings
from geocov.inputs.units import Quantity
from geocov.tables.fields import Column, Field
from geocov.tables.sheets import UNCOMPUTED, Cell, as_text

SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0_]+[!?]|##+)")

# Most cells are like this. Three decimals are left out, since 1.500 may be 1500.
_PLAIN = re.compile(r"-?[0-9]{1,30}(?:\.(?:[0-9]{4,30}|[0-9]{1,2}))?")
_PLAIN_IF_SMALL = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")
_BLANKS = {"", "-", "--", "n/a", "na", "n.a.", "nan", "null", "none"}


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _BLANKS


def plain_values(column: Column, cells: list[Cell]) -> list[float | None]:
    """A quick way through the cells that are plain, valid numbers. The others are None."""
    field = column.field
    factor = field.quantity and (field.quantity.units[column.unit] if column.unit else 1)
    if factor is None or callable(factor):
        return [None] * len(cells)
    is_plain = (_PLAIN if field.may_group else _PLAIN_IF_SMALL).fullmatch
    values = factor * np.array(
        [float(cell) if isinstance(cell, str) and is_plain(cell) else np.nan for cell in cells]
    )
    return list(np.where(field.allowed.holds(values), values.astype(object), np.array(None)))


@dataclass
class ColumnReader:
    """An error's message continues "The cell is ..., but"."""

    column: Column
    stated_mark: str | None = None
    own_marks: Set[str] = frozenset()  # the decimal marks that this column proves
    table_marks: Set[str] = frozenset()
    first_grouped: tuple[str, float] | None = None  # a cell that other columns had to settle

    def read(self, cell: Cell) -> float | str:
        field = self.column.field
        if cell == UNCOMPUTED:
            raise InputError("that formula was saved without a result. Open and save the workbook")
        if isinstance(cell, str) and cell[:1] == "#" and SPREADSHEET_ERROR.fullmatch(cell):
            raise InputError("that is a spreadsheet's error. Fix the formula")
        if field.quantity is None:
            return as_text(cell) if field.name == "antenna" else plain_spaces(as_text(cell))
        if field.numbers and (word := str(cell).lower()) in field.numbers:
            return field.numbers[word]
        value = self._in_first_unit(cell, field.quantity)
        if not field.allowed.holds(value):
            raise InputError(f"must be {field.allowed}{_range_hint(field, value)}")
        return value

    def suits(self, cell: Cell) -> bool:
        try:
            self.read(cell)
        except InputError:
            return False
        return True

    def _in_first_unit(self, cell: Cell, quantity: Quantity) -> float:
        field, unit = self.column.field, self.column.unit
        if not isinstance(cell, str):
            if abs(cell) > sys.float_info.max:
                raise InputError("must be a finite number")
            return quantity.convert(float(cell), unit)
        if field.hemispheres:
            degrees = parse_degrees(cell, field.hemispheres)
            has_letter = re.search(f"[{field.hemispheres}]", cell.upper())
            return degrees if has_letter else quantity.convert(degrees, unit)
        found, typed = readings(cell, field.may_group)
        if not found:
            raise InputError("must be a number")
        if len(alike := quantity.alike(typed)) > 1 and typed not in alike:
            raise InputError(f"that may be {' or '.join(alike)}. Write one of those")
        if typed and not (unit := quantity.unit(typed)):
            units = ", ".join(quantity.units)
            raise InputError(f"must be a number{units and f', alone or with one of {units}'}")
        return quantity.convert(self._choose(cell, found), unit)

    def _choose(self, cell: str, found: dict[str, Reading]) -> float:
        if not any(reading.grouped for reading in found.values()):
            return next(iter(found.values())).value
        if self.stated_mark in found:
            return found[self.stated_mark].value
        for mark, reading in found.items():
            if self.own_marks == {mark} and not reading.grouped:
                return reading.value
            if self.table_marks == {mark} and not self.stated_mark:
                if reading.grouped and mark not in self.own_marks:
                    self.first_grouped = self.first_grouped or (cell, reading.value)
                return reading.value
        meanings = " and ".join(
            f"{found[m].value:.10g} with a decimal {m}" for m in MARKS if m in found
        )
        raise InputError(
            f"the table does not settle its decimal mark: that is {meanings}. Write it without "
            f"a separator of thousands, or for stations give {named('decimal', 'point')} or comma"
        )


def _range_hint(field: Field, value: float) -> str:
    if not field.hemispheres:
        return ""
    if abs(value) <= 180:
        return ". Check for swapped columns"
    side = "west" if field.hemispheres == "EW" else "south"
    return (
        f". Convert grid coordinates to degrees; map packed DDMMSS to {field.name}_ddmmss, or to "
        f"{field.name}_ddmmss_{side} if {side} has no sign"
    )

"""The thresholds and limits that points have of their own."""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats
from geocov.inputs import units
from geocov.inputs.notation.numbers import readings
from geocov.inputs.units import looks_like_dbm
from geocov.tables.cells import is_blank
from geocov.tables.sheets import as_text
from geocov.tables.table import Table


class OwnLevels(NamedTuple):
    """Each receiver has a field strength, or a received power, or NaN in both."""

    dbuv_m: Floats
    dbm: Floats

    @classmethod
    def of_powers(cls, dbm: Floats) -> "OwnLevels":
        return cls(np.full(len(dbm), np.nan), dbm)

    @property
    def given(self) -> Array:
        return np.asarray(~(np.isnan(self.dbuv_m) & np.isnan(self.dbm)))


def sort_levels(table: Table) -> None:
    """Part `threshold` and `limit` by their units, into `threshold_dbuv_m`, `limit_dbm`, ..."""
    for name in ("threshold", "limit"):
        if name in table.values:
            _sort(table, name)
    for position, dbm in enumerate(table.values.pop("sensitivity_dbm", ())):
        if dbm is None:
            continue
        fields, powers = _lists(table, "threshold")
        if fields[position] is not None or powers[position] not in (None, dbm):
            table.complain(position, "sensitivity_dbm", "It has a threshold too. Keep one.")
        powers[position] = dbm


def _lists(table: Table, name: str) -> tuple[list[float | None], list[float | None]]:
    if f"{name}_dbm" not in table.values:
        table.values |= {f"{name}_{unit}": [None] * len(table.rows) for unit in ("dbuv_m", "dbm")}
    return table.values[f"{name}_dbuv_m"], table.values[f"{name}_dbm"]


def _sort(table: Table, name: str) -> None:
    levels, (fields, powers) = table.values.pop(name), _lists(table, name)
    for column in table.layout.columns_for(name):
        for position, cell in enumerate(table.cells(column)):
            if (level := levels[position]) is None or is_blank(cell):
                continue
            unit = readings(as_text(cell), False)[1] or column.unit
            if not unit and looks_like_dbm(level, is_limit=name == "limit"):
                text = (
                    f"It is {level:g}, which is too low for a field strength. Call the column "
                    f"{name}_dbm for a received power, or {name}_dbuv_m."
                )
                table.complain(position, column, text)
            (powers if unit and units.DBM.alike(unit) else fields)[position] = level

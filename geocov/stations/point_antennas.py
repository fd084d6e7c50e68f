"""The column that gives a point its own antenna: a dish's name, or a pattern file."""

import os
from pathlib import Path

from geocov.errors import InputError, named
from geocov.stations.antenna import Antenna
from geocov.stations.dishes import DISHES, dish_name
from geocov.tables.table import Table

NO_ANTENNA = "none"
_FIELD = "rx_antenna"


def read_antennas(table: Table, folder: Path) -> None:
    """Turn the cells into names of dishes, `Antenna`s and `NO_ANTENNA`. Files start at `folder`."""
    cells = table.values.get(_FIELD, [])
    found: dict[str, Antenna | str] = {}
    for cell in {*cells} - {None}:
        if name := dish_name(cell) or (cell.lower() == NO_ANTENNA and NO_ANTENNA):
            found[cell] = name
        elif os.path.isfile(path := folder / os.path.expanduser(cell.replace("\\", "/"))):
            found[cell] = str(path)
    # A column that is only called "antenna" is more often the make of the customer's own.
    if cells and {*found.values()} <= {NO_ANTENNA} and table.drop_tentative(_FIELD):
        return
    faults = {}
    for cell, name in found.items():
        try:
            found[cell] = name if name in (*DISHES, NO_ANTENNA) else Antenna.read(str(name))
        except InputError as error:
            faults[cell] = str(error)
    for position, cell in enumerate(cells):
        if cell is not None and (cell in faults or cell not in found):
            text = (
                f"It is {cell[:60]!r}, which is neither a file nor one of {', '.join(DISHES)}. To "
                f"ignore the column, give {named('columns', f'{_FIELD}=-')}."
            )
            table.complain(position, _FIELD, faults.get(cell, text))
        cells[position] = found.get(cell)

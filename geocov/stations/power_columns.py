"""Tables whose rows give their power in different ways: e.r.p., e.i.r.p., or power and gain."""

from collections.abc import Callable, Mapping

from geocov.tables.cells import is_blank
from geocov.tables.fields import field_of, mapped_column
from geocov.tables.table import Schema, Table

CHAIN = ("power_w", "feeder_loss_db", "gain_dbd")


def with_other_powers(
    table: Table,
    schema: Schema,
    mapped: Mapping[str, str],
    reopen: Callable[[Schema], Table],
    has_default_power: bool,
) -> Table:
    """The table with the columns that yield to an e.r.p., if a row without one needs them."""
    asked = {mapped_column(name, schema.fields).field.name for name in mapped}
    for names, preferred in ((("eirp_w",), ("erp_w",)), (CHAIN, ("erp_w", "eirp_w"))):
        lacking = _rows_lacking(table, preferred)
        filled = _fields_filled(table, schema, asked, lacking)
        if has_default_power and not filled.isdisjoint(CHAIN):
            filled.add("power_w")
        if names[0] in filled:
            fields = [f._replace(yields_to=()) if f.name in names else f for f in schema.fields]
            schema = schema._replace(fields=fields)
            earlier, table = table, reopen(schema)
            _keep_the_others(table, earlier, lacking)
    return table


def _rows_lacking(table: Table, names: tuple[str, ...]) -> set[int]:
    """By their numbers. None if the table has no such column, since nothing has yielded then."""
    columns = [table.cells(column) for column in table.layout.columns_for(*names)]
    rows = enumerate(table.rows) if columns else ()
    return {number for n, (number, _) in rows if all(is_blank(cells[n]) for cells in columns)}


def _fields_filled(table: Table, schema: Schema, asked: set[str], numbers: set[int]) -> set[str]:
    """Those for which these rows have a cell, whether or not its column is in use."""
    rows = [cells for number, cells in table.rows if number in numbers]
    used = {column.indices[0]: column.field for column in table.layout.columns}
    open_fields = [field for field in schema.fields if field.name not in asked]
    return {
        field.name
        for index, header in enumerate(table.layout.headers)
        if not all(is_blank(cells[index]) for cells in rows)
        if (field := used.get(index) or field_of(header, open_fields))
    }


def _keep_the_others(table: Table, earlier: Table, lacking: set[int]) -> None:
    """A row that had its power takes neither values nor faults from the added columns."""
    positions = {number: position for position, (number, _) in enumerate(table.rows)}
    had = {name: earlier.listed(name) for name in table.values.keys() & {"eirp_w", *CHAIN}}
    for before, (number, _) in enumerate(earlier.rows):
        if number not in lacking and (position := positions.get(number)) is not None:
            for name, values in had.items():
                table.values[name][position] = values[before]
            table.problems.pop(position, None)
            if before in earlier.problems:
                table.problems[position] = earlier.problems[before]

"""What a table of stations or points may be given as."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from geocov.errors import InputError, named
from geocov.files.layer_names import split_layer
from geocov.inputs.shapes import as_frame
from geocov.notices import abbreviate
from geocov.stations.positions import fill_positions
from geocov.stations.qth import SITE_HEADERS, other_percentages, site_files, site_sheet
from geocov.stations.registers import as_register
from geocov.tables.frames import FRAME, frame_sheet, is_frame
from geocov.tables.opening import open_sheets
from geocov.tables.sheets import Sheet
from geocov.tables.table import Schema, Table, read_table

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = "str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | DataFrame"


def as_mapping(columns: Mapping[str, str | int] | None) -> dict[str, str]:
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns is {columns!r}, but must be a dict such as {{'name': 'Site'}}.")
    return {str(name): str(header) for name, header in (columns or {}).items()}


def apart(source: Source) -> list[Source]:
    """Each of several tables. SPLAT!'s site files make one."""
    paths = _as_list(source)
    return paths if len(paths) > 1 and not site_files(paths) else [source]


def open_table(
    source: Source,
    what: str,
    schema: Schema,
    mapped: Mapping[str, str] = {},
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    may_be_register: bool = False,
) -> tuple[Table, Path]:
    """The table, with `lat` and `lon` in every sound row; and where its paths start."""
    path, sheets, folder = _open(source, what, encoding, delimiter)
    if may_be_register:
        sheets, mapped = as_register(sheets, schema.fields, mapped)
    are_sites = any(each.row_names for each in sheets)
    decimal = decimal or ("point" if are_sites else None)  # as SPLAT! reads them
    table = read_table(path, sheets, schema, mapped, sheet, decimal)
    if encoding and table.layout.sheet.is_unicode:
        text = f"{path} is always Unicode, so {named('encoding')} has no effect."
        table.note("table-encoding-unused", text)
    if are_sites and (more := table.layout.headers[len(SITE_HEADERS) :]):
        table.note(
            "site-files",
            f"{path}: the .lrp and .az files beside the .qth files give {', '.join(more)}. An .lrp "
            "file's ground, climate and percentages are not used: give them to the method.",
        )
        if others := other_percentages(site_files(_as_list(source))):
            text = (
                f"{path}: the percentages in {abbreviate(others)} are not 50, and are not used. "
                f"Give {named('time_pct')} and {named('location_pct')} if they are meant."
            )
            table.note("site-percentages", text, "major")
    fill_positions(table)
    _note_code_page(table)
    return table, folder


def _open(
    source: Any, what: str, encoding: str | None, delimiter: str | None
) -> tuple[Any, list[Sheet], Path]:
    """The name for messages, the sheets, and the folder."""
    if is_frame(source := as_frame(source)):
        return FRAME, [frame_sheet(source)], Path()
    paths = _as_list(source)
    if are_paths(paths) and (files := site_files(paths)):
        name = paths[0] if len(paths) == 1 else f"{paths[0]} and {len(paths) - 1} more"
        return name, [site_sheet(files, encoding)], Path()
    if len(paths) > 1:
        raise InputError(
            f"{len(paths)} files are given as the {what}, but only .qth files can be read "
            "together. Join them into one table."
        )
    sheets = open_sheets(paths[0], what, encoding, delimiter)
    return paths[0], sheets, Path(split_layer(paths[0])[0]).expanduser().parent


def _as_list(source: Any) -> list[Any]:
    return list(source) if isinstance(source, list | tuple) and are_paths(source) else [source]


def are_paths(given: object) -> bool:
    """One path, or a list of at least one."""
    listed = given if isinstance(given, list | tuple) else [given]
    return bool(listed) and all(isinstance(each, str | os.PathLike) for each in listed)


def _note_code_page(table: Table) -> None:
    if not (page := table.layout.sheet.guessed_encoding):
        return
    texts = [*filter(None, table.values.get("name", ()))]
    texts += [str(cell) for _, row in table.rows for cell in row]
    foreign = (text for text in texts if not text.isascii())
    if sample := next((t for t in foreign if any(s.isalpha() and not s.isascii() for s in t)), ""):
        table.note(
            "table-encoding",
            f"{table.path} is not valid UTF-8, and was read as {page}, which gives "
            f"{sample[:60]!r}. If that is wrong, name its code page with {named('encoding', '')}.",
            "major",
        )

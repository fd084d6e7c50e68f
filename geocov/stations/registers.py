"""The layouts of published lists, which are read without being described."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import NamedTuple

from geocov.errors import InputError
from geocov.inputs.notation.numbers import readings
from geocov.tables.fields import Field, locate, mapped_column
from geocov.tables.sheets import Cell, Row, Sheet, as_text

_ROWS_SEARCHED = 20


class Register(NamedTuple):
    """Columns count from 1."""

    signature: str  # a pattern in its first rows, with | between the cells
    columns: Mapping[str, str]  # as the user would map them
    # If it has none. Those of carried columns must not read as inputs when a table is saved.
    headers: Mapping[int, str] = {}
    # Added columns, each the greater of a horizontal and a vertical value. 0 stands for none.
    greater: Mapping[str, tuple[int, int]] = {}
    least_width: int = 0  # of a row of data


REGISTERS = {
    "FCC FM Query": Register(
        r"^\|[^|]*\|[\d.]+ *MHz(\|[^|]*){16}\|[NS](\|[\d.,]+){3}\|[EW]\|",
        {"lat": "20+21+22+23", "lon": "24+25+26+27"},
        {
            2: "call sign",
            3: "frequency",
            4: "service",
            5: "FM channel",
            6: "DA",
            8: "class",
            10: "status",
            11: "city",
            12: "state",
            13: "country",
            14: "file number",
            15: "horizontal ERP",
            16: "vertical ERP",
            17: "horizontal HAAT",
            18: "vertical HAAT",
            19: "facility",
            20: "N or S",
            21: "degrees N or S",
            22: "minutes N or S",
            23: "seconds N or S",
            24: "E or W",
            25: "degrees E or W",
            26: "minutes E or W",
            27: "seconds E or W",
            28: "licensee",
            29: "query km",
            30: "query miles",
            31: "query degrees",
            32: "horizontal RCAMSL",
            33: "vertical RCAMSL",
            34: "DA number",
            35: "rotation",
            36: "ASR number",
            37: "height",
            38: "application",
        },
        {"ERP": (15, 16), "HAAT": (17, 18)},
        least_width=37,
    ),
    "FCC television baseline": Register(
        r"^channel\|service\|country\|state\|city\|lat\|lon\|fac_callsign\|.*\n"
        r"([^|]*\|){5}\d{6}\|\d{6,7}\|",
        {
            "name": "fac_callsign",
            "freq_us_channel": "channel",
            "erp_kw": "erp",
            "lat_ddmmss": "lat",
            "lon_ddmmss_west": "lon",
        },
    ),
}


def as_register(
    sheets: list[Sheet], fields: Sequence[Field], mapped: Mapping[str, str]
) -> tuple[list[Sheet], Mapping[str, str]]:
    """The sheets and the mapping by which a known list is read. The user's mapping wins."""
    for sheet in sheets if len({sheet.name for sheet in sheets}) == 1 else ():
        lines: list[str] = []
        with suppress(InputError):  # it is not divided in this way
            lines += (
                _line(cells) for _, cells in islice(sheet.rows(), _ROWS_SEARCHED) if any(cells)
            )
        for register in REGISTERS.values():
            if re.search(register.signature, "\n".join(lines), re.IGNORECASE | re.MULTILINE):
                asked = [mapped_column(name, fields).field for name in mapped]
                own = {
                    name: header
                    for name, header in register.columns.items()
                    if mapped_column(name, fields).field not in asked
                }
                mapped = {**own, **mapped}
                if register.headers:
                    sheet = sheet._replace(rows=partial(_headed_rows, sheet, register, mapped))
                return [sheet], mapped
    return sheets, mapped


def _line(cells: Sequence[Cell]) -> str:
    return "|".join(map(as_text, cells))


def _headed_rows(sheet: Sheet, register: Register, mapped: Mapping[str, str]) -> Iterator[Row]:
    """From the first row of data on."""
    width = 0
    for number, cells in sheet.rows():
        if not width and re.search(register.signature, _line(cells), re.IGNORECASE):
            width = len(cells)
            headers = [register.headers.get(n + 1, "") for n in range(width)]
            asked = {locate(header, headers) for header in mapped.values()}
            yield number - 1, [*headers, *register.greater]
        if width and len(cells) >= register.least_width:
            cells, added = [*cells, *[""] * (width - len(cells))], []
            for n, header in enumerate(headers):  # the layout has columns that it never fills
                cells[n] = "" if not header and as_text(cells[n]) == "-" else cells[n]
            for pair in register.greater.values():
                stated = [cells[n - 1] for n in pair if _amount(cells[n - 1])]
                added.append(max(stated, key=_amount, default=""))
                for n in pair:  # for a user who names one of the two
                    if (n - 1,) in asked and not _amount(cells[n - 1]):
                        cells[n - 1] = added[-1]
            yield number, [*cells[:width], *added, *cells[width:]]
        elif width:
            yield number, cells


def _amount(cell: Cell) -> float:
    return next((each.value for each in readings(as_text(cell), False)[0].values()), 0.0)

"""The flags that become the arguments of `geocov.read_stations`."""

import re

from geocov.cli.flags import Flag, section
from geocov.errors import InputError


def _pairs(flag: str, text: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    # A header may hold a comma, so only one that a column name and = follow ends a pair.
    for pair in re.split(r",(?=[^,=]*=)", text):
        name, _, header = (part.strip() for part in pair.partition("="))
        if not (name and header) or name in pairs:
            raise InputError(
                f"{flag} is {text!r}, but must give each column once as NAME=HEADER, such as "
                "name=Site,erp_kw=Power."
            )
        pairs[name] = header
    return pairs


STATIONS = section(
    "Stations",
    Flag("--stations", "path", "TABLE", "The stations: CSV, XLSX or a point layer.", required=True),
    Flag(
        "--columns",
        "columns",
        "NAME=HEADER,...",
        "The table's own headers, such as name=Site,erp_kw=Power.",
        _pairs,
    ),
    Flag(
        "--sheet",
        "sheet",
        "NAME",
        "Its sheet or layer, if several hold stations.",
        aliases=("--layer",),
    ),
    Flag("--encoding", "encoding", "NAME", "Its code page, such as cp1250, if it is not Unicode."),
    Flag("--decimal", "decimal", "point|comma", "Its decimal mark, if 1,234 is in doubt."),
)

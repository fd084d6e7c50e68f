"""Telling which station each row of a log is of."""

import re
from collections import Counter
from collections.abc import Sequence

from geocov.errors import InputError, named
from geocov.inputs.notation.characters import plain
from geocov.inputs.notation.numbers import looks_numeric
from geocov.notices import abbreviate
from geocov.studies.calibrate.loggers import ANY_LOGGER, Logger
from geocov.tables.cells import is_blank
from geocov.tables.fields import Column, Field, field_of, key_of, locate, stems
from geocov.tables.sheets import as_text
from geocov.tables.table import Table

STATION = Field(
    "station",
    stems("station stationname transmitter sitename site gateway gatewayid cellname cell"),
    loose_stems=stems("cellid callsign bts sector server"),
)
_MOST_BLANK = 0.1
_TO_POOL = f"If all rows are of one station, give {named('columns', 'station=-')}."


def station_names(table: Table, known: Sequence[str], logger: Logger, is_chosen: bool) -> list[str]:
    """As the station table spells them. A row with a profile may name any station, or none.

    A logger hears other people's stations too, and their rows keep the names that they have.
    """
    profiles = table.listed("profile")
    if not all(profiles) and not known:
        raise InputError(
            f"{table.path} gives positions, which need the terrain and the stations. Give "
            f"{named('source')} and {named('stations')}."
        )
    if not (is_chosen or any(profiles)):
        _choose_column(table, known, logger)
    if not all(profiles) and len(known) > 1 and "station" not in table.values:
        raise InputError(
            f"{table.path} has no column for station, but there are {len(known):,} stations. Add "
            f"one, or name it, as in {named('columns', 'station=Cell')}."
        )
    given = table.listed("station")
    spellings = _spellings(given, known)
    # Under geocov's own header, a strange name is likelier a slip.
    hears_others = spellings and key_of(table.columns_used().get("station", "")) != STATION.name
    if len(known) == 1 and not (hears_others and _has_others(table, spellings, logger)):
        spellings[None] = known[0]
    remedy = f"The stations are: {abbreviate([repr(name) for name in known])}."
    names = []
    for position, (name, profile) in enumerate(zip(given, profiles, strict=True)):
        names.append((name or profile) if profile else spellings.get(name, name or ""))
        if not (profile or name in spellings or hears_others or position in table.problems):
            fault = f"No station is called {name!r}." if name else "It has no value."
            table.complain(position, "station", f"{fault} {remedy}".strip())
            remedy = ""
    return names


def _choose_column(table: Table, known: Sequence[str], logger: Logger) -> None:
    """Take the one that names the stations in most rows, whatever its header."""
    headers, columns = table.layout.headers, table.layout.columns
    own = [each.indices for each in columns if each.field.name == STATION.name]
    taken = {index for each in columns for index in each.indices}
    free = [(index,) for index in range(len(headers)) if index not in taken]
    usual = [*own, *(at for at in free if field_of(headers[at[0]], [STATION]))]
    ids, groups = _located(headers, logger.stations), _located(headers, logger.groups)
    likely = [*usual, *ids, *groups, *_located(headers, ANY_LOGGER.stations)]
    cells = {at: _texts(table, at) for at in (*likely, *free)}
    words = [name for name in known if not looks_numeric(name)]  # any column may hold a 1

    def naming(at: tuple[int, ...]) -> int:
        counts = Counter(cells[at])
        if at not in likely and counts[None] > _MOST_BLANK * len(table.rows):  # such as remarks
            return 0
        return sum(counts[name] for name in _spellings([*counts], known if at in likely else words))

    best = max(filter(naming, cells), key=lambda at: (at in likely, naming(at)), default=None)
    if best is None:
        heard = {at: len(set(cells[at]) - {None}) for at in likely}
        if len(known) == 1 and (mixed := [at for at in likely if heard[at] > 1]):
            raise _mixed(table, mixed[0], cells[mixed[0]], f"none is called {known[0]!r}")
        return
    # Several access points may share an SSID, and several masts a cell number.
    for at in (ids or likely)[:1] if best in groups or best not in likely else ():
        for spelled in _spellings(cells[best], known):
            sharing = [a for a, b in zip(cells[at], cells[best], strict=True) if b == spelled]
            if len(set(sharing) - {None}) > 1:
                raise _mixed(table, at, sharing, f"they share the name {spelled!r}")
    if [best] != own:
        table.forget(STATION.name)
        table.layout.columns.insert(0, Column(STATION, best, None))
        table.values[STATION.name] = cells[best]


def _has_others(table: Table, spellings: dict[str | None, str], logger: Logger) -> bool:
    """A row without a name may then be of any of them."""
    ids = _located(table.layout.headers, logger.stations)[:1]
    is_mixed = any(len(set(_texts(table, at)) - {None}) > 1 for at in ids)
    return is_mixed or bool(set(table.values[STATION.name]) - {None, *spellings})


def _mixed(table: Table, at: tuple[int, ...], ids: Sequence[str | None], why: str) -> InputError:
    heard = abbreviate([repr(name) for name, _ in Counter(filter(None, ids)).most_common()])
    return InputError(
        f"{table.path}: column {table.label(Column(STATION, at, None))} has several stations "
        f"({heard}), and {why}. In the station table, name yours as that column does. {_TO_POOL}"
    )


def _located(headers: Sequence[str], wanted: Sequence[str]) -> list[tuple[int, ...]]:
    keys = list(map(key_of, headers))
    return [at for each in wanted if (at := locate(each, keys))]


def _texts(table: Table, at: tuple[int, ...]) -> list[str | None]:
    cells = table.cells(Column(STATION, at, None))
    return [None if is_blank(cell) else as_text(cell) for cell in cells]


def _spellings(given: Sequence[str | None], known: Sequence[str]) -> dict[str | None, str]:
    """The station of each name that is given, but for letter case and punctuation."""
    alike = Counter(map(_folded, known))
    folded = {key: name for name in known if alike[key := _folded(name)] == 1 and key}
    names = set(filter(None, given)) if known else set()
    found: dict[str | None, str] = {n: folded[key] for n in names if (key := _folded(n)) in folded}
    return found | {name: name for name in known if name in names}


def _folded(name: str) -> str:
    return re.sub(r"[\s:_/-]+", " ", plain(name).casefold()).strip()

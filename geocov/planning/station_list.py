"""The stations of a study: taking them in, checking them all at once, and naming them."""

import difflib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from geocov.errors import InputError, named
from geocov.inputs.notation.characters import plain
from geocov.inputs.shapes import has_shapes
from geocov.notices import Notice, abbreviate, merged
from geocov.outputs.privacy import without_folders
from geocov.records import Row
from geocov.stations.station_table import StationTable
from geocov.stations.transmitter import Transmitter
from geocov.tables.frames import is_frame
from geocov.tables.skipping import SkippedRow

if TYPE_CHECKING:
    from pandas import DataFrame

Stations: TypeAlias = "str | os.PathLike[str] | DataFrame | Iterable[Transmitter]"
Placed = TypeVar("Placed")

MOST_STATIONS = 65_535  # their numbers are stored in 16 bits


def as_stations(stations: Stations) -> StationTable:
    is_table = isinstance(stations, str | os.PathLike) or is_frame(stations) or has_shapes(stations)
    given: list[Any] = [stations]
    if isinstance(stations, Iterable) and not is_table:
        given = list(stations)
    if is_table or (given and all(isinstance(each, str | os.PathLike) for each in given)):
        from geocov.stations.table import read_stations

        given = read_stations(given[0] if is_table else given)
    for station in given:
        if not isinstance(station, Transmitter):
            raise InputError(
                f"{named('stations')} holds a {type(station).__name__}, but must be the path "
                "of a table, a DataFrame, or a list of geocov.Transmitter."
            )
    if not 0 < len(given) <= MOST_STATIONS:
        raise InputError(f"There are {len(given):,} stations. Give 1 to {MOST_STATIONS:,}.")
    return stations if isinstance(stations, StationTable) else StationTable(given)


def placeable(
    stations: Sequence[Transmitter], place: Callable[[Transmitter], object]
) -> StationTable:
    """Without the stations that `place` refuses, if their table's bad rows are to be skipped.

    Only the table that is returned knows of those, so give it whole to `skipped_rows` and
    `station_notices`.
    """
    kept, faults = StationTable(unplaced=_as_table(stations).unplaced), {}
    for index, tx in enumerate(stations):
        try:
            if tx.listing.may_skip:
                place(tx)
            kept.append(tx)
        except InputError as error:
            faults[index] = error.wording
            kept.unplaced.append(SkippedRow(tx.listing.table, tx.row, tx.name, str(error)))
    if faults and not kept:
        raise InputError("\n".join(["No station can be used.", *error_lines(stations, faults, 10)]))
    return kept


def _as_table(stations: Sequence[Transmitter]) -> StationTable:
    return stations if isinstance(stations, StationTable) else StationTable(stations)


def skipped_rows(stations: Sequence[Transmitter], *more: SkippedRow) -> dict[str, list[Row]]:
    """For a result's totals: the table "skipped", if any row was."""
    rows = [row._asdict() for row in (*_as_table(stations).skipped, *more)]
    for row in rows:  # the table is passed on with the result
        row |= {name: without_folders(row[name]) for name in ("table", "reason")}
    return {"skipped": rows} if rows else {}


def tables_of(stations: Sequence[Transmitter]) -> list[str]:
    return _as_table(stations).files


def callers_index(stations: Sequence[Transmitter]) -> Any:
    """Their labels in the one DataFrame that they come from, or else None."""
    frames = {station.listing.frame for station in stations}
    frame = frames.pop() if len(frames) == 1 else None
    return frame and frame.labels[[station.row for station in stations]]


def columns_used(stations: Sequence[Transmitter]) -> dict[str, str]:
    return _as_table(stations).columns


def find_wanted(stations: Sequence[Transmitter], wanted: str | Transmitter) -> int:
    name = wanted.name if isinstance(wanted, Transmitter) else str(wanted)
    found = [index for index, station in enumerate(stations) if station.name == name]
    found = found or [n for n, tx in enumerate(stations) if plain(tx.name) == plain(name)]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"{named('wanted')} is {name!r}, which is the name of stations "
            f"{', '.join(str(index + 1) for index in found)}. Give them different names."
        )
    for row in _as_table(stations).skipped:
        if row.name == name:
            raise InputError(f"{named('wanted')} is {name!r}, which cannot be used. {row.reason}")
    names = {station.name.casefold(): station.name for station in stations}
    near = difflib.get_close_matches(name.casefold(), names, 5, cutoff=0.5)
    near += [other for other in names if name.casefold() in other and other not in near]
    hint = "Near matches" if near else "The stations are"
    raise InputError(
        f"{named('wanted')} is {name!r}, but no station has that name. "
        f"{hint}: {abbreviate([repr(names[other]) for other in near or names])}."
    )


def place_all(
    stations: Sequence[Transmitter], indices: Iterable[int], place: Callable[[Transmitter], Placed]
) -> dict[int, Placed]:
    """Place these stations, or name in one error all that cannot be placed."""
    sites, faults = {}, {}
    for index in indices:
        try:
            sites[index] = place(stations[index])
        except InputError as error:
            faults[index] = error.wording
    if faults:
        listings = [stations[index].listing for index in faults]
        lines = error_lines(stations, faults)
        if all(listing.table and not listing.may_skip for listing in listings):
            lines += [f"To go on without them, read the table with {named('skip_bad_rows', True)}."]
        raise InputError("\n".join(lines))
    return sites


def error_lines(
    stations: Sequence[Transmitter], errors: Mapping[int, str], most: int = 100
) -> list[str]:
    """Each error once, after the names of the stations that it is about."""
    about: dict[str, list[str]] = {}
    for index, text in sorted(errors.items()):
        about.setdefault(text, []).append(stations[index].name)
    lines = [f"{abbreviate(names)}: {text}" for text, names in about.items()]
    if len(lines) > most:
        lines[most:] = [f"And {len(lines) - most} more such messages."]
    return lines


def station_notices(
    stations: Sequence[Transmitter], notices: Mapping[int, Iterable[Notice]]
) -> list[Notice]:
    """The warnings about the table, and one for each kind that the stations have."""
    groups = [("", _as_table(stations).notices)]
    for index in sorted(notices):
        tx = stations[index]
        groups.append((tx.name, tuple(n for n in notices[index] if n not in tx.table_notices)))
    return merged(groups)


def id_columns(index: int, station: Transmitter) -> Row:
    """The columns that open a station's row in any table. `station` is its value in rasters."""
    names = ("name", "lat", "lon", "freq_mhz", "erp_w", "network")
    return {"station": index + 1, **{name: getattr(station, name) for name in names}}

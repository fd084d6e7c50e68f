"""Between the page's stations and `Transmitter`s."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from geocov.errors import InputError, named
from geocov.files.cache import cache_folder, writing_cache
from geocov.files.replacing import replacing
from geocov.limits import MAX_LIVE_STATIONS
from geocov.results.recipe import MISSING
from geocov.stations.antenna import Antenna, as_file
from geocov.stations.transmitter import Transmitter
from geocov.studies.plain_values import keywords_of
from geocov.tables.skipping import Listing
from geocov.web import form
from geocov.web.faults import FieldError
from geocov.web.step import TX_KEYS, Station, coloured

CACHED_PATTERNS = "patterns"
_COLUMNS = [name for name in form.STATION if name not in TX_KEYS]


def stations_of(transmitters: Sequence[Transmitter]) -> tuple[Station, ...]:
    if len(transmitters) > MAX_LIVE_STATIONS:
        raise InputError(
            f"{named('stations')} has {len(transmitters):,} stations, and the limit of the live "
            f"map is {MAX_LIVE_STATIONS:,}. Run `geocov survey`, and open its folder here."
        )
    return coloured(
        Station(number, tx.lat, tx.lon, values_of(tx), _own_columns(tx))
        for number, tx in enumerate(transmitters, 1)
    )


def values_of(tx: Transmitter, is_designed: bool = False) -> dict[str, str]:
    """With `is_designed`, the file of its pattern will not last."""
    given = keywords_of(tx) | {name: getattr(tx, name) for name in _COLUMNS}
    given |= {"name": tx.name, "delay_us": tx.delay_us or None}
    if tx.antenna and (is_designed or str(given["antenna"]).startswith(MISSING)):
        given |= dict.fromkeys(("power_w", "gain_dbd", "feeder_loss_db", *tx.antenna.figures))
        given |= {"antenna": _pattern_file(tx.antenna), "erp_w": tx.erp_w}
    given["antenna"] = given["antenna"] and os.path.abspath(given["antenna"])
    return {name: form.as_typed(value) for name, value in given.items() if value is not None}


def transmitters_of(stations: Sequence[Station], may_skip: bool = False) -> list[Transmitter]:
    found: dict[str, Transmitter] = {}
    for row, station in enumerate(stations, 1):
        if station.name in found:
            text = f"Two transmitters are named {station.name}. Change one {named('name')}."
            raise FieldError(text, "name", station.number)
        try:
            listed: dict[str, Any] = {"listing": Listing(may_skip=may_skip), "row": row}
            found[station.name] = Transmitter(**_parsed(station), **listed, extra=station.extra)
        except InputError as error:
            whose = f"{station.name:.80}: " if len(stations) > 1 else ""
            key = form.key_of(form.STATION, error.param)
            raise FieldError(whose + error.wording, key, station.number) from None
    return [*found.values()]


def _parsed(station: Station) -> dict[str, Any]:
    values = {name: form.STATION[name].parse(text) for name, text in station.values.items()}
    if "freq_mhz" not in values:
        raise InputError(f"{named('freq_mhz')} is empty. Give a number, such as 100.")
    if values.keys().isdisjoint({"height_m", "height_amsl_m", "effective_height_m"}):
        raise InputError(f"{named('height_m')} is empty. Give a number, such as 30.")
    return {"name": station.name, "lat": station.lat, "lon": station.lon} | values


def _own_columns(tx: Transmitter) -> Mapping[str, str]:
    used = set(tx.table_columns.values())
    return {
        str(header): "" if cell is None else form.as_typed(cell)
        for header, cell in tx.extra.items()
        if header not in used
    }


def _pattern_file(antenna: Antenna) -> Path:
    """A control names a pattern by its file, so one from a table's columns gets one."""
    ending, text = as_file(antenna)
    path = cache_folder(CACHED_PATTERNS) / f"pattern-{antenna.digest[:12]}{ending}"
    with writing_cache(path.parent), replacing(path) as draft:
        draft.write_text(text, "utf-8")
    return path

"""What the command line named, read and checked before the server starts."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geocov.engine.tasks import open_executor
from geocov.errors import InputError, named
from geocov.files.cache import cache_folder, writing_cache
from geocov.files.replacing import replacing
from geocov.inputs.params import Param
from geocov.inputs.plain import Plain
from geocov.limits import MAX_LIVE_STATIONS
from geocov.notices import Notice, merged, ranked
from geocov.population import ghs_pop
from geocov.services.reading import read_service
from geocov.stations.antenna import Antenna
from geocov.stations.table import read_stations
from geocov.stations.transmitter import Transmitter, antenna_as_given, has_power
from geocov.studies.params import TERRAIN
from geocov.terrain.sample import sample_dem
from geocov.terrain.terrain import Terrain
from geocov.web.folders import Folders
from geocov.web.form import STATION


@dataclass(frozen=True)
class Setup:
    flags: Sequence[Param]  # of the command
    terrain: Terrain
    terrain_flags: Plain  # that give a command the same terrain
    shared: Plain  # the flags of every map
    stations: list[dict[str, Any]]  # as the page holds them
    notices: Sequence[Notice]  # about the station table
    offered: dict[str, list[str]]  # the files that a control may choose, by its name
    folders: Folders


def prepare(
    flags: Sequence[Param],
    terrain: dict[str, Any],
    table: dict[str, Any],
    out: str,
    folder: Sequence[str] = (),
    antenna: Sequence[str] = (),
    service: str | None = None,
    population: str | None = None,
    workers: int | None = None,
) -> Setup:
    terrain = {"source": [os.fspath(sample_dem())], **terrain}
    stations = _read_table(table)
    for file in antenna:
        Antenna.read(file)
    if service:
        read_service(service)
    if (
        population
        and not ghs_pop.is_named(population)
        and not os.path.exists(os.path.expanduser(population))
        and "://" not in population
    ):
        raise InputError(f"{named('population')} is {population}, which does not exist.")
    with open_executor(workers, None):
        pass
    listed = [_as_form(station) for station in stations]
    patterns = [*antenna, *filter(None, (each["values"].get("antenna") for each in listed))]
    unknown = [(s.name, [n for n in s.notices if n.code == "pattern-missing"]) for s in stations]
    return Setup(
        flags,
        Terrain(**terrain),
        {param.key: terrain[param.name] for param in TERRAIN if param.name in terrain},
        {"population": population, "workers": workers},
        listed,
        ranked([*(stations[0].table_notices if stations else ()), *merged(unknown)]),
        {
            "antenna": [os.path.abspath(os.path.expanduser(file)) for file in patterns],
            "service": [service] if service else [],
        },
        Folders([Path(name).expanduser() for name in folder], Path(out).expanduser()),
    )


def _read_table(given: dict[str, Any]) -> list[Transmitter]:
    if "path" not in given:
        for name in given:
            raise InputError(f"{named(name)} is given, but there are no {named('stations')}.")
        return []
    if len(stations := read_stations(**given)) > MAX_LIVE_STATIONS:
        raise InputError(
            f"{named('stations')} has {len(stations):,} stations, and the limit of the live map is "
            f"{MAX_LIVE_STATIONS:,}. Run `geocov survey`, and open its folder here."
        )
    return stations


def _as_form(station: Transmitter) -> dict[str, Any]:
    given = {**vars(station), "delay_us": station.delay_us or None, **antenna_as_given(station)}
    given["erp_w"] = station.erp_w if has_power(station) else None
    if station.antenna and not (given["antenna"] or station.antenna.figures):
        given["antenna"] = _pattern_file(station.antenna)
    given["antenna"] = given["antenna"] and os.path.abspath(given["antenna"])
    values = {name: _text(given[name]) for name in STATION if given[name] is not None}
    return {"lat": station.lat, "lon": station.lon, "values": values}


def _pattern_file(antenna: Antenna) -> Path:
    """The form names a pattern by its file, so one from a table's columns gets one."""
    path = cache_folder("patterns") / f"by-azimuth-{antenna.digest[:12]}.csv"
    rows = (f"{azimuth},{antenna.attenuation_db(azimuth):.4f}" for azimuth in range(360))
    with writing_cache(path.parent), replacing(path) as draft:
        draft.write_text("\n".join(["true_azimuth,attenuation_db", *rows]), "utf-8")
    return path


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ";".join(map(_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)

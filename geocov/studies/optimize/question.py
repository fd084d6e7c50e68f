"""What the user asks to have designed, checked before any work."""

from collections.abc import Iterable, Sequence, Sized
from dataclasses import replace
from typing import Any

from geocov.errors import InputError, named, unknown
from geocov.inputs import typed
from geocov.limits import MAX_DESIGN_CHANNELS, MAX_DESIGN_STATIONS, MAX_VARIED_STATIONS
from geocov.planning.channel_list import as_channels
from geocov.planning.servers import idle_notices, require_ratio
from geocov.planning.station_list import find_wanted, place_all, placeable
from geocov.stations.transmitter import Transmitter
from geocov.studies.optimize.pattern_contours import uses_contours
from geocov.studies.optimize.plan import Plan
from geocov.studies.optimize.spec import STUDY, VARIABLES
from geocov.studies.request import Request


def make_plan(request: Request) -> Plan:
    vary, criteria = _variables(request["vary"]), request.criteria
    criteria.require_threshold()
    channels_mhz = _channels(request, vary)
    remedy = "Leave out those that are far from the ones to change."
    _check_count(request.stations, "stations", MAX_DESIGN_STATIONS, remedy)
    stations = request.stations = placeable(request.stations, request.place)
    varied = _varied(stations, request["only"])
    remedy = f"Design the network in parts, with {named('only')}."
    _check_count(varied, "stations to change", MAX_VARIED_STATIONS, remedy)
    if "pattern" in vary and len(varied) == len(stations):
        raise InputError(
            f"{named('vary')} has pattern, but every station is varied, so there is none to "
            f"protect. Name those that are to get a pattern with {named('only')}, in a table that "
            "also has their neighbours."
        )
    if len(varied) == len(stations):
        for name in "new", "max_rise_db":
            if request[name] != STUDY.default_of(name):
                raise InputError(
                    f"{named(name)} is given, but every station is varied, so none is protected. "
                    f"Name the stations to change with {named('only')}."
                )
    if "frequency" in vary or "pattern" in vary:
        require_ratio(criteria)
        for notice in idle_notices(criteria):
            raise InputError(f"There is nothing to vary for. {notice.wording}")
    if not ("pattern" in vary and uses_contours(criteria)):
        request.refuse("but that is only for a pattern with the FCC's curves", "fcc_zone")
    sites = place_all(stations, range(len(stations)), request.place)
    for mhz in channels_mhz[:1] + channels_mhz[-1:]:
        try:
            for index in varied:
                request.place(replace(stations[index], freq_mhz=mhz))
        except InputError as error:
            raise InputError(f"{named('channels')} has {mhz:,g} MHz. {error.wording}") from None
    rules = request.rules(sites[0], [*(tx.freq_mhz for tx in stations), *channels_mhz])
    request.servers(rules)
    return Plan(rules, sites, request.place, varied, vary, channels_mhz)


def _words(name: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        given = typed.words(name, given)
    if not (words := list(given) if isinstance(given, Iterable) else [given]):
        raise InputError(f"{named(name)} is empty, so there is nothing to vary. Name at least one.")
    return words


def _variables(given: Any) -> list[str]:
    asked = [str(word).strip().lower() for word in _words("vary", given)]
    for word in asked:
        if word not in VARIABLES:
            raise unknown(f"value of {named('vary')}", word, VARIABLES)
        if "pattern" in asked and word in ("azimuth", "tilt"):
            raise InputError(
                f"{named('vary')} has pattern and {word}, but a new pattern replaces the antenna "
                "and its aim. Leave one out."
            )
    return [variable for variable in VARIABLES if variable in asked]


def _channels(request: Request, vary: Sequence[str]) -> list[float]:
    if "frequency" not in vary:
        request.refuse(f"but {named('vary')} lacks frequency", "channels")
        return []
    if "channels" not in request.given:
        raise InputError(
            f"{named('vary')} has frequency, but there are none to choose from. Give "
            f"{named('channels', '87.6:107.9:0.1')}, or those of your band."
        )
    channels_mhz = as_channels(request["channels"])
    remedy = "Use a larger step, or a part of the band."
    _check_count(channels_mhz, "channels", MAX_DESIGN_CHANNELS, remedy)
    return channels_mhz


def _varied(stations: Sequence[Transmitter], only: Any) -> list[int]:
    if only is None:
        return list(range(len(stations)))
    is_one_name = isinstance(only, str) and any(tx.name == only for tx in stations)
    names = [only] if is_one_name else _words("only", only)
    try:
        return sorted({find_wanted(stations, name) for name in names})
    except InputError as error:
        raise InputError(
            error.wording.replace(f"{named('wanted')} is", f"{named('only')} has")
        ) from None


def _check_count(items: Sized, what: str, most: int, remedy: str) -> None:
    if len(items) > most:
        raise InputError(f"There are {len(items):,} {what}, and the limit is {most:,}. {remedy}")

"""Which contours each station gets, and which pairs of them must not overlap."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from geocov.errors import InputError, named
from geocov.planning.contours.classes import LOW_POWER
from geocov.planning.contours.rivals import Rivals, check_count
from geocov.planning.contours.station import Station
from geocov.planning.criteria import Criteria
from geocov.planning.levels import Level
from geocov.stations.transmitter import Transmitter

Role = Literal["protected", "level", "interfering"]


class Key(NamedTuple):
    """One contour."""

    station: int
    level_dbuv_m: float
    time_pct: float
    location_pct: float


class Pair(NamedTuple):
    protected: Key
    interfering: Key
    offset_khz: float
    ratio_db: float
    distance_km: float


class Plan(NamedTuple):
    roles: dict[Key, Role]  # by station, and then from the protected contour on
    pairs: list[Pair]


def has_rule(criteria: Criteria, stations: int) -> bool:
    return stations > 1 and criteria.has_threshold and criteria.ratios_at(0.0) is not None


def make_plan(
    stations: Sequence[Station],
    classes: Sequence[Sequence[str]],
    criteria: Criteria,
    levels: Sequence[Level] | None,
    rivals: Sequence[Rivals],
) -> Plan:
    """Levels that are given replace the service's, but not those that its overlap rule needs."""
    is_judged = has_rule(criteria, len(stations))
    is_protected = criteria.threshold or (criteria.service.bands and (is_judged or not levels))
    roles: dict[Key, Role] = {}
    protected = []
    for index, (station, possible) in enumerate(zip(stations, classes, strict=True)):
        freq_mhz, options = station.tx.freq_mhz, station.bound.settings
        shares = options["time_pct"], options["location_pct"]
        if is_protected:
            protected.append(Key(index, _protected_level(criteria, station.tx, possible), *shares))
            roles[protected[-1]] = "protected"
        fields = (
            level.dbuv_m(freq_mhz, criteria.rx_gain_dbi) for level in levels or criteria.contours()
        )
        for field in sorted(fields):
            roles.setdefault(Key(index, field, *shares), "level")
    pairs = list(_pairs(stations, protected, rivals))
    for key in sorted({pair.interfering for pair in pairs}):
        roles.setdefault(key, "interfering")
    check_count(len(roles))
    return Plan(dict(sorted(roles.items(), key=lambda item: item[0].station)), pairs)


def _protected_level(criteria: Criteria, tx: Transmitter, classes: Sequence[str]) -> float:
    """`classes` are those that the station may have."""
    service, usual = criteria.service, criteria.threshold_at(tx.freq_mhz)
    if criteria.threshold or tx.freq_mhz < service.class_thresholds_from_mhz or not classes:
        return usual
    if classes[0] == LOW_POWER:
        return round(usual + service.band_for(tx.freq_mhz)[0].low_power_db, 2)
    first, last = (service.class_thresholds.get(classes[end], usual) for end in (0, -1))
    if first != last:
        raise InputError(
            f"{tx.name} is of class {classes[0]} in the FCC's zones I and I-A, with a protected "
            f"level of {first:g} dB(uV/m), and of class {classes[1]} in zone II, with {last:g}. "
            f"Give {named('fcc_zone', 1)} or {named('fcc_zone', 2)}, or a column fcc_class."
        )
    return first


def _pairs(
    stations: Sequence[Station], protected: Sequence[Key], rivals: Sequence[Rivals]
) -> Iterator[Pair]:
    lat, lon = np.array([(station.tx.lat, station.tx.lon) for station in stations]).T
    for index, others, offset_khz, time_pct, ratio_db in rivals:
        key, apart_m = protected[index], stations[index].origin.towards(lat[others], lon[others])[1]
        level = round(key.level_dbuv_m - ratio_db, 2)
        for other, km in zip(others.tolist(), (apart_m / 1000).tolist(), strict=True):
            yield Pair(key, Key(other, level, time_pct, 50.0), offset_khz, ratio_db, km)

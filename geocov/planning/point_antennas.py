"""The receiving antennas of points: each one's own, or else the study's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.errors import InputError, named
from geocov.planning.aiming import (
    Direction,
    Pattern,
    aim_of,
    check_diameter,
    check_elevation,
    pattern_db,
    peak_dbi,
)
from geocov.planning.rx_antenna import is_off_roof, receiving_antenna
from geocov.services.service import Service
from geocov.stations.antenna import Antenna
from geocov.stations.dishes import DISHES, Dish, dish_name
from geocov.stations.points import PointTable
from geocov.stations.transmitter import Transmitter
from geocov.tables.fields import key_of


@dataclass(frozen=True)
class RxAntenna:
    """The receiving antenna of each point, and where it is aimed."""

    patterns: list[Pattern | None]
    which: Indices  # of those
    given: Direction
    freq_mhz: Floats  # NaN where a dish is read at the frequency of each signal

    def taken(self, at: Indices) -> "RxAntenna":
        return RxAntenna(self.patterns, self.which[at], self.given.taken(at), self.freq_mhz[at])

    def where(self, holds: Callable[[Pattern | None], bool]) -> Array:
        """The points of whose pattern this holds."""
        return np.array([*map(holds, self.patterns)])[self.which]

    def aim(self, at: Indices, signal: Direction) -> Direction:
        """Of these points, if each follows this signal unless it is fixed."""
        is_dish = self.where(lambda pattern: isinstance(pattern, Dish))[at]
        return aim_of(is_dish, self.given.taken(at), signal)

    def attenuation_db(
        self, at: Indices, aim: Direction, signal: Direction, freq_mhz: Floats | float
    ) -> Floats:
        """The arrays have a value for each of `at`."""
        lost_db, freq_mhz = np.zeros(len(at)), filled(self.freq_mhz[at], freq_mhz)
        groups = _rays_of(self.which[at], len(self.patterns))
        for pattern, rays in zip(self.patterns, groups, strict=True):
            if pattern and len(rays):
                directions = aim.taken(rays), signal.taken(rays)
                lost_db[rays] = pattern_db(pattern, *directions, freq_mhz[rays])
        return lost_db


class OnRoofs(NamedTuple):
    """The antennas that points have if they are high enough."""

    antenna: RxAntenna
    needs_roof: Array  # it has the service's antenna without having asked for it
    service: Service

    def at(self, rows: Indices, height_m: Floats) -> RxAntenna | None:
        """Those of some points at these heights; None if none has any."""
        antenna, patterns = self.antenna.taken(rows), [*self.antenna.patterns, None]
        lacks = self.needs_roof[rows] & is_off_roof(self.service, height_m)
        used, which = np.unique(np.where(lacks, -1, antenna.which), return_inverse=True)
        patterns = [patterns[number] for number in used]
        return replace(antenna, patterns=patterns, which=which) if any(patterns) else None


def with_antennas(
    table: PointTable, service: Service, given: Mapping[str, Any], sent_mhz: Sequence[float]
) -> tuple[PointTable, OnRoofs | None]:
    """The table with the gains that its antennas state, and those antennas.

    `given` are the study's arguments, and `sent_mhz` the frequencies of its stations.
    """
    asked = given.get("rx_antenna")
    usual = dish_name(asked) or receiving_antenna(asked, given.get("service"), sent_mhz)
    names, is_own = [own or usual for own in table.antenna], np.array([*map(bool, table.antenna)])
    check_diameter(given.get("rx_diameter_m"), any(name in DISHES for name in {*names}))
    _check_diameters(table, names, "rx_gain_dbi" in given)
    if not any(names):
        return table, None
    has_own_dish = is_own & ~np.isnan(table.diameter_m)  # whose peak the study's gain is not
    usual_dbi = np.where(has_own_dish, np.nan, given.get("rx_gain_dbi", np.nan))
    diameters_m, freqs_mhz, gains_dbi = (
        [None if np.isnan(value) else value for value in values.tolist()]
        for values in (
            filled(table.diameter_m, given.get("rx_diameter_m")),
            filled(table.freq_mhz, given.get("rx_freq_mhz")),
            filled(table.gain_dbi, usual_dbi),
        )
    )
    make_dish, highest_mhz = cache(Dish.checked), max(sent_mhz)
    patterns: list[Pattern | None] = []
    for row, name in enumerate(names):
        if not isinstance(name, str) or name not in DISHES:
            patterns.append(name if isinstance(name, Antenna) else None)
            continue
        try:
            size = diameters_m[row], freqs_mhz[row] or highest_mhz, gains_dbi[row]
            patterns.append(make_dish(name, *size))
        except InputError as error:
            raise InputError(f"{table.names[row]}: {error.wording}", param=error.param) from None
    stated_dbi = np.array([*map(peak_dbi, patterns)], float)
    if "rx_gain_dbi" in given:  # which wins over the study's antenna, but not over a point's own
        stated_dbi[~is_own] = np.nan
    antenna = _aimed(patterns, table, given, np.array(freqs_mhz, float))
    on_roofs = OnRoofs(antenna, ~is_own & (asked is None), service)
    return replace(table, gain_dbi=filled(table.gain_dbi, stated_dbi)), on_roofs


def _aimed(
    patterns: Sequence[Pattern | None],
    table: PointTable,
    given: Mapping[str, Any],
    freq_mhz: Floats,
) -> RxAntenna:
    """The study's two angles are for the points that have none of their own."""
    azimuth_deg, elevation_deg = given.get("rx_azimuth_deg"), given.get("rx_elevation_deg")
    # Hashing a pattern would read all of it.
    _, first, which = np.unique([*map(id, patterns)], return_index=True, return_inverse=True)
    distinct = [patterns[row] for row in first]
    for pattern, rows in zip(distinct, _rays_of(which, len(distinct)), strict=True):
        own_deg = table.elevation_deg[rows]
        if pattern and np.isnan(own_deg).any():
            check_elevation(pattern, named("rx_elevation_deg"), elevation_deg)
        if pattern and (raised := own_deg[abs(own_deg) > 0]).size:
            check_elevation(pattern, "A point's elevation_deg", raised[0])
    aim = filled(table.azimuth_deg, azimuth_deg), filled(table.elevation_deg, elevation_deg)
    return RxAntenna(distinct, which, Direction(*aim), freq_mhz)


def _check_diameters(table: PointTable, names: list[Antenna | str | None], has_gain: bool) -> None:
    """A list of dishes must not be computed as one of isotropic antennas."""
    header = table.columns_used.get("diameter_m")
    if header is None or has_gain or key_of(header).startswith("diam"):  # which may be a tree's
        return
    for row in np.flatnonzero(~np.isnan(table.diameter_m) & np.isnan(table.gain_dbi)).tolist():
        if names[row] is None:
            raise InputError(
                f"{table.source}: column {header!r} gives {table.names[row]} a dish, but no "
                f"pattern. Give {named('rx_antenna')} as one of {', '.join(DISHES)}, or a "
                "column rx_antenna."
            )


def filled(own: Floats, otherwise: Floats | float | None) -> Floats:
    return own if otherwise is None else np.where(np.isnan(own), otherwise, own)


def station_patterns_db(
    stations: Sequence[Transmitter], which: Indices, azimuth_deg: Floats, elevation_deg: Floats
) -> Floats:
    """The attenuation of each ray by the antenna of station `which`."""
    attenuation_db = np.zeros(len(which))
    for station, rays in zip(stations, _rays_of(which, len(stations)), strict=True):
        if station.antenna and len(rays):
            attenuation_db[rays] = station.attenuation_db(azimuth_deg[rays], elevation_deg[rays])
    return attenuation_db


def _rays_of(which: Indices, count: int) -> list[Indices]:
    """For each number below `count`, the places where `which` has it."""
    order = np.argsort(which, kind="stable")
    return np.split(order, np.searchsorted(which[order], np.arange(1, count)))

"""The receiving antennas of points: each one's own, or else the study's."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from geocov.errors import InputError, named
from geocov.planning.aiming import Pattern, check_diameter, peak_dbi, refuse_aim
from geocov.planning.point_receivers import RxAntenna
from geocov.stations.antenna import Antenna
from geocov.stations.dishes import DISHES, Dish, dish_name
from geocov.stations.points import PointTable
from geocov.tables.fields import key_of


def with_antennas(
    table: PointTable, given: Mapping[str, Any], shared: Antenna | None, freq_mhz: float
) -> tuple[PointTable, RxAntenna | None]:
    """The table with the gains that its antennas state, and those antennas.

    `shared` is the study's pattern, unless it has a dish. `freq_mhz` is that of the stations.
    """
    usual = dish_name(given.get("rx_antenna")) or shared
    names = [own or usual for own in table.antenna]
    check_diameter(given.get("rx_diameter_m"), any(name in DISHES for name in {*names}))
    _check_diameters(table, names, "rx_gain_dbi" in given)
    if not any(names):
        refuse_aim(given)
        return table, None
    columns = {
        "rx_diameter_m": table.diameter_m,
        "rx_freq_mhz": table.freq_mhz,
        "rx_gain_dbi": table.gain_dbi,
    }
    diameters_m, freqs_mhz, gains_dbi = (
        [given.get(name) if np.isnan(value) else value for value in own.tolist()]
        for name, own in columns.items()
    )
    make_dish, patterns = cache(Dish.checked), list[Pattern | None]()
    for row, name in enumerate(names):
        if not isinstance(name, str) or name not in DISHES:
            patterns.append(name if isinstance(name, Antenna) else None)
            continue
        try:
            size = diameters_m[row], freqs_mhz[row] or freq_mhz, gains_dbi[row]
            patterns.append(make_dish(name, *size))
        except InputError as error:
            raise InputError(f"{table.names[row]}: {error.wording}", param=error.param) from None
    gain_dbi = table.gain_dbi
    if "rx_gain_dbi" not in given:
        stated_dbi = np.array([*map(peak_dbi, patterns)], float)
        gain_dbi = np.where(np.isnan(gain_dbi), stated_dbi, gain_dbi)
    aim = given.get("rx_azimuth_deg"), given.get("rx_elevation_deg")
    antenna = RxAntenna.of(patterns, table, *aim, np.array(freqs_mhz, float))
    return replace(table, gain_dbi=gain_dbi), antenna


def _check_diameters(table: PointTable, names: list[Antenna | str | None], has_gain: bool) -> None:
    """A list of dishes must not be computed as one of isotropic antennas."""
    header = table.columns_used.get("diameter_m")
    if header is None or has_gain or key_of(header).startswith("diam"):  # which may be a tree's
        return
    for row in np.flatnonzero(~np.isnan(table.diameter_m) & np.isnan(table.gain_dbi)).tolist():
        if names[row] is None:
            raise InputError(
                f"{table.source}: column {header!r} gives {table.names[row]} a dish, but no "
                f"pattern. Give {named('rx_antenna')} as one of {', '.join(DISHES)}."
            )

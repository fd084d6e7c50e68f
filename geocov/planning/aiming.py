"""A receiving antenna that is aimed: a dish or a pattern, read towards the arriving signal."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from geocov.arrays import Indices, Real
from geocov.errors import InputError, named
from geocov.planning.link_budget import stated_gain_dbi
from geocov.planning.rx_antenna import receiving_antenna
from geocov.stations.antenna import Antenna
from geocov.stations.dishes import DISHES, Dish, dish_name, off_axis_deg
from geocov.stations.tilt import tilted

Pattern = Antenna | Dish


class Direction(NamedTuple):
    """From a receiver. NaN is an angle that is not given."""

    azimuth_deg: Real
    elevation_deg: Real

    def taken(self, at: Indices) -> "Direction":
        return Direction(self.azimuth_deg[at], self.elevation_deg[at])


def aim_of(is_dish: Real, given: Direction, signal: Direction) -> Direction:
    """Without an azimuth it is turned to the signal; a dish also up or down, to its lowest."""
    is_turned = np.isnan(given.azimuth_deg)
    steered_deg = np.fmax(given.elevation_deg, signal.elevation_deg)
    return Direction(
        np.where(is_turned, signal.azimuth_deg, given.azimuth_deg),
        np.where(is_turned & is_dish, steered_deg, np.nan_to_num(given.elevation_deg)),
    )


def pattern_db(pattern: Pattern, aim: Direction, signal: Direction, freq_mhz: Real = None) -> Real:
    """By how much the gain towards the signal is below the peak. A dish has a frequency."""
    aside_deg = signal.azimuth_deg - aim.azimuth_deg
    if isinstance(pattern, Dish):
        off_deg = off_axis_deg(aside_deg, signal.elevation_deg, aim.elevation_deg)
        freq_mhz = pattern.freq_mhz if freq_mhz is None else freq_mhz
        return pattern.gain_dbi - pattern.gain_at_dbi(off_deg, freq_mhz)
    aside_deg, up_deg, axis_deg = np.broadcast_arrays(
        aside_deg, signal.elevation_deg, np.round(aim.elevation_deg, 2)
    )
    lost_db, order = np.empty(axis_deg.size), np.argsort(axis_deg, None, kind="stable")
    for rays in filter(len, np.split(order, np.flatnonzero(np.diff(axis_deg.flat[order])) + 1)):
        seen = tilted(aside_deg.flat[rays], -up_deg.flat[rays], -float(axis_deg.flat[rays[0]]))
        lost_db[rays] = pattern.unchecked_db(*seen)
    return lost_db.reshape(axis_deg.shape)


def peak_dbi(pattern: Pattern | None) -> float | None:
    return pattern.gain_dbi if isinstance(pattern, Dish) else stated_gain_dbi(pattern)


def check_diameter(diameter_m: float | None, has_dish: bool) -> None:
    if diameter_m is not None and not has_dish:
        raise InputError(
            f"{named('rx_diameter_m')} is {diameter_m:g}, but the antenna is no dish. Give "
            f"{named('rx_antenna')} as one of {', '.join(DISHES)}, or leave the diameter out."
        )


def check_elevation(pattern: Pattern, name: str, elevation_deg: float | None) -> None:
    if elevation_deg and isinstance(pattern, Antenna) and not pattern.varies_with_depression:
        raise InputError(
            f"{name} is {elevation_deg:g}, but the pattern {pattern.name} has no vertical cut, or "
            "a flat one. Use a pattern that has one, or leave the elevation out."
        )


def refuse_aim(given: Mapping[str, Any]) -> None:
    """Where there is no antenna."""
    for name in ("rx_azimuth_deg", "rx_elevation_deg"):
        if name in given:
            raise InputError(
                f"{named(name)} is {given[name]:g}, but there is no {named('rx_antenna')} to turn. "
                "Leave it out."
            )


def check_gain_stated(pattern: Pattern | None) -> None:
    """For a limit on the power, where no gain is known. A beam would take in far too little."""
    if isinstance(pattern, Antenna) and pattern.deepest_db > 0:
        raise InputError(
            f"The pattern {pattern.name} states no gain, and a limit on the received power needs "
            f"one. Give {named('rx_gain_dbi')}."
        )


def antenna_record(
    pattern: Pattern | None, azimuth_deg: float | None, elevation_deg: float | None
) -> dict[str, Any]:
    """For the inputs of run.json. Only a dish that follows the signal has no elevation."""
    is_dish = isinstance(pattern, Dish)
    if pattern and not (is_dish and azimuth_deg is None):
        elevation_deg = elevation_deg or 0.0
    return {
        "rx_antenna": pattern.to_dict() if pattern else None,
        "rx_diameter_m": pattern.diameter_m if isinstance(pattern, Dish) else None,
        "rx_azimuth_deg": azimuth_deg,
        "rx_elevation_deg": elevation_deg,
    }


@dataclass(frozen=True)
class AimedAntenna:
    """That of one receiver. Without a pattern, it has its gain in every direction."""

    pattern: Pattern | None
    gain_dbi: float | None
    azimuth_deg: float | None
    elevation_deg: float | None

    @classmethod
    def of(cls, given: Mapping[str, Any], freq_mhz: float) -> Self:
        """From a study's arguments, for a signal on this frequency."""
        name, diameter_m = given.get("rx_antenna"), given.get("rx_diameter_m")
        gain_dbi, elevation_deg = given.get("rx_gain_dbi"), given.get("rx_elevation_deg")
        check_diameter(diameter_m, bool(dish := dish_name(name)))
        pattern = (
            Dish.checked(dish, diameter_m, given.get("rx_freq_mhz", freq_mhz), gain_dbi)
            if dish
            else receiving_antenna(name, given.get("service"), [freq_mhz], given.get("rx_height_m"))
        )
        if pattern:
            check_elevation(pattern, named("rx_elevation_deg"), elevation_deg)
        else:
            refuse_aim(given)
        gain_dbi = peak_dbi(pattern) if gain_dbi is None else gain_dbi
        return cls(pattern, gain_dbi, given.get("rx_azimuth_deg"), elevation_deg)

    @property
    def needs_elevation(self) -> bool:
        pattern = self.pattern
        return isinstance(pattern, Dish) or bool(pattern and pattern.varies_with_depression)

    def aim(self, signal: Direction) -> Direction:
        given = Direction(*np.array([self.azimuth_deg, self.elevation_deg], float))
        return aim_of(isinstance(self.pattern, Dish), given, signal)

    def attenuation_db(self, signal: Direction) -> Real:
        if self.pattern is None:
            return np.zeros(np.shape(signal.azimuth_deg))
        return pattern_db(self.pattern, self.aim(signal), signal)

    def record(self) -> dict[str, Any]:
        gain = {"rx_gain_dbi": round(self.gain_dbi or 0.0, 3)}
        return gain | antenna_record(self.pattern, self.azimuth_deg, self.elevation_deg)

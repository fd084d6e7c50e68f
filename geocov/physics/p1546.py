"""The curves of ITU-R P.1546-6, as fields for 1 kW of e.r.p. Numbers are those of its Annex 5.

p1546_curves.csv holds its Figures 1 to 24 as tabulated in eeveetza/p1546 by Ivica Stevanovic, Swiss
Federal Office of Communications. p1546_curves.txt has that program's licence.
"""

import csv
import math
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Real
from geocov.compiled import formula, routine
from geocov.compiled.maths import arctan, exp, log, log10, maximum, minimum, select, sqrt, unsigned

LAND, SEA = 0, 1  # the first index of `Curves.fields`
FREE_SPACE_AT_1_KM_DBUV_M = 106.9
DEGREES = 180 / math.pi

_HEIGHTS_M = (10.0, 20.0, 37.5, 75.0, 150.0, 300.0, 600.0, 1200.0)
_LOW_MAST_FACTOR = {100: 1.35, 600: 3.31, 2000: 6.0}  # (12)


class Curves(NamedTuple):
    """The tables to either side of one frequency and one percentage of time."""

    fields: Floats  # by zone, time, frequency, distance and height
    log_distances: Floats
    log_heights: Floats
    nominal_mhz: Floats
    low_mast_factors: Floats
    time_weights: Floats
    freq_weight: float  # of the higher frequency
    freq_mhz: float
    sea_gain_db: float  # that of (3), far out


class Place(NamedTuple):
    """A distance or a height, and where it lies between two tabulated ones on a log scale."""

    value: float
    below: int
    weight: float


def quantile(share: float) -> float:
    """The inverse complementary normal distribution, as (39) approximates it."""
    t = math.sqrt(-2 * math.log(min(share, 1 - share)))
    above = 2.515517 + t * (0.802853 + t * 0.010328)
    value = t - above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    return value if share <= 0.5 else -value


@cache
def _tables() -> dict[tuple[int, str, int], Floats]:
    """By frequency, zone and time. The first column is the distance."""
    grouped: dict[tuple[int, str, int], list[list[str]]] = {}
    with Path(__file__).with_name("p1546_curves.csv").open(newline="") as file:
        for freq, zone, time, *values in list(csv.reader(file))[1:]:
            grouped.setdefault((int(freq), zone, int(time)), []).append(values)
    return {key: np.array(rows, float) for key, rows in grouped.items()}


@lru_cache(maxsize=256)
def curves_for(freq_mhz: float, time_pct: float, sea_type: str) -> Curves:
    """(14), (16)."""
    freqs = (100, 600) if freq_mhz < 600 else (600, 2000)
    times = (1, 10) if time_pct < 10 else (10, 50)
    tables = np.array(
        [
            [
                [_tables()[f, "sea" if (zone, t) == (sea_type, 50) else zone, t] for f in freqs]
                for t in times
            ]
            for zone in ("land", sea_type)
        ]
    )
    first, second, wanted = (quantile(pct / 100) for pct in (*times, time_pct))
    later = (first - wanted) / (first - second)
    return Curves(
        np.ascontiguousarray(tables[..., 1:]),
        np.log(tables[0, 0, 0, :, 0]),
        np.log(_HEIGHTS_M),
        np.array(freqs, float),
        np.array([_LOW_MAST_FACTOR[f] for f in freqs]),
        np.array([1 - later, later]),
        math.log(freq_mhz / freqs[0]) / math.log(freqs[1] / freqs[0]),
        float(freq_mhz),
        2.38 * math.log10(50 / time_pct),
    )


@formula
def edge_db(nu: Real) -> Real:
    """(12a)."""
    shifted = nu - 0.1
    return select(nu > -0.7806, 6.9 + 20 * log10(sqrt(shifted * shifted + 1) + shifted), 0.0)


@formula
def clutter_edge_db(above_m: Real, freq_mhz: float) -> Real:
    """The loss behind clutter that stands `above_m` over an antenna. (28), (30)."""
    nu = 0.0108 * sqrt(freq_mhz * above_m * DEGREES * arctan(above_m / 27))
    return edge_db(select(above_m < 0, -nu, nu))


@formula
def log_line(x: Real, x1: Real, y1: Real, x2: Real, y2: Real) -> Real:
    return y1 + (y2 - y1) * log(x / x1) / log(x2 / x1)


@formula
def clear_km(freq_mhz: float, one_m: Real, other_m: Real) -> Real:
    """The path over a smooth earth that just clears 0.6 of the first Fresnel zone. (41)."""
    held_m = maximum(one_m, 0.0)
    flat, horizon = 0.0000389 * freq_mhz * held_m * other_m, 4.1 * (sqrt(held_m) + sqrt(other_m))
    return maximum(flat * horizon / (flat + horizon), 0.001)


@formula
def sea_gain_db(curves: Curves, distance_km: Real) -> Real:
    """(3)."""
    return curves.sea_gain_db * (1 - exp(distance_km * (-1 / 8.94)))


@routine
def place_of(log_nodes: Floats, value: float) -> Place:
    at, below, above = log(value), 0, len(log_nodes) - 1
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if log_nodes[middle] <= at else (below, middle)
    return Place(value, below, (at - log_nodes[below]) / (log_nodes[above] - log_nodes[below]))


@formula
def _tabulated(curves: Curves, table: tuple[int, int, int], x: Place, height: int) -> float:
    """(13)."""
    zone, time, freq = unsigned(table[0]), unsigned(table[1]), unsigned(table[2])
    column = unsigned(height)
    near = curves.fields[zone, time, freq, unsigned(x.below), column]
    far = curves.fields[zone, time, freq, unsigned(x.below + 1), column]
    return float(near + x.weight * (far - near))


@formula
def _by_height(curves: Curves, table: tuple[int, int, int], x: Place, h: Place) -> float:
    """(8)."""
    lower = _tabulated(curves, table, x, h.below)
    return lower + h.weight * (_tabulated(curves, table, x, h.below + 1) - lower)


@routine
def _most_at_sea(curves: Curves, distance_km: float) -> float:
    """(1b)."""
    free = FREE_SPACE_AT_1_KM_DBUV_M - 20 * log10(distance_km)
    return float(free + sea_gain_db(curves, distance_km))


@routine
def _sunk_db(factor: float, height_m: float) -> float:
    """The correction for an antenna below the ground around it. (12)."""
    return float(6.03 - edge_db(factor * DEGREES * arctan(-height_m / 9000)))


@routine
def _low_mast(
    curves: Curves, table: tuple[int, int, int], x: Place, h: Place, most: float
) -> float:
    """Below 10 m. (9) to (12)."""
    factor, nominal_mhz = curves.low_mast_factors[table[2]], curves.nominal_mhz[table[2]]
    at_10 = _tabulated(curves, table, x, 0)
    at_0 = at_10 + (at_10 - _tabulated(curves, table, x, 1) + _sunk_db(factor, -10.0)) / 2
    over_land = at_0 + 0.1 * h.value * (at_10 - at_0)
    if table[0] == LAND:
        return over_land if h.value >= 0 else at_0 + _sunk_db(factor, h.value)
    near_km, far_km = clear_km(nominal_mhz, h.value, 10.0), clear_km(nominal_mhz, 20.0, 10.0)
    if x.value <= near_km:
        return most
    if x.value < far_km:
        far = _by_height(curves, table, place_of(curves.log_distances, far_km), h)
        return float(log_line(x.value, near_km, _most_at_sea(curves, near_km), far_km, far))
    return float(over_land + (_by_height(curves, table, x, h) - over_land) * far_km / x.value)


@formula
def _by_frequency(curves: Curves, zone: int, time: int, x: Place, h: Place, most: float) -> float:
    """(14)."""
    if h.value >= 10:
        lower = minimum(_by_height(curves, (zone, time, 0), x, h), most)
        upper = minimum(_by_height(curves, (zone, time, 1), x, h), most)
    else:
        lower = _low_mast(curves, (zone, time, 0), x, h, most)
        upper = _low_mast(curves, (zone, time, 1), x, h, most)
    field = lower + curves.freq_weight * (upper - lower)
    return float(minimum(field, most) if curves.freq_mhz > 2000 else field)


@formula
def curve_field(curves: Curves, zone: int, x: Place, h: Place, most: float) -> float:
    """The field over one zone, at a distance and a height. `most` is the path's maximum field."""
    field = 0.0
    for time in range(2):
        if curves.time_weights[time]:
            field += curves.time_weights[time] * _by_frequency(curves, zone, time, x, h, most)
    return field


@routine
def sea_field(curves: Curves, x: Place, h: Place, most: float) -> float:
    """As `curve_field`, with the rule for short paths below 100 MHz. (15)."""
    near_km, far_km = clear_km(curves.freq_mhz, h.value, 10.0), clear_km(600.0, h.value, 10.0)
    is_short = curves.freq_mhz < 100 and x.value < far_km
    if is_short and x.value <= near_km:
        return _most_at_sea(curves, x.value)
    at = place_of(curves.log_distances, far_km) if is_short else x
    field = curve_field(curves, SEA, at, h, most)
    if is_short:
        return float(log_line(x.value, near_km, _most_at_sea(curves, near_km), far_km, field))
    return field

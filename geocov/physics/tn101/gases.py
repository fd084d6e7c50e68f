"""Absorption by oxygen and water vapour, and the noise that they radiate. TN101 section 3.

The short formulas of early editions of ITU-R P.676 stand in for TN101's figure 3.1. The two scale
heights are this project's choice.
"""

import math
from itertools import pairwise

import numpy as np

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import exp, maximum, minimum, select, sqrt
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE, Range
from geocov.physics._public import public, warn_where
from geocov.physics.tn101.refraction import MIDPOINTS, first_decay, first_heights, next_decay

UP_TO_100_GHZ = Range(1, 100_000, "MHz")
VAPOUR_G_M3 = 10.0  # TN101's own value
_VAPOUR = Range(0, 50, "g/m3")
_OXYGEN_SCALE_KM, _VAPOUR_SCALE_KM = 6.0, 1.6
_DEEPEST_RAY_M = -500.0
_DENSEST_OXYGEN = math.exp(-_DEEPEST_RAY_M / 1000 / _OXYGEN_SCALE_KM)
_DENSEST_VAPOUR = math.exp(-_DEEPEST_RAY_M / 1000 / _VAPOUR_SCALE_KM)


def _oxygen_below_57(ghz: Real) -> Real:
    return (7.19e-3 + 6.09 / (ghz**2 + 0.227) + 4.81 / ((ghz - 57) ** 2 + 1.5)) * ghz**2 * 1e-3


def _oxygen_above_63(ghz: Real) -> Real:
    lines = 0.265 / ((ghz - 63) ** 2 + 1.59) + 0.028 / ((ghz - 118) ** 2 + 1.47)
    return (3.79e-7 * ghz + lines) * (ghz + 198) ** 2 * 1e-3


@public(freq_mhz=UP_TO_100_GHZ)
def oxygen_db_per_km(freq_mhz: Real) -> Real:
    """Absorption by oxygen at sea level. TN101 figure 3.1.

    Within 15 % of the line-by-line method from 1 to 50 GHz, and 35 % elsewhere.

    Returns: The absorption in dB/km.

    >>> print(oxygen_db_per_km(10_000).round(5))
    0.00701
    """
    ghz = freq_mhz / 1000
    flanks = (ghz - 63) * _oxygen_below_57(57) + (ghz - 57) * _oxygen_above_63(63)
    band = (ghz - 60) * flanks / 18 - 1.66 * (ghz - 57) * (ghz - 63)
    return select(ghz <= 57, _oxygen_below_57(ghz), select(ghz >= 63, _oxygen_above_63(ghz), band))


@public(freq_mhz=UP_TO_100_GHZ, vapour_g_m3=_VAPOUR)
def water_vapour_db_per_km(freq_mhz: Real, vapour_g_m3: Real = VAPOUR_G_M3) -> Real:
    """Absorption by water vapour at sea level, within 8 %. TN101 figure 3.1.

    Returns: The absorption in dB/km.

    >>> print(water_vapour_db_per_km(10_000).round(5))
    0.00943
    """
    ghz = freq_mhz / 1000
    lines = sum(
        strength / ((ghz - centre) ** 2 + width)
        for strength, centre, width in ((3.6, 22.2, 8.5), (10.6, 183.3, 9), (8.9, 325.4, 26.3))
    )
    return (0.05 + 0.0021 * vapour_g_m3 + lines) * ghz**2 * vapour_g_m3 * 1e-4


@formula
def leg_absorption_db(
    distance_km: Real, start_m: Real, end_m: Real, radius_km: Real, oxygen: Real, vapour: Real
) -> Real:
    """(3.3) along one straight ray, given the two absorptions at sea level in dB/km."""
    rise_km, bend = (end_m - start_m) * 1e-3, 0.5 / radius_km
    # With the whole leg as the unit of length, a leg of no length divides by nothing.
    sag_km = bend * distance_km**2
    heights = first_heights(start_m * 1e-3, rise_km - sag_km, sag_km, 1.0)
    dry = first_decay(heights, 1 / _OXYGEN_SCALE_KM)
    wet = first_decay(heights, 1 / _VAPOUR_SCALE_KM)
    total = 0.0
    for _ in range(MIDPOINTS):
        # Between the points of a coarse profile a ray may dip far below any real ground.
        total = (
            total
            + oxygen * minimum(_DENSEST_OXYGEN, dry[0])
            + vapour * minimum(_DENSEST_VAPOUR, wet[0])
        )
        dry, wet = next_decay(dry), next_decay(wet)
    return total * sqrt(distance_km**2 + rise_km**2) * (1 / MIDPOINTS)


@public(
    distance_km=NOT_NEGATIVE, freq_mhz=UP_TO_100_GHZ, earth_radius_km=POSITIVE, vapour_g_m3=_VAPOUR
)
def gas_absorption_db(
    distance_km: Real,
    start_amsl_m: Real,
    end_amsl_m: Real,
    freq_mhz: Real,
    earth_radius_km: Real = 8500.0,
    vapour_g_m3: Real = VAPOUR_G_M3,
) -> Real:
    """Absorption by gases along a straight ray between two heights. TN101 (3.3).

    Beyond the horizon, add the legs from each antenna to the crossing of the horizon rays (3.5).

    start_amsl_m, end_amsl_m: Height of that end of the ray above sea level, in m.
    Returns: The absorption in dB.

    >>> print(gas_absorption_db([77.3, 146], [1912.3, 1686], 4300, 751, 7830).sum().round(2))
    0.61
    """
    middle_m = (start_amsl_m + end_amsl_m) / 2 - 125 * distance_km**2 / earth_radius_km
    why = "but a straight ray that long passes through the earth: add two legs that meet above it."
    warn_where(middle_m < _DEEPEST_RAY_M, "distance_km", distance_km, why)
    oxygen, vapour = oxygen_db_per_km(freq_mhz), water_vapour_db_per_km(freq_mhz, vapour_g_m3)
    return leg_absorption_db(distance_km, start_amsl_m, end_amsl_m, earth_radius_km, oxygen, vapour)


@public(
    elevation_rad=Range(0, np.pi / 2, "rad"),
    freq_mhz=UP_TO_100_GHZ,
    antenna_amsl_m=Range(_DEEPEST_RAY_M, 30_000, "m"),
    earth_radius_km=POSITIVE,
    vapour_g_m3=_VAPOUR,
)
def sky_noise_k(
    elevation_rad: Real,
    freq_mhz: Real,
    antenna_amsl_m: Real = 0.0,
    earth_radius_km: Real = 8500.0,
    vapour_g_m3: Real = VAPOUR_G_M3,
) -> Real:
    """The noise temperature of the gases along a ray into space. TN101 (3.6).

    elevation_rad: Elevation of the ray at the antenna, in radians.
    Returns: The noise temperature in K.

    >>> print(sky_noise_k(np.pi / 2, 10_000).round(1))
    3.4
    """
    oxygen, vapour = oxygen_db_per_km(freq_mhz), water_vapour_db_per_km(freq_mhz, vapour_g_m3)
    upward_km = earth_radius_km * np.sin(elevation_rad)
    noise_k, passed, range_km = 0.0, 1.0, 0.0
    edges_km = 80 * np.linspace(0, 1, 201) ** 3  # thin layers near the antenna, which matter most
    for bottom_km, top_km in pairwise(edges_km):
        z = antenna_amsl_m / 1000 + (bottom_km + top_km) / 2
        reach_km = sqrt(upward_km**2 + top_km * (2 * earth_radius_km + top_km)) - upward_km
        db_per_km = oxygen * exp(-z / _OXYGEN_SCALE_KM) + vapour * exp(-z / _VAPOUR_SCALE_KM)
        absorbed = passed * (1 - 10 ** (-db_per_km * (reach_km - range_km) / 10))
        noise_k = noise_k + absorbed * maximum(288 - 6.5 * z, 210.0)
        passed, range_km = passed - absorbed, reach_km
    return noise_k

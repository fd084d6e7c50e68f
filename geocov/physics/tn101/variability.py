"""How hourly median losses vary over the year. TN101 section 10.

`time_pct` is the share of hours in which the loss is not exceeded. `climate` is one of `CLIMATES`:
"continental-temperate" has TN101's own curves, "polar" has their Y with no V, and the rest have the
fits of the ITS Irregular Terrain Model. For TN101's Mediterranean climate take
"maritime-temperate-sea" or "maritime-subtropical". Summer and winter curves are not reproduced.
"""

import math

import numpy as np

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import arctan, exp, log, log10, maximum, select, sqrt
from geocov.inputs.checks import POSITIVE, Range
from geocov.physics._normal import PERCENTAGE, deviate
from geocov.physics._public import public, warn_where
from geocov.physics.itm.variability import limit_gain_db
from geocov.physics.tn101.climates import climate_terms, spread_multiples, term_db
from geocov.physics.tn101.refraction import ELEVATION

TABULATED_PCT = Range(0.01, 99.99, "%")
DEFAULT_CLIMATE = "continental-temperate"


def normal_deviate(time_pct: Real) -> Real:
    """The standard normal deviate that is exceeded for this share of the time."""
    return -deviate(time_pct)


@formula
def scatter_onset_km(freq_mhz: Real) -> Real:
    """How far beyond the horizon scatter equals smooth-earth diffraction. (10.1)."""
    return 65 * exp(log(100 / freq_mhz) * (1 / 3))


@public(distance_km=POSITIVE, tx_height_m=POSITIVE, rx_height_m=POSITIVE, freq_mhz=POSITIVE)
def effective_distance_km(
    distance_km: Real, tx_height_m: Real, rx_height_m: Real, freq_mhz: Real
) -> Real:
    """The distance de that the curves take, for two effective heights. TN101 (10.1) to (10.3).

    tx_height_m, rx_height_m: Effective height of that antenna in m.
    Returns: The effective distance in km.

    >>> print(effective_distance_km(283.1, 135, 9.8, 104.5).round(1))
    286.5
    """
    knee_km = 3 * (sqrt(2 * tx_height_m) + sqrt(2 * rx_height_m)) + scatter_onset_km(freq_mhz)
    return select(distance_km <= knee_km, 130 * distance_km / knee_km, 130 + distance_km - knee_km)


@public(effective_km=POSITIVE)
def climate_adjustment_db(effective_km: Real, climate: str = DEFAULT_CLIMATE) -> Real:
    """V: how far a climate's median loss lies below the reference loss. TN101 (10.4).

    Returns: V in dB.

    >>> print(climate_adjustment_db(112, "continental-temperate-itm").round(2))
    1.13
    """
    return term_db(climate_terms(climate, 100.0, 0.0).median, effective_km)


@public(effective_km=POSITIVE, freq_mhz=POSITIVE, time_pct=PERCENTAGE)
def variability_db(
    effective_km: Real, freq_mhz: Real, time_pct: Real, climate: str = DEFAULT_CLIMATE
) -> Real:
    """Y: how far the loss for `time_pct` lies below the median. TN101 (10.5) to (10.7).

    Returns: Y in dB.

    >>> print(variability_db(112, 100, [10, 90], "continental-temperate-itm").round(2))
    [ 9.21 -5.89]
    """
    terms = climate_terms(climate, freq_mhz, tabulated_deviate(time_pct))
    return term_db(terms.enhancement, effective_km) + term_db(terms.fading, effective_km)


def tabulated_deviate(time_pct: Real) -> Real:
    why = f"but TN101's curves cover {TABULATED_PCT}, so the result is extrapolated."
    warn_where(np.logical_not(TABULATED_PCT.holds(time_pct)), "time_pct", time_pct, why)
    return normal_deviate(time_pct)


@public(y10_db=Range(0, unit="dB"), y90_db=Range(high=0, unit="dB"), time_pct=PERCENTAGE)
def variability_from_deciles_db(y10_db: Real, y90_db: Real, time_pct: Real) -> Real:
    """Y for any share of the time, from Y(0.1) and Y(0.9). TN101 (10.7).

    y10_db: Y for 10 % of the time, in dB.
    y90_db: Y for 90 % of the time, in dB.
    Returns: Y in dB.

    >>> print(variability_from_deciles_db(6.3, -4.0, [1, 99]).round(2))
    [12.6  -7.28]
    """
    enhancement, fading = spread_multiples(tabulated_deviate(time_pct))
    return enhancement * y10_db + fading * y90_db


@public(elevation_rad=ELEVATION)
def elevation_factor(elevation_rad: Real) -> Real:
    """The share of V and Y left to a ray that rises in line of sight. ITU-R P.528, for TN101 10.

    elevation_rad: Elevation of the ray at the lower antenna, in radians.
    Returns: A factor from 0 to 1.

    >>> print(elevation_factor([0, 1 / 32]).round(2))
    [1.  0.5]
    """
    share = 0.5 - arctan(20 * log10(32 * maximum(elevation_rad, 1e-300))) * (1 / math.pi)
    return select(elevation_rad > 0, maximum(share, 0.0), 1.0)


@public()
def limited_excess_db(excess_db: Real) -> Real:
    """A loss relative to free space, with gains held to what ducts can give.

    The limiter of the ITS Irregular Terrain Model, for TN101 section 10.

    excess_db: Loss relative to free space in dB, negative for a gain.
    Returns: The limited loss in dB.

    >>> print(limited_excess_db([-10, 10]).round(2))
    [-3.02 10.  ]
    """
    return limit_gain_db(excess_db)


@public(effective_km=POSITIVE, freq_mhz=POSITIVE, time_pct=PERCENTAGE)
def long_term_loss_db(
    reference_db: Real,
    effective_km: Real,
    freq_mhz: Real,
    time_pct: Real,
    climate: str = DEFAULT_CLIMATE,
) -> Real:
    """The loss not exceeded for `time_pct`: the reference loss less V and Y. TN101 (10.4), (10.5).

    In line of sight see also `elevation_factor` and `limited_excess_db`.

    reference_db: Reference loss in dB, as from `combined_loss_db`.
    Returns: The loss in dB.

    >>> print(long_term_loss_db(179, 112, 100, [10, 50, 90]).round(1))
    [169.5 178.2 184.4]
    """
    median_db = reference_db - climate_adjustment_db(effective_km, climate)
    return median_db - variability_db(effective_km, freq_mhz, time_pct, climate)


@public()
def total_variability_db(refraction_db: Real, gas_db: Real, rain_db: Real) -> Real:
    """Y with the variability of gases and of rain, all for one percentage. TN101 (10.9).

    refraction_db, gas_db, rain_db: Variability from that cause, in dB.
    Returns: Y in dB.

    >>> print(total_variability_db(3, 1, 2).round(1))
    5.1
    """
    size_db = sqrt((refraction_db + gas_db) ** 2 + rain_db**2 + refraction_db * rain_db)
    return select(refraction_db + gas_db + rain_db < 0, -size_db, size_db)

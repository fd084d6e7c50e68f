"""Absorption by rain and clouds. TN101 section 3."""

import numpy as np

from geocov.arrays import Real
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE, Range
from geocov.physics._public import public, refuse_where, warn_where
from geocov.physics.tn101.gases import UP_TO_100_GHZ

_RAIN_MIDPOINTS = 256  # rain fills only the lowest kilometres, which may be little of a steep ray
# Table 3.1, in dB/km for 1 g/m3: a row for each temperature in C, a column for each frequency.
_CLOUD_MHZ = (9400, 17_000, 24_000, 33_000)
_WATER = {
    -8: (0.112, 0.34, 0.684, 1.25),
    0: (0.0858, 0.267, 0.532, 0.99),
    10: (0.0630, 0.179, 0.406, 0.681),
    20: (0.0483, 0.128, 0.311, 0.647),
}
_ICE = {
    -20: (0.563e-3, 1.0e-3, 1.45e-3, 2.0e-3),
    -10: (0.819e-3, 1.46e-3, 2.11e-3, 2.93e-3),
    0: (2.46e-3, 4.36e-3, 6.35e-3, 8.74e-3),
}


@public(freq_mhz=UP_TO_100_GHZ)
def rain_coefficients(freq_mhz: Real) -> tuple[Real, Real]:
    """K and p, for an absorption of K R^p dB/km at R mm/h. TN101 (3.9).

    Unconfirmed: the exponents are restored from a damaged scan. At 25 mm/h the result is 0.9 to 1.7
    times that of ITU-R P.838 from 6 to 50 GHz, and 3 times at 100 GHz.

    Returns: The factor K and the exponent p.

    >>> print(np.round(rain_coefficients(10_000), 4))
    [0.0176 1.3032]
    """
    why = "but above 50,000 MHz TN101's rain absorption is up to three times too high."
    warn_where(freq_mhz > 50_000, "freq_mhz", freq_mhz, why)
    ghz = freq_mhz / 1000
    over = np.maximum(ghz - 2, 0)
    exponent = (1.14 - 0.07 * np.cbrt(over)) * (1 + 0.085 * (ghz - 3.5) * np.exp(-0.006 * ghz**2))
    return np.maximum((3 * over**2 - 2 * over) * 1e-4, 0), exponent


@public(rain_mm_h=NOT_NEGATIVE, freq_mhz=UP_TO_100_GHZ, height_m=NOT_NEGATIVE)
def rain_db_per_km(rain_mm_h: Real, freq_mhz: Real, height_m: Real = 0.0) -> Real:
    """Absorption by rain at a height above ground. TN101 (3.8), (3.10).

    height_m: Height above ground in m.
    Returns: The absorption in dB/km.

    >>> print(rain_db_per_km(25, 10_000).round(2))
    1.17
    """
    factor, exponent = rain_coefficients(freq_mhz)
    return factor * (rain_mm_h * np.exp(-0.2 * (height_m / 1000) ** 2)) ** exponent


@public(
    rain_mm_h=NOT_NEGATIVE,
    distance_km=NOT_NEGATIVE,
    start_height_m=NOT_NEGATIVE,
    end_height_m=NOT_NEGATIVE,
    freq_mhz=UP_TO_100_GHZ,
    earth_radius_km=POSITIVE,
)
def rain_absorption_db(
    rain_mm_h: Real,
    distance_km: Real,
    start_height_m: Real,
    end_height_m: Real,
    freq_mhz: Real,
    earth_radius_km: Real = 8500.0,
) -> Real:
    """Absorption by rain along a ray between two heights above ground. TN101 (3.11), (3.12).

    rain_mm_h: Rain rate at the ground in mm/h, averaged along the path.
    start_height_m, end_height_m: Height of that end of the ray above ground, in m.
    Returns: The absorption in dB.

    >>> print(rain_absorption_db(25, 5, 10, 10, 10_000).round(1))
    5.8
    """
    factor, exponent = rain_coefficients(freq_mhz)
    rise_km, sag_km = (end_height_m - start_height_m) / 1000, distance_km**2 / (2 * earth_radius_km)
    wet = 0.0
    for share in (np.arange(_RAIN_MIDPOINTS) + 0.5) / _RAIN_MIDPOINTS:
        height_km = start_height_m / 1000 + share * (rise_km - (1 - share) * sag_km)
        wet = wet + np.exp(-0.2 * exponent * np.maximum(height_km, 0) ** 2) / _RAIN_MIDPOINTS
    return factor * rain_mm_h**exponent * wet * np.hypot(distance_km, rise_km)


@public(water_g_m3=NOT_NEGATIVE, distance_km=NOT_NEGATIVE, freq_mhz=Range(9400, 33_000, "MHz"))
def cloud_absorption_db(
    water_g_m3: Real,
    distance_km: Real,
    freq_mhz: Real,
    temperature_c: Real = 0.0,
    ice: bool = False,
) -> Real:
    """Absorption over a distance inside a cloud of water or ice. TN101 (3.13) and table 3.1.

    The table is interpolated in logarithms, by this project's choice. Clouds are negligible below
    6 GHz.

    water_g_m3: Water content of the cloud in g/m3.
    distance_km: Length of the path inside the cloud, in km.
    temperature_c: Temperature in °C: -8 to 20 for water, or -20 to 0 for ice.
    ice: True for a cloud of ice, False for one of water.
    Returns: The absorption in dB.

    >>> print(cloud_absorption_db(1, 2, 24_000).round(3))
    1.064
    """
    table = _ICE if ice else _WATER
    allowed = Range(min(table), max(table), "C")
    why = f"but the table for {'ice' if ice else 'water'} covers {allowed}."
    refuse_where(np.logical_not(allowed.holds(temperature_c)), "temperature_c", temperature_c, why)
    logarithm = sum(
        np.interp(temperature_c, list(table), weights)
        * np.interp(np.log(freq_mhz), np.log(_CLOUD_MHZ), np.log(row))
        for weights, row in zip(np.eye(len(table)), table.values(), strict=True)
    )
    return np.exp(logarithm) * water_g_m3 * distance_km

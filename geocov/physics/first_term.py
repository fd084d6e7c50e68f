"""The first term of the residue series in its three published variants, and its validity.

Equation numbers are those of ITU-R P.526-8. The "working-paper" variant is the ITU-R paper that
re-derives section 3.1.1 of P.526-10: it corrects beta, and takes the height gain at beta Y.
"""

import numpy as np

from geocov.arrays import Real
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE, Range, as_choice
from geocov.physics import spherical_earth as current
from geocov.physics._public import public, warn_where
from geocov.physics.spherical_earth import PERMITTIVITY

VARIANTS = ("p526-8", "working-paper", "current")
GROUND_RANGES = {
    "freq_mhz": POSITIVE,
    "earth_radius_km": POSITIVE,
    "permittivity": PERMITTIVITY,
    "conductivity": POSITIVE,
}
PATH_RANGES: dict[str, Range] = {
    "distance_km": POSITIVE,
    "tx_height_m": NOT_NEGATIVE,
    "rx_height_m": NOT_NEGATIVE,
    **GROUND_RANGES,
}


@public(**GROUND_RANGES)
def surface_admittance(
    freq_mhz: Real,
    earth_radius_km: Real = 8500.0,
    permittivity: Real = 22.0,
    conductivity: Real = 0.003,
    vertical: bool = False,
) -> Real:
    """The normalized surface admittance K. P.526-8 (4), (5).

    Returns: K, which has no unit.

    >>> print(surface_admittance(30, permittivity=80, conductivity=5, vertical=True).round(3))
    0.311
    """
    ground = current.make_ground(freq_mhz, permittivity, conductivity, vertical)
    return ground.admittance / np.cbrt(earth_radius_km)


@public(admittance=POSITIVE)
def first_term_beta(admittance: Real, variant: str = "current") -> Real:
    """The factor beta for a surface admittance K. P.526-8 section 3.1.2; working paper (10).

    Returns: Beta, which has no unit.

    >>> print(first_term_beta(1).round(5))
    0.46515
    """
    if as_choice("variant", variant, VARIANTS) != "p526-8":
        return current.beta(admittance)
    square = admittance**2
    return (1 + square * (1.6 + 0.75 * square)) / (1 + square * (4.5 + 1.35 * square))


@public(y=NOT_NEGATIVE, admittance=POSITIVE)
def first_term_height_gain_db(y: Real, admittance: Real, variant: str = "current") -> Real:
    """The height gain G at the normalized height Y. P.526-8 (11) to (11c).

    y: Normalized antenna height Y.
    Returns: The gain in dB.

    >>> print(first_term_height_gain_db(1, 0.001).round(2))
    0.83
    """
    variant = as_choice("variant", variant, VARIANTS)
    u = y if variant == "p526-8" else current.beta(admittance) * y
    high_db, floor_db = current.height_gain_db(u), 2 + 20 * np.log10(admittance)
    if variant == "current":
        return np.maximum(high_db, floor_db)
    decades = np.maximum(np.log10(u / admittance), -1)
    low_db = floor_db + 9 * decades * (decades + 1)
    return np.where((u > 2) | (decades > 1), high_db, low_db)[()]


def _scales(freq_mhz: Real, radius_km: Real, beta: Real, variant: str) -> tuple[Real, Real]:
    """X for each km of distance, and Y for each metre of height."""
    per_km, per_m = (2.2, 9.6e-3) if variant == "p526-8" else (2.188, 9.575e-3)
    return (
        per_km * beta * np.cbrt(freq_mhz / radius_km**2),
        per_m * beta * np.cbrt(freq_mhz**2 / radius_km),
    )


def height_allowance(u: Real, beta: Real) -> Real:
    level = 0.5 * np.log10(u)
    for_small_k = 0.5 * (1 + np.tanh((level - 0.255) / 0.3))
    for_large_k = 0.5 * (1 + np.tanh((level + 0.255) / 0.25))
    return np.sqrt(u) * (for_small_k + 1.779 * (1 - beta) * (for_large_k - for_small_k))


@public(**PATH_RANGES)
def first_term_margin(
    distance_km: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    freq_mhz: Real,
    earth_radius_km: Real = 8500.0,
    permittivity: Real = 22.0,
    conductivity: Real = 0.003,
    vertical: bool = False,
) -> Real:
    """How far the normalized distance X is beyond the least at which one term is enough.

    The first term is valid where this is positive. Current P.526, 3.1.1; TN101 (8.5) to (8.7).

    Returns: The margin, as a normalized distance.

    >>> print(first_term_margin(20, 30, 10, 100, permittivity=15, conductivity=0.005).round(3))
    -0.628
    """
    admittance = surface_admittance(freq_mhz, earth_radius_km, permittivity, conductivity, vertical)
    beta = current.beta(admittance)
    per_km, per_m = _scales(freq_mhz, earth_radius_km, beta, "current")
    heights = sum(height_allowance(beta * per_m * h, beta) for h in (tx_height_m, rx_height_m))
    return per_km * distance_km - heights - (1.096 - 1.280 * (1 - beta))


@public(**PATH_RANGES)
def first_term_loss_db(
    distance_km: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    freq_mhz: Real,
    earth_radius_km: Real = 8500.0,
    permittivity: Real = 22.0,
    conductivity: Real = 0.003,
    vertical: bool = False,
    variant: str = "current",
) -> Real:
    """Loss beyond the horizon of a smooth earth, relative to free space. P.526-8 (6) to (11c).

    Warns where `first_term_margin` is not positive, or the loss is negative.

    Returns: The loss in dB relative to free space.

    >>> print(first_term_loss_db(100, 30, 10, 100, permittivity=15, conductivity=0.005).round(2))
    58.23
    """
    variant = as_choice("variant", variant, VARIANTS)
    path = (distance_km, tx_height_m, rx_height_m)
    earth = (freq_mhz, earth_radius_km, permittivity, conductivity, vertical)
    if variant == "current":
        ground = current.make_ground(freq_mhz, permittivity, conductivity, vertical)
        loss_db = current.first_term_db(*path, earth_radius_km, ground)
    else:
        admittance = surface_admittance(*earth)
        beta = first_term_beta(admittance, variant)
        per_km, per_m = _scales(freq_mhz, earth_radius_km, beta, variant)
        x = per_km * distance_km
        gains_db = sum(first_term_height_gain_db(per_m * h, admittance, variant) for h in path[1:])
        loss_db = -(11 + 10 * np.log10(x) - 17.6 * x) - gains_db
    warn_where(
        (first_term_margin(*path, *earth) <= 0) | (loss_db < 0),
        "distance_km",
        distance_km,
        "too short for the first term alone at these antenna heights. Use "
        "spherical_earth_loss_db or residue_series_loss_db.",
    )
    return loss_db

"""Diffraction over a smooth spherical earth, by section 3 of current ITU-R P.526.

Equation numbers are those of ITU-R P.1812, which prints the same method.
"""

import math
from typing import NamedTuple

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import exp, log, log10, maximum, minimum, select, sqrt, third_angle_ratio
from geocov.inputs.checks import POSITIVE, Range
from geocov.physics._public import public
from geocov.physics.free_space import wavelength_m

PERMITTIVITY = Range(1, exclusive=True)
SEA_PERMITTIVITY, SEA_CONDUCTIVITY = 80.0, 5.0
_DB_PER_NEPER = 8.685889638065037


class Ground(NamedTuple):
    """What the first term needs of the frequency and the ground, whatever the path."""

    freq_mhz: float
    freq_cube_root: float
    admittance: float  # K for an earth of radius 1 km
    log_admittance: float


@formula
def make_ground(freq_mhz: Real, permittivity: Real, conductivity: Real, vertical: bool) -> Ground:
    """(29)."""
    cube_root = exp(log(freq_mhz) / 3)
    lossy = (18000 * conductivity / freq_mhz) ** 2
    horizontal = 0.36 / (cube_root * sqrt(sqrt((permittivity - 1) ** 2 + lossy)))
    admittance = horizontal * select(vertical, sqrt(permittivity**2 + lossy), 1.0)
    return Ground(freq_mhz, cube_root, admittance, log(admittance))


@formula
def beta(admittance: Real) -> Real:
    """(30)."""
    square = admittance**2
    return (1 + square * (1.6 + 0.67 * square)) / (1 + square * (4.5 + 1.53 * square))


@formula
def distance_term_db(x: Real) -> Real:
    """F(X) of (33)."""
    log_x = log(x)
    far = 11 + 0.5 * _DB_PER_NEPER * log_x - 17.6 * x
    return select(x >= 1.6, far, -_DB_PER_NEPER * log_x - 5.6488 * exp(1.425 * log_x))


@formula
def height_gain_db(u: Real) -> Real:
    """G of (34) for u = beta Y, before its floor. The two branches share one logarithm."""
    root = sqrt(u - 1.1)
    logarithm = log10(select(u > 2, root, u + 0.1 * u**3))
    return select(u > 2, 17.6 * root - 10 * logarithm - 8, 20 * logarithm)


@formula
def first_term_db(
    distance_km: Real, h1_m: Real, h2_m: Real, radius_km: Real, ground: Ground
) -> Real:
    """The first term of the residue series, (29) to (36)."""
    log_factor = log(radius_km) * (-1 / 3)
    radius_factor = exp(log_factor)
    b = beta(ground.admittance * radius_factor)
    x = 2.188 * b * ground.freq_cube_root * radius_factor**2 * distance_km
    u_per_m = 9.575e-3 * b**2 * ground.freq_cube_root**2 * radius_factor
    floor_db = 2 + _DB_PER_NEPER * (ground.log_admittance + log_factor)
    gain1_db = maximum(height_gain_db(u_per_m * h1_m), floor_db)
    gain2_db = maximum(height_gain_db(u_per_m * h2_m), floor_db)
    return -distance_term_db(x) - gain1_db - gain2_db


@formula
def reflection_point_km(distance_km: Real, h1_m: Real, h2_m: Real, radius_km: Real) -> Real:
    """How far from the first antenna the ray is reflected, (24), with cos and arccos turned."""
    per_height = 1 / (h1_m + h2_m)
    c, m = (h1_m - h2_m) * per_height, (250 / radius_km) * distance_km**2 * per_height
    shrink = 1 / (m + 1)
    b = 3 * c * shrink * third_angle_ratio(minimum(6.75 * c**2 * m * shrink**3, 1.0))
    return 0.5 * distance_km * (1 + b)


@formula
def grazing_radius_km(distance_km: Real, h1_m: Real, h2_m: Real) -> Real:
    """The earth radius at which the ray just grazes, (26)."""
    return 500 * distance_km**2 / (h1_m + h2_m + 2 * sqrt(h1_m * h2_m))


@formula
def horizon_term_db(
    distance_km: Real, h1_m: Real, h2_m: Real, radius_km: Real, ground: Ground
) -> Real:
    """The first term; inside the horizon, for the radius at which the ray would graze."""
    radius_km = minimum(grazing_radius_km(distance_km, h1_m, h2_m), radius_km)
    return first_term_db(distance_km, h1_m, h2_m, radius_km, ground)


@formula
def share_of_term(
    distance_km: Real, d1_km: Real, h1_m: Real, h2_m: Real, radius_km: Real, wavelength: Real
) -> tuple[Real, Real]:
    """The loss is this share of `horizon_term_db`, raised to this least value. (23) to (27)."""
    d2_km = distance_km - d1_km
    drop = 500 / radius_km
    clearance_m_km = (h1_m - drop * d1_km**2) * d2_km + (h2_m - drop * d2_km**2) * d1_km
    required_m_km = 17.456 * sqrt(maximum(d1_km * d2_km, 1e-30) * wavelength * distance_km)
    inside = maximum(1 - clearance_m_km / required_m_km, 0.0)
    is_beyond = grazing_radius_km(distance_km, h1_m, h2_m) >= radius_km
    return select(is_beyond, 1.0, inside), select(is_beyond, -math.inf, 0.0)


@public(
    distance_km=POSITIVE,
    tx_height_m=POSITIVE,
    rx_height_m=POSITIVE,
    freq_mhz=Range(10, unit="MHz"),
    earth_radius_km=POSITIVE,
    permittivity=PERMITTIVITY,
    conductivity=POSITIVE,
)
def spherical_earth_loss_db(
    distance_km: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    freq_mhz: Real,
    earth_radius_km: Real = 8500.0,
    permittivity: Real = 22.0,
    conductivity: Real = 0.003,
    vertical: bool = False,
) -> Real:
    """Loss over a smooth earth at any distance, relative to free space. Current P.526, 3.2.

    Returns: The loss in dB relative to free space.

    >>> print(spherical_earth_loss_db(20, 30, 10, 100, 8500, 15, 0.005).round(2))
    24.58
    """
    ground = make_ground(freq_mhz, permittivity, conductivity, vertical)
    geometry = tx_height_m, rx_height_m, earth_radius_km
    term_db = horizon_term_db(distance_km, *geometry, ground)
    d1_km = reflection_point_km(distance_km, *geometry)
    share, least_db = share_of_term(distance_km, d1_km, *geometry, wavelength_m(freq_mhz))
    return share * maximum(term_db, least_db)

"""One isolated obstacle, sharp or rounded, and the ground before it. TN101 section 7.

The knife edge A(v, 0) is `geocov.physics.exact_knife_edge_loss_db`.
"""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Real
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE, Range
from geocov.physics._public import public, warn_where
from geocov.physics.free_space import wavelength_m
from geocov.physics.fresnel import exact_knife_edge_loss_db
from geocov.physics.tn101.diffraction import (
    GROUND_RANGES,
    PHASE,
    X_PER_MODE,
    ground_parameters,
    height_function_db,
    mode_constants,
)
from geocov.physics.tn101.four_radii import horizon_radius_km

_LEGS = {"d1_km": POSITIVE, "d2_km": POSITIVE, "freq_mhz": POSITIVE}
_LARGEST_ANGLE_RAD = 0.175


class Obstacle(NamedTuple):
    """The loss A(v, rho) relative to free space, and its parts.

    Attributes
    ----------
    loss_db : float or ndarray
        Loss in dB.
    nu, rho : float or ndarray
        The diffraction parameter v, and the index of curvature.
    knife_edge_db, intercept_db, curvature_db : float or ndarray
        A(v, 0), A(0, rho) and U(v rho) in dB.

    Examples
    --------
    >>> from geocov.physics import tn101
    >>> print(tn101.isolated_obstacle(0.063052, 77.3, 146, 0.6344, 751).knife_edge_db.round(2))
    42.98
    """

    loss_db: Real
    nu: Real
    rho: Real
    knife_edge_db: Real
    intercept_db: Real
    curvature_db: Real


@public(**_LEGS)
def obstacle_nu(theta_rad: Real, d1_km: Real, d2_km: Real, freq_mhz: Real) -> Real:
    """The parameter v for an angular distance, which is negative in line of sight. TN101 (7.1).

    Returns: The diffraction parameter, which has no unit.

    >>> print(obstacle_nu(0.063052, 77.3, 146, 751).round(2))
    31.73
    """
    larger = np.abs(theta_rad) * np.maximum(d1_km, d2_km) / (d1_km + d2_km)
    why = f"but each ray must be within {_LARGEST_ANGLE_RAD} rad of the line between the antennas."
    warn_where(larger > _LARGEST_ANGLE_RAD, "theta_rad", theta_rad, why)
    return 2.583 * theta_rad * np.sqrt(freq_mhz * d1_km * d2_km / (d1_km + d2_km))


@public(tx_crossing_km=POSITIVE, rx_crossing_km=POSITIVE, theta_rad=POSITIVE)
def crest_radius_km(tx_crossing_km: Real, rx_crossing_km: Real, theta_rad: Real) -> Real:
    """A crest's radius, from the crossings of `angular_distance`. TN101 (7.10), (7.11).

    Returns: The radius in km.

    >>> print(crest_radius_km(0.02, 0.02, 0.063052).round(4))
    0.6344
    """
    symmetry = 2 * tx_crossing_km * rx_crossing_km / (tx_crossing_km**2 + rx_crossing_km**2)
    return symmetry * (tx_crossing_km + rx_crossing_km) / theta_rad


@public(**_LEGS, theta_rad=NOT_NEGATIVE, radius_km=NOT_NEGATIVE)
def isolated_obstacle(
    theta_rad: Real, d1_km: Real, d2_km: Real, radius_km: Real, freq_mhz: Real
) -> Obstacle:
    """Diffraction over a rounded crest `d1_km` and `d2_km` from the antennas. TN101 (7.7) to (7.9).

    A radius of 0 is a knife edge. The fits are those of annex III as others quote them: mostly 0.4
    to 1.1 dB above the exact cylinder, and 3 dB at worst, for rho up to 1 and v rho up to 8.

    radius_km: Radius of the crest in km.
    Returns: The loss in dB relative to free space, and its parts.

    >>> print(isolated_obstacle(0.063052, 77.3, 146, 0.6344, 751).loss_db.round(1))
    54.5
    """
    nu = obstacle_nu(theta_rad, d1_km, d2_km, freq_mhz)
    rho = 0.676 * np.cbrt(radius_km) * freq_mhz ** (-1 / 6) * np.sqrt(1 / d1_km + 1 / d2_km)
    z = nu * rho
    warn_where(rho > 1, "radius_km", radius_km, "which makes rho exceed 1, the limit of the fits.")
    warn_where(z > 8, "theta_rad", theta_rad, "which makes v rho exceed 8, the limit of the fits.")
    wavenumber = 2000 * np.pi / wavelength_m(freq_mhz)
    height_km = np.hypot(np.minimum(d1_km, d2_km), radius_km) - radius_km
    too_near = wavenumber * height_km * np.cbrt(2 / (wavenumber * radius_km)) < 1
    warn_where(too_near, "radius_km", radius_km, "so large that an antenna is on the crest.")
    intercept_db = np.polyval((0.256, 3.418, 5.556, 6.02), rho)
    near_db, middle_db = (
        np.polyval((*fit, -6.02), z) for fit in ((-0.206, 2.19, 11.45), (-0.048, 1.058, 13.47))
    )
    curvature_db = np.where(z <= 3, near_db, np.where(z <= 5, middle_db, 20 * z - 18.2))[()]
    edge_db = exact_knife_edge_loss_db(nu)
    loss_db = edge_db + intercept_db + curvature_db
    return Obstacle(loss_db, nu, rho, edge_db, intercept_db, curvature_db)


@public()
def two_ridges_loss_db(first_nu: Real, second_nu: Real) -> Real:
    """The loss of two knife edges in succession. TN101 section 7.1.

    first_nu: Diffraction parameter of the first edge, between the transmitter and the second.
    second_nu: Diffraction parameter of the second edge, between the first and the receiver.
    Returns: The loss in dB relative to free space.

    >>> print(two_ridges_loss_db(0, 1).round(1))
    19.9
    """
    return exact_knife_edge_loss_db(first_nu) + exact_knife_edge_loss_db(second_nu)


@public(rho=NOT_NEGATIVE)
def foreground_allowance_db(rho: Real = 0.0) -> Real:
    """What to add to an obstacle's loss if its foreground is unknown. TN101 section 7.4.

    rho: Index of curvature of the crest, from `isolated_obstacle`; 0 for a knife edge.
    Returns: The allowance in dB.

    >>> print(foreground_allowance_db([0, 1]).round(1))
    [10.  1.]
    """
    return 10 * np.exp(-2.3 * rho)


@public(normalized_height=Range(0, exclusive=True), admittance=POSITIVE, phase_rad=PHASE)
def residual_height_gain_db(normalized_height: Real, admittance: Real, phase_rad: Real) -> Real:
    """G(h): the first mode's height gain without its exponential growth. TN101 figure 7.2.

    Derived. That it matches the figure is unconfirmed.

    normalized_height: Normalized antenna height of TN101 (7.6).
    Returns: The gain in dB.

    >>> print(residual_height_gain_db([0.1, 1, 10], 1e-4, np.pi / 2).round(1))
    [-14.8  -7.9  -8.5]
    """
    x, b = 394.1 * np.sqrt(normalized_height), mode_constants(admittance, phase_rad)[0]
    return (
        height_function_db(x, admittance, phase_rad) - 0.05751 * x + 10 * np.log10(X_PER_MODE * b)
    )


@public(**GROUND_RANGES, horizon_km=POSITIVE, height_m=POSITIVE)
def foreground_gain_db(
    horizon_km: Real,
    height_m: Real,
    freq_mhz: Real,
    permittivity: Real = 15.0,
    conductivity: Real = 0.005,
    vertical: bool = False,
) -> Real:
    """G for an antenna of this effective height, to subtract from the loss. TN101 (7.5), (7.6).

    It applies on a side where more than half of the ground cuts the first Fresnel zone between the
    antenna and its horizon.

    height_m: Effective height of the antenna in m.
    Returns: The gain in dB.

    >>> print(foreground_gain_db(40, 100, 204).round(1))
    -7.9
    """
    radius_km = horizon_radius_km(horizon_km, height_m)
    ground = ground_parameters(freq_mhz, radius_km, permittivity, conductivity, vertical)
    height = (
        2.2325e-3 * mode_constants(*ground)[0] ** 2 * np.cbrt(freq_mhz**2 / radius_km) * height_m
    )
    return residual_height_gain_db(height, *ground)

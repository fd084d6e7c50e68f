"""The geometry of a path: horizons, effective heights and angular distance. TN101 section 6.

Great circles are in `geocov.physics`.
"""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Real
from geocov.errors import InputError
from geocov.inputs.checks import POSITIVE
from geocov.physics._public import public, refuse_where
from geocov.physics.several_edges import check_profile
from geocov.physics.tn101.refraction import REFRACTIVITY, angle_correction_rad, effective_radius_km


class Horizon(NamedTuple):
    """The radio horizon of one antenna.

    Attributes
    ----------
    distance_km, amsl_m : float or ndarray
        Its distance from the antenna in km, and its height above sea level in m.
    elevation_rad : float or ndarray
        Its elevation as seen from the antenna, in radians.

    Examples
    --------
    >>> from geocov.physics import tn101
    >>> print(tn101.find_horizons([0, 4, 10], [0, 100, 0], 10, 10)[0].amsl_m)
    100.0
    """

    distance_km: Real
    amsl_m: Real
    elevation_rad: Real


class Angles(NamedTuple):
    """The two horizon rays of a path beyond the horizon.

    Attributes
    ----------
    theta_rad : float or ndarray
        Angular distance, alpha + beta, in radians.
    alpha_rad, beta_rad : float or ndarray
        Corrected angles above the direct ray, at the transmitter and at the receiver.
    tx_crossing_km, rx_crossing_km : float or ndarray
        Distance from each horizon to where the rays cross, in km.
    tx_correction_rad, rx_correction_rad : float or ndarray
        The parts of alpha and beta that are due to the non-linear atmosphere.

    Examples
    --------
    >>> from geocov.physics import tn101
    >>> angles = tn101.angular_distance(283.1, 280.4, 243.9, 39.6, 8.8, 219.5, 274.3, 306, 8580)
    >>> print(angles.alpha_rad.round(4), angles.beta_rad.round(4))
    0.0128 0.0193
    """

    theta_rad: Real
    alpha_rad: Real
    beta_rad: Real
    tx_crossing_km: Real
    rx_crossing_km: Real
    tx_correction_rad: Real
    rx_correction_rad: Real


@public(horizon_km=POSITIVE, earth_radius_km=POSITIVE)
def horizon_elevation_rad(
    antenna_amsl_m: Real, horizon_km: Real, horizon_amsl_m: Real, earth_radius_km: Real = 8500.0
) -> Real:
    """The elevation of a horizon ray at its antenna. TN101 (6.15).

    horizon_amsl_m: Height of the horizon above sea level, in m.
    Returns: The elevation in radians, negative below the horizontal.

    >>> print(horizon_elevation_rad(280.4, 39.6, 219.5, 8580).round(6))
    -0.003846
    """
    rise_km = (horizon_amsl_m - antenna_amsl_m) / 1000
    return rise_km / horizon_km - horizon_km / (2 * earth_radius_km)


@public(tx_height_m=POSITIVE, rx_height_m=POSITIVE, earth_radius_km=POSITIVE)
def find_horizons(
    distance_km: Real,
    height_m: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    earth_radius_km: Real = 8500.0,
) -> tuple[Horizon, Horizon]:
    """The horizons of the antennas at the two ends of a profile. TN101 (6.15).

    In line of sight each antenna's horizon is the other antenna.

    distance_km: Rising distances of the profile's points in km; at least three.
    height_m: Height of the ground above sea level at each point, in m.
    Returns: The transmitter's `Horizon` and the receiver's.

    >>> tx, rx = find_horizons([0, 4, 10], [0, 100, 0], 10, 10)
    >>> print(tx.distance_km, rx.distance_km)
    4.0 6.0
    """
    check_profile(distance_km, height_m)
    tx_m, rx_m, radius_km = np.broadcast_arrays(
        height_m[0] + tx_height_m, height_m[-1] + rx_height_m, earth_radius_km
    )

    def horizon(x: Real, z: Real, own_m: Real, other_m: Real) -> Horizon:
        heights = np.broadcast_to(z[1:], (*own_m.shape, len(z) - 1)).copy()
        heights[..., -1] = other_m
        angles = horizon_elevation_rad(own_m[..., None], x[1:], heights, radius_km[..., None])
        best = angles.argmax(axis=-1)
        amsl_m = np.take_along_axis(heights, best[..., None], -1)[..., 0][()]
        return Horizon(x[1:][best], amsl_m, angles.max(axis=-1))

    return (
        horizon(distance_km - distance_km[0], height_m, tx_m, rx_m),
        horizon(distance_km[-1] - distance_km[::-1], height_m[::-1], rx_m, tx_m),
    )


@public(antenna_height_m=POSITIVE, horizon_km=POSITIVE)
def effective_height_m(
    distance_km: Real, height_m: Real, antenna_height_m: Real, horizon_km: Real
) -> Real:
    """The height of the antenna at a profile's first point above its foreground. TN101 (6.11).

    Reverse the profile for the other antenna. Above 1 km see `refracted_height_m`.

    distance_km: Rising distances of the profile's points in km; at least three.
    height_m: Height of the ground above sea level at each point, in m.
    antenna_height_m: Height of the antenna above ground, in m.
    Returns: The effective height in m.

    >>> print(effective_height_m([0, 5, 10], [100, 50, 0], 30, 10).round(1))
    80.0
    """
    check_profile(distance_km, height_m)
    length_km = distance_km[-1] - distance_km[0]
    why = f"but the profile is only {length_km:g} km long."
    refuse_where(horizon_km > length_km * (1 + 1e-12), "horizon_km", horizon_km, why)
    places_km = distance_km[0] + np.multiply.outer(horizon_km, np.arange(3, 28) / 30)
    mean_m = np.interp(places_km, distance_km, height_m).mean(axis=-1)
    return antenna_height_m + np.maximum(height_m[0] - mean_m, 0)


@public(
    distance_km=POSITIVE,
    tx_horizon_km=POSITIVE,
    rx_horizon_km=POSITIVE,
    ns=REFRACTIVITY,
)
def angular_distance(
    distance_km: Real,
    tx_amsl_m: Real,
    rx_amsl_m: Real,
    tx_horizon_km: Real,
    rx_horizon_km: Real,
    tx_horizon_amsl_m: Real,
    rx_horizon_amsl_m: Real,
    ns: Real = 301.0,
    earth_radius_km: float | None = None,
) -> Angles:
    """The angles between the horizon rays and the direct ray. TN101 (6.15) to (6.20).

    earth_radius_km: Effective earth radius in km. By default it follows from `ns`.
    Returns: The angles, and where the horizon rays cross.

    >>> angles = angular_distance(283.1, 280.4, 243.9, 39.6, 8.8, 219.5, 274.3, 306, 8580)
    >>> print(angles.theta_rad.round(4))
    0.0322
    """
    if earth_radius_km is None:
        radius_km = effective_radius_km(ns)
    else:
        radius_km = POSITIVE.check("earth_radius_km", earth_radius_km)
    if np.any(tx_horizon_km + rx_horizon_km > distance_km * (1 + 1e-9)):
        raise InputError(
            f"tx_horizon_km ({tx_horizon_km}) and rx_horizon_km ({rx_horizon_km}) add up to more "
            f"than distance_km ({distance_km}). For a path in line of sight use two_ray."
        )
    tx_rad = horizon_elevation_rad(tx_amsl_m, tx_horizon_km, tx_horizon_amsl_m, radius_km)
    rx_rad = horizon_elevation_rad(rx_amsl_m, rx_horizon_km, rx_horizon_amsl_m, radius_km)
    alpha = tx_rad - horizon_elevation_rad(tx_amsl_m, distance_km, rx_amsl_m, radius_km)
    beta = rx_rad - horizon_elevation_rad(rx_amsl_m, distance_km, tx_amsl_m, radius_km)
    why = "which is not above the direct ray. For a path in line of sight use two_ray."
    refuse_where(alpha <= 0, "tx_horizon_amsl_m", tx_horizon_amsl_m, why)
    refuse_where(beta <= 0, "rx_horizon_amsl_m", rx_horizon_amsl_m, why)
    tx_km = np.maximum(distance_km * beta / (alpha + beta) - tx_horizon_km, 0)
    rx_km = np.maximum(distance_km * alpha / (alpha + beta) - rx_horizon_km, 0)
    tx_extra = angle_correction_rad(tx_rad + tx_horizon_km / radius_km, tx_km, ns)
    rx_extra = angle_correction_rad(rx_rad + rx_horizon_km / radius_km, rx_km, ns)
    alpha, beta = alpha + tx_extra, beta + rx_extra
    return Angles(alpha + beta, alpha, beta, tx_km, rx_km, tx_extra, rx_extra)

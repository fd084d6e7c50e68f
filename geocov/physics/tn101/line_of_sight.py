"""A direct and a ground-reflected ray, and the loss in woods. TN101 section 5."""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Real
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE, Range
from geocov.physics._public import public, refuse_where, warn_where
from geocov.physics.free_space import wavelength_m
from geocov.physics.several_edges import check_profile
from geocov.physics.spherical_earth import PERMITTIVITY, reflection_point_km
from geocov.physics.wedge import plane_reflection

_HEIGHTS = {"distance_km": POSITIVE, "tx_height_m": POSITIVE, "rx_height_m": POSITIVE}


class TwoRay(NamedTuple):
    """The loss of two rays relative to free space, without absorption, and its parts.

    Attributes
    ----------
    loss_db : float or ndarray
        Loss in dB.
    reflection_km, grazing_rad : float or ndarray
        Distance of the reflection from the transmitter in km, and its grazing angle in radians.
    path_difference_m, phase_rad : float or ndarray
        Difference dr between the rays' lengths in m, and the phase 2 pi dr/lambda - c in radians.
    divergence, ground_coefficient, effective_coefficient : float or ndarray
        The divergence factor D, and the reflection coefficients R and Re.

    Examples
    --------
    >>> from geocov.physics import tn101
    >>> print(tn101.two_ray(19.75, 37.6, 32.6, 300, above_plane=True).reflection_km.round(3))
    10.578
    """

    loss_db: Real
    reflection_km: Real
    grazing_rad: Real
    path_difference_m: Real
    divergence: Real
    ground_coefficient: Real
    effective_coefficient: Real
    phase_rad: Real


@public()
def fit_terrain(
    distance_km: Real, height_m: Real, start_km: float | None = None, end_km: float | None = None
) -> tuple[float, float]:
    """The heights, at the two ends of a profile, of a line fitted to a stretch of it. TN101 (5.15).

    The stretch should be the one that both antennas see. An antenna's height above sea level, less
    the line's, is its height for `two_ray` (5.17).

    distance_km: Rising distances of the profile's points in km; at least three.
    height_m: Height of the ground above sea level at each point, in m.
    start_km, end_km: That end of the stretch in km. By default, that of the profile.
    Returns: The line's heights above sea level at the transmitter and the receiver, in m.

    >>> print(np.round(fit_terrain([0, 5, 10], [100, 150, 200]), 1))
    [100. 200.]
    """
    check_profile(distance_km, height_m)
    first, last = distance_km[0], distance_km[-1]
    start = first if start_km is None else Range(first, last, "km").check("start_km", start_km)
    end = last if end_km is None else Range(first, last, "km").check("end_km", end_km)
    refuse_where(end <= start, "end_km", end, f"but must be beyond start_km ({start:g}).")
    heights = np.interp(np.linspace(start, end, 21), distance_km, height_m)
    slope = 2 * heights @ (np.arange(21) - 10) / (77 * (end - start))
    tx_m, rx_m = heights.mean() + slope * (np.array([first, last]) - (start + end) / 2)
    return float(tx_m), float(rx_m)


@public(**_HEIGHTS, freq_mhz=POSITIVE)
def reflection_zone_km(
    distance_km: Real, tx_height_m: Real, rx_height_m: Real, freq_mhz: Real
) -> tuple[Real, Real]:
    """Where the first Fresnel zone on the reflecting plane begins and ends.

    The roughness of TN101 (5.1) is the terrain's rms departure from its line in this zone. Derived.

    tx_height_m, rx_height_m: Height of that antenna above the reflecting plane, in m.
    Returns: The two distances from the transmitter, in km.

    >>> print(np.round(reflection_zone_km(19.75, 37.6, 32.6, 300), 2))
    [ 1.19 18.84]
    """
    area, both = 1000 * wavelength_m(freq_mhz) * distance_km, tx_height_m + rx_height_m
    half_km = distance_km / (2 + 2 * both**2 / area)
    centre_km = half_km * (1 + 2 * tx_height_m * both / area)
    reach_km = half_km * np.sqrt(1 + 4 * tx_height_m * rx_height_m / area)
    return centre_km - reach_km, centre_km + reach_km


@public(
    grazing_rad=Range(0, np.pi / 2, "rad"),
    freq_mhz=POSITIVE,
    permittivity=PERMITTIVITY,
    conductivity=NOT_NEGATIVE,
)
def reflection_coefficient(
    grazing_rad: Real,
    freq_mhz: Real,
    permittivity: Real = 15.0,
    conductivity: Real = 0.005,
    vertical: bool = False,
) -> Real:
    """The complex coefficient of plane ground, R exp(-i (pi - c)). TN101 section 5.

    grazing_rad: Angle between the ray and the ground, in radians.
    Returns: The complex ratio of the reflected field to the incident field.

    >>> print(abs(reflection_coefficient(0.003554, 300, vertical=True)).round(3))
    0.972
    """
    return plane_reflection(grazing_rad, permittivity - 18000j * conductivity / freq_mhz, vertical)


@public(
    **_HEIGHTS,
    freq_mhz=POSITIVE,
    earth_radius_km=POSITIVE,
    permittivity=PERMITTIVITY,
    conductivity=NOT_NEGATIVE,
    roughness_m=NOT_NEGATIVE,
    gain_ratio=NOT_NEGATIVE,
)
def two_ray(
    distance_km: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    freq_mhz: Real,
    earth_radius_km: Real = 8500.0,
    permittivity: Real = 15.0,
    conductivity: Real = 0.005,
    vertical: bool = False,
    roughness_m: Real = 0.0,
    gain_ratio: Real = 1.0,
    above_plane: bool = False,
) -> TwoRay:
    """The direct and the reflected ray over a smooth or rough earth. TN101 (5.1) to (5.9).

    roughness_m: Rms departure of the terrain from its fitted line, in m.
    gain_ratio: Voltage gain of both antennas for the reflected ray, relative to the direct ray.
    above_plane: True if the heights are above the tangent plane at the reflection point.
    Returns: The loss in dB relative to free space, and its parts.

    >>> path = 19.75, 37.6, 32.6, 300, 8200
    >>> print(two_ray(*path, vertical=True, roughness_m=8.222, above_plane=True).loss_db.round(2))
    2.94
    """
    d, h1, h2, wavelength = distance_km, tx_height_m, rx_height_m, wavelength_m(freq_mhz)
    if not above_plane:
        reach_km = np.sqrt(earth_radius_km / 500) * (np.sqrt(h1) + np.sqrt(h2))
        refuse_where(
            d >= reach_km, "distance_km", d, "beyond the horizon. Use smooth_earth_diffraction."
        )
        d1 = reflection_point_km(d, h1, h2, earth_radius_km)
        h1, h2 = h1 - 500 * d1**2 / earth_radius_km, h2 - 500 * (d - d1) ** 2 / earth_radius_km
    d1, tangent = d * h1 / (h1 + h2), (h1 + h2) / (1000 * d)
    grazing = np.arctan(tangent)
    difference_m = 4 * h1 * h2 / (np.hypot(1000 * d, h1 + h2) + np.hypot(1000 * d, h1 - h2))
    why = "but rays need an antenna 0.16 wavelengths above the reflecting plane."
    warn_where(h1 <= 0.16 * wavelength, "tx_height_m", tx_height_m, why)
    warn_where(h2 <= 0.16 * wavelength, "rx_height_m", rx_height_m, why)
    why = "at which the rays differ by under 0.12 wavelengths, so diffraction takes over."
    warn_where(difference_m <= 0.12 * wavelength, "distance_km", d, why)
    divergence = 1 / np.sqrt(1 + 2 * d1 * (d - d1) / (earth_radius_km * d * tangent))
    ground = reflection_coefficient(grazing, freq_mhz, permittivity, conductivity, vertical)
    smooth = np.exp(-0.6 * roughness_m * np.sin(grazing) / wavelength)
    specular, diffuse = divergence * np.abs(ground) * smooth, np.sqrt(np.sin(grazing))
    effective = gain_ratio * np.where(specular < np.minimum(0.5, diffuse), diffuse, specular)
    phase = 2 * np.pi * difference_m / wavelength - np.angle(-ground)
    loss_db = -10 * np.log10(1 + effective**2 - 2 * effective * np.cos(phase))
    return TwoRay(loss_db, d1, grazing, difference_m, divergence, np.abs(ground), effective, phase)


@public(tx_height_m=POSITIVE, rx_height_m=POSITIVE, freq_mhz=POSITIVE)
def free_space_range_km(tx_height_m: Real, rx_height_m: Real, freq_mhz: Real) -> Real:
    """The farthest distance at which two rays give the free-space loss. TN101 (5.10a).

    Returns: The distance in km.

    >>> print(free_space_range_km(30, 10, 300).round(1))
    3.6
    """
    return 0.012 * tx_height_m * rx_height_m / wavelength_m(freq_mhz)


@public(depth_m=NOT_NEGATIVE, freq_mhz=Range(100, unit="MHz"))
def woods_loss_db(depth_m: Real, freq_mhz: Real) -> Real:
    """The loss through a depth of trees in leaf. TN101 (5.18).

    depth_m: Length of the path through the trees, in m.
    Returns: The loss in dB.

    >>> print(woods_loss_db(100, 1000).round(1))
    29.0
    """
    return depth_m * (0.244 * np.log10(freq_mhz) - 0.442)


@public(clearing_m=Range(1, 20_000, "m"))
def clearing_loss_db(clearing_m: Real) -> Real:
    """The extra loss for a low antenna behind a wood, near 500 MHz. TN101 (5.19).

    clearing_m: Distance from the edge of the wood to the antenna, in m.
    Returns: The loss in dB relative to a smooth earth.

    >>> print(clearing_loss_db(100).round(1))
    28.0
    """
    return 52 - 12 * np.log10(clearing_m)

"""A rounded obstacle as a cylinder. P.526-8 section 4.3, and section 4.2 of current P.526."""

import math

import numpy as np

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import log10, maximum, minimum, select, sqrt
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE, as_choice
from geocov.physics._public import public, warn_where
from geocov.physics.free_space import wavelength_m
from geocov.physics.fresnel import fresnel_radius_m
from geocov.physics.knife_edge import diffraction_parameter, knife_edge_loss_db
from geocov.physics.several_edges import check_profile

TURN_OVER_M = 10.26  # where the polynomial in m peaks; beyond 19 it would be a gain


@formula
def curvature_parameters(
    angle: Real, d1_km: Real, d2_km: Real, size: Real, wavelength: Real
) -> tuple[Real, Real]:
    """m and the product m n, for `size` = (pi R/lambda)^(1/3). Both are 0 for a knife edge."""
    m = size**2 * wavelength * (0.001 / math.pi) * (d1_km + d2_km) / (d1_km * d2_km)
    return m, size * angle


@formula
def curvature_loss_db(m: Real, mn: Real) -> Real:
    """T(m, n) of current P.526. By this project's choice, its polynomial stays at its peak."""
    root = sqrt(minimum(m, TURN_OVER_M))
    shadow_db = select(mn > 4, 17 * mn - 6 - 20 * log10(maximum(mn, 4.0)), 12.5 * mn)
    return root * (7.2 + root * (-2 + root * (3.6 - 0.8 * root))) + shadow_db


@public(
    height_m=NOT_NEGATIVE, d1_km=POSITIVE, d2_km=POSITIVE, radius_m=NOT_NEGATIVE, freq_mhz=POSITIVE
)
def rounded_obstacle_loss_db(
    height_m: Real,
    d1_km: Real,
    d2_km: Real,
    radius_m: Real,
    freq_mhz: Real,
    variant: str = "current",
) -> Real:
    """J(nu) + T(m, n) for a crest of radius `radius_m`. P.526-8 (20) to (22c), or current P.526.

    The distances are those of the vertex where the two tangent rays cross. Warns where m exceeds
    10.26.

    height_m: Height of that vertex above the line between the antennas, in m.
    variant: Version of the formula: "p526-8" or "current".
    Returns: The loss in dB relative to free space.

    >>> print(rounded_obstacle_loss_db(100, 10, 10, 10_000, 1000).round(1))
    37.3
    """
    wavelength = wavelength_m(freq_mhz)
    angle = 0.001 * height_m * (1 / d1_km + 1 / d2_km)
    size = np.cbrt(np.pi * radius_m / wavelength)
    m, mn = curvature_parameters(angle, d1_km, d2_km, size, wavelength)
    if as_choice("variant", variant, ("p526-8", "current")) == "current":
        curvature_db = curvature_loss_db(m, mn)
    else:
        n = select(m > 0, mn / m, 0.0)
        curvature_db = (8.2 + 12 * n) * m ** (0.73 + 0.27 * (1 - np.exp(-1.43 * n)))
    warn_where(
        m > TURN_OVER_M,
        "radius_m",
        radius_m,
        f"too large for a crest this near a terminal (m is above {TURN_OVER_M}). "
        "Use spherical_earth_loss_db.",
    )
    return (
        knife_edge_loss_db(diffraction_parameter(height_m, d1_km, d2_km, freq_mhz)) + curvature_db
    )


@public()
def crest_radius_m(distance_km: Real, height_m: Real, freq_mhz: float) -> float:
    """The radius of the highest crest of a profile, as a parabola. Current P.526, section 4.2.

    It is fitted to the crest's samples within one Fresnel radius below the top. With none, it is
    0 by this project's choice.

    distance_km: Rising distances of the profile's points in km; at least three.
    height_m: Height of the ground above sea level at each point, in m.
    Returns: The radius in m.

    >>> round(crest_radius_m([0, 4.9, 5, 5.1, 10], [0, 95, 100, 95, 0], 1000))
    1000
    """
    check_profile(distance_km, height_m)
    top = 1 + int(np.argmax(height_m[1:-1]))
    offset_km, depth_m = distance_km - distance_km[top], height_m[top] - height_m
    zone_m = fresnel_radius_m(-offset_km[0], offset_km[-1], POSITIVE.check("freq_mhz", freq_mhz))
    valleys_passed = np.cumsum(depth_m > zone_m)
    on_crest = (valleys_passed == valleys_passed[top]) & (depth_m > 0) & (depth_m <= zone_m)
    if not on_crest.any():
        return 0.0
    return float(np.mean((1000 * offset_km[on_crest]) ** 2 / (2 * depth_m[on_crest])))


@public(radius_m=POSITIVE, freq_mhz=POSITIVE)
def smoothness_limit_m(radius_m: Real, freq_mhz: Real) -> Real:
    """The largest irregularity with which a curved surface counts as smooth. P.526-8 section 5.

    Unconfirmed: the formula was not checked against the printed Recommendation.

    Returns: The height of the irregularity in m.

    >>> print(smoothness_limit_m(8_500_000, 300).round(2))
    8.16
    """
    return 0.04 * np.cbrt(radius_m * wavelength_m(freq_mhz) ** 2)

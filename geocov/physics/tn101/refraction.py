"""Refraction: TN101 section 4, and the corrections of section 6 for a non-linear atmosphere.

The corrections are derived from the CRPL Reference Atmosphere of 1958, which is linear for 1 km and
exponential above. They stand in for TN101's figures 6.7 and 6.9.
"""

import numpy as np

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import exp, log, maximum, minimum, select, sqrt
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE, Range
from geocov.physics._public import public
from geocov.physics.great_circle import TN101_EARTH_RADIUS_KM

REFRACTIVITY = Range(200, 450, "N-units")  # this project's choice
ELEVATION = Range(-np.pi / 2, np.pi / 2, "rad")
# Of the midpoint rule along a ray, whose height is a parabola, through an exponential atmosphere.
MIDPOINTS = 16
_N_AT_9_KM, _DECAY_ABOVE_9_KM = 105.0, 0.1424


@public(n0=POSITIVE)
def surface_refractivity(n0: Real, ground_m: Real) -> Real:
    """Ns on ground `ground_m` above the sea, from its value `n0` at sea level. TN101 (4.3).

    ground_m: Height of the ground above sea level, in m.
    Returns: The surface refractivity in N-units.

    >>> print(surface_refractivity(300, 1000).round(1))
    269.9
    """
    return n0 * exp(-0.1057e-3 * ground_m)


@public(n0=POSITIVE)
def path_refractivity(
    n0: Real,
    tx_ground_m: Real,
    rx_ground_m: Real,
    tx_horizon_amsl_m: Real,
    rx_horizon_amsl_m: Real,
) -> Real:
    """Ns for a path beyond the horizon: the mean of its values at the horizons. TN101 section 4.

    A site more than 150 m below its horizon takes the horizon's place. In line of sight use
    `surface_refractivity` at the ground under the lower antenna.

    tx_ground_m, rx_ground_m: Height of the ground at that antenna above sea level, in m.
    Returns: The surface refractivity in N-units.

    >>> print(path_refractivity(300, 900, 900, 1000, 1000).round(1))
    269.9
    """
    ends = (tx_ground_m, tx_horizon_amsl_m), (rx_ground_m, rx_horizon_amsl_m)
    return (
        sum(surface_refractivity(n0, select(top - site > 150, site, top)) for site, top in ends) / 2
    )


@public(ns=REFRACTIVITY)
def refractivity_gradient(ns: Real) -> Real:
    """The change of refractivity over the first kilometre, in N-units. TN101 (4.2).

    Returns: The gradient in N-units per km, which is negative.

    >>> print(refractivity_gradient(301).round(1))
    -39.2
    """
    return -7.32 * exp(0.005577 * ns)


@public(ns=REFRACTIVITY)
def effective_radius_km(ns: Real) -> Real:
    """The effective earth radius for a surface refractivity. TN101 (4.4).

    Returns: The radius in km.

    >>> print(effective_radius_km([248, 280, 306]).round())
    [7826. 8191. 8574.]
    """
    return TN101_EARTH_RADIUS_KM / (1 - 0.04665 * exp(0.005577 * ns))


@formula
def _middle_layer(ns: Real) -> tuple[Real, Real]:
    """The refractivity at 1 km, and its rate of decay from there to 9 km."""
    at_1_km = ns + refractivity_gradient(ns)
    return at_1_km, log(at_1_km / _N_AT_9_KM) / 8


@public(height_m=NOT_NEGATIVE, ns=REFRACTIVITY)
def refractivity(height_m: Real, ns: Real) -> Real:
    """N at a height above the surface, in the reference atmosphere of TN101 section 4.

    height_m: Height above the surface in m.
    Returns: The refractivity in N-units.

    >>> print(refractivity([0, 1000, 9000], 301).round(1))
    [301.  261.8 105. ]
    """
    z, (at_1_km, decay) = height_m / 1000, _middle_layer(ns)
    upper = _N_AT_9_KM * exp(-_DECAY_ABOVE_9_KM * (z - 9))
    lower = select(z <= 1, ns + refractivity_gradient(ns) * z, at_1_km * exp(-decay * (z - 1)))
    return select(z <= 9, lower, upper)


@formula
def first_heights(start: Real, slope: Real, bend: Real, length: Real) -> tuple[Real, Real, Real]:
    """z = start + slope x + bend x^2 at the first midpoint, its step, and the step's own step."""
    dx = length * (1 / MIDPOINTS)
    curve = 2 * bend * dx * dx
    return start + 0.5 * slope * dx + 0.125 * curve, slope * dx + curve, curve


@formula
def first_decay(heights: tuple[Real, Real, Real], rate: Real) -> tuple[Real, Real, Real]:
    """exp(-rate z) with its ratios, so that later midpoints need only multiplications."""
    return exp(-rate * heights[0]), exp(-rate * heights[1]), exp(-rate * heights[2])


@formula
def next_decay(decay: tuple[Real, Real, Real]) -> tuple[Real, Real, Real]:
    return decay[0] * decay[1], decay[1] * decay[2], decay[2]


@public(elevation_rad=ELEVATION, distance_km=NOT_NEGATIVE, ns=REFRACTIVITY)
def angle_correction_rad(elevation_rad: Real, distance_km: Real, ns: Real) -> Real:
    """What a horizon ray adds to the angular distance by bending less above 1 km. TN101 (6.19).

    Derived, in place of figure 6.9 and (6.21) to (6.23).

    elevation_rad: Elevation of the ray at the horizon (6.16), in radians.
    distance_km: Distance from the horizon to where the horizon rays cross (6.20), in km.
    Returns: The correction in radians.

    >>> print(f"{angle_correction_rad(0.000769, 130.75, 306):.6f}")
    0.000060
    """
    radius_km, linear = effective_radius_km(ns), -refractivity_gradient(ns)
    rise = maximum(elevation_rad, 0.0)
    slope_at_1_km = sqrt(rise**2 + 2 / radius_km)
    above_km = distance_km + radius_km * minimum(elevation_rad, 0.0) - 2 / (slope_at_1_km + rise)
    above_km = maximum(above_km, 0.0)
    heights = first_heights(0.0, slope_at_1_km, 0.5 / radius_km, above_km)
    at_1_km, decay = _middle_layer(ns)
    middle, upper = first_decay(heights, decay), first_decay(heights, _DECAY_ABOVE_9_KM)
    middle_scale, middle_end = decay * at_1_km, _N_AT_9_KM / at_1_km
    upper_scale = _DECAY_ABOVE_9_KM * _N_AT_9_KM * exp(8 * _DECAY_ABOVE_9_KM)
    total = 0.0
    for _ in range(MIDPOINTS):
        actual = select(middle[0] >= middle_end, middle_scale * middle[0], upper_scale * upper[0])
        total = total + maximum(linear - actual, 0.0)
        middle, upper = next_decay(middle), next_decay(upper)
    return total * above_km * (1e-6 / MIDPOINTS)


@public(height_m=Range(0, 100_000, "m", exclusive=True), ns=REFRACTIVITY)
def refracted_height_m(height_m: Real, ns: Real) -> Real:
    """The effective height of a high antenna; `height_m` itself up to 1 km. TN101 (6.12).

    Derived, in place of figure 6.7, and unconfirmed: TN101 prints no value to test it on.

    height_m: Height of the antenna above its foreground in m, from `effective_height_m`.
    Returns: The effective height in m.

    >>> print(refracted_height_m([500, 2000], 301).round())
    [ 500. 1985.]
    """
    root, horizon_km = sqrt(height_m / 1000), 0.0
    for share in (np.arange(64) + 0.5) / 64:
        z = (share * root) ** 2  # the substitution removes the singularity at the ground
        bending = z / TN101_EARTH_RADIUS_KM + 1e-6 * (refractivity(1000 * z, ns) - ns)
        horizon_km = horizon_km + share * root**2 / (32 * sqrt(2 * bending))
    return select(height_m <= 1000, height_m, 500 * horizon_km**2 / effective_radius_km(ns))

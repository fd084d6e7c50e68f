"""The closed forms of TN101 section 8, which kernels can run. `diffraction` has the exact ones."""

from typing import NamedTuple

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import arctan2, cos, exp, log, log10, minimum, select, sin, sqrt
from geocov.physics.spherical_earth import height_gain_db

STANDARD_RADIUS_KM = 8497.0
LARGEST_FITTED_K = 0.3
B_FOR_SMALL_K = 1.607
X_PER_UNIT = 305.8  # TN101's x for a normalized distance of 1 in ITU-R P.526
_RADIUS_TERM = STANDARD_RADIUS_KM ** (2 / 3)
_RIGHT_ANGLE = 1.5707963267948966


class Ground(NamedTuple):
    """What section 8 needs of the frequency and the ground, whatever the path."""

    freq_cube_root: Real
    admittance: Real  # K for a radius of 1 km
    phase_rad: Real  # b
    sine: Real  # of 45 degrees + b/2
    cosine: Real


def make_ground(freq_mhz: Real, permittivity: Real, conductivity: Real, vertical: bool) -> Ground:
    cube_root, lossy = exp(log(freq_mhz) / 3), 18000 * conductivity / freq_mhz
    admittance = 0.3628 / (cube_root * sqrt(sqrt((permittivity - 1) ** 2 + lossy**2)))
    phase = 2 * _RIGHT_ANGLE - arctan2(permittivity - 1, lossy)
    if vertical:
        admittance = admittance * sqrt(permittivity**2 + lossy**2)
        phase = 2 * arctan2(permittivity, lossy) - arctan2(permittivity - 1, lossy)
    turn = (_RIGHT_ANGLE + phase) / 2
    return Ground(cube_root, admittance, phase, sin(turn), cos(turn))


@formula
def stretch(length_km: Real, radius_km: Real, ground: Ground) -> tuple[Real, Real]:
    """x/B and K for a stretch of a sphere. (8.13)."""
    factor = exp(log(radius_km) * (-1 / 3))
    return ground.freq_cube_root * _RADIUS_TERM * factor**2 * length_km, ground.admittance * factor


@formula
def fitted_stretch(length_km: Real, radius_km: Real, ground: Ground) -> tuple[Real, Real, Real]:
    """x, K and B, with K held within the range of the fit."""
    x_per_b, admittance = stretch(length_km, radius_km, ground)
    admittance = minimum(admittance, LARGEST_FITTED_K)
    b = B_FOR_SMALL_K - admittance * ground.sine
    return x_per_b * b, admittance, b


@formula
def horizon_radius_km(horizon_km: Real, height_m: Real) -> Real:
    """The radius of the sphere on which an antenna would have this horizon. (8.8)."""
    return 500 * horizon_km**2 / height_m


@formula
def middle_radius_km(own_km: Real, other_km: Real, angle_rad: Real) -> Real:
    """The radius between a horizon and the crossing of the rays, `own_km` from it. (8.9)."""
    return (own_km + other_km) * own_km / (angle_rad * other_km)


@formula
def has_middle(tx_crossing_km: Real, rx_crossing_km: Real, angle_rad: Real) -> Real:
    """Whether there is any surface between the horizons. Section 8.3."""
    return (tx_crossing_km > 0) & (rx_crossing_km > 0) & (angle_rad > 0)


@formula
def distance_function_db(x: Real) -> Real:
    """G(x) of (8.4)."""
    return 0.05751 * x - 10 * log10(x)


@formula
def _fitted_height_function_db(x: Real, admittance: Real, ground: Ground) -> Real:
    y = (x * (1 / X_PER_UNIT)) ** 2
    gain_db = height_gain_db(y)
    gain, floor = exp(minimum(gain_db, 200.0) * 0.11512925464970229), 1.26 * admittance
    square = (gain - floor * ground.cosine) ** 2 + (floor * ground.sine) ** 2
    return select(y > 100, gain_db, 10 * log10(square)) - 16.93


@formula
def fitted_terminal(horizon_km: Real, height_m: Real, ground: Ground) -> tuple[Real, Real, Real]:
    """x, F(x) and C1 for the stretch from an antenna to its horizon."""
    x, admittance, b = fitted_stretch(horizon_km, horizon_radius_km(horizon_km, height_m), ground)
    constant_db = 20.03 + 10 * log10(b * (1 / B_FOR_SMALL_K))
    return x, _fitted_height_function_db(x, admittance, ground), constant_db


@formula
def fitted_middle(tx_km: Real, rx_km: Real, angle_rad: Real, ground: Ground) -> Real:
    """The x of the two stretches between the horizons. (8.12)."""
    tx_x = fitted_stretch(tx_km, middle_radius_km(tx_km, rx_km, angle_rad), ground)[0]
    rx_x = fitted_stretch(rx_km, middle_radius_km(rx_km, tx_km, angle_rad), ground)[0]
    return select(has_middle(tx_km, rx_km, angle_rad), tx_x + rx_x, 0.0)


@formula
def attenuation_db(
    tx: tuple[Real, Real, Real], rx: tuple[Real, Real, Real], middle_x: Real
) -> Real:
    """(8.10) and (8.11), from each terminal's x, F(x) and C1."""
    constant_db = (tx[0] * tx[2] + rx[0] * rx[2]) / (tx[0] + rx[0])
    return distance_function_db(tx[0] + rx[0] + middle_x) - tx[1] - rx[1] - constant_db

"""Diffraction over a smooth earth and over irregular terrain. TN101 section 8.

TN101 gives B, C1 and F as figures. Here they come from the first root of the residue series, or,
with `exact=False`, from closed fits, which are within 0.6 dB for K up to 0.03, 1.2 dB at 0.1 and
3.5 dB at 0.3.
"""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Real
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE, Range
from geocov.physics._public import public, warn_where
from geocov.physics.first_term import height_allowance
from geocov.physics.residue_series import log_airy_w, mode_roots
from geocov.physics.spherical_earth import PERMITTIVITY
from geocov.physics.tn101 import four_radii
from geocov.physics.tn101.four_radii import B_FOR_SMALL_K, LARGEST_FITTED_K, X_PER_UNIT, Ground

GROUND_RANGES = {
    "freq_mhz": POSITIVE,
    "permittivity": PERMITTIVITY,
    "conductivity": NOT_NEGATIVE,
    "tx_height_m": POSITIVE,
    "rx_height_m": POSITIVE,
}
PHASE = Range(0, np.pi, "rad")
X_PER_MODE = 190.29  # x for Fock's distance of 1, over B
_DB_PER_NEPER = 20 / np.log(10)
_LOG_W_SCALE = np.log(2 * np.sqrt(np.pi))  # the constant that `log_airy_w` leaves out


class Diffraction(NamedTuple):
    """The loss relative to free space, without absorption, and its parts.

    Attributes
    ----------
    loss_db : float or ndarray
        Loss in dB.
    x0, x1, x2 : float or ndarray
        Normalized lengths of the path, and of the stretch from each antenna to its horizon.
    distance_db, tx_height_db, rx_height_db : float or ndarray
        G(x0), F(x1) and F(x2) in dB.
    margin : float or ndarray
        By how much (8.6) holds. The loss is good to 1.5 dB where this is positive.

    Examples
    --------
    >>> from geocov.physics import tn101
    >>> print(tn101.smooth_earth_diffraction(100, 30, 10, 100).margin > 0)
    True
    """

    loss_db: Real
    x0: Real
    x1: Real
    x2: Real
    distance_db: Real
    tx_height_db: Real
    rx_height_db: Real
    margin: Real


@public(**GROUND_RANGES, radius_km=POSITIVE)
def ground_parameters(
    freq_mhz: Real,
    radius_km: Real = four_radii.STANDARD_RADIUS_KM,
    permittivity: Real = 15.0,
    conductivity: Real = 0.005,
    vertical: bool = False,
) -> tuple[Real, Real]:
    """K, and the phase b in radians, of ground with this radius. TN101 figures 8.1 and 8.2.

    Returns: The admittance K, and its phase b in radians.

    >>> print(*np.round(ground_parameters(104.5), 3))
    0.001 1.632
    """
    ground = four_radii.make_ground(freq_mhz, permittivity, conductivity, vertical)
    return four_radii.stretch(1.0, radius_km, ground)[1], ground.phase_rad


def _first_mode(admittance: Real, phase_rad: Real) -> tuple[Real, Real, Real]:
    """Fock's q and first root, and B."""
    q = np.exp(1j * (np.pi / 4 + phase_rad / 2)) / (np.cbrt(2) * admittance)
    root = np.vectorize(lambda q: mode_roots(complex(q), 1)[0], otypes=[complex])(q)[()]
    return q, root, root.imag / np.cbrt(2)


def _w_db(t: Real) -> Real:
    return _DB_PER_NEPER * (log_airy_w(t).real + _LOG_W_SCALE)


@public(admittance=POSITIVE, phase_rad=PHASE)
def mode_constants(admittance: Real, phase_rad: Real) -> tuple[Real, Real]:
    """B, and C1 in dB, for the ground's K and b. TN101 (8.1) and figures 8.3, 8.4.

    Returns: B, and C1 in dB.

    >>> print(np.round(mode_constants(1, 0), 2))
    [ 0.76 17.17]
    """
    from scipy.special import airy

    q, root, b = _first_mode(admittance, phase_rad)
    # w' = q w at the root; for a large q, w is all but 0 and only w' keeps its digits.
    value, slope, _, _ = airy(root * np.exp(2j * np.pi / 3))
    w_squared = 4 * np.pi * np.where(np.abs(q) > 1, np.abs(slope / q), np.abs(value)) ** 2
    spread_db = 10 * np.log10(4 * np.pi * X_PER_MODE * b)
    return b, spread_db - 20 * np.log10(np.abs(root - q**2) * w_squared)


@public(x=NOT_NEGATIVE, admittance=POSITIVE, phase_rad=PHASE)
def height_function_db(x: Real, admittance: Real, phase_rad: Real) -> Real:
    """F(x), the height gain of an antenna whose horizon is x away. TN101 figures 8.5 and 8.6.

    x: TN101's normalized distance from the antenna to its horizon.
    Returns: The gain in dB.

    >>> print(height_function_db([100, 2000], 1, 0).round(2))
    [-16.05  81.66]
    """
    _, root, b = _first_mode(admittance, phase_rad)
    return _w_db(root - (x / (X_PER_MODE * b)) ** 2) - 10 * np.log10(X_PER_MODE * b)


def _exact_stretch(length_km: Real, radius_km: Real, ground: Ground) -> tuple[Real, Real, Real]:
    x_per_b, admittance = four_radii.stretch(length_km, radius_km, ground)
    b = _first_mode(admittance, ground.phase_rad)[2]
    return x_per_b * b, admittance, b


def _terminal(
    horizon_km: Real, height_m: Real, ground: Ground, exact: bool
) -> tuple[tuple[Real, Real, Real], Real]:
    """x, F(x) and C1; and B."""
    radius_km = four_radii.horizon_radius_km(horizon_km, height_m)
    if exact:
        x, admittance, b = _exact_stretch(horizon_km, radius_km, ground)
        constant_db = mode_constants(admittance, ground.phase_rad)[1]
        return (x, height_function_db(x, admittance, ground.phase_rad), constant_db), b
    admittance = four_radii.stretch(horizon_km, radius_km, ground)[1]
    why = f"but the fits hold only up to {LARGEST_FITTED_K}. Leave out exact=False."
    warn_where(admittance > LARGEST_FITTED_K, "K (of conductivity and freq_mhz)", admittance, why)
    b = four_radii.fitted_stretch(horizon_km, radius_km, ground)[2]
    return four_radii.fitted_terminal(horizon_km, height_m, ground), b


def _result(
    tx: tuple[Real, Real, Real], rx: tuple[Real, Real, Real], middle_x: Real, b: Real
) -> Diffraction:
    x0 = tx[0] + rx[0] + middle_x
    heights = sum(
        height_allowance((end[0] / X_PER_UNIT) ** 2, b / B_FOR_SMALL_K) for end in (tx, rx)
    )
    margin = x0 - X_PER_UNIT * heights - (335 - 242.6 * (B_FOR_SMALL_K - b))
    loss_db = four_radii.attenuation_db(tx, rx, middle_x)
    distance_db = four_radii.distance_function_db(x0)
    return Diffraction(loss_db, x0, tx[0], rx[0], distance_db, tx[1], rx[1], margin)


_TOO_SHORT = (
    "too small for the first term alone (TN101 8.6), so the loss may be off by over 1.5 dB."
)


@public(**GROUND_RANGES, distance_km=POSITIVE, earth_radius_km=POSITIVE)
def smooth_earth_diffraction(
    distance_km: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    freq_mhz: Real,
    earth_radius_km: Real = 8500.0,
    permittivity: Real = 15.0,
    conductivity: Real = 0.005,
    vertical: bool = False,
    exact: bool = True,
) -> Diffraction:
    """Diffraction over a smooth earth, with its test of validity. TN101 (8.1) to (8.7).

    Returns: The loss in dB relative to free space, and its parts.

    >>> print(smooth_earth_diffraction(100, 30, 10, 100).loss_db.round(1))
    58.1
    """
    ground = four_radii.make_ground(freq_mhz, permittivity, conductivity, vertical)
    (tx, b), (rx, _) = (
        _terminal(np.sqrt(earth_radius_km * height_m / 500), height_m, ground, exact)
        for height_m in (tx_height_m, rx_height_m)
    )
    x0 = four_radii.stretch(distance_km, earth_radius_km, ground)[0] * b
    result = _result(tx, rx, x0 - tx[0] - rx[0], b)
    warn_where(result.margin <= 0, "distance_km", distance_km, _TOO_SHORT)
    return result


@public(
    **GROUND_RANGES,
    tx_horizon_km=POSITIVE,
    rx_horizon_km=POSITIVE,
    tx_crossing_km=NOT_NEGATIVE,
    rx_crossing_km=NOT_NEGATIVE,
    theta_rad=NOT_NEGATIVE,
)
def four_radius_diffraction(
    tx_horizon_km: Real,
    rx_horizon_km: Real,
    tx_crossing_km: Real,
    rx_crossing_km: Real,
    theta_rad: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    freq_mhz: Real,
    permittivity: Real = 15.0,
    conductivity: Real = 0.005,
    vertical: bool = False,
    exact: bool = True,
) -> Diffraction:
    """Diffraction over irregular terrain, taken as arcs of four radii. TN101 (8.8) to (8.13).

    The crossings and the angle are those of `angular_distance`. With crossings of 0 this is the
    single horizon of section 8.3.

    tx_height_m, rx_height_m: Effective height of that antenna in m.
    Returns: The loss in dB relative to free space, and its parts.

    >>> path = four_radius_diffraction(39.6, 8.8, 130.75, 103.95, 0.032177, 135, 9.8, 104.5)
    >>> print(path.loss_db.round(1))
    132.2
    """
    ground = four_radii.make_ground(freq_mhz, permittivity, conductivity, vertical)
    tx, tx_b = _terminal(tx_horizon_km, tx_height_m, ground, exact)
    rx, rx_b = _terminal(rx_horizon_km, rx_height_m, ground, exact)
    middle = tx_crossing_km, rx_crossing_km, theta_rad
    if exact:
        present = four_radii.has_middle(*middle)
        tx_km, rx_km, angle = (np.where(present, value, 1.0) for value in middle)
        middle_x = present * sum(
            _exact_stretch(own, four_radii.middle_radius_km(own, other, angle), ground)[0]
            for own, other in ((tx_km, rx_km), (rx_km, tx_km))
        )
    else:
        middle_x = four_radii.fitted_middle(*middle, ground)
    result = _result(tx, rx, middle_x, (tx[0] * tx_b + rx[0] * rx_b) / (tx[0] + rx[0]))
    warn_where(result.margin <= 0, "theta_rad", theta_rad, _TOO_SHORT)
    return result

"""Forward scatter, and its combination with diffraction. TN101 section 9.

The curve fits are those of the ITS Irregular Terrain Model, which stand in for TN101's figures.
"""

import math

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import exp, floor, log10, maximum, minimum, select
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE
from geocov.physics._public import public, warn_where
from geocov.physics.itm.scatter import clamp
from geocov.physics.tn101.refraction import REFRACTIVITY

_SQRT2 = math.sqrt(2)
_COMBINING_DB = 8.8
_NEPERS_PER_COMBINING_DB = math.log(10) / _COMBINING_DB


@public(angle_distance_km=POSITIVE, ns=REFRACTIVITY)
def scatter_attenuation_db(angle_distance_km: Real, ns: Real) -> Real:
    """The attenuation function F(theta d) of forward scatter. TN101 (9.2).

    angle_distance_km: Angular distance in radians times the length of the path in km.
    Returns: The attenuation in dB.

    >>> print(scatter_attenuation_db(0.032177 * 283.1, 306).round(1))
    167.2
    """
    u, log_u = angle_distance_km, log10(angle_distance_km)
    far_db = select(u <= 70, 129.5 + 0.212 * u + 37.5 * log_u, 119.2 + 0.157 * u + 45 * log_u)
    standard_db = select(u <= 10, 135.8 + 0.332 * u + 30 * log_u, far_db)
    return standard_db - 0.1 * (ns - 301) * exp(u * (-1 / 40))


@public(distance_km=POSITIVE, alpha_rad=POSITIVE, beta_rad=POSITIVE)
def crossing_height_km(distance_km: Real, alpha_rad: Real, beta_rad: Real) -> Real:
    """h0: how far above the line between the antennas the horizon rays cross. TN101 (9.3b).

    Returns: The height in km.

    >>> print(crossing_height_km(283.1, 0.012841, 0.019336).round(2))
    2.18
    """
    return distance_km * alpha_rad * beta_rad / (alpha_rad + beta_rad)


@public(crossing_km=POSITIVE, ns=REFRACTIVITY)
def scatter_efficiency(crossing_km: Real, ns: Real) -> Real:
    """The parameter eta_s, for the height h0 of the crossing. TN101 (9.3a).

    crossing_km: Height h0 in km, from `crossing_height_km`.
    Returns: The parameter, which has no unit.

    >>> print(scatter_efficiency(2.18, 306).round(2))
    1.06
    """
    moisture = 0.031 - 2.32e-3 * ns + 5.67e-6 * ns**2
    return 0.5696 * crossing_km * (1 + moisture * exp(-3.8e-6 * crossing_km**6))


@formula
def _nth(n: Real, values: tuple[float, ...]) -> Real:
    """Value `n` of five, counted from 1; the last beyond that."""
    later = select(n < 4, values[2], select(n < 5, values[3], values[4]))
    return select(n < 3, select(n < 2, values[0], values[1]), later)


@formula
def _mean_height_loss_db(r1: Real, r2: Real, n: Real) -> Real:
    """The mean of H(r1) and H(r2) on the curve for a whole eta_s of `n`."""
    p, q = _nth(n, (25.0, 80.0, 177.0, 395.0, 705.0)), _nth(n, (24.0, 45.0, 68.0, 80.0, 105.0))
    s1, s2 = 1 / r1**2, 1 / r2**2
    return 5 * log10((1 + s1 * (q + p * s1)) * (1 + s2 * (q + p * s2)))


@public(
    freq_mhz=POSITIVE,
    alpha_rad=POSITIVE,
    beta_rad=POSITIVE,
    tx_height_m=POSITIVE,
    rx_height_m=POSITIVE,
    efficiency=NOT_NEGATIVE,
)
def frequency_gain_db(
    freq_mhz: Real,
    alpha_rad: Real,
    beta_rad: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    efficiency: Real,
) -> Real:
    """H0: the loss from effective heights of few wavelengths. TN101 (9.4) to (9.6).

    tx_height_m, rx_height_m: Effective height of that antenna in m.
    efficiency: The parameter eta_s, from `scatter_efficiency`.
    Returns: The loss in dB.

    >>> print(frequency_gain_db(104.5, 0.012841, 0.019336, 135, 9.8, 1.06).round(1))
    7.4
    """
    per_m = 0.04192 * (alpha_rad + beta_rad) * freq_mhz
    r1, r2, asymmetry = per_m * tx_height_m, per_m * rx_height_m, alpha_rad / beta_rad
    eta = clamp(efficiency, 1.0, 5.0)
    n = floor(eta)
    lower_db = _mean_height_loss_db(r1, r2, n)
    mean_db = lower_db + (eta - n) * (_mean_height_loss_db(r1, r2, n + 1) - lower_db)
    log_s = log10(clamp(asymmetry, 0.1, 10.0))
    log_q = log10(clamp(r2 / (asymmetry * r1), 0.1, 10.0))
    gain_db = maximum(mean_db + minimum(6 * (0.6 - log10(eta)) * log_s * log_q, mean_db), 0.0)
    both = (r1 + _SQRT2) * (r2 + _SQRT2) / (r1 * r2)
    uniform_db = 10 * log10(both**2 * (r1 + r2) / (r1 + r2 + 2 * _SQRT2))
    return uniform_db + minimum(efficiency, 1.0) * (gain_db - uniform_db)


@public(
    distance_km=POSITIVE,
    alpha_rad=POSITIVE,
    beta_rad=POSITIVE,
    between_horizons_km=NOT_NEGATIVE,
    ns=REFRACTIVITY,
)
def efficiency_correction_db(
    distance_km: Real,
    alpha_rad: Real,
    beta_rad: Real,
    between_horizons_km: Real,
    tx_horizon_amsl_m: Real,
    rx_horizon_amsl_m: Real,
    ns: Real,
) -> Real:
    """F0, for the fall of the scattering efficiency with height. TN101 (9.7), (9.8).

    Returns: The correction in dB, to subtract from the loss.

    >>> path = 283.1, 0.012841, 0.019336
    >>> print(efficiency_correction_db(*path, 234.7, 219.5, 274.3, 306).round(2))
    -0.06
    """
    crossing_km = crossing_height_km(distance_km, alpha_rad, beta_rad)
    above_km = crossing_km * (1 - between_horizons_km / distance_km)
    horizons_km = (tx_horizon_amsl_m + rx_horizon_amsl_m) * 1e-3
    return 1.086 * scatter_efficiency(crossing_km, ns) / crossing_km * (above_km - horizons_km)


@formula
def plain_scatter_db(distance_km: Real, freq_mhz: Real, angle_rad: Real, ns: Real) -> Real:
    """(9.1) without F0, H0 and absorption."""
    spreading_db = 10 * log10(freq_mhz**3 / distance_km**2)
    return spreading_db + scatter_attenuation_db(angle_rad * distance_km, ns)


@public(
    distance_km=POSITIVE,
    freq_mhz=POSITIVE,
    alpha_rad=POSITIVE,
    beta_rad=POSITIVE,
    tx_height_m=POSITIVE,
    rx_height_m=POSITIVE,
    between_horizons_km=NOT_NEGATIVE,
    ns=REFRACTIVITY,
)
def scatter_loss_db(
    distance_km: Real,
    freq_mhz: Real,
    alpha_rad: Real,
    beta_rad: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    between_horizons_km: Real,
    tx_horizon_amsl_m: Real,
    rx_horizon_amsl_m: Real,
    ns: Real = 301.0,
) -> Real:
    """The median basic transmission loss by forward scatter, without absorption. TN101 (9.1).

    The angles are those of `angular_distance`.

    tx_height_m, rx_height_m: Effective height of that antenna in m.
    Returns: The basic transmission loss in dB.

    >>> path = 283.1, 104.5, 0.012841, 0.019336
    >>> print(scatter_loss_db(*path, 135, 9.8, 234.7, 219.5, 274.3, 306).round(1))
    186.2
    """
    angle_rad, asymmetry = alpha_rad + beta_rad, alpha_rad / beta_rad
    lopsided = (angle_rad * distance_km > 10) & (minimum(asymmetry, 1 / asymmetry) < 0.7)
    why = "but on so long a path F(theta d) holds only from 0.7 to 1/0.7."
    warn_where(lopsided, "alpha_rad/beta_rad", asymmetry, why)
    efficiency = scatter_efficiency(crossing_height_km(distance_km, alpha_rad, beta_rad), ns)
    horizons = between_horizons_km, tx_horizon_amsl_m, rx_horizon_amsl_m
    return (
        plain_scatter_db(distance_km, freq_mhz, angle_rad, ns)
        - efficiency_correction_db(distance_km, alpha_rad, beta_rad, *horizons, ns)
        + frequency_gain_db(freq_mhz, alpha_rad, beta_rad, tx_height_m, rx_height_m, efficiency)
    )


@public()
def coupling_loss_db(tx_gain_dbi: Real, rx_gain_dbi: Real) -> Real:
    """The gain that narrow beams lose on a scatter path, Lgp of TN101 section 9.4.

    This is the formula of ITU-R P.452, in place of figures 9.6 and 9.8. Add it to the scatter loss
    before `combined_loss_db`.

    Returns: The loss in dB.

    >>> print(coupling_loss_db(40, 40).round(2))
    4.15
    """
    return 0.051 * exp(0.055 * (tx_gain_dbi + rx_gain_dbi))


@public()
def combined_loss_db(diffraction_db: Real, scatter_db: Real) -> Real:
    """The median loss of a steady diffracted field plus a fading scattered one. TN101 (9.14).

    Derived, within 0.05 dB of that median. That it matches figure 9.9 is unconfirmed.

    diffraction_db, scatter_db: Median loss by that mechanism, in dB.
    Returns: The median loss in dB.

    >>> print(combined_loss_db(180, 180).round(2))
    177.35
    """
    weaker = exp(-abs(diffraction_db - scatter_db) * _NEPERS_PER_COMBINING_DB)
    return minimum(diffraction_db, scatter_db) - _COMBINING_DB * log10(1 + weaker)

"""The loss by ducting and layer reflection, (46) to (56), without the gases of P.452."""

from typing import NamedTuple

from geocov.arrays import Floats, Real
from geocov.compiled import formula, routine
from geocov.compiled.maths import exp, log, log10, maximum, minimum, power, select, sqrt, unsigned
from geocov.methods.geometry.passes import rx_above_m
from geocov.methods.p1812_p452.climate import LOG_50, Climate, Stretches, Time
from geocov.methods.p1812_p452.horizons import Horizons
from geocov.methods.p1812_p452.terms import LN_10, Lengths, Receivers, Terms, falling_step
from geocov.physics.spherical_earth import grazing_radius_km

_MOST_COAST_DB = 6.0
# The loss jumps at the limits in (49), which evenly spaced points can meet exactly.
_ROUNDING = 1e-9
_SELDOM_FROM_DB = 18.0  # of the term for long waves, which is so large below 240 MHz


class Ducts(NamedTuple):
    """Columns that hold at any time."""

    log_beta: Floats
    steady_db: Floats


@formula
def _log_duct_share(
    d: float, power_3_1: float, radius_km: float, tau: float, horizons: Horizons, k: int
) -> Real:
    """ln(mu2 mu3): how much rarer ducting is on this path than beta0 says. (55), (56)."""
    alpha = maximum(-0.6 - 3.5e-9 * power_3_1 * tau, -3.4)
    grazing_km = grazing_radius_km(d, horizons.tx_height_m[k], horizons.rx_height_m[k])
    between_km = minimum(d - horizons.tx_km[k] - horizons.rx_km[k], 40.0)
    rough = -4.6e-5 * maximum(horizons.roughness_m[k] - 10, 0.0) * (43 + 6 * between_km)
    return minimum(alpha * log(grazing_km * (1 / radius_km)), 0.0) + rough


@formula
def _rarity_db(d: float, log_ratio: float) -> Real:
    """(53) without its last term, which is positive."""
    return -12 + (1.2 + 0.0037 * d) * log_ratio * (1 / LN_10)


@formula
def time_db(d: float, power_1_13: float, log_pct: float, log_beta: float) -> Real:
    """(53)."""
    decades, log_ratio = log_beta * (1 / LN_10), log_pct - log_beta
    decay = 1e-6 * (9.51 + decades * (0.198 * decades - 4.8)) * power_1_13
    gamma = 1.076 * exp(-1.012 * log(2.0058 - decades) - decay)
    return _rarity_db(d, log_ratio) + 12 * exp(gamma * log_ratio)


@formula
def _shielding(angle_mrad: float, horizon_km: float, freq_ghz: float) -> tuple[Real, Real]:
    """The angle by which a site is shielded, and the argument of the logarithm in (48)."""
    shielded = maximum(angle_mrad - 0.1 * horizon_km, 0.0)
    return shielded, 1 + 0.361 * shielded * sqrt(freq_ghz * horizon_km)


@formula
def _fixed_db(freq_ghz: float) -> Real:
    """The constant of (47), with what it adds for long waves."""
    return 102.45 + select(freq_ghz < 0.5, 45.375 - 137 * freq_ghz + 92.5 * freq_ghz**2, 0.0)


@formula
def is_long_wave(freq_mhz: float) -> bool:
    """Whether ducts couple so poorly that they seldom count in line of sight, at any time."""
    return bool(_fixed_db(0.001 * freq_mhz) > 102.45 + _SELDOM_FROM_DB)


@routine
def least_pass(
    receivers: Receivers,
    terms: Terms,
    lengths: Lengths,
    climate: Climate,
    time: Time,
    horizons: Horizons,
    has_coast: bool,
    is_rare: bool,
    out: Floats,
) -> None:
    """A lower bound on the loss, for which `tx_km` must not exceed the sum of both distances.

    It leaves out the shielding of both sites, and all that makes ducts rarer than beta0, since
    (53) only rises with that. At a rare time, it holds only in line of sight.
    """
    first, distance, freq_ghz = receivers.first, receivers.distance_km, 0.001 * terms.freq_mhz
    fixed_db = _fixed_db(freq_ghz) + 20 * log10(freq_ghz) - has_coast * 2 * _MOST_COAST_DB
    cube_root, in_duct_db = power(freq_ghz, 1 / 3), 5e-5 * receivers.radio.radius_km
    if not is_rare:
        for k in range(len(distance)):
            power_1_13 = lengths.power_1_13[unsigned(first + k)]
            out[k] = time_db(distance[k], power_1_13, LOG_50, climate.log_beta0[k])
        for k in range(len(distance)):
            out[k] += 20 * log10(horizons.tx_km[k])
    else:
        for k in range(len(distance)):
            rarity_db = _rarity_db(distance[k], time.log_pct[k] - climate.log_beta0[k])
            out[k] = rarity_db + lengths.spreading_db[unsigned(first + k)]
    for k in range(len(distance)):
        shielded_mrad = maximum(horizons.tx_mrad[k], 0.0) + maximum(horizons.rx_mrad[k], 0.0)
        angles_db = in_duct_db * horizons.angular_distance_mrad[k]
        angles_db -= maximum(in_duct_db - 0.264, 0.0) * shielded_mrad
        out[k] += fixed_db + cube_root * angles_db


@routine
def ducting_pass(
    receivers: Receivers,
    freq_mhz: float,
    lengths: Lengths,
    climate: Climate,
    horizons: Horizons,
    out: Ducts,
) -> None:
    first, distance, radius_km = receivers.first, receivers.distance_km, receivers.radio.radius_km
    freq_ghz = 0.001 * freq_mhz
    for k in range(len(distance)):
        power_3_1 = lengths.power_3_1[unsigned(first + k)]
        rarer = _log_duct_share(distance[k], power_3_1, radius_km, climate.tau[k], horizons, k)
        out.log_beta[k] = climate.log_beta0[k] + rarer
    fixed_db, cube_root = _fixed_db(freq_ghz), power(freq_ghz, 1 / 3)
    for k in range(len(distance)):
        tx_km, rx_km = horizons.tx_km[k], horizons.rx_km[k]
        tx_mrad, tx_factor = _shielding(horizons.tx_mrad[k], tx_km, freq_ghz)
        rx_mrad, rx_factor = _shielding(horizons.rx_mrad[k], rx_km, freq_ghz)
        shielded_mrad = tx_mrad + rx_mrad
        in_duct_mrad = horizons.angular_distance_mrad[k] - shielded_mrad
        angles_db = cube_root * (0.264 * shielded_mrad + 5e-5 * radius_km * in_duct_mrad)
        coupling_db = 20 * log10(freq_ghz * (tx_km + rx_km) * tx_factor * rx_factor)
        out.steady_db[k] = fixed_db + coupling_db + angles_db


@routine
def time_pass(
    receivers: Receivers, lengths: Lengths, time: Time, ducts: Ducts, out: Floats
) -> None:
    """The whole loss, at this time."""
    first, distance = receivers.first, receivers.distance_km
    for k in range(len(distance)):
        power_1_13 = lengths.power_1_13[unsigned(first + k)]
        varying_db = time_db(distance[k], power_1_13, time.log_pct[k], ducts.log_beta[k])
        out[k] = ducts.steady_db[k] + varying_db


@formula
def _coast_db(coast_km: float, horizon_km: float, antenna_m: float) -> Real:
    """(49)."""
    gain_db = _MOST_COAST_DB * exp(-0.25 * coast_km**2) * falling_step(0.07 * (antenna_m - 50))
    return select(coast_km <= minimum(horizon_km, 5.0) + _ROUNDING, -gain_db, 0.0)


@routine
def coast_pass(
    receivers: Receivers, sea_share: Floats, stretches: Stretches, horizons: Horizons, out: Floats
) -> None:
    """Add the better coupling into a duct over the sea."""
    tx_amsl_m = receivers.site_m + receivers.radio.tx_height_m
    for k in range(len(receivers.ground_m)):
        if sea_share[k] >= 0.75 - _ROUNDING:
            rx_amsl_m = receivers.ground_m[k] + rx_above_m(receivers.radio, receivers.ground_m[k])
            out[k] += _coast_db(stretches.tx_coast_km[k], horizons.tx_km[k], tx_amsl_m)
            out[k] += _coast_db(stretches.rx_coast_km[k], horizons.rx_km[k], rx_amsl_m)

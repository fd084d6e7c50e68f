"""The exact field over a smooth sphere, as Fock's series of modes. Time factor exp(-i omega t).

P.526-8 section 3 names the series, and the working paper on P.526-10 derives the first term
from it.
"""

from functools import lru_cache

import numpy as np

from geocov.arrays import Array, Real
from geocov.inputs.checks import Range
from geocov.physics._public import public, warn_where
from geocov.physics.first_term import PATH_RANGES
from geocov.physics.free_space import wavelength_m

_TURN = np.exp(2j * np.pi / 3)  # Fock's w(t) is Ai(t _TURN), times a constant that cancels
_RUNGE_KUTTA_STEPS, _NEWTON_STEPS = 16, 4
_FIRST_TRY_TERMS = 32
# This project's own limits: when a term is negligible, and when the terms cancel too deeply.
_NEGLIGIBLE, _CANCELLATION = 1e-6, 1e6


@lru_cache(maxsize=32)
def mode_roots(q: complex, count: int) -> Array:
    """The first roots of w'(t) = q w(t), each followed from its place at q = 0 or infinity."""
    from scipy.special import ai_zeros, airye

    zeros, slope_zeros, _, _ = ai_zeros(count)
    from_zero = abs(q) ** 2 <= -zeros
    t = -np.where(from_zero, slope_zeros, zeros) * np.exp(1j * np.pi / 3)

    def rate(u: float, t: Array) -> Array:
        return np.where(from_zero, q / (t - (u * q) ** 2), q / (q**2 - u**2 * t))

    step = 1 / _RUNGE_KUTTA_STEPS
    for u in step * np.arange(_RUNGE_KUTTA_STEPS):
        k1 = rate(u, t)
        k2 = rate(u + step / 2, t + step / 2 * k1)
        k3 = rate(u + step / 2, t + step / 2 * k2)
        t = t + step / 6 * (k1 + 2 * k2 + 2 * k3 + rate(u + step, t + step * k3))
    for _ in range(_NEWTON_STEPS):
        w, ai_slope, _, _ = airye(t * _TURN)
        t = t - (_TURN * ai_slope - q * w) / (t * w - q * _TURN * ai_slope)
    roots: Array = t
    return roots


def log_airy_w(t: Array) -> Array:
    """Through the scaled Airy function, since w itself overflows for high antennas."""
    from scipy.special import airye

    z = t * _TURN
    logarithm: Array = np.log(airye(z)[0]) - 2 / 3 * z * np.sqrt(z)
    return logarithm


def mode_logs(x: float, y1: float, y2: float, q: complex, count: int) -> Array:
    """The logarithms of the first terms of the field relative to free space, but for a phase."""
    t = mode_roots(q, count)
    height_gains = log_airy_w(t - y1) + log_airy_w(t - y2) - 2 * log_airy_w(t)
    logs: Array = 0.5 * np.log(4 * np.pi * x) + 1j * x * t - np.log(t - q**2) + height_gains
    return logs


def _summed_db(x: float, y1: float, y2: float, q: complex, max_terms: int) -> float:
    count = 0
    while count < max_terms:
        count = min(max(4 * count, _FIRST_TRY_TERMS), max_terms)
        logs = mode_logs(x, y1, y2, q, count)
        terms = np.exp(logs - logs[0])  # relative to the first, so deep shadow cannot underflow
        sums = np.abs(np.cumsum(terms))
        if len(settled := np.flatnonzero(np.abs(terms) < _NEGLIGIBLE * sums)):
            total = sums[settled[0]]
            if not np.abs(terms[: settled[0]]).max() <= _CANCELLATION * total < np.inf:
                break
            return float(-20 * (np.log10(total) + logs[0].real / np.log(10)))
    return np.nan


def normalized_path(
    distance_km: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    freq_mhz: Real,
    earth_radius_km: Real,
    permittivity: Real,
    conductivity: Real,
    vertical: bool,
) -> tuple[Real, Real, Real, Real]:
    """Fock's x, y1, y2 and q."""
    wavelength = wavelength_m(freq_mhz)
    wavenumber = 2 * np.pi / wavelength
    m = np.cbrt(500 * wavenumber * earth_radius_km)
    eta = permittivity + 60j * conductivity * wavelength
    q = 1j * m * np.sqrt(eta - 1) / np.where(vertical, eta, 1)
    per_m = wavenumber / m
    return m * distance_km / earth_radius_km, per_m * tx_height_m, per_m * rx_height_m, q


@public(**PATH_RANGES)
def residue_series_loss_db(
    distance_km: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    freq_mhz: Real,
    earth_radius_km: Real = 8500.0,
    permittivity: Real = 22.0,
    conductivity: Real = 0.003,
    vertical: bool = False,
    max_terms: int = 2000,
) -> Real:
    """The exact loss over a smooth earth, relative to free space. P.526-8 section 3.

    Well inside the horizon the series may not converge. The loss is then NaN, with a warning.

    max_terms: Largest number of terms to sum, from 2 to 1,000,000.
    Returns: The loss in dB relative to free space.

    >>> print(residue_series_loss_db(100, 30, 10, 100, 8500, 15, 0.005).round(2))
    58.24
    """
    max_terms = int(Range(2, 1_000_000).check("max_terms", max_terms))
    earth = (freq_mhz, earth_radius_km, permittivity, conductivity, vertical)
    path = normalized_path(distance_km, tx_height_m, rx_height_m, *earth)
    loss_db = np.vectorize(_summed_db, otypes=[float])(*path, max_terms)[()]
    warn_where(
        np.isnan(loss_db),
        "distance_km",
        distance_km,
        f"so far inside the horizon that the residue series does not converge in {max_terms} "
        "terms (max_terms), and the loss is NaN. Use a two-ray model or spherical_earth_loss_db.",
    )
    return loss_db

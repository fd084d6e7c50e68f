"""Forward scatter, which takes over from diffraction far beyond the horizons."""

import math

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import exp, floor, log, log10, maximum, minimum, select
from geocov.physics.itm.diffraction import Line
from geocov.physics.itm.path import Path, System, angular_distance, horizons_m, smooth_range_m

ANCHOR_SPACING_M = 200_000.0  # the line is drawn through one and two of these past the horizons
_ROOT_2 = math.sqrt(2)


@formula
def clamp(x: Real, low: float, high: float) -> Real:
    return minimum(maximum(x, low), high)


@formula
def _gain_curve_db(curve: Real, u: Real, v: Real) -> Real:
    """The mean of curve 1 to 5 of (6.13) for the two antennas; `u` and `v` are 1/r^2."""
    low, first, third, last = curve < 3.0, curve < 2.0, curve < 4.0, curve > 4.0
    a = select(low, select(first, 25.0, 80.0), select(third, 177.0, select(last, 705.0, 395.0)))
    b = select(low, select(first, 24.0, 45.0), select(third, 68.0, select(last, 105.0, 80.0)))
    return 5.0 * log10((1.0 + (a * u + b) * u) * (1.0 + (a * v + b) * v))


@formula
def _efficiency(refractivity: Real, crossing_m: Real) -> Real:
    """The scattering efficiency where the horizon rays cross at this height. (4.67)."""
    cube = minimum(crossing_m * (1 / 8000), 1.7) ** 3
    air = 0.031 - 2.32e-3 * refractivity + 5.67e-6 * refractivity * refractivity
    return crossing_m * (1 / 1755.6) * (1.0 + air * exp(-cube * cube))


@formula
def frequency_gain_db(system: System, path: Path, distance_m: Real) -> Real:
    """H0 of (4.61) to (4.67) and (6.10) to (6.14). NaN where both antennas are too low for it."""
    tx, rx = path.tx, path.rx
    angle = tx.angle + rx.angle + distance_m * path.curvature
    tx_r = 2.0 * system.wave_number * angle * tx.height_m
    rx_r = 2.0 * system.wave_number * angle * rx.height_m
    u, v = 1.0 / tx_r, 1.0 / rx_r
    offset_m = abs(tx.horizon_m - rx.horizon_m)
    asymmetry = (distance_m - offset_m) / (distance_m + offset_m)
    ratio = select(tx.horizon_m >= rx.horizon_m, rx_r * u, tx_r * v)
    crossing_m = (distance_m * distance_m - offset_m * offset_m) * angle / (4.0 * distance_m)
    efficiency = _efficiency(path.refractivity, crossing_m)

    position = clamp(efficiency, 1.0, 5.0)
    curve = floor(position)
    gain_db = _gain_curve_db(curve, u * u, v * v)
    gain_db += (position - curve) * (_gain_curve_db(curve + 1.0, u * u, v * v) - gain_db)
    skew = log10(maximum(asymmetry, 0.1)) * log10(clamp(ratio / asymmetry, 0.1, 10.0))
    skew_db = 6.0 * (0.6 - log10(maximum(efficiency, 1.0))) * skew
    gain_db = maximum(gain_db + minimum(gain_db, skew_db), 0.0)

    both = (1.0 + _ROOT_2 * u) * (1.0 + _ROOT_2 * v)
    still_db = 10.0 * log10(both * both * (tx_r + rx_r) / (tx_r + rx_r + 2 * _ROOT_2))
    gain_db = select(efficiency < 1.0, still_db + efficiency * (gain_db - still_db), gain_db)
    return select((tx_r < 0.2) & (rx_r < 0.2), math.nan, gain_db)


@formula
def attenuation_db(system: System, path: Path, distance_m: Real) -> Real:
    """(4.63), (6.8) and (6.9), without the frequency gain."""
    angle = angular_distance(path, distance_m)
    product_m = angle * distance_m
    near, far = product_m <= 10_000.0, product_m > 70_000.0
    function_db = (
        select(near, 133.4, select(far, 71.8, 104.6))
        + select(near, 0.332e-3, select(far, 0.157e-3, 0.212e-3)) * product_m
        + select(near, -10.0, select(far, 5.0, -2.5)) * log10(product_m)
    )
    air_db = 0.1 * (path.refractivity - 301.0) * exp(product_m * (-1 / 40_000))
    return function_db - air_db + 10.0 * log10(system.freq_mhz * angle**4)


@formula
def anchor_gains_db(near_db: Real, far_db: Real) -> tuple[Real, Real]:
    """A large frequency gain is held constant between the anchors."""
    return select((far_db > 15.0) | (near_db > 15.0), far_db, near_db), far_db


@formula
def earliest_onset_m(system: System, path: Path, natural_length_m: Real) -> Real:
    """Scatter never takes over nearer than this. (4.58)."""
    beyond_m = 1.088 * natural_length_m * log(system.freq_mhz)
    return maximum(smooth_range_m(path), horizons_m(path) + beyond_m)


@formula
def onset(
    path: Path, diffraction: Line, earliest_m: Real, near_db: Real, far_db: Real
) -> tuple[Real, Real]:
    """Where scatter takes over (infinity if nowhere), and its slope in dB/m. (4.57), (4.58)."""
    slope = (far_db - near_db) * (1 / ANCHOR_SPACING_M)
    intercept_db = near_db - slope * (horizons_m(path) + ANCHOR_SPACING_M)
    crossing_m = (intercept_db - diffraction.intercept_db) / (diffraction.slope_db_m - slope)
    exists = (near_db < 1000.0) & (far_db < math.inf)
    return select(exists, maximum(earliest_m, crossing_m), math.inf), slope

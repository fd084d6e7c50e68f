"""The straight line, in dB against distance, that stands for diffraction beyond the horizons."""

import math
from typing import NamedTuple

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import exp, log, log10, maximum, minimum, power, select, sqrt
from geocov.physics.itm.path import (
    Path,
    System,
    Terminal,
    angular_distance,
    horizons_m,
    irregularity_share,
    roughness_m,
    smooth_range_m,
)

_STANDARD_RADIUS_M = 4 * 6_370_000 / 3


class Line(NamedTuple):
    intercept_db: Real
    slope_db_m: Real


@formula
def line_db(line: Line, distance_m: Real) -> Real:
    return line.intercept_db + line.slope_db_m * distance_m


@formula
def natural_length_m(system: System, curvature: Real) -> Real:
    """The scale of distances in diffraction round the earth. (4.2)."""
    return power(curvature, -2 / 3) * (1 / system.freq_cube_root)


@formula
def anchors_m(path: Path, length_m: Real) -> tuple[Real, Real]:
    """The two distances through which the line is drawn. (4.3), (4.4)."""
    near_m = maximum(smooth_range_m(path), horizons_m(path) + 5.0 * length_m)
    return near_m, near_m + 10.0 * length_m


@formula
def _knife_edge_db(nu_squared: Real) -> Real:
    """(6.1)."""
    near_db = 6.02 + 9.11 * sqrt(nu_squared) - 1.27 * nu_squared
    return select(nu_squared < 5.76, near_db, 12.953 + 10.0 * log10(nu_squared))


@formula
def knife_edges_db(system: System, path: Path, distance_m: Real) -> Real:
    """The two horizons as knife edges. (4.13), (4.14)."""
    angle, between_m = angular_distance(path, distance_m), distance_m - horizons_m(path)
    common = 0.0795775 * system.wave_number * angle * angle * between_m
    tx_m, rx_m = path.tx.horizon_m, path.rx.horizon_m
    tx_db = _knife_edge_db(common * tx_m / (between_m + tx_m))
    return tx_db + _knife_edge_db(common * rx_m / (between_m + rx_m))


@formula
def _arc(system: System, length_m: Real, curvature: Real) -> tuple[Real, Real]:
    """Vogler's normalised length x and ground parameter K. (4.15) to (4.19), (6.2)."""
    c = power(_STANDARD_RADIUS_M * curvature, 1 / 3)
    ground = c * (0.017778 * system.admittance / system.freq_cube_root)
    return (1.607 - ground) * c * c * length_m * (system.freq_cube_root / 1000), ground


@formula
def terminal_arc(system: System, terminal: Terminal) -> tuple[Real, Real]:
    """The normalised length of the arc up to a horizon, and its height gain. (6.4) to (6.6)."""
    horizon_m = terminal.horizon_m
    x, ground = _arc(system, horizon_m, 2.0 * terminal.height_m / (horizon_m * horizon_m))
    log_x, log_ground = log(maximum(x, 1.0)), log(ground)
    low_db, high_db = 17.372 * log_x - 117.0, 0.05751 * x - 4.343 * log_x
    ground_is_idle = (ground < 1e-5) | (-x * log_ground * log_ground * log_ground > 5495.0)
    near_db = select(ground_is_idle, low_db, 2.5e-5 * x * x / ground + 8.686 * log_ground - 15.0)
    blend = select(x < 2000.0, 0.0134 * x * exp(-0.005 * x), 0.0)
    return x, select(x < 200.0, near_db, high_db + blend * (low_db - high_db))


@formula
def rounded_earth_db(
    system: System, path: Path, distance_m: Real, terminals_x: Real, height_gains_db: Real
) -> Real:
    """(4.20), (6.3), from the sums of both `terminal_arc`s. NaN where the model has no answer."""
    between_m = distance_m - horizons_m(path)
    x = terminals_x + _arc(system, between_m, angular_distance(path, distance_m) / between_m)[0]
    return select(x > 0.0, 0.05751 * x - 10.0 * log10(x) - height_gains_db - 20.0, math.nan)


@formula
def rounded_earth_weight(system: System, path: Path, distance_m: Real) -> Real:
    """The share of the rounded earth in the blend with the knife edges. (4.9)."""
    raised = (path.tx.height_m * path.rx.height_m + 10.0) * (
        1 / (system.tx_height_m * system.rx_height_m + 10.0)
    )
    bent = angular_distance(path, horizons_m(path)) / (path.curvature * distance_m)
    rough = system.wave_number * path.irregularity_m * irregularity_share(distance_m)
    return 25.1 / (25.1 + sqrt((sqrt(raised) + bent) * minimum(rough, 6283.2)))


@formula
def clutter_factor_db(system: System, path: Path) -> Real:
    """The model's allowance for things near the antennas, from the roughness alone. (4.10)."""
    scale = 1e-5 * system.tx_height_m * system.rx_height_m * system.freq_mhz
    rough_m = roughness_m(path.irregularity_m, smooth_range_m(path))
    return minimum(5.0 * log10(1.0 + scale * rough_m), 15.0)

"""The numbers to which the model reduces a link and its terrain."""

import cmath
from typing import NamedTuple

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import exp, maximum, select, sqrt


class System(NamedTuple):
    """What is the same for every path."""

    freq_mhz: float
    freq_cube_root: float
    wave_number: float  # per metre, (1.1)
    tx_height_m: float
    rx_height_m: float
    impedance_real: float  # of the ground, (1.4)
    impedance_imag: float
    admittance: float  # the reciprocal of the impedance's size


class Terminal(NamedTuple):
    height_m: Real  # effective
    horizon_m: Real
    angle: Real  # the elevation of the horizon
    smooth_horizon_m: Real


class Path(NamedTuple):
    distance_m: Real
    refractivity: Real  # at the surface
    curvature: Real  # of the effective earth, per metre
    irregularity_m: Real  # delta h
    tx: Terminal
    rx: Terminal


def make_system(
    freq_mhz: float, heights_m: tuple[float, float], ground: tuple[float, float], vertical: bool
) -> System:
    """`ground` is the relative permittivity and the conductivity in S/m."""
    permittivity = complex(ground[0], 18_000 * ground[1] / freq_mhz)
    impedance = cmath.sqrt(permittivity - 1) / (permittivity if vertical else 1)
    wave = freq_mhz, freq_mhz ** (1 / 3), freq_mhz / 47.7
    return System(*wave, *heights_m, impedance.real, impedance.imag, 1 / abs(impedance))


@formula
def surface_refractivity(n0: Real, elevation_m: Real) -> Real:
    """(1.2)."""
    return n0 * exp(elevation_m * (-1 / 9460))


@formula
def earth_curvature(refractivity: Real) -> Real:
    """(1.3)."""
    return 157e-9 * (1.0 - 0.04665 * exp(refractivity * (1 / 179.3)))


@formula
def irregularity_share(distance_m: Real) -> Real:
    """How much of the terrain's irregularity shows within this distance. (3.9)."""
    return 1.0 - 0.8 * exp(distance_m * (-1 / 50_000))


@formula
def roughness_m(irregularity_m: Real, distance_m: Real) -> Real:
    """The r.m.s. deviation of the terrain within this distance. (3.10)."""
    seen_m = irregularity_m * irregularity_share(distance_m)
    return 0.78 * seen_m * exp(-0.5 * sqrt(sqrt(seen_m)))


@formula
def smooth_horizon_m(height_m: Real, curvature: Real) -> Real:
    """(3.5)."""
    return sqrt(2.0 * height_m / curvature)


@formula
def _typical_terminal(height_m: Real, curvature: Real, irregularity_m: Real) -> Terminal:
    """(3.3) and (3.4)."""
    smooth_m = smooth_horizon_m(height_m, curvature)
    nearer = exp(0.07 * sqrt(irregularity_m / maximum(height_m, 5.0)))
    angle = (0.65 * irregularity_m * (nearer - 1.0) - 2.0 * height_m) / smooth_m
    return Terminal(height_m, smooth_m / nearer, angle, smooth_m)


@formula
def clear_terminals(path: Path) -> tuple[Terminal, Terminal]:
    """A clear path has no horizons, so it gets those typical of its terrain.

    If they fall short of each other, both antennas are raised.
    """
    tx = _typical_terminal(path.tx.height_m, path.curvature, path.irregularity_m)
    rx = _typical_terminal(path.rx.height_m, path.curvature, path.irregularity_m)
    shortfall = path.distance_m / (tx.horizon_m + rx.horizon_m)
    factor = select(shortfall >= 1.0, shortfall * shortfall, 1.0)
    return (
        _typical_terminal(factor * tx.height_m, path.curvature, path.irregularity_m),
        _typical_terminal(factor * rx.height_m, path.curvature, path.irregularity_m),
    )


@formula
def smooth_range_m(path: Path) -> Real:
    """How far the antennas would see each other over a smooth earth. (3.6)."""
    return path.tx.smooth_horizon_m + path.rx.smooth_horizon_m


@formula
def horizons_m(path: Path) -> Real:
    """(3.7)."""
    return path.tx.horizon_m + path.rx.horizon_m


@formula
def angular_distance(path: Path, distance_m: Real) -> Real:
    """The angle between the horizon rays, were the antennas this far apart. (3.8), (4.12)."""
    elevations = maximum(path.tx.angle + path.rx.angle, -horizons_m(path) * path.curvature)
    return elevations + distance_m * path.curvature

"""What a method tells the shared kernel, and what depends on nothing but the distance."""

import math
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Real
from geocov.compiled import formula
from geocov.compiled.maths import exp, log, maximum, minimum, power, sqrt
from geocov.methods.geometry.passes import Radio
from geocov.methods.options import TRUE_EARTH_RADIUS_KM

LN_10 = math.log(10)
GAS_TERMS = 6


class Edition(NamedTuple):
    """Where P.452 differs from P.1812, whose values are the defaults."""

    scatter_db: float = 190.1  # the constants of (44)
    scatter_time_db: float = 10.125
    scatter_gas_db_per_km: float = 0.0
    gas_db_per_km: tuple[float, ...] = (0.0,) * GAS_TERMS  # a polynomial in the share of sea
    clearing_km: float = 0.0  # clutter this close to a terminal is left out
    blends_on_slope: bool = False  # P.452 (58) in place of (57)
    sea_overrides_coast: bool = True  # a terminal at sea is on the coast, whatever was given
    floored: bool = True  # the loss is never below that of line of sight, (69)
    worst_month: bool = False


class Terms(NamedTuple):
    """The numbers that hold for every path of a sweep."""

    edition: Edition
    freq_mhz: float
    time_pct: float
    tx_coast_km: float  # NaN if it is to come from the zones
    rx_coast_km: float
    sin_lat: float  # of the transmitter
    radio: Radio  # with the earth radius for beta0 % of the time


class Rows(NamedTuple):
    """What differs between rows. Where a table has one row, that serves all."""

    radius_km: Floats
    northing: Floats  # cos(latitude) cos(bearing) at the transmitter; NaN if unknown
    n0: Floats  # by row and point
    shift_db: Floats  # for locations and buildings, by row and point
    median_edges: Floats  # see `score_edges`; no rows if the terrain is bare
    rare_edges: Floats  # the same for beta0 % of the time; no rows at 50 %


class Receivers(NamedTuple):
    """Those of one row. The arrays are columns."""

    first: int
    distance_km: Floats
    ground_m: Floats
    site_m: float  # the ground at the transmitter
    radio: Radio  # with the row's median earth radius


class Lengths(NamedTuple):
    """Functions of the path's length, by point. They are the same on every row."""

    spreading_db: Floats  # 20 log D
    near_weight: Floats  # Fk, (58)
    power_3_1: Floats
    power_1_13: Floats
    sin_half_arc: Floats
    cos_half_arc: Floats
    tau: Floats  # this and the next are for a path that is inland all the way
    log_mu1: Floats


@formula
def with_radius(radio: Radio, radius_km: float) -> Radio:
    return Radio(
        radio.tx_height_m, radio.rx_height_m, radius_km, radio.wavelength_m, radio.rx_altitude_m
    )


@formula
def tau_of(inland_km: Real) -> Real:
    """(3), from the longest inland stretch."""
    return 1 - exp(-4.12e-4 * power(inland_km, 2.41))


@formula
def log_mu1_of(land_km: Real, tau: Real) -> Real:
    """The natural logarithm of (2), from the longest stretch of land."""
    total = exp(-LN_10 * land_km / (16 - 6.6 * tau)) + exp(-5 * LN_10 * (0.496 + 0.354 * tau))
    return minimum(0.2 * log(total), 0.0)


@formula
def falling_step(x: Real) -> Real:
    """(1 - tanh x)/2, the shape of both blending weights."""
    return 1 / (1 + exp(2 * x))


@formula
def upper_quantile(log_share: Real) -> Real:
    """The inverse complementary normal of (95), for ln q with q up to 0.5."""
    t = sqrt(-2 * maximum(log_share, -6 * LN_10))
    above = 2.515516698 + t * (0.802853 + t * 0.010328)
    return t - above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))


def make_lengths(distance_km: Floats) -> Lengths:
    half_arc, tau = distance_km / (2 * TRUE_EARTH_RADIUS_KM), tau_of(distance_km)
    return Lengths(
        20 * np.log10(distance_km),
        falling_step(0.075 * (distance_km - 20)),
        distance_km**3.1,
        distance_km**1.13,
        np.sin(half_arc),
        np.cos(half_arc),
        tau,
        log_mu1_of(distance_km, tau),
    )

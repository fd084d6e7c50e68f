"""Line of sight and troposcatter, and the blend of all mechanisms. (8) to (11), (40) to (69)."""

import math
from typing import NamedTuple

from geocov.arrays import Floats, Real
from geocov.compiled import formula, routine
from geocov.compiled.maths import exp, log, log10, maximum, minimum, polynomial, select, unsigned
from geocov.methods.geometry.passes import rx_above_m
from geocov.methods.p1812_p452.climate import LOG_50, LOG_100, Time
from geocov.methods.p1812_p452.horizons import Horizons
from geocov.methods.p1812_p452.terms import (
    LN_10,
    Edition,
    Lengths,
    Receivers,
    Terms,
    falling_step,
    upper_quantile,
)
from geocov.physics.free_space import LIGHT_M_PER_US, slant_free_space_db

# (8) rounds the constant of free space down to 92.4 dB.
_CONSTANT_DB = 92.4 - 20 * math.log10(4e6 * math.pi / LIGHT_M_PER_US)


class ItuLosses(NamedTuple):
    """Columns, in dB."""

    free_space: Floats  # as every method reports it
    gas: Floats
    ducting_gas: Floats
    doubt: Floats  # by how much ducting may be stronger than diffraction; only then is it needed
    median_diffraction: Floats  # Ld50
    rare_diffraction: Floats  # Ld for the radius of beta0
    diffraction: Floats  # Ldp
    line_of_sight: Floats  # Lb0p
    enhanced: Floats  # Lminb0p: line of sight with diffraction by the land below it
    ducting: Floats  # Lba
    troposcatter: Floats  # Lbs
    blended: Floats  # Lbam, and then Lbc


def most_focusing_db(time_pct: float) -> float:
    """The most by which line of sight, (10), lies below free space."""
    return 2.6 * math.log10(50 / time_pct) - _CONSTANT_DB


@routine
def sight_pass(receivers: Receivers, terms: Terms, sea_share: Floats, out: ItuLosses) -> None:
    """The median loss in line of sight, (8), with the gases that P.452 adds."""
    _, distance, ground, site_m, radio = receivers
    tx_m = site_m + radio.tx_height_m
    for k in range(len(distance)):
        rise_m = ground[k] + rx_above_m(radio, ground[k]) - tx_m
        out.free_space[k] = slant_free_space_db(distance[k], rise_m, terms.freq_mhz)
    if terms.edition.scatter_gas_db_per_km > 0:
        for k in range(len(distance)):
            db_per_km = polynomial(sea_share[k], terms.edition.gas_db_per_km)
            rise_m = ground[k] + rx_above_m(radio, ground[k]) - tx_m
            slant_km = math.sqrt(distance[k] ** 2 + 1e-6 * rise_m**2)
            out.gas[k], out.ducting_gas[k] = db_per_km * slant_km, db_per_km * distance[k]
    for k in range(len(distance)):
        out.line_of_sight[k] = out.free_space[k] + _CONSTANT_DB + out.gas[k]


@routine
def median_pass(count: int, out: ItuLosses) -> None:
    """At 50 % of the time nothing is enhanced."""
    for k in range(count):
        out.diffraction[k] = out.median_diffraction[k]
        out.enhanced[k] = out.line_of_sight[k] + out.median_diffraction[k]


@routine
def enhancement_pass(
    count: int, log_beta0: Floats, time: Time, horizons: Horizons, sea_share: Floats, out: ItuLosses
) -> None:
    """Move line of sight and diffraction from the median to the time asked for. (9), (41), (59)."""
    for k in range(count):
        rare = time.log_pct[k] < log_beta0[k]
        weight = select(rare, 1.0, time.quantile[k] / upper_quantile(log_beta0[k] - LOG_100))
        focusing = (2.6 / LN_10) * (1 - exp(-0.1 * (horizons.tx_km[k] + horizons.rx_km[k])))
        clear_db, median_db = out.line_of_sight[k], select(rare, 0.0, out.median_diffraction[k])
        diffraction_db = median_db + weight * (out.rare_diffraction[k] - median_db)
        rare_db = focusing * (minimum(time.log_pct[k], log_beta0[k]) - LOG_50)
        rare_db += (1 - sea_share[k]) * diffraction_db
        out.diffraction[k] = diffraction_db
        out.line_of_sight[k] = clear_db + focusing * (time.log_pct[k] - LOG_50)
        out.enhanced[k] = clear_db + median_db + weight * (rare_db - median_db)


@routine
def troposcatter_pass(
    receivers: Receivers,
    terms: Terms,
    lengths: Lengths,
    n0: Floats,
    horizons: Horizons,
    time: Time,
    out: Floats,
) -> None:
    """(44), (45)."""
    first, distance = receivers.first, receivers.distance_km
    edition, freq_ghz = terms.edition, 0.001 * terms.freq_mhz
    fixed_db = edition.scatter_db + 25 * log10(freq_ghz) - 2.5 * log10(freq_ghz / 2) ** 2
    for k in range(len(distance)):
        point = unsigned(first + k)
        path_db = lengths.spreading_db[point] + edition.scatter_gas_db_per_km * distance[k]
        air_db = 0.15 * n0[point] + edition.scatter_time_db * time.rarity[k]
        out[k] = fixed_db + path_db + 0.573 * horizons.angular_distance_mrad[k] - air_db


@formula
def _rounding_db(a_db: Real, b_db: Real, width_db: float) -> Real:
    """By how much a smooth maximum or minimum of two losses passes the sharp one."""
    return width_db * log(1 + exp(abs(a_db - b_db) * (-1 / width_db)))


@routine
def blend_pass(
    near_weight: Floats,
    ducted: int,
    edition: Edition,
    horizons: Horizons,
    shift_db: Floats,
    losses: ItuLosses,
    excess: Floats,
) -> None:
    """(57) to (63), and (69). Ducting is known for those in doubt among the first `ducted`."""
    sight, blended = losses.line_of_sight, losses.blended
    for k in range(len(excess)):
        blended[k] = sight[k] + losses.diffraction[k]
    for k in range(ducted):
        ducting_db = losses.ducting[k] + losses.ducting_gas[k]
        ducted_db = maximum(ducting_db, sight[k]) + _rounding_db(ducting_db, sight[k], 2.5)
        gain_db = select(losses.doubt[k] > 0, minimum(ducted_db - blended[k], 0.0), 0.0)
        blended[k] += (1 - near_weight[k]) * gain_db
    for k in range(ducted):  # elsewhere nothing is enhanced either
        angle = horizons.angular_distance_mrad[k] - 0.3
        seen = falling_step(8 * select(edition.blends_on_slope, horizons.blockage[k], angle))
        blended[k] += seen * (losses.enhanced[k] - blended[k])
    for k in range(len(excess)):
        scatter_db = losses.troposcatter[k]
        rounding_db = _rounding_db(scatter_db, blended[k], 5 / LN_10)
        blended[k] = minimum(scatter_db, blended[k]) - rounding_db
    for k in range(len(excess)):
        floor_db = select(edition.floored, sight[k], -math.inf)
        excess[k] = maximum(blended[k] + shift_db[k], floor_db) - losses.free_space[k]

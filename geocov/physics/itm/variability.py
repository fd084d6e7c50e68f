"""From the reference attenuation to that for percentages of time, locations and situations."""

import math
from typing import NamedTuple

import numpy as np

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import exp, select, sqrt
from geocov.physics.itm.path import Path, System, irregularity_share

SINGLE_MESSAGE, ACCIDENTAL, MOBILE, BROADCAST = range(4)  # the last digit of mdvar


class Curve(NamedTuple):
    """A quantity in dB against the effective distance. (5.5), (5.7)."""

    far_db: float
    hump_db: float
    rise_km: float
    hump_km: float
    width_km: float


class Climate(NamedTuple):
    median: tuple[float, ...]  # the fields of a Curve
    fading: tuple[float, ...]  # the deviation on the weak side of the median
    enhancement: tuple[float, ...]  # and on the strong side
    ducting: tuple[float, float]  # the deviation's factor far into the strong tail, and from where
    fading_gain: tuple[float, float, float] = (1, 0, 0)  # against frequency
    enhancement_gain: tuple[float, float, float] = (1, 0, 0)


CLIMATES = {
    "equatorial": Climate(
        (-9.67, 12.7, 144.9, 190.3, 133.8),
        (2.13, 159.5, 762.2, 123.6, 94.5),
        (2.11, 102.3, 636.9, 134.8, 95.6),
        (1.224, 1.282),
    ),
    "continental-subtropical": Climate(
        (-0.62, 9.19, 228.9, 205.2, 143.6),
        (2.66, 7.67, 100.4, 172.5, 136.4),
        (6.87, 15.53, 138.7, 143.7, 98.6),
        (0.801, 2.161),
        enhancement_gain=(0.93, 0.31, 2),
    ),
    "maritime-subtropical": Climate(
        (1.26, 15.5, 262.6, 185.2, 99.8),
        (6.11, 6.65, 138.2, 242.2, 178.6),
        (10.08, 9.6, 165.3, 225.7, 129.7),
        (1.38, 1.282),
    ),
    "desert": Climate(
        (-9.21, 9.05, 84.1, 101.1, 98.6),
        (1.98, 13.11, 139.1, 132.7, 193.5),
        (3.68, 159.3, 464.4, 93.1, 94.2),
        (1, 20),
        enhancement_gain=(0.93, 0.19, 1.79),
    ),
    "continental-temperate": Climate(
        (-0.62, 9.19, 228.9, 205.2, 143.6),
        (2.68, 7.16, 93.7, 186.8, 133.5),
        (4.75, 8.12, 93.2, 135.9, 113.4),
        (1.224, 1.282),
        fading_gain=(0.92, 0.25, 1.77),
        enhancement_gain=(0.93, 0.31, 2),
    ),
    "maritime-temperate-land": Climate(
        (-0.39, 2.86, 141.7, 315.9, 167.4),
        (6.86, 10.38, 187.8, 169.6, 108.9),
        (8.58, 13.97, 216, 152, 122.7),
        (1.518, 1.282),
    ),
    "maritime-temperate-sea": Climate(
        (3.15, 857.9, 2222, 164.8, 116.3),
        (8.51, 169.8, 609.8, 119.9, 106.6),
        (8.43, 8.19, 136.2, 188.5, 122.9),
        (1.518, 1.282),
    ),
}


class Deviates(NamedTuple):
    """Standard normal deviates, positive for percentages below 50."""

    time: float
    location: float
    situation: float


class Statistics(NamedTuple):
    """The climate and the percentages, reduced to what each path needs."""

    median: Curve
    time: Curve
    time_scale: float
    location_scale: float  # 0 where the mode leaves this variability out, else 1
    situation_scale: float
    scatter_range_m: float
    mode: int
    deviates: Deviates


def _deviate(pct: float) -> float:
    """The model's own approximation, which is good to 0.00045."""
    if pct > 50:
        return -_deviate(100 - pct)
    t = math.sqrt(2 * (math.log(100) - math.log(pct)))
    above = 2.515516 + t * (0.802853 + t * 0.010328)
    return t - above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))


def percentages_used(mdvar: int) -> tuple[int, int, int]:
    """For time (0), location (1) and situation (2), the percentage that this mode puts there."""
    return ((2, 2, 2), (0, 2, 2), (0, 0, 2), (0, 1, 2))[mdvar % 10]


def make_deviates(mdvar: int, percentages: tuple[float, float, float]) -> Deviates:
    return Deviates(*(_deviate(percentages[source]) for source in percentages_used(mdvar)))


def make_statistics(system: System, climate_name: str, mdvar: int, z: Deviates) -> Statistics:
    """(5.3), and (5.6) to (5.8)."""
    climate = CLIMATES[climate_name]
    curve = climate.fading if z.time < 0 else climate.enhancement
    base, peak, sharpness = climate.fading_gain if z.time < 0 else climate.enhancement_gain
    time_scale = base + peak / (1 + (sharpness * math.log(0.133 * system.wave_number)) ** 2)
    ducting_factor, ducting_from = climate.ducting
    if z.time > ducting_from:
        time_scale *= ducting_factor + (1 - ducting_factor) * ducting_from / z.time
    return Statistics(
        Curve(*map(float, climate.median)),
        Curve(*map(float, curve)),
        time_scale,
        float(mdvar // 10 not in (1, 3)),
        float(mdvar < 20),
        (575.7e12 / system.wave_number) ** (1 / 3),
        mdvar % 10,
        z,
    )


@formula
def effective_distance_km(statistics: Statistics, path: Path) -> Real:
    """(5.3), (5.4)."""
    horizons_m = sqrt(18e6 * path.tx.height_m) + sqrt(18e6 * path.rx.height_m)
    knee_m, distance_m = horizons_m + statistics.scatter_range_m, path.distance_m
    beyond_km = 130.0 + 0.001 * (distance_m - knee_m)
    return select(distance_m < knee_m, 130.0 * distance_m / knee_m, beyond_km)


@formula
def curve_db(curve: Curve, effective_km: Real) -> Real:
    hump = 1.0 + ((effective_km - curve.hump_km) * (1 / curve.width_km)) ** 2
    square = effective_km * effective_km
    return (curve.far_db * hump + curve.hump_db) * square / (hump * (square + curve.rise_km**2))


@formula
def deviations_db(
    system: System, statistics: Statistics, path: Path, effective_km: Real
) -> tuple[Real, Real, Real]:
    """The standard deviations with time, location and situation. (5.6) to (5.10)."""
    rough = system.wave_number * path.irregularity_m * irregularity_share(path.distance_m)
    return (
        statistics.time_scale * curve_db(statistics.time, effective_km),
        statistics.location_scale * 10.0 * rough / (rough + 13.0),
        statistics.situation_scale * (5.0 + 3.0 * exp(-0.01 * effective_km)),
    )


@formula
def enhancement_db(statistics: Statistics, deviations: tuple[Real, Real, Real]) -> Real:
    """How far the signal at the given percentages lies above its median. (5.11).

    A variability that the mode does not tell apart from that of situations is pooled with it.
    """
    time_db, location_db, situation_db = deviations
    z, mode = statistics.deviates, statistics.mode
    time_weight = z.time**2 / (7.8 + z.situation**2) + select(mode == SINGLE_MESSAGE, 1.0, 0.0)
    location_weight = z.location**2 / (24.0 + z.situation**2) + select(mode < MOBILE, 1.0, 0.0)
    pooled = situation_db**2 + time_weight * time_db**2 + location_weight * location_db**2
    apart_db = select(
        mode == MOBILE,
        z.time * sqrt(time_db**2 + location_db**2),
        select(mode == SINGLE_MESSAGE, 0.0, z.time) * time_db
        + select(mode == BROADCAST, z.location, 0.0) * location_db,
    )
    return apart_db + z.situation * sqrt(pooled)


def most_enhancement_db(statistics: Statistics) -> float:
    """An upper bound, over all paths, on the median's curve plus `enhancement_db`."""
    effective_km = np.arange(20_000.0)
    median_db, time_db = (curve_db(c, effective_km).max() for c in statistics[:2])
    widest_db = (  # (5.9), (5.10)
        statistics.time_scale * time_db,
        10.0 * statistics.location_scale,
        8.0 * statistics.situation_scale,
    )
    rising = Deviates(*(max(z, 0.0) for z in statistics.deviates))
    return max(median_db, 0.0) + float(
        enhancement_db(statistics._replace(deviates=rising), widest_db)
    )


@formula
def limit_gain_db(attenuation_db: Real) -> Real:
    """A signal above that of free space is compressed. (5.2)."""
    compressed_db = attenuation_db * (29.0 - attenuation_db) / (29.0 - 10.0 * attenuation_db)
    return select(attenuation_db < 0.0, compressed_db, attenuation_db)

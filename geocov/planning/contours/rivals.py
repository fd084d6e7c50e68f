"""Which stations may interfere with which. It needs no heights, so limits are refused at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geocov.arrays import Indices
from geocov.errors import InputError, named
from geocov.geo.geodesy import on_sphere
from geocov.limits import MAX_CONTOUR_PAIRS, MAX_CONTOURS
from geocov.planning.criteria import Criteria
from geocov.services.service import same_frequency
from geocov.stations.transmitter import Transmitter

# Pairs that are farther apart cannot overlap within the curves' range.
_FARTHEST_KM = {"fcc": 800.0, "p1546": 2000.0}
_LEAST_EARTH_RADIUS_KM = 6335.0


class Rivals(NamedTuple):
    """The stations of one frequency and bandwidth that are tested against a station."""

    station: int
    others: Indices
    offset_khz: float
    time_pct: float
    ratio_db: float


def check_count(contours: int) -> None:
    if contours > MAX_CONTOURS:
        raise InputError(
            f"There would be {contours:,} contours or more, and the limit is {MAX_CONTOURS:,}. "
            f"Give fewer {named('contours')}, or split the table by area."
        )


def find_rivals(
    stations: Sequence[Transmitter],
    criteria: Criteria,
    time_pct: float,
    own_contours: int,
    only_first: bool = False,
) -> list[Rivals]:
    """Each station is tested against each other one alone, both ways; or only against the first."""
    places = on_sphere([tx.lat for tx in stations], [tx.lon for tx in stations])
    least_cosine = np.cos(_FARTHEST_KM[criteria.method.name] / _LEAST_EARTH_RADIUS_KM)
    emissions = [criteria.emission(tx) for tx in stations]
    signals = [(tx.freq_mhz, tx.bandwidth_mhz or 0.0) for tx in stations]
    kinds, kind_of = np.unique(signals, axis=0, return_inverse=True)
    networks = np.array([tx.network or "" for tx in stations])
    widest_khz = 1000 * criteria.farthest_offset_mhz(emissions)
    found, pairs, drawn = [], 0, dict[tuple[float, float], np.ndarray]()
    for index, tx in enumerate(stations):
        is_near = places @ places[index] >= least_cosine
        is_near[index], level = False, criteria.threshold_at(tx.freq_mhz)
        if only_first and index:
            is_near[1:] = False
        offsets_khz = np.round(1000 * (kinds[:, 0] - tx.freq_mhz), 6)
        for kind in np.flatnonzero(abs(offsets_khz) <= widest_khz):
            others, offset_khz = np.flatnonzero(is_near & (kind_of == kind)), offsets_khz[kind]
            if tx.network and criteria.guard_interval_us and same_frequency(offset_khz):
                others = others[networks[others] != tx.network]
            ratios = len(others) and criteria.ratios_between(emissions[index], emissions[others[0]])
            if not ratios:
                continue
            cases = {time_pct: ratios.ratio_db}
            if ratios.steady_ratio_db is not None and ratios.steady_ratio_db > ratios.ratio_db:
                cases[50.0] = ratios.steady_ratio_db
            for pct, ratio_db in cases.items():
                found.append(Rivals(index, others, float(offset_khz), pct, ratio_db))
                contour, pairs = (round(level - ratio_db, 2), pct), pairs + len(others)
                drawn.setdefault(contour, np.zeros(len(stations), bool))[others] = True
        if pairs > MAX_CONTOUR_PAIRS:
            raise InputError(
                f"Over {MAX_CONTOUR_PAIRS:,} pairs of stations are near enough to interfere, which "
                "is the limit. Split the table by area."
            )
    check_count(own_contours + sum(map(np.count_nonzero, drawn.values())))
    return found

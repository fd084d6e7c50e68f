"""Cross-validation: each measurement is predicted by a fit that saw neither it nor its group."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices
from geocov.progress import stop_if_cancelled
from geocov.studies.calibrate.regression import STATION_DB, regress
from geocov.studies.calibrate.residuals import Neighbours, kriging
from geocov.studies.calibrate.sample import Sample

ENOUGH_STATIONS = 3  # for those that are held out to stand for others
_FOLDS, _MOST_SINGLY = 10, 40
_FEWEST_TO_FIT = 5
_Z_90 = 1.6449


class HeldOut(NamedTuple):
    """The measured loss less the calibrated prediction, for each measurement."""

    blocks_db: Floats  # with the emitter's offset and kriged residuals
    unknown: Floats  # what the kriging left of the standard deviation, as a factor
    stations_db: Floats | None  # with the terms alone; None if there is no other station


def has_enough_stations(sample: Sample) -> bool:
    return int(np.count_nonzero(np.bincount(sample.station))) >= ENOUGH_STATIONS


def rms(error_db: Floats, weight: Floats | None = None) -> float:
    return round(math.sqrt(np.average(error_db**2, 0, weight)), 2)


def hold_out(sample: Sample, neighbours: Neighbours) -> HeldOut:
    emitters = int(sample.emitter.max()) + 1
    blocks_db, unknown, stations_db = np.full((3, len(sample.bin)), np.nan)
    for seen, unseen in _folds(sample.block, _FOLDS):
        training, test = sample.chosen(seen), sample.chosen(unseen)
        fitted = regress(training, emitters)
        local_db, known = kriging(training, seen, fitted, neighbours)[0].at(test.places_m)
        local_db += fitted.offsets_db[test.emitter]
        blocks_db[unseen] = test.error_db - fitted.correction_db(test) - local_db
        unknown[unseen] = np.sqrt(1 - known)
    for seen, unseen in _folds(sample.station, _MOST_SINGLY):
        if len(seen) < _FEWEST_TO_FIT:
            return HeldOut(blocks_db, unknown, None)
        test = sample.chosen(unseen)
        fitted = regress(sample.chosen(seen), emitters)
        stations_db[unseen] = test.error_db - fitted.correction_db(test)
    return HeldOut(blocks_db, unknown, stations_db)


def _folds(group: Indices, most_singly: int) -> Iterator[tuple[Indices, Indices]]:
    distinct, number = np.unique(group, return_inverse=True)
    count = len(distinct) if len(distinct) <= most_singly else _FOLDS
    fold = np.random.default_rng(0).permutation(len(distinct))[number] % count
    for each in range(count):
        stop_if_cancelled()
        yield np.flatnonzero(fold != each), np.flatnonzero(fold == each)


def sigmas_db(sample: Sample, held: HeldOut, usual_db: float) -> tuple[float, float]:
    """For a measured station far from its measurements, and for any other station.

    Each is that of the normal distribution whose 90 % interval holds 90 % of the held-out errors.
    """

    def sigma_db(error_db: Floats, scale: Floats | float) -> float:
        # Near the noise floor the weak side is missing, which would make the spread look small.
        margin_db = sample.headroom_db + error_db
        clear = margin_db >= min(2 * usual_db, np.quantile(margin_db, 0.75, method="lower"))
        sizes, weights = np.abs(error_db / scale)[clear], sample.weight[clear]
        return float(np.quantile(sizes, 0.9, method="inverted_cdf", weights=weights)) / _Z_90

    measured_db = max(sigma_db(held.blocks_db, held.unknown), 0.01)
    other_db = measured_db if has_enough_stations(sample) else math.hypot(measured_db, STATION_DB)
    if held.stations_db is not None:
        other_db = max(other_db, sigma_db(held.stations_db, 1.0))
    return round(measured_db, 2), round(other_db, 2)

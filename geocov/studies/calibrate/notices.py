"""What is refused or doubted about the measurements and about their fit."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from geocov.arrays import Array
from geocov.errors import InputError, named
from geocov.notices import Notice, abbreviate, major, minor
from geocov.studies.calibrate.levels import FIELD, LOSS, POWER
from geocov.studies.calibrate.measured_paths import MeasuredPaths
from geocov.studies.calibrate.measurements import Measurements
from geocov.studies.calibrate.regression import STATION_DB, Regression
from geocov.studies.calibrate.sample import Sample
from geocov.studies.calibrate.validation import ENOUGH_STATIONS, has_enough_stations, rms

FEWEST_BINS = 30
_ABOVE_FREE_SPACE_DB, _FAR_ABOVE_FREE_SPACE_DB, _FAR_WEAKER_DB = 6.0, 10.0, 70.0
REAL_GAIN_DB = 0.1
_ODD_STATION_DB = 10.0
_UNITS = f"{LOSS.name}, {FIELD.name} or {POWER.name}"


def _unused(reasons: Array) -> Iterator[tuple[int, str]]:
    """How many measurements were left out, and why."""
    kinds = Counter(
        str(reason).partition(", first at")[0].rstrip(".") for reason in reasons if reason
    )
    return ((count, reason) for reason, count in kinds.most_common(3))


def too_few(table: Measurements, bins: int, bin_m: float, reasons: Array) -> InputError:
    lost = "".join(f" {count:,} are left out: {why}." for count, why in _unused(reasons))
    return InputError(
        f"{table.source} has too few measurements: {len(table.rows):,}, in {bins:,} usable bins "
        f"of {bin_m:g} m. A calibration needs at least {FEWEST_BINS} bins.{lost} Measure at more "
        f"places, or give a smaller {named('bin_m')}."
    )


def check_unit(table: Measurements, sample: Sample, biases_db: list[float]) -> list[Notice]:
    """`biases_db` are the methods' median errors."""
    excess_db = sample.error_db + sample.excess_db
    stronger_db, weaker_db = -float(np.median(excess_db)), float(np.median(biases_db))
    opening = f"{table.source}: read as {table.quantity.name}, the measurements"
    remedy = f"Check whether the column holds {_UNITS}"
    remedy += "." if table.quantity is LOSS else ", and check the stations' powers."
    if stronger_db > _FAR_ABOVE_FREE_SPACE_DB:
        raise InputError(
            f"{opening} are typically {stronger_db:.0f} dB stronger than in free space, so the "
            f"unit is wrong. {remedy}"
        )
    if weaker_db > _FAR_WEAKER_DB:
        raise InputError(
            f"{opening} are typically {weaker_db:.0f} dB weaker than the methods predict, so the "
            f"unit is wrong. {remedy}"
        )
    decades = np.log10(sample.distance_km)
    loss_db = excess_db + 20 * decades
    if np.ptp(decades) > 0.5 and loss_db.std() and np.corrcoef(decades, loss_db)[0, 1] < -0.3:
        raise InputError(
            f"{opening} grow stronger with distance, so the unit or the sign is wrong. {remedy}"
        )
    if (share := float(np.average(excess_db < -_ABOVE_FREE_SPACE_DB, 0, sample.weight))) < 0.2:
        return []
    text = (
        f"{opening} are over {_ABOVE_FREE_SPACE_DB:g} dB stronger than in free space at "
        f"{100 * share:.0f} % of the places. {remedy}"
    )
    return [major("measurements-implausible", text, share=share)]


def about_measurements(reasons: Array) -> Iterator[Notice]:
    for count, why in _unused(reasons):
        share = count / len(reasons)
        text = f"{count:,} of the {len(reasons):,} measurements are left out. {why}."
        is_expected = share < 0.01 or "noise floor" in why
        yield (minor if is_expected else major)("measurements-left-out", text, share=share)


def about_fit(
    paths: MeasuredPaths, sample: Sample, fitted: Regression, score_db: float, distance_db: float
) -> Iterator[Notice]:
    """`score_db` is the fit's held-out error, and `distance_db` that of distance alone."""
    before_db = rms(sample.error_db, sample.weight)
    if score_db > distance_db - REAL_GAIN_DB:
        yield major(
            "no-better-than-distance",
            f"The fit is no better than distance alone: their held-out errors over the bins are "
            f"{score_db:.1f} and {distance_db:.1f} dB. The terrain explains little of these "
            "measurements, so they do not confirm the shadows on a calibrated map.",
        )
    # Beside a log that lacks its weakest readings, a method that is too optimistic looks right.
    if score_db > before_db + REAL_GAIN_DB and np.isinf(sample.headroom_db[0]):
        yield major(
            "calibration-no-gain",
            f"Over the bins, the fit has a held-out error of {score_db:.1f} dB, and the "
            f"uncalibrated method has {before_db:.1f} dB. Use the method as it is, or measure more "
            "stations.",
        )
    if not has_enough_stations(sample):
        yield minor(
            "few-stations",
            f"Fewer than {ENOUGH_STATIONS} stations were measured, so the fit may hold their own "
            f"errors of power or pattern. Other stations get at least {STATION_DB:g} dB of added "
            "uncertainty, which is an assumption.",
        )
    error_db = sample.error_db - fitted.correction_db(sample)
    odd = [
        f"{emitter.name} at {emitter.freq_mhz:g} MHz ({-usual_db:+.0f} dB)"
        for number, emitter in enumerate(paths.emitters)
        if len(own := error_db[sample.emitter == number]) >= FEWEST_BINS
        and abs(usual_db := np.median(own)) > _ODD_STATION_DB
    ]
    if odd:
        yield major(
            "station-odd",
            f"These stations are much stronger or weaker than the fit: {abbreviate(odd)}. Check "
            "their powers, patterns and positions.",
        )

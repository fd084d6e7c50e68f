"""The level beyond which a log lacks its readings: as given, or as the log shows it."""

import math

import numpy as np

from geocov.arrays import Floats
from geocov.errors import named
from geocov.inputs.checks import as_number
from geocov.notices import Notice, major
from geocov.studies.calibrate.levels import LOSS
from geocov.studies.calibrate.measured_paths import MeasuredPaths
from geocov.studies.calibrate.measurements import Measurements
from geocov.studies.calibrate.regression import OUTLIER_DENSITY, regress
from geocov.studies.calibrate.scoring import Score

# A floor at the weakest reading of a whole log raises its log likelihood by about 1, and by over
# x with a probability of about exp(-x).
_CONVINCING = 7.0
_STRAY_SHARES = (0, 0.002, 0.005, 0.01, 0.02, 0.035, 0.05)  # of the readings, beyond a floor
_LEAST_STEP_DB, _MOST_STEP_DB = 0.1, 2.0


def as_floor(table: Measurements, given: float | str) -> float | None:
    name, field = named("noise_floor"), table.quantity
    if str(given).strip().lower() == "none":
        return None
    assert field.quantity is not None
    value = field.quantity.parse(name, given) if isinstance(given, str) else as_number(name, given)
    return field.allowed.check(name, value)


def headroom_db(table: Measurements, floor: float | None) -> Floats:
    """By how much each measurement clears the floor."""
    if floor is None:
        return np.full(len(table.rows), np.inf)
    return _sign(table) * (floor - table.level)


def piled_floor(paths: MeasuredPaths) -> float | None:
    """The weakest value, if so many measurements have it that it must be the receiver's limit."""
    weakness = _sign(paths.table) * paths.table.level[paths.is_usable]
    values, counts = np.unique(weakness, return_counts=True)
    if len(values) < 2 or counts[-1] < max(10, 0.02 * len(weakness), 2 * counts[-2]):
        return None
    return _sign(paths.table) * float(values[-1])


def hidden_floor(paths: MeasuredPaths, score: Score) -> float | None:
    """The likeliest floor, if the readings stop where the fit expects many weaker ones."""
    sample, emitters = score.sample, len(paths.emitters)
    weakness = _sign(paths.table) * paths.table.level[score.rows]
    weight = sample.independent_weight

    def log_likelihood(limit: float) -> float:
        heard = weakness < limit
        cut = sample._replace(headroom_db=limit - weakness).chosen(heard)
        strays = weight[~heard].sum() * math.log(OUTLIER_DENSITY)
        return float(weight[heard] @ regress(cut, emitters).log_density + strays)

    if len(steps := np.diff(np.unique(weakness))) == 0:
        return None
    # A reading stands for all levels that round to it.
    half_step = float(np.clip(np.median(steps), _LEAST_STEP_DB, _MOST_STEP_DB)) / 2
    ends = np.quantile(weakness, 1 - np.array(_STRAY_SHARES), method="lower")
    ends = np.unique(np.append(ends, weakness.max()) + half_step).round(2)
    without_floor = weight @ regress(sample, emitters).log_density
    gains = np.array([log_likelihood(limit) for limit in ends]) - without_floor
    return _sign(paths.table) * float(ends[gains.argmax()]) if gains.max() > _CONVINCING else None


def floor_notice(table: Measurements, floor: float) -> Notice:
    return major(
        "noise-floor-found",
        f"The measurements stop at {table.quantity.name} = {floor:g}, where the fit expects many "
        "weaker ones, so the receiver must have lost those. The fit allows for them. Give "
        f"{named('noise_floor')} if you know it better, or {named('noise_floor', 'none')} if "
        "nothing was lost.",
    )


def _sign(table: Measurements) -> int:
    """That turns a level into a number that rises as the signal weakens."""
    return 1 if table.quantity is LOSS else -1

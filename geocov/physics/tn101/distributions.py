"""Mixing and adding distributions of loss over time. TN101 sections 9.6 and 10.8."""

import numpy as np

from geocov.arrays import Real
from geocov.errors import InputError
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE
from geocov.physics._normal import PERCENTAGE, deviate
from geocov.physics._public import public, refuse_where
from geocov.physics.tn101.climates import climate_terms, term_db
from geocov.physics.tn101.variability import DEFAULT_CLIMATE, tabulated_deviate

_DEVIATES = np.linspace(-5, 5, 201)


def _extended(x: Real, known_x: Real, known_y: Real) -> Real:
    """Linear interpolation that carries on along the end segments."""
    left = np.clip(np.searchsorted(known_x, x) - 1, 0, len(known_x) - 2)
    return known_y[left] + (x - known_x[left]) * (np.diff(known_y) / np.diff(known_x))[left]


def _check_table(known_pct: Real, name: str, table: Real, rows: int) -> None:
    if np.ndim(known_pct) != 1 or len(known_pct) < 2 or not (np.diff(known_pct) > 0).all():
        raise InputError(f"known_pct is {known_pct}, but must be two or more rising percentages.")
    if np.shape(table)[-1:] != known_pct.shape or np.ndim(table) != rows:
        raise InputError(
            f"{name} has the shape {np.shape(table)}, but each distribution needs a value for each "
            f"of the {len(known_pct)} in known_pct."
        )


def _sum_db(first_db: Real, second_db: Real, time_pct: Real) -> Real:
    """What the sum exceeds for `time_pct`, from two independent gains at `_DEVIATES`."""
    sums, density = np.add.outer(first_db, second_db).ravel(), np.exp(-(_DEVIATES**2) / 2)
    order = np.argsort(-sums)
    weights = np.outer(density, density).ravel()[order] / density.sum() ** 2
    return np.interp(time_pct / 100, np.cumsum(weights) - weights / 2, sums[order])


@public(known_pct=PERCENTAGE, time_pct=PERCENTAGE)
def convolved_variability_db(
    known_pct: Real, first_db: Real, second_db: Real, time_pct: Real
) -> Real:
    """V + Y of two stretches in tandem that vary independently. TN101 section 10.8.

    Between the given percentages, each is taken as linear in the normal deviate.

    first_db, second_db: V + Y of that stretch at each of `known_pct`, in dB.
    Returns: V + Y of the whole path, in dB.

    >>> print(convolved_variability_db([10, 90], [3, -3], [4, -4], 10).round(1))
    5.0
    """
    _check_table(known_pct, "first_db", first_db, 1)
    _check_table(known_pct, "second_db", second_db, 1)
    known = deviate(known_pct)
    first, second = (_extended(_DEVIATES, known, db) for db in (first_db, second_db))
    return _sum_db(first, second, time_pct)


@public(tx_effective_km=POSITIVE, rx_effective_km=POSITIVE, freq_mhz=POSITIVE, time_pct=PERCENTAGE)
def knife_edge_variability_db(
    tx_effective_km: Real,
    rx_effective_km: Real,
    freq_mhz: Real,
    time_pct: Real,
    climate: str = DEFAULT_CLIMATE,
) -> Real:
    """V + Y of a path over one edge, to subtract from its reference loss. TN101 section 10.8.

    Each side counts as a line of sight that ends on the edge, with its own effective distance.

    tx_effective_km, rx_effective_km: Effective distance from that antenna to the edge, in km.
    Returns: V + Y in dB.

    >>> print(knife_edge_variability_db(34.0, 74.3, 751, 10).round())
    7.0
    """
    tabulated_deviate(time_pct)

    def one(tx_km: float, rx_km: float, mhz: float, pct: float) -> Real:
        terms = climate_terms(climate, mhz, _DEVIATES)
        tx_db, rx_db = (sum(term_db(term, km) for term in terms) for km in (tx_km, rx_km))
        return _sum_db(tx_db, rx_db, pct)

    for_each = np.vectorize(one, otypes=[float])
    return for_each(tx_effective_km, rx_effective_km, freq_mhz, time_pct)[()]


@public(known_pct=PERCENTAGE, hours=NOT_NEGATIVE, time_pct=PERCENTAGE)
def mixed_loss_db(known_pct: Real, losses_db: Real, hours: Real, time_pct: Real) -> Real:
    """The loss for `time_pct` of several seasons or climates together. TN101 section 9.6.

    At each loss the percentages are averaged, weighted by the hours.

    losses_db: Losses in dB, with one row per distribution and one column per `known_pct`.
    hours: Number of hours for which each distribution holds.
    Returns: The loss in dB.

    >>> print(mixed_loss_db([10, 90], [[170, 190], [180, 200]], [4380, 4380], 50).round(1))
    185.0
    """
    from scipy.special import ndtr

    _check_table(known_pct, "losses_db", losses_db, 2)
    if np.shape(hours) != (len(losses_db),) or not hours.any():
        raise InputError(
            f"hours is {hours}, but needs a weight for each row of losses_db, not all 0."
        )
    why = "but each row must rise with the percentage."
    refuse_where(np.diff(losses_db) <= 0, "losses_db", losses_db[:, 1:], why)
    known = deviate(known_pct)
    each = [_extended(deviate(time_pct), known, row) for row in losses_db]
    low, high = np.min(each, axis=0), np.max(each, axis=0)
    for _ in range(50):
        middle = (low + high) / 2
        shares = [ndtr(_extended(middle, row, known)) for row in losses_db]
        short = np.average(shares, axis=0, weights=hours) < time_pct / 100
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return (low + high) / 2

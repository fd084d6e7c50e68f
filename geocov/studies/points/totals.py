"""The power sums at each receiver, and the groups of a link matrix."""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.planning.path_budget import Budget
from geocov.planning.paths import Paths

_LOG_PER_DB = np.log(10) / 10


class Totals(NamedTuple):
    """For each receiver."""

    best: Indices  # its path of rank 1, or -1 if no path has a value
    field_dbuv_m: Floats  # power sums
    received_power_dbm: Floats
    margin_db: Floats
    paths: Indices
    unknown: Indices  # those of the paths that have no value
    apart: Indices  # those that need none, as they are on other frequencies


def add_up(pairs: Paths, budget: Budget, is_apart: Array, count: int) -> Totals:
    is_limit = budget.in_band_db is not None
    to, known = pairs.receiver, ~np.isnan(budget.field_dbuv_m)
    best, first = np.full(count, -1), np.flatnonzero((budget.rank == 1) & known)
    best[to[first]] = first

    def power_sum(levels: Floats) -> Floats:
        sums = np.full(count, -np.inf)
        np.logaddexp.at(sums, to[known], levels[known] * _LOG_PER_DB)
        return np.where(best < 0, np.nan, sums / _LOG_PER_DB)

    return Totals(
        best,
        power_sum(budget.field_dbuv_m),
        power_sum(budget.received_power_dbm),
        -power_sum(-budget.margin_db) if is_limit else at_best(budget.margin_db, best),
        np.bincount(to, minlength=count),
        np.bincount(to[~known & ~is_apart], minlength=count),
        np.bincount(to[is_apart], minlength=count),
    )


def at_best(values: Array, best: Indices) -> Array:
    """The value of each receiver's best path; NaN where it has none."""
    return np.append(values, np.nan)[best]


def reverse_paths(pairs: Paths, count: int) -> Indices:
    """In a link matrix, the path that runs the other way; -1 where that was skipped."""
    keys, wanted = pairs.station * count + pairs.receiver, pairs.receiver * count + pairs.station
    found = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[found] == wanted, found, -1)


def connected_groups(pairs: Paths, two_way: Array, count: int) -> Indices:
    """Each station's group, from 1 for the largest."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = pairs.station[two_way], pairs.receiver[two_way]
    _, labels = connected_components(coo_array((two_way[two_way], ends), (count, count)), False)
    numbers: Indices = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels] + 1
    return numbers

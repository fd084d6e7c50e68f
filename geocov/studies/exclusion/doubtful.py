"""Allowed cells that the map may have judged wrongly, since it interpolates between radials."""

from functools import partial

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.engine.fan import is_drafting
from geocov.engine.paths import SHORTEST_M, PathEnds, PathTask, split_paths
from geocov.engine.tasks import Executor
from geocov.geo.grid import Grid
from geocov.methods.bound import BoundMethod
from geocov.studies.exclusion.receiver import Rays, ReceiverSite

_ROWS_AT_ONCE = 256
_RANGES = 1.5  # a gap in the hills between two radials can be brighter than either


def exclude_by_direct_paths(
    margin_db: Array, site: ReceiverSite, grid: Grid, executor: Executor
) -> None:
    """A doubtful cell takes the margin of the path from its centre, if that exceeds the limit."""
    if is_drafting() or site.bound.method.cost:
        return
    rows, columns = _doubtful_cells(margin_db)
    ends = _ends(site, *grid.position(columns, rows))
    apart = np.flatnonzero(ends.length_m >= SHORTEST_M)
    groups = [apart[group] for group in split_paths(ends.chosen(apart))]

    def lower(number: int, direct_db: Floats) -> None:
        at = groups[number][direct_db < 0]
        margin_db[rows[at], columns[at]] = direct_db[direct_db < 0]

    tasks = [partial(_direct_margin_db, site, ends.chosen(group)) for group in groups]
    executor.run(tasks, lower, "Checking the edge")


def _doubtful_cells(margin_db: Array) -> tuple[Indices, Indices]:
    """The allowed cells whose margin is small beside its range among the nine cells around."""
    padded, found = np.pad(margin_db, 1, constant_values=np.nan), []
    for top in range(0, len(margin_db), _ROWS_AT_ONCE):
        strip, own_db = padded[top : top + _ROWS_AT_ONCE + 2], margin_db[top : top + _ROWS_AT_ONCE]
        range_db = _of_nine(np.fmax, strip) - _of_nine(np.fmin, strip)
        is_doubtful = (own_db >= 0) & (own_db < _RANGES * range_db)
        found.append(np.add(np.argwhere(is_doubtful), (top, 0)))
    rows, columns = np.concatenate(found).T
    return rows, columns


def _of_nine(choose: np.ufunc, padded: Array) -> Array:
    of_three = choose(choose(padded[:-2], padded[1:-1]), padded[2:])
    return np.asarray(choose(choose(of_three[:, :-2], of_three[:, 1:-1]), of_three[:, 2:]))


def _ends(site: ReceiverSite, lat: Floats, lon: Floats) -> PathEnds:
    """With the step that `link` takes."""
    azimuth_deg, length_m = map(np.asarray, site.origin.towards(lat, lon))
    steps, lowest_m = site.terrain.steps(site.origin), min(site.bound.swept_heights_m)
    step_m = np.array([steps.along_m(each, lowest_m) for each in length_m.tolist()])
    return PathEnds(lat, lon, azimuth_deg, length_m, step_m, np.zeros((len(lat), 1)))


def _direct_margin_db(site: ReceiverSite, ends: PathEnds) -> Floats:
    def bind(_: float) -> BoundMethod:
        return site.bound

    # They follow from the power and the limit, so a project has no gain from storing them.
    found = PathTask(site.terrain, site.origin, bind, ends).computed().quantities
    angles_deg = np.nan_to_num([found.takeoff_deg, found.arrival_deg])
    return site.margin_db(Rays(found.loss_db, ends.length_m, ends.azimuth_deg, *angles_deg))

"""The receivers at which a search judges its trials: all of a small map, or a weighted sample."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.errors import InputError, named
from geocov.geo.cell_areas import warp_cells
from geocov.geo.grid import Grid
from geocov.geo.window import Window, window_around
from geocov.planning.point_receivers import PointReceivers
from geocov.population.grid import PopulationGrid
from geocov.population.weights import CellWeights
from geocov.progress import stop_if_cancelled
from geocov.studies.optimize.plan import Plan

# A search should cost about as much as a survey does.
_CELLS_PER_RECEIVER = 400
_FEWEST, _FEWEST_PER_STATION, _MOST = 3000, 100, 30_000
_SMALL = 400_000  # receivers, times the square of the number of stations
_MOST_POINTS = 10_000
_RARELY = 0.1  # the rate of sampling where little can change
_BLOCK_CELLS = 512


class Sample(NamedTuple):
    at: Indices  # ascending, among the cells of the flattened grid or among the points
    weight: Floats  # the people, area or points that each stands for
    is_whole: bool


def sample_cells(
    plan: Plan,
    radii_km: Sequence[float],
    grid: Grid,
    population: PopulationGrid | None,
    is_promising: Callable[[Window], Array | bool],
) -> Sample:
    """Denser where the varied stations reach, and where a field comes near the threshold."""
    blocks = list(_blocks(plan, radii_km, grid))
    cells = sum(int(np.unpackbits(inside).sum()) for _, inside, _ in blocks)
    size = int(np.clip(cells / _CELLS_PER_RECEIVER, _least(plan), _MOST))
    is_whole = cells <= max(size, _SMALL / len(plan.sites) ** 2)
    random, parts, counted = np.random.default_rng(0), [], 0
    for window, *packed in blocks:
        stop_if_cancelled()
        shape = window.shape
        inside, is_near = (np.unpackbits(each, axis=1, count=shape[1]) > 0 for each in packed)
        weights = CellWeights.of(grid, population, window).by_name
        weight = weights["population" if population else "area_km2"]
        rows, columns = np.nonzero(inside & (weight > 0))
        rate = np.where(is_near & is_promising(window), 1, _RARELY)[rows, columns]
        at = (rows + window.top) * grid.columns + columns + window.left
        weight = weight[rows, columns]
        chosen, weight = _drawn(weight, rate, len(at) if is_whole else size, random)
        counted += len(at)
        parts.append((at[chosen], weight, rate[chosen]))
    at, weight, rate = map(np.concatenate, zip(*parts, strict=True))
    if not len(at):
        raise InputError(
            f"{named('population')} has nobody within reach of the stations. Give a raster that "
            "covers them, or leave it out to serve the most area."
        )
    chosen, weight = _drawn(weight, rate, len(at) if is_whole else size, random)
    order = np.argsort(at[chosen])
    return Sample(at[chosen][order], weight[order], is_whole or counted <= size)


def sample_points(plan: Plan, points: PointReceivers) -> Sample:
    weight = np.ones(len(points.lat)) if points.weight is None else np.nan_to_num(points.weight)
    if not len(at := np.flatnonzero(weight > 0)):
        raise InputError(f"No point has a {named('weight')} above 0. Choose another column.")
    size = max(_MOST_POINTS, _least(plan))
    chosen, drawn = _drawn(weight[at], np.ones(len(at)), size, np.random.default_rng(0))
    return Sample(at[chosen], drawn, len(at) <= size)


def _least(plan: Plan) -> int:
    return min(max(_FEWEST, _FEWEST_PER_STATION * len(plan.varied)), _MOST)


def _drawn(
    weight: Floats, rate: Floats, size: int, random: np.random.Generator
) -> tuple[Indices, Floats]:
    """One draw from each of `size` equal shares, and weights that keep every expected sum."""
    if len(weight) <= size:
        return np.arange(len(weight)), weight
    running = np.cumsum(weight * rate)
    share = running[-1] / size
    draws = np.searchsorted(running, (np.arange(size) + random.random(size)) * share)
    chosen, counts = np.unique(np.minimum(draws, len(weight) - 1), return_counts=True)
    return chosen, counts * share / rate[chosen]


def _blocks(
    plan: Plan, radii_km: Sequence[float], grid: Grid
) -> Iterator[tuple[Window, Array, Array]]:
    """With the cells within the radius of any station, and of a varied one, packed into bits."""
    windows = {n: window_around(site.origin, radii_km[n], grid) for n, site in plan.sites.items()}
    for block in Window(0, 0, *grid.shape).cut(_BLOCK_CELLS):
        inside, is_near = np.zeros((2, *block.shape), bool)
        for index, window in windows.items():
            if window and (both := window.meet(block)):
                plane_m = warp_cells(both.of(grid).to_plane(plan.sites[index].origin), both.shape)
                own = np.hypot(*plane_m) <= 1000 * radii_km[index]
                inside[both.within(block)] |= own
                is_near[both.within(block)] |= own & (index in plan.varied)
        if inside.any():
            yield block, np.packbits(inside, axis=1), np.packbits(is_near, axis=1)

"""Which connected patches at sea level are large enough to be sea."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array
from geocov.terrain.dem.mosaic import Mosaic
from geocov.terrain.sea.blocks import NODES, Block, widened
from geocov.terrain.sea.ground import Ground, Kind

LEAST_SEA_KM2 = 20.0  # on SRTM, the largest patch at 0 m in the Vistula's polders has 2 km²
_SMALL_DEM_SHARE, _SMALLEST_SEA_KM2 = 0.1, 1.0

# The step to a neighbour, the edge towards it, and its edge towards us.
_SIDES = (
    ((-1, 0), np.s_[0], np.s_[-1]),
    ((1, 0), np.s_[-1], np.s_[0]),
    ((0, -1), np.s_[:, 0], np.s_[:, -1]),
    ((0, 1), np.s_[:, -1], np.s_[:, 0]),
)


class Patches(NamedTuple):
    """The patches within one block, numbered from 1. The last three have an entry for each."""

    labels: Array  # 0 on land
    lacking: Array
    area_km2: Array
    sure_km2: Array  # without what may be a polder
    at_end: Array  # it runs up to where the DEM ends


def least_sea_km2(files: list[Mosaic]) -> float:
    """A small DEM, as of a harbour, shows only a little of the sea."""
    area_km2 = 0.0
    for mosaic in files:
        cell_km2 = math.prod(mosaic.first.cell_size_m) / 1e6
        area_km2 += cell_km2 * sum(tile.grid.rows * tile.grid.columns for tile in mosaic.tiles)
    small_km2 = max(_SMALL_DEM_SHARE * area_km2, _SMALLEST_SEA_KM2)
    return min(small_km2, LEAST_SEA_KM2) if files else LEAST_SEA_KM2


def find_patches(block: Block, ground: Ground, gaps_are_sea: bool) -> Patches:
    kinds = ground.kinds()
    lacking = kinds == Kind.LACKING.value
    wet = (kinds >= Kind.SHALLOW.value) | (lacking & gaps_are_sea)
    if not wet.any():
        return Patches(wet.view(np.uint8), lacking, np.zeros(1), np.zeros(1), np.zeros(1, bool))
    labels, count = wet.view(np.uint8), 1
    if not wet.all():
        from scipy.ndimage import label  # slow to import, and not needed inland

        labels, count = label(wet)
    own, areas = labels[wet], np.broadcast_to(block.node_areas_km2()[:, None], wet.shape)[wet]
    sure = areas * (kinds[wet] != Kind.SHALLOW.value)
    at_end = np.zeros(count + 1, bool)
    at_end[labels[widened(lacking, 1)]] = True
    return Patches(labels, lacking, np.bincount(own, areas), np.bincount(own, sure), at_end)


def sea_nodes(block: Block, patches_of: Callable[[Block], Patches], least_km2: float) -> Array:
    """A patch that crosses the block's edge is followed until it ends or proves large."""
    own = patches_of(block)
    is_sea = _is_sea(own.area_km2, own.sure_km2, own.at_end, least_km2)
    crossing = np.unique([own.labels[edge] for _, edge, _ in _SIDES])
    for label in crossing[crossing > 0].tolist():
        is_sea[label] = is_sea[label] or _follow(block, label, patches_of, least_km2)
    if not is_sea.any():
        return np.zeros((NODES, NODES), bool)
    nodes: Array = is_sea[own.labels]
    return nodes


def _is_sea(area_km2: Array, sure_km2: Array, at_end: Array, least_km2: float) -> Array:
    """Shallow ground that land encloses is a polder. Where the DEM ends, it may get deeper."""
    return np.where(at_end, area_km2, sure_km2) >= least_km2


def _follow(
    start: Block, first: int, patches_of: Callable[[Block], Patches], least_km2: float
) -> bool:
    seen, waiting = {(start, first)}, [(start, first)]
    area_km2, sure_km2, at_end = np.zeros(()), np.zeros(()), np.zeros((), bool)
    for block, label in waiting:
        own = patches_of(block)
        area_km2 += own.area_km2[label]
        sure_km2 += own.sure_km2[label]
        at_end |= own.at_end[label]
        for step, edge, facing in _SIDES:
            if _is_sea(area_km2, sure_km2, at_end, least_km2):
                return True
            if (ours := own.labels[edge] == label).any():
                other = patches_of(beside := block.moved(*step))
                at_end |= other.lacking[facing][ours].any()
                joined = {(beside, n) for n in other.labels[facing][ours].tolist() if n}
                waiting += sorted(joined - seen)
                seen |= joined
    return bool(_is_sea(area_km2, sure_km2, at_end, least_km2))

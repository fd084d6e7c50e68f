"""The height at which a DEM shows the sea, where that is not 0 m.

A tidal datum puts it a metre or two off, and heights above the ellipsoid up to about 100 m. It is
judged for each block from a fixed neighbourhood, so that no window can change the answer.
"""

import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Singles
from geocov.terrain.dem.sea_floor import DEEPEST_POLDER_M, LOWEST_GEOID_M
from geocov.terrain.sea.blocks import COASTAL_BELOW_M, NODES, Block, widened

EVERY = 4  # nodes from one probe to the next
_SIDE = NODES // EVERY
_LACKING, _MOST_CM = -32768, 32000
_LEVEL_M = 0.05  # between neighbours; the geoid rarely slopes more
_STEP_M = 1.05  # whole numbers show a sloping sea as terraces
_NEAR_ZERO_M = -2.0, 3.0
_LEAST_PROBES, _LEAST_CELLS = 8, 30
_BESIDE = 7  # probes across, among which a node on the shore finds open water
REACH = 3  # blocks, which is 100 km or more in most latitudes
# What makes a surface far from 0 m plainly a sea, if the file does not say that it is ellipsoidal.
_PLAIN_SEA_KM2, _SHORE_PROBES, _SHORE_M, _TURNING_SHARE = 500.0, 500, (-5.0, 10.0), 0.1


class Level(NamedTuple):
    """The heights between which the sea lies."""

    low_m: float
    high_m: float

    def holds(self, heights_m: Array) -> Array:
        inside: Array = (heights_m >= self.low_m) & (heights_m <= self.high_m)
        return inside

    def water(self, nodes_m: Array) -> Array:
        """Where the sea slopes, low land has its heights too, so the water beside it decides."""
        inside = self.holds(nodes_m)
        if self.high_m - self.low_m < _STEP_M or not nodes_m.ndim:
            return inside
        from scipy.ndimage import maximum_filter, minimum_filter

        probes_m = nodes_m[::EVERY, ::EVERY]
        level = self.holds(probes_m) & _is_level(probes_m)
        low_m, high_m = (
            spread(np.where(level, probes_m, none), _BESIDE).repeat(EVERY, 0).repeat(EVERY, 1)
            for spread, none in ((minimum_filter, np.inf), (maximum_filter, -np.inf))
        )
        water: Array = inside & (nodes_m >= low_m - _LEVEL_M) & (nodes_m <= high_m + _LEVEL_M)
        return water


class Probes(NamedTuple):
    """The heights of one DEM in one block."""

    packed: bytes
    dem: str
    is_ellipsoidal: bool
    cell_km2: float
    least_km2: float  # of a sea in this DEM

    def heights_m(self) -> Singles:
        stored = np.frombuffer(zlib.decompress(self.packed), np.int16)
        heights = np.where(stored == _LACKING, np.nan, stored / 100).astype(np.float32)
        return np.tile(heights, _SIDE**2 // len(heights)).reshape(_SIDE, _SIDE)


def packed_probes(nodes_m: Array) -> bytes:
    """From the heights at a block's nodes, or from the one height of them all."""
    probes_m = nodes_m[::EVERY, ::EVERY] if nodes_m.ndim else nodes_m
    centimetres = np.rint(100 * np.clip(probes_m, -_MOST_CM / 100, _MOST_CM / 100))
    return zlib.compress(np.nan_to_num(centimetres, nan=_LACKING).astype(np.int16).tobytes(), 1)


class _Surface(NamedTuple):
    low_m: float
    high_m: float
    probes: Array

    @property
    def off_zero_m(self) -> float:
        return max(-self.low_m, self.high_m)


def sea_level(block: Block, probes_of: Callable[[Block], Probes | None]) -> Level | None:
    """None if the block shows no sea, or shows it at the 0 m of heights above sea level."""
    if not (own := probes_of(block)) or not _may_show_sea(own):
        return None
    probe_km2 = float(block.node_areas_km2().mean()) * EVERY**2
    # The probes at the shore are not level, so a surface seems smaller than it is.
    least = max(own.least_km2 / 2, _LEAST_CELLS * own.cell_km2) / probe_km2
    for reach in 1, REACH:  # the nearest blocks rule out almost every lake
        heights = _around(block, own.dem, probes_of, reach)
        middle = np.s_[reach * _SIDE : -reach * _SIDE, reach * _SIDE : -reach * _SIDE]
        surfaces = _open_surfaces(heights, least)
        if not any(
            (s.off_zero_m or own.is_ellipsoidal) and s.probes[middle].any() for s in surfaces
        ):
            return None
    near = [s for s in surfaces if _NEAR_ZERO_M[0] < s.low_m and s.high_m < _NEAR_ZERO_M[1]]
    if near and not own.is_ellipsoidal:
        sea = min(near, key=lambda surface: surface.off_zero_m)
        return Level(sea.low_m - _LEVEL_M, sea.high_m + _LEVEL_M) if sea.off_zero_m else None
    low_m, high_m, water = _lowest_terraces(surfaces)
    if not water[middle].any():  # then ground at 0 m is land, if the heights are ellipsoidal
        return Level(low_m, low_m) if own.is_ellipsoidal else None
    above_m = np.where(widened(water, 1), np.nan, heights - low_m)
    above_m[above_m > COASTAL_BELOW_M] = np.nan
    if own.is_ellipsoidal:
        is_sea = np.sum(above_m < DEEPEST_POLDER_M) <= 0.02 * np.sum(~np.isnan(above_m))
    else:
        is_sea = water.sum() * probe_km2 >= _PLAIN_SEA_KM2 and _is_real_shore(above_m)
    here_m, margin_m = heights[middle][water[middle]], _STEP_M if high_m > low_m else _LEVEL_M
    return Level(float(here_m.min()) - margin_m, float(here_m.max()) + margin_m) if is_sea else None


def _is_level(heights_m: Array) -> Array:
    """Whether each has the height of its four neighbours, as far as they have one."""
    level: Array = ~np.isnan(heights_m)
    for heights, out in (heights_m, level), (heights_m.T, level.T):
        with np.errstate(invalid="ignore"):
            even = ~(abs(np.diff(heights, axis=0)) > _LEVEL_M)
        out[1:] &= even
        out[:-1] &= even
    return level


def _could_be_sea(heights_m: Array) -> Array:
    found: Array = (heights_m > LOWEST_GEOID_M) & (heights_m < COASTAL_BELOW_M)
    return found & _is_level(heights_m) if found.any() else found


def _may_show_sea(probes: Probes) -> bool:
    """Spares most blocks the reading of their neighbours."""
    heights_m = probes.heights_m()
    level = _could_be_sea(heights_m) & ((heights_m != 0) | probes.is_ellipsoidal)
    if np.count_nonzero(level) < _LEAST_PROBES:
        return False
    from scipy.ndimage import label  # slow to import, and not needed on high ground

    return bool(np.bincount(label(level)[0][level]).max() >= _LEAST_PROBES)


def _around(
    block: Block, dem: str, probes_of: Callable[[Block], Probes | None], reach: int
) -> Singles:
    """Another DEM may have another datum, so this one ends there."""
    steps, lacking = range(-reach, reach + 1), np.full((_SIDE, _SIDE), np.nan, np.float32)
    rows = [[probes_of(block.moved(down, across)) for across in steps] for down in steps]
    return np.block([[p.heights_m() if p and p.dem == dem else lacking for p in r] for r in rows])


def _open_surfaces(heights_m: Singles, least: float) -> list[_Surface]:
    """The large level surfaces that land does not enclose, as it does a lake or a polder."""
    from scipy.ndimage import label

    labels, _ = label(_could_be_sea(heights_m))
    at_end = widened(np.pad(np.isnan(heights_m), 1, constant_values=True), 1)[1:-1, 1:-1]
    sizes, surfaces = np.bincount(labels.ravel()), []
    for number in np.unique(labels[at_end]):
        if number and sizes[number] >= least:
            its_m = heights_m[probes := labels == number]
            surfaces.append(_Surface(float(its_m.min()), float(its_m.max()), probes))
    return surfaces


def _lowest_terraces(surfaces: list[_Surface]) -> _Surface:
    sea, *others = sorted(surfaces, key=lambda surface: surface.low_m)
    for other in others:
        if other.low_m <= sea.high_m + _STEP_M:
            sea = _Surface(sea.low_m, max(sea.high_m, other.high_m), sea.probes | other.probes)
    return sea


def _is_real_shore(above_m: Array) -> bool:
    """Whether low land starts at the water's height, and rises and falls as no drawn hill does."""
    land_m = above_m[~np.isnan(above_m)]
    if len(land_m) < _SHORE_PROBES or not _SHORE_M[0] <= np.percentile(land_m, 2) <= _SHORE_M[1]:
        return False
    for heights_m in above_m, above_m.T:
        slopes = np.nan_to_num(np.diff(heights_m)).ravel()
        if np.count_nonzero(np.diff(slopes[slopes != 0] > 0)) < _TURNING_SHARE * len(land_m):
            return False
    return True

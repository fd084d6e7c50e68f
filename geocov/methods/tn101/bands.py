"""Sums over the points that lie in a Fresnel band under a line, without visiting every point.

A point's depth is -nu: its gap below the line, over the local Fresnel scale. The rule's soft
horizons and its weight wf are sums of polynomials in that depth, cut off at the band's edges.

Blocks of 64, 256, 1024... points lie between a straight lid and a straight floor. A block outside
the band adds nothing. One wholly inside is summed from moments kept at eight nodes: that only
interpolates the Fresnel scale, which is smooth away from the antennas, and is exact in the terrain.
The blocks of 64 that cross an edge or adjoin an antenna are summed point by point.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats
from geocov.compiled import formula, routine
from geocov.compiled.maths import maximum, minimum, select, sqrt, to_bits, unsigned
from geocov.methods.edge_search import Surface, _lid_row, _may_beat, cover, new_surface
from geocov.paths import Paths

_LEAF, _NODES = 64, 8
_PLACE, _COUNT, _DIP, _DIP_SQUARED = range(4)
# A sum of floats must keep its order, and so cannot vectorise; a sum of whole numbers can. Adding
# _FIXED to a value of 0 to 64 leaves it in the low bits, in units of _QUANTUM.
_QUANTUM = 2.0**-44
_FIXED, _FIXED_BITS = 256.0, 0x4070000000000000


class Blocks(NamedTuple):
    """A surface, padded to whole blocks, with what stands for each block."""

    surface: Surface
    inverted: Surface  # its lids are the floors
    moments: Floats  # a block, then _PLACE to _DIP_SQUARED, then a node; dips are below the lid
    basis: Floats  # row size + i: the Lagrange weights of point i in a block of that size
    nodes: Floats  # as shares of a block
    from_start: Floats  # 1/sqrt(i)
    from_end: Floats  # the same, backwards, and then a block of zeros
    step_km: float


class Band(NamedTuple):
    """The points of a path of `end` steps whose depth under a line is less than `bottom`."""

    end: int
    start_m: float  # the line, on the dropped surface
    slope: float
    scale: float  # the depth of a gap of 1 m at point i, times sqrt(i (end - i))
    bottom: float
    width: float  # a point's level is (bottom - depth)/width


@lru_cache(maxsize=4)
def _tables(points: int) -> tuple[Floats, Floats, Floats, Floats]:
    nodes = (1 + np.cos(np.pi * (np.arange(_NODES) + 0.5) / _NODES)) / 2
    basis, size = np.zeros((2 * points, _NODES)), _LEAF
    others = ~np.eye(_NODES, dtype=bool)
    while size <= points:
        gaps = np.linspace(0, 1, size)[:, None, None] - nodes
        spans = np.where(others, nodes[:, None] - nodes, 1.0)
        basis[size : 2 * size] = np.where(others, gaps / spans, 1.0).prod(axis=2)
        size *= 4
    from_start = 1 / np.sqrt(np.maximum(np.arange(points), 1))
    return basis, nodes, from_start, np.append(from_start[::-1], np.zeros(_LEAF))


def new_blocks(paths: Paths) -> Blocks:
    points = (len(paths.distance_km) // _LEAF + 1) * _LEAF
    padding_km = paths.step_km * np.arange(len(paths.distance_km), points)
    distance_km = np.append(paths.distance_km, padding_km)
    moments = np.empty((2 * points // _LEAF, 4, _NODES))
    surfaces = new_surface(distance_km), new_surface(distance_km)
    return Blocks(*surfaces, moments, *_tables(points), float(paths.step_km))


@formula
def _moment_row(start: int, size: int) -> int:
    return unsigned((2 * start + size) // _LEAF)


@routine
def summarise(blocks: Blocks, stop: int) -> None:
    """Make the lids, floors and moments of the first `stop` points of the surface."""
    y, lids, moments = blocks.surface.y, blocks.surface.lids, blocks.moments
    for point in range(stop):
        blocks.inverted.y[point] = -y[point]
    cover(blocks.surface, 0, stop)
    cover(blocks.inverted, 0, stop)
    size = _LEAF
    while 3 * size <= stop:
        for start in range(size, stop - 2 * size + 1, size):
            row, lid = _moment_row(start, size), _lid_row(start + size, size)
            rise = (lids[lid, 3] - lids[lid, 1]) / (size - 1)
            for node in range(_NODES):
                count, dips, squares = 0.0, 0.0, 0.0
                for i in range(size):
                    weight = blocks.basis[unsigned(size + i), node]
                    dip = lids[lid, 1] + rise * i - y[unsigned(start + i)]
                    count, dips = count + weight, dips + weight * dip
                    squares += weight * dip * dip
                moments[row, _PLACE, node] = start + blocks.nodes[node] * (size - 1)
                moments[row, _COUNT, node], moments[row, _DIP, node] = count, dips
                moments[row, _DIP_SQUARED, node] = squares
        size *= 4


@formula
def _point_sums(
    blocks: Blocks, band: Band, start: int, first: int, stop: int, squared: bool
) -> tuple[float, float]:
    per_gap, top = band.scale / band.width, band.bottom / band.width
    mirror = len(blocks.from_start) - 1 - band.end
    total, moment = 0, 0
    for i in range(_LEAF):
        point = unsigned(start + i)
        gap = band.start_m + band.slope * blocks.surface.x[point] - blocks.surface.y[point]
        fresnel = blocks.from_start[point] * blocks.from_end[unsigned(mirror + start + i)]
        level = minimum(maximum(top - gap * per_gap * fresnel, 0.0), 1.0)
        level = select((start + i >= first) & (start + i < stop), level, 0.0)
        value = level * level if squared else level
        total += to_bits(value + _FIXED) - _FIXED_BITS
        moment += to_bits(value * i + _FIXED) - _FIXED_BITS
    return total * _QUANTUM, (total * float(start) + moment) * _QUANTUM


@formula
def _node_sums(
    blocks: Blocks, band: Band, start: int, size: int, gaps: tuple[float, float], squared: bool
) -> tuple[float, float]:
    """The sums over a block inside the band, whose lid has these `gaps` below the line."""
    row, total, moment = _moment_row(start, size), 0.0, 0.0
    for node in range(_NODES):
        place, count = blocks.moments[row, _PLACE, node], blocks.moments[row, _COUNT, node]
        per_gap = band.scale / band.width / sqrt(place * (band.end - place))
        lid = band.bottom / band.width - per_gap * (
            gaps[0] + (gaps[1] - gaps[0]) * blocks.nodes[node]
        )
        dips = per_gap * blocks.moments[row, _DIP, node]
        value = count * lid - dips
        if squared:
            value = (value - dips) * lid + per_gap**2 * blocks.moments[row, _DIP_SQUARED, node]
        total, moment = total + value, moment + value * place
    return total, moment


@formula
def _gaps(lids: Floats, row: int, sign: float, band: Band) -> tuple[float, float]:
    return (
        band.start_m + band.slope * lids[row, 0] - sign * lids[row, 1],
        band.start_m + band.slope * lids[row, 2] - sign * lids[row, 3],
    )


@formula
def _band_sums(
    blocks: Blocks, band: Band, first: int, stop: int, squared: bool
) -> tuple[float, float]:
    """The sum of the levels from point `first` to before `stop`, and of level times point.

    Levels are limited to 0..1. If they are `squared`, none may exceed 1.
    """
    end, reach = float(band.end), (band.bottom / band.scale) ** 2
    total, moment, start = 0.0, 0.0, first & -_LEAF
    while start < stop:
        size = _LEAF
        while start & (4 * size - 1) == 0 and start + 4 * size <= stop:
            size *= 4
        while True:
            part, left, right = (0.0, 0.0), float(start), float(start + size - 1)
            if start + size <= band.end:
                row = _lid_row(start + size, size)
                lid = _gaps(blocks.surface.lids, row, 1.0, band)
                if not _may_beat(left, -lid[0], right, -lid[1], end, -reach):
                    break
                if start >= first and start + size <= stop:
                    low = _gaps(blocks.inverted.lids, row, -1.0, band)
                    if not squared and maximum(low[0], low[1]) <= 0:
                        part = float(size), 0.0
                        break
                    # The band's bottom sags, so a floor that is inside at its ends is inside.
                    if (
                        (low[0] ** 2 <= reach * left * (end - left))
                        & (low[1] ** 2 <= reach * right * (end - right))
                        & (squared | (minimum(lid[0], lid[1]) >= 0))
                        & (start >= size)
                        & (start + 2 * size <= band.end)
                    ):
                        part = _node_sums(blocks, band, start, size, lid, squared)
                        break
            if size == _LEAF:
                part = _point_sums(blocks, band, start, first, stop, squared)
                break
            size >>= 2
        total, moment, start = total + part[0], moment + part[1], start + size
    return total, moment


@routine
def centre_km(blocks: Blocks, band: Band) -> float:
    """The mean distance of the points in the band, weighted by their squared levels."""
    total, moment = _band_sums(blocks, band, 1, band.end, True)
    return blocks.step_km * moment / total


@routine
def level_sum(blocks: Blocks, band: Band, first: int, stop: int) -> float:
    """The sum of the levels, for a band whose top is the line."""
    return _band_sums(blocks, band, first, stop, False)[0]

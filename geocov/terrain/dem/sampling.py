"""Heights between cell centres."""

import math
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices, Singles
from geocov.compiled import formula, kernel, routine
from geocov.compiled.maths import floor, maximum, minimum, select, unsigned
from geocov.geo.warp import Warp, between, next_knot, warp_at


@routine
def _height_at_edge(heights: Singles, column: float, row: float) -> float:
    """Next to missing cells, those present share the weight: terrain ends at a cell's edge."""
    rows, columns = heights.shape
    if not (-0.5 <= column < columns - 0.5 and -0.5 <= row < rows - 0.5):
        return math.nan
    if math.isnan(heights[int(row + 0.5), int(column + 0.5)]):
        return math.nan
    total, weights = 0.0, 0.0
    for i in range(int(row), min(int(row + 1) + 1, rows)):
        for j in range(int(column), min(int(column + 1) + 1, columns)):
            if not math.isnan(heights[i, j]):
                weight = (1 - abs(row - i)) * (1 - abs(column - j))
                total += weight * heights[i, j]
                weights += weight
    return total / weights


@formula
def _height(heights: Singles, column: float, row: float) -> float:
    if (column >= 0) & (row >= 0) & (column < heights.shape[1] - 1) & (row < heights.shape[0] - 1):
        i, j = int(row), int(column)
        height = between(heights, i, j, row - i, column - j)
        if not math.isnan(height):
            return height
    return _height_at_edge(heights, column, row)


@kernel
def sample_points(heights: Singles, columns: Floats, rows: Floats, out: Floats) -> None:
    """Fill the entries of `out` that are NaN."""
    for k in range(len(out)):
        if math.isnan(out[k]):
            out[k] = _height(heights, columns[k], rows[k])


class _Radial(NamedTuple):
    """Scratch space, with an entry for each point."""

    column: Floats
    row: Floats
    cell: Array  # the first of its four, in the flattened heights
    corners: Singles  # a row for each of the four


@formula
def _place_points(
    warp: Warp, east_m: float, north_m: float, step_m: float, points: int, at: _Radial
) -> None:
    start, (column, row) = 0, warp_at(warp, 0.0, 0.0)
    while start < points:
        end = next_knot(warp, step_m, start)
        next_column, next_row = warp_at(warp, end * east_m, end * north_m)
        across, down = (next_column - column) / (end - start), (next_row - row) / (end - start)
        for k in range(min(end, points) - start):
            point, steps = unsigned(start + k), float(np.int32(k))
            at.column[point], at.row[point] = column + steps * across, row + steps * down
        start, column, row = end, next_column, next_row


@formula
def _sample_inside(flat: Singles, rows: int, columns: int, at: _Radial, out: Floats) -> None:
    """Fill the NaN of `out` that have four cells around them. Only the second loop is scalar."""
    for k in range(len(out)):
        left = floor(minimum(maximum(0.0, at.column[k]), columns - 2))
        at.cell[k] = np.int32(floor(minimum(maximum(0.0, at.row[k]), rows - 2)) * columns + left)
    corners = at.corners
    for k in range(len(out)):
        upper, lower = unsigned(at.cell[k]), unsigned(at.cell[k] + columns)
        corners[0, k], corners[1, k] = flat[upper], flat[unsigned(at.cell[k] + 1)]
        corners[2, k], corners[3, k] = flat[lower], flat[unsigned(at.cell[k] + columns + 1)]
    for k in range(len(out)):
        column, row = at.column[k], at.row[k]
        inside = (column >= 0) & (row >= 0) & (column < columns - 1) & (row < rows - 1)
        across, down = column - floor(column), row - floor(row)
        above = corners[0, k] + across * (corners[1, k] - corners[0, k])
        below = corners[2, k] + across * (corners[3, k] - corners[2, k])
        out[k] = select(inside & math.isnan(out[k]), above + down * (below - above), out[k])


@kernel
def sample_rows(
    heights: Singles,
    flat: Singles,
    warp: Warp,
    steps_m: tuple[Floats, Floats],
    step_m: float,
    ends: Indices,
    at: _Radial,
    out: Floats,
    stop: Indices,
) -> None:
    rows, columns = heights.shape
    for radial in range(len(stop)):
        profile, missing = out[radial][: ends[radial]], 0
        _place_points(warp, steps_m[0][radial], steps_m[1][radial], step_m, len(profile), at)
        if rows > 1 and columns > 1:
            _sample_inside(flat, rows, columns, at, profile)
        for k in range(len(profile)):
            missing += math.isnan(profile[k])
        stop[radial] = len(profile)
        for k in range(len(profile) if missing else 0):
            if math.isnan(profile[k]):
                profile[k] = _height_at_edge(heights, at.column[k], at.row[k])
                if math.isnan(profile[k]):
                    stop[radial] = min(stop[radial], k)


def sample_radials(
    heights: Singles,
    warp: Warp,
    east: Floats,
    north: Floats,
    step_m: float,
    ends: Indices,
    out: Floats,
    stop: Indices,
) -> None:
    """Fill the NaN of `out`, a row up to its end for each unit vector. `stop` is the first left."""
    points = out.shape[1]
    cell, corners = np.empty(points, np.int32), np.empty((4, points), np.float32)
    at = _Radial(np.empty(points), np.empty(points), cell, corners)
    steps_m = east * step_m, north * step_m
    sample_rows(heights, heights.reshape(-1), warp, steps_m, float(step_m), ends, at, out, stop)

"""Smooth maps of the plane, tabulated at knots so that pyproj is called only for those."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Real
from geocov.compiled import formula
from geocov.compiled.maths import maximum, minimum, unsigned

Box = tuple[float, float, float, float]  # least x, least y, greatest x, greatest y

_FIRST_INTERVALS, _MOST_INTERVALS = 16, 512


class Warp(NamedTuple):
    """The two outputs, `a` and `b`, at knots `spacing` apart from (x0, y0); a row for each y."""

    x0: float
    y0: float
    spacing: float
    a: Floats
    b: Floats


def tabulate(
    function: Callable[[Real, Real], tuple[Real, Real]], box: Box, tolerance: float
) -> tuple[Warp, float]:
    """Knots over `box`, close enough for `tolerance` if that can be had; and the error left."""
    x0, y0, x1, y1 = box
    intervals = _FIRST_INTERVALS
    while True:
        spacing = max(x1 - x0, y1 - y0) / intervals
        x = x0 + spacing * np.arange(max(math.ceil((x1 - x0) / spacing - 1e-9), 2) + 1)
        y = y0 + spacing * np.arange(max(math.ceil((y1 - y0) / spacing - 1e-9), 2) + 1)
        a, b = (np.where(np.isfinite(v), v, np.nan) for v in function(*np.meshgrid(x, y)))
        error = max(_interpolation_error(a), _interpolation_error(b))
        if error <= tolerance or intervals == _MOST_INTERVALS:
            return Warp(float(x0), float(y0), spacing, a, b), error
        intervals = min(math.ceil(1.1 * intervals * math.sqrt(error / tolerance)), _MOST_INTERVALS)


def _interpolation_error(values: Floats) -> float:
    bends = np.diff(values, 2, 0), np.diff(values, 2, 1), np.diff(np.diff(values, 1, 0), 1, 1)
    return sum(float(np.nanmax(abs(bend), initial=0)) for bend in bends) / 8


@formula
def between(values: Array, row: int, column: int, down: float, across: float) -> float:
    """Bilinear interpolation, from the entry at (row, column) towards the next ones."""
    i, j, below, beside = unsigned(row), unsigned(column), unsigned(row + 1), unsigned(column + 1)
    upper = values[i, j] + across * (values[i, beside] - values[i, j])
    lower = values[below, j] + across * (values[below, beside] - values[below, j])
    return float(upper + down * (lower - upper))


@formula
def next_knot(warp: Warp, step_m: float, point: int) -> int:
    """Along a radial, the next point at which the warp is evaluated; it is straight in between.

    That does not depend on where the radial ends. One lies on the rim of the circle in the box.
    """
    rim = int(-minimum(warp.x0, warp.y0) / step_m + 0.5)
    knot = point + max(int(warp.spacing / step_m), 1)
    return rim if point < rim < knot else knot


@formula
def warp_at(warp: Warp, x: float, y: float) -> tuple[float, float]:
    u, v = (x - warp.x0) / warp.spacing, (y - warp.y0) / warp.spacing
    column = int(minimum(maximum(0.0, u), warp.a.shape[1] - 2))
    row = int(minimum(maximum(0.0, v), warp.a.shape[0] - 2))
    down, across = v - row, u - column
    return between(warp.a, row, column, down, across), between(warp.b, row, column, down, across)

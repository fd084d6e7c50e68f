"""Finding the point of largest nu between two ends, without looking at every point.

That point need not be on the hull. So blocks of 4, 16, 64... points each get a straight lid that
no point of theirs exceeds, and a block is skipped if not even its lid beats the best so far.

An edge is scored by h|h|/(d1 d2), for its height h above the line between the ends. The score
orders edges as nu does, needs no root, and does not depend on the frequency.
"""

import math
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Real
from geocov.compiled import formula, routine
from geocov.compiled.maths import maximum, select, sqrt, unsigned
from geocov.physics.knife_edge import CLEAR_NU

NO_EDGE = -1
ANY_SCORE = -math.inf
_LEAF = 4
_TIE = 1e-11  # so that rounding does not choose between mirror images
_MARGIN_M = 1e-9  # keeps a lid above its points despite rounding


class Surface(NamedTuple):
    """A profile with the earth's curvature taken out, and the lids of its blocks."""

    x: Floats
    y: Floats
    lids: Floats  # a row a block: x and y of the lid's left end, then of its right end


def new_surface(distance_km: Floats) -> Surface:
    return Surface(
        distance_km, np.empty(len(distance_km)), np.empty((len(distance_km) // 2 + 1, 4))
    )


@formula
def nu_of(score: Real, span_km: Real, wavelength_m: Real) -> Real:
    """The nu of an edge with this score, between ends `span_km` apart. P.526-8 (30)."""
    size = sqrt(abs(score) * span_km * (0.002 / wavelength_m))
    return select(score < 0, -size, size)


@formula
def clear_score(span_km: float, wavelength_m: float) -> float:
    """A score just too low to cause any loss."""
    return -(CLEAR_NU**2) * 500.000001 * wavelength_m / span_km


@formula
def score_of(x: Real, y: Real, x_a: Real, y_a: Real, x_b: Real, y_b: Real) -> Real:
    height = y - y_a - (y_b - y_a) / (x_b - x_a) * (x - x_a)
    return height * abs(height) / ((x - x_a) * (x_b - x))


@formula
def _lid_row(end: int, size: int) -> int:
    """Blocks are told apart by their middles, which are even."""
    return unsigned((end - (size >> 1)) >> 1)


@routine
def cover(surface: Surface, covered: int, stop: int) -> int:
    """Extend the lids from the first `covered` points to the first `stop`; return how far."""
    x, y, lids = surface
    while covered + _LEAF <= stop:
        covered += _LEAF
        size = _LEAF
        while covered & (size - 1) == 0:
            left, right = unsigned(covered - size), unsigned(covered - 1)
            slope = (y[right] - y[left]) / (x[right] - x[left])
            lift = 0.0
            for part in range(4):
                if size == _LEAF:
                    point = unsigned(covered - 1 - part)
                    lift = maximum(lift, y[point] - y[left] - slope * (x[point] - x[left]))
                else:
                    row = _lid_row(covered - part * (size >> 2), size >> 2)
                    lift = maximum(lift, lids[row, 1] - y[left] - slope * (lids[row, 0] - x[left]))
                    lift = maximum(lift, lids[row, 3] - y[left] - slope * (lids[row, 2] - x[left]))
            row = _lid_row(covered, size)
            lids[row, 0], lids[row, 1] = x[left], y[left] + lift + _MARGIN_M
            lids[row, 2], lids[row, 3] = x[right], y[right] + lift + _MARGIN_M
            size <<= 2
    return covered


@formula
def _may_beat(d_l: float, h_l: float, d_r: float, h_r: float, span: float, best: float) -> bool:
    """Whether a lid, h_l high at distance d_l and h_r at d_r, reaches the score `best`."""
    at_left = h_l * abs(h_l) - best * d_l * (span - d_l)
    at_right = h_r * abs(h_r) - best * d_r * (span - d_r)
    # Below the line the shortfall is a parabola along the lid, so its top may lie between the ends.
    rise, run = h_r - h_l, d_r - d_l
    bend = rise * rise - best * run * run
    tilt = at_right - at_left + bend
    between = (best < 0) & (tilt > 0) & (tilt < 2 * bend) & (tilt * tilt >= -4 * bend * at_left)
    return bool((at_left >= 0) | (at_right >= 0) | between)


@formula
def _better(
    surface: Surface,
    point: int,
    x_a: float,
    y_a: float,
    slope: float,
    span: float,
    winner: int,
    best: float,
) -> tuple[int, float]:
    d = surface.x[unsigned(point)] - x_a
    h = surface.y[unsigned(point)] - y_a - slope * d
    score = h * abs(h) / (d * (span - d))
    tie = _TIE * abs(score)
    wins = score > best + select(point > winner, -tie, tie)
    return select(wins, point, winner), select(wins, score, best)


@routine
def best_edge(
    surface: Surface,
    first: int,
    stop: int,
    ends: tuple[float, float, float, float],
    floor: float,
    guess: int,
) -> tuple[int, float]:
    """The point from `first` to before `stop` with the highest score, and that score.

    `ends` is (x, y) of the left end and of the right. If no score reaches `floor`, the result is
    (NO_EDGE, floor). Ties go to the farther point. The lids must cover the points before `stop`.
    """
    lids = surface.lids
    x_a, y_a, x_b, y_b = ends
    span = x_b - x_a
    slope = (y_b - y_a) / span
    winner, best = NO_EDGE, floor
    if first <= guess < stop:
        winner, best = _better(surface, guess, x_a, y_a, slope, span, winner, best)
    end, size = stop, 1
    while end > first:
        while end & (4 * size - 1) == 0 and end - 4 * size >= first:
            size <<= 2
        while end - size < first:
            size >>= 2
        while size > 1:
            row = _lid_row(end, size)
            d_l, d_r = lids[row, 0] - x_a, lids[row, 2] - x_a
            h_l, h_r = lids[row, 1] - y_a - slope * d_l, lids[row, 3] - y_a - slope * d_r
            if not _may_beat(d_l, h_l, d_r, h_r, span, best):
                break
            size >>= 2
        if size == 1:
            winner, best = _better(surface, end - 1, x_a, y_a, slope, span, winner, best)
        end -= size
    return winner, best

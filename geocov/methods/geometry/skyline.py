"""The slopes of both horizon rays, for sixteen neighbouring receivers side by side.

Walking the hull for each receiver takes branches that follow the terrain, which a processor cannot
predict. Where only the slopes are wanted, and not the points that make them, they are plain maxima.
A receiver then tries the sixteen points before it one by one, and the hull only for the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices, Real
from geocov.compiled import formula, routine
from geocov.compiled.lanes import LANES, any_lane, load, store
from geocov.compiled.maths import maximum, select, unsigned
from geocov.methods.geometry import hull as hulls
from geocov.methods.geometry.hull import Hull

PAD = LANES  # point p is entry PAD + p of a profile's arrays, which have NaN on either side


class Skyline(NamedTuple):
    """A profile on which rays are straight, in km and m, and a column for each result."""

    x: Floats
    y: Floats  # the transmitting antenna, and then the surface
    rx_y: Floats  # a column: the receiving antennas
    tx_slope: Floats  # m/km by which each horizon ray is above the direct one; 0 in line of sight
    rx_slope: Floats
    peak_m: Floats  # the highest obstacle above the direct ray, if it was asked for
    slopes: Floats  # of each point from the transmitting antenna, by its number
    bulges: Floats  # scratch space
    candidates: Indices


def new_skyline(distance_km: Floats) -> Skyline:
    x, *others = np.full((8, PAD + len(distance_km) + 2 * LANES), math.nan)
    x[PAD : PAD + len(distance_km)] = distance_km
    return Skyline(x, *others, np.empty(len(x), np.int64))  # type: ignore[call-arg]


@formula
def _larger(best: Real, other: Real) -> Real:
    return select(other > best, other, best)


@formula
def list_candidates(line: Skyline, stop: int, is_even: bool) -> None:
    """A point under a chord between two others is no horizon for a receiver beyond them.

    Only even spacing makes that quick to see. This also ends the profile at `stop`, with NaN.
    """
    for spare in range(2 * LANES):
        line.y[PAD + stop + spare] = math.nan
    for at in range(PAD + 1, PAD + stop, LANES):
        y = load(line.y, at)
        chords, reach = 0.0 * y - math.inf, 1
        while is_even and reach <= LANES:
            chords = _larger(chords, load(line.y, at - reach) + load(line.y, at + reach))
            reach *= 2
        store(line.bulges, at, y + y - chords)
    count = 0
    for point in range(1, stop):
        line.candidates[unsigned(count)] = point
        count += line.bulges[unsigned(PAD + point)] > 0
    line.candidates[count] = stop


@formula
def _seen_from(hull: Hull, vertex: int, x: Real, y: Real, tilt: Real, is_peak: bool) -> Real:
    """The slope from (x, y) back to a vertex; or the vertex's height above a ray of this tilt."""
    at = unsigned(vertex)
    if is_peak:
        return hull.y[at] - tilt * hull.x[at]
    return (hull.y[at] - y) / (x - hull.x[at])


@formula
def _best_on_hull(
    hull: Hull, size: int, guess: int, x: Real, y: Real, tilt: Real, is_peak: bool
) -> tuple[Real, int]:
    """Along the hull each lane has one maximum, so the walk ends when none of them gains."""
    start = min(guess, size - 1)
    best, low, high = _seen_from(hull, start, x, y, tilt, is_peak), start, start
    while high + 1 < size:
        value = _seen_from(hull, high + 1, x, y, tilt, is_peak)
        if not any_lane(value > best):
            break
        best, high = _larger(best, value), high + 1
    while low > 0:
        value = _seen_from(hull, low - 1, x, y, tilt, is_peak)
        if not any_lane(value > best):
            break
        best, low = _larger(best, value), low - 1
    return best, (low + high + 1) >> 1


@routine
def skyline_pass(
    line: Skyline, hull: Hull, first: int, stop: int, step_km: float, with_peak: bool
) -> None:
    """Fill the columns from `y` and `rx_y`. `step_km` is 0 unless the points are evenly spaced."""
    if first >= stop:
        return
    for spare in range(2 * LANES):
        line.rx_y[stop - first + spare] = math.nan
    list_candidates(line, stop, step_km > 0)
    tx_y, steepest = line.y[PAD], -math.inf
    for point in range(1, stop):
        line.slopes[point] = (line.y[PAD + point] - tx_y) / line.x[PAD + point]
    for point in range(1, first):
        steepest = maximum(steepest, line.slopes[unsigned(point)])
    slopes = line.slopes[first:stop]
    for k in range(len(slopes)):
        line.tx_slope[k], steepest = steepest, maximum(steepest, slopes[k])
    size, listed, horizon, peak = hulls.start(hull, tx_y), 0, 0, 0
    for start in range(first, stop, LANES):
        while line.candidates[unsigned(listed)] < start:
            at = unsigned(PAD + line.candidates[unsigned(listed)])
            size = hulls.push(hull, size, 0, line.x[at], line.y[at])
            listed += 1
        here, k = PAD + start, start - first
        x, y = load(line.x, here), load(line.rx_y, k)
        direct = (y - tx_y) / x
        back, horizon = _best_on_hull(hull, size, horizon, x, y, direct, False)
        if step_km > 0:
            for behind in range(1, LANES + 1):
                per_km = (1 / step_km) * (1 / behind)
                back = _larger(back, (load(line.y, here - behind) - y) * per_km)
        else:
            for behind in range(1, LANES + 1):
                rise = load(line.y, here - behind) - y
                back = _larger(back, rise / (x - load(line.x, here - behind)))
        tx_slope, rx_slope = load(line.tx_slope, k) - direct, back + direct
        is_hidden = (tx_slope > 0) & (rx_slope > 0)
        store(line.tx_slope, k, select(is_hidden, tx_slope, 0.0))
        store(line.rx_slope, k, select(is_hidden, rx_slope, 0.0))
        if with_peak and any_lane(is_hidden):
            highest, peak = _best_on_hull(hull, size, peak, x, y, direct, True)
            for behind in range(1, LANES + 1):
                height = load(line.y, here - behind) - direct * load(line.x, here - behind)
                highest = _larger(highest, height)
            store(line.peak_m, k, highest - tx_y)

"""The terrain irregularity delta h: the interdecile range of up to 245 detrended samples.

Every sample moves from one receiver to the next, so nothing can be summed as the sweep goes. The
deciles move little, though, so each search starts from the previous receiver's answer.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocov.arrays import Floats
from geocov.compiled import formula, routine
from geocov.compiled.maths import unsigned
from geocov.methods.itm.columns import Radial, Survey, padded
from geocov.methods.itm.fits import EDGE_TOLERANCE, fitted_line, inner_window_m
from geocov.physics.itm.path import System, irregularity_share

_SLOTS = 256
_TOP, _BOTTOM = 2**31 - 1, -(2**31)


class Workspace(NamedTuple):
    pieces: Floats
    samples: Floats
    keys: NDArray[np.int32]


def new_workspace(points: int) -> Workspace:
    return Workspace(np.zeros(2 * points), np.zeros(_SLOTS), np.zeros(_SLOTS, np.int32))


@formula
def _flip(bits):
    return np.int32(bits ^ (np.int32(bits >> 31) & _TOP))


@formula
def _ranked(keys, rank, guess):
    pivot = np.int32(guess)
    floor_, ceiling = _BOTTOM, _TOP
    while True:
        count, above, below = np.int32(0), np.int32(_TOP), np.int32(_BOTTOM)
        for j in range(_SLOTS):
            key = keys[j]
            over = key > pivot
            count = np.int32(count + over)
            above = min(above, key if over else np.int32(_TOP))
            below = max(below, np.int32(_BOTTOM) if over else key)
        if count == rank:
            return above
        if count == rank - 1:
            return below
        if count > rank:
            floor_, pivot = above, above
        else:
            ceiling, pivot = below, np.int32(below - 1)
        if floor_ == ceiling:
            return np.int32(ceiling)


@routine
def irregularity_pass(radial: Radial, system: System, work: Workspace, survey: Survey) -> None:
    ground, step_m, first = radial
    pieces, samples, keys = work
    for point in range(len(ground) - 1):
        rise = ground[point + 1] - ground[point]
        pieces[2 * point], pieces[2 * point + 1] = ground[point] - ground[0] - rise * point, rise
    upper, lower = np.int32(0), np.int32(0)
    for k in range(len(ground) - first):
        start_m, end_m = inner_window_m(system, survey, k)
        start, width = start_m / step_m, (end_m - start_m) / step_m
        survey.irregularity_m[k] = 0.0
        if width < 2.0 - EDGE_TOLERANCE:
            continue
        rank = min(max(int((width + 8.0) * 0.1 + EDGE_TOLERANCE), 4), 25)
        count = 10 * rank - 5
        stride = width / (count - 1)
        total, moment = 0.0, 0.0
        for j in range(count):
            x = start + j * stride
            at = 2 * int(x)
            samples[j] = pieces[unsigned(at)] + pieces[unsigned(at + 1)] * x
            total += samples[j]
            moment += samples[j] * j
        last = samples[count - 1]
        total -= 0.5 * (samples[0] + last)
        middle = 0.5 * (count - 1)
        moment -= middle * (last + total)
        mean, rise = fitted_line(total, moment, count - 1.0)
        for j in range(_SLOTS):
            key = _flip(np.float32(samples[j] - mean - rise * (j - middle)).view(np.int32))
            keys[j] = key if j < count else _BOTTOM
        upper = _ranked(keys, rank, upper)
        lower = _ranked(keys, count + 1 - rank, lower)
        survey.irregularity_m[k] = float(np.int32(_flip(upper)).view(np.float32)) - np.float64(
            np.int32(_flip(lower)).view(np.float32)
        )
    for k in range(padded(len(ground) - first)):
        start_m, end_m = inner_window_m(system, survey, k)
        survey.irregularity_m[k] /= irregularity_share(end_m - start_m)

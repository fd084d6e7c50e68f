"""The FCC's propagation curves, 47 CFR 73.333 and 73.699, as fields for 1 kW of e.r.p.

fcc_curves.csv holds the tables of the FCC's own program, FCC/contours-api-node, rearranged into
rows. Like that program, this module interpolates by Akima's bivariate method in km, m and dB.
"""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices

BANDS_MHZ = {"low-vhf": (54.0, 108.0), "high-vhf": (174.0, 216.0), "uhf": (470.0, 890.0)}
HEIGHTS_M = 30.0, 1600.0  # an effective height is held between these
CURVES_FROM_KM = 1.5  # nearer, the field is that of free space
TERRAIN_KM = 3 + 0.26 * np.arange(51.0)  # where a radial's ground is averaged

_FREE_SPACE_AT_1_KM_DBUV_M = 106.92
_FADING_FROM_KM = 15.0
_STRAIGHT = 1e-7


class _Surface(NamedTuple):
    distance_km: Floats
    height_m: Floats
    nodes: Floats  # by distance, height, order of derivative in distance, and that in height


def longest_km(time_pct: float) -> float:
    return 500.0 if time_pct == 10 else 300.0


def field_dbuv_m(freq_mhz: float, time_pct: float, distance_km: Floats, height_m: Floats) -> Floats:
    """A row for each effective height. Beyond `longest_km`, the field stays at its value there."""
    band = next(name for name, (low, high) in BANDS_MHZ.items() if low <= freq_mhz <= high)
    held_km = np.minimum(distance_km, longest_km(time_pct))
    median = _surface(band, 50)
    cuts = _cuts(median, held_km)
    if time_pct != 50:
        rare = _cuts(_surface(band, 10), held_km)
        cuts = np.where(
            held_km < _FADING_FROM_KM, cuts, rare if time_pct == 10 else 2 * cuts - rare
        )
    below, weights = _hermite(median.height_m, np.clip(height_m, *HEIGHTS_M))
    field = np.zeros((len(height_m), len(distance_km)))
    for end, order in np.ndindex(2, 2):
        field += weights[end, order, :, None] * cuts[below + end, order]
    near = distance_km < CURVES_FROM_KM
    field[:, near] = _FREE_SPACE_AT_1_KM_DBUV_M - 20 * np.log10(distance_km[near])
    return field


def _cuts(surface: _Surface, distance_km: Floats) -> Floats:
    """By tabulated height, the field and its derivative in height, at each distance."""
    below, weights = _hermite(surface.distance_km, distance_km)
    ends = surface.nodes[np.stack([below, below + 1])]
    cuts: Floats = np.einsum("eod,edhoy->hyd", weights, ends, order="C")
    return cuts


def _hermite(nodes: Floats, at: Floats) -> tuple[Indices, Floats]:
    """Each value's cell, and the weights of the value and the derivative at its two ends."""
    below = np.searchsorted(nodes[1:-1], at, "right")
    width = nodes[below + 1] - nodes[below]
    u = (at - nodes[below]) / width
    start = (1 + 2 * u) * (1 - u) ** 2
    return below, np.array([[start, width * u * (1 - u) ** 2], [1 - start, width * u**2 * (u - 1)]])


@cache
def _surface(band: str, time_pct: int) -> _Surface:
    with Path(__file__).with_name("fcc_curves.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    table = np.array([row[2:] for row in rows if row[:2] == [band, str(time_pct)]], float)
    x, y, z = table[:, 0], np.array([name[1:] for name in header[3:]], float), table[:, 1:]
    a, b = _slopes(x, z), _slopes(y, z.T)
    cross = _continued(_continued(np.diff(a[2:-2]) / np.diff(y)).T).T
    alpha, beta = _left_weights(a), _left_weights(b).T
    nodes = np.empty((len(x) + 2, len(y) + 2, 2, 2))
    inner = nodes[1:-1, 1:-1]
    inner[..., 0, 0] = z
    inner[..., 1, 0] = alpha * a[1:-2] + (1 - alpha) * a[2:-1]
    inner[..., 0, 1] = beta * b[1:-2].T + (1 - beta) * b[2:-1].T
    lower, upper = (alpha * e[:-1] + (1 - alpha) * e[1:] for e in (cross[:, :-1], cross[:, 1:]))
    inner[..., 1, 1] = beta * lower + (1 - beta) * upper
    x = _add_edges(nodes[:, 1:-1], x, a)
    y = _add_edges(nodes[1:-1].transpose(1, 0, 3, 2), y, b)
    for i, near_i in ((0, 1), (-1, -2)):
        for j, near_j in ((0, 1), (-1, -2)):
            nodes[i, j] = nodes[i, near_j] + nodes[near_i, j] - nodes[near_i, near_j]
            nodes[i, j, 0, 0] += (x[i] - x[near_i]) * (y[j] - y[near_j]) * cross[i, j]
    return _Surface(x, y, nodes)


def _continued(rows: Floats) -> Floats:
    """With one more row at each end, in a straight line."""
    return np.vstack([2 * rows[0] - rows[1], rows, 2 * rows[-1] - rows[-2]])


def _slopes(x: Floats, z: Floats) -> Floats:
    return _continued(_continued(np.diff(z, axis=0) / np.diff(x)[:, None]))


def _left_weights(slopes: Floats) -> Floats:
    bends = abs(np.diff(slopes, axis=0))
    both = bends[:-2] + bends[2:]
    return np.where(both < _STRAIGHT, 0.5, bends[2:] / np.maximum(both, _STRAIGHT))


def _add_edges(nodes: Floats, x: Floats, slopes: Floats) -> Floats:
    """Fill the first and the last row of `nodes`, and return `x` with their places."""
    places = []
    for inwards in (slice(None), slice(None, None, -1)):
        rows = nodes[inwards]
        first, second, third = x[inwards][:3]
        outer, inner = slopes[inwards][:2]
        step = third - second
        r = step / (second - first)
        rows[0, :, 0, 0] = rows[1, :, 0, 0] - step * inner
        rows[0, :, 1, 0] = ((2 * r**2 + r + 1) * outer + (3 * r + 1) * inner) / (2 * (r + 1) ** 2)
        rows[0, :, :, 1] = 2 * rows[1, :, :, 1] - rows[2, :, :, 1]
        places.append(first - step)
    return np.array([places[0], *x, places[1]])

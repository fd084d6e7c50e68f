"""The passes over one profile that several methods share.

A pass walks outwards once and fills columns, whose entry k belongs to the receiver at point
`first + k`. Branches stay in the passes, so that the formulas after them vectorise.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from geocov.arrays import Floats
from geocov.compiled import formula, routine
from geocov.compiled.maths import maximum, unsigned
from geocov.methods.geometry.clearance import clearance_pass
from geocov.methods.geometry.edge_search import Surface, clear_score, new_surface
from geocov.methods.geometry.hull import Hull, new_hull
from geocov.methods.geometry.skyline import PAD, Skyline, new_skyline, skyline_pass
from geocov.methods.method import MethodInputs
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.profile_batch import ProfileBatch

Columns = TypeVar("Columns", bound=tuple[Floats, ...])

# Over ground above its altitude a receiver is kept this high, so that its neighbours interpolate.
_SKIMMING_M = 1.0


class Radio(NamedTuple):
    """The numbers that the geometry depends on, apart from the terrain."""

    tx_height_m: float
    rx_height_m: float
    radius_km: float
    wavelength_m: float
    rx_altitude_m: float = -math.inf  # above sea level. The height is then the least


class Scratch(NamedTuple):
    surface: Surface
    hull: Hull
    skyline: Skyline


def radio_of(inputs: MethodInputs, radius_km: float) -> Radio:
    wave = radius_km, LIGHT_M_PER_US / inputs.freq_mhz
    if inputs.rx_altitude_m is None:
        return Radio(inputs.tx_height_m, inputs.rx_height_m, *wave)
    return Radio(inputs.tx_height_m, _SKIMMING_M, *wave, float(inputs.rx_altitude_m))


def p526_radio(inputs: MethodInputs) -> Radio:
    return radio_of(inputs, inputs.options["earth_radius_km"])


@formula
def rx_above_m(radio: Radio, ground_m: float) -> float:
    """The receiving antenna's height above this ground."""
    return float(maximum(radio.rx_height_m, radio.rx_altitude_m - ground_m))


def new_scratch(paths: ProfileBatch) -> Scratch:
    distance_km = paths.distance_km
    return Scratch(new_surface(distance_km), new_hull(len(distance_km)), new_skyline(distance_km))


def new_columns(kind: type[Columns], paths: ProfileBatch) -> Columns:
    """A named tuple of arrays, each as long as the profiles."""
    return kind(*np.zeros((len(kind._fields), len(paths.distance_km))))  # type: ignore[attr-defined]


def no_answers(paths: ProfileBatch) -> Floats:
    return np.full(paths.height_m.shape, np.nan)


@routine
def lay_surface(
    paths: ProfileBatch, row: int, radio: Radio, with_clutter: bool, surface: Surface
) -> None:
    """Drop a profile for the earth's curvature (TN101 6.10). Point 0 becomes the antenna."""
    drop = 500 / radio.radius_km
    for point in range(paths.stop[row]):
        surface.y[point] = paths.height_m[row, point] - drop * surface.x[point] ** 2
    if with_clutter and len(paths.clutter_m):
        for point in range(paths.stop[row]):
            surface.y[point] += paths.clutter_m[row, point]
    surface.y[0] = paths.height_m[row, 0] + radio.tx_height_m


@formula
def receiver_at(paths: ProfileBatch, row: int, point: int, radio: Radio) -> tuple[float, float]:
    """Where the receiving antenna at `point` is, on the dropped surface."""
    x = paths.distance_km[unsigned(point)]
    ground_m = paths.height_m[unsigned(row), unsigned(point)]
    return x, ground_m + rx_above_m(radio, ground_m) - 500 / radio.radius_km * x**2


@formula
def surface_skyline_pass(paths: ProfileBatch, row: int, radio: Radio, scratch: Scratch) -> None:
    """`skyline_pass` over the laid surface."""
    surface, hull, line = scratch
    first, stop = paths.first[row], paths.stop[row]
    for point in range(stop):
        line.y[unsigned(PAD + point)] = surface.y[unsigned(point)]
    for k in range(stop - first):
        line.rx_y[k] = receiver_at(paths, row, first + k, radio)[1]
    skyline_pass(line, hull, first, stop, paths.step_km, False)


@routine
def bullington_pass(
    paths: ProfileBatch, row: int, radio: Radio, scratch: Scratch, score: Floats
) -> None:
    """Score the equivalent edge over the laid surface, for each receiver. P.1812 (13) to (19).

    Behind an obstacle the score is the product of the two horizon rays' slopes above the direct
    ray. In line of sight it is that of the worst edge.
    """
    surface_skyline_pass(paths, row, radio, scratch)
    surface, _, line = scratch
    first, stop, searches = paths.first[row], paths.stop[row], surface.searches
    count = 0
    for k in range(stop - first):
        score[k] = line.tx_slope[k] * line.rx_slope[k]
    for k in range(stop - first):
        searches.tag[unsigned(count)] = first + k
        count += line.tx_slope[k] == 0
    for n in range(count):
        x = searches.x_b[n] = surface.x[unsigned(searches.tag[n])]
        searches.y_b[n] = line.rx_y[unsigned(searches.tag[n] - first)]
        searches.score[n] = clear_score(x, radio.wavelength_m)
    clearance_pass(surface, line.slopes, line.bulges, stop, count)
    for n in range(count):
        score[unsigned(searches.tag[n] - first)] = searches.score[n]

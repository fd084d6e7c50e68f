"""The ground as straight facets, with the slopes and heights that a march over it must hold."""

import math
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.compiled import kernel
from geocov.methods.geometry import hull as hulls
from geocov.methods.geometry.hull import Hull, new_hull
from geocov.methods.method import MethodInputs
from geocov.methods.parabolic.refractivity import Refractivity
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.physics.spherical_earth import SEA_CONDUCTIVITY, SEA_PERMITTIVITY
from geocov.profile_batch import SEA, ProfileBatch

AVERAGED_HEIGHTS = np.sqrt(np.arange(1, 10) / 5)  # times the receiver's; their mean square is 1
WIDEST_BAND = 3.0
USABLE_BAND = 0.6  # the share of a grid's slopes that it carries without loss
_LOWEST, _HIGHEST = AVERAGED_HEIGHTS[[0, -1]].tolist()
_NEAR_GROUND_M = 30.0  # a higher receiver gets little from a crest that does not shadow it
_LONGEST_FACET_M = 500.0  # a longer one would cut through the earth's bulge
_LONGEST_REFRACTED_M = 100.0


class Facets(NamedTuple):
    """Arrays have a row for each path and a column for each point, or for the facet after it.

    Lengths are in metres. Directions are slopes against the facet, not angles.
    """

    x_m: Floats
    given: Indices  # where the profile's own points are; the others divide long facets
    base_m: Floats  # the ground, with cliffs cut back to a slope of 1
    screen_m: Floats  # what was cut off, which stands on the base as a thin screen
    slope: Floats
    turn: Floats  # the change of slope
    impedance: Array  # of the ground, relative to that of free space
    string_m: Floats  # how far above the base the direct rays pass, at most
    band: Floats  # the steepest slope that the grid must represent
    arrival: Floats  # the slope of the ground-reflected ray at the receiver
    absorber_m: float  # the scale of the absorbing layer above the string
    wavelength_m: float
    air: Refractivity | None


@kernel
def stretch_string(x: Floats, top: Floats, antenna_m: float, hull: Hull, string: Floats) -> None:
    """The upper convex hull of the antenna and the tops, at every point."""
    size = hulls.start(hull, antenna_m)
    for point in range(1, len(x)):
        size = hulls.push(hull, size, point, x[point], top[point])
    for leg in range(size - 1):
        slope = (hull.y[leg + 1] - hull.y[leg]) / (hull.x[leg + 1] - hull.x[leg])
        for point in range(hull.point[leg], hull.point[leg + 1] + 1):
            string[point] = hull.y[leg] + slope * (x[point] - hull.x[leg])


@kernel
def find_horizons(
    x: Floats, top: Floats, seen_from: Floats, antenna_m: float, hull: Hull, horizon: Indices
) -> None:
    """For each point, the one on its horizon when it looks back from the height `seen_from`."""
    size, vertex = hulls.start(hull, antenna_m), 0
    for point in range(1, len(x)):
        vertex = hulls.horizon(hull, size, vertex, x[point], seen_from[point])
        horizon[point - 1] = hull.point[vertex]
        size = hulls.push(hull, size, point, x[point], top[point])


def lay_facets(paths: ProfileBatch, inputs: MethodInputs, longest_m: float = math.inf) -> Facets:
    """The facets as far as the last receiver, none of them longer than `longest_m`."""
    air: Refractivity | None = inputs.prepared.get("refractivity")
    longest_m = min(longest_m, _LONGEST_REFRACTED_M if air else _LONGEST_FACET_M)
    known_m = 1000 * paths.distance_km[: paths.stop.max()]
    given = np.append(0, np.ceil(np.diff(known_m) / longest_m - 1e-6).clip(1).cumsum()).astype(int)
    x = np.interp(np.arange(given[-1] + 1), given, known_m)
    heights = np.zeros((len(paths.stop), len(x)))
    for row, stop in enumerate(paths.stop):
        heights[row] = np.interp(x, known_m[:stop], paths.height_m[row, :stop])
    base = np.minimum(
        np.minimum.accumulate(heights - x, axis=1) + x,
        np.minimum.accumulate((heights + x)[:, ::-1], axis=1)[:, ::-1] - x,
    )
    screen = np.where(heights - base > 1e-6, heights - base, 0.0)
    # A refractivity table includes the earth's curvature.
    ground = base if air else base - x**2 / (2000 * inputs.options["earth_radius_km"])
    slope = np.diff(ground) / np.diff(x)
    turn = np.pad(np.diff(slope), ((0, 0), (1, 1)))
    string, steepest, arrival = np.zeros_like(base), np.zeros_like(slope), np.zeros_like(slope)
    for row, last in enumerate(given[paths.stop - 1]):
        turn[row, last:] = screen[row, last + 1 :] = 0
        string[row, : last + 1], steepest[row, :last], arrival[row, :last] = _rays(
            x[: last + 1], ground[row, : last + 1], screen[row, : last + 1], inputs
        )
    wavelength_m = LIGHT_M_PER_US / inputs.freq_mhz
    steepest += np.sqrt(wavelength_m / np.diff(x))
    if air:
        string = np.maximum(string, air.duct_top_m - base)
        steepest += air.most_bending(base.min(), (base + string).max())
    sharpest = np.maximum(abs(turn[:, :-1]), abs(turn[:, 1:]))
    band = np.maximum(steepest / USABLE_BAND, (steepest + sharpest) / 0.85).clip(max=WIDEST_BAND)
    return Facets(
        x,
        given,
        base,
        screen,
        slope,
        turn,
        _impedances(paths, given, wavelength_m, inputs),
        string,
        band,
        arrival,
        0.2 * math.sqrt(wavelength_m * x[-1]),
        wavelength_m,
        air,
    )


def _rays(
    x: Floats, ground: Floats, screen: Floats, inputs: MethodInputs
) -> tuple[Floats, Floats, Floats]:
    """For one path: the string's height, the steepest ray over each facet, and `arrival`."""
    top, slope, hull = ground + screen, np.diff(ground) / np.diff(x), new_hull(len(x))
    top[0] += inputs.tx_height_m
    string, horizon = np.empty_like(x), np.empty(len(slope), np.int64)
    stretch_string(x, top + _HIGHEST * inputs.rx_height_m, top[0], hull, string)

    def reflected(seen_from: Floats, receiver_m: float) -> Floats:
        find_horizons(x, top, seen_from, top[0], hull, horizon)
        run = x[1:] - x[horizon]
        grazing = abs((ground[1:] - top[horizon]) / run - slope)
        return np.asarray(grazing + (screen[1:] + _HIGHEST * receiver_m) / run)

    arrival = reflected(top + _LOWEST * inputs.rx_height_m, inputs.rx_height_m)
    near_ground = reflected(ground, min(inputs.rx_height_m, _NEAR_GROUND_M))
    along_string = abs(np.diff(string) / np.diff(x) - slope)
    return string - ground, np.max([arrival, near_ground, along_string], axis=0), arrival


def _impedances(
    paths: ProfileBatch, given: Indices, wavelength_m: float, inputs: MethodInputs
) -> Array:
    def of(permittivity: float, conductivity: float) -> complex:
        relative = complex(permittivity, 60 * conductivity * wavelength_m)
        return complex((relative - 1) ** 0.5 / (relative if inputs.vertical else 1))

    land = of(inputs.options["permittivity"], inputs.options["conductivity"])
    impedance = np.full((len(paths.stop), given[-1]), land)
    if len(paths.zone):
        sea = paths.zone[:, : len(given)] == SEA
        over_sea = np.repeat(sea[:, :-1] & sea[:, 1:], np.diff(given), axis=1)
        impedance[over_sea] = of(SEA_PERMITTIVITY, SEA_CONDUCTIVITY)
    return impedance

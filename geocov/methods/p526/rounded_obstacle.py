"""A cylinder on each crest under the stretched string. Current P.526, 4.4 and attachment 1.

The loss is J + T of every cylinder, plus the correction for their spacing. The Recommendation's
losses for terrain just under the string, between the cylinders, are left out. There is no
answer for a crest beyond the peak of the polynomial in m, or for a loss that is not credible.

Unconfirmed against the printed text: the grouping into crests, and the radius. This project's own
choices: a vertex is always where its two rays cross, so that the method is reciprocal; and where
a terminal is next to a crest, its ground and not its antenna shapes that crest.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices, Real
from geocov.compiled import formula, kernel, routine
from geocov.compiled.maths import exp, log, log10, maximum, minimum, unsigned
from geocov.methods.geometry import hull as hulls
from geocov.methods.geometry.edge_search import Surface, ask, best_edges, clear_score, nu_of
from geocov.methods.geometry.passes import (
    Radio,
    Scratch,
    lay_surface,
    new_columns,
    new_scratch,
    no_answers,
    p526_radio,
    receiver_at,
    rx_above_m,
)
from geocov.methods.method import Method, MethodInputs, RawLosses
from geocov.methods.p526.edges import describe_edges, joins_crest, open_path_edges
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.physics.knife_edge import diffraction_parameter, knife_edge_loss_db
from geocov.physics.rounded_obstacle import TURN_OVER_M, curvature_loss_db, curvature_parameters
from geocov.profile_batch import ProfileBatch

_MOST_CREDIBLE_DB = 100.0  # of excess; a cylinder's loss grows without limit with the angle


class Shape(NamedTuple):
    """One crest, between the vertices of the string before and after it."""

    apex_km: Real  # where the rays over it cross
    d1_km: Real
    d2_km: Real
    angle: Real  # by which the string bends
    fitted_radius_m: Real


class Settled(NamedTuple):
    """For each vertex of the hull, what the crests before its own add up to."""

    start: Indices  # the first vertex of its own crest
    apex_km: Floats  # of the crest before; 0 is the transmitter
    apex_before_km: Floats  # and of the crest before that
    loss_db: Floats
    widest_m: Floats  # the largest parameter m


class Last(NamedTuple):
    """Columns for the receivers in shadow: the `Shape` of the last crest, and what it adds to."""

    d1_km: Floats
    d2_km: Floats
    angle: Floats
    fitted_radius_m: Floats
    spacing: Floats
    loss_db: Floats
    widest_m: Floats
    point: Floats


@formula
def _ground_y(paths: ProfileBatch, row: int, point: int, radio: Radio) -> float:
    return receiver_at(paths, row, point, radio)[1] - rx_above_m(radio, paths.height_m[row, point])


@formula
def _shape(
    paths: ProfileBatch,
    row: int,
    radio: Radio,
    scratch: Scratch,
    crest: tuple[int, int],
    after: tuple[float, float],
    receiver: int,
) -> Shape:
    """The crest with these first and last vertices, when the string goes on to `after`."""
    surface, hull, _ = scratch
    before, first, last = unsigned(crest[0] - 1), unsigned(crest[0]), unsigned(crest[1])
    x_first, y_first, x_last, y_last = hull.x[first], hull.y[first], hull.x[last], hull.y[last]
    rise = (y_first - hull.y[before]) / (x_first - hull.x[before])
    fall = (y_last - after[1]) / (after[0] - x_last)
    bend, width_km = maximum(rise + fall, 1e-30), x_last - x_first
    apex_km = x_first + minimum(maximum((y_last - y_first + fall * width_km) / bend, 0.0), width_km)
    # The radius comes from the slopes of the ground on either side.
    left, right = unsigned(hull.point[first] - 1), unsigned(hull.point[last] + 1)
    y_left = _ground_y(paths, row, 0, radio) if left == 0 else surface.y[left]
    y_right = _ground_y(paths, row, right, radio) if right == receiver else surface.y[right]
    x_left, x_right = surface.x[left], surface.x[right]
    turn = (y_first - y_left) / (x_first - x_left) + (y_last - y_right) / (x_right - x_last)
    # The dropped heights hold the earth's curve over half of each step, and P.526 takes all of it.
    turn += 500 / radio.radius_km * (x_right - x_left - width_km)
    radius_m = 1e6 * (x_right - x_left) / maximum(turn, bend)
    return Shape(apex_km, apex_km - hull.x[before], after[0] - apex_km, 0.001 * bend, radius_m)


@formula
def _cylinder(shape: Shape, wavelength_m: float) -> tuple[Real, Real, Real, Real]:
    """J + T, m, nu, and the radius, which shrinks to a knife edge as the ray comes to graze."""
    _, d1_km, d2_km, angle, fitted_radius_m = shape
    height_m = 1000 * angle * d1_km * d2_km / (d1_km + d2_km)
    nu = diffraction_parameter(height_m, d1_km, d2_km, LIGHT_M_PER_US / wavelength_m)
    taper = 1 - exp(-4 * nu)
    size = taper * exp(log(fitted_radius_m * (math.pi / wavelength_m)) * (1 / 3))
    m, mn = curvature_parameters(angle, d1_km, d2_km, size, wavelength_m)
    return knife_edge_loss_db(nu) + curvature_loss_db(m, mn), m, nu, fitted_radius_m * taper**3


@formula
def _spacing(settled: Settled, vertex: int, apex_km: float) -> float:
    """The factor that the crest of `vertex` adds to the correction for the spacing."""
    at = unsigned(vertex)
    return float((apex_km - settled.apex_before_km[at]) / (apex_km - settled.apex_km[at]))


@routine
def _settle(
    paths: ProfileBatch, row: int, radio: Radio, scratch: Scratch, settled: Settled, vertex: int
) -> None:
    hull, before = scratch.hull, vertex - 1
    start, apex_km = settled.start[before], settled.apex_km[before]
    apex_before_km, loss_db = settled.apex_before_km[before], settled.loss_db[before]
    widest_m = settled.widest_m[before]
    if vertex == 1:
        start = 1
    elif not joins_crest(hull, vertex):
        after = hull.x[vertex], hull.y[vertex]
        shape = _shape(paths, row, radio, scratch, (start, before), after, 0)
        cylinder_db, m, _, _ = _cylinder(shape, radio.wavelength_m)
        loss_db += cylinder_db + 10 * log10(_spacing(settled, before, shape.apex_km))
        start, apex_km, apex_before_km = vertex, shape.apex_km, apex_km
        widest_m = maximum(widest_m, m)
    settled.start[vertex], settled.apex_km[vertex] = start, apex_km
    settled.apex_before_km[vertex], settled.loss_db[vertex] = apex_before_km, loss_db
    settled.widest_m[vertex] = widest_m


@formula
def _ask_open_path(
    surface: Surface, count: int, point: int, x: float, y: float, wavelength_m: float
) -> int:
    """Queue the receiver at `point` for `_open_paths_pass`, and return the new count."""
    ends = (0.0, surface.y[0], x, y)
    return ask(surface.searches, count, ends, clear_score(x, wavelength_m), point)


@routine
def _open_paths_pass(surface: Surface, count: int, wavelength_m: float, excess: Floats) -> None:
    best_edges(surface, count)
    searches = surface.searches
    for n in range(count):
        nu = nu_of(searches.score[n], searches.x_b[n], wavelength_m)
        excess[unsigned(searches.tag[n])] = knife_edge_loss_db(nu)


@routine
def _geometry_pass(
    paths: ProfileBatch, row: int, radio: Radio, scratch: Scratch, settled: Settled, last: Last
) -> tuple[int, int, int]:
    """Returns how many receivers are in shadow and in the open, and the last one's horizon."""
    surface, hull, _ = scratch
    size = hulls.start(hull, surface.y[0])
    vertex, done, shadowed, open_paths = 0, 0, 0, 0
    for point in range(1, paths.stop[row]):
        if point >= paths.first[row]:
            x, y = receiver_at(paths, row, point, radio)
            vertex = hulls.horizon(hull, size, vertex, x, y)
            while done < vertex:
                done += 1
                _settle(paths, row, radio, scratch, settled, done)
            if vertex == 0:
                open_paths = _ask_open_path(surface, open_paths, point, x, y, radio.wavelength_m)
            else:
                at, k = unsigned(vertex), unsigned(shadowed)
                shape = _shape(
                    paths, row, radio, scratch, (settled.start[at], vertex), (x, y), point
                )
                last.d1_km[k], last.d2_km[k] = shape.d1_km, shape.d2_km
                last.angle[k], last.fitted_radius_m[k] = shape.angle, shape.fitted_radius_m
                closing = 1 - settled.apex_km[at] / x
                last.spacing[k] = _spacing(settled, vertex, shape.apex_km) * closing
                last.loss_db[k], last.widest_m[k] = settled.loss_db[at], settled.widest_m[at]
                last.point[k] = point
                shadowed += 1
        if point + 1 == paths.stop[row]:
            break  # `details` needs the string as this receiver saw it
        size = hulls.push(hull, size, point, surface.x[unsigned(point)], surface.y[unsigned(point)])
        done = min(done, size - 2)
    return shadowed, open_paths, vertex


@kernel
def rounded_obstacle(
    paths: ProfileBatch,
    radio: Radio,
    scratch: Scratch,
    settled: Settled,
    last: Last,
    horizon: Indices,
    excess: Floats,
) -> None:
    """Leaves in `horizon` the horizon vertex of the last path."""
    for row in range(len(paths.first)):
        lay_surface(paths, row, radio, True, scratch.surface)
        shadowed, open_paths, horizon[0] = _geometry_pass(paths, row, radio, scratch, settled, last)
        _open_paths_pass(scratch.surface, open_paths, radio.wavelength_m, excess[row])
        for k in range(shadowed):
            shape = Shape(0.0, last.d1_km[k], last.d2_km[k], last.angle[k], last.fitted_radius_m[k])
            cylinder_db, m, _, _ = _cylinder(shape, radio.wavelength_m)
            last.loss_db[k] += cylinder_db + 10 * log10(last.spacing[k])
            last.widest_m[k] = maximum(last.widest_m[k], m)
        for k in range(shadowed):
            point = unsigned(int(last.point[k]))
            holds = last.widest_m[k] <= TURN_OVER_M and last.loss_db[k] <= _MOST_CREDIBLE_DB
            excess[row, point] = last.loss_db[k] if holds else math.nan


def _describe_crests(
    paths: ProfileBatch, radio: Radio, scratch: Scratch, settled: Settled, horizon: int
) -> list[dict[str, Any]]:
    """Each crest of the last path, placed at its vertex nearest to the apex."""
    hull, receiver, edges = scratch.hull, int(paths.first[-1]), []
    starts = sorted(set(settled.start[1 : horizon + 1].tolist()))
    for start, stop in zip(starts, [*starts[1:], horizon + 1], strict=True):
        at_end = receiver_at(paths, -1, receiver, radio)
        after = at_end if stop > horizon else (hull.x[stop], hull.y[stop])
        shape = _shape(paths, -1, radio, scratch, (start, stop - 1), after, receiver)
        loss_db, _, nu, radius_m = map(float, _cylinder(shape, radio.wavelength_m))
        point = int(hull.point[start + np.argmin(abs(hull.x[start:stop] - shape.apex_km))])
        [edge] = describe_edges(paths, [(point, nu)])["edges"]
        edges.append(edge | {"radius_m": radius_m, "loss_db": loss_db})
    return edges


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    radio, scratch, excess = p526_radio(inputs), new_scratch(paths), no_answers(paths)
    points, last = len(paths.distance_km), new_columns(Last, paths)
    settled = Settled(np.zeros(points, np.int64), *np.zeros((4, points)))
    horizon = np.zeros(1, np.int64)
    rounded_obstacle(paths, radio, scratch, settled, last, horizon, excess)

    def details() -> dict[str, Any]:
        if horizon[0] == 0:
            return open_path_edges(paths, scratch.surface, radio.wavelength_m)
        edges = _describe_crests(paths, radio, scratch, settled, int(horizon[0]))
        cylinders_db = sum(edge["loss_db"] for edge in edges)
        return {
            "edges": edges,
            "cylinders_db": cylinders_db,
            "spacing_correction_db": float(last.loss_db[0]) - cylinders_db,
        }

    return RawLosses(excess, details)


METHOD = Method(
    "rounded-obstacle",
    "Cylinders fitted to the crests",
    sweep,
    leaves_out="troposcatter",
    uses_clutter=True,
    may_decline=True,
    takes_altitude=True,
)

"""Successive edges on the stretched string. P.526-8 section 4.4, extended to any number of edges.

The edge of a crest is its vertex of largest nu between the vertices before and after it.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices
from geocov.compiled import formula, kernel, routine
from geocov.methods.geometry import hull as hulls
from geocov.methods.geometry.edge_search import (
    ANY_SCORE,
    NO_EDGE,
    Surface,
    ask,
    best_edge,
    best_edges,
    clear_score,
    cover,
    nu_of,
    score_of,
)
from geocov.methods.geometry.passes import (
    Radio,
    Scratch,
    lay_surface,
    new_scratch,
    no_answers,
    p526_radio,
    receiver_at,
)
from geocov.methods.method import Method, MethodInputs, RawLosses
from geocov.methods.p526.edges import describe_edges, joins_crest, open_path_edges
from geocov.physics.knife_edge import knife_edge_loss_db
from geocov.profile_batch import ProfileBatch

_BROAD_CREST = 16  # vertices


class Crests(NamedTuple):
    """What is settled at each vertex of the hull, for as long as that vertex stays on it."""

    start: Indices  # the first vertex of this vertex's crest
    edge: Indices  # the edge of the crest before, as a profile point; 0 is the transmitter
    edge_before: Indices  # and of the crest before that
    loss_db: Floats  # the loss of all edges before `edge`


@routine
def _edge_nu(
    surface: Surface, left: int, edge: int, x: float, y: float, wavelength_m: float
) -> float:
    x_left, y_left = surface.x[left], surface.y[left]
    score = score_of(surface.x[edge], surface.y[edge], x_left, y_left, x, y)
    return float(nu_of(score, x - x_left, wavelength_m))


@routine
def _crest_edge(scratch: Scratch, start: int, end: int, x: float, y: float, guess: int) -> int:
    """The edge of the crest from vertex `start` to vertex `end`, when (x, y) comes after it."""
    surface, hull, _ = scratch
    if start == end:
        return int(hull.point[end])
    ends = (hull.x[start - 1], hull.y[start - 1], x, y)
    return best_edge(surface, hull.point[start], hull.point[end] + 1, ends, ANY_SCORE, guess)[0]


@formula
def _loss_before(
    surface: Surface, crests: Crests, vertex: int, edge: int, wavelength_m: float
) -> float:
    """The loss of the crests before that of `vertex`, now that its edge is known."""
    if crests.edge[vertex] == 0:
        return 0.0
    x, y = surface.x[edge], surface.y[edge]
    nu = _edge_nu(surface, crests.edge_before[vertex], crests.edge[vertex], x, y, wavelength_m)
    return float(crests.loss_db[vertex] + knife_edge_loss_db(nu))


@routine
def _settle(scratch: Scratch, crests: Crests, vertex: int, wavelength_m: float) -> None:
    surface, hull, _ = scratch
    before = vertex - 1
    if vertex == 1:
        start, edge, edge_before, loss_db = 1, 0, 0, 0.0
    elif joins_crest(hull, vertex):
        start, edge = crests.start[before], crests.edge[before]
        edge_before, loss_db = crests.edge_before[before], crests.loss_db[before]
    else:
        edge = _crest_edge(
            scratch, crests.start[before], before, hull.x[vertex], hull.y[vertex], NO_EDGE
        )
        start, edge_before = vertex, crests.edge[before]
        loss_db = _loss_before(surface, crests, before, edge, wavelength_m)
    crests.start[vertex], crests.edge[vertex] = start, edge
    crests.edge_before[vertex], crests.loss_db[vertex] = edge_before, loss_db


@formula
def _total_db(
    surface: Surface, crests: Crests, at: int, edge: int, x: float, y: float, wavelength_m: float
) -> float:
    """The loss for a receiver at (x, y), whose last edge comes after the crests of entry `at`."""
    nu = _edge_nu(surface, crests.edge[at], edge, x, y, wavelength_m)
    return float(_loss_before(surface, crests, at, edge, wavelength_m) + knife_edge_loss_db(nu))


@routine
def _queued_pass(
    surface: Surface, queued: Crests, count: int, wavelength_m: float, excess: Floats
) -> None:
    best_edges(surface, count)
    searches = surface.searches
    for n in range(count):
        edge, x, y = int(searches.edge[n]), searches.x_b[n], searches.y_b[n]
        loss_db = (
            0.0 if edge == NO_EDGE else _total_db(surface, queued, n, edge, x, y, wavelength_m)
        )
        excess[searches.tag[n]] = loss_db


@kernel
def epstein_peterson(
    paths: ProfileBatch,
    radio: Radio,
    scratch: Scratch,
    crests: Crests,
    queued: Crests,
    last: Indices,
    excess: Floats,
) -> None:
    """Leaves in `last` the horizon vertex and the last edge of the last path.

    Open paths and broad crests need long searches, which are queued to run side by side.
    """
    surface, hull, _ = scratch
    wavelength_m = radio.wavelength_m
    for row in range(len(paths.first)):
        lay_surface(paths, row, radio, True, surface)
        cover(surface, 0, paths.stop[row])
        size = hulls.start(hull, surface.y[0])
        vertex, edge, settled, count, waits = 0, NO_EDGE, 0, 0, False
        for point in range(1, paths.stop[row]):
            if point >= paths.first[row]:
                x, y = receiver_at(paths, row, point, radio)
                vertex = hulls.horizon(hull, size, vertex, x, y)
                while settled < vertex:
                    settled += 1
                    _settle(scratch, crests, settled, wavelength_m)
                start = crests.start[vertex]
                waits = vertex == 0 or vertex - start >= _BROAD_CREST
                if waits:
                    queued.edge[count] = crests.edge[vertex]
                    queued.loss_db[count] = crests.loss_db[vertex]
                    queued.edge_before[count], left = crests.edge_before[vertex], max(start - 1, 0)
                    ends, floor = (hull.x[left], hull.y[left], x, y), clear_score(x, wavelength_m)
                    count = ask(surface.searches, count, ends, floor, point)
                else:
                    edge = _crest_edge(scratch, start, vertex, x, y, edge)
                    excess[row, point] = _total_db(
                        surface, crests, vertex, edge, x, y, wavelength_m
                    )
            size = hulls.push(hull, size, point, surface.x[point], surface.y[point])
            settled = min(settled, size - 2)
        _queued_pass(surface, queued, count, wavelength_m, excess[row])
        last[0], last[1] = vertex, int(surface.searches.edge[count - 1]) if waits else edge


def _new_crests(paths: ProfileBatch) -> Crests:
    start, edge, edge_before = np.zeros((3, len(paths.distance_km)), np.int64)
    return Crests(start, edge, edge_before, np.zeros(len(start)))


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    radio, scratch, excess = p526_radio(inputs), new_scratch(paths), no_answers(paths)
    crests, last = _new_crests(paths), np.zeros(2, np.int64)
    epstein_peterson(paths, radio, scratch, crests, _new_crests(paths), last, excess)

    def details() -> dict[str, Any]:
        surface, (vertex, last_edge) = scratch.surface, last
        if vertex == 0:
            return open_path_edges(paths, surface, radio.wavelength_m)
        string = sorted({0, *crests.edge[1 : vertex + 1].tolist(), int(last_edge)})
        ends: list[tuple[float, float]] = [(surface.x[point], surface.y[point]) for point in string]
        ends.append(receiver_at(paths, -1, paths.first[-1], radio))
        edges: list[tuple[float, float]] = [
            (edge, _edge_nu(surface, left, edge, *after, radio.wavelength_m))
            for (left, edge), after in zip(pairwise(string), ends[2:], strict=True)
        ]
        return describe_edges(paths, edges)

    return RawLosses(excess, details)


METHOD = Method(
    "epstein-peterson",
    "Successive edges",
    sweep,
    leaves_out="troposcatter",
    uses_clutter=True,
    takes_altitude=True,
)

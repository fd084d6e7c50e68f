"""The edges that the methods of P.526 take one by one: the principal edge, and the crests.

Every vertex of the stretched string would add at least 6 dB, so a smooth crest must count once. By
this project's own rule, vertices that are neighbouring samples or at most 250 m apart form one
crest. An open path, whose string touches nothing, has the loss of its worst point as a knife edge.
"""

from typing import Any, NamedTuple

from geocov.arrays import Floats
from geocov.compiled import formula, routine
from geocov.compiled.maths import unsigned
from geocov.methods.geometry.edge_search import (
    NO_EDGE,
    Surface,
    ask,
    best_edges,
    clear_score,
    nu_of,
)
from geocov.methods.geometry.hull import Hull
from geocov.methods.geometry.passes import Radio, receiver_at
from geocov.physics.knife_edge import CLEAR_NU, knife_edge_loss_db
from geocov.profile_batch import ProfileBatch

_CREST_GAP_KM = 0.25 + 1e-9


class Edges(NamedTuple):
    """Columns that describe one edge for each receiver."""

    point: Floats  # NO_EDGE where none causes a loss
    score: Floats


@routine
def principal_pass(
    paths: ProfileBatch, row: int, radio: Radio, surface: Surface, edges: Edges
) -> None:
    """The point of largest nu, for each receiver. P.526-8, section 4.5."""
    searches, count = surface.searches, 0
    for point in range(paths.first[row], paths.stop[row]):
        x, y = receiver_at(paths, row, point, radio)
        floor = clear_score(x, radio.wavelength_m)
        count = ask(searches, count, (0.0, surface.y[0], x, y), floor, point)
    best_edges(surface, count)
    for k in range(count):
        edges.point[k], edges.score[k] = searches.edge[k], searches.score[k]


def describe_edges(paths: ProfileBatch, edges: list[tuple[float, float]]) -> dict[str, Any]:
    """The details of the edges, given as (point, nu), that cause a loss on the last row."""
    return {
        "edges": [
            {
                "index": int(point),
                "distance_km": float(paths.distance_km[int(point)]),
                "height_m": float(paths.height_m[-1, int(point)]),
                "nu": float(nu),
                "loss_db": float(knife_edge_loss_db(nu)),
            }
            for point, nu in edges
            if point != NO_EDGE and nu > CLEAR_NU
        ]
    }


@formula
def joins_crest(hull: Hull, vertex: int) -> bool:
    """Whether `vertex`, the second or a later one, is on the crest of the vertex before it."""
    this, before = unsigned(vertex), unsigned(vertex - 1)
    near = hull.x[this] - hull.x[before] <= _CREST_GAP_KM
    return bool(near or hull.point[this] == hull.point[before] + 1)


def open_path_edges(paths: ProfileBatch, surface: Surface, wavelength_m: float) -> dict[str, Any]:
    """The details of the first path that was queued."""
    searches = surface.searches
    nu = nu_of(searches.score[0], searches.x_b[0], wavelength_m)
    return describe_edges(paths, [(searches.edge[0], nu)])

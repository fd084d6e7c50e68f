"""Bullington's edge where the clutter near both terminals is left out. P.452 (6e)."""

from geocov.arrays import Floats
from geocov.compiled import routine
from geocov.compiled.maths import maximum, select, unsigned
from geocov.methods import hull as hulls
from geocov.methods.edge_search import NO_EDGE, Surface, ask, best_edge, best_edges, clear_score
from geocov.methods.geometry import Radio, Scratch, receiver_at
from geocov.paths import Paths


@routine
def cleared_bullington_pass(
    paths: Paths, row: int, radio: Radio, clearing_km: float, scratch: Scratch, score: Floats
) -> None:
    """As `bullington_pass`, over a surface that was laid bare.

    The clearing moves with the receiver. A point gets its clutter, and joins the hull, once it is
    left behind; the few points inside are tried one by one.
    """
    surface, hull = scratch
    first, tx_y = paths.first[row], surface.y[0]
    size = hulls.start(hull, tx_y)
    vertex, in_sight, joined = 0, 0, 1
    for point in range(first, paths.stop[row]):
        x, y = receiver_at(paths, row, point, radio)
        while x - surface.x[unsigned(joined)] >= clearing_km:
            at = unsigned(joined)
            surface.y[at] += select(surface.x[at] >= clearing_km, paths.clutter_m[row, at], 0.0)
            size = hulls.push(hull, size, joined, surface.x[at], surface.y[at])
            joined += 1
        slope, tx_slope, rx_slope = (y - tx_y) / x, 0.0, 0.0
        best = clear_score(x, radio.wavelength_m)
        vertex = hulls.horizon(hull, size, vertex, x, y)
        if vertex > 0:
            tx_slope = hulls.height_above(hull, 1, slope) / hull.x[1]
            rx_slope = hulls.height_above(hull, vertex, slope) / (x - hull.x[unsigned(vertex)])
        for near in range(joined, point):
            near_km = surface.x[unsigned(near)]
            above_m = surface.y[unsigned(near)] - tx_y - slope * near_km
            from_tx, from_rx = above_m / near_km, above_m / (x - near_km)
            tx_slope, rx_slope = maximum(tx_slope, from_tx), maximum(rx_slope, from_rx)
            best = maximum(best, from_tx * abs(from_rx))
        if tx_slope > 0:
            best = tx_slope * rx_slope
        else:
            in_sight = ask(surface.searches, in_sight, (0.0, tx_y, x, y), best, point)
        score[unsigned(point - first)] = best
    _search_in_sight(surface, in_sight, first, clearing_km, score)


@routine
def _search_in_sight(
    surface: Surface, count: int, first: int, clearing_km: float, score: Floats
) -> None:
    """The surface has its clutter by now, so an edge found inside a clearing does not count."""
    best_edges(surface, count)
    searches, stop, outside = surface.searches, 1, NO_EDGE
    for n in range(count):
        k, edge, x = unsigned(searches.tag[n] - first), int(searches.edge[n]), searches.x_b[n]
        while x - surface.x[unsigned(stop)] >= clearing_km:
            stop += 1
        if edge < stop:
            score[k] = searches.score[n]
        else:
            ends = 0.0, surface.y[0], x, searches.y_b[n]
            outside, score[k] = best_edge(surface, 1, stop, ends, score[k], outside)

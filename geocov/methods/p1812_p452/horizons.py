"""The radio horizons of the bare terrain, and the ground between them. (73) to (93)."""

import math
from typing import NamedTuple

from geocov.arrays import Floats
from geocov.compiled import formula, routine
from geocov.compiled.maths import arctan, maximum, minimum, select, unsigned
from geocov.methods.geometry import hull as hulls
from geocov.methods.geometry.clearance import clearance_pass
from geocov.methods.geometry.edge_search import ANY_SCORE, ask, best_edges, clear_score
from geocov.methods.geometry.passes import Radio, Scratch, bullington_pass, receiver_at, rx_above_m
from geocov.methods.geometry.skyline import PAD, list_candidates
from geocov.methods.geometry.smooth_surface import SmoothFit
from geocov.methods.p1812_p452.roughness import Crests, highest_crest, link_crest
from geocov.methods.p1812_p452.terms import Receivers
from geocov.profile_batch import ProfileBatch


class Horizons(NamedTuple):
    """Columns. In line of sight the angles are the direct ray's, the distances the worst edge's."""

    tx_km: Floats
    rx_km: Floats
    tx_mrad: Floats
    rx_mrad: Floats
    angular_distance_mrad: Floats
    blockage: Floats  # m/km by which the transmitter's horizon is above the direct ray
    tx_height_m: Floats  # the antennas above the line that ducting uses, (92)
    rx_height_m: Floats
    roughness_m: Floats


@formula
def _duct_line(ground: Floats, point: int, x: float, fit: SmoothFit, k: int) -> tuple[float, float]:
    """The fitted line, kept under both terminals: its height at the first, and its slope. (90)."""
    start_m = minimum(fit.tx_line_m[k], ground[0])
    return start_m, (minimum(fit.rx_line_m[k], ground[unsigned(point)]) - start_m) / x


@routine
def slope_pass(
    paths: ProfileBatch, row: int, radio: Radio, scratch: Scratch, score: Floats, out: Horizons
) -> None:
    """As `horizon_pass`, in half the time, but without the places that only ducting needs.

    In line of sight `tx_km` is the whole path, so it never exceeds the sum of both distances.
    """
    bullington_pass(paths, row, radio, scratch, score)
    line, first, stop = scratch.skyline, paths.first[row], paths.stop[row]
    steepest, horizon_km = -math.inf, 0.0
    for point in range(1, stop):
        k, slope = unsigned(max(point - first, 0)), line.slopes[unsigned(point)]
        out.blockage[k], out.tx_km[k] = steepest, horizon_km
        horizon_km = select(slope > steepest, paths.distance_km[unsigned(point)], horizon_km)
        steepest = maximum(steepest, slope)
    distance, tx_y = paths.distance_km[first:stop], scratch.surface.y[0]
    for k in range(len(distance)):
        direct = (line.rx_y[k] - tx_y) / distance[k]
        out.tx_mrad[k], out.rx_mrad[k] = line.tx_slope[k] + direct, line.rx_slope[k] - direct
        out.blockage[k] -= direct
        out.tx_km[k] = select(line.tx_slope[k] > 0, out.tx_km[k], distance[k])


@routine
def _hull_before(paths: ProfileBatch, first: int, scratch: Scratch) -> int:
    """Stretch the hull over the points before the first receiver, of which few can be on it."""
    surface, hull, line = scratch
    for point in range(first):
        line.y[unsigned(PAD + point)] = surface.y[unsigned(point)]
    list_candidates(line, first, paths.step_km > 0)
    size, listed = hulls.start(hull, surface.y[0]), 0
    while line.candidates[unsigned(listed)] < first:
        point = line.candidates[unsigned(listed)]
        size = hulls.push(hull, size, point, surface.x[unsigned(point)], surface.y[unsigned(point)])
        listed += 1
    return size


@routine
def horizon_pass(
    paths: ProfileBatch,
    row: int,
    radio: Radio,
    scratch: Scratch,
    crests: Crests,
    fit: SmoothFit,
    is_asked: Floats,
    score: Floats,
    out: Horizons,
) -> int:
    """Walk the laid bare surface, for the first receivers where `is_asked` is positive.

    Bullington's `score` comes with the same horizons. The angles are left as slopes on that
    surface, for `angle_pass`. Receivers in line of sight are only listed and counted, for
    `edge_pass` or `sight_score_pass`.
    """
    surface, hull, _ = scratch
    ground, first, tx_y = paths.height_m[row], paths.first[row], surface.y[0]
    size = _hull_before(paths, first, scratch)
    vertex, in_sight, linked = 0, 0, 1
    for point in range(first, first + len(is_asked)):
        if is_asked[unsigned(point - first)] > 0:
            k = unsigned(point - first)
            x, y = receiver_at(paths, row, point, radio)
            slope, tx_slope = (y - tx_y) / x, (hull.y[1] - tx_y) / hull.x[1]
            out.blockage[k] = tx_slope - slope
            vertex = hulls.horizon(hull, size, vertex, x, y)
            if vertex > 0:
                while linked <= vertex:
                    link_crest(crests, hull, linked, ground[unsigned(hull.point[unsigned(linked)])])
                    linked += 1
                start_m, tilt = _duct_line(ground, point, x, fit, k)
                peak = unsigned(highest_crest(crests, vertex, tilt))
                out.roughness_m[k] = crests.height_m[peak] - start_m - tilt * hull.x[peak]
                rx_km = x - hull.x[unsigned(vertex)]
                rx_slope = (hull.y[unsigned(vertex)] - y) / rx_km
                out.tx_km[k], out.rx_km[k] = hull.x[1], rx_km
                out.tx_mrad[k], out.rx_mrad[k] = tx_slope, rx_slope
                score[k] = (tx_slope - slope) * (rx_slope + slope)
            else:
                out.tx_mrad[k], out.rx_mrad[k] = slope, -slope
                in_sight = ask(surface.searches, in_sight, (0.0, tx_y, x, y), ANY_SCORE, point)
        size = hulls.push(hull, size, point, surface.x[unsigned(point)], surface.y[unsigned(point)])
        linked = min(linked, size - 1)
    return in_sight


@routine
def sight_score_pass(
    paths: ProfileBatch,
    row: int,
    radio: Radio,
    scratch: Scratch,
    in_sight: int,
    score: Floats,
    out: Horizons,
) -> None:
    """As `edge_pass` in a third of the time, but `tx_km` is the whole path."""
    surface, _, line = scratch
    searches, first, stop = surface.searches, paths.first[row], paths.stop[row]
    for point in range(1, stop):
        line.slopes[point] = (surface.y[point] - surface.y[0]) / surface.x[point]
    for n in range(in_sight):
        searches.score[n] = clear_score(searches.x_b[n], radio.wavelength_m)
    clearance_pass(surface, line.slopes, line.bulges, stop, in_sight)
    for n in range(in_sight):
        k = unsigned(searches.tag[n] - first)
        score[k], out.tx_km[k], out.rx_km[k] = searches.score[n], searches.x_b[n], 0.0


@routine
def edge_pass(
    paths: ProfileBatch,
    row: int,
    scratch: Scratch,
    fit: SmoothFit,
    in_sight: int,
    score: Floats,
    out: Horizons,
) -> None:
    """Find the worst edge below each line of sight that `horizon_pass` has listed."""
    surface, ground, first = scratch.surface, paths.height_m[row], paths.first[row]
    best_edges(surface, in_sight)
    searches = surface.searches
    for n in range(in_sight):
        point, edge, x = searches.tag[n], unsigned(int(searches.edge[n])), searches.x_b[n]
        k = unsigned(point - first)
        start_m, tilt = _duct_line(ground, point, x, fit, k)
        score[k] = searches.score[n]
        out.tx_km[k] = surface.x[edge]
        out.rx_km[k] = x - surface.x[edge]
        out.roughness_m[k] = ground[edge] - start_m - tilt * surface.x[edge]


@formula
def _elevation_mrad(slope: float) -> float:
    return float(1000 * arctan(0.001 * slope))


@routine
def angle_pass(receivers: Receivers, fit: SmoothFit, out: Horizons) -> None:
    """Finish the columns. (75), (80), (82), (92)."""
    _, distance, ground, site_m, radio = receivers
    mrad_per_km = 1000 / radio.radius_km
    for k in range(len(distance)):
        out.tx_mrad[k] = _elevation_mrad(out.tx_mrad[k])
        out.rx_mrad[k] = _elevation_mrad(out.rx_mrad[k] - mrad_per_km * distance[k])
        out.angular_distance_mrad[k] = mrad_per_km * distance[k] + out.tx_mrad[k] + out.rx_mrad[k]
    for k in range(len(distance)):
        out.tx_height_m[k] = radio.tx_height_m - minimum(fit.tx_line_m[k] - site_m, 0.0)
        out.rx_height_m[k] = rx_above_m(radio, ground[k]) - minimum(
            fit.rx_line_m[k] - ground[k], 0.0
        )

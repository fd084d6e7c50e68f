"""What the rule reads from the terrain, for each receiver."""

from typing import NamedTuple

from geocov.arrays import Floats
from geocov.compiled import formula, routine
from geocov.compiled.maths import floor, maximum, minimum, multiply_add, select, sqrt, unsigned
from geocov.methods.geometry import hull as hulls
from geocov.methods.geometry.edge_search import ANY_SCORE, Surface, ask, best_edges, nu_of
from geocov.methods.geometry.hull import Hull
from geocov.methods.geometry.passes import Radio, lay_surface, receiver_at, rx_above_m
from geocov.methods.tn101.bands import BOTTOM, FIRST, MOMENT, SLOPE, START, STOP, TOTAL, WIDTH
from geocov.profile_batch import ProfileBatch

_HORIZON_NU, _HUGGING_NU = 0.3, 0.85  # the widths of the bands
_ONE_HORIZON_KM = 1e-6


class Geometry(NamedTuple):
    """Columns. The angles are those of the horizon rays above the direct ray; 0 in sight."""

    alpha_rad: Floats
    beta_rad: Floats
    nu: Floats
    direct_slope: Floats  # of the direct ray on the dropped surface, in m/km
    tx_horizon_km: Floats  # from its own antenna
    rx_horizon_km: Floats
    tx_crossing_km: Floats  # from the horizon to the crossing of the rays
    rx_crossing_km: Floats
    tx_horizon_m: Floats  # above sea level
    rx_horizon_m: Floats
    tx_effective_m: Floats
    rx_effective_m: Floats
    rx_amsl_m: Floats
    roughness_m2: Floats  # the mean square about the fitted line
    hugging: Floats  # wf


@routine
def ray_pass(
    paths: ProfileBatch, row: int, radio: Radio, surface: Surface, hull: Hull, out: Geometry
) -> None:
    """Lay the surface; find the horizon rays, and the nu of their crossing or the worst edge."""
    lay_surface(paths, row, radio, False, surface)
    first, tx_y, searches = paths.first[row], surface.y[0], surface.searches
    surface.y[0] = paths.height_m[row, 0]  # the antenna would only loosen the first lid
    size, vertex, count = hulls.start(hull, tx_y), 0, 0
    for point in range(1, paths.stop[row]):
        if point >= first:
            k, (x, y) = unsigned(point - first), receiver_at(paths, row, point, radio)
            vertex = hulls.horizon(hull, size, vertex, x, y)
            slope, alpha, beta = (y - tx_y) / x, 0.0, 0.0
            if vertex > 0:
                alpha = maximum(hulls.height_above(hull, 1, slope), 0.0) / hull.x[1]
                beta = maximum(hulls.height_above(hull, vertex, slope), 0.0)
                beta /= x - hull.x[unsigned(vertex)]
                out.nu[k] = nu_of(alpha * beta, x, radio.wavelength_m)
            else:
                # Even a clear path has horizons, for its effective heights: so there is no floor.
                count = ask(searches, count, (0.0, tx_y, x, y), ANY_SCORE, point - first)
            out.alpha_rad[k], out.beta_rad[k] = 1e-3 * alpha, 1e-3 * beta
            out.direct_slope[k] = slope
        size = hulls.push(hull, size, point, surface.x[unsigned(point)], surface.y[unsigned(point)])
    best_edges(surface, count)
    for n in range(count):
        nu = nu_of(searches.score[n], searches.x_b[n], radio.wavelength_m)
        out.nu[unsigned(searches.tag[n])] = nu


@formula
def _depth_per_nu(paths: ProfileBatch, point: int, radio: Radio) -> float:
    """The depth, as bands count it, of a point whose nu is -1."""
    return float(sqrt(500 * radio.wavelength_m * paths.step_km / point))


@routine
def lay_horizon_bands(
    paths: ProfileBatch, row: int, radio: Radio, g: Geometry, at_tx: bool, bands: Floats
) -> None:
    """The terrain that comes closest to one horizon ray. In sight the transmitter's serves both."""
    first, tx_y = paths.first[row], paths.height_m[row, 0] + radio.tx_height_m
    for k in range(paths.stop[row] - first):
        point, alpha, beta = first + k, 1e3 * g.alpha_rad[k], 1e3 * g.beta_rad[k]
        bands[START, k] = tx_y + select(at_tx, 0.0, beta * point * paths.step_km)
        bands[SLOPE, k] = (g.direct_slope[k] + select(at_tx, alpha, -beta)) * paths.step_km
        per_nu = _depth_per_nu(paths, point, radio)
        bands[BOTTOM, k] = (_HORIZON_NU + maximum(-g.nu[k], 0.0)) * per_nu
        bands[WIDTH, k] = _HORIZON_NU * per_nu
        bands[FIRST, k], bands[STOP, k] = 1.0, select(at_tx | (alpha + beta > 0), point, 0)


@routine
def read_horizons(
    distance: Floats, step_km: float, bands: Floats, at_tx: bool, g: Geometry
) -> None:
    """A soft horizon is the centre of its band. The transmitter's is read first."""
    for k in range(len(distance)):
        d, centre_km = distance[k], step_km * bands[MOMENT, k] / bands[TOTAL, k]
        if at_tx:
            g.tx_horizon_km[k] = centre_km
            continue
        tx_km, angle = g.tx_horizon_km[k], g.alpha_rad[k] + g.beta_rad[k]
        rx_km = d - select(angle > 0, centre_km, tx_km)
        shrink = minimum(d / (tx_km + rx_km), 1.0)
        tx_km, rx_km = tx_km * shrink, rx_km * shrink
        apart = d - tx_km - rx_km >= _ONE_HORIZON_KM
        between_km = select(apart, d - tx_km - rx_km, 0.0)
        own_km = minimum(maximum(d * g.beta_rad[k] / angle - tx_km, 0.0), between_km)
        own_km = select(apart, own_km, 0.0)
        g.tx_horizon_km[k], g.rx_horizon_km[k] = tx_km, rx_km
        g.tx_crossing_km[k], g.rx_crossing_km[k] = own_km, between_km - own_km


@formula
def _height_at(segments: Floats, place: float) -> float:
    """`segments` holds each step's straight line: its height at point 0, then its slope."""
    at = 2 * int(place)
    return float(multiply_add(segments[unsigned(at + 1)], place, segments[unsigned(at)]))


@formula
def _foreground_m(segments: Floats, antenna: float, horizon: float) -> float:
    """The mean height of the central 80 % of the way to the horizon. (6.11)."""
    total = 0.0
    for i in range(3, 28):
        total += _height_at(segments, multiply_add(horizon - antenna, i * (1 / 30), antenna))
    return total * (1 / 25)


@formula
def _roughness_m2(n: float, last: float, total: float, moment: float, squares: float) -> float:
    """The mean square of heights 0..n about the line of P.1812 (83) to (86), from their sums."""
    v1, v2 = 2 * total - last, 6 * moment - last * (3 * n + 1)
    start, climb = (2 * v1 * n - v2) / n**2, (2 * v2 - 3 * v1 * n) / n**2
    line_squares = start * (start + climb) + climb**2 * (2 * n + 1) / (6 * n)
    residue = (squares - 2 * (start * total + climb * moment / n)) / (n + 1)
    return float(maximum(residue + line_squares, 0.0))


@routine
def height_pass(
    paths: ProfileBatch, row: int, radio: Radio, segments: Floats, out: Geometry
) -> None:
    """The heights of the horizons, the effective heights and the roughness."""
    ground, first, per_km = paths.height_m[row], paths.first[row], 1 / paths.step_km
    # Heights count from the first point's, so that the squares of a high plain do not cancel.
    total, moment, squares = 0.0, 0.0, 0.0
    for point in range(1, paths.stop[row]):
        z, n = ground[unsigned(point)], float(point)
        slope, rise = z - ground[unsigned(point - 1)], z - ground[0]
        segments[unsigned(2 * point - 2)], segments[unsigned(2 * point - 1)] = z - slope * n, slope
        total, moment, squares = total + rise, moment + n * rise, squares + rise**2
        if point < first:
            continue
        k = unsigned(point - first)
        tx_place = _within(out.tx_horizon_km[k] * per_km, n)
        rx_place = _within(n - out.rx_horizon_km[k] * per_km, n)
        out.tx_horizon_m[k] = _height_at(segments, tx_place)
        out.rx_horizon_m[k] = _height_at(segments, rx_place)
        tx_drop_m = ground[0] - _foreground_m(segments, 0.0, tx_place)
        rx_drop_m = z - _foreground_m(segments, n, rx_place)
        out.tx_effective_m[k] = radio.tx_height_m + maximum(tx_drop_m, 0.0)
        out.rx_effective_m[k] = rx_above_m(radio, z) + maximum(rx_drop_m, 0.0)
        out.rx_amsl_m[k] = z + rx_above_m(radio, z)
        out.roughness_m2[k] = _roughness_m2(n, rise, total, moment, squares)


@formula
def _within(place: float, end: float) -> float:
    """A place that is safe to index with, even if it is NaN."""
    return float(minimum(maximum(0.0, place), end - 1e-9))


@routine
def lay_hugging_bands(
    paths: ProfileBatch,
    row: int,
    radio: Radio,
    g: Geometry,
    leg: int,
    wanted: Floats,
    bands: Floats,
) -> None:
    """The terrain under one of the three legs from antenna to horizon to horizon to antenna."""
    first, tx_y = paths.first[row], paths.height_m[row, 0] + radio.tx_height_m
    for k in range(paths.stop[row] - first):
        n, tx_km, rx_km = float(first + k), g.tx_horizon_km[k], g.rx_horizon_km[k]
        tx_place = _within(tx_km / paths.step_km, n)
        rx_place = maximum(tx_place, _within(n - rx_km / paths.step_km, n))
        tx_lift, rx_lift = 1e3 * g.alpha_rad[k] * tx_km, 1e3 * g.beta_rad[k] * rx_km
        left = select(leg < 1, 0.0, select(leg < 2, tx_place, rx_place))
        right = select(leg < 1, tx_place, select(leg < 2, rx_place, n))
        left_m = select(leg < 1, 0.0, select(leg < 2, tx_lift, rx_lift))
        tilt = (select(leg < 1, tx_lift, select(leg < 2, rx_lift, 0.0)) - left_m) / (right - left)
        bands[START, k] = tx_y + left_m - tilt * left
        bands[SLOPE, k] = g.direct_slope[k] * paths.step_km + tilt
        bands[BOTTOM, k] = bands[WIDTH, k] = _HUGGING_NU * _depth_per_nu(paths, first + k, radio)
        bands[FIRST, k] = floor(left) + 1
        # The first receiver's wf is always computed, because its details show it.
        bands[STOP, k] = select((wanted[k] > 0) | (k == 0), minimum(floor(right) + 1, n), 0.0)


@routine
def add_hugging(receivers: tuple[int, int], leg: int, bands: Floats, hugging: Floats) -> None:
    """wf is the mean level of the inner points, over the three legs."""
    for k in range(receivers[1] - receivers[0]):
        hugging[k] = select(leg > 0, hugging[k], 0.0) + bands[TOTAL, k] / (receivers[0] + k - 1)

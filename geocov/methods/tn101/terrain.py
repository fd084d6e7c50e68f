"""What the rule reads from the terrain, for each receiver. These passes branch; the losses do not."""

from typing import NamedTuple

from geocov.arrays import Floats
from geocov.compiled import formula, routine
from geocov.compiled.maths import maximum, minimum, sqrt, unsigned
from geocov.methods import hull as hulls
from geocov.methods.edge_search import ANY_SCORE, Surface, ask, best_edges, nu_of
from geocov.methods.geometry import Radio, lay_surface, receiver_at
from geocov.methods.hull import Hull
from geocov.methods.smooth_surface import SmoothFit
from geocov.methods.tn101.bands import Band, Blocks, centre_km, level_sum
from geocov.paths import Paths

_HORIZON_DEPTH, _HUGGING_DEPTH = 0.3, 0.85  # in units of nu
_ONE_HORIZON_KM = 1e-6


class Geometry(NamedTuple):
    """Columns. The angles are those of the horizon rays above the direct ray; 0 in sight."""

    alpha_rad: Floats
    beta_rad: Floats
    nu: Floats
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


@formula
def _depth_scale(blocks: Blocks, point: int, radio: Radio) -> float:
    return float(sqrt(0.002 * point / (radio.wavelength_m * blocks.step_km)))


@routine
def ray_pass(
    paths: Paths, row: int, radio: Radio, surface: Surface, hull: Hull, out: Geometry
) -> None:
    """Lay the surface; find the two horizon rays, and the nu of their crossing or the worst edge."""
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
        size = hulls.push(hull, size, point, surface.x[unsigned(point)], surface.y[unsigned(point)])
    best_edges(surface, count)
    for n in range(count):
        nu = nu_of(searches.score[n], searches.x_b[n], radio.wavelength_m)
        out.nu[unsigned(searches.tag[n])] = nu


@routine
def horizon_pass(paths: Paths, row: int, radio: Radio, blocks: Blocks, out: Geometry) -> None:
    """The soft horizons: the centres of the terrain that comes closest to each ray."""
    first, tx_y = paths.first[row], paths.height_m[row, 0] + radio.tx_height_m
    for point in range(first, paths.stop[row]):
        k, (x, y) = unsigned(point - first), receiver_at(paths, row, point, radio)
        slope, scale = (y - tx_y) / x, _depth_scale(blocks, point, radio)
        alpha, beta = 1e3 * out.alpha_rad[k], 1e3 * out.beta_rad[k]
        bottom = _HORIZON_DEPTH + maximum(-out.nu[k], 0.0)
        tx_km = rx_km = centre_km(
            blocks, Band(point, tx_y, slope + alpha, scale, bottom, _HORIZON_DEPTH)
        )
        if alpha + beta > 0:
            band = Band(point, tx_y + beta * x, slope - beta, scale, bottom, _HORIZON_DEPTH)
            rx_km = centre_km(blocks, band)
        _place_horizons(x, tx_km, x - rx_km, out, k)


@formula
def _place_horizons(distance_km: float, tx_km: float, rx_km: float, out: Geometry, k: int) -> None:
    shrink = minimum(distance_km / (tx_km + rx_km), 1.0)
    tx_km, rx_km = tx_km * shrink, rx_km * shrink
    out.tx_horizon_km[k], out.rx_horizon_km[k] = tx_km, rx_km
    out.tx_crossing_km[k] = out.rx_crossing_km[k] = 0.0
    between_km, angle = distance_km - tx_km - rx_km, out.alpha_rad[k] + out.beta_rad[k]
    if between_km >= _ONE_HORIZON_KM and angle > 0:
        own_km = minimum(maximum(distance_km * out.beta_rad[k] / angle - tx_km, 0.0), between_km)
        out.tx_crossing_km[k], out.rx_crossing_km[k] = own_km, between_km - own_km


@formula
def _height_at(ground: Floats, place: float, last: int) -> float:
    below = max(min(int(place), last - 1), 0)
    low = ground[unsigned(below)]
    return float(low + (place - below) * (ground[unsigned(below + 1)] - low))


@routine
def _foreground_m(ground: Floats, antenna: float, horizon: float, last: int) -> float:
    """The mean height of the central 80 % of the way to the horizon. (6.11)."""
    total, step = 0.0, (horizon - antenna) * (1 / 30)
    for i in range(3, 28):
        total += _height_at(ground, antenna + step * i, last)
    return total * (1 / 25)


@routine
def height_pass(paths: Paths, row: int, radio: Radio, fit: SmoothFit, out: Geometry) -> None:
    """The heights of the horizons, the effective heights and the roughness. After `fit_pass`."""
    ground, first, per_km = paths.height_m[row], paths.first[row], 1 / paths.step_km
    # Heights count from the first point's, so that the squares of a high plain do not cancel.
    total, moment, squares = 0.0, 0.0, 0.0
    for point in range(1, paths.stop[row]):
        z = ground[unsigned(point)]
        rise = z - ground[0]
        total, moment, squares = total + rise, moment + point * rise, squares + rise**2
        if point < first:
            continue
        k = unsigned(point - first)
        tx_place, rx_place = out.tx_horizon_km[k] * per_km, point - out.rx_horizon_km[k] * per_km
        out.tx_horizon_m[k] = _height_at(ground, tx_place, point)
        out.rx_horizon_m[k] = _height_at(ground, rx_place, point)
        tx_drop_m = ground[0] - _foreground_m(ground, 0.0 * point, tx_place, point)
        rx_drop_m = z - _foreground_m(ground, float(point), rx_place, point)
        out.tx_effective_m[k] = radio.tx_height_m + maximum(tx_drop_m, 0.0)
        out.rx_effective_m[k] = radio.rx_height_m + maximum(rx_drop_m, 0.0)
        out.rx_amsl_m[k] = z + radio.rx_height_m
        start, climb = fit.tx_line_m[k] - ground[0], fit.rx_line_m[k] - fit.tx_line_m[k]
        line_squares = start * (start + climb) + climb**2 * (2 * point + 1) / (6 * point)
        residue = (squares - 2 * (start * total + climb * moment / point)) / (point + 1)
        out.roughness_m2[k] = maximum(residue + line_squares, 0.0)


@routine
def hugging_share(
    paths: Paths, row: int, point: int, radio: Radio, blocks: Blocks, geometry: Geometry
) -> float:
    """wf: how closely the terrain follows the line from antenna to horizons to antenna."""
    k, (x, y) = unsigned(point - paths.first[row]), receiver_at(paths, row, point, radio)
    tx_y, scale = paths.height_m[row, 0] + radio.tx_height_m, _depth_scale(blocks, point, radio)
    slope, tx_km, rx_km = (y - tx_y) / x, geometry.tx_horizon_km[k], geometry.rx_horizon_km[k]
    corners_km = (0.0, tx_km, maximum(x - rx_km, tx_km), x)
    lifts_m = (0.0, 1e3 * geometry.alpha_rad[k] * tx_km, 1e3 * geometry.beta_rad[k] * rx_km, 0.0)
    total, first = 0.0, min(point, 1)
    for leg in range(3):
        stop = min(int(corners_km[leg + 1] / blocks.step_km) + 1, point)
        if stop > first:
            tilt = (lifts_m[leg + 1] - lifts_m[leg]) / (corners_km[leg + 1] - corners_km[leg])
            start_m = tx_y + lifts_m[leg] - tilt * corners_km[leg]
            band = Band(point, start_m, slope + tilt, scale, _HUGGING_DEPTH, _HUGGING_DEPTH)
            total += level_sum(blocks, band, first, stop)
            first = stop
    return total / (point - 1)

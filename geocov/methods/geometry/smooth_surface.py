"""The smooth earth fitted to a profile, and the losses over it. Numbers are those of P.1812."""

from typing import Any, NamedTuple

from geocov.arrays import Floats, Real
from geocov.compiled import formula, routine
from geocov.compiled.checked import unchecked
from geocov.compiled.lanes import BLOCK
from geocov.compiled.maths import floor, maximum, minimum, select, sqrt, unsigned
from geocov.methods.geometry.edge_search import nu_of
from geocov.methods.geometry.passes import Radio, Scratch, rx_above_m
from geocov.methods.geometry.skyline import PAD, skyline_pass
from geocov.methods.method import MethodInputs
from geocov.physics.free_space import wavelength_m
from geocov.physics.knife_edge import bullington_loss_db
from geocov.physics.spherical_earth import (
    SEA_CONDUCTIVITY,
    SEA_PERMITTIVITY,
    Ground,
    horizon_term_db,
    make_ground,
    reflection_point_km,
    share_of_term,
)
from geocov.profile_batch import SEA, ProfileBatch


class Grounds(NamedTuple):
    land: Ground
    sea: Ground


class SmoothFit(NamedTuple):
    """Columns that do not depend on the earth's radius."""

    tx_line_m: Floats  # the least-squares line at the two ends, (85) and (86)
    rx_line_m: Floats
    tx_height_m: Floats  # the antennas above the smooth surface, (37)
    rx_height_m: Floats
    sea_share: Floats


class SmoothLoss(NamedTuple):
    """Columns for one earth radius."""

    reflection_km: Floats
    share: Floats  # of the first term; 0 where the ray clears the smooth earth well
    least_db: Floats
    sphere_db: Floats  # (27)
    score: Floats  # of the Bullington edge that the smooth earth itself makes
    missed_db: Floats  # by that edge, of `sphere_db`: the second term of (39)


def make_grounds(inputs: MethodInputs, permittivity: float, conductivity: float) -> Grounds:
    def ground(*constants: float) -> Ground:
        return Ground(
            *map(float, unchecked(make_ground, inputs.freq_mhz, *constants, inputs.vertical))
        )

    return Grounds(ground(permittivity, conductivity), ground(SEA_PERMITTIVITY, SEA_CONDUCTIVITY))


@routine
def fit_pass(paths: ProfileBatch, row: int, radio: Radio, scratch: Scratch, fit: SmoothFit) -> None:
    """Fit the line, and lower it under the highest obstacle on a flat earth. (83) to (89)."""
    first, stop, line = paths.first[row], paths.stop[row], scratch.skyline
    distance, ground = paths.distance_km, paths.height_m[row]
    site_m, tx_m, v1, v2 = ground[0], ground[0] + radio.tx_height_m, 0.0, 0.0
    line.y[PAD] = tx_m
    for point in range(1, stop):
        x, z = distance[unsigned(point)], ground[unsigned(point)]
        x_before, z_before = distance[unsigned(point - 1)], ground[unsigned(point - 1)]
        v1 += (x - x_before) * (z + z_before)
        v2 += (x - x_before) * (z * (2 * x + x_before) + z_before * (x + 2 * x_before))
        k = unsigned(max(point - first, 0))
        fit.tx_line_m[k], fit.rx_line_m[k] = v1, v2
        line.y[unsigned(PAD + point)], line.rx_y[k] = z, z + rx_above_m(radio, z)
    skyline_pass(line, scratch.hull, first, stop, paths.step_km, True)
    distance, ground = distance[first:stop], ground[first:stop]
    for k in range(len(distance)):
        x, v1, v2 = distance[k], fit.tx_line_m[k], fit.rx_line_m[k]
        per_km = 1 / x
        fit.tx_line_m[k] = (2 * v1 * x - v2) * per_km**2
        fit.rx_line_m[k] = (v2 - v1 * x) * per_km**2
    for k in range(len(distance)):
        tx_slope, rx_slope = line.tx_slope[k], line.rx_slope[k]
        lowering = select(tx_slope > 0, line.peak_m[k] / (tx_slope + rx_slope), 0.0)
        fit.tx_height_m[k] = tx_m - minimum(fit.tx_line_m[k] - lowering * tx_slope, site_m)
        rx_line_m = minimum(fit.rx_line_m[k] - lowering * rx_slope, ground[k])
        fit.rx_height_m[k] = ground[k] + rx_above_m(radio, ground[k]) - rx_line_m
    if len(paths.zone):
        _sea_pass(paths, row, fit.sea_share)


@routine
def _sea_pass(paths: ProfileBatch, row: int, sea_share: Floats) -> None:
    """Each point owns the stretch between the midpoints to its neighbours."""
    sea_km = 0.0
    for point in range(1, paths.stop[row]):
        ends_at_sea = int(paths.zone[row, point - 1] == SEA) + int(paths.zone[row, point] == SEA)
        sea_km += 0.5 * ends_at_sea * (paths.distance_km[point] - paths.distance_km[point - 1])
        if point >= paths.first[row]:
            sea_share[point - paths.first[row]] = sea_km / paths.distance_km[point]


@formula
def _any_positive(column: Floats, start: int, count: int) -> bool:
    found = 0
    for k in range(start, min(start + BLOCK, count)):
        found += not column[unsigned(k)] <= 0  # NaN must not be skipped
    return found > 0


@routine
def _next_run(column: Floats, start: int, count: int) -> tuple[int, int]:
    """The next stretch of blocks with a positive entry: often under half of a map needs the rest.

    The first block always counts, since a single path reports every term.
    """
    while 0 < start < count and not _any_positive(column, start, count):
        start += BLOCK
    stop = start + BLOCK
    while stop < count and _any_positive(column, stop, count):
        stop += BLOCK
    return min(start, count), min(stop, count)


@routine
def _mix_in_term(
    distance: Floats,
    run: tuple[int, int],
    radius_km: float,
    ground: Ground,
    at_sea: bool,
    fit: SmoothFit,
    out: Floats,
) -> None:
    for k in range(unsigned(run[0]), unsigned(run[1])):
        term_db = horizon_term_db(
            distance[k], fit.tx_height_m[k], fit.rx_height_m[k], radius_km, ground
        )
        out[k] = select(at_sea, out[k] + fit.sea_share[k] * (term_db - out[k]), term_db)


@routine
def sphere_pass(
    paths: ProfileBatch,
    row: int,
    radius_km: float,
    grounds: Grounds,
    fit: SmoothFit,
    out: SmoothLoss,
) -> None:
    """The spherical-earth loss (27), from the terms of land and sea weighted by (28)."""
    distance = paths.distance_km[paths.first[row] : paths.stop[row]]
    wavelength = wavelength_m(grounds.land.freq_mhz)
    for k in range(len(distance)):
        d, h1, h2 = distance[k], fit.tx_height_m[k], fit.rx_height_m[k]
        out.reflection_km[k] = d1 = reflection_point_km(d, h1, h2, radius_km)
        out.share[k], out.least_db[k] = share_of_term(d, d1, h1, h2, radius_km, wavelength)
        out.sphere_db[k] = 0.0
    run = 0, 0
    while run[1] < len(distance):
        run = _next_run(out.share, run[1], len(distance))
        for kind in range(2 if len(paths.zone) else 1):
            _mix_in_term(distance, run, radius_km, grounds[kind], kind == 1, fit, out.sphere_db)
    for k in range(len(distance)):
        out.sphere_db[k] = out.share[k] * maximum(out.sphere_db[k], out.least_db[k])


@routine
def _points_before(distance: Floats, position_km: float) -> int:
    """A binary search; numpy's takes numba a second to compile."""
    low, high = 0, len(distance)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if distance[middle] < position_km else (low, middle)
    return low


@formula
def _neighbours(
    paths: ProfileBatch, even: bool, peak_km: float, end_km: float
) -> tuple[float, float]:
    """The two inner points around `peak_km`, or the nearest one twice."""
    if even:
        step = paths.step_km
        below, last = floor(peak_km * (1 / step)) * step, end_km - step
        return minimum(maximum(below, step), last), minimum(maximum(below + step, step), last)
    distance = paths.distance_km
    above, last = _points_before(distance, peak_km), _points_before(distance, end_km) - 1
    return distance[min(max(above - 1, 1), last)], distance[min(max(above, 1), last)]


@formula
def _smooth_score(
    paths: ProfileBatch,
    even: bool,
    d: float,
    h1: float,
    h2: float,
    reflection_km: float,
    radius_km: float,
) -> float:
    """Each maximum of (13), (15) and (17) has one peak here, so two points settle it."""
    drop, slope = 500 / radius_km, (h2 - h1) / d

    def above(x: float) -> float:
        return drop * x * (d - x) - h1 - slope * x

    a, b = _neighbours(paths, even, sqrt(h1 / drop), d)
    tx_slope = maximum(above(a) * b, above(b) * a) / (a * b)
    a, b = _neighbours(paths, even, d - sqrt(h2 / drop), d)
    rx_slope = maximum(above(a) * (d - b), above(b) * (d - a)) / ((d - a) * (d - b))
    a, b = _neighbours(paths, even, reflection_km, d)
    area_a, area_b = a * (d - a), b * (d - b)
    edge = -minimum(above(a) ** 2 * area_b, above(b) ** 2 * area_a) / (area_a * area_b)
    return float(select(tx_slope < 0, edge, tx_slope * rx_slope))


@formula
def _edge_loss_db(score: Real, distance_km: Real, wavelength_m: Real) -> Real:
    return bullington_loss_db(nu_of(score, distance_km, wavelength_m), distance_km)


@routine
def _missed_pass(
    paths: ProfileBatch, row: int, radio: Radio, fit: SmoothFit, out: SmoothLoss
) -> None:
    """Try Bullington's edge on zero heights at the profile's distances. After `sphere_pass`."""
    d, radius_km = paths.distance_km[paths.first[row] : paths.stop[row]], radio.radius_km
    h1, h2, d1, score = fit.tx_height_m, fit.rx_height_m, out.reflection_km, out.score
    for k in range(len(d)):
        out.missed_db[k] = 0.0
    stop = 0
    while stop < len(d):
        start, stop = _next_run(out.sphere_db, stop, len(d))
        # Two loops, so that the one for even spacing has no search in it and vectorises.
        if paths.step_km > 0:
            for n in range(unsigned(start), unsigned(stop)):
                score[n] = _smooth_score(paths, True, d[n], h1[n], h2[n], d1[n], radius_km)
        else:
            for n in range(unsigned(start), unsigned(stop)):
                score[n] = _smooth_score(paths, False, d[n], h1[n], h2[n], d1[n], radius_km)
        for n in range(unsigned(start), unsigned(stop)):
            missed_db = out.sphere_db[n] - _edge_loss_db(score[n], d[n], radio.wavelength_m)
            out.missed_db[n] = maximum(missed_db, 0.0)


@routine
def delta_bullington_pass(
    paths: ProfileBatch,
    row: int,
    radio: Radio,
    grounds: Grounds,
    score: Floats,
    fit: SmoothFit,
    smooth: SmoothLoss,
    out: Floats,
) -> None:
    """(39), from the score of the real profile's edge. After `fit_pass`."""
    sphere_pass(paths, row, radio.radius_km, grounds, fit, smooth)
    _missed_pass(paths, row, radio, fit, smooth)
    distance = paths.distance_km[paths.first[row] : paths.stop[row]]
    for k in range(len(distance)):
        out[k] = _edge_loss_db(score[k], distance[k], radio.wavelength_m) + smooth.missed_db[k]


def smooth_details(fit: SmoothFit, smooth: SmoothLoss) -> dict[str, Any]:
    return {
        "tx_effective_height_m": float(fit.tx_height_m[0]),
        "rx_effective_height_m": float(fit.rx_height_m[0]),
        "sea_fraction": float(fit.sea_share[0]),
        "spherical_earth_db": float(smooth.sphere_db[0]),
    }


def delta_bullington_details(
    paths: ProfileBatch, radio: Radio, score: Floats, fit: SmoothFit, smooth: SmoothLoss
) -> dict[str, Any]:
    distance_km, wavelength_m = paths.distance_km[paths.first[-1]], radio.wavelength_m
    return {
        "bullington_db": float(_edge_loss_db(score[0], distance_km, wavelength_m)),
        "smooth_bullington_db": float(_edge_loss_db(smooth.score[0], distance_km, wavelength_m)),
        **smooth_details(fit, smooth),
    }

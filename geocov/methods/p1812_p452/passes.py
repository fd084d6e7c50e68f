"""The kernel: every pass in its order, a row at a time."""

from typing import NamedTuple

from geocov.arrays import Floats
from geocov.compiled import kernel, routine
from geocov.compiled.maths import unsigned
from geocov.methods.geometry.passes import Radio, Scratch, lay_surface
from geocov.methods.geometry.smooth_surface import (
    Grounds,
    SmoothFit,
    SmoothLoss,
    fit_pass,
    missed_pass,
    sphere_pass,
)
from geocov.methods.p526.delta_bullington import combined_db
from geocov.methods.p1812_p452.blending import (
    ItuLosses,
    blend_pass,
    enhancement_pass,
    median_pass,
    sight_pass,
    troposcatter_pass,
)
from geocov.methods.p1812_p452.climate import (
    Climate,
    Stretches,
    Time,
    climate_pass,
    stretch_pass,
    worst_month_pass,
)
from geocov.methods.p1812_p452.ducting import coast_pass, ducting_pass, least_median_pass
from geocov.methods.p1812_p452.horizons import Horizons, angle_pass, horizon_pass, slope_pass
from geocov.methods.p1812_p452.roughness import Crests
from geocov.methods.p1812_p452.terms import Lengths, Receivers, Rows, Terms, with_radius
from geocov.profile_batch import ProfileBatch


class Work(NamedTuple):
    """The scratch space and the columns of one row."""

    scratch: Scratch
    crests: Crests
    bare_edges: Floats
    fit: SmoothFit
    smooth: SmoothLoss
    rare: SmoothLoss  # with the earth's radius for beta0 % of the time
    horizons: Horizons
    places: Horizons  # it shares the distances and the roughness with `horizons`, and no more
    stretches: Stretches
    climate: Climate
    time: Time
    median_time: Time
    losses: ItuLosses


@routine
def _diffraction_pass(
    paths: ProfileBatch,
    row: int,
    radio: Radio,
    grounds: Grounds,
    score: Floats,
    fit: SmoothFit,
    smooth: SmoothLoss,
    out: Floats,
) -> None:
    """Delta-Bullington, from the score of the real profile's edge. (39)."""
    sphere_pass(paths, row, radio.radius_km, grounds, fit, smooth)
    missed_pass(paths, row, radio, fit, smooth)
    distance = paths.distance_km[paths.first[row] : paths.stop[row]]
    for k in range(len(distance)):
        out[k] = combined_db(score, smooth, k, distance[k], radio.wavelength_m)


@routine
def _any_usual(count: int, time: Time, climate: Climate) -> bool:
    """Whether a time is that of beta0 or longer. Only then does the median diffraction count."""
    found = 0
    for k in range(count):
        found += not time.log_pct[k] < climate.log_beta0[k]
    return found > 0


@routine
def _doubt_pass(count: int, is_described: bool, losses: ItuLosses) -> int:
    """Compare the least ducting loss with diffraction, and count up to the last in doubt."""
    for k in range(count):
        losses.doubt[k] = losses.line_of_sight[k] + losses.median_diffraction[k] - losses.ducting[k]
    if is_described:
        losses.doubt[0] = 1.0
    while count > 0 and losses.doubt[unsigned(count - 1)] <= 0:
        count -= 1
    return count


@kernel
def itu_losses(
    paths: ProfileBatch,
    grounds: Grounds,
    terms: Terms,
    rows: Rows,
    lengths: Lengths,
    work: Work,
    excess: Floats,
    median_excess: Floats,
) -> None:
    """`median_excess`, if it has rows, gets the loss at 50 % of the time as well.

    At that time ducting seldom counts, and finding what it needs would take a third of the time.
    So it is computed only where a bound leaves a doubt.
    """
    scratch, crests, fit, horizons = work.scratch, work.crests, work.fit, work.horizons
    stretches, climate, losses, sea = work.stretches, work.climate, work.losses, fit.sea_share
    zoned, is_rare, freq_mhz = len(paths.zone) > 0, len(rows.rare_edges) > 0, terms.freq_mhz
    for row in range(len(paths.first)):
        first, stop, ground = paths.first[row], paths.stop[row], paths.height_m[row]
        if first >= stop:
            continue
        radio, count = with_radius(terms.radio, rows.radius_km[row]), stop - first
        distance, bare_edges = paths.distance_km[first:stop], work.bare_edges
        receivers = Receivers(first, distance, ground[first:stop], ground[0], radio)
        fit_pass(paths, row, radio, scratch, fit)
        lay_surface(paths, row, radio, False, scratch.surface)
        if is_rare:
            asked = losses.doubt[:count]
            horizon_pass(paths, row, radio, scratch, crests, fit, asked, bare_edges, horizons)
        else:
            slope_pass(paths, row, radio, scratch, bare_edges, horizons)
        angle_pass(receivers, fit, horizons)
        sight_pass(receivers, terms, sea, losses)
        if zoned:
            stretch_pass(paths, row, terms, stretches)
        northing = rows.northing[row]
        climate_pass(receivers, terms.sin_lat, northing, lengths, zoned, stretches, climate)
        if terms.edition.worst_month:
            worst_month_pass(count, terms.time_pct, climate.centre_lat, sea, work.time)
        is_described, median_db = row == len(paths.first) - 1, losses.median_diffraction
        if is_described or len(median_excess) or _any_usual(count, work.time, climate):
            edges = rows.median_edges[row] if len(rows.median_edges) else bare_edges
            _diffraction_pass(paths, row, radio, grounds, edges, fit, work.smooth, median_db)

        ducted = count
        if not is_rare:
            least_db = losses.ducting
            least_median_pass(receivers, freq_mhz, lengths, climate, horizons, zoned, least_db)
            ducted = _doubt_pass(count, is_described, losses)
            if ducted:
                asked, places = losses.doubt[:ducted], work.places
                horizon_pass(paths, row, radio, scratch, crests, fit, asked, losses.blended, places)
        in_doubt = Receivers(first, distance[:ducted], ground[first:][:ducted], ground[0], radio)

        n0 = rows.n0[min(row, len(rows.n0) - 1)]
        shift_db = rows.shift_db[min(row, len(rows.shift_db) - 1), first:]
        for turn in range(0 if len(median_excess) else 1, 2):
            time, out = (work.time, excess[row]) if turn else (work.median_time, median_excess[row])
            ducting_pass(in_doubt, freq_mhz, lengths, climate, time, horizons, losses.ducting)
            if zoned:
                coast_pass(in_doubt, sea, stretches, horizons, losses.ducting)
            if turn and is_rare:
                edges, rare_db = rows.rare_edges[row], losses.diffraction
                _diffraction_pass(paths, row, terms.radio, grounds, edges, fit, work.rare, rare_db)
                enhancement_pass(count, climate.log_beta0, time, horizons, sea, losses)
            else:
                median_pass(count, losses)
            troposcatter_pass(receivers, terms, lengths, n0, horizons, time, losses.troposcatter)
            weight = lengths.near_weight[first:]
            blend_pass(weight, ducted, terms.edition, horizons, shift_db, losses, out[first:stop])

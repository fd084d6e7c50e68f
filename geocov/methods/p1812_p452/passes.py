"""The kernel: every pass in its order, a row at a time."""

from typing import NamedTuple

from geocov.arrays import Floats
from geocov.compiled import kernel, routine
from geocov.compiled.maths import maximum, select, unsigned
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
from geocov.methods.p1812_p452.ducting import (
    Ducts,
    coast_pass,
    ducting_pass,
    is_long_wave,
    least_pass,
    time_pass,
)
from geocov.methods.p1812_p452.horizons import (
    Horizons,
    angle_pass,
    edge_pass,
    horizon_pass,
    sight_score_pass,
    slope_pass,
)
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
    ducts: Ducts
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
def _doubt_pass(
    count: int, is_rare: bool, is_described: bool, horizons: Horizons, losses: ItuLosses
) -> int:
    """Compare the least ducting loss with diffraction, and count up to the last in doubt.

    At a rare time, that is only for the receivers in line of sight.
    """
    for k in range(count):
        most_db = maximum(losses.median_diffraction[k], losses.rare_diffraction[k])
        doubt_db = losses.line_of_sight[k] + most_db - losses.ducting[k]
        losses.doubt[k] = select(is_rare & (horizons.rx_km[k] > 0), 0.0, doubt_db)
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

    Finding what only ducting needs takes a third of the time, and it seldom counts at the median,
    or for long waves in line of sight. There it is computed only where a bound leaves a doubt.
    """
    scratch, crests, fit, horizons = work.scratch, work.crests, work.fit, work.horizons
    stretches, climate, losses, sea = work.stretches, work.climate, work.losses, fit.sea_share
    zoned, is_rare = len(paths.zone) > 0, len(rows.rare_edges) > 0
    is_bounded = not is_rare or is_long_wave(terms.freq_mhz)
    for row in range(len(paths.first)):
        first, stop, ground = paths.first[row], paths.stop[row], paths.height_m[row]
        if first >= stop:
            continue
        radio, count = with_radius(terms.radio, rows.radius_km[row]), stop - first
        distance, score = paths.distance_km[first:stop], work.bare_edges
        receivers = Receivers(first, distance, ground[first:stop], ground[0], radio)
        fit_pass(paths, row, radio, scratch, fit)
        lay_surface(paths, row, radio, False, scratch.surface)
        if is_rare:
            seen = horizon_pass(paths, row, radio, scratch, crests, fit, distance, score, horizons)
            if is_bounded:
                sight_score_pass(paths, row, radio, scratch, seen, score, horizons)
            else:
                edge_pass(paths, row, scratch, fit, seen, score, horizons)
        else:
            slope_pass(paths, row, radio, scratch, score, horizons)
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
            edges = rows.median_edges[row] if len(rows.median_edges) else score
            _diffraction_pass(paths, row, radio, grounds, edges, fit, work.smooth, median_db)
        if is_rare:
            edges, rare_db = rows.rare_edges[row], losses.rare_diffraction
            _diffraction_pass(paths, row, terms.radio, grounds, edges, fit, work.rare, rare_db)

        ducted = count
        if is_bounded:
            least_db, time = losses.ducting, work.time
            least_pass(receivers, terms, lengths, climate, time, horizons, zoned, is_rare, least_db)
            doubts = _doubt_pass(count, is_rare, is_described, horizons, losses)
            if doubts:
                asked, unused, places = losses.doubt[:doubts], losses.blended, work.places
                seen = horizon_pass(paths, row, radio, scratch, crests, fit, asked, unused, places)
                edge_pass(paths, row, scratch, fit, seen, unused, places)
            for k in range(count * is_rare):  # behind a horizon, ducting always counts then
                losses.doubt[k] = maximum(losses.doubt[k], horizons.rx_km[k])
            ducted = count if is_rare else doubts
        in_doubt = Receivers(first, distance[:ducted], ground[first:][:ducted], ground[0], radio)
        ducting_pass(in_doubt, terms.freq_mhz, lengths, climate, horizons, work.ducts)
        if zoned:
            coast_pass(in_doubt, sea, stretches, horizons, work.ducts.steady_db)

        n0 = rows.n0[min(row, len(rows.n0) - 1)]
        shift_db = rows.shift_db[min(row, len(rows.shift_db) - 1), first:]
        for turn in range(0 if len(median_excess) else 1, 2):
            time, out = (work.time, excess[row]) if turn else (work.median_time, median_excess[row])
            time_pass(in_doubt, lengths, time, work.ducts, losses.ducting)
            if turn and is_rare:
                enhancement_pass(count, climate.log_beta0, time, horizons, sea, losses)
            else:
                median_pass(count, losses)
            troposcatter_pass(receivers, terms, lengths, n0, horizons, time, losses.troposcatter)
            weight = lengths.near_weight[first:]
            blend_pass(weight, ducted, terms.edition, horizons, shift_db, losses, out[first:stop])

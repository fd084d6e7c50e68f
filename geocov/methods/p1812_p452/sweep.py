"""The kernel, which runs every pass in its order; its set-up; and the parts of one path's loss."""

import math
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Floats
from geocov.compiled import kernel, routine
from geocov.compiled.checked import unchecked
from geocov.compiled.maths import maximum, select, unsigned
from geocov.methods.geometry.passes import (
    Radio,
    Scratch,
    lay_surface,
    new_columns,
    new_scratch,
    no_answers,
    radio_of,
)
from geocov.methods.geometry.smooth_surface import (
    Grounds,
    SmoothFit,
    SmoothLoss,
    delta_bullington_details,
    delta_bullington_pass,
    fit_pass,
    make_grounds,
)
from geocov.methods.method import MethodInputs, RawLosses
from geocov.methods.options import CONDUCTIVITY, PERMITTIVITY, TRUE_EARTH_RADIUS_KM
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
    time_terms,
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
from geocov.methods.p1812_p452.edges import score_edges
from geocov.methods.p1812_p452.horizons import (
    Horizons,
    angle_pass,
    edge_pass,
    horizon_pass,
    sight_score_pass,
    slope_pass,
)
from geocov.methods.p1812_p452.inputs import (
    bearings_deg,
    by_receiver,
    known_latitude,
    lapse_by_row,
    median_radius_km,
)
from geocov.methods.p1812_p452.roughness import Crests, new_crests
from geocov.methods.p1812_p452.terms import (
    Edition,
    Lengths,
    Receivers,
    Rows,
    Terms,
    make_lengths,
    with_radius,
)
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.profile_batch import ProfileBatch

_ITU_LIGHT_M_PER_US = 299.8  # the validation vectors need this rounding
_BETA_RADIUS_KM = 3 * TRUE_EARTH_RADIUS_KM  # exceeded for beta0 % of the time, (7b)
_NOT_NEEDED = np.empty((0, 0))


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
            delta_bullington_pass(paths, row, radio, grounds, edges, fit, work.smooth, median_db)
        if is_rare:
            edges, rare_db = rows.rare_edges[row], losses.rare_diffraction
            delta_bullington_pass(paths, row, terms.radio, grounds, edges, fit, work.rare, rare_db)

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


def itu_sweep(
    paths: ProfileBatch, inputs: MethodInputs, edition: Edition, shift_db: Floats | None = None
) -> RawLosses:
    """`shift_db` is added for locations and buildings: by row and point, or one row for all."""
    lat, time_pct = math.radians(known_latitude(inputs)), inputs.options["time_pct"]
    coasts = (inputs.options[name] for name in ("tx_coast_km", "rx_coast_km"))
    tx_coast_km, rx_coast_km = (math.nan if km is None else km for km in coasts)
    wavelength_m = _ITU_LIGHT_M_PER_US / inputs.freq_mhz
    radio = radio_of(inputs, _BETA_RADIUS_KM)._replace(wavelength_m=wavelength_m)
    terms = Terms(
        edition, inputs.freq_mhz, time_pct, tx_coast_km, rx_coast_km, math.sin(lat), radio
    )
    delta_n = lapse_by_row(paths, inputs)
    radius_km, rare_km = median_radius_km(delta_n), np.full_like(delta_n, _BETA_RADIUS_KM)
    edges = partial(score_edges, paths, radio, clearing_km=edition.clearing_km)
    rows = Rows(
        radius_km,
        math.cos(lat) * np.cos(np.radians(bearings_deg(paths, inputs))),
        by_receiver("n0", paths, inputs),
        np.zeros((1, len(paths.distance_km))) if shift_db is None else shift_db,
        edges(radius_km) if len(paths.clutter_m) else _NOT_NEEDED,
        edges(rare_km) if time_pct < 50 or edition.worst_month else _NOT_NEEDED,
    )
    grounds, lengths = _grounds(inputs, radio), _lengths(paths)
    work, excess = _new_work(paths, time_pct), no_answers(paths)
    median = no_answers(paths) if inputs.with_median else _NOT_NEEDED
    itu_losses(paths, grounds, terms, rows, lengths, work, excess, median)
    details = partial(_describe, paths, terms, float(delta_n[-1]), rows, work)
    return RawLosses(excess, details, median_db=median if inputs.with_median else None)


def _lengths(paths: ProfileBatch) -> Lengths:
    """The sectors of a map share theirs."""
    points, are_radials = len(paths.distance_km), (paths.stop - paths.first).max() > 1
    if are_radials and paths.distance_km[-1] == (points - 1) * paths.step_km:
        return _even_lengths(paths.step_km, 1 << points.bit_length())
    lengths: Lengths = unchecked(make_lengths, paths.distance_km)
    return lengths


@lru_cache(maxsize=4)
def _even_lengths(step_km: float, points: int) -> Lengths:
    lengths: Lengths = unchecked(make_lengths, np.arange(points) * step_km)
    return lengths


def _grounds(inputs: MethodInputs, radio: Radio) -> Grounds:
    """A ground's frequency stands for the wavelength, which is the rounded one here."""
    grounds = make_grounds(inputs, PERMITTIVITY.default, CONDUCTIVITY.default)
    freq_mhz = LIGHT_M_PER_US / radio.wavelength_m
    return Grounds(*(ground._replace(freq_mhz=freq_mhz) for ground in grounds))


@lru_cache(maxsize=16)
def _time_terms(time_pct: float) -> Floats:
    return np.array(unchecked(time_terms, math.log(time_pct)))[:, None]


def _new_work(paths: ProfileBatch, time_pct: float) -> Work:
    points = len(paths.distance_km)
    time, median_time = (Time(*_time_terms(pct).repeat(points, 1)) for pct in (time_pct, 50.0))
    horizons, losses = new_columns(Horizons, paths), new_columns(ItuLosses, paths)
    losses.doubt[:], unused = 1.0, np.empty(points)
    return Work(
        new_scratch(paths),
        new_crests(points),
        np.empty(points),
        new_columns(SmoothFit, paths),
        new_columns(SmoothLoss, paths),
        new_columns(SmoothLoss, paths),
        horizons,
        horizons._replace(tx_mrad=unused, rx_mrad=unused, blockage=unused),
        new_columns(Stretches, paths),
        new_columns(Climate, paths),
        new_columns(Ducts, paths),
        time,
        median_time,
        losses,
    )


def _describe(
    paths: ProfileBatch, terms: Terms, delta_n: float, rows: Rows, work: Work
) -> dict[str, Any]:
    point, edition, losses, horizons = paths.first[-1], terms.edition, work.losses, work.horizons
    edges = rows.median_edges[-1] if len(rows.median_edges) else work.bare_edges
    mechanisms = {
        "diffraction": losses.line_of_sight[0] + losses.diffraction[0],
        "ducting": losses.ducting[0] + losses.ducting_gas[0],
        "troposcatter": losses.troposcatter[0],
    }
    strongest = min(mechanisms, key=mechanisms.__getitem__)
    if losses.diffraction[0] == 0 and strongest != "troposcatter":
        strongest = "line-of-sight"
    numbers = {
        "line_of_sight_loss_db": losses.line_of_sight[0],
        **{f"{name}_loss_db": loss_db for name, loss_db in mechanisms.items()},
        "combined_loss_db": losses.blended[0],
        **({"location_db": rows.shift_db[-1, point]} if edition.floored else {}),
        **({"gas_db": losses.gas[0]} if edition.scatter_gas_db_per_km else {}),
        "diffraction_db": losses.diffraction[0],
        "median_diffraction_db": losses.median_diffraction[0],
        **delta_bullington_details(paths, terms.radio, edges, work.fit, work.smooth),
        "tx_horizon_km": horizons.tx_km[0],
        "rx_horizon_km": horizons.rx_km[0],
        "tx_horizon_mrad": horizons.tx_mrad[0],
        "rx_horizon_mrad": horizons.rx_mrad[0],
        "angular_distance_mrad": horizons.angular_distance_mrad[0],
        "tx_ducting_height_m": horizons.tx_height_m[0],
        "rx_ducting_height_m": horizons.rx_height_m[0],
        "roughness_m": horizons.roughness_m[0],
        **_stretches(paths, work),
        "beta0_pct": math.exp(work.climate.log_beta0[0]),
        "annual_time_pct": round(math.exp(work.time.log_pct[0]), 12),
        "delta_n": delta_n,
        "n0": rows.n0[-1, point],
        "effective_radius_km": rows.radius_km[-1],
    }
    return {
        "path": "trans-horizon" if horizons.blockage[0] > 0 else "line-of-sight",
        "mechanism": strongest,
        **{name: float(value) for name, value in numbers.items()},
    }


def _stretches(paths: ProfileBatch, work: Work) -> dict[str, float]:
    stretches = work.stretches
    if not len(paths.zone):
        distance_km = paths.distance_km[paths.first[-1]]
        return {"longest_land_km": distance_km, "longest_inland_km": distance_km}
    found = {"longest_land_km": stretches.land_km[0], "longest_inland_km": stretches.inland_km[0]}
    if work.fit.sea_share[0] > 0:
        found |= {"tx_coast_km": stretches.tx_coast_km[0], "rx_coast_km": stretches.rx_coast_km[0]}
    return found

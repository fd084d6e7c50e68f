"""The kernel: every pass in its order, a row at a time."""

from typing import NamedTuple

from geocov.arrays import Floats
from geocov.compiled import formula, kernel, routine
from geocov.methods.delta_bullington import combined_db
from geocov.methods.geometry import Radio, Scratch, bullington_pass, lay_surface
from geocov.methods.itu.blending import (
    Losses,
    blend_pass,
    enhancement_pass,
    median_pass,
    sight_pass,
    troposcatter_pass,
)
from geocov.methods.itu.clearing import cleared_bullington_pass
from geocov.methods.itu.climate import (
    Climate,
    Stretches,
    Time,
    climate_pass,
    stretch_pass,
    worst_month_pass,
)
from geocov.methods.itu.ducting import coast_pass, ducting_pass
from geocov.methods.itu.horizons import Horizons, angle_pass, horizon_pass
from geocov.methods.itu.roughness import Crests
from geocov.methods.itu.terms import Lengths, Rows, Terms
from geocov.methods.options import TRUE_EARTH_RADIUS_KM
from geocov.methods.smooth_surface import (
    Grounds,
    SmoothFit,
    SmoothLoss,
    fit_pass,
    smooth_edge_pass,
    sphere_pass,
)
from geocov.paths import Paths

_BETA_RADIUS_KM = 3 * TRUE_EARTH_RADIUS_KM  # exceeded for beta0 % of the time, (7b)


class Work(NamedTuple):
    """The columns of one row."""

    score: Floats
    fit: SmoothFit
    smooth: SmoothLoss
    horizons: Horizons
    stretches: Stretches
    climate: Climate
    time: Time
    losses: Losses


@routine
def _surface_pass(
    paths: Paths, row: int, radio: Radio, clearing_km: float, scratch: Scratch, score: Floats
) -> None:
    """Score Bullington's edge over the terrain and its clutter."""
    cleared = clearing_km > 0 and len(paths.clutter_m) > 0
    lay_surface(paths, row, radio, not cleared, scratch.surface)
    if cleared:
        cleared_bullington_pass(paths, row, radio, clearing_km, scratch, score)
    else:
        bullington_pass(paths, row, radio, scratch, score)


@routine
def _diffraction_pass(
    paths: Paths,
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
    smooth_edge_pass(paths, row, radio.radius_km, fit, smooth)
    distance = paths.distance_km[paths.first[row] : paths.stop[row]]
    for k in range(len(distance)):
        out[k] = combined_db(score, smooth, k, distance[k], radio.wavelength_m)


@formula
def _with_radius(radio: Radio, radius_km: float) -> Radio:
    return Radio(radio.tx_height_m, radio.rx_height_m, radius_km, radio.wavelength_m)


@kernel
def itu_losses(
    paths: Paths,
    any_radio: Radio,
    grounds: Grounds,
    terms: Terms,
    rows: Rows,
    lengths: Lengths,
    scratch: Scratch,
    crests: Crests,
    work: Work,
    excess: Floats,
) -> None:
    score, fit, smooth, horizons, stretches, climate, time, losses = work
    edition, zoned, sea = terms.edition, len(paths.zone) > 0, fit.sea_share
    enhanced = terms.time_pct < 50 or edition.worst_month
    for row in range(len(paths.first)):
        first, stop = paths.first[row], paths.stop[row]
        distance, ground = paths.distance_km[first:stop], paths.height_m[row, first:stop]
        count, site_m = len(distance), paths.height_m[row, 0]
        radio = _with_radius(any_radio, rows.radius_km[row])
        tx_amsl_m, rx_height_m = site_m + radio.tx_height_m, radio.rx_height_m

        fit_pass(paths, row, radio, scratch.hull, fit)
        if enhanced:
            rare = _with_radius(radio, _BETA_RADIUS_KM)
            _surface_pass(paths, row, rare, edition.clearing_km, scratch, score)
            _diffraction_pass(paths, row, rare, grounds, score, fit, smooth, losses.diffraction)
        lay_surface(paths, row, radio, bool(0), scratch.surface)
        horizon_pass(paths, row, radio, scratch, crests, fit, score, horizons)
        angle_pass(distance, ground, site_m, radio, fit, horizons)
        if len(paths.clutter_m):
            _surface_pass(paths, row, radio, edition.clearing_km, scratch, score)
        _diffraction_pass(paths, row, radio, grounds, score, fit, smooth, losses.median_diffraction)

        if zoned:
            stretch_pass(paths, row, terms, stretches)
        climate_pass(
            first, count, terms.sin_lat, rows.northing[row], lengths, zoned, stretches, climate
        )
        if edition.worst_month:
            worst_month_pass(count, terms.time_pct, climate.centre_lat, sea, time)
        ducting_pass(
            distance,
            first,
            0.001 * terms.freq_mhz,
            radio.radius_km,
            lengths,
            climate,
            time.log_pct,
            horizons,
            losses.ducting,
        )
        if zoned:
            coast_pass(ground, tx_amsl_m, rx_height_m, sea, stretches, horizons, losses.ducting)
        sight_pass(distance, ground, rx_height_m - tx_amsl_m, terms, sea, losses)
        if enhanced:
            enhancement_pass(count, climate.log_beta0, time, horizons, sea, losses)
        else:
            median_pass(count, losses)
        troposcatter_pass(
            distance,
            first,
            terms,
            lengths,
            rows.n0[min(row, len(rows.n0) - 1)],
            horizons.angular_distance_mrad,
            time.rarity,
            losses.troposcatter,
        )
        blend_pass(
            lengths.near_weight[first:],
            edition,
            horizons,
            rows.shift_db[min(row, len(rows.shift_db) - 1), first:],
            losses,
            excess[row, first:stop],
        )

"""Setting up the kernel for a link, and naming the parts of one path's loss."""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np

from geocov.arrays import Floats
from geocov.compiled.checked import unchecked
from geocov.methods.geometry.passes import Radio, new_columns, new_scratch, no_answers, radio_of
from geocov.methods.geometry.smooth_surface import (
    Grounds,
    SmoothFit,
    SmoothLoss,
    edge_loss_db,
    make_grounds,
)
from geocov.methods.method import MethodInputs, RawLosses
from geocov.methods.options import CONDUCTIVITY, PERMITTIVITY, TRUE_EARTH_RADIUS_KM
from geocov.methods.p526.spherical_earth import smooth_details
from geocov.methods.p1812_p452.blending import ItuLosses
from geocov.methods.p1812_p452.climate import Climate, Stretches, Time, time_terms
from geocov.methods.p1812_p452.ducting import Ducts
from geocov.methods.p1812_p452.edges import score_edges
from geocov.methods.p1812_p452.horizons import Horizons
from geocov.methods.p1812_p452.inputs import (
    bearings_deg,
    by_receiver,
    known_latitude,
    lapse_by_row,
    median_radius_km,
)
from geocov.methods.p1812_p452.passes import Work, itu_losses
from geocov.methods.p1812_p452.roughness import new_crests
from geocov.methods.p1812_p452.terms import Edition, Lengths, Rows, Terms, make_lengths
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.profile_batch import ProfileBatch

_ITU_LIGHT_M_PER_US = 299.8  # the validation vectors need this rounding
_BETA_RADIUS_KM = 3 * TRUE_EARTH_RADIUS_KM  # exceeded for beta0 % of the time, (7b)
_NOT_NEEDED = np.empty((0, 0))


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
    details = partial(describe, paths, terms, float(delta_n[-1]), rows, work)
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


def describe(
    paths: ProfileBatch, terms: Terms, delta_n: float, rows: Rows, work: Work
) -> dict[str, Any]:
    point, edition, wavelength_m = paths.first[-1], terms.edition, terms.radio.wavelength_m
    edges = rows.median_edges[-1] if len(rows.median_edges) else work.bare_edges
    distance_km, losses, horizons = paths.distance_km[point], work.losses, work.horizons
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
        "bullington_db": edge_loss_db(edges[0], distance_km, wavelength_m),
        "smooth_bullington_db": edge_loss_db(work.smooth.score[0], distance_km, wavelength_m),
        **smooth_details(work.fit, work.smooth),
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

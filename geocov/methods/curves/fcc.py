"""The FCC's curves F(50,50), F(50,10) and F(50,90)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geocov.arrays import Array, Floats
from geocov.compiled.checked import unchecked
from geocov.errors import named
from geocov.inputs.checks import Range
from geocov.methods.curves.given_heights import given_heights_m, height_advice, refuse_placeholders
from geocov.methods.geometry.passes import no_answers
from geocov.methods.method import Method, MethodInputs, RawLosses, asked_points, caution_flags
from geocov.methods.options import EFFECTIVE_HEIGHT, LOCATION_PCT, TIME_PCT
from geocov.notices import Notice, major
from geocov.physics import fcc
from geocov.physics.free_space import field_strength_dbuv_m, slant_excess_db, slant_free_space_db
from geocov.profile_batch import AHEAD_STEP_KM, ProfileBatch

_RX_HEIGHT_M = Range(9, 10, "m")  # the curves' 30 ft, however it is rounded
_BRIDGE_FROM_KM = 1.0
_CAUTIONS = (
    major(
        "effective-height-partial",
        "The terrain is not known all the way from 3 to 16 km, so the effective height comes from "
        "the part that is, or else from the ground at the site. Give terrain out to 16 km, or "
        f"{named('effective_height_m')}.",
    ),
    major(
        "path-too-long",
        "The FCC's curves end at 300 km, or 500 km for 10 % of time. The field at their end is "
        "used beyond it, which is too strong.",
    ),
)


def _along(distance_km: Floats, height_m: Floats) -> Floats:
    """Each row's ground at the distances that are averaged."""
    place = np.interp(fcc.TERRAIN_KM, distance_km, np.arange(len(distance_km)))
    below, above = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64)
    ground_m: Floats = height_m[:, below] + (place - below) * (
        height_m[:, above] - height_m[:, below]
    )
    return ground_m


def _terrain_heights_m(paths: ProfileBatch, tx_height_m: float) -> tuple[Floats, Array]:
    """Each row's effective height, and whether ground was lacking. 47 CFR 73.313(d)."""
    reached = paths.distance_km[paths.stop - 1, None] + 1e-9 >= fcc.TERRAIN_KM
    ground_m = _along(paths.distance_km, paths.height_m)
    # Within rounding of a profile's end, its junk may be mixed in, so the last point is used.
    last_m = paths.height_m[np.arange(len(paths.stop)), paths.stop - 1, None]
    ground_m = np.where(paths.distance_km[paths.stop - 1, None] <= fcc.TERRAIN_KM, last_m, ground_m)
    if not reached.all():
        ahead_km = AHEAD_STEP_KM * np.arange(float(paths.ahead_m.shape[1]))
        ground_m = np.where(reached, ground_m, _along(ahead_km, paths.ahead_m))
    known, site_m = np.count_nonzero(~np.isnan(ground_m), axis=1), paths.height_m[:, 0]
    mean_m = np.where(known, np.nansum(ground_m, axis=1) / np.maximum(known, 1), site_m)
    return site_m + tx_height_m - mean_m, known < len(fcc.TERRAIN_KM)


def _bridge_db(freq_mhz: float, distance_km: Floats, height_m: Floats) -> Floats:
    """What leads from free space down to the curves, where the FCC's own field jumps."""
    sides_km = fcc.CURVES_FROM_KM + np.array([-1e-9, 0])
    jump_db = np.diff(fcc.field_dbuv_m(freq_mhz, 50, sides_km, height_m))
    share = np.log(distance_km / _BRIDGE_FROM_KM) / np.log(fcc.CURVES_FROM_KM / _BRIDGE_FROM_KM)
    return np.asarray(jump_db * np.maximum(share, 0))


def sweep(paths: ProfileBatch, inputs: MethodInputs, for_licence: bool = False) -> RawLosses:
    freq_mhz, time_pct, excess = inputs.freq_mhz, inputs.options["time_pct"], no_answers(paths)
    height_m, in_part = given_heights_m(paths, inputs), np.zeros(len(paths.first), bool)
    if height_m is None:
        height_m, in_part = _terrain_heights_m(paths, inputs.tx_height_m)
    span = slice(paths.first.min(), paths.stop.max())
    distance_km = paths.distance_km[span]
    field = fcc.field_dbuv_m(freq_mhz, time_pct, distance_km, height_m)
    if not for_licence and (near := distance_km < fcc.CURVES_FROM_KM).any():
        field[:, near] += _bridge_db(freq_mhz, distance_km[near], height_m)
    antennas_m = inputs.rx_height_m - inputs.tx_height_m - paths.height_m[:, :1]
    free_db = unchecked(
        slant_free_space_db, distance_km, paths.height_m[:, span] + antennas_m, freq_mhz
    )
    lossless = unchecked(field_strength_dbuv_m, 0.0, freq_mhz, 1000.0)
    found_db = lossless - field - free_db
    if not for_licence:
        slant_db = free_db - unchecked(slant_free_space_db, distance_km, 0.0, freq_mhz)
        found_db = slant_excess_db(found_db + slant_db, slant_db, distance_km)
    np.copyto(excess[:, span], found_db, where=asked_points(paths)[:, span])
    lacks_ground = in_part[:, None] & (paths.distance_km > _BRIDGE_FROM_KM)
    flags = caution_flags(paths, lacks_ground, paths.distance_km > fcc.longest_km(time_pct))

    def details() -> dict[str, Any]:
        return {
            "effective_height_m": float(height_m[-1]),
            "curve_height_m": float(np.clip(height_m[-1], *fcc.HEIGHTS_M)),
            "field_1_kw_dbuv_m": float(field[-1, paths.first[-1] - span.start]),
        }

    return RawLosses(excess, details, flags)


def _advice(inputs: MethodInputs) -> Iterator[Notice]:
    yield from height_advice(inputs)
    if not _RX_HEIGHT_M.holds(inputs.rx_height_m):
        yield major(
            "rx-height-ignored",
            f"{named('rx_height_m')} is {inputs.rx_height_m:g}, but the FCC's curves are for an "
            "antenna 9 m above ground, and take no other. p1546 corrects for the height.",
        )


METHOD = Method(
    "fcc",
    "The FCC's curves for FM and television, F(50,50), F(50,10) and F(50,90)",
    sweep,
    options=(
        TIME_PCT.but(allowed=Range.of((10, 10), (50, 50), (90, 90), unit="%")),
        LOCATION_PCT.but(allowed=Range.of((50, 50), unit="%")),
        EFFECTIVE_HEIGHT,
    ),
    freq_mhz=Range.of(*fcc.BANDS_MHZ.values(), unit="MHz"),
    height_m=Range(0, 30_000, "m"),
    reach_km=16.0,
    needs_inner_point=False,
    reciprocal=False,
    reversible=False,
    prepare=refuse_placeholders,
    advice=_advice,
    cautions=_CAUTIONS,
)
# A licence's contour is the FCC's own figure, with its jump and its free space along the ground.
FOR_LICENCE = replace(METHOD, sweep=partial(sweep, for_licence=True))

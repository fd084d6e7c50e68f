"""How far each contour lies on each radial."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Codes, Floats
from geocov.compiled.checked import unchecked
from geocov.errors import named
from geocov.methods.bound import BoundMethod
from geocov.methods.calibrated import CalibratedMethod
from geocov.methods.curves.fcc import FOR_LICENCE
from geocov.methods.curves.p1546 import LONGEST_KM
from geocov.notices import Notice, major
from geocov.physics import fcc
from geocov.physics.free_space import field_strength_dbuv_m, slant_free_space_db
from geocov.planning.contours.heights import AZIMUTHS_DEG, relief_m
from geocov.planning.contours.rule import Key
from geocov.planning.contours.station import Station
from geocov.planning.cut_short import note_unless
from geocov.profile_batch import INLAND, NO_CLUTTER, NO_ZONES, SEA, ProfileBatch
from geocov.terrain.reader import TerrainReader

_NEAREST_KM = 0.001
_FCC_STEP_KM = 0.5  # that of the FCC's own search
_ZONE_POINTS, _LOOK_AHEAD = 1000, 1.3


class Distances(NamedTuple):
    """A row for each contour, and a column for each azimuth."""

    km: Floats
    at_limit: Array  # the curves end before the field has fallen to the level
    lacks_terrain: Array  # the path has met the sea, and then left the terrain
    notices: list[Notice]


class _Zones(NamedTuple):
    step_km: float
    codes: Codes
    known_km: Floats  # how far on each radial


def find_distances(
    station: Station, effective_m: Floats, erp_w: Floats, keys: Sequence[Key]
) -> Distances:
    """For a method that uses the sea, the terrain is read ever wider until it holds them all."""
    found, terrain = _solve(station, effective_m, erp_w, keys), station.terrain
    if not station.bound.method.uses_zones:
        return found
    if terrain is None:
        text = "Without a DEM, every path is taken as land. Over sea, contours reach farther."
        return found._replace(notices=[*found.notices, major("sea-unknown", text)])
    if not (terrain.cover.finds_sea or terrain.cover.zones):
        return found
    reach_km, zones = 0.0, None
    while zones is None or reach_km < found.km.max():
        reach_km = min(_LOOK_AHEAD * found.km.max() + 1, LONGEST_KM)
        zones = _read_zones(terrain, station, reach_km)
        if zones.codes.any():
            found = _solve(station, effective_m, erp_w, keys, zones)
    if share := float(np.mean(found.km.max(axis=0) > zones.known_km)):
        text = (
            f"On {round(360 * share)} of 360 radials a contour lies beyond the terrain, where the "
            f"path is taken as land. If it is sea, give {named('missing', 'sea')} or more terrain."
        )
        at_sea = (zones.codes == SEA).any(axis=1)
        found.lacks_terrain[:] = (found.km > zones.known_km) & at_sea
        notice = major("sea-unknown", text, share=share)
        found.notices.append(note_unless(found.lacks_terrain.any(), notice))
    return found


def greatest_erp_w(station: Station, effective_m: Floats, key: Key, room_km: Floats) -> Floats:
    """That keeps a contour of the FCC's curves within a distance on each radial."""
    shares = {"time_pct": key.time_pct, "location_pct": key.location_pct}
    bound = _bound(station, effective_height_m=station.held_m(effective_m), **shares)
    distance_km = _searched_km("fcc", key.time_pct)
    fields, _ = _fields(bound, distance_km, effective_m, None, None)
    weakest = [
        row[distance_km[1:] <= km].min(initial=np.interp(km, distance_km[1:], row))
        for row, km in zip(fields, room_km, strict=True)
    ]
    erp_w = 1000 * 10 ** ((key.level_dbuv_m - np.array(weakest)) / 10)
    return np.where(np.isinf(room_km), np.inf, erp_w)


def _read_zones(terrain: TerrainReader, station: Station, reach_km: float) -> _Zones:
    step_m, edge_m = 1000 * reach_km / _ZONE_POINTS, 1010 * reach_km
    sampler = terrain.radial_sampler(station.origin, (-edge_m, -edge_m, edge_m, edge_m), step_m)
    paths = sampler.radials(AZIMUTHS_DEG, step_m, _ZONE_POINTS + 1, np.ones(360, np.int64))
    stop = np.full(360, _ZONE_POINTS + 1) if terrain.cover.zones else paths.stop
    codes = paths.zone if len(paths.zone) else np.zeros(paths.height_m.shape, np.uint8)
    codes[np.arange(_ZONE_POINTS + 1) >= stop[:, None]] = INLAND
    return _Zones(paths.step_km, codes, stop * np.float64(paths.step_km))


def _solve(
    station: Station,
    effective_m: Floats,
    erp_w: Floats,
    keys: Sequence[Key],
    zones: _Zones | None = None,
) -> Distances:
    method, ground_m = station.bound.method, None
    km, at_limit = np.empty((len(keys), 360)), np.empty((len(keys), 360), bool)
    heights: dict[str, Any] = {"effective_height_m": station.held_m(effective_m)}
    if station.terrain and method.name == "p1546" and not station.has_own_heights:
        # Within 15 km, its height is that above the ground of the path itself.
        mean_m = station.bound.inputs.tx_height_m - effective_m
        ground_m = relief_m(station.terrain, station.origin, mean_m, _searched_km(method.name, 50))
        heights = {"terrain_clearance": False}
    notices = []
    for time_pct, location_pct in dict.fromkeys(key[2:] for key in keys):
        bound = _bound(station, time_pct=time_pct, location_pct=location_pct, **heights)
        distance_km = _searched_km(method.name, time_pct)
        fields, flags = _fields(bound, distance_km, effective_m, ground_m, zones)
        notices += [notice for bit, notice in enumerate(method.cautions) if flags >> bit & 1]
        for n, key in enumerate(keys):
            if key[2:] == (time_pct, location_pct):
                needed = key.level_dbuv_m - 10 * np.log10(erp_w / 1000)
                km[n], at_limit[n] = _first_fall(distance_km[1:], fields - needed[:, None])
    if isinstance(station.bound, CalibratedMethod):
        notices += station.bound.correction.about_distances(km)
    return Distances(km, at_limit, np.zeros_like(at_limit), notices)


def _bound(station: Station, **options: Any) -> BoundMethod:
    bound = station.bound_for(**options)
    return replace(bound, method=FOR_LICENCE) if bound.method.name == "fcc" else bound


def _searched_km(method: str, time_pct: float) -> Floats:
    if method != "fcc":
        return np.append(0, np.geomspace(_NEAREST_KM, LONGEST_KM, 1200))
    near_km = np.geomspace(_NEAREST_KM, fcc.CURVES_FROM_KM - 1e-9, 300)
    far_km = np.arange(fcc.CURVES_FROM_KM, fcc.longest_km(time_pct) + 1e-9, _FCC_STEP_KM)
    return np.concatenate([[0], near_km, far_km])


def _fields(
    bound: BoundMethod,
    distance_km: Floats,
    effective_m: Floats,
    ground_m: Floats | None,
    zones: _Zones | None,
) -> tuple[Floats, int]:
    """For 1 kW, from the second distance on; and the method's cautions. Like radials are shared."""
    _, rows, shared = np.unique(effective_m, return_index=True, return_inverse=True)
    zone, points, inputs = NO_ZONES, len(distance_km), bound.inputs
    if zones or ground_m is not None:
        rows = shared = np.arange(360)
    if zones:
        nearest = np.minimum(np.rint(distance_km / zones.step_km), _ZONE_POINTS).astype(np.int64)
        zone = zones.codes.take(nearest, axis=1)
    rise_m = inputs.rx_height_m - inputs.tx_height_m + (0 if ground_m is None else ground_m[:, 1:])
    ground_m = np.zeros((len(rows), points)) if ground_m is None else ground_m
    first = np.ones(len(rows), np.int64)
    answer = bound.answer(
        ProfileBatch(
            distance_km, 0.0, ground_m, NO_CLUTTER, zone, first, first * points, AZIMUTHS_DEG[rows]
        )
    )
    free_db = unchecked(slant_free_space_db, distance_km[1:], rise_m, inputs.freq_mhz)
    fields = field_strength_dbuv_m(free_db, inputs.freq_mhz, 1000) - answer.excess_db[:, 1:]
    flags = 0 if answer.flags is None else int(np.bitwise_or.reduce(answer.flags, axis=None))
    return fields[shared], flags


def _first_fall(distance_km: Floats, margin_db: Floats) -> tuple[Floats, Array]:
    """Where each row first falls below 0, or else the last distance; and which rows never do."""
    is_below, row = margin_db < 0, np.arange(len(margin_db))
    after, never = is_below.argmax(axis=1), ~is_below.any(axis=1)
    before = np.maximum(after - 1, 0)
    fall_db = np.where(after > 0, margin_db[row, before] - margin_db[row, after], math.inf)
    step_km = distance_km[after] - distance_km[before]
    found_km = distance_km[before] + step_km * margin_db[row, before] / fall_db
    return np.where(never, distance_km[-1], found_km), np.asarray(never)

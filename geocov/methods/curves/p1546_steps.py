"""From P.1546's curves to the field at each receiver. Numbers are those of its Annex 5."""

from typing import NamedTuple

from geocov.arrays import Floats, Indices, Real
from geocov.compiled import formula, kernel, routine
from geocov.compiled.maths import arctan, log10, maximum, minimum, power, select, sqrt, unsigned
from geocov.methods.curves import p1546_terrain as terrain
from geocov.methods.curves.p1546_terrain import MEAN_FROM_KM, MEAN_TO_KM, Scratch, Windows
from geocov.physics import p1546
from geocov.physics.free_space import slant_excess_db, slant_free_space_db
from geocov.physics.p1546 import DEGREES, FREE_SPACE_AT_1_KM_DBUV_M, Curves, Place
from geocov.profile_batch import ENVIRONMENTS, SEA, ProfileBatch

AUTO, WATER, OPEN, SUBURBAN, URBAN, DENSE_URBAN = map(
    ENVIRONMENTS.index, ("unknown", "water", "open", "suburban", "urban", "dense-urban")
)
LOWEST_AT_SEA_M = 3.0
_HIGHEST_M = 3000.0
_FREE_SPACE_KM = 0.04
_EARTH_RADIUS_KM = 6370 * 4 / 3


class Setting(NamedTuple):
    tx_height_m: float
    rx_height_m: float
    clearance: bool
    lowest_sea_zone: int
    environment: int
    tx_clutter_m: float  # negative if the profile's is used
    rx_clutter_m: float  # likewise
    height_gain_db: float  # for each decade of the receiver's height, (28b)
    clear_edge_db: float  # the first term of (32a)
    scatter_dbuv_m: float  # the terms of (36) that are the same for every path
    locations_db: Floats  # by environment
    lossless_dbuv_m: float


class Lengths(NamedTuple):
    """What depends on the distance alone, at each point."""

    held_km: Floats  # at least 1 km, where the curves begin
    log_held: Floats
    below: Indices
    weight: Floats
    sea_gain_db: Floats


class Terms(NamedTuple):
    """Entry k belongs to the receiver at point `first + k`. Fields are for 1 kW."""

    height_m: Floats
    tx_slope: Floats
    rx_slope: Floats
    sea_share: Floats
    environment: Floats
    rx_clutter_m: Floats
    rise_km2: Floats  # the square of the antennas' difference in height
    most: Floats
    curves: Floats
    rx_height_db: Floats
    field: Floats


@formula
def angle_deg(slope: Real) -> Real:
    return DEGREES * arctan(slope * 0.001)


@formula
def clearance_db(rx_deg: Real, freq_mhz: float, setting: Setting) -> Real:
    """(32)."""
    held_deg = minimum(maximum(rx_deg, 0.55), 40.0)
    return setting.clear_edge_db - p1546.edge_db(0.065 * sqrt(freq_mhz) * held_deg)


@formula
def scatter_dbuv_m(held_km: Real, log_held: Real, angles_deg: Real, setting: Setting) -> Real:
    """(35), (36)."""
    angle = maximum(held_km * (DEGREES / _EARTH_RADIUS_KM) + angles_deg, 0.0)
    return setting.scatter_dbuv_m - 20 * log_held - 10 * angle


@formula
def tx_clutter_db(paths: ProfileBatch, row: int, freq_mhz: float, setting: Setting) -> float:
    """(30)."""
    clutter_m = setting.tx_clutter_m
    if clutter_m < 0:
        clutter_m = paths.clutter_m[row, 0] if len(paths.clutter_m) else 0.0
    return float(-p1546.clutter_edge_db(clutter_m - setting.tx_height_m, freq_mhz))


@formula
def slope_db(held_km: Real, rise_km2: Real) -> Real:
    """(37)."""
    return -10 * log10(1 + rise_km2 / (held_km * held_km))


@routine
def _heights_given(
    paths: ProfileBatch, row: int, given_m: float, mast_m: float, terms: Terms
) -> None:
    """(4), (5), (7)."""
    distance = paths.distance_km[paths.first[row] : paths.stop[row]]
    for k in range(len(distance)):
        share = minimum(
            maximum((distance[k] - MEAN_FROM_KM) / (MEAN_TO_KM - MEAN_FROM_KM), 0.0), 1.0
        )
        between_m = mast_m + (given_m - mast_m) * share
        terms.height_m[k] = select(terms.sea_share[k] == 1, given_m, between_m)


@routine
def _surroundings(paths: ProfileBatch, row: int, setting: Setting, terms: Terms) -> None:
    for k in range(paths.stop[row] - paths.first[row]):
        at = unsigned(row), unsigned(paths.first[row] + k)
        environment, clutter_m = setting.environment, setting.rx_clutter_m
        is_given = clutter_m >= 0
        if not is_given:
            clutter_m = paths.clutter_m[at] if len(paths.clutter_m) else 0.0
        if environment == AUTO:
            mapped = int(paths.environment[at]) if len(paths.environment) else AUTO
            if len(paths.zone) and paths.zone[at] == SEA:
                environment = WATER
            elif mapped >= SUBURBAN and (clutter_m > 0 or not is_given):
                environment = mapped
            else:
                environment = SUBURBAN if clutter_m > 0 else OPEN
        if environment >= SUBURBAN and clutter_m == 0 and not is_given:
            clutter_m = 10.0 + 5 * (environment - SUBURBAN)
        terms.environment[k], terms.rx_clutter_m[k] = environment, clutter_m


@routine
def _read_curves(first: int, count: int, curves: Curves, lengths: Lengths, terms: Terms) -> None:
    """(17) to (21)."""
    h = at_sea = Place(0.0, -1, 0.0)
    for k in range(count):
        point, share, most = unsigned(first + k), terms.sea_share[k], terms.most[k]
        height_m = minimum(terms.height_m[k], _HIGHEST_M)
        height_m = maximum(height_m, LOWEST_AT_SEA_M) if share == 1 else height_m
        if height_m != h.value or h.below < 0:
            at_sea = p1546.place_of(curves.log_heights, maximum(height_m, LOWEST_AT_SEA_M))
            h = Place(height_m, at_sea.below, at_sea.weight)
        x = Place(lengths.held_km[point], lengths.below[point], lengths.weight[point])
        field = p1546.curve_field(curves, p1546.LAND, x, h, most) if share < 1 else 0.0
        if share > 0:
            gain = p1546.sea_field(curves, x, at_sea, most) - field
            if share < 1:
                gain *= power(1 - power(1 - share, 2 / 3), maximum(1 + gain / 40, 1.0))
            field += gain
        terms.height_m[k], terms.curves[k] = height_m, field


@routine
def _receiver_heights(held_km: Floats, freq_mhz: float, setting: Setting, terms: Terms) -> None:
    """(27) to (29). Each class has a loop without branches, which is skipped where it is absent."""
    gain_db, rx_m, out = setting.height_gain_db, setting.rx_height_m, terms.rx_height_db
    open_db, built_up, at_sea = gain_db * log10(rx_m / 10), False, False
    for k in range(len(held_km)):
        out[k] = open_db
        built_up |= terms.environment[k] >= SUBURBAN
        at_sea |= terms.environment[k] == WATER
    for k in range(len(held_km) * built_up):
        metres = 1000 * held_km[k]
        top_m = (metres * terms.rx_clutter_m[k] - 15 * terms.height_m[k]) / (metres - 15)
        top_m = maximum(top_m, 1.0)
        behind_db = 6.03 - p1546.clutter_edge_db(top_m - rx_m, freq_mhz)
        ratio = select(rx_m < top_m, 1.0, rx_m / top_m) * minimum(top_m / 10, 1.0)
        built_db = select(rx_m < top_m, behind_db, 0.0) + gain_db * log10(ratio)
        out[k] = select(terms.environment[k] >= SUBURBAN, built_db, out[k])
    rx_m = maximum(rx_m, LOWEST_AT_SEA_M)
    full_db = gain_db * log10(rx_m / 10)
    for k in range(len(held_km) * (at_sea and rx_m < 10)):
        near_km = p1546.clear_km(freq_mhz, terms.height_m[k], rx_m)
        far_km = p1546.clear_km(freq_mhz, terms.height_m[k], 10.0)
        between_db = p1546.log_line(held_km[k], near_km, 0.0, far_km, full_db)
        sea_db = select(
            held_km[k] >= far_km, full_db, select(held_km[k] <= near_km, 0.0, between_db)
        )
        out[k] = select(terms.environment[k] == WATER, sea_db, out[k])


@routine
def _short_path(distance_km: float, rise_km2: float, at_1_km: float) -> float:
    """(38), with the squares of the slant distances."""
    square, nearest = distance_km**2 + rise_km2, _FREE_SPACE_KM**2 + rise_km2
    free = FREE_SPACE_AT_1_KM_DBUV_M - 10 * log10(minimum(square, nearest))
    if distance_km <= _FREE_SPACE_KM:
        return float(free)
    return float(p1546.log_line(square, nearest, free, 1 + rise_km2, at_1_km))


@routine
def _correct(
    paths: ProfileBatch, row: int, freq_mhz: float, setting: Setting, lengths: Lengths, terms: Terms
) -> None:
    first, stop, field = paths.first[row], paths.stop[row], terms.field
    distance, held = paths.distance_km[first:stop], lengths.held_km[first:stop]
    log_held = lengths.log_held[first:stop]
    clutter_db = tx_clutter_db(paths, row, freq_mhz, setting)
    for k in range(len(held)):
        field[k] = terms.curves[k]
    for k in range(len(held) * setting.clearance):
        rx_deg = angle_deg(terms.rx_slope[k])
        floor = scatter_dbuv_m(held[k], log_held[k], angle_deg(terms.tx_slope[k]) + rx_deg, setting)
        field[k] = maximum(field[k] + clearance_db(rx_deg, freq_mhz, setting), floor)
    _receiver_heights(held, freq_mhz, setting, terms)
    for k in range(len(held)):
        field[k] += terms.rx_height_db[k] + clutter_db + slope_db(held[k], terms.rise_km2[k])
    for k in range(len(held)):
        if distance[k] < 1:
            field[k] = _short_path(distance[k], terms.rise_km2[k], field[k])
        spread_db = setting.locations_db[unsigned(int(terms.environment[k]))]
        field[k] = minimum(field[k] + spread_db, terms.most[k])


@kernel
def p1546_sweep(
    paths: ProfileBatch,
    given_m: Floats,  # each row's effective height; empty where the terrain gives them
    curves: Curves,
    setting: Setting,
    lengths: Lengths,
    windows: Windows,
    scratch: Scratch,
    terms: Terms,
    excess: Floats,
) -> None:
    for row in range(len(paths.first)):
        first, stop = paths.first[row], paths.stop[row]
        distance, ground = paths.distance_km[first:stop], paths.height_m[row, first:stop]
        if len(paths.zone):
            terrain.sea_pass(paths, row, setting.lowest_sea_zone, terms.sea_share)
        if len(given_m):
            _heights_given(paths, row, given_m[row], setting.tx_height_m, terms)
        else:
            terrain.transmitter_pass(
                paths,
                row,
                setting.tx_height_m,
                windows,
                scratch.area,
                terms.height_m,
                terms.tx_slope,
            )
        if setting.clearance:
            terrain.receiver_pass(paths, row, setting.rx_height_m, windows, scratch, terms.rx_slope)
        _surroundings(paths, row, setting, terms)
        masts_m, site_m = setting.rx_height_m - setting.tx_height_m, paths.height_m[row, 0]
        relief, sea_gain_db = 0.0 if len(given_m) else 1.0, lengths.sea_gain_db[first:stop]
        for k in range(len(distance)):
            terms.rise_km2[k] = 1e-6 * (masts_m + relief * (ground[k] - site_m)) ** 2
        for k in range(len(distance)):
            free = FREE_SPACE_AT_1_KM_DBUV_M - 10 * log10(distance[k] ** 2 + terms.rise_km2[k])
            terms.most[k] = free + terms.sea_share[k] * sea_gain_db[k]  # (42)
        _read_curves(first, len(distance), curves, lengths, terms)
        _correct(paths, row, curves.freq_mhz, setting, lengths, terms)
        out = excess[row, first:]
        for k in range(len(distance)):
            free_db = slant_free_space_db(
                distance[k], masts_m + ground[k] - site_m, curves.freq_mhz
            )
            out[k] = setting.lossless_dbuv_m - terms.field[k] - free_db
        # With a given effective height, the curves know nothing of the ground's rise.
        for k in range(len(distance) * (len(given_m) > 0)):
            rise_km = 0.001 * (masts_m + ground[k] - site_m)
            square = distance[k] ** 2
            slant_db = 10 * log10((square + rise_km**2) / (square + terms.rise_km2[k]))
            out[k] = slant_excess_db(out[k] + slant_db, slant_db, distance[k])

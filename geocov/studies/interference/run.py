"""Where one station's service is lost to the others."""

import math
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from geocov.arrays import Array, Singles
from geocov.engine.forecast import forecast
from geocov.geo.cell_areas import warp_cells
from geocov.notices import minor
from geocov.planning.beyond import FarPlaces, network_radius_km, reached_beyond, zone_causes
from geocov.planning.cut_short import UNKNOWN
from geocov.planning.map_run import MapRun, field_cost, field_layer
from geocov.planning.networks import level
from geocov.planning.params import AUTO, check_radius
from geocov.planning.reach import FRINGE_TAIL, TAIL
from geocov.planning.receivers import MapCells
from geocov.planning.reception import Reception, Verdict
from geocov.planning.rules import WANTED, Rules
from geocov.planning.servers import Server, check_distance, server_of
from geocov.planning.site import Site
from geocov.planning.station_list import find_wanted, place_all, skipped_rows, station_notices
from geocov.population.weights import CellWeights, rounded
from geocov.progress import progress
from geocov.results.data import map_data
from geocov.results.result import edges_checked
from geocov.studies.interference.negligible import cannot_matter, strongest_first
from geocov.studies.interference.result import Interference
from geocov.studies.interference.roles import Roles, usable_stations
from geocov.studies.interference.spec import STUDY
from geocov.studies.request import Request, implements

_NO_INTERFERER = minor(
    "no-interferer", "No other station is near enough in frequency to count as an interferer."
)


@implements(STUDY)
def interference(request: Request) -> Interference:
    """Map where one station serves, and where the others interfere with it.

    Give a `service`, or both `threshold_dbuv_m` and `protection_ratio_db`.

    Returns
    -------
    Interference

    Examples
    --------
    >>> given = dict(threshold_dbuv_m=100, protection_ratio_db=37, radius_km=3)
    >>> given["bandwidth_mhz"] = 0.2
    >>> result = geocov.interference(geocov.sample_dem(), "stations.csv", "Hilltop", **given)
    >>> list(result.zones().zone)
    ['served', 'interfered']
    """
    server, sites = _choose_stations(request)
    site, *partners = (sites[index] for index in server.members)
    rules = request.rules(site, [site.transmitter.freq_mhz])
    lowest_dbuv_m = _lowest_useful_dbuv_m(rules, server, site)
    radius_km = request.given.get("radius_km", site.transmitter.radius_km or AUTO)
    if partners and check_radius(radius_km) == AUTO:
        with request.workers() as executor:
            radius_km = network_radius_km([site, *partners], lowest_dbuv_m, executor)

    tail = FRINGE_TAIL if len(sites) > 1 else TAIL
    with request.map_run([site], [[lowest_dbuv_m]], radius_km, tail=tail) as run:
        tally = request.tally(run, "covered", "interfered")
        weights, cells = tally.weights(), _sweep_wanted(run, rules, server, sites)
        reception = Reception(rules, server, sites, cells)
        alone = _add_interferers(reception, run, weights)
        verdict = reception.verdict()
        cells.notices = {n: cells.notices.get(n, []) for n in (*server.members, *alone)}
        beyond = reached_beyond(run, partners, lowest_dbuv_m)
        few = beyond.few([sites[index].origin for index in server.interferers])
        far = FarPlaces(rules, sites, run, few)
        gaps = cells.needed & np.isnan(verdict.wanted_dbuv_m)
        gaps_km2 = weights.area_km2(gaps)
        causes, _ = zone_causes(far, server, verdict, weights, lowest_dbuv_m, gaps_km2)

    masks = {"covered": verdict.served, "interfered": verdict.interfered}
    tally.add(tally.count(masks | {UNKNOWN: verdict.unknown | gaps}, weights))
    zones = tally.amount("covered", "served_") | tally.amount("interfered", "interfered_")
    marks = tally.marks(any(causes.values()), "covered", "interfered")
    lost = weights.by_number(reception.nuisance.worst * verdict.interfered, alone, "lost_")
    figures = {index: rounded(lost[index] | alone[index]) | marks for index in alone}
    figures[server.members[0]] = zones | figures.get(server.members[0], {}) | marks
    costs = [f"{kind}_{name}" for kind in ("lost", "alone") for name in weights.by_name]
    roles = Roles(request.stations, server, sites, set(server.interferers).difference(alone))
    totals: dict[str, Any] = {
        "summary": roles.summary(figures, [*zones, *costs, *marks]),
        "cut_short_zones": causes,
        **skipped_rows(request.stations),
    }
    if rules.locations:
        totals["at_target"] = tally.amount("covered") | marks

    run.notices += [*rules.notices, *station_notices(request.stations, cells.notices)]
    run.grade_missing_terrain([*causes.values(), run.outlooks[0].cause(verdict.threshold_dbuv_m)])
    regions = tally.by_region(beyond, run.notices)
    inputs = request.record([site, *sites.values()]) | {
        "stations": roles.described(),
        "wanted": site.transmitter.name,
        "threshold_dbuv_m": verdict.threshold_dbuv_m,
    }
    rasters = _rasters(reception, verdict) | run.uncertainty
    people = weights.by_name.get("population")
    data = map_data(run, inputs, rasters, people, regions, request.station_index, **totals)
    return edges_checked(Interference(data))


def _choose_stations(request: Request) -> tuple[Server, dict[int, Site]]:
    """The wanted station with its network and its interferers, set on the terrain."""
    stations, criteria, wanted = request.stations, request.criteria, request["wanted"]
    criteria.require_threshold()
    index = find_wanted(stations, wanted)
    request.stations = stations = usable_stations(stations, index, criteria, request.place)
    server, notices = server_of(stations, find_wanted(stations, wanted), criteria)
    sites = place_all(stations, sorted({*server.members, *server.ratios}), request.place)
    for site in sites.values():
        check_distance(sites[server.members[0]], site)
    request.notices += notices if len(sites) > 1 else [*notices, _NO_INTERFERER]
    return server, sites


def _lowest_useful_dbuv_m(rules: Rules, server: Server, site: Site) -> float:
    """The threshold, or less where a second field evens out the differences between locations."""
    threshold_dbuv_m = rules.criteria.threshold_at(site.transmitter.freq_mhz)
    if not (rules.locations and server.is_network):
        return threshold_dbuv_m
    return threshold_dbuv_m + min(rules.locations.needed_above_threshold_db(2), 0)


def _sweep_wanted(run: MapRun, rules: Rules, server: Server, sites: Mapping[int, Site]) -> MapCells:
    """The receivers are the cells in which the wanted station has a value."""
    if rules.criteria.method.cost:
        plane_m = warp_cells(run.grid.to_plane(run.site.origin), run.grid.shape)
        circle = np.hypot(*plane_m) <= 1000 * run.radius_km
        cost_of = partial(field_cost, grid=run.grid, radius_m=math.inf, needed=circle)
        forecast(list(sites.values()), cost_of, run.executor)
    _, own, notices = run.sweep(field_layer(run.site))
    cells = MapCells(rules, sites, run.grid, ~np.isnan(own["field"]), run.executor)
    cells.held[server.members[0], WANTED], cells.notices[server.members[0]] = own["field"], notices
    return cells


def _add_interferers(
    reception: Reception, run: MapRun, weights: CellWeights
) -> dict[int, dict[str, float]]:
    """For each that was swept, what it would take if it were the only one."""
    alone, rests = {}, strongest_first(reception, run.radius_km)

    def sweep(index: int) -> tuple[Singles, dict[str, float]]:
        nuisance_dbuv_m = reception.nuisance_of(index)
        return nuisance_dbuv_m, weights.total(reception.lost_to_alone(nuisance_dbuv_m), "alone_")

    swept = run.executor.overlapped(partial(sweep, index) for index in rests)
    with progress("Sweeping", len(rests)) as advance, closing(swept):
        for index, rest in rests.items():
            if cannot_matter(reception, rest):
                break
            nuisance_dbuv_m, alone[index] = next(swept)
            reception.count(index, nuisance_dbuv_m)
            advance(1)
        advance(len(rests) - len(alone))
    return alone


def _rasters(reception: Reception, verdict: Verdict) -> dict[str, Array]:
    is_known, nuisance = ~np.isnan(verdict.margin_db), reception.nuisance
    rasters: dict[str, Array] = {
        "wanted": verdict.wanted_dbuv_m,
        "nuisance": np.where(is_known & (nuisance.power > 0), level(nuisance.power), np.nan),
        "usable": np.where(is_known, reception.usable_dbuv_m(), np.float32(np.nan)),
        "margin": verdict.margin_db,
        "worst_interferer": nuisance.worst * is_known,
    }
    if verdict.probability_pct is not None:
        rasters["location_probability"] = verdict.probability_pct
    return rasters

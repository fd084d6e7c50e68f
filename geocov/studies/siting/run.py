"""Where new transmitters should stand."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geocov.arrays import Array
from geocov.errors import InputError, named
from geocov.geo.grid import like_name
from geocov.inputs.checks import Range
from geocov.limits import MAX_SITING_BITS
from geocov.notices import merged, warn
from geocov.planning.cut_short import graded
from geocov.planning.levels import as_level
from geocov.planning.params import check_radius
from geocov.planning.point_receivers import as_points, at_points
from geocov.planning.point_regions import PointRegions
from geocov.planning.regions import Regions
from geocov.planning.servers import all_servers, idle_notices
from geocov.planning.site import Site
from geocov.planning.station_list import (
    place_all,
    placeable,
    skipped_rows,
    station_notices,
)
from geocov.planning.tally import Tally
from geocov.population.grid import PopulationGrid
from geocov.results.data import ResultData
from geocov.stations.transmitter import Transmitter
from geocov.studies.request import Request, implements
from geocov.studies.siting import spec
from geocov.studies.siting.candidates import costs_of, in_network, read_candidates
from geocov.studies.siting.choice import SiteSelection
from geocov.studies.siting.demand import in_area, of_points
from geocov.studies.siting.findings import Findings
from geocov.studies.siting.footprints import Footprints
from geocov.studies.siting.layout import SearchGrid
from geocov.studies.siting.links import Links
from geocov.studies.siting.notices import cut_short_notices, interference_notices, shortfall_notices
from geocov.studies.siting.pool import Candidates
from geocov.studies.siting.radius import found_radius_km
from geocov.studies.siting.result import Siting
from geocov.studies.siting.search import among_cells, among_masts
from geocov.studies.siting.spec import STUDY
from geocov.studies.siting.verdicts import check_held

_FIELDS_PER_SITE = 3  # the wanted one, and two cases of interference


@implements(STUDY)
def siting(request: Request) -> Siting:
    """Find the sites from which new transmitters serve the most area, people or points.

    Give `area`, `like` or `points`, and a `service` or `threshold_dbuv_m`. The new sites fill the
    gaps of the existing `stations`, if there are any. The figures count networks and interference,
    as those of a survey do.

    Returns
    -------
    Siting

    Examples
    --------
    >>> homes = [(36.28, -84.26), (36.29, -84.24)]
    >>> radio = dict(tx_height_m=20, freq_mhz=600, erp_w=20, threshold_dbuv_m=54, resolution_m=500)
    >>> geocov.siting(geocov.sample_dem(), points=homes, **radio).covered_pct
    100.0
    """
    area, like, points, population = (request[n] for n in ("area", "like", "points", "population"))
    _check_demand(area, like, points, population)
    reader, asked_km = request.terrain, check_radius(request["radius_km"])
    count, target_pct, samples = request["count"], request["target_pct"], request["samples"]
    most = _whole("count", count, spec.COUNTS, 1 if target_pct is None else spec.SITES_FOR_A_TARGET)
    expected = most if count or target_pct is None else 6  # sites, before any is known
    samples = _whole("samples", samples, spec.SAMPLE_COUNTS, min(max(100 * expected, 400), 2000))
    link, candidates, place = request[spec.LINK.name], request["candidates"], request.place
    network, notices = request["network"], request.notices
    link_level = None if link is None else as_level(spec.LINK.name, link)
    criteria = request.criteria_with(needs_gain=bool(link_level and link_level.dbm is not None))
    criteria.require_threshold()
    radio = {
        name.removeprefix("tx_"): request[name] for name in ("tx_height_m", "freq_mhz", "erp_w")
    }

    def place_each(listed: Sequence[Transmitter]) -> list[Site]:
        return [*place_all(listed, range(len(listed)), place).values()]

    def site_at(lat: float, lon: float) -> Site:
        tx = Transmitter(lat, lon, **radio, name="A new site", network=network)
        # With masts it only stands for them, and must not lack what each has of its own.
        return place(replace(tx, sensitivity_dbm=masts[0].sensitivity_dbm) if masts else tx)

    existing = request.stations = placeable(request.stations, place)
    table = None if points is None else as_points(points)
    masts = [] if candidates is None else read_candidates(candidates, radio)
    polygons = {name: request[name] for name in ("area", "allowed", "forbidden")}
    layout = SearchGrid(reader, table, polygons, request.map_arguments._replace(radius_km=asked_km))
    people = population and PopulationGrid(population, layout.grid, reader.land_or_sea)
    tally = Tally(layout.grid, people or None)
    freqs_mhz = [radio["freq_mhz"], *(tx.freq_mhz for tx in (*existing, *masts))]
    pattern = request.rx_antenna(freqs_mhz)
    if table:
        receivers = at_points(table, reader, criteria, request.given, freqs_mhz)
        demand = of_points(reader, table, receivers)
    else:
        demand = in_area(reader, layout, tally)
    if "regions" in request.given:
        kind = PointRegions if table else Regions
        tally.regions = kind(request["regions"], layout.grid, ("covered", "before"))
    may_add_up = criteria.guard_interval_us is not None
    masts = [in_network(mast, network, may_add_up) for mast in _permitted(masts, layout)]
    costs, about_costs = costs_of(masts)
    notices += [*about_costs, *(masts[0].table_notices if masts else ())]
    _check_size(len(layout.lat), len(demand.lat), len(masts) or samples, len(existing))
    anywhere = int(np.argmax(demand.has_terrain))
    model, sites = site_at(demand.lat[anywhere], demand.lon[anywhere]), place_each(masts)
    rules = replace(request.rules(model, (), with_antenna=False), antenna=pattern)
    # What would keep the chosen sites from being judged is said before the search.
    servers, _ = all_servers([*existing, *(masts or [model.transmitter] * min(most, 2))], criteria)
    if any(server.is_network or server.has_interferers for server in servers):
        check_held(_FIELDS_PER_SITE * expected * len(layout.lat))
    buildable = np.empty(0, bool) if masts else layout.buildable()

    with request.workers() as executor:
        mapper = Footprints(rules, layout, 0.0 if asked_km == "auto" else asked_km, executor)
        standing = place_each(existing)
        if asked_km == "auto":
            cells = np.flatnonzero(buildable)
            tops = cells[np.argsort(layout.ground_m[cells])[-1:]]
            tried = [*standing, *sites, *(site_at(layout.lat[n], layout.lon[n]) for n in tops)]
            found_km = found_radius_km(layout, demand, tried, mapper.threshold_of, executor)
            mapper = replace(mapper, radius_km=found_km)
        pool = Candidates(demand, mapper, standing)
        links = link_level and Links(pool, link_level)
        # Weights are rounded up, which must not put a target of 3 points in 4 out of reach.
        target = target_pct and max(math.ceil(demand.total * (target_pct / 100 - 1e-9)), 1)
        chooser = SiteSelection(pool, most, demand.total if target_pct == 100 else target, links)
        if masts:
            found = among_masts(chooser, layout, sites, costs)
        else:
            found = among_cells(chooser, layout, buildable, model, site_at, samples, expected)
        if not (found.chosen or existing):
            raise InputError(
                "No site serves any of the demand. Check the power, the threshold, the radius and "
                "where sites may be built."
            )
        findings = Findings(pool, found.chosen, bool(masts), costs is not None)
        rasters: dict[str, Array] = {**found.rasters, "served": findings.served_map()}
        causes, way_back = findings.causes(), findings.way_back()
        rows = {
            "sites": findings.sites(links, asked_km != "auto"),
            "curve": findings.curve(),
            "gaps": findings.gaps(),
        }
        regions = None
        if isinstance(tally.regions, PointRegions):
            regions = findings.points_by_region(tally.regions, bool(causes))
            notices += tally.regions.notices
        elif tally.regions:
            regions = findings.by_region(tally, notices)

    cut_short = cut_short_notices(causes)
    shares, verdicts = findings.interference(), findings.verdicts
    about = [
        (name, [*pool.sites[n].notices, *pool.footprints[n].notices, *verdicts.by_site.get(k, ())])
        for k, (n, name) in enumerate(findings.names.items())
    ]
    notices += [*demand.notices, *found.notices, *cut_short, *verdicts.notices]
    notices += graded([n for n in merged(about) if n.code != "rows-skipped"], causes)
    notices += station_notices(existing, {})
    is_reached = chooser.reaches_with(findings.covered)
    notices += shortfall_notices(chooser, found.chosen, is_reached, target_pct, rows)
    if shares:
        notices += [*rules.notices, *interference_notices(shares, rows, may_add_up and not network)]
    elif request.given.keys() & {"protection_ratio_db", "interferer_time_pct"}:
        notices += idle_notices(criteria)
    notices += link_level.doubts(radio["freq_mhz"]) if link_level else []
    inputs = request.record([model, *(pool.sites[n] for n in findings.names)]) | {
        "demand": demand.kind,
        "points": table.source if table else None,
        "point_columns": table.columns_used if table else {},
        "weight": table.columns_used.get("weight") if table else None,
        "regions": tally.regions.path if tally.regions else None,
        "interferer_time_pct": rules.time_pct if shares else None,
        "count": most,
        "link_threshold_dbuv_m": link_level
        and link_level.dbuv_m(radio["freq_mhz"], request["rx_gain_dbi"]),
        "samples": samples,
        "threshold_dbuv_m": criteria.threshold_at(radio["freq_mhz"]),
        "radius_km": mapper.radius_km,
        "resolution_m": layout.resolution_m,
        "like": like_name(like),
        "grid": layout.grid.to_dict(),
    }
    totals = {
        "covered_pct": rows["curve"][-1]["covered_pct"],
        **way_back,
        "demand_total": round(float(demand.amount.sum()), 4),
        "area_outline": layout.outline(),
        "target_reached": None if target_pct is None else is_reached,
        "cut_short": bool(cut_short),
        "people_cut_short": demand.is_incomplete,
        **({} if table else {"covered": findings.counted(tally)}),
        **({"interference": shares} if shares else {}),
        # The proof is of the sites' own footprints.
        "search": found.record | ({"proven_best": False} if findings.is_changed else {}),
        **rows,
        **skipped_rows(existing, *(table.skipped if table else ())),
    }
    return Siting(ResultData(inputs, warn(notices), rasters, totals, reader, regions=regions))


def _check_demand(area: Any, like: Any, points: Any, population: Any) -> None:
    if area is None and like is None and points is None:
        raise InputError(
            f"There is nothing to serve. Give {named('area')}, {named('like')} or "
            f"{named('points')}."
        )
    for name, value, instead in (("area", area, "allowed"), ("population", population, "weight")):
        if points is not None and value is not None:
            raise InputError(
                f"Both {named('points')} and {named(name)} say what to serve. Leave one out, or "
                f"give {named(instead)} with the points."
            )


def _whole(name: str, given: Any, allowed: Range, default: int) -> int:
    if given is not None and allowed.check(name, given) % 1:
        raise InputError(f"{named(name)} is {given}, but must be a whole number.")
    return default if given is None else int(allowed.check(name, given))


def _check_size(cells: int, places: int, maps: int, existing: int) -> None:
    if (values := max(cells, places) * (maps + existing)) > MAX_SITING_BITS:
        raise InputError(
            f"The search would keep {values:,} cells of maps, and the limit is "
            f"{MAX_SITING_BITS:,}. Use a coarser resolution, or fewer samples, masts or stations."
        )


def _permitted(masts: list[Transmitter], layout: SearchGrid) -> list[Transmitter]:
    lat, lon = np.array([(mast.lat, mast.lon) for mast in masts]).reshape(-1, 2).T
    kept = [mast for mast, may in zip(masts, layout.permits(lat, lon), strict=True) if may]
    if masts and not kept:
        raise InputError(
            f"No mast of {named('candidates')} lies inside {named('allowed')} and outside "
            f"{named('forbidden')}. Check the polygons, or leave them out."
        )
    return kept

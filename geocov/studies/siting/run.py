"""Where new transmitters should stand."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geocov.errors import InputError, named
from geocov.geo.grid import like_name
from geocov.inputs.checks import Range
from geocov.limits import MAX_SITING_BITS
from geocov.notices import warn
from geocov.planning.levels import as_level
from geocov.planning.params import check_radius
from geocov.planning.point_receivers import as_points, at_points
from geocov.planning.point_regions import PointRegions
from geocov.planning.regions import Regions
from geocov.planning.servers import all_servers, idle_notices
from geocov.planning.site import Site
from geocov.planning.station_list import place_all, placeable, skipped_rows, station_notices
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
    _check_demand(request.given)
    reader, asked_km = request.terrain, check_radius(request["radius_km"])
    most, expected, samples = _counts(request)
    link, target_pct = request[spec.LINK.name], request["target_pct"]
    network, notices = request["network"], request.notices
    link_level = None if link is None else as_level(spec.LINK.name, link)
    criteria = request.criteria_with(needs_gain=bool(link_level and link_level.dbm is not None))
    criteria.require_threshold()
    radio = {
        name.removeprefix("tx_"): request[name] for name in ("tx_height_m", "freq_mhz", "erp_w")
    }

    def place_each(listed: Sequence[Transmitter]) -> list[Site]:
        return [*place_all(listed, range(len(listed)), request.place).values()]

    def site_at(lat: float, lon: float) -> Site:
        tx = Transmitter(lat, lon, **radio, name="A new site", network=network)
        # With masts it only stands for them, and must not lack what each has of its own.
        return request.place(replace(tx, sensitivity_dbm=masts[0].sensitivity_dbm) if masts else tx)

    existing = request.stations = placeable(request.stations, request.place)
    table = as_points(request["points"]) if "points" in request.given else None
    layout = SearchGrid(request, table, asked_km)
    may_add_up, masts = criteria.guard_interval_us is not None, []
    if "candidates" in request.given:
        listed = read_candidates(request["candidates"], radio, layout)
        masts = [in_network(mast, network, may_add_up) for mast in listed]
    freqs_mhz = [radio["freq_mhz"], *(tx.freq_mhz for tx in (*existing, *masts))]
    pattern = request.rx_antenna(freqs_mhz)
    if table:
        receivers = at_points(table, reader, criteria, request.given, freqs_mhz)
        demand = of_points(reader, table, receivers)
    else:
        demand = in_area(reader, layout, request["population"])
    regions = None
    if "regions" in request.given:
        kind = PointRegions if table else Regions
        regions = kind(request["regions"], layout.grid, ("covered", "before"))
    costs, about_costs = costs_of(masts)
    notices += [*about_costs, *(masts[0].table_notices if masts else ())]
    _check_size(len(layout.lat), len(demand.lat), len(masts) or samples, len(existing))
    anywhere = int(np.argmax(demand.has_terrain))
    model, sites = site_at(demand.lat[anywhere], demand.lon[anywhere]), place_each(masts)
    rules = replace(request.rules(model, (), with_antenna=False), antenna=pattern)
    # What would keep the chosen sites from being judged is said before the search.
    servers, _ = all_servers([*existing, *(masts or [model.transmitter] * min(most, 2))], criteria)
    if any(server.is_disturbed for server in servers):
        check_held(_FIELDS_PER_SITE * expected * len(layout.lat))
    buildable = np.empty(0, bool) if masts else layout.buildable()

    with request.workers() as executor:
        mapper = Footprints(rules, layout, 0.0 if asked_km == "auto" else asked_km, executor)
        standing = place_each(existing)
        if asked_km == "auto":
            cells = np.flatnonzero(buildable)
            tops = cells[np.argsort(layout.ground_m[cells])[-1:]]
            tried = [*standing, *sites, *(site_at(layout.lat[n], layout.lon[n]) for n in tops)]
            mapper = replace(mapper, radius_km=mapper.found_radius_km(tried, demand))
        pool = Candidates(demand, mapper, standing)
        links = link_level and Links(pool, link_level, request["rx_gain_dbi"])
        chooser = SiteSelection(pool, most, target_pct and demand.weight_of(target_pct), links)
        if masts:
            found = among_masts(chooser, sites, costs)
        else:
            found = among_cells(chooser, buildable, model, site_at, samples, expected)
        if not (found.chosen or existing):
            raise InputError(
                "No site serves any of the demand. Check the power, the threshold, the radius and "
                "where sites may be built."
            )
        findings = Findings(pool, found.chosen, bool(masts), costs is not None)
        rasters = {**found.rasters, "served": findings.served_map()}
        cut_short, way_back = cut_short_notices(findings.causes), findings.way_back()
        rows = {
            "sites": findings.sites(links, asked_km != "auto"),
            "curve": findings.curve(),
            "gaps": findings.gaps(),
        }
        layer = findings.by_region(regions, notices) if regions else None

    shares, is_reached = findings.interference(), chooser.reaches_with(findings.covered)
    notices += [*demand.notices, *found.notices, *cut_short, *findings.site_notices()]
    notices += station_notices(existing, {})
    notices += shortfall_notices(chooser, found.chosen, is_reached, target_pct, rows)
    if shares:
        notices += [*rules.notices, *interference_notices(shares, rows, may_add_up and not network)]
    elif request.given.keys() & {"protection_ratio_db", "interferer_time_pct"}:
        notices += idle_notices(criteria)
    notices += link_level.doubts(radio["freq_mhz"]) if link_level else []
    own = demand.receivers and demand.receivers.antenna
    inputs = request.record([model, *(pool.sites[n] for n in findings.names)]) | {
        "demand": demand.kind,
        "points": table.source if table else None,
        "point_columns": table.columns_used if table else {},
        "rx_antennas": [each.to_dict() for each in (own.patterns if own else ()) if each],
        "weight": table.columns_used.get("weight") if table else None,
        "regions": regions.path if regions else None,
        "interferer_time_pct": rules.time_pct if shares else None,
        "count": most,
        "link_threshold_dbuv_m": link_level
        and link_level.dbuv_m(radio["freq_mhz"], request["rx_gain_dbi"]),
        "samples": samples,
        "threshold_dbuv_m": criteria.threshold_at(radio["freq_mhz"]),
        "radius_km": mapper.radius_km,
        "resolution_m": layout.resolution_m,
        "like": like_name(request["like"]),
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
        **({} if table else {"covered": findings.counted()}),
        **({"interference": shares} if shares else {}),
        # The proof is of the sites' own footprints.
        "search": found.record | ({"proven_best": False} if findings.is_changed else {}),
        **rows,
        **skipped_rows(existing, *(table.skipped if table else ())),
    }
    return Siting(ResultData(inputs, warn(notices), rasters, totals, reader, regions=layer))


def _check_demand(given: Mapping[str, Any]) -> None:
    if not given.keys() & {"area", "like", "points"}:
        raise InputError(
            f"There is nothing to serve. Give {named('area')}, {named('like')} or "
            f"{named('points')}."
        )
    for name, instead in ("area", "allowed"), ("population", "weight"):
        if "points" in given and name in given:
            raise InputError(
                f"Both {named('points')} and {named(name)} say what to serve. Leave one out, or "
                f"give {named(instead)} with the points."
            )


def _counts(request: Request) -> tuple[int, int, int]:
    """The most sites; how many are expected, before any is known; and the samples."""
    count, has_target = request["count"], "target_pct" in request.given
    most = _whole("count", count, spec.COUNTS, spec.SITES_FOR_A_TARGET if has_target else 1)
    expected = 6 if has_target and not count else most
    usual = min(max(100 * expected, 400), 2000)
    return most, expected, _whole("samples", request["samples"], spec.SAMPLE_COUNTS, usual)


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

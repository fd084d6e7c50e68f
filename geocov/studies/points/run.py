"""The direct paths from stations to points, or between the stations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from geocov.arrays import Array, Floats
from geocov.errors import InputError, named
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid, grid_holding
from geocov.notices import Notice, major, warn
from geocov.planning.aiming import antenna_record
from geocov.planning.criteria import Criteria, method_names
from geocov.planning.limit import Limit, given_limit
from geocov.planning.params import WAY_BACK
from geocov.planning.path_budget import Thresholds
from geocov.planning.paths import check_pairs
from geocov.planning.point_receivers import (
    PointReceivers,
    as_points,
    at_points,
    at_stations,
)
from geocov.planning.protection import flux_notices, limit_record
from geocov.planning.protection_params import LIMITING
from geocov.planning.site import Site
from geocov.planning.station_list import (
    error_lines,
    place_all,
    placeable,
    skipped_rows,
    station_notices,
)
from geocov.results.data import ResultData
from geocov.stations.points import PointTable
from geocov.stations.transmitter import Transmitter, power_unit
from geocov.studies.points.evaluation import Evaluation, Reaches
from geocov.studies.points.heights import (
    below_tops_notices,
    check_altitudes,
    check_route_heights,
    route_height_m,
)
from geocov.studies.points.judging import (
    check_gain,
    check_judging,
    check_least_height,
    has_only_limits,
    shown_unit,
)
from geocov.studies.points.notices import study_notices
from geocov.studies.points.result import Points
from geocov.studies.points.spec import INTERFERENCE, LEAST_HEIGHT, RECEIVING, STUDY
from geocov.studies.points.tables import Question, Tables
from geocov.studies.request import Request, implements
from geocov.terrain.reader import TerrainReader

if TYPE_CHECKING:
    from geocov.planning.point_regions import PointRegions
    from geocov.planning.routes import Routes

_AIM = ("rx_azimuth_deg", "rx_elevation_deg")
_FARTHEST_DRAWN_M = 300_000  # from the first station, of a point that has no value


@implements(STUDY)
def points(request: Request) -> Points:
    """Compute the direct path from every station to every point, or to every other station.

    A point's own threshold, limit, environment, antenna and band win over those given here. With
    `routes`, the points are spaced along lines.

    Returns
    -------
    Points

    Examples
    --------
    >>> homes = [(36.28, -84.26), (36.33, -84.15)]
    >>> result = geocov.points(geocov.sample_dem(), "stations.csv", homes, threshold_dbuv_m=54)
    >>> len(result.paths), result.points.best_server[0]
    (6, 'Hilltop')
    """
    reader, given = request.terrain, request.given
    routes = _routes(request)
    table = as_points(given["points"]) if "points" in given else routes.points() if routes else None
    limit, is_limit = _limit(request, table)
    if table is None:
        why = f"but without {named('points')} each station receives with its own antenna"
        request.refuse(why, "rx_height_m", "rx_height_amsl_m", *(param.name for param in RECEIVING))
    criteria = request.criteria_with(
        needs_gain=True,
        role="limit" if is_limit else "wanted",
        rx_height_m=(routes and route_height_m(request)) or request["rx_height_m"],
    )
    if routes:
        criteria.require_threshold()
        check_route_heights(request, routes.lines)
    elif table:
        check_altitudes(request, table)
    check_pairs(*_reaches(request, is_limit), (table.lat, table.lon) if table else None)
    stations = request.stations = placeable(request.stations, request.place)
    sites, off_terrain = _place(reader, stations, criteria, request["earth"])
    if table is None:
        receivers = at_stations(stations, sites, criteria.rx_gain_dbi, is_limit)
    else:
        receivers = at_points(table, reader, criteria, given, [tx.freq_mhz for tx in stations])
    receivers = receivers.protected(given)
    evaluation = _evaluation(request, sites, receivers, limit)
    if is_limit and receivers.antenna and table and "rx_gain_dbi" not in given:
        check_gain(receivers.antenna, table, limit)
    regions = _regions(request, next(iter(sites.values())))
    with request.workers() as executor:
        found, least_m = evaluation.find(receivers, executor), None
        if most_m := request["least_height_m"]:
            least_m = evaluation.least_heights_m(receivers, executor, most_m)
    tables = evaluation.tables(found, receivers)
    about = {n: [*site.notices, *found.notices.get(n, ())] for n, site in sites.items()}
    about |= {index: [notice] for index, notice in off_terrain.items()}
    request.notices += [*receivers.notices, *station_notices(stations, about)]
    request.notices += study_notices(tables, criteria)
    if "points" in given:
        request.notices += below_tops_notices(reader, receivers)
    if limit:
        request.notices += limit.level.doubts(stations[0].freq_mhz, is_limit=True)
        request.notices += flux_notices(limit, given)
    inputs = _record(request, evaluation, tables, table) | _antenna_record(request, tables)
    inputs["regions"] = regions.path if regions else None
    inputs["routes"] = [*routes.lines.vertices] if routes else None
    inputs["spacing_m"] = request["spacing_m"] if routes else None
    return _result(request, inputs, table, tables, least_m, routes, regions)


def _evaluation(
    request: Request, sites: dict[int, Site], receivers: PointReceivers, limit: Limit | None
) -> Evaluation:
    stations, criteria = request.stations, request.criteria
    is_matrix, is_limit = not request.given.keys() & {"points", "routes"}, criteria.role == "limit"
    levels = [criteria.threshold_level(tx.freq_mhz) for tx in stations if criteria.has_threshold]
    thresholds = Thresholds([limit.level] * len(stations) if limit else levels, is_limit)
    is_judged = is_limit or bool(levels or receivers.levels.given.any())
    question: Question = "limit" if is_limit else "service" if is_judged else "levels"
    if is_judged:
        check_judging(stations, receivers, thresholds, is_matrix)
    rules, servers = None, []
    if question == "service" and not is_matrix:
        rules = request.rules(next(iter(sites.values())), (), with_antenna=False)
        servers = request.servers(rules)
        if request["least_height_m"]:
            check_least_height(criteria)
    else:
        why = f"but that is only for {named('points')} that a threshold or a service judges"
        request.refuse(why, *(param.name for param in (*INTERFERENCE, *WAY_BACK, LEAST_HEIGHT)))
        request.refuse(f"{why}, or for a limit", *([] if is_limit else ["bandwidth_mhz"]))
    return Evaluation(
        stations,
        sites,
        _reaches(request, is_limit),
        criteria,
        thresholds,
        question,
        is_matrix,
        request["step_m"],
        limit,
        request["aclr_db"],
        rules,
        servers,
    )


def _record(
    request: Request, evaluation: Evaluation, tables: Tables, table: PointTable | None
) -> dict[str, Any]:
    sites, thresholds = [*evaluation.sites.values()], evaluation.thresholds
    fields = {level.value if level.dbm is None else None for level in thresholds.levels}
    inputs = request.record(sites) | limit_record(evaluation.limit)
    inputs |= {
        "points": table.source if table else None,
        "point_columns": table.columns_used if table else {},
        "weight": table.columns_used.get("weight") if table else None,
        "method": method_names(tables.pairs.methods) or sites[0].bound.method.name,
        "level_unit": shown_unit(thresholds, tables.receivers),
        "points_in_the_open": int(np.isfinite(tables.receivers.altitude_m).sum()),
        "power_unit": power_unit(request.stations),
        "question": evaluation.question,
        "threshold_dbuv_m": fields.pop() if len(fields) == 1 and not thresholds.is_limit else None,
        "grid": _extent(sites, tables.receivers, tables.totals.best >= 0).to_dict(),
    }
    if inputs["points_in_the_open"] == len(tables.receivers.lat):
        inputs["options"]["surroundings"] = "none"
    if not (tables.service and tables.service.is_disturbed):
        inputs["interferer_time_pct"] = None
    return inputs


def _antenna_record(request: Request, tables: Tables) -> dict[str, Any]:
    """`rx_antennas` lists them if the points have several."""
    antenna = tables.receivers.antenna
    patterns, aim = antenna.patterns if antenna else [None], map(request.given.get, _AIM)
    record = antenna_record(patterns[0] if len(patterns) == 1 else None, *aim)
    if antenna and len(gains_dbi := np.unique(tables.receivers.gain_dbi)) == 1:
        record["rx_gain_dbi"] = round(float(gains_dbi[0]), 3)
    several = [pattern.to_dict() for pattern in patterns if pattern and len(patterns) > 1]
    return record | {"rx_antennas": sorted(several, key=lambda each: each["name"])}


def _result(
    request: Request,
    inputs: dict[str, Any],
    table: PointTable | None,
    tables: Tables,
    least_height_m: Floats | None,
    routes: "Routes | None",
    regions: "PointRegions | None",
) -> Points:
    figures: dict[str, Any] = {"counts": tables.counts(), "summary": tables.summary()}
    figures |= skipped_rows(request.stations, *(table.skipped if table else ()))
    frames, layer = {"points": tables.points(least_height_m), "paths": tables.paths()}, None
    if table and table.index is not None:
        frames["points"].index = table.index
    shapes = {"points": table.shapes} if table and table.shapes is not None else {}
    if routes:
        from geocov.studies.points.route_tables import route_tables

        along = route_tables(routes, tables, frames["points"].margin_db.to_numpy())
        frames, shapes = frames | along.frames, shapes | along.shapes
        figures["counts"] |= along.counts
    if regions:
        layer = regions.of_points(tables.receivers, tables.zones, tables.may_change)
        request.notices += regions.notices
    notices, terrain = warn(request.notices), request.terrain
    data = ResultData(
        inputs,
        notices,
        {},
        figures,
        terrain,
        frames=frames,
        regions=layer,
        station_index=request.station_index,
    )
    return Points(data, shapes)


def _routes(request: Request) -> "Routes | None":
    if "routes" not in request.given:
        request.refuse(f"but there are no {named('routes')}", "spacing_m")
        return None
    from geocov.planning.routes import Routes
    from geocov.stations.route_lines import read_routes

    if "points" in request.given:
        raise InputError(f"Both {named('points')} and {named('routes')} are given. Leave one out.")
    if not request.given.keys() & {"threshold_dbuv_m", "service"}:
        raise InputError(
            f"{named('routes')} are judged by where they are served. Give "
            f"{named('threshold_dbuv_m')}, or name a {named('service')}.",
            param="threshold_dbuv_m",
        )
    return Routes(read_routes(request["routes"]), request["spacing_m"])


def _limit(request: Request, table: PointTable | None) -> tuple[Limit | None, bool]:
    """The limit that is given, and whether the study judges by limits: the points may have some."""
    if limit := given_limit(request.given):
        why = f"which is for wanted signals, but {named(limit.level.name)} is for interference"
        request.refuse(why, "threshold_dbuv_m", "service")
        return limit, True
    if not request.given.keys() & {"threshold_dbuv_m", "service"} and has_only_limits(table):
        return None, True
    why = f"but that is only for a {named('limit_dbuv_m')}"
    request.refuse(why, *(param.name for param in LIMITING))
    return None, False


def _reaches(request: Request, is_limit: bool) -> Reaches:
    stations, radius_km = request.stations, request["radius_km"]
    return Reaches(
        [Origin(tx.lat, tx.lon, request["earth"]) for tx in stations],
        [radius_km if is_limit else tx.radius_km or radius_km for tx in stations],
    )


def _regions(request: Request, site: Site) -> "PointRegions | None":
    if "regions" not in request.given:
        return None
    from geocov.planning.point_regions import PointRegions

    lat, lon = np.array([[site.origin.lat], [site.origin.lon]])
    return PointRegions(request["regions"], grid_holding(lat, lon))


def _extent(sites: Sequence[Site], receivers: PointReceivers, has_value: Array) -> Grid:
    distance_m = sites[0].origin.towards(receivers.lat, receivers.lon)[1]
    shown = has_value | (distance_m < _FARTHEST_DRAWN_M)
    lat = np.append([site.origin.lat for site in sites], receivers.lat[shown])
    lon = np.append([site.origin.lon for site in sites], receivers.lon[shown])
    return grid_holding(lat, lon)


def _place(
    reader: TerrainReader, stations: Sequence[Transmitter], criteria: Criteria, earth: str
) -> tuple[dict[int, Site], dict[int, Notice]]:
    """The sites, and a notice for each station without terrain, which must not stop the others."""
    lat, lon = np.array([(station.lat, station.lon) for station in stations]).T
    faults = {}
    for index in np.flatnonzero(np.isnan(reader.heights(lat, lon))).tolist():
        try:
            reader.site_height("The site", lat[index], lon[index])
        except InputError as error:
            faults[index] = error.wording
    if faults and (len(faults) == len(stations) or reader.missing == "error"):
        raise InputError("\n".join(error_lines(stations, faults, 10)))
    rest = [index for index in range(len(stations)) if index not in faults]
    return place_all(stations, rest, lambda tx: criteria.place(reader, tx, earth)), {
        index: major("site-off-terrain", f"{fault} Its paths have no value.")
        for index, fault in faults.items()
    }

"""The direct paths from stations to points, or between the stations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from geocov.arrays import Array, Floats
from geocov.errors import InputError, named
from geocov.geo.grid import Grid, grid_holding
from geocov.notices import warn
from geocov.planning.aiming import antenna_record
from geocov.planning.criteria import method_names
from geocov.planning.limit import Limit, given_limit
from geocov.planning.point_receivers import PointReceivers, as_points
from geocov.planning.protection import flux_notices, limit_record
from geocov.planning.protection_params import LIMITING
from geocov.planning.site import Site
from geocov.planning.station_list import skipped_rows, station_notices
from geocov.results.data import ResultData
from geocov.stations.points import PointTable
from geocov.stations.transmitter import power_unit
from geocov.studies.points.evaluation import Evaluation
from geocov.studies.points.heights import (
    below_tops_notices,
    check_altitudes,
    check_route_heights,
    route_height_m,
)
from geocov.studies.points.judging import has_only_limits, shown_unit
from geocov.studies.points.notices import study_notices
from geocov.studies.points.result import Points
from geocov.studies.points.spec import RECEIVING, STUDY
from geocov.studies.points.tables import Tables
from geocov.studies.request import Request, implements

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
    given, routes = request.given, _routes(request)
    table = as_points(given["points"]) if "points" in given else routes.points() if routes else None
    limit, is_limit = _limit(request, table)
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
    else:
        why = f"but without {named('points')} each station receives with its own antenna"
        request.refuse(why, "rx_height_m", "rx_height_amsl_m", *(param.name for param in RECEIVING))
    evaluation = Evaluation(request, table, limit)
    receivers, regions = evaluation.receivers, _regions(request, evaluation)
    with request.workers() as executor:
        found, most_m = evaluation.find(receivers, executor), request["least_height_m"]
        least_m = evaluation.least_heights_m(most_m, executor) if most_m else None
    tables = Tables(evaluation, found)
    request.notices += [*receivers.notices, *station_notices(request.stations, found.notices)]
    request.notices += study_notices(tables, criteria)
    if "points" in given:
        request.notices += below_tops_notices(request.terrain, receivers)
    if limit:
        request.notices += limit.level.doubts(request.stations[0].freq_mhz, is_limit=True)
        request.notices += flux_notices(limit, given)
    inputs = _record(request, evaluation, tables, table) | limit_record(limit)
    inputs["regions"] = regions.path if regions else None
    inputs["routes"] = [*routes.lines.vertices] if routes else None
    inputs["spacing_m"] = request["spacing_m"] if routes else None
    return _result(request, inputs, table, tables, least_m, routes, regions)


def _record(
    request: Request, evaluation: Evaluation, tables: Tables, table: PointTable | None
) -> dict[str, Any]:
    sites, thresholds = [*evaluation.sites.values()], evaluation.thresholds
    fields = {level.value if level.dbm is None else None for level in thresholds.levels}
    inputs = request.record(sites) | _antenna_record(request, tables.receivers)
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


def _antenna_record(request: Request, receivers: PointReceivers) -> dict[str, Any]:
    """`rx_antennas` lists them if the points have several."""
    antenna = receivers.antenna
    patterns, aim = antenna.patterns if antenna else [None], map(request.given.get, _AIM)
    record = antenna_record(patterns[0] if len(patterns) == 1 else None, *aim)
    if antenna and len(gains_dbi := np.unique(receivers.gain_dbi)) == 1:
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


def _regions(request: Request, evaluation: Evaluation) -> "PointRegions | None":
    if "regions" not in request.given:
        return None
    from geocov.planning.point_regions import PointRegions

    origin = next(iter(evaluation.sites.values())).origin
    lat, lon = np.array([[origin.lat], [origin.lon]])
    return PointRegions(request["regions"], grid_holding(lat, lon))


def _extent(sites: Sequence[Site], receivers: PointReceivers, has_value: Array) -> Grid:
    distance_m = sites[0].origin.towards(receivers.lat, receivers.lon)[1]
    shown = has_value | (distance_m < _FARTHEST_DRAWN_M)
    lat = np.append([site.origin.lat for site in sites], receivers.lat[shown])
    lon = np.append([site.origin.lon for site in sites], receivers.lon[shown])
    return grid_holding(lat, lon)

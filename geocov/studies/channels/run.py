"""The channels for a proposed station, ranked by the interference it would suffer and cause."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from geocov.engine.forecast import forecast
from geocov.errors import InputError
from geocov.planning.channel_list import as_channels
from geocov.planning.map_run import MapRun, field_cost, least_radius_km, look_around_all
from geocov.planning.outlook import Outlook
from geocov.planning.params import AUTO, check_radius
from geocov.planning.reach import FRINGE_TAIL
from geocov.planning.servers import require_ratio
from geocov.planning.site import as_used
from geocov.planning.spectrum import swept_frequencies
from geocov.planning.station_list import skipped_rows, station_notices
from geocov.progress import progress
from geocov.results.data import map_data
from geocov.studies.channels.incoming import incoming_by_channel
from geocov.studies.channels.outgoing import Victim, judge_victim
from geocov.studies.channels.plan import Plan, make_plan
from geocov.studies.channels.ranking import Ranking
from geocov.studies.channels.result import Channels
from geocov.studies.channels.spec import STUDY
from geocov.studies.request import Request, implements
from geocov.tables.columns import user_column


@implements(STUDY)
def channels(request: Request) -> Channels:
    """Rank the channels for a proposed station, by the interference it would suffer and cause.

    Give a `service`, or both `threshold_dbuv_m` and `protection_ratio_db`. The proposed station
    is one of the stations, and its own frequency is ignored.

    Returns
    -------
    Channels

    Examples
    --------
    >>> given = dict(service="fm-stereo", radius_km=3)
    >>> result = geocov.channels(geocov.sample_dem(), "stations.csv", "Hilltop", "97:99:1", **given)
    >>> len(result.channels), result.channels.status[0]
    (3, 'free')
    """
    channels_mhz, radius_km = as_channels(request["channels"]), request["radius_km"]
    criteria = request.criteria
    criteria.require_threshold()
    require_ratio(criteria)
    plan = make_plan(request, channels_mhz)
    request.stations = plan.table
    swept = [plan.proposed_at(mhz) for mhz in swept_frequencies(channels_mhz)]
    levels = [[criteria.threshold_at(site.transmitter.freq_mhz)] for site in swept]
    own_km = plan.proposed.transmitter.radius_km or AUTO
    given_km = own_km if radius_km is None else radius_km
    arguments = request.map_arguments._replace(radius_km=given_km)
    steps = len(swept) + len(channels_mhz) + len(plan.victims)
    with (
        request.map_run(swept, levels, given_km, tail=FRINGE_TAIL) as run,
        progress("Searching", steps) as advance,
    ):
        if criteria.method.cost:  # a station that may be harmed takes about two maps more
            cost_of = partial(field_cost, grid=run.grid, radius_m=1000 * run.radius_km)
            forecast([*swept, *swept[:1] * 2 * len(plan.victims)], cost_of, run.executor)
        tally = request.tally(run, "covered", "interfered")
        incoming = incoming_by_channel(plan, run, swept, tally, advance)
        outlooks, victims = _outlooks(plan, radius_km, run), {}
        base = replace(run, arguments=arguments)
        each = (partial(_judged, plan, index, outlooks, base) for index in plan.victims)
        with closing(run.executor.overlapped(each)) as judged:
            for index, victim in zip(plan.victims, judged, strict=True):
                victims[index] = victim
                plan.note(victim.notices)
                advance(1)
    ranking = Ranking(plan, incoming, victims, "population" in request.given)
    run.notices += [
        *ranking.notices(),
        *plan.rules.notices,
        *station_notices(plan.table, plan.notices),
    ]
    run.grade_missing_terrain(ranking.causes())
    if count := incoming[ranking.best_mhz].regions:
        tally.add(count)
    regions = tally.by_region(run.outlooks[0].beyond, run.notices)
    inputs = _inputs(request, plan, victims)
    tables = {"channels": ranking.channels(), **skipped_rows(plan.table)}
    contents = map_data(run, inputs, {}, None, regions, **tables)
    return Channels(replace(contents, frames={"neighbours": _frame(ranking.neighbours())}))


def _judged(plan: Plan, index: int, outlooks: Mapping[int, Outlook], base: MapRun) -> Victim:
    try:
        return judge_victim(plan, index, outlooks, base)
    except InputError as error:
        raise InputError(f"{plan.existing[index].name}: {error.wording}") from None


def _outlooks(plan: Plan, radius_km: float | str | None, run: MapRun) -> dict[int, Outlook]:
    """Of the stations that may be harmed."""
    asked = AUTO if radius_km is None else check_radius(radius_km)
    usual_km = None if isinstance(asked, str) else asked
    sites = [plan.sites[index] for index in plan.victims]
    levels = [[plan.rules.criteria.threshold_at(site.transmitter.freq_mhz)] for site in sites]
    radii_km = [site.transmitter.radius_km or usual_km for site in sites]
    found = look_around_all(sites, levels, radii_km, run.executor, FRINGE_TAIL)
    least_km = least_radius_km(run.grid)
    return {
        index: outlook._replace(radius_km=km or max(outlook.radius_km, least_km))
        for index, outlook, km in zip(plan.victims, found, radii_km, strict=True)
    }


def _frame(columns: Mapping[str, list[Any]]) -> Any:
    from pandas import DataFrame

    return DataFrame({name: user_column(cells) for name, cells in columns.items()})


def _inputs(request: Request, plan: Plan, victims: Mapping[int, Victim]) -> dict[str, Any]:
    criteria, tx = plan.rules.criteria, plan.proposed.transmitter
    records = [{**station.to_dict(), "role": "left out"} for station in plan.table]
    for index, site in plan.sites.items():
        records[plan.place_in_table(index)] |= {
            **as_used(site.transmitter, site.bound),
            "height_m": site.bound.inputs.tx_height_m,
            "role": "existing",
        }
    for index, victim in victims.items():
        records[plan.place_in_table(index)] |= {
            "radius_km": victim.radius_km,
            "served_area_km2": victim.served_area_km2,
            "cut_short": victim.is_cut_short,
        }
    records[plan.wanted] = {**plan.proposed.describe(), "freq_mhz": None, "role": "proposed"}
    thresholds = set(map(criteria.threshold_at, plan.channels_mhz))
    return request.record([plan.proposed, *plan.sites.values()]) | {
        "stations": records,
        "wanted": tx.name,
        "channels_mhz": plan.channels_mhz,
        "swept_mhz": swept_frequencies(plan.channels_mhz),
        "threshold_dbuv_m": thresholds.pop() if len(thresholds) == 1 else None,
    }

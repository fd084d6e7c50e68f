"""Where a transmitter may not stand, for the sake of a protected receiver."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from geocov.arrays import Array
from geocov.engine.sector import Sector
from geocov.geo.cell_areas import cell_areas_km2
from geocov.planning.cut_short import matters
from geocov.planning.deployment import least_margin_db
from geocov.planning.overlap import Emission
from geocov.planning.protection import protected_receiver
from geocov.planning.reversal import ends_swapped
from geocov.results.data import map_data
from geocov.results.result import edges_checked
from geocov.studies.exclusion.coordination import Contour
from geocov.studies.exclusion.doubtful import exclude_by_direct_paths
from geocov.studies.exclusion.receiver import (
    ReceiverSite,
    method_notices,
    place_receiver,
    turned_round,
)
from geocov.studies.exclusion.result import Exclusion, in_dbw
from geocov.studies.exclusion.spec import STUDY
from geocov.studies.request import Request, implements

_UNSAMPLED_DB = 3.0  # by which a hilltop between the radials of the look may exceed them


@implements(STUDY)
def exclusion(request: Request) -> Exclusion:
    """Map where a transmitter would exceed the limit at a protected receiver.

    The paths are computed outwards from the receiver, which is exact for a reciprocal method.

    Returns
    -------
    Exclusion

    Examples
    --------
    >>> ends = dict(rx_height_m=15, tx_height_m=30, freq_mhz=1420, erp_w=0.001, radius_km=3)
    >>> result = geocov.exclusion(geocov.sample_dem(), (36.3, -84.2), limit_dbuv_m=40, **ends)
    >>> list(result.zones().zone)
    ['excluded']
    """
    signal = Emission("the transmitter", request["freq_mhz"], request["bandwidth_mhz"])
    victim, per_km2 = protected_receiver(request.given, signal), request["density_per_km2"]
    request.criteria_with(role="limit", rx_gain_dbi=victim.method_gain_dbi, needs_gain=True)
    site, limit = place_receiver(request, victim), victim.limit_dbuv_m
    # The contour needs the farthest excluded place, however small, so the radius leaves no tail.
    looked_for = [[limit] if per_km2 else [limit, limit - _UNSAMPLED_DB]]
    with request.map_run([site.for_the_look()], looked_for, tail=0, per_km2=per_km2) as run:
        tally = request.tally(run, "excluded", "coordination")
        _, rasters, notices = run.sweep(partial(_layers, site))
        exclude_by_direct_paths(rasters["margin"], site, run.grid, run.executor)
    run.notices += [*turned_round(notices, site), *method_notices(site), *victim.notices]
    margin_db, kept_db = rasters["margin"], 0.0
    rasters["max_erp"] = margin_db + in_dbw(site.transmitter.erp_w)
    if per_km2:
        kept_db = least_margin_db(margin_db, cell_areas_km2(run.grid), per_km2)
        margin_db -= kept_db
    [outlook] = run.outlooks
    beyond, zones = outlook.beyond.reaching(limit), {"excluded": margin_db < 0}
    contour = Contour.around(zones["excluded"], run.grid, site.origin)
    whole = contour.with_places(beyond)
    causes = {"excluded": outlook.cause(limit), "coordination": None}
    if causes["excluded"] or matters(whole.area_km2 - contour.area_km2, contour.area_km2):
        causes["coordination"] = causes["excluded"] or beyond.cause
    run.grade_missing_terrain(causes.values())
    if tally.regions or run.population:
        zones["coordination"] = contour.cells(run.grid)
        tally.add(tally.count(zones, tally.weights()))
    is_cut = matters(whole.distance_m - contour.distance_m, contour.distance_m)
    is_cut |= contour.distance_m >= 1000 * run.radius_km
    coordination = {
        **tally.amount("coordination"),
        "area_km2": round(contour.area_km2, 4),
        "max_distance_km": float(contour.distance_m.max() / 1000),
        **tally.marks(bool(causes["coordination"]), "coordination"),
        "cut_short_azimuths_deg": np.flatnonzero(is_cut).tolist(),
    }
    contents = map_data(
        run,
        _record(request, site),
        rasters | run.uncertainty,
        run.people(),
        regions=tally.by_region(beyond, run.notices),
        cut_short_zones=causes,
        coordination=coordination,
        deployment_margin_db=kept_db,
    )
    return edges_checked(Exclusion(contents))


def _layers(site: ReceiverSite, sector: Sector) -> dict[str, Array]:
    return {"margin": site.margin_db(sector)}


def _record(request: Request, site: ReceiverSite) -> dict[str, Any]:
    (lat, lon), antenna = request["rx"], site.interferer.transmitter.antenna
    return {
        **request.record(),
        **site.victim.record(),
        "receiver": {
            "name": request["name"],
            "lat": lat,
            "lon": lon,
            "height_m": request["rx_height_m"],
        },
        "erp_w": site.transmitter.erp_w,
        "power_text": site.interferer.power_text,
        "antenna": antenna and antenna.to_dict(),
        "screen": asdict(site.screen) if site.screen else None,
        "method": site.bound.method.name,
        "options": ends_swapped(site.bound.settings),
    }

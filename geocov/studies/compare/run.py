"""What changes from one run to another."""

from typing import Any

import numpy as np

from geocov.errors import InputError, named
from geocov.geo.grid import Grid
from geocov.notices import warn
from geocov.planning.levels import POWERS, Level, as_level
from geocov.planning.params import THRESHOLD
from geocov.planning.tally import Tally
from geocov.population.ghs_pop import credited
from geocov.population.grid import PopulationGrid
from geocov.records import MapRecord
from geocov.results.data import ResultData
from geocov.studies.compare.changes import ZONES, cut_short, map_changes, not_compared
from geocov.studies.compare.lattices import common_grid, fineness
from geocov.studies.compare.maps import RunMap
from geocov.studies.compare.notices import about_result, about_runs, about_sampling, carried_over
from geocov.studies.compare.recompute import sampled_alike
from geocov.studies.compare.result import Comparison
from geocov.studies.compare.runs import Run
from geocov.studies.compare.settings import differences
from geocov.studies.compare.spec import STUDY
from geocov.studies.request import Request, implements
from geocov.terrain.reader import TerrainReader


@implements(STUDY)
def compare(request: Request) -> Comparison:
    """Map what is gained, lost and kept from one coverage, survey or interference study to another.

    Each run serves what its own study says. If their grids differ, one is computed again on the
    other's. Where a run that is cut short has no value, a cell is reported apart.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> masts = [geocov.Transmitter(36.27917, -84.27167, m, 100, 0.001) for m in (10, 40)]
    >>> low, high = (geocov.coverage(geocov.sample_dem(), tx, radius_km=3) for tx in masts)
    >>> list(geocov.compare(low, high, threshold_dbuv_m=54).summary.zone)
    ['gained', 'lost', 'kept']
    """
    threshold = _threshold(request)
    given = [Run(n, request[n], threshold, request["rx_gain_dbi"]) for n in ("before", "after")]
    as_power, unlike = all(run.unit in POWERS for run in given), [*differences(*given)]
    before, after = sampled_alike(given[0], given[1], have_same_settings=not unlike)
    grid = common_grid(*sorted((before.grid, after.grid), key=fineness))
    terrain = after.view.terrain or before.view.terrain
    tally = _tally(request, grid, terrain)

    rasters = map_changes(RunMap(before, grid, as_power), RunMap(after, grid, as_power), tally)
    cuts = cut_short(tally, before.is_whole, after.is_whole)
    summary = [
        {"zone": zone, **tally.amount(zone), **tally.marks(cuts[zone], zone)} for zone in ZONES
    ]
    notices = [
        *(threshold.doubts(min(before.thresholds)) if threshold else ()),
        *about_runs(given, unlike),
        *about_sampling(given, before, after, have_same_settings=not unlike),
        *about_result(before, after, tally, cuts),
        *carried_over(before, after),
        *(tally.population.notices if tally.population else ()),
    ]
    layer = tally.by_region(np.inf if any(cuts.values()) else 0.0, notices)
    inputs = {
        **_map_record(given[0], given[1], grid),
        **{run.name: run.describe() for run in given},
        "threshold_dbuv_m": threshold.value if threshold and threshold.dbm is None else None,
        "threshold_dbm": threshold.dbm if threshold else None,
        "quantity": "received power" if as_power else "field strength",
        "population": tally.population.path if tally.population else None,
        "regions": tally.regions.path if tally.regions else None,
    }
    inputs["attribution"] = credited(inputs["attribution"], inputs["population"])
    totals = {"summary": summary, "not_compared": not_compared(tally)}
    return Comparison(ResultData(inputs, warn(notices), rasters, totals, terrain, regions=layer))


def _threshold(request: Request) -> Level | None:
    level, rx_gain_dbi = request["threshold_dbuv_m"], request["rx_gain_dbi"]
    threshold = None if level is None else as_level(THRESHOLD.name, level)
    if rx_gain_dbi is not None and (threshold is None or threshold.dbm is None):
        raise InputError(
            f"{named('rx_gain_dbi')} is {rx_gain_dbi:g}, but only a {named('threshold_dbuv_m')} in "
            "dBm depends on it. Give one, or leave the gain out."
        )
    return threshold


def _tally(request: Request, grid: Grid, terrain: TerrainReader | None) -> Tally:
    tally = Tally(grid)
    if "population" in request.given:
        ground = terrain.land_or_sea if terrain else None
        tally.population = PopulationGrid(request["population"], grid, ground)
    if "regions" in request.given:
        from geocov.planning.regions import Regions

        tally.regions = Regions(request["regions"], grid, ("compared", *ZONES))
    return tally


def _map_record(before: Run, after: Run, grid: Grid) -> dict[str, Any]:
    """The terrain is that of the run after the change. It only shades the pictures."""
    credits = dict.fromkeys([*before.inputs["attribution"], *after.inputs["attribution"]])
    record = {key: after.inputs.get(key) for key in MapRecord.__annotations__}
    record |= dict.fromkeys(("radius_km", "resolution_m", "like", "workers", "scheduler"))
    return record | {"attribution": list(credits), "grid": grid.to_dict()}

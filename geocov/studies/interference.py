"""Where one station's service is lost to the others."""

import os
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from geocov.arrays import Singles
from geocov.checks import NOT_NEGATIVE
from geocov.engine.tasks import open_compute
from geocov.errors import warn
from geocov.limits import RADIUS_KM
from geocov.outputs.measures import Measures
from geocov.progress import progress
from geocov.stations.antenna import Antenna
from geocov.stations.transmitter import Transmitter
from geocov.studies.interference_result import Interference
from geocov.studies.interferers import Cast, make_cast
from geocov.studies.mapping import field_job, map_inputs, run_job
from geocov.studies.nuisance import Nuisance
from geocov.studies.reception import Reception
from geocov.studies.roster import Stations, as_stations, find_wanted, named_messages, table_warnings
from geocov.studies.rules import DEFAULT_RADIUS_KM, make_rules, optional
from geocov.studies.site import as_terrain
from geocov.terrain.grid import choose_grid
from geocov.terrain.population import Census
from geocov.terrain.terrain import Terrain


def interference(
    terrain: Terrain,
    stations: Stations,
    wanted: str | Transmitter,
    *,
    service: str | os.PathLike[str] | None = None,
    threshold_dbuv_m: float | None = None,
    protection_ratio_db: float | None = None,
    radius_km: float | None = None,
    method: str | None = None,
    rx_height_m: float | None = None,
    interferer_time_pct: float | None = None,
    rx_antenna: Antenna | str | os.PathLike[str] | None = None,
    cross_polar_db: float = 0.0,
    guard_interval_us: float | None = None,
    population: str | os.PathLike[str] | None = None,
    resolution_m: float | None = None,
    crs: Any = None,
    like: str | os.PathLike[str] | None = None,
    earth: str = "wgs84",
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Interference:
    """Map where the station named `wanted` serves, and where the other `stations` spoil it.

    Give a `service`, or `threshold_dbuv_m` and `protection_ratio_db`. What neither you nor the
    service give defaults to p1812, a receiver at 10 m, interferers at 1 % of time, and the wanted
    station's own radius or else 50 km. `rx_antenna` is a pattern that points at the wanted
    station, and `cross_polar_db` what it rejects of the opposite polarization. `options` go to the
    method; the grid and the workers are as for `coverage`.
    """
    terrain, stations = as_terrain(terrain), as_stations(stations)
    rules = make_rules(
        service,
        "p1812",
        method,
        rx_height_m,
        options,
        threshold_dbuv_m=threshold_dbuv_m,
        protection_ratio_db=protection_ratio_db,
        guard_interval_us=guard_interval_us,
    )
    rules.require_threshold()
    index = find_wanted(stations, wanted)
    cast = make_cast(terrain, stations, index, rules, earth, interferer_time_pct)
    site, tx = cast.sites[index], stations[index]
    radius_km = optional(RADIUS_KM, "radius_km", radius_km) or tx.radius_km or DEFAULT_RADIUS_KM
    cross_polar_db = NOT_NEGATIVE.check("cross_polar_db", cross_polar_db)
    antenna = rx_antenna if isinstance(rx_antenna, Antenna | None) else Antenna.read(rx_antenna)
    radius_m, cell_m = 1000 * radius_km, terrain._cell_size_m(site.origin)
    grid, resolution_m = choose_grid([(site.origin, radius_m)], cell_m, resolution_m, crs, like)
    grid.check_size()
    census = None if population is None else Census(population, grid)
    measures, threshold = Measures.of(grid, census), rules.threshold_at(tx.freq_mhz)
    with (
        open_compute(workers, scheduler) as compute,
        progress("Sweeping", len(cast.network) + len(cast.ratios)) as advance,
    ):
        arrays, messages = run_job(field_job(site, grid, radius_m), compute, radius_km)
        area = ~np.isnan(arrays["field"])
        reception = Reception(site, grid, radius_m, area, antenna, cross_polar_db, compute)
        reception.messages[index] = [*site.warnings, *messages]
        nuisance = _sum_up(cast, reception, arrays["field"], threshold, measures, advance)
    inputs = {
        **terrain._describe(),
        **cast.describe(),
        "threshold_dbuv_m": threshold,
        "rx_antenna": antenna and antenna._describe(),
        "cross_polar_db": cross_polar_db,
        "population": census and census.path,
        **map_inputs(grid, radius_km, resolution_m, like, site.origin.earth, compute, scheduler),
    }
    messages = [*table_warnings(stations), *rules.warnings, *cast.warnings]
    messages += named_messages(stations, reception.messages, most=sys.maxsize)
    messages += [*(antenna.warnings if antenna else ()), *(census.warnings if census else ())]
    return Interference(cast, nuisance, measures, grid, inputs, warn(messages))


def _sum_up(
    cast: Cast,
    reception: Reception,
    wanted: Singles,
    threshold_dbuv_m: float,
    measures: Measures,
    advance: Callable[[float], None],
) -> Nuisance:
    advance(1)
    useful = {}
    if len(cast.network) > 1:
        fields = [wanted]
        for index in cast.network[1:]:
            fields.append(reception.field_of(index, cast.sites[index]))
            advance(1)
        sites = [cast.sites[index] for index in cast.network]
        wanted, inside = reception.combine(sites, fields, cast.rules.guard_interval_us or 0.0)
        useful = dict(zip(cast.network, inside, strict=True))
        del fields
    nuisance = Nuisance(wanted, threshold_dbuv_m, cast.rules.service.threshold_in_sum, measures)
    for index in cast.ratios:
        harmless = useful.get(index, False) | np.isnan(wanted)
        worst = np.full(wanted.shape, -np.inf, np.float32)
        for site, ratio_db in () if harmless.all() else cast.cases(index):
            np.maximum(worst, reception.field_of(index, site) + ratio_db, out=worst)
        worst[harmless] = -np.inf
        nuisance.add(index, worst)
        advance(1)
    return nuisance

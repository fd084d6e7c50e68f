"""The coverage of many stations, on one grid."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from geocov.display.presentation import picture_names
from geocov.errors import InputError, named
from geocov.geo.grid import Grid
from geocov.geo.window import window_around
from geocov.inputs.notation.numbers import readings
from geocov.notices import ranked, warn
from geocov.outputs.folder import Stage, can_resume, check_folder, locked, stage_in
from geocov.outputs.geopackage import append_features
from geocov.outputs.input_files import check_spared
from geocov.outputs.input_names import names_in
from geocov.outputs.record import read_record
from geocov.outputs.vectors import VectorLayer
from geocov.planning.criteria import Criteria
from geocov.planning.cut_short import UNKNOWN
from geocov.planning.levels import FIELD_STRENGTH, to_dbm
from geocov.planning.map_run import MapRun
from geocov.planning.rules import Rules
from geocov.planning.servers import Server, counts_interference
from geocov.planning.service_probability import margin_in_threshold_db
from geocov.planning.site import Site
from geocov.planning.station_list import place_all, placeable, skipped_rows, tables_of
from geocov.records import Row
from geocov.results.data import ResultData, Saved
from geocov.results.declared import LOCATION_PROBABILITY, TWO_WAYS, Raster
from geocov.results.params import checked_look
from geocov.results.result import finish
from geocov.results.sites import sites_layer
from geocov.stations.transmitter import Transmitter, folder_names
from geocov.studies.request import Request, implements
from geocov.studies.survey.block import Settings
from geocov.studies.survey.combine import Combiner
from geocov.studies.survey.earlier import change_notices, check_continues
from geocov.studies.survey.edges import Edges, levels_dbuv_m
from geocov.studies.survey.far_maps import map_far_fields
from geocov.studies.survey.result import Survey
from geocov.studies.survey.spec import GEOPACKAGE, STUDY
from geocov.studies.survey.station_task import StationTask
from geocov.studies.survey.store import Store
from geocov.studies.survey.survey_run import SurveyRun
from geocov.tables.columns import rows_of
from geocov.tables.fields import key_of
from geocov.tables.write import write_csv

_MOST_CELLS = 100_000_000_000


@implements(STUDY)
def survey(request: Request) -> Survey:
    """Map the field strength, the best server and the number of servers of many stations.

    Give a `service` or `threshold_dbuv_m`. A station that fails is left out, with a warning, and
    is listed in the result's `failed`.

    Returns
    -------
    Survey

    Examples
    --------
    >>> given = dict(threshold_dbuv_m=105, radius_km=2)
    >>> result = geocov.survey(geocov.sample_dem(), "stations.csv", **given)
    >>> list(result.summary.name)
    ['Hilltop', 'Valley', 'Ridge']
    """
    criteria, out = request.criteria, request["out"]
    criteria.require_threshold()
    if not request.given.keys() & {"rx_height_m", "rx_height_amsl_m"}:
        _check_rx_heights(request.stations, criteria.rx_height_m)
    look = checked_look({name: request[name] for name in ("html", "title", "overlay")})
    look |= {"png": request["png"], "kmz": request["kmz"]}
    stations = request.stations = placeable(request.stations, request.place)
    sites = place_all(stations, range(len(stations)), request.place)
    rules = request.rules(sites[0], [tx.freq_mhz for tx in stations])
    servers = request.servers(rules)
    if out is not None:
        _check_out(request, rules, sites[0], look)
    in_network = {index for server in servers if server.is_network for index in server.members}
    levels = [
        levels_dbuv_m(criteria.threshold_at(tx.freq_mhz), rules, index in in_network)
        for index, tx in enumerate(stations)
    ]
    own_radii_km = [station.radius_km for station in stations]
    with (
        ExitStack() as temporary,
        request.map_run([*sites.values()], levels, own_radii_km=own_radii_km) as run,
    ):
        work = SurveyRun(stations, sites, _tasks(stations, sites, run.radii_km, criteria, run.grid))
        tally = request.tally(run, "covered")
        if is_temporary := out is None:
            out = tempfile.mkdtemp(prefix="geocov-survey-")
            temporary.callback(shutil.rmtree, out, ignore_errors=True)
        with locked(out) as folder:
            store = Store(folder, afresh=request["overwrite"])
            work.run(store, run.executor, "Stations")
            work.check_any_finished()
            far, heard = map_far_fields(run, work, servers, rules, store)
            work.outlooks = dict(enumerate(run.outlooks))
            settings = _settings(request, run, rules, servers)
            to_dbm = _to_dbm(stations, criteria)
            combiner = Combiner(settings, store, sites, work.finished, far, heard, to_dbm, tally)
            inputs = _inputs(request, work, rules, servers) | look
            stored = [*work.finished.values(), *(each.task for each in far)]
            with stage_in(folder, True) as stage:
                stage.notices += [] if request["overwrite"] else change_notices(folder, inputs)
                stage.kept = [name for task in stored for name in store.files(task)]
                totals, regions = _write(stage, run, work, combiner, inputs)
                rasters = {name: stage.path / f"{name}.tif" for name in settings.rasters}
                notices = ranked(run.all_notices())
                contents = ResultData(
                    inputs,
                    notices,
                    rasters,
                    totals,
                    request.terrain,
                    regions=regions,
                    station_index=request.station_index,
                )
                finish(stage, Survey(contents))
            store.keep_only(stored)
            result = Survey(contents, read_record(folder), is_temporary)
            result.files = Saved(stage.written, stage.record, result.summary_text())
        temporary.pop_all()
    warn(result.notices)
    return result


def _check_out(request: Request, rules: Rules, site: Site, look: Mapping[str, Any]) -> None:
    """Before any work: the folder must take the results without losing anything."""
    out, overwrite, stations = request["out"], request["overwrite"], request.stations
    names = [*STUDY.files(), *picture_names(look), *(f"{n}.csv" for n in skipped_rows(stations))]
    if "regions" in request.given:
        names.append("regions.csv")
    if rules.locations:
        names.append(LOCATION_PROBABILITY.file)
    if rules.locations and look["png"]:
        names.append(f"{LOCATION_PROBABILITY.name}.png")
    if rules.criteria.way_back:
        names += [raster.file for raster in TWO_WAYS]
    if rules.criteria.way_back and look["png"]:
        names.append("directions.png")
    files = [request[name] for name in ("like", "population", "regions", "service")]
    files += [*look.get("overlay", ()), *tables_of(stations)]
    files += names_in({**site.terrain.describe(), **site.bound.settings})
    check_spared(out, [*files, rules.antenna and rules.antenna.to_dict()["file"]])
    check_folder(out, overwrite or can_resume(out, STUDY.name), names)
    if not overwrite:
        check_continues(out, stations)


def _settings(request: Request, run: MapRun, rules: Rules, servers: Sequence[Server]) -> Settings:
    criteria = rules.criteria
    margin_db = margin_in_threshold_db(run, criteria)
    is_disturbed = any(server.is_disturbed for server in servers)
    has = {
        **dict.fromkeys(("interference", "sinr"), is_disturbed),
        **dict.fromkeys((raster.name for raster in TWO_WAYS), criteria.way_back),
        "self_interference": any(server.is_network for server in servers),
        "received_power": criteria.unit != FIELD_STRENGTH,
        "location_probability": rules.locations,
        "uncertainty": "calibration" in criteria.options,
        "probability": margin_db is not None,
    }
    rasters = [name for name in STUDY.outputs_of(Raster) if has.get(name, True)]
    return Settings(run.grid, rules, rasters, request["min_area_km2"], margin_db)


def _tasks(
    stations: Sequence[Transmitter],
    sites: Mapping[int, Site],
    radii_km: Sequence[float],
    criteria: Criteria,
    grid: Grid,
) -> dict[int, StationTask]:
    if grid.rows * grid.columns > _MOST_CELLS:
        raise InputError(
            f"The survey would have {grid.columns:,} by {grid.rows:,} cells, and the limit is "
            f"{_MOST_CELLS:,}. Use a coarser resolution, or split the table by area."
        )
    tasks = {}
    for index, folder in enumerate(folder_names(stations)):
        site, radius_km = sites[index], radii_km[index]
        if window := window_around(site.origin, radius_km, grid):
            threshold, part = criteria.served_from_dbuv_m(site.transmitter), window.of(grid)
            tasks[index] = StationTask(
                index, site, radius_km, threshold, window, part.check_size(), folder
            )
    if not tasks:
        raise InputError(
            f"No station reaches the grid of {named('like')}. Choose one that they do."
        )
    return tasks


def _to_dbm(stations: Sequence[Transmitter], criteria: Criteria) -> dict[int, float]:
    if criteria.unit == FIELD_STRENGTH:
        return {}
    return {n: to_dbm(tx.freq_mhz, criteria.rx_gain_dbi) for n, tx in enumerate(stations)}


def _inputs(
    request: Request, work: SurveyRun, rules: Rules, servers: Sequence[Server]
) -> dict[str, Any]:
    described, ratios = request.record(work.sites.values()), rules.criteria.ratios_at(0.0)
    stations = _with_levels(work.described(), work, rules.criteria)
    thresholds = {stations[index]["threshold_dbuv_m"] for index in work.tasks}
    first, *others = (site.bound.settings for site in work.sites.values())
    is_disturbed = any(server.is_disturbed for server in servers)
    return described | {
        "attribution": list(dict.fromkeys([*described["attribution"], *work.credits()])),
        "stations": stations,
        "options": {
            name: value if all(other.get(name) == value for other in others) else None
            for name, value in first.items()
        },
        "threshold_dbuv_m": thresholds.pop() if len(thresholds) == 1 else None,
        "protection_ratio_db": ratios.ratio_db if ratios else None,
        "interferer_time_pct": rules.time_pct if is_disturbed else None,
        "counts_interference": counts_interference(rules.criteria),
        "min_area_km2": request["min_area_km2"],
    }


def _with_levels(
    rows: Sequence[Mapping[str, Any]], work: SurveyRun, criteria: Criteria
) -> list[Row]:
    """A task has only the higher of the levels of both ways. A station's row tells them apart."""
    found = [{**row} for row in rows]
    if way_back := criteria.way_back:
        for row, tx in zip(found, work.stations, strict=True):
            if row["threshold_dbuv_m"] is not None:
                row["threshold_dbuv_m"] = criteria.threshold_at(tx.freq_mhz)
            row["return_level_dbuv_m"] = way_back.level_dbuv_m(tx)
    return found


def _write(
    stage: Stage, run: MapRun, work: SurveyRun, combiner: Combiner, inputs: dict[str, Any]
) -> tuple[dict[str, Any], VectorLayer | None]:
    """Write the rasters, polygons and tables, and return the figures for run.json."""
    combiner.write(stage.path, run.executor, inputs["attribution"], work.cut_short())
    tally, edges = combiner.tally, Edges(combiner, work.outlooks, stage.path)
    covered, marks = tally.amount("covered"), edges.covered_marks()
    rows = work.rows(
        combiner.stations,
        combiner.servers,
        [*covered],
        combiner.lacking_people,
        edges.cut_networks(),
    )
    rows = _with_levels(rows, work, criteria := combiner.settings.rules.criteria)
    lost = tally.amount("interfered", "interfered_")
    lost |= tally.amount("self_interfered", "self_interfered_")
    lost |= tally.amount(UNKNOWN, "undecided_")
    tables = {"summary": rows, **skipped_rows(work.stations)}
    append_features(stage.path / GEOPACKAGE, sites_layer(rows, run.grid.crs, "station", "status"))
    run.notices += [*edges.notices(), *work.notices()]
    if regions := tally.by_region(edges.beyond, run.notices):
        tables["regions"] = rows_of(regions.fields)
        append_features(stage.path / GEOPACKAGE, regions)
    for name, table in tables.items():
        write_csv(stage.path / f"{name}.csv", table)
    return {
        "covered": covered | lost | marks,
        "uncovered": tally.amount("uncovered"),
        **({"one_way": edges.one_way()} if criteria.way_back else {}),
        **({"at_target": covered | marks} if combiner.settings.rules.locations else {}),
        "station_cut_short_levels": [outlook.cut_levels for outlook in run.outlooks],
        "reused": work.reused,
        "failed": work.failures(),
        **tables,
        **({"sea": sea} if (sea := work.sea()) else {}),
    }, regions


def _check_rx_heights(stations: Sequence[Transmitter], assumed_m: float) -> None:
    """One height holds for the whole map, so a table must not promise each station its own."""
    for tx in stations:
        for header, cell in tx.extra.items():
            if key_of(str(header)) not in ("rxheight", "rxheightm"):
                continue
            if any(height.value != assumed_m for height in readings(str(cell))[0].values()):
                raise InputError(
                    f"Column {header!r} is {cell} for {tx.name}, but a survey has one receiver "
                    f"height for all stations. Give {named('rx_height_m')}."
                )

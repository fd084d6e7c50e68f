"""The contours of one or more stations, by the FCC's or the ITU's curves."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from geocov.errors import InputError, named
from geocov.geo.grid import Grid
from geocov.methods.calibrated import with_fit
from geocov.methods.options import POSITIONS
from geocov.notices import Notice, major, minor, warn
from geocov.outputs.vectors import VectorLayer
from geocov.planning import station_list
from geocov.planning.choosing_criteria import interferer_time
from geocov.planning.contours.application import assumed_classes, is_application
from geocov.planning.contours.heights import Heights
from geocov.planning.contours.layout import Contour, Layout, find_contours, lay_out, with_neighbours
from geocov.planning.contours.places import FCC_CURVES, lies_in
from geocov.planning.contours.rivals import check_count, find_rivals
from geocov.planning.contours.rule import Key, has_rule
from geocov.planning.contours.station import Station, place_station
from geocov.planning.criteria import Criteria
from geocov.planning.levels import Level, as_levels, unit_of
from geocov.planning.servers import require_ratio
from geocov.planning.site import as_used
from geocov.planning.station_list import as_stations
from geocov.population.grid import PopulationGrid
from geocov.records import Row, SiteRecord
from geocov.results.data import ResultData
from geocov.services.reading import read_service
from geocov.services.service import CURVES as CURVE_NAMES
from geocov.stations.station_table import StationTable
from geocov.stations.transmitter import Transmitter
from geocov.studies.contour import tables
from geocov.studies.contour.application import rule_table, spacing_table
from geocov.studies.contour.result import Contours
from geocov.studies.contour.shapes import ContourRegions, Measure, extent, outline
from geocov.studies.contour.spec import CURVES, STUDY
from geocov.studies.request import Request, implements
from geocov.tables.columns import columns_of, with_their_columns
from geocov.terrain.reader import TerrainReader

if TYPE_CHECKING:
    from pandas import DataFrame

_ABOUT_THE_MAP = ("population-partial", "population-clipped")
_OF_THE_RULE = ("protection_ratio_db", "interferer_time_pct")


@implements(STUDY)
def contour(request: Request) -> Contours:
    """Find the distance to each contour on 360 radials, and the overlaps between stations.

    `stations` may be one `Transmitter`. `terrain` may be None if every station has an
    `effective_height_m`.

    Returns
    -------
    Contours

    Examples
    --------
    >>> tx = geocov.Transmitter(36.28, -84.27, None, 98.1, 6000, effective_height_m=100)
    >>> print(geocov.contour(None, tx, contours=[60]).radials.distance_km.max().round(1))
    28.3
    """
    request.refuse("but stations have their own", *(param.name for param in POSITIONS))
    if "stations" not in request.given:
        raise InputError(f"Give either {named('tx')} or {named('stations')}.")
    reader, listed = request.terrain_if_given, request.stations
    levels = None if request["contours"] is None else as_levels("contours", request["contours"])
    criteria, zone = _criteria(request, levels), request["fcc_zone"]
    time_pct, about_time = interferer_time(criteria, request["interferer_time_pct"])
    place = partial(place_station, reader, criteria, request["earth"])
    has_wanted, is_fm = "wanted" in request.given, False
    if has_wanted:
        listed, is_fm = _around_wanted(request, cast(float, time_pct), place)
    own_levels = len(levels or criteria.contours())
    check_count(len(listed) * own_levels)
    listed = request.stations = station_list.placeable(listed, place)
    rivals, is_judged = [], has_wanted or has_rule(criteria, len(listed))
    if is_judged:
        own_contours = len(listed) * own_levels
        rivals = find_rivals(listed, criteria, cast(float, time_pct), own_contours, has_wanted)
    placed = list(station_list.place_all(listed, range(len(listed)), place).values())
    with request.workers() as executor:
        layout = lay_out(placed, criteria, levels, rivals, zone, is_fm, executor)
        by_key, own_notices = find_contours(layout, layout.plan.roles, executor)
    placed, drawn = layout.stations, list(by_key.values())
    for index, tx in enumerate(listed):
        own_notices[index] += [n for level in levels or () for n in level.doubts(tx.freq_mhz)]
    reaches_km = [(each.key.station, each.distance_km.max()) for each in drawn]
    grid = extent([station.origin for station in placed], reaches_km, request["crs"])
    people, ground = request["population"], reader.land_or_sea if reader else None
    measure = Measure(grid.crs, None if people is None else PopulationGrid(people, grid, ground))
    shapes = [outline(each.station.origin, each.distance_km, grid) for each in drawn]
    rows = tables.contour_rows(drawn, shapes, measure)
    frames = {
        "radials": tables.radial_table(drawn, placed),
        "overlaps": tables.overlap_table(layout, by_key, shapes, measure),
    }
    frames |= _about_wanted(request, layout, by_key) if has_wanted else {}
    regions = _regions(request, grid, measure, rows, shapes)
    notices = request.notices + _study_notices(reader, measure, rows)
    if is_judged:
        notices += about_time
    else:
        notices += [_no_rule(name) for name in _OF_THE_RULE if name in request.given]
    records = [_record(*each) for each in zip(placed, layout.heights, strict=True)]
    protected = [row for row in rows if row["role"] == "protected"]
    inputs = request.record() | {
        "stations": records,
        "wanted": listed[0].name if has_wanted else None,
        "level_unit": unit_of(levels) if levels else criteria.unit,
        "options": _shared([station.bound.settings for station in placed]),
        "contours": [level.value for level in levels] if levels else None,
        "threshold_dbuv_m": _shared(protected).get("level_dbuv_m"),
        "interferer_time_pct": time_pct if is_judged else None,
        "population": measure.population.path if measure.population else None,
        "grid": grid.to_dict(),
    }
    summary = _summary(layout, records, rows, own_notices)
    return Contours(
        ResultData(
            inputs,
            warn([*notices, *station_list.station_notices(listed, own_notices)]),
            {},
            {"summary": summary, **station_list.skipped_rows(listed)},
            reader,
            areas=VectorLayer("contours", "MultiPolygon", grid.crs, shapes, columns_of(rows)),
            frames=frames,
            regions=regions,
            station_index=request.station_index,
        )
    )


def _criteria(request: Request, levels: Sequence[Level] | None) -> Criteria:
    method, options = with_fit(request["method"], request.options)
    criteria = request.criteria_with(
        method=_choose_curves(method, request["service"], request.stations),
        options=options,
        needs_gain=any(level.dbm is not None for level in levels or ()),
    )
    if not (levels or criteria.has_threshold):
        raise InputError(
            f"No level is given. Give {named('contours')}, or name a {named('service')}; "
            "`geocov services` lists them."
        )
    if "protection_ratio_db" in request.given:
        criteria.require_threshold()
    return criteria


def _choose_curves(
    method: str | None, service: str | os.PathLike[str] | None, stations: Sequence[Transmitter]
) -> str:
    """The user's, the service's, or those on which the stations' part of the world licenses."""
    if method is not None:
        return str(CURVES.check(method))
    if service is not None:
        preset = read_service(service)
        for own in (preset.curves, preset.method):
            if own in CURVE_NAMES:
                return str(own)
    by_curves = {"fcc" if lies_in(tx, FCC_CURVES) else "p1546": tx for tx in stations}
    if len(by_curves) > 1:
        raise InputError(
            f"{by_curves['fcc'].name} lies where the FCC's curves are used, and "
            f"{by_curves['p1546'].name} where the ITU's are. Give {named('method', 'fcc')} or "
            f"{named('method', 'p1546')}."
        )
    return next(iter(by_curves))


def _around_wanted(
    request: Request, time_pct: float, place: Callable[[Transmitter], Station]
) -> tuple[StationTable, bool]:
    """The wanted station and its neighbours; and whether the FCC's rules for FM are tested."""
    listed, criteria = as_stations(request.stations), request.criteria
    wanted = station_list.find_wanted(listed, request["wanted"])
    criteria.require_threshold()
    require_ratio(criteria)
    place(listed[wanted])  # so that it is refused, and never skipped
    applies, notices = is_application(criteria, time_pct, listed[wanted])
    request.notices += notices
    near = with_neighbours(listed, wanted, criteria, time_pct, applies)
    return StationTable(near, listed.skipped), applies


def _about_wanted(
    request: Request, layout: Layout, contours: Mapping[Key, Contour]
) -> dict[str, "DataFrame"]:
    gaps = tables.find_gaps(layout.plan.pairs, contours)
    frames = {"clearance": tables.clearance_table(layout, gaps)}
    if layout.neighbours is None:
        return frames
    request.notices += assumed_classes(request.stations, [*layout.neighbours.values()])
    spacing = spacing_table(layout, gaps)
    skipped = [row.name for row in as_stations(request.stations).skipped]
    return frames | {"spacing": spacing, "rules": rule_table(layout, spacing, skipped)}


def _main_contours(rows: Sequence[Row]) -> dict[int, Row]:
    """Each station's protected contour, or else its lowest level."""
    return {row["station_number"] - 1: row for row in reversed(rows)}


def _regions(
    request: Request, grid: Grid, measure: Measure, rows: Sequence[Row], shapes: Sequence[Any]
) -> VectorLayer | None:
    if "regions" not in request.given:
        return None
    regions, main = ContourRegions(request["regions"], grid), _main_contours(rows).values()
    served = [shapes[row["contour"] - 1] for row in main]
    layer = regions.within(served, any(row["cut_short"] for row in main), measure)
    request.notices += regions.notices
    return layer


def _no_rule(name: str) -> Notice:
    text = (
        f"{named(name)} has no effect, because overlaps are looked for only between several "
        "stations that have a protected level and a protection ratio."
    )
    return minor("overlap-rule-unused", text)


def _study_notices(
    terrain: TerrainReader | None, measure: Measure, rows: Sequence[Row]
) -> list[Notice]:
    notices = []
    if terrain and terrain.cover.has_clutter:
        text = f"Contours ignore land cover. With p1546, give {named('environment')} instead."
        notices.append(major("clutter-ignored", text))
    if people := measure.population:
        notices += [notice for notice in people.notices if notice.code not in _ABOUT_THE_MAP]
        if count := sum(row["people_cut_short"] and not row["cut_short"] for row in rows):
            text = (
                f"The population raster {people.path} covers only a part of {count:,} of the "
                "contours. Nobody is counted in the rest."
            )
            notices.append(major("population-partial", text, subject=people.path))
    return notices


def _shared(records: Sequence[Row]) -> Row:
    """The values on which all agree, and None for the others."""
    return {
        name: values[0] if all(value == values[0] for value in values) else None
        for name, values in columns_of(records).items()
    }


def _record(station: Station, heights: Heights) -> SiteRecord:
    placed = {"height_m": station.mast_m, "ground_amsl_m": station.ground_m}
    record = {**as_used(station.tx, station.bound), **placed}
    haat_m = None if heights.haat_m is None else round(heights.haat_m, 2)
    note = "Terrain is missing between 3 and 16 km from the site." if haat_m is None else None
    return cast(SiteRecord, record | {"haat_m": haat_m, "haat_note": note})


def _summary(
    layout: Layout,
    records: Sequence[SiteRecord],
    rows: Sequence[Row],
    notices: dict[int, list[Notice]],
) -> list[Row]:
    """A row for each station, with its main contour."""
    main = _main_contours(rows)
    figures = "level_dbuv_m", "mean_distance_km", "area_km2", "population"
    marks = "cut_short", "people_cut_short"
    return [
        with_their_columns(
            {
                **station_list.id_columns(index, station.tx),
                "haat_m": records[index]["haat_m"],
                "heights_from": "given" if station.has_own_heights else "terrain",
                "fcc_class": " or ".join(layout.classes[index]) or None,
                **{name: main[index][name] for name in (*figures, *marks) if name in main[index]},
                "notes": " ".join(n.text for n in notices[index] if n.subject is None),
            },
            station.tx.extra,
        )
        for index, station in enumerate(layout.stations)
    ]

"""The coverage map of one transmitter."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from geocov.arrays import Array, Difference, Values
from geocov.engine.sector import Sector
from geocov.inputs.checks import as_choice
from geocov.outputs.geotiff import as_stored
from geocov.physics.free_space import received_power_dbm
from geocov.planning.criteria import Criteria
from geocov.planning.levels import FIELD_STRENGTH, Level, as_levels, unit_of
from geocov.planning.params import AUTO, check_radius
from geocov.planning.service_probability import margin_in_threshold_db, probability_pct
from geocov.planning.site import Site
from geocov.planning.tally import reaches
from geocov.planning.way_back import directions
from geocov.results.data import map_data
from geocov.results.result import edges_checked
from geocov.studies.coverage.result import Coverage
from geocov.studies.coverage.spec import EXTRA_LAYERS, STUDY
from geocov.studies.request import Request, implements

_DEFAULT_CONTOURS = as_levels("contours", (48.0, 54.0, 66.0))
_ROWS_AT_ONCE = 32


@implements(STUDY)
def coverage(request: Request) -> Coverage:
    """Map the loss and field strength around one transmitter.

    Returns
    -------
    Coverage

    Examples
    --------
    >>> tx = geocov.Transmitter(36.27917, -84.27167, height_m=40, freq_mhz=100, erp_w=0.01)
    >>> result = geocov.coverage(geocov.sample_dem(), tx, radius_km=3)
    >>> result.field_dbuv_m.shape == result.loss_db.shape
    True
    """
    tx, also = request["tx"], _extra_layers(request["also"])
    asked = as_levels("contours", request["contours"]) if "contours" in request.given else []
    needs_gain = "received-power" in also or any(level.dbm is not None for level in asked)
    criteria, site = request.criteria_with(needs_gain=needs_gain), request.place(tx)
    threshold = criteria.threshold_at(tx.freq_mhz) if criteria.has_threshold else None
    levels, unit = _contour_levels(criteria, tx.freq_mhz, asked)
    if unit != FIELD_STRENGTH and "received-power" not in also:
        also.append("received-power")

    with request.map_run([site], [levels]) as run:
        tally = request.tally(run, "covered")
        fan, layers, notices = run.sweep(partial(_layers, site, also, criteria.rx_gain_dbi or 0.0))
    field = layers.get("field", Difference(site.lossless_dbuv_m, layers["loss"]))
    rasters: dict[str, Values] = {"loss": layers["loss"], "field": field, **layers}
    rasters |= run.uncertainty
    if threshold is not None and (margin_db := margin_in_threshold_db(run, criteria)) is not None:
        spare_db = field[:] - criteria.served_from_dbuv_m(tx) + margin_db
        rasters["probability"] = probability_pct(spare_db, run.uncertainty["uncertainty"])

    [outlook], level = run.outlooks, min(levels) if threshold is None else threshold
    return_dbuv_m = criteria.way_back.level_dbuv_m(tx) if criteria.way_back else None
    if return_dbuv_m is not None:
        rasters |= _two_ways(field, level, return_dbuv_m)
    both_ways = partial(criteria.both_ways_dbuv_m, tx)
    run.notices += [*(doubt for each in asked for doubt in each.doubts(tx.freq_mhz)), *notices]
    run.grade_missing_terrain(outlook.cause(both_ways(each)) for each in levels)
    totals: dict[str, Any] = {"cut_short_levels": outlook.cut_levels}
    if tally.regions:
        tally.add(tally.count({"covered": reaches(field, both_ways(level))}, tally.weights()))
        totals["covered_from_dbuv_m"] = level
    regions = tally.by_region(outlook.beyond.reaching(both_ways(level)), run.notices)
    inputs = request.record([site]) | {
        "transmitter": site.describe(),
        "return_level_dbuv_m": return_dbuv_m,
        "level_unit": unit,
        "profile_step_m": fan.step_m,
        "radials": fan.radials,
        "also": also,
        "contour_format": "gpkg",
        "contours": sorted(set(map(float, levels))),
    }
    result = Coverage(map_data(run, inputs, rasters, run.people(), regions=regions, **totals))
    # The default levels may be of no interest, so they are checked only once they are traced.
    is_judged = asked or threshold is not None or check_radius(request["radius_km"]) == AUTO
    return edges_checked(result) if is_judged else result


def _two_ways(field: Values, outward_dbuv_m: float, return_dbuv_m: float) -> dict[str, Array]:
    """A few rows at a time, which keeps them in the processor's cache."""
    margin_db, codes = np.empty(field.shape, np.float32), np.empty(field.shape, np.uint8)
    for top in range(0, len(field), _ROWS_AT_ONCE):
        stored = as_stored(field[(rows := slice(top, top + _ROWS_AT_ONCE))])
        margin_db[rows] = stored - return_dbuv_m
        codes[rows] = directions(stored - outward_dbuv_m, margin_db[rows])
    return {"return_margin": margin_db, "directions": codes}


def _extra_layers(given: str | Iterable[str]) -> list[str]:
    names = [given] if isinstance(given, str) else given
    return [as_choice("extra layer", name, EXTRA_LAYERS) for name in names]


def _contour_levels(
    criteria: Criteria, freq_mhz: float, asked: list[Level]
) -> tuple[list[float], str]:
    """In dB(uV/m), and the unit in which they are shown."""
    given, preset = [*filter(None, [criteria.threshold]), *asked], []
    if criteria.has_threshold:
        preset = [criteria.threshold_level(freq_mhz), *criteria.contours()]
    drawn = given if asked else preset or _DEFAULT_CONTOURS
    levels_dbuv_m = [level.dbuv_m(freq_mhz, criteria.rx_gain_dbi) for level in drawn]
    return levels_dbuv_m, unit_of(given or preset)


def _layers(site: Site, also: list[str], rx_gain_dbi: float, sector: Sector) -> dict[str, Array]:
    layers: dict[str, Array] = {"loss": sector.loss_db}
    field = site.field_dbuv_m(sector)
    if site.transmitter.antenna is not None:
        layers["field"] = field
    if "received-power" in also:
        offset_db = float(received_power_dbm(0.0, site.transmitter.freq_mhz, rx_gain_dbi))
        layers["received_power"] = field + offset_db
    if "excess-loss" in also:
        layers["excess_loss"] = sector.excess_db
    if "line-of-sight" in also:
        layers["line_of_sight"] = np.heaviside(sector.clearance_m, 1.0)
    return layers

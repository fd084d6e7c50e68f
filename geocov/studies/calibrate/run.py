"""Scoring the methods against measurements, and fitting one to them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geocov.arrays import Floats
from geocov.errors import InputError, named, spelled
from geocov.geo.grid import grid_holding
from geocov.methods.calibrated import OF_THE_LINK
from geocov.methods.calibration.file import as_stored
from geocov.methods.calibration.fit import Fit, MeasuredStation
from geocov.methods.calibration.kriging import Kriging
from geocov.methods.defaults import method_name
from geocov.methods.options import AUTO, POSITIONS, SURROUNDINGS
from geocov.methods.registry import all_options, find_method, options_of
from geocov.notices import Notice, minor, warn
from geocov.planning.station_list import skipped_rows, station_notices
from geocov.profile_batch import ENVIRONMENTS
from geocov.results.data import ResultData
from geocov.stations.transmitter import Transmitter
from geocov.studies.calibrate import noise_floor as floors
from geocov.studies.calibrate.levels import POWER
from geocov.studies.calibrate.measured_paths import MeasuredPaths
from geocov.studies.calibrate.measurements import Measurements, read_measurements
from geocov.studies.calibrate.notices import about_fit, about_measurements
from geocov.studies.calibrate.predictions import Predictor
from geocov.studies.calibrate.regression import Regression, regress
from geocov.studies.calibrate.residuals import kriging
from geocov.studies.calibrate.result import Calibration
from geocov.studies.calibrate.scoring import Score, Scorer
from geocov.studies.calibrate.spec import DEFAULT_RX_HEIGHT_M, STUDY
from geocov.studies.calibrate.validation import has_enough_stations, sigmas_db
from geocov.studies.request import Request, implements
from geocov.tables.columns import carry, user_column
from geocov.tables.frames import is_frame

if TYPE_CHECKING:
    from pandas import DataFrame


@implements(STUDY)
def calibrate(request: Request) -> Calibration:
    """Score the methods against measurements, and fit one to them.

    The measurements have `station`, `lat`, `lon` and one of `loss_db`, `field_dbuv_m` and
    `received_power_dbm`. Or they have `profile`, `freq_mhz`, `tx_height_m` and `loss_db`, and then
    need neither the terrain nor the stations.

    Returns
    -------
    Calibration
        Any study takes it, or the calibration.json that it saves, as `calibration`.

    Examples
    --------
    These measurements are made up: they are 12 dB weaker than the prediction.

    >>> dem, tx = geocov.sample_dem(), geocov.Transmitter(36.27917, -84.27167, 40, 100)
    >>> route = [(36.285 + step / 1000, -84.26) for step in range(40)]
    >>> paths = geocov.points(dem, [tx], route, method="deygout")
    >>> made_up = paths.points[["lat", "lon"]].assign(loss_db=paths.paths.loss_db + 12)
    >>> result = geocov.calibrate(dem, [tx], made_up, method="deygout", rx_height_m=10)
    >>> round(result.terms["offset_db"])
    12
    """
    options = _checked(request)
    asked = None if (name := method_name(request["method"])) == AUTO else name
    reader, transmitters = request.terrain_if_given, _distinct(request.stations)
    table, height_m = read_measurements(request), request["rx_height_m"]
    gain_dbi, given_floor = _gain_dbi(table, request), request["noise_floor"]
    usual_m = DEFAULT_RX_HEIGHT_M if height_m is None else height_m
    paths = MeasuredPaths(table, reader, transmitters, usual_m, request["earth"])
    is_given = given_floor is not None
    floor = floors.as_floor(table, given_floor) if is_given else floors.piled_floor(paths)
    headroom_db = floors.headroom_db(table, floor)
    paths.reason[paths.is_usable & (headroom_db <= 0)] = "It is at or beyond the noise floor."
    with request.workers() as executor:
        predictor = Predictor(paths, gain_dbi, executor)
        scorer = Scorer(paths, headroom_db, request["bin_m"], options, predictor.predict)
        chosen, others, notices = scorer.run(asked)
        if not is_given and (found := floors.hidden_floor(paths, chosen)) is not None:
            # A stray reading beyond this floor shows that the receiver got that far there.
            floor, headroom_db = found, np.maximum(floors.headroom_db(table, found), 0)
            chosen, others, notices = replace(scorer, headroom_db=headroom_db).run(asked)
            notices.append(floors.floor_notice(table, found))

    sample, plain = chosen.sample, chosen.by_distance_alone()
    fitted = regress(sample, len(paths.emitters))
    fit = _fit(paths, chosen, fitted, scorer.options_for(chosen.method))
    notices += [
        *table.notices,
        *station_notices(transmitters, {}),
        *_about_inputs(table, height_m, options.keys() - scorer.options_for(fit.method), fit),
        *about_measurements(chosen.prediction.reason),
        *about_fit(paths, sample, fitted, chosen.score_db, plain.score_db),
        *chosen.prediction.notices,
    ]
    inputs = request.record() | {
        "measurements": table.source,
        "measurement_columns": table.columns_used,
        "method": chosen.method,
        "chosen_by": None if asked else "stations" if has_enough_stations(sample) else "blocks",
        "options": chosen.prediction.settings,
        "rx_height_m": usual_m,
        "rx_gain_dbi": gain_dbi,
        "noise_floor": floor,
        "block_m": scorer.block_m,
        "grid": _grid(paths, chosen, fit),
    }
    first = chosen.figures()
    totals = {
        "counts": {
            "measurements": len(table.rows),
            "used": len(chosen.rows),
            "bins": int(sample.bin.max()) + 1,
            "blocks": int(sample.block.max()) + 1,
            "stations": len(np.unique(sample.station)),
            "outliers": int((fitted.trust < 0.5).sum()),
        },
        "errors": [dict.fromkeys(first) | row for row in (first, plain.figures(), *others)],
        **skipped_rows(transmitters, *table.skipped),
    }
    frames = {"residuals": _residuals(paths, chosen, fitted, fit)}
    data = ResultData(inputs, warn(notices), {}, totals, reader, frames=frames)
    given = request["measurements"]
    return Calibration(data, fit, given.index[table.rows] if is_frame(given) else None)


def _checked(request: Request) -> dict[str, Any]:
    request.refuse("but a fit cannot take it", "calibration", *(each.name for each in POSITIONS))
    given = request.options
    for name in (name for name in given if name.endswith("_pct")):
        if all_options()[name].check(given[name]) != 50:
            raise InputError(
                f"{named(name)} is {given[name]}, but a fit is to the median, and would cancel "
                "that margin. Leave it out here, and give it to the study that uses the fit."
            )
    return given


def _distinct(stations: Sequence[Transmitter]) -> Sequence[Transmitter]:
    if len({tx.name for tx in stations}) < len(stations):
        raise InputError(
            f"Some of the {named('stations')} share a name, so a measurement cannot say which it "
            "is of. Give each its own."
        )
    return stations


def _gain_dbi(table: Measurements, request: Request) -> float:
    if table.quantity is not POWER:
        held = f"{table.source} holds {table.quantity.name}"
        request.refuse(f"but {held}, which does not depend on the antenna", "rx_gain_dbi")
    return float(request["rx_gain_dbi"] or 0)


def _about_inputs(
    table: Measurements, height_m: float | None, idle: set[str], fit: Fit
) -> list[Notice]:
    notices, lacking = [], int(np.isnan(table.rx_height_m).sum())
    if lacking and height_m is None:
        text = (
            f"{lacking:,} measurements have no rx_height_m, and are taken to be "
            f"{DEFAULT_RX_HEIGHT_M:g} m above the ground."
        )
        notices.append(minor("rx-height-assumed", text))
    if not lacking and height_m is not None:
        text = f"Every measurement has its own height, so {named('rx_height_m')} has no effect."
        notices.append(minor("input-unused", text))
    for name in sorted(idle):
        text = f"{fit.method} fits best and does not take {named(name)}, which has no effect on it."
        notices.append(minor("option-partly-used", text))
    return notices


def _fit(
    paths: MeasuredPaths, chosen: Score, fitted: Regression, options: Mapping[str, Any]
) -> Fit:
    sample, rows = chosen.sample, chosen.rows
    local, of_emitter = kriging(sample, np.arange(len(rows)), fitted, chosen.neighbours)
    stations = []
    for number in np.unique(sample.emitter).tolist():
        name, lat, lon, height_m, freq_mhz = paths.emitters[number]
        if lat is not None and lon is not None:
            own = (of_emitter == number) & (local.covariance.share > 0)
            residuals = Kriging(local.covariance, local.places_m[own, :2], local.residual_db[own])
            offset_db = round(float(fitted.offsets_db[number]), 2)
            sectors = paths.sectors(rows[sample.emitter == number])
            stations.append(
                MeasuredStation(name, lat, lon, height_m, freq_mhz, offset_db, sectors, residuals)
            )
    links = {
        "freq_mhz": paths.of_emitters("freq_mhz")[rows],
        "tx_height_m": paths.of_emitters("height_m")[rows],
        "rx_height_m": paths.height_m[rows],
    }
    declared = options_of(find_method(chosen.method))
    if assumed := chosen.prediction.settings.get("environment"):
        is_of_both = SURROUNDINGS in declared.values()  # the other methods' is the receiver's
        ends = {"environment": assumed} | ({"tx_environment": assumed} if is_of_both else {})
        options = ends | dict(options)
    fit = Fit(
        chosen.method,
        {n: declared[n].check(value) for n, value in options.items() if n not in OF_THE_LINK},
        paths.has_clutter,
        fitted.terms,
        {name: (float(values.min()), float(values.max())) for name, values in links.items()},
        *sigmas_db(sample, chosen.held, fitted.sigma_db),
        tuple(stations),
    )
    return as_stored(fit)


def _grid(paths: MeasuredPaths, chosen: Score, fit: Fit) -> Any:
    """The extent of the map; None if nothing has a position."""
    if not fit.stations:
        return None
    rows = chosen.rows[~np.isnan(paths.lat[chosen.rows])]
    lat = np.append([station.lat for station in fit.stations], paths.lat[rows])
    lon = np.append([station.lon for station in fit.stations], paths.lon[rows])
    return grid_holding(lat, lon).to_dict()


def _residuals(paths: MeasuredPaths, chosen: Score, fitted: Regression, fit: Fit) -> "DataFrame":
    from pandas import DataFrame, Series

    table, rows, sample, held = paths.table, chosen.rows, chosen.sample, chosen.held
    measured_db, predicted_db = chosen.prediction.measured_db[rows], chosen.prediction.loss_db[rows]

    def of_all(values: Floats | None, decimals: int = 2) -> Floats:
        found = np.full(len(table.rows), np.nan)
        found[rows] = np.nan if values is None else values.round(decimals)
        return found

    by_station_db = None if held.stations_db is None else measured_db - held.stations_db
    frame = DataFrame(
        {
            "row": table.rows,
            "station": Series(table.stations, dtype=object),
            "lat": paths.lat,
            "lon": paths.lon,
            "distance_km": paths.distance_km.round(4),
            "freq_mhz": paths.of_emitters("freq_mhz"),
            "rx_height_m": paths.height_m,
            "land_cover": Series(np.array([None, *ENVIRONMENTS[1:]])[paths.classes], dtype=object),
            "measured_loss_db": of_all(measured_db),
            "predicted_loss_db": of_all(predicted_db),
            "calibrated_loss_db": of_all(predicted_db + fitted.correction_db(sample)),
            "held_out_station_loss_db": of_all(by_station_db),
            "held_out_block_loss_db": of_all(measured_db - held.blocks_db),
            "residual_db": of_all(-held.blocks_db),
            "uncertainty_db": of_all(fit.measured_sigma_db * held.unknown),
            "weight": of_all(sample.weight, 6),
            "outlier": Series(fitted.trust < 0.5, rows, "boolean").reindex(range(len(table.rows))),
            "reason": Series([r and spelled(r) for r in chosen.prediction.reason], dtype=object),
        }
    )
    carry(frame, {header: user_column(cells) for header, cells in table.extra.items()})
    return frame

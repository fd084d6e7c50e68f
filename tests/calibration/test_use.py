"""A calibration that is written by hand corrects every study as its formula says."""

import json
import math
from functools import partial
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from pyproj import Geod
from pytest import approx

import geocov
from geocov.methods.calibration import file
from geocov.methods.calibration.kriging import Covariance, Kriging
from geocov.studies.registry import STUDIES
from tests.support.rasters import HILLTOP, polar, read

DEM, TX = geocov.sample_dem(), geocov.Transmitter(*HILLTOP, 40, 450, 100, "Hilltop")
RIDGE = geocov.Profile(np.arange(11), [0, 0, 0, 0, 0, 150, 0, 0, 0, 0, 0])
LINK = {"freq_mhz": 450, "tx_height_m": 40, "rx_height_m": 2}
MAP = {"radius_km": 3, "resolution_m": 100, "rx_height_m": 2, "workers": 1, "environment": "none"}
MEASURED = {
    **{"name": "Mast", "lat": HILLTOP[0], "lon": HILLTOP[1], "height_m": 40, "freq_mhz": 450},
    **{"offset_db": 2, "correlated_share": 0.8, "correlation_m": 500},
    **{"east_m": [1000], "north_m": [1000], "residual_db": [10]},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(offset_db=10, slope=0, weight=1, **changes):
    record = {
        "kind": "geocov calibration",
        "format_version": 1,
        "method": "p1812",
        "options": {},
        "has_clutter": False,
        "terms": {
            "offset_db": offset_db,
            "slope_db_per_decade": slope,
            "excess_weight": weight,
            "class_db": {},
            "distance_km": [0.1, 12],
            "excess_db": [-20, 50],
        },
        "spans": {"freq_mhz": [450, 460], "tx_height_m": [30, 40], "rx_height_m": [2, 2]},
        "measured_sigma_db": 6,
        "other_sigma_db": 8,
        "stations": [],
    }
    Path("fit").mkdir(exist_ok=True)
    Path("fit/calibration.json").write_text(json.dumps(record | changes))
    Path("fit/run.json").write_text("{}")  # only a result's folder is named in captions
    return "fit/calibration.json"


def codes(result):
    return {notice.code for notice in result.notices if "calibration" in notice.code}


def test_a_path_gets_the_formula_with_the_method_of_the_file():
    plain = geocov.path_loss(RIDGE, "p1812", **LINK)
    fitted = geocov.path_loss(RIDGE, calibration=written(10, 5, 0.5), **LINK)
    assert fitted.loss_db == approx(plain.free_space_db + 10 + 5 + 0.5 * plain.excess_db)
    assert not codes(fitted)
    assert geocov.loss_along(RIDGE, calibration="fit", **LINK)[-1] == approx(fitted.loss_db)


def test_beyond_what_was_measured_the_correction_is_held():
    far = geocov.Profile(np.arange(11) * 10, RIDGE.height_m * 40)
    plain = geocov.path_loss(far, "deygout", **LINK)
    fitted = geocov.path_loss(far, calibration=written(0, 5, 0.5, method="deygout"), **LINK)
    held_db = 5 * math.log10(12) - 0.5 * 50
    assert plain.excess_db > 60 and fitted.loss_db == approx(plain.loss_db + held_db)
    assert codes(fitted) == {"calibration-distance"}


@pytest.mark.parametrize(
    "margin", [{"time_pct": 1}, {"location_pct": 95}, {"building": "traditional"}]
)
def test_a_margin_is_added_in_full_and_not_weighted(margin):
    def effect(**given):
        with_it, without = (geocov.path_loss(RIDGE, **LINK, **given, **m) for m in (margin, {}))
        assert not codes(with_it)
        return with_it.loss_db - without.loss_db

    assert effect(calibration=written(weight=0.3)) == approx(effect(method="p1812"))
    assert abs(effect(method="p1812")) > 0.5


def test_the_options_of_the_fit_are_the_defaults():
    urban = geocov.path_loss(RIDGE, "p1812", environment="urban", **LINK)
    name = written(options={"environment": "urban"})
    assert geocov.path_loss(RIDGE, calibration=name, **LINK).loss_db == approx(urban.loss_db + 10)


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ({"freq_mhz": 900}, "calibration-band"),
        ({"rx_height_m": 10}, "calibration-rx-height"),
        ({"tx_height_m": 200}, "calibration-tx-height"),
        ({"environment": "urban"}, "calibration-option"),
    ],
)
def test_use_outside_the_measurements_warns(given, code):
    assert codes(geocov.path_loss(RIDGE, calibration=written(), **LINK | given)) == {code}


def test_other_clutter_warns_and_another_method_is_refused():
    wooded = geocov.Profile(RIDGE.distance_km, RIDGE.height_m, 15)
    assert codes(geocov.path_loss(wooded, calibration=written(), **LINK)) == {"calibration-clutter"}
    for method in ("itm", "delta-bullington"):
        with pytest.raises(geocov.InputError, match="is for p1812"):
            geocov.path_loss(RIDGE, method, calibration="fit", **LINK)


@pytest.mark.slow
def test_a_map_has_its_uncertainty_and_probability_and_names_the_calibration():
    plain = geocov.coverage(DEM, TX, method="p1812", **MAP)
    result = geocov.coverage(DEM, TX, calibration=written(), threshold_dbuv_m=70, **MAP)
    _, distance_m = polar(result, *HILLTOP)
    mapped = (distance_m > 100) & ~np.isnan(plain.loss_db)
    np.testing.assert_allclose((result.loss_db - plain.loss_db)[mapped], 10, atol=1e-3)
    np.testing.assert_array_equal(result.uncertainty_db, np.where(plain.loss_db > 0, 8, np.nan))
    expected = [100 * NormalDist(70, 8).cdf(field) for field in result.field_dbuv_m[mapped]]
    np.testing.assert_allclose(result.probability_pct[mapped], expected, atol=1e-3)
    assert not codes(result) and "surroundings-left-out" not in str(result.notices)
    assert plain.uncertainty_db is None and "calibration" not in plain.inputs["options"]
    names = {path.name for path in result.save("out")}
    assert {"uncertainty.tif", "probability.tif", "probability.qml"} <= names
    opened = geocov.open("out")
    assert Path(opened.inputs["options"]["calibration"]).samefile("fit/calibration.json")
    assert "calibrated with fit/calibration.json" in dict(opened.caption())["Method"]
    safe = geocov.coverage(DEM, TX, calibration="fit", threshold_dbuv_m=70, location_pct=95, **MAP)
    assert safe.probability_pct is None and "probability-left-out" in str(safe.notices)


@pytest.mark.slow
def test_only_the_measured_station_gets_its_offset_and_its_residuals():
    name = written(0, stations=[MEASURED])
    plain = geocov.coverage(DEM, TX, method="p1812", **MAP)
    result = geocov.coverage(DEM, TX, calibration=name, **MAP)
    azimuth_deg, distance_m = polar(result, *HILLTOP)
    apart_m = abs(distance_m * np.exp(1j * np.radians(azimuth_deg)) - (1000 + 1000j))
    alike = 0.8 * np.exp(-apart_m / 500)
    smooth = (distance_m > 100) & (distance_m < 2900) & (apart_m > 150)
    change_db = result.loss_db - plain.loss_db
    np.testing.assert_allclose(change_db[smooth], (2 + 10 * alike)[smooth], atol=0.15)
    sigma_db = 6 * np.sqrt(1 - alike**2)
    np.testing.assert_allclose(result.uncertainty_db[smooth], sigma_db[smooth], atol=0.06)
    assert result.inputs["options"]["calibration_station"] == "Mast"
    for other in (
        geocov.Transmitter(HILLTOP[0] + 0.001, HILLTOP[1], 40, 450),
        geocov.Transmitter(*HILLTOP, 30, 450),
        geocov.Transmitter(*HILLTOP, 40, 500),
    ):
        assert np.nanmin(geocov.coverage(DEM, other, calibration=name, **MAP).uncertainty_db) == 8


def test_a_distant_path_finds_its_residual_on_the_ellipsoid():
    sharp = {"correlation_m": 25, "east_m": [-7000], "north_m": [-7000]}
    name = written(0, stations=[MEASURED | sharp])
    lon, lat, _ = Geod(ellps="WGS84").fwd(HILLTOP[1], HILLTOP[0], 225, math.hypot(7000, 7000))
    plain = geocov.link(DEM, TX, (lat, lon), method="p1812", rx_height_m=2, environment="none")
    fitted = geocov.link(DEM, TX, (lat, lon), calibration=name, rx_height_m=2)
    assert fitted.loss_db - plain.loss_db == approx(2 + 0.8 * 10, abs=0.5)


def test_kriging_equals_the_solution_of_its_equations():
    random = np.random.default_rng(0)
    known, asked = random.uniform(0, 500, (9, 2)), random.uniform(0, 500, (20, 2))
    values = random.normal(size=9)

    def correlation(one, other):
        return 0.7 * np.exp(-np.linalg.norm(one[:, None] - other, axis=2) / 300)

    towards = correlation(asked, known)
    weights = towards @ np.linalg.inv(correlation(known, known) + 0.3 * np.eye(9))
    found = Kriging(Covariance(0.7, 300), known, values).at(asked)
    np.testing.assert_allclose(found, [weights @ values, (weights * towards).sum(1)], atol=1e-9)


def test_every_study_with_a_method_takes_it():
    for study in STUDIES.values():
        names = {param.name for param in study.params}
        assert ("calibration" in names) == ("method" in names and study.name != "calibrate")


def test_a_link_its_comparison_and_points(cli):
    rx = (36.3, -84.25)
    plain = geocov.link(DEM, TX, rx, compare=True, environment="none", rx_height_m=2)
    fitted = geocov.link(
        DEM, TX, rx, compare=True, environment="none", rx_height_m=2, calibration=written()
    )
    before, after = ({r["method"]: r["loss_db"] for r in x.comparison} for x in (plain, fitted))
    assert after == approx(before | {"p1812": before["p1812"] + 10}) and fitted.method == "p1812"
    paths = geocov.points(DEM, [TX], [rx], rx_height_m=2, calibration="fit").paths
    assert paths.loss_db[0] == approx(after["p1812"], abs=0.02)
    site = ["--tx", "{},{}".format(*HILLTOP), "--tx-height", 40, "--freq", 450]
    command = ["link", "--dem", DEM, *site, "--rx", "36.3,-84.25", "--calibration", "fit"]
    ran = cli(*command)
    assert "calibrated with fit/calibration.json" in ran.out and not ran.err
    assert f"{after['p1812']:.2f} dB" in ran.out  # at the height that was measured
    assert "--rx-height is 10" in cli(*command, "--rx-height", 10).err


@pytest.mark.slow
def test_interference_corrects_the_wanted_and_the_unwanted_field():
    stations = [TX, geocov.Transmitter(36.31, -84.2, 30, 450, 100, "Valley")]
    given = {"wanted": "Hilltop", "threshold_dbuv_m": 50, "protection_ratio_db": 10, **MAP}
    plain = geocov.interference(DEM, stations, method="p1812", **given)
    fitted = geocov.interference(DEM, stations, calibration=written(), **given)
    for layer in ("wanted", "nuisance"):
        change_db = fitted.sample(36.29, -84.26, layer) - plain.sample(36.29, -84.26, layer)
        assert change_db == approx(-10, abs=0.01)
    assert not codes(fitted) and fitted.sample(36.29, -84.26, "uncertainty") == 8


def test_a_contour_moves_to_the_level_that_the_offset_stands_for():
    given = {"rx_height_m": 2, "effective_height_m": 150}
    plain = geocov.contour(None, TX, method="p1546", contours=[50], **given)
    fitted = geocov.contour(None, TX, calibration=written(method="p1546"), contours=[40], **given)
    np.testing.assert_allclose(fitted.radials.distance_km, plain.radials.distance_km, atol=0.01)
    far = geocov.contour(None, TX, calibration="fit", contours=[0], **given)
    assert codes(far) == {"calibration-distance"}


@pytest.mark.slow
def test_exclusion_swaps_the_ends():
    given = {**MAP, **LINK, "erp_w": 1, "limit_dbuv_m": 40}
    plain = geocov.exclusion(DEM, HILLTOP, method="p1812", **given)
    # The protected receiver stands where a station was measured, which it must not be taken for.
    name = written(stations=[MEASURED | {"height_m": 2}])
    fitted = geocov.exclusion(DEM, HILLTOP, calibration=name, **given)
    assert fitted.sample(36.29, -84.26) - plain.sample(36.29, -84.26) == approx(10, abs=0.01)
    assert not codes(fitted) and fitted.sample(36.29, -84.26, "uncertainty") == 8
    high = geocov.exclusion(DEM, HILLTOP, calibration=name, **given | {"rx_height_m": 40})
    [notice] = (each for each in high.notices if "calibration" in each.code)
    assert notice.code == "calibration-rx-height"
    assert notice.text.startswith("rx_height_m is 40, but the calibration was measured at 2 m")


@pytest.mark.slow
def test_a_resumed_survey_notices_a_changed_calibration():
    def field(**changes):
        given = {"threshold_dbuv_m": 50, "calibration": written(**changes)}
        result = geocov.survey(DEM, [TX], out="out", **given, **MAP)
        return result.sample(36.29, -84.26, "field"), result.to_dict()["reused"]

    first, _ = field()
    assert field() == (first, 1)
    assert field(offset_db=15) == (approx(first - 5, abs=0.02), 0)


@pytest.mark.slow
def test_a_survey_has_the_uncertainty_of_its_strongest_station():
    given = {"threshold_dbuv_m": 70, "calibration": written(stations=[MEASURED]), **MAP}
    stations = [TX, geocov.Transmitter(36.29, -84.24, 30, 450, 100, "Valley")]
    result = geocov.survey(DEM, stations, out="out", **given)
    maps = [
        geocov.coverage(DEM, tx, **given | {"like": result, "resolution_m": None})
        for tx in stations
    ]
    fields = np.nan_to_num([each.field_dbuv_m for each in maps], nan=-np.inf)
    sigma_db = np.where(fields[0] > fields[1], *(each.uncertainty_db for each in maps))
    clear = (fields[0] > fields[1] + 1) | (fields[1] > fields[0] + 1)
    np.testing.assert_allclose(read("out/uncertainty.tif")[clear], sigma_db[clear], atol=0.03)
    assert np.nanmin(sigma_db) < 5 and np.nanmax(sigma_db) == 8
    likeliest = np.fmax(*(each.probability_pct for each in maps))
    assert np.nanpercentile(abs(read("out/probability.tif") - likeliest), 95) < 0.5
    assert geocov.open("out").legend("probability").unit == "%"


@pytest.mark.slow
def test_the_workers_of_a_cluster_get_the_same_map():
    from distributed import LocalCluster

    given = {**MAP, "workers": None, "calibration": written(stations=[MEASURED])}
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        there = geocov.coverage(DEM, TX, scheduler=cluster.scheduler_address, **given)
    np.testing.assert_array_equal(there.loss_db, geocov.coverage(DEM, TX, **given).loss_db)


DAMAGE = {
    "newer": ({"format_version": 2}, "Upgrade geocov"),
    "other kind": ({"kind": "run"}, "another kind of file"),
    "no terms": ({"terms": {}}, "has no entry"),
    "not a number": ({"offset_db": math.nan}, "offset_db is nan"),
    "text": ({"other_sigma_db": "8"}, "other_sigma_db is '8'"),
    "no spread": ({"other_sigma_db": 0}, "other_sigma_db is 0"),
    "ragged": ({"stations": [MEASURED | {"east_m": [1, 2]}]}, "differ in length"),
    "hole": ({"stations": [MEASURED | {"residual_db": [None]}]}, "not all plausible"),
    "method": ({"method": "magic"}, "Unknown method"),
    "option": ({"options": {"time_pct": 500}}, "time_pct is 500"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_refused_by_name(damage):
    changes, message = DAMAGE[damage]
    with pytest.raises(geocov.InputError, match=f"calibration fit/calibration.json: .*{message}"):
        geocov.path_loss(RIDGE, calibration=written(**changes), **LINK)


def test_a_file_that_is_cut_missing_or_too_large(monkeypatch):
    path = Path(written())
    path.write_text(path.read_text()[:-20])
    for given, message in ((path, "cut short"), ("no.json", "Cannot read"), (5, "is a int")):
        with pytest.raises(geocov.InputError, match=message):
            geocov.path_loss(RIDGE, calibration=given, **LINK)
    monkeypatch.setattr(file, "MAX_CALIBRATION_BYTES", 100)
    with pytest.raises(geocov.InputError, match="larger than the limit"):
        geocov.path_loss(RIDGE, calibration=path, **LINK)


@pytest.mark.slow
def test_a_fit_of_the_median_does_not_judge_an_unwanted_signal_unasked():
    given = {"calibration": written(method="deygout"), "rx_height_m": 2}
    other = geocov.Transmitter(36.3, -84.2, 40, 450, 100, "Other")
    ends = {"tx_height_m": 40, "freq_mhz": 450, "erp_w": 1, "radius_km": 1}
    judged = {"threshold_dbuv_m": 60, "protection_ratio_db": 10, "radius_km": 1}
    for run in (
        partial(geocov.points, DEM, [TX], [(36.3, -84.2)], limit_dbuv_m=40),
        partial(geocov.exclusion, DEM, HILLTOP, limit_dbuv_m=40, **ends),
        partial(geocov.interference, DEM, [TX, other], "Hilltop", **judged),
    ):
        with pytest.raises(geocov.InputError, match="only median conditions"):
            run(**given)
        assert run(**given, method="deygout").inputs["method"] == "deygout"


def test_a_fit_that_lowers_the_receiver_takes_the_rooftop_antenna_away():
    given = {"service": "dvb-t2", "radius_km": 1, "resolution_m": 200, "workers": 1}
    inputs = geocov.survey(DEM, [TX], calibration=written(), **given).inputs
    assert (inputs["rx_height_m"], inputs["rx_antenna"]) == (2, None)


@pytest.mark.parametrize("study", ["channels", "optimize"])
def test_a_search_does_not_step_out_of_a_stations_own_correction(study):
    """It holds within 5 % of 450 MHz. Beyond, the station would seem to gain or lose its offset."""
    given = {**MAP, "threshold_dbuv_m": 60, "protection_ratio_db": 8, "bandwidth_mhz": 1}
    given |= {"wanted": "Hilltop"} if study == "channels" else {"vary": "frequency"}
    given |= {"calibration": written(stations=[MEASURED]), "resolution_m": 500}
    search = partial(getattr(geocov, study), DEM, [TX], **given)
    with pytest.raises(geocov.InputError, match="from 450 to 460 MHz"):
        search(channels=[450, 460, 480])
    assert search(channels=[450, 460]).inputs["channels_mhz"] == [450, 460]

import dataclasses

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose
from pytest import approx

import geocov
from geocov.planning.choosing_criteria import make_criteria
from geocov.planning.overlap import Emission
from tests.support.planning import (
    FREE,
    LAT,
    LON,
    free_field,
    hill_stations,
    plain,
    power_sum,
    read_table,
    station,
    towards,
    write_table,
)
from tests.support.rasters import flat_dem, read, write_dem

RULES = {"threshold_dbuv_m": 80, "protection_ratio_db": 10, "radius_km": 25}


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"))


def study(terrain, stations, **changes):
    return geocov.interference(terrain, stations, stations[0].name, **{**FREE, **RULES, **changes})


def assert_levels(found, expected, result, *stations):
    """Within the radius, and a kilometre clear of the masts, where position matters too much."""
    where = np.isfinite(result.wanted_dbuv_m)
    for tx in stations:
        where &= towards(result, tx)[1] > 1
    assert where.sum() > 1000
    assert_allclose(found[where], expected[where], atol=0.02)


@pytest.mark.slow
def test_margins_and_worst_interferer_match_the_closed_form(flat):
    stations = [
        station("W"),
        station("off channel", 5, freq_mhz=100.4),
        station("inside", -12, 5, 100.001, erp_w=10),
        station("far", 90, 60, erp_w=4000, radius_km=5),
    ]
    result = study(flat, stations)
    wanted, _, inside, far = (free_field(result, tx) for tx in stations)
    nuisance = power_sum(inside + 10, far + 10)
    assert_levels(result.nuisance_dbuv_m, nuisance, result, *stations)
    assert_levels(result.margin_db, wanted - nuisance, result, *stations)
    distance_km = towards(result, stations[0])[1]
    assert np.isfinite(result.margin_db[distance_km < 24.99]).all()
    assert np.isnan(result.nuisance_dbuv_m[distance_km > 25.01]).all()
    clear = (abs(inside - far) > 0.01) & (abs(distance_km - 25) > 0.01)
    expected = np.where(distance_km > 25, 0, np.where(inside > far, 3, 4))
    assert (result.worst_interferer == expected)[clear].all()
    assert list(result.summary.role) == ["wanted", "left out", "interferer", "interferer"]
    worst = result.worst_interferer
    for row, field in ((2, inside), (3, far)):
        alone = (wanted >= 80) & (wanted < field + 10)
        lost = (wanted >= 80) & (wanted < nuisance) & (worst == row + 1)
        assert result.summary.alone_area_km2[row] == approx(alone.sum() * 0.04, rel=0.01, abs=0.1)
        assert result.summary.lost_area_km2[row] == approx(lost.sum() * 0.04, rel=0.01, abs=0.1)
    assert result.summary.lost_area_km2.sum() == approx(result.summary.interfered_area_km2[0])


def test_the_zones_are_circles_of_apollonius(flat, tmp_path):
    # A ratio of 20 log 3 between equal stations 30 km apart: served where d_i >= 3 d_w.
    people = write_dem(tmp_path / "people.tif", np.full((200, 200), 50.0), 4e5, 54e5, 1e3, 32633)
    stations = [station("W"), station("I", 30)]
    result = study(flat, stations, protection_ratio_db=20 * np.log10(3), population=people)
    served, interfered = result.zones().itertuples()
    # By P.1812 (70), 1 kW gives 139.36 - 32.448 dB(uV/m) at 1 km.
    # Levels are stored to 1/64 dB, so 1/128 dB less rounds up to the criterion.
    ratio, limit_km = 3 / 10 ** (1 / 128 / 20), 10 ** ((106.912 - 80 + 1 / 128) / 20)
    radius_km, shift_m = 30 * ratio / (ratio**2 - 1), 30_000 / (ratio**2 - 1)
    assert (served.zone, interfered.zone) == ("served", "interfered")
    # The zones are whole cells: those whose centres lie in the circles, to within 5 m.
    rows, columns = np.indices(result.margin_db.shape) + 0.5
    x, y = result.transform.c + 200 * columns, result.transform.f - 200 * rows
    north = pyproj.Proj("EPSG:32633")(LON, LAT)[1]
    off_m = np.hypot(x - (500_000 - 0.9996 * shift_m), y - north) - 0.9996 * 1000 * radius_km
    inside = shapely.contains_xy(served.geometry, x, y)
    assert inside[off_m < -5].all() and not inside[off_m > 5].any()
    assert served.area_km2 == approx(0.04 / 0.9996**2 * (off_m < 0).sum(), rel=0.001)
    assert served.area_km2 == approx(served.geometry.area / 0.9996**2 / 1e6, rel=1e-4)
    assert served.area_km2 + interfered.area_km2 == approx(np.pi * limit_km**2, rel=0.002)
    assert served.population == approx(50 * served.area_km2, rel=0.01)
    assert result.summary.lost_population[1] == approx(interfered.population)


def test_without_interferers_the_margin_is_100(flat):
    result = study(flat, [station("W"), station("off the DEM", 900, freq_mhz=101)])
    assert "no-interferer" in [notice.code for notice in result.notices]
    assert set(result.margin_db[np.isfinite(result.wanted_dbuv_m)]) == {100}
    assert not result.worst_interferer.any() and np.isnan(result.nuisance_dbuv_m).all()
    assert result.zones().geometry[1].is_empty


def test_the_receiving_antenna_and_the_polarization_discriminate(flat):
    stations = [station("W"), station("I", 15, 8, polarization="vertical")]
    pattern = geocov.Antenna([0, 90, 180, 270], [0, 20, 20, 10])
    result = study(flat, stations, rx_antenna=pattern, cross_polar_db=6)
    turn = (towards(result, stations[1])[0] - towards(result, stations[0])[0]) % 360
    rejected = np.maximum(np.interp(turn, [0, 90, 180, 270, 360], [0, 20, 20, 10, 0]), 6)
    expected = free_field(result, stations[1]) + 10 - rejected
    assert_levels(result.nuisance_dbuv_m, expected, result, *stations)


@pytest.mark.slow
def test_a_network_adds_up_within_the_guard_interval_and_interferes_outside_it(flat):
    stations = [station("W", network="n"), station("M", 30, network="n")]
    result = study(flat, stations, guard_interval_us=50)
    a, b = (free_field(result, tx) for tx in stations)
    apart_km = abs(towards(result, stations[0])[1] - towards(result, stations[1])[1])
    valued = np.isfinite(result.margin_db) & (np.maximum(a, b) < 105)
    adds, late = valued & (apart_km < 14.98), valued & (apart_km > 15.0)
    assert adds.any() and (late & (b > a)).any()
    assert_allclose(result.wanted_dbuv_m[adds], power_sum(a, b)[adds], atol=0.02)
    assert (result.margin_db[adds] == 100).all()
    assert_allclose(result.margin_db[late], abs(a - b)[late] - 10, atol=0.02)
    assert (result.worst_interferer == np.where(a > b, 2, 1))[late].all()
    with pytest.raises(geocov.InputError, match="Give guard_interval_us"):
        study(flat, stations)
    separate = study(flat, [station("W"), stations[1], station("N", 0, 90, 101, network="n")])
    assert_levels(separate.margin_db, a - b - 10, separate, *stations)


def test_a_service_takes_the_ratio_by_offset_and_adds_the_threshold(flat):
    stations = [station("W"), station("I", 40, freq_mhz=99.825), station("off", 9, freq_mhz=100.7)]
    with pytest.warns(geocov.GeocovWarning, match="free-space cannot take interferer_time_pct = 1"):
        result = geocov.interference(flat, stations, "W", service="fm-stereo", radius_km=20, **FREE)
    # Half-way between the steady ratios for 150 and 200 kHz, 18 and 7 dB.
    nuisance = power_sum(free_field(result, stations[1]) + 12.5, 54)
    assert_levels(result.nuisance_dbuv_m, nuisance, result)
    assert list(result.summary.role) == ["wanted", "interferer", "left out"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "wanted_options", "cases"),
    [
        ({"service": "fm-stereo"}, {"method": "p1812"}, [(1, 37), (50, 45)]),
        ({"service": "atsc"}, {"method": "itm", "time_pct": 90, "environment": "none"}, [(10, 15)]),
        ({**RULES, "rx_height_m": 1.5}, {"method": "p1812", "rx_height_m": 1.5}, [(1, 10)]),
    ],
)
def test_on_terrain_it_matches_separate_coverage_runs(
    sample, tmp_path, settings, wanted_options, cases
):
    stations = [dataclasses.replace(tx, freq_mhz=85) for tx in hill_stations(3)]
    settings = {**settings, "radius_km": 4, "resolution_m": 120}
    result = geocov.interference(sample, stations, "S0", **settings)
    result.save(tmp_path)

    def field(tx, radius_km, **changes):
        options = {**wanted_options, **changes, "like": tmp_path / "wanted.tif"}
        return geocov.coverage(sample, tx, radius_km, **options).field_dbuv_m

    parts = [
        np.max([field(tx, 99, time_pct=pct, location_pct=50) + ratio for pct, ratio in cases], 0)
        for tx in stations[1:]
    ]
    noise = {"fm-stereo": 54, "atsc": 28}.get(settings.get("service"), -np.inf)
    margin = field(stations[0], 4) - power_sum(*parts, noise)
    assert_allclose(read(tmp_path / "margin.tif"), margin, atol=0.01)
    assert np.isfinite(margin).sum() > 3000


def test_missing_terrain_on_an_interferers_path_is_no_value_rather_than_no_interference(tmp_path):
    heights = np.full((120, 240), 100, np.float32)
    heights[:55, 140:160] = np.nan
    terrain = geocov.Terrain(write_dem(tmp_path / "dem.tif", heights, LON - 1, LAT + 0.5, 1 / 120))
    with pytest.warns(geocov.GeocovWarning, match="I: Terrain is missing"):
        result = study(terrain, [station("W"), station("I", 50)], radius_km=10)
    unknown = np.isfinite(result.wanted_dbuv_m) & np.isnan(result.margin_db)
    assert 0.05 < unknown.sum() / np.isfinite(result.wanted_dbuv_m).sum() < 0.5
    assert not result.worst_interferer[unknown].any()
    assert result.zones().area_km2.sum() == approx(np.pi * 100 - 0.04 * unknown.sum(), rel=0.01)


def test_terrain_is_not_asked_for_in_the_corners_of_the_grid(tmp_path):
    rows, columns = np.indices((120, 180))
    heights = np.where(np.hypot(rows - 60, (columns - 90) / 1.5) < 25, 100, np.nan)
    dem = write_dem(tmp_path / "dem.tif", heights, LON - 0.75, LAT + 0.5, 1 / 120)
    result = study(
        geocov.Terrain(dem, missing="error"), [station("W"), station("I", 9)], radius_km=20
    )
    assert [notice.code for notice in result.notices] == ["cut-short"]  # by the radius
    assert (np.isnan(result.margin_db) == np.isnan(result.wanted_dbuv_m)).all()


@pytest.mark.slow
def test_the_command_writes_the_promised_files(cli, tmp_path):
    dem = flat_dem(tmp_path / "dem.tif", LAT, LON)
    stations = [station("=1+1"), station("<b>Żar", 20), station("Off", 3, freq_mhz=104)]
    table, out = write_table(tmp_path / "s.csv", stations), tmp_path / "out"
    command = ["interference", "--dem", dem, "--stations", table, "--out", out, "--radius", 9]
    command += ["--threshold", 60, "--protection-ratio", 10, "--method", "free-space"]
    ran = cli(*command, "--wanted", "=1+1")
    assert ran.status == 0 and "lost to <b>Żar" in ran.out and "frequency: Off" in ran.out
    assert set(np.unique(read(out / "worst_interferer.tif"))) == {0, 2}
    assert_allclose(
        read(out / "margin.tif"), read(out / "wanted.tif") - read(out / "nuisance.tif"), atol=0.03
    )
    assert list(geopandas.read_file(out / "zones.gpkg", layer="zones").zone) == [
        "served",
        "interfered",
    ]
    assert [row["name"] for row in read_table(out / "summary.csv")] == ["'=1+1", "<b>Żar", "Off"]
    assert cli(*command, "--wanted", "=1+1").status == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wanted": "sumit"}, "Near matches: 'Summit'"),
        ({"wanted": "zzz"}, "The stations are: 'Summit', 'Valley'"),
        ({"threshold_dbuv_m": None}, "threshold_dbuv_m"),
        ({"protection_ratio_db": None}, "protection_ratio_db"),
        ({"interferer_time_pct": 10}, "free-space has no time variability"),
        ({"method": "p1812", "interferer_time_pct": 0.1}, "interferer_time_pct is 0.1"),
        ({"more": [station("Abroad", 400), station("Afar", -400)]}, "(?s)Abroad.*Afar.*no terrain"),
        ({"more": [station("Summit", 1)]}, "the name of stations 1, 3"),
    ],
)
def test_bad_input_is_refused_before_any_work(flat, monkeypatch, changes, message):
    monkeypatch.delattr("geocov.engine.job.Job.run")
    settings = {**FREE, **RULES, "wanted": "Summit", **changes}
    stations = [station("Summit"), station("Valley", 9), *settings.pop("more", [])]
    with pytest.raises(geocov.InputError, match=message):
        geocov.interference(flat, stations, **settings)


@pytest.mark.slow
def test_a_preset_holds_its_share_of_locations_against_interference(flat):
    """The difference of two fields spreads by root 2 times 5.5 dB, and 99 % is 2.326 spreads."""
    stations = [station("W", freq_mhz=220), station("other", 30, freq_mhz=220)]
    given = {**FREE, "service": "dab-plus", "radius_km": 10}
    wanted_only = geocov.interference(flat, stations, "W", protection_ratio_db=12, **given)
    usual = geocov.interference(flat, stations, "W", **given)
    wanted, other = (free_field(usual, tx) for tx in stations)
    margin_db = wanted - power_sum(other + 12 + 2.326 * 5.5 * 2**0.5, np.full_like(other, 58.8))
    assert_levels(usual.margin_db, margin_db, usual, *stations)
    assert_levels(wanted_only.margin_db, margin_db + 18.1, usual, *stations)
    exact = geocov.interference(flat, stations, "W", location_pct=99, **given)
    assert usual.zones().area_km2[0] == approx(exact.zones().area_km2[0], rel=0.05)
    sinr_db = [
        geocov.survey(flat, stations, protection_ratio_db=own, **given).sinr_db
        for own in (12, None)
    ]
    assert_allclose(*sinr_db, atol=1 / 64)


@pytest.mark.parametrize("offset_mhz", [0.6, 0.61])
def test_a_wide_signal_over_the_wanted_channel_is_no_adjacent_one(offset_mhz):
    """The wanted channel counts as 600 kHz wide, and the co-channel ratio is 37 dB."""
    criteria = make_criteria("fm-stereo", None, None, {})
    wanted, wide = Emission("A", 100, None), Emission("B", 100 + offset_mhz, 1.536)
    shared_mhz = 0.3 + 1.536 / 2 - offset_mhz
    expected_db = 37 + 10 * np.log10(shared_mhz / 1.536)
    assert criteria.ratios_between(wanted, wide).ratio_db == approx(expected_db)
    assert criteria.ratios_between(wanted, Emission("B", 100.6, 0.3)).ratio_db == -40

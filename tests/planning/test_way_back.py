"""The way back, against link budgets in free space that are worked out here from the other end."""

from dataclasses import replace
from statistics import NormalDist

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

import geocov
from geocov import InputError
from geocov.outputs.geotiff import read_window
from tests.support.free_space import disc_km2
from tests.support.planning import FREE, LAT, LON, free_field, plain, station, towards

MHZ, MOBILE_W, HEARD_DBM = 450, 0.01, -70
BACK = {"return_erp_w": MOBILE_W, "return_threshold_dbuv_m": f"{HEARD_DBM}dBm"}
OUT = {**FREE, "threshold_dbuv_m": 60, "radius_km": 12}
CHAIN = {"erp_w": None, "power_w": 1, "gain_dbd": 7.85, "feeder_loss_db": 3}  # 7 dBi in all


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"), 0.6)


def base(name="Base", *place, **more):
    return station(name, *place, **{"freq_mhz": MHZ, **CHAIN, **more})


def heard_dbm(km, gain_dbi, mhz=MHZ):
    """By Friis, from a mobile whose e.r.p. is relative to a dipole."""
    eirp_dbm = 10 * np.log10(1000 * MOBILE_W) + 2.15
    return eirp_dbm + gain_dbi - 20 * np.log10(4 * np.pi * 1000 * km * mhz / 299.792458)


def reach_km(gain_dbi, margin_db=0.0):
    return 10 ** ((heard_dbm(1, gain_dbi) - HEARD_DBM - margin_db) / 20)


def assert_margin(result, expected_db):
    known = ~np.isnan(result.return_margin_db) & (expected_db < 40)
    assert known.sum() > 1000
    assert result.return_margin_db[known] == approx(expected_db[known], abs=0.05)


@pytest.mark.parametrize("study", ["coverage", "survey"])
@pytest.mark.parametrize(
    ("own", "given", "gain_dbi", "dbm", "mhz"),
    [
        ({}, {}, 7, HEARD_DBM, MHZ),
        ({}, {"rx_gain_dbi": 9, "threshold_dbuv_m": "-60dBm"}, 7, HEARD_DBM, MHZ),  # the mobile's
        ({"rx_gain_dbi": 12}, {"return_gain_dbi": 1}, 9, HEARD_DBM, MHZ),
        ({"sensitivity_dbm": -75, "rx_freq_mhz": 420}, {}, 7, -75, 420),
        ({**dict.fromkeys(CHAIN), "erp_w": 3}, {"return_gain_dbi": 5}, 5, HEARD_DBM, MHZ),
        ({}, {"return_threshold_dbuv_m": None, "threshold_dbuv_m": "-72dBm"}, 7, -72, MHZ),
    ],
)
def test_the_margin_is_that_of_friis(flat, study, own, given, gain_dbi, dbm, mhz):
    tx, given = base(**own), OUT | BACK | given | {"radius_km": 5}
    result = getattr(geocov, study)(flat, tx if study == "coverage" else [tx], **given)
    assert_margin(result, heard_dbm(towards(result, tx)[1], gain_dbi, mhz) - dbm)


def test_a_field_strength_is_that_at_the_station_whatever_its_gain(flat):
    result = geocov.coverage(flat, base(), **OUT | BACK | {"return_threshold_dbuv_m": 45})
    assert_margin(result, free_field(result, station("Mobile", erp_w=MOBILE_W)) - 45)


@pytest.mark.parametrize("order", [1, -1])
def test_a_point_is_limited_by_the_way_back_where_a_survey_is(flat, order):
    """The two strong stations hear the answer but drown each other, and the weak one is deaf."""
    twins = [base(name, east, sensitivity_dbm=-120) for name, east in (("A", -1), ("B", 1))]
    stations = [*twins, base("Deaf", 0, 2, freq_mhz=460, sensitivity_dbm=-40)][::order]
    given = OUT | BACK | {"protection_ratio_db": 12, "radius_km": 3}
    survey = geocov.survey(flat, stations, **given)
    del given["resolution_m"]
    result = geocov.points(flat, stations, [(LAT, LON)], **given)
    point = result.points.iloc[0]
    assert (point.best_server, point.limited_by, point.served) == ("Deaf", "return", False)
    assert point.margin_db == approx(heard_dbm(2, 7, 460) + 40, abs=0.05)
    assert result.counts["one_way"] == 1
    assert survey.sample(LAT, LON, "directions") == 3


def test_the_summary_tells_how_high_the_mobile_is(flat):
    given = {"method": "free-space", "threshold_dbuv_m": 60, **BACK}
    small = geocov.coverage(flat, base(), radius_km=0.1, resolution_m=2, **given)
    for result in small, geocov.points(flat, [base()], [(LAT + 0.01, LON)], **given):
        assert "10 m above ground" in result.summary_text()
    assert "0.031 km2" in small.summary_text()  # a disc of 100 m


def test_the_station_receives_through_its_pattern(flat):
    tx = base(antenna=geocov.Antenna([0, 90, 180, 270], [0, 10, 20, 10]), azimuth_deg=90)
    result = geocov.coverage(flat, tx, **OUT, **BACK)
    azimuth, km = towards(result, tx)
    off_axis = abs((azimuth + 180 - 90 + 180) % 360 - 180)
    rays = (abs(off_axis - 90) < 0.2) | (off_axis < 0.2) | (off_axis > 179.8)
    expected_db = heard_dbm(km, 7) - HEARD_DBM - off_axis.round(-1) / 9
    rays &= (km > 2) & (km < 11)
    assert rays.sum() > 10
    assert result.return_margin_db[rays] == approx(expected_db[rays], abs=0.15)


def test_a_gain_that_nothing_states_is_isotropic_with_a_warning(flat):
    tx = station("Base", freq_mhz=MHZ, erp_w=3)
    with pytest.warns(geocov.GeocovWarning, match="0 dBi. Give return_gain_dbi"):
        result = geocov.coverage(flat, tx, **OUT, **BACK)
    assert_margin(result, heard_dbm(towards(result, tx)[1], 0) - HEARD_DBM)


def test_a_contour_holds_only_where_both_ways_work(flat, tmp_path):
    tx = base()
    strong_km = 7.014 * tx.erp_w**0.5 / 10 ** (90 / 20 - 6) / 1000
    assert strong_km < reach_km(7) == approx(1.52, abs=0.01)
    result = geocov.coverage(
        flat, tx, **OUT | {"resolution_m": 20, "radius_km": 3}, **BACK, contours=[60, 90]
    )
    areas_km2 = [disc_km2(reach_km(7)), disc_km2(strong_km)]
    assert list(result.contours().area_km2) == approx(areas_km2, rel=0.01)
    assert not result.contours().cut_short.any()  # though the way out goes beyond the map
    assert f"the way back limits, by {20 * np.log10(12.26 / reach_km(7)):.1f} dB" in (
        result.summary_text()
    )
    result.save(tmp_path)
    assert geocov.open(tmp_path).contours([50]).area_km2[0] == result.contours().area_km2[0]


@pytest.mark.parametrize(("out_km", "codes"), [(1.0, (1, 4, 5)), (3.0, (2, 3, 5))])
@pytest.mark.parametrize("study", ["coverage", "survey"])
def test_each_place_says_which_way_limits_it(flat, tmp_path, study, out_km, codes):
    tx = base()
    threshold = 20 * np.log10(7014 * tx.erp_w**0.5 / out_km)
    given = OUT | BACK | {"threshold_dbuv_m": threshold, "radius_km": 4, "resolution_m": 50}
    result = getattr(geocov, study)(flat, tx if study == "coverage" else [tx], **given)
    result.save(tmp_path)
    found, km = read_window(tmp_path / "directions.tif"), towards(result, tx)[1]
    edges = [*sorted([out_km, reach_km(7)]), 4]
    clear = np.all([abs(km - edge) > 0.02 for edge in edges], axis=0)
    assert (found == np.array([*codes, 0])[np.searchsorted(edges, km)])[clear].all()
    if study == "survey":
        ring_km2 = max(disc_km2(out_km) - disc_km2(reach_km(7)), 0)
        assert result.to_dict()["one_way"]["area_km2"] == approx(ring_km2, rel=0.01)


def test_the_share_of_locations_holds_for_the_way_back(flat):
    given = OUT | BACK | {"location_pct": 90, "location_sigma_db": 4, "radius_km": 5}
    result = geocov.survey(flat, [tx := base()], **given)
    median_db = heard_dbm(towards(result, tx)[1], 7) - HEARD_DBM
    assert_margin(result, median_db - 4 * NormalDist().inv_cdf(0.9))
    known = ~np.isnan(result.field_dbuv_m) & (abs(median_db) < 8)
    expected = [100 * NormalDist(0, 4).cdf(each) for each in median_db[known]]
    assert result.location_probability_pct[known] == approx(expected, abs=0.5)


def test_a_services_margin_for_locations_holds_for_the_way_back(flat):
    given = FREE | BACK | {"service": "dvb-t2", "radius_km": 5}
    result = geocov.coverage(flat, tx := base(freq_mhz=600), **given)
    assert_margin(result, heard_dbm(towards(result, tx)[1], 7, 600) - HEARD_DBM - 9)


def test_one_station_must_work_both_ways(flat):
    """The loud one is deaf, and the one that hears well is faint."""
    loud = base("Loud", -1, sensitivity_dbm=-40)
    faint = base("Faint", 1, power_w=1e-6, sensitivity_dbm=-100)
    result = geocov.survey(flat, [loud, faint], **OUT, **BACK)
    assert result.sample(LAT, LON) > 60 and result.sample(LAT, LON, "servers") == 0


def test_a_near_miss_by_another_station_does_not_hide_that_the_way_out_works(flat):
    """At the centre, Deaf lacks 25 dB on the way back only, and Far a few dB both ways."""
    deaf, far = base("Deaf", -1, sensitivity_dbm=-40), base("Far", 2.5, power_w=0.025)
    one, two = (geocov.survey(flat, [deaf, far], **OUT, **more) for more in ({}, BACK))
    assert two.sample(LAT, LON, "directions") == 3
    lost_km2 = one.to_dict()["covered"]["area_km2"] - two.to_dict()["covered"]["area_km2"]
    assert two.to_dict()["one_way"]["area_km2"] == approx(lost_km2, abs=0.01)


@pytest.mark.slow
def test_in_a_network_any_station_may_hear_but_answers_do_not_add(flat):
    stations = [base(name, east, network="n") for name, east in (("W", -2), ("E", 2))]
    given = OUT | BACK | {"guard_interval_us": 200, "protection_ratio_db": 10, "resolution_m": 50}
    result = geocov.survey(flat, stations, **given | {"radius_km": 4})
    nearest_km = np.minimum(*(towards(result, tx)[1] for tx in stations))
    assert_margin(result, heard_dbm(nearest_km, 7) - HEARD_DBM)
    covered = result.to_dict()["covered"]
    assert covered["area_km2"] == approx(2 * disc_km2(reach_km(7)), rel=0.01)
    assert covered["interfered_area_km2"] == 0
    assert list(result.summary.threshold_dbuv_m) == [60, 60]


@pytest.mark.slow
def test_a_new_site_serves_only_as_far_as_it_hears(flat):
    area = geopandas.GeoSeries([shapely.Point(LON, LAT)], crs=4326).to_crs(32633).buffer(4000)
    radio = {"tx_height_m": 10, "freq_mhz": MHZ, "erp_w": 3, "return_gain_dbi": 7}
    given = OUT | BACK | radio | {"resolution_m": 100, "samples": 100}
    result = geocov.siting(flat, area=geopandas.GeoDataFrame(geometry=area), **given)
    expected_pct = 100 * (reach_km(7) / 4) ** 2
    assert result.covered_pct == approx(expected_pct, abs=0.3)
    assert result.sample(LAT, LON, "score") == approx(expected_pct, abs=3)
    assert result.to_dict()["one_way_pct"] == approx(100 - expected_pct, abs=0.3)
    site = geocov.Transmitter(*result.sites.loc[0, ["lat", "lon"]], 10, MHZ)
    classes, km = result.to_xarray().served.to_numpy(), towards(result, site)[1]
    assert set(classes[(km > reach_km(7) + 0.02) & (classes > 0)]) == {4}


def test_chosen_masts_keep_how_they_hear_and_each_gap_says_which_way_fails(flat, tmp_path):
    (masts := tmp_path / "masts.csv").write_text(
        "name,lat,lon,power_w,gain_dbd,feeder_loss_db,sensitivity_dbm\n"
        f"Mast,{LAT},{LON},1,7.85,3,{HEARD_DBM}\n"
    )
    homes = [(LAT + km / 111.2, LON) for km in (1, 5, 20)]  # it reaches 12.3 km, and hears 1.7
    given = OUT | {"radius_km": 25, "resolution_m": 500, "return_erp_w": MOBILE_W}
    radio = {"tx_height_m": 10, "freq_mhz": MHZ, "erp_w": 3}
    result = geocov.siting(flat, points=homes, candidates=masts, **radio, **given)
    assert list(result.gaps.one_way_pct) == approx([100 / 3, 0], abs=0.01)
    assert "only the way back fails: 33.3 %" in result.summary_text()
    assert [result.sample(*home, "served") for home in homes[:2]] == [3, 4]
    result.save(tmp_path / "out")
    again = geocov.survey(flat, tmp_path / "out/sites.csv", **given)
    assert_margin(again, heard_dbm(towards(again, base())[1], 7) - HEARD_DBM)


def test_a_comparison_shows_what_the_way_back_costs(flat):
    given = OUT | {"threshold_dbuv_m": 70, "radius_km": 5}
    before = geocov.coverage(flat, tx := base(), **given | {"resolution_m": 50})
    after = geocov.coverage(flat, tx, **given | {"resolution_m": 70}, **BACK)
    with pytest.warns(geocov.GeocovWarning, match="way back"):
        zones = geocov.compare(before, after).summary.set_index("zone").area_km2
    assert zones["kept"] == approx(disc_km2(reach_km(7)), rel=0.01)
    assert zones["lost"] + zones["kept"] == approx(before.contours().area_km2[0], rel=0.01)


@pytest.mark.parametrize(
    ("own", "given", "words"),
    [
        ({}, {"method": "p1546"}, "p1546 is not reciprocal"),
        ({}, {"method": "hata", "environment": "urban"}, "hata is not reciprocal"),
        ({}, {"return_threshold_dbuv_m": None}, "Give return_threshold_dbuv_m"),
        ({}, {"return_erp_w": None}, "Give return_erp_w too"),
        ({}, {"return_erp_w": 0}, "return_erp_w is 0"),
        ({}, {"return_threshold_dbuv_m": -110}, "-110dBm"),
        ({}, {"return_threshold_dbuv_m": 30, "return_gain_dbi": 3}, "only a received power"),
        ({"rx_freq_mhz": 145}, {}, "too far apart"),
    ],
)
def test_what_cannot_be_judged_both_ways_is_refused(flat, own, given, words):
    with pytest.raises(InputError, match=words):
        geocov.coverage(flat, replace(base(), **own), **OUT | BACK | given)


def test_the_reference_power_judges_no_way_back(flat):
    with pytest.raises(InputError, match="Give erp_w"):
        geocov.coverage(flat, geocov.Transmitter(LAT, LON, 10, MHZ), **FREE, **BACK, radius_km=3)

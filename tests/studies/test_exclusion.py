import json

import geopandas
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from pytest import approx

import geocov
from tests.support.faults import FLAT
from tests.support.maps import assert_cells_agree
from tests.support.planning import FREE, LAT, LON, free_field, plain, station, towards
from tests.support.rasters import HILLTOP, cell_positions, read

LINK = {"rx_height_m": 10, "tx_height_m": 10, "freq_mhz": 1000, "erp_w": 1, "limit_dbuv_m": 60}
RECEIVER = station("R", erp_w=1)


def test_in_free_space_the_zone_is_a_circle(tmp_path):
    terrain = plain(tmp_path)
    result = geocov.exclusion(terrain, (LAT, LON), **LINK, **FREE, radius_km=10)
    where = np.isfinite(result.margin_db) & (towards(result, RECEIVER)[1] > 1)
    assert_allclose(result.margin_db[where], 60 - free_field(result, RECEIVER)[where], atol=0.02)
    # By P.1812 (70), 1 W gives 76.912 dB(uV/m) at 1 km, and so 60 at 7.008 km.
    assert result.zones().area_km2[0] == approx(np.pi * 7.008**2, rel=0.002)
    assert not result.warnings
    with pytest.warns(geocov.GeocovWarning, match="cut short"):
        geocov.exclusion(terrain, (LAT, LON), **LINK, **FREE, radius_km=6)


def test_regions_get_their_share_of_the_circle(tmp_path):
    boxes = [(LON - 0.3, LAT - 0.2, LON + 0.3, LAT + 0.2), (LON, LAT - 0.2, LON + 0.3, LAT + 0.2)]
    regions = geopandas.GeoDataFrame(geometry=[shapely.box(*box) for box in boxes], crs=4326)
    given = {**LINK, **FREE, "regions": regions}
    result = geocov.exclusion(plain(tmp_path), (LAT, LON), **given, radius_km=10)
    result.save(tmp_path / "out")
    found = geocov.open(tmp_path / "out").regions()
    assert list(found.excluded_area_km2) == approx(np.pi * 7.008**2 * np.array([1, 0.5]), rel=0.01)
    assert found.excluded_area_km2[0] == approx(result.zones().area_km2[0], abs=1e-3)
    assert not found.cut_short.any()
    with pytest.warns(geocov.GeocovWarning, match="cut short"):
        small = geocov.exclusion(plain(tmp_path), (LAT, LON), **given, radius_km=4)
    assert small.regions().cut_short.all()


@pytest.mark.slow
def test_margins_match_true_paths_towards_the_receiver(sample):
    link = {"freq_mhz": 600, "tx_height_m": 40, "rx_height_m": 5, "time_pct": 2, "tx_gain_dbi": 20}
    result = geocov.exclusion(sample, HILLTOP, **link, erp_w=1000, limit_dbuv_m=0, radius_km=8)
    assert (result.inputs["method"], result.inputs["options"]["tx_gain_dbi"]) == ("p452", 20)
    valued = np.argwhere(np.isfinite(result.margin_db))
    rows, columns = np.random.default_rng(1).choice(valued, 200, replace=False).T
    sites = zip(*cell_positions(result.transform, result.crs, rows, columns), strict=True)
    profiles = sample.profiles([(at, HILLTOP) for at in sites], lowest_antenna_m=5)
    losses = [geocov.path_loss(profile, "p452", **link).loss_db for profile in profiles]
    fields = 139.36 + 20 * np.log10(600) - np.array(losses)
    assert_cells_agree(result.margin_db[rows, columns] + fields)


def test_a_method_that_is_not_reciprocal_says_so(sample):
    with pytest.warns(geocov.GeocovWarning, match="tn101 is not reciprocal"):
        geocov.exclusion(sample, HILLTOP, **LINK, radius_km=2, method="tn101")


def test_a_methods_cautions_name_the_true_ends(sample):
    low_mast = {**LINK, "tx_height_m": 0.6}
    result = geocov.exclusion(sample, HILLTOP, **low_mast, radius_km=2, method="itm")
    [about_height] = [notice.text for notice in result.notices if "0.6" in notice.text]
    assert "tx_height_m" in about_height and "rx_height_m" not in about_height


def test_a_screen_adds_the_loss_of_its_three_edges_in_its_shadow_only(tmp_path):
    terrain, settings = plain(tmp_path), {**LINK, **FREE, "radius_km": 10}
    screen = {"azimuth_deg": 90, "distance_m": 100, "width_m": 40, "height_m": 22}
    bare = geocov.exclusion(terrain, (LAT, LON), **settings)
    screened = geocov.exclusion(
        terrain, (LAT, LON), **settings, **{f"screen_{name}": x for name, x in screen.items()}
    )
    gain_db = screened.margin_db - bare.margin_db
    back_deg, distance_km = towards(bare, RECEIVER)
    off_axis = np.radians(back_deg % 360 - 270)
    assert (gain_db[np.isfinite(gain_db) & (abs(off_axis) > np.arctan(0.2) + 0.01)] == 0).all()
    behind = np.isfinite(gain_db) & (abs(off_axis) < 0.15) & (distance_km > 3)
    # P.526: nu = 2 sqrt(excess path / lambda), by way of the nearest point of each edge.
    x, y = 1000 * distance_km * np.array([np.cos(off_axis), np.sin(off_axis)])
    over_m = np.hypot(np.hypot(100, 12) + np.hypot(x - 100, 12), y)
    round_m = [np.hypot(100, 20) + np.hypot(x - 100, y - side) for side in (-20, 20)]
    nus = [2 * np.sqrt((path_m - np.hypot(x, y)) / 0.2998) - 0.1 for path_m in (over_m, *round_m)]
    edges_db = [6.9 + 20 * np.log10(np.sqrt(nu**2 + 1) + nu) for nu in nus]
    expected = -20 * np.log10(sum(10 ** (-edge_db / 20) for edge_db in edges_db))
    assert behind.sum() > 100
    assert_allclose(gain_db[behind], expected[behind], atol=0.25)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"screen_width_m": 5}, "lacks screen_azimuth_deg.*screen_height_m"),
        ({"tx_height_m": -1}, "tx_height_m is -1"),
        ({"limit_dbuv_m": float("nan")}, "limit_dbuv_m is nan"),
    ],
)
def test_errors_name_what_the_user_gave(sample, changes, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.exclusion(sample, HILLTOP, **{**LINK, **changes})


def test_the_command_writes_the_promised_files(cli, tmp_path):
    command = ["exclusion", "--dem", geocov.sample_dem(), "--rx", "{},{}".format(*HILLTOP)]
    command += ["--rx-height", 5, "--tx-height", 30, "--freq", "1.4GHz", "--erp", "0dBW"]
    ran = cli(*command, "--limit", 40, "--radius", 5, "--out", tmp_path, "--json")
    assert (ran.status, json.loads(ran.out)["study"]) == (0, "exclusion")
    zones = geopandas.read_file(tmp_path / "zones.gpkg", layer="zones")
    cells = (read(tmp_path / "margin.tif") < 0).sum()
    assert (zones.zone[0], zones.area_km2[0]) == ("excluded", approx(cells * 0.092**2, rel=0.05))


def test_the_power_may_be_an_eirp(cli, tmp_path):
    command = ["exclusion", "--dem", FLAT, "--rx", "49.9,10.15", "--rx-height", 10, "--limit", 60]
    command += ["--tx-height", 10, "--freq", 1000, "--method", "free-space", "--radius", 4]
    command += ["--out", tmp_path]
    assert "Give --erp or --eirp" in cli(*command).err
    assert "Give only one" in cli(*command, "--erp", 1, "--eirp", 1).err
    assert cli(*command, "--eirp", "22.15dBm").status == 0
    result = geocov.open(tmp_path)
    assert result.inputs["erp_w"] == approx(0.1)
    assert result.zones().area_km2[0] == approx(np.pi * 7.008**2 / 10, rel=0.005)

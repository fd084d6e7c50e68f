"""A part is never reported as the whole."""

import csv
import json
import math
from pathlib import Path

import geopandas
import numpy as np
import pytest
from affine import Affine
from pytest import approx

import geocov
from geocov.geo.grid import Grid, default_cell_m
from geocov.planning.cut_short import highest_at_edge
from tests.support.faults import FILES, FLAT, MAP, SURVEY
from tests.support.rasters import write_dem
from tests.support.shown import record_of

SITE = (49.9, 10.15)
PLANE = "+proj=aeqd +lat_0=49.9 +lon_0=10.15"
SITES = ["--stations", FILES / "sites.csv"]


def free_space_km(erp_w, level_dbuv_m):
    """E = 106.9 + 10 log(kW) - 20 log(km)."""
    return 10 ** ((106.92 + 10 * math.log10(erp_w / 1000) - level_dbuv_m) / 20)


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "dem.tif"
    return write_dem(path, np.full((400, 400), 100, np.float32), -100_000, 100_000, 500, PLANE)


@pytest.fixture(scope="module")
def mountain(tmp_path_factory):
    """On a plain, from 60 to 65 km east of the site."""
    heights = np.full((400, 400), 100, np.float32)
    heights[190:210, 320:330] = np.linspace(100, 2500, 10)
    path = tmp_path_factory.mktemp("mountain") / "dem.tif"
    return write_dem(path, heights, -100_000, 100_000, 500, PLANE)


def test_a_contour_that_the_radius_cuts_is_marked_everywhere(cli, tmp_path):
    ran = cli(*MAP, "--contours", "54,100", "--contour-format", "shp", "--out", tmp_path)
    assert "54 dB(uV/m) or more: at least 78." in ran.out and ran.out.count("(cut short)") == 1
    assert ran.err.count("cut short") == 1 and "--radius auto" in ran.err
    record = record_of(tmp_path)
    assert [row["cut_short"] for row in record["contours"]] == [True, False]
    assert record["notices"][0]["code"] == "cut-short"
    for name in ("contours.gpkg", "contours.shp"):
        assert list(geopandas.read_file(tmp_path / name, layer="contours").cut_short) == [1, 0]
    assert "cut short" in dict(geocov.open(tmp_path).caption())["Warning"]


def test_python_warns_when_it_gives_the_figure(tmp_path):
    result = geocov.coverage(FLAT, geocov.Transmitter(*SITE, 30, 100), 5)
    assert result.warnings == ()
    with pytest.warns(geocov.GeocovWarning, match="cut short"):
        assert list(result.contours([54, 100]).cut_short) == [True, False]
    result.save(tmp_path / "a")
    assert list(result.warnings) == record_of(tmp_path / "a")["warnings"] != []
    result.save(tmp_path / "b", contours=[100])
    assert record_of(tmp_path / "b")["warnings"] == []


def test_the_edge_is_every_cell_beside_one_without_a_value():
    random = np.random.default_rng(5)
    for shape in [(1, 1), (1, 7), (9, 1), (30, 20), (600, 5)]:
        values = np.where(random.random(shape) < 0.03, np.nan, random.random(shape))
        values[1:-1, 1:-1] += 1
        padded = np.pad(np.isnan(values), 1, constant_values=True)
        beside = padded[2:, 1:-1] | padded[:-2, 1:-1] | padded[1:-1, 2:] | padded[1:-1, :-2]
        grid = Grid("EPSG:32632", Affine.scale(10, -10), *shape)
        assert highest_at_edge(values, grid, None) == np.nanmax(values[beside])


@pytest.mark.parametrize(("share", "is_cut"), [(0.004, False), (0.012, True), (0.2, True)])
def test_an_area_is_marked_only_if_it_lacks_over_one_percent(plain, share, is_cut):
    radius_km = free_space_km(1, 54) / math.sqrt(1 + share)
    tx, given = geocov.Transmitter(*SITE, 30, 100, 1), {"method": "free-space", "resolution_m": 200}
    result = geocov.coverage(plain, tx, radius_km, contours=[54], **given)
    assert list(result.contours().cut_short) == [is_cut] and bool(result.warnings) == is_cut
    whole = geocov.survey(plain, [tx], radius_km=radius_km, threshold_dbuv_m=54, **given)
    assert whole.summary.cut_short[0] == whole.to_dict()["covered"]["cut_short"] == is_cut


@pytest.mark.parametrize(("rows", "matters"), [(slice(99, 101), False), (slice(60, 140), True)])
def test_missing_terrain_is_a_warning_only_if_it_hides_over_one_percent(tmp_path, rows, matters):
    """The gap is 7 km east, and the lower level reaches 8 km. A sliver of it hides 0.1 %."""
    heights = np.full((200, 200), 100, np.float32)
    heights[rows, 170:] = np.nan
    heights[:, 190:] = np.nan
    dem = write_dem(tmp_path / "dem.tif", heights, -10_000, 10_000, 100, PLANE)
    tx, level = geocov.Transmitter(*SITE, 50, 100, 1), 76.92 - 20 * math.log10(8)
    result = geocov.coverage(dem, tx, 9.5, "free-space", contours=[level, 70])
    assert list(result.contours().cut_short) == [matters, False]
    severities = {notice.code: notice.severity for notice in result.notices}
    assert severities["terrain-missing"] == ("major" if matters else "minor")
    assert any("Add the missing terrain" in text for text in result.warnings) == matters
    result.save(tmp_path / "out", contours=[70])
    opened = geocov.open(tmp_path / "out")
    assert opened.warnings == ()
    assert list(opened.contours([level]).cut_short) == [matters]


@pytest.mark.parametrize(("erp_w", "is_cut"), [(0.1, False), (0.14, True), (10, True)])
def test_beyond_the_terrain_that_is_read_the_fields_are_extrapolated(
    plain, monkeypatch, erp_w, is_cut
):
    monkeypatch.setattr("geocov.planning.reach._affordable_km", lambda _, km: km)
    assert (free_space_km(erp_w, 54) > 5.03) == is_cut
    centres = geopandas.points_from_xy([0, 0], [20_000, 60_000], crs=PLANE)
    given = {"contours": [54], "regions": geopandas.GeoDataFrame(geometry=centres.buffer(3000))}
    result = geocov.coverage(
        plain, geocov.Transmitter(*SITE, 30, 100, erp_w), 5, "free-space", **given
    )
    assert result.contours().cut_short[0] == is_cut
    assert list(result.regions().cut_short) == [free_space_km(erp_w, 54) > 20, False]


def test_service_that_starts_again_beyond_the_radius_is_marked(mountain):
    tx, given = geocov.Transmitter(*SITE, 30, 600, 100), {"contours": [54], "resolution_m": 500}
    short, wide = (
        geocov.coverage(mountain, tx, km, "delta-bullington", **given) for km in (45, 90)
    )
    assert wide.contours().area_km2[0] > 1.01 * short.contours().area_km2[0]
    assert short.contours().cut_short[0] and not wide.contours().cut_short[0]


def test_people_beyond_the_raster_are_marked(cli, tmp_path):
    # 200 W gives 77 dB(µV/m) at 14 km, and the clipped raster ends at 11 km.
    given = ["--radius", 16, "--erp", 200, "--method", "free-space", "--missing", "sea", "--json"]
    for name, is_cut in (("clip", True), ("whole", False)):
        people = ["--population", FILES / f"people_{name}.tif", "--contours", 77]
        [row] = json.loads(cli(*MAP, *given, *people, "--out", tmp_path / name).out)["contours"]
        assert (row["cut_short"], row["people_cut_short"]) == (False, is_cut)


@pytest.mark.slow
def test_a_share_of_people_whom_the_raster_lacks_is_left_empty(cli, tmp_path):
    def county(name):
        given = [
            "--population",
            FILES / f"people_{name}.tif",
            "--regions",
            FILES / "county.geojson",
        ]
        ran = cli(*SURVEY, *SITES, *given, "--out", tmp_path / name)
        return ran.err, rows(tmp_path / name / "regions.csv")[0]

    said, clipped = county("clip")
    assert clipped["covered_population_pct"] == clipped["population"] == ""
    assert "does not cover 1 of the regions" in said
    said, whole = county("whole")
    assert float(whole["covered_population_pct"]) == approx(0.655, abs=0.002)
    assert "does not cover" not in said


def test_a_survey_marks_the_station_the_total_and_the_regions_in_reach(plain):
    stations = [
        geocov.Transmitter(*SITE, 30, 100, 1, "Strong"),
        geocov.Transmitter(49.9, 10.9, 30, 100, 0.01, "Weak"),
    ]
    assert free_space_km(0.01, 54) < 5 < 10 < free_space_km(1, 54) < 15
    centres = geopandas.points_from_xy([0, 10_000, 30_000], [0, 0, 0], crs=PLANE)
    regions = geopandas.GeoDataFrame(geometry=centres.buffer(1000))
    given = {"threshold_dbuv_m": 54, "radius_km": 5, "method": "free-space", "resolution_m": 200}
    result = geocov.survey(plain, stations, regions=regions, **given)
    assert list(result.summary.cut_short) == list(result.coverage().cut_short) == [True, False]
    assert list(result.regions().cut_short) == [False, True, False]
    assert "covered: at least" in result.summary_text()
    assert "for Strong. " in result.warnings[0]


def test_interference_and_exclusion_mark_their_zones(plain):
    stations = [geocov.Transmitter(49.9, 10.15 + n, 30, 100, 1, str(n)) for n in (0, 1)]
    given = {"threshold_dbuv_m": 54, "protection_ratio_db": 0, "method": "free-space"}
    ends = {"rx_height_m": 10, "tx_height_m": 30, "freq_mhz": 100, "erp_w": 1, "limit_dbuv_m": 54}
    for radius_km, is_cut in ((5, True), ("auto", False)):
        result = geocov.interference(plain, stations, "0", radius_km=radius_km, **given)
        assert list(result.zones().cut_short) == [is_cut, False]
        assert list(result.summary.cut_short) == [is_cut] * 2
        zone = geocov.exclusion(plain, SITE, radius_km=radius_km, method="free-space", **ends)
        assert list(zone.zones().cut_short) == [is_cut]
        for each in (result, zone):
            assert ("cut short" in each.summary_text()) == is_cut
            assert [notice.code for notice in each.notices] == ["cut-short"] * is_cut


@pytest.mark.parametrize("erp_w", [0.01, 1, 20])
def test_an_automatic_radius_is_just_beyond_the_lowest_level(plain, erp_w):
    tx, expected_km = geocov.Transmitter(*SITE, 30, 100, erp_w), free_space_km(erp_w, 54)
    result = geocov.coverage(
        plain, tx, "auto", "free-space", contours=[66, 54], resolution_m=20 * expected_km
    )
    assert expected_km < result.inputs["radius_km"] < 1.2 * expected_km + 1.1
    assert result.contours().area_km2[0] == approx(math.pi * expected_km**2, rel=0.01)
    assert result.warnings == ()


def test_an_automatic_radius_finds_high_ground_beyond_a_stretch_without_service(mountain):
    tx = geocov.Transmitter(*SITE, 30, 600, 100)
    result = geocov.coverage(mountain, tx, method="delta-bullington", contours=[54])
    assert result.sample(49.9, 10.75) < 54  # 43 km out
    assert 64 < result.inputs["radius_km"] < 70 and result.warnings == ()


def test_an_automatic_radius_does_not_go_for_a_speck(tmp_path):
    heights = np.full((400, 400), 100, np.float32)
    heights[199:201, 320] = 2500
    dem = write_dem(tmp_path / "dem.tif", heights, -100_000, 100_000, 500, PLANE)
    tx, given = (
        geocov.Transmitter(*SITE, 30, 600, 100),
        {"method": "delta-bullington", "contours": [54]},
    )
    found, wide = (geocov.coverage(dem, tx, km, **given) for km in ("auto", 70))
    assert np.nanmax(wide.field_dbuv_m[:, -30:]) > 54
    assert found.inputs["radius_km"] < 40 and found.warnings == ()
    assert found.contours().area_km2[0] == approx(wide.contours().area_km2[0], rel=0.01)


def test_the_default_cell_grows_where_the_map_would_be_too_large(plain, monkeypatch):
    assert [default_cell_m(30, km) for km in (82, 83, 500)] == [30, 60, 210]
    monkeypatch.setattr("geocov.geo.grid.USUAL_GRID_CELLS", 40**2)
    tx, given = geocov.Transmitter(*SITE, 30, 100, 1), {"method": "free-space", "contours": [54]}
    assert geocov.coverage(plain, tx, **given).inputs["resolution_m"] == 1000
    assert geocov.coverage(plain, tx, resolution_m=500, **given).inputs["resolution_m"] == 500


def test_by_default_no_study_stops_at_50_km(plain):
    tx, given = (
        geocov.Transmitter(*SITE, 30, 100, 25, "A"),
        {"method": "free-space", "resolution_m": 1000},
    )
    expected = approx(math.pi * free_space_km(25, 54) ** 2, rel=0.01)
    assert free_space_km(25, 54) > 65
    given["threshold_dbuv_m"] = 54
    assert geocov.coverage(plain, tx, **given).contours().area_km2[0] == expected
    assert geocov.survey(plain, [tx], **given).summary.area_km2[0] == expected
    result = geocov.interference(plain, [tx], "A", protection_ratio_db=10, **given)
    assert result.summary.served_area_km2[0] == expected and not result.warnings


def test_the_automatic_radius_of_a_network_holds_all_its_stations(plain):
    pair = [
        geocov.Transmitter(49.9, lon, 30, 100, 0.1, str(lon), network="N") for lon in (10, 10.7)
    ]
    given = {"method": "free-space", "threshold_dbuv_m": 54, "protection_ratio_db": 10}
    given |= {"guard_interval_us": 1000, "resolution_m": 250}
    found = geocov.interference(plain, pair, "10", **given)
    assert found.summary.served_area_km2[0] == approx(
        2 * math.pi * free_space_km(0.1, 54) ** 2, rel=0.02
    )
    assert not found.summary.cut_short.any()
    assert geocov.interference(plain, pair, "10", radius_km=20, **given).zones().cut_short[0]


@pytest.mark.parametrize(("reach", "is_cut"), [(1.1, True), (1.6, False)])
def test_a_network_is_cut_short_where_none_of_its_stations_is(plain, reach, is_cut):
    """Two equal fields add up to reach 1.41 times as far."""
    pair = [geocov.Transmitter(*SITE, 30, 100, 0.1, name, network="N") for name in "AB"]
    given = {"method": "free-space", "threshold_dbuv_m": 54, "protection_ratio_db": 10}
    given |= {"guard_interval_us": 1000, "resolution_m": 500}
    result = geocov.survey(plain, pair, radius_km=reach * free_space_km(0.1, 54), **given)
    assert result.to_dict()["covered"]["cut_short"] == is_cut
    assert [*result.summary.served_cut_short] == [is_cut] * 2
    assert not result.summary.cut_short.any()


def test_stations_that_lack_the_same_fringe_count_it_once(plain):
    stations = [geocov.Transmitter(*SITE, 30, 100 + n, 1, str(n)) for n in range(5)]
    given = {"threshold_dbuv_m": 54, "method": "free-space", "resolution_m": 500}
    result = geocov.survey(plain, stations, radius_km=0.999 * free_space_km(1, 54), **given)
    assert not result.to_dict()["covered"]["cut_short"] and not result.warnings


def test_a_fringe_that_another_station_serves_cuts_only_its_own_station_short(plain):
    small = geocov.Transmitter(*SITE, 30, 100, 0.1, "Small", radius_km=2)
    stations = [small, geocov.Transmitter(*SITE, 30, 101, 1, "Large")]
    result = geocov.survey(plain, stations, threshold_dbuv_m=54, method="free-space")
    assert list(result.summary.cut_short) == [True, False]
    assert not result.to_dict()["covered"]["cut_short"]


def test_an_exclusion_zone_keeps_its_specks(plain, cli, tmp_path):
    ends = ["--rx", "49.9,10.15", "--rx-height", 10, "--tx-height", 30, "--freq", 900, "--erp", 1]
    ran = cli(
        "exclusion", "--dem", plain, *ends, "--limit", 60, "--min-area", 25, "--out", tmp_path
    )
    assert ran.status == 2 and "--min-area" in ran.err
    stored = geocov.open(Path(__file__).parents[1] / "released/3da3962/exclusion")
    with pytest.raises(geocov.InputError, match="min_area_km2"):
        stored.save(tmp_path, min_area_km2=25)


@pytest.mark.parametrize(
    "study",
    [
        "coverage --tx 50.0617,19.9373 --tx-height 40 --freq 98 --erp 1kW --service fm-stereo",
        "coverage --tx 49.9425,20.0797 --tx-height 100 --freq 98 --erp 10kW --service fm-stereo",
        "coverage --tx 50.0617,19.9373 --tx-height 40 --freq 868 --erp 25mW --service lora",
        "exclusion --rx 50.054,19.824 --rx-height 15 --tx-height 30 --freq 1420 "
        "--erp 10mW --limit 15",
    ],
)
@pytest.mark.slow
def test_maps_of_krakow_need_no_radius(reference_data, cli, tmp_path, study):
    def area_km2(*more):
        given = ["--dem", reference_data / "terrain/krakow", "--json", *more]
        record = json.loads(cli(*study.split(), *given, "--out", tmp_path, "--overwrite").out)
        return (record.get("contours") or record["zones"])[0]["area_km2"], record["warnings"]

    assert area_km2() == (approx(area_km2("--radius", 200)[0], rel=0.02), [])


@pytest.mark.slow
def test_a_survey_finds_a_radius_for_each_station_without_one(plain, cli, tmp_path):
    table = tmp_path / "stations.csv"
    table.write_text(
        "name,lat,lon,height_m,freq_mhz,erp_w,radius_km\n"
        "A,49.9,10.15,30,100,1,\nB,49.9,10.4,30,100,4,\nC,50,10.15,30,100,1,3\n"
    )
    command = ["survey", "--dem", plain, "--stations", table, "--threshold", 54, "--json"]
    command += ["--method", "free-space", "--radius", "auto", "--out", tmp_path / "out"]
    record = json.loads(cli(*command).out)
    radii_km = [row["radius_km"] for row in record["summary"]]
    assert radii_km == approx([1.1 * free_space_km(1, 54), 1.1 * free_space_km(4, 54), 3], rel=0.06)
    assert [row["cut_short"] for row in record["summary"]] == [False, False, True]
    assert json.loads(cli(*command).out)["reused"] == 3


def test_a_level_below_that_of_an_automatic_radius_is_cut_short(plain):
    tx = geocov.Transmitter(*SITE, 30, 100, 1)
    result = geocov.coverage(plain, tx, method="free-space", threshold_dbuv_m=60)
    assert free_space_km(1, 50) > result.inputs["radius_km"] > free_space_km(1, 60)
    assert list(result.contours([50, 60]).cut_short) == [True, False]

"""Licence contours, against the FCC's published distances and closed forms."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import shapely
from distributed import LocalCluster
from pyproj import Geod
from pytest import approx

import geocov
from geocov.display.legends import ROLES
from geocov.planning.contours import rivals
from tests.support.notices import codes
from tests.support.plain_curves import p1546_loss_db
from tests.support.profiles import CASES
from tests.support.rasters import HILLTOP, flat_dem, write_dem
from tests.support.shown import pixels, rgb

EARTH = Geod(ellps="WGS84")
LAT, LON = 28.0, -81.5
ONE = ["contour", "--tx", f"{LAT},{LON}", "--freq", 98.1, "--erp", "6kW"]


def station(name="A", east_km=0, freq_mhz=98.1, erp_w=6000, haat_m=100, **more):
    lon, lat, _ = EARTH.fwd(LON, LAT, 90, 1000 * east_km)
    return geocov.Transmitter(
        lat, lon, 50, freq_mhz, erp_w, name, effective_height_m=haat_m, **more
    )


@pytest.mark.parametrize("lon", [LON, 179.9])
def test_regions_get_their_share_of_the_lowest_contours_counted_once(lon, tmp_path):
    tx = replace(station(), lon=lon)
    boxes = [(lon - 1, LAT - 1, lon, LAT + 1), (lon - 0.05, LAT, lon, LAT + 0.05)]
    boxes += [(lon - 3, LAT, lon - 2, LAT + 1)]
    areas = [shapely.box(*box) for box in boxes]
    areas.append(shapely.union(areas[0], shapely.box(lon, LAT - 1, min(lon + 1, 180), LAT + 1)))
    areas[-1] = shapely.union(areas[-1], shapely.box(-180, LAT - 1, -179, LAT + 1))
    regions = geopandas.GeoDataFrame(geometry=areas, crs=4326)
    twins = [tx, replace(tx, name="B")]
    result = geocov.contour(None, twins, contours=[70, 60], method="fcc", regions=regions)
    result.save(tmp_path)
    found = geocov.open(tmp_path).regions()
    circle_km2 = math.pi * 28.3**2  # 47 CFR 73.211: class A
    assert found.covered_area_km2[0] == approx(circle_km2 / 2, rel=0.005)
    assert list(found.covered_pct[1:3]) == [100, 0]
    assert found.covered_area_km2[3] == approx(result.summary.area_km2[0], rel=1e-5)
    assert not found.cut_short.any()


def test_the_people_of_a_region_inside_a_contour(tmp_path):
    people = np.full((200, 200), 2, np.float32)  # in cells of 0.01 degrees
    corner = rasterio.Affine(0.01, 0, LON - 1, 0, -0.01, LAT + 1)
    grid = {"width": 200, "height": 200, "count": 1, "crs": 4326, "transform": corner}
    with rasterio.open(tmp_path / "people.tif", "w", dtype="float32", **grid) as raster:
        raster.write(people, 1)
    west = shapely.box(LON - 0.8, LAT - 0.5, LON, LAT + 0.5)
    given = {"regions": geopandas.GeoDataFrame(geometry=[west], crs=4326), "contours": [60]}
    result = geocov.contour(None, station(), population=tmp_path / "people.tif", **given)
    [row] = result.regions().to_dict("records")
    assert row["population"] == approx(2 * 80 * 100, rel=1e-3)
    assert row["covered_population_pct"] == approx(row["covered_pct"], rel=0.01)
    assert row["covered_population"] == approx(result.summary.population[0] / 2, rel=0.005)


def radius_km(result, name, level, time_pct=50):
    rows = result.radials.query("station == @name and level_dbuv_m == @level")
    [km] = rows[rows.time_pct == time_pct].distance_km.unique()
    return km


def lens_km2(a, b, apart):
    def segment(r, other):
        angle = math.acos((apart**2 + r**2 - other**2) / (2 * apart * r))
        return r**2 * (angle - math.sin(2 * angle) / 2)

    return segment(a, b) + segment(b, a)


@pytest.mark.slow
def test_the_fccs_published_distances():
    with open(CASES / "fcc_contours.csv", newline="") as file:
        for row in csv.DictReader(file):
            case = {name: float(value) for name, value in row.items() if name != "source"}
            tx = station(
                "A", 0, case["freq_mhz"], 1000 * case["erp_kw"], case["effective_height_m"]
            )
            result = geocov.contour(
                None, tx, contours=case["level_dbuv_m"], time_pct=case["time_pct"], workers=1
            )
            found = result.radials.distance_km.to_numpy()
            assert found == approx(case["distance_km"], abs=case["tolerance_km"]), row


def test_a_level_inside_the_jump_of_the_fccs_curves_lies_at_the_jump():
    result = geocov.contour(None, station(erp_w=1000, haat_m=30), contours=[100, 106.92 + 20])
    assert (radius_km(result, "A", 100), radius_km(result, "A", 126.92)) == approx((1.5, 0.1))


@pytest.mark.slow
def test_a_class_a_station_over_flat_ground(cli, tmp_path):
    dem = flat_dem(tmp_path / "flat.tif", LAT, LON, 200, half_deg=0.2)
    out = tmp_path / "out"
    ran = cli(*ONE, "--dem", dem, "--tx-height", 100, "--service", "fcc-fm", "--png", "--out", out)
    assert (ran.status, ran.err) == (0, "") and "HAAT 100 m, FCC class A" in ran.out
    rows = pandas.read_csv(out / "radials.csv").query("level_dbuv_m == 60")
    assert list(rows.azimuth_deg) == list(range(360)) and not rows.cut_short.any()
    for name, value in (("distance_km", 28.3), ("effective_height_m", 100), ("erp_w", 6000)):
        assert rows[name].to_numpy() == approx(value, abs=0.05)
    polygons = geopandas.read_file(out / "contours.gpkg", layer="contours").set_index(
        "level_dbuv_m"
    )
    assert sorted(polygons.index) == [54, 60, 70]
    assert polygons.area_km2[60] == approx(math.pi * 28.3**2, rel=0.002)
    lon, lat = np.array(polygons.to_crs(4326).geometry[60].geoms[0].exterior.coords).T
    assert EARTH.inv(lon, lat, 0 * lon + LON, 0 * lat + LAT)[2] == approx(28_300, abs=50)
    assert pandas.read_csv(out / "overlaps.csv").empty
    assert (abs(pixels(out / "map.png")[..., :3] - rgb(ROLES["protected"])).max(axis=2) < 9).any()


def sloping_dem(tmp_path):
    """It rises northwards by 10 m a km."""
    north_km = EARTH.inv(LON, LAT, LON, LAT + 1)[2] / 1000 * (0.2 - (np.arange(96) + 0.5) / 240)
    heights = np.repeat(500 + 10 * north_km[:, None], 96, axis=1)
    return write_dem(tmp_path / "slope.tif", heights, LON - 0.2, LAT + 0.2, 1 / 240)


@pytest.mark.parametrize(("method", "middle_km"), [("fcc", 9.5), ("p1546", 9)])
def test_effective_heights_on_a_slope(tmp_path, method, middle_km):
    dem = sloping_dem(tmp_path)
    result = geocov.contour(dem, station(haat_m=None), contours=60, method=method)
    expected = 50 - 10 * middle_km * np.cos(np.radians(np.arange(360)))
    assert result.radials.effective_height_m.to_numpy() == approx(expected, abs=0.1)
    assert result.summary.haat_m[0] == approx(50, abs=0.1)
    assert result.radials.distance_km[180] > result.radials.distance_km[0]


def test_haat_is_the_mean_before_heights_are_held_to_30_m():
    tx = station(haat_m=[120, 255, 185, 90, -10, -85, 40, 85])  # the example of 47 CFR 73.313
    result = geocov.contour(None, tx, contours=60)
    assert result.summary.haat_m[0] == 85
    assert result.radials.distance_km[180] == result.radials.distance_km[225]


@pytest.mark.parametrize(
    ("erp_kw", "haat_m", "zone", "expected"),
    [
        (6, 100, 2, "A"),
        (4.1, 122, 2, "A"),
        (6, 101, 2, "C3"),  # the example of 73.211(b)(1)(ii)
        (6, 122, 2, "C3"),
        (25, 45, 1, "B1"),  # it reaches only 27 km
        (7, 30, 2, "C3"),
        (60, 30, 1, "above B"),
        (25, 100, 2, "C3"),
        (25, 100, 1, "B1"),
        (50, 150, 1, "B"),
        (50, 150, 2, "C2"),
        (100, 299, 2, "C1"),
        (100, 299, 1, "above B"),
        (100, 450, 2, "C0"),
        (100, 600, 2, "C"),
    ],
)
def test_the_fccs_table_of_classes(erp_kw, haat_m, zone, expected):
    tx = station(erp_w=1000 * erp_kw, haat_m=haat_m)
    assert geocov.contour(None, tx, contours=60, fcc_zone=zone).summary.fcc_class[0] == expected


@pytest.mark.parametrize(
    ("freq_mhz", "zone", "extra", "level", "km"),
    [
        (98.1, 1, {}, 54, 65.1),
        (91.9, 1, {}, 60, 52.2),
        (98.1, 2, {}, 60, 52.2),
        (91.9, None, {}, 60, 52.2),
        (98.1, None, {"Class": "b"}, 54, 65.1),
    ],
)
def test_class_b_is_protected_further_on_commercial_channels(freq_mhz, zone, extra, level, km):
    tx = replace(station("B", 0, freq_mhz, 50_000, 150, extra=extra), lat=41, lon=-77)
    result = geocov.contour(None, tx, service="fcc-fm", fcc_zone=zone)
    [row] = result.summary.itertuples()
    assert (row.level_dbuv_m, row.mean_distance_km) == approx((level, km), abs=0.1)
    assert not result.notices
    assert row.fcc_class == ("C2" if zone == 2 else "B" if zone or extra else "B or C2")


def test_the_zone_is_asked_for_where_it_decides_the_protected_level():
    strong = replace(station("B", 0, 98.1, 50_000, 150), lat=41, lon=-77)
    with pytest.raises(geocov.InputError, match=r"class B .* 54 .* class C2 .* 60\. Give fcc_zone"):
        geocov.contour(None, strong, service="fcc-fm")
    for decided in (replace(strong, lat=33), replace(station(), lat=41, lon=-77)):
        assert geocov.contour(None, decided, service="fcc-fm").summary.level_dbuv_m[0] == 60


@pytest.mark.parametrize(
    ("lat", "lon", "curves"),
    [
        (39.7, -105.0, "fcc"),  # Denver
        (61.2, -149.9, "fcc"),  # Anchorage
        (21.3, -157.9, "fcc"),  # Honolulu
        (18.5, -66.1, "fcc"),  # San Juan
        (45.5, -73.6, "fcc"),  # Montreal
        (50.1, 19.9, "p1546"),  # Kraków
        (64.2, -51.7, "p1546"),  # Nuuk
        (4.7, -74.1, "p1546"),  # Bogotá
        (-33.9, 151.2, "p1546"),  # Sydney
    ],
)
def test_the_place_decides_the_curves_if_nothing_else_does(lat, lon, curves):
    tx = replace(station(), lat=lat, lon=lon)
    assert geocov.contour(None, tx, contours=60).inputs["method"] == curves
    assert geocov.contour(None, tx, service="fcc-fm").inputs["method"] == "fcc"


def test_stations_under_both_curves_need_a_method():
    both = [station("Tampa"), replace(station("Kraków"), lat=50.1, lon=19.9)]
    with pytest.raises(geocov.InputError, match=r'Tampa lies .* Kraków .* Give method="fcc"'):
        geocov.contour(None, both, contours=60)


def test_the_power_follows_the_main_lobe():
    half_db = 20 * math.log10(2)
    antenna = geocov.Antenna(
        [0, 90, 180, 270], [0, half_db, 20, half_db], [-9, 0, 4, 9], [9, 4, 0, 9]
    )
    tx = station(antenna=antenna, azimuth_deg=90)
    erp_w = geocov.contour(None, tx, contours=60).radials.erp_w
    assert list(erp_w[[90, 135, 180, 270]]) == approx([6000, 3000, 1500, 60], rel=1e-5)


@pytest.mark.parametrize(("horizon_db", "expected_db"), [(4, 4 - 0.554), (1, 1 - 0.554)])
def test_television_takes_the_power_towards_the_horizon(horizon_db, expected_db):
    """47 CFR 73.619(b)(2): 0.554 degrees down from 400 m, however near the main lobe that is."""
    antenna = geocov.Antenna([0], [0], [-9, 0, horizon_db, 9], [9, horizon_db, 0, 9])
    result = geocov.contour(None, station("TV", 0, 615, 1e5, 400, antenna=antenna), service="atsc")
    [row] = result.radials[:1].itertuples()
    assert (row.level_dbuv_m, row.time_pct) == (41, 90) and result.summary.fcc_class[0] is None
    assert row.erp_w == approx(1e5 * 10 ** (-expected_db / 10), rel=1e-5)


@pytest.mark.parametrize("zone", ["inland", "sea"])
def test_a_p1546_contour_lies_where_a_plain_computation_gives_its_level(tmp_path, zone):
    dem = flat_dem(tmp_path / "flat.tif", LAT, LON, 300 * (zone == "inland"), half_deg=1.2)
    result = geocov.contour(dem, station(erp_w=100), contours=[50, 90], method="p1546", time_pct=10)
    assert not result.notices and "rural surroundings" in result.summary_text()
    for level in (50, 90):
        profile = geocov.Profile([0, radius_km(result, "A", level, 10)], 0, zone=zone)
        loss_db = p1546_loss_db(profile, 98.1, 50, 10, time_pct=10, effective_height_m=100)
        assert 139.36 + 20 * math.log10(98.1) - 10 - loss_db == approx(level, abs=0.01)


@pytest.mark.parametrize("method", ["fcc", "p1546"])
def test_a_share_of_locations_costs_its_margin_as_in_a_map(method):
    def mean_km(level, **given):
        result = geocov.contour(None, station(), contours=level, method=method, **given)
        return result.summary.mean_distance_km[0]

    assert mean_km(60, location_pct=95) == approx(mean_km(60 + 1.6449 * 5.5), abs=0.01)


def test_p1546_says_where_it_takes_unknown_ground_for_land(tmp_path):
    ask = {"contours": 40, "method": "p1546"}
    assert codes(geocov.contour(None, station(), **ask)) == {"sea-unknown"}
    result = geocov.contour(flat_dem(tmp_path / "sea.tif", LAT, LON, 0, 0.3), station(), **ask)
    assert codes(result) == {"sea-unknown"} and result.radials.terrain_missing.all()


@pytest.mark.parametrize(
    ("offset_mhz", "level", "apart_km"), [(0, 40, 100), (0.2, 54, 60), (0.6, 100, 29)]
)
def test_overlaps_follow_the_fccs_rule(offset_mhz, level, apart_km):
    def run(km):
        stations = [station(), station("B", km, 98.1 + offset_mhz), station("Other", 5, 99.5)]
        return geocov.contour(None, stations, service="fcc-fm")

    result = run(apart_km)
    protected, interfering = radius_km(result, "A", 60), radius_km(result, "B", level, 10)
    assert sorted(result.overlaps.station + result.overlaps.interferer) == ["AB", "BA"]
    assert set(result.overlaps.interfering_dbuv_m) == {level}
    expected = lens_km2(protected, interfering, apart_km)
    assert result.overlaps.area_km2.to_numpy() == approx(expected, rel=0.003)
    assert run(protected + interfering + 0.02).overlaps.empty
    assert len(run(protected + interfering - 0.02).overlaps) == 2


def test_an_interfering_level_follows_the_other_stations_class():
    stations = [station("B", 0, 98.1, 50_000, 150), station("A", 170)]
    result = geocov.contour(None, stations, service="fcc-fm", fcc_zone=1)
    levels = result.contours().query("role == 'interfering'").set_index("station").level_dbuv_m
    assert dict(levels) == {"B": 40, "A": 34}


def test_the_worse_of_the_steady_and_the_rare_case_is_reported():
    stations = [station(erp_w=10), station("B", 45, erp_w=10)]
    result = geocov.contour(None, stations, service="fm-mono")
    own, steady, rare = (radius_km(result, "A", *each) for each in ((48, 50), (12, 50), (20, 1)))
    assert len(result.overlaps) == 2 and abs(steady - rare) > 1
    assert result.overlaps.area_km2[0] == approx(
        lens_km2(own, max(steady, rare), 45) if max(steady, rare) < 45 + own else math.pi * own**2,
        rel=0.003,
    )


def test_the_stations_of_a_network_do_not_overlap_each_other():
    network = [station(name, km, 220, network="N") for name, km in (("A", 0), ("B", 20))]
    assert geocov.contour(None, network, service="dab-plus").overlaps.empty
    apart = [network[0], replace(network[1], network="M")]
    assert len(geocov.contour(None, apart, service="dab-plus").overlaps) == 2


def test_people_are_counted_and_marked_where_the_raster_ends(tmp_path):
    people = flat_dem(tmp_path / "people.tif", LAT, LON, 10, half_deg=0.3, cell=0.01)
    cell_km2 = (
        abs(EARTH.polygon_area_perimeter([0, 0.01, 0.01, 0], [28, 28, 28.01, 28.01])[0]) / 1e6
    )
    result = geocov.contour(None, station(), contours=[54, 60], population=people)
    wide, held = result.contours().itertuples()
    assert held.population == approx(10 * math.pi * 28.3**2 / cell_km2, rel=0.003)
    assert (wide.people_cut_short, held.people_cut_short) == (True, False)
    assert codes(result) == {"population-partial"} and "at least" in result.summary_text()


def test_the_end_of_the_curves_is_marked():
    result = geocov.contour(None, station(erp_w=1e5, haat_m=600), contours=[-10, 60])
    assert radius_km(result, "A", -10) == 300 and codes(result) == {"cut-short"}
    assert list(result.contours().cut_short) == [True, False]
    assert result.radials.cut_short.sum() == 360 and "at least" in result.summary_text()


def test_missing_terrain_is_marked_and_gives_no_haat(sample):
    tx = geocov.Transmitter(*HILLTOP, 40, 98.1, 1000)
    result = geocov.contour(sample, tx, contours=60)
    assert list(result.radials.terrain_missing[[45, 270]]) == [False, True]
    assert "terrain-missing" in codes(result) and result.contours().cut_short[0]
    assert list(result.summary.loc[0, ["haat_m", "fcc_class"]]) == [None, None]
    assert "uncertain" in result.summary_text()
    at_sea = geocov.contour(geocov.Terrain(geocov.sample_dem(), missing="sea"), tx, contours=60)
    assert "missing-taken-as-sea" in codes(at_sea) and not at_sea.radials.terrain_missing.any()
    with pytest.raises(geocov.InputError, match="Terrain is missing within 16 km"):
        geocov.contour(geocov.Terrain(geocov.sample_dem(), missing="error"), tx, contours=60)


@pytest.mark.slow
@pytest.mark.parametrize("lons", [(179.95, -179.95), (179.95, -179.95, -81.5)])
def test_contours_across_the_antimeridian_and_the_world(lons, tmp_path):
    stations = [replace(station(f"S{n}"), lon=lon) for n, lon in enumerate(lons)]
    result = geocov.contour(None, stations, service="fcc-fm")
    assert result.summary.area_km2.to_numpy() == approx(math.pi * 28.3**2, rel=0.002)
    assert list(result.overlaps.area_km2) == approx([math.pi * 28.3**2] * 2, rel=0.002)
    assert tmp_path / "map.png" in result.save(tmp_path, png=True)


@pytest.mark.slow
def test_a_folder_opens_whole_and_keeps_the_users_text(tmp_path):
    stations = [station("=1+1 $x$", extra={"Owner": "Łeba", "role": 7}), station("B", 90)]
    result = geocov.contour(None, stations, service="fcc-fm")
    result.save(tmp_path / "first", png=True)
    opened = geocov.open(tmp_path / "first")
    assert opened.summary_text() == result.summary_text() and not opened.notices
    assert list(opened.radials.loc[0, ["station", "Owner", "input_role"]]) == [
        "=1+1 $x$",
        "Łeba",
        7,
    ]
    opened.save(tmp_path / "again", png=True)
    for name in ("radials.csv", "overlaps.csv", "summary.csv", "map.png"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "first" / name).read_bytes()
    assert "\n=" not in (tmp_path / "first" / "radials.csv").read_text("utf-8")
    shapes = geopandas.read_file(tmp_path / "again" / "contours.gpkg", layer="overlaps")
    assert list(shapes.area / 1e6) == approx(list(result.overlaps.area_km2), rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize(
    "columns",
    [
        "effective_height_m=HAAT",
        "name=2,freq_mhz=3,erp=16,lat=20+21+22+23,lon=24+25+26+27,effective_height_m=18",
    ],
)
def test_the_florida_list_needs_no_dem(reference_data, cli, tmp_path, columns):
    table = reference_data / "stations" / "fcc_fmq_florida.txt"
    given = ["--stations", table, "--columns", columns, "--skip-bad-rows", "--service", "fcc-fm"]
    ran = cli("contour", *given, "--out", tmp_path, "--json")
    record = json.loads(ran.out)
    assert len(record["summary"]) + len(record["skipped"]) == 60 and len(record["summary"]) > 40
    cells = [line.split("|") for line in table.read_text().splitlines() if line.strip()]
    listed = {row[1].strip(): row for row in cells}
    for row in record["summary"]:
        own = listed[row["name"]]
        assert row["haat_m"] == max(float(own[16]), float(own[17])) > 0
        assert row["fcc_class"] == own[7].strip()
        assert ("gives no pattern" in (row["notes"] or "")) == (own[5].strip() == "DA")
    [translator] = [row for row in record["summary"] if row["name"] == "W275AX"]
    assert translator["mean_distance_km"] == approx(15.3, abs=0.05)


def test_a_class_that_its_power_decides_has_its_own_protected_contour():
    existing = replace(station("Existing", 0, 98.1, 25_000, 45), lat=41, lon=-75)
    both = [existing, replace(station("Proposed"), lat=42.07, lon=-75)]
    result = geocov.contour(None, both, service="fcc-fm", fcc_zone=1)
    assert list(result.summary.fcc_class) == ["B1", "A"] and len(result.overlaps) == 2
    own, other = radius_km(result, "Existing", 57), radius_km(result, "Proposed", 37, 10)
    apart_km = EARTH.inv(-75, 41, -75, 42.07)[2] / 1000
    found = result.overlaps.set_index("station").area_km2
    assert found["Existing"] == approx(lens_km2(own, other, apart_km), rel=0.003)


@pytest.mark.parametrize(
    ("name", "extra", "expected"),
    [
        ("A", {"class": "C"}, "C"),
        ("A", {"FCC class": "Class c1"}, "C1"),
        ("A", {"Service": "FX"}, "D"),
        ("W275AX", {}, "D"),
        ("WSVJ-LP", {}, "L1"),
        ("A", {"class": "gold", "service": "FM"}, "A"),
    ],
)
def test_the_licensed_class_is_shown(name, extra, expected):
    result = geocov.contour(None, station(name, extra=extra), service="fcc-fm")
    assert list(result.summary.loc[0, ["fcc_class", "level_dbuv_m"]]) == [expected, 60]


@pytest.mark.parametrize(("freq_mhz", "full", "low"), [(57, 28, 43), (195, 36, 48), (615, 41, 51)])
def test_low_power_television_is_protected_at_its_own_levels(freq_mhz, full, low):
    """47 CFR 73.619(c) and 74.792(a)."""
    kinds = {"KBDI-TV": "DT", "One": "LD", "Two": "DC", "K36DB": "", "KXYZ-LD": ""}
    stations = [station(name, 0, freq_mhz, extra={"service": kind}) for name, kind in kinds.items()]
    levels = geocov.contour(None, stations, service="atsc").summary.level_dbuv_m
    assert list(levels) == [full, low, low, low, low]


def test_television_averages_its_own_stretch_of_ground_and_has_its_own_least_height(tmp_path):
    """47 CFR 73.619(b)(4): from 3.2 to 16.1 km, and at least 30.5 m."""
    tx = station("TV", 0, 615, haat_m=None)
    rows = geocov.contour(sloping_dem(tmp_path), tx, service="atsc").radials
    assert rows.effective_height_m[180] == approx(50 + 10 * 9.65, abs=0.1)
    for haat_m, is_same in ((30.5, True), (31, False)):
        given = geocov.contour(None, station("TV", 0, 615, haat_m=haat_m), service="atsc")
        assert (rows.distance_km[0] == given.radials.distance_km[0]) == is_same


def test_p1546_takes_the_height_above_the_ground_of_a_short_path(tmp_path):
    """Annex 5, 3.1.2: with terrain, a mast on a hill has the hill's height within 15 km too."""
    heights = np.full((481, 481), 100.0)
    heights[239:242, 239:242] = 400
    dem = write_dem(tmp_path / "hill.tif", heights, LON - 0.2405, LAT + 0.2405, 0.001)
    tx = geocov.Transmitter(LAT, LON, 20, 98.1, 30)
    found_km = geocov.contour(dem, tx, contours=66, method="p1546").radials.distance_km
    assert np.ptp(found_km) < 0.01
    profile = geocov.Profile(np.linspace(0, found_km[0], 41), [400] + [100] * 40)
    loss_db = p1546_loss_db(profile, 98.1, 20, 10, terrain_clearance=False)
    assert 139.36 + 20 * math.log10(98.1) + 10 * math.log10(0.03) - loss_db == approx(66, abs=0.02)


@pytest.mark.slow
def test_limits_are_refused_before_any_station_is_placed(monkeypatch):
    stations = [station(haat_m=None)] * 2300  # placing them would ask for terrain
    with pytest.raises(geocov.InputError, match="Over 5,000,000 pairs"):
        geocov.contour(None, stations, service="fcc-fm")
    monkeypatch.setattr(rivals, "MAX_CONTOURS", 11)
    with pytest.raises(geocov.InputError, match="12 contours or more"):
        geocov.contour(None, stations[:3], service="fcc-fm")


def test_a_preset_that_was_saved_before_there_were_curves():
    saved = Path(__file__).parents[1] / "released" / "8facb1c" / "mine.toml"
    result = geocov.contour(None, station(), service=saved)
    assert result.inputs["method"] == "fcc" and len(result.contours())
    abroad = geocov.contour(None, replace(station(), lat=50, lon=20), service=saved)
    assert abroad.inputs["method"] == "p1546"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*ONE, "--tx-height", 30, "--contours", 60], "neither terrain nor an effective height"),
        ([*ONE, "--effective-height-m", 90], "No level is given. Give --contours"),
        ([*ONE, "--effective-height-m", 90, "--service", "fm-mono"], "Give --tx-height"),
        ([*ONE, "--effective-height-m", 90, "--contours", 60, "--method", "itm"], "fcc, p1546"),
        ([*ONE, "--effective-height-m", 90, "--contours", 60, "--missing", "sea"], "Give --dem"),
        ([*ONE[:5], "--effective-height-m", 90, "--contours", 60], "--erp"),
        ([*ONE, "--stations", "sites.csv"], "either --tx or --stations"),
        ([*ONE, "--skip-bad-rows"], "--skip-bad-rows is given, but there is no --stations"),
        ([*ONE[:3], "--effective-height-m", 90], "Give --freq"),
        (["contour", "--stations", "sites.csv", "--erp", 5], "--erp is for one transmitter"),
        (["contour"], "either --tx or --stations"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, arguments, message):
    ran = cli(*arguments, "--out", tmp_path / "out")
    assert ran.status == 2 and message in ran.err and not (tmp_path / "out").exists()


def test_too_many_contours_or_pairs_are_refused(monkeypatch):
    with pytest.raises(geocov.InputError, match="101,000 contours"):
        geocov.contour(None, [station()] * 101, contours=range(1000))
    monkeypatch.setattr(rivals, "MAX_CONTOUR_PAIRS", 5)
    with pytest.raises(geocov.InputError, match="Over 5 pairs"):
        geocov.contour(None, [station()] * 3, service="fcc-fm")


@pytest.mark.slow
def test_a_cluster_gives_the_same_contours(sample):
    stations = [geocov.Transmitter(36.3, lon, 40, 98.1, 10, str(lon)) for lon in (-84.2, -84.15)]
    local = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        found = geocov.contour(
            sample, stations, service="fm-mono", scheduler=cluster.scheduler_address
        )
    assert found.radials.equals(
        geocov.contour(sample, stations, service="fm-mono", workers=2).radials
    )


def test_levels_in_dbm_are_shown_in_dbm():
    stations = [station(), station("B", 200, freq_mhz=107.9)]
    result = geocov.contour(None, stations, contours=["-60dBm", "-50dBm"], rx_gain_dbi=5)
    assert result.summary_text().count("; -60 dBm: ") == 2
    legend = result.legend("contours")
    assert (legend.unit, len(legend.classes)) == ("dBm", 2)
    # P = E - 77.21 - 20 log f + G
    assert result.contours().level_dbuv_m[0] == approx(12.21 + 20 * math.log10(98.1), abs=0.02)


@pytest.mark.parametrize(
    ("own", "given", "code"),
    [
        ({}, {"interferer_time_pct": 10}, "overlap-rule-unused"),
        ({}, {"protection_ratio_db": 20, "threshold_dbuv_m": 60}, "overlap-rule-unused"),
        ({"v_beamwidth_deg": 10, "azimuth_deg": 0, "tilt_deg": 15}, {}, "tilt-ignored"),
        ({}, {"effective_height_m": 300}, "effective-height-replaced"),
        ({"haat_m": 5000}, {}, "effective-height-implausible"),
        ({"haat_m": -2000}, {}, "effective-height-implausible"),
    ],
)
def test_an_input_without_effect_or_sense_warns(own, given, code):
    assert codes(geocov.contour(None, station(**own), contours=[60], **given)) == {code}


def test_a_column_of_haat_that_the_terrain_replaces_is_named(tmp_path):
    dem, tx = flat_dem(tmp_path / "dem.tif", LAT, LON, 200), station(haat_m=None, extra={"HAAT": 9})
    [note] = geocov.contour(dem, tx, contours=[60]).notices
    assert "not from the column 'HAAT'" in note.text

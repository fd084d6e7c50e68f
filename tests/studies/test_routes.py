"""Routes, against the chords of a disc in free space."""

import json
import math

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely
from pytest import approx

import geocov
from geocov.stations import route_lines
from tests.support.free_space import GEOD, LEVEL, SITE, station
from tests.support.rasters import flat_dem

REACH_KM = 5
FREE = {"method": "free-space", "threshold_dbuv_m": LEVEL}

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")


def place(east_km, north_km):
    azimuth_deg, km = math.degrees(math.atan2(east_km, north_km)), math.hypot(east_km, north_km)
    return GEOD.fwd(SITE[1], SITE[0], azimuth_deg, 1000 * km)[:2]


def line(*places_km):
    return shapely.LineString([place(*each) for each in places_km])


# The first has 8 of its 20 km in the disc, after 4. The second turns twice on its way out.
ROAD, TRACK = line((-8, 3), (12, 3)), line((1, 0), (7, 0), (7, 2), (9, 2))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return geocov.Terrain(flat_dem(tmp_path_factory.mktemp("plain") / "dem.tif", *SITE, 60))


def frame():
    names = {"Name": ["Road", None], "ref": ["A4", "T7"]}
    return geopandas.GeoDataFrame(names, geometry=[ROAD, TRACK], crs=4326, index=["x", "y"])


def along(terrain, routes, **more):
    return geocov.points(terrain, [station(REACH_KM)], routes=routes, **FREE | more)


@pytest.mark.slow
def test_the_kilometres_served_and_the_gaps(plain):
    result = along(plain, frame().to_crs(25832), spacing_m=20)
    routes, gaps = result.routes, result.gaps
    assert [*routes.index] == ["x", "y"] and routes.crs == gaps.crs == 25832
    assert [*routes["name"]] == ["Road", "T7"] and [*routes.ref] == ["A4", "T7"]
    assert [*routes.length_km] == approx([20, 10], abs=0.001)
    assert [*routes.served_km] == approx([8, 4], abs=0.02)
    assert [*routes.served_pct] == approx([40, 40], abs=0.2)
    assert [*routes.longest_gap_km] == approx([8, 6], abs=0.02)
    farthest_km = np.hypot([12, 9], [3, 2])
    assert [*routes.least_margin_db] == approx(20 * np.log10(REACH_KM / farthest_km), abs=0.03)
    spans_km = gaps[["from_km", "to_km"]].to_numpy()
    assert spans_km == approx(np.array([[0, 4], [12, 20], [4, 10]]), abs=0.02)
    bent = geopandas.GeoSeries([line((5, 0), (7, 0), (7, 2), (9, 2))], crs=4326).to_crs(25832)[0]
    assert gaps.geometry[2].hausdorff_distance(bent) < 20
    assert result.counts["served_km"] == approx(12, abs=0.04)


def test_several_files_are_joined(plain, tmp_path):
    files = [tmp_path / "road.gpkg", tmp_path / "track.geojson"]
    frame()[:1].to_crs(25832).to_file(files[0])
    frame()[1:][["geometry"]].to_file(files[1])
    routes = along(plain, files).routes
    assert [*routes["name"]] == ["Road", "Route 2"] and routes.crs == 25832
    assert [*routes.served_km] == approx([8, 4], abs=0.1)
    assert [*routes.ref.isna()] == [False, True]
    with pytest.raises(geocov.InputError, match="each file once"):
        along(plain, files[:1] * 2)


def test_too_long_a_geojson_file_is_refused_unparsed(plain, tmp_path, monkeypatch):
    frame().to_file(tmp_path / "a.geojson")
    monkeypatch.setattr(route_lines, "MAX_ROUTES", 2)
    assert len(along(plain, tmp_path / "a.geojson").routes) == 2
    monkeypatch.setattr(route_lines, "MAX_ROUTES", 1)
    monkeypatch.delattr(pyogrio, "list_layers")
    with pytest.raises(geocov.InputError, match="over 1 lines"):
        along(plain, tmp_path / "a.geojson")


def test_a_route_is_judged_both_ways(plain):
    # A quarter of the power reaches half as far.
    back = {"return_erp_w": station(REACH_KM).erp_w / 4, "return_threshold_dbuv_m": LEVEL}
    result = along(plain, TRACK, **back)
    assert (result.counts["served_km"], result.counts["one_way_km"]) == approx((1.5, 2.5), abs=0.1)


def test_parts_that_meet_are_joined_and_a_jump_is_not_counted(plain):
    parts = [line((6, 0), (8, 0)), line((9, 0), (8, 0)), line((0, 6), (0, 8))]
    result = along(plain, shapely.MultiLineString(parts))
    assert result.routes.length_km[0] == approx(5, abs=0.001)
    assert sorted(result.gaps.length_km) == approx([2, 3], abs=0.001)


def test_a_stretch_off_the_terrain_is_no_gap(plain):
    result = along(plain, line((1, 0), (101, 0)), spacing_m=1000)
    [route] = result.routes.to_dict("records")
    assert route["cut_short"] and route["undecided_km"] > 30
    assert route["served_km"] + route["longest_gap_km"] + route["undecided_km"] == approx(100)
    assert "served: at least 4.0 of 100.0 km" in result.summary_text()


def test_a_route_without_a_gap(plain, tmp_path):
    along(plain, line((1, 0), (2, 0))).save(tmp_path / "out")
    opened = geocov.open(tmp_path / "out")
    assert opened.gaps.empty and opened.routes.served_pct[0] == 100


@pytest.mark.parametrize(
    ("given", "height_m"),
    [({}, 1.5), ({"rx_height_m": 4}, 4), ({"service": "fm-stereo"}, 10)],
)
def test_a_route_is_travelled_at_the_height_of_a_car(plain, given, height_m):
    result = along(plain, TRACK, spacing_m=5000, **given)
    assert {*result.points.height_m} == {height_m} == {result.inputs["rx_height_m"]}
    assert f"receivers: {height_m} m above ground" in result.summary_text()


def gpx_points(tag, shape, inside=""):
    return "".join(f'<{tag} lat="{y}" lon="{x}">{inside}</{tag}>' for x, y in shape.coords)


def gpx_track(path, *segments):
    inside = "".join(f"<trkseg>{segment}</trkseg>" for segment in segments)
    path.write_text(f'<gpx version="1.1" creator="x"><trk>{inside}</trk></gpx>')
    return path


def test_a_flight_is_not_put_on_the_ground(plain, tmp_path):
    ground_m = float(plain.height_at(*SITE))
    drive, flight = (
        gpx_track(tmp_path / f"{m}.gpx", gpx_points("trkpt", ROAD, f"<ele>{ground_m + m}</ele>"))
        for m in (50, 2010)
    )
    assert along(plain, drive).counts["served_km"] == approx(8, abs=0.1)
    with pytest.raises(geocov.InputError, match=r"high above the ground.*rx_height_amsl_m"):
        along(plain, flight)
    aloft = along(plain, flight, rx_height_amsl_m=ground_m + 2010)
    assert aloft.counts["served_km"] == approx(2 * math.sqrt(5**2 - 3**2 - 2**2), abs=0.1)


def test_a_logger_leaves_segments_of_one_point_and_of_none(plain, tmp_path):
    lone = gpx_points("trkpt", shapely.Point(place(0, 1)))
    track = gpx_track(tmp_path / "a.gpx", lone, "", gpx_points("trkpt", TRACK))
    assert along(plain, track).counts["length_km"] == approx(10, abs=0.001)


def test_a_mistyped_feature_is_not_passed_over(plain, tmp_path):
    (tmp_path / "a.geojson").write_text(frame().to_json().replace('"Feature"', '"feature"', 1))
    with pytest.raises(geocov.InputError, match=r"Feature 1 .* has the type 'feature'"):
        along(plain, tmp_path / "a.geojson")


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.kml", "a.fgb", "A.GPX"])
def test_every_format_gives_the_same(plain, tmp_path, name):
    if name == "A.GPX":
        (tmp_path / name).write_text(
            '<gpx version="1.1" creator="x" xmlns="http://www.topografix.com/GPX/1/1">'
            f'<wpt lat="50" lon="10"/><rte><name>Road</name>{gpx_points("rtept", ROAD)}</rte>'
            f"<trk><name>T7</name><trkseg>{gpx_points('trkpt', TRACK)}</trkseg></trk></gpx>"
        )
    else:
        lines = frame().assign(Name=["Road", "T7"]).drop(columns="ref")
        lines.to_file(tmp_path / name, index=False)
    routes = along(plain, tmp_path / name, spacing_m=250).routes.set_index("name")
    assert routes.served_km.to_dict() == approx({"Road": 8, "T7": 4}, abs=0.15)
    assert list(routes.columns[-2:]) == ["cut_short", "geometry"]


@pytest.mark.slow
def test_the_command_writes_tables_layers_and_a_chart(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame().assign(Name=["=1+1", "$x^$"]).to_file("roads.gpkg", index=False)
    tx = station(REACH_KM)
    table = f"lat,lon,height_m,freq_mhz,erp_w\n{tx.lat},{tx.lon},10,100,{tx.erp_w}"
    (tmp_path / "stations.csv").write_text(table)
    dem = flat_dem(tmp_path / "dem.tif", *SITE, 60)
    words = f"points --dem {dem} --stations stations.csv --routes roads.gpkg --threshold {LEVEL}"
    assert cli(*words.split(), "--method", "free-space", "--png", "--out", "out").status == 0
    header, first, _ = (tmp_path / "out/routes.csv").read_text("utf-8-sig").splitlines()
    assert header.startswith("name,length_km,served_km,served_pct,longest_gap_km")
    assert not first.startswith("=")
    assert len(pyogrio.read_dataframe("out/points.gpkg", layer="gaps")) == 3
    assert {"routes.png", "map.png"} <= {
        *json.loads((tmp_path / "out/run.json").read_text())["files"]
    }
    opened = geocov.open("out")
    assert [*opened.routes["name"]] == ["=1+1", "$x^$"]
    assert opened.routes.geometry[1].equals(TRACK)
    [panel] = opened.plot_routes("=1+1").axes
    km, margin_db = panel.lines[0].get_data()
    assert margin_db == approx(20 * np.log10(REACH_KM / np.hypot(km - 8, 3)), abs=0.03)


@pytest.mark.parametrize(
    ("routes", "more", "words"),
    [
        (ROAD, {"threshold_dbuv_m": None}, "Give threshold_dbuv_m"),
        (ROAD, {"points": [SITE]}, "Both points and routes"),
        (None, {"spacing_m": 50}, "there are no routes"),
        (line((0, 0), (1001, 0)), {"spacing_m": 1}, "1,001 km of routes.*limit is 1,000,000"),
        (shapely.Point(10, 50), {}, "holds no line"),
        (geopandas.GeoSeries([ROAD]), {}, "no coordinate system"),
        (
            geopandas.GeoSeries([shapely.LineString([(5e5, 5e6), (6e5, 5e6)])], crs=4326),
            {},
            "not on",
        ),
        (frame().assign(height_amsl_m=[900, 3000]), {}, "column 'height_amsl_m'.*one height"),
        ("absent.gpx", {}, "does not exist"),
        (5, {}, "must be a file of lines"),
    ],
)
def test_bad_routes_are_refused(plain, routes, more, words):
    with pytest.raises(geocov.InputError, match=words):
        along(plain, routes, **more)


@pytest.mark.parametrize("limit", ["MAX_ROUTES", "MAX_ROUTE_VERTICES", "MAX_TABLE_BYTES"])
def test_too_much_is_refused(plain, tmp_path, monkeypatch, limit):
    frame().to_file(tmp_path / "a.geojson")
    monkeypatch.setattr(route_lines, limit, 1)
    with pytest.raises(geocov.InputError, match="the limit"):
        along(plain, tmp_path / "a.geojson")

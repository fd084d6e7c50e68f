"""Paths equal links; sums, margins and matrices equal free space in closed form."""

import json
import math

import geopandas
import numpy as np
import pandas
import pyproj
import pytest
from distributed import Client
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pytest import approx

import geocov
from geocov.display.legends import INTERFERED
from geocov.engine import paths as engine
from geocov.methods.registry import METHODS
from geocov.planning import paths as pairs
from tests.support.faults import FILES, FLAT
from tests.support.rasters import HILLTOP, flat_dem, write_dem
from tests.support.shown import pixels, rgb

GEOD = pyproj.Geod(ellps="WGS84")
LAT, LON = 50.0, 10.0
PANEL = geocov.Antenna([0, 90, 180, 270], [0, 6, 20, 6], [-90, -10, 0, 10, 90], [30, 10, 0, 10, 30])


def at(azimuth_deg, km, start=(LAT, LON)):
    lon, lat, _ = GEOD.fwd(start[1], start[0], azimuth_deg, 1000 * km)
    return lat, lon


def station(name, bearing_deg=0, km=0, erp_w=1000, **more):
    more = {"height_m": 10, "freq_mhz": 100, **more}
    return geocov.Transmitter(*at(bearing_deg, km), erp_w=erp_w, name=name, **more)


def field(km, erp_w=1000):
    """1 kW e.r.p. gives 106.92 dB(µV/m) at 1 km."""
    return 106.92 + 10 * np.log10(erp_w / 1000) - 20 * np.log10(km)


def loss(km, freq_mhz=100):
    return 32.448 + 20 * np.log10(km * freq_mhz)


def power_sum(*levels):
    return 10 * math.log10(sum(10 ** (level / 10) for level in levels))


def scattered(count, radius_km, start, seed=0):
    rng = np.random.default_rng(seed)
    return [at(360 * turn, radius_km * share**0.5, start) for turn, share in rng.random((count, 2))]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return geocov.Terrain(flat_dem(tmp_path_factory.mktemp("plain") / "dem.tif", LAT, LON, 200))


@pytest.fixture
def free(plain):
    return lambda *given, **more: geocov.points(plain, *given, method="free-space", **more)


def assert_equals_links(terrain, tx, frame, result, rows=None, **given):
    for row in frame.index if rows is None else rows:
        point, path = frame.loc[row], result.paths.loc[row]
        own = {"rx_height_m": point.get("height_m", 10), "rx_gain_dbi": point.get("gain_dbi")}
        link = geocov.link(terrain, tx, (point.lat, point.lon), **own, **given)
        for name in ("loss_db", "field_dbuv_m", "received_power_dbm", "distance_km", "azimuth_deg"):
            assert path[name] == approx(getattr(link, name), abs=0.05), (row, name)
        yield link, path


@pytest.mark.parametrize("method", METHODS)
def test_each_path_equals_its_link(sample, method):
    tx = geocov.Transmitter(*HILLTOP, 40, 600, antenna=PANEL, azimuth_deg=70, tilt_deg=3)
    places = [at(10, 0.03, HILLTOP), at(100, 0.4, HILLTOP), *scattered(6, 12, HILLTOP)]
    frame = pandas.DataFrame(places, columns=["lat", "lon"])
    frame["height_m"], frame["gain_dbi"] = [10, 2, 30, 10] * 2, [0, 12] * 4
    given = {"method": method} | ({"environment": "suburban"} if "hata" in method else {})
    result = geocov.points(sample, [tx], frame, **given)
    for link, path in assert_equals_links(sample, tx, frame, result, **given):
        assert path.line_of_sight == (link.path_class == "line-of-sight")
    assert set(result.paths.line_of_sight) == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["delta-bullington", "deygout", "itm", "p1812"])
def test_paths_to_many_points_equal_their_links(sample, method):
    tx = geocov.Transmitter(*HILLTOP, 40, 2400)
    frame = pandas.DataFrame(scattered(800, 12, HILLTOP), columns=["lat", "lon"])
    result = geocov.points(sample, [tx], frame, method=method)
    assert len([*assert_equals_links(sample, tx, frame, result, range(15), method=method)]) == 15


def hills(rows, columns, lowest_m=200):
    row, column = np.indices((rows, columns))
    return (lowest_m + 150 * abs(np.sin(row / 7) * np.cos(column / 11))).astype(np.float32)


def odd_terrain(kind, folder):
    """A terrain, and a site on it."""
    heights, site = hills(240, 240), (49.9, 10.1)
    if kind == "projected":
        dem = write_dem(folder / "a.tif", heights, 569_000, 5_538_000, 90, "EPSG:32632")
        return geocov.Terrain(dem), site
    if kind == "antimeridian":
        return geocov.Terrain(write_dem(folder / "a.tif", heights, 179.9, 50)), (49.9, 179.99)
    if kind == "pole":
        dem = write_dem(folder / "a.tif", heights, -10_800, 10_800, 90, "EPSG:3413")
        return geocov.Terrain(dem), (89.99, 30)
    if kind == "land cover":
        classes = np.random.default_rng(0).choice(np.uint8([10, 30, 50]), (700, 700))
        cover = write_dem(folder / "cover.tif", classes, 10, 50, 1 / 3500)
        dem = write_dem(folder / "a.tif", heights, 10, 50)
        return geocov.Terrain(dem, landcover=cover, landcover_table="worldcover"), site
    if kind == "two sources":
        fine = write_dem(folder / "fine.tif", hills(100, 100, 260), 10.08, 49.92, 1 / 2500)
        return geocov.Terrain([fine, write_dem(folder / "a.tif", heights, 10, 50)]), site
    if kind == "voids":
        heights[::9, ::7] = np.nan
        return geocov.Terrain(write_dem(folder / "a.tif", heights, 10, 50)), site
    heights = hills(240, 240, 5)
    heights[:, 130:] = 0 if kind == "coast" else np.nan
    missing = "nodata" if kind == "coast" else "sea"
    return geocov.Terrain(write_dem(folder / "a.tif", heights, 10, 50), missing=missing), site


@pytest.mark.parametrize(
    "kind",
    ["projected", "antimeridian", "pole", "land cover", "two sources", "voids", "coast", "gaps"],
)
def test_paths_equal_links_on_any_terrain(kind, tmp_path):
    terrain, site = odd_terrain(kind, tmp_path)
    tx, given = geocov.Transmitter(*site, 20, 100), {"method": "p1812", "time_pct": 1}
    given = {"method": "p452", "time_pct": 1} if kind == "pole" else given
    frame = pandas.DataFrame([at(80, 5, site), *scattered(5, 6, site)], columns=["lat", "lon"])
    result = geocov.points(terrain, [tx], frame, **given)
    links = [link for link, _ in assert_equals_links(terrain, tx, frame, result, **given)]
    assert (result.paths.sea_pct.max() > 30) == (kind in ("coast", "gaps"))
    about_paths = {n.code for link in links for n in link.notices} - {"site-at-sea"}
    assert about_paths <= {notice.code for notice in result.notices}


def test_the_best_server_the_sum_and_the_weights(free):
    homes = pandas.DataFrame([at(90, 1), at(90, 9), at(270, 20)], columns=["lat", "lon"])
    homes = homes.assign(name=["x", "y", "z"], households=[3, 40, 500], zip=["007", "=1", None])
    stations = [station("A", extra={"owner": "Ann"}), station("B", 90, 10, erp_w=100)]
    result = free(stations, geocov.read_points(homes, weight="households"), threshold_dbuv_m=85)
    a, b = field(np.array([1, 9, 20])), field(np.array([9, 1, 30]), 100)
    points, paths = result.points, result.paths
    assert_allclose(paths.field_dbuv_m, [*a, *b], atol=0.01)
    assert_allclose(paths.margin_db, paths.field_dbuv_m - 85, atol=0.001)
    assert list(paths.station + paths.point) == ["Ax", "Ay", "Az", "Bx", "By", "Bz"]
    assert list(points.best_server) == ["A", "B", "A"] and list(points.servers) == [1, 2, 0]
    assert list(points.served) == [True, True, False]
    assert_allclose(points.total_field_dbuv_m, list(map(power_sum, a, b)), atol=0.01)
    assert list(points.zip) == ["007", "=1", None] and list(paths.owner[2:4]) == ["Ann", None]
    assert list(result.summary.served_weight) == [43, 40]
    assert list(result.summary.best_weight) == [3, 40]
    assert "served: 2 of 3 points, 43 of 543 households" in result.summary_text()
    assert not result.warnings


def test_a_threshold_in_dbm_takes_each_points_gain_and_each_stations_frequency(free):
    homes = pandas.DataFrame([at(0, 5)] * 2, columns=["lat", "lon"]).assign(gain_dbi=[None, 9])
    stations = [station("Low", erp_w=1), station("High", erp_w=2, freq_mhz=400)]
    result = free(stations, homes, threshold_dbuv_m="-90dBW", rx_gain_dbi=2)
    low, high = 32.15 - loss(5), 35.16 - loss(5, 400)
    assert_allclose(
        result.paths.margin_db, np.add([low + 2, low + 9, high + 2, high + 9], 60), atol=0.01
    )
    assert list(result.points.best_server) == ["Low", "Low"]  # though its field is weaker
    assert "dBW from Low" in result.summary_text()


def test_stations_that_are_each_allowed_exceed_the_limit_together(free):
    ring = [station(f"T{n}", 20 * n, 10) for n in range(16)] + [station("Near", 0, 5)]
    result = free(ring, [(LAT, LON)], limit_dbuv_m=field(10) + 7)
    assert (result.paths.margin_db > 0).all()
    assert result.points.margin_db[0] == approx(7 - 10 * math.log10(16 + 4), abs=0.01)
    assert result.points.exceeded[0] and result.points.served.isna().all()
    assert_allclose(result.paths.share_pct, [5] * 16 + [20], atol=0.01)
    assert "1. Near: 20.0 % of the sum" in result.summary_text()
    nearer = free(ring, [(LAT, LON)], limit_dbuv_m=field(10) + 7, radius_km=7)
    assert nearer.points.cut_short[0] and "margin: at most 1.0 dB" in nearer.summary_text()
    assert [notice.code for notice in nearer.notices] == ["cut-short"]


def test_a_receiving_antenna_has_a_fixed_direction_or_turns_to_the_best_server(free):
    stations, here = [station("N", 0, 2), station("E", 90, 1), station("S", 180, 2)], [(LAT, LON)]
    given = {"rx_antenna": PANEL, "limit_dbuv_m": "-20dBm", "rx_gain_dbi": 10}
    turned = free(stations, here, **given)
    assert_allclose(turned.paths.rx_pattern_db, [6, 0, 6], atol=0.02)
    fixed = free(stations, here, rx_azimuth_deg=0, **given)
    powers = 62.15 - loss(np.array([2, 1, 2])) + 10 - [0, 6, 20]
    assert_allclose(fixed.paths.received_power_dbm, powers, atol=0.02)
    assert fixed.points.margin_db[0] == approx(-20 - power_sum(*powers), abs=0.02)
    # A mast that stands 5 degrees up is 3 degrees below an antenna raised by 8.
    tall = [station("Tall", 0, 2, height_m=10 + 2000 * math.tan(math.radians(5)))]
    raised = free(tall, here, rx_azimuth_deg=0, rx_elevation_deg=8, **given)
    assert raised.paths.rx_pattern_db[0] == approx(3, abs=0.02)


def test_the_link_matrix_takes_each_ends_own_antenna_and_sensitivity(free):
    deaf = {"erp_w": None, "power_w": 0.1, "gain_dbd": 7.85, "feeder_loss_db": 1}
    stations = [
        station("A", erp_w=0.1, sensitivity_dbm=-70),
        station("B", 0, 4, antenna=PANEL, azimuth_deg=90, sensitivity_dbm=-62, **deaf),
        station("C", 180, 2, erp_w=0.1, rx_gain_dbi=3),
        station("D", 90, 30, erp_w=0.1),
    ]
    result = free(stations, threshold_dbuv_m="-70dBm")
    paths = result.paths.set_index(["station", "point"])
    assert len(paths) == 12
    assert paths.received_power_dbm["A", "B"] == approx(22.15 - loss(4) + 10 - 1 - 6, abs=0.03)
    assert paths.received_power_dbm["B", "A"] == approx(20 + 10 - 1 - 6 - loss(4), abs=0.03)
    assert paths.margin_db["A", "B"] == approx(22.15 - loss(4) + 3 + 62, abs=0.03)
    assert paths.margin_db["A", "C"] == approx(22.15 - loss(2) + 3 + 70, abs=0.03)
    assert paths.margin_db["C", "B"] < 0 < paths.margin_db["B", "C"]
    assert not paths.two_way["B", "C"] and paths.two_way["A", "B"]
    assert list(result.points.group) == [1, 1, 1, 2]
    assert "2 two-way links and 1 one-way link; 2 connected groups" in result.summary_text()


def test_each_direction_of_a_link_has_its_own_heights(sample):
    ends = [geocov.Transmitter(*HILLTOP, 40, 868, name="A")]
    ends.append(geocov.Transmitter(*at(60, 9, HILLTOP), 3, 868, name="B"))
    losses = [
        geocov.link(sample, tx, (rx.lat, rx.lon), "itm", rx.height_m).loss_db
        for tx, rx in (ends, ends[::-1])
    ]
    assert_allclose(geocov.points(sample, ends, method="itm").paths.loss_db, losses, atol=0.001)


def test_missing_terrain_never_stops_the_rest(free):
    stations = [station("A"), station("Off", 0, 80)]
    result = free(stations, [at(0, 1), at(0, 40), at(180, 70), (LAT, LON)], threshold_dbuv_m=90)
    assert list(result.paths.loss_db.notna()) == [True, True] + [False] * 6
    assert (result.paths.reason.notna() == result.paths.loss_db.isna()).all()
    assert "Terrain is missing, first at 49.4" in result.paths.reason[2]
    # The second point might be served by the station whose paths are unknown.
    assert list(result.points.served.isna()) == [False, True, True, True]
    assert (
        result.points.cut_short.all()
        and "at least 1 of 4 points (cut short)" in result.summary_text()
    )
    codes = {notice.code for notice in result.notices}
    assert codes == {"terrain-missing", "site-off-terrain", "ends-coincide"}


def test_a_height_that_the_method_cannot_take_costs_only_its_point(plain):
    homes = pandas.DataFrame([at(0, 5)] * 2, columns=["lat", "lon"]).assign(height_m=[0.2, 5])
    result = geocov.points(plain, [station("A")], homes, method="p1812")
    assert list(result.paths.loss_db.isna()) == [True, False]
    assert "is 0.2, but p1812 needs" in result.paths.reason[0] and "0.2" in result.warnings[0]


def test_pairs_beyond_the_radius_are_skipped(free):
    stations, homes = (
        [station("A"), station("B", radius_km=20)],
        [at(0, 9.99), at(0, 10.01), at(0, 21)],
    )
    result = free(stations, homes, radius_km=10, threshold_dbuv_m=60)
    assert list(result.paths.point_number) == [1, 1, 2] and result.counts["paths_skipped"] == 3
    assert "radius" in result.points.reason[2] and not result.points.served[2]
    assert field(21) > 60  # so B too would serve the point that it skips
    assert [(notice.code, notice.subject) for notice in result.notices] == [("cut-short", "A, B")]
    none = free(stations[:1], homes, radius_km=1, threshold_dbuv_m=60)
    assert none.paths.empty and none.notices[0].code == "no-paths"


def test_too_many_paths_are_refused_before_the_work(free, monkeypatch):
    monkeypatch.setattr(pairs, "MAX_PAIRS", 5)
    stations, homes = [station("A"), station("B")], [at(0, 1), at(0, 2), at(0, 9)]
    with pytest.raises(geocov.InputError, match="6 paths, and the limit is 5"):
        free(stations, homes)
    assert len(free(stations, homes, radius_km=3).paths) == 4


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"rx_height_m": 2}, "each station receives with its own antenna"),
        ({"points": [(50, 10.1)], "rx_azimuth_deg": 5}, "there is no rx_antenna to turn"),
        ({"limit_dbuv_m": 10, "threshold_dbuv_m": 50}, "which is for wanted signals"),
        ({"points": 7}, "must be the path of a table"),
        ({"radius": 7}, "Did you mean 'radius_km'"),
    ],
)
def test_inputs_without_an_effect_are_refused(free, given, message):
    with pytest.raises(geocov.InputError, match=message):
        free([station("A"), station("B", 0, 1)], **given)


@pytest.mark.slow
def test_the_result_is_the_same_on_any_workers(sample, monkeypatch):
    monkeypatch.setattr(engine, "_POINTS_PER_TASK", 5000)
    given = sample, [geocov.Transmitter(*HILLTOP, 40, 600)], scattered(200, 12, HILLTOP)
    alone = geocov.points(*given, workers=1).paths
    assert_frame_equal(geocov.points(*given, workers=3).paths, alone)
    with Client(processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None):
        assert_frame_equal(geocov.points(*given).paths, alone)


@pytest.mark.slow
def test_the_command_writes_a_folder_that_opens_whole(cli, tmp_path):
    homes, out = tmp_path / "homes.csv", tmp_path / "out"
    homes.write_text(
        "Address;lat;lon;flats;note\n=1+1;49,9;10,2;2;007\n$<b>$;49,81;10,29;;NA\nBad;x;10;1;\n"
    )
    command = ["points", "--dem", FLAT, "--stations", FILES / "sites.csv", "--points", homes]
    command += ["--weight", "flats", "--threshold", 85, "--method", "free-space", "--out", out]
    assert cli(*command).status == 2
    ran = cli(*command, "--skip-bad-rows", "--png")
    assert ran.status == 0 and "Address as name" in ran.out and "weight is empty" in ran.err
    assert "Bad" in (out / "skipped.csv").read_text()
    assert (out / "points.csv").read_text().splitlines()[1].startswith("'=1+1,49.9,10.2,")
    result = geocov.open(out)
    assert list(result.points.name) == ["=1+1", "$<b>$"] and list(result.points.note) == [
        "007",
        "NA",
    ]
    assert list(result.points.served) == [True, False]
    drawn = geopandas.read_file(out / "points.gpkg", layer="points")
    assert list(drawn.geometry.x) == [10.2, 10.29] and list(drawn.margin_db) == list(
        result.points.margin_db
    )
    lines = geopandas.read_file(out / "points.gpkg", layer="links")
    assert len(lines) == (result.paths.margin_db >= 0).sum() > 0
    assert all(line.coords[1] == (10.2, 49.9) for line in lines.geometry)
    colours = {INTERFERED, "#fdae6b"}
    assert any(
        (abs(pixels(out / "map.png")[..., :3] - rgb(c)).max(axis=2) < 3).any() for c in colours
    )
    result.save(tmp_path / "again")
    for name in ("points.csv", "paths.csv", "summary.csv", "skipped.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (out / name).read_bytes()
    assert json.loads((out / "run.json").read_text())["counts"]["served_weight"] == 2
    with pytest.raises(geocov.InputError, match="makes no raster"):
        result.plot("field")
    (out / "paths.csv").write_text("\n".join((out / "paths.csv").read_text().splitlines()[:-1]))
    with pytest.raises(geocov.InputError, match="damaged"):
        geocov.open(out)


def test_a_message_about_the_points_names_their_own_flag(cli, tmp_path):
    (homes := tmp_path / "homes.csv").write_bytes("name,lat,lon\nŁeba,49.9,10.2\n".encode("cp1250"))
    command = ["points", "--dem", FLAT, "--stations", FILES / "sites.csv", "--out", tmp_path / "o"]
    assert "--point-encoding" in cli(*command, "--points", homes).err
    assert "no --points" in cli(*command, "--weight", "flats", "--overwrite").err


@pytest.mark.parametrize(("threshold", "is_cut"), [(60, True), (100, False)])
def test_a_radius_cuts_short_even_where_no_point_lies_near_it(free, threshold, is_cut):
    # In free space the point at 11 km has 86 dB(uV/m), and that at 2 km has 101.
    result = free([station("A")], [at(0, 2), at(0, 11)], radius_km=10, threshold_dbuv_m=threshold)
    assert result.counts["served"] == 1 and result.counts["cut_short"] == is_cut
    assert ("at least 1 of 2" in result.summary_text()) == is_cut


def test_a_limit_with_no_path_at_all_is_not_met_in_silence(free):
    assert [notice.code for notice in free([station("A")], limit_dbuv_m=40).notices] == ["no-paths"]


def test_skipping_every_row_says_that_none_is_left():
    for read in (geocov.read_points, geocov.read_stations):
        rows = pandas.DataFrame([{"lat": 99, "lon": 1, "height": 1, "freq": 100, "erp_w": 1}])
        with pytest.raises(geocov.InputError, match="would leave none"):
            read(rows, skip_bad_rows=True)


def test_points_may_be_any_ordinary_object(free):
    there = lat, lon = at(0, 2)
    series = geopandas.GeoSeries.from_xy([lon], [lat], crs=4326).to_crs(3857)
    for given in (there, [f"{lat}N {lon}E"], [station("B", 0, 2)], series):
        [found] = free([station("A")], given).points.field_dbuv_m
        assert found == approx(field(2), abs=0.02)
    with pytest.raises(geocov.InputError, match="points is empty"):
        free([station("A")], [])


def homes_at(*places, **columns):
    return pandas.DataFrame(places, columns=["lat", "lon"]).assign(**columns)


def test_a_point_has_its_own_threshold_in_any_unit_and_its_own_feeder(free):
    thresholds = ["95", "-50 dBm", "-80dBW", None]
    homes = homes_at(*[at(0, 5)] * 4, threshold=thresholds, cable_loss=[3, 3, None, 3])
    result = free([station("A")], homes, threshold_dbuv_m=60)
    power = 62.15 - loss(5)
    expected = [field(5) - 95, power - 3 + 50, power + 50, field(5) - 60]
    assert_allclose(result.points.margin_db, expected, atol=0.02)
    assert list(result.points.served) == [False, True, True, True] and not result.warnings
    assert list(result.points.threshold[:3]) == thresholds[:3]
    with pytest.raises(geocov.InputError, match=r"no threshold for .*give threshold_dbuv_m"):
        free([station("A")], homes)


@pytest.mark.parametrize("header", ["threshold_dbm", "Sensitivity (dBm)", "Rx threshold [dBm]"])
def test_the_points_own_thresholds_need_no_other(free, header):
    result = free([station("A")], homes_at(at(0, 5), **{header: -20}))
    assert result.points.margin_db[0] == approx(62.15 - loss(5) + 20, abs=0.02)
    assert result.counts["served"] == 0 and "dBm from A" in result.summary_text()
    with pytest.raises(geocov.InputError, match="A has none"):
        free([station("A", erp_w=None)], homes_at(at(0, 5), **{header: -20}))


def test_a_point_has_its_own_limit(free, plain):
    stations = [station("A"), station("B")]
    homes = homes_at(at(0, 5), at(0, 5), **{"Limit (dBµV/m)": [90, 100]})
    total = field(5, 2000)
    assert_allclose(free(stations, homes).points.margin_db, [90 - total, 100 - total], atol=0.02)
    assert geocov.points(plain, stations, homes).inputs["options"]["time_pct"] == 1
    homes.iloc[1, 2] = None
    result = free(stations, homes, limit_dbuv_m=110)
    assert_allclose(result.points.margin_db, [90 - total, 110 - total], atol=0.02)
    assert list(result.points.exceeded) == [True, False]


def test_a_point_has_its_own_surroundings(plain):
    names = ["urban", "none", None]
    tx, homes = station("A", freq_mhz=900), homes_at(*[at(0, 5)] * 3, environment=names)
    given = {"rx_height_m": 1.5, "tx_environment": "none"}
    found = geocov.points(plain, [tx], homes, environment="rural", **given).paths.loss_db
    links = [geocov.link(plain, tx, at(0, 5), environment=n or "rural", **given) for n in names]
    assert_allclose(found, [link.loss_db for link in links], atol=0.05)
    assert found[0] > found[1] + 3


def test_a_point_turns_its_own_antenna(free):
    tall = [station("Tall", 0, 2, height_m=10 + 2000 * math.tan(math.radians(5)))]
    angles = {"azimuth": [0, 0, 90, None], "rx_elevation_deg": [5, 8, 0, None]}
    homes, given = homes_at(*[(LAT, LON)] * 4, **angles), {"rx_antenna": PANEL}
    assert_allclose(free(tall, homes, **given).paths.rx_pattern_db, [0, 3, 11, 5], atol=0.02)
    fixed = free(tall, homes, rx_azimuth_deg=180, **given)
    assert_allclose(fixed.paths.rx_pattern_db, [0, 3, 11, 25], atol=0.02)


def test_an_altitude_counts_from_sea_level(free):
    result = free([station("A")], homes_at(at(0, 4), height_amsl_m=3210))  # the ground is at 200 m
    assert result.points.height_m[0] == 3010
    assert result.paths.loss_db[0] == approx(loss(5), abs=0.02)


FLAT_PANEL = geocov.Antenna([0, 90, 180, 270], [0, 6, 20, 6])


@pytest.mark.parametrize(
    ("columns", "given", "message"),
    [
        ({"threshold": -100}, {}, "threshold_dbm for a received power"),
        ({"threshold": 50, "sensitivity": -90}, {}, "a threshold too"),
        ({"threshold": 50, "limit": 70}, {}, "both thresholds and limits"),
        ({"Threshold at night": 50}, {}, "looks like threshold"),
        ({"environment": "indoor"}, {}, "'indoor'.*environment.*-"),
        ({"azimuth": 10, "elevation": 20}, {}, "angle or the ground's height"),
        ({"elevation_deg": 20}, {"rx_antenna": FLAT_PANEL}, "no vertical cut"),
        ({"limit_dbm": -90}, {"rx_antenna": FLAT_PANEL}, "states no gain"),
        ({"height": 203}, {}, "close to the height of the ground"),  # which is 200 m
        ({"height_amsl_m": 203}, {}, "close to the height of the ground"),
        ({"height_amsl_m": 100}, {}, "below the ground"),
    ],
)
def test_a_column_of_points_that_would_mislead_is_refused(free, columns, given, message):
    with pytest.raises(geocov.InputError, match=message):
        free([station("A")], homes_at(at(0, 1), **columns), **given)


@pytest.mark.parametrize("more", [{"bandwidth": 100}, {"frequency": "daily"}])
def test_other_columns_of_points_change_nothing(free, more):
    others = {"loss_db": 120, "elevation": 20, "heading": 9, **more}
    homes = geocov.read_points(
        homes_at(at(0, 1), height=203, **others), columns={"height": "height"}
    )
    result = free([station("A")], homes, threshold_dbuv_m=60)
    assert result.points.margin_db[0] == approx(field(math.hypot(1, 0.193)) - 60, abs=0.02)
    assert not result.warnings and set(others) < set(result.points)


def links(free, *radios, **given):
    stations = [station(f"S{n}", 0, n, **radio) for n, radio in enumerate(radios)]
    return free(stations, **(given or {"threshold_dbuv_m": "-120dBm"}))


def on(mhz, **more):
    return {"freq_mhz": mhz, **more}


@pytest.mark.parametrize(
    ("radios", "groups", "is_assumed"),
    [
        ([on(433), on(5800), on(433)], [1, 2, 1], False),
        ([on(868), on(915)], [1, 2], False),
        ([on(868.1), on(868.5)], [1, 1], True),
        ([on(2412, bandwidth_mhz=20), on(2462), on(2417)], [1, 1, 1], True),
        ([on(2412, bandwidth_mhz=20), on(2462, bandwidth_mhz=20)], [1, 2], False),
        ([on(868.1, bandwidth_mhz=0.125), on(868.3, bandwidth_mhz=2)], [1, 1], False),
        # A repeater and its user, but not a station that transmits on its output.
        ([on(145.6, rx_freq_mhz=145, bandwidth_mhz=0.0125), on(145)], [1, 1], False),
        ([on(145.6, rx_freq_mhz=145), on(145.6)], [1, 2], False),
        ([on(435, rx_freq_mhz=145), on(145, rx_freq_mhz=435)], [1, 1], False),
    ],
)
def test_stations_are_linked_only_where_they_can_hear_each_other(free, radios, groups, is_assumed):
    result = links(free, *radios)
    assert list(result.points.group) == groups
    assert [notice.code for notice in result.notices] == ["frequencies-differ"] * is_assumed
    assert not (result.counts["cut_short"] or result.counts["undecided"])
    assert result.paths.two_way.notna().all()


def test_a_station_on_another_band_is_said_to_be(free, tmp_path):
    links(free, on(433), on(5800)).save(tmp_path)
    result = geocov.open(tmp_path)
    assert "0 two-way links and 0 one-way links; 2 connected groups" in result.summary_text()
    assert "on different frequencies: 2" in result.summary_text()
    assert all("frequency" in why for why in (*result.paths.reason, *result.points.reason))
    assert links(free, on(433), on(5800), workers=1).paths.loss_db.notna().all()


@pytest.mark.parametrize(
    ("other", "loss_db"), [("V", 0), ("H", 20), ("circular", 3.01), ("mixed", 0), (None, 0)]
)
def test_crossed_polarizations_weaken_a_link_but_not_interference(free, other, loss_db):
    radios = {"polarization": "V"}, {"polarization": other}
    result = links(free, *radios)
    assert_allclose(result.paths.received_power_dbm, 62.15 - loss(1) - loss_db, atol=0.02)
    assert not result.warnings
    close = links(free, *radios, threshold_dbuv_m="-35dBm")
    assert [notice.code for notice in close.notices] == ["polarizations-differ"] * (other == "H")
    assert not links(free, *radios, limit_dbuv_m=50).paths.rx_pattern_db.any()


def test_a_limit_takes_every_frequency_unless_the_point_has_its_own(free):
    stations = [station("Low", freq_mhz=433), station("High", freq_mhz=5800)]
    for limit, severity in ((field(5) + 2, "major"), (field(5) + 4, "minor")):
        result = free(stations, [at(0, 5)], limit_dbuv_m=limit)
        assert result.points.margin_db[0] == approx(limit - field(5, 2000), abs=0.02)
        assert [(n.code, n.severity) for n in result.notices] == [("frequencies-differ", severity)]
    homes = homes_at(*[at(0, 5)] * 3, freq_mhz=[435, 3000, 1420], bandwidth_mhz=[None, 6000, 27])
    result = free(stations, homes, limit_dbuv_m=field(5) + 2)
    assert_allclose(result.points.margin_db, [2, -1.01, np.nan], atol=0.02)
    assert list(result.points.exceeded) == [False, True, False] and not result.warnings


def test_a_station_without_a_sensitivity_needs_a_threshold(free):
    with pytest.raises(geocov.InputError, match=r"no sensitivity_dbm for S1.*threshold_dbuv_m"):
        links(free, {"sensitivity_dbm": -90}, {}, workers=1)


@pytest.mark.slow
@pytest.mark.parametrize("radius_km", [None, 50])
def test_too_many_paths_are_refused_before_any_station_is_placed(sample, radius_km):
    off_the_terrain = [geocov.Transmitter(0, 0, 30, 100, 1)] * 2300
    with pytest.raises(geocov.InputError, match="5,287,700 paths"):
        geocov.points(sample, off_the_terrain, radius_km=radius_km)

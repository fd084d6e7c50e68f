"""Least heights, altitudes, the Fresnel clearance and the way back, at points."""

import math

import geopandas
import numpy as np
import pandas
import pytest
import shapely
from pytest import approx

import geocov
from geocov.planning.least_height import least_heights_m
from tests.support.free_space import GEOD, LEVEL, SITE, east_of_site, field_dbuv_m, station
from tests.support.rasters import HILLTOP, flat_dem

HILLS = geocov.sample_dem()
MAST = geocov.Transmitter(*HILLTOP, 40, 450, 1)

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return geocov.Terrain(flat_dem(tmp_path_factory.mktemp("plain") / "dem.tif", *SITE, 60))


def in_the_hills(count):
    rng = np.random.default_rng(4)
    return [*zip(rng.uniform(36.24, 36.4, count), rng.uniform(-84.35, -84.15, count), strict=True)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "given", [{"threshold_dbuv_m": "-100dBm"}, {"threshold_dbuv_m": 30, "method": "deygout"}]
)
def test_a_least_height_is_served_by_link_and_a_metre_less_is_not(given):
    places, terrain = in_the_hills(30), geocov.Terrain(HILLS)
    least_m = geocov.points(
        terrain, [MAST], places, least_height_m=40, **given
    ).points.least_height_m

    def is_served(place, height_m):
        return geocov.link(terrain, MAST, place, rx_height_m=height_m, **given).margin_db >= 0

    assert (least_m > 1).sum() >= 5 and least_m.isna().any()
    for place, height_m in zip(places, least_m, strict=True):
        if math.isnan(height_m):
            assert not is_served(place, 40)
        else:
            assert is_served(place, height_m)
            assert height_m == 1 or not is_served(place, height_m - 1)


@pytest.mark.slow
def test_a_beam_that_passes_below_the_highest_antenna(plain):
    """It is 3 dB down at 1 degree from its axis, which is level at 50 m."""
    tx = geocov.Transmitter(*SITE, 50, 100, station(1).erp_w * 2, v_beamwidth_deg=2)
    given = {"method": "free-space", "threshold_dbuv_m": LEVEL, "least_height_m": 100}
    points = geocov.points(plain, [tx], [east_of_site(1)], **given).points
    assert points.least_height_m[0] == math.ceil(50 - 1000 * math.tan(math.radians(1))) == 33


def test_the_search_finds_the_lowest_window_and_a_height_between_metres():
    shapes = [
        lambda h: h - 7.5,
        lambda h: np.maximum(0.1 - abs(h - 6) / 3, h - 25),  # served at 6 m, and from 25 m
        lambda h: h - 30.2,
        lambda h: h - 40,
        lambda h: h * np.nan,
    ]

    def margins_db(at, heights_m):
        return np.array([shapes[n](h) for n, h in zip(at, heights_m, strict=True)])

    assert least_heights_m(5, 30.5, margins_db) == approx([8, 6, 30.5, np.nan, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"least_height_m": 30}, "a threshold or a service judges"),
        ({"least_height_m": 5000, "threshold_dbuv_m": 40}, "1 to 1,000 m"),
        ({"least_height_m": 30, "threshold_dbuv_m": 40, "rx_height_amsl_m": 900}, "Leave one out"),
        ({"return_erp_w": 1, "return_threshold_dbuv_m": 9, "limit_dbuv_m": 40}, "a threshold or"),
    ],
)
def test_what_has_no_answer_is_refused(given, words):
    with pytest.raises(geocov.InputError, match=words):
        geocov.points(HILLS, [MAST], in_the_hills(1), **given)


def test_the_fresnel_clearance_over_a_smooth_earth_and_in_the_hills(plain):
    """Between equal heights, the worst place is the middle."""
    tx = geocov.Transmitter(*SITE, 30, 3000)
    paths = geocov.points(plain, [tx], [east_of_site(20)], rx_height_m=30, method="deygout").paths
    radius_m = math.sqrt(299.792458 / 3000 * 20_000 / 4)
    assert paths.fresnel_clearance[0] == approx((30 - 20_000**2 / 8 / 8.5e6) / radius_m, abs=0.003)
    places = in_the_hills(5)
    links = [geocov.link(HILLS, MAST, place).worst_clearance["ratio"] for place in places]
    assert [*geocov.points(HILLS, [MAST], places).paths.fresnel_clearance] == approx(
        links, abs=0.002
    )


def test_an_altitude_in_free_space(plain):
    ground_m = float(plain.height_at(*SITE))
    lat, lon = east_of_site(4)
    altitudes_m = [ground_m + 3010, None, ground_m - 1]
    table = pandas.DataFrame({"lat": lat, "lon": lon, "height_amsl_m": altitudes_m})
    given = {"method": "free-space", "threshold_dbuv_m": LEVEL, "rx_height_amsl_m": ground_m + 7510}
    points = geocov.points(plain, [station(5)], table, **given).points
    assert [*points.margin_db[:2]] == approx([0, 20 * math.log10(5 / 8.5)], abs=0.02)
    assert np.isnan(points.margin_db[2]) and points.served.isna()[2]
    assert "The ground is above the point" in points.reason[2]
    assert geocov.link(plain, station(5), (lat, lon), **given).margin_db == approx(-4.61, abs=0.02)


@pytest.mark.parametrize("method", ["auto", "itm"])
def test_the_flag_the_column_and_link_agree_at_an_altitude(method):
    lat, lon = np.array(in_the_hills(8)).T
    ground_m = geocov.Terrain(HILLS).height_at(lat, lon)
    altitude_m = float(np.sort(ground_m)[5] + 3)  # within the clutter, if there were any
    table = pandas.DataFrame({"lat": lat, "lon": lon})
    flagged = geocov.points(HILLS, [MAST], table, method=method, rx_height_amsl_m=altitude_m).paths
    listed = table.assign(rx_height_amsl_m=altitude_m)
    own = geocov.points(HILLS, [MAST], listed, method=method).paths
    assert [*own.loss_db] == approx([*flagged.loss_db], abs=0.01, nan_ok=True)
    lowest_m = 0.5 if method == "itm" else 0  # one point is 0.25 m above its ground
    for place, loss_db, above_m in zip(
        table.values, own.loss_db, altitude_m - ground_m, strict=True
    ):
        if above_m < lowest_m:
            assert np.isnan(loss_db)
            words = "but the ground at the receiver is at" if above_m < 0 else "itm needs 0.5 to"
            with pytest.raises(geocov.InputError, match=words):
                geocov.link(HILLS, MAST, place, method, rx_height_amsl_m=altitude_m)
        else:
            report = geocov.link(HILLS, MAST, place, method, rx_height_amsl_m=altitude_m)
            assert loss_db == approx(report.loss_db, abs=0.02)


def test_an_altitude_has_no_surroundings_unless_they_are_given(plain):
    lat, lon = east_of_site(4)
    ground_m = float(plain.height_at(lat, lon))

    def loss_db(**columns):
        table = pandas.DataFrame({"lat": [lat], "lon": lon, **columns})
        return geocov.points(plain, [station(5, freq_mhz=900)], table).paths.loss_db[0]

    aloft = {"rx_height_amsl_m": ground_m + 2}
    assert loss_db(**aloft) == loss_db(height_m=2, environment="none") != loss_db(height_m=2)
    assert loss_db(**aloft, environment="urban") == loss_db(height_m=2, environment="urban")


@pytest.mark.parametrize(
    ("header", "name", "per_m"),
    [("Altitude", "height_amsl_m", 1), ("alt (ft)", "height_amsl_ft", 1 / 0.3048)],
)
def test_aircraft_are_not_put_on_the_ground(plain, header, name, per_m):
    lat, lon = east_of_site(4)
    ground_m = float(plain.height_at(lat, lon))

    def margin_db(above_m, columns=None):
        table = pandas.DataFrame({"lat": [lat], "lon": lon, header: (ground_m + above_m) * per_m})
        table = geocov.read_points(table, columns=columns)
        given = {"method": "free-space", "threshold_dbuv_m": LEVEL}
        return geocov.points(plain, [station(5)], table, **given).points.margin_db[0]

    with pytest.raises(geocov.InputError, match=f"high above the ground.*{name}"):
        margin_db(3010)
    assert margin_db(3010, {name: header}) == approx(0, abs=0.02)
    assert margin_db(120) == approx(20 * math.log10(5 / 4), abs=0.02)  # a logger's error


def test_the_way_back_in_free_space(plain):
    """The answer of 1 mW meets a station with 6 dBi and -70 dBm."""
    tx, km = station(8, rx_gain_dbi=6), np.array([1, 5, 10])
    given = {"method": "free-space", "return_erp_w": 0.001, "return_threshold_dbuv_m": "-70dBm"}
    places = pandas.DataFrame(map(east_of_site, km), columns=["lat", "lon"])
    places["threshold_dbuv_m"] = [75, LEVEL, LEVEL]
    result = geocov.points(plain, [tx], places, **given)
    return_db = 46.92 - 20 * np.log10(km) - field_dbuv_m(-70, 100, 6)
    outward_db = LEVEL + 20 * np.log10(8 / km) - places.threshold_dbuv_m
    for table in result.points, result.paths:
        assert [*table.return_margin_db] == approx(return_db, abs=0.03)
        assert [*table.margin_db] == approx([*np.minimum(return_db, outward_db)], abs=0.03)
    assert [*result.points.outward_margin_db] == approx([*outward_db], abs=0.03)
    assert [*result.points.limited_by] == ["outward", "return", "return"]
    assert [*result.points.served] == [True, False, False] and result.counts["one_way"] == 1


def test_places_go_in_and_come_back_as_geometries(plain):
    lon, lat, _ = GEOD.fwd([SITE[1]] * 2, [SITE[0]] * 2, [0, 90], [1000, 2000])
    homes = geopandas.GeoSeries.from_xy(lon, lat, index=["a", "b"], crs=4326).to_crs(25832)
    given = {"method": "free-space", "threshold_dbuv_m": LEVEL}
    roofs = homes.buffer(10)
    points = geocov.points(plain, [station(2)], roofs, **given).points
    assert points.geometry.geom_equals(roofs).all() and points.crs == 25832
    assert points.margin_db.to_dict() == approx({"a": 6.02, "b": 0}, abs=0.02)
    home = shapely.Point(lon[0], lat[0])
    for bare in home, [home], [(lat[0], lon[0])]:
        assert geocov.points(plain, [station(2)], bare, **given).points.geometry[0].equals(home)
    assert geocov.link(plain, station(2), homes[:1], **given).margin_db == approx(6.02, abs=0.02)

"""`environment` and `building`: the loss to the top of the clutter, plus the way down and in."""

import csv

import numpy as np
import pandas
import pytest
from pytest import approx

import geocov
from geocov.geo.geodesy import Origin
from geocov.methods.options import SURROUNDINGS
from geocov.methods.registry import METHODS
from tests.support.notices import codes
from tests.support.profiles import case_profile
from tests.support.rasters import HILLTOP, write_dem

TERRAIN_METHODS = [name for name, method in METHODS.items() if SURROUNDINGS in method.options]
RADIO = {"freq_mhz": 1500, "tx_height_m": 40, "tx_lat": 50, "tx_lon": 10}
# At 1.5 GHz and 2 m: the height of the clutter, and P.2108's check value.
CLUTTER = {"rural": (10, 16.001), "urban": (15, 24.496), "trees": (15, 24.496), "sea": (2, 0)}
# Eq. (2a) at 8 m below the roofs of a street 27 m wide: nu is 4.813, and J(nu) 26.49 dB.
SUBURBAN = 10, 20.453
LAT, LON = HILLTOP
TX = geocov.Transmitter(LAT, LON, 40, 1500)
GRID = {"crs": f"+proj=aeqd +lat_0={LAT} +lon_0={LON}", "resolution_m": 50, "workers": 1}
GRASS, BUILT_UP = 30, 50


def loss(profile, method="p1812", rx_height_m=2, **more):
    return geocov.path_loss(profile, method, **RADIO | more, rx_height_m=rx_height_m)


def at(azimuth_deg, km):
    return tuple(map(float, Origin(LAT, LON).destination(azimuth_deg, 1000 * km)))


def cover_file(folder):
    """Grass in the west and a town in the east, with nothing known from 2.2 km south on."""
    classes = np.full((120, 200), GRASS, np.uint8)
    classes[:, 105:] = BUILT_UP
    return write_dem(folder / "worldcover.tif", classes, LON - 0.1, LAT + 0.1, 0.001)


@pytest.fixture(scope="module")
def covered(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cover")
    return geocov.Terrain(geocov.sample_dem(), landcover=cover_file(folder))


def test_the_terrain_methods_take_it():
    assert {"delta-bullington", "deygout", "p1812", "p452", "itm", "tn101"} < {*TERRAIN_METHODS}


@pytest.mark.parametrize("method", TERRAIN_METHODS)
def test_the_loss_is_that_to_the_clutter_plus_the_height_gain(method):
    for profile in case_profile("ridge_3.csv"), geocov.Profile([0, 0.03, 0.1], [0, 1, 0]):
        for name, (top_m, gain_db) in CLUTTER.items():
            expected_db = loss(profile, method, top_m).loss_db + gain_db
            assert loss(profile, method, environment=name).loss_db == approx(expected_db, abs=0.01)
        above = loss(profile, method, 25, environment="dense-urban")
        assert above.loss_db == loss(profile, method, 25).loss_db
        assert loss(profile, method, environment="none") == loss(profile, method)


@pytest.mark.parametrize("method", TERRAIN_METHODS)
def test_each_point_has_its_own_class_and_clutter_counts_once(method):
    bare = case_profile("ridge_3.csv")
    classes = np.random.default_rng(1).choice([*CLUTTER, "unknown"], len(bare))
    profile = geocov.Profile(bare.distance_km, bare.height_m, 15.0, environment=classes)
    found = geocov.loss_along(profile, method, **RADIO, rx_height_m=2, environment="auto")
    for name, (top_m, gain_db) in (CLUTTER | {"unknown": SUBURBAN}).items():
        expected = geocov.loss_along(bare, method, **RADIO, rx_height_m=top_m) + gain_db
        assert found[classes == name] == approx(expected[classes == name], abs=0.01, nan_ok=True)


def test_the_details_name_the_terms():
    profile = geocov.Profile([0, 2, 4], 0, environment="forest")
    details = loss(profile, environment="auto", building="traditional").details
    assert (details["environment"], details["clutter_height_m"]) == ("trees", 15)
    assert details["height_gain_loss_db"] == approx(24.496, abs=0.01)
    assert {"building_entry_loss_db", "troposcatter_loss_db"} < details.keys()


def test_nothing_stands_around_a_boat():
    profile = geocov.Profile([0, 2, 4], 0, zone="sea")
    found = loss(profile, environment="auto")
    assert found.loss_db == loss(profile, environment="none").loss_db and not found.notices


@pytest.mark.parametrize("indoors", [{}, {"building": "traditional"}])
def test_p1812_keeps_its_spread_over_locations_below_the_clutter(indoors):
    profile, sigma_db = case_profile("ridge_3.csv"), (0.52 + 0.024 * 1.5) * 100**0.28
    given = {"rx_height_m": 30, **indoors} if indoors else {"environment": "urban"}
    median, most = (loss(profile, location_pct=pct, **given) for pct in (50, 95))
    assert most.loss_db - median.loss_db == approx(1.645 * sigma_db, abs=0.01) and not most.notices


def test_what_is_set_aside_or_extrapolated_is_said():
    wooded = case_profile("wooded.csv")
    assert codes(loss(wooded, environment="urban")) == {"clutter-ignored"}
    bare = case_profile("ridge_3.csv")
    assert codes(loss(bare, environment="urban", freq_mhz=3500)) == {"height-gain-range"}
    assert not codes(loss(bare, rx_height_m=15, environment="urban", freq_mhz=3500))


@pytest.mark.parametrize("method", ["delta-bullington", "p1812", "itm", "p1546", "extended-hata"])
def test_building_entry_loss_is_added(method):
    level = geocov.Profile([0, 2, 4], [0, 0, 38])
    added = loss(level, method, freq_mhz=600, building="traditional", building_pct=95).loss_db
    assert added - loss(level, method, freq_mhz=600).loss_db == approx(27.439, abs=0.01)
    steep = geocov.Profile([0, 0.5, 1], [962, 0, 0])
    added = loss(steep, method, freq_mhz=2000, building="thermally-efficient", building_pct=10)
    assert added.loss_db - loss(steep, method, freq_mhz=2000).loss_db == approx(20.566, abs=0.01)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"building": "traditional", "indoor_loss_db": 10}, "count the walls twice"),
        ({"building_pct": 90}, "the receiver is outdoors"),
        ({"building": "traditional", "freq_mhz": 50}, "80 to 100,000 MHz"),
        ({"environment": "city"}, "Unknown environment"),
        ({"environment": "urban", "method": "free-space"}, "does not use it"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(geocov.InputError, match=message):
        loss(case_profile("ridge_3.csv"), **given)


@pytest.mark.slow
def test_a_map_takes_the_class_of_each_cell(sample, covered):
    found = geocov.coverage(covered, TX, 4, rx_height_m=2, environment="auto", **GRID)
    assert not found.warnings
    middle = len(found.loss_db) // 2
    for name, columns in ("rural", slice(middle - 3)), ("urban", slice(middle + 12, None)):
        top_m, gain_db = CLUTTER[name]
        expected = _bare_map(sample, top_m) + gain_db
        part = slice(middle + 40), columns
        assert found.loss_db[part] == approx(expected[part], abs=0.02, nan_ok=True)
    south = slice(middle + 50, None)
    expected = _bare_map(sample, SUBURBAN[0]) + SUBURBAN[1]
    assert found.loss_db[south] == approx(expected[south], abs=0.02, nan_ok=True)


def _bare_map(sample, rx_height_m):
    return geocov.coverage(sample, TX, 4, "p1812", rx_height_m, environment="none", **GRID).loss_db


@pytest.mark.parametrize("method", ["delta-bullington", "p1812", "itm", "hata", "extended-hata"])
def test_points_equal_their_links(covered, method):
    rng = np.random.default_rng(2)
    frame = pandas.DataFrame([at(360 * a, 6 * b) for a, b in rng.random((16, 2))])
    frame = frame.set_axis(["lat", "lon"], axis=1).assign(height_m=[1.5, 12] * 8)
    given = {"method": method, "environment": "auto", "building": "traditional"}
    result = geocov.points(covered, [TX], frame, **given)
    links = [
        geocov.link(covered, TX, (row.lat, row.lon), rx_height_m=row.height_m, **given)
        for row in frame.itertuples()
    ]
    assert list(result.paths.loss_db) == approx([link.loss_db for link in links], abs=0.05)
    assert len({link.details.get("environment") for link in links} - {None}) >= 2


def test_a_link_takes_the_step_of_the_raised_receiver(sample):
    low = geocov.link(sample, TX, at(100, 9), rx_height_m=2, environment="urban")
    high = geocov.link(sample, TX, at(100, 9), rx_height_m=15)
    assert low.loss_db == approx(high.loss_db + 24.496, abs=0.01) and not low.warnings


@pytest.mark.slow
@pytest.mark.parametrize("environment", ["rural", "auto"])
def test_an_exclusion_zone_has_the_surroundings_of_its_receiver(sample, covered, environment):
    def zone(terrain, **more):
        ends = {"tx_height_m": 12, "freq_mhz": 1500, "erp_w": 1, "limit_dbuv_m": 40}
        return geocov.exclusion(terrain, HILLTOP, radius_km=3, **ends | more, **GRID)

    found = zone(covered, rx_height_m=2, environment=environment, tx_environment="none")
    # The loss goes into the limit, so that both zones have the same edge to check.
    expected = zone(sample, rx_height_m=10, limit_dbuv_m=40 + 16.001).margin_db
    # In the middle, free space is not the same between the samples as at them.
    assert np.nanpercentile(abs(found.margin_db - expected), 99.5) < 0.02


@pytest.mark.slow
def test_an_exclusion_zone_has_the_surroundings_of_its_transmitters(sample):
    def margin_db(**more):
        ends = {"rx_height_m": 30, "freq_mhz": 1500, "erp_w": 1, "limit_dbuv_m": 40}
        return geocov.exclusion(sample, HILLTOP, radius_km=3, **ends | more, **GRID).margin_db

    found = margin_db(tx_height_m=2, tx_environment="urban")
    expected = margin_db(tx_height_m=15, limit_dbuv_m=40 + 24.496)
    assert np.nanpercentile(abs(found - expected), 99) < 0.02


@pytest.mark.slow
def test_a_surface_model_with_land_cover_counts_the_clutter_once(tmp_path):
    heights = np.full((200, 200), 300, np.float32)
    name = "Copernicus_DSM_COG_30_N36_00_W085_00_DEM.tif"
    dem = write_dem(tmp_path / name, heights, LON - 0.1, LAT + 0.1, 0.001)
    terrain = geocov.Terrain(dem, landcover=cover_file(tmp_path))
    points = pandas.DataFrame([at(90, 1)], columns=["lat", "lon"])
    for study in (
        lambda **more: geocov.coverage(terrain, TX, 1, **more),
        lambda **more: geocov.link(terrain, TX, at(90, 1), **more),
        lambda **more: geocov.points(terrain, [TX], points, **more),
    ):
        assert "clutter-twice" in codes(study(environment="none"))
        assert not study().warnings


@pytest.mark.slow
def test_p1812_with_an_urban_environment_on_the_czech_links(reference_data):
    folder, errors_db = reference_data / "drive_tests" / "czech", []
    with (folder / "measurements.csv").open() as file:
        for row in csv.DictReader(file):
            link = {name: float(row[name]) for name in ("freq_mhz", "tx_height_m", "rx_height_m")}
            profile = geocov.Profile.read(folder / row["profile"])
            found = geocov.path_loss(
                profile, "p1812", **link, polarization="vertical", environment="urban"
            )
            errors_db.append(found.loss_db - float(row["loss_db"]))
    assert len(errors_db) == 734 and np.sqrt(np.mean(np.square(errors_db))) < 12.6

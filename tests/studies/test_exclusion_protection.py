"""Dishes, limits, the interferer's pattern, deployments and the coordination contour."""

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose
from pytest import approx
from scipy.ndimage import binary_dilation

import geocov
from tests.support.maps import assert_cells_agree
from tests.support.planning import FREE, LAT, LON, WGS84, plain, read_table
from tests.support.rasters import HILLTOP, cell_positions, flat_dem, write_dem

LINK = {"rx_height_m": 10, "tx_height_m": 10, "freq_mhz": 3800, "eirp_w": 1}
DISH = {"rx_antenna": "s465", "rx_diameter_m": 4.5}
WAVELENGTH_M = 299.792458 / 3800
AT_1_KM_DBW = 20 * np.log10(WAVELENGTH_M / (4000 * np.pi))  # of 1 W, at an isotropic antenna
FLUX_AT_1_KM = -10 * np.log10(4e6 * np.pi)
NOISE_DBW_HZ = 10 * np.log10(1.380649e-23 * 100)
EFFECTIVE_RADIUS_KM = 8500
ON_HILLS = {"rx_height_m": 15, "tx_height_m": 30, "freq_mhz": 1420, "limit_dbuv_m": 40}

may_be_cut_short = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"))


def in_free_space(terrain, **given):
    return geocov.exclusion(terrain, (LAT, LON), **{**LINK, **FREE, **given})


def polar(result):
    """From the receiver to each cell: the azimuth in degrees, and the distance in km."""
    lat, lon = cell_positions(result.transform, result.crs, *np.indices(result.margin_db.shape))
    at = result.inputs["receiver"]
    azimuth, _, metres = WGS84.inv(*np.broadcast_arrays(at["lon"], at["lat"], lon, lat))
    return azimuth % 360, metres / 1000


@pytest.mark.parametrize(
    ("given", "margin_at_1_km_db"),
    [
        ({"limit_dbuv_m": "-120dBW"}, -120 - AT_1_KM_DBW),
        ({"limit_dbuv_m": "-90dBm", "rx_gain_dbi": 6}, -126 - AT_1_KM_DBW),
        ({"limit_dbuv_m": "-130dBW/MHz", "bandwidth_mhz": 20}, -130 + 13.01 - AT_1_KM_DBW),
        ({"limit_dbuv_m": "-85dBW/m2"}, -85 - FLUX_AT_1_KM),
        ({"limit_dbuv_m": "-85dBW/m2", **DISH, "rx_azimuth_deg": 0}, -85 - FLUX_AT_1_KM),
        ({"limit_dbuv_m": "-115dBW/m2/4kHz", "bandwidth_mhz": 4}, -85 - FLUX_AT_1_KM),
        (
            {"i_n_db": 20, "noise_temp_k": 100, "bandwidth_mhz": 10},
            20 + NOISE_DBW_HZ + 70 - AT_1_KM_DBW,
        ),
        (  # a quarter of the signal is in the band
            {
                "limit_dbuv_m": "-120dBW",
                "bandwidth_mhz": 20,
                "rx_freq_mhz": 3810,
                "rx_bandwidth_mhz": 10,
            },
            -120 + 6.02 - AT_1_KM_DBW,
        ),
        (
            {"limit_dbuv_m": "-150dBW", "aclr_db": 30, "rx_freq_mhz": 3820}
            | {"bandwidth_mhz": 20, "rx_bandwidth_mhz": 20},
            -120 - AT_1_KM_DBW,
        ),
    ],
)
def test_each_kind_of_limit_gives_its_circle(flat, given, margin_at_1_km_db):
    result = in_free_space(flat, **given, resolution_m=100)
    distance_km = polar(result)[1]
    where = np.isfinite(result.margin_db) & (distance_km > 0.5)
    expected_db = margin_at_1_km_db + 20 * np.log10(distance_km[where])
    assert_allclose(result.margin_db[where], expected_db, atol=0.03)
    radius_km = 10 ** (-margin_at_1_km_db / 20)
    assert result.zones().area_km2[0] == approx(np.pi * radius_km**2, rel=0.01)
    assert_allclose(result.azimuths.distance_km, radius_km, atol=0.075)  # half a diagonal


def s465_dbi(off_axis_deg):
    return np.where(off_axis_deg < 48, 32 - 25 * np.log10(off_axis_deg), -10)


@pytest.mark.parametrize("azimuth_deg", [240, None])
def test_a_dish_is_read_at_the_angle_off_its_axis(flat, azimuth_deg):
    aim = {"rx_azimuth_deg": azimuth_deg, "rx_elevation_deg": 10}
    result = in_free_space(flat, **DISH, **aim, tx_height_m=300, limit_dbuv_m="-120dBW")
    azimuth, distance_km = polar(result)
    rise = np.arctan(0.29 / distance_km - distance_km / (2 * EFFECTIVE_RADIUS_KM))
    aside, axis = np.radians(azimuth - (azimuth_deg or azimuth)), np.radians(10)
    cosine = np.sin(axis) * np.sin(rise) + np.cos(axis) * np.cos(rise) * np.cos(aside)
    where = np.isfinite(result.margin_db) & (distance_km > 3)
    gain_dbi = s465_dbi(np.degrees(np.arccos(cosine[where])))
    received_dbw = AT_1_KM_DBW - 20 * np.log10(np.hypot(distance_km[where], 0.29)) + gain_dbi
    assert_allclose(result.margin_db[where], -120 - received_dbw, atol=0.1)
    assert not result.warnings


def test_the_radius_holds_a_beam_that_is_narrower_than_a_degree(flat):
    """A 25 m telescope's beam is 0.2 degrees wide."""
    dish = {"rx_antenna": "ra1631", "rx_diameter_m": 25, "rx_azimuth_deg": 0}
    peak_dbi = 20 * np.log10(np.pi * 25 / WAVELENGTH_M)
    limit = f"{AT_1_KM_DBW + peak_dbi - 20:.2f}dBW"  # reached on the axis at 10 km
    result = in_free_space(flat, **dish, limit_dbuv_m=limit, resolution_m=20)
    assert 8 < result.azimuths.distance_km[0] < 10  # no cell has its centre on the very axis
    assert result.inputs["radius_km"] > 10 and not result.azimuths.cut_short.any()


@pytest.mark.slow
@pytest.mark.parametrize("tilt", ["tilt_deg", "electrical_tilt_deg"])
def test_the_interferers_beam_is_read_at_the_elevation_of_the_receiver(flat, tilt):
    given = {"tx_height_m": 210, "limit_dbuv_m": "-120dBW", "radius_km": 10}
    result = in_free_space(flat, **given, v_beamwidth_deg=8, **{tilt: 6})
    distance_km = polar(result)[1]
    down_deg = np.degrees(np.arctan(0.2 / distance_km + distance_km / (2 * EFFECTIVE_RADIUS_KM)))
    where = np.isfinite(result.margin_db) & (distance_km > 0.5)
    gained_db = result.margin_db - in_free_space(flat, **given).margin_db
    expected_db = np.minimum(12 * ((down_deg - 6) / 8) ** 2, 20)  # 3GPP TR 36.814
    assert_allclose(gained_db[where], expected_db[where], atol=0.1)


@may_be_cut_short
def test_a_sector_that_leans_down_is_turned_to_its_strongest_side(flat):
    sector = geocov.Antenna.from_beamwidths(120, 8, 30)
    given = {"limit_dbuv_m": "-120dBW", "radius_km": 2}
    tilted = in_free_space(flat, **given, antenna=sector, tilt_deg=10)
    gained_db = np.nanmedian(tilted.margin_db - in_free_space(flat, **given).margin_db)
    aside, tilt = np.radians(np.arange(90)), np.radians(10)
    up_deg = np.degrees(np.arcsin(np.cos(aside) * np.sin(tilt)))
    across_deg = np.degrees(np.arctan2(np.sin(aside), np.cos(aside) * np.cos(tilt)))
    cuts_db = 12 * (across_deg / 120) ** 2 + 12 * (up_deg / 8) ** 2
    assert gained_db == approx(cuts_db.min(), abs=0.1) and cuts_db[0] > gained_db + 10


def less_those_of_points(terrain, receiver, count, at_once):
    """The margins of some cells, less those that `points` gives for stations there."""
    rx, shared = (36.3, -84.2), {"rx_height_m": 15, "bandwidth_mhz": 20, "time_pct": 20, **receiver}
    sent = {"freq_mhz": 3800, "eirp_w": 100, "v_beamwidth_deg": 10, "electrical_tilt_deg": 3}
    result = geocov.exclusion(terrain, rx, **shared, **sent, tx_height_m=30, radius_km=7)
    valued = np.argwhere(np.isfinite(result.margin_db))
    rows, columns = np.random.default_rng(2).choice(valued, count, replace=False).T
    places = zip(*cell_positions(result.transform, result.crs, rows, columns), strict=True)
    stations = [geocov.Transmitter(*at, 30, name=f"S{n}", **sent) for n, at in enumerate(places)]
    margins_db = {}
    for first in range(0, count, at_once):
        paths = geocov.points(terrain, stations[first : first + at_once], [rx], **shared).paths
        margins_db |= zip(paths.station, paths.margin_db, strict=True)
    return result.margin_db[rows, columns] - [margins_db[each.name] for each in stations]


@may_be_cut_short
@pytest.mark.slow
@pytest.mark.parametrize(
    "receiver",
    [
        {**DISH, "rx_azimuth_deg": 100, "rx_elevation_deg": 5, "i_n_db": -10, "noise_temp_k": 100},
        {"limit_dbuv_m": "-154dBW/m2/4kHz"},
    ],
)
def test_margins_are_those_of_points_from_the_same_places(sample, receiver):
    """Single cells differ by 1.2 dB RMS, so it takes hundreds to show that the mean is right."""
    assert_cells_agree(less_those_of_points(sample, receiver, 400, 400))


@may_be_cut_short
@pytest.mark.slow
@pytest.mark.parametrize(
    "receiver",
    [
        {"limit_dbuv_m": 60},
        {**DISH, "rx_azimuth_deg": 100, "rx_elevation_deg": 5, "limit_dbuv_m": "-105dBm"},
    ],
)
def test_no_station_in_an_allowed_cell_exceeds_the_limit(sample, receiver):
    rx, shared = (36.3, -84.2), {"rx_height_m": 15, **receiver}
    sent = {"freq_mhz": 3800, "eirp_w": 1, "v_beamwidth_deg": 10, "electrical_tilt_deg": 3}
    result = geocov.exclusion(sample, rx, **shared, **sent, tx_height_m=30, radius_km=5)
    excluded = result.margin_db < 0
    rows, columns = np.nonzero(binary_dilation(excluded) & (result.margin_db >= 0))
    places = zip(*cell_positions(result.transform, result.crs, rows, columns), strict=True)
    stations = [geocov.Transmitter(*at, 30, name=f"S{n}", **sent) for n, at in enumerate(places)]
    assert len(stations) > 500
    assert geocov.points(sample, stations, [rx], **shared).paths.margin_db.min() > -0.05


@pytest.mark.slow
@may_be_cut_short
def test_a_steered_dish_faces_each_cell_as_it_faces_a_lone_station(sample):
    receiver = {"rx_antenna": "ra1631", "rx_diameter_m": 25, "rx_elevation_deg": 10}
    receiver |= {"limit_dbuv_m": "-190dBW", "rx_freq_mhz": 3820, "rx_bandwidth_mhz": 10}
    errors_db = less_those_of_points(sample, receiver | {"aclr_db": 45}, 21, 1)
    assert np.median(abs(errors_db)) < 0.25


@pytest.mark.parametrize("per_km2", [0.05, 0.2])
def test_a_deployment_in_free_space(flat, per_km2):
    """One transmitter needs r1. From r out to R they sum to 2 pi density r1^2 ln(R/r) limits."""
    alone_km, limit = 2, f"{AT_1_KM_DBW - 20 * np.log10(2):.3f}dBW"
    with pytest.warns(geocov.GeocovWarning, match="cut short"):  # the sum has no end
        result = in_free_space(flat, limit_dbuv_m=limit, density_per_km2=per_km2, radius_km=20)
    zone_km = 20 * np.exp(-1 / (2 * np.pi * per_km2 * alone_km**2))
    assert result.zones().area_km2[0] == approx(np.pi * zone_km**2, rel=0.005)
    assert result.zones().cut_short[0] and result.coordination().cut_short[0]
    kept_db = result.to_dict()["deployment_margin_db"]
    assert kept_db == approx(20 * np.log10(zone_km / alone_km), abs=0.02)
    alone = in_free_space(flat, limit_dbuv_m=limit, radius_km=20)
    assert_allclose(result.max_erp_dbw, alone.max_erp_dbw, atol=1 / 32)


def test_a_sparse_deployment_still_excludes_what_one_transmitter_would_harm(flat):
    given = {"limit_dbuv_m": "-120dBW", "radius_km": 8}
    sparse = in_free_space(flat, **given, density_per_km2=1e-5)
    assert sparse.zones().area_km2[0] == in_free_space(flat, **given).zones().area_km2[0]


@pytest.mark.slow
@pytest.mark.parametrize("receiver", [{}, {**DISH, "rx_azimuth_deg": 45, "rx_elevation_deg": 3}])
def test_the_automatic_radius_holds_the_sum_of_a_deployment(flat, receiver):
    """Beyond the horizon the sum converges, so a far larger map must give the same zone."""
    given = {**LINK, **receiver, "limit_dbuv_m": "-115dBW", "density_per_km2": 1, "time_pct": 50}
    found, large = (
        geocov.exclusion(flat, (LAT, LON), **given, resolution_m=250, radius_km=km)
        for km in ("auto", 100)
    )
    assert found.inputs["radius_km"] < 70 and not found.warnings
    area_km2 = found.zones().area_km2[0]
    assert area_km2 == approx(large.zones().area_km2[0], rel=0.01)
    alone_db = large.max_erp_dbw - 10 * np.log10(large.inputs["erp_w"])
    assert 0.25**2 * np.sum(10 ** (-alone_db[large.margin_db >= 0] / 10)) == approx(1, abs=0.01)
    tight_km = 1.02 * found.azimuths.distance_km.max()  # it holds the zone, but not the sum
    with pytest.warns(geocov.GeocovWarning, match="cut short"):
        tight = geocov.exclusion(flat, (LAT, LON), **given, resolution_m=250, radius_km=tight_km)
    assert tight.zones().cut_short[0] and tight.zones().area_km2[0] < 0.99 * area_km2


@may_be_cut_short
@pytest.mark.parametrize("crs", [None, 4326])
def test_the_contour_is_one_polygon_that_just_holds_every_excluded_cell(sample, tmp_path, crs):
    given = {**ON_HILLS, "erp_w": "10mW", "name": "Dish", "time_pct": 2, "crs": crs}
    geocov.exclusion(sample, (36.3, -84.2), **given, radius_km=8).save(tmp_path)
    result = geocov.open(tmp_path)
    [zone] = result.zones().geometry
    [(_, row)] = geopandas.read_file(tmp_path / "zones.gpkg", layer="coordination").iterrows()
    assert len(zone.geoms) > 20 and row.geometry.is_valid and row.geometry.contains(zone)
    [polygon] = row.geometry.geoms
    assert not polygon.interiors
    in_degrees = result.coordination().to_crs(4326).geometry[0]
    assert row.area_km2 == approx(abs(WGS84.geometry_area_perimeter(in_degrees)[0]) / 1e6, rel=1e-4)
    criteria = row[["name", "limit", "power", "time_pct", "freq_mhz", "tx_height_m", "method"]]
    assert list(criteria) == ["Dish", "40 dB(uV/m)", "10 mW e.r.p.", 2, 1420, 30, "p452"]

    table = read_table(tmp_path / "azimuths.csv")
    assert [int(each["azimuth_deg"]) for each in table] == [*range(360)]
    edge = shapely.get_coordinates(zone.segmentize(abs(result.transform.a) / 20))
    lon, lat = pyproj.Transformer.from_crs(result.crs, 4326, always_xy=True).transform(*edge.T)
    azimuth, _, metres = WGS84.inv(*np.broadcast_arrays(-84.2, 36.3, lon, lat))
    farthest_km = np.zeros(360)
    np.maximum.at(farthest_km, np.rint(azimuth).astype(int) % 360, metres / 1000)
    spare_km = np.array([float(each["distance_km"]) for each in table]) - farthest_km
    assert spare_km.min() >= 0 and np.median(spare_km) < 0.03


@pytest.mark.slow
def test_without_an_excluded_cell_the_contour_is_empty(flat, tmp_path):
    result = in_free_space(flat, limit_dbuv_m="0dBW", radius_km=1)
    result.save(tmp_path, png=True, kmz=True)
    assert result.coordination().geometry[0].is_empty and not result.azimuths.distance_km.any()
    assert not geocov.open(tmp_path).warnings


def test_only_the_azimuths_that_leave_the_map_are_cut_short(flat):
    aim = {"rx_azimuth_deg": 90, "rx_elevation_deg": 5}
    with pytest.warns(geocov.GeocovWarning, match="the contour"):
        result = in_free_space(flat, **DISH, **aim, limit_dbuv_m="-115dBW", radius_km=5)
    off_deg = np.degrees(np.arccos(np.cos(np.radians(5)) * np.sin(np.radians(np.arange(360)))))
    reach_km = 10 ** ((115 + AT_1_KM_DBW + s465_dbi(off_deg)) / 20)
    assert result.azimuths.cut_short[reach_km > 5.3].all() and (reach_km > 5.3).sum() > 10
    assert not result.azimuths.cut_short[reach_km < 4.2].any()


def test_people_and_regions_are_counted_in_the_zone_and_in_the_contour(tmp_path):
    """From a high mast the beam passes over a receiver nearby, so the zone is a ring."""
    terrain = geocov.Terrain(flat_dem(tmp_path / "flat.tif", LAT, LON, 100, 0.3, 1 / 120))
    cell = 1 / 600
    people = write_dem(
        tmp_path / "people.tif", np.full((240, 240), 5, np.float32), LON - 0.2, LAT + 0.2, cell
    )
    east = geopandas.GeoDataFrame(
        geometry=[shapely.box(LON, LAT - 0.15, LON + 0.15, LAT + 0.15)], crs=4326
    )
    given = {"tx_height_m": 500, "v_beamwidth_deg": 10, "limit_dbuv_m": "-122dBW"}
    in_free_space(terrain, **given, population=people, regions=east).save(tmp_path / "out")
    result = geocov.open(tmp_path / "out")
    per_km2 = 5 / (cell * 111.19) / (cell * 74.63)  # the lengths of a degree at 48 degrees north
    zone, contour, region = (
        each.iloc[0] for each in (result.zones(), result.coordination(), result.regions())
    )
    assert contour.area_km2 > 1.1 * zone.area_km2
    for whole, name in (zone, "excluded"), (contour, "coordination"):
        assert whole.population == approx(per_km2 * whole.area_km2, rel=0.01)
        assert region[f"{name}_population"] == approx(whole.population / 2, rel=0.02)


@pytest.mark.slow
@may_be_cut_short
@pytest.mark.parametrize(
    ("power", "shown"),
    [
        (["--eirp", "46dBm"], "46 dBm e.i.r.p."),
        (["--erp", "-3 dbw"], "\N{MINUS SIGN}3 dBW e.r.p."),
        (["--erp", 5], "5 W e.r.p."),
    ],
)
def test_the_picture_names_the_receiver_and_gives_levels_as_they_were_typed(
    cli, tmp_path, power, shown
):
    command = ["exclusion", "--dem", geocov.sample_dem(), "--rx", "{},{}".format(*HILLTOP), *power]
    command += [
        "--rx-height",
        5,
        "--tx-height",
        30,
        "--freq",
        3800,
        "--radius",
        1,
        "--name",
        "Piwnice",
    ]
    ran = cli(*command, "--limit", "-154dBW/m2/4kHz", "--bandwidth", 20, "--out", tmp_path)
    assert ran.status == 0 and "Piwnice" in ran.out
    axes = geocov.open(tmp_path).plot()
    words = " ".join(text.get_text() for text in axes.texts)
    assert axes.get_title("left") == "Exclusion zone around Piwnice"
    assert words.count(shown) == words.count("r.p.") > 0
    assert "limit \N{MINUS SIGN}154 dBW/m²/4 kHz" in words and "µV" not in words


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limit_dbuv_m": None}, "No limit is given"),
        ({"limit_dbuv_m": "-150dBW/MHz"}, "bandwidth_mhz"),
        ({"density_per_km2": 0}, "density_per_km2 is 0"),
        ({"tilt_deg": 5}, "tilt_deg is 5, but there is no pattern"),
        ({"eirp_w": "46 dBq"}, "eirp_w is '46 dBq'"),
        ({"eirp_w": -1}, "eirp_w is -1"),
        ({"name": "x" * 201}, "name has 201 characters"),
    ],
)
def test_what_is_missing_or_wrong_is_named(flat, changes, message):
    with pytest.raises(geocov.InputError, match=message):
        in_free_space(flat, **{"limit_dbuv_m": 60, **changes})

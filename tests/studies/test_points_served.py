"""A point has the verdict of the closed forms in free space, and of a survey's cell there."""

from statistics import NormalDist

import geopandas
import numpy as np
import pandas
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import geocov
from geocov.planning import paths
from tests.support.planning import LAT, LON, WGS84, plain, power_sum, station
from tests.support.rasters import cell_positions, flat_dem, read

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")

RULES = {"method": "free-space", "threshold_dbuv_m": 86, "protection_ratio_db": 6, "workers": 1}
PAIR = [station("A"), station("B", 16)]
PANEL = geocov.Antenna([0, 90, 180, 270], [0, 6, 20, 6])


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"), 0.6)


def east(*kms, **columns):
    places = [station("", km) for km in kms]
    return pandas.DataFrame([(p.lat, p.lon) for p in places], columns=["lat", "lon"]).assign(
        **columns
    )


def field(km, erp_w=1000):
    """1 kW e.r.p. gives 106.92 dB(µV/m) at 1 km."""
    return 106.92 + 10 * np.log10(erp_w / 1000) - 20 * np.log10(km)


@pytest.mark.slow
def test_a_point_is_served_where_its_server_beats_the_other_by_the_ratio(flat, tmp_path):
    homes = geocov.read_points(east(2, 7, 13, -14, flats=[1, 20, 300, 4000]), weight="flats")
    result = geocov.points(flat, PAIR, homes, **RULES)
    own, other = field(np.array([2, 7, 3, 14])), field(np.array([14, 9, 13, 30]))
    points = result.points
    assert_allclose(points.margin_db, own - np.maximum(other + 6, 86), atol=0.02)
    assert_allclose(points.nuisance_dbuv_m, other + 6, atol=0.02)
    assert list(points.served) == [True, False, True, False]
    assert list(points.interfered) == [False, True, False, False]
    assert list(points.best_server + points.worst_interferer) == ["AB", "AB", "BA", "AB"]
    assert list(points.servers) == [1, 0, 1, 0] and list(result.summary.served_weight) == [1, 300]
    assert result.paths.margin_db[1] == approx(field(7) - 86, abs=0.02)
    assert "lost to interference: 1 point, 20 flats" in result.summary_text()
    assert "interfered by B" in result.summary_text() and not result.warnings
    result.save(tmp_path, png=True)
    assert geocov.open(tmp_path).summary_text() == result.summary_text()


def test_the_best_server_is_the_strongest_that_serves(flat):
    stations = [*PAIR, station("Weak", 7, 8, freq_mhz=104)]
    [point] = geocov.points(flat, stations, east(7), **RULES).points.itertuples()
    assert field(7) > field(8) > 86
    assert (point.best_server, point.served, point.interfered) == ("Weak", True, False)
    assert point.margin_db == approx(field(8) - 86, abs=0.02)


def test_an_interferer_counts_beyond_its_radius_and_off_the_points_frequency(flat):
    result = geocov.points(flat, PAIR, east(7), radius_km=8, **RULES)
    assert len(result.paths) == 1 and result.points.interfered[0]
    beside = [station("A"), station("B", 16, freq_mhz=100.1)]
    homes = east(7, freq_mhz=100, bandwidth_mhz=0.1)
    result = geocov.points(flat, beside, homes, bandwidth_mhz=0.2, **RULES)
    assert result.counts["paths_apart"] == 1
    assert result.points.margin_db[0] == approx(field(7) - (field(9) + 6 - 3.01), abs=0.02)


def test_stations_that_take_turns_do_not_interfere(flat):
    nodes = [
        station(tx.name, km, freq_mhz=868, erp_w=0.025) for tx, km in zip(PAIR, (0, 2), strict=True)
    ]
    result = geocov.points(flat, nodes, east(1), service="lora", method="free-space")
    assert list(result.points.servers) == [2] and "interfered" not in result.points


def test_a_points_own_threshold_holds_beside_interference(flat):
    homes = east(2, 2, 2, threshold=["100", "102", "-10 dBm"], gain_dbi=[0, 0, 7])
    found = geocov.points(flat, PAIR, homes, **RULES).points
    power_dbm = field(2) - 77.22 - 20 * np.log10(100) + 7
    assert_allclose(found.margin_db, [field(2) - 100, field(2) - 102, power_dbm + 10], atol=0.02)


def test_an_antenna_turns_to_each_server_unless_it_is_fixed(flat):
    homes = east(7, 7, azimuth_deg=[None, 0])
    found = geocov.points(flat, PAIR, homes, rx_antenna=PANEL, **RULES).points
    assert list(found.servers) == [2, 0]
    assert_allclose(found.nuisance_dbuv_m, field(9) + 6 - np.array([20, 6]), atol=0.05)
    assert_allclose(found.field_dbuv_m, field(7), atol=0.02)


@pytest.mark.parametrize(("antenna", "off_db"), [(None, 10), (PANEL, 20)])
def test_polarization_and_direction_do_not_add(flat, antenna, off_db):
    stations = [station("A", polarization="H"), station("B", 16, polarization="V")]
    given = {"rx_antenna": antenna, "cross_polar_db": 10, **RULES}
    found = geocov.points(flat, stations, east(7, -2), **given).points
    expected = [field(9) + 6 - off_db, field(18) + 6 - 10]
    assert_allclose(found.nuisance_dbuv_m, expected, atol=0.05)


@pytest.mark.parametrize("radius_km", [None, 14])
@pytest.mark.parametrize("delay_us", [0, 300])
def test_a_network_adds_up_within_the_guard_interval_only(flat, delay_us, radius_km):
    stations = [station("A", network="N"), station("B", 28, network="N", delay_us=delay_us)]
    given = {"guard_interval_us": 246, "radius_km": radius_km, **RULES}
    [point] = geocov.points(flat, stations, east(13), **given).points.itertuples()
    wanted = field(13) if delay_us else power_sum(field(13), field(15))
    assert field(13) < 86 and point.served == (delay_us == 0)
    assert (point.best_server, point.field_dbuv_m) == ("A", approx(wanted, abs=0.02))
    against = field(15) + 6 if delay_us else 86
    assert point.margin_db == approx(wanted - against, abs=0.02)


def test_the_location_probability_of_one_field_is_log_normal(flat):
    given = {"method": "free-space", "threshold_dbuv_m": 86, "location_sigma_db": 5}
    result = geocov.points(flat, PAIR[:1], east(3, 8, 20), location_pct=95, **given)
    shares = [100 * NormalDist(86, 5).cdf(field(km)) for km in (3, 8, 20)]
    assert_allclose(result.points.location_probability_pct, shares, atol=0.2)
    assert list(result.points.served) == [share >= 95 for share in shares] == [True, False, False]
    assert "served at 95 % of locations: 1 of 3" in result.summary_text()


@pytest.mark.parametrize("is_on_terrain", [True, False])
def test_an_interferer_without_terrain_leaves_the_verdict_open(tmp_path, is_on_terrain):
    far = station("Far", 18)
    dems = [flat_dem(tmp_path / "a.tif", LAT, LON, 100, 0.08, 1 / 120)]
    if is_on_terrain:
        dems.append(flat_dem(tmp_path / "b.tif", far.lat, far.lon, 100, 0.03, 1 / 120))
    result = geocov.points(geocov.Terrain(dems), [PAIR[0], far], east(2), radius_km=5, **RULES)
    assert result.points.served.isna()[0] and result.counts["undecided"] == 1
    assert "Far, which may interfere" in result.points.reason[0] and result.counts["cut_short"]


def test_the_paths_of_interferers_have_a_limit_too(flat, monkeypatch):
    monkeypatch.setattr(paths, "MAX_PAIRS", 5)
    stations = [*PAIR, station("C", 8)]
    with pytest.raises(geocov.InputError, match="6 paths of interferers, and the limit is 5"):
        geocov.points(flat, stations, east(1, 9, 15), radius_km=2, **RULES)


@pytest.mark.parametrize("given", [{"limit_dbuv_m": 50}, {}, {"points": None, **RULES}])
def test_a_ratio_is_refused_where_nothing_uses_it(flat, given):
    with pytest.raises(geocov.InputError, match="protection_ratio_db is 6, but that is only for"):
        geocov.points(flat, PAIR, **{"points": east(1), "protection_ratio_db": 6, **given})


def cells_as_points(survey, every):
    rows, columns = (each[::every] for each in np.nonzero(~np.isnan(survey.field_dbuv_m)))
    lat, lon = cell_positions(survey.transform, survey.crs, rows, columns)
    return pandas.DataFrame({"lat": lat, "lon": lon}), (rows, columns)


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"location_pct": 90}, {"rx_antenna": PANEL}])
def test_a_point_at_the_centre_of_a_cell_has_its_verdict(flat, tmp_path, more):
    stations = [
        station("A", network="N"),
        station("B", 14, 3, erp_w=400, network="N", delay_us=60),
        station("C", -9, 13, erp_w=300),
        station("D", 4, -12, freq_mhz=104),
    ]
    given = {**RULES, "threshold_dbuv_m": 80, "radius_km": 15, **more}
    given |= {"guard_interval_us": 56, "symbol_time_us": 224}
    survey = geocov.survey(flat, stations, tmp_path, resolution_m=600, **given)
    places, cells = cells_as_points(survey, 7)
    ends = [np.full(len(places), [[tx.lon], [tx.lat]][n]) for tx in stations for n in (0, 1)]
    metres = [WGS84.inv(*ends[n : n + 2], places.lon, places.lat)[2] for n in (0, 2, 4, 6)]
    sure = (abs(np.array(metres) - 15_000) > 10).all(axis=0)
    found = geocov.points(flat, stations, places, **given).points
    sure &= abs(found.margin_db) > 0.05
    assert sure.mean() > 0.97 and 0.2 < found.served.mean() < 0.95 and found.interfered.any()
    assert_array_equal(found.served[sure], survey.servers[cells][sure] > 0)
    assert np.mean(found.servers == survey.servers[cells]) > 0.99
    assert_array_equal(found.interfered[sure], read(tmp_path / "interference.tif")[cells][sure])
    served = sure & found.served.to_numpy(bool)
    best = np.array(["", *"ABCD"])[survey.best_server[cells]]
    assert np.mean(found.best_server[served] == best[served]) > 0.99
    if "location_pct" in more:
        expected = survey.location_probability_pct[cells][sure]
        assert_allclose(found.location_probability_pct[sure], expected, atol=0.3)


@pytest.mark.slow
def test_a_multiplex_that_interferes_with_itself_serves_no_point_between_its_sites(tmp_path):
    dem = flat_dem(tmp_path / "dem.tif", 50.1, 20.33, 200, 0.3, 1 / 120)
    (table := tmp_path / "week.csv").write_text(
        "name,lat,lon,height_m,freq_mhz,erp_w,network,delay_us\n"
        "N,50.15,20.30,40,218.64,20,MUX,0\nS,50.05,20.36,40,218.64,20,MUX,300\n"
    )
    given = {"service": "dab-plus", "method": "free-space", "guard_weight": "step", "radius_km": 8}
    survey = geocov.survey(dem, table, tmp_path / "out", resolution_m=500, **given)
    places, cells = cells_as_points(survey, 1)
    lost = places[read(tmp_path / "out" / "self_interference.tif")[cells] == 1][::10][:60]
    result = geocov.points(dem, table, lost, **given)
    assert (result.paths.margin_db > 0).all()
    assert [result.counts[name] for name in ("points", "served", "interfered")] == [60, 0, 60]


@pytest.mark.slow
def test_regions_count_their_points_and_frames_keep_their_index(flat, tmp_path):
    homes = east(2, 7, 13, -14, flats=[1, 20, 300, 4000]).set_axis(list("wxyz"))
    middle = station("", 10).lon
    boxes = [
        shapely.box(14, 47, middle, 49),
        shapely.box(middle, 47, 16, 49),
        shapely.box(0, 0, 1, 1),
    ]
    regions = geopandas.GeoDataFrame({"code": ["W", "E", "-"]}, [7, 3, 9], geometry=boxes, crs=4326)
    table = geocov.read_points(homes, weight="flats")
    result = geocov.points(flat, PAIR, table, regions=regions, **RULES)
    assert list(homes.assign(served=result.points.served).served) == [True, False, True, False]
    found = result.regions()
    assert list(found.index) == [7, 3, 9] and list(found.code) == ["W", "E", "-"]
    assert list(found.points) == [3, 1, 0] and list(found.interfered_weight) == [20, 0, 0]
    assert_allclose(found.served_pct, [100 / 3, 100, np.nan], atol=0.001)
    assert_allclose(found.served_weight_pct, [100 / 4021, 100, np.nan], atol=0.001)
    result.save(tmp_path, png=True, html=True)
    assert list(geocov.open(tmp_path).regions().points) == [3, 1, 0]
    assert list(pandas.read_csv(tmp_path / "points.csv").flats) == [1, 20, 300, 4000]
    limited = geocov.points(
        flat, PAIR, homes, regions=regions, method="free-space", limit_dbuv_m=95
    )
    assert list(limited.regions().exceeded_points) == [1, 1, 0]
    assert "dB, at " in limited.summary_text()

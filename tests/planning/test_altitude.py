"""Maps for a receiver at an altitude."""

import numpy as np
import pytest
from pytest import approx

import geocov
from geocov import InputError
from geocov.methods.bound import bind
from geocov.methods.registry import METHODS
from geocov.profile_batch import NO_CLUTTER, NO_ZONES, ProfileBatch
from tests.support.free_space import disc_km2, erp_reaching
from tests.support.planning import FREE, LAT, LON, plain, station, towards
from tests.support.rasters import cell_positions, flat_dem

HILL = geocov.Transmitter(36.3, -84.25, 30, 125, 10, "Hill", polarization="V")
MAP = {"radius_km": 8, "resolution_m": 90}


def positions(result):
    return cell_positions(result.transform, result.crs, *np.indices(result.inputs["grid"]["shape"]))


def ground_m(terrain, result):
    return terrain.height_at(*positions(result))


@pytest.mark.parametrize("altitude_m", [600, 12_000])
def test_free_space_has_the_slant_distance_and_no_value_in_the_ground(sample, altitude_m):
    result = geocov.coverage(sample, HILL, **MAP, method="free-space", rx_height_amsl_m=altitude_m)
    km, above_m = towards(result, HILL)[1], altitude_m - ground_m(sample, result)
    slant_m = np.hypot(1000 * km, altitude_m - 30 - sample.height_at(HILL.lat, HILL.lon))
    known = ~np.isnan(result.loss_db)
    friis_db = 20 * np.log10(4 * np.pi * slant_m * 125 / 299.792458)
    assert result.loss_db[known] == approx(friis_db[known], abs=0.02)
    assert known[(km < 7.99) & (above_m > 10)].all() and not known[above_m < -10].any()
    assert (above_m < -10).any() == (altitude_m == 600)
    assert not [notice for notice in result.notices if "terrain" in notice.code]
    assert ("Receiver", f"{altitude_m} m above sea level") in result.caption()


@pytest.mark.parametrize(
    "name",
    [
        name if name == "p1812" else pytest.param(name, marks=pytest.mark.slow)
        for name, method in METHODS.items()
        if method.takes_altitude
    ],
)
def test_a_sweep_gives_each_receiver_the_loss_for_its_own_height(name):
    """The ridges rise above the altitude, so there are shadows and very low receivers too."""
    km = np.arange(300) * 0.2
    heights_m = 400 + 250 * np.sin(km / 3) * np.sin(km / 11) + 40 * np.sin(2 * km)
    ends = np.array([1]), np.array([len(km)])
    paths = ProfileBatch(km, 0.2, heights_m[None], NO_CLUTTER, NO_ZONES, *ends, np.zeros(1))
    options = {"tx_lat": 45, "tx_lon": 10} if name in ("p1812", "p452") else {}
    options |= {"time_pct": 10} if options else {}
    swept = bind(name, 400, 30, 560, options).at_altitude(560).answer(paths).excess_db[0]
    assert heights_m.max() > 600
    for point in np.flatnonzero(heights_m < 559)[3::4]:
        alone = bind(name, 400, 30, 560 - heights_m[point], options).answer(paths).excess_db[0]
        assert swept[point] == approx(alone[point], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("altitude_m", "method"), [(700, "p1812"), (3500, "p452")])
def test_a_cell_agrees_with_a_link_to_its_centre(sample, altitude_m, method):
    given = {**MAP, "rx_height_amsl_m": altitude_m, "also": "line-of-sight"}
    result = geocov.coverage(sample, HILL, **given)
    assert result.inputs["method"] == method
    above_m, (lat, lon) = altitude_m - ground_m(sample, result), positions(result)
    cells = np.flatnonzero(~np.isnan(result.loss_db) & (above_m > 1))
    errors_db = []
    for cell in np.random.default_rng(1).choice(cells, 40):
        own = {"rx_height_m": above_m.flat[cell], "environment": "none", "method": method}
        link = geocov.link(sample, HILL, (lat.flat[cell], lon.flat[cell]), **own)
        errors_db.append(abs(link.loss_db - result.loss_db.flat[cell]))
    assert np.median(errors_db) < 0.1 and np.percentile(errors_db, 90) < 1


def test_only_the_transmitter_has_surroundings(tmp_path):
    flat, low = plain(tmp_path, 0.2), geocov.Transmitter(LAT, LON, 3, 450, 1)
    aloft = geocov.coverage(
        flat, low, 3, resolution_m=30, rx_height_amsl_m=104, environment="urban"
    )
    given = {"rx_height_m": 4, "environment": "none", "tx_environment": "urban"}
    lat, lon = LAT + 0.02, LON + 0.01
    expected_db = geocov.link(flat, low, (lat, lon), **given).loss_db
    assert aloft.sample(lat, lon, "loss") == approx(expected_db, abs=0.3)


def test_the_automatic_radius_holds_the_slant_range(tmp_path):
    tx = station("A", erp_w=erp_reaching(25))
    given = {**FREE, "threshold_dbuv_m": 60, "rx_height_amsl_m": 15_110}
    result = geocov.coverage(plain(tmp_path, 0.6), tx, **given)
    assert 20 <= result.inputs["radius_km"] <= 23
    assert result.contours().area_km2[0] == approx(disc_km2(20), rel=0.005)


@pytest.mark.slow
def test_the_automatic_radius_finds_a_beam_that_reaches_the_altitude_far_out(tmp_path):
    """The beam is a degree wide, so nothing is served until the aircraft is near the horizon."""
    terrain = geocov.Terrain(flat_dem(tmp_path / "wide.tif", LAT, LON, 100, 7, 1 / 30))
    beam = geocov.Antenna([0], [0], [-90, -1, -0.5, 0.5, 1, 90], [70, 70, 0, 0, 70, 70])
    tx = station("Radar", freq_mhz=1090, erp_w=1000, antenna=beam)
    given = {"threshold_dbuv_m": 50, "rx_height_amsl_m": 10_000, "resolution_m": 4000}
    found, whole = (geocov.coverage(terrain, tx, km, **given) for km in ("auto", 480))
    served_km = towards(whole, tx)[1][whole.field_dbuv_m >= 50]
    assert served_km.min() > 200
    assert found.contours().area_km2[0] == approx(whole.contours().area_km2[0], rel=0.01)


@pytest.mark.parametrize("study", ["survey", "interference"])
def test_high_ground_is_not_taken_for_missing_terrain(sample, study):
    stations = [
        geocov.Transmitter(lat, -84.25, 30, 227.36, 1, name, network=network)
        for lat, name, network in ((36.3, "A", "n"), (36.32, "B", "n"), (36.27, "C", None))
    ]
    given = {"service": "dab-plus", "rx_height_amsl_m": 600, "radius_km": 4, "resolution_m": 150}
    given |= {"wanted": "A"} if study == "interference" else {}
    result = getattr(geocov, study)(sample, stations, **given)
    assert not [notice for notice in result.notices if "terrain-missing" in notice.code]
    lat, lon = positions(result)
    field, above_m = result.sample(lat, lon), 600 - sample.height_at(lat, lon)
    near = towards(result, stations[0])[1] < 3.9
    assert np.isnan(field[above_m < -10]).all() and (near & (above_m < -10)).any()
    assert not np.isnan(field[near & (above_m > 10)]).any()


@pytest.mark.slow
def test_a_survey_reuses_no_map_of_another_altitude(sample, tmp_path):
    given = {"threshold_dbuv_m": 60, "radius_km": 3, "out": tmp_path}
    geocov.survey(sample, [HILL], **given, rx_height_m=700, environment="none")
    for altitude_m, reused in (700, 0), (700, 1), (800, 0):
        result = geocov.survey(
            sample, [HILL], **given, rx_height_amsl_m=altitude_m, environment="none"
        )
        assert result.to_dict()["reused"] == reused


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"rx_height_m": 5}, "Both rx_height_m"),
        ({"method": "itm"}, "itm maps only one height"),
        ({"method": "p1812", "rx_height_amsl_m": 5000}, "5000, but p1812 holds only up to 3,000 m"),
        ({"building": "traditional"}, "for a receiver on the ground"),
        ({"rx_height_amsl_m": 40_000}, "rx_height_amsl_m is 40000"),
        ({"rx_height_amsl_m": 50}, "the ground is higher"),
    ],
)
def test_what_cannot_be_mapped_at_an_altitude_is_refused(sample, given, words):
    with pytest.raises(InputError, match=words):
        geocov.coverage(sample, HILL, **{"radius_km": 3, "rx_height_amsl_m": 900, **given})

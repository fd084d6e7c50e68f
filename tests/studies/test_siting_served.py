"""The figures of a search for sites equal those of a survey, or of points, for its stations."""

import geopandas
import numpy as np
import pandas
import pytest
import shapely
from numpy.testing import assert_allclose
from pytest import approx

import geocov
from geocov.studies.siting import verdicts
from tests.support.notices import codes
from tests.support.planning import LAT, LON, free_field, plain, power_sum, station
from tests.support.rasters import read

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")

RADIO = {"tx_height_m": 10, "freq_mhz": 100, "erp_w": 100}
RULES = {"method": "free-space", "threshold_dbuv_m": 82, "protection_ratio_db": 6, "workers": 1}
RULES |= {"guard_interval_us": 20, "radius_km": 12}
PANEL = geocov.Antenna([0, 90, 180, 270], [0, 6, 20, 6])
OLD = [
    station("A", -6, 5, erp_w=100, network="N"),
    station("B", -6, -4, erp_w=100, network="N", delay_us=25),
    station("C", -13, 0, erp_w=30),
]
MASTS = [station(f"M{n}", *at, erp_w=100) for n, at in enumerate([(3, 5), (4, -4), (9, 0), (0, 0)])]


def regions(*boxes):
    shapes = [shapely.box(LON + w, LAT + s, LON + e, LAT + n) for w, s, e, n in boxes]
    return geopandas.GeoDataFrame(index=range(5, 5 + len(boxes)), geometry=shapes, crs=4326)


AREA = regions((-0.13, -0.08, 0.13, 0.08))


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"), 0.5)


@pytest.fixture
def find(flat):
    usual = {"area": AREA, "candidates": MASTS, "count": 2, "resolution_m": 500, **RADIO, **RULES}
    return lambda *old, **given: geocov.siting(flat, *old, **usual | given)


@pytest.mark.slow
@pytest.mark.parametrize("network", [None, "N"])
@pytest.mark.parametrize("more", [{}, {"location_pct": 70, "rx_antenna": PANEL}])
def test_every_figure_equals_that_of_a_survey(flat, find, tmp_path, network, more):
    parts = regions((-0.13, -0.08, 0, 0.08), (0, -0.05, 0.1, 0.05))
    result = find(OLD, network=network, regions=parts, **more)
    result.save(tmp_path)
    new = geocov.read_stations(tmp_path / "sites.csv")
    assert [tx.network for tx in new] == [network] * 2

    def survey(stations):
        given = {"like": tmp_path, "regions": pandas.concat([AREA, parts]), **RULES, **more}
        return geocov.survey(flat, stations, **given)

    surveys = [survey([*OLD, *new[:count]]) for count in range(3)]
    shares = np.array([each.regions().covered_pct for each in surveys])
    assert_allclose(result.curve.covered_pct, shares[:, 0], atol=0.1)
    assert_allclose(result.sites.added_pct, np.diff(shares[:, 0]), atol=0.1)
    assert result.sites.alone_pct[0] == approx(
        survey(new[:1]).regions().covered_pct.iloc[0], abs=0.1
    )
    assert list(result.regions().index) == [5, 6]
    assert_allclose(result.regions().covered_pct, shares[2, 1:], atol=0.1)
    assert_allclose(result.regions().before_pct, shares[0, 1:], atol=0.1)
    covered_km2 = surveys[2].regions().covered_area_km2.iloc[0]
    assert result.to_dict()["covered"]["area_km2"] == approx(covered_km2, abs=0.3)
    classes = read(tmp_path / "served.tif")
    before, after = (surveys[n].servers > 0 for n in (0, 2))
    assert np.mean((classes == np.where(after, 3 - before, 1))[classes > 0]) > 0.999
    assert ("separate stations" if network is None else "the network N") in result.summary_text()
    assert geocov.open(tmp_path).summary_text() == result.summary_text()


def test_sites_on_one_frequency_are_said_to_interfere(find):
    result = find(candidates=MASTS[:2], radius_km=40, target_pct=40, count=None)
    one, other = (free_field(result, tx) for tx in MASTS[:2])
    inside = result.to_xarray()["served"].to_numpy() > 0
    served = np.maximum(one, other) >= np.maximum(np.minimum(one, other) + 6, 82)
    assert result.covered_pct == approx(100 * served[inside].mean(), abs=0.2)
    shares = result.to_dict()["interference"]
    apart_pct = 100 * (np.maximum(one, other) >= 82)[inside].mean()
    assert shares["own_frequencies_pct"] == approx(apart_pct, abs=0.2)
    assert shares["interfered_pct"] == approx(apart_pct - result.covered_pct, abs=0.2)
    assert "sites-interfere" in codes(result) and not result.to_dict()["search"]["proven_best"]

    between = (result.covered_pct + apart_pct) / 2
    missed = find(candidates=MASTS[:2], target_pct=between)
    assert missed.to_dict()["target_reached"] is False
    assert "would reach it on frequencies of their own" in " ".join(missed.warnings)

    joined = find(candidates=MASTS[:2], radius_km=40, network="X", guard_interval_us=100)
    summed_pct = 100 * (power_sum(one, other) >= 82)[inside].mean()
    assert joined.covered_pct == approx(summed_pct, abs=0.2) and summed_pct > apart_pct + 3
    assert "sites-interfere" not in codes(joined)


def test_a_gap_that_interference_leaves_is_filled(find):
    """Both stations reach the middle, and neither serves it."""
    old = [station("W", -4, erp_w=100), station("E", 4, erp_w=100)]
    result = find(
        old, points=[(LAT + 0.001, LON)], area=None, freq_mhz=104, candidates=None, count=1
    )
    assert list(result.curve.covered_pct) == [0, 100]


@pytest.mark.slow
@pytest.mark.parametrize(("network", "antenna"), [(None, None), ("N", None), ("N", PANEL)])
def test_every_figure_for_points_equals_that_of_points(flat, find, network, antenna):
    rng = np.random.default_rng(3)
    homes = pandas.DataFrame(
        rng.uniform((47.93, 14.87), (48.07, 15.13), (80, 2)), None, ["lat", "lon"]
    )
    homes = homes.assign(flats=rng.integers(1, 50, 80), threshold=rng.choice([80, 84], 80))
    homes["azimuth_deg"] = rng.choice([np.nan, 90], 80)
    table, parts = geocov.read_points(homes, weight="flats"), regions((-0.2, -0.2, 0, 0.2))
    result = find(OLD, points=table, area=None, network=network, regions=parts, rx_antenna=antenna)
    new = geocov.read_stations(result.sites)
    for count, covered_pct in enumerate(result.curve.covered_pct):
        found = geocov.points(
            flat, [*OLD, *new[:count]], table, regions=parts, rx_antenna=antenna, **RULES
        )
        assert covered_pct == approx(
            100 * found.counts["served_weight"] / homes.flats.sum(), abs=0.001
        )
    assert found.counts["interfered"] > (0 if antenna else 3)  # an antenna rejects most of it
    assert sorted(result.gaps.lat) == sorted(homes.lat[~found.points.served.astype(bool)])
    assert result.regions().covered_weight_pct[5] == found.regions().served_weight_pct[5]


@pytest.mark.parametrize("is_own", [False, True])
def test_points_receive_with_the_gain_of_their_antennas(flat, find, tmp_path, is_own):
    """In free space, the mast gives -27 dBm at 2.2 km, or at 8.6 km with 12 dBi."""
    (tmp_path / "yagi.msi").write_text("GAIN 12 dBi\nHORIZONTAL 2\n0 0\n180 20\n")
    homes = pandas.DataFrame({"lat": LAT + np.array([1, 4, 7, 10]) / 111.2, "lon": LON})
    given = {"threshold_dbuv_m": "-27dBm", "rx_antenna": tmp_path / "yagi.msi"}
    if is_own:
        homes["rx_antenna"] = str(given.pop("rx_antenna"))
    result = find(points=homes, area=None, candidates=MASTS[3:], count=1, **given)
    found = geocov.points(flat, MASTS[3:], homes, **RULES | given)
    assert (result.covered_pct, found.counts["served"]) == (75, 3)


def test_a_region_that_is_served_beyond_the_map_is_cut_short(find):
    result = find(
        count=1, candidates=MASTS[2:3], regions=regions((0, -0.04, 0.3, 0.04), (0, 0, 0.1, 0.05))
    )
    assert list(result.regions().cut_short) == [True, False]


def test_what_cannot_be_judged_is_refused_before_the_search(find, monkeypatch):
    with pytest.raises(geocov.InputError, match="no guard interval"):
        find(network="X", guard_interval_us=None, candidates=None)
    monkeypatch.setattr(verdicts, "_MOST_VALUES", 1000)
    with pytest.raises(geocov.InputError, match=r"the limit is 1,000\. Use a coarser resolution"):
        find()


def test_a_bad_row_of_masts_is_named_without_the_flags_of_the_stations(find):
    masts = pandas.DataFrame({"lat": [LAT, 99], "lon": [LON, LON]})
    with pytest.raises(geocov.InputError, match=r"candidates: Mend 1 (?s:.*)99") as error:
        find(candidates=masts)
    assert "skip" not in str(error.value)

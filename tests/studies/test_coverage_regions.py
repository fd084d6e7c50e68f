"""A coverage's threshold, and its share of each region."""

import geopandas
import pandas
import pyproj
import pytest
import shapely
from pytest import approx

import geocov
from tests.support.faults import FILES, FLAT
from tests.support.free_space import LEVEL, SITE, disc_km2, station

FREE = {"method": "free-space", "radius_km": 4, "resolution_m": 50}


@pytest.fixture
def regions(tmp_path):
    x, y = pyproj.Transformer.from_crs(4326, 3035, always_xy=True).transform(*SITE[::-1])
    shapes = [shapely.box(x, y - 5000, x + 5000, y + 5000), shapely.Point(x, y).buffer(900)]
    frame = geopandas.GeoDataFrame({"name": ["East", "Town"]}, geometry=shapes, crs=3035)
    frame.to_file(tmp_path / "regions.gpkg")
    return tmp_path / "regions.gpkg"


@pytest.mark.slow
@pytest.mark.parametrize("reach_km", [2, 4.5])
def test_the_table_is_that_of_a_survey(reach_km, regions, tmp_path):
    given = {"threshold_dbuv_m": LEVEL, "population": FILES / "people_whole.tif", **FREE}
    geocov.coverage(FLAT, station(reach_km), regions=regions, **given).save(tmp_path / "a")
    geocov.survey(FLAT, [station(reach_km)], tmp_path / "b", regions=regions, **given)
    table, surveyed = (pandas.read_csv(tmp_path / name / "regions.csv") for name in "ab")
    pandas.testing.assert_frame_equal(table, surveyed)
    assert list(table.covered_pct) == approx([disc_km2(min(reach_km, 4)), 100], rel=0.01)
    assert list(table.cut_short) == [reach_km > 4, False]

    geocov.open(tmp_path / "a").save(tmp_path / "c", contours=[70])
    again = geocov.open(tmp_path / "c")
    assert again.regions().crs == 3035 and list(again.regions().covered_pct) == [*table.covered_pct]
    assert list(again.contours().level_dbuv_m) == [70]
    assert "each region at 60 dB(uV/m)" in again.summary_text()


def test_without_a_threshold_the_lowest_contour_counts(regions):
    result = geocov.coverage(FLAT, station(2), contours=[LEVEL, 80], regions=regions, **FREE)
    assert result.regions().covered_area_km2[0] == approx(disc_km2(2) / 2, rel=0.01)
    assert "each region at 60 dB(uV/m)" in result.summary_text()


@pytest.mark.parametrize(
    ("given", "levels"),
    [
        ({}, [50]),
        ({"contours": [40, 70]}, [40, 50, 70]),
        ({"service": "fm-mono"}, [48, 50, 60, 70]),
    ],
)
def test_a_threshold_gets_a_contour(given, levels):
    result = geocov.coverage(FLAT, station(1), threshold_dbuv_m=50, **given, **FREE)
    assert (result.inputs["threshold_dbuv_m"], result.inputs["contours"]) == (50, levels)
    with pytest.raises(geocov.InputError, match="given no regions"):
        result.regions()

"""A survey judges a single-frequency network as an interference study does."""

import multiprocessing
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import geocov
from tests.support.faults import FILES, FLAT, MAP
from tests.support.rasters import write_dem
from tests.support.shown import pixels, record_of, rgb

PLANE = "+proj=aeqd +lat_0=50 +lon_0=20"
NEAR = geocov.Transmitter(50, 20, 60, 227.36, 300, "Near", network="MUX", radius_km=45)
FAR = geocov.Transmitter(50, 21.8, 300, 227.36, 90_000, "Far", network="MUX", radius_km=10)
GIVEN = {"service": "dab-plus", "guard_weight": "step", "resolution_m": 500, "crs": PLANE}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "dem.tif"
    return write_dem(path, np.full((300, 300), 100, np.float32), -100_000, 150_000, 1000, PLANE)


def self_interfered_km2(result):
    return result.to_dict()["covered"]["self_interfered_area_km2"]


@pytest.mark.slow
def test_echoes_count_at_the_interferers_time_and_from_beyond_their_radius(plain, tmp_path):
    given = GIVEN | {"protection_ratio_db": 12}  # with no margin, the median echo does little harm
    result = geocov.survey(plain, [NEAR, FAR], tmp_path, png=True, **given)
    expected = geocov.interference(plain, [NEAR, FAR], "Near", **given).summary
    assert expected.interfered_area_km2[0] > 100
    assert self_interfered_km2(result) == approx(expected.interfered_area_km2[0], rel=0.03)
    median = geocov.survey(plain, [NEAR, FAR], interferer_time_pct=50, **given)
    assert self_interfered_km2(median) < self_interfered_km2(result) / 2

    assert result.legend("field").title == "Network field (power sum)"
    amber = abs(pixels(tmp_path / "map.png")[..., :3] - rgb("#fdc527")).max(axis=2) < 5
    assert amber.sum() > 2000  # far more than its patch in the legend
    assert record_of(tmp_path)["inputs"]["interferer_time_pct"] == 1
    before = (tmp_path / "sites/Far (interfering at 1 percent)/field.tif").stat().st_mtime_ns
    geocov.survey(plain, [NEAR, FAR], tmp_path, png=True, **given)
    assert (
        tmp_path / "sites/Far (interfering at 1 percent)/field.tif"
    ).stat().st_mtime_ns == before


@pytest.mark.slow
def test_a_delay_brings_an_echo_into_the_guard_interval(plain):
    """The sites are 129 km apart, which takes 430 us; the interval is 246."""
    stations = [replace(NEAR, delay_us=300), FAR]
    assert self_interfered_km2(geocov.survey(plain, stations, **GIVEN)) == approx(0, abs=5)
    result = geocov.interference(plain, stations, "Near", **GIVEN)
    assert result.summary.interfered_area_km2[0] == approx(0, abs=5)


@pytest.mark.slow
def test_missing_terrain_between_the_stations_is_said(tmp_path):
    heights = np.full((300, 300), 100, np.float32)
    heights[:, 170:190] = np.nan
    dem = write_dem(tmp_path / "dem.tif", heights, -100_000, 150_000, 1000, PLANE)
    codes = [notice.code for notice in geocov.survey(dem, [NEAR, FAR], **GIVEN).notices]
    assert "echo-terrain-missing" in codes


def test_a_study_says_which_columns_it_used(cli, tmp_path):
    table = tmp_path / "sites.csv"
    table.write_text(
        "Site,Latitude,Longitude,Height (m),Frequency (MHz),ERP (W)\nA,49.9,10.15,30,100,1\n"
    )
    given = ["--dem", FLAT, "--stations", table, "--threshold", 70, "--radius", 3]
    for study, more in (
        ("survey", []),
        ("interference", ["--wanted", "A", "--protection-ratio", 9]),
    ):
        assert "Height (m) as height_m" in cli(study, *given, *more, "--out", tmp_path / study).out
        assert record_of(tmp_path / study)["inputs"]["columns"]["erp_w"] == "ERP (W)"


@pytest.mark.slow
def test_a_survey_with_a_folder_outlives_its_process(tmp_path):
    given = {"threshold_dbuv_m": 70, "radius_km": 3}
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        result = pool.apply(geocov.survey, (FLAT, FILES / "sites.csv", tmp_path), given)
    here = geocov.survey(FLAT, FILES / "sites.csv", **given)
    np.testing.assert_array_equal(result.field_dbuv_m, here.field_dbuv_m)
    assert list(result.coverage().area_km2) == list(here.coverage().area_km2)
    with pytest.raises(geocov.InputError, match="Run it with out"):
        pickle.dumps(here)


def test_a_position_that_the_shell_split_is_joined(cli, tmp_path):
    assert (
        cli(*MAP, "--tx", "49.91,", "10.15", "--contours", "90,", "95", "--out", tmp_path).status
        == 0
    )
    inputs = record_of(tmp_path)["inputs"]
    assert (inputs["transmitter"]["lat"], inputs["contours"]) == (49.91, [90, 95])

"""Ground that no path crosses draws no warning and no refusal."""

import json

import numpy as np
import pytest
from pytest import approx

import geocov
from tests.support.faults import FILES
from tests.support.rasters import read, write_dem

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")

SITE = (50.1, 10.1)
TX = geocov.Transmitter(*SITE, 30, 200, 1000, polarization="horizontal", name="A")
ENDS = {"tx_height_m": 20, "rx_height_m": 20, "freq_mhz": 200, "erp_w": 1, "limit_dbuv_m": 90}


@pytest.fixture
def dem(tmp_path):
    """From 10 to 10.4 E and 50 to 50.4 N, with a small void and sea floor south of the site."""
    heights = np.full((400, 400), 200, "f4")
    heights[340:342, 150:152], heights[380:] = np.nan, -50
    return write_dem(tmp_path / "dem.tif", heights, 10, 50.4, 0.001)


def district(path, west, north, side_deg):
    return write_dem(path, np.zeros((40, 40), "f4"), west, north, side_deg / 40)


def about_ground(result):
    return {notice.code: notice for notice in result.notices if notice.code != "cut-short"}


def run(study, terrain, like):
    given = {"radius_km": 40, "like": like, "method": "p452"}
    if study == "coverage":
        return geocov.coverage(terrain, TX, **given)
    if study == "exclusion":
        return geocov.exclusion(terrain, SITE, **ENDS, **given)
    if study == "survey":
        return geocov.survey(terrain, [TX], threshold_dbuv_m=110, **given)
    stations = [
        TX,
        geocov.Transmitter(50.39, 10.01, 30, 200, 1000, polarization="horizontal", name="B"),
    ]
    levels = {"threshold_dbuv_m": 110, "protection_ratio_db": 10}
    return geocov.interference(terrain, stations, "A", **levels, **given)


@pytest.mark.parametrize("missing", ["nodata", "sea", "error"])
@pytest.mark.parametrize("study", ["coverage", "exclusion", "survey", "interference"])
def test_a_grid_in_the_corner_of_the_terrain_draws_no_warning(dem, tmp_path, study, missing):
    """The radials run on past the grid, and so past the DEM, the land cover and the zones."""
    clutter = write_dem(tmp_path / "clutter.tif", np.full((40, 40), 5, "f4"), 10, 50.4, 0.01)
    zones = write_dem(tmp_path / "zones.tif", np.full((40, 40), 4, "u1"), 10, 50.4, 0.01)
    cover = {"landcover": clutter, "landcover_table": "heights", "zones": zones}
    like = district(tmp_path / "like.tif", 10.02, 50.39, 0.29)
    result = run(study, geocov.Terrain(dem, missing=missing, **cover), like)
    assert not about_ground(result)


@pytest.mark.slow
def test_the_whole_circle_draws_them_all(dem):
    with pytest.raises(geocov.InputError, match="sea floor"):
        geocov.coverage(geocov.Terrain(dem, missing="sea"), TX, 15, resolution_m=200)
    terrain = geocov.Terrain(dem, missing="sea", min_height_m=0)
    result = geocov.coverage(terrain, TX, 15, resolution_m=200)
    assert set(about_ground(result)) == {"missing-taken-as-sea", "voids-filled"}


def test_ground_on_the_way_to_the_grid_is_still_reported(dem, tmp_path):
    """The grid lies due west, 7 to 8 times 0.02 degrees away; the DEM ends at 5 times that."""
    like = district(tmp_path / "like.tif", 9.94, 50.11, 0.02)
    notices = about_ground(run("coverage", geocov.Terrain(dem, missing="sea"), like))
    assert notices.pop("missing-taken-as-sea").share == approx(1 - (5 / 8) ** 2, abs=0.03)
    assert not notices
    like = district(tmp_path / "like.tif", 10.19, 50.04, 0.02)  # behind the void
    assert set(about_ground(run("coverage", dem, like))) == {"voids-filled"}


def test_only_the_gaps_that_cost_cells_are_named(tmp_path):
    dem = write_dem(tmp_path / "tile.tif", np.full((200, 200), 200, "f4"), 10, 51, 0.005)
    like = district(tmp_path / "like.tif", 9.9, 50.31, 0.3)  # the radials also pass 50 N
    text = about_ground(run("coverage", dem, like))["terrain-missing"].text
    assert "tiles needed: N50E009." in text


@pytest.mark.slow
def test_the_interferers_around_gdynia(reference_data, cli, tmp_path):
    study = ["interference", "--dem", reference_data / "terrain/gdansk", "--json"]
    study += ["--stations", FILES / "coast.csv", "--wanted", "Gdynia", "--service", "fm-stereo"]
    study += ["--radius", 25, "--resolution", 200]
    for missing in "sea", "error":
        record = json.loads(cli(*study, "--missing", missing, "--out", tmp_path / missing).out)
        assert [notice["code"] for notice in record["notices"]] == ["cut-short"]
    np.testing.assert_array_equal(*(read(tmp_path / m / "margin.tif") for m in ("sea", "error")))

"""What absent terrain means."""

import numpy as np
import pytest
from pytest import approx

import geocov
from tests.support.rasters import flat_dem, write_dem
from tests.support.slopes import small_map

SITE = (-0.9, -0.9)


@pytest.fixture
def tile(tmp_path):
    """S01W001 alone. 20 km round the site reach three of its neighbours."""
    return flat_dem(tmp_path / "S01W001.tif", -0.5, -0.5, 0)


def test_the_warning_lists_the_tiles_lacking(tile):
    warning = small_map(tile, SITE, 20).warnings[0]
    assert "tiles needed: S02W002, S02W001, S01W002." in warning
    assert 'missing="sea"' in warning


def test_missing_as_sea_gives_the_map_of_a_sea_and_says_so(tile, tmp_path):
    terrain = geocov.Terrain(tile, missing="sea")
    result = small_map(terrain, SITE, 20)
    whole = small_map(flat_dem(tmp_path / "whole.tif", -1, -1, 0), SITE, 20)
    np.testing.assert_allclose(result.loss_db, whole.loss_db, atol=1e-4)
    warning = result.warnings[0]
    assert "taken as sea" in warning
    assert "S02W002, S02W001, S01W002." in warning
    # Two segments of the circle beyond chords 11.1 km from its centre, less their overlap.
    assert float(warning.split()[1]) == approx(31.7, abs=1)
    profile = terrain.profile(SITE, (-0.9, -1.2))
    assert not profile.height_m.any()
    assert "tiles needed: S01W002." in profile.warnings[0]


def test_a_site_at_sea_is_told_of_a_likely_slip(tile):
    result = small_map(geocov.Terrain(tile, missing="sea"), (0.5, -0.5), 5)
    assert np.isfinite(result.loss_db).any()
    assert "-0.5,-0.5 is on the DEM" in result.warnings[0]
    assert "100 % of the map" in result.warnings[1]


@pytest.mark.slow
def test_missing_as_an_error_writes_nothing(tile, tmp_path, cli):
    run = [
        "coverage",
        "--dem",
        tile,
        "--tx",
        "-0.9,-0.9",
        "--tx-height",
        30,
        "--freq",
        100,
        "--polarization",
        "horizontal",
        "--missing",
        "error",
        "--out",
        tmp_path / "out",
    ]
    refused = cli(*run, "--radius", 20)
    assert refused.status == 2
    assert "S02W002, S02W001, S01W002" in refused.err
    assert not (tmp_path / "out").exists()
    assert cli(*run, "--radius", 10).status == 0
    with pytest.raises(geocov.InputError, match="1 of 2 points"):
        geocov.Terrain(tile, missing="error").height_at([-0.5, 5], -0.5)


def test_a_large_void_is_blamed_on_its_file(tmp_path):
    heights = np.full((240, 240), 100, np.float32)
    heights[100:140, 130:160] = np.nan
    (warning,) = small_map(
        write_dem(tmp_path / "a.tif", heights, 6, 46, 1 / 240), (45.5, 6.5), 20
    ).warnings
    assert "tiles needed" not in warning
    assert f"voids too large to fill: {tmp_path / 'a.tif'}" in warning


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"missing": "see"}, "Did you mean 'sea'"),
        ({"units": "yards"}, "Unknown units"),
        ({"crs": "EPSG:0"}, "crs is"),
        ({"min_height_m": float("nan")}, "min_height_m is"),
    ],
)
def test_bad_settings(tile, arguments, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.Terrain(tile, **arguments)


@pytest.mark.slow
def test_the_edge_of_real_tiles_is_not_taken_for_a_void(reference_data):
    folder = reference_data / "terrain" / "krakow"
    notices = small_map(folder, (49.3, 20), 80, resolution_m=400).notices
    [warning] = [notice.text for notice in notices if notice.code == "terrain-missing"]
    # The circle cuts 49 N 72.7 km to either side, and a degree there is 73.2 km.
    assert "tiles needed: N48E019, N48E020. Add more DEM" in warning

"""Units, voids and sea floor."""

import shutil

import numpy as np
import pytest
import rasterio
from pytest import approx

import geocov
from tests.support.rasters import flat_dem, write_dem
from tests.support.slopes import assert_is_the_slope, centred, small_map, write_slope

SITE = (40.7, -74)


def tag(path, **attributes):
    with rasterio.open(path, "r+") as dem:
        for name, value in attributes.items():
            setattr(dem, name, [value])
    return path


def slope(tmp_path, change, name="dem.tif", **profile):
    return write_slope(tmp_path / name, SITE, *centred(SITE), change=change, **profile)


@pytest.mark.parametrize(
    ("unit", "metres"),
    [
        ("ft", 0.3048),
        ("Feet", 0.3048),
        ("US survey foot", 1200 / 3937),
        ("cm", 0.01),
        ("meters above sea level", 1),
    ],
)
def test_tagged_units_with_scale_and_offset(tmp_path, unit, metres):
    scale, offset = 0.02 / metres, 700 / metres
    dem = slope(tmp_path, lambda heights: ((heights - 700) / 0.02).round().astype("i2"))
    terrain = geocov.Terrain(tag(dem, units=unit, scales=scale, offsets=offset))
    assert_is_the_slope(terrain, SITE, 0.05)
    assert small_map(terrain, SITE).warnings == ()  # here -9999 is a height


@pytest.mark.slow
def test_feet_in_the_coordinate_system(tmp_path):
    grid = centred(SITE, "EPSG:2263", 300)
    compound = write_slope(
        tmp_path / "a.tif", SITE, *grid, "EPSG:2263+6360", lambda h: h * 3937 / 1200
    )
    assert_is_the_slope(geocov.Terrain(compound), SITE, 0.05)
    assert small_map(compound, SITE).warnings == ()
    unclear = write_slope(tmp_path / "b.tif", SITE, *grid, "EPSG:2263")
    with pytest.raises(geocov.InputError, match=r"coordinates in feet.*units="):
        geocov.Terrain(unclear)
    assert small_map(geocov.Terrain(unclear, units="m"), SITE).warnings == ()


def test_feet_in_the_name_ask_for_the_unit_unless_they_are_the_cell_size(tmp_path):
    dem = flat_dem(tmp_path / "elevation_feet.tif", *SITE, 1000)
    with pytest.raises(geocov.InputError, match=r"feet in its name.*units="):
        geocov.Terrain(dem)
    assert geocov.Terrain(dem, units="ft").height_at(*SITE) == approx(304.8)
    for name in "dem_3ft.tif", "delft.tif":
        assert geocov.Terrain(flat_dem(tmp_path / name, *SITE, 1000)).height_at(*SITE) == 1000


def test_given_units_serve_untagged_files_and_overrule_when_all_are_tagged(tmp_path):
    tagged = tag(flat_dem(tmp_path / "tagged.tif", 50, 20, 1000), units="m")
    untagged = flat_dem(tmp_path / "untagged.tif", 50, 22, 1000)
    assert geocov.Terrain([tagged, untagged], units="ft").height_at(50, [20, 22]) == approx(
        [1000, 304.8]
    )
    with pytest.warns(geocov.GeocovWarning, match="are in m, but they are read as cm"):
        assert geocov.Terrain(tagged, units="cm").height_at(50, 20) == approx(10)
    with pytest.raises(geocov.InputError, match="in 'dB', which is no unit of height"):
        geocov.Terrain(tag(tagged, units="dB"))


@pytest.mark.parametrize(
    ("change", "units", "height_m"),
    [
        (lambda h: h * 100, "cm", 500),
        (lambda h: np.full_like(h, 12_000), "ft", 3657.6),
        (lambda h: h * 14, "ft", 2133.6),  # only the far corner is above 9000
    ],
)
def test_terrain_above_any_mountain_names_the_flag(tmp_path, change, units, height_m):
    dem = slope(tmp_path, change)
    with pytest.raises(geocov.InputError, match="units"):
        geocov.Terrain(dem).height_at(*SITE)
    assert geocov.Terrain(dem, units=units).height_at(*SITE) == approx(height_m, abs=0.05)


def test_everest_is_possible(tmp_path):
    assert geocov.Terrain(slope(tmp_path, lambda h: h + 8000)).height_at(*SITE) == approx(8500)


@pytest.mark.parametrize(
    ("dtype", "value", "size"),
    [
        ("i2", -9999, 5),
        ("i2", -32768, 5),
        ("i2", 32767, 5),
        ("u2", 65535, 5),
        ("f4", -9999, 5),
        ("f4", -3.4e38, 5),
        ("f8", -1.7e308, 5),
        ("f4", np.inf, 1),
        ("f4", 20_000, 5),
        ("i2", -999, 1),
    ],
)
@pytest.mark.parametrize("nodata", [None, 1])
def test_undeclared_voids_and_impossible_heights_are_filled(tmp_path, dtype, value, size, nodata):
    def spoil(heights):
        heights = heights.round().astype(dtype)
        heights[110 : 110 + size, 100 : 100 + size] = value
        return heights

    terrain = geocov.Terrain(slope(tmp_path, spoil, nodata=nodata))
    assert_is_the_slope(terrain, SITE, 0.55)
    (note,) = small_map(terrain, SITE, resolution_m=400).notices
    assert "Interpolated 1 small void" in note.text and note.severity == "minor"


def test_a_void_marked_in_feet(tmp_path):
    heights = np.full((60, 60), 1000, "f4")
    heights[30, 30:32] = -9999
    terrain = geocov.Terrain(write_dem(tmp_path / "dem.tif", heights, 20, 50), units="ft")
    assert terrain.height_at(49.9746, 20.0254) == approx(304.8)


def shelving(heights):
    """Below 0 m south of the site."""
    return 30 * (heights - 500)


@pytest.mark.slow
def test_what_may_be_sea_floor_is_refused_until_the_user_says_what_it_is(tmp_path):
    dem, south = slope(tmp_path, shelving), (SITE[0] - 0.03, SITE[1])
    tx = geocov.Transmitter(*SITE, 30, 100, erp_w=1, polarization="horizontal")
    (tmp_path / "p.csv").write_text("lat,lon\n{},{}".format(*south))
    for study in (
        lambda terrain: small_map(terrain, SITE),
        lambda terrain: terrain.profile(SITE, south),
        lambda terrain: terrain.height_at(*south),
        lambda terrain: geocov.points(terrain, [tx], tmp_path / "p.csv", threshold_dbuv_m=50),
    ):
        with pytest.raises(geocov.InputError, match=r"sea floor, give min_height_m=0"):
            study(geocov.Terrain(dem))
        study(geocov.Terrain(dem, min_height_m=0))
    assert geocov.Terrain(dem, min_height_m=-11_000).height_at(*south) < -100


@pytest.mark.slow
@pytest.mark.parametrize(("name", "floor_m"), [("dem.tif", 0), ("GEBCO_2024.tif", None)])
def test_raised_sea_floor_gives_the_map_of_the_surface(tmp_path, name, floor_m):
    result = small_map(geocov.Terrain(slope(tmp_path, shelving, name), min_height_m=floor_m), SITE)
    surface = slope(tmp_path, lambda heights: np.maximum(shelving(heights), 0), "level.tif")
    level = small_map(surface, SITE)
    np.testing.assert_array_equal(result.loss_db, level.loss_db)
    assert result.warnings == level.warnings


def test_a_map_of_the_sea_floor_keeps_the_dead_sea_dry(tmp_path):
    terrain = geocov.Terrain(flat_dem(tmp_path / "etopo.tif", 31.5, 35.3, -400))
    assert terrain.height_at([31.5, 31.5], [34.9, 35.5]).tolist() == [0, -400]
    assert terrain.profile((31.5, 34.9), (31.5, 35.5)).zone[[0, -1]].tolist() == ["sea", "coastal"]


def test_a_mine_in_a_surface_model_is_dry(tmp_path):
    terrain = geocov.Terrain(slope(tmp_path, shelving, "srtm.tif"))
    assert terrain.height_at(SITE[0] - 0.03, SITE[1]) < -100
    assert not small_map(terrain, SITE).notices


def test_gebco_is_known_by_its_tags(reference_data, tmp_path):
    copy = shutil.copy(reference_data / "terrain/kinds/gebco_scotland.nc", tmp_path / "a.nc")
    profile = geocov.Terrain(copy).profile((56.2, -9.5), (56.2, -8))
    assert set(profile.height_m) == {0} and set(profile.zone) == {"sea"} and not profile.notices


@pytest.mark.parametrize(("site", "height_m"), [((31.5, 35.5), -430), ((52, 4.6), -6.8)])
def test_land_below_sea_level_is_real(tmp_path, site, height_m):
    terrain = geocov.Terrain(flat_dem(tmp_path / "dem.tif", *site, height_m))
    assert terrain.height_at(*site) == approx(height_m)
    assert small_map(terrain, site).warnings == ()


@pytest.mark.slow
def test_clutter_on_a_surface_model_counts_trees_twice(tmp_path):
    cover = write_slope(
        tmp_path / "cover.tif", SITE, *centred(SITE), change=lambda h: np.full(h.shape, 10, "u1")
    )
    for name, twice in (
        ("bare.tif", False),
        ("Copernicus_DSM_COG_30_N40_00_W074_00_DEM.tif", True),
    ):
        terrain = geocov.Terrain(
            slope(tmp_path, lambda h: h, name), landcover=cover, landcover_table="worldcover"
        )
        for result in (
            small_map(terrain, SITE, environment="none"),
            terrain.profile(SITE, (40.71, -74)),
        ):
            assert any("counts them twice" in text for text in result.warnings) == twice

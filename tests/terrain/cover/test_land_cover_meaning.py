"""What the values of a land-cover raster are taken to mean."""

import numpy as np
import pytest
import rasterio
from pytest import approx

import geocov
from tests.support.faults import FILES, FLAT
from tests.support.rasters import write_dem, write_vrt

ENDS = (49.9, 10.15), (49.84, 10.15)
BARE = {"method": "delta-bullington"}
TX = geocov.Transmitter(49.9, 10.15, 30, 900)


def stripes(path, values, dtype):
    """The values in turn, from north to south, over the fault files' flat DEM."""
    cells = np.resize(np.repeat(values, 5), 200)[:, None] * np.ones(300)
    return write_dem(path, cells.astype(dtype), 10, 50, 0.001)


def profile(cover, dem=FLAT, **keywords):
    return geocov.Terrain(dem, landcover=cover, **keywords).profile(*ENDS, step_m=20)


def codes(result):
    return [notice.code for notice in result.notices]


@pytest.mark.parametrize(
    ("name", "tall"),  # forest and built-up land, in each product's legend
    [
        ("CLCD_v01_2020_albert.tif", [2, 8]),
        ("CLMS_CLCplus_RASTER_2021.tif", [1, 2, 3, 4]),
        ("N32_45_2020LC030.tif", [20, 80]),
        ("worldcover_clip.tif", [10]),
        ("worldcover_bytes.tif", [10]),
    ],
)
def test_a_product_is_read_with_its_own_legend(name, tall):
    found = geocov.Terrain(FLAT, landcover=FILES / name).profile((49.9991, 10.0003), (49.81, 10.29))
    with rasterio.open(FILES / name) as raster:
        under = np.ravel(list(raster.sample(zip(found.lon, found.lat, strict=True))))
    assert found.clutter_m.tolist() == (15 * np.isin(under, tall)).tolist()
    assert found.clutter_m.any()
    assert set(codes(found)) <= {"landcover-missing"}


def test_codes_stored_as_floats_give_the_loss_of_the_bytes():
    terrain = geocov.Terrain(FLAT, landcover=FILES / "worldcover_clip.tif")
    assert geocov.link(terrain, TX, ENDS[1], "p1812").loss_db == approx(108.0, abs=0.05)


def test_codes_that_two_products_share_need_the_legend(tmp_path):
    """Code 10 is forest in WorldCover, and cultivated land in GlobeLand30."""
    cover = stripes(tmp_path / "crop.tif", [10, 10, 10, 20, 60, 80], "u1")
    with pytest.raises(geocov.InputError, match=r"worldcover and of globeland30.*landcover_table"):
        profile(cover)
    for table, share in ("worldcover", 3 / 6), ("globeland30", 2 / 6):
        found = profile(cover, landcover_table=table)
        assert np.mean(found.clutter_m > 0) == approx(share, abs=0.02) and not codes(found)


@pytest.mark.parametrize(
    ("name", "values", "dtype", "heights_m"),
    [
        ("clip.tif", [11, 24, 41, 82], "f8", {0, 15, 20}),
        ("clip.tif", [10, 80, 95], "u1", {0, 15}),
        ("clip.tif", [112, 211, 312], "i2", {0, 10, 15}),
        ("worldcover.tif", [10, 30, 40], "f4", {0, 15}),
        ("nlcd_on_the_worldcover_grid.tif", [11, 24], "u1", {0, 20}),
        ("canopy_from_worldcover.tif", [0, 10, 20], "f4", {0, 10, 20}),
    ],
)
def test_what_the_file_decides_needs_no_flag(tmp_path, name, values, dtype, heights_m):
    found = profile(stripes(tmp_path / name, values, dtype))
    assert set(found.clutter_m) == heights_m and not codes(found)


def test_a_product_without_a_table_is_not_guessed(tmp_path):
    with pytest.raises(geocov.InputError, match="landcover_table"):
        profile(stripes(tmp_path / "ESACCI-LC-L4-LCCS-Map.tif", [10, 30, 60, 70], "u1"))


def test_the_names_of_tiles_and_the_publishers_colours_are_evidence(tmp_path):
    tile = stripes(tmp_path / "ESA_WorldCover_N48E009.tif", [10, 80], "u1")
    assert codes(profile(write_vrt(tmp_path / "all.vrt", [tile]))) == []
    with rasterio.open(stripes(tmp_path / "clip.tif", [10, 80], "u1"), "r+") as raster:
        raster.write_colormap(1, {10: (0, 100, 0), 80: (0, 100, 200)})
    assert codes(profile(tmp_path / "clip.tif")) == []


@pytest.mark.parametrize(
    ("name", "values", "dtype"),
    [
        ("clip.tif", [10, 30, 80], "f4"),
        ("clip.tif", [10, 20, 30], "f4"),
        ("clip.tif", [10, 30, 40], "f4"),
        ("clip.tif", [1, 2, 5, 7, 11], "f4"),
        ("clip.tif", [11, 21, 41], "u1"),
        ("clip.tif", [111, 112, 124], "u1"),
        ("clip.tif", [0, 65.5, 80.25, 90], "f4"),
        ("clc_2021.tif", [1, 2, 6], "u1"),
        ("worldcover_or_globeland.tif", [10, 80], "u1"),
        ("from_worldcover.tif", [0, 10], "f4"),
        ("worldcover_bilinear.tif", [10, 17.5, 30], "f4"),
    ],
)
def test_values_that_may_be_something_else_are_refused(tmp_path, name, values, dtype):
    cover = stripes(tmp_path / name, values, dtype)
    with pytest.raises(geocov.InputError, match="landcover_table"):
        profile(cover)
    assert set(profile(cover, landcover_table="heights").clutter_m) == set(values)


@pytest.mark.parametrize("name", ["canopy_ft.tif", "state_plane.tif"])
def test_clutter_that_may_be_in_feet_needs_its_unit(tmp_path, name):
    cover = stripes(tmp_path / name, [50.5], "f4")
    if name == "state_plane.tif":
        feet = "+proj=tmerc +lat_0=49.9 +lon_0=10.15 +datum=WGS84 +units=us-ft"
        write_dem(cover, np.full((80, 80), 50.5, "f4"), -40_000, 40_000, 1000, feet)
    for table in None, "heights":
        with pytest.raises(geocov.InputError, match=r"feet.*heights-m or heights-ft"):
            profile(cover, landcover_table=table)
    assert profile(cover, landcover_table="heights-ft").clutter_m == approx(15.39, abs=0.005)
    assert profile(cover, landcover_table="heights-m").clutter_m == approx(50.5)


@pytest.mark.parametrize("values", [[0, 10, 15, 20], [0, 3, 12, 18], [0, 0.5, 22.25, 41], [25]])
def test_ordinary_heights_do_not_warn(tmp_path, values):
    cover = stripes(tmp_path / "clutter.tif", values, "f4")
    assert set(profile(cover).clutter_m) == set(values)
    assert codes(profile(cover)) == []
    assert codes(geocov.coverage(geocov.Terrain(FLAT, landcover=cover), TX, 2)) == []


def test_a_surface_model_is_refused_unless_confirmed():
    with pytest.raises(geocov.InputError, match="120 to 135 m, which look like heights above sea"):
        profile(FILES / "town_dsm.tif")
    assert "clutter-implausible" in codes(
        profile(FILES / "town_dsm.tif", landcover_table="heights")
    )


def test_a_low_surface_model_is_told_by_the_ground_beneath_it(tmp_path):
    dem = stripes(tmp_path / "dem.tif", [31.5, 32.5], "f4")
    cover = stripes(tmp_path / "town.tif", [31.5, 32.5, 43.5, 50.5], "f4")
    for study in (lambda t: t.profile(*ENDS), lambda t: geocov.coverage(t, TX, 2, **BARE)):
        with pytest.raises(geocov.InputError, match=r"surface model.*landcover_table"):
            study(geocov.Terrain(dem, landcover=cover))
        confirmed = geocov.Terrain(dem, landcover=cover, landcover_table="heights")
        # Such clutter is also higher than the mast, of which a profile knows nothing.
        buried = (
            [] if isinstance(result := study(confirmed), geocov.Profile) else ["antenna-below-tops"]
        )
        assert codes(result) == [*buried, "clutter-implausible"]


def test_an_undeclared_fill_value_is_not_a_tower(tmp_path):
    found = profile(stripes(tmp_path / "a.tif", [0, 12, 20, 255], "u1"), landcover_table="heights")
    assert set(found.clutter_m) == {0, 12, 20} and codes(found) == ["landcover-missing"]
    towers = stripes(tmp_path / "b.tif", [0, 12, 20, 30, 180, 255], "u1")
    assert profile(towers, landcover_table="heights").clutter_m.max() == 255

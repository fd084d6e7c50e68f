"""Units, masks, void codes, layers and height datums."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from pytest import approx

import geocov
from geocov.geo.grid import Grid
from geocov.population.grid import PopulationGrid
from tests.support.faults import FILES, FLAT
from tests.support.rasters import with_unit, write_dem, write_vrt

WEST_TO_EAST = (49.9, 10.05), (49.9, 10.25)
GRID = Grid("EPSG:4326", Affine(0.01, 0, 10, 0, -0.01, 50), 20, 30)


def level(path, value, dtype="f4", west=10, columns=30, **profile):
    return write_dem(path, np.full((20, columns), value, dtype), west, 50, 0.01, **profile)


def along(dem=FLAT, **keywords):
    return geocov.Terrain(dem, **keywords).profile(*WEST_TO_EAST)


def people(path):
    return PopulationGrid(path, GRID).counts().sum()


def codes(result):
    return [notice.code for notice in result.notices]


def test_the_units_of_the_fault_files():
    assert along(landcover=FILES / "canopy_us_feet.tif").clutter_m == approx(18.29, abs=0.005)
    assert geocov.Terrain(FILES / "feet.vrt").height_at(50, 10) == approx(304.8)


@pytest.mark.parametrize("depth", [0, 1, 2])
@pytest.mark.parametrize(
    ("unit", "metres"),
    [("ftUS", 0.3048006), ("Foot_US", 0.3048006), ("centimetre", 0.01), ("height in feet", 0.3048)],
)
def test_one_unit_reader_serves_dem_and_clutter_through_any_vrt(tmp_path, unit, metres, depth):
    path = with_unit(level(tmp_path / "tile.tif", 100, "i2"), unit)
    for n in range(depth):
        path = write_vrt(tmp_path / f"{n}.vrt", [path])
    assert along(path).height_m == approx(100 * metres)
    assert along(landcover=path).clutter_m == approx(100 * metres, abs=0.005)


def test_a_vrt_that_converts_its_tiles_is_not_converted_again(tmp_path):
    vrt = write_vrt(tmp_path / "m.vrt", [with_unit(level(tmp_path / "a.tif", 1000), "ft")])
    text = vrt.read_text().replace("</SimpleS", "<ScaleRatio>0.3048</ScaleRatio></SimpleS")
    vrt.write_text(text.replace("SimpleSource", "ComplexSource"))
    assert along(vrt).height_m == approx(304.8)


def test_a_vrt_of_mixed_units_is_refused_but_its_folder_is_read(tmp_path):
    feet = with_unit(level(tmp_path / "a.tif", 1000, columns=15), "ft")
    metres = with_unit(level(tmp_path / "b.tif", 304.8, west=10.15, columns=15), "m")
    with pytest.raises(geocov.InputError, match=r"different units \(ft, m\)"):
        geocov.Terrain(write_vrt(tmp_path / "both.vrt", [feet, metres]))
    assert along(tmp_path).height_m == approx(304.8)


def test_clutter_in_a_unit_that_is_no_length_is_refused(tmp_path):
    cover = with_unit(level(tmp_path / "cover.tif", 35.5), "percent")
    with pytest.raises(geocov.InputError, match=r"'percent', which is no length.*landcover_table"):
        along(landcover=cover)


def test_the_alpha_band_of_the_fault_file():
    with pytest.raises(geocov.InputError, match="has no terrain"):
        geocov.Terrain(FILES / "alpha.tif").height_at(50, 10.3)


def west_only(folder, kind, value, dtype):
    """A raster whose data end at 10.15 E."""
    path, valid = folder / f"{kind}.tif", np.tile(np.arange(30) < 15, (20, 1))
    if kind.endswith("vrt"):
        parts = [level(path, value, dtype, columns=15), level(folder / "far.tif", value, dtype, 11)]
        vrt = write_vrt(folder / "inner.vrt", parts)
        return vrt if kind == "vrt" else write_vrt(folder / "outer.vrt", [vrt])
    profile = {"count": 1 + kind.startswith("alpha"), "dtype": dtype, "crs": 4326}
    profile |= {"nodata": 99} if kind.endswith("nodata") else {}
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=kind != "msk"),
        rasterio.open(path, "w", "GTiff", 30, 20, transform=GRID.transform, **profile) as raster,
    ):
        cells = np.full(valid.shape, value, dtype)
        if kind.startswith("alpha"):
            raster.colorinterp = [rasterio.enums.ColorInterp.gray, rasterio.enums.ColorInterp.alpha]
            raster.write(255 * valid.astype(dtype), 2)
        elif kind == "mask-and-nodata":
            cells[:, 15:22], valid[:, 15:22] = 99, True
        if not kind.startswith("alpha"):
            raster.write_mask(valid)
        raster.write(cells, 1)
    return path


@pytest.mark.parametrize("dtype", ["float32", "int16", "uint8"])
@pytest.mark.parametrize(
    "kind", ["alpha", "alpha-and-nodata", "internal", "msk", "mask-and-nodata", "vrt", "nested-vrt"]
)
def test_every_reader_honours_every_mask(tmp_path, kind, dtype):
    path = west_only(tmp_path, kind, 3, dtype)
    heights_m = geocov.Terrain(path).height_at([49.9] * 3, [10.1, 10.18, 10.25])
    assert heights_m == approx([3, np.nan, np.nan], nan_ok=True)
    terrain = geocov.Terrain(FLAT, landcover=path, landcover_table="heights", zones=path)
    found = terrain.profile(*WEST_TO_EAST)
    assert found.clutter_m[[0, len(found) * 2 // 3, -1]].tolist() == [3, 0, 0]
    assert found.zone[[0, -1]].tolist() == ["coastal", "inland"]
    mapped = geocov.coverage(terrain, geocov.Transmitter(49.9, 10.15, 30, 100), 4, resolution_m=400)
    for result in (found, mapped):
        shares = {notice.code: notice.share for notice in result.notices}
        assert [shares["landcover-missing"], shares["zones-missing"]] == approx([0.5] * 2, abs=0.02)
    assert people(path) == approx(3 * 20 * 15)


def test_a_void_code_in_a_profile_file_names_its_row(cli):
    ran = cli("link", "--profile", FILES / "void_profile.csv", "--tx-height", 40, "--freq", 600)
    assert ran.status == 2
    assert "code for no data" in ran.err
    assert " 7" in ran.err


@pytest.mark.parametrize("code", [-9999, -9999.9, 9999, -32767, -32768, 32767, 65535, -3.4e38])
def test_no_reader_takes_a_void_code_for_a_height(tmp_path, code):
    with pytest.raises(geocov.InputError, match="height_m at point 1"):
        geocov.Profile([0, 1, 2], [100, code, 100])
    (tmp_path / "p.csv").write_text(f"distance_km,height_m\n0,100\n1,{code}\n2,100\n")
    with pytest.raises(geocov.InputError, match=r"(line|row) 3"):
        geocov.Profile.read(tmp_path / "p.csv")
    heights = np.full((40, 40), 100, "f4")
    heights[20, 20] = code
    dem = geocov.Terrain(write_dem(tmp_path / "dem.tif", heights, 10, 50, 0.001))
    assert dem.height_at(49.9795, 10.0205) == approx(100)


def test_a_void_code_in_a_column_of_feet(tmp_path):
    (tmp_path / "p.csv").write_text("distance_km,height_ft\n0,9999\n1,-9999\n2,100\n")
    with pytest.raises(geocov.InputError, match=r"(line|row) 3.*code for no data"):
        geocov.Profile.read(tmp_path / "p.csv")


@pytest.mark.parametrize("height_m", [-999, 9500])
def test_a_height_that_no_ground_has_is_refused_in_a_file(tmp_path, height_m):
    (tmp_path / "p.csv").write_text(f"distance_km,height\n0,90\n1,{height_m}\n2,80\n")
    with pytest.raises(geocov.InputError, match=r"(line|row) 3.*No ground has.*height_ft"):
        geocov.Profile.read(tmp_path / "p.csv")


def test_a_pit_in_dry_land_warns_but_low_land_does_not():
    assert codes(geocov.Profile(range(4), [90, -999, -999, 80])) == ["height-implausible"]
    assert codes(geocov.Profile(range(4), [800, -430, -430, 700])) == []
    assert codes(geocov.Profile(range(5), [10, -40, -999, -700, 5])) == []


@pytest.fixture
def layers(tmp_path):
    for name, value in (("ground", 200), ("trees", 12.5), ("coast", 3), ("people", 7)):
        options = {"driver": "GPKG", "RASTER_TABLE": name, "APPEND_SUBDATASET": "YES"}
        path = level(tmp_path / "all.gpkg", value, **options)
    return path


def test_any_raster_may_be_a_named_layer(layers):
    found = along(
        f"{layers}|layername=ground",
        landcover=f"{layers}|layername=trees",
        zones=f"{layers}|layername=coast",
    )
    assert (*set(found.height_m), *set(found.clutter_m), *set(found.zone)) == (200, 12.5, "coastal")
    assert people(f"{layers}|layername=people") == approx(7 * 20 * 30)
    tx = geocov.Transmitter(49.9, 10.15, 30, 100)
    assert geocov.coverage(FLAT, tx, 3, like=f"{layers}|layername=people").loss_db.shape == (20, 30)


def test_a_file_of_several_rasters_asks_for_one(layers):
    for read in (along, lambda path: along(landcover=path), people):
        with pytest.raises(geocov.InputError, match=r"4 layers.*all\.gpkg\|layername=ground"):
            read(layers)
    with pytest.raises(geocov.InputError, match="Did you mean 'ground'"):
        along(f"{layers}|layername=grund")
    with pytest.raises(geocov.InputError, match="one raster layer"):
        along(f"{FLAT}|layername=ground")


@pytest.mark.parametrize("crs", ["EPSG:4979", "EPSG:4937", "EPSG:6319"])
def test_ellipsoidal_heights_are_refused_only_where_sea_level_matters(tmp_path, crs):
    dem = level(tmp_path / "dem.tif", 167, crs=crs)
    amsl = geocov.Transmitter(49.9, 10.15, freq_mhz=100, height_amsl_m=200)
    agl = geocov.Transmitter(49.9, 10.15, 30, 100)
    for study in (geocov.coverage, lambda *site, **_: geocov.link(*site[:2], (49.85, 10.15))):
        with pytest.raises(geocov.InputError, match="has ellipsoidal heights"):
            study(dem, amsl, 2, resolution_m=400)
        assert codes(study(dem, agl, 2, resolution_m=400)) == []
    with pytest.raises(geocov.InputError, match="ellipsoidal"):
        geocov.coverage(dem, geocov.Transmitter(49.9, 10.15, freq_mhz=100, height_amsl_m=150), 2)


def test_dems_of_two_datums_are_not_joined(tmp_path):
    dem = level(tmp_path / "dem.tif", 167, west=10.3, crs="EPSG:4979")
    for other in FLAT, "copernicus90":
        with pytest.raises(geocov.InputError, match=r"dem.tif has ellipsoidal heights.*crs="):
            geocov.Terrain([other, dem])
    assert geocov.Terrain([FLAT, dem], crs="EPSG:4979").height_at(49.9, 10.4) == 167


def test_the_datum_may_be_given_and_reaches_tables(tmp_path):
    (tmp_path / "s.csv").write_text(
        "name,lat,lon,height_amsl_m,freq_mhz,erp_w\nA,49.9,10.15,200,100,1"
    )

    def survey(terrain):
        return geocov.survey(terrain, tmp_path / "s.csv", threshold_dbuv_m=99, radius_km=2)

    with pytest.raises(geocov.InputError, match="has ellipsoidal heights"):
        survey(geocov.Terrain(FLAT, crs="EPSG:4979"))
    assert not survey(level(tmp_path / "geoid.tif", 120, crs="EPSG:4326+5773")).warnings

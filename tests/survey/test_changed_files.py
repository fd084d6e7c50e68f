"""Rows 20 and 21: files that change between two surveys, or under an open Terrain."""

import gzip
import sqlite3
import zipfile
from contextlib import closing

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from distributed import Client
from pytest import approx

import geocov
from geocov.files.file_state import state_of
from geocov.terrain.terrain import reader_of
from tests.support.faults import FLAT
from tests.support.rasters import flat_dem, read, with_unit, write_dem, write_vrt

SITE = 49.9, 10.15
TX = geocov.Transmitter(*SITE, 30, 100, 1000, polarization="H")


def level(path, value, west=10, **profile):
    return write_dem(path, np.full((20, 30), value, "f4"), west, 50, 0.01, **profile)


def nested(folder, value):
    inner = write_vrt(folder / "inner.vrt", [level(folder / "tile.tif", value)])
    return write_vrt(folder / "outer.vrt", [inner])


def write_zones(path, zone):
    box = shapely.box(10, 49, 11, 50)
    geopandas.GeoDataFrame({"zone": [zone]}, geometry=[box], crs=4326).to_file(path)
    return path


def reused(folder, dem=FLAT, stations=(TX,), options=(), **keywords):
    terrain = geocov.Terrain(dem, **keywords)
    options = {"threshold_dbuv_m": 99, "radius_km": 2, "resolution_m": 400, **dict(options)}
    return (
        "(1 map reused)"
        in geocov.survey(terrain, stations, folder / "out", workers=1, **options).summary_text()
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["dem", "landcover", "zones"])
def test_a_survey_follows_the_members_of_nested_vrts(tmp_path, kind):
    given = {kind: nested(tmp_path, 3)}
    assert [reused(tmp_path, **given) for _ in range(2)] == [0, 1]
    level(tmp_path / "tile.tif", 4)
    assert reused(tmp_path, **given) == 0


@pytest.mark.slow
def test_a_survey_follows_a_tile_beyond_its_maps_only_for_its_sea(tmp_path):
    (tiles := tmp_path / "tiles").mkdir()
    flat_dem(tiles / "east.tif", 50.25, 10.75, 20, half_deg=0.25)
    tx = geocov.Transmitter(50.25, 10.9, 30, 100, 1000, polarization="H")
    found = []
    for west_m in (5, None, 6, 0, None):  # land, no change, other land, sea, no change
        if west_m is not None:
            flat_dem(tiles / "west.tif", 50.25, 10.25, west_m, half_deg=0.25)
        found.append(reused(tmp_path, tiles, [tx]))
    assert found == [0, 1, 1, 0, 1]


@pytest.mark.slow
def test_a_survey_follows_the_dbf_of_its_zones(tmp_path):
    zones = write_zones(tmp_path / "zones.shp", "sea")
    assert [reused(tmp_path, zones=zones) for _ in range(2)] == [0, 1]
    write_zones(tmp_path / "other.shp", "coastal").with_suffix(".dbf").replace(
        tmp_path / "zones.dbf"
    )
    assert reused(tmp_path, zones=zones) == 0


@pytest.mark.slow
def test_a_survey_follows_its_table_its_pattern_and_the_itu_maps(tmp_path):
    def write_maps(delta_n):
        for name, value in (("DN50.TXT", delta_n), ("N050.TXT", 320)):
            np.savetxt(tmp_path / name, np.full((121, 241), value), "%d")

    table, pattern, stations = tmp_path / "t.csv", tmp_path / "p.csv", tmp_path / "s.csv"
    table.write_text("code,height_m\n3,10\n")
    pattern.write_text("azimuth_deg,attenuation_db\n0,0\n180,10\n")
    header = "name,lat,lon,height_m,freq_mhz,erp_w,azimuth_deg,antenna"
    stations.write_text(f"{header}\nA,49.9,10.15,30,100,1,0,p.csv")
    write_maps(40)
    given = {
        "stations": stations,
        "landcover": level(tmp_path / "cover.tif", 3),
        "landcover_table": table,
        "options": {"method": "p1812", "itu_maps": tmp_path},
    }
    assert [reused(tmp_path, **given) for _ in range(2)] == [0, 1]
    [stored] = tmp_path.glob("*/sites/A/field.tif")
    before = read(stored)
    pattern.write_text("azimuth_deg,attenuation_db\n0,0\n180,20\n")
    assert reused(tmp_path, **given) == 1 and np.nanmax(before - read(stored)) > 1  # its losses
    for change in (lambda: table.write_text("code,height_m\n3,20\n"), lambda: write_maps(50)):
        change()
        assert reused(tmp_path, **given) == 0


@pytest.mark.parametrize("name", ["a.prj", "A.HDR", "a.tfw", "a.tif.aux.xml", "a.tif.msk"])
def test_the_state_of_a_file_lists_its_sidecars_and_nothing_else(tmp_path, name):
    path = level(tmp_path / "a.tif", 1)
    for other in ("a.png", "a.qml", "a.dbf", "ab.prj"):
        (tmp_path / other).write_text("x")
    assert state_of(str(path)) == [(str(path), (path.stat().st_size, path.stat().st_mtime_ns))]
    (tmp_path / name).write_text("x")
    assert {file for file, _ in state_of(str(path))} == {str(path), str(tmp_path / name)}


def test_an_edit_that_waits_in_a_wal_file_counts(tmp_path):
    zones = write_zones(tmp_path / "zones.gpkg", "sea")
    with closing(sqlite3.connect(zones)) as editor:
        editor.execute("PRAGMA journal_mode=WAL")
        before = state_of(str(zones))
        editor.execute("SELECT * FROM zones").fetchall()
        assert state_of(str(zones)) == before
        editor.execute("UPDATE gpkg_contents SET description = 'edited'")
        editor.commit()
        assert state_of(str(zones)) != before


def test_a_dem_that_is_clipped_anew_is_read_again(tmp_path, monkeypatch):
    def clip(west):
        rising = np.tile(1000 * (west - 10 + 0.01 * (np.arange(30) + 0.5)), (20, 1))
        write_dem(tmp_path / "dem.tif", rising.astype("f4"), west, 50, 0.01)

    clip(10)
    monkeypatch.chdir(tmp_path)
    terrain = geocov.Terrain("dem.tif")
    in_use = reader_of(terrain)
    assert reader_of(terrain) is in_use
    monkeypatch.chdir(tmp_path.parent)
    clip(10.1)
    assert terrain.height_at(*SITE) == approx(150)
    with pytest.raises(geocov.InputError, match="changed while it was in use"):
        in_use.site_height("The site", *SITE)
    with_unit(tmp_path / "dem.tif", "ft")
    assert terrain.height_at(*SITE) == approx(150 * 0.3048)
    (tmp_path / "dem.tif").unlink()
    with pytest.raises(geocov.InputError, match="does not exist"):
        terrain.height_at(*SITE)


@pytest.mark.parametrize("pattern", ["", "*/*.tif"])
def test_a_folder_may_gain_tiles(tmp_path, pattern):
    for name in "ab":
        (tmp_path / name).mkdir()
    level(tmp_path / "a" / "west.tif", 100, west=9)
    terrain = geocov.Terrain(tmp_path / pattern)
    level(tmp_path / "b" / "east.tif", 200)
    assert terrain.height_at(*SITE) == 200


def test_land_cover_and_its_table_are_read_again(tmp_path):
    table, cover = tmp_path / "table.csv", nested(tmp_path, 1)
    table.write_text("code,height_m\n1,5\n2,8\n")
    terrain = geocov.Terrain(FLAT, landcover=cover, landcover_table=table)

    def clutter_m():
        return set(terrain.profile(SITE, (49.85, 10.15)).clutter_m)

    assert clutter_m() == {5}
    level(tmp_path / "tile.tif", 2)
    assert clutter_m() == {8}
    table.write_text("code,height_m\n2,12.5\n")
    assert clutter_m() == {12.5}


def pack(folder, kind, height_m):
    noise = np.random.default_rng(height_m).random((200, 300)) / 10
    plain = write_dem(folder / "plain.tif", (height_m + noise).astype("f4"), 10, 50, 0.001)
    if kind == "zip":
        with zipfile.ZipFile(folder / "dem.zip", "w") as archive:
            archive.write(plain, f"{height_m}.tif")
        return folder / "dem.zip"
    (packed := folder / "dem.tif.gz").write_bytes(gzip.compress(plain.read_bytes()))
    if kind == "gz":
        return packed
    if not (vrt := folder / "dem.vrt").exists():
        vrt.write_text(
            write_vrt(vrt, [plain]).read_text().replace('1">plain.tif', f'0">/vsigzip/{packed}')
        )
    return vrt


@pytest.mark.parametrize("kind", ["gz", "zip", "vrt"])
def test_gdal_does_not_remember_an_earlier_archive(tmp_path, kind):
    terrain = geocov.Terrain(pack(tmp_path, kind, 100))
    for height_m in (100, 200, 300):
        pack(tmp_path, kind, height_m)
        assert terrain.height_at(*SITE) == approx(height_m, abs=0.1)


@pytest.mark.slow
def test_workers_read_a_changed_dem_again(tmp_path):
    terrain = geocov.Terrain(level(tmp_path / "dem.tif", 100))
    with Client(
        n_workers=1, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    ) as client:
        before = geocov.coverage(terrain, TX, 4, resolution_m=400).loss_db
        assert client.submit(terrain.height_at, *SITE).result() == 100
        with rasterio.open(level(tmp_path / "dem.tif", 200, west=10.05), "r+") as raster:
            raster.write(np.full((20, 1), 900, "f4"), 1, window=((0, 20), (12, 13)))
        after = geocov.coverage(terrain, TX, 4, resolution_m=400).loss_db
        assert client.submit(terrain.height_at, *SITE, pure=False).result() == 200
    fresh = geocov.coverage(tmp_path / "dem.tif", TX, 4, resolution_m=400, workers=1).loss_db
    np.testing.assert_array_equal(after, fresh)
    assert np.nanmax(after - before) > 20


@pytest.mark.slow
def test_an_overlay_that_has_gone_is_not_left_out_in_silence(tmp_path):
    (places := tmp_path / "places.csv").write_text("name,lat,lon\nMill,49.9,10.16\n")
    tx = geocov.Transmitter(49.9, 10.15, 30, 100, 1e-4)
    geocov.coverage(FLAT, tx, 1).save(tmp_path / "first", overlay=places)
    places.unlink()
    with pytest.warns(geocov.GeocovWarning, match="places.csv no longer exists"):
        geocov.open(tmp_path / "first").save(tmp_path / "second", png=True)

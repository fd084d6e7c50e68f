"""What goes with old results, what is said of it, and what happens after damage."""

import json
import shutil
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import rasterio

import geocov
from tests.support.faults import FILES, FLAT, SURVEY
from tests.support.geopackages import editing
from tests.support.rasters import read

SMALL = {"radius_km": 1, "resolution_m": 100, "method": "free-space", "workers": 1}
DAMAGE = {
    "empty": lambda text: b"",
    "cut short": lambda text: text[: len(text) // 2],
    "cut very short": lambda text: text[:9],
    "zeros": lambda text: bytes(len(text)),
    "noise": lambda text: b"\xff\xfe{noise",
    "no keys": lambda text: b"{}",
    "wrong types": lambda text: json.dumps(
        json.loads(text) | {"files": 3, "notes": {"warnings": 3}}
    ).encode(),
}


def station(name="A", erp_w=1):
    return geocov.Transmitter(49.9, 10.15, 30, 100, erp_w, name)


def coverage(erp_w=1, **more):
    return geocov.coverage(geocov.Terrain(FLAT), station(erp_w=erp_w), **SMALL, **more)


def survey(out, *stations, **more):
    return geocov.survey(geocov.Terrain(FLAT), stations, out, threshold_dbuv_m=70, **SMALL, **more)


def damage(path, how):
    path.write_bytes(DAMAGE[how](path.read_bytes()))


def names(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def zoomed_out(path):
    with rasterio.open(path) as raster:
        return raster.read(1, out_shape=(raster.height // 2, raster.width // 2))


def add_pyramids(path):
    with rasterio.Env(TIFF_USE_OVR=True), rasterio.open(path, "r+") as raster:
        raster.build_overviews([2])
    assert Path(f"{path}.ovr").exists()


def test_pyramids_statistics_and_logs_go_with_their_file(tmp_path):
    coverage(1).save(tmp_path, contour_format="shp")
    add_pyramids(tmp_path / "field.tif")
    before = np.nanmedian(zoomed_out(tmp_path / "field.tif"))
    derived = "loss.tif.aux.xml loss.tif.msk contours.qix contours.gpkg-wal contours.gpkg-shm"
    mine = {"field.aux", "mine.tif.ovr", "field.tif.txt"}
    for name in (*derived.split(), *mine):
        (tmp_path / name).write_text("old")
    written = coverage(100).save(tmp_path, overwrite=True)
    assert names(tmp_path) == {path.name for path in written} | mine
    assert np.nanmedian(zoomed_out(tmp_path / "field.tif")) == pytest.approx(before + 20, abs=0.5)


def test_an_old_log_is_not_replayed_into_the_new_geopackage(tmp_path):
    coverage(1).save(out := tmp_path / "out")
    with editing(out / "contours.gpkg") as database:
        database.executescript("PRAGMA journal_mode = WAL; UPDATE sites SET erp_w = 7;")
        left = shutil.copytree(out, tmp_path / "left")  # as after a crash of QGIS
    coverage(100).save(left, overwrite=True)
    with closing(sqlite3.connect(left / "contours.gpkg")) as database:
        assert database.execute("SELECT erp_w FROM sites").fetchall() == [(100,)]


@pytest.mark.slow
def test_the_pyramids_of_a_station_go_only_when_its_map_does(tmp_path):
    survey(tmp_path, *map(station, "ABC"))
    for name in "ABC":
        add_pyramids(tmp_path / "sites" / name / "field.tif")
    survey(tmp_path, station("A"), station("B", 100))
    assert [path.parent.name for path in tmp_path.rglob("*.ovr")] == ["A"]
    assert not (tmp_path / "sites" / "C").exists()


@pytest.mark.slow
def test_the_command_names_the_files_that_a_rerun_removes(cli, tmp_path):
    command = [*SURVEY, "--stations", FILES / "sites.csv", "--resolution", 500, "--out", tmp_path]
    assert cli(*command, "--png", "--regions", FILES / "county.geojson").status == 0
    ran = cli(*command)
    (line,) = [line for line in ran.err.splitlines() if "Removed" in line]
    assert ran.status == 0 and line.endswith(": map.png, regions.csv.")
    assert not {"map.png", "regions.csv"} & names(tmp_path)
    assert "Removed" not in cli(*command).err


@pytest.mark.slow
def test_python_warns_of_removed_files_and_only_of_those(tmp_path):
    coverage(also=["excess-loss"]).save(tmp_path)
    result = coverage()
    with pytest.warns(geocov.GeocovWarning, match=r": excess_loss\.qml, excess_loss\.tif\.$"):
        result.save(tmp_path, overwrite=True)
    with warnings.catch_warnings(record=True, action="always") as caught:
        result.save(tmp_path, overwrite=True)
    assert not [each for each in caught if "Removed" in str(each.message)]
    survey(tmp_path / "survey", station("A"), station("B"))
    with pytest.warns(geocov.GeocovWarning, match=r"Removed .*: sites/B\.$"):
        survey(tmp_path / "survey", station("A"))


@pytest.mark.slow
@pytest.mark.parametrize("how", DAMAGE)
def test_a_survey_with_damaged_records_is_computed_again(tmp_path, how):
    stations = station("A", 1), station("B", 100)
    expected, listed = survey(tmp_path, *stations).field_dbuv_m, names(tmp_path)
    for files, reused in (
        ("sites/A/site.json", 1),
        ("run.json", 2),
        ("run.json sites/B/site.json", 1),
    ):
        for file in files.split():
            damage(tmp_path / file, how)
        assert survey(tmp_path, *stations).to_dict()["reused"] == reused
        np.testing.assert_array_equal(geocov.open(tmp_path).field_dbuv_m, expected)
        assert names(tmp_path) == listed


def test_a_survey_whose_every_record_is_empty_is_computed_again(tmp_path):
    survey(tmp_path, station())
    for path in tmp_path.rglob("*.json"):
        damage(path, "empty")
    assert survey(tmp_path, station()).to_dict()["reused"] == 0


@pytest.fixture(scope="module")
def full_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    coverage(also=["line-of-sight"]).save(folder, png=True, kmz=True)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("how", DAMAGE)
def test_results_with_a_damaged_record_are_replaced_and_no_others(full_folder, tmp_path, how):
    out, result = shutil.copytree(full_folder, tmp_path / "out"), coverage(100)
    shutil.copy(out / "field.tif", out / "my_copy.tif")
    (out / "summary.csv").write_text("my,own\n")
    damage(out / "run.json", how)
    with pytest.raises(geocov.InputError, match="holds earlier results"):
        result.save(out)
    written = result.save(out, overwrite=True)
    assert names(out) == {path.name for path in written} | {"my_copy.tif", "summary.csv"}
    np.testing.assert_array_equal(read(out / "my_copy.tif"), read(full_folder / "field.tif"))


def test_a_folder_with_a_damaged_record_does_not_lose_an_input(full_folder, tmp_path):
    out = shutil.copytree(full_folder, tmp_path / "out")
    shutil.copy(FLAT, out / "excess_loss.tif")
    damage(out / "run.json", "empty")
    result = geocov.coverage(out / "excess_loss.tif", station(), **SMALL)
    with pytest.raises(geocov.InputError, match=r"excess_loss\.tif that this study reads"):
        result.save(out, overwrite=True)
    assert (out / "excess_loss.tif").read_bytes() == FLAT.read_bytes()


@pytest.mark.parametrize(
    "mine",
    [
        {"run.json": b'{"my": "settings"}'},
        {"run.json": b"my notes"},
        {"sites/A/site.json": b'{"my": "site"}'},
        {"sites/A/site.json": b"my notes"},
    ],
    ids=lambda mine: " ".join(mine),
)
def test_the_users_files_of_the_same_names_stay(tmp_path, mine):
    for name, content in mine.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    with pytest.raises(geocov.InputError, match="in the way"):
        survey(tmp_path, station(), overwrite=True)
    assert {name: (tmp_path / name).read_bytes() for name in names(tmp_path)} == mine


def test_a_folder_in_place_of_a_result_is_not_deleted(tmp_path):
    coverage().save(tmp_path)
    (tmp_path / "loss.tif").unlink()
    (tmp_path / "loss.tif").mkdir()
    with pytest.raises(geocov.InputError, match="in the way"):
        coverage().save(tmp_path, overwrite=True)

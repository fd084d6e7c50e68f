"""The zipped plugin in a fresh profile, driven by qgis_process."""

import json
import math
import os
import shutil
import sys
from pathlib import Path

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from pytest import approx

import geocov
from tests.support.qgis import GEOCOV, QGIS_PROCESS, Qgis, needs_qgis
from tests.support.rasters import HILLTOP, read
from tests.support.shown import (
    STATIONS,
    THRESHOLD,
    WANTED,
    record_of,
    saved,
    write_half_pattern,
    write_stations,
)

pytestmark = [needs_qgis, pytest.mark.slow]


def clicked(lat, lon, crs):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    return f"{x},{y} [EPSG:{crs}]"


MAP = {"DEM": geocov.sample_dem(), "RADIUS": 5, "METHOD": "delta-bullington"}
EMISSION = {"TX_HEIGHT": 40, "FREQ": 100, "ERP": 1}
COVERAGE = {**MAP, **EMISSION, "TX": clicked(*HILLTOP, 3857)}


@pytest.fixture(scope="module")
def qgis(tmp_path_factory):
    qgis = Qgis(tmp_path_factory.mktemp("qgis home é"))
    qgis.install_plugin()
    return qgis


@pytest.fixture
def points(tmp_path):
    """The stations in US feet, with lat and lon fields that are out of date."""
    lats, lons = zip(*STATIONS.values(), strict=True)
    fields = {"name": list(STATIONS), "height_m": 40, "freq_mhz": 100.0, "erp_w": 100, "lat": 1.0}
    frame = geopandas.GeoDataFrame(
        {**fields, "lon": 2.0, "tilt_deg": None}, geometry=shapely.points(lons, lats), crs=4326
    )
    frame.to_crs(2274).to_file(tmp_path / "points.gpkg")
    return tmp_path / "points.gpkg"


def assert_same_raster(path, folder):
    np.testing.assert_allclose(read(path), read(folder / os.path.basename(path)), atol=0.04)


@pytest.mark.slow
def test_coverage_from_a_click_although_qgis_sets_its_own_paths(qgis, tmp_path, tmp_path_factory):
    (tmp_path / "rasterio.py").write_text("raise ImportError('This one belongs to QGIS')")
    name = '--out=x; $HOME "é"'
    given = {**COVERAGE, "NAME": name, "PNG": "true", "CONTOURS": "40, 50"}
    given |= {"HTML": "true", "OVERLAY": tmp_path / "places.csv"}
    (tmp_path / "places.csv").write_text("name,lat,lon\nOur village,36.29,-84.26\n")
    results = qgis.results(
        "geocov:coverage", {**given, "OUTPUT": tmp_path / "a b"}, PYTHONPATH=str(tmp_path)
    )
    assert_same_raster(results["FIELD"], saved("coverage", tmp_path_factory))
    inputs = record_of(tmp_path / "a b")["inputs"]
    assert (inputs["transmitter"]["name"], inputs["contours"]) == (name, [40, 50])
    assert os.path.isfile(results["PICTURE"]) and os.path.isfile(results["PROJECT"])
    assert "GOOGLE_EARTH" not in results
    assert "Our village" in Path(results["REPORT"]).read_text(encoding="utf-8")


@pytest.mark.slow
def test_rare_options_and_qth_files_as_fields(qgis, tmp_path):
    for name, lat in {"North": 36.29, "South": 36.27}.items():
        (tmp_path / f"{name}.qth").write_text(f"{name}\n{lat}\n84.27\n30m\n")
    shutil.copy(Path(__file__).parents[1] / "released/8facb1c/mine.toml", tmp_path)
    given = {**MAP, "RADIUS": 2, "WANTED": "North", "DEFAULTS": "freq_mhz=100,erp_w=10"}
    given |= {"SERVICE_FILE": tmp_path / "mine.toml", "CONDUCTIVITY": 3.5e-6, "ZONES": "inland"}
    files = [f"--STATIONS_FILES={path}" for path in sorted(tmp_path.glob("*.qth"))]
    pairs = [f"--{name}={value}" for name, value in {**given, "OUTPUT": tmp_path / "out"}.items()]
    ran = qgis.run(QGIS_PROCESS, "--json", "run", "geocov:interference", *files, *pairs)
    assert ran.returncode == 0, ran.stderr
    # ZONES is both a parameter and an output.
    assert json.loads(ran.stdout)["results"]["ZONES"].endswith("zones.gpkg|layername=zones")
    inputs = record_of(tmp_path / "out")["inputs"]
    assert [station["name"] for station in inputs["stations"]] == ["North", "South"]
    assert (inputs["rx_height_m"], inputs["options"]["conductivity"]) == (12, 3.5e-6)


def test_one_setting_in_two_fields_is_refused(qgis, tmp_path):
    both = {"SERVICE": "fm-stereo", "SERVICE_FILE": "mine.toml", "OUTPUT": tmp_path}
    ran = qgis.process("geocov:coverage", {**COVERAGE, **both})
    assert ran.returncode != 0 and '"Service" (SERVICE) is set in two places' in ran.stderr


@pytest.mark.slow
def test_link(qgis, cli, tmp_path):
    ends = {"TX": clicked(*HILLTOP, 32616), "RX": "-84.2,36.33 [EPSG:4326]"}
    files = {"OUTPUT": tmp_path / "path.gpkg", "PLOT": tmp_path / "profile.png"}
    results = qgis.results("geocov:link", {"DEM": MAP["DEM"], **EMISSION, **ends, **files})
    flags = ["--tx", "36.27917,-84.27167", "--rx", "36.33,-84.2", "--tx-height", 40, "--freq", 100]
    direct = json.loads(cli("link", "--dem", MAP["DEM"], *flags, "--erp", 1, "--json").out)
    assert results["FIELD_DBUV_M"] == approx(direct["field_dbuv_m"], abs=0.01)
    [path] = geopandas.read_file(files["OUTPUT"]).itertuples()
    assert path.loss_db == approx(direct["loss_db"], abs=0.01)
    assert path.geometry.bounds == approx((-84.27167, 36.27917, -84.2, 36.33), abs=1e-6)
    assert files["PLOT"].read_bytes().startswith(b"\x89PNG")
    assert path.margin_db is None or math.isnan(path.margin_db)


@pytest.mark.slow
def test_link_from_a_profile_without_positions(qgis, tmp_path):
    (tmp_path / "flat.csv").write_text("distance_km,height_m\n0,0\n0.5,0\n1,0\n")
    given = {"PROFILE": tmp_path / "flat.csv", "TX_HEIGHT": 10, "FREQ": "1GHz"}
    given |= {"METHOD": "free-space", "OUTPUT": tmp_path / "path.gpkg"}
    given |= {"SAVE_PROFILE": tmp_path / "again.csv", "HTML": tmp_path / "link.html"}
    results = qgis.results("geocov:link", given)
    assert results["LOSS_DB"] == approx(92.45, abs=0.06)
    assert all(os.path.isfile(results[name]) for name in ("REPORT", "SAVE_PROFILE"))


@pytest.mark.slow
def test_link_with_a_service(qgis, tmp_path):
    ends = {"TX": clicked(*HILLTOP, 32616), "RX": "-84.2,36.33 [EPSG:4326]", "SERVICE": "fm-stereo"}
    files = {"OUTPUT": tmp_path / "path.gpkg", "PLOT": tmp_path / "profile.png"}
    results = qgis.results("geocov:link", {"DEM": MAP["DEM"], **EMISSION, **ends, **files})
    assert results["MARGIN_DB"] == approx(results["FIELD_DBUV_M"] - 54, abs=0.01)


@pytest.mark.slow
def test_interference_from_points_in_another_system(qgis, points, tmp_path, tmp_path_factory):
    given = {"STATIONS": points, "WANTED": WANTED, "THRESHOLD": THRESHOLD, "PROTECTION_RATIO": 10}
    results = qgis.results("geocov:interference", {**MAP, **given, "OUTPUT": tmp_path / "out"})
    assert_same_raster(results["MARGIN"], saved("interference", tmp_path_factory))


@pytest.mark.slow
def test_exclusion(qgis, tmp_path, tmp_path_factory):
    given = {"RX": clicked(*HILLTOP, 2274), "LIMIT": 40, "OUTPUT": tmp_path}
    results = qgis.results("geocov:exclusion", {**MAP, **EMISSION, **given})
    assert_same_raster(results["MARGIN"], saved("exclusion", tmp_path_factory))


@pytest.mark.slow
def test_survey_from_a_table_with_regions(qgis, tmp_path, tmp_path_factory):
    region = geopandas.GeoSeries([shapely.Point(HILLTOP[::-1]).buffer(0.001)], crs=4326)
    region.to_crs(3857).to_file(tmp_path / "region.shp")
    given = {"STATIONS": write_stations(tmp_path / "stations.csv"), "THRESHOLD": THRESHOLD}
    files = {"REGIONS": tmp_path / "region.shp", "OUTPUT": tmp_path / "out"}
    results = qgis.results("geocov:survey", {**MAP, **given, **files})
    assert_same_raster(results["FIELD"], saved("survey", tmp_path_factory))
    assert [s["name"] for s in record_of(tmp_path / "out")["inputs"]["stations"]] == list(STATIONS)
    regions = geopandas.read_file(tmp_path / "out/coverage.gpkg", layer="regions")
    assert list(regions.covered_pct) == approx([100])


@pytest.mark.slow
def test_an_antenna_is_found_beside_the_layer(qgis, tmp_path):
    write_half_pattern(tmp_path / "half.msi")
    (tmp_path / "one.csv").write_text(
        "name,lat,lon,height_m,freq_mhz,erp_w,antenna,azimuth_deg\n"
        "A,36.27917,-84.27167,40,100,100,half.msi,0\n"
    )
    given = {"STATIONS": tmp_path / "one.csv", "THRESHOLD": 54, "OUTPUT": tmp_path / "out"}
    field = read(qgis.results("geocov:survey", {**MAP, **given, "METHOD": "free-space"})["FIELD"])
    middle = field.shape[1] // 2
    assert field[10, middle] - field[-11, middle] == approx(20, abs=0.5)


def test_a_failure_is_told_in_the_words_of_geocov(qgis, tmp_path):
    ran = qgis.process(
        "geocov:coverage", {**COVERAGE, "TX": "36.27917,-84.27167", "OUTPUT": tmp_path}
    )
    assert ran.returncode != 0
    assert "They may be swapped" in ran.stderr
    assert "Traceback" not in ran.stdout + ran.stderr


@pytest.mark.slow
def test_the_program_is_found_on_the_path_and_gets_a_clean_environment(qgis, tmp_path):
    spy = tmp_path / "geocov"
    spy.write_text(f'#!/bin/sh\nenv > "{tmp_path}/seen"\nexec "{sys.executable}" "{GEOCOV}" "$@"\n')
    spy.chmod(0o755)
    qgis.results(
        "geocov:coverage",
        {**COVERAGE, "OUTPUT": tmp_path / "out"},
        GEOCOV_PROGRAM="",
        PATH=f"/usr/bin:/bin:{tmp_path}",
        PROJ_LIB="/usr/share/proj",
        GDAL_DATA="/usr/share/gdal",
        LD_LIBRARY_PATH="/usr/lib",
    )
    seen = {line.partition("=")[0] for line in (tmp_path / "seen").read_text().splitlines()}
    assert {"HOME", "GEOCOV_CACHE_DIR"} <= seen
    assert not seen & {"PROJ_LIB", "GDAL_DATA", "LD_LIBRARY_PATH", "QT_QPA_PLATFORM"}


@pytest.mark.slow
def test_compare_gets_its_two_folders_in_order(qgis, tmp_path, tmp_path_factory):
    folders = {
        "BEFORE": saved("coverage", tmp_path_factory),
        "AFTER": saved("survey", tmp_path_factory),
    }
    results = qgis.results("geocov:compare", {**folders, "THRESHOLD": "-60dBm", "OUTPUT": tmp_path})
    expected = geocov.compare(*folders.values(), threshold_dbuv_m="-60dBm")
    np.testing.assert_array_equal(read(results["CHANGE"]), expected.change)
    assert (expected.change == 2).any() and os.path.isfile(results["SUMMARY"])


@pytest.mark.slow
def test_points_from_a_layer_and_the_link_matrix_without_one(qgis, points, tmp_path):
    given = {"DEM": geocov.sample_dem(), "STATIONS": points, "THRESHOLD": "-90dBm"}
    matrix = qgis.results("geocov:points", {**given, "OUTPUT": tmp_path / "matrix"})
    assert len(geocov.open(matrix["OUTPUT"]).paths) == len(STATIONS) * (len(STATIONS) - 1)
    homes = geopandas.GeoDataFrame(
        {"flats": [4]}, geometry=[shapely.Point(-84.26, 36.28)], crs=4326
    )
    homes.to_crs(3857).to_file(tmp_path / "homes.gpkg")
    given |= {"POINTS": tmp_path / "homes.gpkg", "WEIGHT": "flats", "OUTPUT": tmp_path / "homes"}
    results = qgis.results("geocov:points", given)
    assert results["RESULT_POINTS"].endswith("points.gpkg|layername=points")
    assert record_of(tmp_path / "homes")["counts"]["served_weight"] == 4


def test_a_result_is_made_again_after_qgis_deleted_its_exported_layer(qgis, points, tmp_path):
    given = {"DEM": geocov.sample_dem(), "STATIONS": points, "THRESHOLD": "-90dBm"}
    folder = Path(qgis.results("geocov:points", {**given, "OUTPUT": tmp_path / "out"})["OUTPUT"])
    [exported] = record_of(folder)["inputs"]["station_tables"]
    assert (folder / "input-stations.geojson").exists() and Path(exported).parent != folder
    Path(exported).unlink(missing_ok=True)
    [name] = geocov.run(folder)
    again = folder / "results" / name
    assert (again / "paths.csv").read_text() == (folder / "paths.csv").read_text()


@pytest.mark.slow
def test_a_search_for_a_channel(qgis, points, tmp_path):
    given = {"DEM": geocov.sample_dem(), "STATIONS": points, "WANTED": WANTED, "RADIUS": "2"}
    given |= {"SERVICE": "fm-stereo", "CHANNELS": "97:99:0.5", "OUTPUT": tmp_path}
    assert qgis.results("geocov:channels", given)["CHANNEL_TABLE"].endswith("channels.csv")
    assert sorted(geocov.open(tmp_path).channels.freq_mhz) == [97, 97.5, 98, 98.5, 99]


@pytest.mark.slow
def test_contours_of_a_click_without_terrain_and_of_a_layer(qgis, points, tmp_path):
    one = {"TX": clicked(*HILLTOP, 3857), "FREQ": 98.1, "ERP": "6kW", "EFFECTIVE_HEIGHT_M": "100"}
    qgis.results("geocov:contour", {**one, "CONTOURS": "60", "OUTPUT": tmp_path / "one"})
    assert record_of(tmp_path / "one")["contours"][0]["max_distance_km"] == approx(28.3, abs=0.05)
    many = {"DEM": geocov.sample_dem(), "STATIONS": points, "SERVICE": "fcc-fm"}
    results = qgis.results("geocov:contour", {**many, "OUTPUT": tmp_path / "many"})
    assert results["OVERLAPS"].endswith("contours.gpkg|layername=overlaps")
    assert len(record_of(tmp_path / "many")["summary"]) == len(STATIONS)

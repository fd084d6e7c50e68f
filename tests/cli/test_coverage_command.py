import json
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
from pytest import approx

import geocov
from tests.support.rasters import HILLTOP, read

SITE = "{},{}".format(*HILLTOP)
COMMAND = [
    "coverage",
    "--dem",
    geocov.sample_dem(),
    "--tx",
    SITE,
    "--tx-height",
    "40",
    "--freq",
    "100",
    "--radius",
    "6",
]


def test_a_second_file_does_not_replace_the_first(cli, tmp_path):
    ran = cli(*COMMAND, "--regions", "a.gpkg", "--regions", "b.gpkg", "--out", tmp_path)
    assert ran.status == 2 and "--regions takes one file, but has a.gpkg and b.gpkg" in ran.err


def test_the_files_hold_what_python_returns(cli, sample, tmp_path):
    units = ["--erp", "20dBW", "--freq", "0.1GHz", "--tx-height", "100ft", "--resolution", "60"]
    ran = cli(
        *COMMAND,
        *units,
        "--contours",
        "70,60,200",
        "--name",
        'O\'Neil "Żar"',
        "--out",
        tmp_path,
        "--json",
    )
    assert ran.status == 0
    result = geocov.coverage(
        sample, geocov.Transmitter(*HILLTOP, 30.48, 100, 100), 6, resolution_m=60
    )
    np.testing.assert_allclose(read(tmp_path / "loss.tif"), result.loss_db, atol=0.01)
    with rasterio.open(tmp_path / "field.tif") as field:
        np.testing.assert_allclose(field.read(1), result.field_dbuv_m, atol=0.01)
        assert (field.crs, field.res, field.transform.c % 60, field.transform.f % 60) == (
            "EPSG:32616",
            (60, 60),
            0,
            0,
        )
        assert (field.units, field.descriptions, field.dtypes) == (
            ("dB(uV/m)",),
            ("Field strength",),
            ("float32",),
        )
        assert np.isnan(field.nodata) and field.profile["tiled"] and field.compression
    contours = geopandas.read_file(tmp_path / "contours.gpkg", layer="contours")
    assert (contours.crs, list(contours.level_dbuv_m)) == ("EPSG:32616", [60, 70, 200])
    assert contours.is_valid.all()
    assert list(contours.area_km2) == approx(list(contours.area / 1e6), rel=0.002)
    assert contours.area_km2[0] == approx((result.field_dbuv_m >= 60).sum() * 0.0036, rel=0.02)
    [site] = (
        geopandas.read_file(tmp_path / "contours.gpkg", layer="sites").to_crs(4326).itertuples()
    )
    assert (site.name, (site.geometry.y, site.geometry.x)) == ('O\'Neil "Żar"', approx(HILLTOP))
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["format_version"], record["geocov_version"]) == (2, geocov.__version__)
    assert record["inputs"]["method"] == "p1812"
    assert json.loads(ran.out)["contours"][0]["area_km2"] == contours.area_km2[0]


@pytest.mark.parametrize("vector_format", ["geojson", "shp"])
def test_other_contour_formats_and_layers(cli, tmp_path, vector_format):
    extras = ["--also", "line-of-sight,excess-loss,received-power", "--min-area", "0.5"]
    assert (
        cli(
            *COMMAND,
            *extras,
            "--contours",
            "80,200",
            "--contour-format",
            vector_format,
            "--out",
            tmp_path,
        ).status
        == 0
    )
    contours = geopandas.read_file(tmp_path / f"contours.{vector_format}").to_crs(32616)
    assert contours.is_valid[0]
    assert contours.area[0] / 1e6 == approx(contours.area_km2[0], rel=0.002)
    assert contours[:1].explode().area.min() > 0.5e6
    assert {"line_of_sight.tif", "excess_loss.tif", "received_power.tif"} <= {
        path.name for path in tmp_path.iterdir()
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--tx", "-84.27,36.28"], "swapped: 36.28,-84.27"),
        (["--tx", "36.28,84.27"], "sign may be wrong"),
        (["--tx", "120,36"], "Try 36,120"),
        (["--tx", "36.28"], "LAT,LON"),
        (["--dem", __file__], "Cannot read"),
        (["--dem", "nowhere.tif"], "does not exist"),
        (["--freq", "2", "--method", "deygout"], "--freq is 2, but deygout needs"),
        (["--freq", "2"], "Methods that cover it: free-space"),
        (["--freq", "nan"], "--freq is 'nan'"),
        (["--erp", "1mw"], "--erp is '1mw'"),
        (["--tx-height", "0"], "--tx-height is 0"),
        (["--tx-height-amsl", "1200"], "exactly one"),
        (["--method", "delta-bulington"], "Did you mean 'delta-bullington'"),
        (["--method", "free-space", "--k-factor", "1"], "does not use it"),
        (["--radius", "1e5"], "--radius is 100000"),
        (["--radius", "500", "--resolution", "1"], "coarser resolution"),
        (["--contours", "54,x"], "--contours is 'x'"),
        (["--crs", "EPSG:0"], "no known coordinate system"),
        (["--rx-gain", "3"], "--also received-power"),
        (["--workers", "0"], "workers is 0"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, tmp_path, arguments, message):
    ran = cli(*COMMAND, *arguments, "--out", tmp_path / "out")
    [line] = [line for line in ran.err.splitlines() if not line.startswith("Compiling")]
    assert (ran.status, ran.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in line


@pytest.mark.slow
def test_the_demo_runs_without_a_warning_and_keeps_its_results(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = cli("demo")
    assert (ran.status, "warning" in ran.err) == (0, False)
    assert "84 dB(uV/m) or more" in ran.out and "loss.tif" in ran.out
    again = cli("demo")
    assert (again.status, "--overwrite" in again.err) == (2, True)
    assert cli("demo", "--overwrite").status == 0


def test_methods_are_listed_with_ranges_and_options(cli):
    assert "The default, auto, is the first of p1812" in cli("methods").out
    assert (
        json.loads(cli("methods", "--json").out)["deygout"]["options"]["earth_radius_km"]["default"]
        == 8500
    )


@pytest.mark.slow
def test_ctrl_c_while_writing_leaves_nothing(tmp_path):
    out = tmp_path / "out"
    command = [sys.executable, "-m", "geocov", *COMMAND, "--resolution", "4", "--out", out]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (out.exists() and any(out.iterdir())) and process.poll() is None:
            time.sleep(0.001)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate()[1]
    assert (process.returncode, out.exists()) == (1, False)


def test_help_imports_nothing_heavy():
    heavy = {"numba", "rasterio", "dask", "scipy", "pyproj", "pandas", "matplotlib"}
    check = f"import sys, geocov.cli.main; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"


@pytest.mark.slow
def test_the_wheel_runs_the_demo_from_any_folder(tmp_path):
    root = Path(__file__).parents[2]
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=root,
        check=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path)
    subprocess.run([sys.executable, "-m", "geocov", "demo"], cwd=tmp_path, check=True)
    [dem] = json.loads((tmp_path / "geocov-demo" / "run.json").read_text())["inputs"]["dem"]
    assert dem == "../geocov/sample_dem/jacksboro.tif"
    subprocess.run([sys.executable, "-m", "geocov", "qgis-plugin"], cwd=tmp_path, check=True)
    with zipfile.ZipFile(tmp_path / "geocov-qgis.zip") as plugin:
        assert plugin.read("geocov_qgis/LICENSE") == (root / "LICENSE").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("copy", ["gpkg", "geojson"])
def test_a_map_loads_pandas_only_for_a_copy_of_its_contours(tmp_path, copy):
    flags = ["--dem", geocov.sample_dem(), "--tx", SITE, "--tx-height", 30, "--freq", 100]
    flags += ["--radius", 2, "--out", tmp_path / "map", "--contour-format", copy]
    command = [sys.executable, "-X", "importtime", "-m", "geocov", "coverage", *map(str, flags)]
    imports = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    assert ("pandas.core.frame" in imports) == (copy == "geojson")
    assert len(geopandas.read_file(tmp_path / "map" / f"contours.{copy}", layer=0)) == 3

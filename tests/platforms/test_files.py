"""Names, paths and open files, which systems treat differently."""

import errno
import os
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from sqlite3 import connect

import geopandas
import numpy as np
import pytest
import rasterio

import geocov
from geocov.files.copies import cached_copy
from geocov.files.fetch import download
from tests.support.rasters import HILLTOP, flat_dem
from tests.support.server import serve

pytestmark = pytest.mark.slow

FREE_SPACE = ["--method", "free-space", "--radius", 3, "--resolution", 50, "--threshold", 70]
ONE = ["--tx", "{},{}".format(*HILLTOP), "--tx-height", 40, "--freq", 100]
NAMES = [
    "Łódź",
    "東京",
    "CON",
    "nul.txt",
    'a:b*c?"<>|',
    "a\\b/c",
    "Hill",
    "HILL",
    "end.",
    "x" * 150,
]
HOLDERS = {
    "field.tif": rasterio.open,
    "contours.gpkg": lambda path: closing(connect(path).execute("pragma user_version").connection),
    "run.json": open,
}


@pytest.fixture
def flat(tmp_path):
    return flat_dem(tmp_path / "flat.tif", *HILLTOP, 100.0, half_deg=0.2)


@pytest.fixture
def cover(cli, flat):
    def run(out, erp_w=1, *more, dem=flat):
        flags = [*ONE, *FREE_SPACE, "--contours", 70, "--erp", erp_w, "--overwrite", *more]
        return cli("coverage", "--dem", dem, *flags, "--out", out)

    return run


def assert_is_free_space(folder, erp_w):
    """1 W e.r.p. gives 7.014 mV/m at 1 km, so 70 dB(uV/m) reaches 2.218 km."""
    copy = shutil.copy(Path(folder, "contours.gpkg"), "copy.gpkg")  # geopandas misreads odd paths
    contours = geopandas.read_file(copy, layer="contours")
    assert [*contours.area_km2] == [pytest.approx(np.pi * 2.218**2 * erp_w, rel=0.02)]
    cells = np.count_nonzero(geocov.open(folder).field_dbuv_m >= 70)
    assert cells * 0.05**2 == pytest.approx(np.pi * 2.218**2 * erp_w, rel=0.02)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def table(tmp_path):
    """As Excel saves it, with a byte-order mark and CR LF."""
    quoted = (name.replace('"', '""') for name in NAMES)
    rows = [f'"{name}",36.28,{-84.27 + n / 500},30,100,0.01' for n, name in enumerate(quoted)]
    text = "\n".join(["name,lat,lon,height_m,freq_mhz,erp_w", *rows])
    (path := tmp_path / "stacje żółte.csv").write_text(text, "utf-8-sig", newline="\r\n")
    return ["--dem", geocov.sample_dem(), "--stations", path, *FREE_SPACE]


@pytest.mark.parametrize(
    "name",
    ["Łódź 東京", "O'Neil & Co [2]; 50% #3", "wow!/a.zip/{x} $HOME", "/".join(["long" * 6] * 4)],
)
def test_odd_folders_hold_inputs_and_results(cover, flat, name):
    Path(name).mkdir(parents=True)
    dem = shutil.copy(flat, Path(name, "wysokości.TIF"))
    ran = cover(Path(name, "out"), 1, "--png", dem=dem)
    assert ran.status == 0, ran.err
    assert_is_free_space(Path(name, "out"), 1)


def test_layers_are_read_from_a_folder_with_an_exclamation_mark(cli, flat):
    (job := Path("new!")).mkdir()
    site = geopandas.GeoSeries.from_xy([HILLTOP[1]], [HILLTOP[0]], crs=4326)
    row = {"name": ["A"], "height_m": 40, "freq_mhz": 100, "erp_w": 1}
    geopandas.GeoDataFrame(row, geometry=site).to_file("sites.gpkg")
    area = geopandas.GeoSeries([site[0].buffer(0.1)], crs=4326)
    geopandas.GeoDataFrame({"name": ["All"], "zone": "inland"}, geometry=area).to_file("area.gpkg")
    sites, area = (shutil.move(name, job) for name in ("sites.gpkg", "area.gpkg"))
    layers = ["--stations", sites, "--regions", area, "--zones", area, "--overlay", area, "--png"]
    ran = cli("survey", "--dem", flat, *FREE_SPACE, *layers, "--out", job / "out")
    assert ran.status == 0, ran.err
    covered = geocov.open(job / "out").coverage()
    assert covered.area.sum() / 1e6 == pytest.approx(np.pi * 2.218**2, rel=0.02)


@pytest.mark.parametrize("name", HOLDERS)
def test_saving_over_an_open_file_changes_all_or_nothing(cover, name):
    out = Path("out")
    assert cover(out).status == 0
    before = contents(out)
    with HOLDERS[name](out / name):
        ran = cover(out, 0.5)
    if os.name == "nt":
        assert ran.status == 1 and name in ran.err and "Close any program" in ran.err
        assert contents(out) == before
        ran = cover(out, 0.5)
    assert ran.status == 0 and contents(out).keys() == before.keys()
    assert_is_free_space(out, 0.5)


def test_geocov_holds_no_file_of_its_own_open(cli, table):
    dem = shutil.copy(geocov.sample_dem(), "dem.tif")
    tx = geocov.Transmitter(*HILLTOP, 40, 100, 1)
    (made := geocov.coverage(dem, tx, method="free-space", radius_km=1)).save("map")
    opened = geocov.open("map")
    opened.save("map", overwrite=True)
    np.testing.assert_allclose(geocov.open("map").loss_db, made.loss_db, atol=1 / 128)
    assert cli("survey", *table, "--out", "survey").status == 0
    survey = geocov.open("survey")
    assert np.nanmax(survey.field_dbuv_m) > 70
    assert cli("survey", *table, "--threshold", 75, "--out", "survey", "--overwrite").status == 0
    shutil.rmtree("map"), shutil.rmtree("survey"), os.remove(dem)


def test_stations_with_names_that_no_file_may_have(cli, table):
    assert cli("survey", *table, "--out", "out").status == 0
    assert [*geocov.open("out").summary.name] == NAMES
    assert len(list(Path("out").glob("sites/*/field.tif"))) == len(NAMES)
    assert b"\r\r" not in Path("out/summary.csv").read_bytes()


def test_piped_output_is_utf8(flat):
    flags = ["--dem", flat, *ONE, *FREE_SPACE, "--erp", 1, "--out", "Łódź 東京"]
    command = [sys.executable, "-m", "geocov", "coverage", *map(str, flags)]
    made, refused = (subprocess.run(command, capture_output=True, timeout=600) for _ in range(2))
    assert "Łódź 東京".encode() in made.stdout and "Łódź 東京".encode() in refused.stderr


def test_a_folder_that_denies_access_is_refused_at_once(cover, own_cache, monkeypatch):
    """Windows calls such a folder writable, and tempfile then tries name after name."""
    denied = []

    def denying(real):
        def call(path, *rest, **named):
            if Path(path).absolute().parent in (Path("denied").absolute(), own_cache / "objects"):
                denied.append(path)
                assert len(denied) < 10
                raise PermissionError(errno.EACCES, "Access is denied")
            return real(path, *rest, **named)

        return call

    Path("denied").mkdir(), (own_cache / "objects").mkdir(parents=True)
    for name in "open", "mkdir":
        monkeypatch.setattr(os, name, denying(getattr(os, name)))
    ran = cover("denied/out")
    assert ran.status == 2 and "Access is denied" in ran.err
    with pytest.raises(geocov.GeocovError, match="GEOCOV_CACHE_DIR"):
        cached_copy("dem", ".tif", Path.touch)


def test_a_download_leaves_only_its_file(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    Path("tile.tif").write_bytes(b"\r\n\n\x1a")
    with serve(tmp_path) as server:
        copy = download(f"{server.url}/tile.tif", tmp_path / "cache" / "tile.tif")
    assert contents(copy.parent) == {copy: b"\r\n\n\x1a"}

"""Secrets in URLs reach no output, and private folders nothing that is passed on."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
from affine import Affine

import geocov
from geocov.masking import without_secrets
from geocov.outputs.privacy import without_folders
from tests.support.faults import FILES, FLAT
from tests.support.live import plan, serving, station
from tests.support.server import serve
from tests.support.shown import record_of

SECRET, PRIVATE = "s3cr3tw0rd", "Big Client, Ltd"
SETTINGS = ["--radius", 2, "--resolution", 200, "--method", "p1812", "--threshold", 60]
TX = ["--tx", "49.9,10.15", "--tx-height", 30, "--freq", 100, "--erp", 1]
PICTURES = ["--png", "--kmz", "--html"]
TABLE = "name,lat,lon,height_m,freq_mhz,erp_w\nA,49.9,10.15,30,100,1\n"
INPUTS = {
    "--dem": "flat.tif",
    "--surface": "flat.tif",
    "--landcover": "worldcover_bytes.tif",
    "--zones": "zones.tif",
    "--population": "people.tif",
    "--regions": "county.geojson",
}


def copy_inputs(folder):
    folder.mkdir(parents=True)
    for name in INPUTS.values():
        if (FILES / name).exists():
            shutil.copy(FILES / name, folder)
    grid = {"crs": "EPSG:4326", "transform": Affine(0.01, 0, 10.05, 0, -0.01, 50), "count": 1}
    for name in ("zones.tif", "people.tif"):  # 4 is inland, and the rasters end at the site
        with rasterio.open(
            folder / name, "w", width=11, height=20, dtype="uint8", **grid
        ) as raster:
            raster.write(np.full((1, 20, 11), 4, "u1"))
    (folder / "stations.csv").write_text(TABLE)
    return folder


def files_with(word, folder):
    found = []
    for path in filter(Path.is_file, folder.rglob("*")):
        content = path.read_bytes()
        if path.suffix == ".kmz":
            with zipfile.ZipFile(path) as archive:
                content += b"".join(map(archive.read, archive.namelist()))
        found += [path.name] * (word.encode() in content)
    return found


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOCOV_CACHE_DIR", str(tmp_path / "cache"))
    with serve(copy_inputs(tmp_path / "served")) as running:
        yield running


def geocov_process(*arguments):
    """In a process of its own, so that what GDAL prints is seen too."""
    command = [sys.executable, "-m", "geocov", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("https://h/a.tif?area=1&API_Key=1234", "https://h/a.tif?area=1&API_Key=***"),
        ("is https://h/a.tif?c=x-y&SECRET, so", "is https://h/a.tif?c=***&***, so"),
        ("https://me:p@ss@h:80/a@2x.tif", "https://***@h:80/a@2x.tif"),
        ("https://me:p/s?s@h/a.tif", "https://***@h/a.tif"),
        ("https://h/a.gpkg?t=a@b|layername=x", "https://h/a.gpkg?t=***|layername=x"),
        ("'a.tif?t=abc': not a TIFF", "'a.tif?t=***': not a TIFF"),
        ("http://h/a?t=a/longer_tail: longer_tail, band 1", "http://h/a?t=***: ***, band 1"),
        ("/vsicurl?url=http%3A%2F%2Fh%2Fa%3Fk%3Dx", "/vsicurl?url=http%3A%2F%2Fh%2Fa%3Fk%3D***"),
        ("/vsicurl?header.Authorization=Bearer abc", "/vsicurl?header.Authorization=***"),
        ("PG:host=h password=abc dbname=d", "PG:host=h password=*** dbname=d"),
        ("Why? tiles/N4?E01?.hgt, me@home #2", "Why? tiles/N4?E01?.hgt, me@home #2"),
    ],
)
def test_what_is_masked(given, shown):
    assert without_secrets(given) == without_secrets(shown) == shown


@pytest.mark.slow
@pytest.mark.parametrize("study", ["coverage", "survey"])
@pytest.mark.parametrize("form", ["{url}?c={secret}", "/vsicurl/{url}?token={secret}"])
def test_no_output_holds_the_secret_of_any_input(study, form, server, tmp_path):
    def address(name):
        return form.format(url=f"{server.url}/{name}", secret=SECRET)

    given = [word for flag, name in INPUTS.items() for word in (flag, address(name))]
    own = TX if study == "coverage" else ["--stations", server.folder / "stations.csv"]
    out = tmp_path / "out"
    ran = geocov_process(study, *given, *own, *SETTINGS, *PICTURES, "--out", out, "--json")
    assert ran.returncode == 0, ran.stderr
    assert {f"/{name}" for name in INPUTS.values()} <= {*server.requests}
    assert SECRET not in ran.stdout + ran.stderr and files_with(SECRET, out) == []
    assert record_of(out)["inputs"]["population"].endswith("=***")
    assert "127.0.0.1" not in (out / "report.html").read_text("utf-8")


def test_nor_does_a_result_in_python(server):
    url = f"{server.url}/worldcover_bytes.tif?token={SECRET}"
    tx = geocov.Transmitter(49.9, 10.15, 30, 100, 1)
    terrain = geocov.Terrain(FLAT, landcover=url)
    result = geocov.coverage(terrain, tx, 1, method="p1812", resolution_m=200)
    assert result.inputs["landcover"] == [url.replace(SECRET, "***")]
    link = geocov.link(terrain, tx, (49.89, 10.15), method="p1812")
    assert SECRET not in json.dumps([result.to_dict(), link.to_dict(), result.caption(), str(link)])


@pytest.mark.slow
@pytest.mark.parametrize(
    "flag", [*INPUTS, "--like", "--overlay", "--stations", "--calibration", "--service", "stray"]
)
def test_nor_does_an_error(flag, server, tmp_path):
    (server.folder / "bad.tif").write_bytes(FLAT.read_bytes()[:6])
    url = f"{server.url.replace('//', f'//me:{SECRET}@')}/bad.tif?key={SECRET}"
    given = {"--dem": FLAT, "--stations": server.folder / "stations.csv", flag: f"/vsicurl/{url}"}
    words = [word for pair in given.items() for word in pair if word != "stray"]
    settings = [*SETTINGS[:2], *SETTINGS[4:]]
    ran = geocov_process("survey", *words, *settings, "--out", tmp_path / "out")
    assert ran.returncode == 2 and "bad.tif?key=***" in ran.stderr
    assert SECRET not in ran.stdout + ran.stderr


@pytest.mark.slow
def test_nor_does_the_command_that_the_live_map_shows(server, tmp_path):
    given = ["--dem", f"{server.url}/flat.tif?token={SECRET}"]
    with serving(tmp_path, *given, "--population", f"{server.url}/people.tif?k={SECRET}") as live:
        state = plan(live, station(49.9, 10.15), radius="1")
        command = live.ask("save", folder="out", files={})["command"]
        assert SECRET not in f"{command}{state}{live.ask('start')}" and command.count("=***") == 2


@pytest.mark.slow
def test_a_secret_that_an_earlier_release_stored_is_not_passed_on(tmp_path):
    old = shutil.copytree(FILES.parents[1] / "released/3da3962/coverage", tmp_path / "old")
    record = record_of(old)
    record["inputs"]["landcover"] = [f"http://127.0.0.1/a.tif?token={SECRET}"]
    record["warnings"][0] = record["notices"][0]["text"] = f"See http://127.0.0.1/?key={SECRET}"
    (old / "run.json").write_text(json.dumps(record))
    geocov.open(old).save(tmp_path / "new", html=True)
    assert files_with(SECRET, tmp_path / "new") == []


def test_a_link_does_not_name_the_folder_of_its_calibration(cli, tmp_path):
    (tmp_path / PRIVATE).mkdir()
    fit = FILES.parents[1] / "released/3da3962/calibrate/calibration.json"
    given = ["--calibration", shutil.copy(fit, tmp_path / PRIVATE), "--rx", "49.89,10.15"]
    files = ["--html", tmp_path / "link.html", "--plot", tmp_path / "link.svg"]
    assert cli("link", "--dem", FLAT, *TX, *given, *files).status == 0
    assert sorted(files_with("calibration.json", tmp_path)) == ["link.html", "link.svg"]
    assert files_with(PRIVATE, tmp_path) == []


@pytest.mark.slow
@pytest.mark.parametrize("study", ["coverage", "survey"])
@pytest.mark.parametrize("is_absolute", [True, False])
def test_a_project_is_moved_whole_and_names_no_folder(
    study, is_absolute, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    data = copy_inputs((tmp_path if is_absolute else Path()) / PRIVATE / "my data")
    given = [word for flag, name in INPUTS.items() for word in (flag, data / name)]
    given += ["--overlay", data / "county.geojson", *PICTURES, *SETTINGS]
    given += ["--service", shutil.copy(FILES.parents[1] / "released/3da3962/mine.toml", data)]
    own = TX if study == "coverage" else ["--stations", data / "stations.csv"]
    ran = cli(study, *given, *own, "--out", data.parent / "out")
    assert ran.status == 0 and f"{data / 'people.tif'} covers" in ran.err
    moved = data.parent.rename(tmp_path / "moved")
    assert files_with("Big Client", moved / "out") == []
    assert sorted(files_with("my data", moved / "out")) == ["project.toml", "run.json"]
    stored = record_of(moved / "out")["inputs"]
    assert stored["dem"] == ["../my data/flat.tif"]
    monkeypatch.chdir(tmp_path.parent)
    result = geocov.open(moved / "out")
    for key in ("zones", "population", "regions"):
        assert result.inputs[key] == str(moved / "my data" / INPUTS[f"--{key}"])
    assert result.map_view().terrain is not None and result.map_view().landmarks
    result.save(moved / "deep" / "again")
    assert record_of(moved / "deep" / "again")["inputs"]["dem"] == ["../../my data/flat.tif"]


def test_names_hold_through_globs_layers_links_and_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(copy_inputs(tmp_path / "data"))
    geopandas.read_file("county.geojson").to_file("areas.gpkg", layer="a")
    Path("lora").mkdir()
    (tmp_path / "far" / "away").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "far" / "away")
    tx = geocov.Transmitter(49.9, 10.15, 30, 868, 1)
    result = geocov.coverage("fl*.tif", tx, 1, regions="areas.gpkg|layername=a", service="lora")
    monkeypatch.chdir(tmp_path)
    result.save("link/out")
    stored = record_of(tmp_path / "link" / "out")["inputs"]
    assert (stored["service"], stored["dem"]) == ("lora", ["../../../data/fl*.tif"])
    assert stored["regions"] == "../../../data/areas.gpkg|layername=a"
    assert geocov.open("link/out").inputs["dem"] == [str(tmp_path / "data" / "fl*.tif")]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("In /home/me/big secret/a b.tif, 3 dB(uV/m).", "In a b.tif, 3 dB(uV/m)."),
        (r"C:\Users\A B\x.tif and D:\q\z.tif differ", "x.tif and z.tif differ"),
        ("/vsizip//home/big secret/a.zip/t.tif is odd", "t.tif is odd"),
        ("/home/me/tiles has 3 dB(uV/m) here", "tiles has 3 dB(uV/m) here"),
        ("Kraków /Chorągwica/ gives 54 dB(uV/m)", None),
        ("N/A and/or 1 / 2, see https://example.org/a/b.html", None),
    ],
)
def test_folders_that_are_not_on_this_computer_are_left_out_too(text, shown):
    assert without_folders(text) == (shown or text)

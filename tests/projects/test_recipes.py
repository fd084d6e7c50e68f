"""Every folder of results makes itself again, and a step's files are its command's."""

import json
import shlex
import shutil
import subprocess
import sys
import tomllib

import geopandas
import numpy as np
import pandas as pd
import pytest

import geocov
from geocov.studies.registry import STUDIES
from tests.support.projects import assert_same_results
from tests.support.rasters import HILLTOP
from tests.support.server import serve

GRID = "--dem dem.tif --radius 2.5 --resolution 100"
TX = "--tx-height 130ft --freq 0.1GHz --erp 1W"
NETWORK = "--stations stations.csv --service mine.toml --population people.tif"
COMMANDS = {
    "coverage": f"{GRID} {TX} --tx 36.27917,-84.27167 --threshold 60 --regions region.geojson "
    "--h-beamwidth 90 --v-beamwidth 20 --azimuth 45 --tilt 2 --also excess-loss,line-of-sight "
    "--k-factor 1.2 --method deygout --min-area 0.02 --title 'A \"title\"'",
    "points": "--dem dem.tif --stations stations.csv --points homes.csv --threshold 54",
    "interference": f"{GRID} {NETWORK} --wanted Hilltop --location-pct 90",
    "exclusion": f"{GRID} {TX} --rx 36.27917,-84.27167 --rx-height 10 --limit 60",
    "survey": f"{GRID} {NETWORK} --regions region.geojson --defaults polarization=V",
    "compare": "first second",
    "calibrate": "--dem dem.tif --stations stations.csv --measurements drive.csv --rx-height 3 "
    "--method p1812",
    "siting": "--dem dem.tif --area region.geojson --tx-height 15 --freq 600 --erp 0.1 "
    "--threshold 60 --count 1 --resolution 200 --samples 20",
    "contour": "--tx 36.27917,-84.27167 --freq 98.1 --erp 6kW --effective-height-m 100 "
    "--service fcc-fm",
    "channels": f"{GRID} {NETWORK} --wanted Slope --channels 98.0,98.2,99.0",
    "optimize": f"{GRID} --stations network.csv --service dab-plus --vary delay",
}
SMALL = {"radius_km": 2, "resolution_m": 100}


def recipe(folder):
    [step] = tomllib.loads((folder / "project.toml").read_text("utf-8"))["steps"].values()
    return step


def assert_made_again(folder):
    [name] = geocov.run(folder)
    assert_same_results(folder, folder / "results" / name)


@pytest.mark.parametrize(
    "study",
    [
        pytest.param(name, marks=() if name in ("coverage", "points") else pytest.mark.slow)
        for name, study in STUDIES.items()
        if study.outputs
    ],
)
def test_a_folder_makes_itself_again_after_a_move(cli, job, monkeypatch, study):
    monkeypatch.chdir(job)
    if study == "compare":
        for name, erp_w in ("first", 1), ("second", 2):
            tx = geocov.Transmitter(*HILLTOP, 40, 100, erp_w)
            geocov.coverage("dem.tif", tx, threshold_dbuv_m=60, **SMALL).save(name)
    assert cli(study, *shlex.split(COMMANDS[study]), "--out", "out").status == 0
    monkeypatch.chdir(job.parent)
    out = job.rename(job.with_name("moved")) / "out"
    assert str(job.parent) not in (out / "project.toml").read_text("utf-8")

    assert_made_again(out)
    again = out / "results" / study
    records = [json.loads((folder / "run.json").read_text("utf-8")) for folder in (out, again)]
    assert records[0]["files"] == records[1]["files"]
    assert records[0]["notices"] == records[1]["notices"]

    shutil.rmtree(again)  # now from the stored losses
    assert json.loads(cli("run", out, "--json").out)[study]["swept"] == 0
    assert_same_results(out, again)
    assert json.loads((again / "run.json").read_text("utf-8"))["notices"] == records[0]["notices"]


@pytest.mark.slow
def test_objects_become_flags(job):
    (job / "panel.csv").write_text("azimuth_deg,gain_dbi\n0,8\n90,2\n180,-12\n270,2")
    terrain = geocov.Terrain(job / "dem.tif", min_height_m=400)
    own = {"polarization": "V", "environment": "urban", "azimuth_deg": np.float64(90)}
    tx = geocov.Transmitter(*HILLTOP, 4, 100, power_w=10, antenna=job / "panel.csv", **own)
    result = geocov.coverage(terrain, tx, time_pct=10, crs=32616, **SMALL)
    result.save(job / "out", contours=(level for level in (50, 70)), min_area_km2=0.05)
    assert recipe(job / "out")["antenna"] == "../panel.csv"
    assert_made_again(job / "out")
    again = geocov.open(job / "out" / "results" / "coverage")
    assert again.to_dict()["contours"] == geocov.open(job / "out").to_dict()["contours"]


@pytest.mark.slow
def test_stations_and_regions_in_memory_are_saved_beside_the_result(job):
    (job / "panel.csv").write_text("azimuth_deg,gain_dbi\n0,8\n90,2\n180,-12\n270,2")
    stations = [
        geocov.Transmitter(*HILLTOP, 40, 227.36, 1 / 3, "=A", network="N", extra={"owner": "Ann"}),
        geocov.Transmitter(
            *(36.29, -84.25, None, 227.36),
            **{"name": "B", "height_amsl_m": 990, "network": "N", "delay_us": 300},
            **{"power_w": 0.5, "feeder_loss_db": 1, "antenna": job / "panel.csv"},
            **{"azimuth_deg": 200, "radius_km": 1.5, "polarization": "vertical"},
        ),
    ]
    regions = geopandas.read_file(job / "region.geojson").assign(district="Old town")
    given = {"service": "dab-plus", "regions": regions, **SMALL}
    geocov.survey(job / "dem.tif", iter(stations), job / "out", **given)
    assert recipe(job / "out")["stations"] == "./input-stations.csv"
    assert_made_again(job / "out")

    geocov.open(job / "out").save(job / "copy")
    shutil.rmtree(job / "out")
    assert_made_again(job / "copy")


@pytest.mark.parametrize("form", ["frame", "named index", "shapes", "pairs", "table"])
def test_points_in_memory_are_saved_as_they_were_given(job, form):
    frame = pd.read_csv(job / "homes.csv").assign(homes=[1, 2, 3, 4, 5, 6])
    shapes = geopandas.GeoSeries.from_xy(frame.lon, frame.lat, crs=4326)
    points = {
        "frame": frame,
        "named index": frame.set_axis(pd.Index(list("ABCDEF"), name="name")),
        "shapes": shapes.to_crs(32616),
        "pairs": list(zip(frame.lat, frame.lon, strict=True)),
        "table": geocov.read_points(frame, weight="homes"),
    }[form]
    result = geocov.points(job / "dem.tif", job / "stations.csv", points, threshold_dbuv_m=54)
    frame["lat"] += 0.01
    result.save(job / "out")
    assert_made_again(job / "out")


@pytest.mark.slow
def test_rasters_in_memory_are_saved_beside_the_result(job, monkeypatch):
    import rioxarray

    monkeypatch.setenv("GEOCOV_CACHE_DIR", str(job / "cache"))
    dem, people = (rioxarray.open_rasterio(job / name).load() for name in ("dem.tif", "people.tif"))
    given = {"threshold_dbuv_m": 60, "population": people * 2, "regions": job / "region.geojson"}
    tx = geocov.Transmitter(*HILLTOP, 40, 100, 1)
    geocov.coverage(dem // 2, tx, **given, **SMALL).save(job / "out")
    shutil.rmtree(job / "cache" / "objects")
    assert recipe(job / "out")["dem"] == "./input-dem.tif"
    assert_made_again(job / "out")


@pytest.mark.slow
def test_saved_results_stand_for_their_folders_and_a_grid_for_its_own(job):
    tx = geocov.Transmitter(*HILLTOP, 40, 100, 1)
    before = geocov.coverage(job / "dem.tif", tx, threshold_dbuv_m=60, **SMALL)
    after = geocov.coverage(job / "dem.tif", tx, 2, threshold_dbuv_m=60, like=before, time_pct=1)
    before.save(job / "before")
    geocov.compare(before, after).save(job / "early")
    assert recipe(job / "early")["after"] == "<missing: Coverage>"
    after.save(job / "after")
    geocov.compare(before, geocov.open(job / "after")).save(job / "out")
    assert_made_again(job / "out")
    assert_made_again(job / "after")


@pytest.mark.slow
def test_a_pattern_in_memory_is_saved_or_named_and_never_dropped(job):
    antenna = geocov.Antenna(range(0, 360, 90), [0, 10, 20, 10])
    tx = geocov.Transmitter(*HILLTOP, 40, 100, 1, antenna=antenna, azimuth_deg=0)
    geocov.survey(job / "dem.tif", tx, job / "survey", threshold_dbuv_m=60, **SMALL)
    assert_made_again(job / "survey")
    geocov.coverage(job / "dem.tif", tx, threshold_dbuv_m=60, **SMALL).save(job / "out")
    with pytest.raises(geocov.InputError, match=r"Step 'coverage': .* is <missing: .*Antenna"):
        geocov.run(job / "out")


@pytest.mark.slow
def test_a_secret_is_left_out_and_asked_for(job):
    def cli(*arguments):  # GDAL would keep the server's thread from answering
        program = [sys.executable, "-m", "geocov", *arguments]
        return subprocess.run(program, cwd=job, capture_output=True, text=True)

    with serve(job) as server:
        people = f"{server.url}/people.tif?token=SECRET"
        command = f"coverage {GRID} {TX} --tx 36.27917,-84.27167 --threshold 60 --out out"
        assert cli(*command.split(), "--population", people).returncode == 0
        assert "whose secret was left out" in cli("run", "out").stderr
        text = (job / "out" / "project.toml").read_text("utf-8")
        (job / "out" / "project.toml").write_text(text.replace("***", "SECRET"), "utf-8")
        assert cli("run", "out", "--html", "--out", "again").returncode == 0
    assert "SECRET" not in text
    for path in (job / "again").rglob("*"):
        assert "SECRET" not in path.name and (path.is_dir() or b"SECRET" not in path.read_bytes())


@pytest.mark.slow
def test_the_users_own_project_is_never_replaced(job):
    result = geocov.coverage(job / "dem.tif", geocov.Transmitter(*HILLTOP, 40, 100), **SMALL)
    (job / "project.toml").write_text("# mine")
    result.save(job)
    result.save(job, overwrite=True)
    assert (job / "project.toml").read_text() == "# mine"

    result.save(job / "out")
    (job / "out" / "project.toml").write_text("# edited")
    result.save(job / "out", overwrite=True)
    assert (job / "out" / "project.edited.toml").read_text() == "# edited"


@pytest.mark.slow
def test_a_layer_that_qgis_exported_is_saved_beside_the_result(cli, job, monkeypatch):
    (scratch := job / "processing").mkdir()
    monkeypatch.setenv("GEOCOV_TEMPORARY_FOLDER", str(scratch))
    monkeypatch.chdir(job)
    words = COMMANDS["coverage"].replace("region.geojson", shutil.copy("region.geojson", scratch))
    assert cli("coverage", *shlex.split(words), "--out", "out").status == 0
    shutil.rmtree(scratch)
    assert recipe(job / "out")["regions"] == "./input-regions.geojson"
    assert_made_again(job / "out")


WAY_BACK = {"threshold_dbuv_m": 55, "return_erp_w": 0.1, "return_threshold_dbuv_m": "-90dBm"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("own", "given"),
    [
        ({"sensitivity_dbm": -70, "rx_gain_dbi": 9}, WAY_BACK),
        ({"rx_gain_dbi": -20}, WAY_BACK | {"return_gain_dbi": 3}),
        ({"rx_gain_dbi": 9}, WAY_BACK | {"return_threshold_dbuv_m": 50}),
        ({"sensitivity_dbm": -70, "rx_gain_dbi": 9, "rx_freq_mhz": 610}, {}),
        ({"effective_height_m": 100}, {}),
        ({"environment": "urban"}, {"method": "free-space"}),
        ({"environment": "urban", "effective_height_m": 100}, {"method": "p1546"}),
    ],
)
def test_what_a_transmitter_says_of_itself_is_made_again(job, own, given):
    tx = geocov.Transmitter(*HILLTOP, 8, 600, 1, **own)
    geocov.coverage(job / "dem.tif", tx, **given, **SMALL).save(job / "out")
    assert_made_again(job / "out")


@pytest.mark.slow
@pytest.mark.parametrize("own", [{"rx_freq_mhz": 700}, {"rx_gain_dbi": 9}])
def test_what_no_flag_says_of_a_transmitter_is_refused(job, own):
    tx = geocov.Transmitter(*HILLTOP, 8, 600, power_w=1, gain_dbd=3, **own)
    geocov.coverage(job / "dem.tif", tx, **WAY_BACK, **SMALL).save(job / "out")
    with pytest.raises(geocov.InputError, match=f"<missing: .*{next(iter(own))}"):
        geocov.run(job / "out")

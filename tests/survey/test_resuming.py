import dataclasses
import json
import shutil
import signal
import subprocess
import sys
import time

import geopandas
import pytest
import rasterio

import geocov
from geocov.outputs.folder import locked
from geocov.outputs.ownership import SITE_LOSSES
from geocov.studies.survey.station_task import StationTask
from tests.support.planning import hill_stations, read_table, write_table
from tests.support.rasters import read

SETTINGS = {"threshold_dbuv_m": 50, "radius_km": 2}


@pytest.fixture
def computed(monkeypatch):
    """The names of the stations that have been computed. One named Bad fails."""
    names, compute = [], StationTask.compute

    def counting(member, *keys):
        names.append(member.site.transmitter.name)
        if member.site.transmitter.name == "Bad":
            raise ZeroDivisionError("unlucky")
        return compute(member, *keys)

    monkeypatch.setattr(StationTask, "compute", counting)
    return names


def command(tmp_path, stations, out, radius_km=2):
    table = write_table(tmp_path / "stations.csv", stations)
    inputs = ["--dem", geocov.sample_dem(), "--stations", table]
    return ["survey", *inputs, "--threshold", "50", "--radius", str(radius_km), "--out", out]


def everything(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.mark.slow
def test_only_what_changed_is_computed_again(tmp_path, computed):
    dem, out = shutil.copy(geocov.sample_dem(), tmp_path / "dem.tif"), tmp_path / "out"

    def run(stations, **changes):
        computed.clear()
        geocov.survey(geocov.Terrain(dem), stations, out, **{**SETTINGS, **changes})
        return sorted(computed)

    a, b, c, d = hill_stations(4)
    assert run([a, b, c]) == ["S0", "S1", "S2"]
    noted = dataclasses.replace(a, extra={"owner": "me"})
    assert run([c, noted, b], threshold_dbuv_m=60) == []
    (out / "sites" / "S2" / "notes.txt").write_text("mine")
    assert run([dataclasses.replace(a, erp_w=11), b, d]) == ["S3"]
    assert [path.name for path in (out / "sites" / "S2").iterdir()] == ["notes.txt"]
    for depth_db in (10, 11):
        pattern = geocov.Antenna([0, 180], [0, depth_db])
        assert run([dataclasses.replace(b, antenna=pattern, azimuth_deg=0), d]) == []
    assert not (out / "sites" / "S0").exists()
    whole = (field := out / "sites" / "S3" / "field.tif").read_bytes()
    field.write_bytes(b"cut short")
    assert run([d]) == [] and field.read_bytes() == whole  # from its losses
    for damaged in (field, field.with_name(SITE_LOSSES)):
        damaged.write_bytes(b"cut short")
    assert run([d]) == ["S3"]
    for change in ({"k_factor": 1}, {"rx_height_m": 2}, {"resolution_m": 80}, {"overwrite": True}):
        assert run([d], **change) == ["S3"]
        run([d])
    assert run([d]) == []
    with rasterio.open(dem, "r+") as raster:
        raster.write(raster.read() + 1)
    assert run([d]) == ["S3"]


@pytest.mark.slow
def test_a_survey_that_is_killed_ends_as_an_unbroken_one(cli, tmp_path):
    stations, out, unbroken = hill_stations(24), tmp_path / "out", tmp_path / "unbroken"
    assert cli(*command(tmp_path, stations, unbroken, 7)).status == 0
    arguments = command(tmp_path, stations, out, 7)
    with subprocess.Popen([sys.executable, "-m", "geocov", *arguments]) as process:
        while len(list(out.glob("sites/*/field.tif"))) < 4 and process.poll() is None:
            time.sleep(0.002)
        process.kill()
    finished = {path: path.stat().st_mtime_ns for path in out.glob("sites/*/field.tif")}
    assert process.returncode == -signal.SIGKILL and 4 <= len(finished) < 24
    assert json.loads(cli(*arguments, "--json").out)["reused"] == len(finished)
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    resumed, expected = everything(out), everything(unbroken)
    assert resumed.keys() == expected.keys()
    differing = {path.name for path in expected if resumed[path] != expected[path]}
    assert differing <= {"run.json", "coverage.gpkg"}  # which holds the time of writing
    for layer in ("coverage", "covered", "sites"):
        ours, theirs = (
            geopandas.read_file(f / "coverage.gpkg", layer=layer) for f in (out, unbroken)
        )
        assert ours.to_wkb().equals(theirs.to_wkb())


@pytest.mark.slow
def test_a_station_that_fails_is_reported_and_the_others_finish(cli, tmp_path, computed):
    stations, out = hill_stations(3), tmp_path / "out"
    stations[1] = dataclasses.replace(stations[1], name="Bad")
    ran = cli(*command(tmp_path, stations, out))
    assert ran.status == 1 and "Bad: ZeroDivisionError: unlucky" in ran.err
    rows = read_table(out / "summary.csv")
    assert [row["status"] for row in rows] == ["done", "failed", "done"]
    assert rows[1]["area_km2"] == "" and set(read(out / "best_server.tif").flat) == {0, 1, 3}
    computed.clear()
    cli(*command(tmp_path, stations, out))
    assert computed == ["Bad"]


@pytest.mark.slow
def test_two_runs_cannot_write_to_one_folder(tmp_path):
    arguments = command(tmp_path, hill_stations(1), tmp_path / "out")
    with locked(tmp_path / "out"):
        second = subprocess.run([sys.executable, "-m", "geocov", *arguments], capture_output=True)
        assert second.returncode == 2 and b"Another run is writing" in second.stderr
        assert [path.name for path in (tmp_path / "out").iterdir()] == [".geocov-lock"]


@pytest.mark.slow
def test_other_results_and_other_peoples_files_are_not_replaced(sample, tmp_path):
    stations = hill_stations(1)
    geocov.coverage(sample, stations[0], 1).save(tmp_path)
    with pytest.raises(geocov.InputError, match="overwrite=True"):
        geocov.survey(sample, stations, tmp_path, **SETTINGS)
    mine = tmp_path / "sites" / "S0" / "field.tif"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    with pytest.raises(geocov.InputError, match="in the way"):
        geocov.survey(sample, stations, tmp_path, **SETTINGS, overwrite=True)
    mine.unlink()
    geocov.survey(sample, stations, tmp_path, **SETTINGS, overwrite=True)
    assert not (tmp_path / "loss.tif").exists()
    geocov.coverage(sample, stations[0], 1).save(tmp_path, overwrite=True)
    assert not (tmp_path / "sites").exists()


@pytest.mark.slow
@pytest.mark.parametrize("cut_file", ["field.tif", "coverage.gpkg", "sites/S0/field.tif"])
def test_a_full_disk_is_a_clear_error_and_leaves_earlier_results_whole(cli, tmp_path, cut_file):
    resource = pytest.importorskip("resource")
    out = tmp_path / "out"
    arguments = [*command(tmp_path, hill_stations(3), out, 7), "--resolution", "30"]
    assert cli(*arguments).status == 0
    before = everything(out)
    room = (out / cut_file).stat().st_size * 9 // 10
    ran = subprocess.run(
        [sys.executable, "-m", "geocov", *arguments, *["--overwrite"] * ("/" in cut_file)],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert ran.returncode == 1 and "Traceback" not in ran.stderr
    assert "Check the free space" in ran.stderr.splitlines()[-1]
    assert everything(out) == before

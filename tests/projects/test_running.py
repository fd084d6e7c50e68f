"""Only what is out of date is computed, and what is reused equals what would be computed."""

import csv
import datetime
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import geocov
from geocov.engine.sector import Sector
from tests.support.projects import MAP, SHARED, assert_same_results, edit, statuses

NETWORK = """
service = "dab-plus"
population = "people.tif"
stations = "sfn.csv"

[steps.gain]
study = "compare"
before = "@whole"
after = "@one"

[steps.whole]
study = "survey"

[steps.one]
study = "interference"
wanted = "Hilltop"

[steps.homes]
study = "points"
points = "homes.csv"
"""
SFN = """\
name,lat,lon,height_m,freq_mhz,erp_w,network,delay_us,antenna,azimuth_deg,tilt_deg,v_beamwidth_deg
Hilltop,36.27917,-84.27167,40,227.36,0.5,MUX,0,,,,
Slope,36.2900,-84.2500,30,227.36,0.25,MUX,300,panel.csv,200,,
Rival,36.2500,-84.2500,20,227.36,0.001,,,,,,
"""
PANEL = "azimuth_deg,attenuation_db\n0,0\n90,6\n180,20\n270,6\n"
ONE = "name,lat,lon,height_m,freq_mhz,erp_w\nA,36.27917,-84.27167,40,100,3"
SURVEY = '[steps.all]\nstudy = "survey"\nstations = "one.csv"\nthreshold = 50\n'
STORE = Path("results", ".geocov-losses")


@pytest.fixture
def network(job, project):
    (job / "sfn.csv").write_text(SFN)
    (job / "panel.csv").write_text(PANEL)
    return project(SHARED, NETWORK)


def computed(found):
    return [name for name, step in found.items() if step["status"] == "computed"]


def assert_as_if_new(path):
    geocov.run(path, out=path.with_name("new"))
    for step in path.with_name("new").glob("[a-z]*"):
        assert_same_results(step, path.with_name("results") / step.name)


@pytest.mark.slow
def test_steps_run_in_the_order_of_their_references_and_only_once(cli, network):
    first = statuses(cli, network)
    assert computed(first) == ["whole", "one", "gain", "homes"]
    assert (first["whole"]["swept"], first["gain"]["swept"]) == (3, 0)
    files = {path: path.stat().st_mtime_ns for path in network.parent.glob("results/*/*.*")}
    edit(network, 'wanted = "Hilltop"', 'wanted = "Hilltop"  # a comment\ntext = "Words"')
    os.utime(network.with_name("sfn.csv"))
    again = statuses(cli, network)
    assert {(step["status"], step["swept"]) for step in again.values()} == {("up to date", 0)}
    assert files == {path: path.stat().st_mtime_ns for path in files}
    assert list(geocov.run(network, "gain")) == ["whole", "one", "gain"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "why"),
    [
        ("sfn.csv", "227.36,0.5", "227.36,0.9", "sfn.csv changed"),
        ("sfn.csv", "MUX,300", "MUX,100", "sfn.csv changed"),
        ("sfn.csv", "panel.csv,200,", "panel.csv,100,", "sfn.csv changed"),
        ("sfn.csv", "MUX,0,,,,", "MUX,0,,90,5,10", "sfn.csv changed"),
        ("panel.csv", "90,6", "90,9", "panel.csv changed"),
        ("job.toml", "[shared]", "[shared]\nthreshold = 45", "threshold changed"),
        ("job.toml", 'population = "people.tif"', "", "population changed"),
    ],
)
def test_what_no_loss_depends_on_sweeps_nothing(cli, network, monkeypatch, file, old, new, why):
    geocov.run(network)
    edit(network.with_name(file), old, new)
    with monkeypatch.context() as patch:
        patch.setattr("geocov.engine.job.Sector", None)  # so that a sweep would fail
        patch.setattr("geocov.engine.paths.read_fan", None)
        found = statuses(cli, network)
    assert found["whole"]["why"] == found["one"]["why"] == [why]
    assert [step["swept"] for step in found.values()] == [0, 0, 0, 0]
    assert_as_if_new(network)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "swept", "why"),
    [
        ("sfn.csv", "-84.2500,30", "-84.2500,31", 1, "another height or frequency"),
        ("job.toml", "[shared]", "[shared]\nlocation-pct = 90", 3, "another method or option"),
        ("job.toml", "[shared]", "[shared]\nmin-height = 600", 3, "another terrain"),
        ("job.toml", "= 100", "= 125", 3, "another radius, grid or set of receivers"),
    ],
)
def test_what_losses_depend_on_sweeps_them_again(cli, network, file, old, new, swept, why):
    geocov.run(network)
    edit(network.with_name(file), old, new)
    found = statuses(cli, network)["whole"]
    assert (found["swept"], found["reused"], found["why_swept"]) == (swept, 3 - swept, [why])
    assert_as_if_new(network)


@pytest.mark.slow
def test_new_terrain_under_the_old_name_is_noticed(cli, job, project):
    import rasterio

    statuses(cli, path := project(SHARED, MAP))
    with rasterio.open(job / "dem.tif", "r+") as dem:
        dem.write(dem.read() // 2)
    found = statuses(cli, path)["map"]
    assert (found["why"], found["why_swept"]) == (["dem.tif changed"], ["another terrain"])
    assert_as_if_new(path)


@pytest.mark.slow
def test_new_terrain_of_the_old_size_and_time_is_swept(cli, job, project):
    import rasterio

    with rasterio.open(dem := job / "dem.tif") as source:
        heights, layout = source.read(), {**source.meta}

    def write(values):
        with rasterio.open(dem, "w", **layout) as raster:
            raster.write(values)
        os.utime(dem, (1e9, 1e9))  # as an archive may give to all its files
        return dem.stat().st_size

    (job / "one.csv").write_text(ONE)
    size = write(heights)
    statuses(cli, path := project(SHARED, MAP, SURVEY))
    assert write(heights // 2) == size
    assert statuses(cli, path)["map"]["why_swept"] == ["another terrain"]
    assert_as_if_new(path)


@pytest.mark.slow
def test_a_pattern_that_a_skipped_row_lacked_is_noticed(cli, job, project):
    rows = ONE.replace("erp_w", "erp_w,antenna,azimuth_deg") + ",,\nB,36.29,-84.25,9,99,1,b.csv,0"
    (job / "one.csv").write_text(rows)
    statuses(cli, path := project(SHARED, SURVEY, "skip-bad-rows = true"))
    assert computed(statuses(cli, path)) == []
    (job / "b.csv").write_text(PANEL)
    assert sorted(geocov.run(path)["all"].summary.name) == ["A", "B"]


@pytest.mark.slow
def test_the_map_of_one_station_is_a_result_too(cli, job, project):
    (job / "one.csv").write_text(ONE)
    statuses(cli, path := project(SHARED, SURVEY))
    content = (field := job / "results" / "all" / "sites" / "A" / "field.tif").read_bytes()
    for spoil in field.unlink, lambda: field.write_bytes(content[:-9]):
        spoil()
        assert statuses(cli, path)["all"]["why"] == ["its sites/A/field.tif was edited or removed"]
        assert field.read_bytes() == content


@pytest.mark.slow
def test_points_name_the_reason_for_their_sweep(cli, network):
    geocov.run(network)
    edit(network.with_name("sfn.csv"), "-84.2500,30", "-84.2500,31")
    assert statuses(cli, network)["homes"]["why_swept"] == ["another height or frequency"]
    edit(network, "[shared]", "[shared]\nmin-height = 600")
    assert statuses(cli, network)["homes"]["why_swept"] == ["another terrain"]


@pytest.mark.slow
def test_the_table_of_scenarios_keeps_edits_and_goes_with_the_scenarios(cli, job, project):
    statuses(cli, path := project(SHARED, MAP))
    edit(path, "erp = 1", "each = { erp = [1] }")
    assert "may be deleted: map (but for its scenarios)" in cli("run", path).err
    ours = (table := job / "results" / "map" / "scenarios.csv").read_text()
    assert statuses(cli, path)["map"]["why"] == [] and not [*table.parent.glob("*.edited*")]
    table.write_text(f"{ours}my costs")
    assert "kept as scenarios.edited.csv" in cli("run", path).err
    assert table.read_text() == ours
    assert table.with_name("scenarios.edited.csv").read_text() == f"{ours}my costs"
    edit(path, "each = { erp = [1] }", "erp = 2")
    statuses(cli, path)
    assert not table.exists()


@pytest.mark.slow
def test_an_edited_report_is_kept(job, project):
    for _ in range(2):
        geocov.run(path := project(SHARED, MAP), html=True)
    edit(job / "results" / "report.html", "</h1>", "</h1><p>For the client</p>")
    geocov.run(path, html=True)
    [kept] = (job / "results").glob("report.edited*")
    assert "For the client" in kept.read_text("utf-8")


@pytest.mark.slow
def test_a_coverage_and_a_survey_share_their_losses(cli, job, project):
    (job / "one.csv").write_text(ONE)
    found = statuses(cli, project(SHARED, MAP, SURVEY))
    assert (found["map"]["swept"], found["all"]["swept"]) == (1, 0)
    given = {"threshold_dbuv_m": 50, "radius_km": 2.5, "resolution_m": 100}
    geocov.survey(job / "dem.tif", job / "one.csv", job / "alone", **given)
    assert_same_results(job / "alone", job / "results" / "all")


@pytest.mark.slow
def test_a_layer_that_the_store_lacks_is_computed(cli, project):
    statuses(cli, path := project(SHARED, MAP))
    edit(path, "erp = 1", 'erp = 1\nalso = ["line-of-sight"]')
    assert statuses(cli, path)["map"]["swept"] == 1
    assert_as_if_new(path)


@pytest.mark.slow
def test_the_store_may_be_deleted_or_damaged_and_drops_what_no_step_uses(cli, job, project):
    statuses(cli, path := project(SHARED, MAP))
    shelves = set(os.listdir(job / STORE))
    for number, entry in enumerate((job / STORE).glob("*/*")):
        content = bytearray(entry.read_bytes())
        content[(20, -20, len(content) // 2)[number % 3] % len(content)] ^= 1
        entry.write_bytes(content[: None if number % 5 else 30])
    edit(path, "erp = 1", "erp = 2")
    assert statuses(cli, path)["map"]["swept"] == 1
    assert_as_if_new(path)

    shutil.rmtree(job / STORE)
    assert statuses(cli, path)["map"]["status"] == "up to date"
    edit(path, "erp = 2", "erp = 1")
    assert statuses(cli, path)["map"]["why_swept"] == ["no longer in the store"]
    assert set(os.listdir(job / STORE)) == shelves
    edit(path, "tx-height = 40", "tx-height = 41")
    statuses(cli, path)
    assert len(now := set(os.listdir(job / STORE))) == len(shelves) and not now & shelves


@pytest.mark.slow
def test_a_spoilt_result_is_made_again_and_an_edit_is_kept(cli, job, project):
    statuses(cli, path := project(SHARED, MAP))
    out = job / "results" / "map"
    (out / "map.qgs").write_text("my own layout")
    assert statuses(cli, path)["map"]["status"] == "up to date"
    (out / "field.tif").unlink()
    assert statuses(cli, path)["map"]["why"] == ["its field.tif was edited or removed"]
    assert (out / "field.tif").exists() and (out / "map.qgs").read_text() == "my own layout"


@pytest.mark.slow
def test_a_project_that_is_moved_with_its_results_stays_up_to_date(cli, job, network):
    geocov.run(network)
    moved = job.rename(job.with_name("moved [1]"))
    assert computed(statuses(cli, (moved / "job.toml").rename(moved / "new.toml"))) == []


@pytest.mark.slow
def test_results_of_another_project_or_of_a_command_are_never_replaced(cli, job, project):
    statuses(cli, project(SHARED, MAP))
    shelves = set(os.listdir(job / STORE))
    other = project(SHARED, MAP.replace("40", "50"), name="other.toml")
    assert "holds the results of job.toml" in cli("run", other).err
    edit(other, "steps.map", "steps.taller")
    statuses(cli, other)
    assert shelves < set(os.listdir(job / STORE))
    geocov.open(job / "results" / "map").save(job / "mine" / "taller")
    assert "results that no project made" in cli("run", other, "--out", job / "mine").err


@pytest.mark.slow
def test_scenarios_have_a_folder_each_and_a_table(cli, job, project):
    each = 'each = { tx_height = [20, 40], erp = ["1W", 0.5] }'
    steps = MAP.replace("tx-height = 40", each).replace("erp = 1\n", "")
    gain = """[steps.gain]
        study = "compare"
        before = "@map/tx-height=20,erp=1W"
        after = "@map/tx-height=40,erp=1W"
    """
    found = statuses(cli, path := project(SHARED, steps, gain))
    assert found["map"]["swept"] == 2 and found["gain"]["figures"]["gained_area_km2"] > 0
    with (job / "results" / "map" / "scenarios.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row, (height_m, erp_w) in zip(rows, [(20, 1), (20, 0.5), (40, 1), (40, 0.5)], strict=True):
        tx = geocov.Transmitter(36.27917, -84.27167, height_m, 100, erp_w)
        alone = geocov.coverage(job / "dem.tif", tx, 2.5, resolution_m=100, threshold_dbuv_m=60)
        area_km2 = alone.contours().area_km2[0]
        assert float(row["covered_area_km2"]) == pytest.approx(area_km2, abs=1e-4)
        assert (row["tx-height"], row["cut_short"]) == (str(height_m), "True")
    edit(path, "[20, 40]", "[20, 30, 40]")
    found = statuses(cli, path)
    assert computed(found["map"]["scenarios"]) == ["tx-height=30,erp=1W", "tx-height=30,erp=0.5"]
    assert geocov.run(path)["map"]["tx-height=30,erp=0.5"].inputs["transmitter"]["erp_w"] == 0.5


@pytest.mark.slow
def test_a_link_is_a_step_too(cli, job, project):
    link = MAP.replace("coverage", "link") + "rx = [36.3, -84.33]"
    found = statuses(cli, path := project('[shared]\ndem = "dem.tif"', link))["map"]
    tx = geocov.Transmitter(36.27917, -84.27167, 40, 100, 1)
    loss_db = geocov.link(job / "dem.tif", tx, (36.3, -84.33)).loss_db
    assert found["figures"]["loss_db"] == pytest.approx(loss_db)
    assert geocov.run(path)["map"].loss_db == loss_db
    assert str(job) not in (job / "results" / "map" / "run.json").read_text("utf-8")
    assert geocov.run(job / "results" / "map")["link"].loss_db == loss_db


@pytest.mark.slow
def test_a_failed_step_stops_only_those_that_need_it(cli, job, project):
    bad = MAP.replace("steps.map", "steps.bad") + 'population = "homes.csv"\n'
    gain = '[steps.gain]\nstudy = "compare"\nbefore = "@map"\nafter = "@bad"'
    done = cli("run", path := project(SHARED, bad, gain, MAP), "--json", "--html")
    assert done.status == 2 and "error: Step 'bad': Cannot read" in done.err
    found = {name: step["status"] for name, step in json.loads(done.out).items()}
    assert found == {"bad": "failed", "map": "computed", "gain": "skipped"}
    assert sorted(os.listdir(job / "results")) == [".geocov-losses", "map"]
    edit(path, "homes.csv", "people.tif")
    assert computed(statuses(cli, path)) == ["bad", "gain"]


@pytest.mark.slow
def test_a_cancelled_step_goes_on_from_its_stored_losses(cli, project, monkeypatch):
    path, cancel, made = project(SHARED + "workers = 1", MAP), threading.Event(), []
    monkeypatch.setattr("geocov.engine.job.Sector", lambda *a: made.append(1) or Sector(*a))
    geocov.run(path, out="whole")
    whole, made[:] = len(made), []
    with geocov.monitor(lambda _, share: share > 0.5 and cancel.set(), cancel):  # noqa: SIM117
        with pytest.raises(geocov.Cancelled):
            geocov.run(path)
    assert 0 < len(made) < whole
    assert computed(statuses(cli, path)) == ["map"] and len(made) == whole
    assert_same_results(Path("whole", "map"), path.with_name("results") / "map")


@pytest.mark.slow
def test_a_killed_run_leaves_finished_steps_whole(cli, job, network):
    with subprocess.Popen([sys.executable, "-m", "geocov", "run", network]) as process:
        while process.poll() is None and not (job / "results" / "one").exists():
            time.sleep(0.001)
        process.kill()
    assert statuses(cli, network)["whole"]["status"] == "up to date"
    assert_as_if_new(network)


@pytest.mark.slow
def test_other_code_makes_a_step_out_of_date(cli, job, project, tmp_path):
    statuses(cli, path := project(SHARED, MAP))
    package = shutil.copytree(Path(geocov.__file__).parent, tmp_path / "geocov")

    def run_by_the_copy():
        program = [sys.executable, "-m", "geocov", "run", path, "--json"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return json.loads(subprocess.check_output(program, env=environment))["map"]

    assert run_by_the_copy()["status"] == "up to date"
    for file, swept in ("display/legends.py", 0), ("engine/sector.py", 1):
        with (package / file).open("a") as source:
            source.write("# corrected\n")
        found = run_by_the_copy()
        assert (found["why"], found["swept"]) == (["geocov changed"], swept)


@pytest.mark.slow
def test_a_cluster_gives_the_same_results(cli, network):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        found = statuses(cli, network, "--scheduler", cluster.scheduler_address)
    assert [step["swept"] for step in found.values()] == [3, 3, 0, 3]
    assert_as_if_new(network)


@pytest.mark.slow
def test_the_report_has_every_step_with_the_users_words_as_text(cli, job, project):
    words = 'text = """First <script>alert(1)</script>.\n\nSecond."""\ntitle = "Mast & more"'
    each = MAP.replace("steps.map", "steps.powers").replace("erp = 1", "each = { erp = [1, 2] }")
    path = project('title = "<b>Plan</b>"', SHARED, MAP, words, each)
    area_km2 = statuses(cli, path, "--html")["map"]["figures"]["covered_area_km2"]
    page = (job / "results" / "report.html").read_text("utf-8")
    assert "<h1>&lt;b&gt;Plan&lt;/b&gt;</h1>" in page and "<script" not in page
    assert ">Mast &amp; more</h2>" in page and ">Second.</p>" in page
    assert f"{area_km2:.1f} km²" in page and datetime.date.today().isoformat() in page
    assert page.count("data:image/png") == 3 and str(job) not in page
    (job / "results" / "report.html").write_text("mine")
    assert "geocov did not write it" in cli("run", path, "--html").err


@pytest.mark.slow
def test_a_first_run_does_not_say_that_losses_have_left_the_store(cli, job, project):
    steps = """
        service = "fm-stereo"
        stations = "pair.csv"
        [steps.one]
        study = "interference"
        wanted = "Hilltop"
        [steps.search]
        study = "channels"
        wanted = "Hilltop"
        channels = "98.0,98.2"
    """
    (job / "pair.csv").write_text(
        "name,lat,lon,height_m,freq_mhz,erp_w\n"
        "Hilltop,36.27917,-84.27167,40,98,0.5\nSouth,36.25,-84.25,20,98.2,0.1\n"
    )
    reasons = statuses(cli, project(SHARED + steps))["search"]["why_swept"]
    assert "not in the store" in reasons and "no longer in the store" not in reasons

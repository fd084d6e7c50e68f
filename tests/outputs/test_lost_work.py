"""No run loses another survey, a file that the user edited, or its own input."""

import os
import shutil
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import pytest

import geocov
from geocov.display.report.content import Report
from geocov.display.report.page import render
from tests.support.faults import FILES, FLAT
from tests.support.geopackages import editing
from tests.support.shown import record_of

RELEASE = Path(__file__).parents[1] / "released" / "3da3962"
SMALL = {"radius_km": 1, "resolution_m": 100, "method": "free-space", "workers": 1}
SETTINGS = ["--dem", FLAT, "--method", "free-space", "--threshold", 70, "--radius", 1]
TX = ["--tx", "49.9,10.15", "--tx-height", 30, "--freq", 100, "--erp", 1]
TABLE = "name,lat,lon,height_m,freq_mhz,erp_w\nA,49.9,10.15,30,100,1\n"


def station(name="A", erp_w=1, lon=10.15, freq_mhz=100):
    return geocov.Transmitter(49.9, lon, 30, freq_mhz, erp_w, name)


def coverage(**more):
    return geocov.coverage(FLAT, station(), **SMALL | more)


def survey(out, *stations, **more):
    return geocov.survey(FLAT, stations, out, **{"threshold_dbuv_m": 70, **SMALL, **more})


def everything(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def edit(path):
    path.write_bytes(content := path.read_bytes() + b"<!-- mine -->")
    return content


def said(run, word):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run()
    return [str(each.message) for each in caught if word in str(each.message)]


@pytest.mark.parametrize(
    ("other", "resumes"),
    [
        (station("Renamed"), True),
        (station(freq_mhz=101), True),
        (station(lon=10.16), True),
        (station("Z", lon=10.16), False),
        (station("Z", freq_mhz=600), False),
        (station(lon=10.16, freq_mhz=600), False),
    ],
)
def test_a_survey_of_other_stations_is_replaced_only_on_request(other, resumes, tmp_path):
    survey(tmp_path, station())
    before = everything(tmp_path)
    if not resumes:
        with pytest.raises(geocov.InputError, match=r"other stations: A\..*overwrite=True"):
            survey(tmp_path, other)
        assert everything(tmp_path) == before
    assert list(survey(tmp_path, other, overwrite=not resumes).summary.name) == [other.name]


def test_so_is_one_that_did_not_finish(tmp_path):
    survey(tmp_path / "whole", station())
    shutil.copytree(tmp_path / "whole" / "sites", tmp_path / "out" / "sites")
    with pytest.raises(geocov.InputError, match="other stations: A"):
        survey(tmp_path / "out", station("Z"))
    assert survey(tmp_path / "out", station()).to_dict()["reused"] == 1


@pytest.mark.slow
def test_changed_criteria_are_stated_and_unchanged_ones_are_not(cli, tmp_path):
    (tmp_path / "table.csv").write_text(TABLE)
    command = ["survey", *SETTINGS, "--stations", tmp_path / "table.csv", "--out", tmp_path / "out"]
    assert cli(*command).status == 0
    assert "criteria differ" not in cli(*command, "--png", "--workers", 1).err
    area_km2 = record_of(tmp_path / "out")["covered"]["area_km2"]
    changes = ["--threshold", 75, "--radius", 2, "--rx-height", 3, "--method", "deygout"]
    (line,) = [
        line for line in cli(*command, *changes).err.splitlines() if "criteria differ" in line
    ]
    assert "--threshold was 70 and is now 75" in line and "--radius was 1 and is now 2" in line
    assert "--rx-height was 10 and is now 3" in line and f"{area_km2:.1f} km2" in line
    assert "--method was free-space and is now deygout" in line


def test_a_survey_does_not_replace_its_own_input(tmp_path):
    survey(tmp_path, station())
    before = everything(tmp_path)
    for given in ({"like": tmp_path}, {"regions": f"{tmp_path}/coverage.gpkg|layername=covered"}):
        with pytest.raises(geocov.InputError, match="that this study reads"):
            survey(tmp_path, station(), **given)
    table = tmp_path / "summary.csv"
    with pytest.raises(geocov.InputError, match=r"holds summary\.csv"):
        geocov.survey(FLAT, table, tmp_path, threshold_dbuv_m=70, overwrite=True, **SMALL)
    assert everything(tmp_path) == before


@pytest.mark.slow
def test_edited_styles_stay_in_place_and_edited_tables_get_another_name(tmp_path):
    survey(tmp_path, station("A"), station("B"), regions=FILES / "county.geojson")
    styles = ("map.qgs", "field.qml", "sites/A/field.qml")
    others = ("summary.csv", "regions.csv", "sites/B/field.qml")
    mine = {name: edit(tmp_path / name) for name in (*styles, *others)}
    assert len(said(lambda: survey(tmp_path, station("A", 10)), "it is kept as")) == 3
    second = edit(tmp_path / "summary.csv")
    assert len(said(lambda: survey(tmp_path, station(), overwrite=True), "Kept your own")) == 2
    for name in styles:
        assert (tmp_path / name).read_bytes() == mine[name]
    for name in others:
        assert (tmp_path / name.replace(".", ".edited.")).read_bytes() == mine[name]
    assert (tmp_path / "summary.edited-2.csv").read_bytes() == second
    assert list(geocov.open(tmp_path).summary.name) == ["A"]
    assert b"mine" not in (tmp_path / "summary.csv").read_bytes()
    survey(tmp_path, station("A"), station("B"))
    assert (tmp_path / "sites/B/field.edited.qml").exists()


@pytest.mark.slow
def test_a_geopackage_is_kept_if_it_was_edited_and_not_if_it_was_viewed(tmp_path):
    coverage().save(out := tmp_path / "out")
    with closing(sqlite3.connect(out / "contours.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")
    assert not said(lambda: coverage().save(out, overwrite=True), "kept")
    with editing(out / "contours.gpkg") as database:
        database.executescript("PRAGMA journal_mode = WAL; UPDATE sites SET erp_w = 7;")
        left = shutil.copytree(out, tmp_path / "left")  # with the edit still in its log
    for folder in (out, left):
        coverage().save(folder, overwrite=True)
        for name, erp_w in (("contours.edited.gpkg", 7), ("contours.gpkg", 1)):
            with closing(sqlite3.connect(folder / name)) as database:
                assert database.execute("SELECT erp_w FROM sites").fetchall() == [(erp_w,)]


def test_edits_are_kept_in_a_folder_without_checksums(tmp_path):
    out = shutil.copytree(RELEASE / "survey", tmp_path / "out")
    for path in everything(out):
        os.utime(path, (1e9, 1e9))
    mine = edit(out / "map.qgs"), edit(out / "summary.csv")
    written = coverage().save(out, overwrite=True)
    kept = out / "map.qgs", out / "summary.edited.csv"
    assert tuple(path.read_bytes() for path in kept) == mine
    assert {*everything(out)} == {*written, *kept}


@pytest.mark.parametrize(
    "given",
    [
        ["--dem", "out/loss.tif"],
        ["--dem", "out"],
        ["--dem", "o*/loss.tif"],
        ["--dem", "link.tif"],
        ["--landcover", "out/loss.tif"],
        ["--population", "out/field.tif"],
        ["--like", "out"],
        ["--like", "out/../out/field.tif"],
        ["--regions", "out/contours.gpkg|layername=contours"],
        ["--overlay", "out/contours.gpkg"],
    ],
    ids=" ".join,
)
def test_the_command_refuses_to_replace_its_input(given, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    coverage().save("out")
    Path("link.tif").symlink_to("out/loss.tif")
    before = everything("out")
    monkeypatch.setattr(geocov, "Terrain", None)  # no work is begun
    for more in ([], ["--overwrite"]):
        ran = cli("coverage", *SETTINGS, *TX, *given, "--out", "out", *more)
        assert ran.status == 2 and "that this study reads" in ran.err
    assert everything("out") == before


@pytest.mark.parametrize(
    ("folder", "study", "given"),
    [
        ("calibrate", "coverage", [*TX, "--calibration", "out/calibration.json"]),
        ("calibrate", "coverage", [*TX, "--calibration", "out"]),
        ("siting", "points", ["--stations", "out/sites.csv"]),
        ("points", "points", ["--stations", "table.csv", "--points", "out/points.csv"]),
    ],
)
def test_so_it_does_with_a_calibration_or_a_table(folder, study, given, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("table.csv").write_text(TABLE)
    before = everything(shutil.copytree(RELEASE / folder, "out"))
    ran = cli(study, *SETTINGS, *given, "--out", "out", "--overwrite")
    assert ran.status == 2 and "that this study reads" in ran.err
    assert everything("out") == before


def test_python_refuses_it_too(tmp_path):
    coverage().save(tmp_path)
    before, polygons = everything(tmp_path), tmp_path / "contours.gpkg"
    with pytest.raises(geocov.InputError, match=r"holds contours\.gpkg that this study reads"):
        coverage(regions=polygons).save(tmp_path, overwrite=True)
    with pytest.raises(geocov.InputError, match=r"holds contours\.gpkg that this study reads"):
        coverage().save(tmp_path, overwrite=True, png=True, overlay=polygons)
    assert everything(tmp_path) == before


def test_and_knows_the_table_that_the_stations_came_from(tmp_path):
    before = everything(out := shutil.copytree(RELEASE / "siting", tmp_path / "out"))
    stations = geocov.read_stations(out / "sites.csv")
    result = geocov.points(geocov.sample_dem(), stations, [(36.3, -84.3)], method="free-space")
    with pytest.raises(geocov.InputError, match=r"holds sites\.csv that this study reads"):
        result.save(out, overwrite=True)
    assert everything(out) == before


def test_inputs_may_lie_beside_the_results(cli, tmp_path):
    dem, regions = (shutil.copy(path, tmp_path) for path in (FLAT, FILES / "county.geojson"))
    given = ["--dem", dem, *SETTINGS[2:], *TX, "--regions", regions, "--out", tmp_path]
    for _ in range(2):
        assert cli("coverage", *given, "--overwrite").status == 0
    assert record_of(tmp_path)["inputs"]["dem"] == ["./flat.tif"]


def test_a_link_does_not_write_over_any_input(cli, tmp_path):
    table = tmp_path / "legend.csv"
    table.write_text("mine")
    given = ["--landcover", FILES / "worldcover_bytes.tif", "--landcover-table", table]
    ran = cli("link", "--dem", FLAT, *TX, "--rx", "49.89,10.15", *given, "--save-profile", table)
    assert ran.status == 2 and "already uses" in ran.err and table.read_text() == "mine"


@pytest.mark.slow
def test_an_unused_overlay_is_a_note_and_a_lost_one_a_warning(tmp_path):
    overlay = Path(shutil.copy(FILES / "county.geojson", tmp_path))
    assert not said(lambda: coverage().save(tmp_path / "a", overlay=overlay), "overlay")
    overlay.unlink()
    assert said(lambda: geocov.open(tmp_path / "a").save(tmp_path / "b", png=True), "no longer")
    found = [
        (notice["code"], notice["severity"])
        for folder in "ab"
        for notice in record_of(tmp_path / folder)["notices"]
        if "overlay" in notice["code"]
    ]
    assert found == [("overlay-unused", "minor"), ("overlay-missing", "major")]


def test_a_report_does_not_call_a_note_a_warning():
    note, warning = geocov.Notice("a", "Just so."), geocov.Notice("b", "Beware.", "major")
    page = render("T", Report([], [], {}, [note]), [], [], []).decode().partition("<body>")[2]
    assert "Just so." in page and "warning" not in page.lower()
    page = render("T", Report([], [], {}, [note, warning]), [], [], []).decode()
    warned, noted = page.partition("All warnings")[2].split("<h2>Notes")
    assert "Beware." in warned and "Just so." not in warned and "Just so." in noted

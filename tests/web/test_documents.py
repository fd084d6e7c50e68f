"""Opening projects and saved results, the history, and saving into a project."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import geocov
from geocov.cli.serve import PARAMS
from geocov.web.session import Session
from geocov.web.setup import prepare
from tests.support.faults import FILES
from tests.support.live import WINDOW
from tests.support.projects import INPUTS, furnish

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")

TABLE = """\
name;lat;lon;height_m;freq_mhz;erp_w;owner;antenna;azimuth_deg
Hill;36.27917;-84.27167;40;100;0.01;Town;panel.csv;120
Dale;36.29;-84.25;20;101;0.02;Club;;
"""
PROJECT = """\
# For the council
title = "Two masts"

[shared]
dem = '{dem}'
Rx_Height = 2   # on foot
threshold = 50

[steps.both]   # today
study = "survey"
stations = "sites.csv"
RADIUS = 2     # enough

[steps.one]
study = "coverage"
tx = "36.27917 N, 84.27167 W"
tx-height = "100ft"
freq = 100
erp = "10mW"   # by the licence
radius = 2
also = "line-of-sight"
"""


class Page:
    """Asks as the page does, but in this process."""

    def __init__(self, *named, **flags):
        typed = {"folder": [*map(str, named)], "out": "out", "workers": "1", **flags}
        self.session = Session(prepare(PARAMS, typed), Path.cwd() / "scratch")

    def ask(self, route, **body):
        editor = self.session.editor
        work = getattr(editor, route, None) or getattr(self.session, route)
        return work({"document": editor.key, "window": WINDOW, **body})

    def set(self, key, text, station=None, **more):
        return self.ask("edit", action="set", key=key, text=text, station=station, **more)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "work").mkdir()
    shutil.copy(FILES / "panel.csv", folder)
    (folder / "sites.csv").write_text(TABLE)
    (folder / "plan.toml").write_text(PROJECT.format(dem=geocov.sample_dem()))
    return folder / "plan.toml"


def test_saving_touches_only_what_changed(project):
    before, page = project.read_text(), Page(project)
    page.set("radius", "2.5")
    assert page.ask("save_project")["is_saved"]
    page.ask("choose", key="step:one")
    page.set("erp_w", "2W", 1)
    page.ask("save_project")
    assert project.read_text() == before.replace("= 2     #", "= 2.5     #").replace("10mW", "2W")
    assert sorted(path.name for path in project.parent.glob("*.csv")) == ["panel.csv", "sites.csv"]


@pytest.mark.slow
def test_the_saved_project_gives_what_the_page_showed(project):
    page = Page(project)
    page.set("rx-height", "")  # which [shared] gives
    page.set("erp_w", "30mW", 2)
    page.set("name", "Total", 2)
    shown = page.ask("map")
    page.ask("save_project")
    result = geocov.run(project, "both")["both"]
    assert (
        result.inputs["rx_height_m"] == 10 and (project.parent / "sites.csv").read_text() == TABLE
    )
    assert [*result.summary.erp_w] == pytest.approx([0.01, 0.03])
    assert [*result.summary.name] == ["Hill", "Total"] and [*result.summary.owner] == [
        "Town",
        "Club",
    ]
    assert f"{result.to_dict()['covered']['area_km2']:.1f} km²" in shown["findings"][0]
    assert result.inputs["stations"][0]["azimuth_deg"] == 120


@pytest.mark.slow
def test_a_coverage_becomes_a_survey_and_a_coverage_again(project):
    page = Page(project)
    page.ask("choose", key="step:one")
    page.ask("edit", action="add", text="36°17'24\"N 84°15'W")
    page.ask("save_project")
    stations = geocov.run(project, "one")["one"].inputs["stations"]
    assert [(s["lat"], s["height_m"]) for s in stations] == [(36.27917, 30.48), (36.29, 30.48)]
    page.ask("edit", action="undo")
    page.ask("save_project")
    step = tomllib.loads(project.read_text())["steps"]["one"]
    assert step["study"] == "coverage" and step["erp"] == "10mW" and "stations" not in step


@pytest.mark.parametrize("name", ["plan.toml", "sites.csv"])
def test_a_file_that_changed_on_disk_is_never_overwritten(project, name):
    page, file = Page(project), project.with_name(name)
    page.set("radius", "3")
    file.write_text(file.read_text().replace("council", "county").replace(";40;", ";45;"))
    theirs = project.read_text()
    with pytest.raises(geocov.InputError, match="changed on disk"):
        page.ask("save_project")
    assert project.read_text() == theirs
    assert page.ask("edit", action="revert")["settings"]["radius"] == "2"
    assert page.ask("edit", action="undo")["settings"]["radius"] == "3"


def test_one_step_is_saved_after_another(project):
    page = Page(project)
    page.set("radius", "3")
    page.ask("choose", key="step:one")
    page.set("radius", "4")
    page.ask("save_project")
    page.ask("choose", key="step:both")
    page.ask("save_project")
    steps = tomllib.loads(project.read_text())["steps"]
    assert (steps["both"]["RADIUS"], steps["one"]["radius"]) == (3, 4)


def test_a_reload_reads_the_project_again_but_keeps_unsaved_work(project):
    def reloaded(old, new):
        project.write_text(project.read_text().replace(old, new))
        start = page.ask("start")
        return start["settings"]["radius"], start["is_saved"], start["remark"]

    page = Page(project)
    assert reloaded("RADIUS = 2", "RADIUS = 4")[:2] == ("4", True)
    page.set("radius", "3")
    radius, is_saved, remark = reloaded("RADIUS = 4", "RADIUS = 5")
    assert (radius, is_saved) == ("3", False) and "changed on disk" in remark
    with pytest.raises(geocov.InputError, match="changed on disk"):
        page.ask("save_project")
    radius, _, remark = reloaded("RADIUS = 5", "RADIUS = ")
    assert radius == "3" and "as it was read before" in remark
    assert reloaded("RADIUS = ", "RADIUS = 4") == ("3", False, "")


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_comments_stay_with_their_step_and_outlast_their_key(project, line_end):
    text = project.read_text().replace("[steps.one]", "# The old mast\n[steps.one]")
    project.write_text(text, newline=line_end)
    page = Page(project)
    page.set("radius", "")
    page.set("resolution", "200")
    page.ask("save_project")
    text = project.read_text()
    assert "# RADIUS = 2  # enough\n" in text
    assert "resolution = 200\n\n# The old mast\n[steps.one]" in text
    assert tomllib.loads(text)["steps"]["both"].keys() == {"study", "stations", "resolution"}


@pytest.mark.slow
@pytest.mark.parametrize("criterion", ["", 'service = "fm-mono"'])
def test_a_twin_gains_nothing_whatever_contours_are_drawn(project, criterion):
    text = project.read_text().replace("threshold = 50", criterion)
    project.write_text(text + 'contours = "70,80"\n')
    (page := Page(project)).ask("choose", key="step:one")
    page.ask("edit", action="add", text="36.27917, -84.27167")
    page.set("freq_mhz", "101", 2)
    page.set("erp_w", "1mW", 2)
    gain = page.ask("gain", result=page.ask("map")["result"])["gain"]
    assert gain.startswith("+0.0 km² (+0.0 %)")


@pytest.mark.slow
def test_a_plan_that_is_no_longer_its_table_says_so(project):
    flags = {"stations": [str(project.with_name("sites.csv"))]}
    page = Page(**flags)
    assert not page.ask("start")["remark"]
    page.set("radius", "2")
    page.set("erp_w", "0.05", 1)
    page.ask("save", folder="more", files={})
    page = Page(**flags)
    assert "Revert" in page.ask("start")["remark"]
    assert page.ask("edit", action="revert")["stations"][0]["values"]["erp_w"] == "0.01"


def test_a_step_that_would_not_run_is_not_saved(project):
    before, page = sorted(project.parent.iterdir()), Page(project)
    text = project.read_text()
    page.set("erp_w", "1", 1)
    page.set("rx-height", "tall")
    with pytest.raises(geocov.InputError, match="would not run"):
        page.ask("save_project")
    assert project.read_text() == text
    assert [p for p in sorted(project.parent.iterdir()) if p.name != "results"] == before


def test_unsaved_work_outlasts_the_server_and_never_hides_a_newer_file(project):
    Page(project).set("radius", "3")
    start = Page(project).ask("start")
    assert start["settings"]["radius"] == "3" and not start["is_saved"] and start["remark"]
    project.write_text(project.read_text().replace("RADIUS = 2", "RADIUS = 4"))
    assert (page := Page(project)).ask("start")["settings"]["radius"] == "4"
    assert page.ask("edit", action="undo")["settings"]["radius"] == "3"


def test_a_gesture_is_undone_whole(project):
    page = Page(project)
    for text, gesture in (("1", 7), ("12", 7), ("123", 7), ("5", 8)):
        page.set("radius", text, gesture=gesture)
    actions = ("undo", "undo", "undo", "redo", "redo")
    radii = [page.ask("edit", action=action)["settings"]["radius"] for action in actions]
    assert radii == ["123", "2", "2", "123", "5"]


def test_flags_that_a_project_would_ignore_are_refused(project):
    with pytest.raises(geocov.InputError, match="Put it in the project"):
        Page(project, service="fm-stereo")


def spoil_recipe(folder):
    (folder / "project.toml").unlink()
    record = json.loads((folder / "run.json").read_text())
    record["files"].remove("project.toml")
    (folder / "run.json").write_text(json.dumps(record))


def spoil_table(folder):
    table = folder.parent / "work" / "sites.csv"
    table.write_text(TABLE.replace("0.02", "5"))


@pytest.mark.slow
@pytest.mark.parametrize("spoil", [lambda _: None, spoil_recipe, spoil_table])
@pytest.mark.parametrize(
    "given",
    [
        {"method": "itm", "threshold_dbuv_m": "-75dBm", "rx_height_m": 2, "climate": "desert"},
        {"service": "fm-stereo"},
        {"threshold_dbuv_m": 40, "location_pct": 90, "resolution_m": 150},
    ],
)
def test_a_saved_result_is_edited_with_all_its_settings(project, sample, tmp_path, given, spoil):
    given = given | {"radius_km": 2, "workers": 1}
    geocov.survey(sample, project.with_name("sites.csv"), "survey", **given)
    tx = geocov.Transmitter(36.28, -84.27, 30, 100, 0.1, h_beamwidth_deg=90, azimuth_deg=40)
    geocov.coverage(sample, tx, **given).save("coverage")
    for name in ("survey", "coverage"):
        expected = geocov.open(name).field_dbuv_m
        spoil(tmp_path / name)
        (page := Page(name)).ask("choose", key=f"folder:{name}")
        shown = page.ask("map")
        assert shown["findings"] == page.ask("open", folder=name)["findings"] and not shown["doubt"]
        again = geocov.open(page.ask("save", folder=name, files={})["saved"])
        np.testing.assert_array_equal(again.field_dbuv_m, expected)


@pytest.mark.slow
@pytest.mark.parametrize("vary", ["azimuth", "pattern"])
def test_a_design_is_offered_and_then_serves_what_it_promised(project, vary):
    project.with_name("sites.csv").write_text(TABLE.replace(";101;", ";100;"))
    page = Page(project)
    page.set("protection-ratio", "10")
    offer = page.ask("optimize", values={"vary": vary, "only": "Hill"})
    assert offer["changes"] and page.ask("start")["stations"][0]["values"]["azimuth_deg"] == "120"
    page.ask("edit", action="accept")
    promised = offer["findings"][1].partition("km²")[0].split()[-1]
    assert f" {promised} km²" in page.ask("map")["findings"][0]
    with pytest.raises(geocov.InputError, match="Optimize again"):
        page.ask("edit", action="accept")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["3da3962/coverage", "3da3962/survey", "3da3962/network"])
def test_a_folder_of_an_earlier_release_can_be_edited(tmp_path, monkeypatch, name):
    monkeypatch.chdir(furnish(tmp_path))
    shutil.copytree(INPUTS.parent / name, "old")
    record = tmp_path / "old/run.json"  # which names the sample DEM as that release held it
    record.write_text(record.read_text().replace("/vsimem/jacksboro.tif", "../dem.tif"))
    (page := Page("old")).ask("choose", key="folder:old")
    doubt, saved = page.ask("map")["doubt"], page.ask("save", folder="new", files={})["saved"]
    old, new = map(geocov.open, ("old", saved))
    if "network" in name:  # whose field was then the median, and is now that of 99 %
        then, now = old.to_dict()["at_target"], new.to_dict()["covered"]
        assert now["area_km2"] == pytest.approx(then["area_km2"], rel=0.05)
    else:
        np.testing.assert_allclose(new.field_dbuv_m, old.field_dbuv_m, atol=0.05)
    # Its surveys counted neither interference nor locations as "covered", so the page must warn.
    assert bool(doubt) == ("coverage" not in name)

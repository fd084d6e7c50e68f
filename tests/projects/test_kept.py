"""A change to one station of a survey spares the others, and gives what a new run would."""

import shutil

import pytest

import geocov
from geocov.planning import reach
from geocov.studies.survey import combine
from geocov.studies.survey.block import BlockTask
from tests.support.projects import SHARED, assert_same_results, edit

STATIONS = """\
name,lat,lon,height_m,freq_mhz,erp_w
A,36.27917,-84.27167,40,100,3
B,36.29,-84.26,30,100.2,0.1
Far,36.20,-84.36,20,104,2
"""
SURVEY = """
[steps.all]
study = "survey"
stations = "three.csv"
service = "fm-stereo"
population = "people.tif"
"""
ZONE = """
[steps.zone]
study = "exclusion"
rx = "36.27917,-84.27167"
rx-height = 40
rx-antenna = "panel.csv"
rx-azimuth = 0
tx-height = 10
freq = 400
erp = 1
limit = 60
"""


@pytest.fixture
def survey(job, project, monkeypatch):
    monkeypatch.setattr(combine, "BLOCK_CELLS", 64)
    (job / "three.csv").write_text(STATIONS)
    return project(SHARED, SURVEY)


@pytest.fixture
def computed(monkeypatch):
    """The stations of each block, and each station's look, as they are computed."""
    blocks, looks = [], []
    combined, outlook = vars(BlockTask)["_combined"], vars(reach)["_outlook"]
    monkeypatch.setattr(BlockTask, "_combined", lambda t: blocks.append({*t.own}) or combined(t))
    monkeypatch.setattr(reach, "_outlook", lambda *a: looks.append(a[0]) or outlook(*a))
    return blocks, looks


def assert_as_if_new(path):
    geocov.run(path, out=path.with_name("new"))
    folders = path.with_name("new") / "all", path.with_name("results") / "all"
    assert_same_results(*folders)
    assert len({(folder / "coverage.gpkg").read_bytes() for folder in folders}) == 1


@pytest.mark.slow
def test_only_what_the_station_reaches_is_computed_again(survey, computed):
    blocks, looks = computed
    geocov.run(survey)
    assert any(2 not in stations for stations in blocks) and len(looks) == 3
    del blocks[:], looks[:]
    edit(survey.with_name("three.csv"), "104,2", "104,0.5")
    geocov.run(survey)
    assert blocks and all(2 in stations for stations in blocks)
    assert [site.transmitter.name for site in looks] == ["Far"]
    assert_as_if_new(survey)


@pytest.mark.slow
def test_the_losses_of_a_kept_look_stay_in_the_store(survey, monkeypatch):
    geocov.run(survey)
    edit(survey.with_name("three.csv"), "104,2", "104,1.9")
    geocov.run(survey)
    edit(survey.with_name("three.csv"), "100,3", "100,2.999")
    monkeypatch.setattr("geocov.engine.rough.Sector", None)  # so that a sweep would fail
    assert geocov.run(survey)["all"].inputs["stations"][0]["erp_w"] == 2.999


@pytest.mark.slow
def test_the_losses_of_a_reused_map_stay_in_the_store(survey, monkeypatch):
    geocov.run(survey)
    edit(survey.with_name("three.csv"), "104,2", "104,1.9")
    geocov.run(survey)
    shutil.rmtree(survey.with_name("results") / "all" / "sites")
    monkeypatch.setattr("geocov.engine.job.Sector", None)  # so that a sweep would fail
    assert not geocov.run(survey)["all"].failed


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        "threshold = 60",
        "protection-ratio = 20",
        "rx-antenna = 'panel.csv'",
        "min-area = 0.5",
        "return-erp = 0.01\nreturn-threshold = '-95dBm'",
    ],
)
def test_no_other_criterion_gets_a_kept_result(survey, more):
    survey.with_name("panel.csv").write_text("azimuth_deg,attenuation_db\n0,0\n180,20\n")
    edit(survey.with_name("three.csv"), "100.2", "100")
    geocov.run(survey)
    edit(survey, "[steps.all]", f"[steps.all]\n{more}")
    geocov.run(survey)
    assert_as_if_new(survey)


@pytest.mark.slow
def test_a_damaged_result_is_computed_again(survey):
    geocov.run(survey)
    entries = [*survey.parent.glob("results/.geocov-losses/*/result")]
    assert len(entries) > 6
    for number, entry in enumerate(entries):
        content = bytearray(entry.read_bytes())
        content[(20, -5)[number % 2]] ^= 1
        entry.write_bytes(content)
    edit(survey.with_name("three.csv"), "104,2", "104,0.5")
    geocov.run(survey)
    assert_as_if_new(survey)


def test_a_zone_is_judged_with_the_antenna_that_it_has_now(job, project):
    (job / "panel.csv").write_text("azimuth_deg,attenuation_db\n0,0\n20,30\n340,30\n")
    zone = project(SHARED, ZONE)
    before = geocov.run(zone)["zone"].azimuths.cut_short.tolist()
    edit(zone, "rx-azimuth = 0", "rx-azimuth = 180")
    again = geocov.run(zone)["zone"].azimuths.cut_short.tolist()
    new = geocov.run(zone, out=job / "new")["zone"].azimuths.cut_short.tolist()
    assert again == new != before

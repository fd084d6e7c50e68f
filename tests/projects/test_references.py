"""A reference never reads what an earlier form of the project left behind."""

import shutil

import pytest

import geocov
from geocov.projects.plan import plan
from geocov.projects.reading import read_project
from tests.support.projects import MAP, SHARED, edit

EACH = "each = { rx-height = [2, 10] }"
GAIN = """
[steps.gain]
study = "compare"
before = "{0}"
after = "{0}"
"""
LIKE = MAP.replace("steps.map", "steps.second") + 'resolution = false\nlike = "@map/{}"'
TABLES = """
[steps.all]
study = "survey"
threshold = 60
each = {{ stations = {} }}
"""


@pytest.mark.parametrize(
    ("now", "message"),
    [
        ("rx-height = 10", "has none. Write @map"),
        ("each = { rx-height = [2] }", "none of the step's scenarios"),
    ],
)
def test_a_scenario_that_is_gone_is_refused(project, now, message):
    path = project(SHARED, MAP, EACH, GAIN.format("@map/rx-height=10"))
    geocov.run(path, steps=["map"])
    edit(path, EACH, now)
    with pytest.raises(geocov.InputError, match=message):
        geocov.run(path)


def test_the_usual_results_are_refused_beside_another_out(job, project):
    geocov.run(project(SHARED, MAP))
    with pytest.raises(geocov.InputError, match='Write "@map"'):
        geocov.run(project(SHARED, MAP, GAIN.format("results/map")), out=job / "other")


def test_a_scenario_keeps_its_name_in_any_order(job, project):
    tables = ["a/stations.csv", "b/stations.csv"]
    for table in tables:
        (job / table).parent.mkdir()
        shutil.copy(job / "stations.csv", job / table)

    def names(listed):
        tasks = plan(read_project(project(SHARED, TABLES.format(listed))), job / "results")["all"]
        return {task.varied["stations"]: task.name for task in tasks}

    assert names(tables) == names(tables[::-1])
    assert len({*names(tables).values()}) == 2


def test_without_its_record_a_step_says_how_to_go_on(job, project):
    geocov.run(path := project(SHARED, MAP))
    (job / "results/map/run.json").unlink()
    for _ in range(2):
        with pytest.raises(geocov.InputError, match="Delete or move that folder"):
            geocov.run(path)
    shutil.rmtree(job / "results/map")
    assert geocov.run(path)["map"].inputs["rx_height_m"] == 10


@pytest.mark.slow
def test_steps_that_a_run_leaves_out_of_date_are_named(cli, project):
    def copy(name, like):
        return MAP.replace("steps.map", f"steps.{name}") + f'like = "@{like}/field.tif"'

    shared = SHARED.replace("resolution = 100", "")
    steps = copy("second", "map"), copy("third", "second"), copy("unrun", "map")
    path = project(shared, MAP + "resolution = 100", *steps)
    geocov.run(path, steps="third")
    assert "out of date" not in cli("run", path, "map").err
    edit(path, "resolution = 100", "resolution = 125")
    assert "have changed: second, third. Run them" in cli("run", path, "map").err
    with pytest.warns(geocov.GeocovWarning, match="have changed: third. Run them"):
        geocov.run(path, steps="second")
    assert "out of date" not in cli("run", path, "third").err


def test_a_misspelt_reference_is_offered_no_file_that_may_be_absent(project):
    with pytest.raises(geocov.InputError, match="Only some runs of coverage write rec") as raised:
        geocov.run(project(SHARED, MAP, LIKE.format("recieved_power.tif")))
    assert "Did you mean" not in str(raised.value)
    assert str(raised.value).endswith("all write: field.tif, loss.tif, contours.gpkg.")


@pytest.mark.slow
def test_a_file_that_is_written_on_request_must_be_asked_for(project):
    second = LIKE.format("received_power.tif")
    with pytest.raises(geocov.InputError, match=r"did not write.*field\.tif") as raised:
        geocov.run(project(SHARED, MAP, second))
    assert "received_power" not in str(raised.value).partition("choose from")[2]
    results = geocov.run(project(SHARED, MAP, 'also = "received-power"', second))
    assert results["second"].transform == results["map"].transform

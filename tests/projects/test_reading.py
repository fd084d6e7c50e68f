"""A project is checked whole before any work, and may be typed as people type."""

import pytest

import geocov
from geocov.projects.plan import plan
from geocov.projects.reading import read_project
from tests.support.projects import MAP, SHARED, statuses

SECOND = MAP.replace("steps.map", "steps.second")
COMPARE = '[steps.{}]\nstudy = "compare"\nbefore = "{}"\nafter = "@map"\n'
SURVEY = '[steps.all]\nstudy = "survey"\nthreshold = 60\nstations = "{}"\n'
MANY = f"each = {{ tilt = {list(range(30))}, azimuth = {list(range(30))} }}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            SECOND + "rx-hight = 2",
            "Step 'second': Unknown key 'rx-hight'. Did you mean 'rx-height'?",
        ),
        (SECOND + "rx_height_m = 2", "Did you mean 'rx-height'?"),
        (SECOND + "tx_height = 2", "Step 'second': It has tx-height twice"),
        (SECOND + "rx-height = -2", "Step 'second': --rx-height is -2, but must be"),
        (SECOND + "rx-height = [2, 3]", "Step 'second': --rx-height is"),
        (
            SECOND + 'population = "nobody.tif"',
            "Step 'second': population is nobody.tif, but there",
        ),
        (SECOND + "population = 5", "Step 'second': --population is 5, but must be text"),
        (SECOND + 'service = "fm-sterio"', "Did you mean 'fm-stereo'?"),
        (SECOND + 'out = "/tmp"', "Step 'second': It has out. Results go to"),
        (SECOND + 'scheduler = "tcp://127.0.0.1:1"', "A project names no cluster"),
        (SECOND + MANY, "Step 'second' has 900 scenarios, and the limit is 500"),
        (SECOND + "each = { tilt = 3 }", "tilt in each is 3, but must be a list"),
        (SECOND + "each = { erp = [3] }", "erp both in each and by itself"),
        (SECOND + "each = { rx-height = [3, -1] }", "Step 'second/rx-height=-1'"),
        (SECOND.replace("freq = 100", ""), "Step 'second': It has no freq"),
        (SECOND.replace("coverage", "cover"), "Unknown study 'cover'. Did you mean 'coverage'?"),
        (SECOND.replace("erp = 1", "erp = 3kW"), "The line is: erp = 3kW"),
        (SECOND + 'antenna = "C:\\Users\\a.msi"', "Write a path with /"),
        (SECOND.replace("second", "MAP"), "Steps 'map' and 'MAP' may share a folder"),
        *(
            (SECOND.replace("second", f"'{name}'"), "cannot name a folder")
            for name in ("..", "../x", "/tmp/x", "a\\b", "C:", ".geocov-losses", "aux", "")
        ),
        (COMPARE.format("a", "@b") + COMPARE.format("b", "@a"), "circle: 'a' needs 'b' needs 'a'"),
        (COMPARE.format("a", "@a"), "circle: 'a' needs 'a'"),
        (COMPARE.format("a", "@mpa"), "Step 'a': Unknown step after @ 'mpa'. Did you mean 'map'?"),
        (COMPARE.format("a", "@map/../.."), "leads out of the step's folder"),
        (SECOND + 'like = "@map/feild.tif"', "Did you mean 'field.tif'?"),
        (
            SECOND + "each = { tilt = [0] }\n" + COMPARE.format("a", "@second"),
            "Name one of them, such as @second/tilt=0",
        ),
        (SECOND + 'method = "p1821"', "Step 'second': Unknown --method 'p1821'"),
        (SURVEY.format("@map/x.txt") + 'method = "p1821"', "Step 'all': Unknown --method"),
        (SECOND + "h-beamwidth = 60", "has no azimuth"),
        (SECOND.replace("-84", "84"), "Step 'second': The site of Transmitter, at 36.27917,84"),
        (SECOND.replace("freq = 100", "freq = 100e6"), "Step 'second': --freq is 1e+08"),
        (SECOND + 'antenna = "data\\new.msi"', "Write a path with /"),
        (SECOND + "erp = 2", "has each key once"),
        (SECOND + "tilt =\xa00", "no-break space"),
        (COMPARE.format("a", "map"), 'Write "@map"'),
        (SECOND + 'like = "results/map/field.tif"', 'Write "@map/field.tif"'),
        (COMPARE.format("a", "@b") + COMPARE.format("b", "@map"), "@b is a step of compare"),
        (SURVEY.format("homes.csv"), "Step 'all': "),
        ('[step.second]\nstudy = "link"', "Did you mean 'steps'?"),
    ],
)
def test_a_fault_anywhere_is_named_before_any_work(cli, job, project, text, words):
    done = cli("run", project(SHARED, MAP, text))
    assert done.status == 2 and words in done.err
    assert not (job / "results").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SHARED + 'wanted = "A"' + MAP, "No step takes 'wanted' of"),
        (SHARED + "treshold = 3" + MAP, "Did you mean 'threshold'?"),
        ("format_version = 2" + SHARED + MAP, "Upgrade geocov"),
        ('title = "Nothing"', "has no steps"),
        ("#" * 1_000_001, "larger than the limit of 1 MB"),
        ("".join(f"[steps.s{n}]\n" for n in range(201)), "201 steps, and the limit is 200"),
    ],
    ids=range(6),
)
def test_faults_of_the_whole_file(project, text, words):
    with pytest.raises(geocov.InputError, match=words):
        geocov.run(project(text))


def test_no_secret_names_the_folder_of_a_scenario(job, project):
    each = 'each = { population = ["http://ann:SECRET@127.0.0.1", "PG:dbname=a password=SECRET"] }'
    tasks = plan(read_project(project(SHARED, MAP, each)), job / "results")["map"]
    assert len(tasks) == 2 and not any("SECRET" in task.name for task in tasks)


def test_an_unknown_step_is_named(cli, project):
    assert "Unknown step 'mop'. Did you mean 'map'?" in cli("run", project(SHARED, MAP), "mop").err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it_gives_the_same_step(cli, job, project, encoding):
    text = f'{SHARED}{MAP}name = "Café du Lac"\n'
    statuses(cli, path := project(text))
    loose = text.replace("tx-height", "TX_Height").replace("erp", "--erp").replace("\n", "\r\n")
    path.write_bytes(loose.replace("coverage", "Coverage").encode(encoding))
    assert statuses(cli, path)["map"]["status"] == "up to date"


def test_values_have_the_types_of_toml_or_are_typed_as_for_a_flag(job, project):
    (job / "tiles").mkdir()
    (job / "dem.tif").rename(job / "tiles" / "dem.tif")
    shared = SHARED.replace('"dem.tif"', "'tiles\\*.tif'") + 'population = "people.tif"'
    typed = MAP + 'name = "7"\ncontours = "50,70"\npopulation = false\n'
    native = SECOND.replace('"36.27917,-84.27167"', "[36.27917, -84.27167]")
    native += "name = 7\ncontours = [50, 70]\npopulation = false\n"
    first, second = geocov.run(project(shared, typed, native)).values()
    assert first.inputs == second.inputs and first.inputs["population"] is None

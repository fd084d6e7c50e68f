"""Every study, as a project in a folder with an awkward name."""

import json
import os
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from geocov.cli.main import run
from geocov.studies.registry import STUDIES
from tests.platforms.every_study import lay_out
from tests.support.projects import edit, statuses
from tests.support.rasters import read

pytestmark = pytest.mark.slow

STEP_DB = 1 / 64  # of a stored level, which another maths library may round the other way


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    path = lay_out(tmp_path_factory.mktemp("job") / "Łódź 東京 & Söhne (100%); #1!")
    assert run(["run", str(path), "--html"]) == 0
    return path


def test_every_study_leaves_its_listed_files_and_no_others(project):
    steps = tomllib.loads(project.read_text("utf-8"))["steps"]
    assert {step["study"] for step in steps.values()} == set(STUDIES)
    for name in (name for name, study in STUDIES.items() if study.outputs):
        folder = project.parent / "results" / name
        text = (folder / "run.json").read_text("utf-8")
        found = {p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file()}
        assert found - {"run.json", ".geocov-step.json"} == set(json.loads(text)["files"])
        # So that the folder opens on another system.
        assert "\\\\" not in text + (folder / "project.toml").read_text("utf-8"), name
    assert not list(project.parent.rglob(".geocov-lock"))


@pytest.mark.skipif(os.name != "nt", reason="compares Windows with Linux")
@pytest.mark.parametrize("study", STUDIES)
def test_the_results_are_those_of_linux(project, study):
    if not (linux := os.environ.get("LINUX_RESULTS")):
        pytest.skip("LINUX_RESULTS is not set")
    there, here = (Path(job, "results", study) for job in (linux, project.parent))
    files = [p for p in there.rglob("*") if p.suffix in (".tif", ".csv")]
    if study == "link":
        one, other = (json.loads((f / "run.json").read_bytes())["loss_db"] for f in (here, there))
        assert one == pytest.approx(other, abs=0.001)
    else:
        assert files
    for expected in files:
        found = here / expected.relative_to(there)
        if found.suffix == ".tif":
            np.testing.assert_allclose(read(found), read(expected), 0, STEP_DB, err_msg=str(found))
        else:
            pd.testing.assert_frame_equal(pd.read_csv(found), pd.read_csv(expected), obj=str(found))


def test_a_project_computes_only_what_changed(cli, project):
    def computed(path):
        return {name for name, step in statuses(cli, path).items() if step["status"] == "computed"}

    assert computed(project) == set()
    edit(project, "limit = 60", "limit = 55")
    assert computed(project) == {"exclusion"}
    edit(project, "limit = 55", "limit = 60")
    assert computed(project) == {"exclusion"}

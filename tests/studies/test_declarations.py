"""A study is its declaration, its function and its result, and nothing elsewhere."""

import ast
import inspect
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import geocov
from geocov.display.legends import SERVED
from geocov.inputs.checks import Range
from geocov.inputs.params import Param
from geocov.methods.registry import METHODS, all_options
from geocov.studies import params as common
from geocov.studies import registry
from geocov.studies.registry import STUDIES
from tests.support import toy_study
from tests.support.rasters import HILLTOP, read
from tests.support.shown import SITE, pixels, record_of, rgb

EVERY = pytest.mark.parametrize("study", [*STUDIES.values(), toy_study.STUDY], ids=lambda s: s.name)


@pytest.fixture
def toy():
    registry.register(toy_study.STUDY)
    yield
    del STUDIES["viewshed"]


@pytest.mark.slow
def test_a_study_from_outside_gets_a_command_a_folder_and_a_picture(toy, cli, sample, tmp_path):
    assert "Viewshed of a mast" in cli("--help").out
    assert "Map where the mast is in sight." in cli("--help-all").out
    assert "Clearance to keep in hand. Default: 0." in cli("viewshed", "--help-all").out
    site = ["--dem", geocov.sample_dem(), "--tx", SITE, "--tx-height", 40, "--freq", 100]
    ran = cli("viewshed", *site, "--radius", "3km", "--spare", "0ft", "--png", "--out", tmp_path)
    assert ran.status == 0 and "In sight of Transmitter" in ran.out and "in sight: " in ran.out
    files = ["clearance.qml", "clearance.tif", "map.png", "map.qgs", "project.toml", "sight.gpkg"]
    assert record_of(tmp_path)["files"] == files

    tx = geocov.Transmitter(*HILLTOP, 40, 100)
    sight = geocov.coverage(sample, tx, 3, "free-space", also="line-of-sight").line_of_sight
    clearance = read(tmp_path / "clearance.tif")
    decided = abs(clearance) > 1 / 64
    np.testing.assert_array_equal(clearance[decided] > 0, sight[decided] == 1)
    near_blue = abs(pixels(tmp_path / "map.png")[..., :3] - rgb(SERVED)).max(axis=2) < 25
    assert near_blue.mean() > 0.05
    assert geocov.open(tmp_path).title() == "In sight of Transmitter"
    assert "--spare is -1" in cli("viewshed", *site, "--spare", -1, "--out", tmp_path / "b").err


def test_a_study_from_outside_gets_a_dialog(toy, cli, tmp_path):
    assert cli("qgis-plugin", "--out", tmp_path / "plugin.zip").status == 0
    with zipfile.ZipFile(tmp_path / "plugin.zip") as archive:
        dialog = json.loads(archive.read("geocov_qgis/studies.json"))[-1]
    [spare] = (field for field in dialog["fields"] if field["id"] == "SPARE")
    assert (dialog["title"], spare["flag"], spare["widget"]) == (
        "Viewshed of a mast",
        "--spare",
        "number",
    )
    assert [output["id"] for output in dialog["outputs"]] == ["CLEARANCE", "ZONES", "SITES"]


@pytest.mark.parametrize(
    ("name", "in_order"),
    [
        ("coverage", "terrain, tx, radius_km='auto', method=None, rx_height_m=None"),
        ("interference", "terrain, stations, wanted"),
        ("survey", "terrain, stations, out=None"),
        ("channels", "terrain, stations, wanted, channels"),
        ("optimize", "terrain, stations, vary"),
        ("points", "terrain, stations, points=None"),
        ("siting", "terrain, stations=None"),
        ("exclusion", "terrain, rx"),
        ("link", "terrain=None, tx=None, rx=None, method=None, rx_height_m=None"),
        ("contour", "terrain=None, stations=None"),
        ("calibrate", "terrain=None, stations=None, measurements=None"),
        ("compare", "before, after"),
    ],
)
def test_a_function_takes_the_released_manuals_arguments_in_order(name, in_order):
    assert str(inspect.signature(getattr(geocov, name))).startswith(f"({in_order}, *, ")


@pytest.mark.parametrize(
    ("params", "call"),
    [
        (common.TERRAIN, geocov.Terrain),
        (common.TRANSMITTER[1:], geocov.Transmitter),  # the position is its first two arguments
        (common.STATIONS, geocov.read_stations),
        (common.POINTS, geocov.read_points),
    ],
)
def test_the_flags_of_an_object_are_its_keywords_with_their_defaults(params, call):
    taken = inspect.signature(call).parameters
    for param in params:
        assert taken[param.name].default in (param.default, inspect.Parameter.empty), param.name


@EVERY
def test_no_two_parameters_share_a_flag_and_each_help_stands_alone(study):
    params = [*study.params, *study.method_options()]
    flags = [param.flag for param in params]
    assert len(set(flags)) == len(flags)
    for param in params:
        assert param.help.split()[0] not in ("Its", "Or", "With"), param.name
        assert not param.help.endswith("."), param.name


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_is_public(name):
    study = STUDIES[name]
    assert getattr(geocov, name) is study.function()
    assert getattr(geocov, study.result_class().__name__) is study.result_class()


def test_nothing_below_the_studies_compares_with_a_studys_name():
    package = Path(geocov.__file__).parent
    for folder in ("display", "outputs", "engine", "population"):
        for path in (package / folder).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_bytes()))
            words = {node.value for node in nodes if isinstance(node, ast.Constant)}
            assert not words & set(STUDIES), path


def test_a_methods_option_may_not_take_the_name_of_a_studys_keyword(monkeypatch):
    step = Param("step_m", "Step of the march", 50.0, Range(1, 100, "m"))
    monkeypatch.setitem(METHODS, "march", replace(METHODS["free-space"], options=(step,)))
    with pytest.raises(TypeError, match="step_m clashes with one of link"):
        list(STUDIES["link"].method_options())


def test_methods_that_share_an_option_each_explain_it(monkeypatch, cli):
    for name in ("one", "two"):
        option = Param("area", f"The area, as {name} has it", "open", ("open", "town"))
        method = replace(METHODS["free-space"], name=name, options=(option,))
        monkeypatch.setitem(METHODS, name, method)
    assert "as one has it" in cli("methods", "one").out
    assert "as one has it" not in cli("methods", "two").out + cli("coverage", "--help-all").out
    assert "--area" in cli("coverage", "--help-all").out
    metres = Param("area", "The area", 1.0, Range(0, 9, "m"))
    monkeypatch.setitem(METHODS, "two", replace(METHODS["two"], options=(metres,)))
    with pytest.raises(TypeError, match="area"):
        all_options()


@pytest.mark.parametrize(
    ("slip", "meant"),
    [("radius", "radius_km"), ("resolution", "resolution_m"), ("time_pc", "time_pct")],
)
def test_a_misspelled_keyword_gets_the_nearest_of_all(sample, slip, meant):
    with pytest.raises(geocov.InputError, match=f"Did you mean '{meant}'"):
        geocov.coverage(sample, geocov.Transmitter(*HILLTOP, 40, 100), **{slip: 2})


def test_import_star_leaves_pythons_open_alone():
    scope = {}
    exec("from geocov import *", scope)
    assert "coverage" in scope and "open" not in scope


def test_the_declarations_import_nothing_heavy():
    code = "import sys, geocov.studies.registry; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"

"""What an earlier release wrote still opens, and what it offered still works."""

import json
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pyogrio
import pytest
import rasterio.shutil

import geocov
from geocov.cli.dialogs import describe_dialog
from geocov.studies.registry import STUDIES
from tests.released import make
from tests.support.rasters import HILLTOP, read
from tests.support.shown import record_of

RELEASE = Path(__file__).with_name("8facb1c")
COMMANDS = json.loads((RELEASE / "commands.json").read_bytes())
INTERFACE = json.loads((RELEASE / "interface.json").read_bytes())
FOLDERS = ["coverage", "interference", "exclusion", "survey"]
ADDED = {"exclusion": ["max_erp.tif", "max_erp.qml"]}  # what a run has written since
# Words may improve, and the number of cores is the machine's.
FREE = {"warnings", "notes", "haat_note", "service_notes", "workers", "geocov_version"}

# From that release's plugin: parameters | outputs.
MAPS = "DEM RADIUS METHOD PNG KMZ RESOLUTION LANDCOVER OVERWRITE RX_HEIGHT"
EMISSION = "TX_HEIGHT FREQ ERP"
TABLE = "STATIONS SERVICE THRESHOLD COLUMNS POPULATION"
DIALOGS = {
    "coverage": f"{MAPS} {EMISSION} TX NAME SERVICE ANTENNA AZIMUTH TILT CONTOURS POPULATION"
    "| FIELD LOSS CONTOUR_AREAS SITES",
    "interference": f"{MAPS} {TABLE} WANTED PROTECTION_RATIO"
    "| WANTED_FIELD NUISANCE MARGIN WORST_INTERFERER ZONES SITES SUMMARY",
    "exclusion": f"{MAPS} {EMISSION} RX LIMIT | MARGIN ZONES SITES",
    "survey": f"{MAPS} {TABLE} REGIONS | FIELD BEST_SERVER SERVERS COVERAGE SITES SUMMARY",
    "link": f"DEM {EMISSION} TX RX RX_HEIGHT METHOD ANTENNA AZIMUTH TILT LANDCOVER |",
}


@pytest.fixture
def copied(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "release"))
    return Path.cwd()


@pytest.fixture
def dem():
    rasterio.shutil.copyfiles(geocov.sample_dem(), make.DEM)
    yield
    rasterio.shutil.delete(make.DEM)


def assert_holds(new, old, where="", rel=0.0):
    """Every value of `old` is in `new`, which may have more keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{where}.{key}"
            if key not in FREE:
                assert_holds(new[key], value, f"{where}.{key}", rel)
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for position, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{where}[{position}]", rel)
    else:
        is_float = isinstance(old, float)
        assert new == (pytest.approx(old, rel, rel, nan_ok=True) if is_float else old), where


def assert_same_folder(new, old, rel=0.0, added=()):
    now, was = record_of(new), record_of(old)
    assert sorted(now.pop("files")) == sorted([*was.pop("files"), *added])
    assert_holds(now, was, rel=rel)
    for path in old.rglob("*.tif"):
        np.testing.assert_array_equal(read(new / path.relative_to(old)), read(path))
    for path in old.glob("*.gpkg"):
        for layer, geometry in pyogrio.list_layers(path):
            if geometry:
                was, now = (geopandas.read_file(f / path.name, layer=layer) for f in (old, new))
                assert now.geometry.geom_equals_exact(was.geometry, 1e3 * rel).all()
                fields = (frame.drop(columns="geometry").to_dict("list") for frame in (now, was))
                assert_holds(*fields, layer, rel)


@pytest.mark.parametrize("study", FOLDERS)
def test_a_study_gives_the_same_values(study, copied, dem, cli):
    assert cli(study, *COMMANDS[study].split(), "--out", "again").status == 0
    # Rasters are equal to the bit. Sums may differ in their last bits with the C library.
    assert_same_folder(copied / "again", copied / study, rel=1e-11, added=ADDED.get(study, ()))


def test_every_method_gives_the_same_link(copied, dem, cli):
    report = json.loads(cli("link", *COMMANDS["link"].split()).out)
    released = json.loads((copied / "link.json").read_bytes())
    del report["comparison"][len(released["comparison"]) :]  # new methods come after these
    assert_holds(report, released, rel=1e-11)


@pytest.mark.parametrize("study", FOLDERS)
def test_a_folder_opens_without_its_dem_and_saves_again_whole(study, copied):
    result = geocov.open(study)
    assert type(result) is getattr(geocov, study.capitalize())
    assert result.warnings == tuple(record_of(copied / study)["warnings"])
    assert np.isfinite(result.sample(HILLTOP[0] + 0.005, HILLTOP[1]))
    assert "data:image/png" in result._repr_html_()
    result.save("again", **{"min_area_km2": 0.02} if study == "coverage" else {})
    assert_same_folder(copied / "again", copied / study)


def test_a_survey_is_resumed(copied, dem, cli):
    ran = cli("survey", *COMMANDS["survey"].split(), "--out", "survey", "--json")
    assert json.loads(ran.out)["reused"] == 2
    np.testing.assert_array_equal(read("survey/field.tif"), read(RELEASE / "survey/field.tif"))


def test_an_edited_preset_is_read(sample):
    tx = geocov.Transmitter(*HILLTOP, 40, 100, 1)
    inputs = geocov.coverage(sample, tx, 1, service=RELEASE / "mine.toml").inputs
    assert (inputs["rx_height_m"], inputs["threshold_dbuv_m"]) == (12, 54)


def test_every_flag_is_still_there():
    now = make.flags()
    for command, flags in INTERFACE["flags"].items():
        assert set(flags) <= set(now[command]), command


def test_every_call_still_binds():
    now = make.signatures()
    for name, old in INTERFACE["python"].items():
        if old is not None:
            positional = [each for each in old if each[1] == "POSITIONAL_OR_KEYWORD"]
            assert now[name][: len(positional)] == positional, name
            assert all(each in now[name] for each in old), name
            added = [each for each in now[name] if each not in old]
            assert all(len(each) == 3 for each in added if each[1] != "VAR_KEYWORD"), name
        assert name in now


@pytest.mark.parametrize("study", DIALOGS)
def test_every_parameter_and_output_of_the_plugin_is_still_there(study):
    dialog = describe_dialog(STUDIES[study])
    for ids, listed in zip(DIALOGS[study].split("|"), ("fields", "outputs"), strict=True):
        assert set(ids.split()) <= {each["id"] for each in dialog[listed]}

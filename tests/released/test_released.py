"""What an earlier release wrote still opens, and its studies give the same values."""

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
from geocov.geo.geodesy import Origin
from geocov.outputs.input_names import names_alone
from geocov.studies.exclusion import doubtful
from geocov.studies.registry import STUDIES
from tests.released import make
from tests.support.rasters import HILLTOP, cell_positions, read
from tests.support.shown import record_of

RELEASE = Path(__file__).with_name("8facb1c")
COMMANDS = json.loads((RELEASE / "commands.json").read_bytes())
FOLDERS = ["coverage", "interference", "exclusion", "survey"]
ITU = "--n0 325 --delta-n 45"
EARLIER_DEFAULTS = {
    "coverage": "--method delta-bullington",
    "interference": ITU,
    "exclusion": f"{ITU} --time-pct 50",
    "survey": ITU,
}
# Words may improve, and the number of cores is the machine's.
FREE = {"warnings", "notices", "notes", "haat_note", "service_notes", "workers"}
FREE |= {"geocov_version", "format_version"}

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


def named_today(name, folder):
    """Where the threshold is in the sum, the earlier nuisance.tif is the usable field strength."""
    is_usable = record_of(folder)["inputs"].get("threshold_in_sum")
    return name.replace("nuisance", "usable") if is_usable else name


def assert_survey_resumed(folder, stored, **options):
    """Its fields are the stored ones. Its stations now interfere, as `interference` has it."""
    now, was = record_of(folder), record_of(stored)
    for figure in ("name", "area_km2", "population"):
        assert [row[figure] for row in now["summary"]] == [row[figure] for row in was["summary"]]
    options |= {"service": "mine.toml", "radius_km": 2.5, "like": f"{folder}/field.tif"}
    margin_db = -np.inf
    for name in (row["name"] for row in now["summary"]):
        geocov.interference(make.DEM, "stations.csv", name, **options).save(name)
        own = np.where(read(f"{name}/wanted.tif") >= 54, read(f"{name}/margin.tif"), -np.inf)
        margin_db = np.fmax(margin_db, own)
    served = read(f"{folder}/servers.tif") > 0
    decided = abs(margin_db) > 1 / 64  # a survey adds up levels that are rounded already
    np.testing.assert_array_equal(served[decided], margin_db[decided] > 0)
    assert now["covered"]["area_km2"] == pytest.approx(0.01 * served.sum(), rel=1e-3)


def assert_same_folder(new, old, rel=0.0):
    now, was = record_of(new), record_of(old)
    if "level_unit" not in was["inputs"] and "notices" not in was:  # it took the sea for land
        was["inputs"]["zones"] = "inland"
    assert sorted(now.pop("files")) == sorted(named_today(n, old) for n in was.pop("files"))
    assert_holds(now, was, rel=rel)
    for path in old.rglob("*.tif"):
        np.testing.assert_array_equal(
            read(new / named_today(str(path.relative_to(old)), old)), read(path)
        )
    for path in old.glob("*.gpkg"):
        for layer, geometry in pyogrio.list_layers(path):
            if geometry:
                was, now = (geopandas.read_file(f / path.name, layer=layer) for f in (old, new))
                assert now.geometry.geom_equals_exact(was.geometry, 1e3 * rel).all()
                fields = (frame.drop(columns="geometry").to_dict("list") for frame in (now, was))
                assert_holds(*fields, layer, rel)


@pytest.mark.parametrize("study", FOLDERS)
def test_a_study_gives_the_same_values(study, copied, dem, cli, monkeypatch):
    """With the changelog's flags for the earlier defaults. The next test has a zone's edge."""
    monkeypatch.setattr(doubtful, "_RANGES", 0)
    command = f"{COMMANDS[study]} {EARLIER_DEFAULTS[study]}"
    assert cli(study, *command.split(), "--out", "again").status == 0
    was = geocov.open(study)
    rows, columns = np.indices(was.inputs["grid"]["shape"])
    lat, lon = cell_positions(was.transform, was.crs, rows, columns)
    near = np.zeros(lat.shape, bool)  # within 250 m, p1812 no longer hands over
    for site in was.inputs.get("stations", ()):
        near |= Origin(site["lat"], site["lon"]).towards(lat, lon)[1] < 350
    for path in (copied / study).glob("field.tif" if study == "survey" else "*.tif"):
        again = read(f"again/{named_today(path.name, path.parent)}")
        np.testing.assert_allclose(again[~near], read(path)[~near], 0, 1 / 64)
    earlier = names_alone(record_of(copied / study))
    earlier["inputs"]["options"].pop("location_sigma_db", None)  # it now has a default
    if study == "exclusion":
        del earlier["inputs"]["min_area_km2"]
    if study == "survey":  # `test_a_survey_is_resumed` has its figures
        earlier = {"inputs": earlier["inputs"]}
    # That release's polygons cut the corners of the cells, so only its counts are compared.
    earlier = {
        key: value for key, value in earlier.items() if key not in ("contours", "zones", "files")
    }
    assert_holds(names_alone(record_of(copied / "again")), earlier, rel=1e-11)


def test_a_zone_gains_only_cells_that_the_release_allowed_wrongly(copied, dem, cli):
    command = f"{COMMANDS['exclusion']} {EARLIER_DEFAULTS['exclusion']}"
    assert cli("exclusion", *command.split(), "--out", "again").status == 0
    was, now = geocov.open("exclusion"), geocov.open("again")
    rows, columns = np.nonzero(abs(now.margin_db - was.margin_db) > 1 / 64)
    assert len(rows) and (was.margin_db[rows, columns] >= 0).all()
    places = zip(*cell_positions(was.transform, was.crs, rows, columns), strict=True)
    given = {"rx_height_m": 10, "limit_dbuv_m": 60, "time_pct": 50, "n0": 325, "delta_n": 45}
    stations = [geocov.Transmitter(*at, 40, 100, 1, name=str(at)) for at in places]
    paths = geocov.points(make.DEM, stations, [(36.27917, -84.27167)], **given).paths
    assert (paths.margin_db < 0).all()
    np.testing.assert_allclose(now.margin_db[rows, columns], paths.margin_db, 0, 1 / 64)


def test_every_method_gives_the_same_link(copied, dem, cli):
    released = json.loads((copied / "link.json").read_bytes())
    command = COMMANDS["link"].replace("--compare", "--method").split()
    for row in released["comparison"]:
        earlier = ITU.split() if row["method"] in ("p1812", "p452") else []
        report = json.loads(cli("link", *command[:-1], row["method"], *earlier, "--json").out)
        assert report["loss_db"] == pytest.approx(row["loss_db"], rel=1e-11), row["method"]
        if row["method"] == released["method"]:
            assert_holds(report, released | {"comparison": [], "not_applicable": {}}, rel=1e-11)


@pytest.mark.parametrize("study", FOLDERS)
def test_a_folder_opens_without_its_dem_and_saves_again_whole(study, copied):
    result = geocov.open(study)
    assert type(result) is getattr(geocov, study.capitalize())
    assert result.warnings == tuple(record_of(copied / study)["warnings"])
    assert np.isfinite(result.sample(HILLTOP[0] + 0.005, HILLTOP[1]))
    assert "data:image/png" in result._repr_html_()
    result.save("again", **{"min_area_km2": 0.02} if study == "coverage" else {})
    assert_same_folder(copied / "again", copied / study)


def test_the_usable_field_strength_has_its_own_name(copied):
    result = geocov.open("interference")
    np.testing.assert_array_equal(result.usable_dbuv_m, read("interference/nuisance.tif"))
    assert np.nanmin(result.usable_dbuv_m) >= result.inputs["threshold_dbuv_m"]
    assert result.nuisance_dbuv_m is None
    assert result.legend("usable").title == "Usable field strength"


def test_a_survey_is_resumed(copied, dem, cli):
    """Its stations are computed again, since the code has changed."""
    ran = cli("survey", *COMMANDS["survey"].split(), *ITU.split(), "--out", "survey", "--json")
    record = json.loads(ran.out)
    assert record["reused"] == 0
    assert_survey_resumed(copied / "survey", RELEASE / "survey", n0=325, delta_n=45)
    again = cli("survey", *COMMANDS["survey"].split(), *ITU.split(), "--out", "survey", "--json")
    assert json.loads(again.out)["reused"] == 2


def test_an_edited_preset_is_read(sample):
    tx = geocov.Transmitter(*HILLTOP, 40, 100, 1)
    inputs = geocov.coverage(sample, tx, 1, service=RELEASE / "mine.toml").inputs
    assert (inputs["rx_height_m"], inputs["threshold_dbuv_m"]) == (12, 54)


@pytest.mark.parametrize("study", DIALOGS)
def test_every_parameter_and_output_of_the_plugin_is_still_there(study):
    dialog = describe_dialog(STUDIES[study])
    for ids, listed in zip(DIALOGS[study].split("|"), ("fields", "outputs"), strict=True):
        assert set(ids.split()) <= {each["id"] for each in dialog[listed]}

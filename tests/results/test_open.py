import json
import pickle
import shutil

import numpy as np
import pyproj
import pytest
import rasterio
from matplotlib.figure import Figure
from pytest import approx

import geocov
from tests.support.rasters import HILLTOP, read
from tests.support.shown import record_of, saved

STUDIES = {"coverage": "field", "interference": "margin", "exclusion": "margin", "survey": "field"}


@pytest.fixture
def folder(tmp_path, tmp_path_factory):
    return shutil.copytree(saved("coverage", tmp_path_factory), tmp_path / "copy")


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_samples_are_those_that_gdal_reads(study, tmp_path_factory):
    folder = saved(study, tmp_path_factory)
    result = geocov.open(folder)
    lat, lon = np.random.default_rng(0).normal(HILLTOP, 0.04, (200, 2)).T
    with rasterio.open(folder / f"{STUDIES[study]}.tif") as raster:
        x, y = pyproj.Transformer.from_crs(4326, raster.crs, always_xy=True).transform(lon, lat)
        expected = [value for [value] in raster.sample(zip(x, y, strict=True))]
    assert 0 < np.isnan(expected).sum() < 190
    np.testing.assert_array_equal(result.sample(lat, lon), expected)
    assert np.isnan(result.sample(0, 0))
    assert result.plot(ax=Figure().add_subplot()).get_title("left") == result.title()


def test_no_server_is_0_and_not_computed_is_nan(tmp_path_factory):
    result = geocov.open(saved("survey", tmp_path_factory))
    assert result.sample(*HILLTOP, "best_server") == 1
    assert np.isnan(result.sample(36.22, -84.18, "servers"))  # a corner of the grid
    with pytest.raises(geocov.InputError, match="Did you mean 'servers'"):
        result.sample(*HILLTOP, "server")


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_saved_again_it_has_the_same_files_and_figures(study, tmp_path, tmp_path_factory):
    folder = saved(study, tmp_path_factory)
    geocov.open(folder / "run.json").save(tmp_path, png=True, kmz=True)
    new, old = record_of(tmp_path), record_of(folder)
    assert sorted(new.pop("files")) == sorted(old.pop("files"))
    if study == "survey":  # its styles are written into a copy, which moves SQLite's pages
        del new["checksums"]["coverage.gpkg"], old["checksums"]["coverage.gpkg"]
    assert new == old
    assert (tmp_path / "map.png").read_bytes() == (folder / "map.png").read_bytes()


def test_new_contours_of_an_opened_map_say_that_they_lack_people(sample, tmp_path):
    with rasterio.open(geocov.sample_dem()) as dem:
        profile = dem.profile | {"nodata": None}
        with rasterio.open(tmp_path / "people.tif", "w", **profile) as people:
            people.write(np.ones((1, *dem.shape), profile["dtype"]))
    tx = geocov.Transmitter(*HILLTOP, 40, 100, 1)
    made = geocov.coverage(sample, tx, 3, population=tmp_path / "people.tif")
    opened = geocov.open(made.save(tmp_path / "out")[0].parent)
    assert list(opened.contours().population) == list(made.contours().population)
    with pytest.warns(geocov.GeocovWarning, match="no count of people"):
        others = opened.contours([60])
    assert "population" not in others
    assert others.area_km2[0] == approx(made.contours([60]).area_km2[0], rel=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "format version 3.*Upgrade"),
        ({"study": "future"}, "'future'.*Upgrade"),
        ({"inputs": {}}, "damaged"),
        ({"files": None}, "damaged"),
    ],
)
def test_a_record_that_cannot_be_used_is_refused(folder, change, message):
    (folder / "run.json").write_text(json.dumps(record_of(folder) | change))
    with pytest.raises(geocov.InputError, match=message):
        geocov.open(folder)


@pytest.mark.parametrize("name", ["field.tif", "contours.gpkg", "run.json"])
def test_a_file_that_is_cut_short_or_missing_is_named(folder, name):
    (folder / name).write_bytes((folder / name).read_bytes()[:700])
    with pytest.raises(geocov.InputError, match=name):
        geocov.open(folder)
    (folder / name).unlink()
    with pytest.raises(geocov.InputError, match=name):
        geocov.open(folder)


def test_only_a_survey_with_a_folder_of_its_own_is_pickled(sample, tmp_path):
    stations, given = [geocov.Transmitter(*HILLTOP, 40, 100, 1)], {"threshold_dbuv_m": 60}
    temporary = geocov.survey(sample, stations, radius_km=1, **given)
    with pytest.raises(geocov.InputError, match="Run it with out"):
        pickle.dumps(temporary)
    kept = geocov.survey(sample, stations, tmp_path, radius_km=1, **given)
    copied = pickle.loads(pickle.dumps(kept))
    np.testing.assert_array_equal(copied.field_dbuv_m, read(tmp_path / "field.tif"))

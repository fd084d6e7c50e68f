import dataclasses
import json
from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import geocov
from geocov.studies.survey import combine
from tests.support.planning import (
    FREE,
    LAT,
    LON,
    free_field,
    hill_stations,
    plain,
    power_sum,
    read_table,
    station,
    towards,
    write_table,
)
from tests.support.rasters import read, write_dem

# Of 1 kW in free space, by P.1812 (70). Stored to 1/64 dB, 1/128 dB less counts as the threshold.
REACH_KM = 10 ** ((106.912 - 86 + 1 / 128) / 20)


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"))


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(combine, "BLOCK_CELLS", 64)
    for module in ("outputs.geotiff", "studies.survey.stored_map"):
        monkeypatch.setattr(f"geocov.{module}.TILE", 32)


def survey(terrain, stations, out=None, **changes):
    settings = {**FREE, "threshold_dbuv_m": 86, "radius_km": 15, **changes}
    return geocov.survey(terrain, stations, out, **settings)


@pytest.mark.slow
def test_the_maps_match_the_closed_form(flat):
    stations = [station("A"), station("B", 12, 4, erp_w=300), station("C", -60, 50, radius_km=6)]
    result = survey(flat, stations)
    distances_km = np.array([towards(result, tx)[1] for tx in stations])
    radii_km = np.reshape([15, 15, 6], (3, 1, 1))
    fields = np.where(
        distances_km <= radii_km, [free_field(result, tx) for tx in stations], -np.inf
    )
    clear = ((distances_km > 1) & (abs(distances_km - radii_km) > 0.005)).all(axis=0)
    strongest = np.where(np.isinf(fields.max(axis=0)), np.nan, fields.max(axis=0))
    assert_allclose(result.field_dbuv_m[clear], strongest[clear], atol=0.025)
    clear &= (abs(fields - 86) > 0.03).all(axis=0) & ~np.isclose(fields[0], fields[1], atol=0.03)
    clear |= (distances_km > radii_km + 0.005).all(axis=0)
    assert_array_equal(result.servers[clear], (fields >= 86).sum(axis=0)[clear])
    best = np.where(strongest >= 86, fields.argmax(axis=0) + 1, 0)
    assert_array_equal(result.best_server[clear], best[clear])
    assert list(result.summary.reaches_rim) == [False, False, True]


@pytest.mark.slow
def test_areas_and_people_are_those_of_two_overlapping_circles(flat, tmp_path):
    people = write_dem(tmp_path / "people.tif", np.full((200, 200), 50.0), 4e5, 54e5, 1e3, 32633)
    result = survey(flat, [station("A"), station("B", REACH_KM)], population=people)
    circle = np.pi * REACH_KM**2
    lens = (2 * np.pi / 3 - np.sqrt(3) / 2) * REACH_KM**2
    areas = {"": circle, "sole_": circle - lens, "best_": circle - lens / 2}
    for prefix, area in areas.items():
        assert list(result.summary[f"{prefix}area_km2"]) == approx([area, area], rel=0.01)
        assert list(result.summary[f"{prefix}population"]) == approx([50 * area] * 2, rel=0.01)
    assert list(result.coverage().area_km2) == approx([circle, circle], rel=0.002)
    covered = result.covered()
    assert len(covered) > 4 and covered.is_valid.all()
    assert covered.area_km2.sum() == approx(2 * circle - lens, rel=0.002)
    whole = covered.union_all()
    assert whole.geom_type == "Polygon" and not whole.interiors


def test_regions_get_the_share_that_is_covered(flat, tmp_path):
    people = write_dem(tmp_path / "people.tif", np.full((200, 200), 50.0), 4e5, 54e5, 1e3, 32633)
    x, y = geopandas.GeoSeries.from_xy([LON], [LAT], crs=4326).to_crs(32633)[0].coords[0]
    boxes = {
        "inside": (-3, -3, 3, 3),
        "=east half, past the map": (0, -40, 40, 40),
        "elsewhere": (50, 50, 60, 60),
        "tiny": (0.01, 0.01, 0.02, 0.02),
    }
    shapes = [shapely.box(*(1000 * np.array(box) + (x, y, x, y))) for box in boxes.values()]
    frame = geopandas.GeoDataFrame({"name": list(boxes), "area_km2": 7}, geometry=shapes, crs=32633)
    frame.to_file(tmp_path / "regions.gpkg")
    out = tmp_path / "out"
    result = survey(flat, [station("A")], out, regions=tmp_path / "regions.gpkg", population=people)
    assert any("hold the centre of no cell" in notice.text for notice in result.notices)
    regions = result.regions()
    shares = [100, 100 * np.pi * REACH_KM**2 / 2 / 3200, 0, np.nan]
    assert_allclose(regions.covered_pct, shares, rtol=0.005)
    assert_allclose(regions.covered_population_pct, shares, rtol=0.01)
    assert_allclose(regions.area_km2, [36, 3200, 100, 0], rtol=0.005)
    assert list(regions.name) == list(boxes) and set(regions.input_area_km2) == {7}
    assert read_table(out / "regions.csv")[1]["name"] == "'=east half, past the map"


@pytest.mark.slow
def test_a_network_adds_up_within_the_guard_interval_and_interferes_outside_it(flat):
    stations = [station("A", network="n"), station("B", 14, network="n")]
    settings = {"guard_interval_us": 20, "protection_ratio_db": 10, "radius_km": 30}
    result = survey(flat, stations, **settings)
    (a, b), km = ([f(result, tx) for tx in stations] for f in (free_field, towards))
    km = np.array(km)[:, 1]
    clear = ((km > 1) & (km < 29.9)).all(axis=0) & (abs(abs(km[0] - km[1]) - 5.996) > 0.01)
    adds = abs(km[0] - km[1]) < 5.996
    field = np.where(adds, power_sum(a, b), np.maximum(a, b))
    assert_allclose(result.field_dbuv_m[clear], field[clear], atol=0.03)
    clear &= (abs(field - 86) > 0.03) & (abs(abs(a - b) - 10) > 0.03) & (abs(a - b) > 0.03)
    served = (field >= 86) & (adds | (abs(a - b) >= 10))
    assert (served & (np.maximum(a, b) < 86)).any() and (~served & (field >= 86)).any()
    assert_array_equal(result.servers[clear], served[clear])
    assert_array_equal(result.best_server[clear], (served * np.where(a > b, 1, 2))[clear])


def test_each_station_has_the_threshold_of_its_band(flat):
    stations = [station("VHF", freq_mhz=57), station("UHF", 5, freq_mhz=473)]
    result = geocov.survey(flat, stations, service="atsc", radius_km=3, **FREE)
    assert list(result.summary.threshold_dbuv_m) == [28, 38.72]


@pytest.mark.slow
@pytest.mark.parametrize("grid", [{}, {"crs": "EPSG:4326"}])
def test_on_terrain_it_matches_separate_coverage_runs(sample, tmp_path, grid):
    stations, settings = hill_stations(4), {"radius_km": 6, "resolution_m": 90, **grid}
    result = geocov.survey(sample, stations, tmp_path, threshold_dbuv_m=50, **settings)
    fields = np.full((4, *result.servers.shape), np.nan)
    for field, tx in zip(fields, stations, strict=True):
        alone = geocov.coverage(sample, tx, **settings)
        stored = read(tmp_path / "sites" / tx.name / "field.tif")
        assert_allclose(stored, alone.field_dbuv_m, atol=0.01)
        top, left = rasterio.transform.rowcol(result.transform, *alone.transform @ (0.5, 0.5))
        field[top : top + stored.shape[0], left : left + stored.shape[1]] = stored
    assert_array_equal(result.field_dbuv_m, np.fmax.reduce(fields))
    assert_array_equal(result.servers, (fields >= 50).sum(axis=0))
    best = np.nan_to_num(fields, nan=-999).argmax(axis=0) + 1
    assert_array_equal(result.best_server, best * (result.servers > 0))
    assert result.covered().is_valid.all()


@pytest.mark.slow
def test_a_name_is_only_ever_text(cli, sample, tmp_path):
    names = [
        "../x",
        "=1+1",
        "<b>",
        'O\'Neil "Żar"',
        "東京",
        "CON",
        "a",
        "A",
        "..",
        "x" * 300,
        "a/b",
    ]
    stations = [
        dataclasses.replace(tx, name=n) for tx, n in zip(hill_stations(11), names, strict=True)
    ]
    table, out = write_table(tmp_path / "s.csv", stations), tmp_path / "deep" / "out"
    command = ["survey", "--dem", geocov.sample_dem(), "--stations", table, "--out", out]
    ran = cli(*command, "--threshold", 50, "--radius", 1, "--json")
    assert ran.status == 0
    assert [row["name"] for row in json.loads(ran.out)["summary"]] == names
    rows = read_table(out / "summary.csv")
    assert [row["name"] for row in rows] == [name.replace("=", "'=") for name in names]
    maps = {path.parent for path in tmp_path.rglob("field.tif")} - {out}
    assert maps == {out / row["folder"] for row in rows}
    assert {folder.parent for folder in maps} == {out / "sites"}
    assert len({folder.name.lower() for folder in maps}) == len(names)
    assert (out / "sites" / "東京").is_dir() and not (out / "sites" / "CON").exists()
    for layer in ("coverage", "sites"):
        assert list(geopandas.read_file(out / "coverage.gpkg", layer=layer).name) == names
    style = ElementTree.parse(out / "best_server.qml")
    labels = [entry.get("label") for entry in style.iter("paletteEntry")]
    assert all(name[:20] in label for name, label in zip(names, labels, strict=True))


def test_a_tables_own_warning_is_kept_once(flat, tmp_path):
    table = write_table(tmp_path / "s.csv", [station("Zürich"), station("B", 5)])
    table.write_bytes(table.read_text(encoding="utf-8").encode("cp1252"))
    with pytest.warns(geocov.GeocovWarning) as caught:
        stations = geocov.read_stations(table)
    result = survey(flat, stations)
    assert result.warnings == tuple(str(warning.message) for warning in caught)
    assert result.summary.notes.isna().all()


def test_stations_off_the_terrain_are_all_named_before_any_work(flat, tmp_path):
    stations = [station("Abroad", 400), station("A"), station("Afar", -400)]
    with pytest.raises(geocov.InputError, match=r"(?s)Abroad.*no terrain.*Afar.*no terrain"):
        survey(flat, stations, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_survey_without_a_folder_can_be_saved_and_resumed(flat, tmp_path):
    stations = [station("A"), station("B", 5)]
    result = survey(flat, stations)
    temporary = result.files[-1].parent
    result.save(tmp_path)
    assert_array_equal(read(tmp_path / "servers.tif"), result.servers)
    styles = geopandas.read_file(tmp_path / "coverage.gpkg", layer="layer_styles")
    assert sorted(styles.f_table_name) == ["coverage", "covered", "sites", "uncovered"]
    del result
    assert not temporary.exists()
    survey(flat, stations, tmp_path)
    assert json.loads((tmp_path / "run.json").read_text())["reused"] == 2


@pytest.mark.slow
def test_a_result_does_not_pass_off_a_later_surveys_maps_as_its_own(flat, tmp_path):
    first = survey(flat, [station("A")], tmp_path)
    survey(flat, [station("B", 5)], tmp_path, overwrite=True)
    with pytest.raises(geocov.GeocovError, match="replaced"):
        first.coverage()

"""What a survey leaves uncovered, and its SINR."""

import geopandas
import numpy as np
import pytest
import shapely
from affine import Affine
from pytest import approx
from rasterio.features import rasterize
from scipy.ndimage import label

import geocov
from geocov.geo.grid import Grid
from geocov.geo.window import Window
from geocov.outputs import geopackage
from geocov.population.weights import CellWeights
from geocov.studies.survey import combine, uncovered
from tests.support.free_space import disc_km2, erp_reaching
from tests.support.planning import (
    FREE,
    LAT,
    LON,
    free_field,
    hill_stations,
    plain,
    power_sum,
    station,
    towards,
)
from tests.support.rasters import write_dem

HILLS = {"threshold_dbuv_m": 45, "radius_km": 7, "resolution_m": 90}


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"), 0.6)


@pytest.mark.slow
@pytest.mark.parametrize("block_cells", [1024, 37])
def test_each_gap_is_one_connected_part_of_the_cells_without_a_server(
    sample, monkeypatch, block_cells
):
    monkeypatch.setattr(combine, "BLOCK_CELLS", block_cells)
    result = geocov.survey(sample, hill_stations(3), **HILLS)
    labels, count = label((result.servers == 0) & ~np.isnan(result.field_dbuv_m))
    gaps = result.uncovered()
    assert len(gaps) == count > 30 and gaps.is_valid.all()
    assert list(gaps.gap) == [*range(1, count + 1)]
    cells = np.sort(np.bincount(labels.ravel())[1:])[::-1]
    assert list((gaps.area / 90**2).round()) == list(cells)  # rings keep just clear of corners
    assert list(gaps.area_km2) == approx(list(cells * 0.0081), rel=2e-3, abs=1e-4)
    drawn = rasterize(
        zip(gaps.geometry, gaps.gap, strict=True), labels.shape, 0, None, result.transform
    )
    assert len({*zip(labels.ravel(), drawn.ravel(), strict=True)}) == count + 1
    assert result.to_dict()["uncovered"]["area_km2"] == approx(gaps.area_km2.sum(), abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_pieces_of_a_random_mask_join_into_valid_gaps(seed):
    """Near half of the cells, pieces meet at corners and close rings across the seams."""
    rng, grid = np.random.default_rng(seed), Grid("EPSG:32633", Affine.identity(), 40, 40)
    mask, gaps = rng.random(grid.shape) < 0.5 + seed / 25, uncovered.Gaps(grid, 0)
    for window in Window(0, 0, *grid.shape).cut(int(rng.integers(3, 12))):
        part = mask[window.within(Window(0, 0, *grid.shape))]
        weights = CellWeights({"area_km2": np.ones(part.shape)})
        gaps.add(uncovered.block_gaps(part, window, grid, weights, 0))
    found, cells = gaps.layer().geometries, np.bincount(label(mask)[0].ravel())[1:]
    assert shapely.is_valid(found).all()
    assert list(shapely.area(found)) == approx(sorted(cells, reverse=True), rel=5e-3)
    np.testing.assert_array_equal(rasterize(found, grid.shape), mask)


def test_areas_written_in_parts_equal_those_written_at_once(sample, tmp_path, monkeypatch):
    monkeypatch.setattr(combine, "BLOCK_CELLS", 64)
    given = HILLS | {"radius_km": 3}
    geocov.survey(sample, hill_stations(3), tmp_path / "at once", **given)
    monkeypatch.setattr(geopackage, "_MOST_POINTS_WAITING", 0)
    geocov.survey(sample, hill_stations(3), tmp_path / "in parts", **given)
    for layer in "coverage", "covered":
        one, other = (
            geopandas.read_file(tmp_path / each / "coverage.gpkg", layer=layer)
            for each in ("at once", "in parts")
        )
        assert len(one) > 2 and one.equals(other)


@pytest.mark.slow
def test_the_most_populous_gap_comes_first(flat, tmp_path):
    """Each station leaves a ring. The smaller has all the people."""
    stations = [
        station(name, east_km, erp_w=erp_reaching(2), radius_km=radius_km)
        for name, east_km, radius_km in (("Wide", -8, 5), ("Narrow", 8, 3))
    ]
    given = {**FREE, "threshold_dbuv_m": 60, "resolution_m": 50}
    rings_km2 = [disc_km2(km) - disc_km2(2) for km in (5, 3)]
    gaps = geocov.survey(flat, stations, **given).uncovered()
    assert list(gaps.area_km2) == approx(rings_km2, rel=0.01)
    assert list(shapely.get_num_interior_rings(gaps.geometry)) == [1, 1]
    people = np.repeat([[0, 1]], 50, axis=1).repeat(100, axis=0).astype("float32")
    path = write_dem(tmp_path / "people.tif", people, LON - 0.25, LAT + 0.25, 0.005)
    gaps = geocov.survey(flat, stations, **given, population=path).uncovered()
    assert list(gaps.area_km2) == approx(rings_km2[::-1], rel=0.01)
    cell_km2 = 0.005**2 * 111.19 * 74.63  # the lengths of a degree at 48 north
    assert list(gaps.population) == approx([rings_km2[1] / cell_km2, 0], rel=0.01)


@pytest.mark.slow
def test_small_gaps_and_those_beyond_the_limit_are_left_out(sample, monkeypatch):
    monkeypatch.setattr(combine, "BLOCK_CELLS", 64)
    every = geocov.survey(sample, hill_stations(3), **HILLS).uncovered().area_km2
    large = geocov.survey(sample, hill_stations(3), **HILLS, min_area_km2=0.05).uncovered()
    assert list(large.area_km2) == list(every[every >= 0.05]) != list(every)
    monkeypatch.setattr(uncovered, "MOST_GAPS", 5)
    few = geocov.survey(sample, hill_stations(3), **HILLS).uncovered()
    assert list(few.area_km2) == list(every[:5])


def test_a_survey_without_a_gap_has_an_empty_layer(flat, tmp_path):
    geocov.survey(flat, [station("A")], tmp_path, **FREE, threshold_dbuv_m=60, radius_km=3)
    result = geocov.open(tmp_path)
    assert result.uncovered().empty and list(result.uncovered())[:2] == ["gap", "area_km2"]
    assert result.sinr_db is None


@pytest.mark.slow
def test_the_sinr_is_that_of_the_best_server(flat):
    """The noise lies the protection ratio below the threshold."""
    stations = [station("A", -4, erp_w=1), station("B", 4, erp_w=2), station("C", 0, 5, erp_w=0.5)]
    given = {"threshold_dbuv_m": 68, "protection_ratio_db": 12, "radius_km": 15}
    result = geocov.survey(flat, stations, **FREE, **given)
    fields = [free_field(result, tx) for tx in stations]
    expected = [fields[n] - power_sum(*fields[:n], *fields[n + 1 :], 56) for n in range(3)]
    distances_km = np.array([towards(result, tx)[1] for tx in stations])
    inner = ((distances_km > 0.5) & (distances_km < 14.9)).all(axis=0)
    assert inner.sum() > 3000
    assert result.sinr_db[inner] == approx(np.max(expected, axis=0)[inner], abs=0.05)

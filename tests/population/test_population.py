import numpy as np
import pytest
import shapely
from affine import Affine
from numpy.testing import assert_allclose
from pytest import approx

import geocov
from geocov.geo.cell_areas import cell_areas_km2
from geocov.geo.grid import Grid
from geocov.geo.window import Window
from geocov.population.grid import PopulationGrid
from tests.support.rasters import HILLTOP, with_unit, write_dem

GRID = Grid("EPSG:32633", Affine(200, 0, 470_000, 0, -200, 5_350_000), 300, 300)


@pytest.mark.parametrize(
    ("west", "north", "cell", "cells", "crs"),
    [
        (14.8, 48.15, 1 / 3600, 700, 4326),
        (14.8, 48.15, 1 / 120, 30, 4326),
        (4_680_000, 2_790_000, 1000, 25, 3035),
        (1_650_000, 6_130_000, 7000, 4, 3857),
    ],
)
def test_nobody_is_gained_or_lost_however_the_grid_is_cut(tmp_path, west, north, cell, cells, crs):
    people = np.random.default_rng(1).integers(0, 900, (cells, cells)).astype(np.int32)
    people[0, 0] = -1
    path = write_dem(tmp_path / "p.tif", people, west, north, cell, crs, nodata=-1)
    census = PopulationGrid(with_unit(path, "people"), GRID)
    whole = census.counts()
    assert whole.sum() == approx(people.sum() + 1, rel=1e-12)
    parts = [
        [census.counts(Window(top, left, top + 75, left + 100)) for left in (0, 100, 200)]
        for top in range(0, 300, 75)
    ]
    assert_allclose(np.block(parts), whole, rtol=1e-12)
    assert "covers about" in census.notices[0].text


def test_people_stay_where_they_live(tmp_path):
    people = np.zeros((60, 60), np.float32)
    people[7, 11], people[0, 0] = 250, -99999
    census = PopulationGrid(
        write_dem(tmp_path / "p.tif", people, 470_000, 5_350_000, 1000, 32633), GRID
    )
    expected = np.zeros(GRID.shape)
    expected[35:40, 55:60] = 10
    assert_allclose(census.counts(), expected)
    assert ["negative values" in notice.text for notice in census.notices] == [True]


def test_a_map_across_the_meridian_180_counts_both_sides(tmp_path):
    people = np.zeros((10, 3600), np.float32)
    people[5, 0], people[5, -1] = 3, 4
    grid = Grid("EPSG:32760", Affine(500, 0, 780_000, 0, -500, 8_230_000), 200, 200)
    census = PopulationGrid(write_dem(tmp_path / "p.tif", people, -180, -16, 0.1), grid)
    assert census.counts().sum() == approx(7)


def test_a_polygon_takes_its_share_of_the_cells_that_it_cuts(tmp_path):
    census = PopulationGrid(
        write_dem(tmp_path / "p.tif", np.full((10, 10), 100.0), 14.5, 48.5, 0.1), GRID
    )
    assert census.within(shapely.box(14.73, 48.0, 15.0, 48.16)) == approx(270 * 1.6, rel=0.01)


def test_cell_areas_are_true_in_web_mercator():
    grid = Grid("EPSG:3857", Affine(1000, 0, 0, 0, -1000, 8_399_738 + 50_000), 100, 100)
    # At 60 degrees the scale is 2, and the ellipsoid's radii of curvature are these.
    assert cell_areas_km2(grid)[49:51].mean() == approx(6383.454 * 6394.209 / 6378.137**2 / 4, 1e-4)


def test_coverage_counts_the_people_in_each_contour(sample, tmp_path):
    people = write_dem(tmp_path / "p.tif", np.full((99, 99), 80.0), 7e5, 4.07e6, 1000, 32616)
    tx = geocov.Transmitter(*HILLTOP, 40, 100, 10)
    result = geocov.coverage(sample, tx, 6, population=people)
    for min_area_km2 in (0, 3):
        contours = result.contours([-20, 60], min_area_km2)
        assert list(contours.population) == approx(list(80 * contours.area_km2), rel=0.02)
    assert contours.population[0] == approx(80 * np.pi * 36, rel=0.005)
    with pytest.raises(geocov.InputError, match="does not overlap"):
        geocov.coverage(sample, tx, 6, population=write_dem(tmp_path / "q.tif", [[1.0]], 15, 48))


def test_a_small_map_has_the_people_of_the_same_cells_of_a_large_one(tmp_path):
    people = np.random.default_rng(1).integers(1, 900, (120, 200)).astype(np.int32)
    path = with_unit(write_dem(tmp_path / "p.tif", people, 14.5, 48.35, 0.005), "people")
    of_large = PopulationGrid(path, GRID).counts(Window(100, 60, 190, 150))
    of_small = PopulationGrid(path, GRID.part(100, 60, 90, 90)).counts()
    assert of_small.all() and np.mean(abs(of_large - of_small) > 1e-9) < 0.003

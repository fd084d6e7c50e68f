"""Densities, and population rasters that cover only a part."""

import math

import numpy as np
import pytest
import rasterio
from affine import Affine
from pytest import approx

import geocov
from geocov.geo.grid import Grid
from geocov.geo.window import Window
from geocov.population.grid import PopulationGrid
from tests.support.faults import FILES, FLAT
from tests.support.rasters import cell_positions, with_unit, write_dem, write_vrt

TX = geocov.Transmitter(49.9, 10.15, 30, 100, 1000)
DISC_KM2 = math.pi * 5**2
EAST = np.tile(np.arange(300) >= 170, (200, 1))  # of 10.17 E, which is 1.4 km from the site
HILLS = 200 + 40 * np.random.default_rng(1).random((200, 300))


def cells(path, values, **profile):
    return write_dem(
        path, np.broadcast_to(values, (200, 300)).astype("f4"), 10, 50, 0.001, **profile
    )


def count(people, dem=FLAT):
    """The contour that fills the disc, and the codes of the warnings about people."""
    result = geocov.coverage(dem, TX, 5, population=people, resolution_m=100)
    said = [notice.code for notice in result.notices if notice.code.startswith("population")]
    return result.contours([0]).iloc[0], said


def test_the_density_of_the_fault_file():
    contour, said = count(FILES / "population_density_per_km2.tif")
    assert contour.population == approx(100 * DISC_KM2, rel=0.005)
    assert not said


@pytest.mark.parametrize(
    ("name", "unit", "per_km2"),
    [
        ("p.tif", "Persons per square kilometer", 1),
        ("p.tif", "km-2", 1),
        ("p.tif", "inhabitants/km²", 1),
        ("p.tif", "people/ha", 100),
        ("p.tif", "people per sq mi", 1 / 1.609344**2),
        ("gpw_v4_population_density_rev11_2020_30_sec.tif", None, 1),
        ("deu_pd_2020_1km.tif", None, 1),
        ("people_per_km2.tif", None, 1),
    ],
)
def test_a_density_is_converted_also_in_a_vrt(tmp_path, name, unit, per_km2):
    tile = cells(tmp_path / name, 2)
    contour, said = count(write_vrt(tmp_path / "all.vrt", [with_unit(tile, unit or "")]))
    assert contour.population == approx(2 * per_km2 * DISC_KM2, rel=0.005)
    assert not said


@pytest.mark.parametrize(
    ("name", "unit", "value"),
    [
        ("deu_ppp_2020_1km_Aggregated.tif", "", 2),
        ("GHS_POP_E2020_GLOBE_R2023A_54009_100.tif", "", 2000),
        ("population_density.tif", "people per pixel", 2),
        ("people.tif", "", 2),
        ("people.tif", "people", 2000),
    ],
)
def test_counts_stay_counts(tmp_path, name, unit, value):
    contour, said = count(with_unit(cells(tmp_path / name, value), unit))
    assert contour.population == approx(value * DISC_KM2 / (0.11123 * 0.07185), rel=0.005)
    assert not said


@pytest.mark.parametrize(("name", "value"), [("population_density.tif", 2), ("people.tif", 2000)])
def test_what_may_be_a_density_needs_its_unit(tmp_path, name, value):
    with pytest.raises(geocov.InputError, match=r"population.*density.*-units people/km2"):
        count(cells(tmp_path / name, value))


def test_an_undeclared_fill_value_is_not_a_crowd(tmp_path):
    people = np.zeros((200, 300), "u2")
    people[100, 150:152] = 65535, 40
    contour, said = count(write_dem(tmp_path / "p.tif", people, 10, 50, 0.001))
    assert (contour.population, said) == (approx(40), ["population-negative"])


def test_further_bands_are_not_dropped_in_silence(tmp_path):
    place = {"crs": 4326, "transform": Affine(0.1, 0, 10, 0, -0.1, 50), "dtype": "float32"}
    with rasterio.open(tmp_path / "ages.tif", "w", "GTiff", 3, 2, 2, **place) as raster:
        raster.write(np.ones((2, 2, 3), "f4"))
    with pytest.raises(geocov.InputError, match="has 2 bands"):
        count(tmp_path / "ages.tif")


def settled(share):
    """As in data sets that mark empty land as nodata."""
    return np.where(np.random.default_rng(2).random((200, 300)) < share, 5, -1)


@pytest.mark.parametrize("people", [5, settled(0.2)], ids=["everywhere", "settlements"])
@pytest.mark.parametrize("ground", [HILLS, 120], ids=["hills", "plain"])
def test_land_beyond_a_border_is_reported(tmp_path, people, ground):
    clipped = cells(tmp_path / "p.tif", np.where(EAST, -1, people), nodata=-1)
    result = geocov.coverage(cells(tmp_path / "dem.tif", ground), TX, 5, population=clipped)
    [share] = [notice.share for notice in result.notices if notice.code == "population-clipped"]
    assert share == approx((5 - 1.44) / 10, abs=0.05)
    marks = result.contours([0, 110])
    assert marks.people_cut_short.tolist() == [True, False]


@pytest.mark.parametrize(
    ("people", "ground"),
    [
        (np.where(EAST, -1, 5), np.where(EAST, 0, HILLS)),
        (np.where(EAST, -1, 5), np.where(EAST, 183, HILLS)),
        (np.where(np.hypot(*(np.indices((200, 300)).T - (100, 170)).T) < 20, -1, 5), HILLS),
        (settled(0.2), HILLS),
        (settled(0.01), HILLS),
        (settled(0.001), HILLS),
    ],
    ids=["sea", "lake", "enclosed", "towns", "villages", "farms"],
)
def test_water_and_empty_land_do_not_warn(tmp_path, people, ground):
    dem = cells(tmp_path / "dem.tif", ground)
    assert count(cells(tmp_path / "p.tif", people, nodata=-1), dem)[1] == []


@pytest.mark.slow
def test_a_region_that_the_data_do_not_fill_is_marked(tmp_path):
    def survey(people):
        given = {"population": people, "regions": FILES / "county.geojson", "radius_km": 5}
        result = geocov.survey(FLAT, [TX], threshold_dbuv_m=100, resolution_m=200, **given)
        codes = [notice.code for notice in result.notices]
        return "regions-population-clipped" in codes, result.regions().people_cut_short[0]

    people = np.full((100, 150), -1, "f4")
    people[40:60, 60:90] = 100
    assert survey(write_dem(tmp_path / "p.tif", people, 9.4, 50.4, 0.01, nodata=-1)) == (True, True)
    assert survey(FILES / "people_whole.tif") == (False, False)


def test_the_cells_held_are_those_whose_centres_are_on_the_raster():
    grid = Grid("EPSG:32632", Affine(100, 0, 560_000, 0, -100, 5_545_000), 400, 400)
    lat, lon = cell_positions(grid.transform, grid.crs, *np.indices(grid.shape))
    inside_deg = np.minimum(0.1 - abs(lat - 49.9), 0.15 - abs(lon - 10.15))[50:, 30:]
    held = PopulationGrid(FILES / "people_clip.tif", grid).held(Window(50, 30, 400, 400))
    clear = abs(inside_deg) > 2e-5
    assert (held == (inside_deg > 0))[clear].all()
    assert 0.2 < held.mean() < 0.8

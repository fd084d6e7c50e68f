"""GHS-POP by name, from an imitation of its server."""

import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from pytest import approx
from rasterio.windows import Window

import geocov
from geocov.files import fetch
from geocov.geo.grid import Grid
from geocov.population.grid import PopulationGrid
from tests.support.rasters import HILLTOP
from tests.support.server import serve

PRODUCT = "GHS_POP_E2025_GLOBE_R2023A_4326_3ss_V1_0"
# As other programs report them of the published tiles.
WEST, NORTH, CELL = -180.00791620856731, 89.09958317764332, 0.0008333333300326821
TX = geocov.Transmitter(*HILLTOP, 40, 100, 10)
SEA = "R5_C19"


def publish(folder, row, column, towns=(), shift=0.0, named_row=None):
    """Each town is a latitude, a longitude and the people in its one cell."""
    name = f"{PRODUCT}_R{named_row or row}_C{column}"
    west, north = WEST + 12_000 * CELL * (column - 1), NORTH - 12_000 * CELL * (row - 1)
    profile = {"width": 12_020 if named_row else 12_000, "height": 12_000, "count": 1}
    profile |= {"dtype": "float64", "nodata": -200}
    profile |= {"crs": "EPSG:4326", "transform": Affine(CELL, 0, west, 0, -CELL, north + shift)}
    with rasterio.open(folder / "tile.tif", "w", tiled=True, sparse_ok=True, **profile) as tile:
        for lat, lon, people in towns:
            cell = Window(*tile.index(lon, lat)[::-1], 1, 1)
            tile.write(np.full((1, 1), float(people)), 1, window=cell)
    with zipfile.ZipFile(folder / f"{name}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(folder / "tile.tif", f"{name}.tif")
        archive.writestr("GHSL_Data_Package_2023_light.pdf", "")
    return f"/tiles/{name}.zip"


@pytest.fixture
def server(tmp_path, monkeypatch, own_cache):
    (tiles := tmp_path / "served/tiles").mkdir(parents=True)
    names = [f"R{row}_C{column}" for row in range(2, 12) for column in range(1, 37)]
    links = (f'<a href="{PRODUCT}_{name}.zip">' for name in names if name != SEA)
    (tiles / "index.html").write_text("\n".join(links))
    monkeypatch.setattr(fetch, "PAUSES_S", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serve(tiles.parent) as server:
        server.tiles = tiles
        monkeypatch.setenv("GEOCOV_GHS_POP_URL", server.url)
        yield server


def around(lat, lon):
    return Grid("EPSG:4326", Affine(0.002, 0, lon - 0.05, 0, -0.002, lat + 0.05), 50, 50)


def counts(grid):
    return PopulationGrid("ghs-pop", grid).counts()


def test_a_coordinate_is_enough_to_count_people(server, cli, tmp_path, monkeypatch):
    address = publish(server.tiles, 6, 10, [(36.281, -84.272, 120), (36.5, -84.9, 7000)])
    radio = "--tx", "36.27917,-84.27167", "--tx-height", 40, "--freq", 100, "--erp", 10
    given = "coverage", "--dem", geocov.sample_dem(), *radio, "--radius", 1, "--contours", 60
    for out in tmp_path / "first", tmp_path / "offline":
        assert cli(*given, "--population", "GHS-POP", "--out", out).status == 0
        result = geocov.open(out)
        assert list(result.contours().population) == [120]
        assert result.inputs["population"] == "ghs-pop"
        assert ["Joint Research Centre" in each for each in result.inputs["attribution"]] == [True]
        monkeypatch.setenv("GEOCOV_GHS_POP_URL", "off")
    assert server.requests == [address]
    with pytest.raises(geocov.GeocovError, match=r"not in the cache.*GEOCOV_GHS_POP_URL is off"):
        counts(around(10, 10))


@pytest.mark.slow
def test_every_study_that_counts_people_credits_them(server, sample):
    publish(server.tiles, 6, 10, [(36.281, -84.272, 120)])
    given, people = {"threshold_dbuv_m": 60, "radius_km": 1}, {"population": "ghs-pop"}
    survey, plain = (geocov.survey(sample, [TX], **given, **more) for more in (people, {}))
    assert survey.summary.population[0] == 120
    contour = geocov.contour(sample, [TX], contours=[60], **people)
    for result in survey, contour, geocov.compare(plain, plain, **people):
        assert "GHS-POP" in result.inputs["attribution"][-1]
    assert not plain.inputs["attribution"]


def test_four_tiles_meet_and_one_is_sea(server):
    towns = {(4, 18): (49.11, -0.02, 1), (4, 19): (49.11, 0.02, 20), (5, 18): (49.09, -0.02, 300)}
    for tile, town in towns.items():
        publish(server.tiles, *tile, [town])
    people = counts(around(49.1, 0))
    assert [
        quarter.sum() for half in np.vsplit(people, 2) for quarter in np.hsplit(half, 2)
    ] == approx([1, 20, 300, 0])
    asked = len(server.requests)
    assert counts(around(45, 5)).sum() == 0
    assert len(server.requests) == asked


def test_both_sides_of_the_meridian_180(server):
    publish(server.tiles, 11, 36, [(-16.8, 179.98, 5)])
    publish(server.tiles, 11, 1, [(-16.8, -179.98, 60), (-16.81, -180.004, 700)])
    assert counts(around(-16.8, 180)).sum() == approx(765)


def test_a_tile_under_a_spare_row_number_is_found_by_its_bounds(server):
    index = server.tiles / "index.html"
    index.write_text(
        index.read_text()
        .replace("R3_C36", "R21_C36")
        .replace("R11_C36", "R19_C36")
        .replace("R5_C36", "none")
    )
    publish(server.tiles, 3, 36, [(64.73, 177.51, 13_000)], named_row=21)
    publish(server.tiles, 11, 36, [(-18.14, 178.44, 90_000)], named_row=19)
    assert counts(around(64.73, 177.51)).sum() == approx(13_000)
    assert counts(around(-18.14, 178.44)).sum() == approx(90_000)
    assert counts(around(45, 175)).sum() == 0


def test_a_region_beyond_the_map_gets_its_own_tiles(server):
    publish(server.tiles, 6, 10)
    publish(server.tiles, 6, 11, [(36.5, -79.5, 42)])
    census = PopulationGrid("ghs-pop", around(*HILLTOP))
    assert census.within(shapely.box(-79.6, 36.4, -79.4, 36.6)) == approx(42)
    with pytest.raises(geocov.InputError, match="tiles of ghs-pop, and the limit is 60"):
        census.within(shapely.box(-170, -50, -10, 70))
    assert len(server.requests) == 2


@pytest.mark.parametrize("listing", ["whole", "absent", "<html>Please log in</html>"])
def test_an_absent_tile_is_never_taken_for_sea(server, listing):
    if listing == "absent":
        (server.tiles / "index.html").unlink()
    elif listing != "whole":
        (server.tiles / "index.html").write_text(listing)
    with pytest.raises(geocov.GeocovError, match=r"R6_C10\.zip: HTTP 404.*does not show"):
        counts(around(*HILLTOP))


@pytest.mark.parametrize("fault", ["login", "cut without a length", 503])
def test_a_failed_transfer_is_tried_again(server, fault):
    server.faults[publish(server.tiles, 6, 10, [(*HILLTOP, 9)])] = [fault]
    assert counts(around(*HILLTOP)).sum() == approx(9)


@pytest.mark.parametrize("shift", [0.9004, CELL])
def test_a_tile_that_lies_elsewhere_is_refused_and_not_kept(server, own_cache, shift):
    publish(server.tiles, 6, 10, shift=shift)
    with pytest.raises(geocov.GeocovError, match=r"R6_C10 has .* but should have .* 39\.09958,"):
        counts(around(*HILLTOP))
    assert not [path for path in own_cache.rglob("*") if path.is_file()]

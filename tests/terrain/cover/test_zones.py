import geopandas
import numpy as np
import pytest
import shapely

import geocov
from tests.support.maps import assert_cells_agree, cell_errors_db
from tests.support.rasters import flat_dem, write_dem

TX = geocov.Transmitter(50, 19.8, 30, 30)


def write_polygons(path, zones, west=20, crs=4326, field="zone"):
    """Sea from `west` eastwards, under a coastal strip that reaches 0.1 degree further."""
    boxes = [shapely.box(west, 49, west + 1, 51), shapely.box(west - 0.1, 49, west + 1, 51)]
    frame = geopandas.GeoDataFrame(
        {field: zones}, geometry=shapely.segmentize(boxes, 0.01), crs=4326
    )
    frame.to_crs(crs).to_file(path)
    return path


@pytest.fixture
def dem(tmp_path):
    return flat_dem(tmp_path / "dem.tif", 50, 20, half_deg=1)


@pytest.fixture(params=["raster", "polygons", "projected polygons with codes"])
def zones(request, tmp_path):
    if request.param == "polygons":
        return write_polygons(tmp_path / "zones.geojson", ["Sea", "coastal"])
    if request.param == "raster":
        codes = np.broadcast_to(np.repeat(np.uint8([4, 3, 1]), [9, 1, 10]), (20, 20))
        return write_dem(tmp_path / "zones.tif", codes, 19, 51, 0.1)
    return write_polygons(tmp_path / "zones.gpkg", [1, 3], crs=32634, field="ZONE")


def test_zones_reach_profiles_and_maps(dem, zones):
    terrain = geocov.Terrain(dem, zones=zones)
    profile = terrain.profile((50, 19.81), (50.1, 20.3))
    expected = np.select([profile.lon > 20, profile.lon > 19.9], ["sea", "coastal"], "inland")
    assert profile.zone.tolist() == expected.tolist()
    assert_cells_agree(cell_errors_db(terrain, TX, 40, cells=60, polarization="vertical"))
    zoned, plain = (
        geocov.coverage(t, TX, 40, polarization="vertical") for t in (terrain, geocov.Terrain(dem))
    )
    middle = len(zoned.loss_db) // 2
    assert zoned.loss_db[middle, 3] == plain.loss_db[middle, 3]
    assert zoned.loss_db[middle, -3] < plain.loss_db[middle, -3] - 3
    assert not zoned.warnings
    assert "100 % of the map lies at exactly 0 m" in plain.warnings[0]


def test_polygons_across_the_meridian_180(tmp_path):
    zones = write_polygons(tmp_path / "zones.gpkg", ["sea", "inland"], west=-180)
    terrain = geocov.Terrain(flat_dem(tmp_path / "dem.tif", 50, 180), zones=zones)
    profile = terrain.profile((50, 179.8), (50, -179.7))
    assert profile.zone.tolist() == np.where(profile.lon < 0, "sea", "inland").tolist()


def test_bad_zones_are_refused(dem, tmp_path):
    with pytest.raises(geocov.InputError, match="no field named zone"):
        geocov.Terrain(dem, zones=write_polygons(tmp_path / "a.gpkg", ["sea", "sea"], field="kind"))
    with pytest.raises(geocov.InputError, match="'ocean'"):
        geocov.Terrain(dem, zones=write_polygons(tmp_path / "b.gpkg", ["ocean", "sea"]))
    mask = write_dem(tmp_path / "mask.tif", np.full((20, 20), 2, np.uint8), 19, 51, 0.1)
    with pytest.raises(geocov.InputError, match=r"zone codes 2\..*1 is sea"):
        geocov.coverage(geocov.Terrain(dem, zones=mask), TX, 5)

import geopandas
import numpy as np
import pytest
import shapely

import geocov
from geocov.geo.geodesy import Origin
from geocov.profile_batch import COASTAL, INLAND, SEA
from geocov.terrain.terrain import reader_of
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


@pytest.mark.slow
def test_zones_reach_profiles_and_maps(dem, zones):
    terrain = geocov.Terrain(dem, zones=zones)
    profile = terrain.profile((50, 19.81), (50.1, 20.3))
    expected = np.select([profile.lon > 20, profile.lon > 19.9], ["sea", "coastal"], "inland")
    assert profile.zone.tolist() == expected.tolist()
    assert_cells_agree(cell_errors_db(terrain, TX, 40, cells=60, polarization="vertical"))
    inland = geocov.Terrain(dem, zones="inland")
    zoned, plain = (
        geocov.coverage(t, TX, 40, "delta-bullington", polarization="vertical")
        for t in (terrain, inland)
    )
    middle = len(zoned.loss_db) // 2
    assert zoned.loss_db[middle, 3] == plain.loss_db[middle, 3]
    assert zoned.loss_db[middle, -3] < plain.loss_db[middle, -3] - 3
    # At 30 MHz and 40 km, P.1812 is over 10 dB stronger inland.
    assert [notice.code for notice in zoned.notices] == ["troposcatter-left-out"]
    east = np.array([20.5, 19.5, 19.95])
    assert reader_of(terrain).zones_at(np.full(3, 50.0), east).tolist() == [SEA, INLAND, COASTAL]
    share = geocov.coverage(
        terrain, geocov.Transmitter(50, 20, 30, 100, polarization="vertical"), 5, resolution_m=25
    ).to_dict()["sea"]
    assert share == pytest.approx({"sea_share": 0.5, "coastal_share": 0.5}, abs=0.005)


def test_polygons_across_the_meridian_180(tmp_path):
    zones = write_polygons(tmp_path / "zones.gpkg", ["sea", "inland"], west=-180)
    terrain = geocov.Terrain(flat_dem(tmp_path / "dem.tif", 50, 180), zones=zones)
    profile = terrain.profile((50, 179.8), (50, -179.7))
    assert profile.zone.tolist() == np.where(profile.lon < 0, "sea", "inland").tolist()


PATH = (50, 19.81), (50.1, 20.3)


def sea_begins_at(terrain):
    profile = terrain.profile(*PATH, step_m=50)
    return round(profile.lon[profile.zone == "sea"].min(), 2)


def fingerprint(dem, zones):
    return reader_of(geocov.Terrain(dem, zones=zones)).fingerprint(Origin(50, 20), 5000)


def test_zones_may_be_a_geodataframe(dem):
    def frame(west):
        shapes = geopandas.GeoSeries([shapely.box(west, 49, 21, 51)], crs=4326)
        return geopandas.GeoDataFrame({"Zone": ["sea"], 7: [1], "Shape": shapes}, geometry="Shape")

    assert sea_begins_at(geocov.Terrain(dem, zones=frame(20.1))) == 20.1
    assert fingerprint(dem, frame(20)) == fingerprint(dem, frame(20)) != fingerprint(dem, frame(19))
    with pytest.raises(geocov.InputError, match="is a list, but must be auto, inland, a path or"):
        geocov.Terrain(dem, zones=[frame(20)])


def test_a_layer_of_zones_can_be_named(dem, tmp_path):
    path = tmp_path / "coast.gpkg"
    for layer, west in ("high tide", 20), ("low tide", 20.2):
        frame = geopandas.read_file(write_polygons(tmp_path / f"{west}.fgb", [1, 3], west))
        frame.to_file(path, layer=layer)
    frame.set_geometry(frame.representative_point()).to_file(path, layer="buoys")
    high, low = (f"{path}|layername={tide} tide" for tide in ("high", "low"))
    assert [sea_begins_at(geocov.Terrain(dem, zones=name)) for name in (high, low)] == [20, 20.2]
    assert fingerprint(dem, high) != fingerprint(dem, low)
    with pytest.raises(geocov.InputError, match="2 layers of polygons: high tide, low tide"):
        geocov.Terrain(dem, zones=path)


def test_zones_that_change_under_an_open_terrain_are_read_again(dem, tmp_path):
    codes = np.broadcast_to(np.repeat(np.uint8([4, 1]), 10), (20, 20))
    for write in (
        lambda west: write_polygons(tmp_path / "zones.geojson", ["sea", "coastal"], west),
        lambda west: write_dem(tmp_path / "zones.tif", codes, west - 1, 51, 0.1),
    ):
        terrain = geocov.Terrain(dem, zones=write(20))
        assert sea_begins_at(terrain) == 20
        write(20.2)
        assert sea_begins_at(terrain) == 20.2


def test_bad_zones_are_refused(dem, tmp_path):
    with pytest.raises(geocov.InputError, match="no field named zone"):
        geocov.Terrain(dem, zones=write_polygons(tmp_path / "a.gpkg", ["sea", "sea"], field="kind"))
    with pytest.raises(geocov.InputError, match="'ocean'"):
        geocov.Terrain(dem, zones=write_polygons(tmp_path / "b.gpkg", ["ocean", "sea"]))
    mask = write_dem(tmp_path / "mask.tif", np.full((20, 20), 2, np.uint8), 19, 51, 0.1)
    with pytest.raises(geocov.InputError, match=r"zone codes 2\..*1 is sea"):
        geocov.coverage(geocov.Terrain(dem, zones=mask), TX, 5)

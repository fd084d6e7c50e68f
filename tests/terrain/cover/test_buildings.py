"""Surface models and footprints: a made-up wall with a closed form, and a real town."""

import json
import pickle

import geopandas
import numpy as np
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
from pytest import approx
from scipy import ndimage

import geocov
from geocov.geo.geodesy import Origin
from geocov.terrain.cover import class_raster, footprint_files
from geocov.terrain.terrain import reader_of
from tests.support.rasters import write_dem

# On the central meridian of a UTM zone, where grid north is true north.
CRS, X, Y, GROUND_M = "EPSG:32633", 500_000, 5_300_000, 100
WALL = shapely.box(X - 100, Y + 210, X + 100, Y + 213)  # narrower than a step of the ground
WALL_M, MAST_M = 20, 30
KINDS = ["surface", "heights", "footprints"]
pytestmark = pytest.mark.usefixtures("own_cache")


def at(east_m, north_m):
    to_degrees = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True)
    return to_degrees.transform(X + east_m, Y + north_m)[::-1]


TX = geocov.Transmitter(*at(0, 0), MAST_M, 3000, 1)


def raster(path, values, cell_m, **more):
    half_m = len(values) * cell_m / 2
    return write_dem(path, np.asarray(values, "f4"), X - half_m, Y + half_m, cell_m, CRS, **more)


def wall_heights():
    heights = np.zeros((1000, 1000))
    heights[287:290, 400:600] = WALL_M
    return heights


def footprints(shapes=(WALL,), crs=CRS, **fields):
    return geopandas.GeoDataFrame(
        fields or {"height": WALL_M}, range(len(shapes)), geometry=list(shapes), crs=crs
    )


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    footprints().to_file(folder / "wall.gpkg")
    return {
        "dem": raster(folder / "ground.tif", np.full((80, 80), GROUND_M), 25),
        "surface": {"surface": raster(folder / "tops.tif", GROUND_M + wall_heights(), 1)},
        "heights": {"landcover": raster(folder / "heights.tif", wall_heights(), 1)},
        "footprints": {"landcover": folder / "wall.gpkg"},
    }


def clutter_at(terrain, east_m, north_m):
    return terrain.profile(at(east_m, north_m), at(east_m + 5, north_m)).clutter_m[0]


def codes(result):
    return [notice.code for notice in result.notices]


@pytest.mark.parametrize("kind", KINDS)
def test_a_thin_wall_is_a_knife_edge(town, kind):
    terrain = geocov.Terrain(town["dem"], **town[kind])
    link = geocov.link(terrain, TX, at(0, 400), rx_height_m=5, method="knife-edge")
    assert link.profile.distance_km[1] < 0.001
    assert (link.profile.height_m == GROUND_M).all()
    # ITU-R P.526, equations 26 and 31, for the wall's far edge.
    above_m = WALL_M - np.interp(212.5, [0, 400], [MAST_M, 5])
    nu = above_m * np.sqrt(2 / 0.1 * (1 / 212.5 + 1 / 187.5))
    edge_db = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1)
    assert link.loss_db - link.free_space_db == approx(edge_db, abs=0.2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["auto", "free-space"])
def test_the_shadow_ends_where_similar_triangles_say(town, kind, method):
    terrain, given = (
        geocov.Terrain(town["dem"], **town[kind]),
        {"rx_height_m": 10, "method": method},
    )
    north_m = np.array([150, 205, 220, 415, 435, 470])
    in_sight = (north_m < 210) | (north_m > 213 * (MAST_M - 10) / (MAST_M - WALL_M))
    places = [at(0, each) for each in north_m]
    assert list(geocov.points(terrain, [TX], places, **given).paths.line_of_sight) == [*in_sight]
    grid = {"resolution_m": 5, "also": ["line-of-sight"]}
    sight = geocov.coverage(terrain, TX, 0.49, **grid, **given)
    assert list(sight.sample(*np.transpose(places), "line_of_sight")) == [*in_sight]


def test_classes_of_land_cover_hide_nothing(town, tmp_path):
    woods = write_dem(tmp_path / "worldcover.tif", np.full((9, 9), 10, "u1"), 14.9, 47.9, 0.02)
    terrain = geocov.Terrain(town["dem"], landcover=woods)
    assert geocov.points(terrain, [TX], [at(0, 400)], rx_height_m=2).paths.line_of_sight[0]
    # Beyond the buildings they are clutter, but they do not fill the streets.
    both = geocov.Terrain(town["dem"], landcover=[woods, town["footprints"]["landcover"]])
    assert [clutter_at(both, 0, north_m) for north_m in (100, 211.5, 600)] == [0, WALL_M, 15]
    profile = both.profile(at(0, 100), at(0, 300))
    given = {"freq_mhz": 3000, "tx_height_m": 16, "rx_height_m": 16}
    alone = geocov.Terrain(town["dem"], **town["footprints"]).profile(at(0, 100), at(0, 300))
    assert geocov.path_loss(profile, **given).loss_db == geocov.path_loss(alone, **given).loss_db


def test_trees_stand_between_footprints_and_the_taller_building_wins(town, tmp_path):
    trees = raster(tmp_path / "canopy.tif", np.full((100, 100), 7.5), 10)
    footprints([WALL.buffer(10)], height=[4]).to_crs(4326).to_file(tmp_path / "low.geojson")
    cover = [trees, town["footprints"]["landcover"], tmp_path / "low.geojson"]
    terrain = geocov.Terrain(town["dem"], landcover=cover)
    assert [clutter_at(terrain, 0, north_m) for north_m in (100, 205, 211.5)] == [7.5, 4, WALL_M]


def test_a_roof_keeps_its_altitude_over_a_ground_that_is_off(town, tmp_path):
    terrain = geocov.Terrain(
        raster(tmp_path / "g.tif", np.full((9, 9), 97), 250), **town["surface"]
    )
    profile = terrain.profile(at(0, 0), at(0, 400))
    assert (profile.height_m + profile.clutter_m).max() == approx(GROUND_M + WALL_M)


def test_voids_of_a_surface_and_the_land_beyond_it_are_bare(town, tmp_path):
    roofs = np.full((200, 200), GROUND_M + 12.0)
    roofs[50:150, 50:150] = -9999
    terrain = geocov.Terrain(
        town["dem"], surface=raster(tmp_path / "s.tif", roofs, 2, nodata=-9999)
    )
    assert [clutter_at(terrain, 0, north_m) for north_m in (0, 150, 300)] == [0, 12, 0]
    result = geocov.coverage(terrain, TX, 0.5, resolution_m=20)
    [lack] = (notice for notice in result.notices if notice.code == "landcover-missing")
    assert lack.share == approx(1 - (400**2 - 200**2) / (np.pi * 500**2), abs=0.02)
    assert result.sample(*at(0, 60)) == approx(76.9 - 20 * np.log10(0.0632), abs=1.5)


def test_the_default_cell_is_the_surfaces_and_the_record_names_it(town, tmp_path, cli):
    surface, place = town["surface"]["surface"], "{},{}".format(*at(0, 0))
    radio = "--tx", place, "--tx-height", 30, "--freq", 3000, "--erp", 1, "--radius", 0.05
    done = cli(
        "coverage", "--dem", town["dem"], "--surface", surface, *radio, "--out", tmp_path / "o"
    )
    assert done.status == 0
    opened = geocov.open(tmp_path / "o")
    assert (opened.inputs["resolution_m"], opened.inputs["surface"]) == (1, [str(surface)])
    assert json.loads((tmp_path / "o/run.json").read_text())["inputs"]["surface"][0][:3] == "../"
    assert dict(opened.caption())["Receiver"] == "10 m above ground"
    assert "surface tops.tif" in dict(opened.caption())["Terrain"]


def test_a_surface_as_the_dem_is_captioned_as_one(town):
    caption = dict(geocov.coverage(town["surface"]["surface"], TX, 0.05).caption())
    assert caption["Receiver"] == "10 m above the surface"
    assert "roofs and trees" in caption["Method"]


@pytest.mark.parametrize("kind", KINDS)
def test_an_antenna_under_its_own_roof_is_noticed(town, kind):
    terrain = geocov.Terrain(town["dem"], **town[kind])
    for height_m in (3, 23):
        tx = geocov.Transmitter(*at(0, 211.5), height_m, 3000, 1)
        for result in (
            geocov.link(terrain, tx, at(0, 300)),
            geocov.points(terrain, [tx], at(0, 300)),
        ):
            assert ("antenna-below-tops" in codes(result)) == (height_m < WALL_M)


@pytest.mark.parametrize("kind", KINDS)
def test_points_that_are_not_above_their_roofs_are_counted(town, kind):
    roofs = footprints([WALL] * 3 + [shapely.Point(X, Y + 50)], height=[2, WALL_M, WALL_M + 1, 2])
    terrain = geocov.Terrain(town["dem"], **town[kind])
    with pytest.warns(geocov.GeocovWarning, match="At 2 of the 4 points, the antenna is no higher"):
        geocov.points(terrain, [TX], roofs)
    assert "antenna-below-tops" not in codes(geocov.points(terrain, [TX], roofs[2:]))


def test_a_surface_that_does_not_fit_the_ground(town, tmp_path):
    lifted = raster(tmp_path / "lifted.tif", np.full((99, 99), GROUND_M + 45), 10)
    for study in (lambda t: t.profile(at(0, 0), at(0, 400)), lambda t: geocov.coverage(t, TX, 0.1)):
        with pytest.raises(geocov.InputError, match=r"100 m under the ground.*landcover"):
            study(geocov.Terrain(town["dem"], surface=town["heights"]["landcover"]))
        assert "clutter-implausible" in codes(study(geocov.Terrain(town["dem"], surface=lifted)))
    with pytest.raises(geocov.InputError, match=r"The surface gone\.tif does not exist"):
        geocov.Terrain(town["dem"], surface="gone.tif")


def test_the_dems_system_does_not_overrule_the_surfaces(town, tmp_path):
    bare = write_dem(tmp_path / "bare.tif", np.full((9, 9), 100, "f4"), 14.9, 47.9, 0.02, None)
    assert clutter_at(geocov.Terrain(bare, crs=4326, **town["surface"]), 0, 211.5) == WALL_M


@pytest.mark.parametrize("kind", ["surface", "landcover"])
def test_the_fingerprint_and_the_terrain_follow_a_changed_file(town, tmp_path, kind):
    def write(height_m):
        if kind == "surface":
            return raster(tmp_path / "s.tif", np.full((50, 50), GROUND_M + height_m), 10)
        footprints(height=[height_m]).to_file(tmp_path / "f.shp")
        return tmp_path / "f.shp"

    def fingerprint(terrain):
        return reader_of(terrain).fingerprint(Origin(*at(0, 0)), 500)

    terrain = geocov.Terrain(town["dem"], **{kind: write(5)})
    before = fingerprint(terrain)
    assert before == fingerprint(pickle.loads(pickle.dumps(terrain))) != fingerprint(town["dem"])
    write(9)
    assert fingerprint(terrain) != before
    assert clutter_at(terrain, 0, 211.5) == 9


@pytest.mark.parametrize(
    ("fields", "height_m"),
    [
        ({"HEIGHT": [12.5]}, 12.5),
        ({"height": ["12,5"]}, 12.5),
        ({"building:height": ["12.5 m"]}, 12.5),
        ({"height": ["50'"], "min_height": [3]}, 15.24),
        ({"Height (ft)": [50]}, 15.24),
        ({"measuredHeight": [12.5], "name": ["Town hall"]}, 12.5),
    ],
)
def test_heights_as_files_give_them(town, fields, height_m):
    terrain = geocov.Terrain(town["dem"], landcover=footprints(**fields))
    assert clutter_at(terrain, 0, 211.5) == height_m


@pytest.mark.parametrize("name", ["f.geojson", "f.fgb", "f.shp.zip", "f.parquet"])
def test_formats_of_footprints(town, tmp_path, name):
    frame, path = footprints().to_crs(4326), tmp_path / name
    frame.to_parquet(path) if name.endswith("parquet") else frame.to_file(path)
    assert clutter_at(geocov.Terrain(town["dem"], landcover=path), 0, 211.5) == WALL_M


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (footprints(levels=[3]), "has levels. Call that one height_m or height_ft"),
        (footprints([WALL] * 3, height=[5, None, -1]), "2 of the 3 footprints.*feature 2"),
        (footprints(height=["tall"]), "feature 1, with tall"),
        (footprints([WALL] * 30, height=312), "above sea level"),
        (footprints([WALL.centroid]), "no layer of polygons"),
        (footprints(crs=2263), "coordinates in feet.*heights-ft"),
        (footprints(crs=4326), "do not fit its system"),
        (footprints([WALL, shapely.box(X, 0, X + 9, 9)]), "5,300 km apart"),
    ],
)
def test_footprints_that_are_refused(town, frame, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.Terrain(town["dem"], landcover=frame)


@pytest.mark.parametrize("word", ["Feature", "Polygon"])
def test_a_mistyped_feature_is_not_passed_over(town, tmp_path, word):
    text = footprints([WALL] * 2).to_json(to_wgs84=True)
    (tmp_path / "f.geojson").write_text(text.replace(f'"{word}"', f'"{word} "', 1))
    with pytest.raises(geocov.InputError, match="Feature 1 of"):
        geocov.Terrain(town["dem"], landcover=tmp_path / "f.geojson")


def test_too_many_footprints_are_refused_unread(town, tmp_path, monkeypatch):
    footprints([WALL] * 4).to_file(tmp_path / "f.gpkg")
    monkeypatch.setattr(footprint_files, "MAX_FOOTPRINTS", 3)
    monkeypatch.delattr(geopandas, "read_file")
    with pytest.raises(geocov.InputError, match="has 4 footprints, and the limit is 3"):
        geocov.Terrain(town["dem"], landcover=tmp_path / "f.gpkg")


def test_too_long_a_geojson_file_is_refused_unparsed(town, tmp_path, monkeypatch):
    footprints([WALL] * 4).to_file(tmp_path / "f.geojson")
    monkeypatch.setattr(footprint_files, "MAX_FOOTPRINTS", 3)
    monkeypatch.delattr(pyogrio, "list_layers")
    with pytest.raises(geocov.InputError, match="more footprints than the limit of 3"):
        geocov.Terrain(town["dem"], landcover=tmp_path / "f.geojson")


def test_footprints_stay_in_place_on_a_thinned_map(town, monkeypatch):
    monkeypatch.setattr(class_raster, "MOST_CELLS", 20_000)
    block = footprints([shapely.box(X - 50, Y + 200, X + 50, Y + 260)])
    terrain = reader_of(geocov.Terrain(town["dem"], landcover=block))
    sampler = terrain.radial_sampler(Origin(*at(0, 0)), (-400, -400, 400, 400), 1)
    built_m = np.flatnonzero(sampler.radials(np.zeros(1), 1, 400, np.ones(1, int)).clutter_m[0])
    assert built_m[[0, -1]] == approx([200, 260], abs=2)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["surface", "landcover"])
def test_a_coarse_ground_serves_the_roofs_of_a_fine_one(reference_data, tmp_path, kind):
    lidar = reference_data / "terrain/kinds/lidar_1m_dsm_nrw.tif"
    with rasterio.open(lidar) as file:
        tops, (west, _, _, north), crs = file.read(1), file.bounds, file.crs
    ground = np.minimum(ndimage.uniform_filter(ndimage.grey_opening(tops, 61), 25), tops)
    is_roof = (ndimage.morphological_gradient(tops, 3) < 2) & (tops - ground > 5)
    roofs = ndimage.value_indices(ndimage.label(is_roof)[0], ignore_value=0).values()
    row, column = np.transpose([np.transpose(c)[len(c[0]) // 2] for c in roofs if len(c[0]) >= 20])
    places = shapely.points(west + column + 0.5, north - row - 0.5)
    above = {"height_m": (tops - ground)[row, column] + 1}
    homes = geopandas.GeoDataFrame(above, geometry=places, crs=crs)
    heights = write_dem(tmp_path / "heights.tif", tops - ground, west, north, 1, crs)
    mast, served = geocov.Transmitter(51.42851, 6.93578, 25, 5800, 1), []
    for cell in (1, 25):
        means = ground.reshape(1000 // cell, cell, -1, cell).mean(axis=(1, 3))
        dem = write_dem(tmp_path / f"ground{cell}.tif", means, west, north, cell, crs)
        terrain = geocov.Terrain(dem, **{kind: lidar if kind == "surface" else heights})
        served.append((geocov.points(terrain, [mast], homes).paths.field_dbuv_m >= 75).sum())
    assert 50 < served[0] < len(homes) / 2
    assert served[1] == approx(served[0], rel=0.05)

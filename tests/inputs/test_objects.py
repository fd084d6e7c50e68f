"""Rasters and geometries that Python holds give what their files give."""

import json
import os
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import rioxarray
import shapely
import xarray
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from rasterio.io import MemoryFile
from rasterio.vrt import WarpedVRT

import geocov
from geocov.files.copies import is_copy
from geocov.geo import in_memory
from geocov.geo.geodesy import Origin
from geocov.terrain.terrain import reader_of
from tests.support.faults import FLAT
from tests.support.rasters import HILLTOP, write_dem

pytestmark = pytest.mark.usefixtures("own_cache")
LAT, LON = np.array([49.912, 49.95, 49.871]), np.array([10.113, 10.2, 10.17])
TX = geocov.Transmitter(49.9, 10.15, 30, 900, 10)
PROFILE = (49.9, 10.12), (49.9, 10.18)


def plane(lat, lon):
    return 200 + 1000 * (lat - 49.8) + 500 * (lon - 10)


def array(values=None):
    """Cells of 0.01 degrees, from the north-west."""
    lat, lon = 49.995 - np.arange(20) / 100, 10.005 + np.arange(30) / 100
    values = plane(lat[:, None], lon) if values is None else np.full((20, 30), values)
    return xarray.DataArray(values, [("lat", lat), ("lon", lon)])


@pytest.fixture
def dem(tmp_path):
    return write_dem(tmp_path / "slope.tif", array().to_numpy(), 10, 50, 0.01)


def assert_is_plane(source, **keywords):
    assert_allclose(
        geocov.Terrain(source, **keywords).height_at(LAT, LON), plane(LAT, LON), atol=0.01
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda grid: grid,
        lambda grid: grid.T,
        lambda grid: grid.sortby("lat"),
        lambda grid: grid.sortby("lon", ascending=False),
        lambda grid: grid.rename(lat="Latitude", lon="Longitude").expand_dims(time=[0]),
        lambda grid: grid.to_dataset(name="elevation"),
        lambda grid: grid.chunk(7),
        lambda grid: [grid[:12], grid[12:]],
        lambda grid: (grid / 0.3048).assign_attrs(units="ft"),
        lambda grid: (2 * grid).round().astype("i2").assign_attrs(scale_factor=0.5),
    ],
)
def test_an_array_however_it_is_arranged(change):
    assert_is_plane(change(array()))


def test_an_array_from_a_file_counts_as_it_is_now(tmp_path):
    path = write_dem(tmp_path / "i.tif", np.full((20, 30), 7, "i2"), 10, 50, 0.01, nodata=-1)
    with rioxarray.open_rasterio(path, masked=True) as opened:
        changed = opened.copy(data=array().to_numpy()[None] + 0.25)
    terrain = geocov.Terrain(changed[:, 1::2, 2::3])
    assert_allclose(terrain.height_at(LAT, LON), plane(LAT, LON) + 0.25, atol=0.01)
    changed[:, :, 15:] = np.nan
    assert list(np.isnan(geocov.Terrain(changed).height_at(LAT, LON))) == [False, True, True]


def test_an_array_without_a_system_takes_the_given_one():
    bare = array().rename(lat="y", lon="x")
    assert_is_plane(bare, crs=4326)
    with pytest.raises(geocov.InputError, match="has no coordinate system"):
        geocov.Terrain(bare)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (array().isel(lat=[0, 1, 2, 9]), "values of lat in source are no evenly spaced"),
        (array().isel(lat=[0]), "no evenly spaced"),
        (array().expand_dims(time=2), "'time': 2.*Select one band or time"),
        (array().drop_vars("lon"), "must be one grid with the coordinates"),
        (xarray.Dataset({"bed": array(), "ice": array()}), r"2 grids \(bed, ice\)"),
        (np.zeros((3, 3)), "must be a path, a rasterio dataset, an xarray array"),
    ],
)
def test_what_is_no_raster(given, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.Terrain(given)


def test_a_huge_array_is_refused_unread(monkeypatch):
    monkeypatch.setattr(in_memory, "MAX_CELLS_IN_MEMORY", 599)
    with pytest.raises(geocov.InputError, match="has 600 cells, and the limit"):
        geocov.Terrain(array())


def test_an_open_file_stands_for_its_path(dem, own_cache):
    with rasterio.open(dem) as dataset:
        assert reader_of(dataset).names == [str(dem)]
    assert reader_of(dataset).names == [str(dem)]
    assert not own_cache.exists()


def test_a_dataset_that_is_not_its_file(dem, tmp_path):
    with MemoryFile(dem.read_bytes()) as memory, memory.open() as dataset:
        terrain = geocov.Terrain(dataset)
    assert terrain.height_at(49.9, 10.1) == approx(plane(49.9, 10.1))
    with pytest.raises(geocov.InputError, match="closed"):
        geocov.Terrain(dataset)
    with rasterio.open(dem) as dataset, WarpedVRT(dataset, crs=32632, resampling=1) as warped:
        assert reader_of(warped).names[0].endswith("slope.tif") and is_copy(
            reader_of(warped).names[0]
        )
        assert geocov.Terrain(warped).height_at(49.9, 10.1) == approx(plane(49.9, 10.1), abs=1)
    with rasterio.open(dem, "r+") as dataset:
        dataset.write(np.full((20, 30), 55.0), 1)
        assert geocov.Terrain(dataset).height_at(49.9, 10.1) == 55
    with rasterio.open(dem) as dataset:
        os.replace(write_dem(tmp_path / "new.tif", np.full((20, 30), 66.0), 10, 50, 0.01), dem)
        assert geocov.Terrain(dataset).height_at(49.9, 10.1) == 55


def test_equal_arrays_keep_their_stored_losses():
    first, same, other = (
        reader_of(array(height)).fingerprint(Origin(49.9, 10.15), 1000)
        for height in (200, 200, 201)
    )
    assert first == same != other


def test_every_raster_of_a_terrain():
    woods = array(np.uint8(10)).rename("worldcover")
    profile = geocov.Terrain(array(200), landcover=woods, zones=array(np.uint8(3))).profile(
        *PROFILE
    )
    assert (set(profile.clutter_m), set(profile.zone)) == ({15}, {"coastal"})
    assert set(geocov.Terrain(array(200), surface=array(212)).profile(*PROFILE).clutter_m) == {12}


def test_people_and_a_grid_from_arrays(tmp_path):
    people = array(0.0).sortby("lat")
    people[10, 15] = 500
    first = geocov.coverage(FLAT, TX, 3, contours=[20], population=people, resolution_m=200)
    assert list(first.contours().population) == [500]
    again = geocov.coverage(FLAT, TX, 3, like=first.to_xarray())
    assert again.transform.almost_equals(first.transform)
    assert_allclose(again.loss_db, first.loss_db, atol=1e-3)
    first.save(tmp_path / "out")
    assert Path(geocov.open(tmp_path / "out").inputs["population"]).is_file()


@pytest.mark.parametrize(
    "place",
    [
        shapely.Point(10.15, 49.9),
        shapely.Point(10.15, 49.9, 250),
        geopandas.GeoSeries([shapely.Point(10.15, 49.9)], ["a"], 4326).to_crs(25832),
        geopandas.GeoDataFrame(geometry=[shapely.Point(10.15, 49.9)], crs=4326).to_crs(3857),
    ],
)
def test_a_point_is_a_position(place, dem):
    tx = geocov.Transmitter(place, height_m=30, freq_mhz=900)
    assert (tx.lat, tx.lon) == approx((49.9, 10.15))
    terrain, far = geocov.Terrain(dem), geocov.Transmitter(49.95, 10.2, 30, 900)
    assert terrain.height_at(place) == approx(plane(49.9, 10.15))
    assert terrain.profile(place, (49.95, 10.2)).lon[0] == approx(10.15)
    assert geocov.link(terrain, far, place).loss_db == approx(
        geocov.link(terrain, far, (49.9, 10.15)).loss_db
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([shapely.Point(500_000, 5_500_000)], "not longitudes and latitudes"),
        ([shapely.box(10, 49, 11, 50)], "POLYGON.*no point"),
        ([shapely.MultiPoint([(10, 49), (11, 50)])], "holds 2 points"),
        ([geopandas.GeoSeries([shapely.Point(10, 49)])], "no coordinate system"),
        ([shapely.Point(10, 49), 900], "other arguments by name"),
    ],
)
def test_what_is_no_position(arguments, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.Transmitter(*arguments, height_m=30, freq_mhz=900)


@pytest.mark.slow
def test_geometries_as_regions_samples_and_overlays(tmp_path):
    near, far = shapely.box(10.14, 49.89, 10.16, 49.91), shapely.box(10.25, 49.9, 10.27, 49.91)
    given = {"threshold_dbuv_m": 20, "radius_km": 3, "resolution_m": 200}
    assert list(geocov.survey(FLAT, [TX], regions=near, **given).regions().covered_pct) == [100]
    series = geopandas.GeoSeries([far, near], ["far", "near"], 4326).to_crs(25832)
    result = geocov.survey(FLAT, [TX], regions=series, **given)
    assert result.regions().covered_pct.to_dict() == {"far": 0, "near": 100}
    assert_array_equal(
        result.sample(series.centroid), result.sample([49.905, 49.9], [10.26, 10.15])
    )
    result.save(tmp_path / "out", overlay=series)
    [overlay] = geocov.open(tmp_path / "out").inputs["overlay"]
    assert geopandas.read_file(overlay).geom_equals(series.reset_index(drop=True)).all()


@pytest.fixture
def masts():
    """One has no height, so that the others' rows are not their numbers."""
    places = shapely.points([10.1, 10.14, 10.16], [49.9, 49.9, 49.91])
    columns = {
        "name": ["Bad", "Łódź", "B 2"],
        "height_m": [-1, 30, 30],
        "freq_mhz": 100,
        "erp_w": 5,
    }
    index = pandas.Index([70, 30, 50], name="permit")
    return geopandas.GeoDataFrame(columns, index, geometry=places, crs=4326).to_crs(25832)


@pytest.mark.parametrize(
    ("study", "given"),
    [
        (geocov.survey, {"threshold_dbuv_m": 60, "radius_km": 1}),
        (geocov.interference, {"wanted": "B 2", "service": "fm-mono", "radius_km": 1}),
        (geocov.contour, {"contours": [90], "effective_height_m": 30}),
    ],
)
def test_stations_come_back_under_their_labels(masts, study, given):
    for stations in masts[1:], geocov.read_stations(masts, skip_bad_rows=True)[::-1]:
        summary = study(FLAT, stations, **given).summary
        assert (summary.index.name, summary["name"].to_dict()) == (
            "permit",
            {30: "Łódź", 50: "B 2"},
        )
        assert (summary.to_crs(25832).distance(masts[1:], align=True) < 0.01).all()


@pytest.mark.slow
def test_measurements_come_back_under_their_labels(sample):
    tx, lat = geocov.Transmitter(*HILLTOP, 40, 100), 36.285 + np.arange(40) / 1000
    log = pandas.DataFrame({"lat": lat, "lon": -84.26, "loss_db": 110 + 200 * (lat - 36.28)})
    log.index = [f"m{n // 2}" for n in range(40)]
    residuals = geocov.calibrate(sample, [tx], log, method="p1812", rx_height_m=10).residuals
    assert residuals.index.equals(log.index)
    assert_allclose(residuals.geometry.y, lat)


def test_a_dataset_carries_the_settings_and_the_names(masts, tmp_path):
    result = geocov.survey(FLAT, masts[1:], threshold_dbuv_m=60, radius_km=1, time_pct=10)
    result.to_xarray().to_netcdf(tmp_path / "map.nc")
    with xarray.open_dataset(tmp_path / "map.nc") as dataset:
        assert (dataset.method, dataset.time_pct, dataset.threshold_dbuv_m) == ("p1812", 10, 60)
        x, y = masts.geometry[50].coords[0]
        number = dataset.best_server.sel(x=x, y=y, method="nearest").item()
        assert json.loads(dataset.station_names)[int(number) - 1] == "B 2"
        assert json.loads(dataset.inputs)["dem"] == ["flat.tif"]


@pytest.mark.slow
def test_a_folder_made_from_objects_makes_itself_again(tmp_path, own_cache):
    block = shapely.box(10.151, 49.899, 10.1515, 49.901)
    houses = geopandas.GeoDataFrame({"height": [60]}, geometry=[block], crs=4326)
    terrain = geocov.Terrain(array(200), surface=array(205)[:, :15], landcover=houses)
    given = {"threshold_dbuv_m": 95, "radius_km": 0.5, "resolution_m": 50, "regions": block}
    first = geocov.survey(terrain, [TX], population=array(100.0), out=tmp_path / "out", **given)
    shutil.rmtree(own_cache)
    again = geocov.run(tmp_path / "out/project.toml")["survey"]
    assert 0 < again.summary.area_km2[0] == first.summary.area_km2[0] < 0.7
    assert again.summary.population[0] == first.summary.population[0] > 0

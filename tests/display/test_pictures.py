"""Finished maps, Google Earth files and the Jupyter view."""

import io
import tracemalloc
import zipfile
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pyproj
import pytest
import rasterio
from affine import Affine
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.text import Text
from pytest import approx

import geocov
from geocov.display.pictures.overlay import Frame, make_overlay
from geocov.geo.grid import Grid
from tests.support.rasters import HILLTOP, flat_dem, write_dem
from tests.support.shown import STATIONS, THRESHOLD, WANTED, pixels, rgb, saved, write_stations

KML = {"": "http://www.opengis.net/kml/2.2"}
GEOD = pyproj.Geod(ellps="WGS84")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def texts(ax):
    return [text.get_text() for text in ax.figure.findobj(Text)]


def colour_at(ax, east_km, north_km):
    [image] = ax.images
    west, east, south, north = image.get_extent()
    rows, columns, _ = image.get_array().shape
    row, column = (north - north_km) / (north - south), (east_km - west) / (east - west)
    return image.get_array()[int(row * rows), int(column * columns)].tolist()


def legend_colours(ax):
    legend = ax.get_legend()
    return {
        text.get_text(): rgb(matplotlib.colors.to_hex(handle.get_facecolor()))
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True)
        if hasattr(handle, "get_facecolor")
    }


def free_space_km(level_dbuv_m):
    """Where 1 W e.r.p. gives this field."""
    return 10 ** ((76.92 - level_dbuv_m) / 20)


def open_kmz(path):
    """The KML, the overlay, and the latitude and longitude of its pixels."""
    with zipfile.ZipFile(path) as archive:
        assert archive.namelist()[0] == "doc.kml"
        kml = ElementTree.fromstring(archive.read("doc.kml"))
        overlay, _ = (pixels(io.BytesIO(archive.read(h.text))) for h in kml.findall(".//href", KML))
    north, south, east, west = (
        float(kml.findtext(f".//LatLonBox/{side}", None, KML))
        for side in ("north", "south", "east", "west")
    )
    down, across = ((np.arange(size) + 0.5) / size for size in overlay.shape[:2])
    lon, lat = np.meshgrid(west + across * (east - west), north - down * (north - south))
    return kml, overlay, lat, lon


@pytest.mark.slow
def test_the_kmz_lies_on_the_cells_of_the_raster(tmp_path_factory):
    folder = saved("coverage", tmp_path_factory)
    kml, overlay, lat, lon = open_kmz(folder / "map.kmz")
    with rasterio.open(folder / "field.tif") as raster:
        x, y = pyproj.Transformer.from_crs(4326, raster.crs).transform(lat, lon)
        rows, columns = rasterio.transform.rowcol(raster.transform, x.ravel(), y.ravel())
        field = np.pad(raster.read(1), 20, constant_values=np.nan)[rows + 20, columns + 20]
    assert np.mean((overlay[..., 3].ravel() > 0) != (field >= 30)) < 1e-4
    assert kml.findtext(".//Placemark/name", None, KML) == WANTED
    assert kml.findtext(".//coordinates", None, KML) == "-84.2716700,36.2791700"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lat", "lon", "crs"),
    [(-17, 179.99, None), (-17, -179.99, "EPSG:4326"), (70, 20.9, None), (60, 10, "EPSG:3857")],
)
def test_a_free_space_ring_has_its_true_radius_in_both_pictures(tmp_path, lat, lon, crs):
    terrain = geocov.Terrain(flat_dem(tmp_path / "flat.tif", lat, lon, 100))
    tx = geocov.Transmitter(lat, lon, 10, 100, 1)
    result = geocov.coverage(terrain, tx, 9, "free-space", resolution_m=60, crs=crs)
    result.save(tmp_path / "out", kmz=True)
    ax, ring_km = result.plot(), free_space_km(60)
    colours = legend_colours(ax)
    for east, north in ((1, 0), (0, 1), (-0.6, -0.8)):
        for radius_km, label in ((ring_km - 0.07, "60 to 66"), (ring_km + 0.07, "54 to 60")):
            assert colour_at(ax, east * radius_km, north * radius_km) == colours[label]
    assert colour_at(ax, 8.5, 8.5) == colours["Not computed"]
    assert "2 km" in texts(ax) and sum(bar.get_width() for bar in ax.patches) == 2
    _, overlay, lats, lons = open_kmz(tmp_path / "out/map.kmz")
    band = (overlay[..., :3] == colours["60 to 66"]).all(axis=2)
    ones = np.ones(band.sum())
    distance_km = GEOD.inv(lon * ones, lat * ones, lons[band], lats[band])[2] / 1000
    assert (distance_km.min(), distance_km.max()) == approx((free_space_km(66), ring_km), abs=0.06)


@pytest.mark.slow
def test_slopes_facing_north_west_are_lit(tmp_path):
    rows, columns = np.indices((240, 240))
    cone = np.maximum(2000 - 40 * np.hypot(rows - 119.5, columns - 119.5), 0)
    terrain = geocov.Terrain(write_dem(tmp_path / "cone.tif", cone, 9.9, 0.1))
    ax = geocov.coverage(terrain, geocov.Transmitter(0, 10, 10, 100, 1), 8, "free-space").plot()
    level = sum(legend_colours(ax)["66 to 72"])
    assert sum(colour_at(ax, -1.8, 1.8)) > level + 15 and sum(colour_at(ax, 1.8, -1.8)) < level - 30


@pytest.mark.slow
def test_interference_is_drawn_only_where_the_wanted_field_is_usable(tmp_path):
    lon, lat, _ = GEOD.fwd(10, 50, 90, 20_000)
    stations = [
        geocov.Transmitter(50, 10, 10, 100, 1, name="Near"),
        geocov.Transmitter(lat, lon, 10, 100, 1, name="Far"),
    ]
    terrain = geocov.Terrain(flat_dem(tmp_path / "flat.tif", 50, 10, 100))
    criteria = {"threshold_dbuv_m": 60, "protection_ratio_db": 10}
    ax = geocov.interference(
        terrain, stations, "Near", radius_km=9, method="free-space", resolution_m=90, **criteria
    ).plot()
    colours = legend_colours(ax)
    # The margin is 20 log(far / near) - 10.
    assert colour_at(ax, 4, 0) == colours["Served: 0 to 10"]
    assert colour_at(ax, 6, 0) == colours["Interfered: \N{MINUS SIGN}10 to 0"]
    assert colour_at(ax, 8, 0) == colours["Wanted field below 60 dB(µV/m)"]
    assert {"Far, 20 km", "1 interfering"} <= set(texts(ax))


@pytest.mark.slow
@pytest.mark.parametrize("study", ["coverage", "interference", "exclusion", "survey"])
def test_every_study_writes_both_pictures(study, tmp_path_factory):
    folder = saved(study, tmp_path_factory)
    picture = pixels(folder / "map.png")
    assert min(picture.shape[:2]) > 1200
    assert np.mean(np.ptp(picture[..., :3], axis=2) > 40) > 0.05
    kml, overlay, _, _ = open_kmz(folder / "map.kmz")
    assert 0.1 < np.mean(overlay[..., 3] > 0) < 0.8
    names = [name.text for name in kml.findall(".//Placemark/name", KML)]
    assert names == {"coverage": [WANTED], "exclusion": ["Receiver"]}.get(study, list(STATIONS))


@pytest.mark.slow
def test_names_stay_text_in_plots_and_in_jupyter(sample, tmp_path):
    table = write_stations(tmp_path / "stations.csv")
    result = geocov.survey(sample, table, threshold_dbuv_m=THRESHOLD, radius_km=3)
    ax = result.plot("best_server")
    ax.figure.savefig(io.BytesIO())
    assert set(STATIONS) <= set(legend_colours(ax))
    view = result._repr_html_()
    assert "data:image/png;base64," in view and "Area, km²" in view
    assert "O&#39;Neil &lt;b&gt;&amp;amp;" in view


@pytest.mark.slow
def test_the_caption_gives_the_inputs_and_credits_but_no_folder(sample):
    tx = geocov.Transmitter(*HILLTOP, 40, 98.7, 2500, name="\U000f0000 \x07")
    result = geocov.coverage(sample, tx, 2, "deygout")
    result.inputs["attribution"] = ["Heights © Someone"]
    text = "Terrain is missing in /home/me/secret/a.tif, at 3 dB(uV/m)."
    result.notices = (geocov.Notice("echo-terrain-missing", text, "major"),)
    with pytest.warns(geocov.GeocovWarning, match="No font"):
        words = "\n".join(texts(result.plot()))
    assert "36.27917, -84.27167, 40 m above ground, 98.7 MHz, 2.5 kW e.r.p." in words
    assert "deygout" in words and "Heights © Someone" in words
    assert "jacksboro.tif" in words and "sample_dem" not in words
    assert "Terrain is missing in a.tif, at 3 dB(µV/m)." in words


@pytest.mark.slow
def test_plot_takes_axes_and_a_layer(sample):
    result = geocov.coverage(sample, geocov.Transmitter(*HILLTOP, 40, 100), 2)
    ax = Figure().add_subplot()
    assert result.plot("loss", ax) is ax
    assert "Basic transmission loss, dB" in texts(ax)
    with pytest.raises(geocov.InputError, match="Did you mean 'field'"):
        result.plot("feld")
    assert not pyplot.get_fignums()


@pytest.mark.slow
def test_a_raster_of_gigabytes_is_read_decimated(sample, tmp_path):
    size, cell = 30_000, 1e-5
    transform = Affine(cell, 0, -84.4, 0, -cell, 36.45)
    shape = {"width": size, "height": size, "count": 1, "dtype": "float32", "nodata": np.nan}
    layout = {"tiled": True, "sparse_ok": True, "crs": "EPSG:4326", "transform": transform}
    with rasterio.open(tmp_path / "field.tif", "w", **shape, **layout) as raster:
        raster.write(np.full((1, 1500, 1500), 50, "float32"), window=((3000, 4500), (6000, 7500)))
    data = (
        geocov.coverage(sample, geocov.Transmitter(*HILLTOP, 40, 100), 1)
        .map_view()
        ._replace(
            rasters={"field": tmp_path / "field.tif"}, grid=Grid("EPSG:4326", transform, size, size)
        )
    )
    tracemalloc.start()
    try:
        frame = Frame((-84.4, 36.15, -84.1, 36.45), (200, 200), lambda lon, lat: (lat, lon))
        overlay = make_overlay(data, frame)
        assert tracemalloc.get_traced_memory()[1] < size * size / 10
    finally:
        tracemalloc.stop()
    expected = np.zeros((200, 200), bool)
    expected[20:30, 40:50] = True
    np.testing.assert_array_equal(overlay.rgba()[..., 3] > 0, expected)

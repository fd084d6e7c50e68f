import csv
import gzip
import pickle
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine
from pytest import approx
from scipy.io import netcdf_file

import geocov
from geocov.geo.geodesy import Origin
from geocov.terrain.terrain import reader_of
from tests.support.rasters import flat_dem, write_dem
from tests.support.slopes import (
    assert_is_the_slope,
    centred,
    radials,
    slope_m,
    small_map,
    write_slope,
)

SITE = (45.5, 6.5)
ROUNDING_M = 0.55  # of formats that store whole metres


@pytest.fixture(scope="module")
def hgt_bytes():
    """An SRTM tile by its specification: big-endian rows from the north, corners on the degrees."""
    lat, lon = np.meshgrid(np.linspace(46, 45, 1201), np.linspace(6, 7, 1201), indexing="ij")
    heights = np.full(lat.shape, 500.0)
    middle = np.s_[500:700, 500:700]
    heights[middle] = slope_m(SITE, lat[middle], lon[middle])
    return heights.round().astype(">i2").tobytes()


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        ("COG", "dem.tif"),
        ("AAIGrid", "dem.ASC"),
        ("EHdr", "dem.bil"),
        ("netCDF", "dem.nc"),
        ("VRT", "dem.vrt"),
        ("HFA", "dem.img"),
    ],
)
def test_formats_give_the_same_heights_alone_and_in_a_folder(tmp_path, driver, name):
    folder = tmp_path / "wysokości [1] #2"
    folder.mkdir()
    source = write_slope(tmp_path / "source.tif", SITE, *centred(SITE))
    rasterio.shutil.copy(source, folder / name, driver=driver)
    assert_is_the_slope(geocov.Terrain(folder / name), SITE, 0.05)
    assert_is_the_slope(geocov.Terrain(folder), SITE, 0.05)


@pytest.mark.parametrize(("driver", "name"), [("DTED", "n45.dt1"), ("USGSDEM", "n45.dem")])
def test_formats_of_whole_degrees(tmp_path, hgt_bytes, driver, name):
    (tmp_path / "N45E006.hgt").write_bytes(hgt_bytes)
    rasterio.shutil.copy(tmp_path / "N45E006.hgt", tmp_path / name, driver=driver)
    assert_is_the_slope(geocov.Terrain(tmp_path / name), SITE, ROUNDING_M)


@pytest.mark.parametrize(
    ("name", "member"),
    [
        ("N45E006.hgt", None),
        ("n45e006.HGT", None),
        ("N45E006.hgt.gz", None),
        ("N45E006.hgt.zip", "N45E006.hgt"),
        ("N45E006.SRTMGL3.HGT.ZIP", "n45e006.HGT"),
        ("alpy é.zip", "L32/N45E006.hgt"),
    ],
)
def test_srtm_tiles_in_any_case_and_wrapping(tmp_path, hgt_bytes, name, member):
    if member:
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, hgt_bytes)
            archive.writestr("__MACOSX/._N45E006.hgt", "junk")
    else:
        (tmp_path / name).write_bytes(gzip.compress(hgt_bytes) if "gz" in name else hgt_bytes)
    for source in (tmp_path / name, tmp_path, f"{tmp_path}/*"):
        assert_is_the_slope(geocov.Terrain(source), SITE, ROUNDING_M)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("encoding", "newline", "point"),
    [("ascii", "\r\n", ","), ("utf-8-sig", "\r\n", "."), ("utf-16", "\n", ".")],
)
def test_ascii_grids_as_windows_saves_them(tmp_path, monkeypatch, encoding, newline, point):
    monkeypatch.setattr("geocov.files.disk.cache_folder", lambda name: tmp_path / name)
    text = "NCOLS 2\nNROWS 2\nXLLCENTER 6\nYLLCENTER 45\nCELLSIZE 0.5\n1.5 2.5\n3.5 4.5\n"
    (tmp_path / "dem.asc").write_text(text.replace(".", point), encoding, newline=newline)
    (tmp_path / "dem.prj").write_text(rasterio.CRS.from_epsg(4326).to_wkt(version="WKT1_ESRI"))
    heights = geocov.Terrain(tmp_path / "dem.asc").height_at([45.5, 45, 45.25], [6, 6.5, 6.25])
    assert heights == approx([1.5, 4.5, 3])


def write_netcdf(path, names, axes=("lat", "lon"), sign=1, **attributes):
    lat, lon = (centre + np.arange(-100, 100) / 1200 for centre in SITE)
    with netcdf_file(path, "w") as file:
        for axis, values in zip(axes, (lat, lon), strict=True):
            file.createDimension(axis, len(values))
            file.createVariable(axis, "d", [axis])[:] = values
        for number, name in enumerate(names):
            variable = file.createVariable(name, "f", axes)
            variable[:] = sign * slope_m(SITE, lat[:, None], lon) + 100 * number
            for key, value in attributes.items():
                setattr(variable, key, value)
    return path


def test_netcdf_with_latitude_and_longitude_axes_is_wgs84(tmp_path):
    assert_is_the_slope(geocov.Terrain(write_netcdf(tmp_path / "a.nc", ["z"])), SITE, 0.05)
    depths = write_netcdf(
        tmp_path / "b.nc", ["depth"], ("latitude", "longitude"), -1, positive="down"
    )
    assert_is_the_slope(geocov.Terrain(depths), SITE, 0.05)


def test_netcdf_with_several_grids(tmp_path):
    plain = write_netcdf(tmp_path / "a.nc", ["elevation", "tid"])
    assert_is_the_slope(geocov.Terrain(plain), SITE, 0.05)
    unclear = write_netcdf(tmp_path / "b.nc", ["surface", "bed"])
    with pytest.raises(geocov.InputError, match=r'NETCDF:".*b\.nc":surface'):
        geocov.Terrain(unclear)
    assert_is_the_slope(geocov.Terrain(f'NETCDF:"{unclear}":surface'), SITE, 0.05)


@pytest.mark.slow
def test_strays_in_a_folder_are_left_out(tmp_path):
    write_slope(tmp_path / "tile.tif", SITE, *centred(SITE))
    for name in ("README.txt", ".DS_Store", "._tile.tif", "tile.png", "tile.tif.aux.xml"):
        (tmp_path / name).write_text("<a/>")
    with zipfile.ZipFile(tmp_path / "licence.zip", "w") as archive:
        archive.writestr("licence.pdf", "text")
    finer = centred(SITE, cell=1 / 3600)
    write_slope(tmp_path / "a_num.tif", SITE, *finer, change=np.zeros_like)
    write_slope(tmp_path / "a_shaded.tif", SITE, *finer, change=lambda h: (h / 9).astype("u1"))
    small_map(tmp_path / "tile.tif", SITE, resolution_m=50).save(tmp_path / "out")
    terrain = geocov.Terrain(tmp_path)
    assert_is_the_slope(terrain, SITE, 0.05)
    (note,) = small_map(terrain, SITE).notices
    assert note.text.endswith(": a_shaded.tif.")


def test_a_picture_is_no_dem(tmp_path):
    transform, _ = centred(SITE)
    with rasterio.open(
        tmp_path / "rgb.tif", "w", "GTiff", 9, 9, 3, "EPSG:4326", transform, "uint8"
    ):
        pass
    with pytest.raises(geocov.InputError, match="is a picture"):
        geocov.Terrain(tmp_path / "rgb.tif")


def test_what_no_member_of_a_vrt_covers_is_missing_and_not_sea(tmp_path):
    write_dem(tmp_path / "west.tif", np.full((120, 120), 300, "f4"), 6, 46)
    (tmp_path / "all.vrt").write_text(
        f"""<VRTDataset rasterXSize="240" rasterYSize="120"><SRS>EPSG:4326</SRS>
        <GeoTransform>6, {1 / 1200}, 0, 46, 0, {-1 / 1200}</GeoTransform>
        <VRTRasterBand dataType="Float32" band="1"><SimpleSource>
        <SourceFilename relativeToVRT="1">west.tif</SourceFilename>
        <SrcRect xOff="0" yOff="0" xSize="120" ySize="120"/>
        <DstRect xOff="0" yOff="0" xSize="120" ySize="120"/>
        </SimpleSource></VRTRasterBand></VRTDataset>"""
    )
    terrain = geocov.Terrain(tmp_path / "all.vrt")
    np.testing.assert_equal(terrain.height_at(45.95, [6.099, 6.101]), [300, np.nan])
    (tmp_path / "west.tif").unlink()
    with pytest.raises(geocov.InputError, match=r"west\.tif"):
        terrain.height_at(45.95, 6.05)


def test_a_pickled_terrain_works_from_another_folder(tmp_path, monkeypatch):
    write_slope(tmp_path / "dem.tif", SITE, *centred(SITE))
    monkeypatch.chdir(tmp_path)
    pickled = pickle.dumps(geocov.Terrain(["dem.tif", "copernicus90"]))
    monkeypatch.chdir(tmp_path.parent)
    assert pickle.loads(pickled).height_at(*SITE) == approx(500, abs=0.01)


def test_threads_share_a_terrain(tmp_path):
    dem = write_slope(tmp_path / "dem.tif", SITE, *centred(SITE, "EPSG:32632", 90), "EPSG:32632")
    terrain, sites = geocov.Terrain(dem), [(45.5 + n / 2000, 6.5) for n in range(24)]
    with ThreadPoolExecutor(6) as pool:
        for _, heights, lat, lon in pool.map(lambda site: radials(terrain, site), sites):
            assert abs(heights - slope_m(SITE, lat, lon)).max() < 0.05


@pytest.mark.slow
def test_the_fingerprint_follows_what_reaches_the_circle(tmp_path):
    def fingerprint(**arguments):
        return reader_of(geocov.Terrain(tmp_path, **arguments)).fingerprint(Origin(*SITE), 20_000)

    flat_dem(tmp_path / "near.tif", *SITE, 100)
    first = fingerprint()
    flat_dem(tmp_path / "far.tif", 45.5, 7.5, 100)
    assert fingerprint() == first
    others = [fingerprint(units="ft"), fingerprint(missing="sea"), fingerprint(min_height_m=0)]
    flat_dem(tmp_path / "near.tif", *SITE, 200)
    others.append(fingerprint())
    write_dem(
        tmp_path / "fine.tif",
        np.ones((9, 9), "f4"),
        0,
        0,
        transform=Affine(1e-4, 0, 6.6, 0, -1e-4, 45.5),
    )
    assert len({first, *others, fingerprint()}) == 6


@pytest.mark.slow
def test_every_kind_of_real_file(reference_data):
    folder = reference_data / "terrain" / "kinds"
    needs = {"feet_heights_albers.tif": {"units": "ft"}, "ascii_no_prj.asc": {"crs": "EPSG:4326"}}
    rows = list(csv.DictReader((folder / "points.csv").read_text().splitlines()))
    assert len(rows) == 11
    for row in rows:
        terrain = geocov.Terrain(folder / row["file"], **needs.get(row["file"], {}))
        site = float(row["lat"]), float(row["lon"])
        assert terrain.height_at(*site) == approx(float(row["height_m"]), abs=0.05), row["file"]
        radius_km = 30 * reader_of(terrain).cell_size_m(Origin(*site)) / 1000
        assert np.isfinite(small_map(terrain, site, radius_km).loss_db).mean() > 0.7, row["file"]

"""Downloads, from a server on loopback that has the layout of the real ones."""

import errno
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import rasterio.shutil
from affine import Affine
from pytest import approx

import geocov
from geocov.files import fetch, hosts
from geocov.terrain import catalogue as downloads
from geocov.terrain.dem import files
from geocov.terrain.terrain import reader_of
from tests.support.rasters import write_dem
from tests.support.server import serve
from tests.support.slopes import assert_is_the_slope, centred, radials, write_slope

SITE = (49.5, 6.5)
N49 = "Copernicus_DSM_COG_10_N49_00_E006_00_DEM"
N49_PATH = f"/copernicus30/{N49}/{N49}.tif"


def land_m(lat, lon):
    """A slope in Europe, and another across 180 degrees."""
    return np.where(
        lat > 0, 400 + 300 * (lat - 50) + 100 * (lon - 6), 200 + 100 * (lon % 360 - 180)
    )


def add_tile(folder, product, corner, south, west, rows, columns):
    """Centres on the degrees; the east column and the south row belong to the neighbours."""
    name = f"Copernicus_DSM_COG_{product // 3}_{corner}_DEM"
    bucket = folder / f"copernicus{product}"
    (bucket / name).mkdir(parents=True)
    lat, lon = south + 1 - np.arange(rows)[:, None] / rows, west + np.arange(columns) / columns
    transform = Affine(1 / columns, 0, west - 0.5 / columns, 0, -1 / rows, south + 1 + 0.5 / rows)
    heights = land_m(lat, lon).astype("f4")
    write_dem(bucket / name / f"{name}.tif", heights, 0, 0, transform=transform, tiled=True)
    with open(bucket / "tileList.txt", "ab") as listed:
        listed.write(f"{name}\r\n".encode())


@pytest.fixture(scope="module")
def buckets(tmp_path_factory):
    """GLO-30 has a tenth of its rows and columns here; GLO-90's N49 E007 is of full size."""
    folder = tmp_path_factory.mktemp("buckets")
    add_tile(folder, 30, "N49_00_E006_00", 49, 6, 360, 360)
    add_tile(folder, 30, "N50_00_E006_00", 50, 6, 360, 240)
    add_tile(folder, 90, "N49_00_E006_00", 49, 6, 120, 120)
    add_tile(folder, 90, "N49_00_E007_00", 49, 7, 1200, 1200)
    add_tile(folder, 90, "S17_00_E179_00", -17, 179, 120, 120)
    add_tile(folder, 90, "S17_00_W180_00", -17, -180, 120, 120)
    cover = folder / "worldcover/v200/2021"
    (cover / "map").mkdir(parents=True)
    corners = {
        "N48E006": (6, 51),
        "N00W003": (-3, 3),
        "S18E177": (177, -15),
        "S18W180": (-180, -15),
    }
    for name, corner in corners.items():
        path = cover / f"map/ESA_WorldCover_10m_2021_v200_{name}_Map.tif"
        write_dem(path, np.full((300, 300), 10, "u1"), *corner, 0.01, nodata=0)
    features = [{"properties": {"ll_tile": name}} for name in corners]
    (cover / "esa_worldcover_grid.geojson").write_text(json.dumps({"features": features}))
    return folder


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    for module in (hosts, files):  # compiled kernels keep their usual place
        monkeypatch.setattr(module, "cache_folder", lambda name: tmp_path / "cache" / name)
    monkeypatch.setattr(fetch, "PAUSES_S", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture
def server(buckets, monkeypatch):
    with serve(buckets) as server:
        for name in ("copernicus30", "copernicus90", "worldcover"):
            monkeypatch.setenv(f"GEOCOV_{name.upper()}_URL", f"{server.url}/{name}/")
        yield server


def cached(cache):
    return sorted(path.name for path in cache.rglob("*") if path.is_file())


def test_only_the_tiles_needed_are_fetched_once_and_credited(server, cli, tmp_path):
    run = [
        "coverage",
        "--dem",
        "copernicus30",
        "--tx",
        "49.5,6.5",
        "--tx-height",
        30,
        "--freq",
        100,
        "--radius",
        30,
        "--overwrite",
        "--out",
        tmp_path / "out",
    ]
    first = cli(*run)
    assert first.status == 0
    assert f"Downloading {N49}.tif" in first.err
    assert cli(*run).err == ""
    assert server.requests == ["/copernicus30/tileList.txt", N49_PATH]
    (credit,) = json.loads((tmp_path / "out/run.json").read_text("utf-8"))["inputs"]["attribution"]
    assert credit.startswith("produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014")
    assert credit.endswith(  # Article 6(c) of the licence
        "The organisations in charge of the Copernicus programme by law or by delegation do not "
        "incur any liability for any use of the Copernicus WorldDEM-30."
    )


@pytest.mark.parametrize(
    ("source", "site", "within_m"),
    [("copernicus30", (50, 6.5), 0.5), ("copernicus90", (-16.5, 180), 0.01)],
)
def test_tiles_join_where_columns_change_and_at_180_degrees(server, source, site, within_m):
    _, heights, lat, lon = radials(geocov.Terrain(source), site, 20_000, 400, 360)
    assert abs(heights - land_m(lat, lon)).max() < within_m


def test_a_tile_absent_from_glo30_is_sea_only_if_glo90_lacks_it_too(server, monkeypatch):
    for _ in ("online", "offline"):
        terrain = geocov.Terrain("copernicus30")
        profile = terrain.profile((49.5, 5.5), (49.5, 7.5), step_m=20)
        land = profile.lon > 6
        assert profile.height_m[land] == approx(land_m(profile.lat, profile.lon)[land], abs=0.3)
        assert not profile.height_m[profile.lon < 6 - 1 / 360].any()
        assert profile.warnings == (
            "Copernicus GLO-30 has not released N49E007, so GLO-90 stands in there.",
        )
        assert "WorldDEM-90" in reader_of(terrain).describe()["attribution"][1]
        assert not radials(terrain, (30, -40))[1].any()
        for name in ("30", "90"):
            monkeypatch.setenv(f"GEOCOV_COPERNICUS{name}_URL", "off")
    with pytest.raises(geocov.GeocovError, match=r"N50_00_E006_00_DEM\.tif is not in the cache"):
        terrain.height_at(50.5, 6.5)


def test_a_fallback_is_fetched_only_where_the_files_before_it_end(server, tmp_path):
    own = write_slope(tmp_path / "own.tif", SITE, *centred(SITE))
    terrain = geocov.Terrain([own, "copernicus30"])
    assert_is_the_slope(terrain, SITE, 0.05)
    assert np.isnan(reader_of(terrain).backdrop(np.array([49.2]), np.array([6.2])))
    assert server.requests == []
    assert np.isfinite(radials(terrain, SITE, 12_000)[1]).all()
    assert terrain.height_at(49.2, 6.2) == approx(land_m(49.2, 6.2))


@pytest.mark.slow
@pytest.mark.parametrize("fault", [500, 503, "stall", "cut", "cut without a length", "login"])
def test_failures_are_retried_and_leave_nothing_half_written(server, cache, monkeypatch, fault):
    terrain = geocov.Terrain("copernicus30")
    assert terrain.height_at(50.5, 6.5) == approx(land_m(50.5, 6.5))
    before = cached(cache)
    if fault == "stall":
        monkeypatch.setenv("GEOCOV_TIMEOUT_S", "0.3")
    server.faults[N49_PATH] = [fault] * 5
    with pytest.raises(geocov.GeocovError, match=f"Cannot download .*{N49}") as caught:
        terrain.height_at(*SITE)
    assert not isinstance(caught.value, geocov.InputError)
    assert cached(cache) == before
    assert terrain.height_at(*SITE) == approx(land_m(*SITE))


@pytest.mark.parametrize(
    ("path", "fault"),
    [(N49_PATH, 404), *(("/copernicus30/tileList.txt", fault) for fault in (404, "login", "cut"))],
)
def test_a_failure_is_never_taken_for_sea(server, path, fault):
    server.faults[path] = [fault] * 4
    with pytest.raises(geocov.GeocovError, match="Cannot download"):
        geocov.Terrain("copernicus30").height_at(*SITE)


def test_a_server_that_has_gone_is_named_without_its_secrets(tmp_path, capsys):
    with serve(tmp_path) as server:
        url = f"{server.url}/a.tif?key=hunter2"
    with pytest.raises(fetch.DownloadError, match=r"key=\*\*\*: .*refused") as caught:
        fetch.download(url, tmp_path / "copy.tif")
    assert "hunter2" not in str(caught.value) + capsys.readouterr().err


def test_threads_download_a_tile_once(server):
    terrain = geocov.Terrain("copernicus30")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(terrain.height_at, [49.5] * 4, [6.5] * 4)) == approx([300] * 4)
    assert server.requests.count(N49_PATH) == 1


def test_an_unusable_cache_and_oversized_requests(server, cache, monkeypatch):
    terrain = geocov.Terrain("copernicus30")
    with pytest.raises(geocov.InputError, match="tiles of copernicus30, and the limit is 600"):
        radials(terrain, SITE, 2e6)
    assert server.requests == []
    cache.write_text("a file where the folder should be")
    with pytest.raises(geocov.GeocovError, match="GEOCOV_CACHE_DIR"):
        terrain.height_at(*SITE)
    cache.unlink()
    monkeypatch.setattr(fetch, "MAX_DOWNLOAD_BYTES", 1000)
    with pytest.raises(geocov.GeocovError, match="larger than the limit"):
        terrain.height_at(*SITE)


def test_a_full_disk_is_not_blamed_on_the_server(server, cache, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(fetch.os, "fsync", full)
    with pytest.raises(geocov.GeocovError, match=r"No space left on device\. Free some space"):
        geocov.Terrain("copernicus30").height_at(*SITE)
    assert (len(server.requests), cached(cache)) == (1, [])


@pytest.mark.parametrize(
    ("bounds", "names"),
    [
        ((0.5, -0.5, 0.6, 0.5), ["N00W003"]),
        ((-17, 179.5, -16, 180.5), ["S18W180", "S18E177"]),
        ((-17, -180.5, -16, -179.5), ["S18W180", "S18E177"]),
        ((30, -40, 31, -39), []),
    ],
)
def test_worldcover_tiles(server, bounds, names):
    assert [Path(path).name.split("_")[-2] for path in downloads.worldcover_files(*bounds)] == names


def test_worldcover_gives_clutter_and_is_credited(server):
    terrain = geocov.Terrain("copernicus90", landcover="worldcover")
    assert terrain.profile(SITE, (49.6, 6.6)).clutter_m == approx(15)
    assert "ESA WorldCover project 2021" in reader_of(terrain).describe()["attribution"][1]


@pytest.mark.parametrize("serves_parts", [True, False])
def test_a_url_is_kept_renewed_and_used_offline(tmp_path, serves_parts):
    source = write_slope(tmp_path / "source.tif", SITE, *centred(SITE))
    rasterio.shutil.copy(source, tmp_path / "my dem é.bil", driver="EHdr")
    with serve(tmp_path, serves_parts) as server:
        assert_is_the_slope(geocov.Terrain(f"{server.url}/my dem é.bil"), SITE, 0.05)
        url = f"{server.url}/source.tif?area=1&API_Key=hunter2"
        assert reader_of(geocov.Terrain(url)).describe()["dem"] == [url.replace("hunter2", "***")]
        write_slope(source, SITE, *centred(SITE), change=lambda heights: heights + 1)
        assert geocov.Terrain(url).height_at(*SITE) == approx(501, abs=0.01)
        server.faults["/source.tif"] = [503]
        with pytest.warns(geocov.GeocovWarning, match="downloaded earlier"):
            assert geocov.Terrain(url).height_at(*SITE) == approx(501, abs=0.01)
        with pytest.raises(geocov.InputError, match="HTTP 404"):
            geocov.Terrain(f"{server.url}/other.tif")
        with pytest.raises(geocov.InputError, match=r"http://\*\*\*@127.* is no valid URL"):
            geocov.Terrain(url.replace("//", "//me:hunter2@"))


def test_a_large_file_is_read_in_parts(tmp_path, cache, monkeypatch):
    monkeypatch.setattr(files, "_READ_IN_PLACE_BYTES", 1_000_000)
    dem = write_dem(tmp_path / "big.tif", np.full((2400, 2400), 7, "i2"), 6, 50, tiled=True)
    with serve(tmp_path) as server:
        assert geocov.Terrain(f"{server.url}/big.tif").height_at(*SITE) == 7
    assert server.sent < dem.stat().st_size / 10
    assert cached(cache) == []

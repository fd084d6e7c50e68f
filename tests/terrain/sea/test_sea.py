"""The sea and the coastal zone are found from the terrain, for paths and maps alike."""

import json
import pickle
import re
import subprocess
import sys

import numpy as np
import pyproj
import pytest
from pytest import approx
from scipy import ndimage

import geocov
from geocov.engine.paths import PathEnds, PathTask
from geocov.files import fetch, hosts
from geocov.geo.geodesy import Origin
from geocov.methods.bound import bind
from geocov.profile_batch import COASTAL, INLAND, SEA, ZONES
from geocov.terrain.sea import ground
from geocov.terrain.terrain import reader_of
from tests.support.faults import FILES
from tests.support.maps import assert_cells_agree, cell_errors_db
from tests.support.rasters import HILLTOP, flat_dem, read, write_dem
from tests.support.server import serve

GEOD = pyproj.Geod(ellps="WGS84")
ACROSS = (50.2, 10.05), (50.2, 11.95)  # from the sea of `coast`, eastwards
SENDS = {"erp_w": 1000, "polarization": "horizontal"}
ITU = {"method": "p1812", "time_pct": 1}


def draw(path, heights_at, west=10.0, north=50.5, degrees=(2, 0.6), per_degree=400, **profile):
    """A DEM from a function of latitude and longitude."""
    columns, rows = (np.arange(round(side * per_degree)) + 0.5 for side in degrees)
    lon, lat = np.meshgrid(west + columns / per_degree, north - rows / per_degree)
    return write_dem(
        path, heights_at(lat, lon).astype("f4"), west, north, 1 / per_degree, **profile
    )


def coast(lat, lon):
    """Sea west of 10.4 E, then a plain, with a ridge from 10.6 to 10.7."""
    return np.select([lon < 10.4, (lon > 10.6) & (lon < 10.7)], [0, 150], 20)


def box(lat, lon, centre, half_lat, half_lon):
    return (abs(lat - centre[0]) < half_lat) & (abs(lon - centre[1]) < half_lon)


def zone_at(terrain, lat, lon):
    """As the end of a short path has it."""
    zone = terrain.profile((lat + 0.001, lon), (lat, lon)).zone
    return "inland" if zone is None else zone[-1]


def runs(profile):
    """Each zone along a profile, with the longitude at which it starts."""
    starts = np.flatnonzero(np.append(True, profile.zone[1:] != profile.zone[:-1]))
    return profile.zone[starts].tolist(), profile.lon[starts]


def swept(terrain, site, radius_m, step_m=150.0):
    """The zones of a map's radials, and the positions of their points."""
    azimuth_deg, points = np.arange(0.5, 360, 9), int(radius_m / step_m)
    square = (-radius_m, -radius_m, radius_m, radius_m)
    sampler = reader_of(terrain).radial_sampler(Origin(*site), square, step_m)
    batch = sampler.radials(azimuth_deg, step_m, points, np.ones(len(azimuth_deg), np.int64))
    azimuth_deg, distance_m = np.broadcast_arrays(azimuth_deg[:, None], np.arange(points) * step_m)
    lon, lat, _ = GEOD.fwd(
        site[1] + 0 * distance_m, site[0] + 0 * distance_m, azimuth_deg, distance_m
    )
    return batch.zone, lat, lon


def fingerprint(dem, site, radius_m=16_000, **arguments):
    return reader_of(geocov.Terrain(dem, **arguments)).fingerprint(Origin(*site), radius_m)


def shares(result):
    found = result.to_dict()["sea"]
    return found["sea_share"], found["coastal_share"]


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return draw(tmp_path_factory.mktemp("sea") / "coast.tif", coast)


def test_coastal_land_is_below_100_m_and_within_50_km(dem):
    names, starts = runs(geocov.Terrain(dem).profile(*ACROSS))
    assert names == ["sea", "coastal", "inland", "coastal", "inland"]
    assert starts[1:4] == approx([10.4, 10.6, 10.7], abs=0.003)
    assert GEOD.inv(10.4, 50.2, starts[4], 50.2)[2] == approx(50_000, abs=700)


@pytest.mark.slow
def test_inland_and_high_ground_have_no_zones(dem, sample):
    assert geocov.Terrain(dem, zones="inland").profile(*ACROSS).zone is None
    assert geocov.Terrain(dem).profile((50.2, 11.3), (50.3, 11.9)).zone is None
    assert not len(swept(geocov.Terrain(dem), (50.2, 11.6), 20_000)[0])
    assert not len(swept(sample, HILLTOP, 10_000)[0])
    described = [reader_of(geocov.Terrain(dem, zones=z)).describe() for z in ("auto", "Inland")]
    assert [record["zones"] for record in described] == [None, "inland"]


@pytest.mark.slow
def test_a_map_of_high_ground_does_not_import_scipy():
    code = (
        "import sys, geocov; tx = geocov.Transmitter(36.28, -84.27, 30, 100); "
        "geocov.coverage(geocov.sample_dem(), tx, 2); print('scipy.ndimage' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.slow
def test_found_zones_give_the_loss_of_the_same_zones_given(dem, tmp_path):
    codes = np.broadcast_to(np.repeat(np.uint8([1, 3]), [4, 16]), (6, 20))
    west = 10 - 1 / 2400  # a shore lies half way between two nodes
    given = geocov.Terrain(dem, zones=write_dem(tmp_path / "zones.tif", codes, west, 50.5, 0.1))
    tx = geocov.Transmitter(50.2, 10.41, 20, 98, **SENDS)
    found, drawn, inland = (
        geocov.coverage(terrain, tx, 12, resolution_m=300, **ITU)
        for terrain in (geocov.Terrain(dem), given, geocov.Terrain(dem, zones="inland"))
    )
    assert np.nanpercentile(abs(found.loss_db - drawn.loss_db), 99) < 0.3
    assert np.nanmax(inland.loss_db - found.loss_db) > 5
    assert not found.warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("per_degree", "west", "north"), [(1200, 9.6, 50.3), (2000, 179.7, -16.8), (150, -0.4, 0.3)]
)
def test_the_zones_are_those_of_the_whole_dem_in_any_window(tmp_path, per_degree, west, north):
    """Ragged shores that cross the blocks, against labelling the whole raster at once."""
    shape = round(0.6 * per_degree), round(0.8 * per_degree)
    noise = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=(90, 120)), 2.2)
    heights = ndimage.zoom(noise / noise.std(), shape[0] / 90, order=1)
    heights = np.maximum(np.round(60 * heights + 40), 0).astype("f4")
    path = write_dem(tmp_path / "isles.tif", heights, west, north, 1 / per_degree)
    labels, _ = ndimage.label(heights == 0)
    cell_km2 = (111.2 / per_degree) ** 2 * np.cos(np.radians(north - 0.3))
    areas = (np.bincount(labels.ravel()) * cell_km2)[labels] * (labels > 0)
    expected = np.select([areas >= 20, heights < 100], [SEA, COASTAL], INLAND)
    assert (areas >= 20).mean() > 0.1 and ((areas > 0) & (areas < 15)).mean() > 0.01

    site = north - 0.3, (west + 0.4 + 180) % 360 - 180
    zones, lat, lon = swept(geocov.Terrain(path), site, 26_000)
    if per_degree < 1200:  # cells coarser than the lattice leave only half a cell in doubt
        expected, per_degree = expected.repeat(2, 0).repeat(2, 1), 2 * per_degree
    cells = ((north - lat) * per_degree).astype(int), ((lon - west) % 360 * per_degree).astype(int)
    clear = (ndimage.minimum_filter(expected, 3) == ndimage.maximum_filter(expected, 3))[cells]
    assert clear.mean() > 0.6 and (zones == expected[cells])[clear].all()  # to within a cell
    terrain = geocov.Terrain(path)
    lon = (lon + 180) % 360 - 180
    at_points = reader_of(terrain).zones_at(lat.ravel(), lon.ravel()).reshape(lat.shape)
    assert np.mean(zones != at_points) < 0.001
    ends = [(site, end) for end in zip(lat[::8, -1], lon[::8, -1], strict=True)]
    batch = pickle.loads(pickle.dumps(terrain)).profiles(ends, step_m=150.001)
    for row, profile, (start, end) in zip(at_points[::8], batch, ends, strict=True):
        assert profile.zone.tolist() == np.array(ZONES)[row].tolist()
        back = geocov.Terrain(path).profile(end, start, step_m=150.001)
        assert back.zone[::-1].tolist() == profile.zone.tolist()


def test_polders_and_small_flat_patches_are_land_and_a_fjord_is_sea(tmp_path):
    def heights(lat, lon):
        fjord = box(lat, lon, (50.4, 10.7), 0.002, 0.32)  # 0.5 km wide, across two blocks' edges
        pond = box(lat, lon, (50, 10.5), 0.015, 0.025)  # 12 km², in four blocks
        lagoon = box(lat, lon, (50, 11.5), 0.025, 0.04)  # 32 km², likewise
        polder = box(lat, lon, (50.2, 10.5), 0.1, 0.1)
        return np.select([fjord | pond | lagoon, polder], [0, -3], coast(lat, lon))

    terrain = geocov.Terrain(draw(tmp_path / "dem.tif", heights))
    places = (50.4, 11.01), (50.005, 10.49), (50.005, 11.49), (50.2, 10.5)
    assert [zone_at(terrain, *place) for place in places] == ["sea", "coastal", "sea", "coastal"]


@pytest.mark.parametrize(("floor_m", "lowest_m"), [(-60, 0), (-4, 0), (-60, 2)])
def test_raised_sea_floor_is_sea_but_a_raised_polder_is_not(tmp_path, floor_m, lowest_m):
    def heights(lat, lon):
        polder = box(lat, lon, (50.2, 10.5), 0.1, 0.07)
        return np.select([lon < 10.3, lon < 10.4, polder], [floor_m, -2, -4], 8)

    terrain = geocov.Terrain(draw(tmp_path / "dem.tif", heights), min_height_m=lowest_m)
    assert [zone_at(terrain, 50.2, x) for x in (10.2, 10.35, 10.5)] == ["sea", "sea", "coastal"]


@pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")
def test_missing_terrain_is_sea_only_if_the_user_says_so(tmp_path):
    def heights(lat, lon):
        lake, void = (
            box(lat, lon, (50.2, x), side, side) for x, side in ((11, 0.015), (11.1, 0.004))
        )
        return np.where((lon < 10.4) | lake | void, np.nan, np.where(lon < 10.5, 20, 300))

    path = draw(tmp_path / "dem.tif", heights)
    assert zone_at(geocov.Terrain(path), 50.2, 10.45) == "inland"
    terrain = geocov.Terrain(path, missing="sea")
    names, starts = runs(terrain.profile((50.2, 10.2), (50.2, 11.2)))
    assert names == ["sea", "coastal", "inland", "sea", "inland"]  # the small void is filled
    assert starts[1:] == approx([10.4, 10.5, 10.985, 11.015], abs=0.003)
    zones, lat, lon = swept(terrain, (50.2, 10.7), 30_000)
    expected = np.where(np.isnan(heights(lat, lon)), SEA, np.where(lon < 10.5, COASTAL, INLAND))
    assert np.mean(zones != expected) < 0.005


@pytest.mark.parametrize("probed", [False, True])
def test_a_small_fine_dem_keeps_its_own_shoreline(tmp_path, monkeypatch, probed):
    """A harbour of 3 km at 5 m, in UTM. A DEM that is too large to read whole is only probed."""
    if probed:
        monkeypatch.setattr(ground, "_MOST_CELLS", 1000)
        monkeypatch.setattr(ground, "_PROBES", 100)
    heights = np.broadcast_to(np.where(np.arange(600) < 250, 0, 3).astype("f4"), (600, 600))
    path = write_dem(tmp_path / "dem.tif", heights, 500_000, 5_570_000, 5, "EPSG:32632")
    utm = pyproj.Transformer.from_crs(32632, 4326)
    terrain = geocov.Terrain(path)
    places = [utm.transform(500_000 + x, 5_568_500) for x in (100, 1240, 1260, 2900)]
    assert [zone_at(terrain, *place) for place in places] == ["sea", "sea", "coastal", "coastal"]
    zones, lat, lon = swept(terrain, places[2], 1200, 10)
    east_m = utm.transform(lat, lon, direction="INVERSE")[0] - 500_000
    assert (zones == np.where(east_m < 1250, SEA, COASTAL))[abs(east_m - 1250) > 5].all()


@pytest.mark.slow
@pytest.mark.parametrize("site", [(50, 20), (83.9, 0), (89.95, 30)])
def test_a_dem_that_is_all_at_0_m_is_all_sea(tmp_path, site):
    path = write_dem(tmp_path / "dem.tif", np.zeros((90, 360), "f4"), -180, 90, 1)
    terrain = geocov.Terrain(path)
    assert zone_at(terrain, *site) == "sea"
    assert (swept(terrain, site, 15_000)[0] == SEA).all()
    assert shares(
        geocov.coverage(terrain, geocov.Transmitter(*site, 20, 98, **SENDS), 15, resolution_m=500)
    ) == (1, 0)
    assert fingerprint(path, site) != fingerprint(path, site, zones="inland")


@pytest.mark.slow
def test_the_shares_are_those_of_the_circles_segments(dem):
    def west_of(lon):
        x = GEOD.inv(10.5, 50.2, lon, 50.2)[2] / 20_000 * np.sign(lon - 10.5)
        return 0.5 + (np.arcsin(x) + x * np.sqrt(1 - x * x)) / np.pi

    sea, ridge = west_of(10.4), west_of(10.7) - west_of(10.6)
    tx = geocov.Transmitter(50.2, 10.5, 20, 98, **SENDS)
    result = geocov.coverage(dem, tx, 20, resolution_m=200)
    assert shares(result) == approx((sea, 1 - sea - ridge), abs=0.003)


def test_a_link_reports_its_shares_of_sea_and_coast(dem):
    tx = geocov.Transmitter(50.2, 10.2, 20, 98, **SENDS)
    report = geocov.link(dem, tx, (50.2, 11))
    assert shares(report) == approx((2 / 8, 5 / 8), abs=0.005)
    assert re.search(r"Sea and coast +2\d.\d % sea and 6\d.\d % coastal land", str(report))
    labels = {text.get_text() for text in report.plot().axes[0].get_legend().get_texts()}
    assert labels >= {"Sea", "Coastal land"} and not report.warnings
    inland = geocov.link(geocov.Terrain(dem, zones="inland"), tx, (50.2, 11))
    assert inland.sea is None and "Sea and coast" not in str(inland)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("study", ["coverage", "interference", "exclusion", "survey"])
def test_every_study_says_how_much_is_sea(dem, study, tmp_path):
    """The site is on the shore, so half of its circle is sea."""
    stations = [geocov.Transmitter(50.2, 10.4 + n, 20, 200, **SENDS, name=f"S{n}") for n in (0, 1)]
    ends = {"tx_height_m": 20, "rx_height_m": 20, "freq_mhz": 200, "erp_w": 1, "limit_dbuv_m": 90}
    level = {"threshold_dbuv_m": 110}
    given, keywords = {
        "coverage": ([stations[0]], {"contours": [110]}),
        "interference": ([stations, "S0"], {**level, "protection_ratio_db": 10}),
        "exclusion": ([(50.2, 10.4)], ends),
        "survey": ([stations[:1]], level),
    }[study]
    for zones in "auto", "inland":
        terrain = geocov.Terrain(dem, zones=zones)
        result = getattr(geocov, study)(terrain, *given, radius_km=10, resolution_m=200, **keywords)
        result.save(tmp_path / zones)
        opened = geocov.open(tmp_path / zones)
        drawn = "Sea" in [text.get_text() for text in opened.plot().get_legend().get_texts()]
        assert drawn == ("% sea and" in opened.summary_text()) == (zones == "auto")
        assert not opened.warnings
    assert shares(geocov.open(tmp_path / "auto")) == approx((0.5, 0.5), abs=0.015)
    assert "sea" not in opened.to_dict()


@pytest.mark.slow
def test_a_survey_that_was_computed_as_inland_is_mapped_again_at_the_coast(dem, tmp_path):
    stations = [geocov.Transmitter(50.2, x, 20, 98, **SENDS, name=str(x)) for x in (10.4, 11.6)]
    given = {"threshold_dbuv_m": 110, "radius_km": 10, "resolution_m": 200, **ITU}
    records = [
        geocov.survey(geocov.Terrain(dem, zones=zones), stations, tmp_path, **given).to_dict()
        for zones in ("inland", "auto", "auto")
    ]
    assert [record["reused"] for record in records] == [0, 1, 2]
    assert records[1]["sea"] == records[2]["sea"]
    assert records[2]["sea"]["sea_share"] == approx(0.25, abs=0.015)


@pytest.mark.slow
def test_a_project_that_was_computed_as_inland_is_swept_again_at_the_coast(dem, tmp_path, cli):
    def loss_db(folder, zones):
        step = f"dem = '{dem}'\nzones = '{zones}'\ntx = '50.2,10.4'\ntx-height = 20\nfreq = 98"
        step += "\npolarization = 'vertical'\nmethod = 'p1812'\nradius = 10\nresolution = 400"
        folder.mkdir(exist_ok=True)
        (folder / "project.toml").write_text(f"[steps.map]\nstudy = 'coverage'\n{step}")
        assert (done := cli("run", folder / "project.toml")).status == 0, done.err
        return read(folder / "results" / "map" / "loss.tif")

    inland, changed = (loss_db(tmp_path / "edited", zones) for zones in ("inland", "auto"))
    assert np.nanmax(abs(changed - inland)) > 1
    np.testing.assert_array_equal(changed, loss_db(tmp_path / "new", "auto"))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")
def test_a_method_that_ignores_the_sea_says_so(dem):
    def told(method, rx=(50.2, 10.2), **options):
        report = geocov.link(dem, tx, rx, method, **options)
        return [notice.severity for notice in report.notices if notice.code == "sea-ignored"]

    tx = geocov.Transmitter(50.2, 10.45, 20, 98, **SENDS)
    assert not told("itm") and not told("tn101")
    assert told("deygout") == ["major"] and told(None, compare=True) == ["minor"]
    assert not told("deygout", (50.2, 10.39))
    assert not told("p1812") and not told("delta-bullington") and not told("free-space")
    # A quarter of the path is sea beyond a line 4/3 as far away as the shore.
    x = 4 / 3 * GEOD.inv(10.45, 50.2, 10.4, 50.2)[2] / 10_000
    notices = geocov.coverage(dem, tx, 10, "deygout", resolution_m=100).notices
    [share] = [notice.share for notice in notices if notice.code == "sea-ignored"]
    assert share == approx((np.arccos(x) - x * np.sqrt(1 - x * x)) / np.pi, abs=0.01)


def test_paths_to_many_receivers_use_the_sea_as_single_paths_do(dem):
    site, lat, lon = (50.2, 10.45), np.full(3, 50.21), np.array([10.1, 10.39, 10.9])
    terrain, origin = geocov.Terrain(dem), Origin(*site)
    ends = PathEnds(lat, lon, *origin.towards(lat, lon), np.full(3, 100.0), np.zeros((3, 1)))

    def computed(method, **options):
        bound = bind(method, 98, 20, 10, {"tx_lat": site[0], "tx_lon": site[1], **options})
        return PathTask(reader_of(terrain), origin, lambda _: bound, ends)()

    profiles = [terrain.profile(site, end, step_m=100) for end in zip(lat, lon, strict=True)]
    link = {"freq_mhz": 98, "tx_height_m": 20, "rx_height_m": 10, **ITU}
    singles = [geocov.path_loss(profile, **link).loss_db for profile in profiles]
    assert computed(**ITU).numbers[0] == approx(singles, abs=0.02)
    cautions = computed("deygout").cautions
    assert {notice.code: rows for notice, rows in cautions.items()} == {"sea-ignored": [0]}


@pytest.mark.slow
def test_the_fingerprint_changes_only_where_zones_are_found(dem):
    for lon, differs in (10.2, True), (11, True), (11.6, False):
        found, inland = (fingerprint(dem, (50.2, lon), zones=z) for z in ("auto", "inland"))
        assert (found != inland) == differs


@pytest.mark.slow
def test_a_sea_beyond_the_map_is_followed_when_its_file_changes(tmp_path):
    flat_dem(tmp_path / "east.tif", 50.25, 10.75, 20, half_deg=0.25)
    west = flat_dem(tmp_path / "west.tif", 50.25, 10.25, 0, half_deg=0.25)
    terrain, site = geocov.Terrain(tmp_path), (50.25, 10.9)
    assert zone_at(terrain, *site) == "coastal"
    before = fingerprint(tmp_path, site)
    flat_dem(west, 50.25, 10.25, 5, half_deg=0.25)
    assert zone_at(terrain, *site) == "inland"
    assert fingerprint(tmp_path, site) != before


def test_a_damaged_tile_beside_the_path_only_warns(tmp_path):
    flat_dem(tmp_path / "east.tif", 50.25, 10.75, 20, half_deg=0.25)
    west = flat_dem(tmp_path / "west.tif", 50.25, 10.25, 0, half_deg=0.25)
    west.write_bytes(west.read_bytes()[:20_000])
    profile = geocov.Terrain(tmp_path).profile((50.2, 10.8), (50.3, 10.9))
    [warning] = profile.warnings
    assert "coastal land may be taken as inland" in warning and "west.tif" in warning


@pytest.mark.slow
def test_cached_blocks_follow_their_files_and_survive_damage(tmp_path, monkeypatch):
    monkeypatch.setattr(ground, "_WORTH_KEEPING_CELLS", 0)
    monkeypatch.setattr(ground, "cache_folder", lambda name: tmp_path / name)
    path = draw(tmp_path / "dem.tif", coast)
    first = geocov.Terrain(path).profile(*ACROSS).zone.tolist()
    with monkeypatch.context() as patch:
        patch.delattr(ground, "_read_part")
        assert geocov.Terrain(path).profile(*ACROSS).zone.tolist() == first
    for file in (tmp_path / "sea").iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert geocov.Terrain(path).profile(*ACROSS).zone.tolist() == first
    draw(path, lambda lat, lon: coast(lat, lon) + 5)
    assert geocov.Terrain(path).profile(*ACROSS).zone is None


@pytest.fixture
def copernicus(tmp_path, monkeypatch):
    """Land from 6 to 9 E at 49 N, low but for its north-east; the sea is in the tile at 6 E."""
    bucket, names = tmp_path / "served/copernicus90", []
    for north, west in [(n, w) for n in (49, 50, 51) for w in (6, 7, 8)]:
        names.append(name := f"Copernicus_DSM_COG_30_N{north - 1}_00_E00{west}_00_DEM")
        (bucket / name).mkdir(parents=True)
        lon = np.broadcast_to(west + np.arange(120) / 120, (120, 120))
        heights = np.select([(lon < 6.8) & (north == 50), lon > 8], [0, 400], 20).astype("f4")
        write_dem(bucket / name / f"{name}.tif", heights, west - 1 / 240, north + 1 / 240, 1 / 120)
    (bucket / "tileList.txt").write_text("\n".join(names))
    monkeypatch.setattr(hosts, "cache_folder", lambda name: tmp_path / "cache" / name)
    monkeypatch.setattr(fetch, "PAUSES_S", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serve(bucket.parent) as server:
        monkeypatch.setenv("GEOCOV_COPERNICUS90_URL", f"{server.url}/copernicus90/")
        yield lambda: server.requests[1:]  # after the list of tiles


def test_tiles_are_downloaded_only_for_low_ground_whose_zone_is_open(copernicus):
    terrain = geocov.Terrain("copernicus90")
    assert zone_at(terrain, 49.5, 8.1) == "inland"  # high ground
    assert not reader_of(terrain).zones_at(np.array([49.5]), np.array([6.5])).any()
    assert len(copernicus()) == 1
    assert zone_at(terrain, 49.5, 7.2) == "coastal"  # by the sea in the next tile
    assert len(copernicus()) == 3
    assert zone_at(terrain, 49.5, 5.5) == "sea"  # there is no tile
    assert zone_at(terrain, 50.7, 6.2) == "coastal"


def test_the_fingerprint_is_the_same_before_and_after_the_download(copernicus):
    first = fingerprint("copernicus90", (49.5, 7.2))
    assert zone_at(geocov.Terrain("copernicus90"), 49.5, 7.2) == "coastal"
    assert fingerprint("copernicus90", (49.5, 7.2)) == first
    assert fingerprint("copernicus90", (49.5, 7.2), zones="inland") != first


def test_without_a_network_a_cached_tile_still_serves(copernicus, monkeypatch):
    assert geocov.Terrain("copernicus90").height_at(49.5, 7.2) == 20
    monkeypatch.setenv("GEOCOV_COPERNICUS90_URL", "off")
    terrain = geocov.Terrain("copernicus90")
    for _ in range(2):
        [warning] = terrain.profile((49.5, 7.2), (49.6, 7.3)).warnings
        assert "could not be searched for the sea" in warning and "not in the cache" in warning


@pytest.mark.slow
def test_pictures_mark_the_sea_and_leave_the_land_alone(dem):
    tx = geocov.Transmitter(50.2, 10.4, 20, 98, **SENDS)
    axes = [
        geocov.coverage(geocov.Terrain(dem, zones=zones), tx, 5, "free-space").plot()
        for zones in ("auto", "inland")
    ]
    labels = [[text.get_text() for text in ax.get_legend().get_texts()] for ax in axes]
    assert set(labels[0]) - set(labels[1]) == {"Sea"}
    changed = (axes[0].images[0].get_array() != axes[1].images[0].get_array()).any(axis=2)
    middle, margin = changed.shape[1] // 2, changed.shape[1] // 100
    assert not changed[:, middle + margin :].any()
    assert changed[:, middle - margin : middle + margin].any(axis=1).all()  # the coastline
    assert 0.05 < changed[middle // 2 : -middle // 2, middle // 2 : middle - margin].mean() < 0.2


def test_the_path_across_the_bay_of_puck(reference_data, cli):
    path = ["link", "--dem", reference_data / "terrain/gdansk", "--tx", "54.608,18.805", "--json"]
    path += ["--rx", "54.52,18.555", "--tx-height", 50, "--freq", 98]
    path += ["--method", "p1812", "--time-pct", 1]
    fields = [
        json.loads(cli(*path, *zones).out)["field_dbuv_m"]
        for zones in ([], ["--zones", FILES / "coast_zones.tif"], ["--zones", "inland"])
    ]
    assert fields == approx([84.6, 84.6, 66.7], abs=0.05)


def test_the_bay_of_gdansk_has_the_zones_of_the_prepared_raster(reference_data):
    lat, lon = np.meshgrid(55 - np.arange(0, 1201, 3) / 1200, 18 + np.arange(0, 1201, 3) / 1200)
    reader = reader_of(geocov.Terrain(reference_data / "terrain/gdansk"))
    found = np.array([4, 3, 1])[reader.zones_at(lat.T.ravel(), lon.T.ravel())]
    assert np.mean(found != read(FILES / "coast_zones.tif")[::3, ::3].ravel()) < 0.005


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "site"), [("gdansk", (54.608, 18.65)), ("kinds/n00_e006_3arc_v2.dt1", (0.36, 6.7))]
)
def test_coastal_maps_agree_with_direct_paths(reference_data, name, site):
    terrain = geocov.Terrain(reference_data / "terrain" / name)
    tx = geocov.Transmitter(*site, 50, 98, **SENDS)
    assert_cells_agree(cell_errors_db(terrain, tx, 20, cells=150, **ITU))

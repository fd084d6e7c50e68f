"""Siting, against plain searches over the maps and paths of other studies."""

from functools import cache
from itertools import combinations

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import Transformer
from pytest import approx
from scipy.ndimage import maximum_filter
from scipy.sparse.csgraph import connected_components

import geocov
from tests.support.notices import codes
from tests.support.rasters import flat_dem, read
from tests.support.shown import record_of

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")

CRS, WEST, NORTH, CELL, SIDE = "EPSG:32616", 744_000, 4_023_000, 750, 8
LEVEL = 60
RADIO = {"tx_height_m": 15, "freq_mhz": 600, "erp_w": 2, "threshold_dbuv_m": LEVEL, "workers": 1}
ROWS, COLUMNS = np.indices((SIDE, SIDE)).reshape(2, -1)
LON, LAT = Transformer.from_crs(CRS, 4326, always_xy=True).transform(
    WEST + CELL * (COLUMNS + 0.5), NORTH - CELL * (ROWS + 0.5)
)
MASTS = [3, 11, 12, 21, 25, 36, 46, 49, 52, 61]
HEIGHTS, COSTS = [10, 30, 20, 15, 40, 12, 25, 35, 18, 22], [3, 9, 4, 2, 12, 1, 6, 8, 2, 5]


def polygons(left=0, top=0, right=SIDE, bottom=SIDE):
    box = shapely.box(
        WEST + CELL * left, NORTH - CELL * bottom, WEST + CELL * right, NORTH - CELL * top
    )
    return geopandas.GeoDataFrame(geometry=[box], crs=CRS)


def write(path, values):
    transform = Affine(CELL, 0, WEST, 0, -CELL, NORTH)
    shape = {"count": 1, "height": len(values), "width": len(values[0]), "dtype": "float32"}
    with rasterio.open(path, "w", crs=CRS, transform=transform, **shape) as raster:
        raster.write(values.astype("float32"), 1)
    return path


def station(cell, height_m=15, **more):
    return geocov.Transmitter(LAT[cell], LON[cell], height_m, 600, 2, f"Cell {cell}", **more)


def masts(**columns):
    names = [f"Cell {cell}" for cell in MASTS]
    return pandas.DataFrame({"name": names, "lat": LAT[MASTS], "lon": LON[MASTS], **columns})


def cells_of(result):
    return [int(np.hypot(LAT - s.lat, LON - s.lon).argmin()) for s in result.sites.itertuples()]


def pct(*served):
    return 100 * np.any(served, axis=0).mean()


@pytest.fixture(scope="module")
def like(tmp_path_factory):
    return write(tmp_path_factory.mktemp("siting") / "grid.tif", np.ones((SIDE, SIDE)))


@pytest.fixture(scope="module")
def served(sample, like):
    @cache
    def mapped(cell, height_m=15, **options):
        tx = station(cell, height_m)
        result = geocov.coverage(sample, tx, 9, contours=[LEVEL], like=like, workers=1, **options)
        return np.rint(64 * result.field_dbuv_m.ravel()) >= 64 * LEVEL  # as a file holds it

    return mapped


@pytest.fixture(scope="module")
def find(sample, like):
    return lambda *stations, **given: geocov.siting(
        sample, *stations, **{"like": like, "samples": 25, **RADIO, **given}
    )


@pytest.fixture(scope="module")
def three(find):
    return find(count=3)


@pytest.mark.slow
def test_one_site_is_as_good_as_the_best_of_all_cells_and_the_score_is_true(find, served):
    shares = np.array([pct(served(cell)) for cell in range(SIDE**2)])
    result = find(samples=45)
    assert 20 < shares.max() < 80
    assert result.covered_pct >= 0.99 * shares.max()
    assert result.covered_pct == approx(shares[cells_of(result)[0]], abs=0.01)
    # 45 random samples would err by up to 7 points, as a standard deviation.
    assert np.std(result.score_pct.ravel() - shares) < 4
    assert abs(np.mean(result.score_pct.ravel() - shares)) < 2
    assert not result.notices


@pytest.mark.slow
def test_several_sites_serve_as_much_as_a_greedy_choice_of_summits(three, served):
    with rasterio.open(geocov.sample_dem()) as dem:
        ground = np.array([*dem.sample(zip(LON, LAT, strict=True))]).reshape(SIDE, SIDE)
    summits, chosen = np.flatnonzero(ground == maximum_filter(ground, 3)).tolist(), []
    assert len(summits) > 3
    for _ in range(3):
        chosen.append(max(summits, key=lambda cell: pct(*map(served, [*chosen, cell]))))
    assert three.covered_pct >= pct(*map(served, chosen)) - 0.01
    upto = [pct(*map(served, cells_of(three)[:count])) for count in (1, 2, 3)]
    assert list(three.curve.covered_pct) == approx([0, *upto], abs=0.01)
    assert list(three.sites.added_pct) == approx(np.diff([0, *upto]), abs=0.01)


@pytest.mark.slow
def test_a_survey_of_the_saved_sites_reproduces_the_share(three, sample, like, tmp_path):
    three.save(tmp_path, png=True)
    given = {"threshold_dbuv_m": LEVEL, "like": like, "regions": polygons(), "workers": 1}
    survey = geocov.survey(sample, tmp_path / "sites.csv", **given)
    assert survey.to_dict()["regions"][0]["covered_pct"] == approx(three.covered_pct, abs=0.05)
    assert not [code for code in codes(survey) if code.startswith("table")]
    record, opened = record_of(tmp_path), geocov.open(tmp_path)
    assert record["covered_pct"] == three.covered_pct and not record["warnings"]
    assert {"map.png", "served.png"} <= {*record["files"]}
    assert opened.summary_text() == three.summary_text() and opened.sites.equals(three.sites)
    assert 100 * np.mean(read(tmp_path / "served.tif") == 3) == approx(three.covered_pct, abs=0.01)


@pytest.mark.slow
def test_the_answer_is_the_same_on_threads_and_on_a_cluster(find):
    from distributed import LocalCluster

    one, two = (find(count=2, samples=10, workers=workers) for workers in (1, 3))
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        far = find(count=2, samples=10, workers=None, scheduler=cluster.scheduler_address)
        ran = cluster.scheduler.n_tasks
    assert ran >= far.to_dict()["search"]["sweeps"] + far.to_dict()["search"]["maps"]
    for other in (two, far):
        assert other.sites.equals(one.sites)
        np.testing.assert_array_equal(other.score_pct, one.score_pct)


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 4])
def test_the_best_masts_are_those_of_an_enumeration(find, served, count):
    maps = [*map(served, MASTS, HEIGHTS)]
    result = find(candidates=masts(height_m=HEIGHTS, owner="=A1"), count=count)
    best = max(pct(*choice) for choice in combinations(maps, count))
    assert result.covered_pct == approx(best, abs=0.01)
    assert result.to_dict()["search"]["proven_best"] and not result.notices
    assert list(result.sites.height_m) == [HEIGHTS[MASTS.index(c)] for c in cells_of(result)]
    assert set(result.sites.owner) == {"=A1"}
    assert result.score_pct.ravel()[MASTS] == approx([*map(pct, maps)], abs=0.01)
    assert np.isfinite(result.score_pct).sum() == len(MASTS)


@pytest.mark.parametrize("costs", [None, COSTS])
@pytest.mark.parametrize("share", [0.6, 0.8, 0.93])
def test_a_target_takes_the_fewest_or_the_cheapest_masts(find, served, costs, share):
    maps = [*map(served, MASTS, HEIGHTS)]
    target = share * pct(*maps)
    table = masts(height_m=HEIGHTS, **({"Cost": costs} if costs else {}))
    result = find(candidates=table, target_pct=target)
    choices = (c for count in range(1, 11) for c in combinations(range(10), count))
    enough = [c for c in choices if pct(*(maps[n] for n in c)) >= target]
    least = min(sum(costs[n] if costs else 1 for n in choice) for choice in enough)
    assert (result.sites.cost.sum() if costs else len(result.sites)) == least
    assert result.covered_pct >= target and result.to_dict()["target_reached"]


@pytest.mark.slow
def test_a_target_among_cells_takes_no_site_too_many(find, three):
    result = find(target_pct=three.curve.covered_pct[2] - 3)
    assert len(result.sites) == 2 and result.to_dict()["target_reached"]


def test_a_target_out_of_reach_says_what_is_left_and_where(find, served):
    result = find(candidates=masts().head(3), target_pct=99)
    covered = np.any([*map(served, MASTS[:3])], axis=0)
    assert result.covered_pct == approx(pct(covered), abs=0.01)
    assert result.gaps.demand_pct.sum() == approx(100 - pct(covered), abs=0.02)
    gap = result.gaps.iloc[0]
    assert not covered[np.hypot(LAT - gap.lat, LON - gap.lon).argmin()]
    [text] = [notice.text for notice in result.notices if notice.code == "target-missed"]
    assert f"leaves {100 - pct(covered):.2f} %" in text and f"{gap.lat:.3f}"[:-1] in text
    assert result.to_dict()["target_reached"] is False and "table-defaults" in codes(result)


@pytest.mark.slow
def test_existing_stations_count_first_with_their_patterns(find, served, sample, like, tmp_path):
    old = station(
        int(np.argmax([pct(served(c)) for c in range(SIDE**2)])), h_beamwidth_deg=60, azimuth_deg=0
    )
    before = geocov.coverage(sample, old, like=like).field_dbuv_m.ravel() >= LEVEL
    result = find([old], samples=45)
    together = np.array([pct(before, served(cell)) for cell in range(SIDE**2)])
    assert result.curve.covered_pct[0] == approx(pct(before), abs=0.01)
    assert result.covered_pct == approx(together.max(), abs=0.01)
    added = result.to_xarray()["added"].to_numpy().ravel()
    assert np.std(added - (together - pct(before))) < 4

    done = find([old], target_pct=1, samples=10)
    done.save(tmp_path, png=True)
    assert pandas.read_csv(tmp_path / "sites.csv").empty and geocov.open(tmp_path).sites.empty
    assert "picture-failed" not in {notice["code"] for notice in record_of(tmp_path)["notices"]}


@pytest.mark.slow
def test_people_weight_the_area_and_a_short_raster_is_marked(find, served, tmp_path):
    people = np.random.default_rng(1).integers(1, 100, (SIDE, SIDE)) * (COLUMNS > 4).reshape(8, 8)
    result = find(population=write(tmp_path / "people.tif", people), samples=24)
    best = max(people.ravel()[served(cell)].sum() for cell in range(SIDE**2))
    assert result.covered_pct == approx(100 * best / people.sum(), abs=0.01)
    assert f"of {people.sum():,} people" in result.summary_text()
    short = find(population=write(tmp_path / "north.tif", people[:4]), candidates=masts())
    assert short.to_dict()["people_cut_short"] and "population-partial" in codes(short)
    assert "(cut short)" in short.summary_text()


@pytest.mark.slow
def test_points_are_judged_by_their_own_paths_heights_and_weights(sample):
    cells, rng = np.arange(3, SIDE**2, 4), np.random.default_rng(2)
    homes = pandas.DataFrame({"lat": LAT[cells] + 1e-3, "lon": LON[cells]})
    homes["height_m"], homes["homes"] = rng.choice([10, 40], 16), rng.integers(1, 50, 16)
    points = geocov.read_points(homes, weight="homes")
    result = geocov.siting(sample, points=points, resolution_m=500, **RADIO)
    is_served = geocov.points(sample, result.sites, points, threshold_dbuv_m=LEVEL).points.served
    share = 100 * homes.homes[is_served.astype(bool)].sum() / homes.homes.sum()
    assert 30 < share < 100 and result.covered_pct == approx(share, abs=0.001)
    assert np.nanmax(result.score_pct) == approx(share, abs=100 * 50 / homes.homes.sum())
    assert sorted(result.gaps.lat) == sorted(homes.lat[~is_served.astype(bool)])


@pytest.mark.parametrize("column", [{"threshold": 150}, {"threshold_dbm": 0}, {"freq_mhz": 855}])
def test_no_site_is_chosen_for_points_that_their_own_columns_put_out_of_reach(sample, column):
    homes = pandas.DataFrame({"lat": LAT[[3, 3, 61]] + 1e-3, "lon": LON[[3, 3, 61]]})
    homes = homes.assign(**{name: [value, value, None] for name, value in column.items()})
    result = geocov.siting(sample, points=homes, resolution_m=500, **RADIO)
    assert result.covered_pct == approx(100 / 3, abs=0.001)
    assert list(result.gaps.lat) == list(homes.lat[:2])


@pytest.mark.slow
def test_sites_keep_to_the_polygons(find, served):
    allowed, forbidden = polygons(0, 0, 4, 4), polygons(0, 0, 2, 8)
    result = find(allowed=allowed, forbidden=forbidden)
    cells = np.flatnonzero((ROWS < 4) & (COLUMNS >= 2) & (COLUMNS < 4))
    assert cells_of(result) == [max(cells, key=lambda cell: pct(served(cell)))]
    assert cells_of(find(allowed=allowed, forbidden=forbidden, candidates=masts()))[0] in (3, 11)


def links_among(sample, stations, level):
    paths = geocov.points(sample, stations, threshold_dbuv_m=level, workers=1).paths
    works = np.zeros((len(stations),) * 2, bool)
    works[~np.eye(len(stations), dtype=bool)] = paths.margin_db >= 0
    return works & works.T


@pytest.mark.slow
def test_linked_masts_are_those_of_an_enumeration(find, served, sample):
    stations, maps = [*map(station, MASTS, HEIGHTS)], [*map(served, MASTS, HEIGHTS)]
    links = links_among(sample, stations, 55)
    choices = (c for count in (1, 2, 3) for c in combinations(range(10), count))
    shares = {c: pct(*(maps[n] for n in c)) for c in choices}
    linked = [shares[c] for c in shares if connected_components(links[np.ix_(c, c)])[0] == 1]
    assert max(map(pct, maps)) < max(linked) < max(shares.values())
    result = find(candidates=stations, count=3, link_threshold_dbuv_m=55)
    assert result.covered_pct == approx(max(linked), abs=0.01)


@pytest.mark.slow
def test_new_sites_are_linked_to_the_existing_network(find, sample):
    old = station(7, 30)
    result = find([old], count=2, link_threshold_dbuv_m=72)
    new = geocov.read_stations(result.sites)
    assert len(new) == 2 and result.sites.linked_to[0] == old.name
    assert connected_components(links_among(sample, [old, *new], 72))[0] == 1
    assert (result.sites.link_margin_db >= 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"method": "p1546"}, {"method": "tn101"}])
def test_what_is_not_reciprocal_is_scored_forwards(find, served, options):
    result = find(samples=10, **options)
    cells = np.flatnonzero(np.isfinite(result.score_pct))
    assert 9 <= len(cells) < 50 and "scored-forwards" in codes(result)
    shares = [pct(served(cell, **options)) for cell in cells.tolist()]
    assert result.score_pct.ravel()[cells] == approx(shares, abs=0.01)
    assert result.covered_pct == approx(max(shares), abs=0.01)


@pytest.mark.slow
def test_a_loss_indoors_is_scored_in_every_cell(find, served):
    options = {"method": "p1812", "indoor_loss_db": 9}
    result = find(samples=40, **options)
    assert np.isfinite(result.score_pct).all() and "scored-forwards" not in codes(result)
    cells = range(0, SIDE**2, 7)
    errors = [result.score_pct.flat[cell] - pct(served(cell, **options)) for cell in cells]
    assert np.median(np.abs(errors)) < 3


def test_by_default_a_site_serves_beyond_50_km(tmp_path):
    """In free space, 1 W gives 40 dB(µV/m) at 70 km. The points lie 120 km apart."""
    dem = flat_dem(tmp_path / "dem.tif", 50, 10, 100, 1.5, 1 / 60)
    radio = {"tx_height_m": 30, "freq_mhz": 100, "erp_w": 1, "threshold_dbuv_m": 40}
    given = {"points": [(49.46, 10), (50.54, 10)], "method": "free-space", "resolution_m": 4000}
    found = geocov.siting(dem, **radio, **given)
    assert found.covered_pct == 100 and not found.warnings
    mast = geocov.Transmitter(49.95, 10, 30, 100, 1)
    short = geocov.siting(dem, radius_km=60, candidates=[mast], **radio, **given)
    assert short.covered_pct == 50 and "cut-short" in codes(short)


def test_the_surroundings_are_those_of_the_demand_and_not_of_the_mast(sample, like):
    options = {"environment": "urban", "building": "traditional", "rx_height_m": 1.5}
    radio = RADIO | {"tx_height_m": 40, "threshold_dbuv_m": 20}
    score = geocov.siting(sample, points=[(LAT[28] + 1e-3, LON[28])], like=like, **radio, **options)
    stations = [station(cell, 40) for cell in range(SIDE**2)]
    paths = geocov.points(sample, stations, [(LAT[28] + 1e-3, LON[28])], workers=1, **options).paths
    margin_db = paths.field_dbuv_m.to_numpy() - 20
    clear = abs(margin_db) > 3
    assert (margin_db > 3).sum() > 5 and (margin_db < -3).sum() > 5
    np.testing.assert_array_equal(score.score_pct.ravel()[clear] > 50, margin_db[clear] > 0)


@pytest.mark.slow
def test_a_share_that_the_radius_or_the_terrain_cuts_short_is_marked(find):
    near = find(radius_km=2, candidates=masts(height_m=60))
    assert "cut-short" in codes(near) and "at least" in near.summary_text()
    off = find(like=None, area=polygons(-27, 0, 0, 3), resolution_m=1000, samples=10)
    assert "demand-off-terrain" in codes(off) and off.to_dict()["cut_short"]
    assert np.isnan(off.score_pct[:, 0]).all()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"like": None}, "nothing to serve"),
        ({"area": polygons(0, 0, 0.3, 0.3)}, "centre of no cell"),
        ({"area": polygons(0, 0, 0, 3)}, "encloses no area"),
        ({"area": polygons().iloc[:0]}, "area holds no polygon"),
        ({"area": polygons(0, 0, 20, 3)}, "beyond the grid"),
        ({"area": polygons(-600, 0, -593, 6), "like": None}, "100 % of the demand has no terrain"),
        ({"area": polygons(), "like": None, "resolution_m": 1}, "limit is 4,000,000"),
        ({"area": polygons(), "points": [(36.3, -84.2)]}, "Both points and area"),
        ({"forbidden": polygons()}, "No cell is left"),
        ({"allowed": polygons(50, 50, 60, 60)}, "No cell is left"),
        ({"forbidden": polygons(), "candidates": masts()}, "No mast"),
        ({"candidates": masts(cost=-1)}, "cost of Cell 3 in candidates is -1"),
        ({"candidates": masts(cost=[None, *COSTS[1:]])}, "cost of Cell 3 in candidates is empty"),
        ({"candidates": masts(h_beamwidth_deg=60)}, "antenna pattern"),
        ({"count": 0}, "count is 0"),
        ({"count": 1.5}, "whole number"),
        ({"target_pct": 101}, "target_pct is 101"),
        ({"threshold_dbuv_m": None}, "No threshold"),
        ({"threshold_dbuv_m": 300, "samples": 10}, "No site serves"),
    ],
)
def test_bad_input_gets_a_clear_error(find, given, words):
    with pytest.raises(geocov.InputError, match=words):
        find(**given)


@pytest.mark.slow
@pytest.mark.parametrize(("own", "net_dbi"), [({}, 11.15), ({"Rx gain (dBi)": 6}, 5)])
def test_the_chosen_masts_keep_the_gain_that_linked_them(find, sample, tmp_path, own, net_dbi):
    table = masts(height_m=HEIGHTS, power_w=0.2, feeder_loss_db=1, gain_dbd=10, **own)
    result = find(candidates=table, count=2, link_threshold_dbuv_m="-90dBm")
    result.save(tmp_path)
    chosen = geocov.read_stations(tmp_path / "sites.csv")
    assert [tx.rx_gain_dbi for tx in chosen] == approx([net_dbi] * 2)
    paths = geocov.points(sample, chosen, threshold_dbuv_m="-90dBm", workers=1).paths
    assert paths.margin_db.min() == approx(result.sites.link_margin_db[1], abs=0.02)

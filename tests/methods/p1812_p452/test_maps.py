"""The ITU's refractivity maps, on made-up grids: the real ones may not be redistributed."""

import json
import pickle
import random
import shutil

import numpy as np
import pytest
from pytest import approx

import geocov
from geocov.methods.bound import bind
from geocov.methods.p1812_p452.maps import read_map
from geocov.terrain.profile import as_batch
from tests.support.maps import assert_cells_agree, cell_errors_db
from tests.support.plain_itu import centre
from tests.support.profiles import LINK_A, PROFILE_A, prefix
from tests.support.rasters import HILLTOP

LAT, LON = np.meshgrid(np.linspace(90, -90, 121), np.linspace(0, 360, 241), indexing="ij")
PLACE = {"tx_lat": 50.0, "tx_lon": -0.1, "rx_lat": 51.0, "rx_lon": 3.0}
LONG = geocov.Profile(np.linspace(0, 600, 301), 0)


# Both are bilinear within each cell, so interpolation is exact, and they meet at 0 degrees east.
def lapse(lat, lon):
    return 50 + 0.2 * lat + abs(lon % 360 - 180) * (0.05 + lat / 2000)


def refractivity(lat, lon):
    return 360 - 0.4 * lat - 0.2 * abs(lon % 360 - 180)


def write_maps(folder, delta_n):
    np.savetxt(folder / "DN50.TXT", delta_n, "%.9g")
    np.savetxt(folder / "N050.TXT", refractivity(LAT, LON), "%.9g")
    return folder


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    return write_maps(tmp_path_factory.mktemp("maps"), lapse(LAT, LON))


@pytest.fixture
def own_maps(maps, tmp_path):
    return shutil.copytree(maps, tmp_path / "maps")


@pytest.mark.parametrize(
    ("lat", "lon"), [(50.3, 7.7), (-33.9, -70.6), (90, 0), (-90, 360), (0, -1e-15), (12, 179.9)]
)
def test_rows_run_south_and_columns_east(maps, lat, lon):
    assert read_map(str(maps), "delta_n").at(lat, lon) == approx(lapse(lat, lon))


@pytest.mark.parametrize("method", ["p1812", "p452"])
def test_a_path_takes_the_values_at_its_centre(maps, method):
    middle = centre(*PLACE.values(), 600)
    numbers = {"delta_n": lapse(*middle), "n0": refractivity(*middle)}
    loss = geocov.path_loss(LONG, method, itu_maps=maps, **PLACE, **LINK_A)
    assert {name: loss.details[name] for name in numbers} == approx(numbers)
    assert loss.loss_db == approx(
        geocov.path_loss(LONG, method, **numbers, **PLACE, **LINK_A).loss_db
    )
    assert loss.warnings == ()


def test_a_sweep_reads_delta_n_once_and_n0_for_each_receiver(maps):
    swept = geocov.loss_along(LONG, "p1812", itu_maps=maps, **PLACE, **LINK_A)
    delta_n = lapse(*centre(*PLACE.values(), 600))
    for point in (40, 170):
        n0 = refractivity(*centre(*PLACE.values(), 2 * point))
        path = prefix(LONG, point + 1)
        single = geocov.path_loss(path, "p1812", delta_n=delta_n, n0=n0, **PLACE, **LINK_A)
        assert swept[point] == approx(single.loss_db)


def test_a_number_that_is_given_wins_over_its_map(own_maps):
    (own_maps / "DN50.TXT").unlink()
    loss = geocov.path_loss(LONG, "p452", itu_maps=own_maps, delta_n=45, **PLACE, **LINK_A)
    expected = 45, refractivity(*centre(*PLACE.values(), 600))
    assert (loss.details["delta_n"], loss.details["n0"]) == approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, "no position.*tx_lat"), (PLACE | {"delta_n": 45, "n0": 325}, "would not be read")],
)
def test_maps_that_cannot_be_used_are_refused(maps, options, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.path_loss(PROFILE_A, "p1812", itu_maps=maps, **options, **LINK_A)


def test_a_worker_needs_no_files(own_maps):
    model = pickle.dumps(bind("p1812", 300, 30, 10, {"itu_maps": own_maps, **PLACE}))
    expected = geocov.path_loss(LONG, "p1812", itu_maps=own_maps, **PLACE, **LINK_A).excess_db
    shutil.rmtree(own_maps)
    assert pickle.loads(model).answer(as_batch(LONG, first=1)).excess_db[0, -1] == approx(expected)


def test_coverage_records_what_it_read(maps, cli, tmp_path):
    site = "{},{}".format(*HILLTOP)
    run = cli(
        *("coverage", "--dem", geocov.sample_dem(), "--tx", site, "--tx-height", 40, "--freq", 100),
        *("--radius", 3, "--method", "p1812", "--itu-maps", maps, "--out", tmp_path / "out"),
    )
    assert run.status == 0, run.stderr
    options = json.loads((tmp_path / "out" / "run.json").read_text())["inputs"]["options"]
    assert (tmp_path / "out" / options["itu_maps"]).samefile(maps)
    assert (options["delta_n"], options["n0"]) == (None, None)
    assert options["delta_n_at_site"] == approx(lapse(*HILLTOP))
    assert options["n0_at_site"] == approx(refractivity(*HILLTOP))


@pytest.mark.slow
def test_map_cells_agree_with_direct_paths(maps, sample):
    tx = geocov.Transmitter(*HILLTOP, 40, 100)
    assert_cells_agree(cell_errors_db(sample, tx, 10, "p1812", cells=60, itu_maps=maps))


def test_a_steep_change_of_delta_n_along_the_radials_is_reported(tmp_path, sample):
    write_maps(tmp_path, np.where(LAT > 36, 150.0, 30.0))
    tx = geocov.Transmitter(*HILLTOP, 40, 100)
    messages = geocov.coverage(sample, tx, 10, "p1812", itu_maps=tmp_path).notices
    assert any("delta_n at the centre of the path differs" in each.text for each in messages)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig") + b"\r\n\x1a",
        lambda text: text.replace(" ", "\t").encode("utf-16"),
        lambda text: ("\n  " + text.replace(" ", "   ").replace("\n", " \r")).encode(),
    ],
)
def test_files_may_be_saved_in_other_ways_and_named_in_lower_case(own_maps, resave):
    data = resave((own_maps / "DN50.TXT").read_text())
    (own_maps / "DN50.TXT").unlink()
    (own_maps / "dn50.txt").write_bytes(data)
    np.testing.assert_allclose(read_map(str(own_maps), "delta_n").values, lapse(LAT, LON))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: text.rindex("\n", 0, -1)], "120 lines of values, but needs 121"),
        (lambda text: "45 " + text, "line 1 has 242 values, but needs 241"),
        (lambda text: text.replace(".", ","), "value 1 on line 1 is '85,1'.*decimal points"),
        (lambda text: text.replace("85.1", "nan", 1), "value 1 on line 1 is 'nan'"),
        (lambda text: text.replace("85.1", "325.0", 1), "'325.0', but values must be 0 to 157"),
        (lambda text: "", "empty"),
    ],
)
def test_damage_is_named(own_maps, damage, message):
    path = own_maps / "DN50.TXT"
    path.write_text(damage(path.read_text()))
    with pytest.raises(geocov.InputError, match=f"DN50.TXT.*{message}"):
        read_map(str(own_maps), "delta_n")


def test_a_wrong_folder_is_named(maps, tmp_path):
    with pytest.raises(geocov.InputError, match=r"has no N050\.TXT"):
        read_map(str(tmp_path), "n0")
    for folder in (maps / "DN50.TXT", tmp_path / "absent", "\0"):
        with pytest.raises(geocov.InputError, match="is not a folder"):
            read_map(str(folder), "n0")


@pytest.mark.slow
def test_mangled_files_are_refused_or_differ_only_where_they_were_touched(own_maps):
    path, rng, refused = own_maps / "DN50.TXT", random.Random(4), 0
    whole = path.read_bytes()
    for _ in range(80):
        at = rng.randrange(len(whole))
        junk = rng.choice([b"", b" ", b"\n", b"-", b"e9", b"_", b"7", rng.randbytes(3)])
        path.write_bytes(whole[:at] + junk + whole[at + rng.choice([0, 1, 3, 10**6]) :])
        try:
            values = read_map(str(own_maps), "delta_n").values
        except geocov.InputError:
            refused += 1
        else:
            assert np.count_nonzero(abs(values - lapse(LAT, LON)) > 1e-6) <= 2
    assert 40 < refused < 80

"""itm and tn101 take the ground and the climate of the sea from the zones of each path."""

import numpy as np
import pytest
from pytest import approx

import geocov
from tests.support.plain_itm import PlainItm
from tests.support.plain_tn101 import PlainTn101
from tests.support.profiles import prefix
from tests.support.rasters import write_dem

pytestmark = pytest.mark.parametrize("method", ["itm", "tn101"])

LINK = {"freq_mhz": 50, "tx_height_m": 10, "rx_height_m": 2, "polarization": "vertical"}
LAND = {"permittivity": 15, "conductivity": 0.005, "climate": "continental-temperate"}
SEA = {"permittivity": 80, "conductivity": 5, "climate": "maritime-temperate-sea"}
X_KM = np.linspace(0, 16, 101)


def level(sea_points, x_km=X_KM):
    return geocov.Profile(x_km, 0, zone=np.where(np.arange(101) < sea_points, "sea", "inland"))


def loss_db(profile, method, **options):
    return geocov.path_loss(profile, method, **LINK | options).loss_db


def test_the_open_sea_is_salt_water(method):
    salt = LINK | {"permittivity": 80, "conductivity": 5}
    if method == "itm":
        expected_db = PlainItm(160, 0 * X_KM, **salt).median_loss_db()
    else:
        expected_db = PlainTn101(X_KM, 0 * X_KM, **salt).loss()
    loss = geocov.path_loss(level(101), method, climate=LAND["climate"], **LINK)
    assert loss.loss_db == approx(expected_db, abs=0.01) and not loss.warnings
    assert loss.loss_db < loss_db(level(0), method) - 20 and loss.details["sea_share"] == approx(1)


def test_the_open_sea_has_its_own_climate(method):
    far = {"freq_mhz": 600, "time_pct": 20}
    sea, bare = level(101, 10 * X_KM), level(0, 10 * X_KM)
    assert loss_db(sea, method, **far) == approx(loss_db(bare, method, **far, **SEA))
    assert loss_db(sea, method, **far) != approx(loss_db(bare, method, **far), abs=0.5)


def test_what_the_user_gives_holds_for_the_whole_path(method):
    assert loss_db(level(60), method, **LAND) == loss_db(level(0), method)
    assert loss_db(level(60), method, **SEA) == loss_db(level(0), method, **SEA)


def test_the_loss_falls_evenly_as_the_sea_grows(method):
    losses_db = np.array([loss_db(level(points), method) for points in range(102)])
    steps = np.diff(losses_db) / (losses_db[-1] - losses_db[0])
    assert steps == approx([0.005, *[0.01] * 99, 0.005])


def test_a_sweep_gives_each_receiver_its_own_share(method):
    rng = np.random.default_rng(1)
    zone = np.repeat(["inland", "sea", "coastal", "sea"], [20, 30, 21, 30])
    coast = geocov.Profile(X_KM, (zone != "sea") * rng.uniform(0, 60, 101), zone=zone)
    single = [loss_db(prefix(coast, end), method) for end in range(2, 102)]
    assert geocov.loss_along(coast, method, **LINK)[1:] == approx(single, abs=1e-6)


@pytest.mark.slow
def test_a_map_cell_agrees_with_the_link_to_it(method, tmp_path):
    heights = np.tile(np.where(np.arange(240) < 100, 0.0, 3.0), (240, 1))
    dem = geocov.Terrain(write_dem(tmp_path / "coast.tif", heights, 10, 50.4, 1 / 600))
    tx = geocov.Transmitter(50.2, 10.2, 10, 50, 100, polarization="vertical")
    given = {"rx_height_m": 2, "environment": "none"}
    mapped = geocov.coverage(dem, tx, 12, method, resolution_m=100, **given)
    for rx in ((50.2, 10.05), (50.25, 10.1), (50.2, 10.35)):
        link = geocov.link(dem, tx, rx, method, **given)
        assert mapped.sample(*rx) == approx(link.field_dbuv_m, abs=0.5)
        gain_db = link.field_dbuv_m - geocov.link(dem, tx, rx, method, **given, **LAND).field_dbuv_m
        assert gain_db > 10 if rx[1] < 10.2 else gain_db == 0


def test_the_recorded_options_give_the_same_loss_again(method):
    first = geocov.link(level(80), method=method, environment="none", **LINK)
    ends = {name: LINK[name] for name in ("freq_mhz", "tx_height_m", "rx_height_m")}
    options = {name: value for name, value in first.options.items() if name != "surroundings"}
    assert geocov.link(level(80), method=method, **ends, **options).loss_db == first.loss_db


def test_only_a_ground_that_the_user_gave_draws_a_warning(method):
    def warned(name=method, **options):
        notices = geocov.path_loss(level(60), name, **LINK | options).notices
        return [notice.severity for notice in notices if notice.code == "sea-ignored"]

    assert warned(**LAND) == warned("deygout") == ["major"]
    assert not (warned() or warned(**SEA) or warned(**LAND, polarization="horizontal"))

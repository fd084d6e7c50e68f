"""A method must say where a mechanism that it leaves out would carry a much stronger signal."""

import json

import numpy as np
import pytest

import geocov
from geocov.methods.registry import METHODS
from tests.support.odd_dems import link_for
from tests.support.rasters import HILLTOP, flat_dem

SCATTER, DUCTING = "troposcatter-left-out", "ducting-left-out"
DIFFRACTION = "delta-bullington"
LINK = {"freq_mhz": 600, "tx_height_m": 30}
ENDS = {"tx_lat": 50, "tx_lon": 10, "rx_lat": 51, "rx_lon": 10}
TX = geocov.Transmitter(50, 10, 30, 600, 1000, "A")
WIDE = {"radius_km": 120, "resolution_m": 2000, "workers": 1}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "plain.tif"
    flat_dem(path, 50, 10, 200.0, half_deg=2.5, cell=1 / 120)
    return geocov.Terrain(path)


def notice_of(result, code=SCATTER):
    return next((notice for notice in result.notices if notice.code == code), None)


def level(length_km, zone=None):
    return geocov.Profile(np.linspace(0, length_km, 401), 0, zone=zone)


def test_the_example(cli, reference_data):
    path = "--tx 50.0617,19.9373 --rx 50.8,21.9 --tx-height 30 --freq 600 --erp 100kW --json"
    command = ["link", "--dem", reference_data / "terrain/krakow", *path.split()]
    [notice] = json.loads(cli(*command, "--method", DIFFRACTION).out)["notices"]
    assert (notice["code"], notice["severity"]) == (SCATTER, "major") and "p1812" in notice["text"]
    better = json.loads(cli(*command, "--method", "p1812", "--n0", 325, "--delta-n", 45).out)
    assert better["field_dbuv_m"] == pytest.approx(20.7, abs=0.05) and not better["warnings"]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_judged_by_p1812s_scatter(method):
    rng, judged = np.random.default_rng(4), 0
    own = {"k_factor": 157 / (157 - 45)} if METHODS[method].leaves_out == "troposcatter" else {}
    freqs_mhz = [mhz for mhz in (100, 600, 3000) if METHODS[method].freq_mhz.holds(mhz)]
    for _ in range(40):
        heights_m = 500 + np.cumsum(rng.normal(0, rng.choice([0.3, 3, 10]), 300))
        profile = geocov.Profile(np.linspace(0, rng.uniform(10, 300), 300), heights_m)
        link = {"freq_mhz": rng.choice(freqs_mhz), "tx_height_m": 30, **ENDS}
        scatter_db = geocov.path_loss(profile, "p1812", **link).details["troposcatter_loss_db"]
        loss = geocov.path_loss(profile, method, **link_for(method, link), **own)
        if own:
            assert bool(notice_of(loss)) == (loss.loss_db - scatter_db > 10)
            judged += bool(notice_of(loss))
        else:
            assert not notice_of(loss)
    assert judged or method != "delta-bullington"


def test_loss_along_counts_the_points():
    with pytest.warns(geocov.GeocovWarning, match=r"At \d+ of the points: Troposcatter"):
        geocov.loss_along(level(200), DIFFRACTION, **LINK)


def test_a_comparison_says_it_once():
    report = geocov.link(level(200), **LINK, **ENDS, compare=True)
    assert [notice.code for notice in report.notices].count(SCATTER) == 1


def test_a_map_gives_the_share_of_cells_that_p1812_would_lift(plain):
    result = geocov.coverage(plain, TX, method=DIFFRACTION, **WIDE)
    gain_db = result.loss_db - geocov.coverage(plain, TX, method="p1812", **WIDE).loss_db
    expected = (gain_db > 10).sum() / np.isfinite(gain_db).sum()
    assert expected > 0.2 and notice_of(result).severity == "major"
    assert notice_of(result).share == pytest.approx(expected, abs=0.03)


@pytest.mark.slow
def test_the_other_map_studies_say_it_too(plain, tmp_path):
    ends = {"rx_height_m": 30, "tx_height_m": 10, "freq_mhz": 600, "erp_w": 1, "limit_dbuv_m": 0}
    assert notice_of(geocov.exclusion(plain, (50, 10), method="delta-bullington", **ends, **WIDE))
    for _ in ("computed", "reused"):
        assert notice_of(
            geocov.survey(plain, [TX], tmp_path, method=DIFFRACTION, threshold_dbuv_m=50, **WIDE)
        )


def test_a_far_interferers_share_is_that_of_the_wanted_stations_cells(plain):
    far = geocov.Transmitter(51.5, 10, 30, 600, 1000, "Far")
    criteria = {"threshold_dbuv_m": 50, "protection_ratio_db": 20, "radius_km": 20}
    notice = notice_of(
        geocov.interference(plain, [TX, far], "A", **criteria, method="delta-bullington")
    )
    assert notice.subject == "Far" and notice.share == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("freq_mhz", [100, 900, 5800])
def test_deep_shadows_in_hills_draw_no_warning(sample, freq_mhz):
    result = geocov.coverage(sample, geocov.Transmitter(*HILLTOP, 40, freq_mhz), 12, DIFFRACTION)
    assert not notice_of(result)


@pytest.mark.parametrize("method", ["itm", "tn101"])
def test_ducting_counts_over_sea_for_small_percentages_of_time(method):
    def loss(zone, time_pct, method=method):
        return geocov.path_loss(level(120, zone), method, time_pct=time_pct, **LINK, **ENDS)

    assert loss("sea", 1).loss_db > loss("sea", 1, "p1812").loss_db + 10
    assert "p1812" in notice_of(loss("sea", 1), DUCTING).text
    assert not notice_of(loss("sea", 50), DUCTING) and not notice_of(loss("inland", 1), DUCTING)


@pytest.mark.slow
def test_so_it_does_on_uneven_profiles_and_in_maps(tmp_path):
    uneven = geocov.Profile(120 * np.linspace(0, 1, 200) ** 1.3, 0, zone="sea")
    assert notice_of(geocov.path_loss(uneven, "itm", time_pct=1, **LINK), DUCTING)
    flat_dem(tmp_path / "sea.tif", 50, 10, half_deg=2, cell=1 / 120)
    result = geocov.coverage(tmp_path / "sea.tif", TX, method="itm", time_pct=1, **WIDE)
    assert notice_of(result, DUCTING).share > 0.5


def test_points_flags_only_the_far_path(plain, tmp_path):
    (table := tmp_path / "points.csv").write_text("name,lat,lon\nNear,50.1,10\nFar,51.5,10\n")
    result = geocov.points(plain, [TX], table, method="delta-bullington", workers=1)
    result.save(tmp_path / "out")
    _, near, far = (tmp_path / "out" / "paths.csv").read_text().splitlines()
    assert notice_of(result) and SCATTER in far and SCATTER not in near

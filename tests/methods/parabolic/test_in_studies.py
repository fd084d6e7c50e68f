"""pe in links and maps: its warnings, its radials, and what is said of its cost."""

import threading

import numpy as np
import pytest
from pytest import approx
from rasterio.transform import xy
from rasterio.warp import transform

import geocov
from geocov.engine.fan import Fan
from geocov.geo.geodesy import Origin
from geocov.methods import cost
from geocov.methods.parabolic import batches
from geocov.physics import free_space_loss_db
from tests.support.rasters import write_dem

SITE = 36.27917, -84.27167
TX = geocov.Transmitter(*SITE, 40, 100, 1000, "Hilltop")
OTHER = geocov.Transmitter(36.30, -84.25, 30, 100, 1000, "Other")
SMALL = {"method": "pe", "radius_km": 1.5, "radials": 48, "workers": 1}
LINK = {"freq_mhz": 600, "tx_height_m": 30}
WANTED = {"threshold_dbuv_m": 60, "protection_ratio_db": 20}
STUDIES = {
    "coverage": lambda dem, out: geocov.coverage(dem, TX, **SMALL),
    "survey": lambda dem, out: geocov.survey(dem, [TX, OTHER], out, threshold_dbuv_m=60, **SMALL),
    "interference": lambda dem, out: geocov.interference(
        dem, [TX, OTHER], "Hilltop", **WANTED, **SMALL
    ),
    "exclusion": lambda dem, out: geocov.exclusion(
        dem, SITE, **LINK, rx_height_m=20, erp_w=1, limit_dbuv_m=40, **SMALL
    ),
    "points": lambda dem, out: geocov.points(
        dem, [TX], [(36.3, -84.2)], method="pe", limit_dbuv_m=40, workers=1
    ),
    "channels": lambda dem, out: geocov.channels(
        dem, [TX, OTHER], "Hilltop", [100, 101], **WANTED, **SMALL
    ),
    "optimize": lambda dem, out: geocov.optimize(
        dem, [TX, OTHER], "frequency", only="Other", channels=[101], **WANTED, **SMALL
    ),
    "link": lambda dem, out: geocov.link(dem, TX, (36.3, -84.2), "pe"),
}


def codes(result):
    return [notice.code for notice in result.notices]


def hill(height_m, width_km):
    x_km = np.linspace(0, 10, 101)
    return geocov.Profile(x_km, height_m * (1 - abs(x_km - 5) / width_km).clip(0))


@pytest.fixture
def no_march(monkeypatch):
    """Ends a study where its first march would start."""

    def march(*arguments):
        raise geocov.Cancelled("The work started.")

    monkeypatch.setattr(batches, "march", march)


@pytest.fixture(scope="module")
def level(tmp_path_factory):
    path = tmp_path_factory.mktemp("level") / "level.tif"
    return write_dem(path, np.full((240, 240), 200, np.float32), 9.9, 50.1, 1 / 1200)


def test_the_warnings_of_a_path():
    assert codes(geocov.path_loss(hill(50, 2), "pe", **LINK)) == []
    assert codes(geocov.path_loss(hill(70, 0.1), "pe", **LINK)) == ["steep-slopes"]
    deep = geocov.path_loss(hill(2500, 5), "pe", **LINK | {"freq_mhz": 3000})
    assert "deep-shadow" in codes(deep) and deep.excess_db == approx(100)
    wooded = geocov.Profile([0, 1, 2], 0, [0, 15, 0])
    assert codes(geocov.path_loss(wooded, "pe", **LINK)) == ["clutter-ignored"]


def test_ground_beyond_a_receiver_counts_only_before_a_cliff_and_with_a_warning():
    x_km = np.linspace(0, 5, 101)
    plateau, edge = geocov.Profile(x_km, 300 * (x_km < 4.01)), geocov.Profile(x_km[:81], 300)
    with pytest.warns(
        geocov.GeocovWarning, match="At 2\\d of the points: The path crosses a slope"
    ):
        whole = geocov.loss_along(plateau, "pe", **LINK)
    assert whole[1:75] == approx(geocov.loss_along(edge, "pe", **LINK)[1:75], abs=0.1)


@pytest.mark.parametrize("length_km", [0.25, 1200])
def test_no_answer_under_the_mast_or_very_far_away(length_km):
    profile, link = geocov.Profile(np.linspace(0, length_km, 6), 0), LINK | {"tx_height_m": 300}
    loss = geocov.path_loss(profile, "pe", **link)
    assert "method-fallback" in codes(loss)
    assert loss.loss_db == geocov.path_loss(profile, "delta-bullington", **link).loss_db
    assert "pe" in geocov.link(profile, **link, compare=True).not_applicable


def test_short_steps_and_high_receivers_have_an_answer():
    fine = geocov.Profile(np.linspace(0, 0.5, 251), 0)
    assert codes(geocov.path_loss(fine, "pe", freq_mhz=30, tx_height_m=10, rx_height_m=1.5)) == []
    assert codes(geocov.path_loss(hill(200, 4.9), "pe", **LINK, rx_height_m=1000)) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_only_studies_of_unwanted_signals_are_called_unsafe(name, sample, tmp_path):
    is_unsafe = "unsafe-for-interference" in codes(STUDIES[name](sample, tmp_path / "out"))
    assert is_unsafe == (name in ("interference", "exclusion", "points", "channels", "optimize"))


@pytest.mark.slow
def test_a_level_map_is_the_level_path_in_every_direction(level):
    tx = geocov.Transmitter(50, 10, 30, 100)
    result = geocov.coverage(level, tx, 5, "pe", radials=100, workers=1)
    assert result.inputs["radials"] == 100 and set(codes(result)) <= {"cut-short"}
    rows, columns = np.nonzero(np.isfinite(result.loss_db))
    lon, lat = transform(result.crs, 4326, *xy(result.transform, rows, columns))
    km = Origin(50, 10).towards(np.array(lat), np.array(lon))[1] / 1000
    path = geocov.Profile(np.linspace(0, 5.1, 103), 0)
    along = geocov.loss_along(path, "pe", freq_mhz=100, tx_height_m=30)
    expected = np.interp(km, path.distance_km, along)
    assert result.loss_db[rows, columns][km > 1] == approx(expected[km > 1], abs=0.05)


@pytest.mark.slow
def test_sectors_agree_where_they_meet(sample, monkeypatch):
    from geocov.engine import sector

    rims, start = {}, sector.Sector.__init__

    def watched(self, bound, fan: Fan, cells, paths, *more, **named):
        start(self, bound, fan, cells, paths, *more, **named)
        for row in (0, -1) * (fan.sectors > 1):  # the look beyond the map has only one
            rims.setdefault(paths.azimuth_deg[row], []).append(self._answer.excess_db[row])

    monkeypatch.setattr(sector.Sector, "__init__", watched)
    geocov.coverage(sample, TX, 4, "pe", radials=360, workers=1)
    first, second = np.array(list(rims.values())).transpose(1, 0, 2)
    assert len(first) == 24
    assert (np.percentile(abs(first - second)[first < 80], [50, 95]) < (0.05, 0.4)).all()


@pytest.mark.slow
def test_averaging_at_the_far_end_is_not_reciprocal(sample):
    given = {**LINK, **SMALL, "rx_height_m": 20, "erp_w": 1, "limit_dbuv_m": 40}
    for averaging in ("height", "none"):
        result = geocov.exclusion(sample, SITE, averaging=averaging, **given)
        assert ("not-reciprocal" in codes(result)) == (averaging == "height")


@pytest.mark.slow
def test_a_map_does_not_depend_on_the_workers(sample):
    one, two = (geocov.coverage(sample, TX, **SMALL | {"workers": n}).loss_db for n in (1, 2))
    np.testing.assert_array_equal(one, two)


def test_points_equal_links(sample):
    ends = list(zip(*Origin(*SITE).destination(np.arange(0.0, 360, 60), 6000), strict=True))
    found = geocov.points(sample, [TX], ends, method="pe", workers=1).paths.loss_db
    assert list(found) == approx([geocov.link(sample, TX, e, "pe").loss_db for e in ends], abs=0.05)


@pytest.mark.parametrize("radials", [10, 100.5, 1e6])
def test_a_bad_number_of_radials(radials, sample):
    with pytest.raises(geocov.InputError, match="radials is"):
        geocov.coverage(sample, TX, **SMALL | {"radials": radials})


def test_a_long_map_says_so_first_and_a_short_one_does_not(sample, no_march, capsys):
    tx = geocov.Transmitter(*SITE, 40, 3000)
    for radials, is_long in (720, False), (36_000, True):
        with pytest.raises(geocov.Cancelled):
            geocov.coverage(sample, tx, 12, "pe", radials=radials, workers=1)
        assert ("minutes with 1 worker." in capsys.readouterr().err) == is_long


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_gives_its_forecast_first(
    name, sample, no_march, monkeypatch, tmp_path, capsys
):
    monkeypatch.setattr(cost, "LONG_S", 0)
    with pytest.raises(geocov.Cancelled):
        STUDIES[name](sample, tmp_path / "out")
    assert "This will take about" in capsys.readouterr().err


def test_a_grid_that_is_too_large_is_refused_at_once(sample, no_march, tmp_path):
    (table := tmp_path / "air.csv").write_text("height_m,M\n0,330\n59000,9300\n60000,9290\n")
    with pytest.raises(geocov.InputError, match=r"GB of memory, and the limit is 1 GB"):
        geocov.coverage(sample, geocov.Transmitter(*SITE, 40, 3000), 5, "pe", refractivity=table)


def test_too_many_workers_for_the_memory_are_refused(sample, no_march, monkeypatch):
    monkeypatch.setattr(cost, "_machine_bytes", lambda: 1e6)
    with pytest.raises(geocov.InputError, match=r"each of 8 workers.*Give workers=\d"):
        geocov.coverage(sample, TX, **SMALL | {"workers": 8})


def test_a_long_path_shows_progress_and_stops_within_a_step(monkeypatch):
    monkeypatch.setattr(batches, "_SHOWN_FROM_S", 0)
    shares, cancel = [], threading.Event()

    def follow(step, share):
        shares.append(share)
        if share >= 0.3:
            cancel.set()

    with geocov.monitor(follow, cancel), pytest.raises(geocov.Cancelled):
        geocov.path_loss(hill(50, 2), "pe", **LINK)
    assert shares == approx(np.arange(31) / 100)


def pictured(report):
    """The distances, the heights and the values of the field's picture."""
    [mesh] = report.plot().axes[-1].collections[:1]
    corners = mesh.get_coordinates()
    middles = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    return middles[..., 0], middles[..., 1], mesh.get_array()


@pytest.mark.slow
def test_the_picture_shows_the_lobes_of_two_rays():
    link = {"freq_mhz": 300, "tx_height_m": 100, "conductivity": 100, "earth_radius_km": 1e12}
    x_km, z_m, found = pictured(geocov.link(geocov.Profile([0, 8], 0), method="pe", **link))
    expected = abs(2 * np.sin(2 * np.pi * 100 * z_m / (299.792458 / 300 * 1000 * x_km)))
    compared = (x_km > 1) & (expected > 1)
    assert found[compared].filled(np.nan) == approx(20 * np.log10(expected[compared]), abs=0.3)
    assert found.mask[0, 0] and not found.mask[:, -1].any()


@pytest.mark.slow
def test_the_picture_shows_a_duct_and_agrees_with_the_report(tmp_path):
    (table := tmp_path / "air.csv").write_text("height_m,M\n0,330\n400,310\n1400,428\n")
    sea = geocov.Profile([0, 30, 60], 0)
    link = LINK | {"rx_height_m": 50, "averaging": "none", "refractivity": table}
    report = geocov.link(sea, method="pe", **link)
    _, z_m, found = pictured(report)
    assert z_m.max() > 400 and [t.get_text() for t in report.plot().axes[-1].texts] == ["Duct"]
    at_receiver = np.interp(50, z_m[:, -1], found[:, -1])
    assert free_space_loss_db(60, 600) - at_receiver == approx(report.loss_db, abs=0.3)

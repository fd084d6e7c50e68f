"""Dishes and every kind of limit, in `link` and `points`, against free space in closed form."""

import math

import numpy as np
import pandas
import pytest
from pytest import approx

import geocov
from tests.support.free_space import GEOD
from tests.support.rasters import HILLTOP, flat_dem

RX = (50.0, 10.0)
FREQ_MHZ, EIRP_DBW, KM = 3600.0, 20.0, 4.0
WAVELENGTH_M = 299.792458 / FREQ_MHZ
FLUX_DBW_M2 = EIRP_DBW - 10 * math.log10(4 * math.pi * (1000 * KM) ** 2)
POWER_DBW = FLUX_DBW_M2 + 10 * math.log10(WAVELENGTH_M**2 / (4 * math.pi))
PEAK_DBI = 20 * math.log10(4.5 / WAVELENGTH_M) + 7.7
DISH = {"rx_antenna": "s465", "rx_diameter_m": 4.5}
ADJACENT = {"rx_freq_mhz": 3700, "bandwidth_mhz": 40, "aclr_db": 45}


def db(ratio):
    return 10 * math.log10(ratio)


def noise_dbw(kelvins, mhz):
    return db(1.380649e-23 * kelvins * mhz * 1e6)


def station(azimuth_deg=90, height_m=20, freq_mhz=FREQ_MHZ, **more):
    lon, lat, _ = GEOD.fwd(RX[1], RX[0], azimuth_deg, 1000 * KM)
    return geocov.Transmitter(lat, lon, height_m, freq_mhz, eirp_w=10 ** (EIRP_DBW / 10), **more)


def side_lobe_dbi(aside_deg, axis_deg, height_m=20):
    """S.465, towards a station on an earth of 8500 km, from 20 m."""
    up = math.atan((height_m - 20) / (1000 * KM) - KM / (2 * 8500))
    aside, axis = math.radians(aside_deg), math.radians(axis_deg)
    cosine = math.sin(axis) * math.sin(up) + math.cos(axis) * math.cos(up) * math.cos(aside)
    return max(32 - 25 * math.log10(math.degrees(math.acos(cosine))), -10)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return geocov.Terrain(flat_dem(tmp_path_factory.mktemp("plain") / "dem.tif", *RX, 200))


def by_link(terrain, tx, **given):
    return geocov.link(terrain, tx, RX, "free-space", 20, **given).margin_db


def by_points(terrain, tx, **given):
    result = geocov.points(terrain, [tx], [RX], method="free-space", rx_height_m=20, **given)
    return result.points.margin_db[0]


pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")
both = pytest.mark.parametrize("margin_db", [by_link, by_points])


@both
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"limit_dbuv_m": "-100dBW", "rx_gain_dbi": 7}, -100 - POWER_DBW - 7),
        ({"limit_dbuv_m": "-150dBW/MHz", "bandwidth_mhz": 40}, -150 - POWER_DBW + db(40)),
        ({"limit_dbuv_m": "-120 dBm/10 MHz", "bandwidth_mhz": 40}, -150 - POWER_DBW + db(4)),
        # All of a narrow signal lies within one megahertz.
        ({"limit_dbuv_m": "-150dBW/MHz", "bandwidth_mhz": 0.025}, -150 - POWER_DBW),
        ({"limit_dbuv_m": "-171dBW/m2"}, -171 - FLUX_DBW_M2),
        ({"limit_dbuv_m": "-171dBW/m2", "rx_azimuth_deg": 0, **DISH}, -171 - FLUX_DBW_M2),
        ({"limit_dbuv_m": "-154dBW/m2/4kHz", "bandwidth_mhz": 40}, -154 - FLUX_DBW_M2 + 40),
        ({"limit_dbuv_m": "−239 dB(W/(m² Hz))", "bandwidth_mhz": 1}, -239 - FLUX_DBW_M2 + 60),  # noqa: RUF001
        (
            {"i_n_db": -10, "noise_temp_k": 100, "bandwidth_mhz": 40},
            noise_dbw(100, 40) - 10 - POWER_DBW,
        ),
        (
            {"i_n_db": -6, "noise_temp_k": 290, "rx_bandwidth_mhz": 36},
            noise_dbw(290, 36) - 6 - POWER_DBW,
        ),
        (
            {"i_n_db": -10, "noise_temp_k": 100, "bandwidth_mhz": 100, "rx_bandwidth_mhz": 36},
            noise_dbw(100, 36) - 10 - POWER_DBW - db(0.36),
        ),
        # 3580 to 3620 MHz against 3610 to 3670 MHz.
        (
            {
                "limit_dbuv_m": "-100dBW",
                "bandwidth_mhz": 40,
                "rx_freq_mhz": 3640,
                "rx_bandwidth_mhz": 60,
            },
            -100 - POWER_DBW - db(10 / 40),
        ),
        # A band of three channels takes in three times the leak, and three times the noise.
        (
            {"limit_dbuv_m": "-100dBW", "rx_bandwidth_mhz": 120, **ADJACENT},
            -100 - POWER_DBW + 45 - db(3),
        ),
        (
            {"i_n_db": -10, "noise_temp_k": 100, "rx_bandwidth_mhz": 120, **ADJACENT},
            noise_dbw(100, 40) - 10 - POWER_DBW + 45,
        ),
        (
            {"limit_dbuv_m": "-100dBW", "rx_bandwidth_mhz": 4, **ADJACENT},
            -100 - POWER_DBW + 45 + 10,
        ),
        (
            {"limit_dbuv_m": "-150dBW/MHz", "rx_bandwidth_mhz": 60, **ADJACENT},
            -150 - POWER_DBW + db(40) + 45,
        ),
        # A band that is narrower than the unit's leaves the density as it is.
        (
            {"limit_dbuv_m": "-150dBW/MHz", "bandwidth_mhz": 40, "rx_bandwidth_mhz": 0.02},
            -150 - POWER_DBW + db(40),
        ),
    ],
)
def test_each_kind_of_limit(plain, margin_db, given, expected):
    assert margin_db(plain, station(), **given) == approx(expected, abs=0.02)


@both
@pytest.mark.parametrize(
    ("aim", "height_m", "gain_dbi"),
    [
        ({"rx_azimuth_deg": 85, "rx_elevation_deg": 10}, 20, side_lobe_dbi(5, 10)),
        ({"rx_azimuth_deg": 90, "rx_elevation_deg": 10}, 320, side_lobe_dbi(0, 10, 320)),
        ({"rx_azimuth_deg": 110}, 20, side_lobe_dbi(20, 0)),
        ({"rx_azimuth_deg": 270, "rx_elevation_deg": 30}, 20, -10),
        # Without an azimuth it follows the signal, but not below its lowest elevation.
        ({"rx_elevation_deg": 5}, 20, side_lobe_dbi(0, 5)),
        ({"rx_elevation_deg": 2}, 320, PEAK_DBI),
        ({}, 320, PEAK_DBI),
    ],
)
def test_a_dish_is_read_at_the_angle_off_its_axis(plain, margin_db, aim, height_m, gain_dbi):
    power_dbw = POWER_DBW - db(1 + ((height_m - 20) / (1000 * KM)) ** 2) + gain_dbi
    tx = station(height_m=height_m)
    found = margin_db(plain, tx, limit_dbuv_m="-100dBW", **DISH, **aim)
    assert found == approx(-100 - power_dbw, abs=0.02)
    found = margin_db(plain, tx, threshold_dbuv_m="-100dBW", **DISH, **aim)
    assert found == approx(power_dbw + 100, abs=0.02)


@both
def test_the_file_of_a_dish_is_read_as_the_dish(plain, margin_db):
    angles = np.arange(-180, 180, 0.5)
    cut = PEAK_DBI - np.clip(32 - 25 * np.log10(np.maximum(abs(angles), 0.01)), -10, PEAK_DBI)
    pattern = geocov.Antenna(angles, cut, angles, cut, gain_dbi=PEAK_DBI)
    aim = {"rx_antenna": pattern, "rx_azimuth_deg": 85, "rx_elevation_deg": 10}
    found = margin_db(plain, station(), limit_dbuv_m="-100dBW", **aim)
    assert found == approx(-100 - POWER_DBW - side_lobe_dbi(5, 10), abs=0.02)


@both
@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"limit_dbuv_m": "-150dBW/MHz"}, "is a density.*Give bandwidth_mhz"),
        ({"limit_dbuv_m": "-154dBW/m2/4kHz", "rx_bandwidth_mhz": 36}, "Give bandwidth_mhz"),
        ({"i_n_db": -10, "noise_temp_k": 100}, "Give bandwidth_mhz"),
        ({"i_n_db": -10, "bandwidth_mhz": 40}, "Give noise_temp_k"),
        ({"i_n_db": -10, "limit_dbuv_m": 30}, "Leave one out"),
        ({"limit_dbuv_m": 30, "noise_temp_k": 100}, "only a limit as I/N"),
        ({"limit_dbuv_m": 30, "aclr_db": 45}, "Give rx_freq_mhz and rx_bandwidth_mhz"),
        ({"limit_dbuv_m": "150dBW"}, "150 dBW, .* Check its minus sign"),
        ({"limit_dbuv_m": "60dBm"}, "Check its minus sign"),
        ({"limit_dbuv_m": "171dBW/m2"}, "Check its minus sign"),
        ({"limit_dbuv_m": 30, "rx_freq_mhz": 3.6, "rx_bandwidth_mhz": 36}, "36 MHz wide at 3.6"),
        ({"limit_dbuv_m": 30, "bandwidth_mhz": 8000}, "8000 MHz wide at 3600"),
        (
            {"limit_dbuv_m": 30, "bandwidth_mhz": 40, "rx_freq_mhz": 3700, "rx_bandwidth_mhz": 10},
            "Give aclr_db",
        ),
        ({"limit_dbuv_m": "-150/MHz"}, "such as -140dBm, -150dBW/MHz"),
        ({"limit_dbuv_m": "-90dBm", "threshold_dbuv_m": 50}, "is for wanted signals"),
        ({"threshold_dbuv_m": 50, "aclr_db": 45}, "only for a limit_dbuv_m"),
        ({"limit_dbuv_m": "-90dBm", "rx_antenna": "s465"}, "Give rx_diameter_m"),
        ({"limit_dbuv_m": "-90dBm", "rx_diameter_m": 3}, "is no dish"),
        ({"limit_dbuv_m": "-90dBm", "rx_azimuth_deg": 3}, "no rx_antenna to turn"),
    ],
)
def test_what_a_limit_lacks_is_named(plain, margin_db, given, words):
    with pytest.raises(geocov.InputError, match=words):
        margin_db(plain, station(), **given)


def test_a_signal_far_from_the_band_counts_only_by_what_leaks(plain):
    band = {"limit_dbuv_m": "-100dBW", "rx_freq_mhz": 3650, "rx_bandwidth_mhz": 60}
    with pytest.raises(geocov.InputError, match="Give aclr_db"):
        by_link(plain, station(bandwidth_mhz=40), **band)
    stations = [station(bandwidth_mhz=5), station(0, freq_mhz=3650, bandwidth_mhz=120)]
    result = geocov.points(plain, stations, [RX], method="free-space", rx_height_m=20, **band)
    assert result.counts["paths_apart"] == 1
    assert result.paths.in_band_db[1] == approx(db(0.5), abs=0.001)
    expected = -100 - POWER_DBW - db(0.5) + 2 * db(3650 / FREQ_MHZ)
    assert result.points.margin_db[0] == approx(expected, abs=0.02)


@both
def test_a_limit_on_exposure_is_taken(plain, margin_db):
    found = margin_db(plain, station(), limit_dbuv_m="17dBW/m2")
    assert found == approx(17 - FLUX_DBW_M2, abs=0.02)


def test_each_point_has_its_own_dish_band_and_noise(plain, tmp_path):
    (tmp_path / "horn.csv").write_text("azimuth_deg,gain_dbi\n0,15\n90,0\n180,-5\n270,0")
    (tmp_path / "sites.csv").write_text(
        "Name;Lat;Lon;Rx antenna;Dish diameter (m);Azimuth;Rx elevation;Rx bandwidth (MHz);Tsys\n"
        "own;50;10;ITU-R S.465;4,5;85;10;10;70\n"
        "flags;50;10;;;;;;\n"
        "horn;50;10;horn.csv;;0;0;;\n"
        "bare;50;10;none;;;;;\n"
    )
    flags = {"rx_antenna": "f699", "rx_diameter_m": 1.2, "rx_azimuth_deg": 270, "i_n_db": -10}
    flags |= {"noise_temp_k": 500, "method": "free-space", "rx_height_m": 20}
    result = geocov.points(plain, [station(bandwidth_mhz=5)], tmp_path / "sites.csv", **flags)
    gains_dbi = np.array([side_lobe_dbi(5, 10), 10 - db(1.2 / WAVELENGTH_M), 0, 0])
    noises_dbw = np.array([noise_dbw(70, 10), *[noise_dbw(500, 5)] * 3])
    assert [*result.points.margin_db] == approx(noises_dbw - 10 - POWER_DBW - gains_dbi, abs=0.02)
    assert [*result.points.gain_dbi] == approx([PEAK_DBI, PEAK_DBI - 2 * db(4.5 / 1.2), 15, 0])
    result.save(tmp_path / "out")
    assert "S.465 dish of 4.5 m" in geocov.open(tmp_path / "out").summary_text()


def test_columns_that_only_look_like_an_antenna(plain):
    def run(**columns):
        table = pandas.DataFrame({"lat": RX[0], "lon": RX[1], **columns})
        return geocov.points(plain, [station()], table, limit_dbuv_m="-90dBm").points

    assert [*run(antenna=["Yagi", "none"], diameter=[0.4, 0.5]).antenna] == ["Yagi", "none"]
    with pytest.raises(geocov.InputError, match="'s456', which is neither a file nor one of"):
        run(antenna=["s465", "s456"], diameter=[3, 3])
    with pytest.raises(geocov.InputError, match="a dish, but no pattern"):
        run(dish_diameter=[3])


def test_behind_a_hill_link_and_points_agree_and_name_the_receiver():
    tx = geocov.Transmitter(*HILLTOP, 30, FREQ_MHZ, eirp_w=100, bandwidth_mhz=40)
    given = {"limit_dbuv_m": "-150dBW/MHz", "rx_azimuth_deg": 215, "rx_elevation_deg": 20, **DISH}
    rx, dem = (36.43, -84.15), geocov.sample_dem()
    report = geocov.link(dem, tx, rx, rx_name="Teleport", **given)
    result = geocov.points(dem, [tx], [rx], **given)
    assert (report.method, report.options["time_pct"]) == ("p452", 1)
    assert report.arrival_deg == approx(report.receiver["horizon"]["elevation_deg"], abs=0.01)
    assert result.points.margin_db[0] == approx(report.margin_db, abs=0.02)
    assert "Teleport" in str(report) and " dBW with " in str(report)
    for text in str(report), result.summary_text():
        assert "S.465 dish of 4.5 m" in text and "-150 dBW/MHz" in text

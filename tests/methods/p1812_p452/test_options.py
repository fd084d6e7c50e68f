import json
import re

import numpy as np
import pytest
from pytest import approx

import geocov
from tests.support.profiles import LINK_A, PROFILE_A

LINK = LINK_A | {"tx_lat": 50, "tx_lon": 0, "rx_lat": 50, "rx_lon": 0.4}
SQUARE_SIGMA_DB = 1.9141  # (0.52 + 0.024 * 0.3) * 100 ** 0.28
Z_95 = 1.645


def loss(method, profile=PROFILE_A, **options):
    return geocov.path_loss(profile, method, **LINK | options)


def covered(clutter_m=None, zone=None):
    return geocov.Profile(PROFILE_A.distance_km, PROFILE_A.height_m, clutter_m, zone)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("p1812", {"freq_mhz": 7000}, "30 to 6,000 MHz.*p452"),
        ("p1812", {"rx_height_m": 0.5}, "1 to 3,000 m.*p452"),
        ("p1812", {"tx_height_m": 3500}, "1 to 3,000 m.*p452"),
        ("p1812", {"time_pct": 0.1}, "1 to 50 %.*p452"),
        ("p1812", {"time_pct": 90}, "1 to 50 %.*itm"),
        ("p1812", {"location_pct": 99.5}, "1 to 99 %.*itm"),
        ("p1812", {"delta_n": -40}, "delta_n is -40.*0 to 157"),
        ("p1812", {"indoor_sigma_db": 6}, "outdoors. Give indoor_loss_db"),
        ("p1812", {"worst_month": True}, "does not use it.*p452"),
        ("p452", {"freq_mhz": 50}, "100 to 50,000 MHz.*p1812"),
        ("p452", {"time_pct": 60}, "0.001 to 50 %.*itm"),
        ("p452", {"indoor_loss_db": 9}, "does not use it.*p1812"),
        ("p452", {"time_pct": 0.002, "worst_month": True}, "0.000167 % of the year.*From 0.012"),
    ],
)
def test_bad_input_names_the_range_and_a_method_that_covers_it(method, options, message):
    with pytest.raises(geocov.InputError, match=message):
        loss(method, **options)


@pytest.mark.parametrize(
    ("profile", "options", "shift_db"),
    [
        (covered(), {"rx_height_m": 4}, Z_95 * 0.6 * SQUARE_SIGMA_DB),
        (covered(15), {}, Z_95 * SQUARE_SIGMA_DB),
        (covered(), {"location_sigma_db": 5.5}, Z_95 * 5.5),
        (covered(zone="sea"), {"location_sigma_db": 5.5}, 0),
        (covered(), {"location_sigma_db": 8, "indoor_loss_db": 11, "indoor_sigma_db": 6}, 27.45),
    ],
)
def test_95_percent_of_locations(profile, options, shift_db):
    median = loss("p1812", profile, rx_height_m=options.get("rx_height_m", 10))
    found = loss("p1812", profile, location_pct=95, **options)
    assert found.loss_db - median.loss_db == approx(shift_db, abs=0.01)
    assert (found.details["location_db"], found.warnings) == (approx(shift_db, abs=0.01), ())


def test_indoor_loss_adds_to_the_median():
    assert loss("p1812", indoor_loss_db=9).loss_db == approx(loss("p1812").loss_db + 9)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("p1812", {"location_pct": 95}, "location_pct has no effect.*location_sigma_db"),
        ("p1812", {"location_pct": 95, "indoor_loss_db": 9}, "indoor_sigma_db is not given"),
        ("p1812", {"tx_lat": -82}, "latitudes up to 80"),
        ("p1812", {"profile": geocov.Profile([0, 2000, 3100], 0)}, "longer than the 3,000 km"),
        ("p452", {"tx_lat": 0, "rx_lat": 0, "worst_month": True}, "54.4 % of the year"),
    ],
)
def test_warnings(method, options, message):
    found = loss(method, **options)
    assert np.isfinite(found.loss_db)
    assert any(re.search(message, notice.text) for notice in found.notices)


def test_an_almost_vertical_path_has_the_loss_of_free_space():
    found = loss("p452", geocov.Profile([0, 0.01, 0.02], 0), tx_height_m=3000)
    assert found.excess_db == approx(0, abs=0.1) and not found.warnings


def test_loss_along_warns_of_an_idle_location_percentage():
    with pytest.warns(geocov.GeocovWarning, match="location_pct has no effect"):
        geocov.loss_along(PROFILE_A, "p1812", location_pct=95, **LINK)


@pytest.mark.parametrize("method", ["p1812", "p452"])
def test_a_path_without_a_position_is_at_latitude_45(method):
    unplaced = geocov.path_loss(PROFILE_A, method, time_pct=5, **LINK_A)
    placed = geocov.path_loss(PROFILE_A, method, time_pct=5, tx_lat=45, **LINK_A)
    assert (unplaced.loss_db, placed.warnings) == (placed.loss_db, ())
    assert "taken as 45 degrees" in unplaced.notices[0].text


def test_worst_month():
    # On the equator GL is sqrt(2.1), so 1 % is 10 ** ((0.16111 - 0.444) / 0.816) % of the year.
    place = {"tx_lat": 0, "rx_lat": 0}
    worst = loss("p452", time_pct=1, worst_month=True, **place)
    assert worst.details["annual_time_pct"] == approx(0.45011, abs=1e-5)
    assert worst.loss_db == approx(loss("p452", time_pct=0.45011, **place).loss_db, abs=0.001)


def test_coast_distances_come_from_the_zones():
    zones = ["coastal"] * 2 + ["sea"] * 8 + ["coastal"]
    details = loss("p452", covered(zone=zones)).details
    assert [details[name] for name in ("tx_coast_km", "rx_coast_km", "sea_fraction")] == approx(
        [4.5, 1.5, 0.8]
    )


@pytest.mark.parametrize(("method", "coast_km"), [("p1812", 0), ("p452", 3)])
def test_only_p1812_overrides_the_coast_distance_of_a_terminal_at_sea(method, coast_km):
    assert loss(method, covered(zone="sea"), tx_coast_km=3).details["tx_coast_km"] == coast_km


def test_p1812_under_250_m_keeps_its_own_equations():
    short = geocov.Profile([0, 0.1, 0.2], [0, 30, 0])
    found = loss("p1812", short)
    # P.1812 rounds the constant of free space from 92.45 to 92.4.
    assert found.loss_db == approx(loss("delta-bullington", short).loss_db - 0.048, abs=0.001)
    assert not found.notices


@pytest.mark.parametrize(
    ("length_km", "time_pct", "mechanism"),
    [
        (2, 50, "line-of-sight"),
        (40, 50, "diffraction"),
        (200, 10, "ducting"),
        (400, 50, "troposcatter"),
    ],
)
@pytest.mark.parametrize("method", ["p1812", "p452"])
def test_details_name_the_strongest_mechanism(method, length_km, time_pct, mechanism):
    sea = geocov.Profile(np.linspace(0, length_km, 101), 0, zone="sea")
    found = loss(method, sea, freq_mhz=2000, time_pct=time_pct)
    details = json.loads(json.dumps(found.details, allow_nan=False))
    assert details["mechanism"] == mechanism
    assert details[f"{mechanism.replace('-', '_')}_loss_db"] == approx(found.loss_db, abs=1)


@pytest.mark.parametrize("method", ["p1812", "p452"])
def test_every_corner_of_the_ranges_has_a_finite_loss(method):
    rng = np.random.default_rng(5)
    corners = {
        "freq_mhz": (30, 6000) if method == "p1812" else (100, 50_000),
        "tx_height_m": (1, 3000) if method == "p1812" else (0.1, 30_000),
        "rx_height_m": (1, 3000) if method == "p1812" else (0.1, 30_000),
        "time_pct": (1, 49.999999, 50) if method == "p1812" else (0.001, 49.999999, 50),
        "delta_n": (0.001, 156.999),
        "tx_lat": (-90, 0, 90),
        "polarization": ("horizontal", "vertical"),
    }
    for _ in range(150):
        x = np.linspace(0, rng.choice([0.01, 1, 300, 19_000]), 30)
        height = rng.uniform(-0.05, 1, 30) * rng.choice([0, 9000])
        profile = geocov.Profile(x, height, rng.choice([0, 1000]), rng.choice(["sea", "inland"]))
        options = LINK | {name: rng.choice(values) for name, values in corners.items()}
        assert np.isfinite(geocov.loss_along(profile, method, **options)[1:]).all(), options

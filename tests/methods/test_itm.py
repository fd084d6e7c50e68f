"""Longley-Rice against NTIA's results, and what it tells the user."""

import csv
import json
from math import hypot, sqrt
from statistics import NormalDist

import numpy as np
import pytest

import geocov
from tests.support.plain_itm import PlainItm
from tests.support.profiles import case_profile, read_cases

LINK = {"freq_mhz": 300, "tx_height_m": 30, "rx_height_m": 10}
NTIA_DETAILS = {
    "ref_theta_t_mrad": ("tx_horizon_mrad", 1),
    "ref_theta_r_mrad": ("rx_horizon_mrad", 1),
    "ref_dlt_m": ("tx_horizon_km", 1000),
    "ref_dlr_m": ("rx_horizon_km", 1000),
    "ref_hte_m": ("tx_effective_height_m", 1),
    "ref_hre_m": ("rx_effective_height_m", 1),
    "ref_ns": ("surface_refractivity", 1),
    "ref_delta_h_m": ("delta_h_m", 1),
    "ref_aref_db": ("reference_attenuation_db", 1),
}
NTIA_FLAGS = {
    0x200: "transmitter's horizon distance is under",
    0x400: "receiver's horizon distance is under",
}


def terrain(length_km, *corners, points=201):
    """Straight slopes between (km, m) corners; the sea if there are none."""
    x = np.linspace(0, length_km, points)
    return geocov.Profile(x, np.interp(x, *zip(*corners or [(0, 0)], strict=True)))


def itm(profile, **changes):
    return geocov.path_loss(profile, "itm", **LINK | changes)


@pytest.mark.parametrize(("name", "options", "expected_db"), read_cases("itm"))
def test_cases_from_the_reference_program(name, options, expected_db):
    assert itm(case_profile(name), **options).loss_db == pytest.approx(expected_db, abs=0.01)


@pytest.mark.parametrize("number", range(5))
def test_official_vectors_with_their_geometry_and_warnings(reference_data, number):
    folder = reference_data / "vectors" / "itm"
    with open(folder / "cases.csv", newline="") as file:
        row = list(csv.DictReader(file))[number]
    inputs = {name: row[name] for name in list(row)[1 : list(row).index("loss_db")]}
    loss = itm(geocov.Profile.read(folder / "profiles" / row["profile"]), **inputs)
    assert loss.loss_db == pytest.approx(float(row["loss_db"]), abs=0.01)
    for column, (name, scale) in NTIA_DETAILS.items():
        assert scale * loss.details[name] == pytest.approx(float(row[column]), rel=1e-5), name
    region = row["ref_mode"].replace("line-of-sight", "within smooth-earth range")
    assert loss.details["region"] == region
    doubts = [notice.text for notice in loss.notices if "less certain" in notice.text]
    expected = [words for flag, words in NTIA_FLAGS.items() if int(row["ref_warnings"]) & flag]
    assert len(doubts) == int(row["ref_warnings"]).bit_count()
    assert all(words in text for words, text in zip(expected, doubts, strict=True))


@pytest.mark.parametrize(("name", "options", "expected_db"), read_cases("itm")[::5])
def test_the_parts_add_up_to_the_loss(name, options, expected_db):
    loss = itm(case_profile(name), **options)
    parts = "reference_attenuation climate variability gain_limit free_space_difference".split()  # noqa: SIM905
    total_db = loss.free_space_db + sum(loss.details[f"{part}_db"] for part in parts)
    assert total_db == pytest.approx(expected_db, abs=0.01)
    json.dumps(loss.details, allow_nan=False)


@pytest.mark.parametrize("mdvar", [tens + mode for tens in (0, 10, 20, 30) for mode in range(4)])
def test_every_mode_of_variability(mdvar):
    profile = case_profile("long_hills.csv")
    percentages = {"time_pct": 80, "location_pct": 15, "situation_pct": 95}
    full = itm(profile, mdvar=3, **percentages).details
    zt, zl, zs = (-NormalDist().inv_cdf(pct / 100) for pct in percentages.values())
    zt, zl = [(zs, zs), (zt, zs), (zt, zt), (zt, zl)][mdvar % 10]
    time = full["time_sigma_db"]
    location = full["location_sigma_db"] * (mdvar // 10 in (0, 2))
    situation = full["situation_sigma_db"] * (mdvar // 10 in (0, 1))
    p = situation**2 + (time * zt) ** 2 / (7.8 + zs**2) + (location * zl) ** 2 / (24 + zs**2)
    gain_db = [
        zs * sqrt(time**2 + location**2 + p),
        time * zt + zs * sqrt(location**2 + p),
        zt * hypot(time, location) + zs * sqrt(p),
        time * zt + location * zl + zs * sqrt(p),
    ][mdvar % 10]
    loss_db = itm(profile, mdvar=mdvar, **percentages).loss_db
    assert itm(profile).loss_db - loss_db == pytest.approx(gain_db, abs=0.01)


@pytest.mark.parametrize(
    ("climate", "factor", "from_deviate"),
    [
        ("equatorial", 1.224, 1.282),
        ("continental-subtropical", 0.801, 2.161),
        ("maritime-subtropical", 1.38, 1.282),
        ("desert", 1, 20),
        ("continental-temperate", 1.224, 1.282),
        ("maritime-temperate-land", 1.518, 1.282),
        ("maritime-temperate-sea", 1.518, 1.282),
    ],
)
def test_ducting_changes_the_slope_of_the_strong_tail(climate, factor, from_deviate):
    def loss_db(deviate):
        time_pct = 100 * NormalDist().cdf(-deviate)
        return itm(case_profile("long_hills.csv"), climate=climate, time_pct=time_pct).loss_db

    deviations = (loss_db(0) - loss_db(3)) / (loss_db(0) - loss_db(1))
    assert deviations == pytest.approx(from_deviate + factor * (3 - from_deviate), abs=0.003)


@pytest.mark.parametrize(
    ("profile", "path", "region"),
    [
        (terrain(10), "line of sight", "within smooth-earth range"),
        (terrain(10, (4, 0), (5, 300), (6, 0)), "obstructed", "within smooth-earth range"),
        (terrain(50), "obstructed", "diffraction"),
        (terrain(300), "obstructed", "scatter"),
    ],
)
def test_labels_tell_the_terrain_from_the_formulas(profile, path, region):
    details = itm(profile).details
    assert (details["path"], details["region"]) == (path, region)
    assert (details["horizons"] == "from the profile") == (path == "obstructed")
    plain = PlainItm(1000 * profile.distance_km[1], profile.height_m, **LINK)
    assert details["effective_radius_km"] == pytest.approx(plain.a / 1000)
    assert details["rx_horizon_km"] == pytest.approx(plain.dl[1] / 1000)


@pytest.mark.parametrize(
    ("profile", "changes", "words"),
    [
        (terrain(20), {"freq_mhz": 39}, "freq_mhz is 39"),
        (terrain(20), {"freq_mhz": 10_001}, "freq_mhz is 10001"),
        (terrain(20), {"tx_height_m": 1001}, "tx_height_m is 1001"),
        (terrain(20), {"rx_height_m": 0.9}, "rx_height_m is 0.9"),
        (terrain(20), {"time_pct": 0.09}, "time_pct is 0.09, over 3.1"),
        (terrain(20), {"situation_pct": 99.91}, "situation_pct is 99.91, over 3.1"),
        (terrain(20), {"location_pct": 99.95, "mdvar": 3}, "location_pct is 99.95, over 3.1"),
        (
            terrain(20),
            {"location_pct": 99.95, "mdvar": 12},
            "location_pct is 99.95, but has no effect",
        ),
        (terrain(20), {"location_pct": 90, "mdvar": 13}, "location_pct is 90, but has no effect"),
        (terrain(20), {"time_pct": 10, "mdvar": 0}, "time_pct is 10, but has no effect"),
        (terrain(0.9), {}, "under 1 km"),
        (terrain(1001), {}, "over 1000 km"),
        (terrain(20, (0, 1800)), {}, "under 250 N-units"),
        (terrain(20, (3.9, 0), (4, 900), (4.1, 0)), {}, "transmitter's horizon angle"),
        (terrain(20, (15.9, 0), (16, 900), (16.1, 0)), {}, "receiver's horizon angle"),
        (terrain(20, (0.9, 0), (1, 90), (1.1, 0)), {}, "transmitter's horizon distance is under"),
        (terrain(20, (18.9, 0), (19, 90), (19.1, 0)), {}, "receiver's horizon distance is under"),
        (terrain(100, (79, 0), (80, 900), (81, 0)), {}, "transmitter's horizon distance is over"),
        (terrain(100, (49, 0), (50, 900), (51, 0)), {}, "receiver's horizon distance is over"),
    ],
)
def test_each_notice_comes_alone_and_names_its_cause(profile, changes, words):
    (notice,) = itm(profile, **changes).notices
    assert words in notice.text and (notice.severity == "major") == ("no effect" in words)


def test_a_percentage_of_locations_chooses_the_mode_that_uses_it():
    hills = case_profile("long_hills.csv")
    loss = itm(hills, location_pct=90)
    shift_db = NormalDist().inv_cdf(0.9) * loss.details["location_sigma_db"]
    assert loss.loss_db - itm(hills).loss_db == pytest.approx(shift_db, abs=0.01)
    assert shift_db > 10 and not loss.warnings


def test_an_ordinary_path_has_no_warning_and_a_very_long_one_two():
    assert itm(terrain(20), time_pct=0.1, situation_pct=90).warnings == ()
    assert "over 2000 km" in itm(terrain(2001)).warnings[0]


@pytest.mark.parametrize(
    ("points", "stand_in"), [(2, "free space"), (3, "delta-Bullington"), (50, "delta-Bullington")]
)
def test_no_answer_gives_the_fallback_and_the_reason(points, stand_in):
    profile = terrain(30, (0, 5000), (15, 5100), (30, 5000), points=points)
    loss = itm(profile, n0=250)
    fallback = geocov.path_loss(
        profile, "delta-bullington", **LINK, permittivity=15, conductivity=0.005
    )
    assert loss.loss_db == pytest.approx(fallback.loss_db, abs=1e-9)
    assert any(stand_in in text for text in loss.warnings)
    assert any("outside 150 to 400" in notice.text for notice in loss.notices)


def test_an_uneven_profile_is_resampled_with_a_note():
    loss = itm(geocov.Profile([0, 2, 10, 11, 20], [0, 40, 200, 180, 0]))
    even = PlainItm(5000, np.array([0, 100, 200, 100, 0.0]), **LINK)
    assert loss.loss_db == pytest.approx(even.median_loss_db(), abs=1e-4)
    assert any("unevenly spaced" in notice.text for notice in loss.notices)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"freq_mhz": 19}, "20 to 20,000 MHz.*delta-bullington"),
        ({"freq_mhz": 20_001}, "20 to 20,000 MHz.*delta-bullington"),
        ({"tx_height_m": 3001}, "0.5 to 3,000 m.*delta-bullington"),
        ({"rx_height_m": 0.4}, "0.5 to 3,000 m.*delta-bullington"),
        ({"time_pct": 100}, "time_pct is 100.*0 to 100 %, ends excluded"),
        ({"situation_pct": 0}, "situation_pct is 0.*0 to 100 %, ends excluded"),
        ({"n0": 249}, "250 to 400"),
        ({"mdvar": 4}, "mdvar"),
        ({"climate": "arctic"}, "climate"),
        ({"k_factor": 1.33}, "itm does not use"),
    ],
)
def test_inputs_outside_the_range_are_refused(changes, message):
    with pytest.raises(geocov.InputError, match=message):
        itm(terrain(20), **changes)


def test_a_map_gives_the_share_of_cells_for_each_note(sample):
    tx = geocov.Transmitter(lat=36.3, lon=-84.25, height_m=60, freq_mhz=100, erp_w=1000)
    notices = geocov.coverage(sample, tx, 4, "itm").notices
    (short,) = [notice for notice in notices if "under 1 km" in notice.text]
    assert short.share == pytest.approx(1 / 4**2, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(("service", "freq_mhz"), [("fcc-fm", 98.1), ("atsc", 605)])
@pytest.mark.parametrize("polarization", ["horizontal", "circular"])
def test_a_regulators_map_in_mountains_has_no_warning(sample, service, freq_mhz, polarization):
    tx = geocov.Transmitter(36.3, -84.25, 60, freq_mhz, 1000, polarization=polarization)
    result = geocov.coverage(sample, tx, 8, service=service)
    assert result.inputs["method"] == "itm"
    assert {n.code for n in result.notices if n.severity == "major"} <= {"cut-short"}

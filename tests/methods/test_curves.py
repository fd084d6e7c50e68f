"""p1546 and fcc, against the regulators' programs and plain computations."""

import csv
import json
import math

import numpy as np
import pandas
import pytest
from pytest import approx

import geocov
from geocov.geo.geodesy import Origin
from geocov.methods.bound import bind
from geocov.profile_batch import ENVIRONMENTS, NO_CLUTTER, NO_ZONES, ZONES, ProfileBatch
from geocov.terrain.profile import as_batch
from tests.support.notices import codes
from tests.support.plain_curves import p1546_loss_db
from tests.support.profiles import KINDS, case_profile, prefix, random_path, read_cases
from tests.support.rasters import HILLTOP

FILES = {"p1546": "p1546", "p1546_no_terrain": "p1546", "fcc": "fcc", "fcc_haat": "fcc"}
TERMS = {
    "ref_sea_km": "sea_km",
    "ref_h1_m": "effective_height_m",
    "ref_theta1_deg": "tx_clearance_deg",
    "ref_theta2_deg": "rx_clearance_deg",
    "ref_max_dbuv_m": "max_field_dbuv_m",
    "ref_curves_dbuv_m": "curves_dbuv_m",
    "ref_clearance_db": "clearance_correction_db",
    "ref_scatter_dbuv_m": "scatter_dbuv_m",
    "ref_rx_height_db": "rx_height_correction_db",
    "ref_tx_clutter_db": "tx_clutter_correction_db",
    "ref_slope_db": "slope_correction_db",
    "ref_field_1kw_dbuv_m": "field_1_kw_dbuv_m",
}
FM = {"freq_mhz": 98.1, "tx_height_m": 50}


def flat(length_km, **more):
    return geocov.Profile(np.linspace(0, length_km, 41), 0, **more)


def field(profile, method, **inputs):
    loss_db = geocov.path_loss(profile, method, **inputs).loss_db
    return 139.36 + 20 * math.log10(inputs["freq_mhz"]) - loss_db


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES)
def test_the_cases_of_the_reference_programs(file):
    cases = read_cases(file)
    found = [geocov.path_loss(case_profile(p), FILES[file], **k).loss_db for p, k, _ in cases]
    assert found == approx([expected for _, _, expected in cases], abs=0.01)


@pytest.mark.slow
def test_the_official_vectors_with_their_terms(reference_data):
    folder = reference_data / "vectors" / "p1546"
    with open(folder / "cases.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 52
    for row in rows:
        names = list(row)[1 : list(row).index("erp_kw")]
        profile = geocov.Profile.read(folder / "profiles" / row["profile"])
        loss = geocov.path_loss(profile, "p1546", **{name: row[name] for name in names})
        assert loss.loss_db == approx(float(row["loss_db"]), abs=0.001), row
        for theirs, ours in TERMS.items():
            assert loss.details[ours] == approx(float(row[theirs]), rel=1e-5, abs=0.001), theirs


def test_p1546_gives_its_table_at_a_node():
    link = {"freq_mhz": 100, "tx_height_m": 50, "effective_height_m": 150}
    assert field(flat(50), "p1546", **link) == approx(42.6853, abs=1e-4)


@pytest.mark.parametrize(
    ("freq_mhz", "time_pct", "height_m", "distance_km", "expected"),
    [
        (98, 50, 100, 28, 52.4200),
        (98, 10, 100, 28, 53.6109),
        (98, 90, 100, 28, 51.2292),
        (200, 50, 30, 1.55, 94.9837),
        (600, 10, 1600, 15.5, 81.6776),
        (600, 90, 450, 120, 7.0757),
        (600, 90, 450, 1, 106.92),
    ],
)
def test_fcc_gives_its_programs_fields(freq_mhz, time_pct, height_m, distance_km, expected):
    link = {"freq_mhz": freq_mhz, "tx_height_m": height_m, "time_pct": time_pct}
    assert field(flat(distance_km), "fcc", **link) == approx(expected, abs=1e-4)


def random_options(rng):
    choices = {
        "time_pct": [1, 3, 10, 30],
        "location_pct": [5, 90],
        "location_sigma_db": [5.5],
        "environment": ["rural", "suburban", "urban", "dense-urban", "sea"],
        "tx_clutter_m": [0, 25],
        "rx_clutter_m": [0, 4, 25],
        "sea_type": ["warm"],
        "coastal_as": ["sea"],
        "terrain_clearance": [False],
        "effective_height_m": [-80, 1, 6, 200, 4000],
    }
    return {k: v[rng.integers(len(v))] for k, v in choices.items() if rng.random() < 0.3}


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*KINDS, "dome", "sparse"])
def test_the_p1546_sweep_equals_a_plain_computation_at_every_point(kind):
    for seed in range(12):
        rng = np.random.default_rng([seed, len(kind)])
        bare, link = random_path(kind if kind in KINDS else "valley", seed, points=90)
        x, z = bare.distance_km, bare.height_m
        if kind not in KINDS:
            x, z = (x, 500 - z) if kind == "dome" else (np.cumsum(rng.uniform(1, 20, 90)), z)
        zone = [None, "sea", np.repeat(rng.choice(ZONES, 9), 10)][seed % 3]
        profile = geocov.Profile(x, z, rng.choice([0, 0, 12], 90) if seed % 2 else None, zone)
        inputs = link | random_options(rng) | {"freq_mhz": rng.choice([40, 98, 220, 700, 3500])}
        plain = [p1546_loss_db(prefix(profile, n), **inputs) for n in range(2, 91)]
        assert geocov.loss_along(profile, "p1546", **inputs)[1:] == approx(plain, abs=1e-6), inputs
        assert geocov.path_loss(profile, "p1546", **inputs).loss_db == approx(plain[-1], abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_the_fcc_sweep_takes_one_height_from_the_whole_profile(kind):
    for seed, time_pct in enumerate((10, 50, 90)):
        profile, _ = random_path(kind, seed, points=60)
        x, z = profile.distance_km, profile.height_m
        reached = [km for km in 3 + 0.26 * np.arange(51) if km <= x[-1] + 1e-9] or [0]
        link = {"freq_mhz": 200, "tx_height_m": 250, "time_pct": time_pct}
        given = link | {"effective_height_m": z[0] + 250 - np.interp(reached, x, z).mean()}
        slopes = (geocov.Profile([0, km], [z[0], m]) for km, m in zip(x[1:], z[1:], strict=True))
        plain = [geocov.path_loss(slope, "fcc", **given).loss_db for slope in slopes]
        assert geocov.loss_along(profile, "fcc", **link)[1:] == approx(plain, abs=1e-6)


@pytest.mark.parametrize("method", ["p1546", "fcc"])
def test_rows_that_end_apart_do_not_read_beyond_their_ends(method):
    rng, x = np.random.default_rng(3), np.arange(200) * 0.2
    z, stop = (
        300 + np.cumsum(rng.normal(0, 9, (6, 200)), axis=1),
        np.array([2, 16, 76, 81, 82, 200]),
    )
    junk = np.where(np.arange(200) < stop[:, None], z, 1e15)
    ahead = np.full((6, 161), np.nan)
    paths = ProfileBatch(x, 0.2, junk, NO_CLUTTER, NO_ZONES, stop - 1, stop, x[:6], ahead_m=ahead)
    excess = bind(method, 98.1, 50, 10, {}).answer(paths).excess_db
    alone = [geocov.Profile(x[:end], row[:end]) for row, end in zip(z, stop, strict=True)]
    expected = [geocov.path_loss(profile, method, **FM).excess_db for profile in alone]
    assert excess[~np.isnan(excess)] == approx(expected, abs=1e-6)


def test_a_near_link_and_a_small_map_take_the_fcc_height_from_16_km(sample):
    site = Origin(36.28, -84.33)
    tx = geocov.Transmitter(site.lat, site.lon, 500, 98.1)
    ground = [sample.height_at(*site.destination(90, m)) for m in np.linspace(3000, 16_000, 51)]
    height_m = sample.height_at(site.lat, site.lon) + 500 - np.mean(ground)
    rx = tuple(map(float, site.destination(90, 4000)))
    report = geocov.link(sample, tx, rx, "fcc")
    assert report.details["effective_height_m"] == approx(height_m, abs=1) and not report.notices
    small = geocov.coverage(sample, tx, 5, "fcc", resolution_m=30)
    assert small.sample(*rx) == approx(report.field_dbuv_m, abs=0.1)
    assert "effective-height-partial" in codes(small)  # the sample ends to the west


@pytest.mark.parametrize(
    ("method", "length_km", "options", "code"),
    [
        ("fcc", 16, {}, None),
        ("fcc", 1, {}, None),
        ("fcc", 15.9, {}, "effective-height-partial"),
        ("fcc", 10, {"effective_height_m": 80}, None),
        ("fcc", 10, {"effective_height_m": 0}, "effective-height-zero"),
        ("p1546", 10, {"effective_height_m": 0}, "effective-height-zero"),
        ("fcc", 301, {}, "path-too-long"),
        ("fcc", 301, {"time_pct": 10}, None),
        ("fcc", 20, {"rx_height_m": 1.5}, "rx-height-ignored"),
        ("p1546", 1001, {}, "path-too-long"),
        ("p1546", 20, {"rx_height_m": 2}, None),
        ("p1546", 20, {"rx_height_m": 2, "environment": "sea"}, "rx-too-low-at-sea"),
    ],
)
def test_what_lies_outside_the_curves_is_said(method, length_km, options, code):
    assert codes(geocov.path_loss(flat(length_km), method, **FM, **options)) == {code} - {None}


def test_fcc_holds_the_field_beyond_its_curves():
    assert field(flat(400), "fcc", **FM) == approx(field(flat(300), "fcc", **FM))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freq_mhz": 150}, "150, but fcc needs 54 to 108, 174 to 216 or 470 to 890 MHz.*p1546"),
        ({"time_pct": 30}, "30, but fcc needs 10, 50 or 90 %"),
        ({"location_pct": 90}, "90, but fcc needs 50 %"),
        ({"effective_height_m": [1] * 7}, "list of 7 values"),
        ({"effective_height_m": [1, 2, math.nan, 4]}, "must be a finite number"),
        ({"effective_height_m": 9999}, "9999, which registers write for an unknown height"),
        ({"effective_height_m": [30, -999, 30, 30]}, "-999, which registers write"),
        ({"effective_height_m": 1e6}, "-9,000 to 12,000 m"),
        ({"effective_height_m": [1] * 8}, "the path has no direction"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.path_loss(flat(20), "fcc", **FM | options)


def test_a_mapped_class_of_area_stands_in_for_clutter():
    low, bare = FM | {"rx_height_m": 2}, as_batch(flat(20), first=40)
    free_db = geocov.path_loss(flat(20), "free-space", **low).loss_db
    for mapped, meant in (("urban", "urban"), ("water", "rural")):
        paths = bare._replace(environment=np.full((1, 41), ENVIRONMENTS.index(mapped), np.uint8))
        loss_db = free_db + bind("p1546", *low.values(), {}).answer(paths).excess_db[0, -1]
        assert loss_db == approx(p1546_loss_db(flat(20), **low, environment=meant))


@pytest.mark.parametrize("method", ["p1546", "fcc"])
def test_heights_by_azimuth_are_interpolated_in_a_map(method, sample):
    tx = geocov.Transmitter(*HILLTOP, 50, 98.1)
    result = geocov.coverage(
        sample, tx, 8, method, resolution_m=40, effective_height_m=[100, 300, 500, 700]
    )
    for azimuth_deg, height_m in ((45, 200), (180, 500), (337.5, 250)):
        expected = field(flat(7), method, **FM, effective_height_m=height_m)
        place = Origin(*HILLTOP).destination(azimuth_deg, 7000)
        assert result.sample(*place) == approx(expected, abs=0.1)


def test_the_command_takes_a_switch_and_a_list(cli):
    ends = ["--dem", geocov.sample_dem(), "--tx", "36.28,-84.27", "--rx", "36.3,-84.2"]
    link = ["link", *ends, "--tx-height", 50, "--freq", 98, "--method", "p1546", "--json"]
    run = cli(*link, "--terrain-clearance", "off", "--effective-height-m", "-10,100ft,30,40")
    options = json.loads(run.out)["options"]
    assert options["terrain_clearance"] is False
    assert options["effective_height_m"] == approx([-10, 30.48, 30, 40])


@pytest.mark.parametrize("method", ["p1546", "fcc"])
def test_an_exclusion_zone_is_refused(method, sample):
    ends = {"rx_height_m": 10, "erp_w": 1, "limit_dbuv_m": 40, "method": method}
    with pytest.raises(geocov.InputError, match=f"{method}, which is not reciprocal"):
        geocov.exclusion(sample, HILLTOP, **FM, **ends)


def test_fcc_interferers_default_to_its_rarest_curve(sample):
    stations = [geocov.Transmitter(36.28, lon, 50, 98.1, 1000, str(lon)) for lon in (-84.27, -84.2)]
    criteria = {"threshold_dbuv_m": 60, "protection_ratio_db": 20, "radius_km": 2}
    result = geocov.interference(sample, stations, "-84.27", method="fcc", **criteria)
    assert result.inputs["interferer_time_pct"] == 10


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("effective_height_m", "-12.5", -12.5),
        ("Effective height (ft)", "1000", 304.8),
        ("effective_height_m", '"100,200,300,400"', (100, 200, 300, 400)),
        ("heff", '"[1.5, 2, -3, 4]"', (1.5, 2, -3, 4)),
        ("heff", "1 2 3 4", (1, 2, 3, 4)),
        ("heff", '"1,5;2;3;4"', (1.5, 2, 3, 4)),
        ("heff_090,heff_000,heff_180,heff_270", "2,1,3,4", (1, 2, 3, 4)),
        ("heff_0,heff_90,heff_180,heff_270", ",,,", None),
        ("haat", "0", None),
    ],
)
def test_a_table_gives_effective_heights(tmp_path, header, cells, expected):
    path = tmp_path / "sites.csv"
    path.write_text(f"name,lat,lon,height_m,freq_mhz,erp_w,{header}\nA,50,10,30,98,1,{cells}\n")
    [tx] = geocov.read_stations(path)
    assert tx.effective_height_m == approx(expected) and not tx.notices


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("heff_0,heff_90,heff_180,heff_270", "1,,3,4", "row 2, column heff_0.*must be a number"),
        ("heff_0,heff_10,heff_20,heff_30", "1,2,3,4", "not evenly spaced"),
        ("heff", "1 2 3 4 5 6 7", "row 2: .* 7 values"),
    ],
)
def test_heights_with_a_gap_are_refused(tmp_path, header, cells, message):
    path = tmp_path / "sites.csv"
    path.write_text(f"name,lat,lon,height_m,freq_mhz,erp_w,{header}\nA,50,10,30,98,1,{cells}\n")
    with pytest.raises(geocov.InputError, match=message):
        geocov.read_stations(path)


def test_a_stations_effective_height_serves_the_methods_that_take_one(sample):
    tx = geocov.Transmitter(*HILLTOP, 50, 98.1, effective_height_m=[100, 300, 500, 700])
    rx = tuple(map(float, Origin(*HILLTOP).destination(90, 5000)))
    expected = field(flat(5), "fcc", **FM, effective_height_m=300)
    rows = geocov.link(sample, tx, rx, compare=True).comparison
    assert {row["method"]: row["field_dbuv_m"] for row in rows}["fcc"] == approx(expected, abs=0.02)
    mapped = geocov.coverage(sample, tx, 6, "fcc", resolution_m=40)
    assert mapped.sample(*rx) == approx(expected, abs=0.1)
    asked = geocov.link(sample, tx, rx, "fcc", effective_height_m=80)
    assert asked.details["effective_height_m"] == 80
    with pytest.raises(geocov.InputError, match="has only an effective height"):
        geocov.link(sample, geocov.Transmitter(*HILLTOP, None, 98.1, effective_height_m=9), rx)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["p1546", "fcc"])
def test_surveys_and_points_agree_with_links(method, sample, tmp_path):
    heights = {"Terrain": None, "Given": [100, 300, 500, 700]}
    stations = [
        geocov.Transmitter(36.28, -84.27 + 0.1 * n, 60, 98.1, 1000, name, effective_height_m=given)
        for n, (name, given) in enumerate(heights.items())
    ]
    places = [(36.31, -84.27), (36.25, -84.15)]
    expected = [
        geocov.link(sample, tx, rx, method).field_dbuv_m for tx in stations for rx in places
    ]
    table = pandas.DataFrame(places, columns=["lat", "lon"])
    paths = geocov.points(sample, stations, table, method=method).paths
    assert list(paths.sort_values(["station_number", "point_number"]).field_dbuv_m) == approx(
        expected, abs=0.02
    )
    grid = {"radius_km": 5, "resolution_m": 60, "threshold_dbuv_m": 40}
    survey = geocov.survey(sample, stations, tmp_path, method=method, **grid)
    assert survey.sample(*places[1]) == approx(expected[3], abs=0.3)

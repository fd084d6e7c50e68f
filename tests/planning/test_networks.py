"""The gradual guard-interval weight and the location probability, in both studies."""

from statistics import NormalDist

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import geocov
from geocov.physics import k_lnm_sum, location_probability_pct, schwartz_yeh_sum
from tests.support.planning import FREE, free_field, plain, station, towards
from tests.support.rasters import read

PHI = np.vectorize(NormalDist().cdf)
STORED = 1 / 128  # the rounding in a file. A survey stores each station, and then their sum
BOTH = pytest.mark.parametrize("name", ["interference", "survey"])
RULES = {"threshold_dbuv_m": 80, "protection_ratio_db": 10, "guard_interval_us": 20}
TRIO = [
    station("A", network="n"),
    station("B", 14, network="n", delay_us=25),
    station("C", -6, 9, erp_w=300, network="n", delay_us=-10),
]


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"))


def study(name, terrain, stations, **settings):
    wanted = [stations[0].name] * (name == "interference")
    settings = {**FREE, "resolution_m": 500, "radius_km": 30, **settings}
    return getattr(geocov, name)(terrain, stations, *wanted, **settings)


def clear_of_masts_and_rims(result, stations):
    km = np.array([towards(result, tx)[1] for tx in stations])
    return ((km > 1) & (km < 29.5)).all(axis=0)


def plain_shares(result, stations, guard, symbol, equalization):
    """The powers and their useful shares, and where no other window is nearly as good."""
    powers = np.array([10 ** (free_field(result, tx) / 10) for tx in stations])
    times = np.array([3.33564 * towards(result, tx)[1] + tx.delay_us for tx in stations])
    trials = []
    for start in (*times, *(times - guard)):
        t = times - start
        miss = np.maximum(0, np.maximum(-t, t - guard))
        inside = abs(t - guard / 2) <= (equalization or np.inf) / 2
        trials.append(np.maximum(0, 1 - miss / symbol) ** 2 * inside)
    trials = np.array(trials)
    totals = (trials * powers).sum(axis=1)
    shares = np.take_along_axis(trials, totals.argmax(axis=0)[None, None], 0)[0]
    rivals = (totals > 0.998 * totals.max(axis=0)) & (abs(trials - shares).max(axis=1) > 1e-9)
    # The weight jumps where two arrivals are this far apart.
    jumps = [((equalization or np.inf) + sign * guard) / 2 for sign in (-1, 1)]
    at_jump = [abs(abs(a - b) - jump) < 0.05 for a in times for b in times for jump in jumps]
    return powers, shares, ~rivals.any(axis=0) & ~np.any(at_jump, axis=0)


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("equalization", [None, 60])
def test_the_gradual_weight_matches_a_plain_computation(flat, name, equalization):
    times = {"symbol_time_us": 80, "equalization_us": equalization}
    result = study(name, flat, TRIO, **RULES, **times, location_pct=50)
    powers, shares, decided = plain_shares(result, TRIO, 20, 80, equalization)
    where = decided & clear_of_masts_and_rims(result, TRIO)
    assert ((shares > 0.1) & (shares < 0.9)).any(axis=0)[where].sum() > 1000
    useful, late = (powers * shares)[:, where], (powers * (1 - shares))[:, where]
    wanted = 10 * np.log10(useful.sum(axis=0))
    margin = wanted - 10 * np.log10(late.sum(axis=0) + 1e-9) - 10
    if name == "interference":
        assert_allclose(result.wanted_dbuv_m[where], wanted, atol=0.02)
        margin = np.minimum(margin, wanted - 80)
        assert_allclose(result.margin_db[where][margin < 10], margin[margin < 10], atol=0.05)
    else:
        assert_allclose(result.field_dbuv_m[where], wanted, atol=0.02 + 2 * STORED)
        sure = (abs(margin) > 0.05) & (abs(wanted - 80) > 0.02)
        served = (margin >= 0) & (wanted >= 80)
        assert served.any() and not served.all()
        assert_array_equal(result.servers[where][sure], served[sure])
    nuisances = np.vstack([10 * np.log10(late + 1e-9) + 10, np.full_like(wanted, 80)])
    expected = location_probability_pct(
        *schwartz_yeh_sum(10 * np.log10(useful + 1e-9), 5.5),
        *schwartz_yeh_sum(nuisances, [[5.5]] * 3 + [[0]]),
    )
    assert_allclose(result.location_probability_pct[where], expected, atol=0.3)
    most = study(name, flat, TRIO, **RULES, **times, location_pct=95)
    assert_allclose(most.location_probability_pct[where], expected, atol=0.3)
    is_served = most.servers > 0 if name == "survey" else most.margin_db >= 0
    sure = abs(expected - 95) > 0.3
    assert_array_equal(is_served[where][sure], expected[sure] >= 95)
    assert is_served[where].any()


@pytest.mark.slow
@BOTH
def test_a_services_weight_is_gradual_unless_a_step_is_asked_for(flat, name):
    pair = [
        station(n, km, 0, 227.36, network="n", delay_us=20 * km) for n, km in (("A", 0), ("B", 14))
    ]
    step, gradual = (
        study(name, flat, pair, service="dab-plus", guard_weight=weight)
        for weight in ("step", None)
    )
    assert [r.inputs["symbol_time_us"] for r in (step, gradual)] == [None, 1000]
    layer = "wanted_dbuv_m" if name == "interference" else "field_dbuv_m"
    powers, shares, _ = plain_shares(step, pair, 246, 1000, None)
    late = (shares.min(axis=0) < 0.99) & clear_of_masts_and_rims(step, pair)
    assert late.sum() > 1000
    for result, useful in ((step, powers.max(axis=0)), (gradual, (powers * shares).sum(axis=0))):
        expected = 10 * np.log10(useful[late])
        assert_allclose(getattr(result, layer)[late], expected, atol=0.02 + 2 * STORED)


@pytest.mark.slow
def test_a_survey_weighs_an_echo_from_beyond_its_radius_as_interference_does(flat):
    pair = [station("A", network="n"), station("B", 45, erp_w=2000, network="n", radius_km=2)]
    given = {**RULES, "threshold_dbuv_m": 86, "symbol_time_us": 400, "radius_km": 15}
    one, all_of_them = (study(name, flat, pair, **given) for name in ("interference", "survey"))
    assert one.summary.interfered_area_km2[0] == 0 < one.summary.served_area_km2[0]
    assert all_of_them.to_dict()["covered"]["self_interfered_area_km2"] == 0
    assert (
        study("survey", flat, pair, **given | {"symbol_time_us": None}).to_dict()["covered"][
            "self_interfered_area_km2"
        ]
        > 50
    )


@BOTH
def test_a_services_location_margin_counts_once(flat, name):
    """58.8 dB(uV/m) stands for 99 % of locations, so the minimum field is 12.8 dB lower."""
    tx = station("A", 0, 0, 227.36, 0.5)
    given = {"service": "dab-plus", "method": "p1812", "radius_km": 12}
    result, plain = (study(name, flat, [tx], location_pct=pct, **given) for pct in (99, None))
    field = plain.wanted_dbuv_m if name == "interference" else plain.field_dbuv_m
    known = np.isfinite(field)
    assert_array_equal(np.isfinite(result.location_probability_pct), known)
    assert_allclose(
        result.location_probability_pct[known],
        100 * PHI((field[known] - 46) / 5.5),
        atol=0.01 + 7.3 * 2 * STORED * (name == "survey"),  # two stored maps, at 7.3 % a dB
    )
    area = result.to_dict()["at_target"]
    assert area["area_km2"] == approx(0.25 * (field >= 58.795).sum(), rel=0.01)
    assert area["area_km2"] > 5 and not area["cut_short"]


@BOTH
def test_a_threshold_of_ones_own_holds_no_margin(flat, name):
    tx, given = station("A", 0, 0, 227.36, 0.5), {"service": "dab-plus", "location_pct": 95}
    own = study(name, flat, [tx], **given, threshold_dbuv_m=50, radius_km=12, resolution_m=100)
    reach_km = 10 ** ((106.912 - 33.01 - 50 - 1.6449 * 5.5) / 20)
    assert own.to_dict()["at_target"]["area_km2"] == approx(np.pi * reach_km**2, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("summation", ["schwartz-yeh", "k-lnm"])
def test_many_interferers_are_summed_as_if_all_were_held_at_once(flat, summation):
    others = [station(f"I{n}", 35 * np.sin(n), 35 * np.cos(n), erp_w=20 + 5 * n) for n in range(12)]
    given = {"location_pct": 70, "summation": summation, "radius_km": 20}
    result = study("interference", flat, [station("W"), *others], **RULES, **given)
    where = np.isfinite(result.margin_db) & (towards(result, station("W"))[1] > 1)
    wanted = free_field(result, station("W"))[where]
    fields = np.array([*(free_field(result, tx)[where] + 10 for tx in others), 0 * wanted + 80])
    sigmas, found = np.array([[5.5]] * 12 + [[0]]), result.location_probability_pct[where]
    summed = schwartz_yeh_sum if summation == "schwartz-yeh" else k_lnm_sum
    assert_allclose(found, location_probability_pct(wanted, 5.5, *summed(fields, sigmas)), atol=0.3)
    random = np.random.default_rng(1)
    for cell in range(0, len(wanted), 500):
        nuisance = (10 ** (random.normal(fields[:, [cell]], sigmas, (13, 40_000)) / 10)).sum(axis=0)
        served = random.normal(wanted[cell], 5.5, 40_000) > 10 * np.log10(nuisance)
        assert found[cell] == approx(100 * served.mean(), abs=1.5)


@BOTH
def test_an_automatic_radius_holds_the_area_of_a_low_target(flat, name):
    given = {"service": "dab-plus", "location_pct": 70}
    tx = station("A", 0, 0, 227.36, 0.2)
    reach_km = 10 ** ((106.912 - 36.99 - 46 - 0.5244 * 5.5) / 20)
    short, whole = (study(name, flat, [tx], radius_km=km, **given) for km in (6, "auto"))
    assert [notice.code for notice in short.notices if "cut" in notice.code] == ["cut-short"]
    assert "served at 70 % of locations: at least" in short.summary_text()
    expected = {"area_km2": approx(np.pi * reach_km**2, rel=0.02), "cut_short": False}
    assert whole.to_dict()["at_target"] == expected


def test_buildings_add_their_deviation_in_quadrature(flat):
    given = {"method": "p1812", "indoor_loss_db": 10, "indoor_sigma_db": 3, "location_sigma_db": 4}
    result = study("interference", flat, TRIO[:1], **RULES, **given, location_pct=95)
    known = np.isfinite(result.wanted_dbuv_m)
    expected = 100 * PHI((result.wanted_dbuv_m[known] - 80) / 5 + 1.64485)
    assert_allclose(result.location_probability_pct[known], expected, atol=0.01)


@pytest.mark.slow
@BOTH
def test_the_probability_is_saved_drawn_and_opened(flat, name, tmp_path):
    result = study(name, flat, TRIO, **RULES, location_pct=95, radius_km=8)
    result.save(tmp_path, png=True)
    assert (tmp_path / "location_probability.png").is_file()
    opened = geocov.open(tmp_path)
    for values in (read(tmp_path / "location_probability.tif"), opened.location_probability_pct):
        assert_allclose(values, result.location_probability_pct, atol=STORED)
    assert opened.summary_text() == result.summary_text()
    study(name, flat, TRIO, **RULES, radius_km=8).save(tmp_path, overwrite=True)
    assert not list(tmp_path.glob("location_probability*"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"guard_weight": "gradual"}, "needs symbol_time_us"),
        ({"symbol_time_us": 1000, "guard_interval_us": None}, "needs guard_interval_us"),
        ({"guard_weight": "step", "symbol_time_us": 1000}, "only the gradual weight"),
        ({"equalization_us": 266}, "only the gradual weight"),
        ({"symbol_time_us": 1}, "shorter than the guard interval"),
        (
            {"service": "dvb-t2", "guard_weight": "gradual", "guard_interval_us": 448},
            "equalization interval is 266",
        ),
        ({"summation": "k-lnm"}, "only the location probability"),
        ({"location_pct": 0.95}, "location_pct is 0.95"),
        (
            {"location_pct": 95, "summation": "schwartz-yeh", "lnm_k": 1},
            "no such factor",
        ),
    ],
)
def test_settings_that_cannot_work_are_refused(flat, settings, message):
    with pytest.raises(geocov.InputError, match=message):
        study("survey", flat, TRIO, **RULES | settings)

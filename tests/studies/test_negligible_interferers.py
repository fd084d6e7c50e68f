"""A long list's weakest interferers are skipped, and that moves no margin by 0.01 dB."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geocov
from tests.support.planning import FREE, free_field, hill_stations, plain, power_sum, station

RULES = {"threshold_dbuv_m": 80, "protection_ratio_db": 10, "radius_km": 5}


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"))


@pytest.fixture
def skip_nothing(monkeypatch):
    return lambda: monkeypatch.setattr("geocov.studies.interference.negligible.SKIPS_FROM", 10**6)


def ring(count, erp_w):
    turns = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return [
        station(f"R{n}", 60 * np.sin(t), 60 * np.cos(t), erp_w=erp_w) for n, t in enumerate(turns)
    ]


@pytest.mark.slow
def test_the_sum_of_the_skipped_counts_and_not_each_alone(flat, tmp_path):
    """Each of the ring is 40 dB below the strong one, so all 100 would add 0.04 dB."""
    stations = [station("W"), *ring(100, erp_w=0.1), station("Strong", 60)]
    result = geocov.interference(flat, stations, "W", **FREE, **RULES)
    skipped = result.summary[result.summary.role == "negligible"]
    assert 10 <= len(skipped) <= 23
    known = np.isfinite(result.margin_db)
    whole = power_sum(*(free_field(result, tx) + 10 for tx in stations[1:]))
    whole += 139.36 - 139.369  # P.1812 (70) rounds the dipole's constant down
    assert_allclose(result.nuisance_dbuv_m[known], whole[known], atol=0.01)
    assert skipped.alone_area_km2.isna().all() and skipped.protection_ratio_db.eq(10).all()
    saved = result.save(tmp_path / "out", png=True)
    assert f"cannot move the margin by 0.01 dB: {skipped.name.iloc[0]}" in saved.summary
    assert list(geocov.open(tmp_path / "out").summary.role) == list(result.summary.role)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["p1812", "itm", "p1546"])
def test_the_maps_are_those_of_all_stations(method, sample, skip_nothing):
    powers_w = 10 ** np.random.default_rng(1).uniform(-14, 4, 24)
    stations = [
        geocov.Transmitter(tx.lat, tx.lon, 30, 100, erp_w, tx.name)
        for tx, erp_w in zip(hill_stations(24), [100, *powers_w[1:]], strict=True)
    ]
    given = {"service": "fm-stereo", "radius_km": 1.5, "resolution_m": 150, "method": method}
    quick = geocov.interference(sample, stations, "S0", **given)
    skip_nothing()
    whole = geocov.interference(sample, stations, "S0", **given)
    assert (quick.summary.role == "negligible").sum() >= 3
    assert "negligible" not in set(whole.summary.role)
    assert_allclose(quick.margin_db, whole.margin_db, atol=0.01)
    assert_array_equal(quick.worst_interferer, whole.worst_interferer)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"method": "tn101"},  # it has no bound
        {"location_pct": 95},
        {"radius_km": 59.5, "resolution_m": 2000},  # the ring is too near to the area
    ],
)
def test_nothing_is_skipped_without_proof(change, flat):
    stations = [station("W"), station("Strong", 60), *ring(20, erp_w=1e-12)]
    result = geocov.interference(
        flat, stations, "W", **FREE | RULES | {"resolution_m": 1000} | change
    )
    assert set(result.summary.role) == {"wanted", "interferer"}


@pytest.mark.slow
def test_of_equal_interferers_the_first_is_the_worst(flat):
    twins = [station(name, 60) for name in ("First", "Second")]
    result = geocov.interference(
        flat, [station("W"), *twins, *ring(20, 1e-6)], "W", **FREE, **RULES
    )
    assert set(np.unique(result.worst_interferer)) == {0, 2}
    assert (result.summary.role == "negligible").sum() == 20

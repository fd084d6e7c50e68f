"""Results of the ITU's reference programs."""

import csv
import math
from functools import cache

import pytest
from pytest import approx

import geocov
from tests.support.profiles import case_profile, read_cases

_SHARED_PARTS = {
    "tx_horizon_km": "dlt_km",
    "rx_horizon_km": "dlr_km",
    "tx_horizon_mrad": "theta_t_mrad",
    "rx_horizon_mrad": "theta_r_mrad",
    "angular_distance_mrad": "theta_mrad",
    "tx_ducting_height_m": "hte_m",
    "rx_ducting_height_m": "hre_m",
    "roughness_m": "hm_m",
    "sea_fraction": "omega",
    "longest_land_km": "dtm_km",
    "longest_inland_km": "dlm_km",
    "beta0_pct": "beta0_pct",
    "effective_radius_km": "ae_km",
    "line_of_sight_loss_db": "lb0p_db",
    "median_diffraction_db": "ld50_db",
    "diffraction_db": "ldp_db",
    "ducting_loss_db": "lba_db",
    "troposcatter_loss_db": "lbs_db",
}
PARTS = {
    "p1812": _SHARED_PARTS | {"combined_loss_db": "lbc_db", "tx_effective_height_m": "ht_diff_m"},
    "p452": _SHARED_PARTS | {"spherical_earth_db": "ldsph_db"},
}


@pytest.mark.parametrize(
    ("method", "name", "arguments", "loss_db"),
    [(method, *case) for method in PARTS for case in read_cases(method)],
)
def test_cases(method, name, arguments, loss_db):
    loss = geocov.path_loss(case_profile(name), method, **arguments)
    assert loss.loss_db == approx(loss_db, abs=0.001)


def published_path(case):
    """P.1812's vectors do not name the kind of path, so apply its equations 73 to 76 to theirs."""
    if "ref_path" in case:
        return case["ref_path"]
    names = ("d_km", "ae_km", "hts_m", "hrs_m", "theta_t_mrad")
    d, radius, tx_m, rx_m, horizon_mrad = (float(case[f"ref_{name}"]) for name in names)
    direct_mrad = 1000 * math.atan((rx_m - tx_m) / (1000 * d) - d / (2 * radius))
    return "trans-horizon" if horizon_mrad > direct_mrad + 1e-5 else "line-of-sight"


@pytest.mark.slow
@pytest.mark.parametrize(("method", "count"), [("p1812", 63), ("p452", 595)])
def test_official_vectors_and_their_parts(reference_data, method, count):
    folder = reference_data / "vectors" / method
    profile = cache(lambda name: geocov.Profile.read(folder / "profiles" / name))
    with open(folder / "cases.csv", newline="") as file:
        cases = list(csv.DictReader(file))
    assert len(cases) == count
    for line, case in enumerate(cases, 2):
        results = ("profile", "loss_db", "erp_kw", "field_dbuv_m", "ref_")
        arguments = {name: text for name, text in case.items() if not name.startswith(results)}
        loss = geocov.path_loss(profile(case["profile"]), method, **arguments)
        found = {"loss_db": loss.loss_db} | {name: loss.details[name] for name in PARTS[method]}
        published = {name: float(case[f"ref_{ref}"]) for name, ref in PARTS[method].items()}
        published["loss_db"] = float(case["loss_db"])
        assert found == approx(published, abs=0.001), f"line {line}"
        assert loss.details["path"] == published_path(case), f"line {line}"

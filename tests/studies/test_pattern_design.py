"""The pattern that protects other stations, against closed forms and the antenna's own reading."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pyproj import Geod
from pytest import approx

import geocov
from geocov.planning.choosing_criteria import make_criteria
from geocov.studies.optimize.pattern import AZIMUTHS_DEG, Limit, design_pattern
from geocov.studies.optimize.pattern_contours import limits_by_contours
from geocov.terrain.terrain import reader_of
from tests.support.rasters import flat_dem

EARTH = Geod(ellps="WGS84")
TX = geocov.Transmitter(28, -81.5, 50, 98.1, 10_000, "New")


def decibels(erp_w):
    return 10 * np.log10(erp_w)


def as_antenna(erp_w, folder):
    """As a study reads the pattern's file."""
    rows = "".join(f"{deg},{w}\n" for deg, w in zip(AZIMUTHS_DEG, erp_w, strict=True))
    (folder / "pattern.csv").write_text(f"azimuth_deg,erp_w\n{rows}")
    return geocov.Antenna.read(folder / "pattern.csv")


def radiated_w(erp_w, azimuth_deg, folder):
    antenna = as_antenna(erp_w, folder)
    return antenna.erp_w * 10 ** (-antenna.attenuation_db(azimuth_deg) / 10)


def test_one_receiver_gives_a_notch_of_2_db_a_step():
    pattern = design_pattern(TX, [Limit("Old", np.array([-10.0]), np.array([1000.0]))])
    steps = np.minimum((np.arange(36) - 35) % 36, (35 - np.arange(36)) % 36)
    assert decibels(pattern.erp_w) == approx(np.minimum(30 + 2 * steps, 40), abs=0.06)
    assert list(pattern.greatest_erp_w) == [10_000] * 35 + [1000]
    assert pattern.limited_by == ["Old" if n <= 5 else None for n in steps]


def test_a_deep_null_holds_the_peak_15_db_above_it():
    pattern = design_pattern(TX, [Limit("Old", np.array([90.0]), np.array([10.0]))])
    assert decibels(pattern.erp_w[[9, 27]]) == approx([10, 25], abs=0.02)


def test_without_a_limit_the_station_keeps_its_power():
    pattern = design_pattern(TX, [Limit("Far", np.array([3.0]), np.array([np.inf]))])
    assert list(pattern.erp_w) == [10_000] * 36


@pytest.mark.parametrize("seed", range(20))
def test_any_limits_are_kept_between_the_azimuths_by_a_pattern_that_can_be_built(seed, tmp_path):
    random = np.random.default_rng(seed)
    azimuth_deg, most_w = random.uniform(-180, 360, 12), 10 ** random.uniform(1.5, 5, 12)
    limits = [Limit(name, azimuth_deg[n::2], most_w[n::2]) for n, name in enumerate("AB")]
    pattern = design_pattern(TX, iter(limits))
    share = radiated_w(pattern.erp_w, azimuth_deg, tmp_path) / most_w
    assert 0.9 < share.max() <= 1 + 1e-9
    assert (pattern.erp_w <= pattern.greatest_erp_w).all()
    levels_db = decibels(pattern.erp_w)
    assert np.ptp(levels_db) <= 15
    assert abs(levels_db - np.roll(levels_db, 1)).max() <= 2


def test_a_limit_that_leaves_no_power_is_refused():
    with pytest.raises(geocov.InputError, match=r"No pattern of New protects Old: .* 45 degrees"):
        design_pattern(TX, [Limit("Old", np.array([45.0]), np.array([0.0]))])


def fm_station(name, azimuth_deg, km, freq_mhz, heights_m, fcc_class="A", erp_w=6000):
    lon, lat, _ = EARTH.fwd(-98, 35, azimuth_deg, 1000 * km)
    more = {"effective_height_m": heights_m, "extra": {"class": fcc_class}}
    return geocov.Transmitter(lat, lon, 50, freq_mhz, erp_w, name, **more)


def by_contours(stations, folder):
    terrain = reader_of(flat_dem(folder / "flat.tif", 35, -98, 200, half_deg=2, cell=1 / 30))
    criteria = make_criteria("fcc-fm", None, None, {})
    sites = {n: criteria.place(terrain, tx, "wgs84") for n, tx in enumerate(stations)}
    rules = SimpleNamespace(criteria=criteria, time_pct=10.0)
    limits, notices = limits_by_contours(sites, 0, rules, None)
    return design_pattern(stations[0], limits), notices


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_by_contours_nothing_overlaps_and_half_a_decibel_more_would(seed, tmp_path):
    random, freq_mhz = np.random.default_rng(seed), (89.1, 98.1)[seed % 2]
    places = [(0, 0), (0, 108), (0.2, 58), (-0.4, 39)]
    if seed >= 4:  # a translator
        places = [(0, 0), (0, 55), (0.2, 42), (-0.4, 39)]
    stations = [
        fm_station(f"S{n}", random.uniform(0, 360), km, freq_mhz + mhz, random.uniform(50, 160, 24))
        for n, (mhz, km) in enumerate(places)
    ]
    if seed >= 4:
        stations[0] = replace(stations[0], erp_w=250, extra={"class": "D"})
    pattern, _ = by_contours(stations, tmp_path)

    def overlaps(erp_w):
        new = replace(stations[0], antenna=as_antenna(erp_w, tmp_path), erp_w=erp_w.max())
        return geocov.contour(None, [new, *stations[1:]], service="fcc-fm", wanted="S0").overlaps

    assert overlaps(pattern.erp_w).empty
    assert not overlaps(pattern.erp_w * 10**0.05).empty


def test_by_contours_a_site_inside_one_is_refused_and_a_beat_gives_a_warning(tmp_path):
    new = fm_station("New", 0, 0, 95.1, 100)
    with pytest.raises(geocov.InputError, match="New lies inside the protected contour of Old"):
        by_contours([new, fm_station("Old", 90, 25, 95.5, 100)], tmp_path)
    pattern, [notice] = by_contours([new, fm_station("Old", 90, 5, 105.7, 100)], tmp_path)
    assert notice.code == "fcc-spacing-unmet" and set(pattern.erp_w) == {6000}

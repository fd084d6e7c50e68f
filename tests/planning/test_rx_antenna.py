"""The receiving antenna that a service plans with."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest
import shapely
from pyproj import Geod
from pytest import approx

import geocov
from geocov.planning.rx_antenna import receiving_antenna
from tests.support.faults import FLAT
from tests.support.notices import codes


@pytest.mark.parametrize(("freq_mhz", "back_db"), [(57, 10), (177, 12), (615, 14)])
def test_the_fccs_pattern(freq_mhz, back_db):
    antenna = receiving_antenna("service", "atsc", [freq_mhz])
    off_axis_db = -80 * math.log10(math.cos(math.radians(30)))
    assert antenna.attenuation_db([0, 30, 330, 90, 180]) == approx(
        [0, off_axis_db, off_axis_db, back_db, back_db]
    )


@pytest.mark.parametrize(
    ("service", "freqs", "message"),
    [("dab-plus", [220], "not known"), (None, [600], "not known"), ("atsc", [57, 615], "differs")],
)
def test_a_service_without_one_pattern_is_refused(service, freqs, message):
    with pytest.raises(geocov.InputError, match=message):
        receiving_antenna("service", service, freqs)


@pytest.mark.slow
def test_it_rejects_an_interferer_behind_the_receiver_only_on_request():
    stations = [
        geocov.Transmitter(49.9, lon, 50, 615, 1000, name=str(lon)) for lon in (10.15, 10.19)
    ]
    grid = {"radius_km": 2, "resolution_m": 100, "service": "atsc"}
    margins = [
        geocov.interference(FLAT, stations, "10.15", rx_antenna=a, **grid).sample(49.9, 10.165)
        for a in (None, "service")
    ]
    assert margins[1] - margins[0] == approx(14, abs=0.05)
    point = pandas.DataFrame({"lat": [49.9], "lon": [10.165]})
    powers = [
        geocov.points(FLAT, stations, point, service="atsc", rx_antenna=a).paths.received_power_dbm
        for a in (None, "service")
    ]
    assert sorted(powers[0] - powers[1]) == approx([0, 14], abs=0.05)


def test_the_rooftop_antenna_of_bt_419_is_the_default_of_dvb_t2():
    antenna = receiving_antenna(None, "dvb-t2", [600])
    assert antenna.attenuation_db([0, 20, 40, 60, 180, 320]) == approx([0, 0, 8, 16, 16, 8])
    assert receiving_antenna("service", "dvb-t2", [600], 1.5) == antenna
    for given, height_m in (("none", None), ("None", 10), (None, 1.5)):
        assert receiving_antenna(given, "dvb-t2", [600], height_m) is None


@pytest.mark.slow
def test_it_acts_in_maps_and_at_points_unless_it_is_turned_off():
    stations = [
        geocov.Transmitter(49.9, lon, 50, 600, 1000, name=str(lon)) for lon in (10.15, 10.19)
    ]
    grid, home = {"radius_km": 2, "resolution_m": 100, "service": "dvb-t2"}, (49.9, 10.165)
    margins = [
        (
            geocov.interference(FLAT, stations, "10.15", rx_antenna=a, **grid).sample(*home),
            geocov.points(FLAT, stations, [home], service="dvb-t2", rx_antenna=a).points.margin_db[
                0
            ],
        )
        for a in (None, "none")
    ]
    for with_it, without in zip(*margins, strict=True):
        assert with_it - without == approx(16, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("study", ["survey", "channels", "siting", "optimize"])
def test_the_default_is_the_same_antenna_in_the_other_studies(study):
    stations = [geocov.Transmitter(49.9, lon, 50, 600, 1, name=str(lon)) for lon in (10.15, 10.19)]
    asked = {
        "survey": {"stations": stations},
        "optimize": {"stations": stations, "vary": "frequency", "channels": [600]},
        "channels": {"stations": stations, "wanted": "10.15", "channels": [600]},
        "siting": {"stations": stations, "points": [(49.9, 10.15 + n / 1000) for n in range(5, 30)]}
        | {"count": 1, "tx_height_m": 30, "freq_mhz": 600, "erp_w": 1},
    }[study] | {"radius_km": 2, "resolution_m": 200, "service": "dvb-t2"}
    asked["protection_ratio_db"] = 20  # with the location margin, no antenna would help
    rooftop = geocov.Antenna([0, 20, 60, 300, 340], [0, 0, 16, 16, 0])
    default, given, without = (
        getattr(geocov, study)(FLAT, rx_antenna=antenna, **asked)
        for antenna in (None, rooftop, "none")
    )
    assert default.summary_text() == given.summary_text() != without.summary_text()
    assert without.inputs["rx_antenna"] is None


PAIR = [geocov.Transmitter(49.9, lon, 50, 600, 100, name=str(lon)) for lon in (10.15, 10.19)]
HOME = {"lat": [49.9], "lon": [10.165]}


@pytest.mark.parametrize(("own_m", "others_m", "rejected_db"), [(1.5, None, 0), (10, 1.5, 16)])
def test_a_point_has_the_rooftop_antenna_by_its_own_height(own_m, others_m, rejected_db):
    home = pandas.DataFrame(HOME | {"height_m": [own_m]})
    default, without = (
        geocov.points(FLAT, PAIR, home, service="dvb-t2", rx_height_m=others_m, rx_antenna=antenna)
        for antenna in (None, "none")
    )
    gained_db = default.points.margin_db[0] - without.points.margin_db[0]
    assert gained_db == approx(rejected_db, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("study", ["survey", "interference", "channels", "siting"])
def test_a_map_receives_with_the_gain_that_its_pattern_states(study, tmp_path):
    """As a point does. In free space, 12 dBi is 16 times the area."""
    (tmp_path / "yagi.msi").write_text("GAIN 12 dBi\nHORIZONTAL 2\n0 0\n180 20\n")
    tx = geocov.Transmitter(49.9, 10.15, 10, 600, 1, name="A")
    area = shapely.box(10.12, 49.88, 10.18, 49.92)
    radio = {"tx_height_m": 10, "freq_mhz": 600, "erp_w": 1}
    asked = {
        "survey": {"stations": [tx]},
        "interference": {"stations": [tx], "wanted": "A"},
        "channels": {"stations": [tx], "wanted": "A", "channels": [600]},
        "siting": {"area": area, "candidates": [tx], **radio},
    }[study] | {"radius_km": 2, "resolution_m": 50, "method": "free-space"}
    asked["protection_ratio_db"] = 9
    eirp_dbm, loss_at_1_km_db = 32.15, 32.45 + 20 * math.log10(600)
    asked["threshold_dbuv_m"] = f"{eirp_dbm - loss_at_1_km_db + 12}dBm"

    def served_km2(**more):
        record = getattr(geocov, study)(FLAT, rx_antenna=tmp_path / "yagi.msi", **asked, **more)
        record = record.to_dict()
        if "covered" in record:
            return record["covered"]["area_km2"]
        return record.get("channels", record.get("summary"))[0]["served_area_km2"]

    assert served_km2() == approx(math.pi, rel=0.02)
    assert served_km2(rx_gain_dbi=6) == approx(math.pi / 4, rel=0.04)


def test_the_rooftop_antenna_follows_an_altitude_and_each_height_that_is_tried():
    def found(own_m=None, **given):
        home = pandas.DataFrame(HOME | {"lon": [10.153], "height_m": [own_m]})
        return geocov.points(FLAT, PAIR, home, service="dvb-t2", **given).points.iloc[0]

    assert [found(own_m).served for own_m in (2, 3)] == [False, True]
    assert [found(own_m, least_height_m=30).least_height_m for own_m in (1.5, 10)] == [3, 3]
    low = {"rx_height_amsl_m": geocov.Terrain(FLAT).height_at(49.9, 10.153) + 2}
    assert found(**low).margin_db == found(**low, rx_antenna="none").margin_db


@pytest.mark.slow
@pytest.mark.parametrize("study", ["siting", "optimize"])
def test_a_search_for_low_points_has_no_rooftop_antenna(study):
    homes = pandas.DataFrame({"lat": 49.9, "lon": np.linspace(10.151, 10.168, 12), "height_m": 2})
    given = {"points": homes, "service": "dvb-t2", "radius_km": 3, "resolution_m": 400}
    radio = {"candidates": PAIR[:1], "tx_height_m": 50, "freq_mhz": 600, "erp_w": 100}
    asked = {"stations": PAIR[1:], **radio} if study == "siting" else {"stations": PAIR}
    asked |= {"vary": "power"} if study == "optimize" else {}
    default, without = (
        getattr(geocov, study)(FLAT, rx_antenna=antenna, **asked, **given).to_dict()
        for antenna in (None, "none")
    )
    if study == "siting":
        assert default["covered_pct"] == without["covered_pct"]
    else:
        assert default["after"]["points"] == without["after"]["points"]
        assert default["after"]["points"] > default["before"]["points"]


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"return_erp_w": 0.01, "return_threshold_dbuv_m": "-70dBm"}])
@pytest.mark.parametrize("threshold", [70, "-55dBm"])
def test_a_pattern_off_its_peak_costs_a_map_what_it_costs_a_point(threshold, more, tmp_path):
    """In free space, 6 dB halves the radius."""
    tx = geocov.Transmitter(49.9, 10.15, 10, 600, 1, name="A")
    given = {"threshold_dbuv_m": threshold, "method": "free-space", **more}
    areas_km2, margins_db = [], []
    for ahead_db in (0, 6):
        file = tmp_path / f"{ahead_db}.msi"
        file.write_text(f"GAIN 8 dBi\nHORIZONTAL 3\n0 {ahead_db}\n40 0\n180 20\n")
        survey = geocov.survey(FLAT, [tx], rx_antenna=file, radius_km=3, resolution_m=30, **given)
        areas_km2.append(survey.to_dict()["covered"]["area_km2"])
        rim = 49.9 + math.sqrt(areas_km2[-1] / math.pi) / 111.23, 10.15
        found = geocov.points(FLAT, [tx], [rim], rx_antenna=file, **given)
        margins_db.append(found.points.margin_db[0])
    assert areas_km2[0] / areas_km2[1] == approx(10**0.6, rel=0.03)
    assert margins_db == approx([0, 0], abs=0.15)
    assert "rx-pattern-off-peak" in codes(survey)


@pytest.fixture
def yagi(tmp_path):
    (tmp_path / "yagi.msi").write_text("GAIN 12 dBi\nHORIZONTAL 2\n0 0\n180 20\n")
    return str(tmp_path / "yagi.msi")


def test_the_gain_of_a_points_own_antenna_wins_over_the_flag(yagi):
    homes = pandas.DataFrame({"lat": 49.9, "lon": 10.165, "rx_antenna": [yagi, None]})
    found = geocov.points(FLAT, PAIR[:1], homes, rx_gain_dbi=2, limit_dbuv_m="-55dBm")
    assert np.diff(found.points.margin_db) == approx([10], abs=0.02)


@pytest.mark.slow
def test_a_design_for_points_protects_cells_with_the_gain_of_the_pattern(yagi):
    stations = [replace(PAIR[0], erp_w=1), replace(PAIR[1], erp_w=1, freq_mhz=608)]
    given = {"threshold_dbuv_m": "-55dBm", "protection_ratio_db": 10, "bandwidth_mhz": 8}
    given |= {"rx_antenna": yagi, "method": "free-space", "radius_km": 3, "resolution_m": 200}
    given |= {"only": "10.19", "channels": [600], "points": [(49.905, 10.15), (49.905, 10.19)]}
    stated, typed = (
        geocov.optimize(FLAT, stations, "frequency", max_rise_db=50, **given, **more)
        for more in ({}, {"rx_gain_dbi": 12})
    )
    assert stated.victims.rise_db[0] == typed.victims.rise_db[0] > 3


@pytest.mark.slow
@pytest.mark.parametrize("study", ["siting", "optimize"])
def test_a_step_runs_again_when_the_antenna_of_a_point_changes(study, yagi, tmp_path):
    (tmp_path / "homes.csv").write_text("lat,lon,rx_antenna\n49.9,10.165,yagi.msi\n")
    (tmp_path / "masts.csv").write_text("lat,lon,height_m,freq_mhz,erp_w\n49.9,10.15,50,600,1\n")
    own = {
        "siting": 'candidates = "masts.csv"\ntx-height = 50\nfreq = 600\nerp = 1',
        "optimize": 'stations = "masts.csv"\nvary = "power"',
    }
    (project := tmp_path / "project.toml").write_text(
        f'format_version = 1\n[steps.a]\nstudy = "{study}"\ndem = "{Path(FLAT).as_posix()}"\n'
        f'points = "homes.csv"\nthreshold = "-90dBm"\nradius = 2\nresolution = 400\n{own[study]}\n'
    )
    gains_dbi = []
    for gain_dbi in (12, 2):
        Path(yagi).write_text(f"GAIN {gain_dbi} dBi\nHORIZONTAL 2\n0 0\n180 20\n")
        gains_dbi += [each["gain_dbi"] for each in geocov.run(project)["a"].inputs["rx_antennas"]]
    assert gains_dbi == [12, 2]


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [70, "-55dBm"])
def test_runs_with_a_pattern_compare_across_grids(threshold, yagi):
    Path(yagi).write_text("GAIN 12 dBi\nHORIZONTAL 3\n0 3\n40 0\n180 20\n")
    given = {"threshold_dbuv_m": threshold, "radius_km": 2, "stations": PAIR[:1]}
    coarse, fine = (
        geocov.survey(FLAT, rx_antenna=yagi, resolution_m=m, **given) for m in (300, 170)
    )
    assert "runs-differ" not in codes(geocov.compare(coarse, fine))
    without = geocov.survey(FLAT, resolution_m=300, **given)
    assert "the receiving antenna" in " ".join(geocov.compare(coarse, without).warnings)


def test_an_interferer_in_the_peak_of_a_squinting_pattern_gains_on_the_wanted_station():
    """Both are 2 km away. It is 12 dB weaker, 4 dB nearer the peak, and needs a ratio of 10 dB."""
    places = [Geod(ellps="WGS84").fwd(10.15, 49.9, azimuth, 2000)[1::-1] for azimuth in (0, 30)]
    a, b = (
        geocov.Transmitter(*at, 10, 600, 100, name=n) for at, n in zip(places, "AB", strict=True)
    )
    given = {"threshold_dbuv_m": 40, "protection_ratio_db": 10, "method": "free-space"}
    given["rx_antenna"] = geocov.Antenna([0, 25, 35, 60, 180, 330], [4, 0, 0, 15, 15, 8])
    stations = [a, replace(b, erp_w=100 * 10**-1.2)]
    mapped = geocov.interference(FLAT, stations, "A", radius_km=2.2, resolution_m=20, **given)
    assert mapped.sample(49.9, 10.15) == approx(-2, abs=0.2)


@pytest.mark.parametrize(("beam_deg", "warns"), [(60, False), (10, True)])
def test_a_map_says_that_it_leaves_out_a_narrow_vertical_beam(beam_deg, warns):
    given = {"threshold_dbuv_m": 90, "radius_km": 1, "resolution_m": 200}
    antenna = geocov.Antenna.from_beamwidths(60, beam_deg)
    result = geocov.survey(FLAT, PAIR[:1], rx_antenna=antenna, **given)
    assert ("rx-pattern-elevation" in codes(result)) == warns


@pytest.mark.slow
@pytest.mark.parametrize("asked", [(76, None), ("-50dBm", 3)])
def test_another_threshold_in_a_comparison_acts_as_in_a_new_survey(asked, yagi):
    Path(yagi).write_text("GAIN 12 dBi\nHORIZONTAL 3\n0 4\n40 0\n180 20\n")
    given = {"rx_antenna": yagi, "method": "free-space", "radius_km": 3, "resolution_m": 100}
    stations = [replace(PAIR[0], erp_w=1)]
    level = dict(zip(("threshold_dbuv_m", "rx_gain_dbi"), asked, strict=True))
    old = geocov.survey(FLAT, stations, threshold_dbuv_m=70, **given)
    new = geocov.survey(FLAT, stations, **level, **given).to_dict()["covered"]["area_km2"]
    assert geocov.compare(old, old, **level).zones().set_index("zone").area_km2["kept"] == new


@pytest.mark.slow
def test_the_score_for_points_counts_what_the_pattern_loses_on_its_boresight():
    homes = [(49.9, lon) for lon in np.linspace(10.11, 10.19, 30)]
    given = {"tx_height_m": 10, "freq_mhz": 600, "erp_w": 1, "method": "free-space"}
    given |= {"points": homes, "resolution_m": 200}
    squinting = geocov.Antenna([0, 30, 180], [4, 0, 15])
    aside = geocov.siting(FLAT, threshold_dbuv_m=72, rx_antenna=squinting, **given)
    assert np.nanmax(aside.score_pct) == approx(aside.covered_pct, abs=4)

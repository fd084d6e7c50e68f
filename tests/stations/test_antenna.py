import dataclasses
import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import geocov
from geocov.stations.tilt import tilted
from tests.support.patterns import CSV, MSI, write

QUARTERS = [0, 90, 180, 270]


def station(**others):
    return geocov.Transmitter(36, -84, 60, 100, **others)


def test_cuts_add_from_zero_and_stop_at_the_deepest_value():
    antenna = geocov.Antenna(QUARTERS, [2, 12, 22, 6], [-90, 0, 10, 90], [13, 1, 7, 16])
    assert antenna.attenuation_db(0, 0) == 0
    assert antenna.attenuation_db(45, 5) == 5 + 3
    assert antenna.attenuation_db(-45, -45) == 2 + 6
    assert antenna.attenuation_db(180, 90) == 20
    assert np.isnan(antenna.attenuation_db(np.nan, 0))
    assert antenna.attenuation_db([[0], [90]], [0, 10]).tolist() == [[0, 6], [10, 16]]


def test_only_the_front_half_of_the_vertical_cut_is_looked_up():
    antenna = geocov.Antenna([0], [0], QUARTERS, [0, 10, 30, 20])
    assert antenna.attenuation_db(180, [0, 90, -90]).tolist() == [0, 10, 20]


def test_a_cut_that_starts_at_the_horizon_is_mirrored_and_a_tilt_says_so():
    antenna = geocov.Antenna([0], [0], [0, 10, 90], [0, 6, 20])
    assert antenna.attenuation_db(0, -5) == 3
    assert station(antenna=antenna).notices == ()
    assert "mirrored" in station(antenna=antenna, tilt_deg=2).notices[0].text


@pytest.mark.parametrize(
    ("vertical_db", "message"),
    [([30, 30, 30, 0], "90 degrees up"), ([30, 0, 30, 30], "90 degrees down"),
     ([20, 30, 0, 30], "stronger behind")],
)  # fmt: skip
def test_a_main_lobe_far_from_the_horizon_is_doubted(vertical_db, message):
    assert message in geocov.Antenna([0], [0], QUARTERS, vertical_db).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 90], [0]), "2 angles and 1 values"),
        (([0, 90], [0, np.nan]), "is nan"),
        (([0, 360], [0, 9]), "both 0 and 9 dB"),
        (([0], [0], [0]), "needs both"),
        (([0], [0], [170, 180], [0, 1]), "no angle from -90 to 90"),
    ],
)
def test_a_bad_cut_is_refused(arguments, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.Antenna(*arguments)


def test_a_depression_past_the_nadir_is_refused():
    with pytest.raises(geocov.InputError, match="depression_deg is 350"):
        geocov.Antenna([0], [0]).attenuation_db(0, 350)


@pytest.mark.parametrize("tilt_deg", [-30, 2, 45, 90])
def test_tilt_is_a_rotation_in_three_dimensions(tilt_deg):
    rng = np.random.default_rng(1)
    azimuth, depression = rng.uniform(-400, 400, 500), rng.uniform(-90, 90, 500)
    a, d = np.radians(azimuth), np.radians(depression)
    east_north_up = np.c_[np.cos(d) * np.sin(a), np.cos(d) * np.cos(a), -np.sin(d)]
    # Undoing a downward lean towards north is a right-handed turn about the east axis.
    east, north, up = Rotation.from_euler("x", tilt_deg, degrees=True).apply(east_north_up).T
    found = tilted(azimuth, depression, tilt_deg)
    assert found[0] == pytest.approx(np.degrees(np.arctan2(east, north)), abs=1e-8)
    assert found[1] == pytest.approx(np.degrees(np.arcsin(-up)), abs=1e-8)


def test_tilt_lowers_the_front_raises_the_back_and_leaves_the_sides():
    antenna = geocov.Antenna([0], [0], [-90, 0, 90], [90, 0, 90])
    tx = station(antenna=antenna, azimuth_deg=70, tilt_deg=5)
    found = tx.attenuation_db(np.array([70, 70, 250, 160]), np.array([-5, 0, 5, 0]))
    assert found == pytest.approx([0, 5, 0, 0], abs=1e-9)


def test_the_power_chain(tmp_path):
    panel = write(tmp_path / "a.msi", MSI)
    assert station().erp_w == 1000
    assert station(power_w=50).erp_w == 50
    assert station(power_w=100, feeder_loss_db=3, gain_dbd=13).erp_w == pytest.approx(1000)
    assert station(power_w=100, feeder_loss_db=2.85, antenna=panel).erp_w == pytest.approx(1000)
    assert station(power_w=100, gain_dbd=0, antenna=panel).erp_w == 100
    assert station(erp_w=7, antenna=panel).erp_w == 7
    with pytest.raises(geocov.InputError, match=r"states no gain.*gain_dbd"):
        station(power_w=100, antenna=write(tmp_path / "a.csv", CSV))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"erp_w": 1, "power_w": 1}, "only one"),
        ({"gain_dbd": 3}, "includes the feeder and the gain"),
        ({"power_w": 1, "feeder_loss_db": -2}, "feeder_loss_db is -2"),
        ({"tilt_deg": 91}, "tilt_deg is 91"),
        ({"azimuth_deg": 400}, "azimuth_deg is 400"),
        ({"radius_km": 0}, "radius_km is 0"),
        ({"antenna": 3}, "must be the path"),
    ],
)
def test_a_bad_transmitter_is_refused(arguments, message):
    with pytest.raises(geocov.InputError, match=message):
        station(**arguments)


def test_a_transmitter_can_be_copied_compared_and_changed(tmp_path):
    tx = station(power_w=10, antenna=write(tmp_path / "a.msi", MSI), extra={"owner": "x"})
    assert {pickle.loads(pickle.dumps(tx))} == {tx}
    changed = dataclasses.replace(tx, erp_w=5)
    assert (changed.erp_w, changed.antenna, changed.extra) == (5, tx.antenna, {"owner": "x"})
    other = geocov.Antenna.read(write(tmp_path / "a.msi", MSI.replace("\n200 25", "\n200 24")))
    assert other.to_dict()["digest"] != tx.to_dict()["antenna"]["digest"]


def test_a_dish_is_read_at_the_angle_off_its_axis():
    def envelope_db(off_deg):
        """Below a peak of 45 dBi, the side lobes of ITU-R S.465: 32 - 25 log φ, down to -10."""
        return 45 - np.clip(32 - 25 * np.log10(np.maximum(off_deg, 0.1)), -10, 45)

    angles = np.arange(-180, 180, 0.1)
    dish = geocov.Antenna(angles, envelope_db(abs(angles)), angles, envelope_db(abs(angles)))
    azimuth, depression = np.random.default_rng(0).uniform([-180, -90], [180, 90], (300, 2)).T
    azimuth, depression = np.r_[azimuth, 0, 5, 0], np.r_[depression, 0, 10, -3]
    off_deg = np.degrees(np.arccos(np.cos(np.radians(azimuth)) * np.cos(np.radians(depression))))
    assert dish.attenuation_db(azimuth, depression) == pytest.approx(envelope_db(off_deg), abs=0.05)

import numpy as np
import pyproj
import pytest
from pytest import approx

from geocov import InputError, physics


def test_approximate_knife_edge():
    losses = physics.knife_edge_loss_db([-0.78, 0, 1, 2.4, 5])
    assert losses == approx([0, 6.033, 13.926, 20.539, 26.814], abs=0.001)


def test_one_kilowatt_at_one_kilometre():
    # A half-wave dipole gives 222 mV/m, and 1 kW of e.r.p. is 62.15 dBm of e.i.r.p.
    loss_db = physics.free_space_loss_db(1, 100)
    field = physics.field_strength_dbuv_m(loss_db, 100, 1000)
    assert (loss_db, field) == approx((72.45, 106.92), abs=0.01)
    assert physics.received_power_dbm(field, 100, 3) == approx(62.15 - 72.45 + 3, abs=0.01)


def test_a_formula_names_the_argument_that_is_out_of_range():
    with pytest.raises(InputError, match="d2_km is -1"):
        physics.diffraction_parameter(10, 5, [2, -1], 100)


def test_great_circles_agree_with_pyproj():
    rng = np.random.default_rng(1)
    (lat1, lat2), (lon1, lon2) = rng.uniform(-90, 90, (2, 900)), rng.uniform(-180, 180, (2, 900))
    # The cases in which the printed forms fail: one meridian, one parallel, mirrored latitudes.
    lon2[:100], lat2[100:200], lat2[200:300] = lon1[:100], lat1[100:200], -lat1[200:300]
    lat2[300:400], lon2[300:400] = lat1[300:400] * 0.99999, lon1[300:400] + 1e-5
    azimuth, _, distance_m = pyproj.Geod(a=6370e3, b=6370e3).inv(lon1, lat1, lon2, lat2)
    assert physics.great_circle_distance_km(lat1, lon1, lat2, lon2) == approx(
        distance_m / 1000, abs=1e-8
    )
    turn = physics.great_circle_azimuth_deg(lat1, lon1, lat2, lon2) - azimuth
    assert (turn + 180) % 360 - 180 == approx(0, abs=1e-6)
    lat, lon = physics.great_circle_destination(lat1, lon1, azimuth, distance_m / 1000)
    assert lat == approx(lat2, abs=1e-9)
    assert (lon - lon2 + 180) % 360 - 180 == approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("ends", "degrees"),
    [
        ((10, 20, 10, 20), 0),
        ((90, 0, 80, 50), 10),
        ((30, 0, -30, 180), 180),
        ((0, 179.5, 0, -179.5), 1),
    ],
)
def test_degenerate_great_circles(ends, degrees):
    distance_km = physics.great_circle_distance_km(*ends)
    assert distance_km == approx(111.18 * degrees, rel=1e-4, abs=1e-9)
    end = physics.great_circle_destination(
        *ends[:2], physics.great_circle_azimuth_deg(*ends), distance_km
    )
    assert physics.great_circle_distance_km(*end, *ends[2:]) == approx(0, abs=1e-6)

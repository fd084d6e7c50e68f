"""What the bound that spares the ducting terms rests on."""

import numpy as np

from geocov.methods.p1812_p452 import ducting


def test_rarer_ducts_never_lower_the_loss_at_half_the_time():
    distance_km = np.geomspace(0.01, 10_000, 60)[:, None]
    decades = np.log10(47) - np.append(0, np.geomspace(1e-3, 5000, 2000))  # (5) gives 46.8 at most
    time_db = ducting.time_db(distance_km, distance_km**1.13, np.log(50), decades * np.log(10))
    assert (np.diff(time_db) > 0).all()

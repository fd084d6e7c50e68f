"""How much of the first Fresnel zone the direct ray leaves free."""

import numpy as np

from geocov.arrays import Floats
from geocov.compiled import kernel
from geocov.compiled.maths import maximum
from geocov.methods.geometry.passes import Radio, rx_above_m
from geocov.methods.geometry.sightlines import over_clutter
from geocov.profile_batch import ProfileBatch


@kernel
def worst_intrusion(paths: ProfileBatch, radio: Radio, out: Floats) -> None:
    """The square, with its sign, of the ground's height above the ray in Fresnel radii."""
    drop, x = 500 / radio.radius_km, paths.distance_km
    for row in range(len(paths.first)):
        last, ground = paths.stop[row] - 1, paths.height_m[row]
        tx_m, rx_m = ground[0] + radio.tx_height_m, ground[last] + rx_above_m(radio, ground[last])
        rise, worst = (rx_m - tx_m) / x[last], -np.inf
        for k in range(1, last):
            both = x[k] * (x[last] - x[k])
            above_m = ground[k] + drop * both - tx_m - rise * x[k]
            worst = maximum(worst, above_m * abs(above_m) / both)
        out[row] = worst * x[last] / (1000 * radio.wavelength_m)


def fresnel_clearance(paths: ProfileBatch, radio: Radio) -> Floats:
    """To each row's last point, in radii: negative if blocked, and NaN with nothing between."""
    squares = np.empty(len(paths.first))
    worst_intrusion(over_clutter(paths), radio, squares)
    return np.where(np.isinf(squares), np.nan, -np.sign(squares) * np.sqrt(abs(squares)))

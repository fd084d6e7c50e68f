"""Refractivity by latitude, from the yearly means of the reference atmospheres of ITU-R P.835."""

import numpy as np

from geocov.arrays import Real

_LATITUDES_DEG = (15, 45, 60)


def n0_at(lat: Real) -> Real:
    """At sea level, in N-units."""
    return np.interp(np.abs(lat), _LATITUDES_DEG, (374, 331, 320))


def delta_n_at(lat: Real) -> Real:
    """The fall over the lowest kilometre, in N-units."""
    return np.interp(np.abs(lat), _LATITUDES_DEG, (52, 44, 39))

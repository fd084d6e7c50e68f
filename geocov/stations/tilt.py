"""Directions as a mechanically tilted antenna sees them."""

import math

import numpy as np

from geocov.arrays import Floats, Real
from geocov.compiled import kernel
from geocov.compiled.maths import arctan2, cos, sin, sqrt

_RADIAN = math.pi / 180


@kernel
def _turn(azimuth_deg: Floats, depression_deg: Floats, cosine: float, sine: float) -> None:
    for k in range(len(azimuth_deg)):
        azimuth, depression = azimuth_deg[k] * _RADIAN, depression_deg[k] * _RADIAN
        level, down = cos(depression), sin(depression)
        ahead, right = level * cos(azimuth), level * sin(azimuth)
        ahead, down = ahead * cosine + down * sine, down * cosine - ahead * sine
        azimuth_deg[k] = arctan2(right, ahead) / _RADIAN
        depression_deg[k] = arctan2(down, sqrt(ahead * ahead + right * right)) / _RADIAN


def tilted(azimuth_deg: Real, depression_deg: Real, tilt_deg: float) -> tuple[Real, Real]:
    """Azimuth and depression in the frame of an antenna that leans down towards azimuth 0."""
    if not tilt_deg:
        return azimuth_deg, depression_deg
    azimuths, depressions = (
        np.array(angles, np.float64, order="C")
        for angles in np.broadcast_arrays(azimuth_deg, depression_deg)
    )
    tilt = tilt_deg * _RADIAN
    _turn(azimuths.reshape(-1), depressions.reshape(-1), math.cos(tilt), math.sin(tilt))
    return azimuths, depressions

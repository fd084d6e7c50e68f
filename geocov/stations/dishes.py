"""Pencil beams, whose attenuation depends on the angle off their axis."""

import numpy as np

from geocov.arrays import Real
from geocov.stations.cuts import Cut

_HALF_WIDTH_DEG = 5.0
_AXIS_DB, _EDGE_DB = 1.0, 3.0


def is_pencil(horizontal: Cut, vertical: Cut) -> bool:
    """Whether both cuts peak on the axis, and halve their power within a few degrees of it."""
    around = np.array([0, -_HALF_WIDTH_DEG, _HALF_WIDTH_DEG])
    levels_db = np.array([np.interp(around % 360, *horizontal), np.interp(around, *vertical)])
    return bool((levels_db[:, 0] <= _AXIS_DB).all() and (levels_db[:, 1:] >= _EDGE_DB).all())


def off_axis_db(horizontal: Cut, vertical: Cut, azimuth_deg: Real, depression_deg: Real) -> Real:
    """Both cuts at the angle off the axis, weighted by how near the ray is to their planes.

    The sum of the cuts would count the fall to the side lobes twice.
    """
    azimuth, depression = np.radians(azimuth_deg), np.radians(depression_deg)
    level, down = np.cos(depression), np.sin(depression)
    ahead, right = level * np.cos(azimuth), level * np.sin(azimuth)
    aside = np.hypot(right, down)
    off_deg = np.degrees(np.arctan2(aside, ahead))
    across_db = np.interp(np.copysign(off_deg, right) % 360, *horizontal)
    up_db = np.interp(np.copysign(off_deg, down), *vertical)
    # Only the front half of the vertical cut is kept, so it fades out towards the back.
    weight = (down / np.where(ahead < 0, 1, np.maximum(aside, 1e-12))) ** 2
    return across_db + weight * (up_db - across_db)

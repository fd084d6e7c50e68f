"""The bare arrays that terrain hands to methods."""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Codes, Floats, Indices

ZONES = ("inland", "coastal", "sea")
INLAND, COASTAL, SEA = range(3)
NO_CLUTTER = np.empty((0, 0))
NO_ZONES = np.empty((0, 0), np.uint8)


class Paths(NamedTuple):
    """Profiles from one transmitter, a row each, at the same distances.

    A result is wanted for a receiver at points `first[row]` (1 or more) to `stop[row] - 1`.
    Heights from `stop[row]` on are missing, and must not be used.
    """

    distance_km: Floats
    step_km: float  # 0 where the spacing is uneven
    height_m: Floats
    clutter_m: Floats  # has no rows where there is no clutter
    zone: Codes  # has no rows where all is inland
    first: Indices
    stop: Indices
    azimuth_deg: Floats  # NaN where unknown

"""No terrain."""

import numpy as np

from geocov.checks import Range
from geocov.methods.method import Link, Method, Sweep
from geocov.paths import Paths


def sweep(paths: Paths, link: Link) -> Sweep:
    point = np.arange(len(paths.distance_km))
    wanted = (point >= paths.first[:, None]) & (point < paths.stop[:, None])
    return Sweep(np.where(wanted, 0.0, np.nan))


METHOD = Method(
    "free-space",
    "No terrain: only the straight distance between the antennas",
    sweep,
    options=(),
    freq_mhz=Range(1, 1_000_000, "MHz"),
    height_m=Range(0, 100_000, "m"),
    needs_inner_point=False,
)

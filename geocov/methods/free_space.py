"""No terrain."""

import numpy as np

from geocov.inputs.checks import Range
from geocov.methods.method import Method, MethodInputs, RawLosses, asked_points, no_gain
from geocov.profile_batch import ProfileBatch


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    return RawLosses(np.where(asked_points(paths), 0.0, np.nan))


METHOD = Method(
    "free-space",
    "No terrain: only the straight distance between the antennas",
    sweep,
    options=(),
    freq_mhz=Range(1, 1_000_000, "MHz"),
    height_m=Range(0, 100_000, "m"),
    needs_inner_point=False,
    most_gain_db=no_gain,
    takes_altitude=True,
)

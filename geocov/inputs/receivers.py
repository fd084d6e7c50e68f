"""The ranges that a receiver's flags and its columns share."""

from geocov.inputs.checks import Range

DIAMETER_M = Range(0.01, 1000, "m")
NOISE_TEMP_K = Range(1, 1e9, "K")

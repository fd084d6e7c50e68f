"""Limits that stop a slip of the finger from filling the memory. docs/limits.md lists them."""

from geocov.checks import Range

RADIUS_KM = Range(0.01, 2000, "km")
RESOLUTION_M = Range(0.1, 100_000, "m")
MAX_GRID_CELLS = 500_000_000
MAX_TERRAIN_CELLS = 1_000_000_000
MAX_PROFILE_POINTS = 2_000_000
MAX_RADIAL_POINTS = 100_000

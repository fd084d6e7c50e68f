"""Limits that stop a slip of the finger from filling the memory. docs/limits.md lists them."""

from geocov.checks import Range

RADIUS_KM = Range(0.01, 2000, "km")
RESOLUTION_M = Range(0.1, 100_000, "m")
MAX_GRID_CELLS = 500_000_000
MAX_TERRAIN_CELLS = 20_000_000_000  # read for one site; far fewer are held
MAX_PROFILE_POINTS = 2_000_000
MAX_RADIAL_POINTS = 100_000
MAX_DEM_FILES = 100_000
MAX_DOWNLOAD_TILES = 600
MAX_DOWNLOAD_BYTES = 4_000_000_000
MAX_UNPACKED_BYTES = 8_000_000_000
MAX_STATIONS = 100_000
MAX_TABLE_BYTES = 200_000_000
MAX_TABLE_CELLS = 20_000_000
MAX_PATTERN_BYTES = 10_000_000

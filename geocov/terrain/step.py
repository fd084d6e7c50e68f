"""How far apart the points of a profile are, if the user does not say."""

import math
from typing import NamedTuple

LOW_ANTENNA_M = 10.0  # lower antennas get a shorter step
# At a step of a whole cell, the loss in mountains hangs on where the samples happen to fall.
_STEP_IN_CELLS = 2 / 3
# A low antenna's horizon is often the nearest bend in the ground, and a sample must fall near it.
_CELLS_PER_M_OF_HEIGHT = 1 / 36
_LOWEST_COUNTED_M, _SHORTEST_M = 1.5, 2.0
# The first point's clutter is an edge one step from the antenna, whose loss grows without limit
# as the step shrinks.
_SHORTEST_IN_CLUTTER_M = 30.0
FEWEST_STEPS = 16  # on a radial, and on a path over a coarse DEM
_COARSE_STEP_M = 65.0  # just above that of a DEM of 3 arc seconds
_MOST_STEPS_ADDED = 200_000
_TOLERATED = 4  # times the default step


class Steps(NamedTuple):
    """The default steps of the terrain at one site."""

    height_m: float  # of a DEM cell, from north to south
    width_m: float
    has_clutter: bool
    obstacle_m: float = math.inf  # the cell of the finest heights of buildings and trees

    @property
    def cell_m(self) -> float:
        """A narrow cell counts as less, or paths to the east would step over ridges."""
        return min(self.height_m, max(2 * self.width_m, self.height_m / 4), self.obstacle_m)

    def default_m(self, lowest_antenna_m: float = LOW_ANTENNA_M) -> float:
        """The step where the lower of the two antennas stands this high above the ground."""
        usual_m = _STEP_IN_CELLS * self.cell_m
        if lowest_antenna_m >= LOW_ANTENNA_M:
            return usual_m
        fine_m = _CELLS_PER_M_OF_HEIGHT * max(lowest_antenna_m, _LOWEST_COUNTED_M) * self.cell_m
        shortest_m = _SHORTEST_IN_CLUTTER_M if self.has_clutter else _SHORTEST_M
        return min(usual_m, max(float(round(fine_m)), shortest_m))

    def along_m(self, length_m: float, lowest_antenna_m: float) -> float:
        """The same for one path, which must have neither too few points nor too many."""
        longest_m = max(length_m / FEWEST_STEPS, _COARSE_STEP_M)
        shortest_m = min(length_m / _MOST_STEPS_ADDED, _STEP_IN_CELLS * self.height_m)
        return max(min(self.default_m(lowest_antenna_m), longest_m), shortest_m)

    def is_too_long(self, step_m: float, lowest_antenna_m: float) -> bool:
        """Whether a step can miss the ground beside a low antenna."""
        wanted_m = self.default_m(lowest_antenna_m)
        return wanted_m < self.default_m() and step_m > _TOLERATED * wanted_m

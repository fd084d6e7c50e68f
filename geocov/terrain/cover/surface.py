"""A surface model: the tops of buildings and trees, as heights above sea level."""

from functools import partial

import numpy as np

from geocov.arrays import Floats
from geocov.errors import InputError, named
from geocov.geo.area import Area, squares_at
from geocov.notices import Notice, major
from geocov.terrain.dem.sources import Sources
from geocov.terrain.dem.warped_window import WarpedWindow, read_windows
from geocov.terrain.dem.window import heights_at

_FEWEST_JUDGED = 20  # points
_FAR_BELOW_M, _FAR_ABOVE_M = 5, 20


class Surface(Sources):
    """Its voids stay open, since filling them from the roofs around would build over streets."""

    def at(self, lat: Floats, lon: Floats) -> tuple[Floats, list[Notice]]:
        """The tops, NaN where there are none."""
        stack = self.stack(partial(squares_at, lat, lon), fetch=True)
        return heights_at(stack.mosaics, lat, lon, fill=False)[0], stack.notices

    def around(self, area: Area, step_m: float) -> tuple[list[WarpedWindow], list[Notice]]:
        stack = self.stack(area.squares, fetch=True)
        windows = read_windows(stack.mosaics, area, step_m, fill=False)
        return windows, [*stack.notices, *(each.notice for each in windows if each.notice)]


def with_tops(clutter_m: Floats, tops_m: Floats, ground_m: Floats) -> Floats:
    """The surface's heights above the ground, and the land cover's where it has none."""
    above_m = tops_m - ground_m
    return np.where(np.isnan(above_m), clutter_m, np.maximum(above_m, 0))


def misfit_notices(tops_m: Floats, ground_m: Floats) -> list[Notice]:
    """A surface model touches the ground in places, and is seldom under it."""
    above_m = (tops_m - ground_m).ravel()
    if len(above_m := above_m[~np.isnan(above_m)]) < _FEWEST_JUDGED:
        return []
    lowest_m, typical_m, high_m = np.percentile(above_m, (2, 50, 75))
    alike = "Check that both are in one unit and count from one sea level."
    if high_m < -_FAR_BELOW_M:
        raise InputError(
            f"{named('surface')} lies typically {-typical_m:.0f} m under the ground of the DEM. If "
            f"it holds heights above the ground, give it as {named('landcover')}. {alike}"
        )
    text = f"{named('surface')} lies {lowest_m:.0f} m or more over nearly all the ground. {alike}"
    return [major("clutter-implausible", text)] if lowest_m > _FAR_ABOVE_M else []

"""Files that break their format's conventions in a way that their own numbers settle."""

import numpy as np

from geocov.errors import InputError
from geocov.notices import minor
from geocov.stations.patterns.pattern import Pattern

_ROUND_DB = 6.0
_LOBE_DB = 3.0
_NULL_DB = 10.0
_WIDEST_GAP_DEG = 90
_FEWEST_STEPS = 4  # that show a table of even steps


def mended(pattern: Pattern) -> Pattern:
    return _counted_from_horizon(_whole_circle(pattern))


def _whole_circle(pattern: Pattern) -> Pattern:
    """Even steps that stop short of the circle are one side of a symmetric pattern, or cut off."""
    angles, levels = pattern.horizontal
    steps = np.diff(np.unique(angles))
    is_even = len(steps) >= _FEWEST_STEPS and np.allclose(steps, steps[0])
    if not is_even or 360 - np.ptp(angles) <= _WIDEST_GAP_DEG or not np.ptp(levels):
        return pattern
    if (angles.min(), angles.max()) != (0, 180) or pattern.is_oriented:
        raise InputError(
            f"The horizontal cut runs only from {angles.min():g} to {angles.max():g} degrees. "
            "Add the other azimuths; or if the file is cut short, get it again."
        )
    text = "The horizontal cut ends at 180 degrees, and its other side is taken as a mirror image."
    return pattern._replace(
        horizontal=(np.r_[angles, 360 - angles], np.r_[levels, levels]),
        notes=[*pattern.notes, minor("pattern-file", text)],
    )


def _counted_from_horizon(pattern: Pattern) -> Pattern:
    """A round antenna with lobes straight up and down, and none level, is listed from its axis."""
    if pattern.vertical is None or np.ptp(pattern.horizontal[1]) > _ROUND_DB:
        return pattern
    angles, levels = pattern.vertical
    front, down, back, up = np.interp([0, 90, 180, 270], angles, levels - levels.min(), period=360)
    if np.ptp(angles) < 270 or max(down, up) > _LOBE_DB or min(front, back) < _NULL_DB:
        return pattern
    text = "Its vertical angles count from the antenna's axis, and were shifted by 90 degrees."
    notes = [*pattern.notes, minor("pattern-file", text)]
    return pattern._replace(vertical=(angles % 360 - 90, levels), notes=notes)

"""The search for the least antenna height at which each receiver is served.

Service need not grow with height: interference may grow faster, and a beam or a lobe may pass
below the antenna. So the search climbs from the ground, and looks wherever a margin comes near.
"""

import math
from collections.abc import Callable

import numpy as np

from geocov.arrays import Array, Floats, Indices

_RUNGS = 3  # above the lowest height
_NEAR_DB = 2.0


def least_heights_m(
    count: int, most_m: float, margins_db: Callable[[Indices, Floats], Floats]
) -> Floats:
    """In whole metres from 1, or `most_m` itself; NaN where none is found.

    `margins_db` is given receivers, which may repeat, and a height for each. The metre below a
    height that is returned has been tried, and has failed.
    """
    top = math.ceil(most_m)
    least = np.full(count, np.inf)

    def tried(at: Indices, heights: Floats) -> Floats:
        found = np.empty(len(at))
        for first in range(0, len(at), count):  # never more paths at once than the study has
            part = slice(first, first + count)
            found[part] = margins_db(at[part], np.minimum(heights[part], most_m))
        np.minimum.at(least, at[found >= 0], heights[found >= 0])
        return found

    # A span has a column of its receiver, and of the height and the margin at either end.
    at, spans = np.arange(count), [np.empty((5, 0))]
    low = np.ones(count)
    low_db = tried(at, low)
    for rung in np.unique(np.rint(np.linspace(1, top, _RUNGS + 1)))[1:]:
        at, low, low_db = (each[np.isinf(least[at])] for each in (at, low, low_db))
        high_db = tried(at, high := np.full(len(at), rung))
        spans.append(np.array([at, low, low_db, high, high_db]))
        low, low_db = high, high_db
    left = np.hstack(spans)
    while (left := left[:, _is_open(left, least)]).size:
        # A field grows with the ratio of heights, so most answers lie low in their span.
        at, middle = left[0].astype(np.int64), np.rint(np.sqrt(left[1] * left[3]))
        between = np.array([middle, tried(at, middle)])
        left = np.hstack([np.vstack([left[:3], between]), np.vstack([left[:1], between, left[3:]])])
    return np.where(np.isinf(least), np.nan, np.minimum(least, most_m))


def _is_open(spans: Floats, least: Floats) -> Array:
    """Whether a lower height than the best so far may lie within each."""
    at, low, low_db, high, high_db = spans
    is_near = np.fmax(low_db, high_db) > -_NEAR_DB
    return np.asarray((high - low > 1) & (low < least[at.astype(np.int64)]) & is_near)

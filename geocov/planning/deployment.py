"""The zone for a whole deployment, in which each place holds density times area transmitters.

Places are excluded in falling order of their field at the receiver, until the power sum of the rest
meets the limit. A place where one transmitter alone exceeds it is excluded however few there are.
Margins are those of one transmitter, in dB.
"""

import numpy as np

from geocov.arrays import Array, Floats

_STEPS_PER_DB, _MOST_DB = 1024, 200
_ROWS_AT_ONCE = 256


def least_margin_db(margin_db: Array, area_km2: Floats, per_km2: float) -> float:
    """The margin that each transmitter on a map must keep, so that together they meet the limit."""
    steps = _MOST_DB * _STEPS_PER_DB + 1
    at_step_km2 = np.zeros(steps)
    for top in range(0, len(margin_db), _ROWS_AT_ONCE):
        margins, areas = (each[top : top + _ROWS_AT_ONCE] for each in (margin_db, area_km2))
        allowed = margins >= 0
        step = (np.minimum(margins[allowed], _MOST_DB) * _STEPS_PER_DB).astype(np.int32)
        at_step_km2 += np.bincount(step, areas[allowed], steps)
    shares = _shares(np.arange(steps) / _STEPS_PER_DB, at_step_km2, per_km2)
    return np.count_nonzero(shares[::-1].cumsum() > 1) / _STEPS_PER_DB


class Sample:
    """Samples of the ground in rings, with a row for each radial. `area_km2` is by ring."""

    def __init__(self, margin_db: Array, area_km2: Floats, per_km2: float) -> None:
        self._alone = margin_db < 0
        self._area_km2 = np.broadcast_to(area_km2, margin_db.shape)
        self.shares = _shares(np.maximum(margin_db, 0), area_km2, per_km2) * ~self._alone
        self._weakest_first = np.argsort(-margin_db, axis=None, kind="stable")

    def excluded(self, counted: Array) -> Array:
        """The zone, if only the `counted` samples hold transmitters."""
        return np.asarray(counted & (self._alone | (self._summed(self.shares * counted) > 1)))

    def rings_needed(self, counted: Array, tail: float) -> int:
        """So many hold the zone, and so much of the sum that the zone lacks only its `tail`."""
        zone = self.excluded(counted)
        zone_km2 = self._summed(self._area_km2 * zone)
        core = zone & (zone_km2 - self._area_km2 > tail * zone_km2.max())
        holding = np.flatnonzero(zone.any(axis=0)).max(initial=-1) + 1
        if not (core & ~self._alone).any():
            return int(holding)
        # Up to the ring where the rest fills the limit, a part of the core could be allowed.
        by_ring = (self.shares * (counted & ~core)).sum(axis=0).cumsum()
        return int(min(max(holding, np.searchsorted(by_ring, 1) + 1), len(by_ring)))

    def _summed(self, values: Floats) -> Floats:
        """For each sample, over itself and all weaker ones."""
        sums = np.empty(values.size)
        sums[self._weakest_first] = values.ravel()[self._weakest_first].cumsum()
        return sums.reshape(values.shape)


def _shares(margin_db: Array, area_km2: Floats, per_km2: float) -> Floats:
    """Of the limit, that the transmitters on each area use up."""
    return np.asarray(per_km2 * area_km2 * 10 ** (-margin_db / 10))

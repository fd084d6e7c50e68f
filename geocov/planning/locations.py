"""Location probability: the share of places in a cell where the wanted fields beat all others."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from geocov.arrays import Array, Real, Singles
from geocov.compiled.checked import unchecked
from geocov.errors import InputError, named
from geocov.physics.networks import k_lnm_sum, location_probability_pct, schwartz_yeh_sum
from geocov.planning.criteria import Criteria
from geocov.planning.params import DEFAULT_K, LNM_K, SCHWARTZ_YEH, SUMMATION
from geocov.planning.site import Site

_KEPT_APART = 8
_CELLS_AT_ONCE = 16_384  # keeps the quadrature in the processor's cache


@dataclass(frozen=True)
class LocationVariability:
    """How fields vary over locations, and at how many of them the service must work."""

    target_pct: float
    sigma_db: float
    k: float | None  # None for Schwartz-Yeh

    def at(self, site: Site) -> "LocationVariability":
        """The spread of a building's entry loss depends on the frequency."""
        own = site.bound.locations
        assert own is not None
        return replace(self, target_pct=own.location_pct, sigma_db=own.sigma_db)

    @property
    def deviate(self) -> float:
        return NormalDist().inv_cdf(self.target_pct / 100)

    @property
    def margin_db(self) -> float:
        """By which a station's own field, which holds for the target, lies below its median."""
        return self.deviate * self.sigma_db

    def pct(self, spare_db: Array) -> Singles:
        """The share of locations at which a level is reached, from its margin at the target."""
        median_db = spare_db + self.margin_db
        return np.asarray(
            unchecked(location_probability_pct, median_db, self.sigma_db, 0.0, 0.0), np.float32
        )

    def bounded(self, at_target: Array, at_medians: Array) -> Singles:
        """A higher share never serves more, although the median of a sum exceeds the medians'."""
        if self.target_pct == 50:
            return np.asarray(at_medians, np.float32)
        limit = np.minimum if self.target_pct > 50 else np.maximum
        return np.asarray(limit(at_target, at_medians), np.float32)

    def describe(self) -> dict[str, Any]:
        return {
            "target_pct": self.target_pct,
            "sigma_db": self.sigma_db,
            "summation": SCHWARTZ_YEH if self.k is None else "k-lnm",
            "k": self.k,
        }

    def needed_above_threshold_db(self, fields: int) -> float:
        """How strong this many equal fields must each be to reach the target, against noise."""
        gain_db, sigma_db = self.summed(np.zeros(fields), np.full(fields, self.sigma_db))
        return float(self.deviate * sigma_db - gain_db - self.margin_db)

    def summed(self, medians: Array, sigmas: Array, is_part: bool = False) -> tuple[Any, Any]:
        """A part is summed again later, so k must not act on it yet."""
        if self.k is None:
            return tuple(unchecked(schwartz_yeh_sum, medians, sigmas))
        return tuple(unchecked(k_lnm_sum, medians, sigmas, 1.0 if is_part else self.k))


class _FieldSum:
    """The strongest fields of each cell, and the sum of the rest, so that memory is bounded."""

    def __init__(self, locations: LocationVariability, cells: int) -> None:
        self._locations, self._strongest = locations, list[Singles]()
        self._rest = np.full(cells, -np.inf, np.float32)
        self._rest_sigma = np.zeros(cells, np.float32)

    def add(self, level_db: Array) -> None:
        weaker = np.fmax(level_db.reshape(-1), -np.inf, dtype=np.float32)
        for rank, kept in enumerate(self._strongest):
            self._strongest[rank], weaker = np.maximum(kept, weaker), np.minimum(kept, weaker)
        if not len(present := np.flatnonzero(weaker > -np.inf)):
            return
        if len(self._strongest) < _KEPT_APART:
            self._strongest.append(weaker)
            return
        for at in np.array_split(present, math.ceil(len(present) / _CELLS_AT_ONCE)):
            self._rest[at], self._rest_sigma[at] = self._sum([weaker], at, None, is_part=True)

    def total(self, at: Array, constant_db: Array | None = None) -> tuple[Array, Array]:
        return self._sum(self._strongest, at, constant_db, is_part=False)

    def _sum(
        self, fields: list[Singles], at: Array, constant_db: Array | None, is_part: bool
    ) -> tuple[Array, Array]:
        medians = np.empty((len(fields) + 1 + (constant_db is not None), len(at)), np.float32)
        sigmas = np.full_like(medians, self._locations.sigma_db)
        medians[0], sigmas[0] = self._rest[at], self._rest_sigma[at]
        for row, field in enumerate(fields, 1):
            medians[row] = field[at]
        if constant_db is not None:
            medians[-1], sigmas[-1] = constant_db, 0
        return self._locations.summed(medians, sigmas, is_part)


class LocationProbability:
    """Takes the medians of the useful and the nuisance fields, one at a time.

    NaN and minus infinity both stand for no field.
    """

    def __init__(self, locations: LocationVariability, shape: tuple[int, ...]) -> None:
        self.locations, self._shape = locations, shape
        self.useful, self.nuisance = (_FieldSum(locations, math.prod(shape)) for _ in range(2))

    def field_at_target(self, known: Array) -> Singles:
        """The level that the useful sum exceeds at the target's share of locations."""
        found = np.full(self._shape, np.nan, np.float32)
        for at in _in_parts(known):
            median, sigma = self.useful.total(at)
            found.flat[at] = median - self.locations.deviate * sigma
        return found

    def at(self, threshold_dbuv_m: Real, known: Array) -> tuple[Singles, Singles]:
        """The probability in percent, and a margin that is 0 or more where it meets the target."""
        probability_pct, margin_db = np.full((2, *self._shape), np.nan, np.float32)
        thresholds = np.broadcast_to(threshold_dbuv_m, self._shape).flat
        for at in _in_parts(known):
            useful, nuisance = self.useful.total(at), self.nuisance.total(at, thresholds[at])
            probability_pct.flat[at] = unchecked(location_probability_pct, *useful, *nuisance)
            spread_db = self.locations.deviate * np.hypot(useful[1], nuisance[1])
            margin_db.flat[at] = useful[0] - nuisance[0] - spread_db
        return probability_pct, margin_db


def _in_parts(known: Array) -> Iterator[Array]:
    cells = np.flatnonzero(known)
    return (cells[first : first + _CELLS_AT_ONCE] for first in range(0, len(cells), _CELLS_AT_ONCE))


def make_locations(
    criteria: Criteria, site: Site, summation: str | None, k: float | None
) -> LocationVariability | None:
    """None unless a share of locations is asked for."""
    is_asked = "location_pct" in criteria.options or site.bound.location_margin_db
    if not is_asked:
        for param, value in ((SUMMATION, summation), (LNM_K, k)):
            if value is not None:
                raise InputError(
                    f"{named(param.name)} is {value}, but only the location probability depends on "
                    f"it. Give {named('location_pct', 95)}, or leave it out."
                )
        return None
    if summation == SCHWARTZ_YEH and k is not None:
        raise InputError(
            f"{named(LNM_K.name)} is {k:g}, but Schwartz-Yeh has no such factor. Give "
            f"{named(SUMMATION.name, 'k-lnm')}, or leave it out."
        )
    if summation == "k-lnm" and k is None:
        k = DEFAULT_K
    return LocationVariability(50.0, 0.0, k).at(site)

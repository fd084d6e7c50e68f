"""The fields of many stations at a list of receivers, each held only where it counts."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from geocov.arrays import Array, Floats, Indices, Singles
from geocov.engine.tasks import Executor
from geocov.geo.geodesy import Origin
from geocov.planning.far_fields import Area, far_fields, heard_by
from geocov.planning.rules import WANTED, Case, Rules
from geocov.planning.servers import Server
from geocov.planning.site import Site

_VALUES_AT_ONCE = 1_000_000  # of the signals of one network


class Held(NamedTuple):
    """Values at some of the receivers."""

    at: Indices  # ascending
    values: Array

    def taken(self, at: Indices, otherwise: float) -> Array:
        if np.array_equal(at, self.at):
            return self.values
        values = np.full((len(at), *self.values.shape[1:]), otherwise, self.values.dtype)
        places = np.searchsorted(self.at, at)
        has = np.append(self.at, -1)[places] == at
        values[has] = self.values[places[has]]
        return values

    def joined(self, other: Self) -> "Held":
        """They must have no receiver in common."""
        order = np.argsort(at := np.concatenate([self.at, other.at]))
        return Held(at[order], np.concatenate([self.values, other.values])[order])


def hold(held: dict[tuple[int, Case], Held], key: tuple[int, Case], more: Held) -> None:
    held[key] = held[key].joined(more) if key in held else more


@dataclass
class HeldFields:
    rules: Rules
    sites: Mapping[int, Site]
    lat: Floats
    lon: Floats
    within_reach: Mapping[int, Indices]  # the receivers that each station may serve
    fields: dict[tuple[int, Case], Held] = field(default_factory=dict)
    _heard: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))  # by victim

    def lacking(
        self, servers: Sequence[Server], threshold_of: Callable[[int], float], executor: Executor
    ) -> Iterator[tuple[int, Case, Indices]]:
        """The fields that the verdicts need besides each station's own, and their receivers."""
        areas = {}
        for server in (each for each in servers if each.is_disturbed):
            for index in server.members:
                if index in self.sites and len(at := self.within_reach[index]):
                    origin = self.sites[index].origin
                    radius_km = np.max(origin.towards(self.lat[at], self.lon[at])[1]) / 1000
                    areas[index] = Area(origin.lat, origin.lon, radius_km, threshold_of(index))
        found = far_fields(self.rules, servers, self.sites, areas, executor)
        self._heard = heard_by(found)
        for (index, case), victims in found.items():
            needed = self._reached_by(victims)
            if case == WANTED:
                needed[self.within_reach[index]] = False
            if needed.any():
                yield index, case, np.flatnonzero(needed)

    def receivers_of(self, server: Server) -> list["HeldReceivers"]:
        """Those that it may serve, in parts of a bounded size."""
        at = self.within_reach[server.members[0]]
        if server.is_network:
            at = np.flatnonzero(self._reached_by(server.members))
        step = max(_VALUES_AT_ONCE // len(server.members), 1)
        return [HeldReceivers(self, at[first : first + step]) for first in range(0, len(at), step)]

    def heard(self, server: Server) -> Server:
        """With only the interferers that may matter, and those without a site."""
        near = set().union(*(self._heard[index] for index in server.members))
        ratios = {n: each for n, each in server.ratios.items() if n in near or n not in self.sites}
        return Server(server.members, ratios)

    def _reached_by(self, stations: Sequence[int]) -> Array:
        reached = np.zeros(len(self.lat), bool)
        for index in stations:
            reached[self.within_reach[index]] = True
        return reached


@dataclass
class HeldReceivers:
    """`Receivers` whose fields are held. One that is not held is negligible."""

    held: HeldFields
    at: Indices

    def field_dbuv_m(self, index: int, case: Case) -> Singles:
        if (index, case) not in self.held.fields:
            return np.full(len(self.at), -np.inf, np.float32)
        return self.held.fields[index, case].taken(self.at, -np.inf)

    def plane_m(self, origin: Origin) -> Floats:
        return np.array(origin.to_plane(self.held.lat[self.at], self.held.lon[self.at]))

"""How good a design is at the receivers of a search, by the planning core's verdict."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from operator import eq
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from geocov.arrays import Array, Floats, Indices
from geocov.planning.networks import level, power
from geocov.planning.reception import MOST_MARGIN_DB, Reception
from geocov.planning.rules import Rules
from geocov.planning.servers import Server
from geocov.progress import stop_if_cancelled
from geocov.studies.optimize.links import HELD_BYTES, Links, SomeReceivers
from geocov.studies.optimize.plan import Design
from geocov.studies.optimize.protection import Guard

_WHOLE_WEIGHT = 2**50  # whole numbers add up exactly, so equal designs tie
_ENTRY_BYTES = 2000  # of a key and its array's header


class Score(NamedTuple):
    """More is better, and each counts only where those before it are equal."""

    protection_db: float  # 0, or minus the sum of the rises beyond what is allowed
    served: int
    saving_w: float
    served_by_each: int  # overlaps count again, so that no station is given up for nothing
    unchanged: int
    spare_db: float  # the sum of what the protected stations could still take


class Judge:
    """It judges again only the servers that a trial changes."""

    def __init__(self, links: Links, weight: Floats, guards: Sequence[Guard], rules: Rules) -> None:
        """`rules` are those of its receivers, which may lack the antenna that the cells have."""
        self._rules = rules
        self.links, self.plan, self.guards, self.trials = links, links.plan, guards, 0
        self.weight = np.ceil(weight * (_WHOLE_WEIGHT / weight.sum())).astype(np.int64)
        self._held = LRUCache[object, Array](HELD_BYTES, lambda each: each.nbytes + _ENTRY_BYTES)
        self.receivers_of = lru_cache(None)(self._receivers_of)

    def score(self, design: Design) -> Score:
        stop_if_cancelled()
        self.trials += 1
        servers = np.zeros(len(self.weight), np.int64)
        for server in self.plan.servers(design):
            servers[self._served(server, design)] += 1
        excess_db = [guard.excess_db(self.plan, design) for guard in self.guards]
        return Score(
            -round(sum(max(each, 0) for each in excess_db), 6),
            int(self.weight @ (servers > 0)),
            -sum(setting.erp_w for setting in design),
            int(self.weight @ servers),
            sum(map(eq, chain(*design), chain(*self.plan.start))),
            -round(sum(max(each, -MOST_MARGIN_DB) for each in excess_db), 2),
        )

    def reception(self, server: Server, design: Design) -> Reception:
        """With the network's own echoes, but no other interferer yet."""
        plan, at = self.plan, self.receivers_of(tuple(server.members))
        sites = plan.sites | {index: plan.site(index, design[index]) for index in server.members}
        threshold_dbuv_m = self.links.threshold_dbuv_m(at, design[server.members[0]].freq_mhz)
        receivers = SomeReceivers(self.links, at, design)
        reception = Reception(self._rules, server, sites, receivers, threshold_dbuv_m)
        for index in server.echoes:
            reception.add(index)
        return reception

    def _receivers_of(self, members: tuple[int, ...]) -> Indices:
        return np.unique(np.concatenate([self.links.reach[index] for index in members]))

    def _served(self, server: Server, design: Design) -> Indices:
        members = tuple(server.members)
        if not len(at := self.receivers_of(members)):
            return at
        own = members, tuple(design[index] for index in members)
        others = tuple((index, design[index][:-1]) for index in server.interferers)  # no delays
        if (served := self._held.get((own, others))) is None:
            reception = self.reception(server, design)
            if self.plan.rules.locations:  # its sums need each field by itself
                for index in server.interferers:
                    reception.add(index)
            elif others:
                total = np.sum([self._nuisance(reception, own, each) for each in others], axis=0)
                reception.nuisance.add(others[0][0], level(total))
            served = self._held[own, others] = at[reception.verdict().served]
        return served

    def _nuisance(self, reception: Reception, own: object, other: tuple[int, object]) -> Array:
        """As a power."""
        if (held := self._held.get((other, own))) is None:
            held = self._held[other, own] = power(reception.nuisance_of(other[0]).astype(float))
        return held

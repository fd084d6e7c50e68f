"""A network of which only a part is varied, on the cells that the other part serves by itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices, Singles
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.planning.link_budget import field_dbuv_m
from geocov.planning.paths import PathLosses
from geocov.planning.reception import Reception
from geocov.planning.rules import Case, Rules
from geocov.planning.servers import Server
from geocov.planning.site import Site
from geocov.studies.optimize.links import positions_of, swept_losses

_ROUNDING_M = 0.1


class Levels(NamedTuple):
    usable_dbuv_m: Singles
    wanted_dbuv_m: Singles

    @classmethod
    def of(cls, reception: Reception) -> "Levels":
        wanted_dbuv_m = reception.wanted_dbuv_m
        return cls(np.broadcast_to(reception.usable_dbuv_m(), wanted_dbuv_m.shape), wanted_dbuv_m)

    def rise_db(self, after: Reception, at: Indices) -> Singles:
        """Less what the wanted field gains, as where a receiver turns to the varied station."""
        gain_db = np.maximum(after.wanted_dbuv_m - self.wanted_dbuv_m[at], 0)
        return np.asarray(after.usable_dbuv_m() - self.usable_dbuv_m[at] - gain_db)


@dataclass
class SplitNetwork:
    """No frequency is varied beside such a network, so one sweep of each station serves all."""

    rules: Rules
    whole: Server
    radii_km: Sequence[float]
    grid: Grid
    cells: Indices  # of the flattened grid
    _losses: dict[tuple[int, Case], PathLosses] = field(default_factory=dict)
    _planes: dict[Origin, Floats] = field(default_factory=dict)

    def reception(self, server: Server, sites: Mapping[int, Site], at: Indices) -> Reception:
        """`at` are places among the cells."""
        return Reception(self.rules, server, sites, _SomeCells(self, sites, at)).add_all()

    def losses(self, index: int, case: Case, site: Site) -> PathLosses:
        if (index, case) not in self._losses:
            site, radius_km = self.rules.site_in(case, site), self.radii_km[index]
            is_near = np.hypot(*self.plane_m(site.origin)) < 1000 * radius_km - _ROUNDING_M
            values = np.empty((3, len(self.cells)), np.float32)
            # As in a survey, a wanted field has other radials within its station's radius.
            for part in filter(np.any, (is_near, ~is_near)):
                swept = swept_losses(site, self.grid, self.cells[part], radius_km)
                values[:, part] = swept.loss_db, swept.azimuth_deg, swept.takeoff_deg
            self._losses[index, case] = PathLosses(*values)
        return self._losses[index, case]

    def plane_m(self, origin: Origin) -> Floats:
        if origin not in self._planes:
            where = positions_of(self.grid, self.cells)
            self._planes[origin] = np.array(origin.to_plane(*where), np.float32)
        return self._planes[origin]


class _SomeCells(NamedTuple):
    network: SplitNetwork
    sites: Mapping[int, Site]
    at: Indices

    def field_dbuv_m(self, index: int, case: Case) -> Singles:
        site, at = self.sites[index], self.at
        every = self.network.losses(index, case, site)
        losses = PathLosses(every.loss_db[at], every.azimuth_deg[at], every.takeoff_deg[at])
        return np.asarray(field_dbuv_m(site.transmitter, losses), np.float32)

    def plane_m(self, origin: Origin) -> Floats:
        return self.network.plane_m(origin).take(self.at, axis=1)


class Partners(NamedTuple):
    """The stations of a split network that are not varied, and what they had."""

    network: SplitNetwork
    at: Indices  # the cells that they serve alone, and in the network from which a rise counts
    alone: Levels
    before: Levels

    def after(self, sites: Mapping[int, Site], at: Indices) -> Reception:
        return self.network.reception(self.network.whole, sites, at)


def find_partners(
    network: SplitNetwork, fixed: Server, sites: Mapping[int, Site], is_new: bool
) -> Partners:
    """`fixed` is the network without the varied stations, and `sites` are those of the start."""
    every = np.arange(len(network.cells))
    alone = network.reception(fixed, sites, every)
    before = alone if is_new else network.reception(network.whole, sites, every)
    served = alone.verdict().served & before.verdict().served
    return Partners(network, every[served], Levels.of(alone), Levels.of(before))

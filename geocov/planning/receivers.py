"""Where fields are received. The verdict is the same for cells, for points and for samples."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from geocov.arrays import Array, Floats, Singles
from geocov.engine.tasks import Executor
from geocov.geo.cell_areas import warp_cells
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.notices import Notice
from geocov.planning.map_run import field_job
from geocov.planning.rules import Case, Rules
from geocov.planning.site import Site


class Receivers(Protocol):
    """Its arrays all have one shape, which may be any."""

    def field_dbuv_m(self, index: int, case: Case) -> Singles:
        """Of a station: NaN where it is unknown, and minus infinity where it is negligible."""

    def plane_m(self, origin: Origin) -> Floats:
        """East and north of the origin, on the plane in which distances from it are true."""


class SweptReceivers(ABC):
    """`Receivers` to which a station is swept on demand, in all of its cases at once."""

    sites: Mapping[int, Site]
    held: dict[tuple[int, Case], Singles]

    @abstractmethod
    def sweep(self, index: int, site: Site, cases: Sequence[Case]) -> dict[Case, Singles]: ...

    def fields_dbuv_m(self, index: int, cases: Sequence[Case]) -> list[Singles]:
        lacking = [case for case in cases if (index, case) not in self.held]
        swept = self.sweep(index, self.sites[index], lacking)
        return [swept[case] if case in swept else self.held[index, case] for case in cases]

    def field_dbuv_m(self, index: int, case: Case) -> Singles:
        return self.fields_dbuv_m(index, [case])[0]


def fields_in(receivers: Receivers, index: int, cases: Sequence[Case]) -> list[Singles]:
    if isinstance(receivers, SweptReceivers):
        return receivers.fields_dbuv_m(index, cases)
    return [receivers.field_dbuv_m(index, case) for case in cases]


@dataclass
class MapCells(SweptReceivers):
    """The cells of a grid, to which each station is swept when its field is asked for."""

    rules: Rules
    sites: Mapping[int, Site]
    grid: Grid
    needed: Array  # the others get no value. It may shrink between sweeps
    executor: Executor
    held: dict[tuple[int, Case], Singles] = field(default_factory=dict)  # swept beforehand
    notices: dict[int, list[Notice]] = field(default_factory=dict)  # by station

    def sweep(self, index: int, site: Site, cases: Sequence[Case]) -> dict[Case, Singles]:
        fields: dict[Case, Singles] = {}
        for placed, each in self.rules.sweeps(site, cases):
            if job := field_job(placed, self.grid, math.inf, self.needed, len(each) > 1):
                arrays, notices = job.run(self.executor)
                self.notices.setdefault(index, []).extend([*placed.notices, *notices])
                fields |= zip(each, arrays.values(), strict=True)
            else:
                fields |= {case: np.full(self.grid.shape, np.nan, np.float32) for case in each}
        return fields

    def plane_m(self, origin: Origin) -> Floats:
        return warp_cells(self.grid.to_plane(origin), self.grid.shape)

"""What is to be served: cells or points, each with a weight."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, cast

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.errors import InputError, named
from geocov.notices import Notice, major
from geocov.planning.cut_short import matters, note_unless
from geocov.planning.outlook import even_choice
from geocov.planning.point_receivers import PointReceivers
from geocov.population.grid import PopulationGrid
from geocov.population.weights import CellWeights
from geocov.stations.points import PointTable
from geocov.studies.siting.layout import SearchGrid
from geocov.terrain.reader import TerrainReader

Kind = Literal["area", "people", "points"]

_UNITS = 2**48  # in the whole demand
_CURVE_BITS = 16


@dataclass
class Demand:
    """Its places are cells of the grid, or else `receivers`."""

    kind: Kind
    lat: Floats
    lon: Floats
    amount: Floats  # km², people or weight
    has_terrain: Array
    cells: Indices | None = None
    receivers: PointReceivers | None = None
    notices: list[Notice] = field(default_factory=list)
    people: PopulationGrid | None = None
    is_incomplete: bool = False  # the population raster lacks a part of the area

    def __post_init__(self) -> None:
        # Whole numbers add up exactly, so equal choices are equal in any order.
        self.weight: Indices = np.ceil(self.amount / self.amount.sum() * _UNITS).astype(np.int64)
        self.total = int(self.weight.sum())
        self._order = _along_hilbert_curve(self.lat, self.lon)

    @property
    def places(self) -> PointReceivers | Indices:
        return self.receivers or cast(Indices, self.cells)

    def pct(self, weight: float) -> float:
        return round(100 * float(weight) / self.total, 3)

    def weight_of(self, pct: float) -> int:
        """Weights are rounded up, which must not put a target of 3 points in 4 out of reach."""
        return self.total if pct == 100 else max(math.ceil(self.total * (pct / 100 - 1e-9)), 1)

    def sample(self, among: Array, count: int) -> Indices:
        """Places that are spread evenly over the weight; all, if there are no more than `count`."""
        places = self._order[(among & (self.weight > 0))[self._order]]
        chosen, _ = even_choice(self.weight[places].astype(float), count)
        return np.sort(places[chosen])

    def stood_for(self, samples: Indices, among: Array) -> Indices:
        """The weight of `among` that each sample stands for; 0 for a sample that is not in it."""
        places = self._order[among[self._order]]
        is_sample, weight = np.isin(places, samples), self.weight[places]
        shares = np.zeros(len(self.weight), np.int64)
        if is_sample.any():
            middle = weight.cumsum() - weight / 2
            borders = (middle[is_sample][1:] + middle[is_sample][:-1]) / 2
            np.add.at(shares, places[is_sample][np.searchsorted(borders, middle)], weight)
        return shares[samples]


def in_area(terrain: TerrainReader, layout: SearchGrid, population: Any) -> Demand:
    cells = np.flatnonzero(layout.in_area)
    if not len(cells):
        raise InputError(
            f"{named('area')} holds the centre of no cell. Give a larger area, or a finer "
            f"{named('resolution_m')}."
        )
    people = PopulationGrid(population, layout.grid, terrain.land_or_sea) if population else None
    weights, notices = CellWeights.of(layout.grid, people, None), []
    amount = weights.by_name["population" if people else "area_km2"]
    is_incomplete = weights.lacks_people(layout.in_area.reshape(amount.shape))
    if people:
        of_the_edge = ("population-partial", "population-clipped")
        notices = [n for n in people.notices if is_incomplete or n.code not in of_the_edge]
        if not amount.ravel()[cells].any():
            raise InputError(
                f"{named('population')} is {people.path}, which has nobody in the area. Check "
                "both, or leave it out to serve the area itself."
            )
    demand = Demand(
        "people" if people else "area",
        layout.lat[cells],
        layout.lon[cells],
        amount.ravel()[cells],
        ~np.isnan(layout.ground_m[cells]),
        cells,
        notices=notices,
        people=people,
        is_incomplete=is_incomplete,
    )
    return _with_terrain(terrain, demand)


def of_points(terrain: TerrainReader, table: PointTable, receivers: PointReceivers) -> Demand:
    amount, notices = np.ones(len(table)), receivers.notices
    if header := table.columns_used.get("weight"):
        amount = np.nan_to_num(table.weight)
        if not amount.any():
            raise InputError(
                f"{named('weight')} is {header}, but no point has a weight above 0. Name another "
                "column, or leave it out."
            )
    has_terrain = ~np.isnan(terrain.heights(table.lat, table.lon))
    demand = Demand("points", table.lat, table.lon, amount, has_terrain, None, receivers, notices)
    return _with_terrain(terrain, demand)


def _with_terrain(terrain: TerrainReader, demand: Demand) -> Demand:
    share = demand.weight[~demand.has_terrain].sum() / demand.total
    lack = f"{100 * share:.3g} % of the demand has no terrain in {', '.join(terrain.names)}"
    if share == 1 or (share and terrain.missing == "error"):
        raise InputError(f"{lack}. Check its position, or add a DEM for it.")
    if share:
        text = f"{lack}, and counts as not served. Add the missing terrain."
        notice = major("demand-off-terrain", text, share=share)
        demand.notices.append(note_unless(matters(share, 1 - share), notice))
    return demand


def _along_hilbert_curve(lat: Floats, lon: Floats) -> Indices:
    """An order in which places that follow each other are near each other."""
    east = ((lon - lon[0] + 180) % 360) * np.cos(np.radians(lat.mean()))
    scale = (2**_CURVE_BITS - 1) / max(np.ptp(east), np.ptp(lat), 1e-9)
    x, y = (((along - along.min()) * scale).astype(np.int64) for along in (east, lat))
    position = np.zeros(len(x), np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        right, up = x >> bit & 1, y >> bit & 1
        position = position << 2 | (3 * right) ^ up
        mirror = -(right & (1 - up))
        x, y = np.where(up, x, y ^ mirror), np.where(up, y, x ^ mirror)
    return np.argsort(position, kind="stable")

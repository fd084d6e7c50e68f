"""The few cells of each protected server at which a rise shows first, for a search to watch."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from geocov.arrays import Array, Floats, Indices, Real
from geocov.planning.link_budget import needs_takeoff
from geocov.planning.networks import level, power
from geocov.planning.rules import Case
from geocov.planning.site import Site
from geocov.planning.way_back import net_gain_dbi
from geocov.services.service import Ratios
from geocov.stations.power import Power
from geocov.stations.transmitter import Transmitter
from geocov.studies.optimize.links import swept_losses
from geocov.studies.optimize.plan import Design, Plan, Setting
from geocov.studies.optimize.split_network import Partners
from geocov.studies.optimize.victims import LEAST_RISE_DB, Exposed, Victim, Victims

_DIRECTIONS, _TAKEOFF_STEP_DEG = 180, 1.0
_WATCHED_CELLS = 3000


class _Rays(NamedTuple):
    """From a varied station at its own power and without its pattern, to some cells."""

    fields_dbuv_m: dict[Case, Array]  # less what the receiving antenna rejects
    azimuth_deg: Array
    takeoff_deg: Array

    def at(self, cells: Indices) -> "_Rays":
        fields = {case: values[cells] for case, values in self.fields_dbuv_m.items()}
        return _Rays(fields, self.azimuth_deg[cells], self.takeoff_deg[cells])


class Guard(Protocol):
    """It only steers the search. `Victims.harm` has the last word, on every cell."""

    first: int  # of the victim's stations

    def excess_db(self, plan: Plan, design: Design) -> float:
        """Of the rise over what is allowed, at the worst cell that it watches."""

    def tighten(self, plan: Plan, design: Design, excess_db: float) -> None:
        """It passed this design, which has that excess on some cell."""


@dataclass
class _NetworkGuard:
    """An echo can fall anywhere, so it starts from evenly spread cells."""

    first: int
    partners: Partners
    allowed_db: float
    watched: Indices

    def excess_db(self, plan: Plan, design: Design) -> float:
        rise_db = self._rise_db(plan, design, self.watched)
        return float(np.fmax.reduce(rise_db, initial=0.0)) - self.allowed_db

    def tighten(self, plan: Plan, design: Design, excess_db: float) -> None:
        at = self.partners.at
        worst = np.argsort(-self._rise_db(plan, design, at), kind="stable")[:_WATCHED_CELLS]
        self.watched = np.union1d(self.watched, at[worst])

    def _rise_db(self, plan: Plan, design: Design, at: Indices) -> Array:
        members, ratios = self.partners.network.whole
        sites = {index: plan.site(index, design[index]) for index in {*members, *ratios}}
        return self.partners.before.rise_db(self.partners.after(sites, at), at)


@dataclass
class _RayGuard:
    first: int
    against: Floats  # as powers: the noise and the nuisance of the stations that are not varied
    allowed_dbuv_m: Floats
    rays: dict[int, _Rays]
    _powers: dict[tuple[int, Setting], Real] = field(default_factory=dict)

    def excess_db(self, plan: Plan, design: Design) -> float:
        added = sum(self._power(plan, index, design[index]) for index in self.rays)
        excess_db = level(self.against + added) - self.allowed_dbuv_m
        return float(np.fmax.reduce(excess_db, initial=-np.inf))

    def tighten(self, plan: Plan, design: Design, excess_db: float) -> None:
        self.allowed_dbuv_m += self.excess_db(plan, design) - excess_db

    def _power(self, plan: Plan, index: int, setting: Setting) -> Real:
        if (key := (index, setting._replace(delay_us=0))) not in self._powers:
            rays, tx = self.rays[index], plan.site(index, setting).transmitter
            ratios = plan.ratios(self.first, plan.start[self.first].freq_mhz, index, tx.freq_mhz)
            if ratios is None:
                return 0.0
            cases = plan.rules.cases(ratios)
            worst_db = np.max([rays.fields_dbuv_m[case] + db for case, db in cases], axis=0)
            worst_db = worst_db - tx.attenuation_db(rays.azimuth_deg, rays.takeoff_deg)
            self._powers[key] = power(worst_db) * tx.erp_w / plan.start[index].erp_w
        return self._powers[key]


def without_pattern(tx: Transmitter) -> Transmitter:
    """With the e.r.p. of its peak in every direction, and the net gain with which it receives."""
    bare = replace(tx, power=Power(tx.erp_w), rx_gain_dbi=net_gain_dbi(tx))
    return replace(bare, antenna=None, azimuth_deg=None, tilt_deg=0)


def find_guards(victims: Victims, max_rise_db: float, is_shaped: bool) -> Iterator[Guard]:
    """New patterns protect all the others, but not the stations of their own networks."""
    plan, allowed_db = victims.plan, max_rise_db + LEAST_RISE_DB / 2
    if is_shaped and not any(victim.whole for victim in victims.reached):
        return
    for victim, exposed in victims.each("Finding the protected cells", plan.sites):
        first, partners = victim.server.members[0], victims.partners(victim, exposed)
        if partners and len(at := partners.at):
            yield _NetworkGuard(first, partners, allowed_db, at[:: -(-len(at) // _WATCHED_CELLS)])
        if partners or is_shaped or not (served := exposed.served).any():
            continue
        against_dbuv_m = np.broadcast_to(exposed.alone.against_dbuv_m(), served.shape)
        against = power(against_dbuv_m[served].astype(float))
        allowed_dbuv_m = exposed.usable_dbuv_m[served] + allowed_db
        spare_db = level(np.maximum(power(allowed_dbuv_m.astype(float)) - against, 1e-30))
        rays = {index: _rays(plan, victim, exposed, index) for index in victim.varied}
        cells = np.unique(np.concatenate([_worst(each, spare_db) for each in rays.values()]))
        few = {index: each.at(cells) for index, each in rays.items()}
        yield _RayGuard(first, against[cells], allowed_dbuv_m[cells], few)


def _rays(plan: Plan, victim: Victim, exposed: Exposed, index: int) -> _Rays:
    cells, served, tx = exposed.cells, exposed.served, plan.stations[index]
    wanted_mhz = plan.start[victim.server.members[0]].freq_mhz
    nearest_mhz = min(plan.frequencies_mhz(index), key=lambda mhz: abs(mhz - wanted_mhz))
    site: Site = plan.place(replace(without_pattern(tx), freq_mhz=nearest_mhz))
    fields = {}
    cases = [case for case, _ in plan.rules.cases(Ratios(0.0, 1.0))]
    cells.held |= {(index, case): each for case, each in cells.sweep(index, site, cases).items()}
    for case in cases:
        ratios = Ratios(-np.inf, 0.0) if case is None else Ratios(0.0)
        fields[case] = exposed.alone.nuisance_of(index, ratios)[served]
    cells.held = {key: values for key, values in cells.held.items() if key[0] != index}
    east_m, north_m = (m[served] for m in cells.plane_m(site.origin))
    takeoff_deg: Array = np.zeros(len(east_m), np.float32)
    if needs_takeoff(tx):
        takeoff_deg = swept_losses(site, cells.grid, np.flatnonzero(served)).takeoff_deg
    azimuth_deg = np.degrees(np.arctan2(east_m, north_m), dtype=np.float32) % 360
    return _Rays(fields, azimuth_deg, takeoff_deg)


def _worst(rays: _Rays, spare_db: Array) -> Indices:
    """In each direction from the station, the cell with the least to spare."""
    column = (rays.azimuth_deg * _DIRECTIONS / 360).astype(int) % _DIRECTIONS
    direction = ((rays.takeoff_deg + 90) // _TAKEOFF_STEP_DEG).astype(int) * _DIRECTIONS + column
    found = []
    for values in rays.fields_dbuv_m.values():
        danger_db, most_db = values - spare_db, np.full(direction.max() + 1, -np.inf, np.float32)
        np.fmax.at(most_db, direction, danger_db)
        found.append(np.flatnonzero((danger_db == most_db[direction]) & np.isfinite(danger_db)))
    return np.concatenate(found)

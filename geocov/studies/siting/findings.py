"""The tables, figures and warnings about the chosen sites, all from their real maps."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy.ndimage import label

from geocov.arrays import Array
from geocov.notices import Notice, merged
from geocov.outputs.vectors import VectorLayer
from geocov.planning.cut_short import Cause, graded, matters
from geocov.planning.map_run import look_around_all
from geocov.planning.outlook import Places
from geocov.planning.point_regions import PointRegions
from geocov.planning.regions import Regions
from geocov.planning.rough_fields import fields_at
from geocov.planning.tally import Tally
from geocov.planning.way_back import net_gain_dbi
from geocov.records import Row
from geocov.studies.siting.candidates import COST
from geocov.studies.siting.footprints import Footprint, Footprints, unpacked
from geocov.studies.siting.links import Links
from geocov.studies.siting.pool import Candidates
from geocov.studies.siting.verdicts import Verdicts, Zones
from geocov.tables.columns import plain, with_their_columns

NOT_SERVED = 1
SERVED_BEFORE = 2
NEWLY_SERVED = 3
ONE_WAY = 4

_MOST_GAPS = 100
_MOST_TRIED = 1000  # places without a value


class Findings:
    def __init__(
        self, pool: Candidates, chosen: Sequence[int], are_named: bool, has_costs: bool
    ) -> None:
        self._pool, self._demand, self._chosen = pool, pool.demand, chosen
        self._has_costs = has_costs
        self.names = {n: pool.sites[n].transmitter.name for n in (*pool.existing, *chosen)}
        if not are_named:
            taken = {self.names[number] for number in pool.existing}
            free = (f"Site {k + 1}" for k in range(len(self.names)) if f"Site {k + 1}" not in taken)
            self.names |= zip(chosen, free, strict=False)
        self._sites = [pool.sites[number] for number in self.names]
        self.verdicts, self._before = pool.verdicts(chosen), pool.served(())
        self._covered = [pool.covered(())]
        for count in range(len(pool.existing) + 1, len(self.names)):
            self._covered.append(self._weight(self.verdicts.of_first(count).served))
        self._after = self.verdicts.of_first(len(self.names))
        self._left, self.covered = ~self._after.served, self._weight(self._after.served)
        self._covered += [self.covered] if chosen else []

    @property
    def is_changed(self) -> bool:
        """Whether the new sites serve anything but their own footprints."""
        return self.covered != self._pool.covered(self._chosen)

    @cached_property
    def causes(self) -> dict[Cause, list[str]]:
        """The sites that would serve over 1 % more, by what keeps their maps from showing it."""
        pool, demand, count = self._pool, self._demand, len(self._left)
        unknown = {n: self._left & unpacked(pool.footprints[n].unknown, count) for n in self.names}
        among = np.logical_or.reduce([*unknown.values()])
        places = demand.sample(among, _MOST_TRIED)
        causes: dict[Cause, list[str]] = {}
        would_serve = np.zeros(len(places), bool)
        for number, name in self.names.items():
            site, is_tried = pool.sites[number], unknown[number][places]
            if not is_tried.any():
                continue
            at = demand.lat[places[is_tried]], demand.lon[places[is_tried]]
            radius_km = pool.mapper.radius_of(site)
            (field_dbuv_m,) = pool.mapper.executor.call(partial(fields_at, site, *at, radius_km))
            serves = field_dbuv_m >= pool.mapper.threshold_of(site)
            would_serve[is_tried] |= serves
            is_beyond = np.asarray(site.origin.towards(*at)[1])[serves] > 1000 * radius_km
            if is_beyond.any():
                causes.setdefault("radius", []).append(name)
            if not is_beyond.all():
                causes.setdefault("terrain", []).append(name)
        unseen = demand.stood_for(places, among)[would_serve].sum()
        causes = causes if matters(unseen, self.covered) else {}
        if matters(self._weight(self._after.unknown), self.covered):
            causes["terrain"] = [*self.names.values()]
        return causes

    def site_notices(self) -> list[Notice]:
        pool, together = self._pool, self.verdicts.by_site
        about = [
            (name, [*pool.sites[n].notices, *pool.footprints[n].notices, *together.get(place, ())])
            for place, (n, name) in enumerate(self.names.items())
        ]
        own = [notice for notice in merged(about) if notice.code != "rows-skipped"]
        return [*self.verdicts.notices, *graded(own, self.causes)]

    def interference(self) -> dict[str, float] | None:
        """Shares of the demand, if any station adds to another or may interfere with it."""
        if not self.verdicts.is_disturbed:
            return None
        weights = {
            "interfered_pct": self._weight(self._after.interfered),
            "lost_pct": self._weight(self._before & self._after.interfered),
            "own_frequencies_pct": self._pool.covered(self._chosen),
        }
        return {name: self._demand.pct(weight) for name, weight in weights.items()}

    def way_back(self) -> Row:
        """The share of the demand where only the way back fails, if there is one."""
        if not self._pool.mapper.criteria.way_back:
            return {}
        return {"one_way_pct": self._demand.pct(self._weight(self._one_way))}

    def sites(self, links: Links | None, has_radius: bool) -> list[Row]:
        """A station table. It has no column of "gain", which would be read as an antenna's."""
        pool, rows = self._pool, []
        for place, number in enumerate(self._chosen):
            site, (before, after) = pool.sites[number], self._covered[place : place + 2]
            tx = site.transmitter
            row = {
                "name": self.names[number],
                "lat": tx.lat,
                "lon": tx.lon,
                "height_m": site.bound.inputs.tx_height_m,
                "freq_mhz": tx.freq_mhz,
                "erp_w": tx.erp_w,
                "polarization": site.bound.inputs.options["polarization"],
                "radius_km": pool.mapper.radius_of(site) if has_radius else tx.radius_km,
                "ground_m": round(site.ground_m, 1),
                "added_pct": self._demand.pct(after - before),
                "alone_pct": self._demand.pct(pool.alone(number)),
                **({COST: pool.costs[number]} if self._has_costs else {}),
            }
            own = {
                "network": tx.network,
                "delay_us": tx.delay_us,
                "bandwidth_mhz": tx.bandwidth_mhz,
            }
            row |= {name: value for name, value in own.items() if value}
            receiving = {
                "sensitivity_dbm": tx.sensitivity_dbm,
                "rx_gain_dbi": net_gain_dbi(tx),
                "rx_freq_mhz": tx.rx_freq_mhz,
            }
            row |= {name: value for name, value in receiving.items() if value is not None}
            if (around := site.bound.inputs.options.get("tx_environment")) not in (None, "auto"):
                row["environment"] = around
            if links:
                earlier = (*pool.existing, *self._chosen[:place])
                margin_db, other = max(
                    ((links.margin_db(number, n), n) for n in earlier), default=(0, -1)
                )
                row["linked_to"] = self.names.get(other)
                row["link_margin_db"] = round(margin_db, 2) if earlier else None
            theirs = {k: v for k, v in tx.extra.items() if str(k).strip().lower() != COST}
            theirs.pop(tx.table_columns.get("rx_gain_dbi", ""), None)  # the row has the net gain
            rows.append(with_their_columns({k: plain(v) for k, v in row.items()}, theirs))
        return rows

    def curve(self) -> list[Row]:
        return [
            {
                "sites": count,
                "covered_pct": self._demand.pct(covered),
                **({COST: self._pool.cost(self._chosen[:count])} if self._has_costs else {}),
            }
            for count, covered in enumerate(self._covered)
        ]

    def gaps(self) -> list[Row]:
        """The heaviest points that are left, or patches, each at the cell nearest its middle."""
        demand, patch = self._demand, np.cumsum(self._left) * self._left
        if demand.cells is not None:
            left = np.zeros(self._pool.mapper.grid.shape, bool)
            left.flat[demand.cells[self._left]] = True
            patch = label(left)[0].ravel()[demand.cells]
        weights, rows = np.bincount(patch, demand.weight * self._left), list[Row]()
        for number in np.argsort(-weights, kind="stable")[: min(_MOST_GAPS, (weights > 0).sum())]:
            places = np.flatnonzero(patch == number)
            if demand.cells is None:
                assert demand.receivers is not None
                place, name = places[0], demand.receivers.names[places[0]]
            else:
                at = np.array(np.divmod(demand.cells[places], left.shape[1]))
                middle = np.average(at, axis=1, weights=demand.amount[places])
                place, name = places[np.hypot(*(at.T - middle).T).argmin()], f"Gap {len(rows) + 1}"
            position = {"lat": float(demand.lat[place]), "lon": float(demand.lon[place])}
            rows.append({"name": name, **position, "demand_pct": demand.pct(weights[number])})
            if self._pool.mapper.criteria.way_back:
                one_way = demand.weight[places] @ self._one_way[places]
                rows[-1]["one_way_pct"] = demand.pct(int(one_way))
        return rows

    def served_map(self) -> Array:
        """0 outside the area, and where the verdict is not known."""
        pool, cells = self._pool, self._demand.cells
        if cells is None:
            footprints, before, after = self._on_grid
            one_way = self._on_grid_of(self._outward)[2].served if self._outward else after.served
        else:
            footprints = [pool.footprints[number] for number in self.names]
            before, after, one_way = self._before, self._after, self._one_way
        has_value = ~unpacked(np.bitwise_and.reduce([f.unknown for f in footprints]), len(before))
        zones = after.served & before, after.served, one_way, has_value & ~after.unknown
        classes = np.zeros(pool.mapper.grid.shape, np.uint8)
        where = slice(None) if cells is None else cells
        classes.ravel()[where] = np.select(
            zones, (SERVED_BEFORE, NEWLY_SERVED, ONE_WAY, NOT_SERVED)
        )
        return classes

    def counted(self) -> Row:
        """The area and the people that are served, of those that are to be."""
        tally = Tally(self._pool.mapper.grid, self._demand.people)
        served = np.zeros(tally.grid.shape, bool)
        served.ravel()[self._demand.cells] = self._after.served
        tally.add(tally.count({"covered": served}, tally.weights()))
        return tally.amount("covered")

    def by_region(self, regions: Regions, notices: list[Notice]) -> VectorLayer | None:
        """A region counts whole, though it may reach beyond the area or the map."""
        if isinstance(regions, PointRegions):
            layer = self._points_by_region(regions)
            notices += regions.notices
            return layer
        mapper, (_, before, after) = self._pool.mapper, self._on_grid
        tally = Tally(mapper.grid, self._demand.people, regions)
        zones = {"covered": after.served, "before": before}
        masks = {name: mask.reshape(tally.grid.shape) for name, mask in zones.items()}
        tally.add(tally.count(masks, tally.weights()))
        levels = [[mapper.threshold_of(site)] for site in self._sites]
        radii_km = [*map(mapper.radius_of, self._sites)]
        looks = look_around_all(
            self._sites, levels, radii_km, mapper.executor, holds=tally.grid.holds
        )
        return tally.by_region(Places.joined([look.beyond for look in looks]), notices)

    def _points_by_region(self, regions: PointRegions) -> VectorLayer:
        assert self._demand.receivers is not None
        zones = {"covered": self._after.served, "before": self._before}
        lacking = np.bitwise_or.reduce([self._pool.footprints[n].unknown for n in self.names])
        is_open = self._left & unpacked(lacking, len(self._left)) & bool(self.causes)
        return regions.of_points(self._demand.receivers, zones, is_open | self._after.unknown)

    @cached_property
    def _on_grid(self) -> tuple[list[Footprint], Array, Zones]:
        return self._on_grid_of(self._pool.mapper)

    def _on_grid_of(self, mapper: Footprints) -> tuple[list[Footprint], Array, Zones]:
        """For all cells: the footprints, what was served before, and the zones after."""
        sites = self._sites
        footprints = mapper.maps(sites, [*map(mapper.threshold_of, sites)])
        verdicts = Verdicts(mapper, sites, footprints, np.arange(len(mapper.layout.lat)))
        before = verdicts.of_first(len(self._pool.existing)).served
        return footprints, before, verdicts.of_first(len(sites))

    @cached_property
    def _outward(self) -> Footprints | None:
        """The same study without its way back, if it has one."""
        mapper = self._pool.mapper
        rules = replace(mapper.rules, criteria=replace(mapper.criteria, way_back=None))
        return replace(mapper, rules=rules) if mapper.criteria.way_back else None

    @cached_property
    def _one_way(self) -> Array:
        """The demand that only the way back leaves unserved."""
        if not self._outward:
            return np.zeros_like(self._left)
        return np.asarray(
            Candidates(self._demand, self._outward, self._sites).served(()) & self._left
        )

    def _weight(self, where: Array) -> int:
        return int(self._demand.weight[where].sum())

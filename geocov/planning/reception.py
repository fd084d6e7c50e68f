"""The one verdict on a server at a set of receivers: served, interfered, or too weak."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self, cast

import numpy as np

from geocov.arrays import Array, Floats, Real, Singles
from geocov.outputs.geotiff import as_stored
from geocov.planning.link_budget import discrimination_db
from geocov.planning.locations import LocationProbability
from geocov.planning.networks import delay_m, level, network_sum, power
from geocov.planning.receivers import Receivers, fields_in
from geocov.planning.rules import WANTED, Rules
from geocov.planning.servers import Server
from geocov.planning.site import Site
from geocov.planning.tally import reaches
from geocov.population.weights import CellWeights
from geocov.services.service import Ratios

MOST_MARGIN_DB = 100.0

_SENSES = {"horizontal": 1, "vertical": -1}


@dataclass(frozen=True)
class Verdict:
    """For each receiver. Levels are NaN where they are not known."""

    threshold_dbuv_m: Real
    wanted_dbuv_m: Singles
    margin_db: Singles  # against interference, and against noise where the service sums both
    probability_pct: Singles | None
    return_margin_db: Singles | None = None  # of the way back, if there is one

    @cached_property
    def reached(self) -> Array:
        return reaches(self.wanted_dbuv_m, self.threshold_dbuv_m)

    @cached_property
    def outward_margin_db(self) -> Singles:
        """Over the threshold or over interference, whichever is less."""
        spare_db = as_stored(self.wanted_dbuv_m) - self.threshold_dbuv_m
        return np.asarray(np.minimum(spare_db, as_stored(self.margin_db)))

    @cached_property
    def served(self) -> Array:
        return np.asarray(self._reached_both_ways & reaches(self.margin_db, 0))

    @cached_property
    def one_way(self) -> Array:
        """Only the way back fails."""
        return np.asarray(self.reached & reaches(self.margin_db, 0) & ~self.served)

    @cached_property
    def unknown(self) -> Array:
        """Terrain is missing on an interferer's path."""
        return np.asarray(self._reached_both_ways & np.isnan(self.margin_db))

    @cached_property
    def interfered(self) -> Array:
        return np.asarray(self._reached_both_ways & ~self.served & ~self.unknown)

    def amounts(self, weights: CellWeights) -> dict[str, float]:
        """The area and the people that are served, and those that are interfered."""
        return weights.total(self.served, "served_") | weights.total(self.interfered, "interfered_")

    @cached_property
    def _reached_both_ways(self) -> Array:
        if self.return_margin_db is None:
            return self.reached
        return np.asarray(self.reached & reaches(self.return_margin_db, 0))


class NuisanceSum:
    """The power sum of the nuisance fields, each of which is a field plus its protection ratio.

    It takes them one at a time, so that memory does not grow with their number.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.power = np.zeros(shape)  # NaN where a field is unknown
        self.worst = np.zeros(shape, np.uint16)  # its place in the table, from 1
        self._worst_db = np.full(shape, -np.inf, np.float32)

    def add(self, index: int, nuisance_dbuv_m: Array) -> None:
        """Minus infinity is a field that does not count."""
        self.power += power(nuisance_dbuv_m)
        # Of equals the first in the table is the worst, in whatever order they come.
        worse = nuisance_dbuv_m > self._worst_db
        worse |= (nuisance_dbuv_m == self._worst_db) & (self.worst > index + 1)
        np.fmax(self._worst_db, nuisance_dbuv_m, out=self._worst_db)
        self.worst = self.worst * ~worse + np.uint16(index + 1) * worse  # quicker than a mask


class Reception:
    """A server's wanted field, to which the interferers are added one at a time.

    The threshold is the service's for the server, unless each receiver has one of its own.
    """

    def __init__(
        self,
        rules: Rules,
        server: Server,
        sites: Mapping[int, Site],
        receivers: Receivers,
        threshold_dbuv_m: Real = None,
    ) -> None:
        self.rules, self.server, self.sites, self.receivers = rules, server, sites, receivers
        first, criteria = sites[server.members[0]], rules.criteria
        if threshold_dbuv_m is None:
            threshold_dbuv_m = criteria.threshold_at(first.transmitter.freq_mhz)
        self.threshold_dbuv_m = threshold_dbuv_m
        self.noise = criteria.service.threshold_in_sum * 10 ** (threshold_dbuv_m / 10)  # a power
        self._locations = locations = rules.locations and rules.locations.at(first)
        self._shares: dict[int, Array] = {}  # the useful part of each signal of a network
        self._aim: Array | int = 0  # among the members
        self.strongest: Array | int = server.members[0]  # the member that gives most
        self.return_margin_db: Singles | None = None  # to the member that hears best
        useful, self._total_dbuv_m = self._useful_fields()
        self._nuisance: NuisanceSum | None = None  # many servers have no interferer
        self.wanted_dbuv_m, self._probability = self._total_dbuv_m, None
        if locations:  # the fields hold for the target, and the sums need the medians
            self._probability = LocationProbability(locations, self._total_dbuv_m.shape)
            for field in useful:
                self._probability.useful.add(field + locations.margin_db)
            if server.is_network:
                at_target = self._probability.field_at_target(~np.isnan(self._total_dbuv_m))
                at_medians = self._total_dbuv_m + locations.margin_db
                self.wanted_dbuv_m = locations.bounded(at_target, at_medians)

    def nuisance_of(self, index: int, ratios: Ratios | None = None) -> Singles:
        """A station's field plus its ratio; minus infinity where it does no harm."""
        share, harmless = self._shares.get(index), np.isnan(self._total_dbuv_m)
        if share is not None:
            harmless |= share == 1
        worst = np.full(harmless.shape, -np.inf, np.float32)
        if harmless.all():
            return worst
        cases, ratios_db = zip(*self.rules.cases(ratios or self.server.ratios[index]), strict=True)
        for field, ratio_db in zip(fields_in(self.receivers, index, cases), ratios_db, strict=True):
            np.maximum(worst, field + ratio_db, out=worst)
        worst -= self._discrimination_db(index)
        if share is not None:
            worst += level(np.subtract(1, share, dtype=np.float32))
        worst[harmless] = -np.inf
        return worst

    def add(self, index: int, ratios: Ratios | None = None) -> Singles:
        """Count a station against the server, and return its nuisance field."""
        self.count(index, nuisance_dbuv_m := self.nuisance_of(index, ratios))
        return nuisance_dbuv_m

    def count(self, index: int, nuisance_dbuv_m: Singles) -> None:
        self.nuisance.add(index, nuisance_dbuv_m)
        if self._probability:
            self._probability.nuisance.add(nuisance_dbuv_m)

    def add_all(self) -> Self:
        for index in (*self.server.echoes, *self.server.interferers):
            self.add(index)
        return self

    def with_one_more(self, index: int, ratios: Ratios) -> Self:
        """A trial, which leaves this one as it is."""
        other = copy.copy(self)
        sums = copy.deepcopy({name: vars(self)[name] for name in ("_nuisance", "_probability")})
        vars(other).update(sums)
        other.add(index, ratios)
        return other

    @property
    def nuisance(self) -> NuisanceSum:
        self._nuisance = self._nuisance or NuisanceSum(self._total_dbuv_m.shape)
        return self._nuisance

    def against_dbuv_m(self) -> Singles:
        """What the margin is taken from: the nuisance sum, with noise if the service adds that."""
        return self._with_noise_dbuv_m(self._nuisance.power if self._nuisance else np.zeros(()))

    def _with_noise_dbuv_m(self, nuisance_power: Array) -> Singles:
        """In single precision, which is several times as fast, and exact for the noise alone."""
        powers = nuisance_power.astype(np.float32, copy=False)
        if not self.rules.criteria.service.threshold_in_sum:
            return level(powers)
        rise_db = level(np.asarray(1 + powers / np.float32(self.noise)))
        return np.asarray(rise_db + np.float32(self.threshold_dbuv_m))

    def usable_dbuv_m(self) -> Singles:
        """The usable field strength: what the wanted field needs, with noise and interference."""
        return np.asarray(np.maximum(self.against_dbuv_m(), self.threshold_dbuv_m), np.float32)

    def sinr_db(self) -> Singles:
        """The noise is taken to lie the co-channel ratio below the threshold, both without margins.

        An interferer counts by how far its own ratio lies from that one.
        """
        criteria = self.rules.criteria
        ratio_db = cast(Ratios, criteria.ratios_at(0.0)).ratio_db
        margins_db = criteria.ratio_margin_db - criteria.location_margin_db
        noise = 10 ** ((self.threshold_dbuv_m + margins_db) / 10)
        against = level(np.asarray(noise + (self._nuisance.power if self._nuisance else 0.0)))
        return np.asarray(self.wanted_dbuv_m - against + ratio_db, np.float32)

    def lost_to_alone(self, nuisance_dbuv_m: Singles) -> Array:
        """Where this one field would outweigh the wanted one. Both vary over locations."""
        spread_db = (2**0.5 - 1) * self._locations.margin_db if self._locations else 0.0
        alone_dbuv_m = self._with_noise_dbuv_m(power(nuisance_dbuv_m + spread_db))
        margin_db = np.minimum(self.wanted_dbuv_m - alone_dbuv_m, MOST_MARGIN_DB)
        return Verdict(self.threshold_dbuv_m, self.wanted_dbuv_m, margin_db, None).interfered

    def verdict(self) -> Verdict:
        margin_db, probability_pct = self.wanted_dbuv_m - self.against_dbuv_m(), None
        if self._probability and (locations := self._locations):
            known = ~np.isnan(margin_db)
            probability_pct, at_target = self._probability.at(self.threshold_dbuv_m, known)
            at_medians = self._total_dbuv_m + locations.margin_db - self.usable_dbuv_m()
            margin_db = locations.bounded(at_target, at_medians)
            if self.return_margin_db is not None:  # a place that is weak one way is so both ways
                probability_pct = np.minimum(probability_pct, locations.pct(self.return_margin_db))
        margins = np.minimum(margin_db, MOST_MARGIN_DB), probability_pct, self.return_margin_db
        return Verdict(self.threshold_dbuv_m, self.wanted_dbuv_m, *margins)

    def _answer(self, index: int, field_dbuv_m: Singles) -> None:
        """Each station listens by itself, so the answers do not add up."""
        if way_back := self.rules.criteria.way_back:
            level_dbuv_m = way_back.level_dbuv_m(self.sites[index].transmitter)
            margin_db: Singles = as_stored(field_dbuv_m) - np.float32(level_dbuv_m)
            best_db = self.return_margin_db
            self.return_margin_db = margin_db if best_db is None else np.maximum(best_db, margin_db)

    def _useful_fields(self) -> tuple[list[Singles], Singles]:
        """The useful part of each signal, and their sum."""
        members, receivers = self.server.members, self.receivers
        if not self.server.is_network:
            self._answer(members[0], field := receivers.field_dbuv_m(members[0], WANTED))
            return [field], field
        fields = np.array([receivers.field_dbuv_m(n, WANTED) for n in members], np.float32)
        if self.rules.antenna or self.rules.cross_polar_db:
            self._aim = np.fmax(fields, -np.inf).argmax(axis=0)
        paths_m = np.empty_like(fields)
        for layer, index in enumerate(members):
            site = self.sites[index]
            fields[layer] -= self._discrimination_db(index)
            self._answer(index, fields[layer])
            paths_m[layer] = np.hypot(*receivers.plane_m(site.origin)) + delay_m(site.transmitter)
        total_dbuv_m, shares = network_sum(fields, paths_m, self.rules.guard)
        self._shares = dict(zip(members, shares, strict=True))
        for field, share in zip(fields, shares, strict=True):
            field += level(share)
        self.strongest = np.array(members)[fields.argmax(axis=0)]
        return [*fields], total_dbuv_m

    def _discrimination_db(self, index: int) -> Real:
        """By direction or by polarization, whichever is more: the two do not add."""
        rules, other = self.rules, self.sites[index]
        if not (rules.antenna or rules.cross_polar_db):
            return 0.0
        members = [self.sites[number] for number in self.server.members]
        senses = np.array([_sense(site) for site in members])[self._aim]
        crossed_db = rules.cross_polar_db * (senses * _sense(other) < 0)
        if rules.antenna is None:
            return crossed_db
        centre = members[0].origin
        *aims_m, other_m = (centre.to_plane(s.origin.lat, s.origin.lon) for s in (*members, other))
        aim_m: Array = np.array(aims_m).T[:, self._aim]
        pattern_db = discrimination_db(rules.antenna, self._plane_m, aim_m, other_m)
        # It is negative where a pattern's peak is off its boresight.
        return np.where(crossed_db > 0, np.maximum(pattern_db, crossed_db), pattern_db)

    @cached_property
    def _plane_m(self) -> Floats:
        return self.receivers.plane_m(self.sites[self.server.members[0]].origin)


def _sense(site: Site) -> int:
    return _SENSES.get(site.bound.inputs.options["polarization"], 0)

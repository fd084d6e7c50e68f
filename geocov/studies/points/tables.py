"""The tables of paths, of points and of stations."""

from functools import cached_property
from typing import Any

import numpy as np
from pandas import DataFrame, Series
from pandas.arrays import BooleanArray, IntegerArray

from geocov.arrays import Array, Floats, Indices
from geocov.planning.station_list import id_columns
from geocov.records import Row
from geocov.studies.points.evaluation import Evaluation, Found
from geocov.studies.points.totals import add_up, at_best, connected_groups, reverse_paths
from geocov.tables.columns import carry, columns_of, user_column, with_their_columns

_NEAR_RADIUS = 0.9
_FADING_DB_PER_DECADE = 40.0  # as over a plane earth


class Tables:
    def __init__(self, asked: Evaluation, found: Found) -> None:
        self.stations, self.receivers = asked.stations, asked.receivers
        self.question, self.is_matrix = asked.question, asked.is_matrix
        self.pairs, self.hearing, self.service = found.pairs, found.hearing, found.best
        self.budget, count = asked.budget(found), len(self.receivers.lat)
        self.totals = add_up(self.pairs, self.budget, self.hearing.is_apart, count)
        self._radii_m = 1000 * np.array(asked.radii_km, float)

    @cached_property
    def works(self) -> Array:
        return self.budget.margin_db >= 0

    @cached_property
    def two_way(self) -> BooleanArray:
        """It is not known if one direction is not, and the other does not fail."""
        there = np.where(self.hearing.is_apart, -np.inf, self.budget.margin_db)
        back = at_best(there, reverse_paths(self.pairs, len(self.stations)))
        fails = (there < 0) | (back < 0)
        return BooleanArray(self.works & (back >= 0), (np.isnan(there) | np.isnan(back)) & ~fails)

    @cached_property
    def groups(self) -> Indices:
        return connected_groups(self.pairs, _true(self.two_way), len(self.stations))

    @cached_property
    def verdicts(self) -> BooleanArray:
        """Whether a point is served, or its limit exceeded. A path without a value might do it."""
        if self.service:
            return BooleanArray(self.service.served, self.service.undecided)
        totals = self.totals
        found = totals.margin_db < 0 if self.question == "limit" else totals.margin_db >= 0
        unjudged = np.isnan(totals.margin_db) & (totals.paths > totals.apart)
        return BooleanArray(found, ~found & ((totals.unknown > 0) | unjudged))

    @cached_property
    def zones(self) -> dict[str, Array]:
        """The points that have each verdict."""
        if self.question == "levels":
            return {}
        zones = {"served" if self.question == "service" else "exceeded": _true(self.verdicts)}
        if self.service and self.service.is_disturbed:
            zones["interfered"] = self.service.interfered
        if self.service and self.service.return_margin_db is not None:
            zones["one_way"] = self.service.one_way
        return zones | {"undecided": self.verdicts.isna()}

    @cached_property
    def is_cut_short(self) -> Array:
        """For each receiver, whether its figures lack a path."""
        lacks = (self.totals.unknown > 0) | ((self.question == "limit") & (self.skipped > 0))
        return np.asarray(lacks | self.service.is_open if self.service else lacks)

    @property
    def may_change(self) -> Array:
        """The receivers that a path which is unknown, or was skipped, might give the verdict."""
        if self.question != "service":
            return np.asarray(self.is_cut_short & ~_true(self.verdicts))
        cut = self.cut_by_radius
        had = np.bincount(
            self.pairs.receiver[np.isin(self.pairs.station, cut)], None, len(self.skipped)
        )
        return np.asarray(self.verdicts.isna() | ((had < len(cut)) & ~_true(self.verdicts)))

    @cached_property
    def skipped(self) -> Indices:
        """For each receiver, the stations that are beyond their radius."""
        return len(self.stations) - self.is_matrix - self.totals.paths

    @cached_property
    def cut_by_radius(self) -> list[int]:
        """The stations with skipped pairs whose paths still work near their radius.

        Where no path is that long, the margin of the longest is carried out to the radius.
        """
        pairs, count, radii_m = self.pairs, len(self.stations), self._radii_m
        works = self.works | self._serves
        far = pairs.station[works & (pairs.length_m > _NEAR_RADIUS * radii_m[pairs.station])]
        longest_m = np.zeros(count)
        np.maximum.at(longest_m, pairs.station, pairs.length_m)
        last = np.flatnonzero(self.works & (pairs.length_m == longest_m[pairs.station]))
        decades = np.log10(radii_m[pairs.station[last]] / pairs.length_m[last])
        reaches = self.budget.margin_db[last] >= _FADING_DB_PER_DECADE * decades
        far = np.append(far, pairs.station[last[reaches]])
        skips = np.bincount(pairs.station, minlength=count) < len(self.skipped) - self.is_matrix
        return [index for index in np.unique(far).tolist() if skips[index]]

    def paths(self) -> DataFrame:
        pairs, budget, found = self.pairs, self.budget, self.pairs.quantities
        known = np.isfinite(found.loss_db)
        columns: dict[str, Any] = {
            "station": self._station_names[pairs.station],
            "point": np.array(self.receivers.names, object)[pairs.receiver],
            "distance_km": (pairs.length_m / 1000).round(4),
            "azimuth_deg": pairs.azimuth_deg.round(3),
            "loss_db": _db(found.loss_db),
            "field_dbuv_m": _db(budget.field_dbuv_m),
            "received_power_dbm": _db(budget.received_power_dbm),
            "margin_db": _db(budget.margin_db),
            "line_of_sight": BooleanArray(found.in_sight == 1, ~known),
            "fresnel_clearance": found.fresnel_clearance.round(3) + 0.0,
            "sea_pct": (100 * found.sea_share).round(1),
            "tx_pattern_db": _db(budget.tx_pattern_db),
            "rx_pattern_db": _db(budget.rx_pattern_db),
            "rank": IntegerArray(budget.rank, ~known),
        }
        if budget.return_margin_db is not None:
            columns["return_margin_db"] = _db(budget.return_margin_db)
        if budget.in_band_db is not None:
            columns["in_band_db"] = _db(budget.in_band_db)
            share_db = self.totals.margin_db[pairs.receiver] - budget.margin_db
            columns["share_pct"] = (100 * 10 ** (share_db / 10)).round(3)
        elif self.is_matrix:
            columns["two_way"] = self.two_way
        columns |= {"cautions": self._cautions(), "reason": pairs.reason}
        columns |= {"station_number": pairs.station + 1, "point_number": pairs.receiver + 1}
        frame = _frame(columns)
        carry(frame, _taken(self._point_columns, pairs.receiver))
        extra = columns_of([station.extra for station in self.stations])
        theirs = {name: user_column(values) for name, values in extra.items()}
        carry(frame, _taken(theirs, pairs.station), "station_")
        return frame

    def points(self, least_height_m: Floats | None) -> DataFrame:
        receivers, budget, totals, service = self.receivers, self.budget, self.totals, self.service
        names, count = np.append(self._station_names, np.array([None])), len(totals.best)
        if service:
            levels = service.field_dbuv_m, service.power_dbm, service.margin_db
        else:
            field, power = budget.field_dbuv_m, budget.received_power_dbm
            levels = at_best(field, totals.best), at_best(power, totals.best), totals.margin_db
        field_dbuv_m, power_dbm, margin_db = map(_db, levels)
        unjudged = BooleanArray(np.zeros(count, bool), np.ones(count, bool))
        columns: dict[str, Any] = {
            "name": np.array(receivers.names, object),
            "lat": receivers.lat,
            "lon": receivers.lon,
            "height_m": np.where(receivers.height_m < 0, np.nan, receivers.height_m),
            "gain_dbi": receivers.gain_dbi,
            "best_server": names[self._best_server],
            "field_dbuv_m": field_dbuv_m,
            "received_power_dbm": power_dbm,
            "total_field_dbuv_m": _db(totals.field_dbuv_m),
            "total_received_power_dbm": _db(totals.received_power_dbm),
            "margin_db": margin_db,
            "served": self.verdicts if self.question == "service" else unjudged,
        }
        if self.question == "limit":
            columns["exceeded"] = self.verdicts
        elif service:
            columns["servers"] = service.servers
        elif self.question == "service":
            columns["servers"] = np.bincount(self.pairs.receiver[self.works], minlength=count)
            columns["group"] = self.groups
        if least_height_m is not None:
            columns["least_height_m"] = least_height_m
        if service and service.return_margin_db is not None:
            outward_db, return_db = map(_db, (service.outward_margin_db, service.return_margin_db))
            weaker = np.where(return_db < outward_db, "return", "outward").astype(object)
            weaker[np.isnan(outward_db + return_db)] = None
            columns |= {"outward_margin_db": outward_db, "return_margin_db": return_db}
            columns["limited_by"] = weaker
        if service and service.is_disturbed:
            columns["interfered"] = BooleanArray(service.interfered, service.undecided)
            columns["nuisance_dbuv_m"] = _db(service.nuisance_dbuv_m)
            columns["worst_interferer"] = names[service.worst]
        if service and service.probability_pct is not None:
            columns["location_probability_pct"] = service.probability_pct.round(2)
        frame = _frame(columns | {"cut_short": self.is_cut_short, "reason": self._reasons()})
        carry(frame, _taken(self._point_columns, np.arange(count)))
        return frame

    def summary(self) -> list[Row]:
        """A row for each station."""
        pairs, count = self.pairs, len(self.stations)

        def each(station: Indices, point: Indices, weights: Floats | None = None) -> list[Any]:
            chosen = None if weights is None else np.nan_to_num(weights)[point]
            sums: list[Any] = np.bincount(station, chosen, count).round(6).tolist()
            return sums

        def ends(where: Array) -> tuple[Indices, Indices]:
            return pairs.station[where], pairs.receiver[where]

        columns = {
            "paths": each(pairs.station, pairs.receiver),
            "paths_without_value": each(*ends(self._is_lacking)),
        }
        if self.question == "service":
            served = np.flatnonzero(self.zones["served"])
            of_best = self._best_server[served], served
            for name, paths in (("served", ends(self._serves)), ("best", of_best)):
                columns[f"{name}_points"] = each(*paths)
                if self.receivers.weight is not None:
                    columns[f"{name}_weight"] = each(*paths, self.receivers.weight)
        elif self.question == "limit":
            least = np.full(count, np.nan)
            np.fmin.at(least, pairs.station, _db(self.budget.margin_db))
            columns["least_margin_db"] = [None if np.isnan(db) else db for db in least.tolist()]
        return [
            with_their_columns(
                id_columns(index, station) | {name: own[index] for name, own in columns.items()},
                station.extra,
            )
            for index, station in enumerate(self.stations)
        ]

    def counts(self) -> dict[str, Any]:
        unknown, skipped = int(self.totals.unknown.sum()), int(self.skipped.sum())
        by_radius = skipped if self.question == "limit" else self.cut_by_radius
        counts: dict[str, Any] = {
            "points": len(self.skipped),
            "paths": len(self.pairs.station),
            "paths_skipped": skipped,
            "paths_without_value": unknown,
            "cut_short": bool(self.is_cut_short.any() or by_radius),
        }
        if apart := int(self.totals.apart.sum()):
            counts["paths_apart"] = apart
        for name, where in self.zones.items():
            counts[name] = int(where.sum())
            if (weight := self.receivers.weight) is not None:
                counts["weight"] = float(np.nansum(weight))
                counts[f"{name}_weight"] = float(np.nansum(weight[where]))
        if self.is_matrix and self.question == "service":
            both = int(_true(self.two_way).sum())
            counts |= {"two_way_links": both // 2, "one_way_links": int(self.works.sum()) - both}
            counts["groups"] = int(self.groups.max())
        return counts

    @cached_property
    def _serves(self) -> Array:
        return self.service.path_serves if self.service else self.works

    @cached_property
    def _best_server(self) -> Indices:
        """For each receiver; -1 for none."""
        if self.service:
            return self.service.station
        return np.asarray(np.append(self.pairs.station, -1)[self.totals.best])

    @cached_property
    def _is_lacking(self) -> Array:
        return np.asarray(np.isnan(self.pairs.quantities.loss_db) & ~self.hearing.is_apart)

    @cached_property
    def _station_names(self) -> Array:
        return np.array([station.name for station in self.stations], object)

    @cached_property
    def _point_columns(self) -> dict[str, Series]:
        return {name: user_column(values) for name, values in self.receivers.extra.items()}

    def _cautions(self) -> Array:
        """The codes of the warnings that are about each path."""
        codes = np.full(len(self.pairs.station), None, object)
        for notice, parts in self.pairs.cautions.items():
            rows = np.concatenate(parts)
            codes[rows] = [f"{had} {notice.code}" if had else notice.code for had in codes[rows]]
        return codes

    def _reasons(self) -> Array:
        """Why a receiver has no value, or lacks some of its paths."""
        pairs, totals = self.pairs, self.totals
        reasons = np.full(len(totals.best), None, object)
        reasons[totals.paths == totals.apart] = "No station is on the receiver's frequency."
        reasons[totals.paths == 0] = "No station is within its radius of the point."
        if self.service:
            reasons[self.service.is_open] = self.service.why_open[self.service.is_open]
        lacking = np.flatnonzero(self._is_lacking)
        points, first = np.unique(pairs.receiver[lacking], return_index=True)
        names = self._station_names[pairs.station[lacking[first]]]
        why = pairs.reason[lacking[first]]
        reasons[points] = [
            f"No value from {name}{f' and {count - 1} more' if count > 1 else ''}. {reason}"
            for name, count, reason in zip(names, totals.unknown[points].tolist(), why, strict=True)
        ]
        return reasons


def _frame(columns: dict[str, Any]) -> DataFrame:
    """Text stays Python's own, which may hold bytes that are not UTF-8."""
    return DataFrame({name: Series(each, dtype=each.dtype) for name, each in columns.items()})


def _taken(columns: dict[str, Series], rows: Indices) -> dict[str, Series]:
    return {name: column.take(rows).reset_index(drop=True) for name, column in columns.items()}


def _true(verdicts: BooleanArray) -> Array:
    return np.asarray(verdicts.to_numpy(bool, na_value=False))


def _db(levels: Floats) -> Floats:
    return levels.round(3) + 0.0  # never minus zero

"""The tables of routes and of their gaps, from the verdicts at their points."""

from typing import Any, NamedTuple

import numpy as np
from geopandas import GeoSeries
from pandas import DataFrame, Series

from geocov.arrays import Array, Floats
from geocov.planning.routes import Routes
from geocov.studies.points.tables import Tables
from geocov.tables.columns import carry, user_column


class RouteTables(NamedTuple):
    frames: dict[str, DataFrame]
    shapes: dict[str, GeoSeries]  # of their rows, in the system of the routes
    counts: dict[str, Any]


def route_tables(routes: Routes, tables: Tables, margin_db: Floats) -> RouteTables:
    """A stretch without a verdict is neither served nor a gap."""
    lines, count = routes.lines, len(routes.lines.names)
    served, undecided = tables.zones["served"], tables.zones["undecided"]
    first, last = routes.runs(is_gap := ~served & ~undecided)
    from_m, to_m = routes.from_m[first], (routes.from_m + routes.stretch_m)[last]
    of_gap, names = routes.route[first], Series(lines.names, dtype=object)
    # From one gap's start to the next one's, only the gap itself has numbers.
    least_db = np.fmin.reduceat(np.where(is_gap, margin_db, np.nan), first)
    gaps = DataFrame(
        {
            "name": names.take(of_gap).reset_index(drop=True),
            "route_number": of_gap + 1,
            "from_km": _km(from_m),
            "to_km": _km(to_m),
            "length_km": _km(to_m - from_m),
            "least_margin_db": least_db,
        }
    )

    def summed_m(where: Array | bool) -> Floats:
        return np.asarray(np.bincount(routes.route, routes.stretch_m * where, count), float)

    length_m, served_m, longest_m = summed_m(True), summed_m(served), np.zeros(count)
    np.maximum.at(longest_m, of_gap, to_m - from_m)
    starts = np.searchsorted(routes.route, np.arange(count))
    frame = DataFrame(
        {
            "name": names,
            "length_km": _km(length_m),
            "served_km": _km(served_m),
            "served_pct": (100 * served_m / np.maximum(length_m, 1e-9)).round(2),
            "longest_gap_km": _km(longest_m),
            "gaps": np.bincount(of_gap, minlength=count),
            "undecided_km": _km(summed_m(undecided)),
            "least_margin_db": np.fmin.reduceat(margin_db, starts),
            "cut_short": summed_m(tables.may_change) > 0,
        }
    )
    carry(frame, {name: user_column(values) for name, values in lines.extra.items()})
    counts = {"length_km": float(_km(length_m.sum()))}
    counts |= {f"{zone}_km": float(_km(summed_m(on).sum())) for zone, on in tables.zones.items()}
    shapes = {"routes": lines.degrees, "gaps": routes.shapes(first, last)}
    return RouteTables(
        {"routes": frame.set_axis(lines.index), "gaps": gaps},
        {name: GeoSeries(each, crs=4326).to_crs(lines.crs) for name, each in shapes.items()},
        counts,
    )


def _km(metres: Floats) -> Floats:
    return (metres / 1000).round(4)

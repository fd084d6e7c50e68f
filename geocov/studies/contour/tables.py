"""The tables of a contour study."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from geocov.geo.polygons import as_areas
from geocov.planning.contours.clearance import clearance_km, on_plane
from geocov.planning.contours.layout import Contour, Layout
from geocov.planning.contours.rule import Key, Pair
from geocov.planning.contours.station import Station
from geocov.records import Row
from geocov.studies.contour.shapes import Measure
from geocov.tables.columns import carry, columns_of, user_column

if TYPE_CHECKING:
    from pandas import DataFrame

_OVERLAP_TYPES = {
    **dict.fromkeys(("station", "interferer"), "object"),
    **dict.fromkeys(("distance_km", "offset_khz", "protection_ratio_db"), "float64"),
    **dict.fromkeys(("protected_dbuv_m", "interfering_dbuv_m", "time_pct", "area_km2"), "float64"),
    "cut_short": "boolean",
    **dict.fromkeys(("protected_contour", "interfering_contour"), "Int64"),
}
_CLEARANCE_TYPES = {
    **dict.fromkeys(("station", "interferer"), "object"),
    **dict.fromkeys(("clearance_km", "distance_km", "offset_khz"), "float64"),
    **dict.fromkeys(("protected_dbuv_m", "interfering_dbuv_m", "time_pct"), "float64"),
    **dict.fromkeys(("required", "cut_short"), "boolean"),
}
_PEOPLE_TYPES = {"population": "float64", "people_cut_short": "boolean"}


class Gap(NamedTuple):
    """Between a contour of the wanted station, which is the first, and one of another."""

    pair: Pair
    other: int
    clearance_km: float
    cut_short: bool


def _labels(contour: Contour) -> Row:
    return {
        "contour": contour.number,
        "station": contour.station.tx.name,
        "station_number": contour.key.station + 1,
        "role": contour.role,
        "level_dbuv_m": contour.key.level_dbuv_m,
        "time_pct": contour.key.time_pct,
        "location_pct": contour.key.location_pct,
    }


def contour_rows(contours: Sequence[Contour], shapes: Sequence[Any], measure: Measure) -> list[Row]:
    figures = measure.figures(shapes, [contour.cut_short for contour in contours])
    return [
        {
            **_labels(contour),
            "min_distance_km": round(float(contour.distance_km.min()), 3),
            "mean_distance_km": round(float(contour.distance_km.mean()), 3),
            "max_distance_km": round(float(contour.distance_km.max()), 3),
            **own,
            "radials_at_limit": int(contour.at_limit.sum()),
            "radials_without_terrain": int(contour.lacks_terrain.sum()),
        }
        for contour, own in zip(contours, figures, strict=True)
    ]


def radial_table(contours: Sequence[Contour], stations: Sequence[Station]) -> "DataFrame":
    from pandas import DataFrame

    which = np.repeat(np.arange(len(contours)), 360)
    labels = DataFrame([_labels(contour) for contour in contours]).take(which)
    at_limit = np.concatenate([contour.at_limit for contour in contours])
    lacks_terrain = np.concatenate([contour.lacks_terrain for contour in contours])
    erp_w = np.concatenate([contour.erp_w for contour in contours])
    digit = 10 ** np.maximum(5 - np.floor(np.log10(erp_w)), 0)
    frame = DataFrame(
        {
            "station": labels.station.to_numpy(object),
            "azimuth_deg": np.tile(np.arange(360), len(contours)),
            "effective_height_m": np.concatenate([c.effective_m for c in contours]).round(2),
            "erp_w": np.rint(erp_w * digit) / digit,
            **{name: labels[name].to_numpy() for name in ("level_dbuv_m", "time_pct")},
            "distance_km": np.concatenate([c.distance_km for c in contours]).round(4),
            **{name: labels[name].to_numpy() for name in ("role", "contour")},
            "cut_short": at_limit | lacks_terrain,
            "terrain_missing": lacks_terrain,
        }
    )
    row = labels.station_number.to_numpy() - 1
    theirs = columns_of([station.tx.extra for station in stations])
    columns = {name: user_column(cells).take(row) for name, cells in theirs.items()}
    carry(frame, {name: column.reset_index(drop=True) for name, column in columns.items()})
    return frame


def overlap_table(
    layout: Layout, contours: Mapping[Key, Contour], shapes: Sequence[Any], measure: Measure
) -> "DataFrame":
    """A row for each station and interferer, with the worse of its cases; the largest first."""
    worst: dict[tuple[int, int], tuple[Pair, Any]] = {}
    for pair in filter(layout.prohibits, layout.plan.pairs):
        one, other = contours[pair.protected], contours[pair.interfering]
        if pair.distance_km > one.distance_km.max() + other.distance_km.max():
            continue
        common = overlap_of(shapes, one.number, other.number)
        ends = pair.protected.station, pair.interfering.station
        if common.area > (worst[ends][1].area if ends in worst else 0):
            worst[ends] = pair, common
    found = [(p, contours[p.protected], contours[p.interfering]) for p, _ in worst.values()]
    cut_short = [one.cut_short or other.cut_short for _, one, other in found]
    figures = measure.figures([common for _, common in worst.values()], cut_short)
    rows = [
        _pair_columns(layout, pair)
        | {"protected_contour": one.number, "interfering_contour": other.number, **own}
        for (pair, one, other), own in zip(found, figures, strict=True)
    ]
    rows.sort(key=lambda row: -row["area_km2"])
    return typed_frame(rows, _OVERLAP_TYPES | (_PEOPLE_TYPES if measure.population else {}))


def find_gaps(pairs: Sequence[Pair], contours: Mapping[Key, Contour]) -> list[Gap]:
    """For each station and interferer, the worse of its cases; the narrowest first."""
    gaps = []
    for pair in pairs:
        own, other = (contours[key] for key in sorted((pair.protected, pair.interfering)))
        ends = (on_plane(own.station.origin, c.station.origin, c.distance_km) for c in (own, other))
        cut_short = own.cut_short or other.cut_short
        gaps.append(Gap(pair, other.key.station, clearance_km(*ends), cut_short))
    worst: dict[tuple[int, int], Gap] = {}
    for gap in sorted(gaps, key=lambda gap: gap.clearance_km):
        worst.setdefault((gap.pair.protected.station, gap.pair.interfering.station), gap)
    return list(worst.values())


def clearance_table(layout: Layout, gaps: Sequence[Gap]) -> "DataFrame":
    rows = [
        _pair_columns(layout, pair)
        | {"clearance_km": round(km, 3), "required": layout.prohibits(pair), "cut_short": cut_short}
        for pair, _, km, cut_short in gaps
    ]
    return typed_frame(rows, _CLEARANCE_TYPES)


def _pair_columns(layout: Layout, pair: Pair) -> Row:
    return {
        "station": layout.stations[pair.protected.station].tx.name,
        "interferer": layout.stations[pair.interfering.station].tx.name,
        "distance_km": round(pair.distance_km, 3),
        "offset_khz": pair.offset_khz,
        "protection_ratio_db": pair.ratio_db,
        "protected_dbuv_m": pair.protected.level_dbuv_m,
        "interfering_dbuv_m": pair.interfering.level_dbuv_m,
        "time_pct": pair.interfering.time_pct,
    }


def typed_frame(rows: Sequence[Row], types: Mapping[str, str]) -> "DataFrame":
    """With just these columns, even if it has no rows."""
    from pandas import DataFrame

    return DataFrame(rows, columns=list(types)).astype(types)


def overlap_of(shapes: Sequence[Any], one: int, other: int) -> Any:
    """By the contours' numbers, which count from 1."""
    return as_areas(shapely.intersection(shapes[one - 1], shapes[other - 1]))

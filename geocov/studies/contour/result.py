"""The contours of one or more stations."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import shapely

from geocov.display import captions, legends
from geocov.display.legends import FIELD_UNIT, Class, Legend
from geocov.display.map_view import Features, Figure, MapView, Rose, Stroke
from geocov.display.report.listing import Listing, listing
from geocov.geo.geodesy import Origin
from geocov.outputs.vectors import VectorLayer
from geocov.records import Row
from geocov.results.data import ResultData
from geocov.results.result import Result
from geocov.results.sites import frame_layer, sites_layer
from geocov.studies.contour.shapes import extent, in_degrees
from geocov.studies.contour.spec import STUDY
from geocov.studies.contour.tables import overlap_of
from geocov.studies.contour.text import (
    findings,
    heights_used,
    scale_for,
    station_words,
    verdict,
    wanted_findings,
)

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_MOST_LEVELS_DRAWN, _MOST_IDLE_DRAWN = 7, 6
_PAIR = {"station": "Protected station", "interferer": "", "offset_khz": ""}
_LEVELS = {"protected_dbuv_m": "Protected contour", "interfering_dbuv_m": "Interfering contour"}
_OVERLAPS = {**_PAIR, **_LEVELS, "area_km2": "", "population": ""}
_CLEARANCE = {**_PAIR, **_LEVELS, "clearance_km": "", "required": "Must be clear"}
_SPACING = {
    "other": "Neighbour",
    "other_class": "Class",
    "offset_khz": "",
    "distance_km": "",
    "required_km": "",
    "least_km": "Required with clear contours",
    "clearance_km": "Clearance of the contours",
    "result": "",
}
_CONTOURS = {
    "level_dbuv_m": "",
    "min_distance_km": "Least distance",
    "max_distance_km": "Greatest distance",
    "area_km2": "",
    "population": "",
}
_STATIONS = {
    "name": "Station",
    "haat_m": "",
    "fcc_class": "",
    "level_dbuv_m": "Contour",
    "mean_distance_km": "",
    "area_km2": "",
    "population": "",
}


class Contours(Result):
    """The contours of one or more stations, and where they overlap.

    Attributes
    ----------
    radials : DataFrame
        One row per contour and azimuth: the effective height, the e.r.p. and the distance.
    overlaps : DataFrame
        One row per station and interferer that break the overlap rule, the largest first.
    clearance : DataFrame or None
        With `wanted`: the gap in km between its contours and those of each neighbour, both ways.
    spacing, rules : DataFrame or None
        For an FM application in the United States: one row per neighbour, and one per rule.

    Examples
    --------
    >>> tx = geocov.Transmitter(36.28, -84.27, None, 98.1, 6000, effective_height_m=100)
    >>> result = geocov.contour(None, tx, service="fcc-fm")
    >>> list(result.summary.fcc_class), list(result.contours().level_dbuv_m)
    (['A'], [60.0, 54.0, 70.0])
    """

    STUDY = STUDY

    def __init__(self, data: ResultData) -> None:
        super().__init__(data)
        self.radials, self.overlaps = data.frames["radials"], data.frames["overlaps"]
        self.clearance, self.spacing = data.frames.get("clearance"), data.frames.get("spacing")
        self.rules = data.frames.get("rules")
        self._outlines_layer = cast(VectorLayer, data.areas)

    @property
    def summary(self) -> "GeoDataFrame":
        """One row per station: its HAAT, its FCC class and its protected contour."""
        return self._station_frame(self._MAIN_TABLE)

    def contours(self) -> "GeoDataFrame":
        """One polygon for each station and level, with its area and its people."""
        return self._outlines_layer.frame()

    def title(self) -> str:
        first, *others = self.inputs["stations"]
        if self.clearance is not None:
            return f"Contours of {first['name']} and {captions.counted(len(others), 'neighbour')}"
        return f"Contours of {f'{len(others) + 1:,} stations' if others else first['name']}"

    def map_view(self) -> MapView:
        origins = [Origin(each["lat"], each["lon"]) for each in self.inputs["stations"]]
        drawn = self._picture()[1]
        reaches_km = [(row["station_number"] - 1, row["max_distance_km"]) for row, _ in drawn]
        return super().map_view()._replace(grid=extent(origins, reaches_km, self._grid.crs))

    def _figures(self) -> list[Figure]:
        (station, *others), first = self.inputs["stations"], self.radials[:360]
        name = f"{station['name']}\n" if others else ""
        return [
            Rose(f"{name}Relative field", np.sqrt(first.erp_w.to_numpy() / station["erp_w"])),
            Rose(f"{name}Effective height, m", first.effective_height_m.to_numpy()),
        ]

    def _size(self) -> str:
        return captions.counted(len(self.radials) // 360, "contour")

    def _legends(self) -> dict[str, Legend]:
        return {"contours": self._picture()[0]}

    def _headline(self) -> str:
        settings = captions.filled({"service": "{}", "method": "{} curves"}, self.inputs)
        return f"{self.title()}: {settings}, {heights_used(self._rows())}"

    def _listings(self) -> Iterator[Listing]:
        yield self._listing("rules", "The FCC's rules", {})
        yield self._listing("spacing", "Spacing", _SPACING)
        yield self._listing("overlaps", "Overlaps", _OVERLAPS)
        yield self._listing("clearance", "Clearance between contours", _CLEARANCE)
        if len(self._rows()) > 1:
            yield self._listing("summary", "Each station's contour", _STATIONS, last_own="notes")
        else:
            yield listing("Contours", self._outlines_layer.fields, _CONTOURS)

    def _answer(self) -> list[str]:
        if len(summary := self._rows()) == 1:
            station, *contours = self._findings()
            return [*sorted(contours, key=lambda line: ", protected" not in line), station]
        return [*verdict(self.inputs, summary, self._area_rows(), self._data.frames)]

    def _findings(self) -> list[str]:
        figures = self.inputs, self._rows(), self._area_rows(), self._data.frames
        return [*(findings if self.clearance is None else wanted_findings)(*figures)]

    def _setup(self) -> list[tuple[str, str]]:
        stations, summary = self.inputs["stations"], self._rows()
        rows = [("Heights", heights_used(summary))]
        if len(stations) == 1:
            words = station_words(summary[0], self.inputs)
            rows.insert(0, ("Transmitter", f"{captions.position(stations[0])}, {words}"))
        return [*rows, ("Status", "A planning aid, and not a regulator's own figures")]

    def _is_judged(self) -> bool:
        return self.inputs["interferer_time_pct"] is not None

    def _picture(self) -> tuple[Legend, list[tuple[Row, int]]]:
        """The legend, and the contours to draw with their classes."""
        rows = cast(list[Row], self._area_rows())
        if not self._is_judged():
            scales = [scale_for(row, self.inputs) for row in rows]
            own = [(r, s.shown(r["level_dbuv_m"])) for r, s in zip(rows, scales, strict=True)]
            levels = sorted({level for _, level in own})
            levels = levels[:: -(-len(levels) // _MOST_LEVELS_DRAWN)]
            colours = legends.line_colours(len(levels))
            classes = list(map(Class, range(len(levels)), colours, map(legends.number, levels)))
            drawn = [(row, levels.index(level)) for row, level in own if level in levels]
            unit = scales[0].unit if scales[0].is_power else FIELD_UNIT
            return Legend("Contours", classes, unit, categories=True), drawn
        interfering = {row["contour"] for row in rows if row["role"] == "interfering"}
        is_crowded = len(interfering) > _MOST_IDLE_DRAWN
        shown = {*self.overlaps.interfering_contour, *(() if is_crowded else interfering)}
        label = "Interfering, if it overlaps" if is_crowded else "Interfering"
        classes = [
            Class(0, legends.TROUBLE, "Overlap"),
            Class(1, legends.ROLES["interfering"], label),
            Class(2, legends.ROLES["protected"], "Protected"),
        ]
        drawn = [(row, 1) for row in rows if row["contour"] in shown]
        drawn += [(row, 2) for row in rows if row["role"] == "protected"]
        return Legend("Contours", classes, categories=True), drawn

    def _features(self) -> tuple[Legend, Sequence[Features]]:
        def rings(geometry: Any, value: int, stroke: Stroke, *name: str) -> Iterator[Features]:
            for part in in_degrees(geometry, self._grid.crs).geoms:
                lon, lat = shapely.get_coordinates(part.exterior).T
                yield Features(lat[None], lon[None], np.array([value], float), stroke, name)

        (legend, drawn), shapes = self._picture(), self._outlines_layer.geometries
        layers = [ring for common in self._overlap_shapes() for ring in rings(common, 0, "filled")]
        for row, value in drawn:
            is_interfering = self._is_judged() and value == 1
            level = scale_for(row, self.inputs).label(row["level_dbuv_m"])
            name = f"{row['station']}, {level}" if self._is_judged() else row["station"]
            stroke: Stroke = "dashed" if is_interfering else "solid"
            layers += rings(shapes[row["contour"] - 1], value, stroke, name)
        return legend, layers

    def _overlap_shapes(self) -> list[Any]:
        pairs = zip(self.overlaps.protected_contour, self.overlaps.interfering_contour, strict=True)
        return [overlap_of(self._outlines_layer.geometries, *pair) for pair in pairs]

    def _layers(self) -> Iterator[VectorLayer]:
        yield self._outlines_layer
        shapes = np.array(self._overlap_shapes(), object)
        yield frame_layer("overlaps", "MultiPolygon", shapes, self.overlaps, self._grid.crs)
        yield sites_layer(self.inputs["stations"], self._grid.crs, "haat_m")

"""A result on the page. Its layers, legends, readings and figures are those of its report."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from geocov.display import captions
from geocov.display.features import drawn, legend_rows
from geocov.display.legends import Legend
from geocov.display.map_view import OUTLINE, Drawing, Features, MapView
from geocov.display.pictures.overlay import NO_VALUE, Frame, make_overlay, values_on
from geocov.notices import Notice
from geocov.results.described import report_of
from geocov.results.result import Result
from geocov.web.pictures import Window, result_bounds, result_picture
from geocov.web.shapes import Malformed
from geocov.web.step import COVERAGE, SURVEY

_MOST_FEATURES = 20_000  # of one layer
_BEST = "best_server"


class ResultView:
    def __init__(self, result: Result, colours: Mapping[str, str] = {}) -> None:
        """`colours` are those that the stations have on the page, by their names."""
        self.result, self.view = result, _recoloured(result.map_view(), colours)

    def describe(self, earlier: Sequence[Notice] = ()) -> dict[str, Any]:
        view, findings = self.view, report_of(self.result).findings
        return {
            "title": view.title,
            "findings": [*map(captions.for_print, view.sentences(findings))],
            "basis": view.basis(),
            "credits": view.credits,
            "notices": notices([*earlier, *self.result.notices]),
            "shares": self._shares(),
            "layers": view.layers(),
            "marks": [mark._asdict() for mark in view.marks[:_MOST_FEATURES]],
            "bounds": result_bounds(view).corners(),
            "is_editable": self.result.STUDY in (COVERAGE, SURVEY),
        }

    def tables(self) -> list[dict[str, Any]]:
        return [
            {
                "title": listing.title,
                "headings": listing.headings,
                "numeric": [n in listing.numbers for n in range(len(listing.headings))],
                "rows": listing.rows,
                "notes": listing.notes,
            }
            for listing in report_of(self.result).listings
        ]

    def picture(self, layer: Any, window: Window) -> dict[str, Any]:
        if not self.view.rasters:
            return {"image": None}
        layer = self._layer(layer)
        return result_picture(self.view, layer, window) | {"layer": layer}

    def features(self) -> dict[str, Any]:
        """The lines over a raster; or the points, lines and outlines of a result without one."""
        if self.view.rasters or not self.view.is_map:
            lines = [
                {"places": _places(each.lat, each.lon), "colour": OUTLINE, "words": each.label}
                for each in self.view.outlines
            ]
            return {"shapes": lines}
        legend, layers = self.view.features()
        rows = legend_rows(legend)
        if any(len(layer.values) > _MOST_FEATURES for layer in layers):
            rows.append(("none", f"At most {_MOST_FEATURES:,} of a kind are drawn"))
        return {
            "legend": {"heading": legend.heading, "rows": rows},
            "shapes": [shape for layer in layers for shape in _shapes(layer, legend)],
        }

    def reading(self, layer: Any, lat: float, lon: float) -> dict[str, Any]:
        """The cell's values, its class in the legend, and the name of its best server."""
        view, rows, server = self.view, [], None
        if not view.rasters:
            return {"rows": [], "server": None}
        here = Frame((0, 0, 1, 1), (1, 1), lambda x, y: (0 * x + lat, 0 * y + lon))
        overlay = make_overlay(view, here, layer := self._layer(layer))
        if (place := overlay.classes.item()) == NO_VALUE:
            return {"rows": [], "server": None}
        for name in dict.fromkeys([*view.read_rasters(layer), *view.rasters.keys() & {_BEST}]):
            legend, value = view.legend(name), values_on(view, here, name).item()
            if not math.isnan(value):
                rows.append([legend.title, words := _words(legend, value)])
                server = words if name == _BEST and value else server
        entry, bare = overlay.legend.classes[place], view.legend(view.drawing(layer).raster)
        if entry not in bare.classes:
            rows.append(["", entry.label])  # a verdict that the values alone do not give
        return {"rows": rows, "server": server}

    def _layer(self, asked: Any) -> str | None:
        if asked is not None and not isinstance(asked, str):
            raise Malformed(f"layer is {asked!r:.40}, but must be a name.")
        return asked if asked in dict(self.view.layers()) else None

    def _shares(self) -> list[list[str]]:
        """Of a survey: each station's name, and what it serves best."""
        rows = self.result.to_dict()["summary"] if self.result.STUDY is SURVEY else []
        if self.result.inputs.get("population") is None:  # such a column is then the user's own
            rows = [{**row, "best_population": None} for row in rows]
        return [
            [
                row["name"],
                captions.for_print(captions.amount(row, "best_", bound=""))
                if row["status"] == "done"
                else row["status"],
            ]
            for row in rows[:_MOST_FEATURES]
        ]


def notices(listed: Iterable[Notice]) -> list[dict[str, str]]:
    return [{"text": captions.for_print(n.text), "severity": n.severity} for n in listed]


def _recoloured(view: MapView, colours: Mapping[str, str]) -> MapView:
    if not colours or _BEST not in view.rasters:
        return view
    none, *classes = (usual := view.legend(_BEST)).classes
    own = usual._replace(classes=[none, *(c._replace(colour=colours[c.label]) for c in classes)])

    def drawing(layer: str | None) -> Drawing:
        return view.drawing(layer)._replace(legend=own) if layer == _BEST else view.drawing(layer)

    return view._replace(
        drawing=drawing, legend=lambda name: own if name == _BEST else view.legend(name)
    )


def _words(legend: Legend, value: float) -> str:
    if legend.categories or not legend.unit or math.isinf(value):
        return legend.classes[int(legend.class_of(value))].label
    return legend.level_text(value)


def _places(lat: Any, lon: Any) -> Any:
    places = np.column_stack([lat, lon])
    return places[np.isfinite(places).all(axis=1)].round(6).tolist()


def _shapes(layer: Features, legend: Legend) -> Iterable[dict[str, Any]]:
    for index, (colour, words) in zip(*drawn(layer, legend, _MOST_FEATURES), strict=True):
        places = _places(layer.lat[index], layer.lon[index])
        yield {"places": places, "outline": layer.outline, "colour": colour, "words": words}

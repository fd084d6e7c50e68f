"""What styles and pictures need to know of a result."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from geocov.arrays import Array, Floats
from geocov.display.legends import Legend, Scale
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.terrain.reader import TerrainReader

LEFT_OUT = "Station left out"
OUTLINE = "#1b0c41"  # darker than any class that it may cross
LANDMARK_LAYERS = {"overlay_lines": "boundaries and roads", "overlay_places": "places"}  # titles

Stroke = Literal["solid", "dashed", "filled"]
Symbol = Literal["triangle", "diamond", "circle", "square", "cross"]


class Mark(NamedTuple):
    """A site on the map. No arrow points to a cross that lies beyond the map."""

    name: str
    lat: float
    lon: float
    role: str
    symbol: Symbol = "triangle"
    always_named: bool = False  # even on a crowded map


def on_plane(origin: Origin, marks: Sequence[Mark]) -> Floats:
    """A row for each mark: metres east and north."""
    lat, lon = np.array([(mark.lat, mark.lon) for mark in marks]).reshape(-1, 2).T
    return np.column_stack(origin.to_plane(lat, lon))


class Circle(NamedTuple):
    lat: float
    lon: float
    radius_m: float
    whole: bool  # whether the grid holds all of it


class Drawing(NamedTuple):
    """How a picture shows one raster."""

    raster: str
    legend: Legend
    computed_where: str | None = None  # the raster whose NaN marks what was not computed
    # Another raster and a level. Cells below that level take the legend's first class.
    usable_from: tuple[str, float] | None = None
    flagged_by: str | None = None  # a raster whose cells of 1 take the legend's last class


class Features(NamedTuple):
    """Points or lines, coloured by their values. Each has a row of positions."""

    lat: Floats
    lon: Floats
    values: Floats
    outline: Stroke | None = None  # if each row is the ring of an area
    names: Sequence[str] = ()  # for a report, which shows them on request
    keeps_order: bool = False  # otherwise the lowest values are drawn last, on top
    is_track: bool = False  # the points lie so close together that they read as a line


class Outline(NamedTuple):
    """A closed line over a raster."""

    label: str
    lat: Floats
    lon: Floats


class Rose(NamedTuple):
    """A polar plot of values at even azimuths, clockwise from north."""

    title: str
    values: Floats


class Curve(NamedTuple):
    """A plot of values against a count."""

    title: str
    counted: str
    counts: Array
    values: Floats


class Bars(NamedTuple):
    label: str
    colour: str
    values: Floats  # negative ones are stacked downwards


class BarChart(NamedTuple):
    places: Floats  # along the horizontal axis
    x_label: str
    y_label: str
    bars: Sequence[Bars]
    first_label: str  # of a pointer to the first place


Figure = Rose | Curve | BarChart  # a bar chart takes the place of the map; the others stand beside


class VectorStyle(NamedTuple):
    title: str
    style: str
    classed_by: str | None = None  # the field whose values the layer's legend sorts
    scale: Scale = Scale()  # of its levels


def _no_drawing(layer: str | None) -> Drawing:
    raise LookupError("The result has no raster.")


class MapView(NamedTuple):
    title: str
    caption: list[tuple[str, str]]
    credits: list[str]
    marks: list[Mark]
    grid: Grid
    legend: Callable[[str], Legend]
    vectors: Mapping[str, VectorStyle]  # by layer
    shown: Sequence[str]  # the layers that are ticked when the project opens
    terrain: TerrainReader | None
    features: Callable[[], tuple[Legend, Sequence[Features]]]  # the picture, if it has no raster
    figures: Sequence[Figure]
    landmarks: Sequence[str]  # files of the user's, to draw on top
    rasters: Mapping[str, Array | Path] = {}  # by file stem
    charts: Mapping[str, Callable[[int], bytes]] = {}  # further pictures, likewise, from a dpi
    main_raster: str = ""
    drawing: Callable[[str | None], Drawing] = _no_drawing  # of a raster; None for the main one
    also_drawn: Sequence[str] = ()  # the rasters that get a picture of their own, beside map.png
    circle: Circle | None = None  # that holds every value
    outlines: Sequence[Outline] = ()

    def layers(self) -> list[tuple[str | None, str]]:
        """The name and the title of each map. The first, None, is the study's answer.

        The raster that it draws is not offered bare, since that would hide the verdict.
        """
        if not self.rasters:
            return []
        main = self.drawing(None)
        others = [(name, self.legend(name).title) for name in self.rasters if name != main.raster]
        return [(None, main.legend.title), *others]

    def read_rasters(self, layer: str | None = None) -> list[str]:
        """Those whose values a pointer gives: the one that is drawn, and the study's main one."""
        return [*dict.fromkeys([self.drawing(layer).raster, self.main_raster])]

    def basis(self) -> list[tuple[str, str]]:
        """The caption without its findings and warnings."""
        return [row for row in self.caption if row[0] not in ("Result", "Warning", "")]

    def sentences(self, findings: Sequence[str]) -> list[str]:
        """Each opens with a capital, unless it opens with a name, which keeps its spelling."""
        names = tuple(mark.name for mark in self.marks)
        return [
            line[0].upper() + line[1:]
            if re.match(r"[a-z]+[ :,]", line) and not line.startswith(names)
            else line
            for line in findings
        ]

    @property
    def is_map(self) -> bool:
        return not any(isinstance(figure, BarChart) for figure in self.figures)

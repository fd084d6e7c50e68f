"""The figures and the maps of a design, from the studies that a user would run on it."""

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from geocov.arrays import Array
from geocov.errors import GeocovError
from geocov.geo.grid import Grid
from geocov.geo.window import Window
from geocov.notices import Notice
from geocov.outputs.geotiff import read_window
from geocov.outputs.vectors import VectorLayer
from geocov.planning.params import AUTO
from geocov.stations.transmitter import Transmitter
from geocov.studies.registry import STUDIES
from geocov.studies.request import Request
from geocov.tables.columns import carry, cells_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

INTERFERED, SERVED = 2, 3  # in before.tif and after.tif, where 1 is too weak

_COVERED = ("covered_area_km2", "covered_pct", "covered_population", "covered_population_pct")
_MARKS = ("cut_short", "people_cut_short")


class Surveyed(NamedTuple):
    figures: dict[str, Any]
    inputs: dict[str, Any]
    notices: Sequence[Notice]
    grid: Grid
    service: Array  # 0 where nothing was computed
    field_dbuv_m: Array
    regions: "GeoDataFrame | None"
    point_inputs: dict[str, Any]  # of the study of the points, if there are any

    @property
    def radii_km(self) -> list[float]:
        """A station that does not reach the grid has none."""
        return [station["radius_km"] or 0.0 for station in self.inputs["stations"]]


class Surveys:
    """They share a folder, so that a later one reuses what it can of the first one's losses."""

    def __init__(self, request: Request, folder: Path) -> None:
        self._request, self._folder, self._lattice = request, folder, dict[str, Any]()
        self.objective = "population" if "population" in request.given else "area_km2"
        if "points" in request.given:
            self.objective = "points"

    def run(self, stations: Sequence[Transmitter]) -> Surveyed:
        survey = self._study("survey", stations, out=self._folder, **self._lattice)
        if failure := survey.failure():
            name, error = next(iter(survey.failed.items()))
            raise GeocovError(f"{failure.partition(', and')[0]}. {name}: {error}")
        inputs, notices = survey.inputs, survey.notices
        figures, grid = dict(survey.to_dict()["covered"]), Grid.from_dict(inputs["grid"])
        if inputs["like"] is None:  # other radii must not bring other cells
            self._lattice = {"crs": grid.crs, "resolution_m": inputs["resolution_m"]}
        service = np.asarray(~np.isnan(survey.field_dbuv_m), np.uint8)
        if (path := self._folder / "interference.tif").exists():
            service[read_window(path) > 0] = INTERFERED
        service[survey.servers > 0] = SERVED
        point_inputs = {}
        if self.objective == "points":
            radius_km = self._request["radius_km"]
            radius_km = None if radius_km == AUTO else radius_km
            points = self._study("points", stations, radius_km=radius_km, regions=None)
            counts = points.to_dict()["counts"]
            figures |= {"points": counts["served"]}
            figures |= {"weight": counts["served_weight"]} if "weight" in counts else {}
            notices, point_inputs = (*notices, *points.notices), points.inputs
        regions = survey.regions() if "regions" in self._request.given else None
        return Surveyed(
            figures, inputs, notices, grid, service, survey.field_dbuv_m, regions, point_inputs
        )

    def value(self, surveyed: Surveyed) -> float:
        """What the design is to make greatest."""
        return float(surveyed.figures.get("weight", surveyed.figures[self.objective]))

    def _study(self, name: str, stations: Sequence[Transmitter], **more: Any) -> Any:
        study, request = STUDIES[name], self._request
        given = {key: value for key, value in request.given.items() if key in study.keywords}
        return study.function()(**given | request.options | {"stations": stations} | more)


def by_region(before: Surveyed, after: Surveyed) -> VectorLayer | None:
    """The answer's figures, with those of the start beside them."""
    if (was := before.regions) is None or (now := after.regions) is None:
        return None
    columns: dict[str, Sequence[Any]] = {}
    for name in now.columns.drop(now.geometry.name):
        if name in _COVERED:
            columns[name.replace("covered", "before")] = cells_of(was[name])
        cells = now[name] | was[name] if name in _MARKS else now[name]
        carry(columns, {name: cells_of(cells)})
    shapes = list(now.geometry)
    return VectorLayer(
        "regions", "MultiPolygon", now.crs.to_wkt(), shapes, columns, index=now.index
    )


def on_one_grid(parts: Sequence[tuple[Grid, Mapping[str, Array]]]) -> tuple[Grid, dict[str, Array]]:
    """Named rasters, from grids that share a lattice."""
    first, windows = parts[0][0], []
    for grid, _ in parts:
        left = round((grid.transform.c - first.transform.c) / first.transform.a)
        top = round((grid.transform.f - first.transform.f) / first.transform.e)
        windows.append(Window(top, left, top + grid.rows, left + grid.columns))
    whole, rasters = reduce(Window.joined, windows), {}
    for window, (_, named) in zip(windows, parts, strict=True):
        for name, values in named.items():
            nothing = np.nan if values.dtype.kind == "f" else 0
            rasters[name] = np.full(whole.shape, nothing, values.dtype)
            rasters[name][window.within(whole)] = values
    return whole.of(first), rasters

"""Contours as polygons: their places, their areas and people, and their shares of regions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from geocov.arrays import Floats
from geocov.geo.geodesy import Origin, near, project, unproject, x_period
from geocov.geo.georeference import apply
from geocov.geo.grid import Grid, choose_grid
from geocov.geo.polygons import as_areas, ground_area_km2
from geocov.geo.rasters import WGS84
from geocov.outputs.vectors import VectorLayer
from geocov.planning.contours.heights import AZIMUTHS_DEG
from geocov.planning.regions import Regions
from geocov.population.grid import PopulationGrid
from geocov.records import Row

_CELLS_IN_RADIUS = 200
_WIDEST_ZONE_DEG = 40.0  # of longitude; a UTM zone cannot be stretched over much more


def extent(origins: Sequence[Origin], reaches_km: Iterable[tuple[int, float]], crs: Any) -> Grid:
    """A coarse grid around some contours, which gives the polygons their coordinate system.

    Each contour is given by the index of its origin, and by its greatest distance.
    """
    radii_m, first = [1.0] * len(origins), origins[0]
    for index, km in reaches_km:
        radii_m[index] = max(radii_m[index], 1000 * km)
    lat, lon = np.array([(origin.lat, origin.lon) for origin in origins]).T
    lon = near(lon, first.lon)
    if crs is None and np.ptp(lon) > _WIDEST_ZONE_DEG:
        crs = WGS84
    radius_m = max(*radii_m, first.towards(lat, lon)[1].max() / 2)
    circles = list(zip(origins, radii_m, strict=True))
    return choose_grid(circles, np.clip(radius_m / _CELLS_IN_RADIUS, 0.1, 1e5), None, crs, None)[0]


def outline(origin: Origin, distance_km: Floats, grid: Grid) -> Any:
    x, y = project(grid.crs, *origin.destination(AZIMUTHS_DEG, 1000 * distance_km))
    if period := x_period(grid.crs):
        x = near(x, apply(grid.transform, grid.columns / 2, 0)[0], period)
    return as_areas(shapely.make_valid(shapely.Polygon(np.column_stack([x, y])[::-1])))


def in_degrees(geometry: Any, crs: str) -> Any:
    """With longitudes that do not jump at 180 degrees."""
    return shapely.transform(geometry, partial(_degrees, crs))


def _degrees(crs: str, points: Floats) -> Floats:
    lat, lon = unproject(crs, points[:, 0], points[:, 1])
    return np.column_stack([near(lon, lon[0]), lat])


@dataclass(frozen=True)
class Measure:
    crs: str
    population: PopulationGrid | None

    def figures(self, geometries: Sequence[Any], cut_short: Sequence[bool]) -> list[Row]:
        polygons = [in_degrees(each, self.crs) for each in geometries]
        rows: list[Row] = [
            {"area_km2": round(ground_area_km2(polygon), 4), "cut_short": cut}
            for polygon, cut in zip(polygons, cut_short, strict=True)
        ]
        if (people := self.population) and rows:
            for row, polygon, clipped in zip(rows, polygons, people.clipped(polygons), strict=True):
                row["population"] = round(people.within(polygon), 2)
                row["people_cut_short"] = row["cut_short"] or clipped or not people.holds(polygon)
        return rows


class ContourRegions(Regions):
    """The share of each inside the contours, measured on polygons as the contours' own is."""

    def within(self, contours: Sequence[Any], is_cut_short: bool, measure: Measure) -> VectorLayer:
        outlines = [in_degrees(each, measure.crs) for each in contours]
        turns = [translate(each, turn) for each in outlines for turn in (-360, 0, 360)]
        covered, people = shapely.union_all(shapely.make_valid(turns)), measure.population
        sizes: dict[str, Callable[[Any], float]] = {"area_km2": ground_area_km2}
        if people:
            sizes["population"] = lambda area: 0.0 if area.is_empty else people.within(area)
        totals: dict[int, dict[str, float]] = {}
        for index, (whole, outside) in enumerate(zip(self._degrees, self._outside, strict=True)):
            part, totals[index] = as_areas(shapely.intersection(whole, covered)), {}
            for name, size in sizes.items():  # `rows` adds what lies outside the map
                totals[index] |= {name: size(whole) - size(outside), f"covered_{name}": size(part)}
        unseen_km2 = np.full(len(self), np.inf if is_cut_short else 0.0)
        return self.layer(self.rows(totals, people, unseen_km2))

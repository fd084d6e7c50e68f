"""The grid of the search, and the cells on which a site may be built."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from geocov.arrays import Array, Floats
from geocov.errors import InputError, named
from geocov.geo.geodesy import Origin, near
from geocov.geo.grid import Grid, choose_grid
from geocov.limits import MAX_SITING_CELLS
from geocov.planning.regions import read_polygons
from geocov.profile_batch import SEA
from geocov.stations.points import PointTable
from geocov.studies.request import Request

_CELLS_ACROSS = 300
_LEAST_MARGIN_M = 2000.0  # around points, whose best site is often not among them
_SITES_WITHIN_KM = 50.0  # of the demand, unless a radius is given
_DECIMALS = 6  # of a site's degrees, so that sites.csv holds the very position that was mapped
_OUTLINE_STEPS, _STRAIGHT_DEG = 500, 0.2


class SearchGrid:
    """Polygons are in WGS 84 degrees. `lat`, `lon` and `ground_m` are those of the cells."""

    def __init__(self, request: Request, points: PointTable | None, radius_km: float | str) -> None:
        self._terrain = request.terrain
        self.area, self._allowed, self._forbidden = (
            read_polygons(request[name], name) if name in request.given else None
            for name in ("area", "allowed", "forbidden")
        )
        corners = np.empty((0, 2))
        if points is not None:
            corners = _hull(np.column_stack([points.lon, points.lat]))
        elif self.area is not None:
            corners = _hull(shapely.get_coordinates(self.area))
        circles, cell_m = list[tuple[Origin, float]](), 0.0
        if "like" not in request.given:
            reach_km = _SITES_WITHIN_KM if isinstance(radius_km, str) else radius_km
            circles, cell_m = self._extent(corners, 1000 * reach_km)
        asked = request["resolution_m"], request["crs"], request["like"]
        self.grid, self.resolution_m = choose_grid(circles, cell_m, *asked)
        _check(self.grid, corners if self.area is not None else corners[:0])
        rows, columns = np.indices(self.grid.shape).reshape(2, -1)
        lat, lon = self.grid.position(columns.astype(float), rows.astype(float))
        self.lat: Floats = np.asarray(lat).round(_DECIMALS)
        self.lon: Floats = np.asarray(near(lon, 0.0)).round(_DECIMALS)
        self.ground_m = self._terrain.heights(self.lat, self.lon)

    def _extent(self, corners: Floats, radius_m: float) -> tuple[list[tuple[Origin, float]], float]:
        """Circles that the grid must hold, and its default cell size."""
        (centre, side_m), margin_m = _middle(corners), 0.01
        if self._allowed is not None:
            lat, lon = centre.destination(np.arange(0.0, 360, 5), radius_m + side_m / math.sqrt(2))
            disc = shapely.make_valid(shapely.Polygon(np.c_[near(lon, centre.lon), lat]))
            in_reach = shapely.get_coordinates(self._allowed.intersection(disc))
            corners = _hull(np.vstack([corners, in_reach]))
        elif self.area is None:
            margin_m = min(max(side_m / 5, _LEAST_MARGIN_M), radius_m)
        circles = [(Origin(lat, float(near(lon, 0.0))), margin_m) for lon, lat in corners]
        coarsest_m = math.floor((_middle(corners)[1] + 2 * margin_m) / _CELLS_ACROSS / 10) * 10
        return circles, max(self._terrain.cell_size_m(centre), coarsest_m)

    def outline(self) -> list[list[list[float]]]:
        """The rings of the area in longitude and latitude, as fine as a picture can show them."""
        if self.area is None:
            return []
        west, south, east, north = self.area.bounds
        step_deg = max(east - west, north - south) / _OUTLINE_STEPS
        rings = shapely.get_rings(shapely.get_parts(shapely.simplify(self.area, step_deg)))
        rings = shapely.segmentize(rings[shapely.length(rings) > 4 * step_deg], _STRAIGHT_DEG)
        return [shapely.get_coordinates(ring).round(5).tolist() for ring in rings]

    @cached_property
    def in_area(self) -> Array:
        everywhere = np.ones(len(self.lat), bool)
        return everywhere if self.area is None else _holds(self.area, self.lat, self.lon)

    def permits(self, lat: Floats, lon: Floats) -> Array:
        permitted = np.ones(len(lat), bool)
        if self._allowed is not None:
            permitted &= _holds(self._allowed, lat, lon)
        if self._forbidden is not None:
            permitted &= ~_holds(self._forbidden, lat, lon)
        return permitted

    def buildable(self) -> Array:
        """Unless polygons say where building is allowed, that is on land in the area."""
        cells: Array = self.permits(self.lat, self.lon) & ~np.isnan(self.ground_m)
        if self._allowed is None:
            cells &= self.in_area
            low = np.flatnonzero(cells & self._terrain.may_be_sea(self.ground_m))
            cells[low] = self._terrain.zones_at(self.lat[low], self.lon[low]) != SEA
        if not cells.any():
            raise InputError(
                "No cell is left for a site. It must have terrain, lie outside "
                f"{named('forbidden')}, and lie inside {named('allowed')} or else on land in the "
                "area. Check the polygons, or use a finer resolution if they are small."
            )
        return cells


def _check(grid: Grid, corners: Floats) -> None:
    if grid.rows * grid.columns > MAX_SITING_CELLS:
        raise InputError(
            f"The search would have {grid.columns:,} by {grid.rows:,} cells, and the limit is "
            f"{MAX_SITING_CELLS:,}. Use a coarser resolution or a smaller area."
        )
    if len(corners):
        columns, rows = map(np.asarray, grid.cell(corners[:, 1], corners[:, 0]))
        inside = (columns > -1.5) & (columns < grid.columns + 0.5)
        if not (inside & (rows > -1.5) & (rows < grid.rows + 0.5)).all():
            raise InputError(
                f"{named('area')} reaches beyond the grid of {named('like')}. Leave one out."
            )


def _hull(lon_lat: Floats) -> Floats:
    in_one_piece = np.column_stack([near(lon_lat[:, 0], lon_lat[0, 0]), lon_lat[:, 1]])
    outline = shapely.multipoints(in_one_piece).convex_hull.simplify(1e-6)
    corners: Floats = shapely.get_coordinates(outline.segmentize(0.1))
    return corners


def _middle(corners: Floats) -> tuple[Origin, float]:
    """The centre of these positions, and the longer side of their box in m."""
    lon, lat = (corners.min(axis=0) + corners.max(axis=0)) / 2
    centre = Origin(lat, float(near(lon, 0.0)))
    return centre, float(np.ptp(centre.to_plane(corners[:, 1], corners[:, 0]), axis=1).max())


def _holds(polygons: Any, lat: Floats, lon: Floats) -> Array:
    shapely.prepare(polygons)
    turns = [shapely.intersects_xy(polygons, lon + turn, lat) for turn in (-360, 0, 360)]
    return np.asarray(np.any(turns, axis=0))

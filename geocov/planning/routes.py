"""Routes as receivers: a point in the middle of each of their equal stretches."""

import numpy as np
import shapely
from pyproj import Geod

from geocov.arrays import Array, Floats, Indices
from geocov.errors import InputError, named
from geocov.limits import MAX_POINTS
from geocov.stations.points import PointTable, bare_points
from geocov.stations.route_lines import RouteLines

_WGS84 = Geod(ellps="WGS84")


class Routes:
    """The parts of all routes are laid end to end, and `_m` counts along them.

    From one vertex to the next, a route takes the shortest way.
    """

    def __init__(self, lines: RouteLines, spacing_m: float) -> None:
        self.lines = lines
        parts, route_of_part = shapely.get_parts(lines.degrees, return_index=True)
        self._vertices, part_of_vertex = shapely.get_coordinates(parts, return_index=True)
        self._azimuth_deg, _, legs_m = _WGS84.inv(*self._vertices[:-1].T, *self._vertices[1:].T)
        self._vertex_m = np.append(0, np.cumsum(legs_m * (np.diff(part_of_vertex) == 0)))
        self._first = np.searchsorted(part_of_vertex, np.arange(len(parts) + 1))  # of each part
        start_m = self._vertex_m[self._first[:-1]]
        length_m = self._vertex_m[self._first[1:] - 1] - start_m
        counts = np.maximum(np.ceil(length_m / spacing_m - 1e-6), 1).astype(np.int64)
        if counts.sum() > MAX_POINTS:
            raise InputError(
                f"{length_m.sum() / 1000:,.0f} km of routes at a {named('spacing_m')} of "
                f"{spacing_m:g} m are {counts.sum():,} points, and the limit is {MAX_POINTS:,}. "
                "Give a wider spacing, or fewer routes."
            )
        # These have a value for each stretch.
        self.part = np.repeat(np.arange(len(parts)), counts)
        self.route = route_of_part[self.part]
        self.stretch_m = (length_m / counts)[self.part]
        place = np.arange(len(self.part)) - (counts.cumsum() - counts)[self.part]
        self._start_m = start_m[self.part] + place * self.stretch_m
        self.from_m = self._start_m - self._start_m[np.searchsorted(self.route, self.route)]

    def points(self) -> PointTable:
        lon, lat = self._at(self.part, self._start_m + self.stretch_m / 2).round(7).T  # to 1 cm
        routes = [self.lines.names[number] for number in self.route.tolist()]
        along_km = ((self.from_m + self.stretch_m / 2) / 1000).round(4).tolist()
        names = [f"{route}, km {km:.3f}" for route, km in zip(routes, along_km, strict=True)]
        extra = {"route": routes, "route_number": (self.route + 1).tolist(), "route_km": along_km}
        return bare_points(names, lat, lon, extra, self.lines.source, self.lines.notices)

    def runs(self, chosen: Array) -> tuple[Indices, Indices]:
        """The first and the last stretch of each unbroken run of the chosen ones."""
        goes_on = chosen[1:] & chosen[:-1] & (np.diff(self.part) == 0)
        starts, ends = np.append(True, ~goes_on), np.append(~goes_on, True)
        return np.flatnonzero(chosen & starts), np.flatnonzero(chosen & ends)

    def shapes(self, first: Indices, last: Indices) -> Array:
        """The lines from these stretches to those, with every bend between them."""
        part, from_m = self.part[first], self._start_m[first]
        to_m = self._start_m[last] + self.stretch_m[last]
        ends = self._at(part, from_m), self._at(part, to_m)
        legs = self._leg(part, from_m), self._leg(part, to_m)
        lines = np.empty(len(first), object)
        for number, (start, end, leg, last_leg) in enumerate(zip(*ends, *legs, strict=True)):
            lon, lat = np.vstack([start, self._vertices[leg + 1 : last_leg + 1], end]).T
            lines[number] = shapely.linestrings(np.unwrap(lon, period=360), lat)
        return lines

    def _leg(self, part: Indices, along_m: Floats) -> Indices:
        """The vertex before each place."""
        before = np.searchsorted(self._vertex_m, along_m, "right") - 1
        return np.asarray(np.clip(before, self._first[part], self._first[part + 1] - 2))

    def _at(self, part: Indices, along_m: Floats) -> Floats:
        """A row of longitude and latitude for each place."""
        leg = self._leg(part, along_m)
        beyond_m = along_m - self._vertex_m[leg]
        lon, lat = self._vertices[leg].T
        lon, lat, _ = _WGS84.fwd(lon, lat, self._azimuth_deg[leg], beyond_m)
        return np.column_stack([lon, lat])

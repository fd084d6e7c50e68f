"""The room between contours, on the plane in which distances from one station are true."""

from typing import Any

import numpy as np
import shapely

from geocov.arrays import Floats
from geocov.geo.geodesy import Origin
from geocov.planning.contours.heights import AZIMUTHS_DEG

_FAR_KM = 5000.0


def on_plane(centre: Origin, origin: Origin, distance_km: Floats) -> Any:
    """A contour as a polygon, in km east and north of the centre."""
    east_m, north_m = centre.to_plane(*origin.destination(AZIMUTHS_DEG, 1000 * distance_km))
    return shapely.Polygon(np.column_stack([east_m, north_m]) / 1000)


def clearance_km(one: Any, other: Any) -> float:
    """The gap between two contours; or, as a negative, how far one reaches into the other."""
    if gap_km := shapely.distance(one, other):
        return float(gap_km)
    deepest_km = 0.0
    for inner, outer in ((one, other), (other, one)):
        corners = shapely.get_coordinates(inner)
        within = shapely.points(corners[shapely.contains_xy(outer, corners)])
        deepest_km = shapely.distance(within, outer.exterior).max(initial=deepest_km)
    return -float(deepest_km)


def room_km(other: Any) -> Floats:
    """How far a contour around the centre may reach on each radial, and stay clear of `other`.

    A radial's end shapes the contour as far as the radials on both sides of it.
    """
    angles = np.radians(AZIMUTHS_DEG[:, None] + [0, -1, 1])
    corners = np.stack([np.sin(angles), np.cos(angles)], axis=-1) * [[0], [_FAR_KM], [_FAR_KM]]
    seen = shapely.intersection(shapely.polygons(corners), shapely.make_valid(other))
    return np.asarray(np.nan_to_num(shapely.distance(shapely.Point(0, 0), seen), nan=np.inf))

"""The polygons of a shape, and their area on the earth."""

from typing import Any

import shapely
from pyproj import Geod
from shapely.geometry.polygon import orient

_WGS84 = Geod(ellps="WGS84")


def as_areas(geometry: Any) -> Any:
    """Only the polygons, as one MultiPolygon."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.area])


def ground_area_km2(polygons: Any) -> float:
    """On the ellipsoid, of a MultiPolygon in degrees."""
    parts_m2 = (_WGS84.geometry_area_perimeter(orient(part))[0] for part in polygons.geoms)
    return float(sum(map(abs, parts_m2)) / 1e6)

"""Geometries as Python's users hold them: bare, in a list, in a GeoSeries or in a GeoDataFrame."""

import sys
from typing import Any

from geocov.errors import InputError


def is_instance(value: object, module: str, *kinds: str) -> bool:
    """Without importing the module: if it is not loaded, nobody has made such an object."""
    return any(isinstance(value, getattr(sys.modules.get(module), kind, ())) for kind in kinds)


def has_shapes(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(is_instance(each, "shapely", "Geometry") for each in value)
    return is_instance(value, "shapely", "Geometry") or is_instance(
        value, "geopandas", "GeoSeries", "GeoDataFrame"
    )


def as_frame(value: Any, name: str = "A geometry") -> Any:
    """Geometries as a GeoDataFrame, and anything else as it is. Bare ones are in WGS 84."""
    if not has_shapes(value) or is_instance(value, "geopandas", "GeoDataFrame"):
        return value
    from geopandas import GeoDataFrame, GeoSeries

    if not isinstance(value, GeoSeries):
        is_many = is_instance(value, "shapely", "MultiPoint", "GeometryCollection")
        value = GeoSeries(list(value.geoms) if is_many else value, crs=4326)
        west, south, east, north = value.total_bounds
        if max(-west, east) > 360 or max(-south, north) > 90:
            raise InputError(
                f"{name} has x from {west:.8g} to {east:.8g} and y from {south:.8g} to "
                f"{north:.8g}, which are not longitudes and latitudes. Put the longitude first, "
                "or give a GeoSeries with its crs."
            )
    return GeoDataFrame(geometry=value.rename("geometry"))


def lat_lon(name: str, shapes: Any) -> tuple[Any, Any]:
    """Arrays of the WGS 84 degrees of points."""
    points = as_frame(shapes, name).geometry
    if points.crs is None:
        raise InputError(f"{name} has no coordinate system. Give it one with set_crs.")
    if len(others := points[(points.geom_type != "Point") | points.is_empty]):
        raise InputError(
            f"{name} holds {others.iloc[0]!s:.60}, which is no point. Give a point, such as the "
            "centroid."
        )
    points = points.to_crs(4326)
    return points.y.to_numpy(), points.x.to_numpy()

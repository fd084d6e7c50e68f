"""Vector layers, and the formats other than GeoPackage."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from geocov.files.gdal_text import gdal_path

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

VECTOR_FORMATS = ("gpkg", "geojson", "shp")
_SHAPEFILE_NAME_LENGTH = 10


class VectorLayer(NamedTuple):
    name: str
    geometry_type: str  # "Point", "LineString" or "MultiPolygon"
    crs: str
    geometries: Sequence[Any]
    fields: dict[str, Sequence[Any]]
    types: dict[str, type] | None = None  # of the fields; by default, those of their values
    index: Any = None  # the caller's, if the features came from a DataFrame

    def frame(self) -> "GeoDataFrame":
        from geopandas import GeoDataFrame

        frame = GeoDataFrame(self.fields, geometry=list(self.geometries), crs=self.crs)
        return frame if self.index is None else frame.set_axis(self.index)


def read_layer(path: Path, name: str, crs: str | None) -> VectorLayer:
    """A layer of polygons that geocov wrote, in `crs` or else in the system that it names."""
    import geopandas

    frame = geopandas.read_file(gdal_path(path), layer=name)
    fields = frame.drop(columns=frame.geometry.name).to_dict("list")
    return VectorLayer(
        name, "MultiPolygon", crs or frame.crs.to_wkt(), list(frame.geometry), fields
    )


def export(folder: Path, layer: VectorLayer, vector_format: str) -> None:
    """Write a layer as GeoJSON, which is in WGS 84, or as a Shapefile."""
    frame, path = layer.frame(), gdal_path(folder / f"{layer.name}.{vector_format}")
    if vector_format == "geojson":
        # Enough digits that rounding cannot make rings touch.
        frame.to_file(path, RFC7946="YES", COORDINATE_PRECISION=11)
    else:
        short = {name: name[:_SHAPEFILE_NAME_LENGTH] for name in layer.fields}
        frame = frame.rename(columns=short)
        frame.to_file(path, geometry_type=layer.geometry_type)
        if not _is_in_place(path, frame):  # a .prj file cannot describe every system
            frame.to_crs("EPSG:4326").to_file(path, geometry_type=layer.geometry_type)


def _is_in_place(path: Path, frame: "GeoDataFrame") -> bool:
    import pyogrio

    from geocov.geo.geodesy import DATUM_SPREAD_M, Origin, unproject

    if (stored := pyogrio.read_info(path)["crs"]) is None:
        return False
    corner = frame.total_bounds[:2]
    if math.isnan(corner[0]):
        return True
    meant, read = (unproject(crs, *corner) for crs in (frame.crs.srs, stored))
    return bool(Origin(*meant).towards(*read)[1] <= DATUM_SPREAD_M)

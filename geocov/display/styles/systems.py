"""Coordinate systems in QGIS's XML."""

from functools import lru_cache
from xml.etree.ElementTree import Element

from pyproj import CRS

from geocov.display.styles.markup import add, add_each


def add_crs(parent: Element, definition: str) -> None:
    add_each(add(parent, "spatialrefsys"), **_system(definition))


@lru_cache(maxsize=8)
def _system(definition: str) -> dict[str, str]:
    crs = CRS(definition)
    system = {"wkt": crs.to_wkt(), "description": crs.name}
    if identifier := crs.to_json_dict().get("id"):
        system["authid"] = "{authority}:{code}".format(**identifier)
    return system

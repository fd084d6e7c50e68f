"""A QGIS project whose layers lie in its own folder."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from geocov.display.map_view import MapView
from geocov.display.styles.layout import LegendLayer, add_layout
from geocov.display.styles.markup import add, add_each, document
from geocov.display.styles.qml import OLDEST_QGIS, class_labels
from geocov.display.styles.systems import add_crs
from geocov.geo.georeference import apply
from geocov.geo.grid import Grid

_MARGIN = 0.03


class ProjectLayer(NamedTuple):
    file: str
    title: str
    style: Element
    table: str | None = None  # of a GeoPackage
    geometry: str | None = None  # "Point", "Line" or "Polygon"
    crs: str | None = None  # if it may differ from the map's

    @property
    def name(self) -> str:
        return self.table or self.file.removesuffix(".tif")


def project_document(view: MapView, layers: Sequence[ProjectLayer]) -> str:
    """The layers run from top to bottom."""
    system, in_legend = view.grid.crs, []
    root = Element("qgis", version=OLDEST_QGIS)
    add(root, "title", view.title)
    add_crs(add(root, "projectCrs"), system)
    tree, listed = add(root, "layer-tree-group"), add(root, "projectlayers")
    for position, layer in enumerate(layers):
        key, is_shown = f"geocov_layer_{position:03}", layer.name in view.shown
        _add_layer(tree, listed, key, layer, is_shown, system)
        labels = class_labels(layer.style)
        in_legend.append(LegendLayer(key, layer.title, labels, not layer.table, is_shown))
    extent = _extent(view.grid)
    canvas = add(root, "mapcanvas", name="theMapCanvas")
    add_each(add(canvas, "extent"), **extent)
    add_crs(add(canvas, "destinationsrs"), system)
    add_crs(add(add(root, "ProjectViewSettings"), "DefaultViewExtent", **extent), system)
    properties = add(root, "properties")
    add(add(properties, "Paths"), "Absolute", "false", type="bool")
    add(add(properties, "SpatialRefSys"), "ProjectionsEnabled", 1, type="int")
    add(add(properties, "Measure"), "Ellipsoid", "EPSG:7030", type="QString")
    add_layout(root, view, in_legend)
    return document(root)


def _add_layer(
    tree: Element,
    listed: Element,
    key: str,
    layer: ProjectLayer,
    shown: bool,
    system: str,
) -> None:
    source = f"./{layer.file}" + (f"|layername={layer.table}" if layer.table else "")
    provider = "ogr" if layer.table else "gdal"
    state = {"checked": "Qt::Checked" if shown else "Qt::Unchecked", "expanded": int(shown)}
    add(
        tree,
        "layer-tree-layer",
        id=key,
        name=layer.title,
        source=source,
        providerKey=provider,
        **state,
    )
    kind = {"type": "vector", "geometry": layer.geometry} if layer.table else {"type": "raster"}
    labels = layer.style.get("labelsEnabled", "0")
    element = add(listed, "maplayer", labelsEnabled=labels, **kind)
    add_each(element, id=key, datasource=source, layername=layer.title, provider=provider)
    add_crs(add(element, "srs"), layer.crs or system)
    element.extend(layer.style)


def _extent(grid: Grid) -> dict[str, Any]:
    ends = np.array([-_MARGIN, 1 + _MARGIN])
    x, y = map(np.array, apply(grid.transform, grid.columns * ends, grid.rows * ends[:, None]))
    return {"xmin": x.min(), "ymin": y.min(), "xmax": x.max(), "ymax": y.max()}
